"""Columns to CSV, in which the command reads them as it would a user's file, and back."""

from __future__ import annotations

import csv
import datetime
import decimal
import math
import re
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._table import Table, as_dates

Columns = Sequence[tuple[str, NDArray[Any]]]

ROWS_AT_ONCE = 1 << 17
NEEDS_QUOTES = re.compile(r'[,;|\t"\r\n]|^#')
DEFUSED = re.compile(r"^'('*[=+\-@\t\r])")
TEXT_COLUMNS = {"measure", "method", "scenario"}


def write(path: str, columns: Columns) -> None:
    # In a single column, an empty cell would be a blank line.
    missing = "NA" if len(columns) == 1 else ""
    arrays = [as_dates(a) if a.dtype.kind == "M" else a for _, a in columns]
    with open(path, "w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(",".join(_quoted(name) for name, _ in columns) + "\n")
        for first in range(0, len(arrays[0]), ROWS_AT_ONCE):
            cells = [_cells(a[first : first + ROWS_AT_ONCE], missing) for a in arrays]
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _cells(values: NDArray[Any], missing: str) -> list[str]:
    """Write each distinct value once, as counts and times recur."""
    if values.dtype == object:
        items = values.tolist()
        known = {text: _quoted(text) for text in {v for v in items if type(v) is str}}
        return [(known[v] if type(v) is str else _cell(v)) or missing for v in items]
    distinct: Any
    if values.dtype.kind in "iu" and 0 <= values.min() and values.max() < len(values):
        distinct, at = np.arange(int(values.max()) + 1), values
    else:
        distinct, at = np.unique(values, return_inverse=True)
    if values.dtype.kind == "M":  # all to one precision
        unit: Any = "D" if values.dtype == "datetime64[D]" else "ms"
        texts = np.datetime_as_string(distinct, unit).tolist()
        texts = ["" if text == "NaT" else text for text in texts]
    elif values.dtype.kind in "iu":
        texts = list(map(str, distinct.tolist()))
    elif values.dtype.kind == "f":  # a float32 has its own shortest form
        numbers = distinct.tolist() if values.dtype == np.float64 else distinct
        texts = list(map(_number, map(str, numbers)))
    else:
        texts = list(map(_cell, distinct))
    cells: list[str] = np.array([t or missing for t in texts], object)[at].tolist()
    return cells


def _cell(value: object) -> str:
    if isinstance(value, (float, np.floating, decimal.Decimal)):
        return _number(str(value))
    return _quoted(as_text(value))


def _number(text: str) -> str:
    if text[-4:-3] == ".":
        return text + "0"  # 1.234 could be a thousand and more
    return "" if text in ("nan", "NaN") else text.removesuffix(".0")


def _quoted(text: str) -> str:
    if not NEEDS_QUOTES.search(text):
        return text
    # A row stays on one line, so that a message's line gives its row.
    return '"' + re.sub(r"\r\n?|\n", " ", text).replace('"', '""') + '"'


def as_text(value: object) -> str:
    """Write one value as the command reads it. No value is the empty text."""
    if isinstance(value, str):
        return value
    if isinstance(value, (float, np.floating)):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    pandas = sys.modules.get("pandas")
    if value is None or pandas and (value is pandas.NA or value is pandas.NaT):
        return ""
    if isinstance(value, (datetime.timedelta, np.timedelta64)):
        return as_text(np.timedelta64(value) / np.timedelta64(1, "D"))
    if pandas and isinstance(value, pandas.Period):
        value = value.start_time
    if isinstance(value, datetime.datetime):
        value = value.replace(tzinfo=None)  # a day is the one on the local calendar
    if isinstance(value, (datetime.date, np.datetime64)):
        moment = as_dates(np.array(value, "datetime64[ms]"))
        return "" if np.isnat(moment) else str(moment)
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def read(path: str) -> Table:
    """Read a table that the command wrote."""
    with open(path, encoding="utf-8", newline="") as file:
        columns = list(zip(*csv.reader(file), strict=True))
    return Table({cells[0]: _column(cells[0], cells[1:]) for cells in columns})


def _column(name: str, cells: Sequence[str]) -> NDArray[Any]:
    if name in TEXT_COLUMNS:
        return np.array([DEFUSED.sub(r"\1", cell) for cell in cells], dtype=object)
    values = np.array([cell or "nan" for cell in cells], dtype=float)
    counted = re.fullmatch(r"population|outbreaks|major|drawn|unfinished|q\d+", name)
    return values.astype(np.int64) if counted else values
