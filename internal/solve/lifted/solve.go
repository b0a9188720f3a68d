// Package lifted solves programs whose completely positive matrices lie on a face of their cone,
// and the copositive programs that are dual to such. Burer's reformulation of a quadratic program is
// of this kind, and so is any model that has its rows. They have no interior point, and often no multiplier.
//
// The package finds each face in what the constraints imply, so neither their order nor their scale
// matters. It then alternates between a master program, in which each block is restricted to a few
// points of its face, and a search of the face for further points by package global.
//
// The tree of the last search becomes the proof that a matrix is copositive. So the answer rests on
// weak duality alone, and package check need know nothing of faces.
package lifted

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/copal/copal/internal/check"
)

const (
	maxMasters = 1000 // Cuts gain a digit in about ten, so a solve that needs more is not converging.

	// reachFactor is the first reach of the master program, and its growth. Beyond maxReach,
	// rounding error at the edge of the box would exceed any tolerance.
	reachFactor, maxReach = 100, 1e10

	maxIdle = 20 // The master programs in which a column may have no weight, before it is dropped.

	// grace is the time for making an answer of a solve whose context has ended.
	grace = time.Second

	// maxGap is the relative gap up to which a proof is worth trying. The gap that shows a program
	// infeasible is this share of the violation.
	maxGap = 1e-2
)

// Options adjust a solve. All must be set.
type Options struct {
	Start     []float64 // Within the bounds. It gives the variables that occur nowhere.
	Tolerance float64
	MaxRounds int

	// Master solves a feasible program to about ten digits, or reports false. Its first two blocks are
	// equations and inequalities, and may be empty. The others have the program's other cones, in order.
	// There is a multiplier y for each row, in the dual cone.
	Master func(context.Context, *check.Program) (x, y []float64, ok bool)

	// Progress is called after each round, which is a fixed amount of work.
	Progress func(round int, objective float64)
}

// A solver holds the state of one solve.
type solver struct {
	ctx     context.Context
	program *check.Program
	opt     Options
	blocks  []*block

	rows         []check.Form // The program's, and then the bounds of the defined variables.
	definitions  []definition // For each variable.
	uses         []int        // For each variable, the rows that have it, with the objective as one.
	cutVariables []int        // Those that only copositive blocks and a linear objective have.

	// The copositive matrices are held above zero by a margin, which leaves room for their proofs.
	// It costs the objective gap times max(1, |f|).
	margin, gap float64

	reach            float64 // The size of the master program's box, and its price for a breach, in their units.
	seeksFeasibility bool    // Whether the master program leaves out the objective.
	best             *master // The last one that is feasible.

	work        int64
	rounds      int
	outOfMemory bool
}

// Solve reports false if no block has a face, or if it finds neither a feasible point nor a proof that
// there is none. The answer may then still have an X to start from.
func Solve(ctx context.Context, p *check.Program, opt Options) (Answer, bool) {
	s := &solver{ctx: ctx, program: p, opt: opt, margin: opt.Tolerance, gap: opt.Tolerance, reach: reachFactor}
	if !p.Complete() || slices.Contains(p.Binary, true) || !s.findBlocks() {
		return Answer{}, false
	}
	a, ok := s.generateColumns()
	limit := s.limit()
	if s.opt.MaxRounds = s.rounds + 1; !ok { // What follows counts as part of the last round.
		a, ok = s.salvage()
	}
	a.Rounds, a.Limit = s.rounds+1, limit
	return a, ok
}

// generateColumns alternates between the master program and the searches. It reports false if it
// ends without a proof.
func (s *solver) generateColumns() (Answer, bool) {
	feasible := false
	for count := 0; count < maxMasters && !s.stopped() && s.reach <= maxReach && s.gap <= max(maxGap, s.opt.Tolerance); count++ {
		m := s.solveMaster()
		if m == nil {
			break
		}
		if !m.broken && !s.seeksFeasibility {
			s.best = m
		}
		feasible = feasible || !m.broken
		switch {
		case s.seeksFeasibility && feasible:
			s.seeksFeasibility, s.reach = false, s.reach*reachFactor
		case s.addColumns(m) || s.stopped():
		case m.boxed || m.broken && feasible:
			s.reach *= reachFactor
		case m.broken && !s.seeksFeasibility:
			s.seeksFeasibility = true
		default:
			if a, ok := s.answer(m, false); ok {
				return a, true
			}
			s.gap *= 2
		}
		s.dropIdleColumns()
	}
	return Answer{}, false
}

// addColumns tries the cheap searches first. It reports whether the master program has changed,
// in its columns or in the margin that suits it.
func (s *solver) addColumns(m *master) (changed bool) {
	mass := 0.0
	for _, b := range s.blocks {
		b.aim(s.copositiveMatrix(b, m.side(b)), s.margin)
		mass += b.mass()
	}
	for _, b := range s.blocks {
		changed = b.extend(s.copositiveMatrix(b, m.side(b))) || changed
		changed = s.priceLocally(b) || changed
	}
	margin := s.gap * max(1, math.Abs(m.value)) / max(1, mass)
	if s.seeksFeasibility {
		margin = maxGap * m.value / max(1, mass)
	}
	const slack = 1.25 // The factor by which the margin may be off.
	if margin > slack*s.margin || s.margin > slack*margin {
		s.margin, changed = margin, true
	}
	for _, price := range [...]func(*block) bool{s.pricePairs, s.price} {
		if !changed {
			for _, b := range s.blocks {
				changed = price(b) || changed
			}
		}
	}
	return changed
}

func (s *solver) dropIdleColumns() {
	for _, b := range s.blocks {
		b.columns = slices.DeleteFunc(slices.Clone(b.columns), func(c *column) bool {
			if c.idle++; !c.weight.IsZero() {
				c.idle = 0
			}
			return c.idle > maxIdle
		})
	}
}
