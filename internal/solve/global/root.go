package global

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
)

// radiusMargin is the factor by which a solution may be larger than the point that set the radius.
const radiusMargin = 10

// An UnboundedError names a variable of a nonconvex term that neither bounds nor rows confine.
type UnboundedError struct {
	Variable int
	Name     string // The caller may set it.
}

// Names are those of the variables, which a model attaches to its options for such errors.
type Names []string

func (e *UnboundedError) Error() string {
	name := cmp.Or(e.Name, fmt.Sprintf("x[%d]", e.Variable))
	return fmt.Sprintf("the variable %q is in a nonconvex term, and neither bounds nor rows confine it", name)
}

// linear returns the sum of the terms, whose variables may be any quantities.
func linear(terms ...check.Term) *quadratic {
	f := &quadratic{matrix: newMatrix(len(terms)+1, len(terms)+1)}
	for k, t := range terms {
		f.index, f.origin, f.scale = append(f.index, t.Variable), append(f.origin, 0), append(f.scale, 1)
		f.matrix.Row(k)[len(terms)], f.matrix.Row(len(terms))[k] = t.Value.High/2, t.Value.High/2
	}
	return f
}

// along returns the function sign·q of a quantity.
func along(i int, sign float64) *quadratic {
	return linear(check.Term{Variable: i, Value: check.Exact(sign)})
}

// enclose returns a tree without nodes, whose limits and radius make up for the missing bounds.
func (p *program) enclose(ctx context.Context) (*check.Tree, error) {
	tree, s := &check.Tree{}, newSimplex(p, p.Given, make([]float64, p.n))
	feasible := !p.Given.Empty() && s.restore(ctx)
	var open []int
	for j := range p.n {
		for side, end := range [2]float64{p.Given.Lower[j], p.Given.Upper[j]} {
			switch {
			case !math.IsInf(end, 0):
			case feasible && s.descend(ctx, along(j, float64(1-2*side))) && ctx.Err() == nil:
				rows := slices.DeleteFunc(s.multipliers(false), func(c check.Cut) bool { return c.Sides[0].Quantity() < p.n })
				tree.Limits = append(tree.Limits, check.Limit{Variable: j, Upper: side == 1, Rows: rows})
			case !slices.Contains(open, j):
				open = append(open, j)
			}
		}
	}
	if open == nil {
		return tree, nil
	}
	if feasible && ctx.Err() == nil {
		if j := p.nonconvex(open); j >= 0 {
			return nil, &UnboundedError{Variable: j}
		}
		s.descend(ctx, &p.objective)
	}
	tree.Radius = radiusMargin * check.LeastRadius(s.values[:p.n])
	return tree, nil
}

// nonconvex returns one of the open variables that keeps f from being convex in them, or that is in
// a product without a square of its own. It returns −1 if there is none.
func (p *program) nonconvex(open []int) int {
	var factor linalg.Cholesky
	var curved []int
	for _, j := range open {
		if !p.curved(p.Given, j) {
			continue
		}
		curved = append(curved, j)
		row := make([]float64, len(curved))
		for k, i := range curved {
			row[k] = p.objective.matrix.Row(j)[i]
		}
		if row[len(row)-1] *= 1 + cancellation; !factor.Append(row, 0) {
			return j
		}
	}
	return -1
}
