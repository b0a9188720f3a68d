package nl

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/copal/copal/internal/read/formula"
	"github.com/copal/copal/internal/read/text"
)

var inf = math.Inf(1)

const header = `g3 1 1 0	# a comment
 3 5 2 1 1
 2 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 4 2
 0 0
 1 1 0 0 0
`

// body has every kind of segment, with ";" for the ends of lines. A number with a point
// is a real one in the binary form.
const body = "S0 1 priority;2 7;S5 1 scale;4 0.5;" +
	"V3 1 0;2 2.;o2;v0;v1;V4 1 0;3 -1.;s-3;" +
	"C0;o54;3;v3;v4;o16;v0;C1;o5;v3;l2;C2;n0.;C3;n1.5;C4;n0.;" +
	"O0 1;o0;v3;n10.;O1 0;v0;d1;1 -2.;x2;0 0.5;2 -1.;" +
	"r;0 -1. 4.;1 9.;2 2.;4 3.;3;b;3;0 1. 2.;4 6.;k2;2;3;" +
	"J0 2;0 0.;2 5.;J2 2;0 1.;1 -1.;G0 1;1 3.;G1 1;0 1.;"

var sample = header + strings.ReplaceAll(body, ";", "\n")

// toBinary writes the sample as AMPL does with its option b.
func toBinary(order binary.AppendByteOrder, arithmetic string) string {
	out := []byte("b" + strings.Replace(header[1:], " 0 0 0 1", " 0 0 "+arithmetic+" 1", 1))
	var segment byte
	for line := range strings.SplitSeq(strings.TrimSuffix(body, ";"), ";") {
		var key byte
		if letter := line[0] > '9'; letter || segment == 'r' || segment == 'b' {
			key, line, out = line[0], line[1:], append(out, line[0])
			if letter {
				segment = key
			}
		}
		for _, word := range strings.Fields(line) {
			switch v, err := strconv.ParseFloat(word, 64); {
			case err != nil:
				out = append(order.AppendUint32(out, uint32(len(word))), word...)
			case strings.Contains(word, "."):
				out = order.AppendUint64(out, math.Float64bits(v))
			case key == 's':
				out = order.AppendUint16(out, uint16(int16(v)))
			default:
				out = order.AppendUint32(out, uint32(int32(v)))
			}
		}
	}
	return string(out)
}

func evaluate(p *Problem, e formula.Expr, x ...float64) float64 {
	c := formula.NewCompiler(len(x))
	for _, d := range p.Defined {
		c.Define(d)
	}
	c.Add(0, 1, e)
	return c.Finish().Value(x)
}

