package report

import (
	"fmt"
	"io"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/cli/plot"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/model"
)

// A Progress shows the iterations of a solve.
type Progress interface {
	// Table returns a function that writes each iteration to w as a row, with a heading before the first.
	Table(w io.Writer) func(alm.Iteration)

	// Line sums up an iteration in less than a line.
	Line(it alm.Iteration) string

	// Plot returns an SVG image of the iterations that led to r.
	Plot(name string, r alm.Result, history []alm.Iteration) []byte
}

func rowWriter(w io.Writer, heading string, row func(alm.Iteration) string) func(alm.Iteration) {
	heading += "\n"
	return func(it alm.Iteration) {
		fmt.Fprintln(w, heading+row(it))
		heading = ""
	}
}

func plotTitle(name string, r alm.Result) string {
	return fmt.Sprintf("%s: %v", printable(name), r.Status)
}

// Residuals shows the progress of a local solve.
type Residuals struct{ Model *model.Model }

// Table implements [Progress].
func (p Residuals) Table(w io.Writer) func(alm.Iteration) {
	heading := fmt.Sprintf("%4s %17s %13s %10s %10s %8s %12s", "k", "objective", "stationarity", "violation", "cone gap", "rho", "evaluations")
	return rowWriter(w, heading, func(it alm.Iteration) string {
		return fmt.Sprintf("%4d %17s %13.2e %10.2e %10.2e %8.0e %12d",
			it.Number, value(stated(p.Model, it.Objective)), it.Stationarity, it.Violation, it.Gap, it.Rho, it.Evaluations)
	})
}

// Line implements [Progress].
func (p Residuals) Line(it alm.Iteration) string {
	return fmt.Sprintf("iteration %d, objective %s, residual %.1e",
		it.Number, value(stated(p.Model, it.Objective)), max(it.Stationarity, it.Violation, it.Gap))
}

// Plot implements [Progress].
func (Residuals) Plot(name string, r alm.Result, history []alm.Iteration) []byte {
	line := func(name string, residual func(alm.Iteration) float64) plot.Series {
		s := plot.Series{Name: name, Marked: true}
		for _, it := range history {
			s.X, s.Y = append(s.X, float64(it.Number)), append(s.Y, residual(it))
		}
		return s
	}
	series := []plot.Series{
		line("stationarity", func(it alm.Iteration) float64 { return it.Stationarity }),
		line("violation", func(it alm.Iteration) float64 { return it.Violation }),
	}
	if gap := line("cone gap", func(it alm.Iteration) float64 { return it.Gap }); linalg.NormInf(gap.Y) > 0 {
		series = append(series, gap)
	}
	series = append(series, plot.Series{Name: "tolerance", X: []float64{0, float64(max(1, len(history)))}, Y: []float64{r.Tolerance, r.Tolerance}})
	return plot.SVG(plot.Chart{
		Title:  plotTitle(name, r),
		X:      plot.Axis{Label: "iteration"},
		Y:      plot.Axis{Label: "residual", Scale: plot.Log10},
		Series: series,
	})
}
