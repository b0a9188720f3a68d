package problemfile

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/copal/copal/internal/read/formula"
)

// A cbfBuilder restates the cones of a CBF file in those of a [Problem].
//
// Its formulas are affine, and nil stands for zero.
type cbfBuilder struct {
	Problem
	extra int // How many variables it has added to those of the file.
}

// problem returns what the file states. The variables are the scalar ones, the lower
// triangle of each matrix by rows, and those that long power cones add. The
// constraints are those of CON, PSDCON, VAR and PSDVAR, in this order.
func (r *cbfReader) problem() Problem {
	b := &cbfBuilder{Problem: Problem{Maximize: r.maximize, Objective: formula.Constant(0)}}
	if r.laterInstances > 0 {
		b.Description = fmt.Sprintf("This is the first of the %d problems in the file, before any CHANGE.", 1+r.laterInstances)
	}
	rows, blocks := make([]formula.Expr, r.rows.length), make([][]Entry, len(r.blocks))
	for list := range byPlace(r.nonzeros) {
		e := affine(list, 1, func(k int) {
			if r.Err == nil {
				r.Failf(int(list[k].at), "this entry, or its mirror, was already given on line %d", r.LineOf(int(list[k-1].at)))
			}
		})
		switch z := list[0]; {
		case len(e) == 0:
		case z.block == objectiveBlock:
			b.Objective = e
		case z.block == scalarBlock:
			rows[z.row] = e
		default:
			blocks[z.block] = append(blocks[z.block], Entry{int(z.row), int(z.col), e})
		}
	}
	b.addScalars(r.variables)
	matrices := make([][]Entry, len(r.matrices))
	for k, order := range r.matrices {
		matrices[k] = b.addMatrix(k, order)
	}

	first := 0
	for _, c := range r.rows.cones {
		b.addCone(c, rangeName(c, "row ", first), rows[first:first+c.dim])
		first += c.dim
	}
	for k, order := range r.blocks {
		b.addPSD("PSDCON "+strconv.Itoa(k), order, blocks[k])
	}
	b.addVariableCones(r.variables)
	for k, order := range r.matrices {
		b.addPSD("X"+strconv.Itoa(k), order, matrices[k])
	}
	b.boundIntegers(r.integers)
	b.setIntegers(&r.Reader, r.integers)
	return b.Problem
}

// boundIntegers gives an integer variable the bound 0 or 1 if a linear row in that
// variable alone implies it, since the format has no other way to state an upper bound.
func (b *cbfBuilder) boundIntegers(list []integer) {
	isInteger := map[int32]bool{}
	for _, d := range list {
		isInteger[int32(d.variable)] = true
	}
	isVariable := func(n formula.Node) bool { return n.Op == formula.Variable }
	for _, c := range b.Constraints {
		for i := 0; i < len(c.Entries) && c.Cone == Nonnegative && len(list) > 0; i++ {
			e := c.Entries[i].Formula
			k := slices.IndexFunc(e, isVariable)
			if k < 0 || !isInteger[e[k].Index] || slices.ContainsFunc(e[k+1:], isVariable) {
				continue
			}
			// The row is monotone, so if it rises and fails at −1, it fails below that too; likewise at 2.
			j, below, above := e[k].Index, valueAt(e, -1), valueAt(e, 2)
			if below < 0 && below <= above {
				b.Lower[j] = max(b.Lower[j], 0)
			}
			if above < 0 && above <= below {
				b.Upper[j] = min(b.Upper[j], 1)
			}
		}
	}
}

// valueAt evaluates a formula of sums and products in one variable.
func valueAt(e formula.Expr, x float64) float64 {
	return formula.Fold(e, func(n formula.Node, a, b float64) float64 {
		switch n.Op {
		case formula.Variable:
			return x
		case formula.Add:
			return a + b
		case formula.Mul:
			return a * b
		}
		return n.Value
	})
}

// rangeName names the entries of c, as in "row 2 to row 4 in Q".
func rangeName(c cbfCone, prefix string, first int) string {
	if c.dim == 1 {
		return fmt.Sprintf("%s%d in %s", prefix, first, c.kind)
	}
	return fmt.Sprintf("%s%d to %[1]s%[3]d in %s", prefix, first, first+c.dim-1, c.kind)
}

func (b *cbfBuilder) addScalars(s cbfStack) {
	for _, c := range s.cones {
		lower, upper := math.Inf(-1), math.Inf(1)
		if c.kind == "L+" || c.kind == "L=" {
			lower = 0
		}
		if c.kind == "L-" || c.kind == "L=" {
			upper = 0
		}
		for range c.dim {
			b.addVariable("x"+strconv.Itoa(len(b.Variables)), 0, lower, upper)
		}
	}
}

// addMatrix adds the variables of matrix k, and returns them as its entries.
func (b *cbfBuilder) addMatrix(k, order int) []Entry {
	entries := make([]Entry, 0, triangle(order))
	for i := range order {
		for j := range i + 1 {
			entries = append(entries, Entry{i, j, b.addFree(fmt.Sprintf("X%d_%d_%d", k, i, j))})
		}
	}
	return entries
}

// addFree adds a variable without bounds, and returns its formula.
func (b *cbfBuilder) addFree(name string) formula.Expr {
	b.addVariable(name, 0, math.Inf(-1), math.Inf(1))
	return formula.AppendTerm(nil, 1, len(b.Variables)-1)
}

