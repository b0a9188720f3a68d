package jsontext

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/copal/copal/internal/read/text"
)

func TestWalk(t *testing.T) {
	const file = ` {"a": [1, -2.5e3,"x]\"", [], {"k":[null]}, true], "" : {}, "c":null, "d": NaN} `
	root, err := Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for key, value := range root.Members() {
		got = append(got, fmt.Sprintf("%s: %s", key.Unquote(), value.Kind()))
		if key.Unquote() == "c" {
			break
		}
		if value.Kind() != Array {
			continue
		}
		for i, element := range value.Elements() {
			got = append(got, fmt.Sprintf("%d/%d %s %s", i, value.Len(), file[element.At:element.End()], element.Kind()))
		}
	}
	want := []string{
		"a: an array", "0/6 1 a number", "1/6 -2.5e3 a number", `2/6 "x]\"" a string`, "3/6 [] an array",
		`4/6 {"k":[null]} an object`, "5/6 true true or false", ": an object", "c: null",
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if kind := (Value{}).Kind(); kind != Absent {
		t.Errorf("the zero Value is %s", kind)
	}
}

func TestStringsAgreeWithEncodingJSON(t *testing.T) {
	for _, file := range []string{`"é!"`, `"\"\\\/\b\f\n\r\t!"`, `"\u03b1\ud835\udc65 β!"`, `"\ud835x\udc65\u0041!"`} {
		var want string
		if err := json.Unmarshal([]byte(file), &want); err != nil {
			t.Fatal(err)
		}
		v, err := Parse(text.File(file))
		if err != nil || v.Unquote() != want {
			t.Fatalf("%s: got %v, %v; want %q", file, v, err, want)
		}
		if at := v.Place(len(want) - 1); file[at] != '!' {
			t.Errorf("%s: the last character is placed at %d", file, at)
		}
	}
}

func TestRefusals(t *testing.T) {
	for file, want := range map[string]string{
		`{"a": 1`:                   `column 8: the file ends where "," or "}" is expected`,
		`{"a": 1 "b": 2}`:           `column 9: "," or "}" is expected`,
		`{"a": 1,}`:                 "column 8: JSON allows no comma",
		`{"a" 1}`:                   `":" is expected, not "1"`,
		`{a: 1}`:                    "a key in double quotes",
		`{'a': 1}`:                  "straight double quotes",
		`[x+1]`:                     "a formula or a name stands in double quotes",
		`[1,,2]`:                    `column 4: a value is expected, not ","`,
		`[1.2.3]`:                   `not "1.2.3"`,
		`[1] 2`:                     "the end of the file is expected",
		"// note\n{}":               "no comments",
		"[\"a\nb\"]":                "column 2: this string is not closed",
		`["\x"]`:                    "column 3: this is no escape",
		`["\u12"]`:                  "no escape",
		`["\`:                       "no escape",
		"[\"caf\xe9\"]":             "column 6: the text is not UTF-8",
		"{\"a\":1,\n\"\\u0061\":2}": `line 2, column 1: the key "a" is repeated; it first appears on line 1`,
		`[{"k": {"a":1,"a":2}}]`:    "repeated",
		strings.Repeat("[", 1e6):    "limit of 100",
	} {
		if _, err := Parse(text.File(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", file, err, want)
		}
	}
}

func TestKeyLimit(t *testing.T) {
	const file = `{"a": {"b": 1}, "c": {"d": 1, "e": 1}}`
	c := checker{Reader: text.NewReader(file), keys: MaxKeys - 3}
	if c.value(0); c.Err == nil || !strings.Contains(c.Err.Error(), "column 31: the object passes the limit") {
		t.Errorf("got %v", c.Err)
	}
}
