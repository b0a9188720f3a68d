// Package cpfit fits a sum Y = Σvvᵀ over nonnegative factors v to a symmetric matrix Z.
//
// It lowers φ = ¼‖R‖², where R = Y − Z, to a local minimum. Descent on one entry at a time
// finds the entries that are positive, and damped Newton steps on those converge quickly. Y is
// the projection of Z onto the completely positive cone exactly when R is also copositive. The
// caller tests that, and adds the vectors that refute it.
//
// The entries of Z should be about 1 at most. The methods are kernels: they panic on
// mismatched lengths.
package cpfit

import (
	"context"
	"math"
	"slices"

	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	// noise is the rounding error of a slope, for a factor of length 1.
	noise = 0x1p-50

	// Two factors become one when 1 − cos² of their angle is below parallel.
	parallel = 1e-12

	// patience is how many Newton steps in a row may fail to halve the slopes.
	patience = 4

	// sweeps is how often each entry moves after a Newton step, which costs about as much.
	sweeps = 10

	// maxEntries, over the square of the order, is the most factors. It bounds the memory to 64 MB.
	maxEntries = 1 << 24
)

// A Fit holds Z and the factors. It serves one goroutine at a time.
type Fit struct {
	order    int
	target   *symmat.Matrix // Z.
	residual *symmat.Matrix // R.
	factors  []factor
	newton   newton
	slopes   []float64 // Scratch.
}

// A factor is a vector v ≥ 0 with the indices of its positive entries, in any order.
type factor struct {
	v       []float64
	support []int
}

// New returns a fit of the given order, with no factors and Z = 0.
func New(order int) *Fit {
	f := &Fit{order: order, target: symmat.New(order), residual: symmat.New(order), slopes: make([]float64, order)}
	f.newton.Fit = f
	return f
}

// Target returns Z, which is read-only.
func (f *Fit) Target() *symmat.Matrix { return f.target }

// SetTarget sets Z to weight times a packed matrix. Start must follow.
func (f *Fit) SetTarget(weight float64, packed []float64) {
	f.target.Unpack(packed)
	linalg.Scale(f.target.Data(), weight)
}

// Residual returns R, which is read-only.
func (f *Fit) Residual() *symmat.Matrix { return f.residual }

// Factors returns read-only views of the factors, none of which is zero.
func (f *Fit) Factors() [][]float64 {
	views := make([][]float64, len(f.factors))
	for k, c := range f.factors {
		views[k] = c.v
	}
	return views
}

// Append adds a copy of v ≥ 0 to the factors, unless it is zero or there is no room. It reports
// whether it did, and leaves R as it is.
func (f *Fit) Append(v []float64) bool {
	k := len(f.factors)
	if square := linalg.Dot(v, v); !(square > 0 && square < math.Inf(1)) || k >= maxEntries/f.order/f.order {
		return false
	}
	f.factors = slices.Grow(f.factors, 1)[:k+1] // A dropped factor leaves its memory there.
	f.factors[k].v = append(f.factors[k].v[:0], v...)
	f.factors[k].findSupport()
	return true
}

func (c *factor) findSupport() {
	c.support = c.support[:0]
	for i, x := range c.v {
		if x > 0 {
			c.support = append(c.support, i)
		}
	}
}

// dot returns ⟨v, x⟩.
func (c *factor) dot(x []float64) (sum float64) {
	for _, i := range c.support {
		sum += c.v[i] * x[i]
	}
	return sum
}

// form returns vᵀAv.
func (c *factor) form(a *symmat.Matrix) (sum float64) {
	for _, i := range c.support {
		sum += c.v[i] * c.dot(a.Row(i))
	}
	return sum
}

// addTo adds weight·vvᵀ to a.
func (c *factor) addTo(a *symmat.Matrix, weight float64) {
	for _, i := range c.support {
		row := a.Row(i)
		for _, j := range c.support {
			row[j] += weight * (c.v[i] * c.v[j])
		}
	}
}

func (f *Fit) drop(k int) {
	last := len(f.factors) - 1
	f.factors[k], f.factors[last] = f.factors[last], f.factors[k]
	f.factors = f.factors[:last]
}

// PackSum sets dst to Y, packed. Unlike Z + R, it is accurate when Y is far smaller than Z.
func (f *Fit) PackSum(dst []float64) {
	clear(dst)
	for _, c := range f.factors {
		for a, i := range c.support {
			for _, j := range c.support[:a+1] {
				dst[symmat.PackedLen(i)+j] += c.v[i] * c.v[j]
			}
		}
	}
	scaleOffDiagonal(dst, math.Sqrt2)
}

// setResidual sets R to Y − weight·Z.
func (f *Fit) setResidual(weight float64) {
	clear(f.residual.Data())
	for k := range f.factors {
		f.factors[k].addTo(f.residual, 1)
	}
	linalg.Axpy(f.residual.Data(), -weight, f.target.Data())
}

