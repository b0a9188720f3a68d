package check

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
)

// MarshalJSON writes the midpoint, as a number or as two whose sum it is. Evidence has no radius.
func (a Number) MarshalJSON() ([]byte, error) {
	if !a.Finite() {
		return nil, errors.New("a number of the evidence is not finite")
	}
	high := strconv.AppendFloat(nil, a.High, 'g', -1, 64)
	if a.Low == 0 {
		return high, nil
	}
	return fmt.Appendf(nil, "[%s,%s]", high, strconv.FormatFloat(a.Low, 'g', -1, 64)), nil
}

// UnmarshalJSON reads what MarshalJSON writes. A number that overflows is read as one that
// is not finite, which the checks refuse with its place.
func (a *Number) UnmarshalJSON(text []byte) error {
	parts := [][]byte{text, []byte("0")}
	if pair, ok := bytes.CutPrefix(text, []byte("[")); ok {
		parts = bytes.SplitN(bytes.TrimSuffix(pair, []byte("]")), []byte(","), 2)
	}
	var values [2]float64
	for k, part := range parts {
		var err error
		values[k], err = strconv.ParseFloat(string(bytes.TrimSpace(part)), 64)
		if len(parts) < 2 || errors.Is(err, strconv.ErrSyntax) {
			return fmt.Errorf("%.40s is neither a number nor a pair of numbers", text)
		}
	}
	*a = Exact(values[0]).Plus(Exact(values[1]))
	return nil
}
