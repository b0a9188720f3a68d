package semidefinite

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/testkit/allocations"
	"github.com/copal/copal/internal/testkit/countdown"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

// A planted matrix is made from its eigenvalues and eigenvectors.
type planted struct {
	values  []float64
	vectors [][]float64
}

func plant(rng *rand.Rand, order, negatives int) planted {
	var qr linalg.QR
	qr.Reset(order)
	for qr.Columns() < order {
		qr.Insert(qr.Columns(), normals(rng, order), 1e-3)
	}
	var p planted
	for i := range order {
		value := math.Pow(10, -3*rng.Float64())
		if i < negatives {
			value = -value
		}
		p.values, p.vectors = append(p.values, value), append(p.vectors, qr.Q(i))
	}
	return p
}

// packed returns the matrix with each eigenvalue lowered to at most limit.
func (p planted) packed(limit float64) []float64 {
	n := len(p.values)
	a, z := symmat.New(n), make([]float64, symmat.PackedLen(n))
	for i, v := range p.vectors {
		a.AddOuter(min(p.values[i], limit), v)
	}
	a.Pack(z)
	return z
}

// derivative applies the formula of the package comment, one entry of Ω at a time.
func (p planted) derivative(h []float64) []float64 {
	n := len(p.values)
	a, hu, sum := symmat.New(n), make([]float64, n), make([]float64, n*n)
	a.Unpack(h)
	for i, u := range p.vectors {
		linalg.MulVec(hu, a.Data(), u)
		row := make([]float64, n)
		for j, v := range p.vectors {
			x, y := p.values[i], p.values[j]
			if x < 0 && y < 0 {
				linalg.Axpy(row, linalg.Dot(hu, v), v)
			} else if x < 0 || y < 0 {
				linalg.Axpy(row, linalg.Dot(hu, v)*(min(x, 0)-min(y, 0))/(x-y), v)
			}
		}
		linalg.AddOuter(sum, 1, u, row)
	}
	for i := range n {
		for j := range i + 1 {
			a.Set(i, j, sum[i*n+j])
		}
	}
	out := make([]float64, len(h))
	a.Pack(out)
	return out
}

func checkNear(t *testing.T, what string, got, want []float64, tol float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tol) {
			t.Errorf("%s: entry %d of %d is %v, want %v", what, i, len(want), got[i], want[i])
			return
		}
	}
}

// eachPoint calls check with a projector at matrices of several orders and inertias.
func eachPoint(t *testing.T, orders []int, check func(rng *rand.Rand, p *Projector, at planted)) {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range orders {
		p := New(n)
		for _, r := range slices.Compact([]int{0, 1, (n + 1) / 2, n - n/4, n}) {
			at := plant(rng, n, r)
			z := at.packed(math.Inf(1))
			if !p.ProjectPolar(t.Context(), z, z) {
				t.Fatalf("order %d: no projection", n)
			}
			checkNear(t, "projection", z, at.packed(0), 1e-14)
			check(rng, p, at)
		}
	}
}

func TestMulDerivative(t *testing.T) {
	eachPoint(t, []int{1, 2, 3, 7, 30, 70}, func(rng *rand.Rand, p *Projector, at planted) {
		v := normals(rng, p.dim())
		want := at.derivative(v)
		p.MulDerivative(v, v)
		checkNear(t, "derivative", v, want, 1e-11)
	})
}

// randomColumns returns columns of the given sizes, for the odd variables.
func randomColumns(rng *rand.Rand, dim int, sizes []int) []Column {
	var columns []Column
	for k, size := range sizes {
		c := Column{Index: 2*k + 1, Values: normals(rng, size)}
		for range size {
			c.Rows = append(c.Rows, rng.Int32N(int32(dim)))
		}
		linalg.Scale(c.Values, 1/math.Sqrt(float64(size)))
		columns = append(columns, c)
	}
	return columns
}

// gramMethods are AddGram, which sorts first and finishes the eigenvectors, and each way that it may choose.
var gramMethods = map[string]func(context.Context, gram){
	"chosen":   func(ctx context.Context, g gram) { g.AddGram(ctx, g.dst, g.stride, g.weight, g.columns) },
	"factored": func(ctx context.Context, g gram) { g.addFactored(ctx) },
	"dense":    func(ctx context.Context, g gram) { g.addDenseColumns(ctx, 0) },
	"mixed": func(ctx context.Context, g gram) {
		if g.negatives > 0 {
			g.gram.expansion.build(g.values, g.negatives)
			g.addSparsePairs(ctx, 5)
			g.addDenseColumns(ctx, 5)
		}
	},
}

