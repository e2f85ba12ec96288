"""Take the columns out of frames, without importing the libraries that made them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._csv import Columns, as_text
from ._table import Table


def is_a(value: object, library: str, *classes: str) -> bool:
    module = sys.modules.get(library)
    return bool(module) and isinstance(
        value, tuple(getattr(module, name) for name in classes)
    )


def is_series(value: object) -> bool:
    return is_a(value, "pandas", "Series") or is_a(value, "polars", "Series")


def is_frame(value: object) -> bool:
    return (
        isinstance(value, Table)
        or is_a(value, "pandas", "DataFrame")
        or is_a(value, "polars", "DataFrame", "LazyFrame")
        or is_a(value, "pyarrow", "Table")
        or (isinstance(value, np.ndarray) and value.dtype.names is not None)
    )


def has_columns(value: object) -> bool:
    """Tell whether columns_of takes a value."""
    if isinstance(value, (list, tuple)):
        return len(value) > 0 and all(isinstance(row, Mapping) for row in value)
    return is_frame(value) or isinstance(value, Mapping)


def is_row_numbers(index: Any) -> bool:
    """Tell whether a pandas index is unnamed whole numbers."""
    return index.name is None and index.dtype.kind in "iu"


def has_default_index(series: Any) -> bool:
    index = series.index
    return is_row_numbers(index) and np.array_equal(index, np.arange(len(index)))


def require_one_index(values: Mapping[str, Any]) -> None:
    """Values are paired by position, which a pandas Series with other labels does not expect."""
    indexes = [(k, v.index) for k, v in values.items() if is_a(v, "pandas", "Series")]
    for keyword, index in indexes[1:]:
        if not index.equals(indexes[0][1]):
            raise ValueError(
                f"{keyword} has another index than {indexes[0][0]}: align them"
            )


def as_array(values: Any) -> NDArray[Any]:
    """Convert to NumPy, keeping what is missing, and the local time of dates."""
    if is_a(values, "pandas", "Series", "Index"):
        values = sys.modules["pandas"].Series(values)
        if getattr(values.dtype, "tz", None):
            values = values.dt.tz_localize(None)
        plain = isinstance(values.dtype, np.dtype)
        return np.asarray(values.to_numpy(dtype=None if plain else object))
    if is_a(values, "polars", "Series"):
        if getattr(values.dtype, "time_zone", None):
            values = values.dt.replace_time_zone(None)
        return np.asarray(values.to_numpy())
    if is_a(values, "pyarrow", "ChunkedArray", "Array"):
        values = values.to_pylist()
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.array(None), values.data)
    if isinstance(values, (list, tuple)) and len(set(map(type, values))) > 1:
        return np.array(values, dtype=object)  # or NaN among names would become "nan"
    return np.asarray(values)


def columns_of(frame: Any, label: str) -> Columns:
    """Return the columns of a frame, a mapping of columns, or a list of rows."""
    if is_a(frame, "polars", "LazyFrame"):
        frame = frame.collect()
    if isinstance(frame, Table):
        frame = frame.columns
    if is_a(frame, "pandas", "DataFrame"):
        named = _pandas_columns(frame, label)
    elif is_a(frame, "polars", "DataFrame"):
        named = list(frame.to_dict().items())
    elif is_a(frame, "pyarrow", "Table"):
        named = list(zip(frame.column_names, frame.columns, strict=True))
    elif isinstance(frame, np.ndarray):
        named = [(name, frame[name]) for name in frame.dtype.names or ()]
    elif isinstance(frame, Mapping):
        named = list(frame.items())
    else:
        names = dict.fromkeys(name for row in frame for name in row)
        named = [(name, objects([row.get(name) for row in frame])) for name in names]
    return aligned([(as_text(name), as_array(values)) for name, values in named], label)


def objects(values: Any) -> NDArray[Any]:
    """Return an array of the items as they are, even if they are lists."""
    return np.fromiter(values, dtype=object, count=len(values))


def aligned(columns: Columns, label: str) -> Columns:
    """Repeat single values to the length that the other columns share."""
    lengths = {name: len(values) for name, values in columns if values.ndim}
    if not columns:
        raise ValueError(f"{label} has no columns")
    for name, values in columns:
        if values.ndim > 1:
            raise ValueError(
                f"{label}: {name} has the shape {values.shape}, but a column has one axis"
            )
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {n}" for name, n in lengths.items())
        raise ValueError(f"{label}: the lengths differ: {listed}")
    length = next(iter(lengths.values()), 1)
    return [(name, np.broadcast_to(values, length)) for name, values in columns]


def _pandas_columns(frame: Any, label: str) -> list[tuple[Any, Any]]:
    if frame.columns.nlevels > 1:
        raise ValueError(
            f"{label} has {frame.columns.nlevels} levels of column names: keep one"
        )
    if list(frame.columns) == list(range(frame.shape[1])) and frame.shape[1]:
        raise ValueError(
            f"{label} has no column names, only 0, 1, …: name the columns, "
            "or give an array [outbreak, step]"
        )
    named = []
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None and not is_row_numbers(values):
            timed = values.dtype.kind in "Mmf" or is_a(values, "pandas", "PeriodIndex")
            name = "time" if timed else ""
        if name is not None and name not in frame.columns:
            named.append((name, values))
    return named + list(frame.items())
