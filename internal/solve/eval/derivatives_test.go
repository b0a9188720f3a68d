package eval_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/testkit/restate"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
)

type vector = []float64

// sample returns a problem whose derivatives byHand gives. The tests move y onto its bound.
func sample(t *testing.T) alm.Problem {
	return restate.Parse(t, "x=1:0:2 y=1::1.5 z=1", "x^2*y+exp(z)", "nonnegative: x*y*z, x^2+y^3", "zero: 2*x-3*z")
}

// byHand returns ∇f, the Jacobian and the Hessian of weight·f + ⟨mu, g⟩ for one copy of the sample.
func byHand(at vector, weight float64, mu vector) (gradient, jacobian, hessian vector) {
	x, y, z := at[0], at[1], at[2]
	xy := weight*2*x + mu[0]*z
	return vector{2 * x * y, x * x, math.Exp(z)},
		vector{y * z, x * z, x * y, 2 * x, 3 * y * y, 0, 2, 0, -3},
		vector{weight*2*y + 2*mu[1], xy, mu[0] * y, xy, 6 * y * mu[1], mu[0] * x, mu[0] * y, mu[0] * x, weight * math.Exp(z)}
}

// A reference holds the products of the derivatives of several copies of the sample.
type reference struct {
	gradient, jv, jtMu, hv                                    vector
	rowTerms, columnTerms, hessianTerms, rowNorms, curvatures vector
}

func newReference(x, v, mu vector, weight float64) (r reference) {
	(&eval.Problem{Lower: x}).Allocate(eval.Vectors{&r.gradient, &r.jv, &r.jtMu, &r.hv, &r.rowTerms, &r.columnTerms, &r.hessianTerms, &r.rowNorms, &r.curvatures}, nil)
	for from := 0; from < len(x); from += 3 {
		gradient, jacobian, hessian := byHand(x[from:], weight, mu[from:])
		copy(r.gradient[from:], gradient)
		for k, slope := range jacobian {
			i, j := from+k/3, from+k%3
			r.jv[i] += slope * v[j]
			r.jtMu[j] += slope * mu[i]
			r.hv[i] += hessian[k] * v[j]
			r.rowTerms[i] += math.Abs(slope * v[j])
			r.columnTerms[j] += math.Abs(slope * mu[i])
			r.hessianTerms[i] += math.Abs(hessian[k] * v[j])
			r.rowNorms[i] = math.Hypot(r.rowNorms[i], slope*v[j])
			r.curvatures[from+k/3] = math.Abs(hessian[k/3*4])
		}
	}
	return r
}

// withinBounds makes the test fail if f is evaluated outside the bounds.
func withinBounds(t *testing.T, p alm.Problem) alm.Problem {
	check := func(x vector) {
		for j, v := range x {
			if !(p.Lower[j] <= v && v <= p.Upper[j]) {
				t.Fatalf("x[%d] = %v is outside its bounds", j, v)
			}
		}
	}
	q := p
	q.Objective = func(x vector) float64 { check(x); return p.Objective(x) }
	q.Gradient = func(dst, x vector) { check(x); p.Gradient(dst, x) }
	return q
}

func TestProductsMatchTheDenseDerivatives(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, copies := range []int{1, 4, 51, 210} { // The Hessian is built from gradients up to 50 copies, and the Jacobian up to 204.
		for _, derivatives := range restate.AllDerivatives() {
			if derivatives == restate.Differences && copies > 51 {
				continue // It takes cubic time.
			}
			e := restate.Evaluator(derivatives.Apply(withinBounds(t, restate.Repeat(sample(t), copies))))
			x, v, mu := make(vector, 3*copies), testmatrix.Normal(rng, 3*copies), testmatrix.Normal(rng, 3*copies)
			for j := range x {
				x[j] = [3]float64{0.5 + rng.Float64(), 1.5, rng.NormFloat64() / 2}[j%3]
			}
			name := fmt.Sprintf("%d copies with %s", copies, derivatives)
			if !e.MoveTo(x) {
				t.Fatalf("%s: %s", name, e.Fault())
			}
			checkProducts(t, name, e, v, mu, derivatives)
			if e.ImplicitHessian() != (derivatives != restate.Exact && derivatives != restate.Differences && copies > 50) || e.ImplicitJacobian() != (derivatives == restate.Gradients && copies > 204) {
				t.Errorf("%s: ImplicitHessian is %v, and ImplicitJacobian %v", name, e.ImplicitHessian(), e.ImplicitJacobian())
			}
		}
	}
}

