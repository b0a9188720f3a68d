package prove

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
)

// ErrNoProof is the error for evidence that could not be made exact.
var ErrNoProof = errors.New("the evidence does not lead to a proof")

// noiseLevels are the shares of a guess that are taken for zero, in one attempt after another.
// Newton's method converges fast only on the face of the cone that the solution is on.
var noiseLevels = [...]float64{0, 1e-12, 1e-7, 1e-4}

// A Finding is a proof with what the checker made of it.
type Finding struct {
	Proof *check.Proof
	check.Bound
}

// A Prover finds proofs by weak duality for one program.
type Prover struct {
	program      *check.Program
	lower, upper []float64 // Its Box.

	// rows and blocks are the program's, and then one row for each square of f and of squares.
	rows   []check.Form
	blocks []check.Block

	squares    []check.Square
	allSquares []check.Square // Those of f, and then squares.
	diagonal   []float64      // What is left of the products of f.
	objective  error          // Why f has no bound, if that is so.

	variableUnits, rowUnits []float64
}

// New returns a prover for p.
func New(p *check.Program) *Prover {
	lower, upper := p.Box()
	pr := &Prover{program: p, lower: lower, upper: upper}
	if p.Objective != nil {
		pr.allSquares = p.Objective.Squares
	}
	return pr
}

// factor looks for the squares that show f to be convex, unless that has been done.
func (pr *Prover) factor(ctx context.Context) error {
	if pr.diagonal == nil && pr.objective == nil {
		if pr.objective = ErrNotConvex; pr.program.Objective != nil {
			pr.squares, pr.diagonal, pr.objective = completeSquares(ctx, len(pr.program.Lower), pr.program.Objective.Products)
			pr.allSquares, pr.rows = append(slices.Clip(pr.allSquares), pr.squares...), nil
		}
	}
	return pr.objective
}

// prepare sets what the steps of a system need, unless that has been done.
func (pr *Prover) prepare() {
	if p := pr.program; pr.rows == nil {
		pr.rows = append(make([]check.Form, 0, len(p.Rows)+len(pr.allSquares)), p.Rows...)
		for _, square := range pr.allSquares {
			pr.rows = append(pr.rows, square.Form)
		}
		pr.blocks = append(slices.Clip(p.Blocks), check.Block{Cone: check.Zero, From: len(p.Rows), To: len(pr.rows)})
		pr.variableUnits, pr.rowUnits = fitUnits(len(p.Lower), pr.rows, pr.blocks)
	}
}

// asGuessed has the checker judge multipliers of separable cones as they are. That is enough if
// each variable has bounds or a square of its own.
func (pr *Prover) asGuessed(ctx context.Context, x []check.Number, guesses []Guess) (found Finding) {
	found = Finding{Bound: check.None()}
	for j, curvature := range pr.diagonal {
		if curvature == 0 && math.IsInf(pr.lower[j], -1) && math.IsInf(pr.upper[j], 1) {
			return found
		}
	}
	dual := &check.Dual{Squares: pr.squares, Multipliers: make([]check.Member, len(pr.program.Blocks))}
	for i, b := range pr.program.Blocks {
		if !separable(b.Cone) {
			return found
		}
		dual.Multipliers[i].Entries = check.Exacts(guesses[i].Entries)
	}
	dual.Tangents = make([]check.Number, len(pr.allSquares))
	for k, square := range pr.allSquares {
		dual.Tangents[k] = square.At(x).Midpoint()
	}
	if bound, err := dual.BoundWithin(ctx, pr.program, pr.lower, pr.upper); err == nil {
		found.Proof, found.Bound = &check.Proof{Dual: dual}, bound
	}
	return found
}

