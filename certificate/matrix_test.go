package certificate

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/copal/copal/copositive"
	"github.com/copal/copal/internal/check/integer"
	"github.com/copal/copal/internal/read/matrixfile"
	"github.com/copal/copal/internal/testkit/testmatrix"
	"github.com/copal/copal/symmat"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func fromRows(rows ...[]float64) *symmat.Matrix { return must(symmat.FromRows(rows)) }

func readMatrix(name string) *symmat.Matrix {
	return fromRows(must(matrixfile.Read(bytes.NewReader(must(os.ReadFile("../testdata/matrices/" + name + ".txt")))))...)
}

func certify(ctx context.Context, a *symmat.Matrix) ([]byte, error) {
	res := must(copositive.Minimize(context.Background(), a, nil))
	return ForMatrix(ctx, a, res.Minimizer, res.LowerBound)
}

// edit returns a changed copy of a certificate.
func edit(data []byte, change func(*document)) []byte {
	doc := must(decode(data))
	change(doc)
	return must(encode(doc))
}

func wantError(t *testing.T, err, kind error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || kind != nil && !errors.Is(err, kind) || kind == nil && errors.Is(err, ErrInvalid) {
		t.Errorf("got the error %v, want %v with %q", err, kind, words)
	}
}

func TestMatrixCertificates(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	wide := testmatrix.Horn(7)
	wide.Set(0, 3, 1e150)
	wide.Set(6, 0, 1e-150)
	for name, c := range map[string]struct {
		a       *symmat.Matrix
		verdict string
		bound   float64
		tol     float64
	}{
		"Horn":            {readMatrix("horn"), "the matrix is copositive", 0, 0},
		"Hoffman–Pereira": {readMatrix("hoffman-pereira"), "the matrix is copositive", 0, 0},
		"dented Horn":     {readMatrix("horn-dented"), "the matrix is not copositive", -0x1p-30, 1e-12},
		"dense":           {readMatrix("psd-plus-nonnegative-12"), "the matrix is copositive", 0.07267988500800165, 1e-12},
		"unit diagonal":   {readMatrix("unit-diagonal-12"), "the matrix is not copositive", -0.3506610936067407, 1e-12},
		"order 70":        {readMatrix("johnson8-4-4-tight"), "the matrix is copositive", 0, 0},
		"Paley 29":        {testmatrix.Paley(29, 4), "the matrix is copositive", 0, 0},
		"order 1":         {fromRows([]float64{2}), "the matrix is copositive", 2, 1e-12},
		"zeros":           {symmat.New(4), "the matrix is copositive", 0, 0},
		"wide range":      {wide, "the matrix is copositive", 0, 0},
		"rank 1":          {fromRows([]float64{1, -2, 3}, []float64{-2, 4, -6}, []float64{3, -6, 9}), "the matrix is copositive", 0, 0},
		"rounded rank 2":  {testmatrix.Gram(rng, 9, 2, 0), "the matrix is copositive within 1e-12·uᵀ|A|u, which is not to say exactly", 0, 0},
	} {
		t.Run(name, func(t *testing.T) {
			data := must(certify(t.Context(), c.a))
			report, err := VerifyMatrix(t.Context(), c.a, data)
			if err != nil || report.Proved[0] != c.verdict || len(report.Checked) > 0 {
				t.Fatalf("got %+v, %v", report, err)
			}
			if bound := *must(decode(data)).Matrix.LowerBound; bound > c.bound || bound < c.bound-c.tol {
				t.Errorf("proved the bound %v, want %v", bound, c.bound)
			}
		})
	}
}

func TestUndecidedCertificate(t *testing.T) {
	a := testmatrix.Horn(5)
	data := must(ForMatrix(t.Context(), a, []float64{3, 0, 0, 0, 0}, -0.5))
	got := strings.Join(must(VerifyMatrix(t.Context(), a, data)).Proved, "\n")
	for _, want := range []string{"no verdict", "uᵀAu ≥ -0.50000000000025 ", "uᵀAu ≤ 1 "} {
		if !strings.Contains(got, want) {
			t.Errorf("%q lacks %q", got, want)
		}
	}
}

