package plot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
)

// An Axis spans the data, from one tick to another.
type Axis struct {
	Label string
	Scale Scale
}

// A Scale says how an axis spaces its values.
type Scale int

const (
	// Count is linear from 0, with ticks at whole numbers.
	Count Scale = iota
	// Log2 is logarithmic, for ratios of 1 or more, with ticks at powers of 2.
	Log2
	// Log10 is logarithmic, with ticks at powers of 10.
	Log10
	// Linear spans the data, with ticks at round numbers of any size.
	Linear
)

// maxIntervals bounds the intervals between ticks, apart from those that rounding
// the ends outwards adds.
const maxIntervals = 8

// linearDigits is the significant digit in which the ends of a [Linear] axis differ at
// least, so that its labels stay short.
const linearDigits = 3

// maxSize is the largest value that an axis spans, well short of an overflow in its ticks.
const maxSize = 1e300

type tick struct {
	at    float64 // In pixels.
	label string
}

// A ruler is an axis that was fitted to data. A logarithmic one has a first tick
// for 0 if the data need it.
type ruler struct {
	scale    Scale
	lo, hi   float64 // The ends, after Scale.apply,
	from, to float64 // and in pixels.
	ticks    []tick
}

func (s Scale) isLog() bool { return s == Log2 || s == Log10 }

func (s Scale) apply(v float64) float64 {
	switch s {
	case Log2:
		return math.Log2(v)
	case Log10:
		return math.Log2(v) / math.Log2(10)
	default:
		return v
	}
}

// label names the tick at v, on the applied scale.
func (s Scale) label(v float64) string {
	switch {
	case s == Log2:
		return strconv.FormatFloat(math.Round(100*math.Exp2(v))/100, 'g', 6, 64)
	case s == Log10 && v != 0:
		return fmt.Sprintf("1e%d", int(v))
	case s == Log10:
		return "1"
	case s == Linear:
		return strconv.FormatFloat(v+0, 'g', linearDigits+3, 64)
	default:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
}

func (a Axis) fit(values []float64, from, to float64) ruler {
	lo, hi := a.Scale.span(values)
	step := tickStep(hi - lo)
	if a.Scale == Log2 && hi-lo <= 2 {
		step = 0.25
	}
	if a.Scale == Linear {
		span := max(hi-lo, cmp.Or(math.Abs(hi), 1)*math.Pow10(-linearDigits), 1/maxSize)
		unit := math.Pow10(int(math.Floor(math.Log10(span))) - 1)
		step = unit * tickStep(span/unit)
	}
	first := math.Floor(lo / step)
	last := max(math.Ceil(hi/step), first+1)
	r := ruler{scale: a.Scale, lo: step * first, hi: step * last, from: from, to: to}
	if a.Scale.isLog() && slices.Contains(values, 0) {
		r.lo -= step
		r.ticks = append(r.ticks, tick{from, "0"})
	}
	for k := first; k <= last; k++ {
		r.ticks = append(r.ticks, tick{r.pixel(k * step), a.Scale.label(k * step)})
	}
	return r
}

// span returns the range of the values that are finite on the applied scale.
func (s Scale) span(values []float64) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v = s.apply(v); math.Abs(v) <= maxSize {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	switch {
	case lo > hi:
		return 0, 0
	case s == Count:
		return min(lo, 0), hi
	default:
		return lo, hi
	}
}

// tickStep returns the least of 1, 2, 5, 10, 20, … that covers span in maxIntervals.
func tickStep(span float64) float64 {
	for decade := 1.0; ; decade *= 10 {
		for _, m := range []float64{1, 2, 5} {
			if m*decade*maxIntervals >= span {
				return m * decade
			}
		}
	}
}

func (r ruler) pixel(applied float64) float64 {
	return r.from + (r.to-r.from)*(applied-r.lo)/(r.hi-r.lo)
}

// place returns the pixel of v, or NaN if it has none.
func (r ruler) place(v float64) float64 {
	if v == 0 && r.scale.isLog() {
		return r.from
	}
	if v = r.scale.apply(v); math.IsInf(v, 0) {
		return math.NaN()
	}
	return r.pixel(v)
}
