package verdict

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/prove"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// Proofs looks for the proofs of global claims about one problem, and keeps the last.
type Proofs interface {
	// Finding returns the proof for the last verdict, or the best bound so far. Its Proof may be nil.
	Finding() prove.Finding
	// Bound looks for a bound from the point and the multiplier of a solve that has no verdict.
	Bound(ctx context.Context, x, mu []float64)

	keep(prove.Finding)
	confirm(ctx context.Context, x, mu []float64) bool
	ray(ctx context.Context, x, d []float64, cones *eval.Cones) (prove.Finding, error)
	farkas(ctx context.Context, y []float64) error
}

// noProofs serves a judge that makes only local claims.
type noProofs struct{}

var errNoProgram = errors.New("the checker does not know the problem")

func (noProofs) Finding() prove.Finding                         { return prove.Finding{} }
func (noProofs) Bound(_ context.Context, _, _ []float64)        {}
func (noProofs) keep(prove.Finding)                             {}
func (noProofs) confirm(_ context.Context, _, _ []float64) bool { return true }
func (noProofs) farkas(context.Context, []float64) error        { return errNoProgram }

func (noProofs) ray(_ context.Context, _, _ []float64, _ *eval.Cones) (prove.Finding, error) {
	return prove.Finding{}, errNoProgram
}

// A global is Proofs for a problem that the checker knows, at least in part.
type global struct {
	e     *eval.Evaluator
	tol   float64
	found prove.Finding

	read    func() *check.Program
	program *check.Program
	made    *prove.Prover
}

// NewProofs takes the function that reads the problem as proofs take it. Unless the program is
// likely to state all of the problem, it can only prove infeasibility, and is read when that is due.
func NewProofs(e *eval.Evaluator, tol float64, complete bool, read func() *check.Program) Proofs {
	g := &global{e: e, tol: tol, read: read}
	if complete {
		g.program = read()
	}
	return g
}

func (g *global) Finding() prove.Finding { return g.found }

func (g *global) keep(found prove.Finding) { g.found = found }

func (g *global) prover() *prove.Prover {
	if g.program == nil {
		g.program = g.read()
	}
	if g.made == nil {
		g.made = prove.New(g.program)
	}
	return g.made
}

// complete reports whether there is a program that states all of the problem.
func (g *global) complete() bool { return g.program != nil && g.program.Complete() }

// confirm looks for a bound that meets the objective at a local solution, which must be the
// evaluator's point. It reports false if the lack of one shows that x is no solution.
//
// A convex program with polyhedral constraints has exact multipliers at each solution. Where
// a curved cone takes part there may be none, and a failure shows nothing.
func (g *global) confirm(ctx context.Context, x, mu []float64) bool {
	if !g.complete() {
		return true
	}
	gap := check.Gap(g.e.F, g.tol)
	found, err := g.prover().Bound(ctx, x, g.guesses(mu, g.e.G, &g.e.Cones), gap)
	if found.Proof != nil {
		g.found = found
	}
	return !errors.Is(err, prove.ErrNoProof) || !g.e.Polyhedral()
}

func (g *global) Bound(ctx context.Context, x, mu []float64) {
	if !g.complete() {
		return
	}
	ctx = withGrace(ctx)
	if !g.e.MoveTo(x) {
		return
	}
	// Any bound will do, so the gap is as large as f.
	found, _ := g.prover().Bound(ctx, x, g.guesses(mu, g.e.G, &g.e.Cones), max(1, math.Abs(g.e.F)))
	if old := &g.found; math.IsInf(found.Radius, 1) && (old.Proof == nil || !math.IsInf(old.Radius, 1) || found.Value > old.Value) {
		*old = found
	}
}

// rayError is the share of its largest term by which J·d may miss the cones, for d to be worth polishing.
const rayError = 1e-5

