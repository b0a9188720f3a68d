package spn

import (
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

const (
	// Above this value at a vector of length 1, the plain steps have room enough.
	vanishing = 1e-6

	// independent is the least part of a zero, outside the span of the others, that counts.
	independent = 1e-3
)

// Restrict must come before the first run. It takes vectors u ≥ 0 at which the form of C
// almost vanishes. Every splitting then has Mu ≈ 0, so the cone and the box only touch, and
// the steps are slow. So it looks for M only among the matrices that vanish on these vectors,
// with half of the least value at them as its margin. It reports whether any vector served.
func (s *Splitter) Restrict(zeros [][]float64) bool {
	room := math.Inf(1)
	for _, u := range zeros {
		u = slices.Clone(u)
		linalg.Scale(u, 1/linalg.Norm2(u))
		value := s.c.Quad(u)
		if !(value < vanishing) {
			continue
		}
		room = min(room, value)
		for range 2 { // The second pass removes the rounding errors of the first.
			for _, q := range s.null {
				linalg.Axpy(u, -linalg.Dot(q, u), q)
			}
		}
		if length := linalg.Norm2(u); length > independent {
			linalg.Scale(u, 1/length)
			s.null = append(s.null, u)
		}
	}
	for i := 0; i < s.c.Order() && len(s.null) > 0; i++ {
		s.ceiling[diagonal(i)] = min(s.ceiling[diagonal(i)], s.c.At(i, i)-room/2)
	}
	return len(s.null) > 0
}

// onFace sets dst to QZQ, where Q projects onto the complement of the zeros. Both are packed.
func (s *Splitter) onFace(dst, z []float64) {
	a, w := s.part, s.factor[:s.c.Order()]
	a.Unpack(z)
	for _, q := range s.null {
		linalg.MulVec(w, a.Data(), q)
		linalg.Axpy(w, -linalg.Dot(w, q)/2, q)
		linalg.AddOuter(a.Data(), -1, q, w)
		linalg.AddOuter(a.Data(), -1, w, q)
	}
	a.Pack(dst)
}
