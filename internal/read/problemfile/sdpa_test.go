package problemfile

import (
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/formula"
)

func TestFormsOfOneSDPAFile(t *testing.T) {
	want := &Problem{
		Variables: []string{"x1", "x2"}, Start: []float64{0, 0}, Lower: []float64{-inf, -inf}, Upper: []float64{inf, inf},
		Objective: expr(t, "10*x + 20*y"),
		Constraints: []Constraint{
			{Name: "block 1", Cone: Nonnegative, Dim: 3, Entries: []Entry{{2, 0, expr(t, "1*x + 3*y + 2")}}},
			{Name: "block 2", Cone: PSD, Order: 2, Dim: 3, Entries: []Entry{{0, 0, formula.Constant(-4)}, {1, 0, expr(t, "0.5*y")}}},
		},
	}
	const entries = "0 1 3 3 -2\n0 2 1 1 4\n1 1 3 3 1\n2 1 3 3 3\n2 2 1 2 0.5\n"
	for name, file := range map[string]string{
		"plain":                  "2\n2\n-3 2\n10 20\n" + entries,
		"as in the manual":       "\"Example 1: mDim = 2\"\n* more\n 2 = mDIM\n 2=nBLOCK\n (-3, 2) = bLOCKsTRUCT\n{+10.0, +20.0}\n" + entries,
		"remarks with numbers":   "2 = 2 variables\n2 (2 blocks)\n{-3, 2} = 3 rows, 2 by 2\n10 20 = 2\n" + entries,
		"labels":                 "2: mDIM\n2nBLOCK\n-3 2/sizes\n10 20: 2 costs\n" + entries,
		"comments like sections": "*Integer programs, relaxed\n2\n2\n-3 2\n10 20\n* rank1 would be harder\n" + entries,
		"lists over lines":       "2 variables\n2 blocks\n{\n-3,\n2\n}\n10\n\n20\n" + entries,
		"from Windows":           "\ufeff" + strings.ReplaceAll("2\n2\n−3\t2\n1.0D+01 2d1\n"+entries, "\n", "\r\n"),
		"shuffled, with zeros":   "2\n2\n-3 2\n10 20\n2,2,2,1,.5 * note\n1 2 2 2 0\n2 1 3 3 3\n\"\n1 1 3 3 1\n1 2 1 1 0\n0 2 1 1 4\n0 1 3 3 -2",
		"both triangles":         "2\n2\n-3 2\n10 20\n" + entries + "2 2 2 1 0.5\n",
	} {
		if diff := cmp.Diff(want, read(t, file)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
	if p := read(t, "1\n1\n1\n0\n1 1 1 1 1"); !cmp.Equal(p.Objective, formula.Constant(0)) {
		t.Errorf("a zero objective became %v", p.Objective)
	}
}

func TestSDPARefusals(t *testing.T) {
	for marked, want := range map[string]string{
		"‸optimize x":      `a problem file starts with "{"`,
		"* only‸":          "ends before the number of variables",
		"2 ‸1\n":           "should end before this",
		"2\n2\n(3) (‸x)\n": "whole number",
		"2\n1\n(3) (‸2)\n": "should end before this",
		"1\n1\n2\n{1}\n{ {‸0, -1}, {-1, 0} }\n{ {1, 0}, {0, 1} }": "dense",
		"1\n2\n1 -4\n1\n‸1 1 1 1 1\n1 1 1 1 1":                    "dense",
		"‸0\n":                                                    "out of the range",
		"‸2.5\n":                                                  "whole number",
		"2\n2\n3‸\n":                                              "ends before the list of block sizes",
		"2\n2\n3 ‸0\n":                                            "the order of a block is 0",
		"2\n1\n3\n1 ‸nan\n":                                       "not a finite number",
		"2\n1\n3\n1\n0 ‸1 1 1 1\n":                                "the objective vector should end before this, after 2 numbers",
	} {
		checkRefusal(t, marked, want)
	}
	for marked, want := range map[string]string{
		"1 1 1 1 1‸\n":                        "no entry of matrix 2; it seems truncated",
		"2 1 1 1‸":                            "the line is truncated",
		"2 1 1 1 1,‸5":                        "too long",
		"‸3 1 1 1 1":                          "the matrix number is 3, out of the range 0 to 2",
		"2 ‸3 1 1 1":                          "the block number is 3",
		"2 1 ‸0 1 1":                          "the row index is 0",
		"2 1 1 ‸3 1":                          "the column index is 3, out of the range 1 to 2",
		"2 2 ‸1 3 1":                          "block 2 is diagonal",
		"2 1 1 1 ‸1e":                         "not a number",
		"2 1 1 1 1\n‸2 1 1 1 1":               "already given on line 5",
		"2 1 1 2 1\n2 1 2 1 1\n‸2 1 1 2 1":    "already given on line 5",
		"1 1 1 2 1\n2 1 1 2 1\n‸2 1 2 1 1.5":  "matrix 2 is not symmetric",
		"2 1 1 1 ‸2*pi":                       "not a number",
		"2 1 1 1 1\n ‸* integer\n* 1":         "integer variables",
		"2 1 1 1 1\n‸*Integer variables:\n*1": "integer variables",
		"2 1 1 1 1\n‸*INTEGER* 1 2":           "integer variables",
		"‸*Rank1\n*1\n2 1 1 1 1":              "rank 1",
		"2 1 1 1 1\n‸*INTEGER\n*1":            "integer variables",
	} {
		checkRefusal(t, "2\n2\n2 -3\n1 1\n"+marked, want)
	}
}

func TestHugeHeadersTakeNoMemory(t *testing.T) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	for marked, want := range map[string]string{
		"‸99999999999999999999\n1\n1\n": "above the limit of 1000000",
		"1\n‸2000000000\n1\n":           "above the limit of 250000",
		"1\n1\n‸2000000000\n":           "above the limit of 2000",
		"1\n1\n-‸2000000000\n":          "above the limit",
		"1\n2\n2000 ‸2000\n":            "pass the limit",
		"1000000\n1\n2000\n1‸":          "ends before the objective vector",
		"1\n250000\n1‸":                 "ends before the list of block sizes",
	} {
		checkRefusal(t, marked, want)
	}
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; taken > 1<<20 {
		t.Errorf("the refusals took %d bytes", taken)
	}
}
