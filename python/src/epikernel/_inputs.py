"""Turn the data of read, observe, fit and forecast into the command's files."""

from __future__ import annotations

import datetime
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._array_inputs import columns_of_arrays, indexed_row, name_of
from ._call import Call, file_text, is_file, is_list
from ._counts import SERIES, Counts
from ._csv import Columns, as_text
from ._engine import Reply
from ._frames import (
    as_array,
    columns_of,
    has_columns,
    has_default_index,
    is_a,
    is_frame,
    is_row_numbers,
    is_series,
)
from ._solution import Solution
from ._table import Table, Tabular

COLUMN_KEYWORDS = (*SERIES, "time", "outbreak", "observed")
UNTIMED_NOTE = b"no times, so a row is a step"


def add_inputs(call: Call, data: Sequence[Any]) -> None:
    """Give the call its files. Arrays take along the keywords that hold arrays."""
    options = call.options
    if len(data) == 1 and _lists_inputs(data[0]):
        data = data[0]
    if not data and (
        _holds_values(first := options.get("infections")) or is_frame(first)
    ):
        data = [options.pop("infections")]
    if not data:
        raise ValueError(f"{call.command} needs data: a path, a frame or an array")
    if is_list(options.get("where")) and as_array(options["where"]).dtype == bool:
        raise ValueError(
            'where takes text, such as "region=Lazio": or filter the frame'
        )
    _add_populations(call)
    _check_lengths_of_time(call)
    # The command tells wide tables apart by their files' names.
    names = ["infections"] if len(data) == 1 else map(str, range(len(data)))
    named = dict(zip(names, data, strict=True))
    if len(data) == 1 and is_frame(data[0]) and is_frame(options.get("recoveries")):
        named["recoveries"] = options.pop("recoveries")
    for name, item in named.items():
        which = f" of {name}" if name in SERIES else f" in place {name}"
        call.inputs.append(_file_for(call, item, name, which if len(named) > 1 else ""))
    for keyword in (*SERIES, "time"):
        if _holds_values(options.get(keyword)):
            raise ValueError(
                f"{keyword} holds values, but beside this data it must name a column"
            )
    if len(named) == 1:
        call.translator.sole_input = call.translator.stand_ins.get(call.inputs[0])


def _lists_inputs(data: object) -> bool:
    return isinstance(data, (list, tuple)) and any(
        is_file(item) or is_frame(item) or isinstance(item, Tabular)
        for item in data[:1]
    )


def _holds_values(value: Any) -> bool:
    """Tell counts or times from the names of columns."""
    return is_list(value) and not all(isinstance(item, str) for item in value)


def _add_populations(call: Call) -> None:
    options = call.options
    given: Any = options.get("population")
    names: Any = options.get("outbreak")
    if is_a(given, "pandas", "Series") and not has_default_index(given):
        beside_names = is_a(names, "pandas", "Series") and names.index.equals(
            given.index
        )
        if not beside_names and is_row_numbers(given.index):
            raise ValueError(
                "the index of population may be row numbers: give .to_dict() "
                "if it names the outbreaks, or else .to_numpy()"
            )
        given = given if beside_names else dict(given.items())
    if isinstance(given, Mapping):
        if "population_file" in options:
            raise ValueError("give either population or population_file")
        del options["population"]
        options["population_file"] = given
    table = options.get("population_file")
    if isinstance(table, Mapping) and not any(map(is_list, table.values())):
        table = {
            "region": list(map(as_text, table)),
            "population": list(table.values()),
        }
    if is_frame(table) or isinstance(table, Mapping):
        label = "the populations"
        options["population_file"] = call.stand_in(
            "populations", label, columns_of(table, label)
        )


def _file_for(call: Call, data: Any, name: str, which: str) -> str:
    if is_file(data):
        return file_text("the input", data)
    if isinstance(data, Solution):
        data = data.counts
    if isinstance(data, Counts):
        return call.stand_in(name, "the counts" + which, _of_counts(call, data))
    if isinstance(data, Tabular) and not (
        isinstance(data, Table) and "infections" in data
    ):
        raise ValueError(
            f"{call.command} takes counts, which this {type(data).__name__} does not hold: "
            "give it the data again"
        )
    if isinstance(data, Mapping) and any(
        is_a(v, "pandas", "Series") for v in data.values()
    ):
        data = sys.modules["pandas"].DataFrame(data)  # which aligns them
    indexed = data if is_a(data, "pandas", "DataFrame") else indexed_row(data)
    if indexed is not None:
        _check_index(call, indexed.index)
    if is_series(data) and _is_a_table(call, data):
        data = data.rename(name_of(data)).to_frame()
    if isinstance(data, Mapping) and not any(map(is_list, data.values())):
        data = {"time": list(data), "infections": list(data.values())}
    if has_columns(data):
        columns = columns_of(data, "the frame" + which)
        _check_column_names(call, columns)
        return call.stand_in(name, "the frame" + which, columns)
    if not is_list(data):
        raise ValueError(
            f"the data must be a path, a frame or an array, not {type(data).__name__}"
        )
    if which:
        raise ValueError(
            "give one array [outbreak, step] of infections, and any others "
            "as keywords, such as recoveries= or time="
        )
    return call.stand_in(name, "the array", *columns_of_arrays(call, data))


def _is_a_table(call: Call, series: Any) -> bool:
    """A Series may be a line list of onsets, or have regions as well as times in its index."""
    grouped = is_a(series, "pandas", "Series") and series.index.nlevels > 1
    return grouped or "line_list" in call.options or as_array(series).dtype.kind == "M"


def _check_index(call: Call, index: Any) -> None:
    if getattr(index, "freqstr", None) == "W-SUN" and index.dtype.kind == "M":
        call.warn(
            "resampled_weeks",
            'The index is weekly, as from resample("W"), which dates a week by its last day and keeps '
            "a partial last week. Here a date starts its step, and a partial week reads as a fall. "
            "Give the daily counts with dt=7, or reset_index() if the weeks are whole and so dated.",
        )
    if (
        is_row_numbers(index)
        and (np.diff(index) != 1).any()
        and "time" not in call.options
    ):
        _refuse_if_untimed(
            call,
            "the data have no times, and their index has gaps or is out of order. If it holds "
            'the times, give data.rename_axis("time"); if each row is the next step, '
            "data.reset_index(drop=True)",
        )


def _check_lengths_of_time(call: Call) -> None:
    for keyword in ("horizon", "sum_over"):
        timed = isinstance(
            call.options.get(keyword), (datetime.timedelta, np.timedelta64)
        )
        if timed and "dt" not in call.options:
            _refuse_if_untimed(
                call,
                f"{keyword} is a length of time, but the data's steps have none: "
                "give dt, such as dt=1 for days",
            )


def _refuse_if_untimed(call: Call, reason: str) -> None:
    """Only the command can tell whether some column gives the times."""

    def watch(reply: Reply, kind: str) -> None:
        if kind == "note" and UNTIMED_NOTE in reply.messages[kind][-1]:
            raise ValueError(reason)

    call.watchers.append(watch)


def _check_column_names(call: Call, columns: Columns) -> None:
    """The command counts columns from 1, and Python from 0."""
    for keyword in COLUMN_KEYWORDS:
        value = call.options.get(keyword)
        if isinstance(value, (int, np.integer)) and str(value) not in dict(columns):
            raise ValueError(f"{keyword} is {value}: give the column's name")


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
