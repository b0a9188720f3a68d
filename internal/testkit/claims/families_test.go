package claims

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/copal/copal/alm"
)

var families = []struct {
	name    string
	draw    func(source) problem
	decided float64 // The least share that must get a verdict.
}{
	{"inflection", inflection, 0.9},
	{"inflection of a combination", turnedInflection, 0.9},
	{"inflection behind a row", inflectionBehindRow, 0.75},
	{"product of variables", product, 0.75},
	{"curved valley", curvedValley, 0.75},
	{"concave kink", concaveKink, 0.9},
	{"plateau", plateau, 0.75},
	{"many flat terms", manyFlatTerms, 0.75},
	{"collinear fit", collinearFit, 0.2},
	{"saturated row", saturatedRow, 0.2},
	{"tiny chain", tinyChain, 0.25},
	{"nested switches", nestedSwitches, 0.2},
	{"tiny product", tinyProduct, 0.5},
	{"duality gap", dualityGap, 0},
	{"tiny slope behind a row", tinySlope, 0.25},
	{"least time", leastTime, 0},
	{"curved conflict", curvedConflict, 0.9},
	{"heavy term", heavyTerm, 0.5},
	{"far optimum", farOptimum, 0.5},
	{"slight gain", slightGain, 0.25},
	{"thin wedge", thinWedge, 0},
	{"touching", touching, 0.5},
	{"no multiplier", noMultiplier, 0.25},
	{"polynomial fit", polynomialFit, 0.25},
	{"levels off", levelsOff, 0},
	{"growing chain", growingChain, 0.2},
	{"decay", decay, 0.9},
	{"uneven cone", unevenCone, 0.2},
}

// inflection is (xᵖ − c)² in any units, from the inflection or from beyond it.
func inflection(s source) (p problem) {
	for k := range s.between(1, 3) {
		unit, shift := s.power(-4, 4), pick(s, 0, 0, 1.0, -3)
		p.free(fmt.Sprint("x", k), unit*(shift+pick(s, 0, 0, -1.0, -0.3)))
		p.addTerm("((x%d/%v - %v)^%d - %d)^2", k, unit, shift, pick(s, 3, 3, 5, 7), s.between(1, 30))
	}
	return p
}

// turnedInflection has its flat direction off the axes, beside a stiff one.
func turnedInflection(s source) (p problem) {
	p.free("x", 0)
	p.free("y", 0)
	p.free("z", float64(s.between(0, 2)))
	a := s.between(1, 9)
	p.addTerm("%v*(x + %d*y)^2 + ((x - y)^3 + %d)^2 + (z - 1)^2", s.power(-2, 6), a, pick(s, -1, 1)*s.between(1, 30))
	return p
}

func inflectionBehindRow(s source) (p problem) {
	p.free("x", 0)
	p.free("y", 0)
	c := s.between(1, 30)
	switch s.IntN(5) {
	case 4:
		p.addTerm("(x^3 - %d)^2 + y^2", c)
		p.require("x <= 0.1")
		p.optimum = math.Pow(1e-3-float64(c), 2)
	case 0:
		p.addTerm("(y - %d)^2", c)
		p.require("y == x^3")
	case 1:
		p.addTerm("y")
		p.require("y >= (x^3 - %d)^2", c)
	case 2:
		p.addTerm("(x*y - %d)^2", c)
		p.require("y == x^2")
	default:
		p.addTerm("(x^3 - %d)^2 + y", c)
		p.require("x >= 0")
		p.require("y >= 0")
	}
	return p
}

// product is (±x₁⋯xₙ − c)² from the origin, where every derivative of a lower order is zero.
func product(s source) (p problem) {
	var factors []string
	sign, declare := pick(s, 1, -1), p.free
	if sign == 1 {
		declare = pick(s, p.free, p.nonnegative)
	}
	for k := range s.between(2, 6) {
		factors = append(factors, fmt.Sprint("x", k))
		declare(factors[k], 0)
	}
	p.free("z", 0)
	p.addTerm("(%d*%s - %d)^2 + (z - 1)^2", sign, strings.Join(factors, "*"), s.between(1, 30))
	return p
}

// curvedValley rises along every line through its start, and falls along a parabola. With u = y − 2ax²
// it is u² − a²x⁴ + x⁶, as Peano's surface is without the last term.
func curvedValley(s source) (p problem) {
	p.free("x", 0)
	p.free("y", 0)
	p.free("z", 0)
	a := float64(s.between(1, 4))
	p.addTerm("(y - %v*x^2)*(y - %v*x^2) + x^6 + (z - 1)^2", a, 3*a)
	p.optimum = -4 * math.Pow(a, 6) / 27
	return p
}

