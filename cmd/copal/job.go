package main

import (
	"bytes"
	"context"
	"flag"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/copal/copal/internal/cli/report"
	"github.com/copal/copal/internal/cli/terminal"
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

// signalDelay is how long work runs before Ctrl-C is caught. Catching it starts two
// threads, which takes longer than a small solve and slows the one that follows.
const signalDelay = 2 * time.Millisecond

// begin returns a context that ends at the timeout or at Ctrl-C. Call it after the
// input is read: until then Ctrl-C ends the process, and so does a second one.
func (j *job) begin() (ctx context.Context, end func()) {
	work, interrupt := context.WithCancel(context.Background())
	timer := time.AfterFunc(signalDelay, func() {
		signalled, release := signal.NotifyContext(work, os.Interrupt, syscall.SIGTERM)
		<-signalled.Done()
		release()
		interrupt()
	})
	ctx, cancel := work, interrupt
	if j.timeout != 0 {
		ctx, cancel = context.WithTimeout(work, j.timeout)
	}
	return ctx, func() {
		timer.Stop()
		cancel()
		interrupt()
	}
}

func (j *job) print(w io.Writer, r report.Report) error {
	if j.json {
		return report.WriteJSON(w, r)
	}
	_, err := io.WriteString(terminal.Writer{Raw: w}, r.Text())
	return err
}

// A provingJob is a job that can write a certificate.
type provingJob struct {
	job
	certificate string
	file        bytes.Buffer // The input, since a certificate is about the file's own numbers.
}

func (j *provingJob) define(flags *flag.FlagSet) {
	j.job.define(flags)
	flags.Func("certificate", certificateUsage, outputFile(&j.certificate))
}

// provingAction defines a command that has one file, and no flags of its own.
func provingAction(run func(j *provingJob, c console, path string) (bool, error)) func(*flag.FlagSet) action {
	return func(flags *flag.FlagSet) action {
		j := new(provingJob)
		j.define(flags)
		return func(c console, files []string) (bool, error) { return run(j, c, files[0]) }
	}
}

// readSubject is [readFile] for the input of j.
func readSubject[T any](j *provingJob, c console, path string, parse func(io.Reader) (T, error)) (T, error) {
	return readFile(c, path, func(r io.Reader) (T, error) {
		if j.certificate != "" {
			r = io.TeeReader(r, &j.file)
		}
		return parse(r)
	})
}
