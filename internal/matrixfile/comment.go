package matrixfile

import (
	"strings"
	"unicode"

	"github.com/copal/copal/internal/text"
)

// withoutComments returns f with spaces in place of its comments, so that every
// place stays where it is.
func withoutComments(f text.File) text.Span {
	var out strings.Builder
	for line := range f.All().Lines() {
		if at := commentStart(line.Text); at >= 0 {
			out.Grow(len(f) - out.Len())
			out.WriteString(string(f[out.Len() : line.At+at]))
			for out.Len() < line.End() {
				out.WriteByte(' ')
			}
		}
	}
	if out.Len() == 0 {
		return f.All()
	}
	out.WriteString(string(f[out.Len():]))
	return text.Span{Text: out.String()}
}

// commentStart returns the index of the comment in line, or −1. A comment fills
// its line, or stands apart from the data and has words, unlike the % of "5 %".
func commentStart(line string) int {
	for i := 0; ; i++ {
		next := strings.IndexAny(line[i:], "#%!/")
		if next < 0 {
			return -1
		}
		i += next
		rest := line[i:]
		if rest[0] == '/' && !strings.HasPrefix(rest, "//") || isSpreadsheetError(rest) {
			continue
		}
		if strings.TrimRightFunc(line[:i], text.IsSpace) == "" {
			return i
		}
		words := strings.TrimLeft(rest[1:], "/ ")
		if strings.ContainsRune(" \t;]", rune(line[i-1])) && strings.IndexFunc(words[:min(4, len(words))], unicode.IsLetter) == 0 {
			return i
		}
	}
}

// isSpreadsheetError reports whether s starts with a cell such as #N/A.
func isSpreadsheetError(s string) bool {
	for _, code := range [...]string{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"} {
		if strings.HasPrefix(s, code) {
			return true
		}
	}
	return false
}
