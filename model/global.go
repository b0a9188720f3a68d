package model

import (
	"context"

	"github.com/copal/copal/alm"
	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/internal/read/exact"
	"github.com/copal/copal/internal/solve/attach"
	"github.com/copal/copal/internal/solve/global"
)

// SolveGlobal finds the global optimum of a linear or quadratic objective subject to linear rows,
// bounds and binary variables, with [alm.SolveGlobal]. The options may be nil. The result's proof
// holds for the file's own numbers. An error names what keeps the model from being of that kind.
func (m *Model) SolveGlobal(ctx context.Context, opt *alm.Options) (alm.Result, error) {
	var options alm.Options
	if opt != nil {
		options = *opt
	}
	p, err := m.program.problem(nil)
	if err != nil {
		return alm.Result{}, err
	}
	var binary []int
	for j, marked := range m.binary {
		if marked {
			binary = append(binary, j)
		}
	}
	attach.Put(&options, func() *check.Program { return exact.Read(m.source) })
	attach.Put(&options, global.Names(m.Variables))
	return alm.SolveGlobal(ctx, p, binary, &options)
}
