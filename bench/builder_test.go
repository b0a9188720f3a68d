package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

// The trajectory swings up a pole on a cart in 2.2 s, with the least effort. A knot has the
// position and the angle, their speeds, and the force.
const cartMass, poleMass, poleLength, gravity, swingTime = 1.2, 0.35, 0.6, 9.81, 2.2

// trajectoryVariable returns the start and the bounds of variable i at knot k.
func trajectoryVariable(knots, k, i int) (start, lower, upper float64) {
	start = []float64{0.9, math.Pi, 0, 0, 0}[i] * float64(k) / float64(knots-1)
	if i < 4 && (k == 0 || k == knots-1) {
		return start, start, start
	}
	limit := []float64{2, math.Inf(1), math.Inf(1), math.Inf(1), 20}[i]
	return start, -limit, limit
}

func trajectoryBuilder(knots int) *model.Builder {
	b, h := new(model.Builder), swingTime/float64(knots-1)
	var effort model.Expr
	var last, lastRate []model.Expr
	for k := range knots {
		z := b.Vars(fmt.Sprint("z", k), 5)
		for i := range z {
			start, lower, upper := trajectoryVariable(knots, k, i)
			b.Start(start, z[i])
			b.Bound(lower, upper, z[i])
		}
		sin, cos, spin := z[1].Sin(), z[1].Cos(), z[3].Square().Times(poleLength)
		mass := sin.Square().Times(poleMass).Plus(cartMass)
		push := z[4].Add(sin.Times(poleMass).Mul(spin.Add(cos.Times(gravity)))).Div(mass)
		rate := []model.Expr{z[2], z[3], push, push.Mul(cos).Add(sin.Times(gravity)).Times(-1 / poleLength)}
		for i := range lastRate {
			b.Equal("", z[i].Sub(last[i]).Sub(rate[i].Add(lastRate[i]).Times(h/2)), 0)
		}
		effort, last, lastRate = effort.Add(z[4].Square().Times(h)), z, rate
	}
	b.Minimize(effort)
	return b
}

func trajectoryFile(knots int) []byte {
	h := swingTime / float64(knots-1)
	push := fmt.Sprintf("((z#_4 + %v*sin(z#_1)*(%v*z#_3^2 + %v*cos(z#_1)))/(%v + %[1]v*sin(z#_1)^2))", poleMass, poleLength, gravity, cartMass)
	rates := []string{"z#_2", "z#_3", push, fmt.Sprintf("(%s*cos(z#_1) + %v*sin(z#_1))/%v", push, gravity, -poleLength)}
	at := func(formula string, k int) string { return strings.ReplaceAll(formula, "#", fmt.Sprint(k)) }
	var variables []map[string]any
	var effort, rows []string
	for k := range knots {
		for i := range 5 {
			start, lower, upper := trajectoryVariable(knots, k, i)
			v := map[string]any{"name": fmt.Sprintf("z%d_%d", k, i), "start": start}
			if !math.IsInf(upper, 0) {
				v["lower"], v["upper"] = lower, upper
			}
			variables = append(variables, v)
			if k > 0 && i < 4 {
				rows = append(rows, fmt.Sprintf("z%d_%d - z%d_%[2]d - %[4]v*(%s + %s)", k, i, k-1, h/2, at(rates[i], k), at(rates[i], k-1)))
			}
		}
		effort = append(effort, fmt.Sprintf("%v*z%d_4^2", h, k))
	}
	// One vector solves faster than a comparison for each row.
	constraints := []map[string]any{{"cone": "zero", "vector": rows}}
	file, _ := json.Marshal(map[string]any{"variables": variables, "minimize": strings.Join(effort, " + "), "constraints": constraints})
	return file
}

func solveTrajectoryBuilt(tb testing.TB, knots int) float64 {
	s, err := trajectoryBuilder(knots).Solve(tb.Context(), nil)
	if err != nil || s.Status != alm.Solved {
		tb.Fatal(s, err)
	}
	return s.Objective
}

func solveTrajectoryFile(tb testing.TB, file []byte) float64 {
	m, err := model.Read(bytes.NewReader(file))
	if err != nil {
		tb.Fatal(err)
	}
	r, err := m.Solve(tb.Context(), nil, nil)
	if err != nil || r.Status != alm.Solved {
		tb.Fatal(r.Message, err)
	}
	return r.Objective
}

// SciPy's SLSQP reaches 98.12216 at 20 knots.
func TestTrajectoryValue(t *testing.T) {
	for _, got := range []float64{solveTrajectoryBuilt(t, 20), solveTrajectoryFile(t, trajectoryFile(20))} {
		if math.Abs(got-98.12216) > 1e-5 {
			t.Errorf("the effort is %v", got)
		}
	}
}

// BenchmarkTrajectory compares building and solving from Go with reading and solving a file.
func BenchmarkTrajectory(b *testing.B) {
	for _, knots := range []int{100, 2000} {
		b.Run(fmt.Sprintf("variables=%d", 5*knots), func(b *testing.B) {
			file := trajectoryFile(knots)
			var built, read time.Duration
			for b.Loop() {
				start := time.Now()
				want := solveTrajectoryFile(b, file)
				middle := time.Now()
				got := solveTrajectoryBuilt(b, knots)
				read, built = read+middle.Sub(start), built+time.Since(middle)
				if math.Abs(got-want) > 1e-6*want {
					b.Fatalf("the effort is %v from Go and %v from the file", got, want)
				}
			}
			b.ReportMetric(float64(built)/float64(read), "×file")
		})
	}
}

// BenchmarkBuilderGrowth compares 100,000 variables with 10,000. Linear growth is a ratio of 10.
func BenchmarkBuilderGrowth(b *testing.B) {
	build := func(knots int) func() {
		return func() {
			if _, err := trajectoryBuilder(knots).Model(); err != nil {
				b.Fatal(err)
			}
		}
	}
	modelGrowth(b, runtime.GC, build(2000), build(20_000))
}
