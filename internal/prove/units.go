package prove

import (
	"math"

	"github.com/copal/copal/internal/check"
)

// unitPasses is enough for the fit of units, which need only be right to a factor of ten or so.
const unitPasses = 8

// fitUnits returns a unit for each variable and each row, in which the coefficients of the rows
// are near 1. It fits their logarithms by least squares, as Curtis and Reid do, so the result
// hardly depends on the units of the problem. A cone must stay the same cone, so the rows of a
// vector share their unit, and entry (i, j) of a matrix has the unit dᵢ·dⱼ.
func fitUnits(variables int, rows []check.Form, blocks []check.Block) (ofVariables, ofRows []float64) {
	// A coefficient should be 2 to the power of two unknowns of its row, less that of its variable.
	type coefficient struct {
		left, right, variable int32
		exponent              float32
	}
	coefficients := make([]coefficient, 0, countTerms(rows))
	sides, unknowns := make([][2]int32, len(rows)), int32(variables)
	for _, b := range blocks {
		for k := b.From; k < b.To && b.Order == 0; k++ {
			if k > b.From && separable(b.Cone) {
				unknowns++
			}
			sides[k] = [2]int32{unknowns, unknowns}
		}
		for i := range b.Order {
			for j := range i + 1 {
				sides[b.From+check.Triangle(i, j)] = [2]int32{unknowns + int32(i), unknowns + int32(j)}
			}
		}
		unknowns += int32(max(1, b.Order))
	}
	counts := make([]float64, unknowns)
	for k, row := range rows {
		for _, t := range row.Terms {
			_, exponent := math.Frexp(t.Value.High)
			coefficients = append(coefficients, coefficient{sides[k][0], sides[k][1], int32(t.Variable), float32(exponent)})
			counts[sides[k][0]] += 2
			counts[sides[k][1]] += 2
			counts[t.Variable]++
		}
	}
	logs, misfits := make([]float64, unknowns), make([]float64, unknowns)
	for pass := range 2 * unitPasses { // The rows and the variables take turns.
		clear(misfits)
		for _, c := range coefficients {
			misfit := float64(c.exponent) + logs[c.variable] - logs[c.left] - logs[c.right]
			if pass%2 == 1 {
				misfits[c.variable] -= misfit
				continue
			}
			misfits[c.left] += misfit
			misfits[c.right] += misfit
		}
		for k, misfit := range misfits {
			logs[k] += misfit / max(1, counts[k])
		}
	}
	ofVariables, ofRows = make([]float64, variables), make([]float64, len(rows))
	for j := range ofVariables {
		ofVariables[j] = math.Exp2(logs[j])
	}
	for k, side := range sides {
		ofRows[k] = math.Exp2(logs[side[0]] + logs[side[1]])
	}
	return ofVariables, ofRows
}

// separable reports whether each row of the cone is a constraint of its own.
func separable(c check.Cone) bool {
	return c == check.Zero || c == check.Nonnegative || c == check.Unknown
}

func countTerms(rows []check.Form) (count int) {
	for i := range rows {
		count += len(rows[i].Terms)
	}
	return count
}
