package main

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/copal/copal/internal/cli/atomicfile"
	"github.com/copal/copal/internal/cli/terminal"
	"github.com/copal/copal/internal/read/text"
)

// A statter is a stream that can say which file is behind it.
type statter interface{ Stat() (fs.FileInfo, error) }

// readFile parses the file at path, or standard input for "-". An error names it. It
// refuses a file to which the command would write.
func readFile[T any](c console, path string, parse func(io.Reader) (T, error)) (value T, err error) {
	input := c.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return value, inputError(path, err)
		}
		defer file.Close()
		input = file
	}
	source := regularFile(input)
	if err := c.checkNotWritten(source, path); err != nil {
		return value, err
	}
	// A pipe does not say which file feeds it, so that file is known only by its content.
	digest, piped := sha256.New(), source == nil && len(c.outputs) > 0
	if piped {
		input = io.TeeReader(input, digest)
	}
	if value, err = parse(input); err != nil {
		return value, inputError(path, err)
	}
	for _, output := range c.outputs {
		if piped && hasDigest(output, digest.Sum(nil)) {
			return value, overwriteError(output, path)
		}
	}
	return value, nil
}

// inputError names the input in err, once and escaped.
func inputError(path string, err error) error {
	if system := new(fs.PathError); errors.As(err, &system) {
		return fmt.Errorf("cannot read %s: %w", inputName(path), system.Err)
	}
	return fmt.Errorf("%s: %w", inputName(path), err)
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return terminal.Escape(path)
}

// regularFile returns the regular file behind a stream, or nil if there is none.
func regularFile(stream any) fs.FileInfo {
	if file, ok := stream.(statter); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info
		}
	}
	return nil
}

// checkNotWritten refuses an input, opened as path, that is also one of the outputs.
func (c console) checkNotWritten(input fs.FileInfo, path string) error {
	if os.SameFile(input, regularFile(c.stdout)) {
		return fmt.Errorf("%s is also the standard output; send that to another file", inputName(path))
	}
	for _, output := range c.outputs {
		if info, err := os.Stat(output); err == nil && os.SameFile(input, info) {
			return overwriteError(output, path)
		}
	}
	return nil
}

// hasDigest reports whether path is a regular file whose content has the given SHA-256.
func hasDigest(path string, want []byte) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	digest := sha256.New()
	_, err = io.Copy(digest, io.LimitReader(file, text.MaxBytes+1))
	return err == nil && bytes.Equal(digest.Sum(nil), want)
}

// checkDistinct refuses paths of which two name one file, so that an output never
// replaces the input or another output.
func checkDistinct(paths ...string) error {
	for i, path := range paths {
		for _, earlier := range paths[:i] {
			if atomicfile.Same(path, earlier) {
				return overwriteError(path, earlier)
			}
		}
	}
	return nil
}

func overwriteError(output, victim string) error {
	if victim == "-" {
		victim = "the file on standard input"
	}
	return fmt.Errorf("writing %s would overwrite %s; choose another name", terminal.Escape(output), terminal.Escape(victim))
}
