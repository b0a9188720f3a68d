package report

import (
	"fmt"
	"io"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/cli/plot"
	"github.com/copal/copal/model"
)

// A Search shows the progress of a global solve: the best value, the bound and their gap.
type Search struct{ Model *model.Model }

// values returns the three numbers, the first two with the sign that the file states.
func (s Search) values(it alm.Iteration) (best, bound, gap float64) {
	return stated(s.Model, it.Objective), stated(s.Model, it.Bound), max(0, it.Objective-it.Bound)
}

// Table implements [Progress].
func (s Search) Table(w io.Writer) func(alm.Iteration) {
	return rowWriter(w, fmt.Sprintf("%4s %17s %17s %10s", "k", "best value", boundName(s.Model), "gap"), func(it alm.Iteration) string {
		best, bound, gap := s.values(it)
		return fmt.Sprintf("%4d %17s %17s %10.2e", it.Number, value(best), value(bound), gap)
	})
}

// Line implements [Progress].
func (s Search) Line(it alm.Iteration) string {
	best, bound, gap := s.values(it)
	return fmt.Sprintf("iteration %d, best value %s, %s %s, gap %.1e", it.Number, value(best), boundName(s.Model), value(bound), gap)
}

// Plot implements [Progress].
func (s Search) Plot(name string, r alm.Result, history []alm.Iteration) []byte {
	lines := []plot.Series{{Name: "best value"}, {Name: boundName(s.Model)}, {Name: "gap"}}
	for _, it := range history {
		best, bound, gap := s.values(it)
		for k, y := range []float64{best, bound, gap} {
			lines[k].X, lines[k].Y, lines[k].Marked = append(lines[k].X, float64(it.Number)), append(lines[k].Y, y), true
		}
	}
	x := plot.Axis{Label: "iteration"}
	return plot.SVG(
		plot.Chart{Title: plotTitle(name, r), X: x, Y: plot.Axis{Label: "objective", Scale: plot.Linear}, Series: lines[:2]},
		plot.Chart{X: x, Y: plot.Axis{Label: "gap", Scale: plot.Log10}, Series: lines[2:]},
	)
}
