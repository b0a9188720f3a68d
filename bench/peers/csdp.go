package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

func csdpRow() row {
	return row{
		key: "csdp", work: "Generated semidefinite programs", peer: "CSDP", mean: 0.7, needs: []requirement{needCSDP},
		method: "The max-cut bound and Lovász's ϑ of random graphs, and the least largest eigenvalue of a sum of dense matrices, each " +
			"at two orders. CSDP is a command with one thread. Its time is that of the whole process, with reading and writing, less that of " +
			"a process that solves a problem of order 1. " + generatedCheck,
		run: func(ctx context.Context, s *setup) ([]comparison, error) {
			return s.raceOnFiles(ctx, s.askCSDP, []family{
				{"maxcut", maxCutBound, []int{60, 200}}, {"theta", lovaszTheta, []int{40, 80}}, {"eigenvalue", largestEigenvalue, []int{30, 60}},
			})
		},
	}
}

func (s *setup) askCSDP(ctx context.Context, file string, p *program) (answer, error) {
	if err := useOneThread(); err != nil {
		return answer{}, err
	}
	const trivial = "1\n1\n1\n1\n1 1 1 1 1\n"
	start, err := s.runCSDP(ctx, trivial, 1)
	if err != nil {
		return answer{}, err
	}
	a, err := s.runCSDP(ctx, file, len(p.Start))
	a.Seconds -= start.Seconds
	return a, err
}

// runCSDP solves an SDPA file. The first line of CSDP's solution is x.
func (s *setup) runCSDP(ctx context.Context, file string, variables int) (a answer, err error) {
	problem, solution := filepath.Join(s.scratch, "csdp.dat-s"), filepath.Join(s.scratch, "csdp.sol")
	if err := os.WriteFile(problem, []byte(file), 0o644); err != nil {
		return a, err
	}
	var failure error
	a.Seconds = measure(func() { _, failure = execute(ctx, nil, "csdp", problem, solution) })
	if failure != nil {
		a.Failure = failure.Error()
		return a, ctx.Err()
	}
	data, err := os.ReadFile(solution)
	if err == nil {
		first, _, _ := strings.Cut(string(data), "\n")
		a.X, err = parseNumbers(first, variables)
	}
	return a, err
}

// randomEdges returns the edges of a graph on the vertices 1 to n, with 12 at a vertex on average.
func randomEdges(rng *rand.Rand, n int) (edges [][2]int) {
	for i := 1; i <= n; i++ {
		for j := i + 1; j <= n; j++ {
			if rng.IntN(n) < 12 {
				edges = append(edges, [2]int{i, j})
			}
		}
	}
	return edges
}

// maxCutBound minimizes Σ xᵢ subject to Diag(x) + A ⪰ 0, for an adjacency matrix A.
func maxCutBound(file *strings.Builder, rng *rand.Rand, n int) {
	fmt.Fprintf(file, "%d\n1\n%[1]d\n%s\n", n, strings.Repeat("1 ", n))
	for _, e := range randomEdges(rng, n) {
		fmt.Fprintf(file, "0 1 %d %d -1\n", e[0], e[1])
	}
	for i := 1; i <= n; i++ {
		fmt.Fprintf(file, "%d 1 %[1]d %[1]d 1\n", i)
	}
}

// lovaszTheta minimizes the largest eigenvalue of a matrix of ones whose entries on the edges are free.
func lovaszTheta(file *strings.Builder, rng *rand.Rand, n int) {
	edges := randomEdges(rng, n)
	startEigenvalueProblem(file, n, len(edges))
	writeDense(file, 0, n, func() float64 { return 1 })
	for k, e := range edges {
		fmt.Fprintf(file, "%d 1 %d %d 1\n", k+2, e[0], e[1])
	}
}

// largestEigenvalue minimizes the largest eigenvalue of a random matrix less a sum of n others.
func largestEigenvalue(file *strings.Builder, rng *rand.Rand, n int) {
	startEigenvalueProblem(file, n, n)
	writeDense(file, 0, n, rng.NormFloat64)
	for k := range n {
		writeDense(file, k+2, n, rng.NormFloat64)
	}
}

// startEigenvalueProblem minimizes x₁, whose matrix is the identity, beside other variables.
func startEigenvalueProblem(file *strings.Builder, order, others int) {
	fmt.Fprintf(file, "%d\n1\n%d\n1%s\n", 1+others, order, strings.Repeat(" 0", others))
	for i := 1; i <= order; i++ {
		fmt.Fprintf(file, "1 1 %d %[1]d 1\n", i)
	}
}

func writeDense(file *strings.Builder, matrix, order int, entry func() float64) {
	for i := 1; i <= order; i++ {
		for j := i; j <= order; j++ {
			fmt.Fprintf(file, "%d 1 %d %d %.3f\n", matrix, i, j, entry())
		}
	}
}
