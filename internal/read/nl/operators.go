package nl

import "github.com/copal/copal/internal/read/formula"

// An operator is an operation of the format, as nodes that follow its operands.
type operator struct {
	operands int // Or counted, if the file tells how many.

	// nodes follows the only operand, or each after the first.
	nodes formula.Expr
}

const (
	counted    = -1
	ifThenElse = 3 // The only number of operands that needs more than appended nodes.
)

// The codes of min and max.
const minimum, maximum = 11, 12

// zero stands for the constant 0 in the table of operators.
const zero = formula.Number

func takes(operands int, ops ...formula.Op) operator {
	nodes := make(formula.Expr, len(ops))
	for i, op := range ops {
		nodes[i].Op = op
	}
	return operator{operands, nodes}
}

// operators is indexed by the code in a file. Equal with zero is the logical negation.
var operators = [...]operator{
	0:  takes(2, formula.Add),
	1:  takes(2, formula.Sub),
	2:  takes(2, formula.Mul),
	3:  takes(2, formula.Div),
	5:  takes(2, formula.Pow),
	6:  takes(2, formula.Sub, zero, formula.Max), // less
	11: takes(counted, formula.Min),
	12: takes(counted, formula.Max),
	15: takes(1, formula.Abs),
	16: takes(1, formula.Neg),
	20: takes(2, zero, formula.Equal, formula.Unless, zero, formula.Equal), // or
	21: takes(2, formula.When),                                             // and
	22: takes(2, formula.Less),
	23: takes(2, formula.LessEqual),
	24: takes(2, formula.Equal),
	28: takes(2, formula.Less, zero, formula.Equal),      // ≥
	29: takes(2, formula.LessEqual, zero, formula.Equal), // >
	30: takes(2, formula.Equal, zero, formula.Equal),     // ≠
	34: takes(1, zero, formula.Equal),                    // not
	35: takes(ifThenElse),
	37: takes(1, formula.Tanh),
	38: takes(1, formula.Tan),
	39: takes(1, formula.Sqrt),
	40: takes(1, formula.Sinh),
	41: takes(1, formula.Sin),
	42: takes(1, formula.Log10),
	43: takes(1, formula.Log),
	44: takes(1, formula.Exp),
	45: takes(1, formula.Cosh),
	46: takes(1, formula.Cos),
	47: takes(1, formula.Atanh),
	48: takes(2, formula.Atan2),
	49: takes(1, formula.Atan),
	50: takes(1, formula.Asinh),
	51: takes(1, formula.Asin),
	52: takes(1, formula.Acosh),
	53: takes(1, formula.Acos),
	54: takes(counted, formula.Add),
	70: takes(counted, formula.When),                                             // forall
	71: takes(counted, zero, formula.Equal, formula.Unless, zero, formula.Equal), // exists
	72: takes(ifThenElse),                                                        // implies, with else
	73: takes(2, formula.Equal),                                                  // if and only if
	76: takes(2, formula.Pow),                                                    // with a constant exponent
	77: {1, formula.Expr{{Value: 2}, {Op: formula.Pow}}},
	78: takes(2, formula.Pow), // with a constant base
}

// refusedOperator names an operator of the format that has no place in a continuous
// problem, and returns "" for an unknown code.
func refusedOperator(code int) string {
	return map[int]string{
		4: "mod", 13: "floor", 14: "ceil", 55: "div", 56: "precision", 57: "round", 58: "trunc",
		59: "count", 60: "numberof", 61: "numberof", 62: "atleast", 63: "atmost", 64: "piecewise-linear term",
		65: "if-then-else of strings", 66: "exactly", 67: "not atleast", 68: "not atmost", 69: "not exactly",
		74: "alldiff", 75: "not alldiff",
	}[code]
}
