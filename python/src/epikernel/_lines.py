"""Choose the curves that the engine draws for counts and solutions."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._table import as_numbers

if TYPE_CHECKING:
    from ._counts import Counts

MOST_NAMED = 8
MOST_IN_CROWD = 30
MOST_POINTS = 400


def line(label: str, x: NDArray[Any], y: NDArray[Any]) -> dict[str, Any]:
    """A line without a label is drawn faint, as one of a crowd."""
    values = [None if np.isnan(value) else value for value in y.tolist()]
    return {"Label": label, "X": as_numbers(x).tolist(), "Y": values}


def panel(
    title: str, x: str, y: str, lines: list[dict[str, Any]], dates: bool = False
) -> dict[str, Any]:
    return {"Title": title, "XLabel": x, "YLabel": y, "Dates": dates, "Lines": lines}


def of_counts(counts: Counts) -> dict[str, Any]:
    second = "Deaths" if counts.deaths_only else "Recoveries"
    time = counts.time
    dates = time.dtype.kind == "M"
    return {
        "Lines": [
            panel(
                title, "time" * (not dates), "per step", _curves(counts, time, v), dates
            )
            for title, v in (
                ("Infections", counts.infections),
                (second, counts.recoveries),
            )
            if v is not None
        ]
    }


def _curves(
    counts: Counts, time: NDArray[Any], values: NDArray[Any]
) -> list[dict[str, Any]]:
    steps = counts.steps
    # Simulated outbreaks all start together, and none has gaps, so they have a mean.
    simulated = values.dtype.kind == "i"
    if simulated and counts.scenario is not None:
        names = list(dict.fromkeys(counts.scenario.tolist()))
        if len(names) <= MOST_NAMED:
            return [
                line(
                    f"{name}, mean", time, values[counts.scenario == name].mean(axis=0)
                )
                for name in names
            ]
    shown = np.linspace(0, len(counts) - 1, min(len(counts), MOST_IN_CROWD)).astype(int)
    times, named = np.broadcast_to(time, values.shape), len(counts) <= MOST_NAMED
    lines = [
        line(
            _label(counts.outbreak[i]) if named else "",
            times[i, : steps[i]],
            values[i, : steps[i]],
        )
        for i in shown
    ]
    if simulated and not named:
        end = steps[shown].max()
        lines.append(line("mean of all", time[:end], values[:, :end].mean(axis=0)))
    return lines


def _label(outbreak: object) -> str:
    return f"outbreak {outbreak}" if str(outbreak).isdigit() else str(outbreak)


def of_sizes(sizes: NDArray[np.int64]) -> dict[str, Any]:
    shares = np.linspace(0, 1, MOST_POINTS)
    ranked = np.sort(sizes)[np.round(shares * (len(sizes) - 1)).astype(int)]
    curve = line("final size", 100 * shares, ranked)
    axes = "rank among the outbreaks (%)", "people ever infected"
    return {"Lines": [panel("Final sizes, from lowest to highest", *axes, [curve])]}
