package main

import (
	"bytes"
	"context"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

//go:embed scripts/*.py scripts/*.c scripts/*.h scripts/*.go
var scripts embed.FS

// A requirement is the name of a Debian package that a row needs.
type requirement string

const (
	needSciPy     requirement = "python3-scipy"
	needSymPy     requirement = "python3-sympy"
	needCompiler  requirement = "gcc"
	needNLopt     requirement = "libnlopt-dev"
	needASL       requirement = "libamplsolver-dev"
	needIpopt     requirement = "coinor-libipopt-dev"
	needPkgConfig requirement = "pkg-config"
	needCVXOPT    requirement = "python3-cvxopt"
	needCSDP      requirement = "coinor-csdp"
)

// checkRequirements names all that is missing, before anything runs.
func (s *setup) checkRequirements(ctx context.Context, rows []row) error {
	probes := map[requirement][]string{
		needSciPy:     {s.python, "-c", "from scipy.optimize import milp, nnls"},
		needSymPy:     {s.python, "-c", "import sympy"},
		needCompiler:  {"cc", "--version"},
		needNLopt:     {"cc", "-E", "-include", "nlopt.h", "-x", "c", os.DevNull},
		needASL:       {"cc", "-E", aslHeaders, "-include", "asl.h", "-x", "c", os.DevNull},
		needIpopt:     {"cc", "-E", "-include", "coin/IpStdCInterface.h", "-x", "c", os.DevNull},
		needPkgConfig: {"pkg-config", "--version"},
		needCVXOPT:    {s.python, "-c", "import cvxopt"},
		needCSDP:      {"sh", "-c", "command -v csdp"},
	}
	var missing []string
	for _, r := range rows {
		for _, need := range r.needs {
			if probe, pending := probes[need]; pending {
				delete(probes, need)
				if _, err := execute(ctx, nil, probe[0], probe[1:]...); err != nil {
					missing = append(missing, string(need))
				}
			}
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("a peer is missing; on Debian, run: apt-get install %s", strings.Join(missing, " "))
	}
	return nil
}

// execute runs a program on the given input, and returns its output.
func execute(ctx context.Context, input []byte, program string, args ...string) ([]byte, error) {
	var messages bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &messages
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", program, err, messages.Bytes())
	}
	return output, nil
}

// script returns the path of one of the scripts, which it unpacks on first use.
func (s *setup) script(name string) (string, error) {
	if err := os.CopyFS(s.scratch, scripts); err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return filepath.Join(s.scratch, "scripts", name), nil
}

// A question is the input of a SciPy script.
type question struct {
	A [][]float64 `json:"a"`
	B []float64   `json:"b"`
}

// An answer is what a peer in another process returns.
type answer struct {
	X       []float64 `json:"x"`
	Seconds float64   `json:"seconds"`
	Failure string    `json:"failure"` // The peer's own word that it did not finish.
	Capped  bool      `json:"capped"`
}

// outcome judges the answer with check.
func (a answer) outcome(check func(x []float64) error) outcome {
	if a.Failure != "" {
		return outcome{a.Seconds, errors.New(a.Failure), a.Capped}
	}
	return outcome{seconds: a.Seconds, fault: check(a.X)}
}

// askSciPy runs one of the scripts on q.
func (s *setup) askSciPy(ctx context.Context, name string, q question) (answer, error) {
	return ask(ctx, s, name, q)
}

// ask runs a Python script on a question in JSON.
func ask[Question any](ctx context.Context, s *setup, name string, q Question) (answer, error) {
	path, err := s.script(name)
	if err != nil {
		return answer{}, err
	}
	input, err := json.Marshal(q)
	if err != nil {
		return answer{}, err
	}
	output, err := execute(ctx, input, s.python, path)
	if err != nil {
		return answer{}, err
	}
	// HiGHS can print lines of its own, so the answer is the last line.
	lines := bytes.Split(bytes.TrimSpace(output), []byte("\n"))
	var a answer
	err = json.Unmarshal(lines[len(lines)-1], &a)
	return a, err
}

// files returns the selected cases' files, in a directory of the test data.
func (s *setup) files(dir, extension string) ([]string, error) {
	dir = filepath.Join(s.testdata, dir)
	paths, err := filepath.Glob(filepath.Join(dir, "*"+extension))
	if err == nil && len(paths) == 0 {
		err = fmt.Errorf("there are no %s files in %s; see -testdata", extension, dir)
	}
	return slices.DeleteFunc(paths, func(path string) bool { return !s.cases.MatchString(caseName(path)) }), err
}

func caseName(path string) string { return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) }

// readJSON decodes a file.
func readJSON[T any](path string) (T, error) {
	var value T
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &value)
	}
	return value, err
}
