package certificate_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/copal/copal/certificate"
	"github.com/copal/copal/model"
)

const (
	disc       = `{"variables": ["x", "y"], "maximize": "3*x + 4*y", "constraints": [{"cone": "second-order", "vector": [1, "x", "y"]}]}`
	conflict   = `{"variables": ["x"], "minimize": "x", "constraints": ["x >= 1", "x <= 0"]}`
	openEnded  = `{"variables": ["x", "y"], "minimize": "-x", "constraints": ["y >= x"]}`
	discDual   = `"dual": {"multipliers": [{"entries": [5, -3, -4]}]}`
	discPoint  = `"point": {"x": [0.6, 0.8], "members": [{"entries": [1.000000001, 0.6, 0.8]}]}`
	farkas     = `"dual": {"farkas": true, "multipliers": [{"entries": [1]}, {"entries": [1]}]}`
	ray        = `"ray": {"direction": [1, 1], "members": [{}]}, "point": {"x": [0, 0], "members": [{}]}`
	tolerances = `"violation": 1e-8, "tolerance": 1e-8, `
)

func globalCertificate(file, claim, rest string) []byte {
	return fmt.Appendf(nil, `{"format": 3, "subject": "sha256:%x", "global": {"claim": %q, %s}}`, sha256.Sum256([]byte(file)), claim, rest)
}

// These are written by hand from the manual, so they also pin format 3.
func TestGlobalCertificatesByHand(t *testing.T) {
	for _, c := range []struct {
		file, claim, rest string
		bound             float64
	}{
		{disc, "bound", discDual, 5}, {disc, "optimal", tolerances + discDual + "," + discPoint, 5},
		{conflict, "infeasible", farkas, math.Inf(1)}, {openEnded, "unbounded", ray, 0},
	} {
		r, err := certificate.Verify(t.Context(), []byte(c.file), globalCertificate(c.file, c.claim, c.rest))
		if err != nil || r.Kind != c.claim || r.Bound != c.bound || !math.IsInf(r.Radius, 1) || len(r.Proved) == 0 {
			t.Errorf("%s: %+v, error %v", c.claim, r, err)
		}
	}
}

func TestForgedGlobalCertificates(t *testing.T) {
	optimal := tolerances + discDual + "," + discPoint
	change := func(text, old, replacement string) string { return strings.Replace(text, old, replacement, 1) }
	for _, c := range []struct{ file, claim, rest, reason string }{
		{disc, "best", discDual, "not known"},
		{disc, "optimal", discDual, "do not suit"},
		{disc, "infeasible", discDual, "does not suit"},
		{disc, "bound", change(discDual, "5", "4.99"), "constraint 1: it is outside its cone"},
		{disc, "bound", change(discDual, "5", "1e999"), "constraint 1: it needs 3 finite"},
		{disc, "bound", change(discDual, "-3", "-2.9"), "variable 1"},
		{disc, "bound", change(change(discDual, "-3", "-2.9"), `{"m`, `{"radius": 1, "m`), "radius"},
		{disc, "optimal", change(optimal, "[5,", "[5.001,"), "from the bound"},
		{disc, "optimal", change(optimal, "[0.6, 0.8]", "[0.2, 1.1]"), "may violate"},
		{disc, "optimal", change(optimal, "1.000000001", "0.9"), "the point: the member of constraint 1"},
		{disc, "optimal", change(optimal, "1e-8", "2"), "below 1"},
		{conflict, "bound", farkas, "does not suit"},
		{change(conflict, "<= 0", "<= 1"), "infeasible", farkas, "margin"},
		{openEnded, "unbounded", change(ray, "[1, 1]", "[0, 1]"), "does not fall"},
		{openEnded, "unbounded", tolerances + change(ray, "[1, 1]", "[1, 0.9999999999]"), "radius"},
		{change(openEnded, "y >= x", "y >= x^2"), "unbounded", ray, "affine"},
	} {
		_, err := certificate.Verify(t.Context(), []byte(c.file), globalCertificate(c.file, c.claim, c.rest))
		if !errors.Is(err, certificate.ErrInvalid) || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s with %s: error %v, want %q", c.claim, c.rest, err, c.reason)
		}
	}
	valid := globalCertificate(disc, "bound", discDual)
	if _, err := certificate.Verify(t.Context(), []byte(disc+" "), valid); !errors.Is(err, certificate.ErrInvalid) {
		t.Errorf("for another file: %v", err)
	}
	if _, err := certificate.Verify(t.Context(), []byte(disc), bytes.Replace(valid, []byte("3"), []byte("2"), 1)); err == nil {
		t.Error("format 2 holds a global claim")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := certificate.Verify(ctx, []byte(disc), valid); !errors.Is(err, context.Canceled) {
		t.Errorf("after the context's end: %v", err)
	}
}

func TestProofsOfSolves(t *testing.T) {
	correlation, err := os.ReadFile("../testdata/conic/nearest-correlation.json")
	if err != nil {
		t.Fatal(err)
	}
	for file, want := range map[string]string{disc: "optimal", conflict: "infeasible", openEnded: "unbounded", string(correlation): "optimal"} {
		m, _ := model.Read(strings.NewReader(file))
		r, _ := m.Solve(t.Context(), nil, nil)
		kind := func(x []float64) string {
			data, err := certificate.ForProof(t.Context(), []byte(file), r.Proof, certificate.Solution{X: x})
			if err != nil {
				return err.Error()
			}
			report, err := certificate.Verify(t.Context(), []byte(file), data)
			return fmt.Sprint(report.Kind, err)
		}
		if got := kind(r.X); got != want+"<nil>" {
			t.Errorf("got %s, want %s", got, want)
		}
		if got := kind(make([]float64, len(r.X))); file == disc && got != "bound<nil>" {
			t.Errorf("a point that is not optimal gives %s", got)
		}
		if got := kind([]float64{1, 0}); file == openEnded && !strings.Contains(got, "start of the ray") {
			t.Errorf("a ray from a point that is not feasible gives %s", got)
		}
		if _, err := certificate.ForProof(t.Context(), []byte(`{"variables": ["x"], "minimize": "x"}`), r.Proof, certificate.Solution{X: r.X}); !errors.Is(err, certificate.ErrInvalid) {
			t.Errorf("the proof of %s for another problem: %v", want, err)
		}
	}
	if _, err := certificate.ForProof(t.Context(), []byte(disc), nil, certificate.Solution{}); err == nil {
		t.Error("no proof gave a certificate")
	}
}
