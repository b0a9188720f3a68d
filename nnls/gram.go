package nnls

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

// ErrUnbounded tells that the Gram form falls for ever, as far as rounding lets one
// see: along some λ ≥ 0, sᵀλ is negative and λᵀRλ is lost in R's rounding error.
// Rounding in R = AᵀA and s = −Aᵀb can cause it, if columns of A cancel.
var ErrUnbounded = errors.New("nnls: the Gram form is unbounded below")

var errIndefinite = errors.New("nnls: R is not positive semidefinite")

// The range of Gram.ridge.
const (
	leastRidge    = 8 * epsilon
	greatestRidge = 0x1p-33
)

// A Gram holds R and minimizes λᵀRλ + 2sᵀλ over λ ≥ 0 for one s after another.
// Each solve starts from the positive variables of the last, and from their
// Cholesky factor. A Gram serves one goroutine at a time.
//
// R must be positive semidefinite, and may be singular. To prove that would cost
// more than the solve, so only the blocks of order 2 and those that a solve factors
// are checked. For an R that passes and is indefinite, λ meets the optimality
// conditions but need not be the minimum.
//
// The conditions hold for an R whose entries differ by δ·√(RᵢᵢRⱼⱼ), where δ is a
// small multiple of ε. If R itself has larger errors that make it indefinite, δ
// grows to match them, up to about 1e-10.
type Gram struct {
	r     *symmat.Matrix
	roots []float64 // √Rⱼⱼ.
	x     []float64

	// The factor is of the passive block of R + ridge·diag(R). A ridge at the level
	// of rounding makes every block definite, so dependence needs no special case.
	passive passiveSet
	factor  linalg.Cholesky
	ridge   float64

	gradient []float64 // Rλ + s.
	trial    []float64
	budget   budget
}

// NewGram returns a Gram for r, which it keeps and which must not change while it
// is in use. An entry that is not finite, or that shows r to be indefinite, is an error.
func NewGram(r *symmat.Matrix) (*Gram, error) {
	if r == nil {
		return nil, errors.New("nnls: R is nil")
	}
	n := r.Order()
	g := &Gram{
		r: r, ridge: leastRidge,
		roots: make([]float64, n), x: make([]float64, n),
		gradient: make([]float64, n), trial: make([]float64, n),
		passive: passiveSet{make([]int, 0, n), make([]float64, 0, n)},
	}
	for i := range n {
		row := r.Row(i)[:i+1]
		if !linalg.AllFinite(row) {
			return nil, notFinite(fmt.Sprintf("row %d of R", i), row)
		}
		if row[i] < 0 {
			return nil, fmt.Errorf("%w: entry (%d, %d) is %v", errIndefinite, i, i, row[i])
		}
		g.roots[i] = math.Sqrt(row[i])
		for j, v := range row[:i] {
			if math.Abs(v) > (1+greatestRidge)*g.roots[i]*g.roots[j] {
				return nil, fmt.Errorf("%w: entry (%d, %d) is too large for the diagonal", errIndefinite, i, j)
			}
		}
	}
	return g, nil
}

// X returns λ. The view is read-only, and valid until the Gram changes.
func (g *Gram) X() []float64 { return g.x }

// Reset forgets the last solve, so that the next starts cold.
func (g *Gram) Reset() {
	g.passive.reset()
	g.factor.Reset()
	g.ridge = leastRidge
	clear(g.x)
}

// Solve minimizes λᵀRλ + 2sᵀλ over λ ≥ 0; X then gives the answer. It allocates
// only to factor a larger block than before. An s of the wrong length or with an
// entry that is not finite is an error that changes nothing. If R proves indefinite
// or a weight overflows, that is an error too, and the Gram is reset.
//
// On [ErrIterationLimit], [ErrUnbounded] or ctx's error, X gives the best point so
// far. A solve of a few microseconds does not look at ctx.
func (g *Gram) Solve(ctx context.Context, s []float64) error { return g.solve(ctx, s, 0) }

func (g *Gram) solve(ctx context.Context, s []float64, limit int) error {
	if len(s) != len(g.x) {
		return fmt.Errorf("nnls: s has %d entries, want %d", len(s), len(g.x))
	}
	if !linalg.AllFinite(s) {
		return notFinite("s", s)
	}
	g.budget = newBudget(limit, len(s))
	err := g.descend(ctx, s)
	if errors.Is(err, errIndefinite) || errors.Is(err, errOverflow) {
		g.Reset()
	}
	return err
}

