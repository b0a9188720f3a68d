"""Solve a linear program with HiGHS: minimize c'x subject to 0 <= Ax + b <= u and the bounds."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import exchange

q = {key: np.array(values) for key, values in exchange.question().items()}
a = sparse.csc_matrix((q["Entries"], tuple(q["Pattern"].T)), shape=(len(q["Constants"]), len(q["Cost"])))
rows, bounds = LinearConstraint(a, -q["Constants"], q["RowUpper"] - q["Constants"]), Bounds(q["Lower"], q["Upper"])
result, seconds = exchange.measure(lambda: milp(q["Cost"], constraints=rows, bounds=bounds))
exchange.answer(result.x, seconds, "" if result.success else result.message)
