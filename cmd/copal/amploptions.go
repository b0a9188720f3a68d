package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/copal/copal/internal/cli/ampl"
	"github.com/copal/copal/internal/read/text"
)

const (
	optionsVariable = "copal_options"    // The environment variable in which AMPL passes the options.
	optionFile      = "option_file_name" // The option that names a file of more options.

	// iterationsLevel is the least print_level at which Ipopt prints its iterations.
	iterationsLevel = 5
)

// keywords declares what a client may set: flags of solve, and Ipopt's names for them.
func (j *amplJob) keywords() *flag.FlagSet {
	options := flag.NewFlagSet("-AMPL", flag.ContinueOnError)
	j.defineSearch(options)
	options.Func("timeout", "stop after `D` seconds, or a time such as 2m", j.setTimeout)
	options.Func("outlev", "with `N` = 1, print each iteration and a report (default 0)", level(func(n int) { j.verbose = n > 0 }))
	options.Func("wantsol", "any `N` is accepted: STUB.sol is always written", level(func(int) {}))
	options.String(optionFile, "", "read more options from `FILE`")
	for _, name := range []string{"max_iter", "maxit"} {
		options.Func(name, "Ipopt's name for iterations=`N`", level(func(n int) { j.options.MaxIterations = max(n, 1) }))
	}
	for _, name := range []string{"max_cpu_time", "max_wall_time"} {
		options.Func(name, "Ipopt's name for timeout=`D`", j.limitTimeout)
	}
	options.Func("print_level", "with `N` = 0, print nothing; from 5, as much as outlev=1", level(func(n int) {
		j.quiet, j.verbose = n == 0, n >= iterationsLevel
	}))
	return options
}

// level returns a parser that passes a whole number, 0 or more, to use.
func level(use func(int)) func(string) error {
	return func(s string) error {
		var n int
		err := wholeNumber(&n, 0)(s)
		use(n)
		return err
	}
}

func (j *amplJob) setTimeout(s string) error {
	if seconds, err := parseFloat(s); err == nil {
		const century = 100 * 365 * 24 * 3600 // Clients pass 1e20 for no limit.
		s = strconv.FormatFloat(min(seconds, century), 'f', -1, 64) + "s"
	}
	if duration(&j.timeout)(s) != nil {
		return errors.New("want seconds, or a time with its unit such as 2m")
	}
	return nil
}

// limitTimeout keeps an earlier timeout that is shorter, since Ipopt obeys both of its limits.
func (j *amplJob) limitTimeout(s string) error {
	earlier := j.timeout
	err := j.setTimeout(s)
	if earlier != 0 {
		j.timeout = min(j.timeout, earlier)
	}
	return err
}

// configure applies the settings, after those of the files that they name. It returns
// the keys that it ignored, which are options of Ipopt.
func (j *amplJob) configure(c console, settings []ampl.Option) (ignored []string, err error) {
	fromFiles, err := readOptionFiles(c, settings)
	if err != nil {
		return nil, err
	}
	options := j.keywords()
	var keys []string
	options.VisitAll(func(f *flag.Flag) { keys = append(keys, f.Name) })
	for _, s := range slices.Concat(fromFiles, settings) {
		switch {
		case slices.Contains(keys, s.Key):
			if err := options.Set(s.Key, s.Value); err != nil {
				return nil, fmt.Errorf("option %s=%s: %w", s.Key, text.Quote(s.Value), err)
			}
		case s.Key == "obj_scaling_factor" && strings.HasPrefix(s.Value, "-"):
			return nil, errors.New("a negative obj_scaling_factor would change the problem; state in the model that it maximizes")
		case !ampl.IsIpoptOption(s.Key):
			return nil, fmt.Errorf("unknown option %s; %s", text.Quote(s.Key), advice(s.Key, keys))
		default:
			ignored = append(ignored, s.Key)
		}
	}
	slices.Sort(ignored)
	return slices.Compact(ignored), nil
}

func readOptionFiles(c console, settings []ampl.Option) (options []ampl.Option, err error) {
	for _, s := range settings {
		if s.Key != optionFile || s.Value == "" {
			continue
		}
		raw, err := readFile(c, s.Value, text.Unpack)
		if err != nil {
			return nil, err
		}
		if strings.TrimSpace(raw) == "" {
			continue
		}
		file, err := text.Decode(raw)
		if err != nil {
			return nil, inputError(s.Value, err)
		}
		options = append(options, ampl.ParseOptionFile(string(file))...)
	}
	return options, nil
}

// amplHelp is also what "copal -=" prints, as AMPL's users expect of a solver.
func amplHelp(w io.Writer) error {
	tw := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(tw, "usage: copal STUB -AMPL [key=value ...]\n\n"+
		"Solves STUB.nl and writes STUB.sol, which is how AMPL, Pyomo and JuMP call a solver.\n"+
		"Options come from the environment variable %s, and then from the arguments.\n"+
		"An option of Ipopt that is not listed here is ignored, with a notice.\n\n", optionsVariable)
	new(amplJob).keywords().VisitAll(func(f *flag.Flag) {
		value, usage := flag.UnquoteUsage(f)
		fmt.Fprintf(tw, "  %s=%s\t%s\n", f.Name, cmp.Or(value, "1"), usage)
	})
	return tw.Flush()
}
