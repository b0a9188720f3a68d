package certificate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/check/local"
	"github.com/copal/copal/internal/prove/steps"
	"github.com/copal/copal/internal/read/problemfile"
	"github.com/copal/copal/linalg"
)

const defaultTolerance = 1e-8

// A Solution is a solver's answer to a problem file.
type Solution struct {
	X []float64

	// Multipliers has one for each constraint of the file, in the polar cone. That
	// of a matrix is packed as in package symmat.
	Multipliers [][]float64

	// Factors is nil, or has an entry for each constraint: nonnegative vectors v
	// whose sum Σvvᵀ is −μ for a copositive constraint and g(x) for a completely
	// positive one. Other constraints have none.
	Factors [][][]float64

	// Tolerance is the one that the solver met. Zero means 1e-8.
	Tolerance float64
}

// ForSolution returns a certificate that s meets the optimality conditions of the
// problem in file, with a proof for each copositive or completely positive cone.
//
// The certificate states a tolerance for each constraint and one for stationarity.
// It is s.Tolerance where that holds. Where the solver's rounding has crossed it, it
// is twice that, plus if need be the constraint's rounding floor. At kinks of abs, min
// and max, it holds the subgradient that suits the multipliers best.
//
// The error wraps [ErrInvalid] if [Verify] would refuse the certificate, as when g(x) is
// copositive only on a grid or the problem has no multipliers, and [ErrTooLarge] if a proof is too large.
func ForSolution(ctx context.Context, file []byte, s Solution) ([]byte, error) {
	if s.Tolerance == 0 {
		s.Tolerance = defaultTolerance
	}
	if !(s.Tolerance > 0 && s.Tolerance < 1) {
		return nil, fmt.Errorf("certificate: the tolerance is %v", s.Tolerance)
	}
	c, err := newCandidate(file, s.X)
	if err != nil {
		return nil, err
	}
	if s.Factors == nil {
		s.Factors = make([][][]float64, len(c.Constraints))
	}
	if n := len(c.Constraints); len(s.Multipliers) != n || len(s.Factors) != n {
		return nil, invalid("the problem has %d constraints, and the solution multipliers for %d and factors for %d",
			n, len(s.Multipliers), len(s.Factors))
	}
	claim := &solutionClaim{X: s.X, Stationarity: s.Tolerance, Constraints: make([]constraintClaim, len(c.Constraints))}
	for i := range claim.Constraints {
		claim.Constraints[i], err = c.constraint(i).claim(ctx, s.Multipliers[i], s.Factors[i], s.Tolerance)
		if err != nil {
			return nil, inConstraint(i, err)
		}
	}
	if err := c.settle(ctx, claim); err != nil {
		return nil, err
	}
	return encode(&document{Subject: problemSubject(file), Solution: claim})
}

// settle gives the claim what it needs for stationarity: weights for the kinks, twice
// the tolerance, or both.
func (c *candidate) settle(ctx context.Context, claim *solutionClaim) error {
	_, err := c.verify(ctx, claim)
	if !errors.Is(err, ErrInvalid) {
		return err
	}
	if claim.Kinks = c.fitKinks(ctx, claim); claim.Kinks != nil {
		if _, err = c.verify(ctx, claim); !errors.Is(err, ErrInvalid) {
			return err
		}
	}
	claim.Stationarity *= 2
	if _, wider := c.verify(ctx, claim); !errors.Is(wider, ErrInvalid) {
		return wider
	}
	return err
}

// claim returns the claim with the least tolerance that holds, of three.
func (c constraint) claim(ctx context.Context, mu []float64, factors [][]float64, tolerance float64) (constraintClaim, error) {
	notFinite := func(v []float64) bool { return !linalg.AllFinite(v) }
	if len(mu) != c.Dim || notFinite(mu) || slices.ContainsFunc(factors, notFinite) {
		return constraintClaim{}, invalid("it needs finite factors and a finite multiplier of %d entries", c.Dim)
	}
	g, err := c.value(ctx)
	if err != nil {
		return constraintClaim{}, err
	}
	claim := constraintClaim{Multiplier: c.weighted(mu, 1/math.Sqrt2), Factors: factors}
	err = c.complete(ctx, g, &claim, tolerance)
	if errors.Is(err, ErrInvalid) {
		err = c.complete(ctx, g, &claim, 2*tolerance)
	}
	floor := c.floor(g)
	if errors.Is(err, ErrInvalid) && floor > tolerance/100 && floor < math.MaxFloat64/2 {
		err = c.complete(ctx, g, &claim, 2*tolerance+floor)
	}
	return claim, err
}

// floor returns the rounding error of g. An eigenvalue gathers the errors of a whole row.
func (c constraint) floor(g *value) float64 {
	rounding := local.Rounding
	if c.approximated() {
		rounding = local.SearchRounding
	}
	return local.AuditFloors * rounding * float64(max(1, c.Order)) * g.terms
}

// complete gives the claim a tolerance and the proof that it needs, and checks it.
func (c constraint) complete(ctx context.Context, g *value, claim *constraintClaim, tolerance float64) (err error) {
	claim.Tolerance = tolerance
	switch c.Cone {
	case problemfile.Copositive:
		claim.Proof, err = c.pointOf(g, c.everywhere(tolerance)).prove(ctx, "g(x)")
	case problemfile.CompletelyPositive:
		var dual *point
		if dual, err = c.dual(claim); err == nil {
			claim.Proof, err = dual.prove(ctx, "−μ")
		}
	}
	if err == nil {
		_, _, err = c.check(ctx, g, claim)
	}
	return err
}

// prove returns the proof that the matrix with the given name is nearly copositive.
func (p *point) prove(ctx context.Context, name string) ([]integer.Step, error) {
	cases, err := p.cases(integer.NewBudget(ctx, p.order, integer.MaxWork))
	if err != nil {
		return nil, err
	}
	proof, err := steps.Find(ctx, cases)
	if errors.Is(err, ErrInvalid) {
		return nil, invalid("%s is not copositive within %v", name, slices.Max(p.tolerances))
	}
	return proof, err
}
