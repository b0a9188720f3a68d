package newton

import "context"

// Factorizations names the kinds of linear algebra.
func Factorizations() []string { return []string{"dense", "sparse", "diagonal", "unassembled"} }

// Force makes a new solver use the named linear algebra, whatever the size of its problem.
func (s *Solver) Force(ctx context.Context, factorization string) {
	m := &s.matrix
	s.e.SetHessian(true, s.Y)
	m.choose(ctx)
	switch n := len(s.Units); factorization {
	case "dense":
		m.factorization = make(cholesky, n*n)
	case "sparse":
		m.factorization = newSparseFactorization(ctx, &m.system, nil)
	case "diagonal":
		m.factorization, m.exact = make(jacobi, n), false
	case "unassembled":
		for i := range m.cones {
			m.cones[i].assembled = false
		}
		m.factorization, m.exact = newSparseFactorization(ctx, &m.system, nil), false
	}
}
