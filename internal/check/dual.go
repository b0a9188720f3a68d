package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Dual is evidence by weak duality. For y in the dual cones, ⟨y, g(x)⟩ ≥ 0 at each feasible x.
// So f(x) is no less than the least value of the Lagrangian f − ⟨y, g⟩ within the bounds. And if
// the least value of −⟨y, g⟩ is positive, no x is feasible.
type Dual struct {
	Farkas      bool     `json:"farkas,omitempty"` // Whether f is left out.
	Multipliers []Member `json:"multipliers"`      // y, for each block.

	// Squares shows the products of f to be convex, by making up nearly all of them.
	Squares []Square `json:"squares,omitempty"`

	// Tangents has a number t for each square of f, and then for each of Squares. A square s²
	// is no less than its tangent 2ts − t².
	Tangents []Number `json:"tangents,omitempty"`

	// Radius stands in for the bounds that are missing. Zero allows none to be needed.
	Radius float64 `json:"radius,omitempty"`
}

// A Separable is the function Constant + Σ Slopes[j]·xⱼ + Curvatures[j]·xⱼ².
type Separable struct {
	Constant   Number
	Slopes     []Number
	Curvatures []float64
}

// Bound returns the lower bound that the evidence shows for the program.
func (e *Dual) Bound(ctx context.Context, p *Program) (Bound, error) {
	lower, upper := p.Box()
	return e.BoundWithin(ctx, p, lower, upper)
}

// BoundWithin is Bound for a caller that has the program's Box already.
func (e *Dual) BoundWithin(ctx context.Context, p *Program, lower, upper []float64) (Bound, error) {
	minorant, err := e.Minorant(ctx, p)
	if err != nil {
		return None(), err
	}
	bound, err := minorant.Least(lower, upper, e.Radius)
	switch {
	case err != nil || !e.Farkas:
		return bound, err
	case bound.Value > 0:
		return Bound{math.Inf(1), bound.Radius}, nil
	}
	return None(), fmt.Errorf("the Farkas multiplier leaves the margin %v, which is not positive", bound.Value)
}

// Minorant returns a separable function that is nowhere above the Lagrangian.
func (e *Dual) Minorant(ctx context.Context, p *Program) (*Separable, error) {
	s := &Separable{Slopes: make([]Number, len(p.Lower)), Curvatures: make([]float64, len(p.Lower))}
	if len(e.Multipliers) != len(p.Blocks) {
		return nil, fmt.Errorf("it has %d multipliers for %d constraints", len(e.Multipliers), len(p.Blocks))
	}
	for i, b := range p.Blocks {
		y := &e.Multipliers[i]
		if err := y.InDual(ctx, b); err != nil {
			return nil, fmt.Errorf("the multiplier of constraint %d: %w", i+1, err)
		}
		if err := y.Subtract(ctx, s.Slopes, &s.Constant, b, p.Rows[b.From:b.To]); err != nil {
			return nil, err
		}
	}
	if e.Farkas {
		return s, nil
	}
	if p.Objective == nil {
		return nil, errors.New("the objective is neither linear nor quadratic")
	}
	return s, e.addObjective(s, p.Objective)
}

func (s *Separable) add(f *Form, weight Number) {
	s.Constant = s.Constant.Plus(f.AddTo(s.Slopes, weight))
}

// addObjective adds a separable function that is nowhere above f.
func (e *Dual) addObjective(s *Separable, f *Quadratic) error {
	if err := e.checkSquares(len(s.Slopes), len(f.Squares)); err != nil {
		return err
	}
	s.add(&f.Linear, Exact(1))
	for k, square := range slices.Concat(f.Squares, e.Squares) {
		weighted := square.Weight.Times(e.Tangents[k])
		s.add(&square.Form, weighted.Plus(weighted))
		s.Constant = s.Constant.Minus(weighted.Times(e.Tangents[k]))
	}
	if len(e.Squares) == 0 {
		for _, p := range f.Products {
			s.addProduct(p.Row, p.Col, p.Value)
		}
		return nil
	}
	// What the squares leave of the products is added a row of the lower triangle at a time.
	type multiple struct {
		terms  []Term
		weight Number
	}
	n := len(s.Slopes)
	products, squares, sum := make([][]Product, n), make([][]multiple, n), NewAccumulator(n)
	for _, p := range f.Products {
		products[p.Row] = append(products[p.Row], p)
	}
	for _, square := range e.Squares {
		for _, t := range square.Terms {
			squares[t.Variable] = append(squares[t.Variable], multiple{square.Terms, square.Weight.Times(t.Value)})
		}
	}
	for row := range n {
		for _, p := range products[row] {
			sum.Add(p.Col, p.Value)
		}
		for _, m := range squares[row] {
			for _, t := range m.terms {
				if t.Variable == row {
					sum.Add(row, m.weight.Times(t.Value).Neg())
				} else if t.Variable < row { // A square has this product twice.
					sum.Add(t.Variable, m.weight.Times(t.Value).Scale(-2))
				}
			}
		}
		for _, t := range sum.Take() {
			s.addProduct(row, t.Variable, t.Value)
		}
	}
	return nil
}

