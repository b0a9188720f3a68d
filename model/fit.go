package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
	"github.com/copal/copal/linalg"
)

const (
	// rankTolerance is the length below which a combination of columns of length 1 counts
	// as zero. Derivatives are exact, so it need only clear their rounding error.
	rankTolerance = 1e-12

	// blindTolerance is the cosine above which a gradient has a part along a direction that
	// the data do not see. Such a direction is known to about ε times the condition number.
	blindTolerance = 1e-8

	// The dense factorization takes at most so many numbers, and so many multiplications.
	maxFitEntries = 1 << 26
	maxFitWork    = 1 << 33
)

// StdErr returns the standard error of e in a solved [Builder.Fit]: the root of s²·∇eᵀ(JᵀJ)⁻¹∇e,
// where J is the Jacobian of the residuals, and s² their sum of squares over the degrees of freedom.
// e is usually a variable, but may be any formula, such as a prediction.
//
// Equalities and equal bounds confine the variables. Inequalities, other bounds and cones are
// ignored, so the error means little for a variable that rests on one. If the data do not
// determine e, it returns NaN and an error that says so.
func (s *Solution) StdErr(e Expr) (float64, error) {
	if s.uncertainty == nil {
		u, err := s.findUncertainty()
		if err != nil {
			return math.NaN(), fmt.Errorf("model: no standard errors: %w", err)
		}
		s.uncertainty = u
	}
	v, err := s.stdErr(e)
	if err != nil {
		return math.NaN(), fmt.Errorf("model: no standard error: %w", err)
	}
	return v, nil
}

// An uncertainty describes the covariance of a fit. It measures variable j in units of 1/scale[j].
type uncertainty struct {
	scale []float64
	noise float64 // s

	// J maps the seen directions to orthonormal vectors, and the blind ones to zero.
	// Together they span the directions that keep the equalities.
	seen, blind [][]float64
}

func (s *Solution) stdErr(e Expr) (float64, error) {
	u := s.uncertainty
	slopes, err := s.jacobian([]Expr{e})
	if err != nil {
		return 0, err
	}
	slopes.scaleColumns(u.scale)
	along := func(direction []float64) float64 { return slopes.times(direction)[0] }
	for _, direction := range u.blind {
		if math.Abs(along(direction)) > blindTolerance*linalg.Norm2(slopes.values)*linalg.Norm2(direction) {
			if symbol := e.node.symbol; symbol != nil {
				return 0, fmt.Errorf("the data do not determine %s", text.Quote(symbol.name))
			}
			return 0, errors.New("the data do not determine the expression")
		}
	}
	length := 0.0
	for _, direction := range u.seen {
		length = math.Hypot(length, along(direction))
	}
	return u.noise * length, nil
}

func (s *Solution) findUncertainty() (*uncertainty, error) {
	var equalities []Expr
	for _, c := range s.built.comparisons {
		if c.lower == c.upper {
			equalities = append(equalities, c.body)
		}
	}
	p, residuals := s.model.source, s.built.residuals
	n := float64(len(p.Start))
	switch entries := (float64(len(residuals)+len(equalities)) + n) * n; {
	case residuals == nil:
		return nil, errors.New("the objective is not a Fit")
	case s.Status != alm.Solved:
		return nil, fmt.Errorf("the status is %v", s.Status)
	case entries > maxFitEntries || entries*n > maxFitWork:
		return nil, fmt.Errorf("%d residuals in %d variables are too many for a dense covariance", len(residuals), len(p.Start))
	}
	j, err := s.jacobian(residuals)
	if err != nil {
		return nil, err
	}
	a, err := s.jacobian(equalities)
	if err != nil {
		return nil, err
	}
	var free [][]float64
	for k := range p.Start {
		if p.Lower[k] < p.Upper[k] && (p.Binary == nil || !p.Binary[k]) {
			free = append(free, make([]float64, len(p.Start)))
			free[len(free)-1][k] = 1
		}
	}
	u := &uncertainty{scale: equilibrate(j, a, len(p.Start))}
	_, free = a.split(free)
	u.seen, u.blind = j.split(free)
	if len(residuals) <= len(u.seen) {
		return nil, fmt.Errorf("%d residuals leave no degree of freedom to estimate the noise", len(residuals))
	}
	u.noise = math.Sqrt(s.Objective / float64(len(residuals)-len(u.seen)))
	return u, nil
}

