"""Find the minimum of x'Ax on the unit simplex with HiGHS.

At a KKT point Ax - t = s >= 0 and x's = 0, so that x'Ax = t. Binaries y choose
the support, which gives the mixed-integer program

    minimize t  subject to  Ax - t - s = 0,  sum(x) = 1,  x <= y,  s <= M(1 - y).
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import exchange

CAP_SECONDS = 10
TIME_LIMIT_STATUS = 1


def lower_bound(a):
    """Return the minimum for the matrix that has a's least entry off its diagonal."""
    excess = np.diag(a) - a.min()
    return a.min() + (1 / np.sum(1 / excess) if excess.min() > 0 else 0)


def formulate(a):
    """Return milp's arguments, for the variables (x, s, y, t)."""
    n, least = len(a), lower_bound(a)
    big = a.max(axis=1) - least
    eye, zeros, ones = sparse.identity(n), np.zeros(n), np.ones(n)
    rows = sparse.bmat(
        [
            [sparse.csr_matrix(a), -eye, None, -ones[:, None]],
            [ones[None, :], None, None, None],
            [eye, None, -eye, None],
            [None, eye, sparse.diags(big), None],
        ],
        format="csc",
    )
    return {
        "c": np.r_[zeros, zeros, zeros, 1],
        "constraints": LinearConstraint(rows, np.r_[zeros, 1, np.full(2 * n, -np.inf)], np.r_[zeros, 1, zeros, big]),
        "integrality": np.r_[zeros, zeros, ones, 0],
        "bounds": Bounds(np.r_[zeros, zeros, zeros, least], np.r_[ones, big, ones, np.diag(a).min()]),
        "options": {"time_limit": CAP_SECONDS, "mip_rel_gap": 1e-6},
    }


def main():
    a = np.array(exchange.question()["a"], dtype=float)
    arguments = formulate(a)
    # milp consumes the dictionary of options.
    result, seconds = exchange.measure(lambda: milp(**{**arguments, "options": dict(arguments["options"])}))
    if result.success:
        exchange.answer(result.x[: len(a)], seconds)
    elif result.status == TIME_LIMIT_STATUS:
        exchange.answer(None, min(seconds, CAP_SECONDS), "not proved in time", capped=True)
    else:
        exchange.answer(None, seconds, result.message)


main()
