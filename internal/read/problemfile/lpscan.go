package problemfile

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/copal/copal/internal/read/text"
)

// An lpScanner is a place in an LP file, at the start of a token or at the end. A copy
// of it looks ahead.
type lpScanner struct {
	text.Span      // The rest of the file.
	newLine   bool // Whether the token is the first of its line.
}

func newLPScanner(f text.File) lpScanner {
	s := lpScanner{Span: f.All()}
	s.take(0)
	return s
}

// take returns the next n bytes, and moves past the spaces and comments that follow them.
func (s *lpScanner) take(n int) text.Span {
	token, rest := s.To(n), s.From(n)
	for s.Span = rest.Skip(text.IsSpace); strings.HasPrefix(s.Text, `\`); s.Span = s.Skip(text.IsSpace) {
		_, s.Span = s.Line()
	}
	s.newLine = strings.Contains(rest.Text[:s.At-rest.At], "\n")
	return token
}

// accept takes the first of the symbols that stands next, and reports whether one did.
func (s *lpScanner) accept(symbols ...string) bool {
	for _, symbol := range symbols {
		if strings.HasPrefix(s.Text, symbol) {
			s.take(len(symbol))
			return true
		}
	}
	return false
}

// sign takes any plus and minus signs, and returns their product, or 0 if there are none.
func (s *lpScanner) sign() (sign float64) {
	for {
		r, size := utf8.DecodeRuneInString(s.Text)
		if r != '+' && !text.IsMinus(r) || strings.HasPrefix(s.Text, "->") {
			return sign
		}
		if s.take(size); sign == 0 {
			sign = 1
		}
		if r != '+' {
			sign = -sign
		}
	}
}

// relation takes a comparison, and returns '<', '>' or '=' for it, or 0 if there is none.
func (s *lpScanner) relation() byte {
	switch {
	case s.accept("<=", "=<", "<", "≤"):
		return '<'
	case s.accept(">=", "=>", ">", "≥"):
		return '>'
	case s.accept("==", "="):
		return '='
	}
	return 0
}

// numeral takes a number without a sign, if one stands next. A name may follow it at once, as in 2e3x.
func (s *lpScanner) numeral() text.Span {
	isDigit := func(r rune) bool { return '0' <= r && r <= '9' }
	rest := s.Skip(func(r rune) bool { return isDigit(r) || r == '.' })
	if rest.At == s.At {
		return s.To(0)
	}
	if strings.HasPrefix(rest.Text, "e") || strings.HasPrefix(rest.Text, "E") {
		exponent := rest.From(1).Skip(func(r rune) bool { return r == '+' || text.IsMinus(r) })
		if end := exponent.Skip(isDigit); end.At > exponent.At {
			rest = end
		}
	}
	return s.take(rest.At - s.At)
}

// name takes a name, if one stands next. It may hold an index in brackets, as in x[1,2].
func (s *lpScanner) name() text.Span {
	if s.Text == "" || strings.IndexByte("0123456789.[/", s.Text[0]) >= 0 {
		return s.To(0)
	}
	depth := 0
	rest := s.Skip(func(r rune) bool {
		switch r {
		case '[':
			depth++
		case ']':
			depth--
		case '+', '*', '^', '<', '>', '=', '≤', '≥', ':', '\\':
			return depth > 0
		}
		return depth >= 0 && !text.IsSpace(r) && (depth > 0 || !text.IsMinus(r))
	})
	if rest.At == s.At {
		return s.To(0)
	}
	return s.take(rest.At - s.At)
}

// label takes the name of a row and its colon, if they stand next. Unlike a variable's
// name it may start with a digit.
func (s *lpScanner) label() text.Span {
	ahead := *s
	ahead.Span = ahead.Skip(func(r rune) bool { return '0' <= r && r <= '9' || r == '.' })
	name := s.To(max(ahead.name().End(), s.At) - s.At)
	if ahead.take(0); name.Text == "" || !ahead.accept(":") {
		return s.To(0)
	}
	*s = ahead
	return name
}

func isMinimize(word string) bool {
	return slices.Contains([]string{"min", "minimize", "minimise", "minimum"}, word)
}

func isMaximize(word string) bool {
	return slices.Contains([]string{"max", "maximize", "maximise", "maximum"}, word)
}

// An lpSection is a part of an LP file.
type lpSection int

const (
	lpNone lpSection = iota
	lpObjective
	lpRows
	lpBounds
	lpBinaries
	lpIntegers
	lpSemicontinuous
	lpSets
	lpOther
	lpEnd
)

// lpKeywords has the spellings of the sections after the objective, in lower case.
var lpKeywords = map[string]lpSection{
	"subject to": lpRows, "such that": lpRows, "st": lpRows, "st.": lpRows, "s.t.": lpRows,
	"bounds": lpBounds, "bound": lpBounds,
	"binaries": lpBinaries, "binary": lpBinaries, "bin": lpBinaries,
	"generals": lpIntegers, "general": lpIntegers, "gen": lpIntegers, "integers": lpIntegers, "integer": lpIntegers,
	"semi continuous": lpSemicontinuous, "semis": lpSemicontinuous, "semi": lpSemicontinuous,
	"general constraints": lpOther, "lazy constraints": lpOther, "user cuts": lpOther, "pwlobj": lpOther,
	"sos": lpSets, "end": lpEnd,
}

// section takes the keyword of a section, if one stands next. Before a colon, or before a
// comparison or "free" on its line, the same word is a name.
func (s *lpScanner) section() lpSection {
	ahead := *s
	word := strings.ToLower(ahead.name().Text)
	section, second := lpKeywords[word], ahead
	if word == "semi" {
		second.accept("-")
	}
	if !second.newLine {
		if both := lpKeywords[word+" "+strings.ToLower(second.name().Text)]; both != lpNone {
			section, ahead = both, second
		}
	}
	if isMinimize(word) || isMaximize(word) {
		section = lpObjective
	}
	next := ahead
	if section == lpNone || next.accept(":") || !next.newLine && (next.relation() != 0 || strings.EqualFold(next.name().Text, "free")) {
		return lpNone
	}
	*s = ahead
	return section
}

// atSectionEnd reports whether the file ends here, or another section starts.
func (s *lpScanner) atSectionEnd() bool {
	ahead := *s
	return s.Text == "" || ahead.section() != lpNone
}
