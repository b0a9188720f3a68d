package testproblems_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/cone"
	"github.com/copal/copal/testproblems"
)

// One of the paper's problems, solved over the true copositive cone.
func ExampleGenerate() {
	const order, seed = 5, 1
	instance, err := testproblems.Generate(testproblems.Objectives()[0], order, seed)
	if err != nil {
		log.Fatal(err)
	}
	k, err := cone.NewCopositive(order, nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := alm.Solve(context.Background(), instance.Problem(k), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(instance.Objective.Name, result.Status)
	// Output: cq solved
}
