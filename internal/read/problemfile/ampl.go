package problemfile

import (
	"strconv"

	"github.com/copal/copal/internal/read/nl"
	"github.com/copal/copal/internal/read/text"
)

func readAMPL(raw string) (*Problem, error) {
	file, err := nl.Read(raw)
	if err != nil {
		return nil, err
	}
	header := file.Header // A copy does not keep the rows in memory.
	p := &Problem{
		Variables: numbered("x", file.Variables), Start: file.Start, Lower: file.Lower, Upper: file.Upper,
		Objective: file.Objective, Maximize: file.Maximize, Defined: file.Defined, AMPL: &header,
	}
	for _, j := range file.Integers {
		if err := p.setInteger(j); err != nil {
			return nil, &text.Error{Message: err.Error()}
		}
	}
	p.SetRows(file.Constraints, numbered("c", file.Rows))
	p.Rows.Duals = file.Duals
	return p, nil
}

// numbered returns n names: the prefix followed by 1, 2, ….
func numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i+1)
	}
	return names
}
