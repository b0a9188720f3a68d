package check

import (
	"errors"
	"fmt"
	"math"
)

// A Minorant is evidence for a bound on one region. It is f less some cuts, and so is nowhere
// above f. It gives a good bound if it is convex where the equations hold.
type Minorant struct {
	Farkas    bool  `json:"farkas,omitempty"` // Whether f is left out, to show that the region is empty.
	Cuts      Cuts  `json:"cuts"`
	Equations []int `json:"equations,omitempty"` // Quantities whose range is a point, or nearly so.
}

// Least returns a lower bound on f over the region, which is +Inf if it is empty. The minorant
// may be nil. The bound holds whatever the floating-point eliminations choose, since each only
// subtracts a function that is nonnegative, and all that they leave is charged to the bound.
func (q *QP) Least(r Region, m *Minorant) (float64, error) {
	if r.Empty() {
		return math.Inf(1), nil
	} else if m == nil {
		return math.Inf(-1), nil
	}
	e := newElimination(q, r)
	if !m.Farkas {
		e.addObjective()
	}
	for k, c := range m.Cuts {
		if err := q.checkCut(r, c); err != nil {
			return 0, fmt.Errorf("cut %d: %w", k+1, err)
		}
		e.subtractCut(c)
	}
	if len(m.Equations) > len(q.binary) {
		return 0, errors.New("it has more equations than variables")
	}
	e.collect()
	for _, i := range m.Equations {
		if i < 0 || i >= len(q.Forms) {
			return 0, fmt.Errorf("its equation %d is no quantity", i)
		}
		e.substitute(i)
	}
	e.completeSquares()
	switch least := e.least(); {
	case !least.Finite():
		return 0, errors.New("its bound overflows")
	case !m.Farkas:
		return q.roundUp(least), nil
	case least.Lower() > 0:
		return math.Inf(1), nil
	default:
		return 0, fmt.Errorf("the Farkas multiplier leaves the margin %v, which is not positive", least.Lower())
	}
}

// roundUp returns the least value that f can have, given a lower bound.
func (q *QP) roundUp(bound Number) float64 {
	constant := q.Objective.Linear.Constant
	if steps := bound.Minus(constant).Over(Exact(q.Step)); steps.Finite() {
		return max(bound.Lower(), Exact(math.Ceil(steps.Lower())).Scale(q.Step).Plus(constant).Lower())
	}
	return bound.Lower()
}

// An elimination holds a quadratic function in u, where u₀ = 1 and each other uₖ is the distance
// of a variable that is not fixed from its lower bound.
type elimination struct {
	*QP
	region Region
	place  []int     // The k of each variable, or 0 if it is fixed.
	width  []float64 // No uₖ is greater.

	coefficients []Number   // Of uᵢuⱼ, at Triangle(i, j).
	sides        [][]Term   // Each side as a function of u, once it is needed.
	factors      [][]Number // For each side, the function of u that multiplies it, not yet collected.

	equations [][]Number // Functions that vanish on the region,
	pivots    []int      // and the uₖ that each has removed.
	removed   []bool
}

func newElimination(q *QP, r Region) *elimination {
	e := &elimination{QP: q, region: r, place: make([]int, len(q.binary)), width: []float64{1}}
	for j := range e.place {
		if r.Lower[j] < r.Upper[j] {
			e.place[j], e.width = len(e.width), append(e.width, e.span(j).Upper())
		}
	}
	e.coefficients, e.removed = make([]Number, Triangle(len(e.width), 0)), make([]bool, len(e.width))
	e.sides, e.factors = make([][]Term, 2*len(q.Forms)+1), make([][]Number, 2*len(q.Forms)+1)
	return e
}

func (e *elimination) span(i int) Number {
	return Exact(e.region.Upper[i]).Minus(Exact(e.region.Lower[i]))
}

// inU writes a function of x as one of u.
func (e *elimination) inU(f *Form) (terms []Term) {
	constant := f.Constant
	for _, t := range f.Terms {
		if constant = constant.Plus(t.Value.Scale(e.region.Lower[t.Variable])); e.place[t.Variable] > 0 {
			terms = append(terms, Term{e.place[t.Variable], t.Value})
		}
	}
	if constant.IsZero() {
		return terms
	}
	return append(terms, Term{0, constant})
}

func (e *elimination) sideInU(s Side) []Term {
	if e.sides[s] == nil {
		form := e.side(e.region, s)
		e.sides[s] = e.inU(&form)
	}
	return e.sides[s]
}

func (e *elimination) add(i, j int, c Number) {
	e.coefficients[Triangle(i, j)] = e.coefficients[Triangle(i, j)].Plus(c)
}