func concaveKink(s source) (p problem) {
	for k := range s.between(1, 3) {
		x, c := fmt.Sprintf("(x%d*%v)", k, s.power(-2, 2)), float64(s.between(1, 9))
		p.free(fmt.Sprint("x", k), 0)
		switch s.IntN(5) {
		case 0:
			p.addTerm("(max(0, %s) - %v)^2", x, c)
		case 1:
			p.addTerm("(min(%s, 0) + %v)^2", x, c)
		case 2:
			p.addTerm("(abs(%s) - %v)^2", x, c)
		case 3:
			p.addTerm("%[1]s^2 - %[2]v*abs(%[1]s)", x, c)
			p.optimum -= c * c / 4
		default:
			p.addTerm("(min(0, %[1]s) + %[2]v)^2 + %[1]s^2", x, c)
			p.optimum += c * c / 2
		}
	}
	p.free("z", 0)
	p.addTerm("(z - %d)^2", s.between(0, 1))
	return p
}

// step returns a formula that rises from 0 to 1 around centre, and where it has the given level.
func step(s source, x string, centre, width, level float64) (formula string, root float64) {
	u := fmt.Sprintf("(%s - %v)/%v", x, centre, width)
	switch s.IntN(3) {
	case 0:
		return "(0.5 + 0.5*erf(" + u + "))", centre + width*math.Erfinv(2*level-1)
	case 1:
		return "(0.5 + 0.5*tanh(" + u + "))", centre + width*math.Atanh(2*level-1)
	}
	return "(1/(1 + exp(-" + u + ")))", centre + width*math.Log(level/(1-level))
}

// plateau starts where a sigmoid is flat to the last digit.
func plateau(s source) (p problem) {
	p.free("x", 0)
	centre := s.power(1, 3) * float64(s.between(1, 9))
	formula, _ := step(s, "x", centre, centre/float64(s.between(10, 60)), 0.5)
	p.addTerm("(%s - %v)^2", formula, pick(s, 0.1, 0.3, 0.6, 0.9))
	return p
}

// manyFlatTerms has too many variables for a dense matrix, and only some are stuck.
func manyFlatTerms(s source) (p problem) {
	for k := range s.between(70, 120) {
		p.free(fmt.Sprint("x", k), 0)
		if s.IntN(4) == 0 {
			p.addTerm("(x%d^3 + %d)^2", k, pick(s, -1, 1)*s.between(1, 9))
		} else {
			p.addTerm("(x%d - 1)^2", k)
		}
	}
	return p
}

// collinearFit is a linear fit with one column that is another in other units, to some digits.
func collinearFit(s source) (p problem) {
	columns, digits, factor := s.between(3, 5), s.between(5, 12), pick(s, 1/0.3048, 2.20462262185, 1.609344)
	for k := range columns {
		p.free(fmt.Sprint("c", k), 0)
	}
	var rows [][]float64
	for range s.between(8, 30) {
		length := 1 + 9*s.Float64()
		row := []float64{1, length, factor * length, s.NormFloat64(), s.NormFloat64()}[:columns]
		row, residual := append(row, 3+2*length+s.NormFloat64()), ""
		for k := range row {
			row[k], _ = strconv.ParseFloat(strconv.FormatFloat(row[k], 'g', digits, 64), 64)
			if k < columns {
				residual += fmt.Sprintf(" + %v*c%d", row[k], k)
			}
		}
		p.addTerm("(%v%s)^2", -row[columns], residual)
		rows = append(rows, row)
	}
	p.optimum = leastSquares(rows)
	return p
}

// leastSquares returns the least sum of squares for fitting the last column by the others. It is the
// last pivot of their Gram matrix, in exact arithmetic.
func leastSquares(rows [][]float64) float64 {
	n := len(rows[0])
	gram := make([]big.Rat, n*n)
	for _, row := range rows {
		for k := range gram {
			term := new(big.Rat).SetFloat64(row[k/n])
			gram[k].Add(&gram[k], term.Mul(term, new(big.Rat).SetFloat64(row[k%n])))
		}
	}
	eliminate(gram, n)
	least, _ := gram[n*n-1].Float64()
	return least
}

