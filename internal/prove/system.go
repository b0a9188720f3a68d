package prove

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// A system asks for members y of some cones that cancel a vector c: the residual c − Σ yᵢ·rowᵢ
// should vanish. A multiplier, a Farkas multiplier and a ray each solve such a system. A method
// gives eight digits of it, and a proof may need twenty-five.
type system struct {
	constant  []check.Number // c
	equations []equation
	parts     []part

	budget float64 // What the residuals may cost together.
	size   float64 // That of the members at the start, in their units.

	tried []float64 // The parameters at the start of the last attempt.
}

// A part is one member, with its rows.
type part struct {
	chart
	block check.Block
	rows  []check.Form

	// costs is nil, or has for each row what a unit more of its entry takes from the proof.
	costs []float64
}

// An equation has a price for each sign of its residual.
type equation struct{ positive, negative price }

type price struct {
	perUnit float64

	// strict tells that a radius stands in for a bound. The residual must then be rounding error,
	// or else the claim could be false just beyond the radius.
	strict bool
}

func (e *equation) priceOf(residual float64) price {
	if residual > 0 {
		return e.positive
	}
	return e.negative
}

const (
	// roundingError is the share of its own terms that the rounding of the data can leave in a sum.
	roundingError = 0x1p-46

	// negligible is the share of the members' size below which a parameter is set to zero. A sum
	// whose terms should all vanish is small beside them only if they are exactly zero.
	negligible = 0x1p-88

	// Where the solution is a tangent point of the cone, Newton's method only halves the error.
	maxSteps = 60
	patience = 3 // The steps in a row that may fail to halve the error.
)

// A state is a system's residuals, with how far they are from good enough.
type state struct {
	residuals []check.Number
	terms     []float64 // For each residual, the sum of the sizes of its terms.

	cost      float64
	looseness float64 // The largest share of its terms that a strict residual has.
}

func (s *system) evaluate(ctx context.Context) (*state, error) {
	at := &state{residuals: slices.Clone(s.constant), terms: make([]float64, len(s.constant))}
	for j, c := range s.constant {
		at.terms[j] = math.Abs(c.High)
	}
	for i := range s.parts {
		p := &s.parts[i]
		member := p.member()
		if err := member.Subtract(ctx, at.residuals, new(check.Number), p.block, p.rows); err != nil {
			return nil, err
		}
		for k, size := range entrySizes(&member, p.block) {
			for _, t := range p.rows[k].Terms {
				at.terms[t.Variable] += size * math.Abs(t.Value.High)
			}
		}
	}
	for j, r := range at.residuals {
		worst := 0.0
		for _, end := range [2]float64{r.Lower(), r.Upper()} {
			price := s.equations[j].priceOf(end)
			if worst = max(worst, math.Abs(end)*price.perUnit); price.strict && end != 0 {
				at.looseness = max(at.looseness, math.Abs(end)/at.terms[j])
			}
		}
		at.cost += worst
	}
	return at, nil
}

// entrySizes bounds the terms of each entry of a member. Those of Σ vvᵀ are bounded by its diagonal.
func entrySizes(m *check.Member, b check.Block) []float64 {
	sizes, roots := make([]float64, b.To-b.From), make([]float64, b.Order)
	for k, v := range m.Entries {
		sizes[k] = math.Abs(v.High)
	}
	for a := range roots {
		for _, v := range m.Factors {
			roots[a] += v[a].High * v[a].High
		}
		roots[a] = math.Sqrt(roots[a])
		for c := range a + 1 {
			sizes[check.Triangle(a, c)] += roots[a] * roots[c]
		}
	}
	return sizes
}

// repeats reports whether the parts start where those of the last call did.
func (s *system) repeats() bool {
	last := s.tried
	s.tried = []float64{}
	for _, p := range s.parts {
		for _, parameter := range p.parameters() {
			s.tried = append(s.tried, parameter.value.High)
		}
	}
	return last != nil && slices.Equal(last, s.tried)
}

func (s *system) solved(at *state) bool { return at.cost <= s.budget && at.looseness <= roundingError }

// solve takes Gauss–Newton steps until the residuals are good enough, or stop falling. The
// residuals have twice the precision of the steps, as in iterative refinement.
func (s *system) solve(ctx context.Context, work *workspace) (*state, error) {
	least, idle := math.Inf(1), 0
	for k := 0; ; k++ {
		at, err := s.evaluate(ctx)
		if err != nil || s.solved(at) || k == maxSteps || idle == patience || math.IsNaN(at.cost) {
			return at, err
		}
		size, err := s.step(ctx, at, work, k == 0)
		if err != nil {
			return at, err
		}
		if idle++; size < least/2 {
			least, idle = size, 0
		}
	}
}

func (s *system) members() []check.Member {
	members := make([]check.Member, len(s.parts))
	for i := range s.parts {
		members[i] = s.parts[i].member()
		if !slices.ContainsFunc(members[i].Entries, func(v check.Number) bool { return !v.IsZero() }) {
			members[i].Entries = nil
		}
	}
	return members
}
