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
	lpMinimize
	lpMaximize
	lpRows
	lpBounds
	lpBinaries
	lpIntegers
	lpSemicontinuous
	lpSets
	lpOther
	lpEnd
)

// section takes the keyword of a section, if one stands next. Before a colon, or a
// comparison on its line, the same word is a name.
func (s *lpScanner) section() lpSection {
	ahead := *s
	word := strings.ToLower(ahead.name().Text)
	followedBy := func(second string) bool {
		next := ahead
		if next.newLine || !strings.EqualFold(next.name().Text, second) {
			return false
		}
		ahead = next
		return true
	}
	section := lpNone
	switch {
	case isMinimize(word):
		section = lpMinimize
	case isMaximize(word):
		section = lpMaximize
	case word == "st", word == "st.", word == "s.t.", word == "subject" && followedBy("to"), word == "such" && followedBy("that"):
		section = lpRows
	case word == "bounds", word == "bound":
		section = lpBounds
	case word == "binaries", word == "binary", word == "bin":
		section = lpBinaries
	case (word == "general" || word == "lazy") && followedBy("constraints"), word == "user" && followedBy("cuts"), word == "pwlobj":
		section = lpOther
	case word == "generals", word == "general", word == "gen", word == "integers", word == "integer":
		section = lpIntegers
	case word == "semis", word == "semi" && (!ahead.accept("-") || followedBy("continuous")):
		section = lpSemicontinuous
	case word == "sos":
		section = lpSets
	case word == "end":
		section = lpEnd
	}
	if next := ahead; section == lpNone || next.accept(":") || !next.newLine && next.relation() != 0 || followedBy("free") {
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
