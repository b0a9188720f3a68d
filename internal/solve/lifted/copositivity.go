package lifted

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	epsilon = 0x1p-52

	// widestExactGap, times the tolerance, is the widest of the solver's gaps that safely solves a program.
	// If that leaves no x with a copositive matrix, the matrix may be short of it by the tolerance.
	widestExactGap = 4
)

// makeCopositive takes the x or y at which the block's matrix M is positive on its face. It makes a
// change that costs nothing, after which the matrix is copositive. The new matrix is
//
//	M + σ·binary + Σ λₖ·(hₖᵀv)(aₖᵀv) + ρ·square.
//
// With σ, each leaf of the block's tree leaves a form that is positive definite where Bv = 0. By
// Finsler's lemma a large ρ extends that to all v. The terms for the means keep ρ as small as it can be.
//
// After a stop the root alone is the proof, and a multiple of the corner makes up for its lower
// bound, which has a cost. The result is the new x or y with its proof, or nil.
func (s *solver) makeCopositive(b *block, at []check.Number, stopped bool) ([]check.Number, *check.Copositivity) {
	search, f := b.search, b.face
	if b.whole() && !stopped {
		if !search.positive {
			return nil, nil
		}
		return at, b.proveWhole(s.ctx, s.copositiveMatrix(b, at))
	}
	change := make([]check.Number, len(f.work)-f.tags)
	addScaled(change, search.sigma, f.move(b.binary))
	root, constant, room := *search.tree.Root, search.shift, s.margin
	least := search.tree.Bound()
	if stopped {
		root.Direction, least = nil, root.Bound
		if lift := room - least*search.unit - constant; lift > 0 && b.bounded {
			room += lift / 1024 // Beside such a gap, a wider margin costs nothing.
			lift += lift / 1024
			addScaled(change, lift, f.move(f.product(f.corner, f.corner)))
			constant += lift
		}
	}
	if !(least*search.unit+constant > 0) {
		return nil, nil
	}
	fit := &fit{block: b, matrix: s.copositiveMatrix(b, b.moved(at, change)), weights: make([]float64, b.Order), slopes: make([]float64, b.Order)}
	proof := b.copositivity(&root, constant, make([]bool, b.Order), fit)
	addScaled(change, 1, f.move(fit.solve()))
	b.allowance = 0
	next := s.addSquare(b, at, change, room, &proof)
	if next == nil && b.Cone == check.Copositive && s.gap >= widestExactGap*s.opt.Tolerance {
		b.allowance = s.opt.Tolerance / 2
		next = s.addSquare(b, at, change, room, &proof)
	}
	return next, &proof
}

// addSquare returns x or y with the change and the least ρ for which the proof holds. It returns nil
// once ρ is so large that rounding would use up the room of the leaves.
func (s *solver) addSquare(b *block, at, change []check.Number, room float64, proof *check.Copositivity) []check.Number {
	const (
		luck                = 1000 // Rounding errors that exceed the room by this factor may still cancel.
		longStep, shortStep = 3, 1.1
	)
	f, precision := b.face, epsilon
	if b.Cone == check.CompletelyPositive {
		precision *= epsilon // Multipliers have twice the precision of x.
	}
	square, step := f.move(f.square), 0.0
	for rho := max(b.search.cost.NormMax(), b.search.sigma, room); s.ctx.Err() == nil; rho *= step {
		trial := slices.Clone(change)
		addScaled(trial, rho, square)
		next, miss := b.moved(at, trial), 0.0
		if b.Cone == check.Copositive {
			miss = s.round(b, next, square)
		}
		if step = longStep; 8*miss > room { // Each ρ rounds differently, so more of them are tried.
			step = shortStep
		}
		admissible := !slices.ContainsFunc(trial[f.signs-f.tags:], func(v check.Number) bool { return v.High < 0 })
		if admissible && miss <= room && proof.Check(s.ctx, b.Order, s.provedMatrix(b, next)) == nil {
			return next
		}
		if f.square == nil || !(precision*rho < luck*room) {
			break
		}
	}
	return nil
}

