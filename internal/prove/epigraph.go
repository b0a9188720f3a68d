package prove

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// An epigraphChart serves the second-order, exponential and power cones. Each is the set where
// one entry, the head, is at least a function of the others. The parameter in the head's place
// is the slack of that inequality.
type epigraphChart struct {
	entryChart
	block check.Block
	dual  bool // Whether the member is the point of the dual cone that belongs to the cone's own.
	head  int

	slopes []float64 // Of the head by each entry.
}

// The head is raised by a share between these two, so that the checker's rounding cannot put it
// below the boundary.
const leastMargin, mostMargin = 0x1p-100, 0x1p-76

func newEpigraphChart(b check.Block, dual bool, guess []float64, unit, noise float64) *epigraphChart {
	c := &epigraphChart{entryChart: make(entryChart, len(guess)), block: b, dual: dual, slopes: make([]float64, len(guess))}
	v, signs := slices.Clone(guess), make([]float64, len(guess))
	switch b.Cone {
	case check.Exponential:
		if c.head, signs[1] = 2, 1; dual {
			v[0], v[1] = guess[0]-guess[1], -guess[0]
		}
	case check.Power:
		if signs[0], signs[1] = 1, 1; dual {
			v[0], v[1] = guess[0]/b.Alpha, guess[1]/(1-b.Alpha)
		}
		if b.Alpha < 0.5 { // The entry with the larger exponent is the smoother function of the others.
			c.head = 1
		}
	}
	signs[c.head] = 1
	for k := range v {
		c.entryChart[k] = newParameter(v[k], unit, signs[k], noise)
	}
	c.entryChart[c.head] = newParameter(v[c.head]-c.boundary().High, unit, 1, noise)
	return c
}

// boundary returns the least head for the other entries, and sets the slopes. Where the cone has
// no such point, it first moves them onto the nearest face that has.
func (c *epigraphChart) boundary() (least check.Number) {
	p := c.entryChart
	clear(c.slopes)
	switch c.block.Cone {
	case check.SecondOrder:
		for k := 1; k < len(p); k++ {
			least = least.Plus(p[k].value.Times(p[k].value))
		}
		least = least.Sqrt()
		for k := 1; k < len(p) && least.High > 0; k++ {
			c.slopes[k] = p[k].value.High / least.High
		}
	case check.Exponential:
		x, y := &p[0], &p[1]
		if y.value.IsZero() {
			x.sign, y.unit = -1, 0
			x.set(x.value, 0)
			break
		}
		ratio := x.value.Over(y.value)
		growth := ratio.Exp()
		least, c.slopes[0], c.slopes[1] = y.value.Times(growth), growth.High, growth.High*(1-ratio.High)
	case check.Power:
		other, z := &p[1-c.head], &p[2]
		if other.value.IsZero() {
			*z = parameter{}
		}
		if z.value.IsZero() {
			break
		}
		exponent := check.Exact(c.block.Alpha)
		if c.head == 1 {
			exponent = check.Exact(1).Minus(exponent)
		}
		ratio := z.value.Scale(math.Copysign(1, z.value.High)).Over(other.value)
		least = other.value.Times(ratio.Log().Over(exponent).Exp())
		c.slopes[2] = least.High / z.value.High / exponent.High
		c.slopes[1-c.head] = least.High / other.value.High * (1 - 1/exponent.High)
	}
	return least
}

func (c *epigraphChart) member() check.Member {
	least, holds := c.boundary(), (*check.Member).In
	if c.dual {
		holds = (*check.Member).InDual
	}
	for margin := leastMargin; ; margin *= 16 {
		m := c.above(least.Plus(check.Exact(least.Radius + margin*least.High)))
		if margin >= mostMargin || holds(&m, context.Background(), c.block) == nil {
			return m
		}
	}
}

// above returns the member whose head is its slack above the given value.
func (c *epigraphChart) above(least check.Number) check.Member {
	v := c.entryChart.member().Entries
	v[c.head] = v[c.head].Plus(least)
	switch {
	case c.dual && c.block.Cone == check.Exponential:
		v[0], v[1] = v[1].Neg(), v[0].Plus(v[1]).Neg()
	case c.dual && c.block.Cone == check.Power:
		v[0], v[1] = v[0].Scale(c.block.Alpha), v[1].Times(check.Exact(1).Minus(check.Exact(c.block.Alpha)))
	}
	for k := range v {
		v[k] = v[k].Midpoint()
	}
	return check.Member{Entries: v}
}

func (c *epigraphChart) derivative(k int, add func(int, float64)) {
	c.addEntry(k, 1, add)
	if c.slopes[k] != 0 {
		c.addEntry(c.head, c.slopes[k], add)
	}
}

// addEntry applies the map onto the dual cone, if there is one, to a change of entry k.
func (c *epigraphChart) addEntry(k int, change float64, add func(int, float64)) {
	switch {
	case !c.dual || k == 2 || c.block.Cone == check.SecondOrder:
		add(k, change)
	case c.block.Cone == check.Power:
		add(k, change*[2]float64{c.block.Alpha, 1 - c.block.Alpha}[k])
	default:
		if add(1, -change); k == 1 {
			add(0, -change)
		}
	}
}
