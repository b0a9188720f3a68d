package bench

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/simplexgrid"
)

// coneProjections projects points that lie within spread of each other.
func coneProjections(b *testing.B, k cone.Cone, spread float64) {
	b.Helper()
	rng, n := rand.New(rand.NewPCG(1, 2)), k.Dim()
	points, dst := make([][]float64, 16), make([]float64, n)
	for range n {
		centre := rng.NormFloat64()
		for i := range points {
			points[i] = append(points[i], (1-spread)*centre+spread*rng.NormFloat64())
		}
	}
	k.ProjectPolar(dst, points[len(points)-1])
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		k.ProjectPolar(dst, points[i%len(points)])
	}
}

func BenchmarkProjectExact(b *testing.B) {
	run := func(name string, k cone.Cone) { b.Run(name, func(b *testing.B) { coneProjections(b, k, 1) }) }
	run("exponential", cone.Exponential{})
	run("power", cone.Power{Alpha: 0.3})
	for _, size := range []int{10, 100} {
		k, err := cone.NewPSD(size)
		if err != nil {
			b.Fatal(err)
		}
		run(fmt.Sprint("nonnegative/n=", size), cone.Nonnegative(size))
		run(fmt.Sprint("second-order/n=", size), cone.SecondOrder(size))
		run(fmt.Sprint("psd/order=", size), k)
	}
}

func BenchmarkProjectPolyhedral(b *testing.B) {
	for _, size := range [][2]int{{3, 15}, {5, 7}, {5, 14}, {10, 3}} {
		for _, spread := range []float64{1e-3, 1} {
			b.Run(fmt.Sprintf("order=%d/level=%d/spread=%v", size[0], size[1], spread), func(b *testing.B) {
				k, err := cone.NewCopositive(size[0], &cone.CopositiveOptions{Strategy: cone.Standard, Grid: true, Level: size[1]})
				if err != nil {
					b.Fatal(err)
				}
				coneProjections(b, k, spread)
			})
		}
	}
}

func BenchmarkSimplexGrid(b *testing.B) {
	for _, level := range []int{7, 14, 70} {
		b.Run(fmt.Sprint("count/order=5/level=", level), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := simplexgrid.New(5, level); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	for _, level := range []int{7, 14} {
		b.Run(fmt.Sprint("enumerate/order=5/level=", level), func(b *testing.B) {
			grid, _ := simplexgrid.New(5, level)
			point := make([]float64, 5)
			b.ReportAllocs()
			for b.Loop() {
				for cursor := grid.Cursor(); cursor.Next(point); {
					continue
				}
			}
			b.ReportMetric(float64(grid.Count()), "points/op")
		})
	}
}
