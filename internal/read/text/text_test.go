package text

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
)

func encode16(s string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func encode32(s string, order binary.AppendByteOrder) string {
	var out []byte
	for _, r := range s {
		out = order.AppendUint32(out, uint32(r))
	}
	return string(out)
}

func TestReadDecodes(t *testing.T) {
	const want = "1 −2 𝑥\n\n3 4 5 6\n"
	for name, raw := range map[string]string{
		"plain":           want,
		"mark":            "\ufeff" + want,
		"CRLF":            strings.ReplaceAll(want, "\n", "\r\n") + "\x1a",
		"CR":              strings.ReplaceAll(want, "\n", "\r"),
		"CRLF twice":      strings.ReplaceAll(want, "\n", "\r\r\n"),
		"UTF-16LE":        encode16("\ufeff"+want, binary.LittleEndian),
		"UTF-16BE":        encode16("\ufeff"+want, binary.BigEndian),
		"UTF-16LE, plain": encode16(want, binary.LittleEndian),
		"UTF-16BE, plain": encode16(want, binary.BigEndian),
		"UTF-32LE":        encode32("\ufeff"+want, binary.LittleEndian),
		"UTF-32BE":        encode32("\ufeff"+want, binary.BigEndian),
	} {
		if got, err := Read(iotest.OneByteReader(strings.NewReader(raw))); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	long := strings.Repeat("0123456789", 3000)
	for raw, want := range map[string]File{long: File(long), "```json\n[1]\n```\n": "\n[1]", "caf\xe9": "caf\xe9"} {
		if got, err := Read(strings.NewReader(raw)); got != want || err != nil {
			t.Errorf("Read(%.20q) = %.20q, %v", raw, got, err)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for raw, want := range map[string]string{
		"":                       "empty",
		"\ufeff \r\n":            "empty",
		"\x1f\x8b\x08":           "gzip",
		"\x93NUMPY\x01":          "savetxt",
		"1 2 3\n4\x005 6":        "line 2, column 2: the file is not text",
		"\xff\xfe1\x00\n\x002":   "line 2, column 1: the UTF-16 text is damaged",
		"\xff\xfe\x00\xd81\x00":  "damaged",
		"\x00\x00\xfe\xff\xffab": "UTF-32",
	} {
		var fault *Error
		if _, err := Read(strings.NewReader(raw)); !errors.As(err, &fault) || !strings.Contains(err.Error(), want) {
			t.Errorf("Read(%q): got %v, want %q", raw, err, want)
		}
	}
	if _, err := Read(iotest.ErrReader(io.ErrClosedPipe)); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("a failing reader gave %v", err)
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadStopsAtTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 128 MiB")
	}
	if _, err := Read(endless{}); err == nil || !strings.Contains(err.Error(), "limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestErrorPointsAtThePlace(t *testing.T) {
	long := strings.Repeat("é", 100)
	for _, c := range []struct{ before, after, want string }{
		{"a\nβ\t", "x\x1b\nc", "line 2, column 3: bad\n    β x\ufffd\n      ^"},
		{"長e\u0301", "", "line 1, column 4: bad\n    長e\u0301\n       ^"},
		{long, long, "line 1, column 101: bad\n    ..." + long[:160] + "...\n" + strings.Repeat(" ", 47) + "^"},
	} {
		if got := File(c.before+c.after).Errorf(len(c.before), "%s", "bad").Error(); got != c.want {
			t.Errorf("got\n%s\nwant\n%s", got, c.want)
		}
	}
	if got := File("ab \n\n").End(); got != 2 {
		t.Errorf("End = %d, want 2", got)
	}
	if got := Count(1, "row", "rows") + ", " + Count(0, "row", "rows"); got != "1 row, 0 rows" {
		t.Errorf("Count gives %q", got)
	}
}

func TestSpansKeepTheirPlaces(t *testing.T) {
	lines := slices.Collect(File("a\n\n \u00a0b  cd # e\u200b").All().Lines())
	if diff := cmp.Diff([]Span{{"a", 0}, {"", 2}, {" \u00a0b  cd # e\u200b", 3}}, lines); diff != "" {
		t.Fatal(diff)
	}
	if got := lines[2].Trim(); got != (Span{"b  cd # e", 6}) || got.End() != 15 {
		t.Errorf("Trim gives %v", got)
	}
	for room, want := range [][]Span{{}, {{"b", 6}}, {{"b", 6}, {"cd", 9}}, {{"b", 6}, {"cd", 9}}} {
		if diff := cmp.Diff(want, lines[2].Before("#").Fields(make([]Span, room), IsSpace)); diff != "" {
			t.Error(diff)
		}
	}
}

func TestParseNumber(t *testing.T) {
	for s, want := range map[string]float64{"+1.": 1, "−.5": -0.5, "1D−2": 0.01, "2d3": 2000, "0e-999": 0, "5e-324": 5e-324, "010": 10} {
		if got, err := ParseNumber(s); got != want || err != nil || !StartsNumber(s) {
			t.Errorf("ParseNumber(%q) = %v, %v", s, got, err)
		}
	}
	for s, want := range map[string]error{
		"": ErrSyntax, "0x1p2": ErrSyntax, "1_000": ErrSyntax, "1,5": ErrSyntax, "1e": ErrSyntax, "--1": ErrSyntax,
		"NaN": ErrNotFinite, "−inf": ErrNotFinite, "1e309": ErrRange, "1e-400": ErrRange,
	} {
		if got, err := ParseNumber(s); !errors.Is(err, want) {
			t.Errorf("ParseNumber(%q) = %v, %v; want %v", s, got, err, want)
		}
	}
}

func TestNumbersInAFile(t *testing.T) {
	for f, want := range map[File]string{"7": "", "7.0e0": "", "0": "out of the range 1 to 9", "1e30": "above the limit of 9", "2.5": "whole number", "x": "whole number"} {
		r := NewReader(f)
		n := r.Size(f.All(), "the size", 9)
		if want == "" && (n != 7 || r.Err != nil) || want != "" && (n != 1 || r.Err == nil || !strings.Contains(r.Err.Error(), want)) {
			t.Errorf("Size(%q) = %d, %v; want %q", f, n, r.Err, want)
		}
	}
}

func TestReaderKeepsTheFirstFault(t *testing.T) {
	r := NewReader("2.5\n\n x\n3\n")
	first := r.NextLine(Span.Trim)
	if v := r.Number(first, "c"); v != 2.5 || r.Err != nil {
		t.Errorf("got %v, %v", v, r.Err)
	}
	second, other := r.NextLine(Span.Trim), r
	r.Number(second, "c")
	r.Repeated(second.At, "c", first.At)
	if rest := r.NextLine(Span.Trim); rest.Text != "" || r.Err == nil || !strings.Contains(r.Err.Error(), `line 3, column 2: c: "x" is not a number`) {
		t.Errorf("got %q, %v", rest.Text, r.Err)
	}
	if other.Repeated(second.At, "c", first.At); other.Err == nil || !strings.Contains(other.Err.Error(), "first appears on line 1") {
		t.Errorf("got %v", other.Err)
	}
}
