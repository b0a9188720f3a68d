package bench

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

func modelProblem(b *testing.B, file []byte) alm.Problem {
	b.Helper()
	m, err := model.Read(bytes.NewReader(file))
	if err != nil {
		b.Fatal(err)
	}
	p, err := m.Problem(nil)
	if err != nil {
		b.Fatal(err)
	}
	return p
}

func modelTestdata(b *testing.B, name string) []byte {
	b.Helper()
	file, err := os.ReadFile(filepath.Join("..", "testdata", name+".json"))
	if err != nil {
		b.Fatal(err)
	}
	return file
}

// modelChain is a problem with n bounded variables and n/2 scalar constraints.
func modelChain(n int) []byte {
	file := []byte(`{"variables": [{"name": "x0"}`)
	for i := 1; i < n; i++ {
		file = fmt.Appendf(file, `, {"name": "x%d", "start": 0.5, "lower": -2}`, i)
	}
	file = append(file, `], "minimize": "x0^2`...)
	for i := 1; i < n; i++ {
		file = fmt.Appendf(file, " + 100*(x%d - x%d^2)^2", i, i-1)
	}
	file = append(file, `", "constraints": ["x0 <= x1"`...)
	for i := 2; i < n; i += 2 {
		file = fmt.Appendf(file, `, "x%d^2 + x%d <= 1"`, i, i+1)
	}
	return append(file, "]}"...)
}

// modelSDPA is an SDPA file with 10 dense matrices of the given order.
func modelSDPA(order int) []byte {
	file := fmt.Appendf(nil, "10\n1\n%d\n1 1 1 1 1 1 1 1 1 1\n", order)
	for k := range 11 {
		for i := 1; i <= order; i++ {
			for j := i; j <= order; j++ {
				file = fmt.Appendf(file, "%d 1 %d %d %.12g\n", k, i, j, 1/float64(i+j+k))
			}
		}
	}
	return file
}

// modelCallbacks times each callback of p, those of all constraints together.
func modelCallbacks(b *testing.B, p alm.Problem) {
	x, gradient := p.Start, make([]float64, len(p.Start))
	values := make([][]float64, len(p.Constraints))
	for i, c := range p.Constraints {
		values[i] = make([]float64, c.Cone.Dim())
		c.Func(values[i], x)
	}
	for _, callback := range []struct {
		name string
		call func()
	}{
		{"Objective", func() { p.Objective(x) }},
		{"Gradient", func() { p.Gradient(gradient, x) }},
		{"Func", func() {
			for i := range p.Constraints {
				p.Constraints[i].Func(values[i], x)
			}
		}},
		{"Adjoint", func() {
			for i := range p.Constraints {
				p.Constraints[i].Adjoint(gradient, x, values[i])
			}
		}},
	} {
		b.Run(callback.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				callback.call()
			}
		})
	}
}

func BenchmarkModelCallbacks(b *testing.B) {
	for _, name := range []string{"paper/B-m3", "paper/ex8_1_5-m5", "paper/eR-m5", "curved/W-m4"} {
		b.Run(filepath.Base(name), func(b *testing.B) { modelCallbacks(b, modelProblem(b, modelTestdata(b, name))) })
	}
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprintf("variables=%d", n), func(b *testing.B) { modelCallbacks(b, modelProblem(b, modelChain(n))) })
	}
	for _, order := range []int{30, 300} {
		b.Run(fmt.Sprintf("SDPA,order=%d", order), func(b *testing.B) { modelCallbacks(b, modelProblem(b, modelSDPA(order))) })
	}
}

func modelReading(b *testing.B, file []byte, read func(*bytes.Reader) error) {
	b.ReportAllocs()
	b.SetBytes(int64(len(file)))
	for b.Loop() {
		if err := read(bytes.NewReader(file)); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkModelRead(b *testing.B) {
	read := func(r *bytes.Reader) error { _, err := model.Read(r); return err }
	b.Run("eR-m5", func(b *testing.B) { modelReading(b, modelTestdata(b, "paper/eR-m5"), read) })
	for _, n := range []int{10_000, 100_000} {
		b.Run(fmt.Sprintf("variables=%d", n), func(b *testing.B) { modelReading(b, modelChain(n), read) })
	}
	for _, order := range []int{30, 300} {
		b.Run(fmt.Sprintf("SDPA,order=%d", order), func(b *testing.B) { modelReading(b, modelSDPA(order), read) })
	}
}

func BenchmarkModelReadMatrix(b *testing.B) {
	for _, order := range []int{100, 1000} {
		b.Run(fmt.Sprintf("order=%d", order), func(b *testing.B) {
			var file []byte
			for i := range order {
				for j := range order {
					file = fmt.Appendf(file, "%.12g,", 1/float64(1+i+j))
				}
				file[len(file)-1] = '\n'
			}
			modelReading(b, file, func(r *bytes.Reader) error { _, err := model.ReadMatrix(r); return err })
		})
	}
}