// eliminate leaves the pivots of a symmetric matrix on its diagonal, and reports whether all are positive.
func eliminate(a []big.Rat, n int) bool {
	for k := range n {
		if a[k*n+k].Sign() <= 0 {
			return false
		}
		for i := k + 1; i < n; i++ {
			for j := k + 1; j < n; j++ {
				term := new(big.Rat).Mul(&a[i*n+k], &a[k*n+j])
				a[i*n+j].Sub(&a[i*n+j], term.Quo(term, &a[k*n+k]))
			}
		}
	}
	return true
}

// saturatedRow starts where its row is violated and flat. Some rows hold only in a narrow window.
func saturatedRow(s source) (p problem) {
	pick(s, p.free, p.nonnegative)("x", 0)
	p.addTerm("x")
	x, centre := "x", s.power(1, 4)*float64(s.between(1, 9))
	width, level := centre/float64(s.between(10, 80)), pick(s, 0.5, 0.9, 0.99)
	if s.IntN(3) == 0 {
		x = "y"
		p.free("y", 0)
		p.require("y == x")
	}
	row, root := step(s, x, centre, width, level)
	if s.IntN(4) == 0 {
		row, root = fmt.Sprintf("exp(-((%s - %v)/%v)^2)", x, centre, width), centre-width*math.Sqrt(-math.Log(level))
	}
	if s.IntN(3) == 0 {
		p.free("z", 1)
		row += " - z^2"
	}
	p.require("%s >= %v", row, level)
	p.optimum = root
	return p
}

// tinyChain dilutes 1 stage by stage, and puts a huge price on what is left.
func tinyChain(s source) (p problem) {
	digits := s.between(1, 4)
	stages, share := s.between(8, 18)/digits, math.Pow10(-digits)
	twoPaths, form := s.IntN(3) == 0, s.IntN(4)
	amount := func(k int) string { return fmt.Sprint("x", k) }
	for k := range stages + 1 {
		p.nonnegative(amount(k), 0)
		if twoPaths {
			p.nonnegative(fmt.Sprint("y", k), 0)
		}
	}
	if twoPaths {
		amount = func(k int) string { return fmt.Sprintf("(x%d + 2*y%[1]d)", k) }
	}
	p.require("%s >= 1", amount(0))
	for _, k := range s.Perm(stages) {
		if form == 3 {
			p.require(`{"cone": "second-order", "vector": ["%s", "%v*%s"]}`, amount(k+1), share, amount(k))
		} else {
			p.require("%s %s %v*%s", amount(k+1), [...]string{">=", ">=", "=="}[form], share, amount(k))
		}
	}
	p.addTerm(pick(s, "%v*%s", "(%v*%s)^2", "%[1]v*%[2]s + 0*exp(-x0)"), math.Pow10(digits*stages), amount(stages))
	p.optimum = 1
	return p
}

// nestedSwitches lets each variable be M times the next. If the last is closed, nothing is feasible.
func nestedSwitches(s source) (p problem) {
	depth, m, demand := s.between(2, 8), s.power(3, 8), float64(s.between(1, 40))
	curved := s.IntN(2) == 0
	for k := range depth + 1 {
		p.nonnegative(fmt.Sprint("x", k), 0)
		cost := float64(s.between(1, 9))
		p.addTerm("%v*x%d", cost, k)
		p.optimum += cost * demand / math.Pow(m, float64(k))
		if k > 0 {
			p.require("x%d <= %v*x%d", k-1, m, k)
		}
	}
	p.require("x0 >= %v", demand)
	if curved {
		p.free("z", 1)
		p.addTerm("cosh(z) - 1")
	}
	if s.IntN(3) > 0 {
		p.require(pick(s, "x%d <= 0", "x%d == 0"), depth)
		p.status = alm.Infeasible
	}
	return p
}

// tinyProduct asks for a tiny area or volume, in several forms, with the least perimeter.
func tinyProduct(s source) (p problem) {
	unit, start := s.power(-13, -4), pick(s, 1, 1, 0.01, 0)
	side := float64(s.between(1, 5))
	p.nonnegative("x", start)
	p.nonnegative("y", start)
	p.addTerm("(x + y)/%v", unit)
	p.optimum = 2 * side
	switch side *= unit; s.IntN(6) {
	case 0:
		p.require("x*y >= %v^2", side)
	case 1:
		p.require("x*y == %v^2", side)
	case 2:
		p.require("x^2*y^2 >= %v^4", side)
	case 3:
		p.require(`{"cone": "psd", "matrix": [["x", %[1]v], [%[1]v, "y"]]}`, side)
	case 4:
		p.require(`{"cone": "second-order", "vector": ["x*y", "%v^2"]}`, side)
	default:
		p.require(`{"cone": "power", "alpha": 0.5, "vector": ["x", "y", %v]}`, side)
	}
	return p
}

