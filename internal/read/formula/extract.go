package formula

import "slices"

// Extract copies some formulas of a problem in n variables, with the definitions that they
// need, and numbers these and the variables afresh. It also returns the former index of
// each variable that is left, in increasing order.
func Extract(n int, defined, formulas []Expr) (variables []int, newDefined, newFormulas []Expr) {
	variable, definition := make([]int32, n), make([]int32, len(defined))
	index := [...][]int32{Variable: variable, Defined: definition} // 1 for what is used, and later its new index.
	mark := func(e Expr) {
		for _, n := range e {
			if n.Op == Variable || n.Op == Defined {
				index[n.Op][n.Index] = 1
			}
		}
	}
	renumber := func(e Expr) Expr {
		e = slices.Clone(e)
		for i, n := range e {
			if n.Op == Variable || n.Op == Defined {
				e[i].Index = index[n.Op][n.Index]
			}
		}
		return e
	}
	for _, e := range formulas {
		mark(e)
	}
	for i, e := range slices.Backward(defined) {
		if definition[i] != 0 {
			mark(e)
		}
	}
	for j, used := range variable {
		if used != 0 {
			variable[j], variables = int32(len(variables)), append(variables, j)
		}
	}
	for i, used := range definition {
		if used != 0 {
			definition[i], newDefined = int32(len(newDefined)), append(newDefined, renumber(defined[i]))
		}
	}
	for _, e := range formulas {
		newFormulas = append(newFormulas, renumber(e))
	}
	return variables, newDefined, newFormulas
}
