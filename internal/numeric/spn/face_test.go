package spn

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/internal/testkit/testmatrix"
)

func TestZerosShortenTheSearch(t *testing.T) {
	const order, support, room = 30, 4, 1e-9
	a := testmatrix.Split(rand.New(rand.NewPCG(1, 2)), order, 10, support)
	c := testmatrix.Fill(order, func(i, j int) float64 { return (a.At(i, j) + room) / math.Sqrt(a.At(i, i)*a.At(j, j)) })
	zero, other := make([]float64, order), make([]float64, order)
	for i := range support {
		zero[i] = math.Sqrt(a.At(i, i))
	}
	other[order-1] = 1
	plain, restricted := New(c, 1e-13), New(c, 1e-13)
	if plain.Restrict([][]float64{other}) || !restricted.Restrict([][]float64{zero, other, zero}) {
		t.Fatal("only a vector at which the form vanishes should serve")
	}
	if !plain.Run(t.Context(), 20) || !restricted.Run(t.Context(), 20) || restricted.Work() >= plain.Work() {
		t.Errorf("the work is %d with the zero, and %d without", restricted.Work(), plain.Work())
	}
}
