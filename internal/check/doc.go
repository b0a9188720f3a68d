// Package check judges evidence. Its functions are pure: they search for nothing, and know
// nothing of the method that found the evidence.
//
// A claim about all points is proved. [Program] holds the problem, [Proof] the evidence, and
// [Number] the arithmetic, which rounds outward. These checks are theorems, and hold no threshold:
//
//	dual.go        a lower bound, or infeasibility, by weak duality
//	tree.go        a lower bound for a nonconvex quadratic program, by cases
//	primal.go      the violation at a point, and a ray
//	member.go      that a vector is in a cone
//	definite.go    that a matrix is positive definite
//	copositive.go  that a matrix is copositive
//
// A claim about one point is only observed, in floating point. That test is package local.
package check
