// Package spn splits a symmetric matrix C into a positive definite matrix M and a
// nonnegative one, which shows that C is copositive.
//
// It is the method of Douglas and Rachford between the semidefinite cone and the
// box {M ≤ C, Mᵢᵢ = Cᵢᵢ}, with Anderson's acceleration. A step costs one eigenvalue
// decomposition. If C has no such splitting, the steps go on without success.
package spn

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/anderson"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// MaxOrder is the order above which a step takes too long to be of use.
const MaxOrder = 512

// Window is the number of steps over which progress is judged.
const Window = 16

// StepWork estimates the time of a step at order n, in multiplications.
func StepWork(n int) int { return n * n * (3*n + 150) }

// A Splitter holds the search for one splitting.
type Splitter struct {
	c         *symmat.Matrix
	projector *semidefinite.Projector
	history   anderson.Accelerator
	plateau   plateau
	null      [][]float64 // An orthonormal basis of the zeros.

	// These are packed.
	ceiling []float64 // C, less the margin on its diagonal.
	z       []float64
	polar   []float64 // The negative part of z.
	step    []float64

	part     *symmat.Matrix // M.
	factor   []float64
	residual float64
	steps    int
}

// New returns a Splitter for c, which should have a diagonal of about 1 and must
// not change. It aims at an M whose eigenvalues are at least margin, so that it
// reaches a definite one in finitely many steps.
func New(c *symmat.Matrix, margin float64) *Splitter {
	n, size := c.Order(), symmat.PackedLen(c.Order())
	s := &Splitter{
		c: c, projector: semidefinite.New(n), part: symmat.New(n), factor: make([]float64, n*n), residual: math.Inf(1),
		ceiling: make([]float64, size), polar: make([]float64, size), step: make([]float64, size),
		history: anderson.Accelerator{Memory: 30, Ridge: 1e-12, Growth: 2},
	}
	c.Pack(s.ceiling)
	for i := range n {
		s.ceiling[diagonal(i)] -= margin
	}
	// No entry of M reaches 1, and a start far above would leave a large multiplier.
	s.z = slices.Clone(s.ceiling)
	for k, v := range s.z {
		s.z[k] = min(v, math.Sqrt2)
	}
	return s
}

// diagonal returns the index of entry (i, i) in a packed matrix.
func diagonal(i int) int { return symmat.PackedLen(i+1) - 1 }

// Run takes steps until [Splitter.Part] is definite, and reports whether it is. It
// gives up when ctx ends, or once patience windows of steps have each failed to halve
// the residual. It can then be called again.
func (s *Splitter) Run(ctx context.Context, patience int) bool {
	for patience > 0 && ctx.Err() == nil {
		before := s.residual
		for range Window {
			if s.advance(ctx) {
				return true
			}
		}
		if !(s.residual < before/2) {
			patience--
		}
	}
	return false
}

// advance takes one step, and reports whether [Splitter.Part] is now definite.
func (s *Splitter) advance(ctx context.Context) bool {
	s.steps++
	onFace := s.z
	if len(s.null) > 0 {
		onFace = s.step
		s.onFace(onFace, s.z)
	}
	if !s.projector.ProjectPolar(ctx, s.polar, onFace) {
		return false
	}
	for k, v := range onFace {
		s.polar[k] += s.z[k] - v
	}
	// Reflect z in the cone, and project that onto the box.
	m := s.step
	for k, z := range s.z {
		m[k] = min(z-2*s.polar[k], s.ceiling[k])
	}
	for i := range s.c.Order() {
		m[diagonal(i)] = s.ceiling[diagonal(i)]
	}
	found := s.accept(ctx, m)
	for k, z := range s.z {
		s.step[k] = m[k] - (z - s.polar[k])
	}
	length := linalg.Norm2(s.step)
	s.residual = min(s.residual, length)
	if s.plateau.reached(length) && linalg.Norm2(s.polar) > farOff*length {
		linalg.Axpy(s.z, shrink-1, s.polar)
		s.history.Reset()
		s.plateau = plateau{}
	} else {
		s.history.Advance(s.z, s.step)
	}
	return found
}

// accept sets M from its packed form, and factors it. Success rests on this
// function alone, however inexact the steps are.
func (s *Splitter) accept(ctx context.Context, packed []float64) bool {
	s.part.Unpack(packed)
	for i := range s.c.Order() {
		ceiling := s.c.Row(i)
		for j, v := range s.part.Row(i)[:i] {
			if v > ceiling[j] {
				s.part.Set(i, j, ceiling[j])
			}
		}
		s.part.Set(i, i, ceiling[i])
	}
	copy(s.factor, s.part.Data())
	return dense.Cholesky(ctx, s.factor, s.c.Order())
}

// Work estimates the time of all steps so far, in multiplications.
func (s *Splitter) Work() int64 { return int64(s.steps) * int64(StepWork(s.c.Order())) }

// Part returns M, which has C's diagonal and is nowhere above C. The next run
// overwrites it.
func (s *Splitter) Part() *symmat.Matrix { return s.part }

// Residual returns the least distance between the cone and the box that a step has
// seen. It tends to zero only if a splitting exists.
func (s *Splitter) Residual() float64 { return s.residual }

// Dual sets x to the semidefinite multiplier of the last step. Without a splitting
// it grows along a nonnegative matrix X with ⟨C, X⟩ < 0, whose rows are good starts
// in a search for a vector u ≥ 0 with uᵀCu < 0.
func (s *Splitter) Dual(x *symmat.Matrix) {
	copy(s.step, s.polar)
	linalg.Scale(s.step, -1)
	x.Unpack(s.step)
}