// descend is the main loop of Lawson and Hanson.
func (g *Gram) descend(ctx context.Context, s []float64) error {
	for {
		if err := g.settle(s); err != nil {
			return err
		}
		j := g.steepest(s)
		switch {
		case j < 0 && !g.isRay(s):
			return nil
		case j < 0 || g.roots[j] == 0:
			return ErrUnbounded
		case g.budget.exhausted():
			return ErrIterationLimit
		}
		if err := g.budget.spend(ctx, len(s), g.passive.len()+1); err != nil {
			return err
		}
		g.budget.iterations++
		g.passive.add(j)
	}
}

// settle is the inner loop: it moves towards the minimum over the passive
// variables, and releases those that reach zero on the way.
func (g *Gram) settle(s []float64) error {
	if err := g.updateFactor(); err != nil {
		return err
	}
	for {
		z := g.trial[:g.passive.len()]
		for i, j := range g.passive.index {
			z[i] = -s[j]
		}
		g.factor.Solve(z, z)
		if !linalg.AllFinite(z) {
			return errOverflow
		}
		i := g.passive.stepToward(z)
		if i < 0 {
			break
		}
		g.factor.Delete(i)
		g.x[g.passive.remove(i)] = 0
	}
	for i, j := range g.passive.index {
		g.x[j] = g.passive.weight[i]
	}
	return nil
}

// updateFactor makes the factor cover every passive variable, with a larger ridge
// if that is needed.
func (g *Gram) updateFactor() error {
	for g.factor.Order() < g.passive.len() {
		if g.extendFactor(0) {
			continue
		}
		if g.ridge >= greatestRidge {
			return fmt.Errorf("%w: see its rows and columns %v", errIndefinite, g.passive.index[:g.factor.Order()+1])
		}
		g.ridge *= 4
		g.factor.Reset()
	}
	return nil
}

// extendFactor takes in the next passive variable, if its relative pivot is above tol.
func (g *Gram) extendFactor(tol float64) bool {
	k := g.factor.Order()
	full, row := g.r.Row(g.passive.index[k]), g.trial[:k+1]
	for i := range row {
		row[i] = full[g.passive.index[i]]
	}
	row[k] *= 1 + g.ridge
	return g.factor.Append(row, tol)
}

// steepest returns the variable at zero whose slope is the most negative for its
// scale, or −1 if none is beyond rounding error.
func (g *Gram) steepest(s []float64) int {
	copy(g.gradient, s)
	for _, j := range g.passive.index {
		linalg.Axpy(g.gradient, g.x[j], g.r.Row(j))
	}
	best, slope := -1, -g.ridge*g.budget.slack(g.passive.len())*g.size()
	for j, v := range g.gradient {
		if v < slope*g.roots[j] && g.x[j] == 0 {
			if g.roots[j] == 0 {
				return j
			}
			best, slope = j, v/g.roots[j]
		}
	}
	return best
}

// size returns Σ λⱼ√Rⱼⱼ. Its square bounds the terms of λᵀRλ.
func (g *Gram) size() float64 {
	sum := 0.0
	for _, j := range g.passive.index {
		sum += g.x[j] * g.roots[j]
	}
	return sum
}

// isRay reports whether only the ridge keeps λ finite. At a minimum over the
// passive variables, −sᵀλ is λᵀRλ with the ridge in R.
func (g *Gram) isRay(s []float64) bool {
	size, curvature := g.size(), 0.0
	for _, j := range g.passive.index {
		curvature -= s[j] * (g.x[j] / size)
	}
	return curvature < 2*g.ridge*size
}

// startFrom makes the variables that are positive in x passive, as far as they are
// clearly independent. The Gram must be cold.
func (g *Gram) startFrom(ctx context.Context, x []float64) {
	for j, weight := range x {
		if weight > 0 && ctx.Err() == nil {
			g.passive.add(j)
			if !g.extendFactor(clearlyIndependent) {
				g.passive.remove(g.factor.Order())
			}
		}
	}
}
