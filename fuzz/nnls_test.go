package fuzz

import (
	"math"
	"slices"
	"testing"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/nnls"
	"github.com/copal/copal/symmat"
)

func FuzzNNLSWarmAndCold(f *testing.F) { fuzzProperty(f, nnlsWarmAndCold) }
func FuzzNNLSGram(f *testing.F)        { fuzzProperty(f, nnlsGram) }

func TestNNLSWarmAndCold(t *testing.T) { checkSeeded(t, 1000, nnlsWarmAndCold) }
func TestNNLSGram(t *testing.T)        { checkSeeded(t, 2000, nnlsGram) }

// An nnlsProblem is A, by columns, and b.
type nnlsProblem struct {
	columns [][]float64
	b       []float64
}

func newNNLSProblem(src *source) nnlsProblem {
	m, n := src.between(1, 10), src.between(1, 16)
	if src.oneIn(8) {
		n *= 8 // Enough for a shortlist.
	}
	columns := linalgColumns(src, m, n)
	p, spread := nnlsProblem{columns, linalgColumn(src, m, columns)}, 30*src.between(0, 2)
	linalg.Scale(p.b, src.magnitude(spread))
	for _, col := range columns {
		linalg.Scale(col, src.magnitude(spread))
	}
	return p
}

func (p nnlsProblem) rows() [][]float64 {
	rows := make([][]float64, len(p.b))
	for _, col := range p.columns {
		for i, v := range col {
			rows[i] = append(rows[i], v)
		}
	}
	return rows
}

// residual returns b − Ax, and the size of the terms that make it up.
func (p nnlsProblem) residual(x []float64) (r []float64, size float64) {
	r, size = slices.Clone(p.b), linalg.Norm2(p.b)
	for j, col := range p.columns {
		linalg.Axpy(r, -x[j], col)
		size += x[j] * linalg.Norm2(col)
	}
	return r, size
}

// checkOptimal recomputes the optimality conditions, to tol relative to the terms.
func (p nnlsProblem) checkOptimal(t *testing.T, x []float64, tol float64) {
	t.Helper()
	r, size := p.residual(x)
	for j, col := range p.columns {
		slope := linalg.Dot(col, r)
		if x[j] > 0 {
			slope = math.Abs(slope)
		}
		limit := tol * size * linalg.Norm2(col)
		if x[j] == 0 && slope > limit {
			limit = tol * size * p.cancellation(x, col)
		}
		if !(x[j] >= 0 && slope <= limit) {
			t.Fatalf("x[%d] = %g with slope %g, want x ≥ 0 and a slope within %g", j, x[j], slope, limit)
		}
	}
}

// cancellation returns how fast Σ xᵢ‖aᵢ‖ grows as col enters and the positive
// weights make up for it. Rounding error in Ax grows in proportion, so a slope
// within that promises no gain.
func (p nnlsProblem) cancellation(x, col []float64) float64 {
	var f linalg.QR
	var norms []float64
	f.Reset(len(col))
	for j, a := range p.columns {
		if x[j] > 0 && f.Insert(len(norms), a, 0) {
			norms = append(norms, linalg.Norm2(a))
		}
	}
	c := make([]float64, len(norms))
	f.MulQTrans(c, col)
	f.SolveR(c, c)
	return linalg.Norm2(col) - linalg.Dot(c, norms)
}

// checkSameFit compares two solutions. The projection is unique, and conditions
// that hold to tol fix it to about √tol.
func (p nnlsProblem) checkSameFit(t *testing.T, x, y []float64, tol float64) {
	t.Helper()
	rx, sizeX := p.residual(x)
	ry, sizeY := p.residual(y)
	linalg.Axpy(rx, -1, ry)
	linalgWithin(t, "the distance between two fits", linalg.Norm2(rx), math.Sqrt(tol)*(sizeX+sizeY))
}

func (p nnlsProblem) solveCold(t *testing.T) []float64 {
	t.Helper()
	res, err := nnls.Solve(t.Context(), p.rows(), p.b, nil)
	if err != nil || res.Status != nnls.Solved {
		t.Fatalf("status %v, error %v", res.Status, err)
	}
	return res.X
}

// nnlsWarmAndCold follows one Solver while b moves and columns come and go.
func nnlsWarmAndCold(t *testing.T, src *source) (checked bool) {
	const tol = 64 * linalgEpsilon
	p := newNNLSProblem(src)
	s, err := nnls.FromRows(p.rows())
	if err != nil {
		t.Fatal(err)
	}
	for range 5 {
		if err := s.Solve(t.Context(), p.b); err != nil {
			t.Fatal(err)
		}
		cold := p.solveCold(t)
		p.checkOptimal(t, cold, tol)
		p.checkOptimal(t, s.X(), tol)
		p.checkSameFit(t, s.X(), cold, tol)

		fit := make([]float64, len(p.b))
		s.Fit(fit)
		gap, size := nnlsProblem{p.columns, fit}.residual(s.X())
		linalgWithin(t, "‖Fit − Ax‖", linalg.Norm2(gap), tol*size)
		checked = checked || s.Rank() > 0
		p.change(t, src, s)
	}
	return checked
}

// change moves b, and may drop a column from both p and s, or add one.
func (p *nnlsProblem) change(t *testing.T, src *source, s *nnls.Solver) {
	t.Helper()
	step := linalg.Norm2(p.b) * math.Pow10(-src.between(0, 1)*src.between(0, 15))
	if step == 0 {
		step = 1
	}
	linalg.Axpy(p.b, step, src.vector(len(p.b)))
	if len(p.columns) > 0 && src.oneIn(3) {
		drop := src.between(0, len(p.columns)-1)
		s.Retain(func(j int) bool { return j != drop })
		p.columns = slices.Delete(p.columns, drop, drop+1)
	}
	if src.oneIn(3) {
		col := linalgColumn(src, len(p.b), p.columns)
		if err := s.AddColumn(col); err != nil {
			t.Fatal(err)
		}
		p.columns = append(p.columns, col)
	}
}

// nnlsGram checks the Gram form, cold and from a guess, against the direct one.
func nnlsGram(t *testing.T, src *source) bool {
	const tol = 256 * linalgEpsilon
	p := newNNLSProblem(src)
	n := len(p.columns)
	r, s, guess := symmat.New(n), make([]float64, n), make([]float64, n)
	for i, row := range p.rows() {
		r.AddOuter(1, row)
		linalg.Axpy(s, -p.b[i], row)
	}
	for j := range guess {
		guess[j] = float64(src.between(0, 1))
	}
	direct := p.solveCold(t)
	fit, size := p.residual(direct)
	linalg.Axpy(fit, -1, p.b)
	for _, start := range [][]float64{nil, guess} {
		res, err := nnls.SolveGram(t.Context(), r, s, &nnls.Options{Start: start})
		if res.Status == nnls.Unbounded && size > 1e5*linalg.Norm2(fit) {
			return false // The fit is lost in the rounding of R or of s, which can leave no minimum.
		}
		if err != nil || res.Status != nnls.Solved {
			t.Fatalf("status %v, error %v", res.Status, err)
		}
		p.checkOptimal(t, res.X, tol)
		p.checkSameFit(t, res.X, direct, tol)
	}
	return true
}