func TestAddGram(t *testing.T) {
	eachPoint(t, []int{1, 2, 5, 40}, func(rng *rand.Rand, p *Projector, at planted) {
		columns := randomColumns(rng, p.dim(), slices.Concat([]int{2, 0, p.dim(), 5, 9}, slices.Repeat([]int{1}, 60), []int{p.order}))
		n := 2*len(columns) + 1
		before := normals(rng, n*n)
		want := slices.Clone(before)
		for i, c := range columns {
			a := make([]float64, p.dim())
			for k, row := range c.Rows {
				a[row] += c.Values[k]
			}
			image := at.derivative(a)
			for _, other := range columns[:i+1] {
				for k, row := range other.Rows {
					want[c.Index*n+other.Index] += 0.75 * other.Values[k] * image[row]
				}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(gramMethods)) {
			got := slices.Clone(before)
			gramMethods[name](t.Context(), gram{p, got, n, 0.75, columns})
			checkNear(t, name, got, want, expansionTolerance)
		}
	})
}

// A projection that is tiny beside z must still be negative semidefinite to its own precision.
func TestErrorsStayInTheNegativeSpan(t *testing.T) {
	at := plant(rand.New(rand.NewPCG(2, 2)), 50, 45)
	linalg.Scale(at.values[:45], 1e-8)
	z, a := at.packed(math.Inf(1)), symmat.New(50)
	New(50).ProjectPolar(t.Context(), z, z)
	a.Unpack(z)
	for _, v := range at.vectors[45:] {
		if q := a.Quad(v); !(math.Abs(q) <= 1e-22) {
			t.Errorf("the projection has the value %v along a positive eigenvector", q)
		}
	}
}

func TestExpansionIsShortAndAccurate(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, c := range []struct {
		decades, shift float64 // The range of each sign, and how far the negative ones lie below the others.
		r, maxTerms    int
	}{{2, 6, 60, 3}, {2, 0, 60, 17}, {2, -6, 60, 3}, {16, 0, 50, 50}, {16, 14, 60, 40}, {16, 0, 1, 1}, {16, 0, 110, 10}, {0, 0, 60, 1}} {
		values := make([]float64, 120)
		for i := range values {
			values[i] = 1e200 * math.Pow(10, -c.decades*rng.Float64())
			if i < c.r {
				values[i] *= -math.Pow(10, -c.shift)
			}
		}
		if c.decades > 10 {
			values[len(values)-1] = 0
		}
		slices.Sort(values)
		var e expansion
		if terms := e.build(values, c.r); terms > c.maxTerms {
			t.Errorf("%+v: %d terms", c, terms)
		}
		for a, x := range values[:c.r] {
			for b := c.r; b < len(values); b++ {
				sum, want := 0.0, x/(x-values[b])
				for term := range slices.Chunk(e.terms, len(values)) {
					sum += term[a] * term[b]
				}
				if !(math.Abs(sum-want) <= 1e-9*want) {
					t.Fatalf("%+v: Ω is %v between %v and %v, want %v", c, sum, x, values[b], want)
				}
			}
		}
	}
}

// Forming BBᵀ would take about 3e8 multiply-adds for this block, which is shaped like a theta problem's.
func TestSparseColumnsCostLittle(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	p, z := New(100), plant(rng, 100, 30).packed(math.Inf(1))
	columns := randomColumns(rng, len(z), append(slices.Repeat([]int{1}, 500), len(z)))
	if got := p.GramOperations(columns); got != 0 {
		t.Errorf("%v operations for a zero derivative", got)
	}
	p.ProjectPolar(t.Context(), z, z)
	if got := p.GramOperations(columns); got < 1e6 || got > 6e7 {
		t.Errorf("%v operations", got)
	}
}

func TestFailures(t *testing.T) {
	const n = sumDepth + 2
	rng := rand.New(rand.NewPCG(5, 5))
	at, p := plant(rng, n, n-1), New(n)
	z, dst := at.packed(math.Inf(1)), make([]float64, p.dim())
	for checks := 0; !p.ProjectPolar(countdown.New(checks), dst, z); checks += 3 {
		if slices.ContainsFunc(dst, func(v float64) bool { return !math.IsNaN(v) }) {
			t.Fatalf("after %d checks, a failed projection left a number", checks)
		}
	}
	checkNear(t, "the projection after failures", dst, at.packed(0), 1e-14)
	if _, _, ok := p.Decompose(t.Context(), z); !ok {
		t.Fatal("no decomposition")
	}
	if p.ProjectPolar(countdown.New(0), dst, z) {
		t.Error("the end of the context went unseen")
	}
	columns := randomColumns(rng, len(z), []int{1, 1, 50})
	for name, add := range gramMethods {
		gramMatrix := make([]float64, 36)
		add(countdown.New(0), gram{p, gramMatrix, 6, 1, columns})
		checkNear(t, name+" under an ended context", gramMatrix, make([]float64, 36), 0)
	}
	z[3] = math.Inf(1)
	if _, _, ok := p.Decompose(t.Context(), z); ok || p.ProjectPolar(t.Context(), dst, z) || !math.IsNaN(dst[0]) {
		t.Error("an infinite entry was accepted")
	}
}

func TestLargeProductsSeeTheContext(t *testing.T) {
	const rows, n = 36, 1024
	a, b := dense.View(slices.Repeat([]float64{2}, rows*n), rows, n), dense.View(slices.Repeat([]float64{3}, n*n), n, n)
	for checks, want := range []float64{0, 6 * n} {
		c := dense.View(make([]float64, rows*n), rows, n)
		addProduct(countdown.New(checks), c, 1, a, b)
		checkNear(t, "the product", c.Data, slices.Repeat([]float64{want}, rows*n), 0)
	}
}

func TestOnlyTheFirstProjectionAllocates(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	var points [][]float64
	for _, r := range []int{0, 3, 40} {
		points = append(points, plant(rng, 40, r).packed(math.Inf(1)))
	}
	dst, ctx := make([]float64, len(points[0])), t.Context()
	allocs := allocations.Count(func() func() {
		p := New(40)
		p.ProjectPolar(ctx, dst, points[0])
		return func() {
			for _, z := range points[1:] {
				p.ProjectPolar(ctx, dst, z)
			}
		}
	})
	if allocs != 0 {
		t.Errorf("%v allocations", allocs)
	}
}
