package linalg

import (
	"errors"
	"fmt"
	"math"
)

// Eigen is the decomposition A = Σ λᵢvᵢvᵢᵀ of a symmetric matrix, by Householder
// reduction to a tridiagonal matrix and implicit QL steps with Wilkinson's shift.
//
// For order n, ‖Avᵢ − λᵢvᵢ‖/‖A‖ and the vectors' departure from orthonormality
// are small multiples of nε, at any scale of A. The bound on λᵢ is relative to
// ‖A‖: a tiny eigenvalue may have no correct digit.
type Eigen struct {
	n       int
	room    []float64 // Backs the slices below.
	vectors []float64 // One per row; during the reduction, A and the reflectors.
	values  []float64 // The tridiagonal matrix's diagonal.
	off     []float64 // off[i] joins i and i+1.
	work    []float64
}

// Factor decomposes the symmetric matrix a of order n, reading its lower triangle
// only. It allocates only for a larger order than before, and panics unless len(a)
// is n². An entry that is not finite is an error, as is an eigenvalue that
// overflows; after an error, there are no values.
func (e *Eigen) Factor(a []float64, n int) error {
	if n < 0 || len(a) != n*n {
		panic(badLength)
	}
	e.resize(n)
	err := e.decompose(a)
	if err != nil {
		e.resize(0)
	}
	return err
}

// Values returns the eigenvalues in ascending order. The view is valid until the
// next Factor.
func (e *Eigen) Values() []float64 { return e.values }

// Vector returns the unit eigenvector of Values()[i]. The view is valid until the
// next Factor.
func (e *Eigen) Vector(i int) []float64 { return e.vectors[i*e.n : (i+1)*e.n : (i+1)*e.n] }

func (e *Eigen) resize(n int) {
	if size := n * (n + 3); len(e.room) < size {
		e.room = make([]float64, size)
	}
	e.n = n
	e.values, e.off, e.work = e.room[:n:n], e.room[n:2*n], e.room[2*n:3*n]
	e.vectors = e.room[3*n : n*(n+3) : n*(n+3)]
}

func (e *Eigen) decompose(a []float64) error {
	scale, err := e.load(a)
	if err != nil {
		return err
	}
	e.tridiagonalize()
	e.accumulate()
	if !e.diagonalize() {
		return errors.New("linalg: the eigenvalue iteration did not converge")
	}
	e.sort()
	Scale(e.values, 1/scale)
	if !AllFinite(e.values) {
		return errors.New("linalg: an eigenvalue overflows")
	}
	return nil
}

// load copies a's lower triangle, multiplied by a scale that brings it near 1.
func (e *Eigen) load(a []float64) (scale float64, err error) {
	n, largest := e.n, 0.0
	for i := range n {
		for j, v := range a[i*n:][:i+1] {
			if size := math.Abs(v); !(size <= largest) {
				if !(size <= math.MaxFloat64) {
					return 0, fmt.Errorf("linalg: entry (%d, %d) is %v", i, j, v)
				}
				largest = size
			}
		}
	}
	scale = unitScale(largest)
	for i := range n {
		row := e.Vector(i)[:i+1]
		for j, v := range a[i*n:][:i+1] {
			row[j] = scale * v
		}
	}
	return scale, nil
}

// tridiagonalize reflects each row, from the last up, onto its two last entries.
// Left of its diagonal, row i is replaced by the v of its reflector I − vvᵀ.
func (e *Eigen) tridiagonalize() {
	for i := e.n - 1; i >= 0; i-- {
		row := e.Vector(i)
		e.values[i] = row[i]
		if i == 0 {
			break
		}
		var reflects bool
		if e.off[i-1], reflects = householder(row[:i]); reflects {
			e.reflect(row[:i])
		}
	}
}

