// Package linalg provides the dense linear algebra of an active-set solver:
// vector and matrix kernels, and [Cholesky], [QR] and [Eigen] factorizations.
//
// A vector is a []float64, and a matrix is a []float64 that holds one row after
// another. The functions are kernels: they do not allocate, and they panic on
// mismatched lengths. Unless a comment says otherwise, dst must not overlap
// another argument. Error bounds are in terms of ε = 2⁻⁵².
//
// The zero value of each factorization is ready to use. It keeps its memory from
// one matrix to the next, and serves one goroutine at a time.
//
// Built for amd64 with GOEXPERIMENT=simd, the kernels use AVX2 and fused
// multiply-add if the CPU has them. The error bounds are the same, but the last
// bits differ from those of the default, portable build.
package linalg
