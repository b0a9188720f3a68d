// Package alm solves nonlinear conic programs,
//
//	minimize f(x)  subject to  g(x) ∈ K,
//
// by an augmented Lagrangian method with refined cone approximations, after Fukuda,
// Gómez, Haeser and Mito, "Exploiting cone approximations in an augmented Lagrangian
// method for conic optimization". [Published] selects their Algorithm 1 as printed. The
// default method starts with SQP or interior-point steps, and adds scaling, a proximal
// term and sparse Newton steps. Bounds, equalities and inequalities are special cases, so
// it is also a general constrained solver.
//
// State a [Problem], by hand or with builders such as [Quadratic] and [Linear], and call
// [Solve]. Package model builds one from expressions. The [Scope] of the [Result] says whether
// its status is proved for all points, or only observed at one. A solution of a nonconvex problem
// is in general local, but [SolveGlobal] proves the optimum of a quadratic program.
//
// The same problem and options give the same bits on any number of cores.
package alm
