package fuzz

import (
	"context"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/copal/copal/certificate"
	"github.com/copal/copal/model"
)

// knownOptima holds problems over every cone, with optima that are worked out by hand. The last two
// are neighbours that are infeasible and unbounded, whose proofs are tried on the first.
var knownOptima = []struct {
	objective, constraints string
	optimum                float64
}{
	{"x + 2*y", `"x + y >= 1", "y - x >= 0"`, 1.5},
	{"x*x + x*y + y*y + (x - y)^2", `"x + y == 2"`, 3},
	{"3*x + 4*y", `{"cone": "second-order", "vector": [1, "x", "y"]}`, -5},
	{"y - x", `{"cone": "exponential", "vector": ["x", 1, "y"]}`, 1},
	{"x + 3*y", `{"cone": "power", "alpha": 0.25, "vector": ["x", "y", 1]}`, 4},
	{"x + 4*y", `{"cone": "psd", "matrix": [["x", 1], [1, "y"]]}`, 4},
	{"x + y", `{"cone": "copositive", "matrix": [["x", -1], [-1, "y"]]}`, 2},
	{"x + y", `{"cone": "completely-positive", "matrix": [["x", "y + 1"], ["y + 1", 1]]}`, -1},
	{"x + 2*y", `"x + y >= 1", "-y - x >= 0"`, 0},
	{"x - 2*y", `"x + y >= 1", "y - x >= 0"`, 0},
}

func knownFile(k int) []byte {
	return fmt.Appendf(nil, `{"variables": ["x", "y"], "minimize": %q, "constraints": [%s]}`, knownOptima[k].objective, knownOptima[k].constraints)
}

// forgeries returns true certificates, each addressed to the problem that it is to be tried on.
func forgeries(tb testing.TB) (problems []int, certificates []string) {
	for k := range knownOptima {
		file, problem := knownFile(k), k%(len(knownOptima)-2)
		if k > problem {
			problem = 0
		}
		m, _ := model.Read(strings.NewReader(string(file)))
		r, _ := m.Solve(context.Background(), nil, nil)
		data, err := certificate.ForProof(context.Background(), file, r.Proof, certificate.Solution{X: r.X})
		if err != nil {
			tb.Fatalf("problem %d: %v: %v", k, r.Status, err)
		}
		subjects := strings.NewReplacer(fmt.Sprintf("%x", sha256.Sum256(file)), fmt.Sprintf("%x", sha256.Sum256(knownFile(problem))))
		problems, certificates = append(problems, problem), append(certificates, subjects.Replace(string(data)))
	}
	return problems, certificates
}

// checkForgery reports whether the certificate is valid, and fails if it then claims anything false.
func checkForgery(t *testing.T, problem int, text string) bool {
	r, err := certificate.Verify(t.Context(), knownFile(problem), []byte(text))
	if err != nil || r.Kind == "first-order" {
		return false
	}
	looseRay := r.Kind == "unbounded" && r.Tolerance > 1e-3
	if !looseRay && (r.Kind == "infeasible" || r.Kind == "unbounded" || !(r.Bound <= knownOptima[problem].optimum)) {
		t.Errorf("problem %d has the optimum %v, but this shows %+v:\n%s", problem, knownOptima[problem].optimum, r, text)
	}
	return true
}

func FuzzForgedGlobalProof(f *testing.F) {
	problems, certificates := forgeries(f)
	for i, text := range certificates {
		f.Add(uint8(problems[i]), text)
	}
	f.Fuzz(func(t *testing.T, problem uint8, text string) {
		checkForgery(t, int(problem)%(len(knownOptima)-2), text)
	})
}

// Each number of each true certificate is replaced in turn.
func TestForgedGlobalProofs(t *testing.T) {
	problems, certificates := forgeries(t)
	number, valid, tried := regexp.MustCompile(`[\[,:](-?\d[\d.e+-]*)`), 0, 0
	for i, text := range certificates {
		for _, at := range number.FindAllStringSubmatchIndex(text, -1)[2:] {
			old := text[at[2]:at[3]]
			for _, forged := range []string{"0", "1", "-1", "1e-9", "1e30", "-1e30", "1e999", "-" + old, old + "1", "[" + old + ",1e-12]", "[" + old + ",-1e-12]"} {
				if tried++; checkForgery(t, problems[i], text[:at[2]]+forged+text[at[3]:]) {
					valid++
				}
			}
		}
	}
	if valid == 0 || 2*valid > tried {
		t.Errorf("%d of %d changed certificates are valid", valid, tried)
	}
}
