package check

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// definite reports true only if each matrix A within the given lower triangle is positive definite.
//
// If Cholesky's method runs to its end in floating point on a matrix B of order n, the least
// eigenvalue of B is above −(n + 2)·2⁻⁵²·trace(B) (Rump, "Verification of positive definiteness").
// So it is run on A less that much of the identity, and less what dominates the errors of each row.
func definite(ctx context.Context, order int, triangle []Number) bool {
	a, l := slices.Clone(triangle), make([]float64, len(triangle))
	balance(order, a)
	trace, radii := 0.0, make([]float64, order)
	for i := range order {
		trace += a[Triangle(i, i)].Magnitude()
		for j := range order {
			radii[i] += math.Abs(a[Triangle(i, j)].Low) + a[Triangle(i, j)].Radius
		}
	}
	for i := range order {
		row, shift := l[Triangle(i, 0):][:i+1], 2*(radii[i]+underflow)+float64(order+4)*0x1p-52*trace
		for j := range i {
			earlier := l[Triangle(j, 0):]
			row[j] = (a[Triangle(i, j)].High - linalg.Dot(row[:j], earlier[:j])) / earlier[j]
		}
		if row[i] = math.Sqrt(a[Triangle(i, i)].High - shift - linalg.Dot(row[:i], row[:i])); !(row[i] > 0) || ctx.Err() != nil {
			return false
		}
	}
	return true
}
