package verdict

import (
	"context"

	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/solve/eval"
)

// follow makes a zero snapshot share the evaluator's vectors, and so follow its point.
func follow(s *local.Snapshot, e *eval.Evaluator, tol float64) {
	s.Standard, s.Functions, s.Linear = local.Solver(tol), e, e.Linear()
	if e.NeedsDifferences() {
		s.Standard = local.Differences(tol)
	}
	s.X, s.Lower, s.Upper, s.Gradient, s.G, s.J = e.X, e.Lower, e.Upper, e.Grad, e.G, &e.J
	s.Blocks = make([]local.Block, len(e.Blocks))
	for i := range e.Blocks {
		b := &e.Blocks[i]
		s.Blocks[i] = local.Block{
			From: b.From, To: b.To, Order: b.Order,
			Separable: b.Separable, Equality: b.Equality, Affine: b.Affine, Approximated: b.Approximated,
		}
	}
	s.Allocate(len(e.X), len(e.G))
}

// measureSizes sets the snapshot's sizes at the evaluator's point.
func (j *Judge) measureSizes() {
	j.at.F, j.at.PartialJ = j.e.F, j.e.ImplicitJacobian()
	j.at.MeasureSizes()
}

// describeRows sets the snapshot's sizes and misses at the evaluator's point. It scales the
// cones for accurate projections, and returns a function that undoes that.
func (j *Judge) describeRows(ctx context.Context) (undo func()) {
	j.measureSizes()
	undo = j.balanceMatrices(j.at.RowSize, solutionSpread)
	j.cones.Excess(ctx, j.at.Misses, j.e.G)
	for i := range j.cones.Blocks {
		if p := &j.cones.Blocks[i]; !p.Separable {
			j.at.Blocks[i].Steep = p.SteepViolation(j.e.G)
		}
	}
	return undo
}

// describeSlopes projects mu onto the polar cones, and completes the snapshot with it.
func (j *Judge) describeSlopes(ctx context.Context, mu []float64) {
	e, s := j.e, &j.at
	j.cones.IntoPolar(ctx, mu)
	s.Multiplier = mu
	copy(s.Slope, e.Grad)
	e.AddAdjoint(s.Slope, mu)
	e.SetHessian(true, mu)
	e.Curvatures(s.Curvature)
	if e.NeedsDifferences() {
		s.SlopeError = e.DifferenceErrors(mu)
	}
	s.LeastSize = j.leastObjectiveSize()
}