func TestUpperBoundIsRoundedUp(t *testing.T) {
	a := fromRows([]float64{1, 0, 0}, []float64{0, 1, 0}, []float64{0, 0, 1})
	report := must(VerifyMatrix(t.Context(), a, must(ForMatrix(t.Context(), a, []float64{1, 1, 1}, 0))))
	if got := report.Proved[2]; !strings.Contains(got, "≤ 0.33333333333333337 ") {
		t.Errorf("got %q for a value of 1/3", got)
	}
}

func TestChangedMatrixFails(t *testing.T) {
	data := must(certify(t.Context(), testmatrix.Horn(5)))
	for _, v := range []float64{math.Nextafter(-1, 0), math.Nextafter(-1, -2)} {
		a := testmatrix.Horn(5)
		a.Set(1, 0, v)
		_, err := VerifyMatrix(t.Context(), a, data)
		wantError(t, err, ErrInvalid, "not about this matrix")
	}
	// With the digest mended, the proof itself must notice one unit in the last place.
	for i := range 5 {
		for _, j := range []int{i, (i + 1) % 5} {
			a := testmatrix.Horn(5)
			a.Set(i, j, math.Nextafter(a.At(i, j), -2))
			_, err := VerifyMatrix(t.Context(), a, edit(data, func(d *document) { d.Subject = matrixSubject(a) }))
			wantError(t, err, ErrInvalid, "proof")
		}
	}
}

func TestChangedMatrixClaimFails(t *testing.T) {
	a := readMatrix("hoffman-pereira")
	data := must(certify(t.Context(), a))
	for name, change := range map[string]func(*matrixClaim){
		"higher bound":     func(c *matrixClaim) { *c.LowerBound = 1e-300 },
		"bound too low":    func(c *matrixClaim) { *c.LowerBound = -2e-12 },
		"no bound":         func(c *matrixClaim) { c.LowerBound = nil },
		"other verdict":    func(c *matrixClaim) { c.Verdict, c.Vector = verdictNotCopositive, []float64{1, 1, 0, 0, 0, 0, 0} },
		"unknown verdict":  func(c *matrixClaim) { c.Verdict = "yes" },
		"negative entry":   func(c *matrixClaim) { c.Vector[3] = -1 },
		"zero vector":      func(c *matrixClaim) { clear(c.Vector) },
		"short vector":     func(c *matrixClaim) { c.Vector = c.Vector[1:] },
		"no proof":         func(c *matrixClaim) { c.Proof = nil },
		"last step gone":   func(c *matrixClaim) { c.Proof = c.Proof[:len(c.Proof)-1] },
		"one step more":    func(c *matrixClaim) { c.Proof = append(c.Proof, integer.Step{}) },
		"steps backwards":  func(c *matrixClaim) { slices.Reverse(c.Proof) },
		"one big class":    func(c *matrixClaim) { c.Proof = []integer.Step{{Classes: [][]int{{0, 1, 2, 3, 4, 5, 6}}}} },
		"index outside":    func(c *matrixClaim) { c.Proof[0].Classes[0][0] = 7 },
		"negative index":   func(c *matrixClaim) { c.Proof[0].Classes[0][0] = -1 },
		"empty class":      func(c *matrixClaim) { c.Proof[0].Classes[0] = nil },
		"vector too early": func(c *matrixClaim) { c.Proof[0] = integer.Step{Vector: []string{"1"}} },
		"not a number":     func(c *matrixClaim) { c.Proof[1] = integer.Step{Vector: []string{"1e999999999"}} },
		"too many digits": func(c *matrixClaim) {
			c.Proof[1] = integer.Step{Vector: []string{strings.Repeat("1", integer.MaxDigits+1)}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := VerifyMatrix(t.Context(), a, edit(data, func(d *document) { change(d.Matrix) }))
			wantError(t, err, ErrInvalid, "")
		})
	}
	dented := readMatrix("horn-dented")
	_, err := VerifyMatrix(t.Context(), dented, edit(must(certify(t.Context(), dented)), func(d *document) { d.Matrix.LowerBound = nil }))
	wantError(t, err, ErrInvalid, "no lower bound")
}

