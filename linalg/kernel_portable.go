//go:build !(goexperiment.simd && amd64)

package linalg

func dot(x, y []float64) float64 { return dotScalar(x, y) }

func axpy(dst []float64, a float64, x []float64) { axpyScalar(dst, a, x) }

func mulVec(dst, a, x []float64) { mulVecScalar(dst, a, x) }

func addMulTransVec(dst []float64, alpha float64, a, x []float64) {
	addMulTransVecScalar(dst, alpha, a, x)
}

func rotate(x, y []float64, c, s float64) { rotateScalar(x, y, c, s) }
