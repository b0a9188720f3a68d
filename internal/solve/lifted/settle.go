package lifted

import (
	"math"
	"slices"

	"github.com/copal/copal/internal/check"
	"github.com/copal/copal/linalg"
)

// dependent is the angle up to which a vector counts as a combination of others.
const dependent = 1e-11

// settle makes the forms vanish in twice the working precision, by the least relative change of z.
// It reports whether they all do so within a share of their terms, and no entry has changed its sign.
func settle(forms []check.Form, z []check.Number, share float64) bool {
	const passes = 4 // Each gains the digits that the condition of the forms leaves of sixteen.
	var qr linalg.QR
	var used []*check.Form
	qr.Reset(len(z))
	start, row := slices.Clone(z), make([]float64, len(z))
	for k := range forms {
		clear(row)
		for _, t := range forms[k].Terms {
			row[t.Variable] = t.Value.High * start[t.Variable].High
		}
		if qr.Insert(len(used), row, dependent) {
			used = append(used, &forms[k])
		}
	}
	step := make([]float64, len(used))
	for range passes {
		for k, form := range used {
			step[k] = -(form.At(z).High + linalg.Dot(qr.R(k)[:k], step[:k])) / qr.R(k)[k]
		}
		clear(row)
		qr.AddMulQ(row, 1, step)
		for j, change := range row {
			z[j] = shortest(z[j].Plus(check.Exact(change * start[j].High)))
		}
	}
	for j, v := range z {
		if (term{value: v, size: math.Abs(start[j].High)}).negligible() {
			z[j] = check.Number{}
		} else if v.High*start[j].High < 0 {
			return false
		}
	}
	return !slices.ContainsFunc(forms, func(f check.Form) bool {
		t := valueAt(&f, z)
		return !(math.Abs(t.value.High) <= share*t.size)
	})
}

// shortest returns the midpoint, without a low part that is only rounding error. A whole number is then exact.
func shortest(a check.Number) check.Number {
	if math.Abs(a.Low) <= 0x1p-100*math.Abs(a.High) {
		return check.Exact(a.High)
	}
	return a.Midpoint()
}

// valueAt returns the value of a form with the size of its largest term.
func valueAt(f *check.Form, z []check.Number) term {
	value := term{value: f.At(z).Midpoint(), size: math.Abs(f.Constant.High)}
	for _, t := range f.Terms {
		value.size = max(value.size, math.Abs(t.Value.High*z[t.Variable].High))
	}
	return value
}