func (e *elimination) addObjective() {
	for _, t := range e.inU(&e.Objective.Linear) {
		e.add(t.Variable, 0, t.Value)
	}
	variables := make([][]Term, len(e.place))
	for j := range variables {
		variables[j] = e.inU(&e.Forms[j])
	}
	for _, p := range e.Objective.Products {
		for _, s := range variables[p.Row] {
			for _, t := range variables[p.Col] {
				e.add(s.Variable, t.Variable, p.Value.Times(s.Value).Times(t.Value))
			}
		}
	}
}

// subtractCut uses abc + āb̄c̄ = (c + c̄)·ab + (a + ā)·b̄c̄ − (b + b̄)·ac̄ for a triangle.
func (e *elimination) subtractCut(cut Cut) {
	a, b, c, weight := cut.Sides[0], cut.Sides[1], cut.Sides[2], Exact(-cut.Weight)
	if c == One {
		e.addProduct(weight, a, b)
		return
	}
	e.addProduct(weight.Times(e.span(c.Quantity())), a, b)
	e.addProduct(weight.Times(e.span(a.Quantity())), b.Opposite(), c.Opposite())
	e.addProduct(weight.Times(e.span(b.Quantity())).Neg(), a, c.Opposite())
}

func (e *elimination) addProduct(weight Number, a, b Side) {
	if a < b { // Rows come last and have the most terms, so theirs are the products to collect.
		a, b = b, a
	}
	if e.factors[a] == nil {
		e.factors[a] = make([]Number, len(e.width))
	}
	(&Form{Terms: e.sideInU(b)}).AddTo(e.factors[a], weight)
}

// collect multiplies out the products of the cuts.
func (e *elimination) collect() {
	for s, factor := range e.factors {
		for j, c := range factor {
			if !c.IsZero() {
				for _, t := range e.sideInU(Side(s)) {
					e.add(t.Variable, j, t.Value.Times(c))
				}
			}
		}
	}
}

// substitute subtracts the product of a quantity's lower side with an affine function, which cancels
// the terms in the variable that the side depends on most. The side is within the span of its
// range from zero, so that span becomes the radius of its constant.
func (e *elimination) substitute(i int) {
	row, pivot, largest := make([]Number, len(e.width)), 0, 0.0
	(&Form{Terms: e.sideInU(LowerSide(i))}).AddTo(row, Exact(1))
	row[0] = row[0].Plus(Number{Radius: e.span(i).Magnitude()})
	for k, earlier := range e.equations {
		ratio := row[e.pivots[k]].High / earlier[e.pivots[k]].High
		for j := range row {
			row[j] = row[j].Minus(earlier[j].Scale(ratio))
		}
	}
	for j := 1; j < len(row); j++ {
		if size := math.Abs(row[j].High) * e.width[j]; size > largest && !e.removed[j] {
			pivot, largest = j, size
		}
	}
	if pivot == 0 {
		return
	}
	factor := make([]float64, len(row))
	own := e.coefficients[Triangle(pivot, pivot)].High / row[pivot].High
	for j := range row {
		factor[j] = (e.coefficients[Triangle(pivot, j)].High - own*row[j].High) / row[pivot].High
	}
	factor[pivot] = own
	for k, c := range row {
		for j := 0; j < len(row) && !c.IsZero(); j++ {
			e.add(k, j, c.Scale(-factor[j]))
		}
	}
	e.equations, e.pivots, e.removed[pivot] = append(e.equations, row), append(e.pivots, pivot), true
}

// completeSquares is Cholesky's method. It subtracts a square for each positive pivot.
func (e *elimination) completeSquares() {
	root := make([]float64, len(e.width))
	for k := len(e.width) - 1; k > 0; k-- {
		pivot := e.coefficients[Triangle(k, k)].High
		if e.removed[k] || !(pivot > 0) {
			continue
		}
		root[k] = math.Sqrt(pivot)
		for j := range k {
			if root[j] = 0; !e.removed[j] {
				root[j] = e.coefficients[Triangle(k, j)].High / (2 * root[k])
			}
		}
		for i, v := range root[:k+1] {
			if v == 0 {
				continue
			}
			row, twice := e.coefficients[Triangle(i, 0):], Exact(-2*v)
			for j, w := range root[:i] {
				row[j] = row[j].PlusProduct(twice, Exact(w))
			}
			row[i] = row[i].Plus(Exact(-v).Scale(v))
		}
	}
}

// least bounds what is left, term by term.
func (e *elimination) least() Number {
	sum := e.coefficients[0]
	for i := 1; i < len(e.width); i++ {
		for j := range i + 1 {
			if c := e.coefficients[Triangle(i, j)]; !nonnegative(c) {
				sum = sum.Plus(Exact(c.Lower()).Scale(e.width[i]).Scale(e.width[j]))
			}
		}
	}
	return sum
}
