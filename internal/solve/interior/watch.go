package interior

import "math"

// A watch tells when the steps of the convex method lead nowhere.
type watch struct {
	least [3]float64 // Of the objective's error and the two residuals, when each last made progress.
	steps int
	idle  int // The steps since the last progress. An inaccurate one counts as several.
}

const (
	maxConvexSteps = 200
	patience       = 15
	progress       = 0.7   // The factor by which a measure must fall.
	irrelevant     = 1e-6  // A measure this far below the worst makes no progress by falling,
	exhausted      = 1e-20 // and neither does one below this.

	inaccurate     = 10 // The factor by which an inaccurate step misses its allowance.
	inaccurateCost = 4  // How many more idle steps it counts as.
)

// stalled looks at an iterate, and reports whether there has been no progress for too long.
func (w *watch) stalled(e Errors) bool {
	w.idle++
	measures := [3]float64{e.Uncertainty / max(1, math.Abs(e.Objective)), e.ScaledPrimal, e.ScaledDual}
	floor := max(irrelevant*min(e.Distance(), 1), exhausted)
	for i, v := range measures {
		if w.steps == 0 || v < progress*w.least[i] && w.least[i] > floor {
			w.least[i], w.idle = v, 0
		}
	}
	w.steps++
	return w.idle >= patience || w.steps > maxConvexSteps
}

// record notes by how much a step missed its allowance.
func (w *watch) record(miss float64) {
	if !(miss < inaccurate) {
		w.idle += inaccurateCost
	}
}