// ray returns the proof that f falls without end along a direction next to d, from x if
// that is feasible, and replaces d by that direction. The cones are those that d belongs to.
func (g *global) ray(ctx context.Context, x, d []float64, cones *eval.Cones) (prove.Finding, error) {
	e := g.e
	if !g.complete() || !e.MoveTo(x) {
		return prove.Finding{}, errNoProgram
	}
	change, excess, terms := make([]float64, len(e.G)), make([]float64, len(e.G)), make([]float64, len(e.G))
	e.MulJacobian(change, d)
	e.RowTerms(terms, d)
	cones.Excess(ctx, excess, change)
	var miss, size float64
	for i, scale := range cones.Scale {
		miss, size = max(miss, math.Abs(excess[i])*scale), max(size, terms[i]*scale)
	}
	if !(miss <= rayError*size) {
		return prove.Finding{}, prove.ErrNoProof
	}
	guesses := g.guesses(excess, change, cones)
	for i, b := range g.program.Blocks {
		copy(guesses[i].Entries, change[b.From:b.To])
		scaleOffDiagonal(guesses[i].Entries, b.Order, 1/math.Sqrt2)
	}
	found, err := g.prover().Unbounded(ctx, x, d, guesses, g.tol)
	for k := 0; err == nil && k < len(d); k++ {
		d[k] = found.Proof.Ray.Direction[k].High
	}
	return found, err
}

// farkas looks for a proof of infeasibility next to y, and replaces y by its multiplier. It returns
// [prove.ErrNoProof] only if a true Farkas multiplier would have led to one.
func (g *global) farkas(ctx context.Context, y []float64) error {
	prover, known, provable := g.prover(), slices.Clone(y), true
	for _, b := range g.program.Blocks {
		if (b.Cone == check.Unknown || b.Cone == check.CompletelyPositive) && linalg.NormInf(y[b.From:b.To]) > 0 {
			provable = false // A true multiplier of these may have no proof.
		}
		if b.Cone == check.Unknown {
			clear(known[b.From:b.To])
		}
	}
	found, err := prover.Infeasible(ctx, g.e.X, g.guesses(known, g.e.G, &g.e.Cones))
	switch {
	case err != nil && provable:
		return err
	case err != nil:
		return errNoProgram
	}
	g.found = found
	for i, b := range g.program.Blocks {
		part := y[b.From:b.To]
		copy(part, found.Proof.Dual.Multipliers[i].Floats(b))
		linalg.Scale(part, -1)
		scaleOffDiagonal(part, b.Order, math.Sqrt2)
	}
	return nil
}

// guesses states a multiplier of the polar cones as proofs take it: in the dual cones, with its
// matrices not scaled. Of it and the values of g, the one that is completely positive gives the factors.
func (g *global) guesses(mu, values []float64, cones *eval.Cones) []prove.Guess {
	guesses := make([]prove.Guess, len(cones.Blocks))
	entries := make([]float64, len(mu))
	for k, v := range mu {
		entries[k] = -v
	}
	for i, b := range g.program.Blocks {
		guesses[i].Entries = entries[b.From:b.To:b.To]
		scaleOffDiagonal(guesses[i].Entries, b.Order, 1/math.Sqrt2)
		switch b.Cone {
		case check.Copositive:
			guesses[i].Factors = factors(cones, i, mu, -1)
		case check.CompletelyPositive:
			guesses[i].Factors = factors(cones, i, values, 1)
		}
		guesses[i].Split, _ = attach.Get[prove.Splitter](cones.Blocks[i].Cone)
		guesses[i].Certify, _ = attach.Get[prove.Certifier](cones.Blocks[i].Cone)
	}
	return guesses
}

// factors returns the factors of the completely positive matrix that belongs to block i of v. The
// cone sees v times its scale to the given power: 1 for a value, and −1 for a multiplier.
func factors(cones *eval.Cones, i int, v []float64, power float64) [][]float64 {
	b := &cones.Blocks[i]
	scale, z := b.Of(cones.Scale), slices.Clone(b.Of(v))
	for k := range z {
		z[k] *= math.Pow(scale[k], power)
	}
	factors := b.Cone.(interface{ Factors([]float64) [][]float64 }).Factors(z)
	for _, factor := range factors {
		for a := range factor {
			factor[a] /= math.Pow(scale[eval.Diagonal(a)], power/2)
		}
	}
	return factors
}

func scaleOffDiagonal(triangle []float64, order int, by float64) {
	for a := range order {
		for b := range a {
			triangle[check.Triangle(a, b)] *= by
		}
	}
}