// A sparseMatrix lists its entries.
type sparseMatrix struct {
	rows    int
	pattern []alm.Entry
	values  []float64
}

// jacobian returns the derivative of a list at the solution.
func (s *Solution) jacobian(list []Expr) (*sparseMatrix, error) {
	f := s.flattener()
	formulas, err := f.flattenAll(list)
	if err != nil {
		return nil, err
	}
	compiler := formula.NewCompiler(len(s.Result.X))
	for _, e := range f.defined {
		compiler.Define(e)
	}
	for i, e := range formulas {
		compiler.Add(i, 1, e)
	}
	j, _ := compiler.Derivatives(compiler.Finish())
	if j == nil {
		return nil, errors.New("the derivatives pass the limit on their size")
	}
	m := &sparseMatrix{rows: len(list), pattern: formula.JacobianPattern[alm.Entry](j)}
	m.values = make([]float64, len(m.pattern))
	if j.Eval(m.values, s.Result.X); !linalg.AllFinite(m.values) {
		return nil, errors.New("a derivative is not finite at the solution")
	}
	return m, nil
}

func (m *sparseMatrix) times(x []float64) []float64 {
	product := make([]float64, m.rows)
	for k, at := range m.pattern {
		product[at.Row] += m.values[k] * x[at.Col]
	}
	return product
}

func (m *sparseMatrix) scaleColumns(scale []float64) {
	for k, at := range m.pattern {
		m.values[k] /= scale[at.Col]
	}
}

// equilibrate scales the columns of j to length 1, or those of a where j has none, and then
// the rows of a. So units do not affect a rank. It returns the former lengths of the columns.
func equilibrate(j, a *sparseMatrix, n int) (scale []float64) {
	scale, inA, rows := make([]float64, n), make([]float64, n), make([]float64, a.rows)
	for k, at := range j.pattern {
		scale[at.Col] = math.Hypot(scale[at.Col], j.values[k])
	}
	for k, at := range a.pattern {
		inA[at.Col] = math.Hypot(inA[at.Col], a.values[k])
	}
	for k := range scale {
		scale[k] = cmp.Or(scale[k], inA[k], 1)
	}
	j.scaleColumns(scale)
	a.scaleColumns(scale)
	for k, at := range a.pattern {
		rows[at.Row] = math.Hypot(rows[at.Row], a.values[k])
	}
	for k, at := range a.pattern {
		a.values[k] /= cmp.Or(rows[at.Row], 1)
	}
	return scale
}

// split recombines the directions, in place, into those that m maps to orthonormal vectors and
// those that it maps to zero. It is modified Gram–Schmidt on their images, the longest first.
func (m *sparseMatrix) split(directions [][]float64) (seen, blind [][]float64) {
	images := make([][]float64, len(directions))
	for k, d := range directions {
		images[k] = m.times(d)
	}
	rank := 0
	for ; rank < len(directions); rank++ {
		pivot, longest := rank, 0.0
		for k := rank; k < len(images); k++ {
			if length := linalg.Norm2(images[k]); length > longest {
				pivot, longest = k, length
			}
		}
		if longest <= rankTolerance {
			break
		}
		images[rank], images[pivot] = images[pivot], images[rank]
		directions[rank], directions[pivot] = directions[pivot], directions[rank]
		linalg.Scale(images[rank], 1/longest)
		linalg.Scale(directions[rank], 1/longest)
		for k := rank + 1; k < len(images); k++ {
			part := linalg.Dot(images[rank], images[k])
			linalg.Axpy(images[k], -part, images[rank])
			linalg.Axpy(directions[k], -part, directions[rank])
		}
	}
	return directions[:rank], directions[rank:]
}
