package project

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// ours returns the path of a package within the module, and whether it is there.
func ours(path string) (string, bool) { return strings.CutPrefix(path, module+"/") }

func TestImportOrder(t *testing.T) {
	dependencies := list(t, `{{join .Deps " "}}`)
	for i, name := range layers {
		if len(dependencies[module+"/"+name]) == 0 {
			t.Errorf("%s was not listed", name)
		}
		for _, path := range dependencies[module+"/"+name] {
			used, _ := ours(path)
			if slices.Index(layers, used) > i {
				t.Errorf("%s depends on %s, which comes after it", name, used)
			}
			if name == "certificate" && slices.Index(layers, used) > slices.Index(layers, "symmat") {
				t.Errorf("the verifier depends on %s, which is part of the solver", used)
			}
		}
	}
}

func TestChecksImportNoMethod(t *testing.T) {
	for path, dependencies := range list(t, `{{join .Deps " "}}`) {
		name, _ := ours(path)
		for _, dependency := range dependencies {
			used, _ := ours(dependency)
			searches := strings.HasPrefix(used, "internal/solve/") || strings.HasPrefix(used, "internal/prove")
			if strings.HasPrefix(name, "internal/check") && (searches || slices.Index(layers, used) > slices.Index(layers, "symmat")) {
				t.Errorf("%s depends on %s", name, used)
			}
		}
	}
}

func TestSolverPackagesImportNoSystem(t *testing.T) {
	imports := list(t, `{{join .Imports " "}}`)
	var check func(path string)
	check = func(path string) {
		for _, used := range imports[path] {
			if first, _, _ := strings.Cut(used, "/"); slices.Contains([]string{"os", "net", "syscall", "log"}, first) {
				t.Errorf("%s imports %s", path, used)
			}
			if used != "encoding/json" { // alm.Result reads its JSON form with it, which only its callers link.
				check(used)
			}
		}
	}
	for _, name := range layers[:slices.Index(layers, "certificate")] {
		check(module + "/" + name)
	}
}

func TestPureGoAndStandardLibrary(t *testing.T) {
	for path, words := range list(t, `{{join .Imports " "}} {{join .SFiles " "}} {{join .CgoFiles " "}} {{join .SysoFiles " "}}`) {
		for _, word := range words {
			if _, ok := ours(word); !ok && (strings.Contains(word, ".") || word == "unsafe" || word == "C") {
				t.Errorf("%s uses %s", path, word)
			}
		}
	}
	want := "module " + module + "\n\ngo 1.24\n\nrequire github.com/google/go-cmp v0.7.0\n"
	if got := read(t, filepath.Join(root(t), "go.mod")); got != want {
		t.Errorf("go.mod is\n%s\nwant\n%s", got, want)
	}
}
