"""Print Go for the problem files named as arguments: the plugin that compiled.go loads.

It is to copal what generate.py is to NLopt, for files that hold only comparisons.
"""

import pathlib
import re
import sys

import sympy

from generate import Printer, comparisons, read


class GoPrinter(Printer):
    """Prints C that is also Go, once the functions have their package."""

    def _print_Pow(self, power):
        if power.exp.is_Integer:
            product = "*".join([f"({self._print(power.base)})"] * abs(int(power.exp)))
            return f"({product})" if power.exp > 0 else f"(1/({product}))"
        return super()._print_Pow(power)

    def _print_NumberSymbol(self, constant):
        return repr(float(constant))

    def go(self, expression):
        code = self._print(expression.evalf(17) if expression.has(sympy.pi, sympy.E) else expression)
        return re.sub(r"\b([a-z]+)\(", lambda call: f"math.{call[1].title()}(", code)


def function(signature, statements):
    """Return a function literal. Each statement is a prefix and its expression."""
    statements = [(prefix, value) for prefix, value in statements if value != 0 or prefix == "return"]
    shared, values = sympy.cse([value for _, value in statements], sympy.numbered_symbols("t"))
    printer = GoPrinter({"math_macros": {}})
    lines = [f"{name} := float64({printer.go(value)})" for name, value in shared]
    lines += [f"{prefix} {printer.go(value)}" for (prefix, _), value in zip(statements, values)]
    return f"func{signature} {{\n" + "\n".join(lines) + "\n}"


def translate(path):
    """Print the statements that enter one file's functions in the tables."""
    problem, x, parse, objective = read(path)
    values = [function("(dst, x []float64)", [(f"dst[{j}] =", objective.diff(v)) for j, v in enumerate(x)])]
    adjoints = []
    for text in problem.get("constraints", []):
        at_most, equal = comparisons([text], parse)
        rows = [-row for row in at_most] + equal
        pull = sum(sympy.Symbol(f"mu[{i}]") * row for i, row in enumerate(rows))
        values.append(function("(dst, x []float64)", [(f"dst[{i}] =", row) for i, row in enumerate(rows)]))
        adjoints.append(function("(dst, x, mu []float64)", [(f"dst[{j}] +=", pull.diff(v)) for j, v in enumerate(x)]))
    print(f'Objectives["{path.stem}"] = {function("(x []float64) float64", [("return", objective)])}')
    print(f'Vectors["{path.stem}"] = []func(dst, x []float64){{{", ".join(values)}}}')
    print(f'Adjoints["{path.stem}"] = []func(dst, x, mu []float64){{{", ".join(adjoints)}}}')


print("""package main
import "math"
var _ = math.Pi
var Objectives = map[string]func(x []float64) float64{}
var Vectors = map[string][]func(dst, x []float64){}
var Adjoints = map[string][]func(dst, x, mu []float64){}
func init() {""")
for name in sys.argv[1:]:
    translate(pathlib.Path(name))
print("}")
