// Covariance fits a valid correlation matrix to estimates that contradict each other:
// it finds the nearest positive semidefinite matrix with a unit diagonal.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/model"
)

func main() {
	var b model.Builder
	x := b.Symmetric("X", 3)
	b.Bound(1, 1, x[0][0], x[1][1], x[2][2])
	b.Fit(x[1][0].Plus(-1), x[2][1].Plus(-1), x[2][0]) // The estimates are 1, 1 and 0.
	b.PSD("valid", x)
	s, err := b.Solve(context.Background(), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.4f\n", s.Status, [][]float64{s.EvalAll(x[0]), s.EvalAll(x[1]), s.EvalAll(x[2])})
}
