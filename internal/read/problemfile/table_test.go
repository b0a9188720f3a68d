package problemfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// lines ends a line at each "|".
func lines(file string) string { return strings.ReplaceAll(file, "|", "\n") }

// describe states a problem of rows by its values at x = (2, 3, 5, …): the objective, each
// row less its lower limit (+) and its upper limit less the row (-), and the bounds.
func describe(p *Problem) string {
	x := []float64{2, 3, 5, 7, 11, 13}
	parts := []string{fmt.Sprint(map[bool]string{false: "min ", true: "max "}[p.Maximize], affineValue(p.Objective, x))}
	rows := slices.Clone(p.Rows.Names)
	for i, c := range p.Constraints {
		for k, v := range values(c, x) {
			side, mark := p.Rows.Sides[i][k], " +:"
			if c.Cone == Zero {
				mark = " =:"
			} else if side.Sign < 0 {
				mark = " -:"
			}
			rows[side.Row] += fmt.Sprint(mark, v)
		}
	}
	parts = append(parts, rows...)
	for j, name := range p.Variables {
		if p.Binary != nil && p.Binary[j] {
			name = "binary " + name
		}
		parts = append(parts, fmt.Sprintf("%s [%v %v]", name, p.Lower[j], p.Upper[j]))
	}
	return strings.Join(parts, "; ")
}

func checkReadings(t *testing.T, cases map[string]string) {
	t.Helper()
	for file, want := range cases {
		if p, err := Read(strings.NewReader(lines(file))); err != nil {
			t.Errorf("%s\n%v", file, err)
		} else if got := describe(p); got != want {
			t.Errorf("%s\n got %s\nwant %s", file, got, want)
		}
	}
}

const (
	freeMPS = "* A comment.|NAME two words|OBJSENSE|    MAX|ROWS| N  gain| L  cap| E  mix|COLUMNS| x gain 3 cap 1| x mix 1|" +
		" y gain 2D0 cap 2 $ a remark|| y mix -1|RHS| b cap 14 gain -1|BOUNDS| UP b x 4|QUADOBJ| x x -2| x y 1|ENDATA|"
	plainLP = "\\ A comment.|Maximize| gain: 3 x + 2 y + 1 + [ -2 x ^ 2 + 2 x * y ] / 2|Subject To| cap: x + 2 y <= 14| mix: x - y = 0|Bounds| x <= 4|End|"

	bothMean = "max 15; cap -:6; mix =:-1; x [0 4]; y [0 +Inf]"
)

