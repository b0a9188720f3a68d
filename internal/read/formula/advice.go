package formula

import (
	"fmt"
	"strings"

	"github.com/copal/copal/internal/read/suggest"
	"github.com/copal/copal/internal/read/text"
)

// misplaced explains why t cannot follow the complete operand that ends in last.
func misplaced(last, t token) string {
	switch {
	case t.kind == numberToken && last.kind == numberToken:
		return fmt.Sprintf("an operator is missing between %s and %s", text.Quote(last.Text), text.Quote(t.Text))
	case t.kind == numberToken || t.kind == nameToken || t.kind == '(':
		return fmt.Sprintf("an operator is missing; for a product, write %s", text.Quote(last.Text+"*"+t.Text))
	case t.kind == ')':
		return `this ")" closes nothing`
	}
	return stray(t)
}

// missingOperand explains why t cannot start the operand that must follow last.
func missingOperand(last, t token) string {
	switch {
	case t.kind == endToken && last.Text == "":
		return "the formula is empty"
	case t.kind == endToken:
		return fmt.Sprintf("the formula ends after %s", text.Quote(last.Text))
	case strings.ContainsRune("*/^)≤≥=", t.kind):
		return fmt.Sprintf("a number, a name or \"(\" is expected before %s", text.Quote(t.Text))
	}
	return stray(t)
}

// stray explains a character that no formula has.
func stray(t token) string {
	message := "unexpected " + text.Quote(t.Text)
	for _, hint := range []struct{ signs, advice string }{
		{"<", "comparisons are not strict, so write <="},
		{">", "comparisons are not strict, so write >="},
		{"!≠", "the comparisons are <=, >= and =="},
		{",", "decimals take a point, only min and max take several arguments, and each constraint is a string of its own"},
		{"[]{}", "group with ( and ), and name variables like x1 or x_1"},
		{"|", "write abs(x)"},
		{"√", "write sqrt(x)"},
		{"⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "write powers like x^2"},
	} {
		if strings.ContainsRune(hint.signs, t.kind) {
			return message + "; " + hint.advice
		}
	}
	return message
}

func unknownFunction(name string) string {
	message := "unknown function " + text.Quote(name)
	switch strings.ToLower(name) {
	case "ln":
		return message + `; did you mean "log"?`
	case "log2":
		return message + "; write log(x)/log(2)"
	case "pow", "power":
		return message + "; write x^y"
	}
	if known, near := suggest.Nearest(name, functionNames()); near {
		return fmt.Sprintf("%s; did you mean %q?", message, known)
	}
	return message + "; the functions are " + strings.Join(functionNames(), ", ")
}

func unknownName(name string, variables []string) string {
	if op, ok := functionNamed(name); ok {
		return fmt.Sprintf("%s is a function; write %[1]s(%s)", name, strings.Join([]string{"x", "y"}[:op.Operands()], ", "))
	}
	message := "unknown variable " + text.Quote(name)
	if name == "e" {
		return message + "; for Euler's number, write exp(1)"
	}
	if known, near := suggest.Nearest(name, variables); near {
		return fmt.Sprintf("%s; did you mean %s?", message, text.Quote(known))
	}
	return message + `; list it under "variables"`
}
