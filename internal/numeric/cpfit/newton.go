package cpfit

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/internal/numeric/cg"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// The damping is a multiple of the steepest slope, which keeps the convergence quadratic where
	// the minimizers are not isolated (Fan and Yuan). Rotating the factors often leaves Y as it is.
	firstDamping = 0.25
	dampingRatio = 4
	maxDampings  = 12 // That one step tries.

	// leastShift, times the squared length of a factor, is added to the diagonal in any case.
	leastShift = 1e-10

	// A step factors the Hessian if that is cheaper than the products that conjugate gradients
	// have lately needed. A derivative serves many products, and factors it up to maxDirect variables.
	firstProducts = 40
	maxDirect     = 1000

	// Conjugate gradients take at most maxProducts for a system, and maxSystems for a step.
	maxProducts = 200
	maxSystems  = 3
)

// newton holds the quadratic model of φ in the positive entries of the factors, which are its
// variables. For entry i of v and entry j of w, the Hessian has
//
//	δᵢⱼ·⟨v, w⟩ + wᵢ·vⱼ, plus Rᵢⱼ if v is w.
type newton struct {
	*Fit
	damping float64

	starts []int     // Where the variables of each factor start, and where the last end.
	values []float64 // Of the variables.
	shifts []float64 // What is added to the Hessian's diagonal, for each factor.
	held   []bool    // Whether a variable is left out of the system.

	direct bool
	whole  linalg.Cholesky   // If direct, of the variables that are not held.
	blocks []linalg.Cholesky // Of each factor's own variables.
	cg     cg.Solver

	products, expected int // Of this step, and the average of the last steps by conjugate gradients.

	lower, change                []float64 // Lower triangles: that of R, and scratch.
	gradient, move, rest, buffer []float64
}

// linearize lists the variables.
func (m *newton) linearize() {
	m.starts, m.values = append(m.starts[:0], 0), m.values[:0]
	for _, c := range m.factors {
		for _, i := range c.support {
			m.values = append(m.values, c.v[i])
		}
		m.starts = append(m.starts, len(m.values))
	}
	count := len(m.values)
	m.held, m.shifts = resize(m.held, count), resize(m.shifts, len(m.factors))
	m.gradient, m.move = resize(m.gradient, count), resize(m.move, count)
	m.rest, m.buffer = resize(m.rest, count), resize(m.buffer, count)
	m.blocks = resize(m.blocks, len(m.factors))
	m.change, m.lower = resize(m.change, symmat.PackedLen(m.order)), m.lower[:0]
	for i := range m.order {
		m.lower = append(m.lower, m.residual.Row(i)[:i+1]...)
	}
}