func TestFormsOfOneLinearFile(t *testing.T) {
	cases := map[string]string{}
	for _, file := range []string{freeMPS, plainLP} {
		for _, form := range []string{
			file, strings.ToLower(file), "\ufeff" + strings.ReplaceAll(file, "|", " \r\n"), strings.ReplaceAll(file, "|", "\r"),
			strings.ReplaceAll(file, " ", "\t"), strings.ReplaceAll(file, "| ", "|"), strings.ReplaceAll(file, "|", "|  "),
			strings.ReplaceAll(file, "-", "−"), "\xfe\xff\x00" + strings.Join(strings.Split(file, ""), "\x00"),
		} {
			cases[form] = bothMean
		}
	}
	cases[`max gain:3x+2y+1-[2x^2-2x*y]/2 s.t. cap:14>=x+2*y mix:x-y==0 bound x<4 semi-continuous gen sos end`] = bothMean
	cases["OBJSENSE MAXIMIZE|OBJNAME| gain|ROWS| N  other| N  gain| L  cap| E  mix|COLUMNS|"+
		"    x 1       gain                3.   cap                 1.             00000010|    x 1       mix                 1.   other     9|"+
		"    y         gain      2              cap       2|    y         mix       -1|RHS|              cap       14             gain      -1|"+
		"BOUNDS| UP           x 1       4|QMATRIX|    x 1       x 1       -2             y         1|    y         x 1       1|ENDATA|A remark."] =
		strings.Replace(bothMean, "x [", "x 1 [", 1)
	checkReadings(t, cases)
	if name := read(t, lines(freeMPS)).Name; name != "two words" {
		t.Errorf("the name is %q", name)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	for _, file := range []string{freeMPS, plainLP} {
		for cut := range len(file) - 1 {
			if p, err := Read(strings.NewReader(lines(file[:cut]))); err == nil {
				t.Errorf("%s\nis read as %s", file[:cut], describe(p))
			}
		}
	}
}

func TestMPSConventions(t *testing.T) {
	const (
		rows = "ROWS| L l| G g| E up| E down|COLUMNS| x l 1 g 1| x up 1 down 1|"
		one  = "ROWS| N c|COLUMNS| x c 1|"
		two  = "ROWS| N c| L r|COLUMNS| x c 0| y r 1|"
		ints = "ROWS| N c|COLUMNS| M 'MARKER' 'INTORG'| x c 1| M 'MARKER' 'INTEND'| y c 0|"
	)
	checkReadings(t, map[string]string{
		rows + "RHS| l 10 g 10| up 10 down 10|RANGES| r l -3 g -3| r up 3 down -3|ENDATA": "min 0; l +:-5 -:8; g +:-8 -:11; up +:-8 -:11; down +:-5 -:8; x [0 +Inf]",
		rows + "RHS| a l 1e30 g -inf| b l 5 up 1|RANGES| up 0 down 1e20|ENDATA":           "min 0; l; g; up =:1; down +:2; x [0 +Inf]",

		one + "BOUNDS| UP b x -1|ENDATA":                 "min 2; x [-Inf -1]",
		one + "BOUNDS| UP x -1| LO x -2|ENDATA":          "min 2; x [-2 -1]",
		one + "BOUNDS| UP b x 0| UP other x 5|ENDATA":    "min 2; x [0 0]",
		one + "BOUNDS| MI x| UP x Infinity| PL x|ENDATA": "min 2; x [-Inf +Inf]",
		one + "BOUNDS| FR b x 0|SOS|ENDATA":              "min 2; x [-Inf +Inf]",
		one + "BOUNDS| FX b x 1.5|ENDATA":                "min 2; x [1.5 1.5]",
		one + "BOUNDS| BV x 1|ENDATA":                    "min 2; binary x [0 1]",
		one + "BOUNDS| LI b x 0.5| UI b x 1.5|ENDATA":    "min 2; binary x [1 1]",
		ints + "ENDATA": "min 2; binary x [0 1]; y [0 +Inf]",

		one + "BOUNDS| FR b y|QUADOBJ| y z 1|ENDATA":                  "min 17; x [0 +Inf]; y [-Inf +Inf]; z [0 +Inf]",
		two + "QSECTION c| y x 2|QCMATRIX r| x x 1 y 2| y x 2|ENDATA": "min 12; r -:-31; x [0 +Inf]; y [0 +Inf]",
		"ROWS| G r|COLUMNS| x r 1|QUADOBJ| x x 4|ENDATA":              "min 8; r +:2; x [0 +Inf]",
	})
}

func TestMPSRefusals(t *testing.T) {
	const head = "NAME|ROWS| N c| L r|COLUMNS| x c 1| y r 1|"
	for file, want := range map[string]string{
		head + "‸RIGHT|ENDATA":                            "unknown section",
		head + "‸ROWS":                                    "ROWS is repeated; it first appears on line 2",
		head + "‸OBJNAME| c":                              "before COLUMNS",
		head + " z ‸s 1":                                  `unknown row "s"`,
		head + " ‸x r 1":                                  `the column "x" is repeated; it first appears on line 6`,
		head + " y ‸r 2":                                  "is repeated; it first appears on line 7",
		head + " ‸z r":                                    "a line of COLUMNS has",
		head + " z r ‸1,5":                                "not a number",
		head + " z r ‸inf":                                "not a finite number",
		head + "RHS| b r 1 ‸r 2":                          "is repeated",
		head + "RHS| b r 1‸":                              "truncated",
		head + "BOUNDS| ‸XX b x 1":                        "the type of a bound",
		head + "BOUNDS| UP b x‸":                          "needs a value",
		head + "BOUNDS| FR b ‸z|ENDATA":                   `unknown column "z"`,
		head + "BOUNDS| FR b x| UP b ‸x 1":                "is repeated",
		head + "BOUNDS| LO b x 0| UP b ‸x -1|ENDATA":      "crossed",
		head + "BOUNDS| LO b ‸x 1e30|ENDATA":              "crossed",
		head + "BOUNDS| UI b ‸x 2|ENDATA":                 "integer variables",
		head + "BOUNDS| ‸SC b x 2":                        "semicontinuous",
		head + "SOS| ‸S1 SOS s 1":                         "special ordered sets",
		head + " m 'MARKER' ‸'SOSORG'":                    "special ordered sets",
		head + " m 'MARKER' ‸'INT'":                       "a marker is",
		head + "INDICATORS| ‸IF r x 1":                    "indicator constraints",
		head + "CSECTION k 0 QUAD| ‸x y":                  "cones",
		head + "LAZYCONS| ‸L s":                           "lazy constraints",
		head + "QUADOBJ| x y 1| y ‸x 1|ENDATA":            "or its mirror, is repeated",
		head + "QMATRIX| x ‸y 1|ENDATA":                   "no equal mirror",
		head + "QMATRIX| x y 1| y ‸x 2|ENDATA":            "no equal mirror",
		head + "QCMATRIX r| x y 1e308| y ‸x 1e308|RHS":    "outside the range",
		head + "QUADOBJ|‸QMATRIX":                         `the quadratic part of "c" is repeated`,
		head + "ENDATA|NAME|‸QUADOBJ":                     "before ENDATA",
		"ROWS| N c| L ‸c":                                 `the row "c" is repeated`,
		"ROWS| ‸X r":                                      "N, L, G or E",
		"ROWS| L ‸r|COLUMNS| x r 1|RHS| r -inf|ENDATA":    "no number lies between",
		"ROWS| N c|ENDATA‸":                               "no variables",
		"OBJSENSE|‸ROWS":                                  "MIN or MAX",
		"OBJNAME ‸r|ROWS| L r|COLUMNS":                    "not a row of type N",
		"ROWS| L  a b|COLUMNS|    x         ‸a c       1": `unknown row "a c"`,
		"ROWS| L  a b|COLUMNS|    long_nam‸e a b       1": "between the fields",
	} {
		checkRefusal(t, lines(file), want)
	}
}

func TestLPConventions(t *testing.T) {
	checkReadings(t, map[string]string{
		"min|st| x + x - - 2 >= 1| -1 <= x <= 1e30| 9 >= x >= 1| 4 = x|end": "min 0; c1 +:5; c2 +:3; c3 +:1 -:7; c4 =:-2; x [0 +Inf]",
		"min x|st|> -1|end": "min 2; c1 +:1; x [0 +Inf]",
		"min 2e1e1 + 7|such that 1: >= -2| b: 0 >= 2| a: e1 => 0|end":     "min 47; 1 +:2; b -:-2; a +:2; e1 [0 +Inf]",
		"min x[1,-2] + [x[1,-2]*y(a)]/2|st| q: - [ y(a)^2 ] + [] < 1|end": "min 5; q -:10; x[1,-2] [0 +Inf]; y(a) [0 +Inf]",
		"min 2 end + bin|st| st: bin <= 9|bounds| end free| bin = 1|end":  "min 7; st -:6; end [-Inf +Inf]; bin [1 1]",
		"min|bounds| -inf <= x <= -1| 3 >= y| z >= -Infinity| y <= 2|end": "min 0; x [-Inf -1]; y [0 2]; z [-Inf +Inf]",
		"min|bounds| y <= 1| z = 1|generals y|binaries| x| z|end":         "min 0; binary y [0 1]; binary z [1 1]; binary x [0 1]",
	})
}

func TestLPRefusals(t *testing.T) {
	const head = "Minimize| obj: x|Subject To|"
	for file, want := range map[string]string{
		head + " a: x >= 1| ‸a: x <= 2|End":    `the row "a" is repeated; it first appears on line 4`,
		head + " x >= 1‸":                      "truncated",
		head + " x ‸y >= 1":                    `"<=", ">=" or "=" is expected here, not "y"`,
		head + " x >= ‸y":                      "a number is expected",
		head + " x >= 2 ‸y + z <= 1":           "the right-hand side is one number",
		head + " x + ‸>= 1":                    "a variable is expected",
		head + " ‸1.2.3 x >= 1":                "not a number",
		head + " 1 <= x ‸>= 0":                 "range",
		head + " x ‸* y >= 1":                  "brackets",
		head + " [ x ^ ‸3 ] >= 1":              "the exponent 2",
		head + " [ x ‸+ y ] >= 1":              `"^ 2" or "*"`,
		head + " [ x * y ‸>= 1":                `"]"`,
		head + " b = 1 ‸-> x >= 1":             "indicator",
		head + "Bounds| ‸x <= -1|End":          "crossed",
		head + "Generals| ‸x|End":              "integer variables",
		head + "‸Semi-Continuous| x|End":       "semicontinuous",
		head + "‸SOS| s: S1:: x:1|End":         "special ordered sets",
		head + "‸Lazy Constraints| x >= 1|End": `"Lazy Constraints" is not supported`,
		head + "‸Maximize":                     "second objective",
		head + "End|‸x >= 1":                   "after End",
		"Minimize x|‸Subjekt To|End":           "a sign or a section",
		"Minimize [ x ^ 2 ]|‸End":              `"/ 2"`,
		"‸max: 3 x + 2 y;":                     "lp_solve",
	} {
		checkRefusal(t, lines(file), want)
	}
}

func TestBinaryVariables(t *testing.T) {
	const rows = "VAR|3 2|L+ 1|F 2|INT|2|0|1|CON|4 2|L- 2|L+ 2|ACOORD|5|0 0 2|1 1 1|2 1 1|3 1 1|3 2 1|BCOORD|2|0 -3|1 -1"
	for file, upper := range map[string]float64{
		cbf(rows): 1,
		`{"variables": [{"name": "x", "binary": true}, {"name": "y", "binary": true, "upper": 0.5}, {"name": "z", "binary": false}], "minimize": 0}`: 0,
		lines("g0|3 0 0|0 0|0 0|2 0 0|0 0|0 0 0 2 0|0 0|0 0|0 0 0 0 0|b|0 0 1|0 -0.5 1|3|"):                                                          1,
	} {
		p := read(t, file)
		if diff := cmp.Diff([]bool{true, true, false}, p.Binary) + cmp.Diff([][]float64{{0, 0, -inf}, {1, upper, inf}}, [][]float64{p.Lower, p.Upper}); diff != "" {
			t.Errorf("%s\n%s", file, diff)
		}
	}
	checkRefusal(t, cbf(strings.NewReplacer("0 -3", "0 -4", "INT|2|", "INT|2|‸").Replace(rows)), "integer variables")
	checkRefusal(t, `{"variables": [{"name": "x", "binary": ‸1}], "minimize": 0}`, "true or false")
}

func TestNamedComparison(t *testing.T) {
	const head = `{"variables": ["x", "y"], "minimize": 0, "constraints": [`
	want := read(t, head+`"x <= y"]}`).Constraints
	want[0].Name = "order"
	if diff := cmp.Diff(want, read(t, head+`{"name": "order", "comparison": "x <= y"}]}`).Constraints); diff != "" {
		t.Error(diff)
	}
	checkRefusal(t, head+`{"comparison": "x <= y", "cone": ‸"zero"}]}`, `takes a "name", and only that`)
	checkRefusal(t, head+`{"comparison": ‸1}]}`, "must be a string")
}

func TestLimitOfTerms(t *testing.T) {
	r := &lpReader{newTable("x + y"), newLPScanner("x + y")}
	r.nonzeros = MaxNonzeros - 1
	if r.sum(new(row), false); r.Err == nil || !strings.Contains(r.Err.Error(), "column 5: the file passes the limit of 2000000") {
		t.Errorf("got %v", r.Err)
	}
}
