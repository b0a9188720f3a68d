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
)

// A Global holds the proofs about one problem. A judge without one makes only local claims.
type Global struct {
	// Found is the proof for the last verdict, or the best bound so far. Its Proof may be nil.
	Found prove.Finding

	read    func() *check.Program
	program *check.Program
	made    *prove.Prover
}

// NewGlobal takes the function that reads the problem as proofs take it. Unless the program is
// likely to state all of the problem, it can only prove infeasibility, and is read when that is due.
func NewGlobal(complete bool, read func() *check.Program) *Global {
	g := &Global{read: read}
	if complete {
		g.program = read()
	}
	return g
}

// Finding returns Found, or no proof if g is nil.
func (g *Global) Finding() prove.Finding {
	if g == nil {
		return prove.Finding{}
	}
	return g.Found
}

func (g *Global) prover() *prove.Prover {
	if g.program == nil {
		g.program = g.read()
	}
	if g.made == nil {
		g.made = prove.New(g.program)
	}
	return g.made
}

// complete reports whether there is a program that states all of the problem.
func (g *Global) complete() bool { return g != nil && g.program != nil && g.program.Complete() }

// confirm looks for a bound that meets the objective at a local solution, which must be the
// evaluator's point. It reports false if the lack of one shows that x is no solution.
//
// A convex program with polyhedral constraints has exact multipliers at each solution. Where
// a curved cone takes part there may be none, and a failure shows nothing.
func (j *Judge) confirm(ctx context.Context, x, mu []float64) bool {
	if !j.Global.complete() {
		return true
	}
	gap := check.Gap(j.e.F, j.tol)
	found, err := j.Global.prover().Bound(ctx, x, j.guesses(mu, j.e.G, &j.e.Cones), gap)
	if found.Proof != nil {
		j.Global.Found = found
	}
	return !errors.Is(err, prove.ErrNoProof) || !j.e.Polyhedral()
}

// Bound looks for a bound from the point and the multiplier of a solve that has no verdict.
func (j *Judge) Bound(ctx context.Context, x, mu []float64) {
	if !j.Global.complete() {
		return
	}
	ctx, cancel := withGrace(ctx)
	defer cancel()
	if !j.e.MoveTo(x) {
		return
	}
	// Any bound will do, so the gap is as large as f.
	found, _ := j.Global.prover().Bound(ctx, x, j.guesses(mu, j.e.G, &j.e.Cones), max(1, math.Abs(j.e.F)))
	if old := &j.Global.Found; math.IsInf(found.Radius, 1) && (old.Proof == nil || !math.IsInf(old.Radius, 1) || found.Value > old.Value) {
		*old = found
	}
}

// rayError is the share of its largest term by which J·d may miss the cones, for d to be worth polishing.
const rayError = 1e-5

// provedRay returns the proof that f falls without end along a direction next to d, from x if
// that is feasible, and replaces d by that direction. The cones are those that d belongs to.
func (j *Judge) provedRay(ctx context.Context, x, d []float64, cones *eval.Cones) (prove.Finding, error) {
	e := j.e
	if !j.Global.complete() || !e.MoveTo(x) {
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
	guesses := j.guesses(excess, change, cones)
	for i, b := range j.Global.program.Blocks {
		copy(guesses[i].Entries, change[b.From:b.To])
		scaleOffDiagonal(guesses[i].Entries, b.Order, 1/math.Sqrt2)
	}
	found, err := j.Global.prover().Unbounded(ctx, x, d, guesses, j.tol)
	for k := 0; err == nil && k < len(d); k++ {
		d[k] = found.Proof.Ray.Direction[k].High
	}
	return found, err
}

var errNoProgram = errors.New("the problem is not a conic quadratic program")

// guesses states a multiplier of the polar cones as proofs take it: in the dual cones, with its
// matrices not scaled. Of it and g, the one that is completely positive gives the factors.
func (j *Judge) guesses(mu, g []float64, cones *eval.Cones) []prove.Guess {
	guesses := make([]prove.Guess, len(cones.Blocks))
	entries := make([]float64, len(mu))
	for k, v := range mu {
		entries[k] = -v
	}
	for i, b := range j.Global.program.Blocks {
		guesses[i].Entries = entries[b.From:b.To:b.To]
		scaleOffDiagonal(guesses[i].Entries, b.Order, 1/math.Sqrt2)
		switch b.Cone {
		case check.Copositive:
			guesses[i].Factors = factors(cones, i, mu, -1)
		case check.CompletelyPositive:
			guesses[i].Factors = factors(cones, i, g, 1)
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