func TestForMatrixRefusals(t *testing.T) {
	horn, u := testmatrix.Horn(5), []float64{1, 0, 0, 0, 0}
	_, err := ForMatrix(t.Context(), horn, u, 1e-9)
	wantError(t, err, ErrInvalid, "negative at a vector")
	_, err = ForMatrix(t.Context(), horn, u, math.NaN())
	wantError(t, err, nil, "NaN")
	_, err = ForMatrix(t.Context(), horn, u[1:], 0)
	wantError(t, err, ErrInvalid, "5 finite entries")
	_, err = ForMatrix(t.Context(), nil, nil, 0)
	wantError(t, err, nil, "empty")
	horn.Set(1, 2, math.Inf(1))
	_, err = VerifyMatrix(t.Context(), horn, nil)
	wantError(t, err, nil, "entry (1, 2) is +Inf")
}

func TestTooLargeFallsBackOnTheVerdict(t *testing.T) {
	a, u := symmat.New(integer.MaxOrder+1), make([]float64, integer.MaxOrder+1)
	u[0] = 1
	_, err := ForMatrix(t.Context(), a, u, 0)
	wantError(t, err, ErrTooLarge, "up to order 512")

	a.Set(0, 0, -1)
	if got := must(VerifyMatrix(t.Context(), a, must(ForMatrix(t.Context(), a, u, -1)))).Proved; len(got) != 2 || got[0] != "the matrix is not copositive" {
		t.Errorf("got %q", got)
	}
}

func TestEndedContext(t *testing.T) {
	a := readMatrix("johnson8-4-4-tight")
	data := must(certify(t.Context(), a))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := certify(ctx, a)
	wantError(t, err, context.Canceled, "")
	_, err = VerifyMatrix(ctx, a, data)
	wantError(t, err, context.Canceled, "")
}

func TestMalformedFiles(t *testing.T) {
	const matrix = `{"format":1,"matrix":{"verdict":"not-copositive","vector":[1]}}`
	for _, c := range []struct {
		file, certificate string
		kind              error
		words             string
	}{
		{"-1", "", nil, "not a certificate"},
		{"-1", matrix + "]", nil, "not a certificate"},
		{"-1", `{"format":2,"new":0}`, nil, "the format is 2"},
		{"-1", `{"format":1,"new":0}`, nil, `unknown field "new"`},
		{"-1", `{"format":1}`, nil, "exactly one"},
		{"-1", strings.Replace(matrix, "[1]", "[1e999999999]", 1), nil, "not a certificate"},
		{"-1", strings.Repeat("[", 20_000), nil, "not a certificate"},
		{"-1", strings.Repeat("{", maxObjects+1), ErrTooLarge, "objects"},
		{"1 2\n3 4", matrix, nil, "the file is none"},
		{"-1", matrix, ErrInvalid, "not about this matrix"},
	} {
		_, err := Verify(t.Context(), []byte(c.file), []byte(c.certificate))
		wantError(t, err, c.kind, c.words)
	}
	_, err := VerifyMatrix(t.Context(), symmat.New(1), make([]byte, MaxBytes+1))
	wantError(t, err, ErrTooLarge, "64 MiB")
}

func TestAnyFileOfTheMatrixVerifies(t *testing.T) {
	data := must(certify(t.Context(), fromRows([]float64{0.5, 0}, []float64{0, 1})))
	if _, err := Verify(t.Context(), []byte("[[5e-1, -0.0], [-0.0, 1]]"), data); err != nil {
		t.Error(err)
	}
}

// These files are of format 1, which must always verify. Never write them anew.
func TestFixtures(t *testing.T) {
	for name, subject := range map[string]string{
		"horn": "horn.txt", "dense": "dense.txt", "every-cone": "every-cone.json",
	} {
		file, data := must(os.ReadFile("testdata/"+subject)), must(os.ReadFile("testdata/"+name+".cert.json"))
		if report, err := Verify(t.Context(), file, data); err != nil || len(report.Proved) < 3 {
			t.Errorf("%s: got %+v, %v", name, report, err)
		}
	}
}
