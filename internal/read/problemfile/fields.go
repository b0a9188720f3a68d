package problemfile

import (
	"cmp"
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
func (r *jsonReader) fields(object jsontext.Value, fields []field) (err error) {
	var places [8]int // Of the keys seen; no key stands at 0.
	for key, value := range object.Members() {
		name := strings.TrimSpace(key.Unquote())
		i := slices.IndexFunc(fields, func(f field) bool { return strings.EqualFold(f.key, name) })
		switch {
		case i >= 0 && places[i] == 0:
			places[i], *fields[i].value = key.At, value
		case err != nil:
		case i >= 0:
			err = jsontext.RepeatedKey(r.file, key, places[i])
		default:
			keys := make([]string, len(fields))
			for j, f := range fields {
				keys[j] = f.key
			}
			err = r.unknown(key, "key", keys)
		}
	}
	return err
}

// unknown returns the error for a word that is none of the valid ones.
func (r *jsonReader) unknown(word jsontext.Value, what string, valid []string) error {
	name := word.Unquote()
	nearest, near := suggest.Nearest(name, valid)
	if meant := synonym(name); slices.Contains(valid, meant) {
		nearest, near = meant, true
	}
	if near {
		return r.file.Errorf(word.At, "unknown %s %s; did you mean %q?", what, text.Quote(name), nearest)
	}
	return r.file.Errorf(word.At, "unknown %s %s; the nearest is %q, of %s", what, text.Quote(name), nearest, strings.Join(valid, ", "))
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

func (r *jsonReader) expect(v jsontext.Value, what string, kind jsontext.Kind) error {
	if v.Kind() != kind {
		return r.file.Errorf(v.At, "%s must be %s, not %s", what, kind, v.Kind())
	}
	return nil
}

// optionalString returns a copy, which does not keep the whole file in memory.
func (r *jsonReader) optionalString(v jsontext.Value, what string) (string, error) {
	if absent(v) {
		return "", nil
	}
	if err := r.expect(v, what, jsontext.String); err != nil {
		return "", err
	}
	return strings.Clone(v.Unquote()), nil
}

func (r *jsonReader) optionalNumber(v jsontext.Value, what string, fallback float64) (float64, error) {
	if absent(v) {
		return fallback, nil
	}
	x, err := r.file.Number(v.Span, what)
	return x, cmp.Or(r.expect(v, what, jsontext.Number), err)
}

// length returns the length of an array, which must be from 1 to limit.
func (r *jsonReader) length(v jsontext.Value, what string, limit int) (int, error) {
	if err := r.expect(v, what, jsontext.Array); err != nil {
		return 0, err
	}
	switch n := v.Len(); {
	case n == 0:
		return 0, r.file.Errorf(v.At, "%s is empty", what)
	case n > limit:
		return 0, r.file.Errorf(v.At, "%s has %d items, above the limit of %d", what, n, limit)
	default:
		return n, nil
	}
}
