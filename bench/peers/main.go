// Peers runs copal and other solvers on the same inputs, checks every answer, and
// prints a Markdown table of how many times as fast copal is. From this directory:
//
//	go run .                     # every row; HiGHS alone takes a few minutes
//	go run . -v nnls eigen       # some rows, with each case
//	go run . -cases horn simplex # some cases of a row
//	go run . -nl DIR nl hessian  # the rows that need a folder of AMPL files
//
// The go command fetches gonum. The other peers come from Debian:
//
//	apt-get install gcc pkg-config coinor-libipopt-dev libamplsolver-dev libnlopt-dev coinor-csdp
//	apt-get install python3-cvxopt python3-scipy python3-sympy
//
// A time is that of the solve alone, in a warm process: the mean of the fastest of
// five batches. A case enters a ratio only if both answers pass the same check.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"slices"
)

// A row is one line of the table.
type row struct {
	key, work, peer string
	mean, each      float64 // The targets for the geometric mean and for every ratio, or 0.
	method          string
	needs           []requirement
	run             func(context.Context, *setup) ([]comparison, error)
}

func allRows() []row {
	return []row{
		paperRow(), firstOrderPaperRow(), coldNNLSRow(), warmNNLSRow(), bfgsRow(), simplexRow(),
		auglagRow(), interpretedRow(), tunedAuglagRow(), slsqpRow(), firstOrderRow(), eigenRow(),
		ipoptRow(), warmControllerRow(), cvxoptRow(), highsRow(), csdpRow(), globalRow(),
		amplRow(), hessianRow(),
	}
}

// A setup is what the rows share.
type setup struct {
	python   string
	testdata string
	nl       string // A directory of AMPL files, or "".
	cases    *regexp.Regexp
	scratch  string // A directory that is removed at the end.
}

func main() {
	s := &setup{cases: regexp.MustCompile("")}
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "the interpreter that has SciPy, SymPy and CVXOPT")
	flag.StringVar(&s.testdata, "testdata", "../../testdata", "copal's testdata `directory`")
	flag.StringVar(&s.nl, "nl", "", "a `directory` of .nl or .nl.gz files; without it, the rows that need one are left out")
	flag.TextVar(s.cases, "cases", regexp.MustCompile(""), "run only the cases whose names match this `pattern`")
	verbose := flag.Bool("v", false, "print a table of the cases of each row too")
	flag.Usage = usage
	flag.Parse()
	if err := run(s, flag.Args(), *verbose); err != nil {
		fmt.Fprintln(os.Stderr, "peers:", err)
		os.Exit(1)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "usage: go run . [flags] [row ...]\n\nrows:")
	for _, r := range allRows() {
		fmt.Fprintf(os.Stderr, "  %-15s %s, against %s\n", r.key, r.work, r.peer)
	}
	fmt.Fprintln(os.Stderr, "\nflags:")
	flag.PrintDefaults()
}

func run(s *setup, keys []string, verbose bool) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	rows, err := selectRows(keys)
	if err != nil {
		return err
	}
	if len(keys) == 0 && s.nl == "" {
		rows = slices.DeleteFunc(rows, func(r row) bool { return slices.Contains(r.needs, needASL) })
	}
	if err := s.checkRequirements(ctx, rows); err != nil {
		return err
	}
	if s.scratch, err = os.MkdirTemp("", "copal-peers"); err != nil {
		return err
	}
	defer os.RemoveAll(s.scratch)

	var results []result
	for _, r := range rows {
		fmt.Fprintf(os.Stderr, "%s, against %s\n", r.work, r.peer)
		cases, err := r.run(ctx, s)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err != nil {
			return fmt.Errorf("%s: %w", r.key, err)
		}
		results = append(results, result{r, cases})
	}
	report(os.Stdout, results, verbose)
	return nil
}

// selectRows returns the rows with the given keys, or all of them for no keys.
func selectRows(keys []string) ([]row, error) {
	all := allRows()
	if len(keys) == 0 {
		return all, nil
	}
	var rows []row
	for _, key := range keys {
		i := slices.IndexFunc(all, func(r row) bool { return r.key == key })
		if i < 0 {
			return nil, fmt.Errorf("there is no row %q; -h lists them, and flags come first", key)
		}
		rows = append(rows, all[i])
	}
	return rows, nil
}
