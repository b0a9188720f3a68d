package project

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func pages(t *testing.T) []string {
	paths, _ := filepath.Glob(filepath.Join(root(t), "docs", "*.md"))
	return append(paths, filepath.Join(root(t), "README.md"))
}

// blocks returns the fenced blocks of a page that are in the given language.
func blocks(t *testing.T, page, language string) (texts []string) {
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
		texts = append(texts, match[1])
	}
	return texts
}

// sources returns the text of the Go files whose names end in suffix.
func sources(t *testing.T, suffix string) string {
	var all strings.Builder
	err := filepath.WalkDir(root(t), func(path string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(path, suffix) {
			all.WriteString(read(t, path))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all.String()
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

func TestGoSnippetsAreTestedExamples(t *testing.T) {
	examples, count := squeeze(sources(t, "example_test.go")), 0
	for _, page := range pages(t) {
		for _, snippet := range blocks(t, page, "go") {
			if count++; !strings.Contains(examples, squeeze(snippet)) {
				t.Errorf("%s: no example_test.go holds\n%s", page, snippet)
			}
		}
	}
	if count == 0 {
		t.Error("no snippets were found")
	}
}

// A command that takes minutes is run here in the short form beside it. One with no
// short form would run this test again, so it must stand in .ci/run.
var shortForms = map[string]string{
	"go test ./...":            "",
	"go test -bench . ./bench": "go test -bench 'HS71' -benchtime 1x ./bench",
	"scripts/fuzz 2m":          "scripts/fuzz 20x FuzzNestedGrids",
	"scripts/mutate":           "scripts/mutate -check",
	".ci/run":                  "bash -n .ci/run",
	"GOEXPERIMENT=simd go test ./linalg ./internal/numeric/dense": "",
	"go -C bench/peers run .":                                     "test -f bench/peers/main.go", // It needs the peers.
	"GOMAXPROCS=1 go -C bench/peers run . -v global":              "test -f bench/peers/global.go",
}

func TestCommandsRun(t *testing.T) {
	needCheckout(t)
	work, bin := t.TempDir(), t.TempDir()
	run(t, root(t), nil, "go", "build", "-o", bin, "./cmd/copal")
	if err := os.Symlink(filepath.Join(root(t), "testdata"), filepath.Join(work, "testdata")); err != nil {
		t.Fatal(err)
	}
	env := []string{"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH")}
	for _, page := range pages(t) {
		if filepath.Base(page) == "commands.md" {
			continue // The command line's own tests run it.
		}
		for _, block := range blocks(t, page, "sh") {
			if strings.Contains(block, "git clone") {
				continue // TestVendoring runs it.
			}
			for line := range strings.Lines(block) {
				command, comment, _ := strings.Cut(line, " #")
				command = strings.TrimSpace(command)
				if strings.Contains(comment, "exit status 1") {
					command += "; test $? = 1"
				}
				switch short, isLong := shortForms[command]; {
				case isLong && short == "":
					if !strings.Contains(read(t, filepath.Join(root(t), ".ci", "run")), command+"\n") {
						t.Errorf("%s: nothing runs %q", page, command)
					}
				case isLong:
					run(t, root(t), env, "bash", "-c", short)
				case strings.Contains(command, "copal ") && !strings.HasPrefix(command, "go "), strings.Contains(command, " > "):
					run(t, work, env, "bash", "-c", command) // It may write files.
				default:
					run(t, root(t), env, "bash", "-c", command)
				}
			}
		}
	}
}

func TestLinksAndNamesExist(t *testing.T) {
	code := sources(t, ".go")
	link, test := regexp.MustCompile(`\]\(([^)#]+)`), regexp.MustCompile("`((?:Test|Fuzz|Benchmark|Example)\\w+)`")
	function := regexp.MustCompile("`(?:\\w+\\.)*(\\w+)` in `(\\S+\\.go)`")
	for _, page := range pages(t) {
		text := read(t, page)
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
		for _, match := range test.FindAllStringSubmatch(text, -1) {
			if !strings.Contains(code, "func "+match[1]+"(") {
				t.Errorf("%s names %s, which does not exist", page, match[1])
			}
		}
		for _, match := range function.FindAllStringSubmatch(text, -1) {
			words := regexp.MustCompile(`\w+`).FindAllString(read(t, filepath.Join(root(t), match[2])), -1)
			if !slices.Contains(words, match[1]) {
				t.Errorf("%s places %s in %s, where it is not", page, match[1], match[2])
			}
		}
	}
}
