package bench

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/nnls"
	"github.com/copal/copal/simplexgrid"
	"github.com/copal/copal/symmat"
)

// An nnlsCase is a matrix, by columns, with several right-hand sides.
type nnlsCase struct {
	name    string
	columns [][]float64
	targets [][]float64
}

func newNNLSCase(kind string, columns [][]float64, entry func() float64) nnlsCase {
	m := len(columns[0])
	return nnlsCase{fmt.Sprintf("%s/%dx%d", kind, m, len(columns)), columns, nnlsVectors(8, m, entry)}
}

func nnlsVectors(count, length int, entry func() float64) [][]float64 {
	vectors := make([][]float64, count)
	for j := range vectors {
		vectors[j] = make([]float64, length)
		for i := range length {
			vectors[j][i] = entry()
		}
	}
	return vectors
}

func nnlsGridColumns(b *testing.B, order, level int) [][]float64 {
	b.Helper()
	grid, err := simplexgrid.New(order, level)
	if err != nil {
		b.Fatal(err)
	}
	var columns [][]float64
	for _, d := range grid.All() {
		col := make([]float64, symmat.PackedLen(order))
		symmat.PackOuter(col, d)
		columns = append(columns, col)
	}
	return columns
}

func nnlsCases(b *testing.B) []nnlsCase {
	b.Helper()
	rng := rand.New(rand.NewPCG(1, 1))
	var cases []nnlsCase
	for _, g := range [][2]int{{3, 2}, {5, 1}, {5, 7}, {5, 13}, {29, 1}} {
		cases = append(cases, newNNLSCase("grid", nnlsGridColumns(b, g[0], g[1]), rng.NormFloat64))
	}
	for _, shape := range [][2]int{{15, 1816}, {100, 50}, {500, 200}, {200, 1000}} {
		m, n := shape[0], shape[1]
		cases = append(cases,
			newNNLSCase("normal", nnlsVectors(n, m, rng.NormFloat64), rng.NormFloat64),
			newNNLSCase("uniform", nnlsVectors(n, m, rng.Float64), rng.Float64))
	}
	return cases
}

func (c nnlsCase) solver(b *testing.B) *nnls.Solver {
	b.Helper()
	s := nnls.NewSolver(len(c.columns[0]))
	for _, col := range c.columns {
		if err := s.AddColumn(col); err != nil {
			b.Fatal(err)
		}
	}
	return s
}

// BenchmarkNNLSCold includes the copying of A.
func BenchmarkNNLSCold(b *testing.B) {
	for _, c := range nnlsCases(b) {
		rows := make([][]float64, len(c.columns[0]))
		for _, col := range c.columns {
			for i, v := range col {
				rows[i] = append(rows[i], v)
			}
		}
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			iterations := 0
			for i := range b.N {
				res, err := nnls.Solve(b.Context(), rows, c.targets[i%len(c.targets)], nil)
				if err != nil || res.Status != nnls.Solved {
					b.Fatal(res.Status, err)
				}
				iterations += res.Iterations
			}
			b.ReportMetric(float64(iterations)/float64(b.N), "iterations/op")
		})
	}
}

// BenchmarkNNLSWarm moves b to and fro on a line, by 1e-4 of its length each time.
func BenchmarkNNLSWarm(b *testing.B) {
	for _, c := range nnlsCases(b) {
		b.Run(c.name, func(b *testing.B) {
			s, target, ctx := c.solver(b), slices.Clone(c.targets[0]), b.Context()
			if err := s.Solve(ctx, target); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			b.ResetTimer()
			for i := range b.N {
				linalg.Axpy(target, 1e-4*float64(1-i/256%2*2), c.targets[1])
				if err := s.Solve(ctx, target); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkNNLSGram solves the paper's form of the projection, cold.
func BenchmarkNNLSGram(b *testing.B) {
	for _, level := range []int{3, 5, 7} {
		c := newNNLSCase("grid", nnlsGridColumns(b, 5, level), rand.New(rand.NewPCG(1, 2)).NormFloat64)
		r, s := symmat.New(len(c.columns)), make([]float64, len(c.columns))
		for i, col := range c.columns {
			s[i] = -linalg.Dot(col, c.targets[0])
			for j := range i + 1 {
				r.Set(i, j, linalg.Dot(col, c.columns[j]))
			}
		}
		g, err := nnls.NewGram(r)
		if err != nil {
			b.Fatal(err)
		}
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for range b.N {
				g.Reset()
				if err := g.Solve(b.Context(), s); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
