package text

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// The errors of [ParseNumber]. Each completes a sentence that starts with the number.
var (
	ErrSyntax    = errors.New("is not a number")
	ErrNotFinite = errors.New("is not a finite number")
	ErrRange     = errors.New("is outside the range of a 64-bit float")
)

// IsMinus reports whether r is a hyphen, the Unicode minus, or a dash that word
// processors put in their place.
func IsMinus(r rune) bool {
	return r == '-' || r == '−' || '\u2010' <= r && r <= '\u2013' || r == '\uff0d'
}

// ParseNumber returns the float64 nearest to the decimal number s. It takes any
// minus sign of [IsMinus], and Fortran's D for the exponent. A number that would
// become infinite, or zero, is an error.
func ParseNumber(s string) (float64, error) {
	plain := s
	if strings.ContainsFunc(s, func(r rune) bool { return r != plainRune(r) }) {
		plain = strings.Map(plainRune, s)
	}
	v, err := strconv.ParseFloat(plain, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, ErrRange
	case err != nil:
		return 0, ErrSyntax
	case math.IsNaN(v) || math.IsInf(v, 0):
		return 0, ErrNotFinite
	case v == 0 && strings.ContainsAny(Span{Text: plain}.Before("eE").Text, "123456789"):
		return 0, ErrRange
	}
	return v, nil
}

// plainRune maps r to what strconv expects, and spoils the spellings that only Go has.
func plainRune(r rune) rune {
	switch {
	case r <= '9':
		return r
	case IsMinus(r):
		return '-'
	case r == 'd' || r == 'D':
		return 'e'
	case r == 'x' || r == 'X' || r == '_':
		return '?'
	}
	return r
}

// StartsNumber reports whether s starts as a number does: with a digit, after at
// most a sign and a decimal point.
func StartsNumber(s string) bool {
	if r, size := utf8.DecodeRuneInString(s); r == '+' || IsMinus(r) {
		s = s[size:]
	}
	s = strings.TrimPrefix(s, ".")
	return s != "" && '0' <= s[0] && s[0] <= '9'
}
