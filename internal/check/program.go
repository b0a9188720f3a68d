package check

import (
	"cmp"
	"slices"
)

// A Program is the problem that a proof is about:
//
//	minimize f(x)  subject to  Lower ≤ x ≤ Upper,  and the rows of each block in its cone.
//
// The checks trust it to be well formed, and never change it. They trust no evidence.
type Program struct {
	Lower, Upper []float64 // Both have an entry for each variable: ∓Inf for no bound.
	Binary       []bool    // Nil, or for each variable whether it must be 0 or 1.

	Objective *Quadratic // Nil if f is not quadratic. Then only infeasibility can be proved.
	Rows      []Form
	Blocks    []Block // One for each constraint of the problem, in its order.
}

// A Term is a multiple of a variable.
type Term struct {
	Variable int    `json:"variable"`
	Value    Number `json:"value"`
}

// A Form is an affine function.
type Form struct {
	Constant Number `json:"constant,omitzero"`
	Terms    []Term `json:"terms"`
}

// A Product is Value·x[Row]·x[Col], where Col ≤ Row.
type Product struct {
	Row, Col int
	Value    Number
}

// A Square is Weight·Form(x)², where the weight is not negative.
type Square struct {
	Weight Number `json:"weight"`
	Form
}

// A Quadratic is the sum of its parts. A square that a problem states is kept as such,
// since its convexity is then plain.
type Quadratic struct {
	Linear   Form
	Products []Product
	Squares  []Square
}

// A Cone is a kind of closed convex cone.
type Cone int

// The cones. Unknown stands for a constraint that is not affine, or whose cone is none of the
// others. Its rows are zero, and no proof may use it.
const (
	Unknown Cone = iota
	Zero
	Nonnegative
	SecondOrder
	Exponential
	Power
	Semidefinite
	Copositive
	CompletelyPositive
)

// A Block says that the rows from From up to To are in a cone. The rows of a matrix are its
// lower triangle by rows, not scaled.
type Block struct {
	Cone     Cone
	From, To int
	Order    int     // That of a matrix, and 0 for a vector.
	Alpha    float64 // The exponent of a power cone.
}

// Triangle returns the place of entry (i, j) of a symmetric matrix among its block's rows.
func Triangle(i, j int) int { return max(i, j)*(max(i, j)+1)/2 + min(i, j) }

// Complete reports whether the program states all of the problem.
func (p *Program) Complete() bool {
	return p.Objective != nil && !slices.ContainsFunc(p.Blocks, func(b Block) bool { return b.Cone == Unknown })
}

// Exacts returns the balls that hold only the given values.
func Exacts(values []float64) []Number {
	balls := make([]Number, len(values))
	for i, v := range values {
		balls[i].High = v
	}
	return balls
}

// Along returns the value of the form at d, without its constant.
func (f *Form) Along(d []Number) (sum Number) {
	for _, t := range f.Terms {
		if !d[t.Variable].IsZero() {
			sum = sum.PlusProduct(t.Value, d[t.Variable])
		}
	}
	return sum
}

// At returns the value of the form at x.
func (f *Form) At(x []Number) Number { return f.Along(x).Plus(f.Constant) }

// AddTo adds weight times the form's coefficients to slopes, and returns weight times its constant.
func (f *Form) AddTo(slopes []Number, weight Number) Number {
	if weight.IsZero() {
		return weight
	}
	for _, t := range f.Terms {
		slopes[t.Variable] = slopes[t.Variable].PlusProduct(t.Value, weight)
	}
	return f.Constant.Times(weight)
}

// At returns the value of q at x.
func (q *Quadratic) At(x []Number) Number {
	sum := q.Linear.At(x)
	for _, p := range q.Products {
		sum = sum.Plus(p.Value.Times(x[p.Row]).Times(x[p.Col]))
	}
	for _, s := range q.Squares {
		v := s.At(x)
		sum = sum.Plus(s.Weight.Times(v).Times(v))
	}
	return sum
}

// AddProduct adds weight·a(x)·b(x) to q, multiplied out. Terms and products may then repeat.
func (q *Quadratic) AddProduct(weight Number, a, b *Form) {
	q.Linear.Constant = q.Linear.Constant.Plus(weight.Times(a.Constant).Times(b.Constant))
	for _, pair := range [2][2]*Form{{a, b}, {b, a}} {
		if scale := weight.Times(pair[1].Constant); !scale.IsZero() {
			for _, t := range pair[0].Terms {
				q.Linear.Terms = append(q.Linear.Terms, Term{t.Variable, t.Value.Times(scale)})
			}
		}
	}
	for _, s := range a.Terms {
		scale := weight.Times(s.Value)
		for _, t := range b.Terms {
			q.Products = append(q.Products, Product{max(s.Variable, t.Variable), min(s.Variable, t.Variable), scale.Times(t.Value)})
		}
	}
}

// Expanded returns q with its squares multiplied out, and with each term and each product once.
func (q *Quadratic) Expanded() *Quadratic {
	e := &Quadratic{Linear: Form{q.Linear.Constant, slices.Clone(q.Linear.Terms)}, Products: slices.Clone(q.Products)}
	merged := len(e.Products)
	for _, s := range q.Squares {
		if e.AddProduct(s.Weight, &s.Form, &s.Form); len(e.Products) > 2*merged { // That bounds the memory.
			e.Products = MergeProducts(e.Products)
			merged = len(e.Products)
		}
	}
	e.Linear.Terms, e.Products = MergeTerms(e.Linear.Terms), MergeProducts(e.Products)
	return e
}

// MergeTerms sorts terms in place, adds up those of one variable, and drops the zeros.
func MergeTerms(terms []Term) []Term {
	merged := true
	for k := range terms {
		merged = merged && terms[k].Value.High != 0 && (k == 0 || terms[k-1].Variable < terms[k].Variable)
	}
	if merged {
		return terms
	}
	return merge(terms, func(a, b Term) int { return a.Variable - b.Variable }, func(t *Term) *Number { return &t.Value })
}

// MergeProducts is MergeTerms for products, which it sorts by row and then by column.
func MergeProducts(products []Product) []Product {
	order := func(a, b Product) int { return cmp.Or(a.Row-b.Row, a.Col-b.Col) }
	return merge(products, order, func(p *Product) *Number { return &p.Value })
}

func merge[T any](list []T, order func(a, b T) int, value func(*T) *Number) []T {
	slices.SortFunc(list, order)
	merged := list[:0]
	for k := 0; k < len(list); {
		first := &list[k]
		for k++; k < len(list) && order(*first, list[k]) == 0; k++ {
			*value(first) = value(first).Plus(*value(&list[k]))
		}
		if !value(first).IsZero() {
			merged = append(merged, *first)
		}
	}
	return merged
}
