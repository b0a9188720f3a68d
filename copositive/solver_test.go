package copositive

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/matrixfile"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fromRows(rows ...[]float64) *symmat.Matrix { return must(symmat.FromRows(rows)) }

func times(scale float64, a *symmat.Matrix) *symmat.Matrix {
	return testmatrix.Fill(a.Order(), func(i, j int) float64 { return scale * a.At(i, j) })
}

// checkPoint recomputes the result's value at its minimizer.
func checkPoint(t *testing.T, a *symmat.Matrix, res Result) {
	t.Helper()
	u := res.Minimizer
	sum := linalg.Dot(u, slices.Repeat([]float64{1}, len(u)))
	if !(slices.Min(u) >= 0 && math.Abs(sum-1) < 1e-13 && math.Abs(a.Quad(u)-res.Minimum) <= 1e-13*a.NormMax()) {
		t.Errorf("%v is not a point of the simplex with the value %v", u, res.Minimum)
	}
}

func checkMinimum(t *testing.T, a *symmat.Matrix, want, tol float64) {
	t.Helper()
	res := must(Minimize(t.Context(), a, nil))
	verdict := Copositive
	if want < -tol && want < -1e-12*testmatrix.Terms(a, res.Minimizer) {
		verdict = NotCopositive
	}
	if !(math.Abs(res.Minimum-want) <= tol) || res.LowerBound != res.Minimum || res.Verdict != verdict {
		t.Errorf("got %v in [%v, %v], want %v and %v", res.Verdict, res.LowerBound, res.Minimum, verdict, want)
	}
	checkPoint(t, a, res)
}

func TestMatrixFiles(t *testing.T) {
	const dir = "../testdata/matrices/"
	var minima map[string]struct{ Minimum float64 }
	if err := json.Unmarshal(must(os.ReadFile(dir+"minima.json")), &minima); err != nil || len(minima) < 26 {
		t.Fatalf("read %d minima: %v", len(minima), err)
	}
	for name, want := range minima {
		t.Run(name, func(t *testing.T) {
			rows := must(matrixfile.Read(bytes.NewReader(must(os.ReadFile(dir + name + ".txt")))))
			checkMinimum(t, fromRows(rows...), want.Minimum, 1e-12)
		})
	}
}

func TestKnownMinima(t *testing.T) {
	rng := seeded(1)
	for name, c := range map[string]struct {
		a         *symmat.Matrix
		want, tol float64
	}{
		"order 1":           {fromRows([]float64{-3}), -3, 0},
		"zeros":             {symmat.New(7), 0, 0},
		"all ties":          {testmatrix.Fill(9, func(_, _ int) float64 { return 2 }), 2, 0},
		"zero diagonal":     {fromRows([]float64{0, 1, 1}, []float64{1, 0, -1e-9}, []float64{1, -1e-9, 0}), -5e-10, 1e-24},
		"beside a huge one": {fromRows([]float64{1e13, 0}, []float64{0, -1}), -1, 0},
		"just negative":     {fromRows([]float64{1, 0}, []float64{0, -1.1e-12}), -1.1e-12, 0},
		"mixed scales":      {fromRows([]float64{1e150, 0}, []float64{0, 1e-150}), 1e-150, 1e-165},
		"forbidden pair":    {fromRows([]float64{1, 1e15, 0}, []float64{1e15, 1, -1}, []float64{0, -1, 3}), 1.0 / 3, 1e-15},
		"huge":              {fromRows([]float64{1e308, -1e308}, []float64{-1e308, 0}), -1e308 / 3, 1e293},
		"subnormal":         {times(0x1p-1070, fromRows([]float64{1, -3}, []float64{-3, 1})), -0x1p-1070, 0},
		"1e150 Horn":        {times(1e150, testmatrix.Horn(5)), 0, 0},
		"1e-150 Paley":      {times(1e-150, testmatrix.Paley(17, 2)), -1e-150 / 3, 1e-165},
		"singular convex":   {testmatrix.Gram(rng, 60, 10, 0), 0, 1e-14},
		"near ties":         {testmatrix.Perturb(rng, testmatrix.Paley(29, 3), 1e-9), -0.25, 1e-9},
		"keller4":           {testmatrix.Keller(4, 11), 0, 0},
		"MANN_a9":           {testmatrix.Steiner(9, 15), -1.0 / 16, 0},
		"graph of no edges": {testmatrix.RandomGraph(rng, 70, 0, 3), 2, 0},
		"complete graph":    {testmatrix.RandomGraph(rng, 64, 1, 32), -0.5, 0},
	} {
		t.Run(name, func(t *testing.T) { checkMinimum(t, c.a, c.want, c.tol) })
	}
}

