package check

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// A Point is evidence that X is nearly feasible: for each block, a member of its cone next to
// g(X). The zero and the nonnegative cone need none.
type Point struct {
	X       []float64 `json:"x"`
	Members []Member  `json:"members"`
}

// A Ray is evidence that f falls along x + t·Direction, which stays feasible. For each block it
// has a member of the cone next to the change of g along Direction, as a Point has.
type Ray struct {
	Direction []Number `json:"direction"`
	Members   []Member `json:"members"`
}

var errIncomplete = errors.New("the problem does not have a quadratic objective and affine constraints")

// Violation returns a number v such that g(X) is within v of the cones in every entry. X must
// meet its bounds, and be binary where it has to, exactly.
func (e *Point) Violation(ctx context.Context, p *Program) (float64, error) {
	x := Exacts(e.X)
	if !hasShape(x, len(p.Lower)) {
		return 0, fmt.Errorf("x needs %d finite entries", len(p.Lower))
	}
	for j, v := range e.X {
		if v < p.Lower[j] || v > p.Upper[j] || p.Binary != nil && p.Binary[j] && v != 0 && v != 1 {
			return 0, fmt.Errorf("variable %d is %v, which is outside its bounds or not binary", j+1, v)
		}
	}
	return p.distance(ctx, e.Members, func(row *Form) Number { return row.At(x) })
}

// distance bounds the largest difference between the rows' values and the members.
func (p *Program) distance(ctx context.Context, members []Member, value func(*Form) Number) (float64, error) {
	if !p.Complete() {
		return 0, errIncomplete
	}
	if len(members) != len(p.Blocks) {
		return 0, fmt.Errorf("it has %d members for %d constraints", len(members), len(p.Blocks))
	}
	distance := 0.0
	for i, b := range p.Blocks {
		if err := members[i].In(ctx, b); err != nil {
			return 0, fmt.Errorf("the member of constraint %d: %w", i+1, err)
		}
		err := b.each(ctx, func(k, row, col int) {
			difference := value(&p.Rows[b.From+k]).Minus(members[i].entry(k, row, col))
			if b.Cone == Nonnegative { // Raising an entry keeps the member in this cone.
				difference = Exact(min(0, difference.Lower()))
			}
			distance = max(distance, difference.Magnitude())
		})
		if err != nil {
			return 0, err
		}
	}
	return distance, nil
}

// Radius returns a length R such that, from x, each move along the ray with no entry larger than
// R keeps the bounds and adds at most tol to the violation, and f falls over the longest of them.
// If R is +Inf, f falls without end. The point x must have passed [Point.Violation].
func (e *Ray) Radius(ctx context.Context, p *Program, x []float64, tol float64) (float64, error) {
	d, length := e.Direction, 0.0
	if !hasShape(d, len(p.Lower)) {
		return 0, fmt.Errorf("the direction needs %d finite entries", len(p.Lower))
	}
	for j, speed := range d {
		if !nonnegative(speed) && !math.IsInf(p.Lower[j], 0) || !nonnegative(speed.Neg()) && !math.IsInf(p.Upper[j], 0) {
			return 0, fmt.Errorf("the direction meets a bound of variable %d", j+1)
		}
		length = max(length, speed.Lower(), -speed.Upper())
	}
	drift, err := p.distance(ctx, e.Members, func(row *Form) Number { return row.Along(d) })
	if err != nil {
		return 0, err
	}
	steps := math.Inf(1) // The largest t for which x + t·d is covered.
	if drift != 0 {
		steps = Exact(tol).Over(Exact(drift)).Lower()
	}
	slope, curvature := p.Objective.Along(Exacts(x), d)
	if bend := curvature.Upper(); bend > 0 { // f turns upwards at t = −slope/2·curvature.
		steps = min(steps, slope.Over(Exact(bend).Scale(-2)).Lower())
	}
	if math.IsInf(steps, 1) && (curvature.Upper() < 0 || slope.Upper() < 0 && curvature.Finite()) {
		return steps, nil
	}
	if !(steps > 0 && curvature.Scale(steps).Plus(slope).Upper() < 0) {
		return 0, errors.New("the objective does not fall along the direction")
	}
	return Exact(steps).Scale(length).Lower(), nil
}

// Along returns the numbers for which q(x + t·d) = q(x) + slope·t + curvature·t².
func (q *Quadratic) Along(x, d []Number) (slope, curvature Number) {
	slope = q.Linear.Along(d)
	add := func(weight, a, b, da, db Number) { // The product weight·(a + t·da)·(b + t·db).
		slope = slope.Plus(weight.Times(a.Times(db).Plus(da.Times(b))))
		curvature = curvature.Plus(weight.Times(da).Times(db))
	}
	for _, p := range q.Products {
		add(p.Value, x[p.Row], x[p.Col], d[p.Row], d[p.Col])
	}
	for _, s := range q.Squares {
		value, speed := s.At(x), s.Along(d)
		add(s.Weight, value, value, speed, speed)
	}
	return slope, curvature
}
