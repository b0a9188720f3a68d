// Package certificate writes and verifies certificates: JSON files that back a
// claim about a matrix or about the solution of a problem.
//
// [ForMatrix], [ForFactors], [ForSeparator] and [ForSolution] turn a solver's answer
// into a certificate. [Verify] checks one without any solver, and its [Report] states the
// claim, what it proved in exact arithmetic, and what it only checked in floating point.
// Exact means exact for the float64 values that the numbers of a file are read as.
//
// The searches for evidence are in internal/prove, and only the files named build*.go and
// migrate.go call them. The verifier checks all that they find, so an audit can skip them. The
// standard for a solution and the format are in docs/certificates.md, and the proofs of
// copositivity are in docs/proofs.md.
package certificate
