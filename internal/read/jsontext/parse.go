package jsontext

import (
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/copal/copal/internal/read/text"
)

// The limits on the nesting of arrays and objects, and on the keys of the objects
// that are open at one time.
const (
	MaxDepth = 100
	MaxKeys  = 1_000_000
)

// Parse checks that f is one JSON value, and returns it. Beyond the standard, it
// takes any spelling of a number that [text.ParseNumber] does, and Unicode spaces.
func Parse(f text.File) (Value, error) {
	c := checker{Reader: text.NewReader(f)}
	c.value(0)
	if c.skipSpace(); c.Rest.Text != "" {
		c.unexpected("the end of the file")
	}
	if c.Err != nil {
		return Value{}, c.Err
	}
	return Value{f.All().Trim()}, nil
}

type checker struct {
	text.Reader
	keys int // In the objects that are open.
}

func (c *checker) skipSpace() { c.Rest = c.Rest.Skip(text.IsSpace) }

// peek reports whether sign comes next, after any space.
func (c *checker) peek(sign byte) bool {
	c.skipSpace()
	return c.Rest.Text != "" && c.Rest.Text[0] == sign
}

// take moves past sign, if it comes next.
func (c *checker) take(sign byte) bool {
	found := c.peek(sign)
	if found {
		c.Rest = c.Rest.From(1)
	}
	return found
}

func (c *checker) value(depth int) {
	switch {
	case depth > MaxDepth:
		c.Failf(c.Rest.At, "arrays and objects nest deeper than the limit of %d", MaxDepth)
	case c.peek('"'):
		c.quoted()
	case c.take('['):
		c.items(']', func() { c.value(depth + 1) })
	case c.take('{'):
		seen := map[string]int{}
		c.items('}', func() { c.member(seen, depth) })
		c.keys -= len(seen)
	default:
		c.word()
	}
}

// items checks the items of an array or object, up to its closing sign.
func (c *checker) items(closing byte, item func()) {
	for done := c.take(closing); !done && c.Err == nil; {
		item()
		done = c.take(closing)
		switch comma := c.Rest.At; {
		case done:
		case !c.take(','):
			c.unexpected(`"," or "` + string(closing) + `"`)
		case c.peek(closing):
			c.Failf(comma, "JSON allows no comma after the last item; remove it")
		}
	}
}

// member checks a key and its value. seen holds the places of the earlier keys.
func (c *checker) member(seen map[string]int, depth int) {
	if !c.peek('"') {
		c.unexpected("a key in double quotes")
	}
	key := c.quoted()
	if c.Err != nil {
		return
	}
	name := key.Unquote()
	if at, ok := seen[name]; ok {
		c.Repeated(key.At, "the key "+text.Quote(name), at)
	}
	if c.keys++; c.keys > MaxKeys {
		c.Failf(key.At, "the object passes the limit of %d keys", MaxKeys)
	}
	seen[name] = key.At
	if !c.take(':') {
		c.unexpected(`":"`)
	}
	c.value(depth + 1)
}

func (c *checker) quoted() Value {
	s := c.Rest
	for i := 1; i < len(s.Text) && s.Text[i] != '\n' && c.Err == nil; {
		if b := s.Text[i]; b == '"' {
			c.Rest = s.From(i + 1)
			return Value{s.To(i + 1)}
		} else if b != '\\' && b < utf8.RuneSelf {
			i++
			continue
		}
		r, size := decodeRune(s.Text[i:])
		if size == 0 {
			c.Failf(s.At+i, `this is no escape of JSON; write \\ for a backslash`)
		} else if r == utf8.RuneError && size == 1 {
			c.Failf(s.At+i, "the text is not UTF-8 here; save the file as UTF-8")
		}
		i += size
	}
	c.Failf(s.At, "this string is not closed on its line")
	return Value{}
}

// word checks a number, true, false or null.
func (c *checker) word() {
	word := c.nextWord()
	switch word.Text {
	case "true", "false", "null", "NaN", "Infinity", "-Infinity":
	default:
		if _, err := text.ParseNumber(word.Text); !text.StartsNumber(word.Text) || errors.Is(err, text.ErrSyntax) {
			c.unexpected("a value")
		}
	}
	c.Rest = c.Rest.From(len(word.Text))
}

func (c *checker) nextWord() text.Span {
	if end := strings.IndexFunc(c.Rest.Text, endsWord); end >= 0 {
		return c.Rest.To(end)
	}
	return c.Rest
}

// unexpected notes that something other than want comes next.
func (c *checker) unexpected(want string) {
	if c.Rest.Text == "" || c.Err != nil {
		c.Failf(c.End(), "the file ends where %s is expected; it seems truncated", want)
		return
	}
	found, hint := c.nextWord().Text, ""
	switch first, _ := utf8.DecodeRuneInString(c.Rest.Text); {
	case found == "":
		found = c.Rest.Text[:1]
	case first == '/' || first == '#':
		hint = "; JSON has no comments"
	case strings.ContainsRune("'‘’“”„", first):
		hint = "; JSON takes straight double quotes"
	case want == "a value":
		hint = "; a formula or a name stands in double quotes"
	}
	c.Failf(c.Rest.At, "%s is expected, not %s%s", want, text.Quote(found), hint)
}
