package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Copositivity is evidence that a matrix M is copositive.
//
// Suppose that uᵀMu < 0 for some u ≥ 0, and take such a u with the fewest positive entries. A
// [Case] says of some entries that they are zero and of some that they are positive, and the
// evidence rules out that u is in its case. The root's case says nothing.
//
// Each child rules out that the entry Zero is zero, after which that entry counts as positive.
// The case that is then left is ruled out by one of two arguments:
//
//   - Direction is a d with entries of both signs and dᵀMd ≤ 0, that is zero wherever u need not
//     be positive. Moving u along d or −d would give it one more zero at no higher value.
//   - Without a Direction, M − N is positive semidefinite on the rows of [Case.Support], for the
//     matrix N ≥ 0 whose lower triangle is Nonnegative. If that is empty, N is 0.
type Copositivity struct {
	Zero        int            `json:"zero,omitempty"` // Unused at the root.
	Children    []Copositivity `json:"children,omitempty"`
	Direction   []float64      `json:"direction,omitempty"`
	Nonnegative []float64      `json:"nonnegative,omitempty"`
}

// Check returns nil only if each matrix within the given lower triangle is copositive.
func (e *Copositivity) Check(ctx context.Context, order int, triangle []Number) error {
	if !hasShape(triangle, Triangle(order, 0)) {
		return errors.New("the matrix is not finite")
	}
	return e.rulesOut(ctx, NewCase(order, triangle))
}

// A Case is a matrix with what is known of a vector u, as [Copositivity] describes.
type Case struct {
	Triangle       []Number
	Zero, Positive []bool
}

// NewCase returns the case that says nothing.
func NewCase(order int, triangle []Number) Case {
	return Case{triangle, make([]bool, order), make([]bool, order)}
}

// WithZero returns a copy of the case in which entry i is zero.
func (c Case) WithZero(i int) Case {
	c.Zero, c.Positive = slices.Clone(c.Zero), slices.Clone(c.Positive)
	c.Zero[i] = true
	return c
}

func (e *Copositivity) rulesOut(ctx context.Context, c Case) error {
	for k := range e.Children {
		child := &e.Children[k]
		if child.Zero < 0 || child.Zero >= len(c.Zero) || c.Zero[child.Zero] {
			return fmt.Errorf("child %d does not name an entry that is still open", k+1)
		}
		if err := child.rulesOut(ctx, c.WithZero(child.Zero)); err != nil {
			return fmt.Errorf("with entry %d zero, %w", child.Zero, err)
		}
		c.Positive[child.Zero] = true
	}
	switch {
	case len(e.Direction) > 0 && !c.ConcaveAlong(e.Direction):
		return errors.New("the direction does not rule out its case")
	case len(e.Direction) == 0 && !c.SplitBy(ctx, e.Nonnegative) && ctx.Err() == nil:
		return errors.New("the matrix less the nonnegative part is not shown to be semidefinite")
	}
	return ctx.Err()
}

// ConcaveAlong reports whether the direction rules out the case.
func (c Case) ConcaveAlong(d []float64) bool {
	if len(d) != len(c.Positive) || !(slices.Min(d) < 0 && slices.Max(d) > 0) {
		return false
	}
	var value Number
	for i, di := range d {
		if di == 0 {
			continue
		}
		if !c.Positive[i] {
			return false
		}
		for j, dj := range d {
			if dj != 0 {
				value = value.Plus(c.Triangle[Triangle(i, j)].Scale(di).Scale(dj))
			}
		}
	}
	return value.Upper() <= 0
}

// Support returns a set of rows that holds all where u is positive.
//
// Those rows are connected by negative entries of M. Otherwise uᵀMu would be at least the sum
// of the values of two parts of u, and one part would be negative with fewer entries.
func (c Case) Support() (rows []int) {
	negative := func(i, j int) bool { return !c.Zero[i] && !c.Zero[j] && !nonnegative(c.Triangle[Triangle(i, j)]) }
	first := slices.Index(c.Positive, true)
	reached := make([]bool, len(c.Zero))
	reach := func(i int) {
		for j := range reached {
			if !reached[j] && negative(i, j) {
				reached[j], rows = true, append(rows, j)
			}
		}
	}
	for i := range reached {
		if first < 0 || i == first {
			reach(i)
		}
	}
	for k := 0; k < len(rows); k++ { //nolint:intrange // The list grows.
		reach(rows[k])
	}
	for i, positive := range c.Positive {
		if positive && !reached[i] {
			return nil
		}
	}
	slices.Sort(rows)
	return rows
}

// SplitBy reports whether the nonnegative matrix with the given lower triangle rules out the case.
func (c Case) SplitBy(ctx context.Context, n []float64) bool {
	if len(n) > 0 && (len(n) != len(c.Triangle) || !(slices.Min(n) >= 0)) {
		return false
	}
	rows := c.Support()
	rest := make([]Number, 0, Triangle(len(rows), 0))
	for k, i := range rows {
		for _, j := range rows[:k+1] {
			entry := c.Triangle[Triangle(i, j)]
			if len(n) > 0 {
				entry = entry.Minus(Exact(n[Triangle(i, j)]))
			}
			rest = append(rest, entry)
		}
	}
	return semidefinite(ctx, len(rows), rest)
}

// semidefinite reports true only if the matrix with the lower triangle a, which it overwrites,
// is positive semidefinite. It subtracts terms llᵀ as Cholesky's method does, and then tests that the
// rest is diagonally dominant. That holds for any l, so only the subtraction must be enclosed.
func semidefinite(ctx context.Context, order int, a []Number) bool {
	balance(order, a)
	l := make([]Number, order)
	for k := 0; k < order && ctx.Err() == nil; k++ {
		// The diagonal keeps what it needs to dominate the radii and the rounding errors of its row.
		const rounding, safety = 0x1p-101, 1.25
		kept := 0.0
		for j := range order {
			if entry := a[Triangle(k, j)]; j < k {
				kept += entry.Magnitude()
			} else {
				kept += entry.Radius + rounding*math.Abs(entry.High) + 16*underflow
			}
		}
		if pivot := a[Triangle(k, k)].Midpoint().Minus(Exact(safety * kept)).Midpoint(); pivot.High > 0 {
			l[k] = pivot.Sqrt().Midpoint()
			for i := k; i < order; i++ {
				if i > k {
					l[i] = a[Triangle(i, k)].Midpoint().Over(l[k]).Midpoint()
				}
				for j, row := k, a[Triangle(i, 0):]; j <= i; j++ {
					row[j] = row[j].Minus(l[i].Times(l[j]))
				}
			}
		}
		excess := a[Triangle(k, k)]
		for j := range order {
			if j != k {
				excess = excess.Minus(Exact(a[Triangle(k, j)].Magnitude()))
			}
		}
		if !nonnegative(excess) {
			return false
		}
	}
	return ctx.Err() == nil
}

// balance replaces A by DAD, for positive powers of two D that bring the diagonal near 1.
func balance(order int, a []Number) {
	d := make([]float64, order)
	for i := range d {
		_, exponent := math.Frexp(a[Triangle(i, i)].High)
		d[i] = math.Ldexp(1, -exponent/2)
		for j, row := 0, a[Triangle(i, 0):]; j <= i; j++ {
			row[j] = row[j].timesPowerOfTwo(d[i]).timesPowerOfTwo(d[j])
		}
	}
}

// timesPowerOfTwo is Scale without the allowance for rounding, of which only underflow is left.
func (a Number) timesPowerOfTwo(v float64) Number {
	return Number{a.High * v, a.Low * v, sumUp(float64(a.Radius*v), underflow)}
}