// samples returns one matrix of each family.
func samples(rng *rand.Rand, n int) []*symmat.Matrix {
	graph := testmatrix.RandomGraph(rng, n, 0.7, 3)
	return []*symmat.Matrix{
		testmatrix.Uniform(rng, n), testmatrix.UnitDiagonal(rng, n), testmatrix.Gram(rng, n, n/2+1, 0),
		testmatrix.Gram(rng, n, n/2+1, 0.5), graph, testmatrix.Perturb(rng, graph, 1e-3), testmatrix.Perturb(rng, graph, 1e-13),
	}
}

func TestAgainstEnumeration(t *testing.T) {
	rng := seeded(2)
	for n := 1; n <= 9 || n <= 12 && !testing.Short(); n++ {
		for _, a := range samples(rng, n) {
			checkMinimum(t, a, testmatrix.Enumerate(a), 1e-13*a.NormMax())
		}
	}
}

func TestBelow(t *testing.T) {
	var solver Solver
	for _, a := range samples(seeded(3), 16) {
		least := must(Minimize(t.Context(), a, nil)).Minimum
		for _, offset := range []float64{math.Inf(-1), -0.1, -1e-11, 1e-11, 0.1, math.Inf(1)} {
			level := least + offset
			res := must(solver.Below(t.Context(), a, level))
			if (res.Minimum < level) != (offset > 0) || (res.LowerBound >= level) != (offset < 0) || res.LowerBound > least+1e-13 {
				t.Errorf("Below(%v) gave [%v, %v] for the minimum %v", level, res.LowerBound, res.Minimum, least)
			}
			checkPoint(t, a, res)
		}
	}
}

// Its faces are far too many to search.
func TestBelowSettlesANearlyConvexForm(t *testing.T) {
	rng := seeded(8)
	a := testmatrix.Perturb(rng, testmatrix.Gram(rng, 80, 20, 0), 1e-10)
	if res := must(new(Solver).Below(t.Context(), a, -1e-8)); res.LowerBound != -1e-8 {
		t.Errorf("got [%v, %v]", res.LowerBound, res.Minimum)
	}
}

func TestBadInput(t *testing.T) {
	notFinite := func(v float64) *symmat.Matrix {
		a := symmat.New(3)
		a.Set(2, 1, v)
		return a
	}
	for _, c := range []struct {
		a    *symmat.Matrix
		want string
	}{
		{nil, "empty"}, {symmat.New(0), "empty"},
		{notFinite(math.NaN()), "entry (1, 2) is NaN"}, {notFinite(math.Inf(-1)), "entry (1, 2) is -Inf"},
	} {
		_, minimizeErr := Minimize(t.Context(), c.a, nil)
		_, belowErr := new(Solver).Below(t.Context(), c.a, 0)
		for _, err := range []error{minimizeErr, belowErr} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got the error %v, want %q", err, c.want)
			}
		}
	}
	if _, err := new(Solver).Below(t.Context(), symmat.New(1), math.NaN()); err == nil {
		t.Error("Below took a NaN level")
	}
	if v := new(Solver).Descend(make([]float64, 3), notFinite(math.NaN())); !math.IsNaN(v) {
		t.Errorf("Descend = %v on a matrix with a NaN", v)
	}
}

