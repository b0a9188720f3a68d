// Package certificate writes and verifies certificates: JSON files that back a
// claim about a matrix or about the solution of a problem.
//
// [ForMatrix] and [ForSolution] turn a solver's answer into a certificate. [Verify]
// checks one without any solver, and its [Report] says what it proved in exact
// arithmetic and what it only checked in floating point. Exact means exact for the
// float64 values that the numbers of a file are read as.
//
// The verifier calls nothing in the files named build*.go, so an audit can skip
// them. The proof of copositivity is in proof.go, and the format is described in
// docs/certificates.md.
package certificate
