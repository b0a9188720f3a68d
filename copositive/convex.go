package copositive

import (
	"math"
	"slices"

	"github.com/copal/copal/linalg"
)

// supports reports whether the tangent plane at p proves that the form is nowhere
// below level. That settles convex and nearly convex forms without a search.
//
// Let g = Ap, s = g − min(g) and d = u − p. On the simplex
//
//	uᵀAu = 2·min(g) − pᵀAp + 2sᵀu + dᵀAd.
//
// Where pᵢ = 0, uᵢ ≥ dᵢ², so 2sᵢ may be added to Aᵢᵢ. And ‖d‖² ≤ 2, so the room
// above level pays for adding half of it to every Aᵢᵢ. What remains is that the
// raised form is convex.
func (d *descent) supports(p *point, level float64) bool {
	clear(d.gradient)
	terms := math.Abs(p.value)
	for i, u := range p.u {
		if u > 0 {
			linalg.Axpy(d.gradient, u, d.row(i))
			terms += u * math.Abs(d.at(i, i))
		}
	}
	least := slices.Min(d.gradient)
	room := 2*least - p.value - level
	if room < -slack*terms {
		return false
	}
	raise := d.step
	for i, g := range d.gradient {
		raise[i] = max(room, 0) / 2
		if p.u[i] == 0 {
			raise[i] += 2 * (g - least)
		}
	}
	return d.convex(raise)
}

// convex reports whether the form, with raise added to its diagonal, is convex on
// the simplex up to rounding.
func (d *descent) convex(raise []float64) bool {
	apex := d.lowestVertex()
	others := d.support[:0]
	d.hessian.Reset()
	for j := range d.n {
		if j == apex {
			continue
		}
		k := len(others)
		row := d.curvatureRow(d.scratch, apex, others, j)
		for i := range row {
			row[i] += raise[apex]
		}
		row[k] += raise[j] + slack*(math.Abs(d.at(j, j))+math.Abs(d.at(apex, apex))) + negligible
		if !d.meter.spend(k*k/2+k) || !d.hessian.Append(row, 0) {
			return false
		}
		others = append(others, j)
	}
	return true
}
