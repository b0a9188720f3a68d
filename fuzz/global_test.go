package fuzz

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/certificate"
	"github.com/copal/copal/model"
)

func FuzzGlobalOptimum(f *testing.F) { fuzzProperty(f, globalOptimumHolds) }

func TestGlobalOptimum(t *testing.T) { checkSeeded(t, 500, globalOptimumHolds) }

// globalOptimumHolds solves a binary program from a file, with badly scaled rows whose weights often
// nearly fit. The result must be that of enumeration, and its proof must make a certificate.
func globalOptimumHolds(t *testing.T, src *source) bool {
	n := src.between(1, 8)
	values, slacks := make([]float64, 1<<n), make([]float64, 1<<n) // At each point. A slack is 0 if all rows hold.
	var file strings.Builder
	term := func(sums []float64, c float64, i, j int) {
		for x := range sums {
			sums[x] += c * float64(x>>i&(x>>j)&1)
		}
	}
	file.WriteString("min")
	for i, c := range src.vector(n) {
		fmt.Fprintf(&file, " %+g x%d", c, i)
		term(values, c, i, i)
	}
	file.WriteString(" + [")
	for i := range n {
		for j, c := range src.vector(i + 1) {
			fmt.Fprintf(&file, " %+g x%d * x%d", 2*c, i, j)
			term(values, c, i, j)
		}
	}
	file.WriteString(" ] / 2 st\n")
	for range src.between(0, 3) {
		scale, equation, sums := src.magnitude(8), src.oneIn(4), make([]float64, 1<<n)
		for i, c := range src.vector(n) {
			fmt.Fprintf(&file, " %+g x%d", scale*c, i)
			term(sums, c, i, i)
		}
		limit := sums[src.between(0, 1<<n-1)] + src.number()*float64(src.between(0, 2)/2)
		fmt.Fprintf(&file, " %s %g\n", map[bool]string{true: "=", false: "<="}[equation], scale*limit)
		for x, sum := range sums {
			if slacks[x] = min(slacks[x], limit-sum); equation {
				slacks[x] = min(slacks[x], sum-limit)
			}
		}
	}
	file.WriteString("binaries")
	for i := range n {
		fmt.Fprintf(&file, " x%d", i)
	}
	file.WriteString(" end")
	strict, lenient := math.Inf(1), math.Inf(1) // The optimum lies between those with and without rounding error.
	for x, value := range values {
		if slacks[x] >= -1e-11 {
			lenient = min(lenient, value)
		}
		if slacks[x] == 0 {
			strict = min(strict, value)
		}
	}
	m, err := model.Read(strings.NewReader(file.String()))
	if err != nil {
		t.Fatal(err)
	}
	r, err := m.SolveGlobal(t.Context(), &alm.Options{MaxIterations: 5})
	if err != nil {
		t.Fatal(err)
	}
	solved := r.Status == alm.Solved && lenient-1e-12 <= r.Objective && r.Bound <= strict+1e-12
	if !(solved || r.Status == alm.Infeasible && math.IsInf(strict, 1)) || r.Scope != alm.Global {
		t.Fatalf("%s\ngives %v, %v between %v and %v, want an optimum from %v to %v", &file, r.Status, r.Scope, r.Bound, r.Objective, lenient, strict)
	}
	if _, err := certificate.ForProof(t.Context(), []byte(file.String()), r.Proof, certificate.Solution{X: r.X, Tolerance: r.Tolerance}); err != nil {
		t.Errorf("%s\nhas no certificate: %v", &file, err)
	}
	return true
}
