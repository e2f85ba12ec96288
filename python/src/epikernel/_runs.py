"""The result of simulate."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _lines
from ._arrays import Packed, require_memory
from ._counts import Counts
from ._engine import Reply
from ._result import Remarks
from ._table import Table, tidy

OUTCOMES = (
    "final_size:i8",
    "peak_infected:i8",
    "peak_time:f8",
    "end_time:f8",
    "major:b1",
)
OUTCOME_BYTES = 80  # as received, and as arrays
SAMPLED = 0.01  # the share of a run from which its size is foretold
MOST_FOR_INT32 = 46_340  # people, so that no product of two counts overflows


class Runs(Counts):
    """Simulated outbreaks: Counts of whole numbers, with zeros after each one's end.

    The arrays are int32, or int64 above 46,340 people. They reach the
    horizon if there is one. Scenarios follow one another, with `count` rows each.

    summary
        The command's JSON: the settings, the minor share, and means over the outbreaks.
    outcomes
        A Table with a row for each outbreak: its final size, peak and end.
    summaries, bands
        With summaries=True, a Table with a row for each scenario, and with bands=True,
        one of quantiles at each step.
    """

    def __init__(
        self, remarks: Remarks, reply: Reply, tables: dict[str, Table], threads: int
    ) -> None:
        self.summary: dict[str, Any] = json.loads(reply.text("json"))
        self._tables = tables
        self._outcomes = {
            kind.partition(":")[0]: reply.column(kind)
            for kind in OUTCOMES
            if kind in reply.messages
        }
        (plan,) = reply.values("plan") or [None]  # a dry run has none
        self._length: int = plan["outbreaks"] if plan else 0
        series: dict[str, Packed] = {}
        each: dict[str, NDArray[Any]] = {}
        if "steps:i8" in reply.messages or not self._length:
            each["steps"] = reply.column("steps:i8")
            each["population"] = reply.column("population:i8")
            width = max(
                each["steps"].max(initial=0), plan["horizon_steps"] if plan else 0
            )
            wide = each["population"].max(initial=0) > MOST_FOR_INT32
            for name in ("infections", "recoveries"):
                series[name] = Packed(
                    reply, name, int(width), "i8" if wide else "i4", threads
                )
        if series or self._outcomes:
            first = plan["first"] if plan else 0
            each["outbreak"] = np.arange(first, first + self._length)
            if scenarios := reply.lines("scenarios"):
                rows = each["outbreak"] // plan["count"] - first // plan["count"]
                each["scenario"] = np.array(scenarios, dtype=object)[rows]
        super().__init__(remarks, series, each, self.summary.get("dt", 0))

    @property
    def recoveries(self) -> NDArray[Any]:
        return self._array("recoveries")

    @property
    def outcomes(self) -> Table:
        if "outcomes" not in self._tables:
            self._tables["outcomes"] = self._outcome_table()
        return self._tables["outcomes"]

    def _outcome_table(self) -> Table:
        if not self._outcomes and self._length:
            raise ValueError("this run kept no outcomes: leave out outcomes=False")
        columns = {"outbreak": self.outbreak}
        for name, _, dtype in (kind.partition(":") for kind in OUTCOMES):
            values = self._outcomes.get(name, np.empty(0, dtype))
            columns[name] = tidy(values) if dtype == "f8" else values
        if self.scenario is not None:
            columns["scenario"] = self.scenario
        return Table(columns)

    @property
    def summaries(self) -> Table:
        return self._table("summaries")

    @property
    def bands(self) -> Table:
        return self._table("bands")

    def _table(self, name: str) -> Table:
        if name not in self._tables:
            raise ValueError(f"this run kept no {name}: give simulate {name}=True")
        return self._tables[name]

    def __len__(self) -> int:
        return self._length

    def _plot_request(self) -> dict[str, Any] | None:
        if self._series:
            return super()._plot_request()
        return _lines.of_sizes(self._outcomes["final_size"]) if self._outcomes else None


class MemoryWatch:
    """Stops a run as soon as it is on course to outgrow the machine."""

    def __init__(self, parts: list[str]) -> None:
        self.outcome_bytes = OUTCOME_BYTES * ("outcomes" in parts)
        self.planned = self.received = self.series_bytes = 0

    def __call__(self, reply: Reply, kind: str) -> None:
        size = len(reply.messages[kind][-1])
        if kind == "plan":
            self.planned = reply.values(kind)[0]["outbreaks"]
            self._require(self.outcome_bytes, "series=False and outcomes=False")
        elif kind == "steps:i8":  # which starts a piece
            sampled = self.received >= self.planned * SAMPLED
            if sampled and self.received:
                each = self.series_bytes / self.received + self.outcome_bytes
                self._require(each, "series=False")
            self.received += size // 8
        elif kind.startswith(("infections", "recoveries")):
            self.series_bytes += size

    def _require(self, bytes_each: float, keywords: str) -> None:
        require_memory(
            self.planned * bytes_each,
            f"Keeping {self.planned:,} outbreaks",
            f"Give {keywords}; out= still writes them to a file",
        )
