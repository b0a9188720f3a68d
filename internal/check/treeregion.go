package check

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// The checks of a tree use dense matrices, and so take programs up to these sizes.
const (
	MaxTreeVariables  = 500
	MaxTreeQuantities = 1500
)

// A QP is a program as a [Tree] sees it. Its quantities are its variables and then its rows.
type QP struct {
	Objective *Quadratic // Expanded.
	Forms     []Form     // Each quantity as a function of x.
	Given     Region     // The ranges that the program states, or that a single row implies.

	// TwoValued marks the variables that may be taken to lie at an end of their range: the
	// binary ones, and those that are in no row or pair and along which f is concave.
	TwoValued []bool

	// Partners[i][j] says that xᵢxⱼ = 0, as for binary variables that a row cannot hold together.
	Partners [][]bool

	// Step, unless it is zero, divides the difference between any value of f and its constant.
	Step float64

	binary []bool
}

// A Region gives each quantity a range.
type Region struct{ Lower, Upper []float64 }

// Clone returns a copy that shares no memory with r.
func (r Region) Clone() Region { return Region{slices.Clone(r.Lower), slices.Clone(r.Upper)} }

// Empty reports whether some range is empty.
func (r Region) Empty() bool {
	for i, lower := range r.Lower {
		if lower > r.Upper[i] {
			return true
		}
	}
	return false
}

// NewQP prepares the program, with the added condition xᵢxⱼ = 0 for each pair of nonnegative variables.
func NewQP(p *Program, pairs [][2]int) (*QP, error) {
	n := len(p.Lower)
	switch {
	case p.Objective == nil:
		return nil, errors.New("the objective is neither linear nor quadratic")
	case n > MaxTreeVariables || n+len(p.Rows) > MaxTreeQuantities:
		return nil, fmt.Errorf("there are %d variables and %d rows, and the limits are %d variables and %d of both together",
			n, len(p.Rows), MaxTreeVariables, MaxTreeQuantities)
	}
	q := &QP{Objective: p.Objective.Expanded(), binary: make([]bool, n)}
	copy(q.binary, p.Binary)
	boxed := *p
	boxed.Lower, boxed.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for j := range n {
		q.Forms, q.Partners = append(q.Forms, Form{Terms: []Term{{j, Exact(1)}}}), append(q.Partners, make([]bool, n))
		if q.binary[j] {
			boxed.Lower[j], boxed.Upper[j] = max(0, math.Ceil(p.Lower[j])), min(1, math.Floor(p.Upper[j]))
		}
	}
	q.Given.Lower, q.Given.Upper = boxed.Box()
	for i, b := range p.Blocks {
		if b.Cone != Zero && b.Cone != Nonnegative {
			return nil, fmt.Errorf("constraint %d is not a linear equation or inequality", i+1)
		}
		for _, row := range p.Rows[b.From:b.To] {
			upper := math.Inf(1)
			if b.Cone == Zero {
				upper = 0
			}
			q.Forms = append(q.Forms, Form{row.Constant, MergeTerms(slices.Clone(row.Terms))})
			q.Given.Lower, q.Given.Upper = append(q.Given.Lower, 0), append(q.Given.Upper, upper)
		}
	}
	for _, pair := range pairs {
		q.Partners[pair[0]][pair[1]], q.Partners[pair[1]][pair[0]] = true, true
	}
	q.findTwoValued()
	q.findStep()
	return q, nil
}

func (q *QP) findTwoValued() {
	n := len(q.binary)
	inner := make([]bool, n) // Whether a minimizer may need the inside of the range.
	for _, row := range q.Forms[n:] {
		for _, t := range row.Terms {
			inner[t.Variable] = true
		}
	}
	for _, p := range q.Objective.Products {
		inner[p.Row] = inner[p.Row] || p.Row == p.Col && !nonnegative(p.Value.Neg())
	}
	for j := range n {
		bounded := !math.IsInf(q.Given.Lower[j], 0) && !math.IsInf(q.Given.Upper[j], 0)
		q.TwoValued = append(q.TwoValued, q.binary[j] || bounded && !inner[j] && !slices.Contains(q.Partners[j], true))
	}
}

// findStep takes the greatest common divisor of f's coefficients, if they are exact and all
// of its variables are 0 or 1. The remainder of two floats is exact.
func (q *QP) findStep() {
	whole := true
	add := func(i, j int, c Number) {
		for _, k := range [2]int{i, j} {
			whole = whole && q.TwoValued[k] && (q.binary[k] || q.Given.Lower[k] == 0 && q.Given.Upper[k] == 1)
		}
		whole = whole && c == Exact(c.High) && c.Finite()
		for rest := math.Abs(c.High); whole && rest != 0; {
			q.Step, rest = rest, math.Mod(q.Step, rest)
		}
	}
	for _, t := range q.Objective.Linear.Terms {
		add(t.Variable, t.Variable, t.Value)
	}
	for _, p := range q.Objective.Products {
		add(p.Row, p.Col, p.Value)
	}
	if !whole {
		q.Step = 0
	}
}

