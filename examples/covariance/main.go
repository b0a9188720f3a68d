// Covariance fits a valid correlation matrix to estimates that contradict each other:
// it finds the nearest positive semidefinite matrix with a unit diagonal.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/symmat"
)

func main() {
	const order = 3
	pairs, estimates := [][2]int{{0, 1}, {0, 2}, {1, 2}}, []float64{1, 0, 1}

	identity := symmat.New(order)
	for i := range order {
		identity.Set(i, i, 1)
	}
	var entries []*symmat.Matrix // Variable v is the correlation of pairs[v].
	for _, pair := range pairs {
		entry := symmat.New(order)
		entry.Set(pair[0], pair[1], 1)
		entries = append(entries, entry)
	}
	k, err := cone.NewPSD(order)
	if err != nil {
		log.Fatal(err)
	}
	result, err := alm.Solve(context.Background(), alm.Problem{
		Objective: func(x []float64) (squares float64) {
			for v, estimate := range estimates {
				squares += (x[v] - estimate) * (x[v] - estimate)
			}
			return squares
		},
		Start:       estimates,
		Constraints: []alm.Constraint{alm.AffineMatrix(k, identity, entries...)},
	}, nil)
	if err != nil {
		log.Fatal(err)
	}
	fit := symmat.New(order)
	fit.Unpack(result.Values[0])
	fmt.Printf("%v: %.4f\n", result.Status, fit.Rows())
}
