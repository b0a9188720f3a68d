package threedim_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/copal/copal/internal/numeric/threedim"
	"github.com/copal/copal/linalg"
)

type vector = []float64

type shape interface {
	ProjectPolar(dst, z vector)
	PolarDerivative(buf, z vector, yield func(vector) bool)
}

// A sample is a cone, with the rays of its boundary and the test of a member, both from its definition.
type sample struct {
	shape
	ray      func(t float64) vector
	contains func(v vector) bool
}

func samples() (list []sample) {
	const slack = 1e-9
	for _, shift := range []float64{0, -3, 14, 90} {
		list = append(list, sample{
			threedim.Exponential{Shift: shift},
			func(t float64) vector { return vector{t + shift, 1, math.Exp(t)} },
			func(v vector) bool {
				y := v[1] + slack
				return y > 0 && y*math.Exp((v[0]-200*slack)/y-shift) <= v[2]+slack
			},
		})
	}
	for _, alpha := range []float64{0.1, 0.5, 0.8} {
		list = append(list, sample{
			threedim.Power{Alpha: alpha},
			func(t float64) vector {
				return vector{math.Exp(t), 1, math.Copysign(math.Exp(alpha*t), math.Sin(50*t))}
			},
			func(v vector) bool {
				return math.Pow(v[0]+slack, alpha)*math.Pow(v[1]+slack, 1-alpha) >= math.Abs(v[2])-slack
			},
		})
	}
	return list
}

func normal(rng *rand.Rand) vector {
	return vector{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
}

// By Moreau, p is the projection exactly when it is in the polar, z − p is in the cone, and the two are orthogonal.
func TestMoreau(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range samples() {
		for k := range 400 {
			z, p := normal(rng), make(vector, 3)
			if k%4 == 0 { // Next to a face, the root is at an end of its range.
				z[k/4%2] *= 1e-3
			}
			c.ProjectPolar(p, z)
			q := vector{z[0] - p[0], z[1] - p[1], z[2] - p[2]}
			ok := c.contains(q) && math.Abs(linalg.Dot(p, q)) <= 1e-11
			for at := -30.0; at <= 30 && ok; at += 0.37 {
				ray := c.ray(at)
				ok = linalg.Dot(p, ray) <= 1e-11*linalg.Norm2(ray)
			}
			if !ok {
				t.Fatalf("%+v: %v is not the polar part of %v", c.shape, p, z)
			}
		}
		p := make(vector, 3)
		if c.ProjectPolar(p, vector{1, math.Inf(1), 0}); !math.IsNaN(p[0] + p[2]) {
			t.Errorf("%+v: an infinite point has the projection %v", c.shape, p)
		}
	}
}

func TestDerivativeMatchesDifferences(t *testing.T) {
	const step = 1e-6
	rng := rand.New(rand.NewPCG(2, 2))
	for _, c := range samples() {
		for range 100 {
			z, v, miss, ahead, behind := normal(rng), normal(rng), make(vector, 3), make(vector, 3), make(vector, 3)
			c.PolarDerivative(make(vector, 3), z, func(b vector) bool {
				linalg.Axpy(miss, linalg.Dot(b, v), b)
				return true
			})
			c.ProjectPolar(ahead, vector{z[0] + step*v[0], z[1] + step*v[1], z[2] + step*v[2]})
			c.ProjectPolar(behind, vector{z[0] - step*v[0], z[1] - step*v[1], z[2] - step*v[2]})
			linalg.Axpy(miss, -0.5/step, ahead)
			if linalg.Axpy(miss, 0.5/step, behind); !(linalg.NormInf(miss) <= 1e-5) {
				t.Fatalf("%+v: at %v the derivative along %v misses by %v", c.shape, z, v, miss)
			}
		}
	}
}
