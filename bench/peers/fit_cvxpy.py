"""Fit A with cvxpy and Clarabel, at their default tolerances."""

import cvxpy as cp
import numpy as np
import regression
from scipy import sparse


def solve(r: regression.Regression) -> np.ndarray:
    w = cp.Variable(len(r.linear), nonneg=True)
    # Unscaled, Clarabel is slower, and fails on some of the six cases.
    ratios = sparse.csr_array(r.design / r.y[:, None]) @ w
    problem = cp.Problem(cp.Minimize((r.linear @ w - r.y @ cp.log(ratios)) / r.y.sum()))
    problem.solve(cp.CLARABEL)
    if w.value is None:
        raise RuntimeError(f"Clarabel stopped with the status {problem.status}")
    return np.asarray(w.value)


if __name__ == "__main__":
    regression.main(solve)
