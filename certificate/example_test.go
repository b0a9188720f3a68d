package certificate_test

import (
	"context"
	"fmt"
	"log"

	"github.com/copal/copal/certificate"
	"github.com/copal/copal/copositive"
	"github.com/copal/copal/symmat"
)

// Horn's matrix lies on the boundary of the cone, where floating point cannot decide.
func Example() {
	horn, err := symmat.FromRows([][]float64{
		{1, -1, 1, 1, -1},
		{-1, 1, -1, 1, 1},
		{1, -1, 1, -1, 1},
		{1, 1, -1, 1, -1},
		{-1, 1, 1, -1, 1},
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	res, err := copositive.Minimize(ctx, horn, nil)
	if err != nil {
		log.Fatal(err)
	}
	data, err := certificate.ForMatrix(ctx, horn, res.Minimizer, res.LowerBound)
	if err != nil {
		log.Fatal(err)
	}

	report, err := certificate.VerifyMatrix(ctx, horn, data)
	if err != nil {
		log.Fatal(err)
	}
	for _, fact := range report.Proved {
		fmt.Println(fact)
	}
	// Output:
	// the matrix is copositive
	// uᵀAu ≥ 0 for every u on the unit simplex
	// uᵀAu ≤ 0 at the certificate's vector, scaled onto the unit simplex
}
