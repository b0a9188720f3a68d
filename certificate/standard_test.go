package certificate

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
)

// A handmade certificate states the tolerance 1e-8 wherever it says no other.
type handmade struct {
	problem     string // The members of the problem file.
	x           string
	constraints []string // The members of each constraint's claim.
	more        string   // Further members of the solution.
}

func (h handmade) verify(t *testing.T) (Report, error) {
	file := []byte("{" + h.problem + "}")
	var claims []string
	for _, c := range h.constraints {
		if !strings.Contains(c, "tolerance") {
			c += `,"tolerance":1e-8`
		}
		claims = append(claims, `{"multiplier":`+c+`}`)
	}
	if !strings.Contains(h.more, "stationarity") {
		h.more += `,"stationarity":1e-8`
	}
	return Verify(t.Context(), file, fmt.Appendf(nil, `{"format":2,"subject":%q,"solution":{"x":[%s],"constraints":[%s]%s}}`,
		problemSubject(file), h.x, strings.Join(claims, ","), h.more))
}

const (
	onlyX      = `"variables":["x"],`
	xAndY      = `"variables":["x","y"],`
	xyAndW     = `"variables":["x","y",{"name":"w","lower":0}],`
	twoClasses = `,"proof":[{"classes":[[0],[1]]}]`
	fourRows   = `"matrix":[["x",0,0,0],[0,"1-x",0,0],[0,0,"y",0],[0,0,0,"-y"]]`
)

