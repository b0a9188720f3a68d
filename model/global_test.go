package model_test

import (
	"strings"
	"testing"

	"github.com/copal/copal/model"
)

func TestSolveGlobalNamesWhatItRefuses(t *testing.T) {
	for file, want := range map[string]string{
		"min [ 2 price * volume ] / 2 st volume <= 3 end":                                                    `"price" is in a nonconvex term`,
		`{"variables": ["x"], "minimize": "x^3"}`:                                                            "linear or quadratic",
		`{"variables": ["x"], "minimize": "x", "constraints": [{"name": "disc", "comparison": "x^2 <= 1"}]}`: `"disc"`,
	} {
		m, err := model.Read(strings.NewReader(file))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := m.SolveGlobal(t.Context(), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want an error with %s", file, err, want)
		}
	}
}
