package check

import (
	"cmp"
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
//	semidefinite         none, or positive definite         any
//	completely positive  none                               nonnegative
//	copositive           nonnegative, or with Copositivity  any
type Member struct {
	Entries      []Number      `json:"entries,omitempty"`
	Factors      [][]Number    `json:"factors,omitempty"`
	Copositivity *Copositivity `json:"copositivity,omitempty"`
}

// maxFactorWork limits the check of one member to about half a minute.
const maxFactorWork = 1 << 30

var errOutside = errors.New("it is outside its cone")

// In returns nil only if the member is in the block's cone.
func (m *Member) In(ctx context.Context, b Block) error {
	v, err := m.entries(b)
	if err != nil {
		return err
	}
	return m.holds(ctx, b, v)
}

// InDual returns nil only if the member is in the dual of the block's cone.
func (m *Member) InDual(ctx context.Context, b Block) error {
	v, err := m.entries(b)
	if err != nil {
		return err
	}
	switch b.Cone {
	case Zero: // Its dual is the whole space.
		return nil
	case Exponential: // A linear map takes the duals of these two onto the cones themselves.
		v = []Number{v[0].Minus(v[1]), v[0].Neg(), v[2]}
	case Power:
		v = []Number{v[0].Over(Exact(b.Alpha)), v[1].Over(Exact(1).Minus(Exact(b.Alpha))), v[2]}
	case Copositive:
		b.Cone = CompletelyPositive
	case CompletelyPositive:
		b.Cone = Copositive
	}
	return m.holds(ctx, b, v)
}

// entries returns Entries, or zeros in their place, if the member has the shape of the block.
func (m *Member) entries(b Block) ([]Number, error) {
	if float64(len(m.Factors))*float64(b.To-b.From) > maxFactorWork {
		return nil, fmt.Errorf("%w: its factors take more than %d products", ErrTooLarge, maxFactorWork)
	}
	for k, factor := range m.Factors {
		if b.Order == 0 || !hasShape(factor, b.Order) {
			return nil, fmt.Errorf("its factor %d needs a matrix cone, and a finite entry for each of its rows", k+1)
		}
	}
	if len(m.Entries) == 0 {
		return make([]Number, b.To-b.From), nil
	}
	if !hasShape(m.Entries, b.To-b.From) {
		return nil, fmt.Errorf("it needs %d finite entries", b.To-b.From)
	}
	return m.Entries, nil
}

// holds applies the table of Member to the entries v.
func (m *Member) holds(ctx context.Context, b Block, v []Number) error {
	inside := false
	switch b.Cone {
	case Unknown, Zero:
		inside = all(v, Number.IsZero)
	case Semidefinite:
		inside = all(v, Number.IsZero) || definite(ctx, b.Order, v)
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
		return cmp.Or(ctx.Err(), errOutside)
	}
	return nil
}

// entry returns entry k of a vector, or entry (i, j) of a matrix, whose place is k.
func (m *Member) entry(k, i, j int) (v Number) {
	if len(m.Entries) > 0 {
		v = m.Entries[k]
	}
	for _, factor := range m.Factors {
		if !factor[i].IsZero() && !factor[j].IsZero() {
			v = v.PlusProduct(factor[i], factor[j])
		}
	}
	return v
}

// Floats returns the entries of a member that has the shape of the block, rounded.
func (m *Member) Floats(b Block) []float64 {
	v := make([]float64, b.To-b.From)
	_ = b.each(context.Background(), func(k, i, j int) { v[k] = m.entry(k, i, j).High })
	return v
}

// Subtract takes the inner product of the member and the block's rows off an affine function,
// given by its slopes and its constant. The member must have the shape of the block.
func (m *Member) Subtract(ctx context.Context, slopes []Number, constant *Number, b Block, rows []Form) error {
	return b.each(ctx, func(k, i, j int) {
		if row := &rows[k]; len(row.Terms) > 0 || !row.Constant.IsZero() {
			weight := m.entry(k, i, j)
			if i != j { // An entry off the diagonal stands for two.
				weight = weight.Plus(weight)
			}
			*constant = constant.Plus(row.AddTo(slopes, weight.Neg()))
		}
	})
}

// each visits the place k of each of the block's rows, with its (i, j) in a matrix, and (0, 0)
// in a vector. It stops if ctx ends.
func (b Block) each(ctx context.Context, visit func(k, i, j int)) error {
	for k := 0; k < b.To-b.From && b.Order == 0; k++ {
		visit(k, 0, 0)
	}
	for i := 0; i < b.Order && ctx.Err() == nil; i++ {
		for j := range i + 1 {
			visit(Triangle(i, j), i, j)
		}
	}
	return ctx.Err()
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