// dualityGap is PᵀMP ⪰ 0 for M = [0 x 0; x y 0; 0 0 x + gap]. The zero forces x = 0, but points with
// x = −gap come ever closer to the cone as y grows. One of them is a solution if it truly is
// near the cone, and not only as far as rounding error lets one see.
func dualityGap(s source) (p problem) {
	p.free("x", 0)
	p.free("y", 0)
	p.addTerm("x")
	gap := s.between(5, 40)
	a, b, c := s.between(-2, 2), pick(s, -2, -1, 1, 2), pick(s, -2, -1, 1, 2)
	mix := [3][3]int{{1, a, 0}, {b, 1 + a*b, 0}, {c, 1, 1}}
	var rows []string
	var entries [][3]int // The coefficients of x, y and 1.
	for i := range 3 {
		var row []string
		for j := range 3 {
			both := mix[2][i] * mix[2][j]
			e := [3]int{mix[0][i]*mix[1][j] + mix[1][i]*mix[0][j] + both, mix[1][i] * mix[1][j], both * gap}
			row, entries = append(row, fmt.Sprintf(`"%d*x + %d*y + %d"`, e[0], e[1], e[2])), append(entries, e)
		}
		rows = append(rows, "["+strings.Join(row, ", ")+"]")
	}
	p.require(`{"cone": "psd", "matrix": [%s]}`, strings.Join(rows, ", "))
	p.alsoSolvedBy = func(x []float64) bool {
		raised := make([]big.Rat, len(entries))
		for k, e := range entries {
			if k%4 == 0 {
				raised[k].SetFloat64(1e-6)
			}
			for l, v := range [3]float64{x[0], x[1], 1} {
				term := new(big.Rat).SetFloat64(v)
				raised[k].Add(&raised[k], term.Mul(term, big.NewRat(int64(e[l]), 1)))
			}
		}
		return eliminate(raised, 3)
	}
	return p
}

// tinySlope has a variable in huge units, which acts on the objective only through a row.
func tinySlope(s source) (p problem) {
	p.free("x", 0)
	p.free("y", 0)
	c := float64(s.between(1, 9))
	p.require("y == %v*x", s.power(-16, -8))
	p.addTerm(pick(s, "(y - %v)^2", "cosh(y - %v) - 1"), c)
	return p
}

// leastTime moves a car over a distance in the least time T, which has no bound. For T < 0 the car
// cannot move forwards, but a miss of the distance is small beside T.
func leastTime(s source) (p problem) {
	half, distance := s.between(2, 5), float64(s.between(1, 12))
	p.free("T", pick(s, 1, 0.1, 10))
	p.addTerm("T")
	for k := range 2*half + 1 {
		p.nonnegative(fmt.Sprint("p", k), 0)
		p.nonnegative(fmt.Sprint("v", k), 0)
		if k > 0 {
			p.free(fmt.Sprint("u", k), 0)
			p.require("-1 <= u%d <= 1", k)
			p.require("p%d - p%d == T/%d*v%[1]d", k, k-1, 2*half)
			p.require("v%d - v%d == T/%d*u%[1]d", k, k-1, 2*half)
		}
	}
	for _, row := range []string{"p0 == 0", "v0 == 0", fmt.Sprintf("v%d == 0", 2*half), fmt.Sprintf("p%d == %v", 2*half, distance)} {
		p.require("%s", row)
	}
	p.optimum = 2 * math.Sqrt(distance)
	return p
}

// curvedConflict is infeasible, with a violation that is level in some direction but no plateau.
func curvedConflict(s source) (p problem) {
	p.free("x", s.NormFloat64())
	p.free("y", s.NormFloat64())
	p.free("z", 0)
	p.addTerm("(z - 1)^2 + x^2")
	c := s.between(1, 9)
	p.require(pick(s, "x^2 <= -%d", "x^4 + y^4 <= -%d", "(x + y)^2 <= -%d", "exp(x) <= -%d", "sin(x) + cos(y) >= 2 + %d", "cosh(x - y) <= 1/(1 + %d)"), c)
	p.status = alm.Infeasible
	return p
}
