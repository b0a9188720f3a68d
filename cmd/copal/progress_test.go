package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"testing"
	"time"
)

// A device is a terminal or a pipe, by its mode.
type device struct {
	strings.Builder
	fs.FileInfo
	mode fs.FileMode
}

func (d *device) Stat() (fs.FileInfo, error) { return d, nil }
func (d *device) Mode() fs.FileMode          { return d.mode }

func TestOnlyATerminalShowsProgress(t *testing.T) {
	terminal := &device{mode: fs.ModeDevice | fs.ModeCharDevice}
	if !isTerminal(terminal) || isTerminal(&device{mode: fs.ModeNamedPipe}) || isTerminal(new(strings.Builder)) {
		t.Error("a terminal is not told from a pipe")
	}
	var stdout strings.Builder
	status := run([]string{"solve", "-"}, strings.NewReader(circle), &stdout, terminal)
	if left := terminal.String(); status != exitYes || left != "" && !strings.HasSuffix(left, " \r") {
		t.Errorf("exit status %d, with %q left on the terminal", status, left)
	}
}

func TestProgressWaitsRewritesAndErases(t *testing.T) {
	var screen strings.Builder
	p := progress[string]{describe: strings.ToUpper}
	start := time.Unix(0, 0)
	ticks, quit, done := make(chan time.Time), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		p.draw(&screen, start, ticks, quit)
	}()
	ticks <- start.Add(1200 * time.Millisecond)
	ticks <- start.Add(900 * time.Millisecond) // Too early to show. Once it is taken, the first is drawn.
	p.update("ok")
	ticks <- start.Add(2 * time.Second)
	close(quit)
	<-done
	checkEqual(t, screen.String(), "\r1s: working\r2s: OK     \r           \r")
}

func TestCtrlCEndsTheContext(t *testing.T) {
	ctx, end := (&job{timeout: time.Minute}).begin()
	defer end()
	// The job catches the signal only after a moment. Until then this keeps the test alive.
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, os.Interrupt)
	defer signal.Stop(caught)
	for self, err := os.FindProcess(os.Getpid()); ctx.Err() == nil; <-caught {
		if err == nil {
			err = self.Signal(os.Interrupt)
		}
		if err != nil {
			t.Skip("this system cannot send the signal:", err)
		}
	}
	if !errors.Is(ctx.Err(), context.Canceled) {
		t.Errorf("the context ended with %v", ctx.Err())
	}
}
