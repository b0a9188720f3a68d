package certificate

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

const epsilon = 0x1p-52

// An audit describes a claim to the test of a local solution, with the verifier's own derivatives.
// Its matrices are packed as in package symmat.
type audit struct {
	*candidate
	at       local.Snapshot
	jacobian sparse.Matrix
	hessian  *tape // It holds the Lagrangian.
}

// audit applies that test to a claim whose constraints have passed their checks. g holds their values.
func (c *candidate) audit(ctx context.Context, claim *solutionClaim, g []float64) (local.Finding, error) {
	a := &audit{candidate: c}
	s := &a.at
	*s = local.Snapshot{
		Standard: local.Audit(claim.Stationarity), Functions: a, J: &a.jacobian, LeastSize: 1,
		X: c.x, Lower: c.Lower, Upper: c.Upper, F: c.sense() * c.objective, G: g,
	}
	s.Allocate(len(c.x), len(g))
	a.describeRows(claim)
	s.MeasureSizes()
	a.describeSlopes(ctx, claim)
	a.describeCones(ctx, claim)
	found := s.Solution(ctx)
	if err := ctx.Err(); err != nil || found.Flaw == local.NoFlaw {
		return found, err
	}
	return found, a.explain(&found)
}

// describeRows sets the blocks, the multiplier and the first derivatives. One that is not finite counts
// as zero in the sizes, and stays in the slopes.
func (a *audit) describeRows(claim *solutionClaim) {
	s, t := &a.at, newTape(a.x, claim.Kinks)
	s.Gradient = make([]float64, len(a.x))
	t.run(a.Objective)
	t.gradient(func(j int, slope float64) { s.Gradient[j] = a.sense() * finiteOrZero(slope) })
	var pattern []sparse.Entry
	var slopes []float64
	for i, stated := range claim.Constraints {
		g, from := a.constraint(i), len(s.Multiplier)
		block := local.Block{
			From: from, To: from + g.Dim, Order: g.Order,
			Separable: g.separable(), Equality: g.Cone == problemfile.Zero, Approximated: g.approximated(), Affine: true,
		}
		for _, e := range g.Entries {
			t.run(e.Formula)
			block.Affine = block.Affine && t.isAffine()
			t.gradient(func(j int, slope float64) {
				pattern, slopes = append(pattern, sparse.Entry{Row: from + g.place(e), Col: j}), append(slopes, g.packing(e)*finiteOrZero(slope))
			})
		}
		s.Blocks, s.Multiplier = append(s.Blocks, block), append(s.Multiplier, g.weighted(stated.Multiplier, math.Sqrt2)...)
	}
	a.jacobian = sparse.New(len(s.G), len(pattern))
	slots := a.jacobian.AppendRows(len(s.G), pattern)
	copy(a.jacobian.Values, slopes)
	for k, slot := range slots {
		a.jacobian.Values[slot] = slopes[k]
	}
}

// describeSlopes sets the derivatives of the Lagrangian. At a kink that is convex in it, any mean of the
// branches bounds it below, up to the gap. A concave kink lets it fall along either branch.
func (a *audit) describeSlopes(ctx context.Context, claim *solutionClaim) {
	s, t := &a.at, newTape(a.x, claim.Kinks)
	a.hessian, s.InnerTerms, s.SlopeError = t, make([]float64, len(a.x)), make([]float64, len(a.x))
	t.run(a.lagrangian(claim))
	for j, leaf := range t.leaves {
		s.Slope[j] += leaf.adjoint
		s.InnerTerms[j] += finiteOrZero(math.Abs(leaf.adjoint))
	}
	t.curvature(ctx, func(j int, term float64) { s.Curvature[j] += finiteOrZero(term) })
	for _, k := range t.kinks {
		force := t.nodes[k.node].adjoint
		s.Gap += times(math.Abs(force), k.gap)
		if k.weight == 0 || k.weight == 1 || ctx.Err() != nil {
			continue
		}
		t.jump(k, func(j int, jump float64) {
			if force*k.sign < 0 {
				s.SlopeError[j] += math.Abs(jump) * max(k.weight, 1-k.weight)
			} else {
				s.InnerTerms[j] += finiteOrZero(math.Abs(jump)) * min(k.weight, 1-k.weight)
			}
		})
	}
}

