package problemfile

import (
	"iter"
	"slices"
	"strings"

	"github.com/copal/copal/internal/read/jsontext"
	"github.com/copal/copal/internal/read/suggest"
	"github.com/copal/copal/internal/read/text"
)

// A field is a key that an object may have, and where its value goes.
type field struct {
	key   string
	value *jsontext.Value
}

// fields stores the members of object. Keys may be in any letter case. After an
// error it still stores the rest.
func (r *jsonReader) fields(object jsontext.Value, fields []field) {
	var places [8]int // Of the keys seen; no key stands at 0.
	for key, value := range object.Members() {
		name := strings.TrimSpace(key.Unquote())
		i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.key, name) })
		switch {
		case i >= 0 && places[i] == 0:
			places[i], *fields[i].value = key.At, value
		case r.Err != nil:
		case i >= 0:
			r.Repeated(key.At, "the key "+text.Quote(key.Unquote()), places[i])
		default:
			keys := make([]string, len(fields))
			for j, f := range fields {
				keys[j] = f.key
			}
			r.unknown(key, "key", keys)
		}
	}
}

// unknown refuses a word that is none of the valid ones.
func (r *jsonReader) unknown(word jsontext.Value, what string, valid []string) {
	name := word.Unquote()
	nearest, near := suggest.Nearest(name, valid)
	if meant := synonym(name); slices.Contains(valid, meant) {
		nearest, near = meant, true
	}
	if near {
		r.Failf(word.At, "unknown %s %s; did you mean %q?", what, text.Quote(name), nearest)
	} else {
		r.Failf(word.At, "unknown %s %s; the nearest is %q, of %s", what, text.Quote(name), nearest, strings.Join(valid, ", "))
	}
}

// synonym returns the word of this format for one that other tools use, or "".
func synonym(word string) string {
	switch strings.ToLower(word) {
	case "objective":
		return "minimize"
	case "subject to", "subject_to", "st":
		return "constraints"
	case "constraint", "expr", "expression", "formula":
		return "comparison"
	case "lb", "min":
		return "lower"
	case "ub", "max":
		return "upper"
	case "init", "initial", "x0", "value":
		return "start"
	case "soc", "lorentz", "quadratic":
		return string(SecondOrder)
	case "sdp", "semidefinite", "positive-semidefinite":
		return string(PSD)
	case "cp":
		return string(CompletelyPositive)
	}
	return ""
}

// absent reports whether a key was left out, or is null.
func absent(v jsontext.Value) bool { return v.Kind() == jsontext.Absent || v.Kind() == jsontext.Null }

// expect demands a kind of v, and reports whether the file is sound so far.
func (r *jsonReader) expect(v jsontext.Value, what string, kind jsontext.Kind) bool {
	if v.Kind() != kind {
		r.Failf(v.At, "%s must be %s, not %s", what, kind, v.Kind())
	}
	return r.Err == nil
}

func (r *jsonReader) string(v jsontext.Value, what string) string {
	if !r.expect(v, what, jsontext.String) {
		return ""
	}
	return v.Unquote()
}

// optionalString returns a copy, which does not keep the whole file in memory.
func (r *jsonReader) optionalString(v jsontext.Value, what string) string {
	if absent(v) {
		return ""
	}
	return strings.Clone(r.string(v, what))
}

func (r *jsonReader) optionalNumber(v jsontext.Value, what string, fallback float64) float64 {
	if absent(v) || !r.expect(v, what, jsontext.Number) {
		return fallback
	}
	return r.Number(v.Span, what)
}

// length returns the length of an array, which must be from 1 to limit, or 0 after a fault.
func (r *jsonReader) length(v jsontext.Value, what string, limit int) int {
	if !r.expect(v, what, jsontext.Array) {
		return 0
	}
	n := v.Len()
	if n == 0 {
		r.Failf(v.At, "%s is empty", what)
	} else if n > limit {
		r.Failf(v.At, "%s has %d items, above the limit of %d", what, n, limit)
		return 0
	}
	return n
}

// elements yields those of an array, as long as the file is sound.
func (r *jsonReader) elements(array jsontext.Value) iter.Seq2[int, jsontext.Value] {
	return func(yield func(int, jsontext.Value) bool) {
		if r.Err == nil {
			array.Elements()(func(i int, v jsontext.Value) bool { return yield(i, v) && r.Err == nil })
		}
	}
}
