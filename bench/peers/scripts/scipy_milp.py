"""Minimize c'x + x'Qx/2 on the unit box with HiGHS, through the usual mixed-integer linear program.

Binary variables: each product becomes a variable under McCormick's inequalities.
Continuous ones: the KKT conditions, with a binary variable for each bound (Xia, Vera and Zuluaga).
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import exchange

question = exchange.question()
q, c = np.array(question["Q"]), np.array(question["C"])
n = len(c)
eye = sparse.identity(n, format="csr")

if question["Binary"]:
    i, j = np.nonzero(np.tril(q, -1))
    y, up = sparse.identity(len(i), format="csr"), q[i, j] > 0
    a = sparse.bmat([[eye[i[up]] + eye[j[up]], -y[up]], [-eye[i[~up]], y[~up]], [-eye[j[~up]], y[~up]]])
    rows = LinearConstraint(a, ub=np.r_[np.ones(up.sum()), np.zeros(2 * (~up).sum())])
    cost, upper, whole = np.r_[c + np.diag(q) / 2, q[i, j]], 1, np.r_[np.ones(n), np.zeros(len(i))]
else:
    # The variables are x, the multipliers of x >= 0 and of x <= 1, and whether each may be positive.
    low, high = np.maximum(0, c + np.maximum(q, 0).sum(1)), np.maximum(0, -c - np.minimum(q, 0).sum(1))
    a = sparse.bmat([
        [q, -eye, eye, None, None],
        [None, eye, None, -sparse.diags(low), None],
        [None, None, eye, None, -sparse.diags(high)],
        [eye, None, None, eye, None],
        [-eye, None, None, None, eye],
    ])
    zero, one = np.zeros(n), np.ones(n)
    rows = LinearConstraint(a, np.r_[-c, np.full(4 * n, -np.inf)], np.r_[-c, zero, zero, one, zero])
    cost, upper, whole = np.r_[c / 2, zero, -one / 2, zero, zero], np.r_[one, low, high, one, one], np.r_[zero, zero, zero, one, one]

options = {"time_limit": question["Seconds"], "mip_rel_gap": 1e-6}
result, seconds = exchange.measure(lambda: milp(cost, constraints=rows, bounds=Bounds(0, upper), integrality=whole, options=options))
exchange.answer(None if result.x is None else result.x[:n], seconds, "" if result.success else result.message, result.status == 1)
