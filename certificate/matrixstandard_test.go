package certificate

import (
	"encoding/json"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/prove/steps"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

// claimed returns a certificate of the verdict "copositive", with a true proof of its bound.
func claimed(t *testing.T, a *symmat.Matrix, format int, bound, tolerance float64) []byte {
	t.Helper()
	claim := &matrixClaim{Verdict: verdictCopositive, Vector: make([]float64, a.Order())}
	claim.Vector[0] = 1
	if err := claim.prove(t.Context(), written(a), attempt{bound, tolerance, integer.MaxWork, steps.Find}); err != nil {
		t.Fatal(err)
	}
	return must(json.Marshal(&document{Format: format, Subject: matrixSubject(a), Matrix: claim}))
}

func TestMatrixVerdictIgnoresUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 0))
	for round := range 12 {
		boundary := []*symmat.Matrix{testmatrix.Horn(5), testmatrix.Hildebrand(5), testmatrix.Split(rng, 6, 2, 3)}[round%3]
		for dent, want := range map[float64]string{0.9e-12: "the matrix is copositive within 1e-12·uᵀ|A|u", 1.1e-12: "the matrix is not copositive, with tolerance 0"} {
			a := testmatrix.Dent(boundary, dent)
			if round%2 == 0 {
				a = testmatrix.Beside(1e20, testmatrix.Dent(testmatrix.Horn(5), 5e-13), a)
			}
			a = testmatrix.Rescale(rng, a, float64(round))
			report, err := VerifyMatrix(t.Context(), a, must(certify(t.Context(), a)))
			if err != nil || report.Claim != want || (report.Tolerance == 1e-12) != (dent < 1e-12) {
				t.Fatalf("got %+v, %v for %v", report, err, a.Rows())
			}
		}
	}
}

// Format 1 allowed a bound of −1e-12·max|Aᵢⱼ|. Such a certificate is valid if it is true.
func TestNegativeBoundOfFormat1(t *testing.T) {
	rounded := testmatrix.Dent(testmatrix.Horn(5), 1e-13)
	report, err := VerifyMatrix(t.Context(), rounded, claimed(t, rounded, 1, -5e-13, 0))
	if err != nil || report.Tolerance != 1e-12 {
		t.Errorf("got %+v, %v", report, err)
	}
	_, err = VerifyMatrix(t.Context(), rounded, claimed(t, rounded, 2, -5e-13, 0))
	wantError(t, err, ErrInvalid, "does not follow")
	for _, a := range []*symmat.Matrix{
		fromRows([]float64{1e13, 0}, []float64{0, -1}),
		testmatrix.Beside(1e13, testmatrix.Horn(5), testmatrix.Dent(testmatrix.Horn(5), 1.1e-12)),
	} {
		_, err = VerifyMatrix(t.Context(), a, claimed(t, a, 1, -3.5, 0))
		wantError(t, err, ErrInvalid, "beyond the rounding of its own terms")
	}
}

func TestToleranceIsBounded(t *testing.T) {
	a := testmatrix.Dent(testmatrix.Horn(5), 1.5e-12)
	data := claimed(t, a, 2, 0, 2e-12)
	_, err := VerifyMatrix(t.Context(), a, data)
	wantError(t, err, ErrInvalid, "the tolerance is 2e-12")
	_, err = VerifyMatrix(t.Context(), a, edit(data, func(d *document) { d.Matrix.Tolerance = 1e-12 }))
	wantError(t, err, ErrInvalid, "proof")
	_, err = VerifyMatrix(t.Context(), a, edit(data, func(d *document) { d.Matrix.Tolerance = -1e-12 }))
	wantError(t, err, ErrInvalid, "the tolerance is -1e-12")
}

func TestTrueBoundOfAMatrixThatIsNotCopositive(t *testing.T) {
	a := fromRows([]float64{1e13, 0}, []float64{0, -1})
	report := must(VerifyMatrix(t.Context(), a, must(ForMatrix(t.Context(), a, []float64{1, 0}, -1))))
	if !strings.Contains(report.Claim, "no verdict") {
		t.Errorf("got %+v", report)
	}
}

// In each file, the mirror entries have the rounded mean −1.
func TestProofIsAboutTheFilesOwnNumbers(t *testing.T) {
	const below, above = "[[1, -1.0000000000000002], [-1, 1]]", "[[1, -0.9999999999999999], [-1, 1]]"
	mean, u := fromRows([]float64{1, -1}, []float64{-1, 1}), []float64{0.5, 0.5}
	byClasses := must(ForMatrix(t.Context(), mean, u, 0))
	_, err := Verify(t.Context(), []byte(below), byClasses)
	wantError(t, err, ErrInvalid, "the file's own numbers")

	// The last vector is no step for the file, whose claim is true all the same.
	byVectors := edit(byClasses, func(d *document) {
		d.Matrix.Proof = []integer.Step{{Classes: [][]int{{0}}}, {Vector: []string{"1"}}, {Vector: []string{"1", "1"}}}
	})
	for _, file := range []string{above, "[[1, -1], [-1, 1]]"} {
		if _, err := Verify(t.Context(), []byte(file), byVectors); err != nil {
			t.Errorf("%s: %v", file, err)
		}
	}
	for file, tolerance := range map[string]float64{below: 1e-12, above: 0} {
		report, err := Verify(t.Context(), []byte(file), must(ForMatrixFile(t.Context(), []byte(file), u, 0)))
		if err != nil || report.Tolerance != tolerance {
			t.Errorf("%s: got %+v, %v", file, report, err)
		}
	}
	_, err = ForMatrixFile(t.Context(), []byte("1 2\n3 4"), u, 0)
	wantError(t, err, nil, "not symmetric")
}

func TestFactorProvesADenseMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	split := testmatrix.Split(rng, 40, 10, 8)
	withZeroRow := testmatrix.Beside(1, symmat.New(1), testmatrix.Rescale(rng, split, 30))
	for _, a := range []*symmat.Matrix{split, withZeroRow} {
		data := claimed(t, a, 2, 0, zeroTolerance)
		doc := must(decode(data))
		if _, err := VerifyMatrix(t.Context(), a, data); err != nil || len(doc.Matrix.Proof[0].Factor) != a.Order() {
			t.Fatalf("got %v for %.200s", err, data)
		}
		dented := testmatrix.Dent(a, 1.1e-12)
		_, err := VerifyMatrix(t.Context(), dented, edit(data, func(d *document) { d.Subject = matrixSubject(dented) }))
		wantError(t, err, ErrInvalid, "step 1")
	}
}

func TestFormatIsTheEarliestPossible(t *testing.T) {
	factor := []integer.Step{{Factor: [][]string{{"1"}}}}
	for _, c := range []struct {
		doc  document
		want int
	}{
		{document{Matrix: &matrixClaim{Proof: []integer.Step{{}}}}, 1},
		{document{Matrix: &matrixClaim{Tolerance: 1e-12}}, 2},
		{document{Matrix: &matrixClaim{Proof: factor}}, 2},
		{document{Solution: &solutionClaim{Constraints: []constraintClaim{{}}}}, 1},
		{document{Solution: &solutionClaim{Constraints: []constraintClaim{{}, {Proof: factor}}}}, 2},
	} {
		if data := must(encode(&c.doc)); must(decode(data)).Format != c.want {
			t.Errorf("%s is not of format %d", data, c.want)
		}
	}
}
