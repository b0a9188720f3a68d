package bfgs

import (
	"fmt"
	"math"

	"github.com/copal/copal/linalg"
)

// A box is the bounds on x. A nil side has none.
type box struct{ lower, upper []float64 }

func (b box) unbounded() bool { return b.lower == nil && b.upper == nil }

// at returns the bounds of variable i.
func (b box) at(i int) (lo, hi float64) {
	lo, hi = -math.MaxFloat64, math.MaxFloat64
	if b.lower != nil {
		lo = b.lower[i]
	}
	if b.upper != nil {
		hi = b.upper[i]
	}
	return lo, hi
}

func (b box) validate(n int) error {
	if b.lower != nil && len(b.lower) != n {
		return fmt.Errorf("bfgs: Lower has %d entries for %d variables", len(b.lower), n)
	}
	if b.upper != nil && len(b.upper) != n {
		return fmt.Errorf("bfgs: Upper has %d entries for %d variables", len(b.upper), n)
	}
	for i := range n {
		if lo, hi := b.at(i); !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
			return fmt.Errorf("bfgs: no value of x[%d] lies within its bounds [%g, %g]", i, lo, hi)
		}
	}
	return nil
}

// project sets dst to the point of the box nearest to x.
func (b box) project(dst, x []float64) {
	for i, v := range x {
		lo, hi := b.at(i)
		dst[i] = min(max(v, lo), hi)
	}
}

// room returns how far variable i can move from x in the direction of d's sign,
// with that sign.
func (b box) room(i int, x, d float64) float64 {
	lo, hi := b.at(i)
	if d < 0 {
		return lo - x
	}
	return hi - x
}

// reaches reports whether moving variable i from x takes it to a bound or beyond.
func (b box) reaches(i int, x, move float64) bool {
	lo, hi := b.at(i)
	return move <= lo-x || move >= hi-x
}

// holds reports whether a bound stops variable i from moving down its gradient g.
func (b box) holds(i int, x, g float64) bool {
	lo, hi := b.at(i)
	return x == lo && g >= 0 || x == hi && g <= 0
}

// gradientNorm returns the ∞-norm of the projection of the finite gradient g.
func (b box) gradientNorm(x, g []float64) float64 {
	if b.unbounded() {
		return linalg.NormInf(g)
	}
	norm := 0.0
	for i, v := range g {
		if math.Abs(v) > norm && !b.holds(i, x[i], v) {
			norm = math.Abs(v)
		}
	}
	return norm
}

// maxStep returns the longest step along d, up to limit, that stays in the box.
// It errs on the long side, so that move lands on the bound that it meets.
func (b box) maxStep(x, d []float64, limit float64) float64 {
	if b.unbounded() {
		return limit
	}
	for i, v := range d {
		if move := limit * v; withinRoom(move, i, x[i], b) != move {
			limit = b.room(i, x[i], v) / v
		}
	}
	if limit == 1 {
		return 1 // An entry of d equals its room exactly.
	}
	return limit * (1 + 0x1p-51)
}

// move sets dst to x + step·d. A variable that uses up its room lands exactly on
// its bound, whatever the rounding.
func (b box) move(dst, x []float64, step float64, d []float64) {
	dst, d = dst[:len(x)], d[:len(x)]
	if b.unbounded() {
		for i, v := range x {
			dst[i] = v + step*d[i]
		}
		return
	}
	for i, v := range x {
		lo, hi := b.at(i)
		change := step * d[i]
		switch moved := v + change; {
		case change <= lo-v || moved < lo:
			dst[i] = lo
		case change >= hi-v || moved > hi:
			dst[i] = hi
		default:
			dst[i] = moved
		}
	}
}
