package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/copal/copal/linalg"
)

func eigenRow() row {
	return row{
		key: "eigen", work: "Symmetric eigenvalues with vectors", peer: "gonum `mat.EigenSym`", mean: 1.5,
		method: "Normal entries; orders 10, 50 and 200. Each side keeps one workspace. " +
			"An answer passes if ‖AV − VΛ‖/‖A‖ and ‖VᵀV − I‖ are within 1e-12.",
		run: runEigen,
	}
}

func runEigen(_ context.Context, s *setup) ([]comparison, error) {
	var cases []comparison
	for _, n := range []int{10, 50, 200} {
		name := fmt.Sprint("order ", n)
		if !s.cases.MatchString(name) {
			continue
		}
		rng, a := rand.New(rand.NewPCG(1, uint64(n))), mat.NewSymDense(n, nil)
		for i := range n {
			for j := range i + 1 {
				a.SetSym(i, j, rng.NormFloat64())
			}
		}
		cases = append(cases, comparison{name, copalEigen(a), gonumEigen(a)})
	}
	return cases, nil
}

func copalEigen(a *mat.SymDense) outcome {
	var e linalg.Eigen
	var err error
	n, entries := a.SymmetricDim(), mat.DenseCopyOf(a).RawMatrix().Data
	seconds := measure(func() { err = e.Factor(entries, n) })
	if err != nil {
		return outcome{seconds: seconds, fault: err}
	}
	vectors := mat.NewDense(n, n, nil)
	for j := range n {
		vectors.SetCol(j, e.Vector(j))
	}
	return outcome{seconds: seconds, fault: checkEigen(a, e.Values(), vectors)}
}

func gonumEigen(a *mat.SymDense) outcome {
	var e mat.EigenSym
	var ok bool
	seconds := measure(func() { ok = e.Factorize(a, true) })
	if !ok {
		return outcome{seconds: seconds, fault: errors.New("the factorization failed")}
	}
	return outcome{seconds: seconds, fault: checkEigen(a, e.RawValues(), e.RawQ())}
}

func checkEigen(a mat.Matrix, values []float64, vectors mat.Matrix) error {
	var residual, scaled, gram mat.Dense
	residual.Mul(a, vectors)
	scaled.Mul(vectors, mat.NewDiagDense(len(values), values))
	residual.Sub(&residual, &scaled)
	gram.Mul(vectors.T(), vectors)
	for i := range values {
		gram.Set(i, i, gram.At(i, i)-1)
	}
	return cmp.Or(within("‖AV − VΛ‖/‖A‖", residual.Norm(2)/mat.Norm(a, 2), 1e-12), within("‖VᵀV − I‖", gram.Norm(2), 1e-12))
}
