package main

import (
	"context"
	"flag"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/copal/copal/internal/report"
)

// A job holds the flags that all long-running commands share.
type job struct {
	json    bool
	timeout time.Duration
}

func (j *job) define(flags *flag.FlagSet) {
	flags.BoolVar(&j.json, "json", false, "print one JSON value instead of a report")
	flags.Func("timeout", "stop after the time `D`, such as 10s, with the best answer so far", duration(&j.timeout))
}

// begin returns a context that ends at the timeout or at Ctrl-C. Call it after the
// input is read: until then Ctrl-C ends the process, and so does a second one.
func (j *job) begin() (ctx context.Context, end func()) {
	ctx, release := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, release)
	if j.timeout == 0 {
		return ctx, release
	}
	ctx, cancel := context.WithTimeout(ctx, j.timeout)
	return ctx, func() { cancel(); release() }
}

func (j *job) print(w io.Writer, r report.Report) error {
	if j.json {
		return report.WriteJSON(w, r)
	}
	_, err := io.WriteString(w, r.Text())
	return err
}
