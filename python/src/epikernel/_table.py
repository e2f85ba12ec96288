"""Named columns, which become a frame on request."""

from __future__ import annotations

import importlib.util
import re
from collections.abc import Iterable, KeysView, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


SHOWN = 5


class Tabular:
    """A result that is also a table."""

    def to_table(self) -> Table:
        """Return the columns of to_frame() as NumPy arrays."""
        raise NotImplementedError

    @overload
    def to_frame(self, library: Literal["pandas"] | None = None) -> pd.DataFrame: ...
    @overload
    def to_frame(self, library: Literal["polars"]) -> pl.DataFrame: ...
    def to_frame(self, library: str | None = None) -> Any:
        """Return a DataFrame of "pandas" or "polars": by default, the first that is installed."""
        if library not in (None, "pandas", "polars"):
            raise ValueError(f'library is {library!r}: it must be "pandas" or "polars"')
        library = library or next(
            filter(importlib.util.find_spec, ("pandas", "polars")), None
        )
        if library is None:
            raise ImportError(
                "to_frame() needs pandas or polars: install one, or use to_table()"
            )
        frames, columns = importlib.import_module(library), self.to_table().columns
        if library == "pandas":
            return frames.DataFrame(columns)
        return frames.DataFrame(
            frames.Series(name, values.tolist(), dtype=frames.String)
            if values.dtype == object
            else frames.Series(name, values, nan_to_null=True)
            for name, values in columns.items()
        )


class Table(Tabular):
    """NumPy columns of one length: table["time"] or table.time. NaN means no value."""

    def __init__(self, columns: Mapping[str, NDArray[Any]]) -> None:
        self.columns = dict(columns)

    def to_table(self) -> Table:
        return self

    def keys(self) -> KeysView[str]:
        return self.columns.keys()

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Any:
        return iter(self.columns)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]

    def __getattr__(self, name: str) -> NDArray[Any]:
        columns: dict[str, NDArray[Any]] = vars(self).get("columns", {})
        if name not in columns:
            raise AttributeError(f"no column {name!r}: there are {', '.join(columns)}")
        return columns[name]

    def __dir__(self) -> Iterable[str]:
        return [*super().__dir__(), *self.columns]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __repr__(self) -> str:
        """List the first values of each column."""
        width = max(map(len, self.columns))
        lines = [
            f"  {name:{width}}  {', '.join(map(_brief, values[:SHOWN]))}"
            + ", …" * (len(values) > SHOWN)
            for name, values in self.columns.items()
        ]
        return "\n".join(
            [f"Table of {len(self)} rows; to_frame() has them all", *lines]
        )


def _brief(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def stack(names: Sequence[str], blocks: Iterable[Sequence[ArrayLike | None]]) -> Table:
    """Join blocks of rows. Each has a value for every column; one that is no array fills it."""
    parts = [np.broadcast_arrays(*map(_typed, block)) for block in blocks]
    columns = {
        name: np.concatenate([part[i].ravel() for part in parts] or [np.empty(0)])
        for i, name in enumerate(names)
    }
    if "outbreak" in columns:
        columns["outbreak"] = as_names(columns["outbreak"].tolist())
    return Table(columns)


def as_names(outbreaks: Sequence[str]) -> NDArray[Any]:
    """Return numbers if every name is one, as in Parquet, so that tables can be joined."""
    numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,17}", name) for name in set(outbreaks))
    return np.array(outbreaks, dtype=object).astype(np.int64 if numbered else object)


def _typed(value: ArrayLike | None) -> NDArray[Any]:
    if isinstance(value, str):
        return np.array(value, dtype=object)
    return np.asarray(np.nan if value is None else value)


def times(sent: Sequence[Any]) -> NDArray[Any]:
    """Convert times from JSON, which are numbers or ISO dates."""
    if not any(isinstance(time, str) for time in sent):
        return np.array(sent, dtype=float)
    return as_dates(np.array(sent, dtype="datetime64[ms]"))


def as_dates(moments: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """Drop the time of day, if it is midnight throughout."""
    days = moments.astype("datetime64[D]")
    return days if ((days == moments) | np.isnat(moments)).all() else moments


def as_numbers(moments: NDArray[Any]) -> NDArray[Any]:
    """Count dates in days from 1970, as the engine does."""
    if moments.dtype.kind != "M":
        return moments
    return np.asarray((moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "D"))


def tidy(values: NDArray[Any], digits: int = 15) -> NDArray[np.float64]:
    """Round as the command's tables do, so that 3 × 0.05 is 0.15."""
    distinct, at = np.unique(values, return_inverse=True)
    rounded = np.array([float(f"{value:.{digits}g}") for value in distinct.tolist()])
    return rounded[at].reshape(values.shape)
