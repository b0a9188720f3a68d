package alm

import (
	"fmt"
	"math"
)

// driftDoublings is how often in a row x must double, for ever smaller gains, to be
// taken as drifting.
const driftDoublings = 4

// watchDrift sees each inner iterate.
func (t *tuned) watchDrift() {
	switch now := size(t.at); {
	case now >= 2*t.markSize:
		fall := (t.markValue - t.f) / math.Log2(now/t.markSize)
		if t.doublings++; !(0 < fall && fall < 0.9*t.markFall) {
			t.doublings = 0
		}
		t.markSize, t.markValue, t.markFall = now, t.f, fall
	case now < t.markSize/2:
		t.markSize, t.markValue, t.doublings = now, t.f, 0
	}
}

// drifting reports whether x has kept doubling for ever smaller gains, and the
// slope at x says that the next doubling would gain again.
func (t *tuned) drifting() bool {
	gain := 0.0
	for i, slope := range t.gradL {
		if !t.held(i, slope) {
			gain += math.Abs(slope * t.x[i])
		}
	}
	return t.doublings >= driftDoublings && gain > t.markFall/100
}

// levelledOff reports whether a doubling of x no longer changes f within the tolerance.
func (t *tuned) levelledOff() bool {
	return t.doublings >= driftDoublings && t.markFall <= t.opt.Tolerance*math.Abs(t.markValue)
}

func (t *tuned) driftMessage() string {
	return fmt.Sprintf("x keeps growing (to %.3g) while f levels off (at %.6g), so there may be no minimizer in this direction; other starts may find one", size(t.x), t.f)
}
