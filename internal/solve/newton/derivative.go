package newton

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/copal/copal/cone"
	"github.com/copal/copal/internal/numeric/dense"
	"github.com/copal/copal/internal/numeric/semidefinite"
	"github.com/copal/copal/internal/numeric/sparse"
	"github.com/copal/copal/internal/solve/eval"
	"github.com/copal/copal/linalg"
)

// A derivative is DΠ° of a cone that is not separable, at the current point.
type derivative struct {
	*eval.Block
	scale   []float64
	penalty float64   // ρF
	z       []float64 // The point, scaled.
	idle    bool      // Whether z is in the cone, where the derivative is zero.

	factored  bool      // Whether DΠ° is taken as Σ bbᵀ,
	factors   []float64 // and then the vectors b, end to end.
	addFactor func(b []float64) bool

	// If it is assembled, term is the lower triangle of ρF·JᵀS·DΠ°·SJ over the variables
	// that the cone's rows hold, whose columns of SJ are in columns.
	assembled   bool
	variables   []int32
	columns     []semidefinite.Column
	slots       []int32   // The index in J.Values of each value in columns.
	columnScale []float64 // The S that columns was made with.
	term        []float64

	projector         semidefinite.Projection // For a semidefinite cone, the eigenvectors of z.
	in, out, products []float64               // Scratch, for the rows and the variables.
}

// findColumns sets the variables, and the pattern of their columns. counts is all zero,
// before and after.
func (c *derivative) findColumns(j *sparse.Matrix, counts []int32) {
	entries, dim := j.Cols[j.Start[c.From]:j.Start[c.To]], c.To-c.From
	most := min(len(entries), len(counts))
	numbers, indices := make([]float64, 4*dim+most+len(entries)), make([]int32, most+2*len(entries))
	c.z, c.in, c.out, c.columnScale = dense.Take(&numbers, dim), dense.Take(&numbers, dim), dense.Take(&numbers, dim), dense.Take(&numbers, dim)
	c.variables, c.slots, c.products = dense.Take(&indices, most)[:0], dense.Take(&indices, len(entries)), dense.Take(&numbers, most)
	c.addFactor = func(b []float64) bool {
		c.factors = append(c.factors, b...)
		return true
	}
	for _, col := range entries {
		if counts[col]++; counts[col] == 1 {
			c.variables = append(c.variables, col)
		}
	}
	slices.SortFunc(c.variables, cmp.Compare[int32]) // Package sparse links that sort already.
	rows, values := indices, numbers
	c.columns = make([]semidefinite.Column, len(c.variables))
	from := int32(0)
	for p, col := range c.variables { // From here on, counts says where each column's next entry goes.
		to := from + counts[col]
		c.columns[p] = semidefinite.Column{Index: p, Rows: rows[from:to], Values: values[from:to]}
		counts[col], from = from, to
	}
	for row := c.From; row < c.To; row++ {
		for slot := j.Start[row]; slot < j.Start[row+1]; slot++ {
			at := &counts[j.Cols[slot]]
			rows[*at], c.slots[*at] = int32(row-c.From), slot
			*at++
		}
	}
	for _, col := range c.variables {
		counts[col] = 0
	}
}

// linearize moves to the scaled point z, whose multiplier is mu.
func (c *derivative) linearize(ctx context.Context, j *sparse.Matrix, z, mu []float64, penalty float64) {
	copy(c.z, z)
	c.penalty, c.idle, c.factored = penalty, linalg.NormInf(mu) == 0, false
	if c.Projector != nil {
		// The derivative keeps this decomposition, and later projections get its old one.
		c.Projector.ProjectPolar(ctx, c.out, z)
		if c.projector == nil {
			c.projector = c.NewProjector()
		}
		c.projector, c.Projector = c.Projector, c.projector
	} else if k, ok := c.Cone.(cone.Differentiable); ok && hasFewFactors(k) {
		const few = 4 // Factors, for which room is made at once.
		c.factored, c.factors = true, slices.Grow(c.factors[:0], few*len(z))
		if !c.idle {
			k.PolarDerivative(c.out, z, c.addFactor)
		}
	}
	if c.assembled {
		c.assemble(ctx, j)
	}
}

// hasFewFactors reports false for the cones whose derivative has a factor for nearly every row.
func hasFewFactors(k cone.Differentiable) bool {
	_, secondOrder := k.(cone.SecondOrder)
	approximation, sided := k.(interface{ Inner() bool })
	return !secondOrder && (!sided || !approximation.Inner())
}

// checkInterval is the number of rows of a term between two looks at the context.
const checkInterval = 64

