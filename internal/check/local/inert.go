package local

import (
	"math"
	"slices"
)

// Inert returns the variables that have no effect at the point, such as those of a sigmoid on its
// plateau. Their derivatives are negligible, and a move to one side changes neither f nor g.
func (s *Snapshot) Inert() (inert []int) {
	limit := s.tol * s.LeastSize
	for j, size := range s.Size {
		if s.Lower[j] < s.Upper[j] && (math.Abs(s.Gradient[j])+math.Abs(s.Curvature[j])*size)*size <= limit {
			inert = append(inert, j)
		}
	}
	if inert == nil {
		return nil
	}
	for i, size := range s.RowSize {
		if s.rows[i] = 0; size > 0 {
			s.rows[i] = 1 / size
		}
	}
	s.ColumnTerms(s.columns, s.rows)
	inert = slices.DeleteFunc(inert, func(j int) bool { return !(s.columns[j]*s.Size[j] <= s.tol) })
	switch {
	case len(inert) > 0 && len(inert) <= maxDense && !s.Linear:
		inert = slices.DeleteFunc(inert, func(j int) bool { return s.haveEffect([]int{j}) })
	case len(inert) > maxDense && s.haveEffect(inert): // Each would take evaluations of its own.
		return nil
	}
	return append([]int(nil), inert...)
}

// haveEffect reports whether moving the variables changes f or g, on each side that the bounds leave.
func (s *Snapshot) haveEffect(variables []int) bool {
	point := s.columns
	for _, step := range [2]float64{inertStep, -inertStep} {
		copy(point, s.X)
		for _, j := range variables {
			point[j] = min(max(s.X[j]+step*s.Size[j], s.Lower[j]), s.Upper[j])
		}
		f, g := s.Values(point)
		same := math.Abs(f-s.F) <= s.tol*s.LeastSize && !slices.Equal(point, s.X)
		for i, value := range g {
			same = same && math.Abs(value-s.G[i]) <= s.tol*s.RowSize[i]
		}
		if same {
			return false
		}
	}
	return true
}