// Each point is far from optimal or from feasible, though the classical residuals hold.
func TestFalseSolutionsFail(t *testing.T) {
	for name, c := range map[string]struct {
		handmade
		words string
	}{
		"a heavy term hides a slope": {
			handmade{xyAndW + `"minimize":"(x-1)^2+y^2+1e12*w"`, "0,0,0", nil, ""}, "slope -2 along x"},
		"a heavy term hides a valley": {
			handmade{xyAndW + `"minimize":"1e9*(x-y)^2+(x-5)^2+1e12*w"`, "0,0,0", nil, ""}, "stationarity fails"},
		"rounding hides a valley": {
			handmade{xAndY + `"minimize":"1e15*(x-y)^2+(x-5)^2"`, "1,1", nil, ""}, "stationarity fails"},
		"a steep slope is projected to its room": {
			handmade{`"variables":[{"name":"x","lower":0,"upper":1}],"minimize":"1e9*x"`, "1", nil, ""}, "slope 1e+09 along x"},
		"a variable in large units": {
			handmade{`"variables":[{"name":"x","lower":-1e9}],"minimize":"1e-9*x"`, "0", nil, ""}, "slope 1e-09 along x"},
		"a variable in large units, behind a row": {
			handmade{xAndY + `"minimize":"y","constraints":["y == 1e-12*x"]`, "0,0", []string{"[-1]"}, ""}, "along x"},
		"an offset hides a slope": {
			handmade{onlyX + `"minimize":"1e12+(x-1)^2"`, "0", nil, ""}, "stationarity fails"},
		"a wrong sign beside huge multipliers": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"nonnegative","vector":["x","1-x","y","-y"]}]`,
				"1,0", []string{"[0,1,-1e9,-1e9]"}, ""}, "along x"},
		"the same in a semidefinite cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"psd",` + fourRows + `}]`,
				"1,0", []string{"[0,0,1,0,0,-1e18,0,0,0,-1e18]"}, ""}, "may be off"},
		"the same in a copositive cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"copositive",` + fourRows + `}]`, "1,0",
				[]string{`[0,0,1,0,0,-1e10,0,0,0,-1e10],"factors":[[0,0,1e5,0],[0,0,0,1e5]],"proof":[{"classes":[[0],[1],[2],[3]]}]`}, ""}, "along x"},
		"the same in a completely positive cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"completely-positive",` + fourRows + `}]`, "1,0",
				[]string{`[0,0,1,0,0,-1e10,0,0,0,-1e10],"factors":[[1,0,0,0]],"proof":[{"classes":[[0],[2],[3]]},{"vector":["1"]}]`}, ""}, "may be off"},
		"the same in a second-order cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"second-order","vector":["y","1-x"]},"y == 0"]`,
				"1,0", []string{"[-1e-9,1e-9]", "[0]"}, ""}, "along x"},
		"the same in an exponential cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"exponential","vector":[0,"y","1-x"]},"y == 0"]`,
				"1,0", []string{"[0,-1e10,1]", "[1e10]"}, ""}, "may be off"},
		"the same in a power cone": {
			handmade{xAndY + `"minimize":"x","constraints":[{"cone":"power","alpha":0.5,"vector":["y","1-x",0]},"y == 0"]`,
				"1,0", []string{"[-1e10,1,0]", "[1e10]"}, ""}, "may be off"},
		"a wrong sign on a slack row": {
			handmade{xAndY + `"minimize":"y^2","constraints":[{"cone":"nonnegative","vector":["1e6","y","-y"]}]`,
				"0,0", []string{`[1e-9,-1,-1],"tolerance":1e-2`}, ""}, "constraint 1"},
		"multipliers that swallow the slope": {
			handmade{xAndY + `"minimize":"x","constraints":["x >= y","y >= x"]`, "0,0", []string{"[-1e20]", "[-1e20]"}, ""}, "along x"},
		"multipliers that cancel, beside a heavy term": {
			handmade{xyAndW + `"minimize":"x+1e12*w","constraints":["x >= y","y >= x"]`, "0,0,0", []string{"[-1e9]", "[-1e9]"}, ""}, "along x"},
		"a violation with a huge multiplier": {
			handmade{onlyX + `"minimize":"1e9*(x-1)","constraints":["x >= 1"]`, "0.9999999963", []string{"[-1e9]"}, ""}, "off by 3.7,"},
		"a violation that cancels a slack": {
			handmade{xAndY + `"minimize":"1e9*(x+y)","constraints":[{"cone":"psd","matrix":[["x+1-1",0],[0,"y"]]}]`,
				"-4e-9,4e-9", []string{"[-1e9,0,-1e9]"}, ""}, "constraint 1"},
		"a row in small units": {
			handmade{onlyX + `"minimize":"x^2","constraints":["1e-12*x >= 5e-12"]`, "0", []string{"[0]"}, ""}, "size of its terms"},
		"a variable in small units": {
			handmade{onlyX + `"minimize":"(1e9*x)^2","constraints":["x >= 5e-9"]`, "0", []string{"[0]"}, ""}, "size of its terms"},
		"a row of a semidefinite matrix in small units": {
			handmade{onlyX + `"minimize":"x^2","constraints":[{"cone":"psd","matrix":[[1,0],[0,"1e-12*(x-5)"]]}]`, "0", []string{"[0,0,0]"}, ""}, "size of its terms"},
		"a row of a copositive matrix in small units": {
			handmade{onlyX + `"minimize":"x^2","constraints":[{"cone":"copositive","matrix":[[1,0],[0,"1e-12*(x-5)"]]}]`,
				"0", []string{"[0,0,0]" + twoClasses}, ""}, "size of its terms"},
		"a loose tolerance in one row": {
			handmade{onlyX + `"minimize":"x^2","constraints":["x >= 5"]`, "0", []string{`[0],"tolerance":10`}, ""}, "size of its terms"},
		"a floor from running away": {
			handmade{xAndY + `"minimize":"0","constraints":["x - y == 2","x == y"]`, "1e17,1e17", []string{`[0],"tolerance":2.5`, "[0]"}, ""}, "size of its terms"},
		"a tolerance that claims nothing": {
			handmade{onlyX + `"minimize":"x"`, "0", nil, `,"stationarity":1`}, "claims anything"},
		"a maximum":            {handmade{onlyX + `"minimize":"(x^2-1)^2"`, "0", nil, ""}, "saddle"},
		"a saddle":             {handmade{xAndY + `"maximize":"3*x*y-x^2-y^2","constraints":["x <= 1"]`, "0,0", []string{"[0]"}, ""}, "saddle"},
		"a concave kink":       {handmade{onlyX + `"maximize":"abs(x)"`, "0", nil, ""}, "along x"},
		"a kink that is far":   {handmade{onlyX + `"minimize":"abs(x)"`, "1", nil, `,"kinks":[0.5]`}, "distance to the kinks"},
		"a weight beyond 1":    {handmade{onlyX + `"minimize":"abs(x)-3*x"`, "0", nil, `,"kinks":[2]`}, "weight from 0 to 1"},
		"a weight too many":    {handmade{onlyX + `"minimize":"abs(x)"`, "0", nil, `,"kinks":[0.5,0.5]`}, "1 kinks"},
		"an infinite slope":    {handmade{`"variables":[{"name":"x","lower":0}],"maximize":"sqrt(x)"`, "0", nil, ""}, "along x"},
		"a slope that is none": {handmade{`"variables":[{"name":"x","lower":0}],"minimize":"sqrt(x)-2*sqrt(x)"`, "0", nil, ""}, "along x"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := c.verify(t)
			wantError(t, err, ErrInvalid, c.words)
		})
	}
}

