"""Outbreaks as counts per step."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _lines
from ._arrays import Packed, within
from ._engine import Reply
from ._result import Remarks, Result, place_of
from ._table import Table, as_dates, as_names, tidy

MILLISECONDS_A_DAY = 86_400_000
SERIES = ("infections", "recoveries", "prevalence", "imported")


class Counts(Result):
    """The counts of one outbreak or many. to_frame() is the command's standard table.

    infections, recoveries, prevalence, imported
        Arrays [outbreak, step]; the last three are None where absent. NaN was not
        observed. After its last step an outbreak has 0 if it has ended, or else NaN.
    time
        The start of each step, as numbers or dates: [step], or [outbreak, step] if
        the outbreaks start at different times.
    outbreak, steps, population, scenario
        For each outbreak: its name, its number of steps, its population (NaN if not
        known), and its scenario (None without scenarios).
    dt, deaths_only
        The length of a step, and whether the recoveries count deaths alone.

    counts[2:5], or an array of places or of booleans, picks the counts of some outbreaks.
    """

    def __init__(
        self,
        remarks: Remarks,
        series: Mapping[str, NDArray[Any] | Packed],
        each: dict[str, NDArray[Any]],
        dt: float,
        dated: bool = False,
        deaths_only: bool = False,
        records: bool = False,
    ) -> None:
        super().__init__(remarks)
        self._series = dict(series)
        self._each = each
        self.dt = dt
        self._dated = dated
        self.deaths_only = deaths_only
        self._records = records

    @property
    def infections(self) -> NDArray[Any]:
        return self._array("infections")

    @property
    def recoveries(self) -> NDArray[Any] | None:
        return self._optional("recoveries")

    @property
    def prevalence(self) -> NDArray[Any] | None:
        return self._optional("prevalence")

    @property
    def imported(self) -> NDArray[Any] | None:
        return self._optional("imported")

    @property
    def outbreak(self) -> NDArray[Any]:
        return self._about("outbreak")

    @property
    def steps(self) -> NDArray[np.int64]:
        return self._about("steps")

    @property
    def population(self) -> NDArray[Any]:
        return self._about("population")

    @property
    def scenario(self) -> NDArray[Any] | None:
        return self._each.get("scenario")

    @property
    def time(self) -> NDArray[Any]:
        starts, which = np.unique(self._each.get("start", 0.0), return_inverse=True)
        time = starts[:, None] + np.arange(self.infections.shape[1]) * self.dt
        if self._dated:
            moments = np.round(time * MILLISECONDS_A_DAY).astype(np.int64)
            time = as_dates(moments.astype("datetime64[ms]"))
        else:
            time = tidy(time)
        shared: NDArray[Any] = time[0] if len(starts) == 1 else time[which]
        return shared

    def _kept(self) -> list[str]:
        if not self._series:
            raise ValueError("this run kept no counts: leave out series=False")
        return list(self._series)

    def _array(self, name: str) -> NDArray[Any]:
        """Lay a series out at its first use, as that takes many times the memory."""
        self._kept()
        values = self._series[name]
        if isinstance(values, Packed):
            values = self._series[name] = values.padded()
        return values

    def _optional(self, name: str) -> NDArray[Any] | None:
        return self._array(name) if name in self._kept() else None

    def _about(self, name: str) -> NDArray[Any]:
        if name not in self._each:
            self._kept()
        return self._each[name]

    def __len__(self) -> int:
        return len(self.outbreak)

    def __iter__(self) -> Iterator[Counts]:
        return (self[i : i + 1] for i in range(len(self)))

    def __getitem__(self, which: Any) -> Counts:
        if isinstance(which, (str, int, np.integer)):
            places = {str(name): i for i, name in enumerate(self.outbreak.tolist())}
            which = place_of(which if isinstance(which, str) else int(which), places)
        picked = np.arange(len(self))[which].reshape(-1)
        return Counts(
            Remarks(),
            {name: self._array(name)[picked] for name in self._kept()},
            {name: values[picked] for name, values in self._each.items()},
            self.dt,
            self._dated,
            self.deaths_only,
            self._records,
        )

    def to_table(self) -> Table:
        shape, steps = self.infections.shape, self.steps
        inside = within(steps, shape[1])
        series = {name: self._array(name)[inside] for name in self._kept()}
        columns = {
            "outbreak": np.repeat(self.outbreak, steps),
            "time": np.broadcast_to(self.time, shape)[inside],
        }
        if "recoveries" not in series:
            series["recoveries"] = np.full(steps.sum(), np.nan)
        columns["infections"] = series.pop("infections")
        columns["recoveries"] = series.pop("recoveries")
        columns["population"] = np.repeat(self.population, steps)
        columns |= series
        if self.scenario is not None:
            columns["scenario"] = np.repeat(self.scenario, steps)
        return Table(columns)

    def _summary(self) -> str:
        if self._text:
            return self._text
        outbreaks = "1 outbreak" if len(self) == 1 else f"{len(self)} outbreaks"
        unit = " days" if self._dated and self.dt != 1 else " day" * self._dated
        return (
            f"{outbreaks} of up to {self.steps.max(initial=0)} steps of {self.dt:g}{unit}, "
            f"with {np.nansum(self.infections):,.0f} infections in all"
        )

    def _plot_request(self) -> dict[str, Any] | None:
        return _lines.of_counts(self) if len(self) else None


def received_counts(remarks: Remarks, reply: Reply, least_width: int = 0) -> Counts:
    (head,) = reply.values("table")
    steps, population = reply.column("steps:i8"), reply.column("population:f8")
    names = [name for name in SERIES if f"{name}:u1" in reply.messages]
    width = max(int(steps.max()), least_width)
    series = {name: Packed(reply, name, width, np.float64).padded() for name in names}
    unknown = ~within(steps, width) & ~reply.column("ended:b1")[:, None]
    for values in series.values():
        values[unknown] = np.nan
    each = {
        "outbreak": as_names(head["outbreaks"]),
        "steps": steps,
        "start": reply.column("start:f8"),
        "population": np.where(population > 0, population, np.nan),
    }
    if any(head["scenarios"]):
        each["scenario"] = np.array(head["scenarios"], dtype=object)
    about = head["dt"], head["dated"], head["deaths_only"], head["records"]
    return Counts(remarks, series, each, *about)
