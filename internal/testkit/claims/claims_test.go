package claims

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/model"
)

var each = flag.Int("each", 12, "the number of problems of each family")

// A problem has one right answer: no other point is a local minimizer.
type problem struct {
	Variables   []variable        `json:"variables"`
	Minimize    string            `json:"minimize"`
	Constraints []json.RawMessage `json:"constraints,omitempty"`

	status  alm.Status // Solved, if it is left out.
	optimum float64

	alsoSolvedBy func(x []float64) bool // For a problem whose optimum jumps within the tolerance.
}

type variable struct {
	Name  string   `json:"name"`
	Start float64  `json:"start"`
	Lower *float64 `json:"lower,omitempty"`
}

func (p *problem) free(name string, start float64) {
	p.Variables = append(p.Variables, variable{Name: name, Start: start})
}

func (p *problem) nonnegative(name string, start float64) {
	p.Variables = append(p.Variables, variable{name, start, new(float64)})
}

// require adds a comparison, or a cone if the text is a JSON object.
func (p *problem) require(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if text[0] != '{' {
		text = `"` + text + `"`
	}
	p.Constraints = append(p.Constraints, json.RawMessage(text))
}

func (p *problem) addTerm(format string, args ...any) {
	if p.Minimize != "" {
		p.Minimize += " + "
	}
	p.Minimize += fmt.Sprintf(format, args...)
}

// A source draws the numbers of a problem.
type source struct{ *rand.Rand }

func (s source) between(low, high int) int { return low + s.IntN(high-low+1) }

func (s source) power(low, high int) float64 { return math.Pow10(s.between(low, high)) }

func pick[T any](s source, choices ...T) T { return choices[s.IntN(len(choices))] }

// No verdict may be false. Since stalling is always honest, a share of each family must get a verdict.
func TestNoVerdictIsFalse(t *testing.T) {
	for _, family := range families {
		t.Run(family.name, func(t *testing.T) {
			decided := 0
			for seed := range *each {
				p := family.draw(source{rand.New(rand.NewPCG(uint64(seed), 20))})
				file, r := solve(t, p)
				want := max(p.status, alm.Solved)
				switch {
				case r.Status > alm.Unbounded:
					t.Logf("seed %d: %v at %v, want %v at %v: %s\n%s", seed, r.Status, r.Objective, want, p.optimum, r.Message, file)
				case r.Status == alm.Solved && p.alsoSolvedBy != nil && p.alsoSolvedBy(r.X):
					decided++
				case r.Status != want || want == alm.Solved && !(math.Abs(r.Objective-p.optimum) <= 1e-5*max(1, math.Abs(p.optimum))):
					t.Errorf("seed %d: FALSE %v at %v, want %v at %v\n%s", seed, r.Status, r.Objective, want, p.optimum, file)
				default:
					decided++
				}
			}
			t.Logf("%d of %d have a verdict", decided, *each)
			if float64(decided) < family.decided*float64(*each) {
				t.Errorf("too few have a verdict, want the share %v", family.decided)
			}
		})
	}
}

func solve(t *testing.T, p problem) (file string, r alm.Result) {
	t.Helper()
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(p); err != nil {
		t.Fatal(err)
	}
	m, err := model.Read(strings.NewReader(text.String()))
	if err == nil {
		r, err = m.Solve(t.Context(), nil, nil)
	}
	if err != nil {
		t.Fatalf("%v for %s", err, &text)
	}
	return text.String(), r
}