func TestDescend(t *testing.T) {
	a := fromRows([]float64{2, -1, 5}, []float64{-1, 2, 5}, []float64{5, 5, 1})
	for _, c := range []struct{ start, want []float64 }{
		{[]float64{1e308, 1e308, 1e300}, []float64{0.5, 0.5, 0}},
		{[]float64{3, -1, 0}, []float64{0.5, 0.5, 0}},
		{[]float64{0.1, 0.1, 0.8}, []float64{0, 0, 1}}, // A local minimum only.
		{[]float64{0, 0, 0}, []float64{0, 0, 1}},
		{[]float64{math.NaN(), 1, 0}, []float64{0, 0, 1}},
	} {
		u := slices.Clone(c.start)
		value := new(Solver).Descend(u, a)
		if !slices.EqualFunc(u, c.want, func(x, y float64) bool { return math.Abs(x-y) < 1e-15 }) || math.Abs(value-a.Quad(c.want)) > 1e-15 {
			t.Errorf("from %v: got %v at %v, want %v", c.start, value, u, c.want)
		}
	}
	defer func() {
		if recover() == nil {
			t.Error("no panic on mismatched lengths")
		}
	}()
	new(Solver).Descend(make([]float64, 2), a)
}

func TestEndedContextGivesBounds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, a := range []*symmat.Matrix{testmatrix.Paley(29, 4), testmatrix.Gram(seeded(4), 30, 5, 0)} { // Both have minimum 0.
		res := must(Minimize(ctx, a, nil))
		if res.Verdict != Undecided || !(res.LowerBound < 0 && res.Minimum > 0) {
			t.Errorf("got %+v", res)
		}
		checkPoint(t, a, res)
	}
}

func TestLongSearchRaisesItsLowerBound(t *testing.T) {
	const n, planted = 400, 80
	rng := seeded(5)
	a := testmatrix.Clique(n, planted, func(i, _ int) bool { return i < planted || rng.Float64() < 0.9 })
	first := planted/float64(n) - 1 // From the entries alone.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	lastLower, lastUpper := math.Inf(-1), math.Inf(1)
	res := must(Minimize(ctx, a, &Options{Progress: func(lower, upper float64) {
		if lower < lastLower || upper > lastUpper || lower > upper {
			t.Errorf("[%v, %v] came after [%v, %v]", lower, upper, lastLower, lastUpper)
		}
		if lastLower, lastUpper = lower, upper; lower > first+0.1 {
			cancel()
		}
	}}))
	if !(first+0.1 < res.LowerBound && res.LowerBound <= 0 && res.LowerBound <= res.Minimum) {
		t.Errorf("got [%v, %v] for a minimum of at most 0", res.LowerBound, res.Minimum)
	}
	checkPoint(t, a, res)
}

func TestSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := seeded(6)
	matrices := []*symmat.Matrix{testmatrix.UnitDiagonal(rng, 50), testmatrix.RandomGraph(rng, 200, 0.6, 5)}
	if !testing.Short() {
		matrices = append(matrices, testmatrix.Perturb(rng, testmatrix.RandomGraph(rng, 70, 0.5, 5), 1e-9), testmatrix.RandomGraph(rng, 120, 0.9, 5))
	}
	var reused Solver
	for _, a := range matrices {
		runtime.GOMAXPROCS(1)
		want := must(Minimize(t.Context(), a, nil))
		runtime.GOMAXPROCS(5)
		if diff := cmp.Diff(want, must(reused.Minimize(t.Context(), a, nil))); diff != "" {
			t.Error(diff)
		}
	}
}

func TestShortSearchAllocatesOnlyItsResult(t *testing.T) {
	var solver Solver
	for _, a := range samples(seeded(7), 8) {
		if n := testing.AllocsPerRun(10, func() { must(solver.Minimize(context.Background(), a, nil)) }); n > 1 {
			t.Errorf("%v allocations", n)
		}
	}
}

func TestVerdictString(t *testing.T) {
	for v, want := range map[Verdict]string{Undecided: "undecided", Copositive: "copositive", NotCopositive: "not-copositive", 7: "Verdict(7)"} {
		if v.String() != want {
			t.Errorf("got %q, want %q", v, want)
		}
	}
}
