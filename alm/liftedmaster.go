package alm

import (
	"context"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/internal/solve/interior/phase"
	"github.com/copal/copal/internal/solve/verdict"
	"github.com/copal/copal/linalg"
)

const (
	masterTolerance = 1e-11

	// masterIterations is about twice what a master program needs. One that ends short of its
	// tolerance still serves, since only the answer's proof is trusted.
	masterIterations = 40
)

// solveMaster is the Master of package lifted, for a restriction of p.
func (p *Problem) solveMaster(ctx context.Context, program *check.Program) (x, y []float64, ok bool) {
	cones := []cone.Cone{cone.Zero(program.Blocks[0].To), cone.Nonnegative(program.Blocks[1].To - program.Blocks[1].From)}
	for _, c := range p.Constraints {
		switch c.Cone.(type) {
		case cone.Zero, cone.Nonnegative, *cone.Polyhedral:
		default:
			cones = append(cones, c.Cone)
		}
	}
	master := problemOf(program, cones)
	opt, _ := (&Options{Tolerance: masterTolerance, MaxIterations: masterIterations}).resolve(&master)
	master.parts = &parts{interior: phase.Solve, shifted: p.parts.shifted}
	r := run{opt: opt, parts: master.parts, e: eval.New(master.internal())}
	r.start(master.Start, master.Start)
	if !r.e.StartAt(master.Start) {
		return nil, nil, false
	}
	r.judge = verdict.New(r.e, opt.Tolerance)
	out := r.bothPhases(ctx, r.parameters(nil))
	y = make([]float64, len(program.Rows))
	for _, b := range program.Blocks {
		for row, packing := range packings(b) {
			y[b.From+row] = -out.Multiplier[b.From+row] / packing
		}
	}
	return out.X, y, ctx.Err() == nil && linalg.AllFinite(out.X) && linalg.AllFinite(out.Multiplier)
}

// problemOf states a program in float64, given the cone of each block. It starts at the origin.
func problemOf(program *check.Program, cones []cone.Cone) Problem {
	n, f := len(program.Lower), program.Objective.Expanded()
	q, c := NewSparse(n, n), make([]float64, n)
	for _, t := range f.Linear.Terms {
		c[t.Variable] = t.Value.High
	}
	for _, t := range f.Products {
		q.Add(t.Row, t.Col, t.Value.High)
		q.Add(t.Col, t.Row, t.Value.High)
	}
	p := Quadratic(q, c)
	p.Lower, p.Upper = program.Lower, program.Upper
	for i, b := range program.Blocks {
		if b.From == b.To {
			continue
		}
		a, lower := NewSparse(b.To-b.From, n), make([]float64, b.To-b.From)
		for row, packing := range packings(b) {
			lower[row] = -packing * program.Rows[b.From+row].Constant.High
			for _, t := range program.Rows[b.From+row].Terms {
				a.Add(row, t.Variable, packing*t.Value.High)
			}
		}
		rows := Linear(lower, a, nil)[0] // Its g is Ax − lower.
		rows.Cone = cones[i]
		p.Constraints = append(p.Constraints, rows)
	}
	return p
}
