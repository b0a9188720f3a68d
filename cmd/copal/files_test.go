package main

import (
	"flag"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func writeFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

func contentOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func openFile(t *testing.T, path string, flag int) *os.File {
	t.Helper()
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { file.Close() })
	return file
}

// outputFlags returns the flags of cmd that name a file to write.
func outputFlags(cmd command) (names []string) {
	flags, _ := cmd.flags()
	flags.VisitAll(func(f *flag.Flag) {
		if strings.Contains(f.Usage, "`OUT`") {
			names = append(names, "-"+f.Name)
		}
	})
	return names
}

func TestNoOutputReplacesTheInput(t *testing.T) {
	t.Chdir(t.TempDir())
	tried := 0
	for _, cmd := range commands() {
		if len(cmd.operands) != 1 {
			continue
		}
		input := map[string]string{"FILE": circle, "MATRIX": "2 1\n1 2\n", "GRAPH": triangle}[cmd.operands[0]]
		writeFile(t, "in", input)
		var stderr strings.Builder
		status := run([]string{cmd.name, "in"}, nil, openFile(t, "in", os.O_WRONLY|os.O_APPEND), &stderr)
		outcome{status: status, stderr: stderr.String()}.want(t, exitBadInput, "in is also the standard output")
		for _, name := range outputFlags(cmd) {
			tried++
			copal("", cmd.name, name, "./in", "in").want(t, exitBadInput, "would overwrite in")
			copal(input, cmd.name, name, "in", "-").want(t, exitBadInput, "would overwrite the file on standard input")
			var stdout, stderr strings.Builder
			status := run([]string{cmd.name, name + "=in", "-"}, openFile(t, "in", os.O_RDONLY), &stdout, &stderr)
			outcome{status, stdout.String(), stderr.String()}.want(t, exitBadInput, "would overwrite the file on standard input")

			writeFile(t, "out", "an earlier result")
			copal(input, cmd.name, name, "out", "-").want(t, exitYes)
		}
		checkEqual(t, contentOf(t, "in"), input)
	}
	if tried < 3 {
		t.Errorf("only %d flags were tried", tried)
	}
}

func TestNoOutputReplacesAnother(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	copal(circle, "solve", "-plot", "out", "-certificate", filepath.Join(dir, "out"), "-").want(t, exitBadInput, "would overwrite out")
	checkAbsent(t, "out")
}

func TestControlCharactersAreNeverShown(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("other systems refuse such names")
	}
	t.Chdir(t.TempDir())
	const name = "a\x1b[2J\r\u009b\x9b\u202eb"
	const quoted = `a\u001b[2J\r\u007f\u009b\u202eb`
	named := `{"name": "` + quoted + `", "variables": ["x"], "minimize": "x", "constraints": [{"name": "` + quoted + `", "cone": "nonnegative", "vector": ["log(x - 1)"]}]}`
	writeFile(t, name, "{")
	writeFile(t, name+"\nforged", "{")
	writeFile(t, "named.json", named)
	if err := os.Mkdir(name+"\nforged directory", 0o777); err != nil {
		t.Fatal(err)
	}
	lines := [][]string{
		{name}, {"help", name}, {"solve", "-" + name}, {"solve", "-tol", name}, {"solve", "-plot", name, name},
		{"solve", "-plot", name + "/x", "-"}, {"solve", "-plot", "a\nforged", "-"}, {"solve", "-certificate", name, "named.json"},
		{name + "\nforged", "-AMPL"}, {"solve", "-json", "named.json"}, {"solve", "-plot", "named.svg", "named.json"},
	}
	for _, cmd := range commands() {
		for _, file := range []string{name, name + "\nforged", name + "\nforged directory", name + "\nforged and missing"} {
			lines = append(lines, []string{cmd.name, file, file}[:1+max(1, len(cmd.operands))])
		}
	}
	check := func(what []string, shown string) {
		isControl := func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }
		if shown == "" || strings.ContainsFunc(shown, isControl) || !utf8.ValidString(shown) || strings.Contains(shown, "\nforged") {
			t.Errorf("%q shows %q", what, shown)
		}
	}
	for _, args := range lines {
		o := copal("", args...)
		check(args, o.stdout+o.stderr)
	}
	check([]string{"the plot"}, contentOf(t, "named.svg"))
}

func TestNamesStayText(t *testing.T) {
	const name = "<b>%d&\x1b[2J\xff\u202e"
	disc := inDiscDirectory(t)
	writeFile(t, "disc.nl", strings.Replace(disc, "0 0 0 0 0\t# discrete", "1 0 0 0 0\t# discrete", 1))
	writeFile(t, "disc.col", "x\ny\n"+name+"\n")
	writeFile(t, "a.mps", "NAME "+name+"\nROWS\n G "+name+"\n L s\nCOLUMNS\n "+name+" "+name+" 1 s 1\nRHS\n s -1\nENDATA\n")
	refused := copal("", "disc", "-AMPL").want(t, exitYes, "<b>%d&")
	for _, output := range []string{
		refused.stderr, contentOf(t, "disc.sol"),
		copal("", "solve", "-conflict", "-plot", "a.svg", "a.mps").want(t, exitNo, "<b>%d&").stdout,
		copal("", "solve", "-conflict", "-json", "a.mps").want(t, exitNo).stdout,
		contentOf(t, "a.svg"),
	} {
		if !strings.Contains(output, "%d") || !utf8.ValidString(output) || strings.ContainsAny(output, "\x1b\u202e") {
			t.Errorf("the name is lost or is not text in %q", output)
		}
	}
	if svg := contentOf(t, "a.svg"); !strings.Contains(svg, "&lt;b&gt;%d&amp;") {
		t.Errorf("the name is markup in %s", svg)
	}
}