func TestTrueSolutionsVerify(t *testing.T) {
	for name, c := range map[string]handmade{
		"a heavy term":              {xyAndW + `"minimize":"(x-1)^2+y^2+1e12*w"`, "1.00000001,0,0", nil, ""},
		"a gradient of noise":       {onlyX + `"minimize":"(1e9*x-1e8)^2+(1e9*x-3e8)^2-2e16"`, "0.20000000000000004", nil, ""},
		"a flat minimum":            {onlyX + `"minimize":"x^4"`, "1e-3", nil, ""},
		"a product with noise":      {`"variables":["x",{"name":"y","lower":0}],"minimize":"x*y"`, "1,1e-17", nil, ""},
		"noise in a multiplier":     {xAndY + `"minimize":"x^2","constraints":["y >= 0"]`, "0,3", []string{"[-1e-15]"}, ""},
		"an infinite slope inwards": {`"variables":[{"name":"x","lower":0}],"minimize":"sqrt(x)"`, "0", nil, ""},
		"a saddle that a row holds": {onlyX + `"minimize":"-x^2","constraints":["x == 0"]`, "0", []string{"[0]"}, ""},
		"a saddle that a bound holds": {
			`"variables":[{"name":"x","lower":0},{"name":"y","lower":0}],"minimize":"x*y"`, "0,0", nil, ""},
		"a concave kink at a bound": {`"variables":[{"name":"x","lower":0}],"minimize":"2*x-abs(x)"`, "0", nil, ""},
		"a row in small units":      {onlyX + `"minimize":"x","constraints":["1e-12*x >= 5e-12"]`, "5", []string{"[-1e12]"}, ""},
		"a copositive matrix in small units": {
			onlyX + `"minimize":"x^2","constraints":[{"cone":"copositive","matrix":[[1e-12,-1e-12],[-1e-12,"1e-12*(x+1)"]]}]`,
			"0", []string{`[0,0,0],"proof":[{"classes":[[0],[1]]}]`}, ""},
		"a large completely positive matrix": {
			onlyX + `"minimize":"x","constraints":[{"cone":"completely-positive","matrix":[["x",0],[0,1e6]]}]`,
			"0", []string{`[-1,0,0],"factors":[[0,1000]]` + twoClasses}, ""},
	} {
		if _, err := c.verify(t); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestClaimStatesTheLoosestTolerance(t *testing.T) {
	report := must(handmade{onlyX + `"minimize":"x","constraints":["x >= 5"]`, "5", []string{`[-1],"tolerance":0.25`}, ""}.verify(t))
	if report.Tolerance != 0.25 || !strings.Contains(report.Claim, "tolerance 0.25") {
		t.Errorf("got %+v", report)
	}
}

func TestKinksAreCertified(t *testing.T) {
	for problem, s := range map[string]Solution{
		onlyX + `"minimize":"abs(x-1)+0.3*x"`:                                        {X: []float64{1 + 1e-10}},
		xAndY + `"minimize":"max(x+y, x-2*y, -3*x, y-7)"`:                            {X: []float64{0, 1e-12}},
		xAndY + `"maximize":"min(1-abs(x-y), 1+x+0.1*y)-0.2*x-0.1*y-abs(x)"`:         {X: []float64{0, 0}},
		xAndY + `"maximize":"x+0.2*y","constraints":["abs(x)+abs(y) <= 1"]`:          {X: []float64{1, 0}, Multipliers: [][]float64{{-1}}},
		`"variables":["x",{"name":"y","lower":0}],"minimize":"abs(x-y)+0.5*x+100*y"`: {X: []float64{0, 0}},
	} {
		file := []byte("{" + problem + "}")
		data, err := ForSolution(t.Context(), file, s)
		if err == nil {
			_, err = Verify(t.Context(), file, data)
		}
		if err != nil {
			t.Fatalf("%s: %v", problem, err)
		}
		_, err = Verify(t.Context(), file, bytes.Replace(data, []byte(`"format":2`), []byte(`"format":1`), 1))
		wantError(t, err, nil, "keys of format 2")
	}
	_, err := ForSolution(t.Context(), []byte(`{`+onlyX+`"minimize":"abs(x)+1.001*x"}`), Solution{X: []float64{0}})
	wantError(t, err, ErrInvalid, "along x")
}

// The origin minimizes Σ|aᵢᵀx| − cᵀx if c = Σ sᵢaᵢ with each |sᵢ| ≤ 1. There are more
// kinks than variables, and some sᵢ are at their limits.
func TestPlantedSubgradientsAreFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 0))
	for range 40 {
		n := 1 + rng.IntN(8)
		names, linear := make([]string, n), make([]float64, n)
		var objective strings.Builder
		for range n + rng.IntN(3*n) {
			s := max(-1, min(1, 4*rng.Float64()-2))
			objective.WriteString("abs(0")
			for j := range n {
				a := rng.NormFloat64() * math.Pow10(j-4)
				fmt.Fprintf(&objective, " + %v*x%d", a, j)
				linear[j] += s * a
			}
			objective.WriteString(") + ")
		}
		for j, c := range linear {
			names[j] = fmt.Sprintf(`"x%d"`, j)
			fmt.Fprintf(&objective, "%v*x%d + ", -c, j)
		}
		file := fmt.Appendf(nil, `{"variables":[%s],"minimize":"%s0"}`, strings.Join(names, ","), &objective)
		if _, err := ForSolution(t.Context(), file, Solution{X: make([]float64, n)}); err != nil {
			t.Fatalf("%v for %s", err, file)
		}
	}
}

