// Copal solves nonlinear problems with conic constraints, and decides whether a
// matrix is copositive.
//
// Usage:
//
//	copal COMMAND [flags] [FILE]
//	copal STUB -AMPL [key=value ...]
//
// "copal help" lists the commands, and docs/commands.md is their reference.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/copal/copal/internal/cli/motzkin"
	"github.com/copal/copal/internal/cli/terminal"
)

// The exit statuses.
const (
	exitYes      = 0 // Solved, copositive or valid.
	exitNo       = 1 // The command ran, and the answer is anything else.
	exitBadInput = 2
)

// A console is a command's standard input and outputs.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	outputs        []string // The files that the command line asks to write.
}

// An action does a command's work, and reports whether the answer is yes.
type action func(c console, files []string) (yes bool, err error)

type command struct {
	name     string
	operands []string // The files that it takes.
	summary  string
	details  string
	example  string

	// define declares the flags, and returns the action that reads them.
	define func(*flag.FlagSet) action
}

func commands() []command {
	return []command{
		solveCommand(), checkCommand(), factorCommand(), verifyCommand(),
		graphCommand(motzkin.Clique), graphCommand(motzkin.StableSet),
		paperCommand(), versionCommand(),
	}
}

func main() { os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }

// run runs one command line, and returns the exit status.
func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	stderr = terminal.Writer{Raw: stderr}
	yes, err := dispatch(console{stdin: stdin, stdout: stdout, stderr: stderr}, args)
	switch {
	case err != nil:
		fmt.Fprintln(stderr, "copal:", err)
		return exitBadInput
	case yes:
		return exitYes
	default:
		return exitNo
	}
}

func dispatch(c console, args []string) (yes bool, err error) {
	if len(args) == 0 {
		args = []string{"help"}
	}
	name, args := args[0], args[1:]
	// AMPL may add letters to the flag, which ask a solver not to echo its options.
	if len(args) > 0 && strings.HasPrefix(args[0], "-AMPL") && name != "help" {
		return runAMPL(c, name, args[1:])
	}
	switch name {
	case "-=":
		return true, amplHelp(c.stdout)
	case "-v":
		return true, shortVersion(c.stdout)
	case "help", "-h", "-help", "--help":
		return true, help(c.stdout, args)
	case "-version", "--version":
		name = "version"
	}
	cmd, err := findCommand(name)
	if err != nil {
		return false, err
	}
	flags, act := cmd.flags()
	files, outputs, err := parseArguments(flags, args)
	if errors.Is(err, flag.ErrHelp) {
		return true, cmd.help(c.stdout)
	}
	if err == nil {
		err = cmd.checkOperands(files)
	}
	if err != nil {
		return false, fmt.Errorf("%w\nusage: %s; see \"copal help %s\"", err, cmd.usage(), cmd.name)
	}
	if err := checkDistinct(outputs...); err != nil {
		return false, err
	}
	c.outputs = outputs
	return act(c, files)
}

func (cmd command) flags() (*flag.FlagSet, action) {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	return flags, cmd.define(flags)
}

func (cmd command) checkOperands(files []string) error {
	switch want := len(cmd.operands); {
	case len(files) < want:
		return fmt.Errorf("%s is missing", cmd.operands[len(files)])
	case len(files) > want:
		return fmt.Errorf("unexpected argument %q", files[want])
	}
	return nil
}