// round makes x a vector of float64. On the face, the variables of the square all move the form by a
// constant, so each makes up for the rounding of the others as far as it can. The result is what is left.
func (s *solver) round(b *block, x, square []check.Number) float64 {
	const largest = 0x1p-40 // The relative change that still counts as rounding.
	v, slopes := b.factor(b.search.tree.Point), make([]check.Number, len(x))
	for k, entry := range s.rows[b.From:b.To] {
		i, j := place(k)
		entry.AddTo(slopes, check.Exact(multiplicity(i, j)*v[i]*v[j]))
	}
	miss := 0.0
	for j := range x {
		miss, x[j] = miss-slopes[j].High*x[j].Low, check.Exact(x[j].High)
	}
	for j, old := range floats(x) {
		if change := -miss / slopes[j].High; !square[j].IsZero() && math.Abs(change) <= largest*math.Abs(old) {
			x[j] = check.Exact(old + change)
			miss += slopes[j].High * (x[j].High - old)
		}
	}
	return math.Abs(miss)
}

// provedMatrix returns the copositive matrix with the block's allowance added to each entry.
func (s *solver) provedMatrix(b *block, xOrY []check.Number) []check.Number {
	matrix := s.copositiveMatrix(b, xOrY)
	for k := 0; k < len(matrix) && b.allowance > 0; k++ {
		matrix[k] = matrix[k].Plus(check.Exact(b.allowance))
	}
	return matrix
}

// moved returns x or y after a change.
func (b *block) moved(at, change []check.Number) []check.Number {
	next := slices.Clone(at)
	addScaled(next, 1, change[:b.face.signs-b.face.tags])
	return next
}

func addScaled(dst []check.Number, weight float64, v []check.Number) {
	for k, value := range v {
		if !value.IsZero() {
			dst[k] = dst[k].Plus(value.Scale(weight)).Midpoint()
		}
	}
}

func floats(v []check.Number) []float64 {
	rounded := make([]float64, len(v))
	for k := range v {
		rounded[k] = v[k].High
	}
	return rounded
}

// copositivity returns the node's subtree in terms of v, for the form plus a constant. It shows
// the leaves to the fit.
func (b *block) copositivity(node *global.Node, constant float64, zero []bool, fit *fit) check.Copositivity {
	proof := check.Copositivity{Zero: max(0, b.index[node.Zero])}
	if node.Direction != nil {
		proof.Direction = b.factor(node.Direction)
		for _, child := range node.Children {
			zero[b.index[child.Zero]] = true
			proof.Children = append(proof.Children, b.copositivity(child, constant, zero, fit))
			zero[b.index[child.Zero]] = false
		}
		return proof
	}
	// A part of the leaf's room above zero becomes a multiple of ‖u‖², which makes its form definite.
	room := node.Bound*b.search.unit + constant
	n := symmat.New(len(b.index))
	global.Add(n, b.search.unit, node.Multiplier)
	global.Add(n, room/(8*b.ball.Square), b.ball.Proof)
	if proof.Nonnegative = b.triangle(n); node.Mean != nil {
		fit.add(proof.Nonnegative, b.factor(node.Mean), zero, 1/room)
	}
	return proof
}

// A fit chooses λ. At the minimizer v of a leaf, a slope (M − N)v off the face costs a ρ of
// its square over the leaf's room. So λ minimizes the sum of these quotients.
type fit struct {
	*block
	matrix          []check.Number
	weights, slopes []float64 // For each entry of v, the sums over the leaves in which it is not zero.
}

func (f *fit) add(n, v []float64, zero []bool, weight float64) {
	corner := 0.0 // All corners have the same value on the face.
	for _, t := range f.face.corner {
		corner += t.value.High * v[t.column]
	}
	for i := range v {
		if zero[i] || f.linear[i] {
			continue
		}
		f.weights[i] += weight * corner * corner
		for j, vj := range v {
			f.slopes[i] += weight * corner * (f.matrix[check.Triangle(i, j)].High - n[check.Triangle(i, j)]) * vj
		}
	}
}

// solve returns the form Σ λₖ·(hₖᵀv)(aₖᵀv).
func (f *fit) solve() (form []term) {
	const independent = 1e-8 // A mean that the others nearly give would get a needlessly large λ.
	var qr linalg.QR
	var used []mean
	qr.Reset(f.Order)
	for _, m := range f.face.means {
		column := f.face.scaled(m.row)
		for i, weight := range f.weights {
			column[i] *= math.Sqrt(weight)
		}
		if qr.Insert(len(used), column, independent) {
			used = append(used, m)
		}
	}
	target, lambda := make([]float64, f.Order), make([]float64, len(used))
	for i, weight := range f.weights {
		if weight > 0 {
			target[i] = -2 * f.slopes[i] * f.face.scale[i] / math.Sqrt(weight)
		}
	}
	qr.MulQTrans(lambda, target)
	qr.SolveR(lambda, lambda)
	for k, m := range used {
		form = addMultiple(form, check.Exact(lambda[k]), f.face.product(m.corner, m.row))
	}
	return form
}
