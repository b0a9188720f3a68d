package text

import (
	"compress/gzip"
	"errors"
	"strings"
	"testing"
)

func pack(t *testing.T, s string) string {
	t.Helper()
	var out strings.Builder
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(s))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestGzipMembersAreJoinedAndDecoded(t *testing.T) {
	packed := pack(t, "\ufeff1 2\r") + pack(t, "") + pack(t, "\n2 3\r\n") + strings.Repeat("\x00", 500)
	if got, err := Read(strings.NewReader(packed)); got != "1 2\n2 3\n" || err != nil {
		t.Errorf("Read gives %q, %v", got, err)
	}
	const binary = "\x00\r\n\xff"
	if got, err := Unpack(strings.NewReader(pack(t, binary))); got != binary || err != nil {
		t.Errorf("Unpack gives %q, %v", got, err)
	}
}

func TestDamagedGzipIsRefused(t *testing.T) {
	whole := pack(t, "1 2\n2 3\n")
	checksum := len(whole) - 8
	cases := map[string]string{
		whole[:checksum] + "\x00\x00\x00\x00" + whole[checksum+4:]: "checksum",
		whole + "3 4\n":     "cannot unpack",
		whole + "\x00\x001": "cannot unpack",
		pack(t, whole):      "gzip twice",
		pack(t, ""):         "empty",
	}
	for cut := len(gzipMagic); cut < len(whole); cut++ {
		cases[whole[:cut]], cases[whole+whole[:cut]] = "cannot unpack", "cannot unpack"
	}
	for raw, want := range cases {
		var fault *Error
		if got, err := Read(strings.NewReader(raw)); !errors.As(err, &fault) || !strings.Contains(err.Error(), want) {
			t.Errorf("Read(%q) = %q, %v; want %q", raw, got, err, want)
		}
	}
}

// The file takes 8 MiB and would unpack to 8 GiB.
func TestGzipBombStopsAtTheLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("unpacks 128 MiB")
	}
	bomb := strings.Repeat(pack(t, strings.Repeat("0", 1<<20)), 8<<10)
	if _, err := Read(strings.NewReader(bomb)); err == nil || !strings.Contains(err.Error(), "limit of 128 MiB") {
		t.Errorf("got %v", err)
	}
}