func TestReleasedCertificateVerifies(t *testing.T) {
	file, data := must(os.ReadFile("testdata/every-cone.json")), must(os.ReadFile("testdata/every-cone.cert.json"))
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	must(w.Write(file))
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	for _, file := range [][]byte{file, packed.Bytes()} {
		if _, err := Verify(t.Context(), file, data); err != nil {
			t.Error(err)
		}
	}
}

// amplFile returns a file that minimizes the last of some defined variables of x = v0.
func amplFile(definitions ...string) []byte {
	file := fmt.Appendf(nil, "g3 1 1 0\n1 0 1 0 0\n0 1\n0 0\n0 1 0\n0 0 0 1\n0 0 0 0 0\n0 1\n0 0\n0 0 %d 0 0\n", len(definitions))
	for i, d := range definitions {
		file = fmt.Appendf(file, "V%d 0 0\n%s\n", i+1, strings.ReplaceAll(d, " ", "\n"))
	}
	return fmt.Appendf(file, "O0 0\nv%d\nb\n3\nk0\nG0 1\n0 0\n", len(definitions))
}

func TestAMPLFiles(t *testing.T) {
	square := amplFile("o1 v0 n3", "o2 v1 v1")
	report := must(Verify(t.Context(), square, must(ForSolution(t.Context(), square, Solution{X: []float64{3}}))))
	if report.Tolerance != defaultTolerance {
		t.Errorf("got %+v", report)
	}
	_, err := ForSolution(t.Context(), square, Solution{X: []float64{2}})
	wantError(t, err, ErrInvalid, "slope -2 ")
	_, err = ForSolution(t.Context(), amplFile("o35 o22 v0 n0 n1 n2"), Solution{X: []float64{0}})
	wantError(t, err, nil, "conditional")
	var doublings []string
	for i := range 40 {
		doublings = append(doublings, fmt.Sprintf("o2 v%d v%d", i, i))
	}
	_, err = ForSolution(t.Context(), amplFile(doublings...), Solution{X: []float64{0}})
	wantError(t, err, ErrTooLarge, "written out")
}
