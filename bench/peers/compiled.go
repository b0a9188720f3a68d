package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"plugin"
	"slices"

	"github.com/copal/copal/alm"
)

// compiled holds Go functions for the problem files, by name, as a Go user would
// write them. A problem's first vector function is its gradient, and the others are
// its constraints.
type compiled struct {
	objectives map[string]func(x []float64) float64
	vectors    map[string][]func(dst, x []float64)
	adjoints   map[string][]func(dst, x, mu []float64)
}

// compile builds the output of scripts/generate_go.py as a plugin, unless an earlier
// row did, and loads it.
func (s *setup) compile(ctx context.Context, dir string) (*compiled, error) {
	library := filepath.Join(s.scratch, dir+".so")
	if _, err := os.Stat(library); err != nil {
		if err := s.buildPlugin(ctx, dir, library); err != nil {
			return nil, err
		}
	}
	loaded, err := plugin.Open(library)
	if err != nil {
		return nil, err
	}
	var c compiled
	return &c, errors.Join(lookup(loaded, "Objectives", &c.objectives), lookup(loaded, "Vectors", &c.vectors), lookup(loaded, "Adjoints", &c.adjoints))
}

func (s *setup) buildPlugin(ctx context.Context, dir, library string) error {
	paths, err := s.files(dir, ".json")
	if err != nil {
		return err
	}
	generator, err := s.script("generate_go.py")
	if err != nil {
		return err
	}
	source, err := execute(ctx, nil, s.python, append([]string{generator}, paths...)...)
	if err != nil {
		return err
	}
	if err := os.WriteFile(library+".go", source, 0o644); err != nil {
		return err
	}
	_, err = execute(ctx, nil, "go", "build", "-buildmode=plugin", "-o", library, library+".go")
	return err
}

func lookup[Table any](loaded *plugin.Plugin, name string, dst *Table) error {
	symbol, err := loaded.Lookup(name)
	if err != nil {
		return err
	}
	table, ok := symbol.(*Table)
	if !ok {
		return fmt.Errorf("the plugin's %s is a %T", name, symbol)
	}
	*dst = *table
	return nil
}

// problem returns p with the compiled functions in place of its own.
func (c *compiled) problem(p *program) alm.Problem {
	q, vectors := p.Problem, c.vectors[p.name]
	q.Objective, q.Gradient, q.Constraints = c.objectives[p.name], vectors[0], slices.Clone(q.Constraints)
	for i := range q.Constraints {
		q.Constraints[i].Func, q.Constraints[i].Adjoint = vectors[1+i], c.adjoints[p.name][i]
	}
	return q
}
