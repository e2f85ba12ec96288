"""The results of fit. Their names are those of the command's JSON."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._messages import Translator
from ._result import ByOutbreak, OftenOne, Remarks, Result
from ._table import Table, Tabular, as_names, stack, tidy, times

ESTIMATES = ("r0", "mean_generation_time", "mean_duration")


@dataclass(frozen=True)
class Estimate:
    """A number with its 95% interval, whose ends are None under intervals="none"."""

    estimate: float
    low: float | None = None
    high: float | None = None

    def __float__(self) -> float:
        return float(self.estimate)


def estimate_of(sent: dict[str, Any], name: str) -> Estimate | Any:
    """Any stands for None, as in typeshed, so that fit.r0.estimate needs no check."""
    return Estimate(**sent[name]) if sent.get(name) else None


def numbers_of(sent: dict[str, Any], name: str) -> NDArray[np.float64] | None:
    return np.array(sent[name], dtype=float) if name in sent else None


class Kernel:
    """A, D, B or I: values, with a pointwise 95% band from low to high.

    A, D and B have the `lag` in steps and the `time` of each value. I has instead the
    `fraction` of an infection at the middle of each cell.
    """

    def __init__(self, sent: dict[str, Any], dt: float) -> None:
        self.values = np.array(sent["values"], dtype=float)
        self.low, self.high = numbers_of(sent, "low"), numbers_of(sent, "high")
        self.first_lag: int | None = sent.get("first_lag")
        self.last_informed_lag: int | None = sent.get("last_informed_lag")
        self.smoothing: float = sent["smoothing"]
        self.status: str = sent["status"]
        self.iterations: int = sent["iterations"]
        self.gap: float = sent["gap"]
        self.dispersion: float | None = sent.get("dispersion")
        self.unexplained: float | None = sent.get("unexplained")
        self._dt = dt

    @property
    def lag(self) -> NDArray[np.int64] | None:
        if self.first_lag is None:
            return None
        return self.first_lag + np.arange(len(self.values))

    @property
    def time(self) -> NDArray[np.float64] | None:
        return None if self.lag is None else tidy(self.lag * self._dt, 12)

    @property
    def fraction(self) -> NDArray[np.float64] | None:
        cells = len(self.values)
        return (np.arange(cells) + 0.5) / cells if self.first_lag is None else None

    def __repr__(self) -> str:
        return f"<Kernel of {len(self.values)} values, which sum to {self.values.sum():.4g}>"


class Course:
    """One outbreak's R(t), or its share: an estimate from low to high at each time.

    NaN marks a step with no estimate. The last `provisional` steps rest on little data.
    """

    def __init__(self, sent: dict[str, Any]) -> None:
        self.outbreak: str = sent["outbreak"]
        self.time = times(sent["time"])
        self.estimate = np.array(sent["estimate"], dtype=float)
        self.low, self.high = numbers_of(sent, "low"), numbers_of(sent, "high")
        self.provisional: int = sent.get("provisional", 0)
        self.undepleted = numbers_of(sent, "undepleted")
        self.cases = numbers_of(sent, "cases")
        self.weekdays = numbers_of(sent, "weekdays")
        self.population: float | None = sent.get("population")

    def __repr__(self) -> str:
        return (
            f"<Course of outbreak {self.outbreak!r}, {self.time[0]} to {self.time[-1]}>"
        )


class Courses(OftenOne[Course], Tabular):
    """A Course for each outbreak, by place or name. to_frame() is the command's rt.csv."""

    def __init__(self, courses: Iterable[Course]) -> None:
        items = list(courses)
        super().__init__([course.outbreak for course in items], items)

    def to_table(self) -> Table:
        def block(c: Course) -> Sequence[Any]:
            provisional = np.arange(len(c.time)) >= len(c.time) - c.provisional
            return c.outbreak, c.time, c.estimate, c.low, c.high, provisional

        names = "outbreak", "time", "estimate", "low", "high", "provisional"
        return stack(names, map(block, self))

    def __repr__(self) -> str:
        return repr(self.to_table()) if self else "No outbreak has such a course."