func checkProducts(t *testing.T, name string, e *eval.Evaluator, v, mu vector, derivatives restate.Derivatives) {
	t.Helper()
	first, second := 1e-13, 1e-13 // The errors of first and of second derivatives.
	if derivatives == restate.Differences {
		first, second = 1e-6, 1e-2
	} else if derivatives != restate.Exact {
		second = 1e-6
	}
	if e.ImplicitJacobian() {
		first = second
	}
	// An estimate from below need only be right on average, within a small factor.
	check := func(what string, mul func(dst, v vector), v, want vector, tol float64, estimate bool) {
		t.Helper()
		got := make(vector, len(want))
		mul(got, v)
		for i := range got {
			if miss := (got[i] - want[i]) / linalg.NormInf(want); !(miss <= tol && (miss >= -tol || estimate)) {
				t.Fatalf("%s: entry %d of %s is %v, want %v", name, i, what, got[i], want[i])
			}
		}
		if !(linalg.Norm2(got) >= linalg.Norm2(want)/2) {
			t.Errorf("%s: %s has the norm %v, want about %v", name, what, linalg.Norm2(got), linalg.Norm2(want))
		}
	}
	r := newReference(e.X, v, mu, 1)
	check("Grad", func(dst, v vector) { copy(dst, v) }, e.Grad, r.gradient, first, false)
	check("MulJacobian", e.MulJacobian, v, r.jv, first, false)
	check("AddAdjoint", e.AddAdjoint, mu, r.jtMu, first, false)
	check("RowTerms", e.RowTerms, v, r.rowTerms, first, e.ImplicitJacobian())
	check("ColumnTerms", e.ColumnTerms, mu, r.columnTerms, first, e.ImplicitJacobian())
	if !e.ImplicitJacobian() {
		check("RowNorms", e.RowNorms, v, r.rowNorms, first, false)
	}
	linalg.Axpy(r.gradient, 1, r.jtMu)
	check("LagrangianGradient", func(dst, mu vector) { e.LagrangianGradient(dst, e.X, mu) }, mu, r.gradient, first, false)
	for _, weight := range []float64{1, 0, 1} {
		r = newReference(e.X, v, mu, weight)
		e.SetHessian(weight == 1, mu)
		check("AddMulHessian", e.AddMulHessian, v, r.hv, second, false)
		if derivatives != restate.Exact { // Stated entries may cancel, and each counts as a term.
			check("HessianTerms", e.HessianTerms, v, r.hessianTerms, second, e.ImplicitHessian())
		}
		if !e.ImplicitHessian() {
			check("Curvatures", func(dst, _ vector) { e.Curvatures(dst) }, nil, r.curvatures, second, false)
		}
		mu = slices.Clone(mu)
		mu[0]++
	}
}

func TestEstimatedCurvaturesAreInTheVariablesUnits(t *testing.T) {
	e := restate.Evaluator(restate.Gradients.Apply(restate.Repeat(restate.Parse(t, "x y=1e6", "cosh(1e9*x)+1e-12*y^2"), 80)))
	e.SetUnits(slices.Repeat(vector{1e-9, 1}, 80))
	e.SetHessian(true, nil)
	got := make(vector, 160)
	e.Curvatures(got)
	for j, curvature := range got {
		if want := [2]float64{1e18, 2e-12}[j%2]; !(0.49*want <= curvature && curvature <= 1.01*want) {
			t.Fatalf("curvature %d is %v, want about %v", j, curvature, want)
		}
	}
}

func TestAffineJacobianIsBuiltOnceUnlessItIsHuge(t *testing.T) {
	for n, implicit := range map[int]bool{600: false, 5001: true} {
		p, adjoints := alm.Quadratic(nil, make(vector, n)), 0
		p.Constraints = []alm.Constraint{{
			Cone: cone.Zero(n), Affine: true, Func: func(dst, x vector) { copy(dst, x) },
			Adjoint: func(dst, _, mu vector) { adjoints++; linalg.Axpy(dst, 1, mu) },
		}}
		e := restate.Evaluator(p)
		adjoints = 0
		e.MoveTo(slices.Repeat(vector{1}, n))
		if e.ImplicitJacobian() != implicit || adjoints > 0 || len(e.J.Values) > n || !e.Linear() {
			t.Errorf("%d variables: ImplicitJacobian is %v, with %d entries and %d more adjoints", n, e.ImplicitJacobian(), len(e.J.Values), adjoints)
		}
	}
}

