"""Make a table of an array of infections, and of the keywords that hold arrays beside it."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import Call, is_list
from ._counts import SERIES
from ._csv import Columns, as_text
from ._frames import (
    as_array,
    has_default_index,
    is_a,
    is_row_numbers,
    is_series,
    objects,
    require_one_index,
)

FEWEST_STEPS = 4  # fewer, in many outbreaks, are a table on its side
ROUGHER = 2  # the ratio is about 1 or less where the rows are independent outbreaks


def name_of(data: Any) -> str:
    """A Series keeps its name, which may say that it holds running totals."""
    name = data.name if is_series(data) else None
    taken = name in ("", "time", "outbreak", "population", *SERIES)
    return name if isinstance(name, str) and not taken else "infections"


def columns_of_arrays(call: Call, data: Any) -> tuple[Columns, Callable[[int], str]]:
    """Return the columns, and what messages call each row."""
    options = call.options
    if (indexed := indexed_row(data)) is not None:
        _take_index(options, indexed)
    infections, steps = _flatten("the array", data)
    _check_axes(call, infections, steps)
    outbreak = np.repeat(np.arange(len(steps)), steps)
    step = np.arange(len(outbreak)) - np.repeat(steps.cumsum() - steps, steps)
    columns = {"outbreak": outbreak} if len(steps) > 1 else {}
    columns[name_of(data)] = infections
    if "infections" not in columns:
        options.setdefault("infections", name_of(data))
    for keyword in SERIES[1:]:
        if is_list(options.get(keyword)):
            columns[keyword], theirs = _flatten(keyword, options.pop(keyword))
            if not np.array_equal(theirs, steps):
                raise ValueError(f"{keyword} must have the shape of the infections")
    if is_list(options.get("time")):
        columns["time"] = _take(options, "time", "step", steps.max())[step]
    if is_list(options.get("outbreak")):
        columns["outbreak"] = _names(
            _take(options, "outbreak", "outbreak", len(steps))
        )[outbreak]
    if is_list(options.get("population")):
        columns["population"] = _take(options, "population", "outbreak", len(steps))[
            outbreak
        ]

    def place(row: int) -> str:
        if row >= len(step):
            return f"row {row}"
        whose = f" of outbreak {outbreak[row]}" if len(steps) > 1 else ""
        return f"{'item' if 'time' in columns else 'step'} {step[row]}{whose}"

    return list(columns.items()), place


def indexed_row(data: Any) -> Any:
    """Return a pandas Series whose index holds for all the data, or None."""
    if not isinstance(data, (list, tuple)):
        return data if is_a(data, "pandas", "Series") else None
    rows = {
        f"row {i}": row for i, row in enumerate(data) if is_a(row, "pandas", "Series")
    }
    if all(map(has_default_index, rows.values())):  # so their lengths may differ
        return None
    require_one_index(rows)
    return next(iter(rows.values()))


def _take_index(options: dict[str, Any], series: Any) -> None:
    """Take the times from a pandas Series, and refuse others that do not line up with it."""
    require_one_index(
        {"infections": series} | {k: options.get(k) for k in (*SERIES[1:], "time")}
    )
    time = options.get("time")
    if not is_row_numbers(series.index) and (
        time is None or isinstance(time, str) and time == series.index.name
    ):
        options["time"] = series.index


def _take(
    options: dict[str, Any], keyword: str, unit: str, length: int
) -> NDArray[Any]:
    values = as_array(options.pop(keyword))
    if values.shape != (length,):
        raise ValueError(
            f"{keyword} has the shape {values.shape}, but needs a value for each {unit}: {length}"
        )
    return values


def _names(given: NDArray[Any]) -> NDArray[Any]:
    names, seen = [as_text(name).strip() for name in given], set()
    for name in names:
        if name in seen:  # whose rows would be joined
            raise ValueError(
                f"outbreak has {name!r} twice: each row needs a name of its own"
            )
        seen.add(name)
    return objects(names)


def _check_axes(call: Call, counts: NDArray[Any], steps: NDArray[np.int64]) -> None:
    if not steps.sum():
        raise ValueError("the array is empty")
    rows, columns = len(steps), int(steps.max())
    if call.options.keys() & {"time", "outbreak"}:  # whose lengths settle the axes
        return
    if columns < min(FEWEST_STEPS, rows):
        raise ValueError(
            f"the array has {rows} rows of {columns}, but a row is an outbreak "
            "and a column a step: transpose it, give its columns as keywords, or if it is right, give time="
        )
    if rows == 1 or steps.min() < columns:
        return
    table = _as_floats(counts).reshape(rows, columns)
    told = call.options.keys() & {"cumulative", "incident"}
    if rows == 2 and not told and (table[0, 1:] > table[0, :-1]).all():
        raise ValueError(
            "the first of the two rows only rises. If it holds the times, give it as time=; "
            "if both are outbreaks, give incident=True or cumulative=True"
        )
    if rows > columns and _runs_down(table):
        call.warn(
            "transposed_array",
            f"The array is read as {rows} outbreaks of {columns} steps, but its columns are much "
            "smoother than its rows. If a column is an outbreak, the result is wrong: transpose it. "
            "If not, time= confirms the steps.",
        )


def _as_floats(counts: NDArray[Any]) -> NDArray[Any]:
    if counts.dtype != object:
        return counts.astype(float)
    return np.array(
        [v if isinstance(v, numbers.Real) else np.nan for v in counts], float
    )


def _runs_down(table: NDArray[Any]) -> bool:
    """Tell whether a row is far more like the next than a distant one is, or than a column is like its next."""
    # The first step holds the first cases, which are alike in simulated outbreaks.
    later = np.nan_to_num(table[:1000, 1:], posinf=0, neginf=0)
    down, across = (np.abs(np.diff(later, axis=axis)).mean() for axis in (0, 1))
    distant = np.abs(later - np.roll(later, len(later) // 2, axis=0)).mean()
    return bool(ROUGHER * down < min(across, distant))


def _flatten(label: str, data: Any) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Return the counts of one outbreak after another, and how many each has."""
    if isinstance(data, (list, tuple)) and any(map(is_list, data[:1])):
        rows = [as_array(row) for row in data]
    else:
        array = as_array(data)
        rows = list(array) if array.ndim > 1 else [array]
    for row in rows:
        if row.ndim != 1:
            raise ValueError(f"{label} must have the axes [step] or [outbreak, step]")
        texts = row.dtype == object and any(
            isinstance(v, (str, datetime.date)) for v in row
        )
        if texts or (row.size and row.dtype.kind not in "iufO"):
            raise ValueError(
                f"{label} must hold counts, and starts with {row[0]!s}. "
                "For each person's date, give a frame or a Series with line_list=True"
            )
    steps = np.array([len(row) for row in rows], dtype=np.int64)
    return np.concatenate(rows or [np.empty(0)]), steps
