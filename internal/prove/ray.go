package prove

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
)

// Unbounded looks for a ray from the feasible point x, from a guess d at its direction and a guess
// at the change of each block along d. A move along it may add tol to the violation. The
// finding's Value is −Inf.
func (pr *Prover) Unbounded(ctx context.Context, x, d []float64, guesses []Guess, tol float64) (Finding, error) {
	p, best := pr.program, Finding{Bound: check.None()}
	pr.prepare()
	if !pr.fallsClearly(x, check.Exacts(d), roundingError, tol) {
		return best, ErrNoProof
	}
	s := system{budget: tol / 2}
	for j, speed := range d {
		s.size = max(s.size, math.Abs(speed)/pr.variableUnits[j])
	}
	var work workspace
	for _, noise := range noiseLevels {
		direction := make(entryChart, len(d))
		for j, speed := range d {
			if below, above := !math.IsInf(p.Lower[j], 0), !math.IsInf(p.Upper[j], 0); !below || !above {
				direction[j] = newParameter(speed, pr.variableUnits[j], oneIf(below)-oneIf(above), s.size*noise)
			}
		}
		for _, product := range p.Objective.Products { // A variable at rest must not begin to curve f.
			for _, j := range [2]int{product.Row, product.Col} {
				if direction[j].value.IsZero() {
					direction[j].unit = 0
				}
			}
		}
		columns := pr.rayEquations(&s, direction.member().Entries, check.LeastRadius(x)/linalg.NormInf(d))
		s.parts = []part{{chart: direction, block: check.Block{To: len(d)}, rows: columns}}
		for i, b := range p.Blocks {
			s.parts = append(s.parts, pr.rayMember(ctx, b, guesses[i], s.size, noise))
		}
		if s.repeats() {
			continue
		}
		at, err := s.solve(ctx, &work)
		if err != nil {
			return best, err
		}
		ray := &check.Ray{Direction: direction.member().Entries, Members: s.members()[1:]}
		if !(at.looseness <= roundingError) || !pr.fallsClearly(x, ray.Direction, at.looseness, tol) {
			continue
		}
		if radius, err := ray.Radius(ctx, p, x, tol); err == nil && radius >= check.LeastRadius(x) {
			best.Proof, best.Radius = &check.Proof{Ray: ray}, radius
			return best, nil
		}
	}
	return best, ErrNoProof
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// rayEquations gives the system an equation for each row, which must not drift from its cone over
// so many steps. Unless f is concave along d, others keep it from curving: one for each of its
// squares, and one for each moving variable of its products. It returns each variable's terms in them.
func (pr *Prover) rayEquations(s *system, d []check.Number, steps float64) []check.Form {
	f, rows := pr.program.Objective, slices.Clip(pr.program.Rows)
	s.equations = slices.Repeat([]equation{{price{steps, true}, price{steps, true}}}, len(rows))
	for _, b := range pr.program.Blocks {
		for k := b.From; k < b.To && b.Cone == check.Nonnegative; k++ {
			s.equations[k].negative = price{} // The residual is minus the change of the row.
		}
	}
	if !concaveAlong(f, d) {
		hessian := make([]check.Form, len(d))
		for _, p := range f.Products {
			if !d[p.Row].IsZero() && !d[p.Col].IsZero() {
				hessian[p.Row].Terms = append(hessian[p.Row].Terms, check.Term{Variable: p.Col, Value: p.Value})
				hessian[p.Col].Terms = append(hessian[p.Col].Terms, check.Term{Variable: p.Row, Value: p.Value})
			}
		}
		rows = slices.Concat(pr.rows[:len(rows)+len(f.Squares)], hessian)
	}
	for len(s.equations) < len(rows) {
		s.equations = append(s.equations, equation{price{steps, true}, price{steps, true}})
	}
	s.constant = make([]check.Number, len(rows))
	columns := make([]check.Form, len(d))
	for k, row := range rows {
		for _, t := range row.Terms {
			columns[t.Variable].Terms = append(columns[t.Variable].Terms, check.Term{Variable: k, Value: t.Value})
		}
	}
	return columns
}

// rayMember returns the part that cancels the change of a block by a member of its cone.
func (pr *Prover) rayMember(ctx context.Context, b check.Block, guess Guess, size, noise float64) part {
	if separable(b.Cone) {
		return part{chart: entryChart{}}
	}
	rows := make([]check.Form, b.To-b.From)
	for k := range rows {
		weight := -1.0
		if b.Order > 0 && !onDiagonal(k) {
			weight /= 2 // The inner product counts the entry twice.
		}
		rows[k].Terms = []check.Term{{Variable: b.From + k, Value: check.Exact(weight)}}
	}
	return part{chart: newChart(ctx, b, false, guess, pr.rowUnits[b.From:b.To], size, noise), block: b, rows: rows}
}

// fallsClearly reports whether f falls along d by more than the errors of the evidence explain.
// They are the rounding of the data, the violation at x, and the drift of the ray, which on a
// curved cone can make a slope as large as its square root.
func (pr *Prover) fallsClearly(x []float64, d []check.Number, drift, tol float64) bool {
	const violationEffect = 1e3 // A violation of tol may have moved x by this many times as much.
	f := pr.program.Objective
	size := 0.0
	for j, speed := range d {
		size = max(size, math.Abs(speed.High)/pr.variableUnits[j])
	}
	if !slices.ContainsFunc(pr.program.Blocks, func(b check.Block) bool { return !separable(b.Cone) }) {
		drift = 0
	}
	doubt, turns := 0.0, make([]check.Number, len(x))
	for _, t := range f.Linear.Terms {
		speed := roundingError*math.Abs(d[t.Variable].High) + math.Sqrt(drift)*size*pr.variableUnits[t.Variable]
		doubt += math.Abs(t.Value.High) * speed
	}
	for _, p := range f.Products {
		turns[p.Row], turns[p.Col] = turns[p.Row].Plus(p.Value.Times(d[p.Col])), turns[p.Col].Plus(p.Value.Times(d[p.Row]))
	}
	for j, turn := range turns {
		doubt += min(violationEffect*tol, 0.1) * math.Abs(turn.High) * max(1, math.Abs(x[j]))
	}
	slope, _ := f.Along(check.Exacts(x), d)
	return slope.High < -doubt || concaveAlong(f, d)
}

// concaveAlong reports whether f curves downwards along d by more than the error of a guess.
func concaveAlong(f *check.Quadratic, d []check.Number) bool {
	terms := 0.0
	for _, p := range f.Products {
		terms += math.Abs(p.Value.High * d[p.Row].High * d[p.Col].High)
	}
	_, curvature := f.Along(d, d)
	return curvature.High < -guessError*terms
}
