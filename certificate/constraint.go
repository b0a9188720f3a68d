package certificate

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

// A constraint is one of a problem's constraints at the point x.
type constraint struct {
	*problemfile.Constraint
	x []float64
}

func (c constraint) shape() shape { return shape{c.Cone, c.Order, c.Alpha} }

// approximated reports whether a solver knows the cone only through a search.
func (c constraint) approximated() bool {
	return c.Cone == problemfile.Copositive || c.Cone == problemfile.CompletelyPositive
}

// separable reports whether each row is a constraint of its own.
func (c constraint) separable() bool {
	return c.Cone == problemfile.Zero || c.Cone == problemfile.Nonnegative
}

// place returns the index of an entry in a point or a multiplier.
func (c constraint) place(e problemfile.Entry) int {
	if c.Order == 0 {
		return e.Row
	}
	return triangle(e.Row, e.Col)
}

// packing returns the factor of an entry in a packed matrix.
func (c constraint) packing(e problemfile.Entry) float64 {
	if c.Order > 0 && e.Row != e.Col {
		return math.Sqrt2
	}
	return 1
}

// weighted returns v with the entries off a matrix's diagonal multiplied by weight.
func (c constraint) weighted(v []float64, weight float64) []float64 {
	v = append([]float64(nil), v...)
	for i := range c.Order {
		linalg.Scale(v[triangle(i, 0):][:i], weight)
	}
	return v
}

// A value is g(x), entry by entry.
type value struct {
	entries []*big.Rat // Nil for an entry that the file leaves out.
	exact   bool       // Whether no entry was rounded.

	values []float64 // The nearest float64.
	terms  float64   // The largest size of an entry's terms.
}

func (c constraint) value(ctx context.Context) (*value, error) {
	g := &value{entries: make([]*big.Rat, c.Dim), exact: true, values: make([]float64, c.Dim)}
	t := newTape(c.x, nil)
	for _, e := range c.Entries {
		k, root, v := c.place(e), t.run(e.Formula), evaluateExactly(ctx, e.Formula, c.x)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if v == nil {
			v, g.exact = integer.Rational(root.value), false
		}
		if v != nil {
			g.values[k], _ = v.Float64()
		}
		if v == nil || math.IsInf(g.values[k], 0) {
			return nil, invalid("g(x) is not finite")
		}
		g.entries[k], g.terms = v, max(g.terms, t.terms())
	}
	return g, nil
}

// pointOf returns the claim that g is within the tolerances of the cone.
func (c constraint) pointOf(g *value, tolerances []float64) *point {
	p := newPoint(c.shape(), tolerances)
	for k, v := range g.entries {
		if v != nil {
			p.set(k, v)
		}
	}
	return p
}

// everywhere returns the same tolerance for each entry.
func (c constraint) everywhere(tolerance float64) []float64 {
	return slices.Repeat([]float64{tolerance}, c.Dim)
}

// dualImage returns a cone and a vector, which is in it if −μ is in the dual cone. A
// linear map turns the dual of an exponential or a power cone into the cone itself.
func (c constraint) dualImage(mu []float64) (shape, []float64) {
	cone, v := c.shape(), slices.Clone(mu)
	switch c.Cone {
	case problemfile.Zero:
		clear(v) // The dual cone is the whole space.
	case problemfile.Exponential:
		v = []float64{mu[0] - mu[1], -mu[0], mu[2]}
	case problemfile.Power:
		v = []float64{mu[0] / c.Alpha, mu[1] / (1 - c.Alpha), mu[2]}
	case problemfile.Copositive:
		cone.cone = problemfile.CompletelyPositive
	case problemfile.CompletelyPositive:
		cone.cone = problemfile.Copositive
	}
	linalg.Scale(v, -1)
	return cone, v
}

// dualTolerance returns the tolerance of the image that keeps μ within the claim's
// tolerance times max(1, ‖μ‖₂).
func (c constraint) dualTolerance(claim *constraintClaim) float64 {
	tolerance := claim.Tolerance * max(1, linalg.Norm2(c.weighted(claim.Multiplier, math.Sqrt2)))
	if c.Cone == problemfile.Exponential {
		return tolerance / 2 // The inverse map adds two entries.
	}
	return tolerance
}

// dual returns the claim that −μ is near the dual cone.
func (c constraint) dual(claim *constraintClaim) (*point, error) {
	cone, v := c.dualImage(claim.Multiplier)
	tolerance := c.dualTolerance(claim)
	if math.IsInf(tolerance, 0) || !linalg.AllFinite(v) {
		return nil, invalid("the multiplier is too large")
	}
	return newPoint(cone, c.everywhere(tolerance)).setAll(v), nil
}

// check verifies the residuals of a claim against its stated tolerance. It reports
// whether g and the multiplier were each proved exactly to be near their cones.
func (c constraint) check(ctx context.Context, g *value, claim *constraintClaim) (exactValue, exactDual bool, err error) {
	if !c.approximated() && len(claim.Factors)+len(claim.Proof) > 0 {
		return false, false, invalid("its cone takes no factors and no proof")
	}
	if err := c.pointOf(g, c.everywhere(claim.Tolerance)).check(ctx, claim); err != nil {
		return false, false, fmt.Errorf("%w, for g(x)", err)
	}
	dual, err := c.dual(claim)
	if err != nil {
		return false, false, err
	}
	if err := dual.check(ctx, claim); err != nil {
		return false, false, fmt.Errorf("%w, for the multiplier", err)
	}
	if gap := c.complementarity(claim.Multiplier, g.values); !(gap <= claim.Tolerance) {
		return false, false, invalid("the complementarity residual is %.3g, above %v", gap, claim.Tolerance)
	}
	return g.exact && c.shape().exactTest(), dual.exactTest(), nil
}

// complementarity returns |⟨μ, g⟩|/max(1, ‖μ‖₂), or for a cone of separate rows the
// largest such value of a row.
func (c constraint) complementarity(mu, g []float64) float64 {
	if !c.separable() {
		return math.Abs(linalg.Dot(c.weighted(mu, 2), g)) / max(1, linalg.Norm2(c.weighted(mu, math.Sqrt2)))
	}
	worst := 0.0
	for k := range mu {
		worst = max(worst, math.Abs(g[k])*min(1, math.Abs(mu[k])))
	}
	return worst
}