func TestEveryForm(t *testing.T) {
	for name, file := range map[string]string{
		"text":          sample,
		"Windows":       "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"old Mac":       strings.ReplaceAll(sample, "\n", "\r"),
		"UTF-16":        "\xff\xfe" + strings.Join(strings.Split(sample, ""), "\x00") + "\x00",
		"comments":      strings.ReplaceAll(sample, "\n", "\t# note\n") + "\n# the end",
		"little-endian": toBinary(binary.LittleEndian, "1"),
		"big-endian":    toBinary(binary.BigEndian, "2"),
	} {
		p, err := Read(file)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		// At (2, 3, 5) the defined variables are 2·3 + 2·5 = 16, and −3 − 16.
		values := []float64{evaluate(p, p.Objective, 2, 3, 5)}
		for _, row := range p.Constraints {
			values = append(values, evaluate(p, row.Body, 2, 3, 5))
		}
		want := &Problem{
			Header: Header{Binary: file[0] == 'b', BigEndian: name == "big-endian", Options: []int{1, 1, 0}, Variables: 3, Rows: 5, Objectives: 2},
			Start:  []float64{0.5, 0, -1}, Lower: []float64{-inf, 1, 6}, Upper: []float64{inf, 2, 6},
			Maximize: true, Duals: []float64{0, -2, 0, 0, 0},
			Constraints: []Row{{nil, -1, 4, false}, {nil, -inf, 9, false}, {nil, 2, inf, true}, {nil, 3, 3, true}, {nil, -inf, inf, true}},
		}
		diff := cmp.Diff(want, p, cmpopts.IgnoreTypes(formula.Expr{}, []formula.Expr{})) + cmp.Diff([]float64{35, 20, 256, -1, 1.5, 0}, values)
		if diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// objectiveOnly is a file of two variables, with spaces for the ends of its expression's lines.
func objectiveOnly(expression string) string {
	return "g0\n2 0 1\n0 1\n0 0\n0 2 0\n0 0\n0 0\n0 0\n0 0\n0 0 0 0 0\nb\n3\n3\nO0 0\n" + strings.ReplaceAll(expression, " ", "\n") + "\n"
}

func TestOperators(t *testing.T) {
	const x, y = 0.5, 2.0
	cases := map[string]float64{
		"o0 v0 v1": 2.5, "o1 v0 v1": -1.5, "o2 v0 v1": 1, "o3 v0 v1": 0.25, "o5 v0 v1": 0.25, "o6 v0 v1": 0, "o6 v1 v0": 1.5,
		"o11 3 v1 v0 n1": x, "o12 3 v0 v1 n1": y, "o12 1 v0": x, "o15 o16 v0": x, "o48 v0 v1": math.Atan(0.25), "o52 v1": math.Acosh(y),
		"o54 3 v0 v1 n1D1": 12.5, "o76 v0 n3": 0.125, "o77 v0": 0.25, "o78 n3 v1": 9,
		"o35 o22 v0 v1 n7 o43 n-1": 7, "o35 o22 v1 v0 o43 o16 v0 n8": 8, "o0 v0 o35 o35 v0 n0 n1 n3 o72 v1 n4 n5": 4.5,
		"o21 o22 v1 v0 o22 o43 o16 v0 n0": 0, "o20 o22 v0 v1 o22 o43 o16 v0 n0": 1,
		"o70 3 n1 n1 n1": 1, "o70 3 n1 n0 n1": 0, "o71 3 n0 n1 n0": 1, "o71 3 n0 n0 n0": 0, "o34 v0": 0, "o34 n0": 1,
	}
	for code, f := range map[int]func(float64) float64{
		37: math.Tanh, 38: math.Tan, 39: math.Sqrt, 40: math.Sinh, 41: math.Sin, 42: math.Log10, 43: math.Log, 44: math.Exp,
		45: math.Cosh, 46: math.Cos, 47: math.Atanh, 49: math.Atan, 50: math.Asinh, 51: math.Asin, 53: math.Acos,
	} {
		cases[fmt.Sprintf("o%d v0", code)] = f(x)
	}
	for code, table := range map[int][4]float64{ // For the operands 0 0, 0 1, 1 0 and 1 1.
		20: {0, 1, 1, 1}, 21: {0, 0, 0, 1}, 22: {0, 1, 0, 0}, 23: {1, 1, 0, 1}, 24: {1, 0, 0, 1},
		28: {1, 0, 1, 1}, 29: {0, 0, 1, 0}, 30: {0, 1, 1, 0}, 73: {1, 0, 0, 1},
	} {
		for k, want := range table {
			cases[fmt.Sprintf("o%d o2 v0 n%d n%d", code, k/2*2, k%2)] = want
		}
	}
	for expression, want := range cases {
		p, err := Read(objectiveOnly(expression))
		if err != nil {
			t.Fatalf("%s: %v", expression, err)
		}
		if got := evaluate(p, p.Objective, x, y); !(math.Abs(got-want) <= 1e-15) {
			t.Errorf("%s is %v, want %v", expression, got, want)
		}
	}
}

// In each case the text after the arrow replaces that before it, and ‸ marks the place of the error.
func TestMessages(t *testing.T) {
	for change, want := range map[string]string{
		"g3 1 1 0→‸x3":                "starts with",
		" 3 5 2→ ‸0 5 2":              "no variables",
		" 3 5 2→ ‸2000000000 5 2":     "above the limit of 1000000",
		" 3 5 2→ 3 ‸900000 2":         "the file has only",
		" 3 5 2→ ‸99999999999 5 2":    "the number of variables",
		" 1 1 0 0 0→ 1 ‸2000000 0":    "defined variables",
		" 3 5 2 1 1→ 3 5 2 1 1 ‸1":    "logical constraints",
		"; 2 1;→; 2 1 0 ‸1 0 0;":      "complementarity",
		"S0 1 priority→F0 1 -1 ‸erfc": `imported function "erfc"`,
		"S0 1 priority→S0 1 ‸sos":     "suffix sos)",
		"S5 1 scale→S5 1 ‸sosref":     "suffix sosref)",
		"; 0 0 0 0 0→; 0 0 ‸3 0 0":    "more integer variables",
		"S0 1 priority→S0 1 ‸sosno":   "special ordered sets",
		"S0 1 priority→‸L0":           "logical constraints",
		"S0 1 priority→‸\x1b":         `none starts with "\x1b"`,
		"2 7→‸3 7":                    "out of the range 0 to 2",
		"V4→V‸3":                      "already defined",
		"V4→V‸5":                      "out of the range 3 to 4",
		"o2;v0→o2;v‸4":                "used before it is defined",
		"o2;v0→o2;v‸5":                "out of the range 0 to 4",
		"o2;v0→o2;v‸\x01":             "must be a whole number",
		"o2;v0→o2;‸f0 1":              "imported functions",
		"o2;v0→o2;‸h1:a":              "strings",
		"o2;v0→o2;‸C0":                "an operator, a variable or a number",
		"o2;→o‸13;":                   `"floor" (o13) is not supported`,
		"o2;→o‸9;":                    "unknown operator o9",
		"o2;→o‸999;":                  "unknown operator o999",
		"o2;→o2 ‸v0;":                 `should end before "v0"`,
		"o54;3→o54;‸0":                "the number of operands",
		"n1.5→n‸1,5":                  "is not a number",
		"n1.5→n‸NaN":                  "not a finite number",
		"C1→C‸0":                      "already has an expression",
		"C1→C‸5":                      "out of the range 0 to 4",
		"O0 1→O0 ‸2":                  "the sense",
		"O0 1→O0‸":                    "the line ends before",
		"J2→J‸0":                      "already has its linear terms",
		"G1→G‸2":                      "out of the range 0 to 1",
		"2 5.→‸3 5.":                  "out of the range 0 to 2",
		"k2→‸x0":                      "a second 'x' segment",
		"1 9.→‸5 1 1":                 "complementarity",
		"1 9.→‸7":                     "a kind of bound",
		"1 9.→1 ‸-Infinity":           "no number lies between",
		"0 1. 2.→0 3. ‸2.":            "variable 1 are crossed",
	} {
		from, to, _ := strings.Cut(strings.ReplaceAll(change, ";", "\n"), "→")
		before, after, _ := strings.Cut(strings.Replace(sample, from, to, 1), "‸")
		_, err := Read(before + after)
		var fault *text.Error
		line, column := 1+strings.Count(before, "\n"), len(before)-strings.LastIndexByte(before, '\n')
		if !errors.As(err, &fault) || fault.Line != line || fault.Column != column || !strings.Contains(fault.Message, want) {
			t.Errorf("%q: got %v\nwant %q at line %d, column %d", change, err, want, line, column)
		}
	}
	file := toBinary(binary.LittleEndian, "1")
	at := strings.Index(file, "o\x02") + 1
	if _, err := Read(file[:at] + "\x09" + file[at+1:]); err == nil || err.Error() != fmt.Sprintf("byte %d: unknown operator o9", at) {
		t.Errorf("an unknown operator at byte %d: %v", at, err)
	}
}

func TestEveryCutIsNoticed(t *testing.T) {
	for _, file := range []string{sample, toBinary(binary.LittleEndian, "1"), objectiveOnly("n12")} {
		for end := 2; end < len(file); end++ {
			if _, err := Read(file[:end]); err == nil || !strings.Contains(err.Error(), "truncated") {
				t.Fatalf("cut after %q: %v", file[max(0, end-20):end], err)
			}
		}
	}
}

func TestNesting(t *testing.T) {
	if p, err := Read(objectiveOnly(strings.Repeat("o16 ", MaxDepth) + "v1")); err != nil || evaluate(p, p.Objective, 1, 2) != 2 {
		t.Errorf("at the limit: %v", err)
	}
	if _, err := Read(objectiveOnly(strings.Repeat("o16 ", MaxDepth+1) + "v1")); err == nil || !strings.Contains(err.Error(), "nests deeper") {
		t.Errorf("past the limit: %v", err)
	}
}

func TestLimitOnNodes(t *testing.T) {
	r := newReader("o0\nv0\nn1\n")
	r.problem.Variables, r.spent = 1, MaxNodes-2
	if r.expression(); r.err == nil || !strings.Contains(r.err.Error(), "passes the limit") {
		t.Error(r.err)
	}
}

func TestHeaderOfARefusedFile(t *testing.T) {
	file := strings.NewReplacer("g3 1 1 0", "g4 0 3 0 -2 1e-5", "\n 0 0 0 0 0", "\n 0 2 0 0 0").Replace(header)
	got, err := ReadHeader(file)
	if diff := cmp.Diff(Header{Options: []int{0, 3, 0, -2}, VBTol: 1e-5, Variables: 3, Rows: 5, Objectives: 2}, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
	if _, err := ReadHeader(file[:40]); err == nil {
		t.Error("half a header was read")
	}
}

func TestInfiniteConstants(t *testing.T) {
	for expression, want := range map[string]float64{
		"o11;3;nInfinity;v0;ninf": 2, "o12;2;v0;n-Infinity": 2, "o11;2;v0;n-inf": -inf, "o35;o22;v0;nInfinity;v1;v2": 3, "o44;n-inf": 0,
	} {
		p, err := Read(strings.Replace(sample, "O0 1\no0\nv3\nn10.", "O0 1\n"+strings.ReplaceAll(expression, ";", "\n"), 1))
		if err != nil {
			t.Fatal(err)
		}
		// The linear part of the objective is 3·3.
		if got := evaluate(p, p.Objective, 2, 3, 5) - 9; got != want || want == 2 && formula.HasKink(p.Objective) {
			t.Errorf("%s is %v, want %v: %v", expression, got, want, p.Objective)
		}
	}
}

func TestIntegerVariables(t *testing.T) {
	// Of ten free variables, 0 to 1 are nonlinear in both parts, 2 to 3 in rows, and 4 to 5 in objectives.
	p, err := Read(strings.ReplaceAll("g0;10 0 0;0 0;0 0;4 6 2;0 0;2 1 1 1 1;0 0;0 0;0 0 0 0 0;b;"+strings.Repeat("3;", 10), ";", "\n"))
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff([]int{7, 8, 9, 1, 3, 5}, p.Integers) + cmp.Diff([]float64{inf, 1, 1, inf}, p.Upper[6:]); diff != "" {
		t.Error(diff)
	}
}
