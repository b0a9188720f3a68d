// Package alm solves nonlinear conic programs,
//
//	minimize f(x)  subject to  g(x) ∈ K,
//
// by Algorithm 1 of Fukuda, Gómez, Haeser and Mito, "Exploiting cone approximations
// in an augmented Lagrangian method for conic optimization". Bounds, equalities and
// inequalities are special cases, so it is also a general constrained solver.
//
// State a [Problem] and call [Solve]. The [Result] is a claim that can be checked:
// its status is [Solved] only if the residuals, recomputed at the returned point
// and in the problem's own units, are within the tolerance. As with any local
// method, a solution of a nonconvex problem need not be the global one.
//
// The same problem and options give the same bits on any number of cores.
package alm