// A Limit bounds a variable x from above, or else −x, by adding sides of rows to it.
type Limit struct {
	Variable int  `json:"variable"`
	Upper    bool `json:"upper,omitempty"`
	Rows     Cuts `json:"rows"`
}

// Root returns a bounded region on which f has its least value, among the points whose
// variables without bounds are within the radius that it returns. It also adds to Partners.
//
// Let R be the largest size of a variable that lacks a bound. Each limit shows ±xⱼ ≤ bⱼ + εⱼR,
// where εⱼ sums the slopes that rounding has left. Together they show R ≤ max |b|/(1 − max ε).
func (q *QP) Root(limits []Limit, radius float64) (root Region, covered float64, err error) {
	n := len(q.binary)
	root, covered = q.Given.Clone(), math.Inf(1)
	ends, slack := [2][]float64{root.Lower[:n], root.Upper[:n]}, [2][]float64{make([]float64, n), make([]float64, n)}
	if len(limits) > 2*n {
		return root, 0, errors.New("the tree has more limits than its variables have bounds")
	}
	for k, limit := range limits {
		b, epsilon, err := q.limit(limit)
		if err != nil {
			return root, 0, fmt.Errorf("limit %d of the tree: %w", k+1, err)
		}
		if j := limit.Variable; limit.Upper && math.IsInf(root.Upper[j], 0) {
			root.Upper[j], slack[1][j] = b, epsilon
		} else if !limit.Upper && math.IsInf(root.Lower[j], 0) {
			root.Lower[j], slack[0][j] = -b, -epsilon
		}
	}
	reach, epsilon := 0.0, 0.0
	for _, end := range ends {
		for j := range end {
			if math.IsInf(end[j], 0) && !(0 < radius && radius <= math.MaxFloat64) {
				return root, 0, fmt.Errorf("nothing bounds variable %d, and the tree has no finite radius", j+1)
			} else if math.IsInf(end[j], 0) {
				end[j], covered = cut(end[j], radius), radius
			}
			if math.IsInf(q.Given.Lower[j], 0) || math.IsInf(q.Given.Upper[j], 0) {
				reach, epsilon = max(reach, math.Abs(end[j])), max(epsilon, -slack[0][j], slack[1][j])
			}
		}
	}
	largest := Exact(reach).Over(Exact(1).Minus(Exact(epsilon)))
	for j := range n {
		root.Lower[j] = largest.Scale(slack[0][j]).Plus(Exact(root.Lower[j])).Lower()
		root.Upper[j] = largest.Scale(slack[1][j]).Plus(Exact(root.Upper[j])).Upper()
	}
	q.narrowRows(root)
	if !all(Exacts(slices.Concat(root.Lower, root.Upper)), Number.Finite) {
		return root, 0, errors.New("the range of a variable or a row overflows")
	}
	q.findPartners(root)
	q.breakSymmetry(root)
	return root, covered, nil
}

// limit returns the b and the ε < 1 of a limit.
func (q *QP) limit(l Limit) (b, epsilon float64, err error) {
	slopes, sum, leftover := make([]Number, len(q.binary)), Number{}, Number{}
	if l.Variable < 0 || l.Variable >= len(slopes) {
		return 0, 0, errors.New("it names no variable")
	}
	if slopes[l.Variable] = Exact(-1); l.Upper {
		slopes[l.Variable] = Exact(1)
	}
	for k, c := range l.Rows {
		if err := q.checkCut(q.Given, c); err != nil || c.Sides[1] != One || c.Sides[2] != One {
			return 0, 0, errors.Join(fmt.Errorf("cut %d must be a single side", k+1), err)
		}
		form := q.side(q.Given, c.Sides[0])
		sum = sum.Plus(form.AddTo(slopes, Exact(c.Weight)))
	}
	for j, slope := range slopes {
		if least := leastOnInterval(0, slope.Neg(), q.Given.Lower[j], q.Given.Upper[j]); math.IsInf(least, -1) {
			leftover = leftover.Plus(Exact(slope.Magnitude()))
		} else {
			sum = sum.Minus(Exact(least))
		}
	}
	if !sum.Finite() || !(leftover.Upper() < 1) {
		return 0, 0, errors.New("its rows do not bound its variable")
	}
	return sum.Upper(), leftover.Upper(), nil
}

