package certificate

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/read/problemfile"
)

// The kinds of claim about a problem.
const (
	firstOrderKind = "first-order"
	boundKind      = "bound"
	optimalKind    = "optimal"
	infeasibleKind = "infeasible"
	unboundedKind  = "unbounded"
)

// A globalClaim is a claim about all points of a problem, with its proof.
type globalClaim struct {
	Kind string `json:"claim"`

	// These two go with a point. Violation bounds the distance of each entry of g(x) from its
	// cone. Tolerance bounds the gap of an optimum, and what a move along a ray adds to the violation.
	Violation float64 `json:"violation,omitempty"`
	Tolerance float64 `json:"tolerance,omitempty"`

	check.Proof
}

// A subject is the program of a problem file.
type subject struct {
	*check.Program
	maximize bool // The program then minimizes the negated objective.
}

func readSubject(file []byte) (subject, error) {
	p, err := problemfile.Read(bytes.NewReader(file))
	if err != nil {
		return subject{}, fmt.Errorf("certificate: the problem file: %w", err)
	}
	return subject{exact.Read(p), p.Maximize}, nil
}

func verifyGlobal(ctx context.Context, file []byte, doc *document) (Report, error) {
	if doc.Subject != problemSubject(file) {
		return Report{}, invalid("it is not about this problem file")
	}
	s, err := readSubject(file)
	if err != nil {
		return Report{}, err
	}
	report, err := s.verify(ctx, doc.Global)
	return report, asVerdict(ctx, err)
}

// asVerdict makes the error of a check one of this package.
func asVerdict(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, check.ErrTooLarge):
		return tooLarge("%v", err)
	}
	return invalid("%v", err)
}

func (s subject) verify(ctx context.Context, claim *globalClaim) (r Report, err error) {
	r.Kind = claim.Kind
	x, err := s.verifyPoint(ctx, claim, &r)
	if err != nil {
		return Report{}, err
	}
	if claim.Kind == unboundedKind {
		err = s.verifyRay(ctx, claim, &r)
	} else {
		err = s.verifyBound(ctx, claim, &r)
	}
	if err != nil {
		return Report{}, err
	}
	if least := check.LeastRadius(x); !(r.Radius >= least) {
		return Report{}, fmt.Errorf("its radius is %.3g, and must be at least %.3g", r.Radius, least)
	}
	return r, nil
}

// verifyPoint checks that the claim has the parts of its kind, and that its point, if it needs
// one, is feasible. It returns the point.
func (s subject) verifyPoint(ctx context.Context, claim *globalClaim, r *Report) ([]float64, error) {
	hasPoint := claim.Kind == optimalKind || claim.Kind == unboundedKind
	switch {
	case !hasPoint && claim.Kind != boundKind && claim.Kind != infeasibleKind:
		return nil, fmt.Errorf("the claim %.40q is not known", claim.Kind)
	case hasPoint != (claim.Point != nil) || (claim.Kind == unboundedKind) != (claim.Ray != nil):
		return nil, fmt.Errorf("its point and its ray do not suit the claim %q", claim.Kind)
	case !hasPoint:
		return nil, nil
	}
	if r.Tolerance = max(claim.Violation, claim.Tolerance); !(min(claim.Violation, claim.Tolerance) >= 0 && r.Tolerance < 1) {
		return nil, errors.New("only a violation and a tolerance from 0 to below 1 claim anything")
	}
	violation, err := claim.Point.Violation(ctx, s.Program)
	if err != nil {
		return nil, fmt.Errorf("the point: %w", err)
	}
	if !(violation <= claim.Violation) {
		return nil, fmt.Errorf("the point may violate a constraint by %.3g, above %v", violation, claim.Violation)
	}
	r.Proved = append(r.Proved, fmt.Sprintf("x is within its bounds, and each entry of g(x) is within %v of its cone", claim.Violation))
	return claim.Point.X, nil
}

func (s subject) verifyRay(ctx context.Context, claim *globalClaim, r *Report) (err error) {
	if r.Radius, err = claim.Ray.Radius(ctx, s.Program, claim.Point.X, claim.Tolerance); err != nil {
		return fmt.Errorf("the ray: %w", err)
	}
	r.Claim = fmt.Sprintf("the problem is unbounded within the tolerance %v", r.Tolerance)
	fact := "the objective improves without end along a ray from x, which adds nothing to the violation"
	if !math.IsInf(r.Radius, 1) {
		fact = fmt.Sprintf("the objective improves along a ray from x for a move of %.3g, which adds at most %v to the violation", r.Radius, claim.Tolerance)
	}
	r.Proved = append(r.Proved, fact)
	return nil
}

func (s subject) verifyBound(ctx context.Context, claim *globalClaim, r *Report) error {
	bound, err := claim.Bound(ctx, s.Program)
	if err != nil {
		return err
	}
	r.Bound, r.Radius = bound.Value, bound.Radius
	points, better := "no feasible point", "below"
	if !math.IsInf(r.Radius, 1) {
		points = fmt.Sprintf("no feasible point whose variables without bounds are at most %.3g in size", r.Radius)
	}
	if s.maximize {
		r.Bound, better = -r.Bound, "above"
	}
	switch {
	case claim.Kind == infeasibleKind && math.IsInf(bound.Value, 1):
		r.Claim, r.Proved = "the problem is infeasible", []string{"there is " + points}
		return nil
	case claim.Kind == infeasibleKind || !check.Exact(bound.Value).Finite():
		return fmt.Errorf("its evidence shows the bound %v, which does not suit the claim %q", r.Bound, claim.Kind)
	}
	r.Claim = fmt.Sprintf("the optimum is not %s %v", better, r.Bound)
	r.Proved = append(r.Proved, fmt.Sprintf("%s has an objective %s %v", points, better, r.Bound))
	if claim.Kind == boundKind {
		return nil
	}
	f := s.Objective.At(check.Exacts(claim.Point.X))
	gap := f.Minus(check.Exact(bound.Value)).Magnitude()
	if !(gap <= check.Gap(f.High, claim.Tolerance)) {
		return fmt.Errorf("the objective at x is %.3g from the bound, above %.3g", gap, check.Gap(f.High, claim.Tolerance))
	}
	r.Claim = fmt.Sprintf("x is a global optimum within the tolerance %v", r.Tolerance)
	r.Proved = append(r.Proved, fmt.Sprintf("the objective at x is within %.3g of that bound", gap))
	return nil
}