func (c *derivative) assemble(ctx context.Context, j *sparse.Matrix) {
	order := len(c.variables)
	c.term = append(c.term[:0], make([]float64, order*order)...)
	if c.idle {
		return
	}
	if !c.Affine || !slices.Equal(c.scale, c.columnScale) {
		copy(c.columnScale, c.scale)
		slots := c.slots
		for _, column := range c.columns {
			for k, row := range column.Rows {
				column.Values[k] = c.scale[row] * j.Values[slots[k]]
			}
			slots = slots[len(column.Rows):]
		}
	}
	switch {
	case c.Projector != nil:
		c.projector.AddGram(ctx, c.term, order, c.penalty, c.columns)
	case c.factored:
		for k := 0; k < len(c.factors) && (order < checkInterval || ctx.Err() == nil); k += len(c.z) {
			for p := range c.columns {
				c.products[p] = c.dot(p, c.factors[k:])
				if weighted := c.penalty * c.products[p]; weighted != 0 {
					linalg.Axpy(c.termRow(p), weighted, c.products[:p+1])
				}
			}
		}
	default:
		for p := 0; p < order && ((p+1)%checkInterval != 0 || ctx.Err() == nil); p++ {
			clear(c.in)
			for k, row := range c.columns[p].Rows {
				c.in[row] = c.columns[p].Values[k]
			}
			c.mulScaled(c.out, c.in)
			for q := range p + 1 {
				c.term[p*order+q] = c.penalty * c.dot(q, c.out)
			}
		}
	}
}

// termRow returns row p of the term's lower triangle.
func (c *derivative) termRow(p int) []float64 { return c.term[p*len(c.variables):][:p+1] }

// dot returns the product of v with column p of SJ.
func (c *derivative) dot(p int, v []float64) (sum float64) {
	column := &c.columns[p]
	for k, value := range column.Values[:len(column.Rows)] {
		sum += value * v[column.Rows[k]]
	}
	return sum
}

// mul sets dst to ρF·S·DΠ°·S·v, the change of the multiplier when g changes by v.
// dst may be v.
func (c *derivative) mul(dst, v []float64) {
	if c.idle || linalg.NormInf(v) == 0 {
		clear(dst)
		return
	}
	for i, scale := range c.scale {
		c.in[i] = scale * v[i]
	}
	c.mulScaled(dst, c.in)
	for i, scale := range c.scale {
		dst[i] *= c.penalty * scale
	}
}

// mulScaled sets dst to DΠ°·v.
func (c *derivative) mulScaled(dst, v []float64) {
	if c.factored {
		clear(dst)
		for b := range slices.Chunk(c.factors, len(v)) {
			linalg.Axpy(dst, linalg.Dot(b, v), b)
		}
		return
	}
	if c.projector != nil {
		c.projector.MulDerivative(dst, v)
		return
	}
	switch k := c.Cone.(type) {
	case cone.SecondOrder:
		mulSecondOrder(dst, c.z, v)
	case interface{ MulPolarDerivative(dst, z, v []float64) }:
		k.MulPolarDerivative(dst, c.z, v)
	default:
		c.mulByDifferences(dst, v)
	}
}

// mulSecondOrder is DΠ°·v at a point z = (t, u) outside the second-order cone.
func mulSecondOrder(dst, z, v []float64) {
	t, u := z[0], z[1:]
	r := linalg.Norm2(u)
	copy(dst, v)
	if r <= -t {
		return
	}
	along, shrink := linalg.Dot(u, v[1:])/r, (1-t/r)/2
	dst[0] = (v[0] - along) / 2
	linalg.Scale(dst[1:], shrink)
	linalg.Axpy(dst[1:], -(dst[0]+shrink*along)/r, u)
}

// mulByDifferences serves a cone that can only project.
func (c *derivative) mulByDifferences(dst, v []float64) {
	c.factors = append(c.factors[:0], c.z...)
	c.Cone.ProjectPolar(c.factors, c.factors)
	// The step must be small beside the distance from the cone, which is about that from a kink.
	step := math.Sqrt(eval.Epsilon*linalg.NormInf(c.z)*linalg.NormInf(c.factors)) / linalg.NormInf(v)
	if !(step > 0 && eval.Finite(step)) {
		clear(dst)
		return
	}
	copy(dst, c.z)
	linalg.Axpy(dst, step, v)
	c.Cone.ProjectPolar(dst, dst)
	linalg.Axpy(dst, -1, c.factors)
	linalg.Scale(dst, 1/step)
}

// meanWeights sets dst to the penalty of each row, times the mean eigenvalue of DΠ°.
func (c *derivative) meanWeights(dst []float64) {
	mean := 0.0
	if !c.idle {
		for i := range c.in {
			c.in[i] = eval.Scatter(0, i)
		}
		c.mulScaled(c.out, c.in)
		mean = max(0, linalg.Dot(c.in, c.out)/linalg.Dot(c.in, c.in))
	}
	for i, scale := range c.scale {
		dst[i] = mean * c.penalty * scale * scale
	}
}
