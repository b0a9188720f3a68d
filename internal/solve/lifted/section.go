package lifted

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/symmat"
)

// A section is the polyhedron {v ≥ 0 : Bv = 0, hᵀv = 1} in the variables u of package global.
// There u₀ is hᵀv, and each other uₖ is an entry of v over its scale.
type section struct {
	*global.Polytope
	face   *face
	normal []term // h
	index  []int  // For each uₖ, its entry of v. That of u₀ is −1 unless h is along an axis.
}

// newSection holds the entries at zero that are marked as absent. It returns nil for an empty set.
func newSection(f *face, normal []term, rows [][]term, absent []bool) *section {
	s := &section{face: f, normal: normal, index: []int{-1}}
	if len(normal) == 1 {
		s.index[0] = normal[0].column
		f.scale[s.index[0]] = 1 / normal[0].value.High
	}
	for i := range f.order {
		if i != s.index[0] && !absent[i] {
			s.index = append(s.index, i)
		}
	}
	var equations [][]float64
	for _, a := range rows {
		equations = append(equations, s.vector(a))
	}
	if s.index[0] < 0 {
		equations = append(equations, s.vector(normal))
		equations[len(rows)][0] = -1
	}
	var ok bool
	if s.Polytope, ok = global.NewPolytope(len(s.index), equations); !ok {
		return nil
	}
	return s
}

// vector returns aᵀv as a function of u.
func (s *section) vector(a []term) []float64 {
	scaled, dense := s.face.scaled(a), make([]float64, len(s.index))
	for k, i := range s.index {
		if i >= 0 {
			dense[k] = scaled[i]
		}
	}
	return dense
}

// form returns vᵀAv as a function of u, given the lower triangle of A.
func (s *section) form(a []check.Number) *symmat.Matrix {
	form := symmat.New(len(s.index))
	for k, i := range s.index {
		for l, j := range s.index[:k+1] {
			if j >= 0 {
				form.Set(k, l, a[check.Triangle(i, j)].High*s.face.scale[i]*s.face.scale[j])
			}
		}
	}
	return form
}

// factor returns the v that belongs to u.
func (s *section) factor(u []float64) []float64 {
	v := make([]float64, s.face.order)
	for k, i := range s.index {
		if i >= 0 {
			v[i] = s.face.scale[i] * u[k]
		}
	}
	return v
}

// triangle is the inverse of form. It keeps entries nonnegative.
func (s *section) triangle(form *symmat.Matrix) []float64 {
	lower := make([]float64, check.Triangle(s.face.order, 0))
	parts := make([][]term, len(s.index)) // Each uₖ as a function of v.
	parts[0] = s.normal
	for k, i := range s.index[1:] {
		parts[k+1] = []term{newTerm(i, check.Exact(1/s.face.scale[i]))}
	}
	for k, a := range parts {
		for l, b := range parts {
			for _, x := range a {
				for _, y := range b {
					if y.column <= x.column {
						lower[check.Triangle(x.column, y.column)] += form.At(k, l) * x.value.High * y.value.High
					}
				}
			}
		}
	}
	return lower
}

// findScale gives each entry of v a power of two as its scale: its range where the rows bound it,
// and otherwise the one that best balances the terms of the constraints.
func (f *face) findScale(rows [][]term) {
	f.scale = slices.Repeat([]float64{1}, f.order)
	logs, known := make([]float64, f.order), make([]bool, f.order)
	if f.corner != nil {
		if s := newSection(f, f.corner, rows, known); s != nil {
			for _, i := range s.index {
				if i < 0 {
					continue
				}
				if least, _, ok := s.Minimize(s.vector([]term{newTerm(i, check.Exact(-1))})); ok && least < 0 {
					logs[i], known[i] = math.Log2(-least), true
				}
			}
		}
	}
	const sweeps = 32 // Scales need only be right to a small factor.
	for sweep := 0; sweep < sweeps && rows != nil && slices.Contains(known, false); sweep++ {
		for i, step := range f.imbalance(logs) {
			if !known[i] {
				logs[i] -= step
			}
		}
	}
	for i, exponent := range logs {
		f.scale[i] = math.Ldexp(1, int(math.Round(exponent)))
	}
}

// imbalance takes the logarithms of the scales. For each entry of v, it returns half of how much
// its terms exceed the mean of their constraints, on average and as a logarithm.
func (f *face) imbalance(logs []float64) []float64 {
	sums, counts := make([]float64, f.order), make([]float64, f.order)
	size := func(t term) float64 {
		if !f.owns(t) {
			return math.Log2(math.Abs(t.value.High))
		}
		i, j := place(t.column - f.offset)
		return math.Log2(math.Abs(t.value.High)) + logs[i] + logs[j]
	}
	for _, form := range f.stated {
		total, count := 0.0, 0.0
		for _, t := range form {
			if f.owns(t) || t.column == f.constant {
				total, count = total+size(t), count+1
			}
		}
		for _, t := range form {
			if count > 1 && f.owns(t) {
				i, j := place(t.column - f.offset)
				excess := size(t) - total/count
				sums[i], counts[i] = sums[i]+excess, counts[i]+2
				sums[j], counts[j] = sums[j]+excess, counts[j]+2
			}
		}
	}
	for i := range sums {
		sums[i] /= max(1, counts[i])
	}
	return sums
}