func (b *cbfBuilder) addExtra() formula.Expr {
	b.extra++
	return b.addFree("extra" + strconv.Itoa(b.extra-1))
}

func (b *cbfBuilder) addVariableCones(s cbfStack) {
	first := 0
	for _, c := range s.cones {
		if !c.isBound() {
			v := make([]formula.Expr, c.dim)
			for i := range v {
				v[i] = formula.AppendTerm(nil, 1, first+i)
			}
			b.addCone(c, rangeName(c, "x", first), v)
		}
		first += c.dim
	}
}

func (b *cbfBuilder) addPSD(name string, order int, entries []Entry) {
	b.Constraints = append(b.Constraints, Constraint{Name: name, Cone: PSD, Order: order, Dim: triangle(order), Entries: entries})
}

func (b *cbfBuilder) addVector(c Constraint, v ...formula.Expr) {
	c.Dim = len(v)
	for i, e := range v {
		if e != nil {
			c.Entries = append(c.Entries, Entry{Row: i, Formula: e})
		}
	}
	b.Constraints = append(b.Constraints, c)
}

// addCone adds constraints that hold exactly when v lies in c. It may overwrite v.
func (b *cbfBuilder) addCone(c cbfCone, name string, v []formula.Expr) {
	if c.kind == "F" || c.dim == 0 {
		return
	}
	switch c.kind {
	case "L=":
		b.addVector(Constraint{Name: name, Cone: Zero}, v...)
	case "L+":
		b.addVector(Constraint{Name: name, Cone: Nonnegative}, v...)
	case "L-":
		for i := range v {
			v[i] = scaled(-1, v[i])
		}
		b.addVector(Constraint{Name: name, Cone: Nonnegative}, v...)
	case "Q":
		b.addVector(Constraint{Name: name, Cone: SecondOrder}, v...)
	case "QR":
		// 2·v₀·v₁ = (v₀ + v₁/2)² − (v₀ − v₁/2)². Unlike the usual rotation, this needs no rounded √2.
		v[0], v[1] = plus(v[0], scaled(0.5, v[1])), plus(v[0], scaled(-0.5, v[1]))
		b.addVector(Constraint{Name: name, Cone: SecondOrder}, v...)
	case "EXP":
		// v₀ ≥ v₁·exp(v₂/v₁).
		b.addVector(Constraint{Name: name, Cone: Exponential}, v[2], v[1], v[0])
	case "EXP*":
		// v₀ ≥ −v₂·exp(v₁/v₂ − 1), and the exponent is (v₂ − v₁)/−v₂.
		b.addVector(Constraint{Name: name, Cone: Exponential}, plus(v[2], scaled(-1, v[1])), scaled(-1, v[2]), v[0])
	default:
		weights := c.weights
		if weights == nil {
			weights = slices.Repeat([]float64{1}, c.factors())
		}
		if strings.HasSuffix(c.kind, "*") {
			// The dual cone has each factor divided by its exponent.
			sum := total(weights)
			for i, w := range weights {
				v[i] = scaled(sum/w, v[i])
			}
		}
		b.addPower(name, weights, v)
	}
}

// addPower says that the first entries of v, one for each weight, are nonnegative,
// and that their weighted geometric mean is at least the norm of the others.
func (b *cbfBuilder) addPower(name string, weights []float64, v []formula.Expr) {
	switch k := len(weights); {
	case k == len(v):
		b.addVector(Constraint{Name: name, Cone: Nonnegative}, v...)
	case k == 1:
		b.addVector(Constraint{Name: name, Cone: SecondOrder}, v...)
	case k == len(v)-1:
		b.addMean(name, weights, v[:k], v[k])
	default:
		norm := b.addExtra()
		b.addMean(name, weights, v[:k], norm)
		b.addVector(Constraint{Name: name, Cone: SecondOrder}, append([]formula.Expr{norm}, v[k:]...)...)
	}
}

// addMean says that the weighted geometric mean of two or more factors is at least
// |bound|. That mean is a mean of the means of the two halves, so it takes a tree of
// power cones of three entries.
func (b *cbfBuilder) addMean(name string, weights []float64, factors []formula.Expr, bound formula.Expr) {
	mean := func(from, to int) formula.Expr {
		if to-from == 1 {
			return factors[from]
		}
		part := b.addExtra()
		b.addMean(name, weights[from:to], factors[from:to], part)
		return part
	}
	half := len(factors) / 2
	left, right := total(weights[:half]), total(weights[half:])
	b.addVector(Constraint{Name: name, Cone: Power, Alpha: left / (left + right)}, mean(0, half), mean(half, len(factors)), bound)
}

func total(weights []float64) (sum float64) {
	for _, w := range weights {
		sum += w
	}
	return sum
}

func scaled(factor float64, e formula.Expr) formula.Expr {
	if e == nil {
		return nil
	}
	return slices.Concat(formula.Constant(factor), e, formula.Expr{{Op: formula.Mul}})
}

func plus(a, b formula.Expr) formula.Expr {
	if a == nil || b == nil {
		return slices.Concat(a, b)
	}
	return slices.Concat(a, b, formula.Expr{{Op: formula.Add}})
}
