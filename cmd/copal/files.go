package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// readFile parses the file at path, or standard input for "-". An error names it.
func readFile[T any](c console, path string, parse func(io.Reader) (T, error)) (value T, err error) {
	input := c.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return value, fmt.Errorf("cannot read %s: %w", path, cmp.Or(errors.Unwrap(err), err))
		}
		defer file.Close()
		input = file
	}
	if value, err = parse(input); err != nil {
		return value, fmt.Errorf("%s: %w", inputName(path), err)
	}
	return value, nil
}

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// checkDistinct refuses paths of which two name one file, so that an output never
// replaces the input or another output. It skips empty ones.
func checkDistinct(paths ...string) error {
	for i, path := range paths {
		for _, earlier := range paths[:i] {
			if path != "" && sameFile(path, earlier) {
				return fmt.Errorf("writing %s would overwrite %s; choose another name", path, earlier)
			}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA != nil || errB != nil {
		return filepath.Clean(a) == filepath.Clean(b)
	}
	return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
}