func TestDifferenceErrorsCoverTheTrueOnes(t *testing.T) {
	for _, c := range []struct {
		objective, row string
		slope          float64 // Of f − 2g at 0.
	}{{"exp(1e3*x)", "x>=0", 1e3 - 2}, {"1e9+sin(x)", "x>=0", -1}, {"x", "exp(1e3*x)>=0", 1 - 2e3}} {
		e := restate.Evaluator(restate.Differences.Apply(restate.Parse(t, "x fixed=1:1:1", c.objective, c.row)))
		slopes, errors := slices.Clone(e.Grad), e.DifferenceErrors(vector{-2})
		e.AddAdjoint(slopes, vector{-2})
		if miss := math.Abs(slopes[0] - c.slope); !(miss <= 1.1*errors[0] && errors[0] <= 0.1) || slopes[1] != 0 || errors[1] != 0 {
			t.Errorf("%s with %s: the slopes %v miss by %v, and the estimates are %v", c.objective, c.row, slopes, miss, errors)
		}
	}
}

func TestDifferencesKeepToTheDomain(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		e := restate.Evaluator(alm.Problem{Start: vector{0}, Objective: func(x vector) float64 { return 3*x[0] + 0*math.Sqrt(sign*x[0]) }})
		if !(math.Abs(e.Grad[0]-3) <= 1e-9) {
			t.Errorf("the slope at the edge is %v, want 3", e.Grad[0])
		}
	}
}

func TestStartAtLeavesAFaultOrNamesIt(t *testing.T) {
	for _, c := range []struct {
		variables, objective, row, fault string
		escapes                          bool
	}{
		{"x=1", "log(x)", "x>=0", "", true},
		{"x y=0:0:0", "x+sqrt(y)", "x+sqrt(y)>=0", "", true},
		{"x=0:0", "log(x)", "x>=0", "the objective is infinite", true},
		{"x=0::0", "sqrt(-x)", "x<=1", "entry 0 of the objective's gradient", true},
		{"x=0:0:1e-9", "x", "sqrt(x)>=0", `the derivative of constraint "row"`, true},
		{"x=0:0:5e-324", "x", "sqrt(x)>=0", `the derivative of constraint "row"`, false},
		{"x=-5", "log(x)", "x>=0", "the objective is NaN", false},
		{"x=-5", "x", "log(x)>=0", `entry 0 of constraint "row" is NaN`, false},
	} {
		p := restate.Parse(t, c.variables, c.objective, c.row)
		p.Constraints[0].Name = "row"
		e := restate.Evaluator(p)
		if fault := e.Fault(); !strings.HasPrefix(fault, c.fault) || (fault == "") != (c.fault == "") {
			t.Errorf("%s: the fault is %q, want %q", c.objective, fault, c.fault)
		}
		escaped := e.StartAt(p.Start)
		if escaped != c.escapes || escaped != (e.Fault() == "") || e.Clamp(0, e.X[0]) != e.X[0] || !escaped && e.X[0] != p.Start[0] {
			t.Errorf("%s: StartAt is %v, at %v", c.objective, escaped, e.X)
		}
	}
}

func TestInfiniteCurvatureCountsAsZero(t *testing.T) {
	e := restate.Evaluator(restate.Parse(t, "x=0:0 y", "x^1.5+y^2"))
	e.SetHessian(true, nil)
	got := make(vector, 2)
	if e.AddMulHessian(got, vector{1, 1}); !slices.Equal(got, vector{0, 2}) {
		t.Errorf("the product is %v", got)
	}
}

func TestValuesAreNotEvaluatedTwice(t *testing.T) {
	e := restate.Evaluator(sample(t))
	before := e.Count
	f, g := e.Values(vector{2, 1, 0})
	if f != 5 || !slices.Equal(g, vector{0, 5, 4}) || e.X[0] != 1 {
		t.Errorf("f = %v and g = %v, and the evaluator is at %v", f, g, e.X)
	}
	if !e.MoveTo(vector{2, 1, 0}) || e.F != 5 || e.Count != before+1 {
		t.Errorf("f = %v after %d evaluations", e.F, e.Count-before)
	}
}
