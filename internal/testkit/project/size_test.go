package project

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// TestSmallProgramLinksLittle builds a program that has no cone, and lists its symbols.
func TestSmallProgramLinksLittle(t *testing.T) {
	symbols := run(t, root(t), nil, "go", "tool", "nm", build(t, userProgram))
	if !strings.Contains(symbols, "/internal/solve/proximal.Solve\n") {
		t.Fatalf("the solver is not among the symbols:\n%s", symbols)
	}
	for _, part := range []string{
		"check.(*Dual).", "prove.(*Prover).", "interior.NewBarrier", "lu.Analyze", "threedim.Exponential.",
		"semidefinite.New", "cuts.Solve", "lifted.Solve", "nnls.(*Solver).", "global.Minimize", "paper.Run",
	} {
		if strings.Contains(symbols, "/"+part) {
			t.Errorf("the program links %s", part)
		}
	}
}

// build compiles a program that may import the module, and returns the path of the executable.
func build(t *testing.T, program string) string {
	t.Helper()
	source, executable := filepath.Join(t.TempDir(), "main.go"), filepath.Join(t.TempDir(), "main")
	if err := os.WriteFile(source, []byte(program), 0o644); err != nil {
		t.Fatal(err)
	}
	run(t, root(t), nil, "go", "build", "-o", executable, source)
	return executable
}