// activity returns a lower and an upper bound on a form within the variables' ranges. They are
// wider than rounding demands, so that a tree also covers the point at which 0.1 + 0.2 = 0.3.
func activity(f *Form, r Region) (least, greatest Number) {
	widened := func(a Number) Number { return a.Plus(Number{Radius: 0x1p-48 * math.Abs(a.High)}) }
	least, greatest = widened(f.Constant), widened(f.Constant)
	for _, t := range f.Terms {
		low, high := t.Value.Scale(r.Lower[t.Variable]), t.Value.Scale(r.Upper[t.Variable])
		if !nonnegative(t.Value) {
			if low, high = high, low; !nonnegative(t.Value.Neg()) { // The sign is unknown.
				low = Number{Radius: max(low.Magnitude(), high.Magnitude())}
				high = low
			}
		}
		least, greatest = least.Plus(widened(low)), greatest.Plus(widened(high))
	}
	return least, greatest
}

// narrowRows keeps the range of each row within what the ranges of the variables allow.
func (q *QP) narrowRows(r Region) {
	for i := len(q.binary); i < len(q.Forms); i++ {
		least, greatest := activity(&q.Forms[i], r)
		r.Lower[i], r.Upper[i] = max(r.Lower[i], least.Lower()), min(r.Upper[i], greatest.Upper())
	}
}

// findPartners pairs two binary variables if a row cannot hold while both are 1.
func (q *QP) findPartners(root Region) {
	for i := len(q.binary); i < len(q.Forms); i++ {
		least, greatest := activity(&q.Forms[i], root)
		free := slices.DeleteFunc(slices.Clone(q.Forms[i].Terms), func(t Term) bool {
			return !q.binary[t.Variable] || root.Lower[t.Variable] >= root.Upper[t.Variable]
		})
		for k, s := range free {
			for _, t := range free[:k] {
				both := s.Value.Plus(t.Value)
				if nonnegative(s.Value) && nonnegative(t.Value) && least.Plus(both).Lower() > q.Given.Upper[i] ||
					nonnegative(s.Value.Neg()) && nonnegative(t.Value.Neg()) && greatest.Plus(both).Upper() < 0 {
					q.Partners[s.Variable][t.Variable], q.Partners[t.Variable][s.Variable] = true, true
				}
			}
		}
	}
}

// breakSymmetry fixes one variable if all are two-valued and free of rows, and f has no slope at
// the centre of the box, as for a maximum cut. Each point then has a mirror image of equal value.
func (q *QP) breakSymmetry(root Region) {
	n := len(q.binary)
	if n == 0 || len(q.Forms) > n || slices.Contains(q.TwoValued, false) || root.Empty() {
		return
	}
	slopes, weights := make([]Number, n), make([]float64, n)
	q.Objective.Linear.AddTo(slopes, Exact(2))
	for _, p := range q.Objective.Products {
		for _, at := range [2][2]int{{p.Row, p.Col}, {p.Col, p.Row}} {
			slopes[at[0]] = slopes[at[0]].Plus(Exact(root.Lower[at[1]]).Plus(Exact(root.Upper[at[1]])).Times(p.Value))
			weights[at[0]] += math.Abs(p.Value.High)
		}
	}
	if all(slopes, Number.IsZero) && all(q.Partners, func(row []bool) bool { return !slices.Contains(row, true) }) {
		heaviest := slices.Index(weights, slices.Max(weights))
		root.Upper[heaviest] = root.Lower[heaviest]
	}
}

// Divide returns the two cases of a division. A two-valued variable is fixed in each, and a
// positive one holds its partners at zero.
func (q *QP) Divide(r Region, d Division) (low, high Region, err error) {
	i := d.Quantity
	if i < 0 || i >= len(q.Forms) || !(r.Lower[i] <= d.At && d.At < r.Upper[i]) {
		return low, high, fmt.Errorf("quantity %d cannot be split at %v", i, d.At)
	}
	low, high = r.Clone(), r.Clone()
	if low.Upper[i], high.Lower[i] = d.At, d.At; i >= len(q.binary) {
		return low, high, nil
	}
	if q.TwoValued[i] {
		low.Upper[i], high.Lower[i] = r.Lower[i], r.Upper[i]
	}
	for j, paired := range q.Partners[i] {
		if paired && d.At >= 0 {
			high.Upper[j] = min(high.Upper[j], 0)
		}
	}
	q.narrowRows(low)
	q.narrowRows(high)
	return low, high, nil
}
