"""The results of forecast."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._fits import estimate_of
from ._messages import Translator
from ._result import OftenOne, Remarks, Result
from ._table import Table, as_numbers, stack, times

COLUMNS = "outbreak", "measure", "origin", "target_end", "horizon", "quantile", "value"
SCORES = ["measure", "horizon", "targets", "within_50", "within_95"]
SCORES += ["wis", "baseline_wis", "relative"]


class Forecast:
    """One outbreak's forecast.

    infections, recoveries
        Quantiles of each period's total, as [period, level], or None if not forecast.
    levels, origin, target_end
        The 23 levels, the last observed step, and each period's last step.
    r, mean_generation_time, mean_delay
        Each an Estimate or None. r is the effective R in the first step to come.
    outbreak, warnings, error
        Its name, the doubts about it, and why it has no forecast if it has none.
    json
        The command's JSON.
    """

    def __init__(self, sent: dict[str, Any], translator: Translator) -> None:
        self.json = sent
        self.outbreak: str = sent["outbreak"]
        self.warnings = [translator.warning(warning) for warning in sent["warnings"]]
        self.error = translator.remark(sent["error"]) if "error" in sent else None
        self.levels = np.array(sent.get("levels", []), dtype=float)
        self.origin = times([sent.get("origin")])[0]
        self.target_end = times(sent.get("target_end", []))
        self.r = estimate_of(sent, "r")
        self.mean_generation_time = estimate_of(sent, "mean_generation_time")
        self.mean_delay = estimate_of(sent, "mean_delay")
        quantiles: dict[str, NDArray[np.float64]] = {
            measure["name"]: np.array(measure["quantiles"], dtype=float)
            for measure in sent.get("measures", [])
        }
        self.infections = quantiles.get("infections")
        self.recoveries = quantiles.get("recoveries")

    def __repr__(self) -> str:
        about = self.error or f"{len(self.target_end)} periods from {self.origin}"
        return f"<Forecast of outbreak {self.outbreak!r}: {about}>"


class Forecasts(OftenOne[Forecast], Result):
    """A Forecast for each outbreak, by place or name. to_frame() is the command's forecast.csv.

    unscheduled
        Under a schedule, a Table of the plain forecasts.
    backtest, scores
        With backtest=True, Tables of the earlier forecasts and of their scores.
        A horizon of 0 has a measure's overall score.
    """

    def __init__(
        self,
        remarks: Remarks,
        sent: Iterable[dict[str, Any]],
        translator: Translator,
        deaths_only: bool,
    ) -> None:
        forecasts = [Forecast(line, translator) for line in sent]
        OftenOne.__init__(self, [each.outbreak for each in forecasts], forecasts)
        Result.__init__(self, remarks)
        self._made = [each.json for each in forecasts if not each.error]
        self._deaths_only = deaths_only

    def to_table(self) -> Table:
        return stack(COLUMNS, _blocks(self._made, "quantiles"))

    @property
    def unscheduled(self) -> Table:
        if "schedule" not in self._made[0]:
            raise ValueError("there was no schedule: to_frame() has the plain forecast")
        return stack(COLUMNS, _blocks(self._made, "unscheduled"))

    @property
    def backtest(self) -> Table:
        earlier = [
            then for _, test in self._backtests() for then in test["forecasts"] or []
        ]
        blocks = _blocks(earlier, "quantiles", "baseline", "observed")
        return stack((*COLUMNS, "baseline", "observed"), blocks)

    @property
    def scores(self) -> Table:
        rows = [
            (outbreak, *(score[name] for name in SCORES))
            for outbreak, test in self._backtests()
            for score in test["scores"] or []
        ]
        return stack(("outbreak", *SCORES), rows)

    def _backtests(self) -> list[tuple[str, dict[str, Any]]]:
        tests = [(f["outbreak"], f["backtest"]) for f in self._made if "backtest" in f]
        if not tests:
            raise ValueError(
                "there is no backtest: give backtest=True, and see warnings"
            )
        return tests

    def _plot_request(self) -> dict[str, Any]:
        forecasts = list(map(_for_plot, self._made))
        return {"Forecasts": forecasts, "DeathsOnly": self._deaths_only}


def _for_plot(sent: dict[str, Any]) -> dict[str, Any]:
    """Write each time as the fields of Go's forecasts.Time."""
    values = times([sent["origin"], *sent["target_end"]])
    origin, *ends = (
        {"Value": value, "Dated": values.dtype.kind == "M", "Step": sent["dt"]}
        for value in as_numbers(values).tolist()
    )
    changed: dict[str, Any] = {"origin": origin, "target_end": ends}
    if "backtest" in sent:
        earlier = list(map(_for_plot, sent["backtest"]["forecasts"] or []))
        changed["backtest"] = sent["backtest"] | {"forecasts": earlier}
    return sent | changed


def _blocks(forecasts: list[dict[str, Any]], *fields: str) -> Iterator[Sequence[Any]]:
    """Yield each measure's rows, as [period, level]."""
    for sent in forecasts:
        origin, ends = times([sent["origin"]]), times(sent["target_end"])[:, None]
        horizons = np.arange(1, len(ends) + 1)[:, None]
        for measure in sent["measures"]:
            values = [
                np.array(measure[f], float).reshape(len(ends), -1) for f in fields
            ]
            about = sent["outbreak"], measure["name"], origin, ends, horizons
            yield (*about, sent["levels"], *values)
