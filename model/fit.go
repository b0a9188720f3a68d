package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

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
	seen, blind []column
}

// A column is a direction in the variables, followed by its image under a Jacobian.
type column []float64

func (s *Solution) stdErr(e Expr) (float64, error) {
	columns, err := s.jacobian([]Expr{e}, 0)
	if err != nil {
		return 0, err
	}
	u, slopes := s.uncertainty, slices.Concat(columns...)
	n := len(slopes)
	for j := range slopes {
		slopes[j] /= u.scale[j]
	}
	for _, c := range u.blind {
		if math.Abs(linalg.Dot(slopes, c[:n])) > blindTolerance*linalg.Norm2(slopes)*linalg.Norm2(c[:n]) {
			if symbol := e.node.symbol; symbol != nil {
				return 0, fmt.Errorf("the data do not determine %s", text.Quote(symbol.name))
			}
			return 0, errors.New("the data do not determine the expression")
		}
	}
	length := 0.0
	for _, c := range u.seen {
		length = math.Hypot(length, linalg.Dot(slopes, c[:n]))
	}
	return u.noise * length, nil
}

func (s *Solution) findUncertainty() (*uncertainty, error) {
	p, rows := s.model.source, slices.Clone(s.built.residuals)
	for _, c := range s.built.comparisons {
		if c.lower == c.upper {
			rows = append(rows, c.body)
		}
	}
	n, m := len(p.Start), len(s.built.residuals)
	switch entries := float64(n+len(rows)) * float64(n); {
	case m == 0:
		return nil, errors.New("the objective is not a Fit")
	case s.Status != alm.Solved:
		return nil, fmt.Errorf("the status is %v", s.Status)
	case entries > maxFitEntries || entries*float64(n) > maxFitWork:
		return nil, fmt.Errorf("%d residuals in %d variables are too many for a dense covariance", m, n)
	}
	columns, err := s.jacobian(rows, n)
	if err != nil {
		return nil, err
	}
	// Scaling each column, and then each equality, keeps units from affecting a rank.
	u, lengths := &uncertainty{scale: make([]float64, n)}, make([]float64, len(rows)-m)
	var free []column
	for j, c := range columns {
		u.scale[j] = cmp.Or(linalg.Norm2(c[n:n+m]), linalg.Norm2(c), 1)
		linalg.Scale(c, 1/u.scale[j])
		if c[j] = 1; p.Lower[j] < p.Upper[j] && (p.Binary == nil || !p.Binary[j]) {
			free = append(free, c)
			for i := range lengths {
				lengths[i] = math.Hypot(lengths[i], c[n+m+i])
			}
		}
	}
	for _, c := range free {
		for i, length := range lengths {
			c[n+m+i] /= cmp.Or(length, 1)
		}
	}
	_, free = split(free, n+m, n+len(rows))
	if u.seen, u.blind = split(free, n, n+m); m <= len(u.seen) {
		return nil, fmt.Errorf("%d residuals leave no degree of freedom to estimate the noise", m)
	}
	u.noise = math.Sqrt(s.Objective / float64(m-len(u.seen)))
	return u, nil
}

// jacobian returns the derivative of a list at the solution by columns, each after so many zeros.
func (s *Solution) jacobian(list []Expr, zeros int) ([]column, error) {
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
	jacobian, _ := compiler.Derivatives(compiler.Finish())
	if jacobian == nil {
		return nil, errors.New("the derivatives pass the limit on their size")
	}
	pattern := formula.JacobianPattern[alm.Entry](jacobian)
	values, columns := make([]float64, len(pattern)), make([]column, len(s.Result.X))
	if jacobian.Eval(values, s.Result.X); !linalg.AllFinite(values) {
		return nil, errors.New("a derivative is not finite at the solution")
	}
	for j := range columns {
		columns[j] = make(column, zeros+len(list))
	}
	for k, at := range pattern {
		columns[at.Col][zeros+at.Row] = values[k]
	}
	return columns, nil
}

// split recombines the columns, in place, into those whose parts [from:to] are orthonormal and
// those whose parts are zero. It is modified Gram–Schmidt, with the longest part first.
func split(columns []column, from, to int) (orthonormal, zero []column) {
	for rank := range columns {
		pivot, longest := rank, 0.0
		for k := rank; k < len(columns); k++ {
			if length := linalg.Norm2(columns[k][from:to]); length > longest {
				pivot, longest = k, length
			}
		}
		if longest <= rankTolerance {
			return columns[:rank], columns[rank:]
		}
		columns[rank], columns[pivot] = columns[pivot], columns[rank]
		linalg.Scale(columns[rank], 1/longest)
		for _, c := range columns[rank+1:] {
			linalg.Axpy(c, -linalg.Dot(columns[rank][from:to], c[from:to]), columns[rank])
		}
	}
	return columns, nil
}
