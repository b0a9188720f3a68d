package main

import (
	"errors"
	"flag"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/read/text"
)

// parseArguments sets the flags in args. It returns the other arguments, and the values
// of the flags whose usage calls them OUT. Unlike FlagSet.Parse, it takes arguments in
// any order and suggests a flag for a mistyped one.
func parseArguments(flags *flag.FlagSet, args []string) (files, outputs []string, err error) {
	for len(args) > 0 {
		switch arg := args[0]; {
		case arg == "--":
			return append(files, args[1:]...), outputs, nil
		case arg == "-" || !strings.HasPrefix(arg, "-"):
			files, args = append(files, arg), args[1:]
		default:
			f, value, rest, err := cutFlag(flags, args)
			if err != nil {
				return nil, nil, err
			}
			if err := f.Value.Set(value); err != nil {
				return nil, nil, fmt.Errorf("-%s %q: %w", f.Name, value, err)
			}
			if placeholder, _ := flag.UnquoteUsage(f); placeholder == "OUT" {
				outputs = append(outputs, value)
			}
			args = rest
		}
	}
	return files, outputs, nil
}

// cutFlag returns the flag that starts args, its value, and what follows them.
func cutFlag(flags *flag.FlagSet, args []string) (f *flag.Flag, value string, rest []string, err error) {
	name, value, hasValue := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
	switch f = flags.Lookup(name); {
	case name == "h" || name == "help":
		return nil, "", nil, flag.ErrHelp
	case f == nil:
		return nil, "", nil, fmt.Errorf("unknown flag %q; %s", "-"+name, advice("-"+name, flagNames(flags)))
	case hasValue:
		return f, value, args[1:], nil
	case isSwitch(f):
		return f, "true", args[1:], nil
	case len(args) == 1:
		return nil, "", nil, fmt.Errorf("-%s needs a value", name)
	default:
		return f, args[1], args[2:], nil
	}
}

func isSwitch(f *flag.Flag) bool {
	b, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && b.IsBoolFlag()
}

func flagNames(flags *flag.FlagSet) (names []string) {
	flags.VisitAll(func(f *flag.Flag) { names = append(names, "-"+f.Name) })
	return names
}

// parseFloat also takes Fortran's 1d-8, which is common in files of Ipopt's options.
func parseFloat(s string) (float64, error) {
	if v, err := text.ParseNumber(s); err == nil {
		return v, nil
	}
	return strconv.ParseFloat(s, 64)
}

// The functions below return parsers for FlagSet.Func.

func wholeNumber(dst *int, least int) func(string) error {
	return func(s string) (err error) {
		if *dst, err = strconv.Atoi(s); err != nil || *dst < least {
			return fmt.Errorf("want a whole number, %d or more", least)
		}
		return nil
	}
}

func seed(dst *uint64) func(string) error {
	return func(s string) (err error) {
		if *dst, err = strconv.ParseUint(s, 10, 64); err != nil {
			return errors.New("want a whole number, 0 or more")
		}
		return nil
	}
}

func tolerance(dst *float64) func(string) error {
	return func(s string) (err error) {
		if *dst, err = parseFloat(s); err != nil || !(0 < *dst && *dst < 1) {
			return errors.New("want a number between 0 and 1, such as 1e-6")
		}
		return nil
	}
}

func duration(dst *time.Duration) func(string) error {
	return func(s string) (err error) {
		if *dst, err = time.ParseDuration(s); err != nil || *dst < 0 {
			return errors.New("want a time with its unit, such as 500ms, 10s or 2m")
		}
		return nil
	}
}

// outputFile learns at once whether the file can be written, not after the work.
func outputFile(dst *string) func(string) error {
	return func(s string) error {
		if *dst = s; s == "" || strings.HasPrefix(s, "-") || strings.Contains(s, "\n") {
			return errors.New("want the name of a file to write")
		}
		return atomicfile.Check(s)
	}
}
