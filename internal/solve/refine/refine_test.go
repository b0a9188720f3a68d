package refine

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/solve/eval"
)

// outside returns an evaluator whose g is 0 and then [[1, −2], [−2, 1]], which has the minimum −1/2 on the simplex.
func outside(t *testing.T) *eval.Evaluator {
	t.Helper()
	k, err := cone.NewCopositive(2, nil)
	if err != nil {
		t.Fatal(err)
	}
	e := eval.New(eval.Problem{
		Objective: func([]float64) float64 { return 0 }, Lower: []float64{0}, Upper: []float64{1},
		Cones: eval.Cones{Blocks: []eval.Block{
			{Cone: cone.Zero(1), To: 1, Func: func(dst, _ []float64) { dst[0] = 0 }},
			{Cone: k, From: 1, To: 4, Func: func(dst, _ []float64) { copy(dst, []float64{1, -2 * math.Sqrt2, 1}) }},
		}},
	})
	e.MoveTo([]float64{0})
	return e
}

func TestConesFindTheViolation(t *testing.T) {
	search := Cones(t.Context(), outside(t), []float64{0, -3, 0, 0}, 1)
	if !search.Ran || !search.Changed || search.Err != nil || math.Abs(search.Found-0.5) > 1e-12 {
		t.Errorf("got %+v, want the violation 0.5 and a new cut", search)
	}
}

func TestConesSkipWhatCannotBeSearched(t *testing.T) {
	if search := Cones(t.Context(), outside(t), []float64{0, math.NaN(), 0, 0}, 1); search.Ran {
		t.Errorf("a multiplier that is not finite gave %+v", search)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if search := Cones(ctx, outside(t), make([]float64, 4), 1); search.Ran {
		t.Errorf("an ended context gave %+v", search)
	}
}

var errBroken = errors.New("broken")

type broken struct{ cone.Approximation }

func (broken) Refine(context.Context, []float64, []float64, float64) (cone.Refinement, error) {
	return cone.Refinement{}, errBroken
}

func TestConesPassOnAnError(t *testing.T) {
	e := outside(t)
	e.Blocks[1].Cone = broken{e.Blocks[1].Approximation()}
	if search := Cones(t.Context(), e, make([]float64, 4), 1); !errors.Is(search.Err, errBroken) {
		t.Errorf("the error is %v", search.Err)
	}
}
