package copositive

import (
	"context"
	"math"
	"runtime"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

func shift(a *symmat.Matrix, by float64) *symmat.Matrix {
	return testmatrix.Fill(a.Order(), func(i, j int) float64 { return a.At(i, j) + by })
}

// Each has the minimum 0, and too many faces for a tree without the rule that it needs.
func TestHardFamilies(t *testing.T) {
	rng := seeded(30)
	for name, a := range map[string]*symmat.Matrix{
		"split":           testmatrix.Split(rng, 44, 11, 9),
		"Horn plus Gram":  testmatrix.HornPlusGram(rng, 50, 12),
		"Hildebrand":      testmatrix.Hildebrand(37),
		"Hoffman–Pereira": testmatrix.HoffmanPereira(81),
		"graph":           testmatrix.Code(8, 4, 4, 14),
	} {
		t.Run(name, func(t *testing.T) {
			checkVerdict(t, testmatrix.Rescale(seeded(31), a, 3), Copositive)
			if !testing.Short() {
				checkMinimum(t, shift(a, 1), 1, 1e-12)
			}
		})
	}
}

// relaxAt gives the relaxation a few turns, with no local search on A before it.
func relaxAt(t *testing.T, a *symmat.Matrix, level float64) (outcome, []float64) {
	t.Helper()
	s, w := prepare(t, a)
	var r relaxation
	r.begin(a.Order(), false, nil)
	out := stopped
	for turn := 0; turn < 2 && out == stopped; turn++ {
		out = r.turn(&w.faces.unitSearch, s.form.scaled(level))
	}
	return out, w.found.u
}

func TestRelaxationProvesOnlyTrueLevels(t *testing.T) {
	rng := seeded(32)
	for range rounds(10) {
		for _, a := range []*symmat.Matrix{testmatrix.Split(rng, 14, 4, 5), testmatrix.HornPlusGram(rng, 20, 3)} {
			a = testmatrix.Rescale(rng, a, 5)
			if out, _ := relaxAt(t, a, 0); out != exhausted {
				t.Errorf("outcome %d for %v", out, a.Rows())
			}
			a = testmatrix.Dent(a, 5e-13)
			if out, u := relaxAt(t, a, 0); out != violated || exactRatio(a, u) >= 0 {
				t.Errorf("outcome %d for %v", out, a.Rows())
			}
		}
	}
}

// Local search would hide a splitting or a core that proves too much.
func TestNoSplittingOfADentedMatrix(t *testing.T) {
	rng := seeded(33)
	horn, gram := testmatrix.HornPlusGram(rng, 20, 0), testmatrix.HornPlusGram(rng, 20, 3)
	core := testmatrix.Horn(5)
	core.Set(2, 0, 0.99) // Four of its five singular faces remain.
	for _, a := range []*symmat.Matrix{
		testmatrix.Fill(20, func(i, j int) float64 { return gram.At(i, j) - horn.At(i, j) + 12*core.At(i%5, j%5) }),
		testmatrix.Dent(testmatrix.Split(rng, 14, 4, 5), 5e-13),
		testmatrix.Fill(20, func(i, j int) float64 { return gram.At(i, j) - 1e-11*math.Abs(horn.At(i, j)) }),
	} {
		_, w := prepare(t, a)
		u := &w.faces.unitForm
		u.load(0)
		if u.splitsAroundCore(t.Context()) || newSplitter(u.loosened()).Run(t.Context(), 10) {
			t.Errorf("split %v", a.Rows())
		}
	}
}

// The only negative point is the centre of a face, and every vertex is a local minimum.
func TestDualFindsAHiddenViolator(t *testing.T) {
	const n, hidden = 16, 6
	a := testmatrix.Fill(n, func(i, j int) float64 {
		switch {
		case i == j:
			return 1
		case i < hidden:
			return -0.21
		case i == j+hidden:
			return -0.9
		}
		return 0.9
	})
	_, w := prepare(t, a)
	u := &w.faces.unitSearch
	u.load(0)
	if out := u.tryStarts(nil); out != exhausted {
		t.Fatalf("local search alone ended with %d", out)
	}
	if out, x := relaxAt(t, a, 0); out != violated || math.Abs(a.Quad(x)-(1-5*0.21)/hidden) > 1e-14 {
		t.Errorf("outcome %d at %v", out, x)
	}
}

func TestScaledGraphGivesItsSign(t *testing.T) {
	for weight, want := range map[float64]Verdict{13: NotCopositive, 14: Copositive, 15: Copositive} {
		a := testmatrix.Rescale(seeded(34), testmatrix.Code(8, 4, 4, weight), 2)
		s, w := prepare(t, a)
		s.begin(math.NaN())
		s.searchScaledGraph(t.Context(), w, nil)
		if res := s.result(); res.Verdict != want || (s.phase == finished) != (weight == 14) {
			t.Errorf("weight %v: got %+v in phase %d", weight, res, s.phase)
		}
	}
	near := testmatrix.Horn(5)
	near.Set(1, 0, -1+1e-12)
	s, _ := prepare(t, near)
	if g, _ := s.form.scaledGraph(); g != nil {
		t.Error("entries that differ by 1e-12 were taken for one edge weight")
	}
}

func TestTurnsGiveTheSameBitsOnAnyNumberOfCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := seeded(35)
	for range 1 + rounds(1) {
		a := testmatrix.Perturb(rng, testmatrix.Gram(rng, 34, 8, 0), 0.1)
		runtime.GOMAXPROCS(1)
		want := must(Minimize(t.Context(), a, nil))
		runtime.GOMAXPROCS(5)
		if diff := cmp.Diff(want, must(Minimize(t.Context(), a, nil))); diff != "" {
			t.Error(diff)
		}
	}
}

// Noise hides the core, so this search does not end.
func TestSplittingRaisesTheLowerBound(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	rng := seeded(36)
	a := testmatrix.Perturb(rng, testmatrix.HornPlusGram(rng, 70, 17), 1e-3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res := must(Minimize(ctx, a, &Options{Progress: func(lower, _ float64) {
		if lower > -5 {
			cancel()
		}
	}}))
	if !(-5 < res.LowerBound && res.LowerBound <= 1e-3 && res.LowerBound < res.Minimum) {
		t.Errorf("got [%v, %v] for a minimum within 1e-3 of 0", res.LowerBound, res.Minimum)
	}
}

// Local search misses the largest clique of some of these, so the tree must find the zero.
func TestScaledRandomGraphs(t *testing.T) {
	for seed := range uint64(12) {
		draw := func(weight float64) *symmat.Matrix { return testmatrix.RandomGraph(seeded(seed), 64, 0.75, weight) }
		clique := math.Round(2 / (1 + must(Minimize(t.Context(), draw(2), nil)).Minimum))
		s, w := prepare(t, testmatrix.Rescale(seeded(seed), draw(clique), 1))
		s.begin(math.NaN())
		s.searchScaledGraph(t.Context(), w, nil)
		if res := s.result(); res.Verdict != Copositive || res.Minimum != 0 {
			t.Errorf("seed %d: got %+v", seed, res)
		}
	}
}
