"""Turn the data of read, observe, fit and forecast into the command's files."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import Call, file_text, is_file, is_list
from ._counts import SERIES, Counts
from ._csv import Columns
from ._frames import as_array, columns_of, is_a, is_frame, is_records, is_series
from ._solution import Solution

FEWEST_STEPS = 4  # fewer, in many outbreaks, are a table on its side


def add_inputs(call: Call, data: Sequence[Any]) -> None:
    """Give the call its files. Arrays take along the keywords that hold arrays."""
    if len(data) == 1 and _lists_inputs(data[0]):
        data = data[0]
    if not data and _holds_values(call.options.get("infections")):
        data = [call.options.pop("infections")]
    if not data:
        raise ValueError(f"{call.command} needs data: a path, a frame or an array")
    _add_populations(call)
    for number, item in enumerate(data):
        call.inputs.append(_file_for(call, item, number, several=len(data) > 1))
    for keyword in (*SERIES, "time"):
        if _holds_values(call.options.get(keyword)):
            raise ValueError(
                f"{keyword} holds values, but beside this data it must name a column"
            )
    if len(data) == 1:
        call.translator.sole_input = call.translator.stand_ins.get(call.inputs[0])


def _lists_inputs(data: object) -> bool:
    return isinstance(data, (list, tuple)) and any(
        is_file(item) or is_frame(item) for item in data[:1]
    )


def _holds_values(value: Any) -> bool:
    """Tell counts or times from the names of columns."""
    return is_list(value) and not all(isinstance(item, str) for item in value)


def _add_populations(call: Call) -> None:
    options = call.options
    given = options.get("population")
    by_name = is_a(given, "pandas", "Series") and given.index.dtype.kind == "O"  # type: ignore[union-attr]
    if (isinstance(given, Mapping) or by_name) and "population_file" not in options:
        options["population_file"] = dict(options.pop("population"))
    table = options.get("population_file")
    if isinstance(table, Mapping) and not any(map(is_list, table.values())):
        table = {"region": list(table), "population": list(table.values())}
    if is_frame(table) or isinstance(table, Mapping):
        label = "the populations"
        options["population_file"] = call.stand_in(
            "populations", label, columns_of(table, label)
        )


def _file_for(call: Call, data: Any, number: int, several: bool) -> str:
    if is_file(data):
        return file_text("the input", data)
    name, which = str(number), f" in place {number}" if several else ""
    if isinstance(data, Solution):
        data = data.counts
    if isinstance(data, Counts):
        return call.stand_in(name, "the counts" + which, _of_counts(call, data))
    grouped = is_a(data, "pandas", "Series") and data.index.nlevels > 1
    if grouped or (is_series(data) and (several or "line_list" in call.options)):
        data = data.rename(_name_of(data)).to_frame()
    if is_frame(data) or is_records(data) or isinstance(data, Mapping):
        label = "the frame" + which
        if isinstance(data, Mapping) and not any(map(is_list, data.values())):
            data = {"time": list(data), "infections": list(data.values())}
        return call.stand_in(name, label, columns_of(data, label))
    if not is_list(data):
        raise ValueError(
            f"the data must be a path, a frame or an array, not {type(data).__name__}"
        )
    if several:
        raise ValueError(
            "give one array [outbreak, step] of infections, and any others "
            "as keywords, such as recoveries="
        )
    return call.stand_in(name, "the array", *_of_arrays(call, data))


def _name_of(data: Any) -> str:
    """A Series keeps its name, which may say that it holds running totals."""
    name = data.name if is_series(data) else None
    taken = name in ("", "time", "outbreak", "population", *SERIES)
    return name if isinstance(name, str) and not taken else "infections"


def _take_index(options: dict[str, Any], series: Any) -> None:
    """Take the times from a pandas Series, and refuse others that do not line up with it."""
    for keyword in (*SERIES, "time"):
        other = options.get(keyword)
        if is_a(other, "pandas", "Series") and not series.index.equals(other.index):  # type: ignore[union-attr]
            raise ValueError(
                f"{keyword} has another index than the infections: align them"
            )
    # Unnamed whole numbers are row numbers, which filtering leaves uneven.
    if series.index.name is not None or series.index.dtype.kind not in "iu":
        options.setdefault("time", series.index)


def _of_counts(call: Call, counts: Counts) -> Columns:
    if counts._records and call.command == "fit":
        call.warn(
            "records_lost",
            "These counts come from a line list, but do not hold each person's delay. "
            "D and B are then less certain: fit the list itself.",
        )
    renamed = {"recoveries": "deaths"} if counts.deaths_only else {}
    return [
        (renamed.get(name, name), v) for name, v in counts.to_table().columns.items()
    ]


def _of_arrays(call: Call, data: Any) -> tuple[Columns, Callable[[int], str]]:
    options = call.options
    if is_a(data, "pandas", "Series"):
        _take_index(options, data)
    infections, steps = _flatten("the array", data)
    if not steps.sum():
        raise ValueError("the array is empty")
    if steps.max() < min(FEWEST_STEPS, len(steps)):
        raise ValueError(
            f"the array has {len(steps)} rows of {steps.max()}, but a row is an outbreak "
            "and a column a step: transpose it, or give its columns as keywords"
        )
    outbreak = np.repeat(np.arange(len(steps)), steps)
    step = np.arange(len(outbreak)) - np.repeat(steps.cumsum() - steps, steps)
    columns = {"outbreak": outbreak} if len(steps) > 1 else {}
    columns[_name_of(data)] = infections
    if "infections" not in columns:
        options.setdefault("infections", _name_of(data))
    for keyword in SERIES[1:]:
        if is_list(options.get(keyword)):
            columns[keyword], theirs = _flatten(keyword, options.pop(keyword))
            if not np.array_equal(theirs, steps):
                raise ValueError(f"{keyword} must have the shape of the infections")
    for keyword, index, unit in (
        ("time", step, "step"),
        ("outbreak", outbreak, "outbreak"),
        ("population", outbreak, "outbreak"),
    ):
        if is_list(options.get(keyword)):
            values = as_array(options.pop(keyword))
            if values.shape != (index.max() + 1,):
                raise ValueError(
                    f"{keyword} has the shape {values.shape}, but needs a value "
                    f"for each {unit}: {index.max() + 1}"
                )
            columns[keyword] = values[index]

    def place(row: int) -> str:
        whose = f" of outbreak {outbreak[row]}" if len(steps) > 1 else ""
        return f"step {step[row]}{whose}"

    return list(columns.items()), place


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
        if (
            row.size
            and row.dtype.kind not in "iufO"
            or (row.dtype == object and any(isinstance(v, str) for v in row))
        ):
            raise ValueError(f"{label} must hold counts, and starts with {row[0]!s}")
    steps = np.array([len(row) for row in rows], dtype=np.int64)
    return np.concatenate(rows or [np.empty(0)]), steps
