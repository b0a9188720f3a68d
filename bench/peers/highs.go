package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

const generatedCheck = "An answer passes if it is feasible to 1e-6, and its objective is within 1e-6·max(1, |f|) of the lower " +
	"of the feasible answers. copal has 10 s."

func highsRow() row {
	return row{
		key: "highs", work: "Generated linear programs", peer: "HiGHS", mean: 0.6, needs: []requirement{needSciPy},
		method: "Production plans over many periods, minimum-cost flows on a grid, and relaxed set covers, each in two sizes. " +
			"HiGHS runs with its default method and its presolve, through SciPy's `milp`. " + generatedCheck,
		run: func(ctx context.Context, s *setup) ([]comparison, error) {
			return s.raceOnFiles(ctx, s.askHiGHS, []family{
				{"plan", productionPlan, []int{20, 200}}, {"flow", gridFlow, []int{15, 50}}, {"cover", setCover, []int{100, 500}},
			})
		},
	}
}

// A family writes problem files of several sizes.
type family struct {
	name  string
	write func(file *strings.Builder, rng *rand.Rand, size int)
	sizes []int
}

// raceOnFiles runs copal and a peer on each file of the families.
func (s *setup) raceOnFiles(ctx context.Context, peer func(context.Context, string, *program) (answer, error), families []family) (cases []comparison, err error) {
	for _, f := range families {
		for _, size := range f.sizes {
			name := fmt.Sprintf("%s-%d", f.name, size)
			if !s.cases.MatchString(name) {
				continue
			}
			var file strings.Builder
			f.write(&file, rand.New(rand.NewPCG(1, uint64(size))), size)
			p, err := parseProgram(name, []byte(file.String()), nil)
			if err != nil {
				return nil, err
			}
			theirs, err := peer(ctx, file.String(), p)
			if err != nil {
				return nil, err
			}
			cases = append(cases, p.raceBeside(ctx, name, theirs, 1e-6))
		}
	}
	return cases, nil
}

// raceBeside runs copal for up to 10 s, and checks its answer and the peer's beside each other.
func (p *program) raceBeside(ctx context.Context, name string, theirs answer, tolerance float64) comparison {
	var ours []float64
	p.check = func(x []float64) error {
		ours = x
		return p.checkBeside(x, theirs.X, tolerance)
	}
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	copal := p.copal(ctx)
	return comparison{name, copal, theirs.outcome(func(x []float64) error { return p.checkBeside(x, ours, tolerance) })}
}

func (s *setup) askHiGHS(ctx context.Context, _ string, p *program) (answer, error) {
	const infinite = 1e30 // JSON has no infinity.
	finite := func(limits []float64) []float64 {
		limits = slices.Clone(limits)
		for i, v := range limits {
			limits[i] = min(max(v, -infinite), infinite)
		}
		return limits
	}
	q, zero := forIpopt(p), make([]float64, len(p.Start))
	cost, constants, entries := slices.Clone(zero), make([]float64, len(q.RowUpper)), make([]float64, len(q.JacobianPattern))
	q.Gradient(cost, zero)
	q.Rows(constants, zero)
	q.Jacobian(entries, zero)
	return ask(ctx, s, "scipy_lp.py", struct {
		Cost, Lower, Upper, Constants, RowUpper, Entries []float64
		Pattern                                          [][2]int
	}{cost, finite(q.Lower), finite(q.Upper), constants, finite(q.RowUpper), entries, q.JacobianPattern})
}

// productionPlan meets the demand for 20 products in each period, from stock and from
// 5 machines whose hours are limited.
func productionPlan(file *strings.Builder, rng *rand.Rand, periods int) {
	const products, machines = 20, 5
	var rows strings.Builder
	file.WriteString("Minimize\n")
	for t := range periods {
		for i := range products {
			fmt.Fprintf(file, "+ %.2f make%d_%d + %.2f stock%[2]d_%[3]d\n", 1+4*rng.Float64(), i, t, 0.1+0.4*rng.Float64())
			if t > 0 {
				fmt.Fprintf(&rows, "stock%d_%d + ", i, t-1)
			}
			fmt.Fprintf(&rows, "make%d_%d - stock%[1]d_%[2]d = %d\n", i, t, 10+rng.IntN(90))
		}
		for k := range machines {
			for i := k % 2; i < products; i += 2 {
				fmt.Fprintf(&rows, "+ %.2f make%d_%d ", 0.5+rng.Float64(), i, t)
			}
			rows.WriteString("<= 900\n")
		}
	}
	fmt.Fprintf(file, "Subject To\n%sEnd\n", &rows)
}

// gridFlow sends 10 units from each node of a square grid's first row to its last row,
// along arcs of limited capacity between neighbours.
func gridFlow(file *strings.Builder, rng *rand.Rand, side int) {
	var rows, bounds strings.Builder
	file.WriteString("Minimize\n")
	for v := range side * side {
		for _, w := range []int{v - side, v + side, v - 1, v + 1} {
			if w >= 0 && w < side*side && (w/side == v/side || w%side == v%side) {
				fmt.Fprintf(file, "+ %d f%d_%d\n", 1+rng.IntN(100), v, w)
				fmt.Fprintf(&rows, "+ f%d_%d - f%[2]d_%[1]d ", v, w)
				fmt.Fprintf(&bounds, "f%d_%d <= %d\n", v, w, 10+rng.IntN(30))
			}
		}
		fmt.Fprintf(&rows, "= %d\n", map[int]int{0: 10, side - 1: -10}[v/side])
	}
	fmt.Fprintf(file, "Subject To\n%sBounds\n%sEnd\n", &rows, &bounds)
}

// setCover covers each of n elements by fractions of 5n sets, of which 20 hold it.
func setCover(file *strings.Builder, rng *rand.Rand, n int) {
	file.WriteString("Minimize\n")
	for j := range 5 * n {
		fmt.Fprintf(file, "+ %d x%d\n", 1+rng.IntN(10), j)
	}
	file.WriteString("Subject To\n")
	for range n {
		for _, j := range rng.Perm(5 * n)[:20] {
			fmt.Fprintf(file, "+ x%d ", j)
		}
		file.WriteString(">= 1\n")
	}
	file.WriteString("End\n")
}
