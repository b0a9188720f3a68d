package ampl

import (
	"strings"
	"unicode"
)

// An Option is a setting that a client passes. Its Value is empty if none was given.
type Option struct{ Key, Value string }

// ParseOptions splits a list of options. As in the AMPL solver library, an equals sign
// or spaces or both separate a key from its value, and a value may be quoted. Keys are
// returned in lower case.
func ParseOptions(list string) (options []Option) {
	separates := func(r rune) bool { return r == '=' || unicode.IsSpace(r) }
	cutWord := func() (word string) {
		list = strings.TrimLeftFunc(list, separates)
		if strings.HasPrefix(list, `"`) || strings.HasPrefix(list, `'`) {
			word, list, _ = strings.Cut(list[1:], list[:1])
			return word
		}
		end := strings.IndexFunc(list+" ", separates)
		word, list = list[:end], list[end:]
		return word
	}
	for strings.TrimLeftFunc(list, separates) != "" {
		key := strings.ToLower(cutWord())
		options = append(options, Option{key, cutWord()})
	}
	return options
}

// ParseArguments splits the options on a command line. Pyomo passes the name of a file
// without quotes, so in an argument that sets one, all that follows "=" is the value.
func ParseArguments(args []string) []Option {
	var list strings.Builder
	for _, arg := range args {
		key, value, _ := strings.Cut(arg, "=")
		if strings.Contains(key, "_file") && value != "" && !strings.ContainsAny(value, `"=`) && value[0] != '\'' {
			arg = key + `="` + value + `"`
		}
		list.WriteString(arg + " ")
	}
	return ParseOptions(list.String())
}

// ParseOptionFile splits a file of options, in which # starts a comment.
func ParseOptionFile(file string) (options []Option) {
	for line := range strings.Lines(file) {
		line, _, _ = strings.Cut(line, "#")
		options = append(options, ParseOptions(line)...)
	}
	return options
}
