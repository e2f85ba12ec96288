"""The regression of A that both Python solvers get, and their shared command line."""

import json
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Regression(NamedTuple):
    """The loss linear·w − y·log(design·w). Rows with y = 0 are only in the linear term."""

    design: np.ndarray
    y: np.ndarray
    linear: np.ndarray

    def loss_per_count(self, w: np.ndarray) -> float:
        return float(
            (self.linear @ w - self.y @ np.log(self.design @ w)) / self.y.sum()
        )


def read(path: str, lags: int) -> Regression:
    """Read a table of finished outbreaks, and set up the default model."""
    table = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 2, 4))
    designs, responses, linear = [], [], np.zeros(lags)
    for rows in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1):
        x = np.pad(np.trim_zeros(rows[:, 1], "b"), (0, lags))
        exposure = 1 - (np.cumsum(x) - x / 2) / rows[0, 2]
        past = np.lib.stride_tricks.sliding_window_view(np.pad(x[:-1], (lags, 0)), lags)
        linear += (exposure @ past)[::-1]
        designs.append(past[x > 0, ::-1] * exposure[x > 0, None])
        responses.append(x[x > 0])
    design, y = np.vstack(designs), np.concatenate(responses)
    explained = design.any(axis=1)
    return Regression(design[explained], y[explained], linear)


def main(solve: Callable[[Regression], np.ndarray]) -> None:
    """Fit the table in argv[1] with argv[2] lags, and print the kernel as JSON."""
    regression = read(sys.argv[1], int(sys.argv[2]))
    start = time.process_time()
    kernel = solve(regression)
    seconds = time.process_time() - start
    print(json.dumps({"values": kernel.tolist(), "solver_seconds": seconds}))
