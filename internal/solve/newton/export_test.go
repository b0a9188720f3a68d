package newton

import "context"

// Factorizations names the kinds of linear algebra.
func Factorizations() []string { return []string{"dense", "sparse", "diagonal", "unassembled"} }

// Force makes a new solver use the named linear algebra, whatever the size of its problem.
func (s *Solver) Force(ctx context.Context, factorization string) {
	m := &s.matrix
	s.e.SetHessian(true, s.Y)
	m.choose(ctx)
	m.dense, m.sparse, m.jacobi = nil, nil, nil
	switch factorization {
	case "dense":
		m.dense = make([]float64, len(s.Units)*len(s.Units))
	case "sparse":
		m.sparse = newSparseFactorization(ctx, m)
	case "diagonal":
		m.jacobi, m.exact = make([]float64, len(s.Units)), false
	case "unassembled":
		for i := range m.cones {
			m.cones[i].assembled = false
		}
		m.sparse, m.exact = newSparseFactorization(ctx, m), false
	}
}
