"""Solve min |Ax - b| over x >= 0 with scipy.optimize.nnls."""

import numpy as np
from scipy.optimize import nnls

import exchange

question = exchange.question()
a = np.asfortranarray(question["a"], dtype=float)  # The layout that the solver works in.
b = np.array(question["b"], dtype=float)
(x, _), seconds = exchange.measure(lambda: nnls(a, b))
exchange.answer(x, seconds)
