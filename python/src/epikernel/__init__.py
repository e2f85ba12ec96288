"""Simulate stochastic epidemics in bulk, and recover R0, R(t) and more from counts.

    runs = epikernel.simulate(case="N1B", count=1000)
    fit = epikernel.fit(runs)
    fit.r0.estimate, fit.kernels["A"].values

Each function runs the epikernel command that comes with the package, and takes its
flags as keywords. `python -m epikernel fit --help` describes those of `fit`.
"""

# NumPy would import these at their first use, and a fork during an import hangs the child.
import numpy.ma
import numpy.random  # noqa: F401

from ._commands import fit, forecast, observe, read, simulate, solve
from ._counts import Counts
from ._fits import Course, Courses, Estimate, Fit, Fits, Kernel
from ._forecasts import Forecast, Forecasts
from ._messages import EpikernelWarning
from ._runs import Runs
from ._solution import Solution, Trajectory
from ._table import Table

__all__ = [
    "Counts",
    "Course",
    "Courses",
    "EpikernelWarning",
    "Estimate",
    "Fit",
    "Fits",
    "Forecast",
    "Forecasts",
    "Kernel",
    "Runs",
    "Solution",
    "Table",
    "Trajectory",
    "fit",
    "forecast",
    "observe",
    "read",
    "simulate",
    "solve",
]


def __getattr__(name: str) -> str:
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version  # slow to import

    return version(__name__)
