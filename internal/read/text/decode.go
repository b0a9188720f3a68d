// Package text is what the file readers share: decoding, lines, numbers, and
// errors that point at a place.
package text

import (
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 128 << 20

const gzipMagic = "\x1f\x8b"

// A File is decoded text, whose lines end in "\n". A place in it is a byte offset.
//
// It is UTF-8, except that bytes of a legacy code page stay as they are: they do
// no harm in a title or a comment, and a reader refuses them anywhere else.
type File string

// Read decodes r: UTF-8, UTF-16 or UTF-32, with any line ending. Only UTF-32
// needs a byte-order mark. An empty file, a binary one, and one of more than
// [MaxBytes] are errors. It unpacks gzip, as [Unpack] does.
func Read(r io.Reader) (File, error) {
	raw, err := Unpack(r)
	if err != nil {
		return "", err
	}
	return Decode(raw)
}

// Unpack returns the bytes of r, unpacked if they are compressed with gzip. The limit
// of [MaxBytes] applies both before and after unpacking.
func Unpack(r io.Reader) (string, error) {
	raw, err := readAll(r, MaxBytes)
	if err != nil || !strings.HasPrefix(raw, gzipMagic) {
		return raw, err
	}
	var members []string
	var member gzip.Reader
	// Like gzip itself, this skips the zeros with which tapes and block devices pad a file.
	for room := MaxBytes; raw != ""; room -= len(members[len(members)-1]) {
		packed, unpacked := strings.NewReader(raw), ""
		if err = member.Reset(packed); err == nil {
			member.Multistream(false)
			unpacked, err = readAll(&member, room)
		}
		if err != nil {
			return "", &Error{Message: "cannot unpack the gzip file: " + err.Error()}
		}
		members, raw = append(members, unpacked), strings.TrimLeft(raw[len(raw)-packed.Len():], "\x00")
	}
	return strings.Join(members, ""), nil
}

// Decode is [Read] for bytes that [Unpack] has returned.
func Decode(raw string) (File, error) {
	if kind := binaryKind(raw); kind != "" {
		return "", &Error{Message: "the file is " + kind}
	}
	decoded, err := decode(raw)
	if err != nil {
		return "", err
	}
	f := File(unfence(normalize(decoded)))
	if at := strings.IndexByte(string(f), 0); at >= 0 {
		return "", f.Errorf(at, "the file is not text: it holds a zero byte")
	}
	if strings.TrimFunc(string(f), IsSpace) == "" {
		return "", &Error{Message: "the file is empty"}
	}
	return f, nil
}

// readAll reads in chunks and joins them once, where a growing buffer would take
// several times the size of the file.
func readAll(r io.Reader, room int) (string, error) {
	var chunks [][]byte
	total := 0
	for size, done := 4<<10, false; !done; size = min(2*size, 1<<20) {
		chunk, err := io.ReadAll(io.LimitReader(r, int64(size)))
		if err != nil {
			return "", err
		}
		if total += len(chunk); total > room {
			return "", &Error{Message: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxBytes>>20)}
		}
		chunks, done = append(chunks, chunk), len(chunk) < size
	}
	var all strings.Builder
	all.Grow(total)
	for _, chunk := range chunks {
		all.Write(chunk)
	}
	return all.String(), nil
}

// binaryKind names the binary formats that get mistaken for input, with the remedy.
func binaryKind(raw string) string {
	for _, format := range []struct{ magic, kind string }{
		{gzipMagic, "compressed with gzip twice; unpack it first"},
		{"BZh91AY", "compressed with bzip2; unpack it first"},
		{"\xfd7zXZ", "compressed with xz; unpack it first"},
		{"\x28\xb5\x2f\xfd", "compressed with zstd; unpack it first"},
		{"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
		{"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
		{"\x93NUMPY", "a binary NumPy array; write it with numpy.savetxt"},
		{"MATLAB 5.0 MAT", "a binary MATLAB file; write the matrix with writematrix"},
		{`{\rtf`, "rich text; save it as plain text"},
	} {
		if strings.HasPrefix(raw, format.magic) {
			return format.kind
		}
	}
	return ""
}

func decode(raw string) (string, error) {
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"):
		return decodeWide(raw, 4, binary.LittleEndian)
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		return decodeWide(raw, 4, binary.BigEndian)
	case strings.HasPrefix(raw, "\xff\xfe"), mostlyZero(raw, 1):
		return decodeWide(raw, 2, binary.LittleEndian)
	case strings.HasPrefix(raw, "\xfe\xff"), mostlyZero(raw, 0):
		return decodeWide(raw, 2, binary.BigEndian)
	}
	return raw, nil
}

// mostlyZero reports whether most of the first bytes of the given parity are
// zero, as the high bytes of UTF-16 are in text made of digits.
func mostlyZero(raw string, parity int) bool {
	units, zeros := min(len(raw)/2, 256), 0
	for i := range units {
		if raw[2*i+parity] == 0 {
			zeros++
		}
	}
	return 2*zeros > units
}

// decodeWide decodes UTF-16 or UTF-32, whose units have width bytes.
func decodeWide(raw string, width int, order binary.ByteOrder) (string, error) {
	var out strings.Builder
	out.Grow(len(raw) / width)
	var buf [4]byte
	next := func() rune {
		if len(raw) < width {
			return -1
		}
		raw = raw[copy(buf[:width], raw):]
		if width == 2 {
			return rune(order.Uint16(buf[:]))
		}
		return rune(order.Uint32(buf[:]))
	}
	for raw != "" {
		r := next()
		if utf16.IsSurrogate(r) {
			if pair := utf16.DecodeRune(r, next()); pair != utf8.RuneError {
				r = pair
			}
		}
		if !utf8.ValidRune(r) {
			f := File(normalize(out.String()))
			return "", f.Errorf(len(f), "the UTF-%d text is damaged or cut short here", 8*width)
		}
		out.WriteRune(r)
	}
	return out.String(), nil
}

// normalize drops byte-order marks and the end-of-file mark of DOS, and ends
// lines with "\n". Converting CRLF a second time leaves CR CR LF.
func normalize(s string) string {
	s = strings.TrimSuffix(strings.TrimLeft(s, "\ufeff"), "\x1a")
	if !strings.Contains(s, "\r") {
		return s
	}
	var out strings.Builder
	out.Grow(len(s))
	for {
		line, rest, found := strings.Cut(s, "\r")
		out.WriteString(line)
		if !found {
			return out.String()
		}
		if s = rest; !strings.HasPrefix(s, "\n") && !strings.HasPrefix(s, "\r\n") {
			out.WriteByte('\n')
		}
	}
}

// unfence drops the marks around a block of code that was copied from Markdown,
// and keeps the numbers of the lines.
func unfence(s string) string {
	const fence = "```"
	inside, closed := strings.CutSuffix(strings.TrimRightFunc(s, IsSpace), "\n"+fence)
	if end := strings.IndexByte(inside, '\n'); closed && end >= 0 && strings.HasPrefix(inside, fence) {
		return inside[end:]
	}
	return s
}
