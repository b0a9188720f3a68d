package qpcc

import "github.com/copal/copal/symmat"

// Descend returns a KKT point of uᵀCu, downhill from the point of p that is nearest to start.
func (p *Polytope) Descend(start []float64, c *symmat.Matrix) []float64 {
	p = p.clone()
	u := p.nearest(start)
	p.descend(u, c)
	return u
}