func resize[T bool | float64 | linalg.Cholesky](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// of returns the part of x that belongs to factor k.
func (m *newton) of(x []float64, k int) []float64 { return x[m.starts[k]:m.starts[k+1]] }

// factor prepares to solve with the damped Hessian, and reports false if that is not definite.
// A factor whose own block is indefinite gets more damping than the others.
func (m *newton) factor(damping float64) bool {
	clear(m.held)
	m.whole.Reset()
	for k := range m.factors {
		c := &m.factors[k]
		square := c.dot(c.v)
		m.shifts[k] = damping + leastShift*square
		for extra := 0.0; !m.appendRows(&m.blocks[k], k, k); {
			if extra = max(dampingRatio*extra, square, noise); !(extra < math.MaxFloat64) {
				return false
			}
			m.shifts[k] = damping + extra
		}
		if m.direct && !m.appendRows(&m.whole, k, 0) {
			return false
		}
	}
	return true
}

// appendRows borders l with the Hessian's rows for factor k, from the columns of factor first on.
func (m *newton) appendRows(l *linalg.Cholesky, k, first int) bool {
	if first == k {
		l.Reset()
	}
	c, inner := &m.factors[k], m.rest[:k+1]
	for w := first; w <= k; w++ {
		inner[w] = c.dot(m.factors[w].v)
	}
	for a, i := range c.support {
		row := m.buffer[:0]
		for w := first; w <= k; w++ {
			other := &m.factors[w]
			for _, j := range other.support {
				entry := other.v[i] * c.v[j]
				if i == j {
					entry += inner[w]
				}
				row = append(row, entry)
			}
		}
		own := row[len(row)-len(c.support):]
		for b, j := range c.support[:a+1] {
			own[b] += m.residual.At(i, j)
		}
		own[a] += m.shifts[k]
		if !l.Append(row[:l.Order()+1], 0) {
			return false
		}
	}
	return true
}

// setChange sets change to Σ(dvᵀ + vdᵀ + bend·ddᵀ): with bend = 1 the change of Y after
// the move d, and with bend = 0 its linear part.
func (m *newton) setChange(d []float64, bend float64) {
	clear(m.change)
	for k, c := range m.factors {
		d, v := m.of(d, k)[:len(c.support)], m.of(m.values, k)[:len(c.support)]
		for a, i := range c.support {
			row, byV, byD := m.change[symmat.PackedLen(i):], d[a], v[a]+bend*d[a]
			for b, j := range c.support[:a+1] {
				row[j] += byV*v[b] + byD*d[b]
			}
		}
	}
}

// addProducts adds to dst the variables' entries of Sx, for the part x of each factor and the
// matrix S with the given lower triangle.
func (m *newton) addProducts(dst, triangle, x []float64) {
	for k, c := range m.factors {
		dst, x := m.of(dst, k)[:len(c.support)], m.of(x, k)[:len(c.support)]
		for a, i := range c.support {
			row, own := triangle[symmat.PackedLen(i):], x[a]
			sum := row[i] * own
			for b, j := range c.support[:a] {
				sum += row[j] * x[b]
				dst[b] += row[j] * own
			}
			dst[a] += sum
		}
	}
}

// scaleOffDiagonal multiplies a lower triangle by weight, but for its diagonal.
func scaleOffDiagonal(triangle []float64, weight float64) {
	for i := 0; len(triangle) > 0; i++ {
		linalg.Scale(triangle[:i], weight)
		triangle = triangle[i+1:]
	}
}

// Mul sets dst to the damped Hessian times d.
func (m *newton) Mul(dst, d []float64) {
	m.products++
	for k, shift := range m.shifts {
		for a := m.starts[k]; a < m.starts[k+1]; a++ {
			dst[a] = shift * d[a]
		}
	}
	m.setChange(d, 0)
	m.addProducts(dst, m.change, m.values)
	m.addProducts(dst, m.lower, d)
}

// Precondition applies the inverse of each factor's own block, to the variables that are not held.
func (m *newton) Precondition(x []float64) {
	m.clearHeld(x)
	for k := range m.blocks {
		m.blocks[k].Solve(m.of(x, k), m.of(x, k))
	}
	m.clearHeld(x)
}

func (m *newton) clearHeld(x []float64) {
	for a, held := range m.held {
		if held {
			x[a] = 0
		}
	}
}

// solve replaces b by the solution of the damped system, which is 0 where a variable is
// held. It reports false if it meets negative curvature.
func (m *newton) solve(ctx context.Context, b []float64, tol float64) bool {
	if !m.direct {
		return m.cg.Solve(ctx, m, b, tol, maxProducts)
	}
	free := m.buffer[:0]
	for a, held := range m.held {
		if !held {
			free = append(free, b[a])
		}
	}
	m.whole.Solve(free, free)
	for a, held := range m.held {
		if b[a] = 0; !held {
			b[a], free = free[0], free[1:]
		}
	}
	return true
}

// step takes a step of Levenberg and Marquardt's method, unless none lowers φ.
func (m *newton) step(ctx context.Context, slope float64) {
	m.linearize()
	m.direct, m.products = m.directCost() < float64(m.expected), 0
	clear(m.gradient)
	m.addProducts(m.gradient, m.lower, m.values)
	for range maxDampings {
		if m.factor(m.damping*slope) && m.minimize(ctx) && m.lowers() {
			if m.take(); !m.direct {
				m.expected = (m.expected + m.products) / 2
			}
			m.damping /= 2
			return
		}
		m.damping *= dampingRatio
	}
	m.damping = firstDamping
}

// minimize sets move to a low point of the model within the bounds. It heads for the minimizer,
// and holds each variable that reaches 0 on the way. Conjugate gradients must start again after
// that, so they go all the way and hold all that have passed 0.
func (m *newton) minimize(ctx context.Context) bool {
	const inexactness = 1e-2
	clear(m.move)
	copy(m.rest, m.gradient)
	for systems := 1; m.solve(ctx, m.rest, inexactness); systems++ {
		length, blocker := 1.0, -1
		for a, fall := range m.rest {
			if room := m.values[a] + m.move[a]; fall > 0 && room < length*fall {
				length, blocker = room/fall, a
			}
		}
		if !m.direct {
			length = 1
		}
		linalg.Axpy(m.move, -length, m.rest)
		for a := len(m.values) - 1; a >= 0; a-- {
			if !m.held[a] && (a == blocker || m.move[a] <= -m.values[a]) {
				m.hold(a)
			}
		}
		if blocker < 0 || !m.direct && systems == maxSystems {
			return true
		}
		m.Mul(m.rest, m.move)
		linalg.Axpy(m.rest, 1, m.gradient)
	}
	return false
}

// hold takes variable a to 0 and out of the system.
func (m *newton) hold(a int) {
	m.move[a], m.held[a] = -m.values[a], true
	if m.direct {
		position := 0
		for _, held := range m.held[:a] {
			if !held {
				position++
			}
		}
		m.whole.Delete(position)
	}
}

// lowers reports whether the move lowers φ. The change is found from the move itself, and not
// as a difference, so it is accurate however small it is beside φ.
func (m *newton) lowers() bool {
	copy(m.rest, m.gradient)
	linalg.Scale(m.rest, 2)
	m.addProducts(m.rest, m.lower, m.move)
	m.setChange(m.move, 1)
	scaleOffDiagonal(m.change, math.Sqrt2)
	return linalg.Dot(m.rest, m.move)/2+linalg.Dot(m.change, m.change)/4 < 0
}

func (m *newton) take() {
	for k := len(m.factors) - 1; k >= 0; k-- {
		c := &m.factors[k]
		for a, move := range m.of(m.move, k) {
			c.v[c.support[a]] += move
		}
		if c.findSupport(); len(c.support) == 0 {
			m.drop(k)
		}
	}
}

// Linearize prepares MulDerivative, for as long as the factors stay as they are.
func (f *Fit) Linearize() {
	m := &f.newton
	m.linearize()
	m.direct = len(m.values) <= maxDirect
	for damping := max(f.Steepest(), noise/16); !m.factor(damping) && damping < 1; {
		damping *= dampingRatio
	}
}

// MulDerivative sets dst to the change of Y at a local minimum when Z changes by w, to first order.
// Both are packed. For many variables the product has a relative error of about tol.
func (f *Fit) MulDerivative(ctx context.Context, dst, w []float64, tol float64) {
	m := &f.newton
	clear(m.move)
	copy(m.change, w)
	scaleOffDiagonal(m.change, 1/math.Sqrt2)
	m.addProducts(m.move, m.change, m.values)
	if !m.solve(ctx, m.move, tol) {
		clear(m.move)
	}
	m.setChange(m.move, 0)
	copy(dst, m.change)
	scaleOffDiagonal(dst, math.Sqrt2)
}

// directCost returns the time of a factorization, in steps of conjugate gradients.
func (m *newton) directCost() float64 {
	count, product := float64(len(m.values)), float64(len(m.change))/8
	for _, c := range m.factors {
		product += 6 * float64(len(c.support)*(len(c.support)+8))
	}
	return count * count * (count/6 + 8) / product
}