// Start takes copies of the factors, which must not be views of its own, with their best common
// length if there is one. It returns ‖Z‖² − ‖R‖².
func (f *Fit) Start(factors [][]float64) (gain float64) {
	f.factors = f.factors[:0]
	for _, v := range factors {
		f.Append(v)
	}
	f.setResidual(0)
	inner, square := f.residual.Inner(f.target), f.residual.Inner(f.residual)
	weight := inner / square
	if !(weight > 0 && weight < math.Inf(1)) {
		weight = 1
	}
	for k := range f.factors {
		linalg.Scale(f.factors[k].v, math.Sqrt(weight))
	}
	f.setResidual(1)
	f.newton.damping, f.newton.expected = firstDamping, firstProducts
	return weight * (2*inner - weight*square)
}

// Add adds the best multiple of u ≥ 0 as a factor if uᵀRu < −tol·‖u‖², and reports whether it did.
func (f *Fit) Add(u []float64, tol float64) bool {
	k := len(f.factors)
	if !f.Append(u) {
		return false
	}
	c := &f.factors[k]
	square := c.dot(c.v)
	value := c.form(f.residual) / square
	if !(value < -max(tol, 4*noise)) {
		f.factors = f.factors[:k]
		return false
	}
	linalg.Scale(c.v, math.Sqrt(-value/square))
	c.addTo(f.residual, 1)
	return true
}

// Size returns the largest entry of Y or that of R, whichever is smaller.
func (f *Fit) Size() float64 {
	largest := 0.0
	for i := range f.order {
		sum := 0.0
		for _, c := range f.factors {
			sum += c.v[i] * c.v[i]
		}
		largest = max(largest, sum)
	}
	return min(largest, f.residual.NormMax())
}

// Descend moves the factors until [Fit.Steepest] is within tol or is rounding error. It gives
// up when the steps gain little or ctx ends.
func (f *Fit) Descend(ctx context.Context, tol float64) {
	least := math.Inf(1)
	for idle := 0; idle < patience && ctx.Err() == nil; idle++ {
		slope := f.Steepest()
		if slope <= max(tol, noise) {
			return
		}
		if slope < least/2 {
			least, idle = slope, 0
		}
		f.newton.step(ctx, slope)
		f.mergeParallel()
		f.setResidual(1)
		for range sweeps {
			for k := len(f.factors) - 1; k >= 0; k-- {
				if !f.improve(&f.factors[k]) {
					f.drop(k)
				}
			}
		}
	}
}

// Steepest returns the largest slope along which an entry can move, per length of its factor.
func (f *Fit) Steepest() (steepest float64) {
	for k := range f.factors {
		c := &f.factors[k]
		largest := 0.0
		for i, slope := range f.slopesOf(c) {
			if c.v[i] > 0 || slope < 0 {
				largest = max(largest, math.Abs(slope))
			}
		}
		steepest = max(steepest, largest/math.Sqrt(c.dot(c.v)))
	}
	return steepest
}

// slopesOf returns Rv, in memory that the next call reuses.
func (f *Fit) slopesOf(c *factor) []float64 {
	clear(f.slopes)
	for _, i := range c.support {
		linalg.Axpy(f.slopes, c.v[i], f.residual.Row(i))
	}
	return f.slopes
}

func (f *Fit) mergeParallel() {
	for k := len(f.factors) - 1; k > 0; k-- {
		c := &f.factors[k]
		square := c.dot(c.v)
		for l := range k {
			other := &f.factors[l]
			inner := c.dot(other.v)
			if inner == 0 {
				continue
			}
			if otherSquare := other.dot(other.v); inner*inner >= (1-parallel)*square*otherSquare {
				length := math.Sqrt(square + otherSquare)
				linalg.Scale(other.v, math.Sqrt(otherSquare)/length)
				linalg.Axpy(other.v, math.Sqrt(square)/length, c.v)
				other.findSupport()
				f.drop(k)
				break
			}
		}
	}
}

// improve moves each entry in turn and then the whole length, and keeps R up to date. It
// reports false if the factor has become zero.
func (f *Fit) improve(c *factor) bool {
	r, square := f.residual, c.dot(c.v)
	for i, slope := range f.slopesOf(c) {
		x, row := c.v[i], r.Row(i)
		if x == 0 && (slope >= 0 || slope*slope <= noise*noise*square) {
			continue
		}
		move := entryStep(x, c.dot(row), square+x*x+row[i], math.Sqrt(square))
		for _, j := range c.support {
			if j != i {
				r.Set(i, j, row[j]+move*c.v[j])
			}
		}
		row[i] += move * (2*x + move)
		c.v[i] += move
		if x == 0 || c.v[i] == 0 {
			c.findSupport()
		}
		square = c.dot(c.v)
	}
	change := -c.form(r) / square / square // Of the weight of vvᵀ.
	if !(change > -1) {
		c.addTo(r, -1)
		return false
	}
	c.addTo(r, change)
	linalg.Scale(c.v, math.Sqrt(1+change))
	return true
}

// entryStep returns a move t from −x to reach that lowers φ, or 0. The change of φ is
// slope·t + curvature·t²/2 + x·t³ + t⁴/4.
func entryStep(x, slope, curvature, reach float64) float64 {
	const halvings = 8
	t := math.Copysign(reach, -slope)
	if math.Abs(slope) < curvature*reach {
		t = -slope / curvature
	}
	t = max(t, -x)
	for range halvings {
		if t*(slope+t*(curvature/2+t*(x+t/4))) < 0 {
			return t
		}
		t /= 2
	}
	return 0
}
