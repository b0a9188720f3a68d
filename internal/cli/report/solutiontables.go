package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/linalg"
)

// slackTime limits the search for the slacks of copositive constraints, which is
// NP-hard and must not hold up the report.
const slackTime = 250 * time.Millisecond

// excerptRows is how many rows stand for a table of more than maxRows.
const excerptRows = 20

// An excerpt chooses the rows to show of a table that is too long to read.
type excerpt struct {
	caption string              // Says what the whole table holds, and which rows follow.
	size    func(i int) float64 // The rows of the largest size are shown; NaN is the largest.
}

// excerptTable is [page.table] for rows that differ in interest. It calls choose only
// if there are too many.
func (p *page) excerptTable(heading string, count int, choose func() excerpt, row func(i int)) {
	if count <= maxRows {
		p.table(heading, count, row)
		return
	}
	e := choose()
	order, keys := make([]int, count), make([]float64, count)
	for i := range order {
		order[i], keys[i] = i, -e.size(i)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(keys[i], keys[j]) })
	p.table(e.caption+"\n"+heading, excerptRows, func(k int) { row(order[k]) })
	p.line("… and %d more, which -json lists", count-excerptRows)
}

func (s Solution) variableTable(p *page) {
	r, heading := s.Result, "variable\tvalue"
	var extra []float64
	switch {
	case r.Ray != nil:
		heading, extra = heading+"\tray", r.Ray
	case linalg.NormInf(r.BoundMultipliers) > 0:
		heading, extra = heading+"\tbound multiplier", r.BoundMultipliers
	}
	notes := s.boundNotes()
	p.excerptTable(heading, len(r.X), func() excerpt { return s.variableExcerpt(notes) }, func(i int) {
		row := cell(s.Model.Variables[i]) + "\t" + value(r.X[i]) + notes[i]
		if extra != nil {
			row += "\t" + brief(extra[i])
		}
		p.line("%s", row)
	})
}

func (s Solution) variableExcerpt(notes []string) excerpt {
	r, held := s.Result, 0
	for _, note := range notes {
		if note != "" {
			held++
		}
	}
	whole := fmt.Sprintf("%d variables, from %s to %s, with %d on a bound.", len(r.X), brief(slices.Min(r.X)), brief(slices.Max(r.X)), held)
	switch {
	case r.Ray != nil:
		return excerpt{whole + " Those that move most along the ray:", func(i int) float64 { return math.Abs(r.Ray[i]) }}
	case r.Status == alm.Unbounded:
		return excerpt{whole + " The largest:", func(i int) float64 { return math.Abs(r.X[i]) }}
	default:
		return excerpt{whole + " The first:", func(int) float64 { return 0 }}
	}
}

// boundNotes says for each variable which of its bounds it is on, if any.
func (s Solution) boundNotes() []string {
	problem, _ := s.Model.Problem(nil) // After an error it has no bounds, and only the notes are lost.
	notes := make([]string, len(s.Result.X))
	for i, x := range s.Result.X {
		at := func(bounds []float64) bool { return bounds != nil && bounds[i] == x }
		switch lower, upper := at(problem.Lower), at(problem.Upper); {
		case lower && upper:
			notes[i] = " (fixed)"
		case lower:
			notes[i] = " (lower bound)"
		case upper:
			notes[i] = " (upper bound)"
		}
	}
	return notes
}

// shownMultipliers returns the multipliers that say most about the result, and their name.
func (s Solution) shownMultipliers() (name string, multipliers [][]float64) {
	if s.Result.Farkas != nil {
		return "Farkas multiplier", s.Result.Farkas
	}
	return "multiplier", s.Result.Multipliers
}

func (s Solution) constraintTable(p *page) {
	ctx, cancel := context.WithTimeout(context.Background(), slackTime)
	defer cancel()
	name, multipliers := s.shownMultipliers()
	heading, prices := "constraint\tslack\t"+name, s.prices()
	if prices != nil {
		heading += "\tright-hand side\tprice"
	}
	p.excerptTable(heading, len(s.Result.Values), s.constraintExcerpt, func(i int) {
		start, end := s.label(i)+"\t"+s.slack(ctx, i), ""
		if prices != nil {
			end = prices[i].cells(s.Result.X)
		}
		for _, line := range s.multiplierLines(i, multipliers[i]) {
			p.line("%s\t%s%s", start, line, end)
			start = "\t"
		}
	})
}

// showsViolations reports whether the violations say more than the multipliers.
func (s Solution) showsViolations() bool {
	r := s.Result
	return r.Status != alm.Solved && r.Farkas == nil && !(r.Residuals.Feasibility <= r.Tolerance)
}

func (s Solution) constraintExcerpt() excerpt {
	r := s.Result
	whole := fmt.Sprintf("%d constraints.", len(r.Values))
	if s.showsViolations() {
		return excerpt{whole + " Those that are broken most:", func(i int) float64 {
			if !linalg.AllFinite(r.Values[i]) {
				return math.NaN()
			}
			return distance(r.Cones[i], r.Values[i])
		}}
	}
	name, multipliers := s.shownMultipliers()
	return excerpt{whole + " Those with the largest " + name + "s:", func(i int) float64 { return linalg.Norm2(multipliers[i]) }}
}

func (s Solution) label(i int) string {
	c := s.Model.Constraints[i]
	return cell(cmp.Or(c.Name, c.Text, fmt.Sprintf("%d: %s", i+1, c.Cone)))
}

// multiplierLines shows a multiplier of constraint i, or its norm if it is large.
func (s Solution) multiplierLines(i int, mu []float64) (lines []string) {
	c := s.Model.Constraints[i]
	switch {
	case linalg.NormInf(mu) == 0:
		return []string{"0"}
	case len(mu) == 1:
		return []string{brief(mu[0])}
	case c.Order == 0 && len(mu) <= maxEntries:
		return []string{briefs(mu)}
	case c.Order == 0 || c.Order > maxEntries:
		return []string{"of norm " + brief(linalg.Norm2(mu))}
	}
	for _, row := range c.Rows(mu) {
		lines = append(lines, briefs(row))
	}
	return lines
}
