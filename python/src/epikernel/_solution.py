"""The result of solve."""

from __future__ import annotations

from typing import Any

import numpy as np

from . import _lines
from ._counts import Counts
from ._result import Remarks, Result
from ._table import Table, stack

STATES = ("susceptible", "infected", "recovered")


class Trajectory:
    """One deterministic outbreak, in fractions of people, at the times 0, dt, 2·dt, …"""

    def __init__(self, sent: dict[str, Any]) -> None:
        self.finished: bool = sent["finished"]
        self.final_size: float = sent["final_size"]
        self.peak_infected: float = sent["peak_infected"]
        self.peak_time: float = sent["peak_time"]
        self.half_time: float | None = sent.get("half_time")
        self.time = np.array(sent["time"], dtype=float)
        self.susceptible = np.array(sent["susceptible"], dtype=float)
        self.infected = np.array(sent["infected"], dtype=float)
        self.recovered = np.array(sent["recovered"], dtype=float)

    def __repr__(self) -> str:
        return f"<Trajectory: final size {self.final_size:.6g}, peak at {self.peak_time:.4g}>"


class Solution(Result):
    """The two deterministic models. to_frame() has a row for each model and time.

    kermack_mckendrick, sir
        Each model's Trajectory.
    counts
        The Counts of the models that `curve` names, which fit also takes.
    json
        The command's JSON.
    """

    def __init__(self, remarks: Remarks, sent: dict[str, Any], counts: Counts) -> None:
        super().__init__(remarks)
        self.json = sent
        self.kermack_mckendrick = Trajectory(sent["kermack_mckendrick"])
        self.sir = Trajectory(sent["sir"])
        self.counts = counts

    def _models(self) -> dict[str, Trajectory]:
        return {"kermack-mckendrick": self.kermack_mckendrick, "sir": self.sir}

    def to_table(self) -> Table:
        blocks = [
            (name, model.time, model.susceptible, model.infected, model.recovered)
            for name, model in self._models().items()
        ]
        return stack(("model", "time", *STATES), blocks)

    def _plot_request(self) -> dict[str, Any]:
        def panel(state: str) -> dict[str, Any]:
            lines = [
                _lines.line(name, model.time, getattr(model, state))
                for name, model in self._models().items()
            ]
            return _lines.panel(state.capitalize(), "time", "people", lines)

        return {"Lines": [panel("infected"), panel("susceptible")]}