// addProduct adds a separable function that is nowhere above c·xᵢxⱼ: −|c|·(xᵢ² + xⱼ²)/2 if i ≠ j.
func (s *Separable) addProduct(i, j int, c Number) {
	if i != j {
		c = Exact(c.Magnitude()).Scale(-0.5)
		s.Curvatures[j] = c.Plus(Exact(s.Curvatures[j])).Lower()
	}
	s.Curvatures[i] = c.Plus(Exact(s.Curvatures[i])).Lower()
}

// MaxProducts limits the work of multiplying out the squares of a Dual to a fraction of a second.
const MaxProducts = 1 << 22

func (e *Dual) checkSquares(variables, stated int) error {
	if !hasShape(e.Tangents, stated+len(e.Squares)) {
		return fmt.Errorf("it needs %d finite tangents", stated+len(e.Squares))
	}
	products := 0.0
	for k, square := range e.Squares {
		known := func(t Term) bool { return 0 <= t.Variable && t.Variable < variables && t.Value.Finite() }
		if !nonnegative(square.Weight) || !square.Constant.IsZero() || !all(square.Terms, known) {
			return fmt.Errorf("square %d needs a nonnegative weight, no constant, and finite terms in the problem's variables", k+1)
		}
		if products += float64(len(square.Terms)) * float64(len(square.Terms)); products > MaxProducts {
			return fmt.Errorf("%w: its squares have more than %d products", ErrTooLarge, MaxProducts)
		}
	}
	return nil
}

// Least bounds the function from below within the given bounds. Where it would fall without end,
// the radius stands in for the missing bound.
func (s *Separable) Least(lower, upper []float64, radius float64) (Bound, error) {
	sum, covered := s.Constant, math.Inf(1)
	for j, slope := range s.Slopes {
		least := leastOnInterval(s.Curvatures[j], slope, lower[j], upper[j])
		if math.IsInf(least, -1) && radius > 0 {
			least, covered = leastOnInterval(s.Curvatures[j], slope, cut(lower[j], radius), cut(upper[j], radius)), radius
		}
		if sum = sum.Plus(Exact(least)); !sum.Finite() {
			return None(), fmt.Errorf("the Lagrangian has no finite least value along variable %d", j+1)
		}
	}
	return Bound{sum.Lower(), covered}, nil
}

// cut returns the bound, or ±radius if it is ±Inf.
func cut(bound, radius float64) float64 {
	if math.IsInf(bound, 0) {
		return math.Copysign(radius, bound)
	}
	return bound
}

// leastOnInterval bounds q(x) = a·x² + b·x from below for x from lower to upper.
func leastOnInterval(a float64, b Number, lower, upper float64) float64 {
	if a == 0 && b.IsZero() {
		return 0
	}
	at := func(x float64) float64 { return Exact(a).Scale(x).Plus(b).Scale(x).Lower() }
	slope := func(x float64) Number { return Exact(a).Scale(x).Scale(2).Plus(b) }
	vertex := func() float64 { return b.Times(b).Over(Exact(a).Scale(-4)).Lower() } // It is least on the whole line.
	switch {
	case a > 0 && 2*a*lower < -b.High && -b.High < 2*a*upper:
		return vertex()
	case a == 0 && nonnegative(b) && !math.IsInf(lower, 0), a > 0 && nonnegative(slope(lower)):
		return at(lower)
	case a == 0 && nonnegative(b.Neg()) && !math.IsInf(upper, 0), a > 0 && nonnegative(slope(upper).Neg()):
		return at(upper)
	case a > 0:
		return vertex()
	case math.IsInf(lower, 0) || math.IsInf(upper, 0):
		return math.Inf(-1)
	}
	return min(at(lower), at(upper))
}
