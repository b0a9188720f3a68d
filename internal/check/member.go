package check

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

// A Member states a point of a cone, in a form that shows it to be one. The point is Entries,
// plus Σ vvᵀ over the Factors v of a matrix. The zero value is the origin.
//
//	cone                 Entries                            Factors
//	of vectors           in the cone                        none
//	semidefinite         none                               any
//	completely positive  none                               nonnegative
//	copositive           nonnegative, or with Copositivity  any
type Member struct {
	Entries      []Number      `json:"entries,omitempty"`
	Factors      [][]Number    `json:"factors,omitempty"`
	Copositivity *Copositivity `json:"copositivity,omitempty"`
}

var errOutside = errors.New("it is outside its cone")

// In returns the member's entries, if it is in the block's cone.
func (m *Member) In(ctx context.Context, b Block) ([]Number, error) {
	v, err := m.entries(b)
	if err != nil {
		return nil, err
	}
	if err := m.holds(ctx, b, v); err != nil {
		return nil, err
	}
	return v, m.addFactors(ctx, b, v)
}

// InDual returns the member's entries, if it is in the dual of the block's cone.
func (m *Member) InDual(ctx context.Context, b Block) ([]Number, error) {
	v, err := m.entries(b)
	if err != nil {
		return nil, err
	}
	image := v
	switch b.Cone {
	case Zero: // Its dual is the whole space.
		image = nil
	case Exponential: // A linear map takes the duals of these two onto the cones themselves.
		image = []Number{v[0].Minus(v[1]), v[0].Neg(), v[2]}
	case Power:
		image = []Number{v[0].Over(Exact(b.Alpha)), v[1].Over(Exact(1).Minus(Exact(b.Alpha))), v[2]}
	case Copositive:
		b.Cone = CompletelyPositive
	case CompletelyPositive:
		b.Cone = Copositive
	}
	if err := m.holds(ctx, b, image); err != nil {
		return nil, err
	}
	return v, m.addFactors(ctx, b, v)
}

// entries returns a copy of Entries, or zeros, once the member has the shape of the block.
func (m *Member) entries(b Block) ([]Number, error) {
	if len(m.Entries) > 0 && !hasShape(m.Entries, b.To-b.From) {
		return nil, fmt.Errorf("it needs %d finite entries", b.To-b.From)
	}
	for k, factor := range m.Factors {
		if b.Order == 0 || !hasShape(factor, b.Order) {
			return nil, fmt.Errorf("its factor %d needs a matrix cone, and a finite entry for each of its rows", k+1)
		}
	}
	v := make([]Number, b.To-b.From)
	copy(v, m.Entries)
	return v, nil
}

// holds applies the table of Member to the entries v.
func (m *Member) holds(ctx context.Context, b Block, v []Number) error {
	inside := false
	switch b.Cone {
	case Unknown, Zero, Semidefinite:
		inside = all(v, Number.IsZero)
	case Nonnegative:
		inside = all(v, nonnegative)
	case SecondOrder:
		inside = inSecondOrder(v)
	case Exponential:
		inside = inExponential(v[0], v[1], v[2])
	case Power:
		inside = inPower(b.Alpha, v[0], v[1], v[2])
	case CompletelyPositive:
		inside = all(v, Number.IsZero) && all(m.Factors, func(f []Number) bool { return all(f, nonnegative) })
	case Copositive:
		if inside = all(v, nonnegative); !inside && m.Copositivity != nil {
			return m.Copositivity.Check(ctx, b.Order, v)
		}
	}
	if !inside {
		return errOutside
	}
	return nil
}

func (m *Member) addFactors(ctx context.Context, b Block, v []Number) error {
	for _, factor := range m.Factors {
		if err := ctx.Err(); err != nil {
			return err
		}
		for i := range b.Order {
			row := v[Triangle(i, 0):]
			for j := 0; j <= i && !factor[i].IsZero(); j++ {
				row[j] = row[j].Plus(factor[i].Times(factor[j]))
			}
		}
	}
	return nil
}

// inSecondOrder reports whether v₀ ≥ ‖(v₁, …)‖.
func inSecondOrder(v []Number) bool {
	room := v[0].Times(v[0])
	for _, entry := range v[1:] {
		room = room.Minus(entry.Times(entry))
	}
	return nonnegative(v[0]) && nonnegative(room)
}

// inExponential reports whether y·exp(x/y) ≤ z with y > 0, or else x ≤ 0, y = 0 and z ≥ 0.
func inExponential(x, y, z Number) bool {
	if y.IsZero() {
		return nonnegative(x.Neg()) && nonnegative(z)
	}
	return y.Lower() > 0 && nonnegative(z.Minus(y.Times(x.Over(y).Exp())))
}

// inPower reports whether x ≥ 0, y ≥ 0 and xᵅ·y¹⁻ᵅ ≥ |z|.
func inPower(alpha float64, x, y, z Number) bool {
	if z.IsZero() {
		return nonnegative(x) && nonnegative(y)
	}
	mean := GeometricMean(alpha, x, y)
	return nonnegative(mean.Minus(z)) && nonnegative(mean.Plus(z))
}

// GeometricMean returns xᵅ·y¹⁻ᵅ, or NaN unless x and y are positive.
func GeometricMean(alpha float64, x, y Number) Number {
	logY := y.Log()
	return x.Log().Minus(logY).Scale(alpha).Plus(logY).Exp()
}

func nonnegative(a Number) bool { return a.Lower() >= 0 }

// hasShape reports whether v is n finite numbers.
func hasShape(v []Number, n int) bool { return len(v) == n && all(v, Number.Finite) }

func all[T any](list []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(list, func(v T) bool { return !holds(v) })
}
