// Package nnls solves nonnegative least squares,
//
//	minimize ‖Ax − b‖₂  subject to  x ≥ 0,
//
// by the active-set method of Lawson and Hanson. Ax is then the projection of b
// onto the cone of A's columns. A may have any shape and rank, and no tolerance
// depends on the scale of b or of a column.
//
// [Solve] solves one problem. A [Solver] solves a sequence of them, each from the
// answer to the last and without allocating, while columns come and go.
//
// [SolveGram] and [Gram] do the same for the Gram form,
//
//	minimize λᵀRλ + 2sᵀλ  subject to  λ ≥ 0,
//
// which is the problem above when R = AᵀA and s = −Aᵀb. Forming R squares the
// condition number, so prefer A when it is at hand.
//
// Error bounds are in terms of ε = 2⁻⁵². Indices in messages start at 0.
package nnls