class Fit(Result):
    """What the counts say of the disease. to_frame() is the command's kernels.csv.

    r0, mean_generation_time, mean_duration
        Each an Estimate, or None if the counts cannot give it.
    kernels
        Those of "A", "D", "B" and "I" that were fitted, each a Kernel.
    transmission, rt
        "constant" or "changing", and if changing, the Courses of R(t).
    share
        The Courses of the share that reach the second event, where it was followed.
    outbreak, error
        Under each=True: its name, and why it has no fit if it has none.
    json
        The command's JSON, with every other field.
    """

    def __init__(self, remarks: Remarks, sent: dict[str, Any]) -> None:
        super().__init__(remarks)
        self.json = sent
        self.outbreak: str | None = sent.get("outbreak")
        self.error: str | None = None
        self.dt: float = sent.get("dt", np.nan)
        self.outbreaks: int = sent.get("outbreaks", 1)
        self.lags: int | None = sent.get("lags")
        self.transmission: str | None = sent.get("transmission")
        self.generation_time: str | None = sent.get("generation_time")
        self.r0 = estimate_of(sent, "r0")
        self.mean_generation_time = estimate_of(sent, "mean_generation_time")
        self.mean_duration = estimate_of(sent, "mean_duration")
        self.kernels = {
            name: Kernel(kernel, self.dt)
            for name, kernel in sent.get("kernels", {}).items()
        }
        self.rt = Courses(map(Course, sent.get("rt", [])))
        self.share = Courses(map(Course, sent.get("share", [])))

    def to_table(self) -> Table:
        return stack(
            ("kernel", "lag", "time", "fraction", "value", "low", "high"),
            [
                (name, k.lag, k.time, k.fraction, k.values, k.low, k.high)
                for name, k in self.kernels.items()
            ],
        )

    def _summary(self) -> str:
        if self._text:
            return self._text
        lines = [f"{name}: {getattr(self, name)}" for name in ESTIMATES]
        return "\n".join(
            [f"outbreak {self.outbreak!r}", *([self.error] if self.error else lines)]
        )

    def _plot_request(self) -> dict[str, Any] | None:
        return None if self.error else {"Fit": self.json}


class Fits(ByOutbreak[Fit], Result):
    """A Fit for each outbreak, by place or name. to_frame() is the command's fits.csv.

    rt has the Courses of the outbreaks whose transmission is changing.
    """

    def __init__(
        self, remarks: Remarks, sent: Iterable[dict[str, Any]], translator: Translator
    ) -> None:
        fits = []
        for line in sent:
            warnings = tuple(map(translator.warning, line["warnings"]))
            fits.append(Fit(Remarks(warnings=warnings), line))
            if "error" in line:
                fits[-1].error = translator.remark(line["error"])
        ByOutbreak.__init__(self, [fit.outbreak or "" for fit in fits], fits)
        Result.__init__(self, remarks)
        self.rt = Courses(course for fit in fits for course in fit.rt)

    def to_table(self) -> Table:
        def column(values: Iterable[Any], dtype: type) -> NDArray[Any]:
            return np.array(list(values), dtype=dtype)

        def add_estimates(name: str, estimates: list[Estimate | None]) -> None:
            for suffix, end in (("", "estimate"), ("_low", "low"), ("_high", "high")):
                columns[name + suffix] = column(
                    (getattr(estimate, end, None) for estimate in estimates), float
                )

        columns = {"outbreak": as_names(self.names)}
        for name in ESTIMATES:
            add_estimates(name, [getattr(fit, name) for fit in self])
        columns["lags"] = column((fit.lags for fit in self), float)
        codes = (dict.fromkeys(w.code for w in fit.warnings) for fit in self)
        columns["warnings"] = column((" ".join(each) or None for each in codes), object)
        columns["error"] = column((fit.error for fit in self), object)
        columns["transmission"] = column((fit.transmission for fit in self), object)
        latest = [_latest(fit) for fit in self]
        columns["latest_time"] = times([time for time, _ in latest])
        add_estimates("latest_r", [r for _, r in latest])
        return Table(columns)

    def _plot_request(self) -> dict[str, Any]:
        return {"Each": [fit.json for fit in self if not fit.error]}


def _latest(fit: Fit) -> tuple[Any, Estimate | None]:
    """Return the last R of an outbreak that has a course, and its time."""
    for sent in fit.json.get("rt", []):
        for k in reversed(range(len(sent["time"]))):
            if sent["estimate"][k] is not None:
                ends = [
                    sent[end][k] for end in ("estimate", "low", "high") if end in sent
                ]
                return sent["time"][k], Estimate(*ends)
    return None, None