// Bound looks for a lower bound within gap of f(x), from a guess at the multiplier of each
// block in its dual cone. It returns the best that it finds, which may be farther.
func (pr *Prover) Bound(ctx context.Context, x []float64, guesses []Guess, gap float64) (Finding, error) {
	if err := pr.factor(ctx); err != nil {
		return Finding{Bound: check.None()}, err
	}
	f, at, radius := pr.program.Objective, check.Exacts(x), check.LeastRadius(x)
	best, goal := pr.asGuessed(ctx, at, guesses), f.At(at).High-gap
	if best.Value >= goal {
		return best, nil
	}
	pr.prepare()
	s := system{constant: make([]check.Number, len(x)), equations: prices(x, pr.lower, pr.upper, radius), budget: gap / 4}
	f.Linear.AddTo(s.constant, check.Exact(1))
	for j, curvature := range pr.diagonal {
		if curvature > 0 { // The slope r costs at most r²/4·curvature.
			s.constant[j] = s.constant[j].Plus(check.Exact(2 * curvature * x[j]))
			perUnit := math.Sqrt(s.budget / float64(len(x)) / (8 * curvature))
			e := &s.equations[j]
			e.positive, e.negative = price{min(perUnit, e.positive.perUnit), false}, price{min(perUnit, e.negative.perUnit), false}
		}
	}
	costs := pr.values(at)
	// The tangent of a square w·s² at t acts as a multiplier −2wt of the row s.
	squares, tangents := pr.allSquares, costs[len(pr.program.Rows):]
	for k, square := range squares {
		tangents[k] *= -2 * square.Weight.High
	}
	guesses = append(slices.Clip(guesses), Guess{Entries: slices.Clone(tangents)})
	clear(tangents)
	err := pr.attempts(ctx, &s, guesses, costs, &best, func(members []check.Member) *check.Dual {
		last := len(members) - 1
		dual := &check.Dual{Multipliers: members[:last], Squares: pr.squares, Tangents: make([]check.Number, len(squares)), Radius: radius}
		for k, weight := range members[last].Entries {
			if !weight.IsZero() {
				dual.Tangents[k] = weight.Over(squares[k].Weight.Scale(-2)).Midpoint()
			}
		}
		return dual
	}, goal)
	return best, err
}

// values returns those of the rows at x.
func (pr *Prover) values(x []check.Number) []float64 {
	values := make([]float64, len(pr.rows))
	for k := range pr.rows {
		values[k] = pr.rows[k].At(x).High
	}
	return values
}

// prices returns what a slope of the Lagrangian costs: the distance from x to the bound that it
// points away from.
func prices(x, lower, upper []float64, radius float64) []equation {
	equations := make([]equation, len(x))
	to := func(bound, from float64) price {
		if math.IsInf(bound, 0) {
			return price{radius, true}
		}
		return price{math.Abs(bound - from), false}
	}
	for j, v := range x {
		equations[j] = equation{to(lower[j], v), to(upper[j], v)}
	}
	return equations
}

// attempts solves the system from the guesses at each level of noise, and has the checker judge
// the evidence that is made from it, until the best bound reaches the goal.
func (pr *Prover) attempts(ctx context.Context, s *system, guesses []Guess, costs []float64, best *Finding,
	evidence func([]check.Member) *check.Dual, goal float64) error {
	units := make([]float64, len(pr.rows))
	for i, guess := range guesses {
		for k, v := range guess.Entries {
			row := pr.blocks[i].From + k
			units[row] = 1 / pr.rowUnits[row]
			s.size = max(s.size, math.Abs(v)/units[row])
		}
	}
	s.size = max(s.size, math.SmallestNonzeroFloat64/negligible)
	var work workspace
	levels := noiseLevels[:]
	if slices.ContainsFunc(pr.blocks, func(b check.Block) bool { return b.Cone == check.CompletelyPositive }) {
		levels = append(levels, noiseLevels[2]) // This attempt is for multipliers that have no splitting.
	}
	for attempt, noise := range levels {
		s.parts = s.parts[:0]
		for i, guess := range guesses {
			b := pr.blocks[i]
			p := part{block: b, rows: pr.rows[b.From:b.To], costs: costs[b.From:b.To]}
			var err error
			if attempt < len(noiseLevels) || b.Cone != check.CompletelyPositive {
				p.chart = newChart(ctx, b, true, guess, units[b.From:b.To], s.size, noise)
			} else if p.chart, err = newProvedChart(ctx, b.Order, guess, units[b.From:b.To], p.costs, s.budget/float64(len(guesses))); err != nil {
				return ErrNoProof
			}
			s.parts = append(s.parts, p)
		}
		if s.repeats() {
			continue
		}
		at, err := s.solve(ctx, &work)
		if err != nil {
			return err
		}
		if !(at.looseness <= roundingError) {
			continue
		}
		dual := evidence(s.members())
		if bound, err := dual.BoundWithin(ctx, pr.program, pr.lower, pr.upper); err == nil && bound.Value > best.Value {
			best.Proof, best.Bound = &check.Proof{Dual: dual}, bound
		}
		if best.Value >= goal {
			return nil
		}
	}
	return ErrNoProof
}