// householder overwrites x with the v for which I − vvᵀ takes x to (0, …, 0, last).
// If x has that form already, to far below the rounding of a matrix near 1, v is 0.
func householder(x []float64) (last float64, reflects bool) {
	k := len(x) - 1
	rest, last := dot(x[:k], x[:k]), x[k]
	if rest <= safeSquares {
		clear(x)
		return last, false
	}
	norm := math.Copysign(math.Sqrt(rest+last*last), last)
	x[k] += norm
	Scale(x, 1/math.Sqrt(norm*x[k]))
	return -norm, true
}

// reflect replaces the leading block B by (I − vvᵀ)B(I − vvᵀ) = B − vpᵀ − pvᵀ,
// where p = Bv − ½(vᵀBv)v. It keeps to the lower triangle.
func (e *Eigen) reflect(v []float64) {
	p := e.work[:len(v)]
	for i, vi := range v {
		row := e.vectors[i*e.n:][:i+1]
		p[i] = dotAxpy(p[:i], vi, row[:i], v[:i]) + row[i]*vi
	}
	axpy(p, -dot(p, v)/2, v)
	for i, vi := range v {
		row := e.vectors[i*e.n:][:i+1]
		axpyTwice(row, -vi, p[:i+1], -p[i], v[:i+1])
	}
}

// accumulate replaces the reflectors by their product, which grows from the top
// left corner as they are used up.
func (e *Eigen) accumulate() {
	for i := range e.n {
		v := e.Vector(i)[:i]
		for j := 1; j < i; j += 2 {
			reflectPair(e.Vector(j - 1)[:i], e.Vector(j)[:i], v)
		}
		if i%2 == 1 {
			row := e.Vector(i - 1)[:i]
			axpy(row, -dot(row, v), v)
		}
		for j := range i {
			e.vectors[j*e.n+i] = 0
		}
		clear(v)
		e.vectors[i*e.n+i] = 1
	}
}

// diagonalize drives the off-diagonal to zero, and reports whether it got there.
func (e *Eigen) diagonalize() bool {
	if e.n < 2 {
		return true
	}
	negligible := epsilon / 2 * max(NormInf(e.values), NormInf(e.off[:e.n-1]))
	first := 0
	for range 30 * e.n { // About three rounds for each value are usual.
		last := first
		for last < e.n-1 && math.Abs(e.off[last]) > negligible {
			last++
		}
		if last > first {
			e.stepQL(first, last)
		} else if first++; first == e.n-1 {
			return true
		}
	}
	return false
}

// stepQL makes one shifted QL step on the unreduced block from first to last, by
// chasing a bulge up from its end.
func (e *Eigen) stepQL(first, last int) {
	d, off := e.values, e.off
	half := (d[first+1] - d[first]) / (2 * off[first])
	shift := d[first] - off[first]/(half+math.Copysign(math.Sqrt(half*half+1), half))

	pivot, c, s, moved := d[last]-shift, 1.0, 1.0, 0.0
	for i := last - 1; i >= first; i-- {
		bulge, link := s*off[i], c*off[i]
		lastC, lastS := c, s
		c, s, off[i+1] = givens(pivot, bulge)
		lower := d[i+1] - moved
		t := (d[i]-lower)*s + 2*c*link
		moved = s * t
		d[i+1] = lower + moved
		pivot = c*t - link
		switch { // The vectors take the rotations in pairs.
		case (last-i)%2 == 0:
			rotateTwice(e.Vector(i), e.Vector(i+1), e.Vector(i+2), lastC, -lastS, c, -s)
		case i == first:
			rotate(e.Vector(i), e.Vector(i+1), c, -s)
		}
	}
	d[first] -= moved
	off[first], off[last] = pivot, 0
}

// sort orders the pairs by selection, which moves each vector at most once.
func (e *Eigen) sort() {
	d := e.values
	for i := range d {
		least := i
		for j := i + 1; j < len(d); j++ {
			if d[j] < d[least] {
				least = j
			}
		}
		if least != i {
			d[i], d[least] = d[least], d[i]
			copy(e.work, e.Vector(i))
			copy(e.Vector(i), e.Vector(least))
			copy(e.Vector(least), e.work)
		}
	}
}