// describeCones sets the misses of g. A multiplier's distance from the polar cone, and its rounding
// error, put the slopes and the complementarity in doubt.
func (a *audit) describeCones(ctx context.Context, claim *solutionClaim) {
	s, doubt := &a.at, make([]float64, len(a.at.G))
	for i, b := range s.Blocks {
		g, stated := a.constraint(i), &claim.Constraints[i]
		values, mu, sizes := s.G[b.From:b.To], s.Multiplier[b.From:b.To], s.RowSize[b.From:b.To]
		for k, miss := range g.shape().excess(ctx, values, sizes, 1, stated.Factors) {
			if !b.Separable { // The exact check has bounded the distance, which an estimate may overstate.
				miss = math.Copysign(min(math.Abs(miss), stated.Tolerance/math.Sqrt(float64(g.Dim))), miss)
			}
			s.Misses[b.From+k] = miss
		}
		switch g.Cone {
		case problemfile.Copositive:
			s.Gap += g.shape().sumOfForms(values, stated.Factors)
		case problemfile.CompletelyPositive:
			for k, m := range mu {
				s.Gap += math.Abs(m * s.Misses[b.From+k])
			}
			s.Gap += g.shape().sumOfForms(mu, stated.Factors)
		}
		dual, image := g.dualImage(mu)
		for k, distance := range dual.excess(ctx, image, sizes, -1, stated.Factors) {
			doubt[b.From+k] = math.Abs(distance) + epsilon*math.Abs(mu[k])
			s.Gap += math.Abs(distance * values[k])
		}
	}
	a.jacobian.AddMulTransAbs(s.SlopeError, doubt)
}

// explain returns the error for a flaw.
func (a *audit) explain(found *local.Finding) error {
	s, place := &a.at, "the distance to the kinks, or an error in a cone"
	if j := found.Variable; j >= 0 {
		place = fmt.Sprintf("the slope %.3g", s.Slope[j])
		if s.SlopeError[j] > math.Abs(s.Slope[j])/10 {
			place += fmt.Sprintf(" ± %.3g", s.SlopeError[j])
		}
		place += " along " + a.Variables[j]
	} else if found.Row >= 0 {
		place = fmt.Sprintf("constraint %d", 1+slices.IndexFunc(s.Blocks, func(b local.Block) bool { return found.Row < b.To }))
	}
	switch found.Flaw {
	case local.NotStationary:
		return invalid("stationarity fails for %s", place)
	case local.NotAccurate:
		return invalid("the objective may be off by %.3g, above %.3g, mostly for %s", found.ObjectiveError, found.Allowance, place)
	case local.NotMinimal:
		f, _ := a.Values(found.Better)
		return invalid("x is a saddle or a worst point: the objective improves by %.3g nearby", s.F-f)
	}
	return invalid("%v in %s, given the size of its terms", found.Flaw, place)
}

// These methods are those of [local.Functions].

func (a *audit) MulJacobian(dst, v []float64) { a.jacobian.Mul(dst, v) }

func (a *audit) AddAdjoint(dst, mu []float64) { a.jacobian.AddMulTrans(dst, mu) }

func (a *audit) RowTerms(dst, v []float64) { a.jacobian.MulAbs(dst, v) }

func (a *audit) ColumnTerms(dst, mu []float64) {
	clear(dst)
	a.jacobian.AddMulTransAbs(dst, mu)
}

func (a *audit) AddMulHessian(dst, v []float64) {
	a.hessian.addHessianProduct(dst, v, func(term float64) float64 { return term })
}

func (a *audit) HessianTerms(dst, v []float64) {
	clear(dst)
	a.hessian.addHessianProduct(dst, v, math.Abs)
}

func (a *audit) Values(x []float64) (float64, []float64) {
	t, values := newTape(x, nil), make([]float64, len(a.at.G))
	for i, b := range a.at.Blocks {
		g := a.constraint(i)
		for _, e := range g.Entries {
			values[b.From+g.place(e)] = g.packing(e) * t.run(e.Formula).value
		}
	}
	return a.sense() * t.run(a.Objective).value, values
}

// Excess knows of each cone only the point next to g(x), except of the nonnegative one.
func (a *audit) Excess(_ context.Context, dst, g []float64) {
	copy(dst, g)
	linalg.Axpy(dst, -1, a.at.G)
	linalg.Axpy(dst, 1, a.at.Misses)
	for _, b := range a.at.Blocks {
		for row := b.From; row < b.To && b.Separable && !b.Equality; row++ {
			dst[row] = min(0, g[row])
		}
	}
}
