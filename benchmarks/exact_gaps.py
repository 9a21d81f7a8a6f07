"""Complementary gaps of any graph, from an integer program. It shares no code with the library."""

import numpy as np
from scipy import optimize, sparse


def lightest(checks, weights, syndrome):
    """The weight of the lightest set of columns with this syndrome; infinite if there is none."""
    checks = sparse.csr_matrix(checks, dtype=float)
    num_rows, num_columns = checks.shape
    found = optimize.milp(
        np.concatenate([weights, np.zeros(num_rows)]),
        constraints=optimize.LinearConstraint(sparse.hstack([checks, -2 * sparse.eye(num_rows)]), syndrome, syndrome),
        integrality=1,
        bounds=optimize.Bounds(0, [1] * num_columns + [num_columns] * num_rows),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.success else np.inf


def exact_gap(checks, logical, weights, syndrome):
    rows = sparse.vstack([sparse.csr_matrix(checks), sparse.csr_matrix(logical)])
    return abs(np.subtract(*(lightest(rows, weights, [*syndrome, value]) for value in (0, 1))))
