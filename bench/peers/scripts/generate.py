"""Print C for the problem files named as arguments: the table of problems.h.

It covers the objective and the comparisons, with exact derivatives. A cone
constraint is left out; the driver reads it as linear inequalities.
"""

import json
import pathlib
import re
import sys

import sympy
from sympy.printing.c import C99CodePrinter


class Printer(C99CodePrinter):
    """Writes whole powers as products, as someone who cared for speed would."""

    def _print_Pow(self, power):
        if power.exp.is_Integer:
            return f"__builtin_powi({self._print(power.base)}, {power.exp})"
        return super()._print_Pow(power)


def assignments(targets):
    """Return statements that set each C lvalue to its expression."""
    shared, values = sympy.cse(list(targets.values()), sympy.numbered_symbols("t"))
    lines = [f"const double {name} = {Printer().doprint(value)};" for name, value in shared]
    lines += [f"{target} = {Printer().doprint(value)};" for target, value in zip(targets, values)]
    return "\n".join(lines)


def body(expressions, x):
    """Return statements that set result and, if it is asked for, grad."""
    values = {f"result[{i}]": e for i, e in enumerate(expressions)}
    slopes = {f"grad[{i * len(x) + j}]": e.diff(v) for i, e in enumerate(expressions) for j, v in enumerate(x)}
    return f"if (grad) {{\n{assignments(values | slopes)}\n}} else {{\n{assignments(values)}\n}}"


def comparisons(constraints, parse):
    """Return the expressions that must be at most zero, and those that must be zero."""
    at_most, equal = [], []
    for text in constraints:
        parts = re.split("(<=|>=|==)", text) if isinstance(text, str) else []
        for left, relation, right in zip(parts[0::2], parts[1::2], parts[2::2]):
            difference = parse(left) - parse(right)
            (equal if relation == "==" else at_most).append(-difference if relation == ">=" else difference)
    return at_most, equal


def read(path):
    """Return a file's contents, its variables, a parser of its formulas, and the function to minimize."""
    problem = json.loads(path.read_text())
    names = [v if isinstance(v, str) else v["name"] for v in problem["variables"]]
    x = [sympy.Symbol(f"x[{i}]", real=True) for i in range(len(names))]

    def parse(text):
        return sympy.sympify(text.strip(), locals=dict(zip(names, x), abs=sympy.Abs))

    objective = parse(problem["minimize"]) if "minimize" in problem else -parse(problem["maximize"])
    return problem, x, parse, objective


def translate(path, tag):
    """Print the functions of one file, and return its entry in the table."""
    problem, x, parse, objective = read(path)
    print(f"static double objective{tag}(unsigned n, const double *x, double *grad, void *data) {{")
    print(f"double result[1];\n{body([objective], x)}\nreturn result[0];\n}}")
    at_most, equal = comparisons(problem.get("constraints", []), parse)
    for kind, expressions in (("at_most", at_most), ("equal", equal)):
        print(f"static void {kind}{tag}(unsigned m, double *result, unsigned n, const double *x, double *grad, void *data) {{")
        print(f"{body(expressions, x)}\n}}")
    return f'{{"{path.stem}", {len(x)}, {len(at_most)}, {len(equal)}, objective{tag}, at_most{tag}, equal{tag}}},'


def main():
    print('#include <math.h>\n#include "problems.h"')
    entries = [translate(pathlib.Path(path), tag) for tag, path in enumerate(sys.argv[1:])]
    print("const struct problem problems[] = {", *entries, "{0}};", sep="\n")


if __name__ == "__main__":
    main()
