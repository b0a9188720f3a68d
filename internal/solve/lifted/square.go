package lifted

import (
	"context"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/solve/global"
	"github.com/copal/copal/linalg"
	"github.com/copal/copal/symmat"
)

const (
	maxSquareWork   = 1 << 30 // Multiplications, to make the implied forms orthonormal.
	maxSquareRounds = 200
)

// addSquares takes rows that hold on average. It adds to the face those of their combinations that
// hold for each factor, and returns them. An inequality counts as an equation if the square shows
// it to be one, which is so if its multiple in the square is positive.
func (f *face) addSquares(ctx context.Context, corner []term, rows [][]term) [][]term {
	if rows == nil {
		return nil
	}
	var tight []int
	products := span(f.normalProducts(ctx, rows), f.tags)
	for k, inequality := range f.inequalities {
		if form := f.normal(inequality); form != nil && products.reduce(form, f.tags) == nil {
			tight = append(tight, k)
		}
	}
	for known := len(f.rows); ; f.truncate(known) {
		for _, k := range tight {
			f.assume(f.inequalities[k])
		}
		basis, square := f.findSquare(ctx, rows)
		if square == nil {
			basis, square = f.statedSquares(corner)
		}
		used, assumed := f.reduce(square, f.constant), len(tight)
		tight = slices.DeleteFunc(tight, func(k int) bool {
			return !slices.ContainsFunc(used, func(t term) bool { return t.column == f.signs+k && isPositive(t) })
		})
		if len(tight) == assumed {
			f.normals, f.square = append(f.normals, basis...), append(f.square, square...)
			return basis
		}
	}
}

// normalProducts returns the normal forms of aᵀYb for all rows a and b, as a lower triangle.
func (f *face) normalProducts(ctx context.Context, rows [][]term) (products [][]term) {
	for p := 0; p < len(rows) && ctx.Err() == nil; p++ {
		for _, b := range rows[:p+1] {
			products = append(products, f.normal(f.product(rows[p], b)))
		}
	}
	return products
}

// findSquare looks for combinations B of the rows, and a positive definite S, such that the
// equations imply ⟨BᵀSB, Y⟩ = 0. Then Bv = 0 for each factor of Y. Any such S will do, so the
// face is as accurate as B, however roughly S is found.
func (f *face) findSquare(ctx context.Context, rows [][]term) (basis [][]term, square []term) {
	rows = slices.Clone(rows)
	for p, a := range rows {
		rows[p] = f.normalized(a)
		square = append(square, f.product(rows[p], rows[p])...)
	}
	if f.normal(square) == nil {
		return rows, square
	}
	implied := dependencies(f.normalProducts(ctx, rows), f.tags)
	if reached := rangeOf(implied, rows, f.order); len(reached) < len(rows) {
		return f.findSquare(ctx, reached)
	}
	weights := f.definiteWeights(ctx, implied, rows)
	if weights == nil {
		return nil, nil
	}
	square = nil
	for k, weight := range weights {
		for _, t := range implied[k] {
			p, q := place(t.column)
			square = addMultiple(square, t.value.Scale(weight), f.product(rows[p], rows[q]))
		}
	}
	return rows, f.reduce(square, 0)
}

// statedSquares returns the rows that hold on average and have a constraint for their square. It serves
// where other rows hold only on average, and the equations fix their covariances, as in a moment problem.
func (f *face) statedSquares(corner []term) (basis [][]term, square []term) {
	for _, h := range f.squaredUnits() {
		for _, sign := range [2]float64{-1, 1} {
			row := f.normalized(f.reduce(addMultiple(slices.Clip(h), check.Exact(sign), corner), 0))
			if row != nil && f.normal(f.product(corner, row)) == nil && f.normal(f.product(row, row)) == nil {
				basis, square = append(basis, row), append(square, f.product(row, row)...)
			}
		}
	}
	return basis, square
}

// rangeOf takes quadratic forms in the rows, and returns a basis of the combinations of the rows
// that they depend on. A row without a square is not among them.
func rangeOf(forms, rows [][]term, order int) (basis [][]term) {
	var gradients [][]term
	for _, form := range forms {
		gradient := make([][]term, len(rows))
		for _, t := range form {
			p, q := place(t.column)
			gradient[p] = append(gradient[p], term{q, t.value, t.size})
			gradient[q] = append(gradient[q], term{p, t.value, t.size})
		}
		gradients = append(gradients, gradient...)
	}
	sums := newEchelon(order)
	for _, weights := range span(gradients, len(rows)).rows {
		var sum []term
		for _, t := range weights {
			sum = addMultiple(sum, t.value, rows[t.column])
		}
		basis = append(basis, sums.reduce(sum, 0))
	}
	return basis
}

// definiteWeights returns a positive definite combination of quadratic forms in the rows B, or nil
// if it finds none. It works in the coordinates Qᵀv, where Bᵀ = QR.
func (f *face) definiteWeights(ctx context.Context, forms, rows [][]term) []float64 {
	k := len(rows)
	var qr, packedForms linalg.QR
	qr.Reset(f.order)
	for _, b := range rows {
		if !qr.Insert(qr.Columns(), f.scaled(b), 0) {
			return nil
		}
	}
	if float64(len(forms))*float64(len(forms))*float64(symmat.PackedLen(k)) > maxSquareWork {
		return nil
	}
	var used []int
	packedForms.Reset(symmat.PackedLen(k))
	packed, padded := make([]float64, symmat.PackedLen(k)), make([]float64, k)
	for index, form := range forms {
		m := symmat.New(k)
		for _, t := range form {
			p, q := place(t.column)
			clear(padded)
			copy(padded, qr.R(p))
			for i, v := range qr.R(q) {
				global.AddProduct(m, t.value.High*v, i, padded)
			}
		}
		if m.Pack(packed); packedForms.Insert(len(used), packed, dependent) {
			used = append(used, index)
		}
	}
	member := definiteMember(ctx, &packedForms, k)
	if member == nil {
		return nil
	}
	packedForms.SolveR(member, member)
	weights := make([]float64, len(forms))
	for at, index := range used {
		weights[index] = member[at]
	}
	return weights
}

// definiteMember returns the coordinates of a positive definite matrix of order k in the span, or nil
// if it finds none. It projects in turn onto the span and, with overshoot, onto the matrices above I.
func definiteMember(ctx context.Context, span *linalg.QR, k int) []float64 {
	const definite = 0.1 // The least eigenvalue that ends the search, which aims at 1.
	s := symmat.New(k)
	for i := range k {
		s.Set(i, i, 1)
	}
	packed, weights := make([]float64, symmat.PackedLen(k)), make([]float64, span.Columns())
	var eigen linalg.Eigen
	for round := 0; round < maxSquareRounds && ctx.Err() == nil; round++ {
		s.Pack(packed)
		span.MulQTrans(weights, packed)
		clear(packed)
		span.AddMulQ(packed, 1, weights)
		s.Unpack(packed)
		if eigen.Factor(s.Data(), k) != nil {
			break
		}
		if slices.Min(eigen.Values()) > definite {
			linalg.Scale(weights, 1/s.NormMax())
			return weights
		}
		for i, value := range eigen.Values() {
			s.AddOuter(2*max(0, 1-value), eigen.Vector(i))
		}
	}
	return nil
}
