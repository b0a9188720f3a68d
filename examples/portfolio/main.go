// Portfolio chooses long-only weights u that sum to 1 and minimize
//
//	risk − return + fee = uᵀΣu − rᵀu + Σ fᵢ·uᵢ(1 − uᵢ).
//
// The fee makes small holdings dear, and the problem nonconvex. On the simplex it is a
// quadratic form, so package copositive finds the global optimum and proves it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/symmat"
)

func main() {
	// The figures are made up.
	names := []string{"bonds", "stocks", "property", "gold"}
	returns := []float64{0.020, 0.055, 0.040, 0.015}
	fees := []float64{0.002, 0.004, 0.030, 0.010}
	covariance := [][]float64{
		{0.004, 0.001, 0.002, 0.000},
		{0.001, 0.040, 0.012, -0.004},
		{0.002, 0.012, 0.025, 0.001},
		{0.000, -0.004, 0.001, 0.030},
	}

	// Since Σuᵢ = 1, a linear term cᵀu is the form with the entries (cᵢ + cⱼ)/2.
	form := symmat.New(len(names))
	for i := range names {
		for j := range i + 1 {
			form.Set(i, j, covariance[i][j]+(fees[i]-returns[i]+fees[j]-returns[j])/2)
		}
		form.Set(i, i, form.At(i, i)-fees[i])
	}
	result, err := copositive.Minimize(context.Background(), form, nil)
	if err != nil {
		log.Fatal(err)
	}
	for i, weight := range result.Minimizer {
		fmt.Printf("%-8s %5.1f%%\n", names[i], 100*weight)
	}
	fmt.Printf("cost %.5f; none is below %.5f\n", result.Minimum, result.LowerBound)
}
