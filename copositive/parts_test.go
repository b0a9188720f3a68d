package copositive

import (
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

// One part needs the tree and the other a splitting. Both have the minimum 0.
func TestPartsGetTheirOwnProofs(t *testing.T) {
	const order, support = 40, 4
	split := testmatrix.Split(rand.New(rand.NewPCG(1, 2)), order, 10, support)
	zero, wrong := make([]float64, order+7), make([]float64, order+7)
	for i := range support {
		zero[i], wrong[order+i] = 1, float64(i)
	}
	for dent, copositive := range map[float64]bool{0: true, 1e-6: false} {
		a := testmatrix.Beside(1, split, testmatrix.Dent(testmatrix.Hildebrand(7), dent))
		for _, zeros := range [][][]float64{nil, {zero}, {wrong, make([]float64, order+7)}} {
			var solver Solver
			attach.Put(&solver, &zeros)
			r, err := solver.Below(t.Context(), a, -1e-9)
			if err != nil || (r.LowerBound >= -1e-9) != copositive || (a.Quad(r.Minimizer) < -1e-9) == copositive {
				t.Errorf("with the dent %v and the hints %v: got %+v, %v", dent, zeros, r, err)
			}
		}
	}
}

func TestViolatorOfAPartIsOneOfTheWhole(t *testing.T) {
	a := testmatrix.Beside(1, testmatrix.Horn(5), testmatrix.Dent(testmatrix.Horn(5), 1e-3))
	parts := [][]int{{0, 1, 2, 3, 4}, {5, 6, 7, 8, 9}}
	search := func(a *symmat.Matrix) (outcome, []float64) {
		var f form
		var w worker
		if err := f.load(a); err != nil {
			t.Fatal(err)
		}
		w.attach(&f, nil)
		w.meter.start(t.Context(), unlimited)
		w.faces.load(0)
		return w.faces.searchParts(t.Context(), parts, nil), w.found.u
	}
	if out, u := search(a); out != violated || !(a.Quad(u) < 0) {
		t.Errorf("got the outcome %v at %v", out, u)
	}
	if out, _ := search(testmatrix.Beside(1, testmatrix.Horn(5), testmatrix.Horn(5))); out != exhausted {
		t.Errorf("got the outcome %v for a copositive matrix", out)
	}
}
