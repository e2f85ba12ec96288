"""The keywords of each function: the command's flags, with underscores.

None leaves a keyword at the command's default.
"""

from __future__ import annotations

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from ._counts import Counts
    from ._fits import Fit
    from ._solution import Solution
    from ._table import Table


class Frame(Protocol):
    """A DataFrame of pandas or polars."""

    @property
    def columns(self) -> Any: ...


File: TypeAlias = "str | os.PathLike[str]"
Rows: TypeAlias = (
    "File | Frame | Table | Mapping[Any, Any] | Sequence[Mapping[str, Any]]"
)
Data: TypeAlias = "Rows | Counts | Solution | ArrayLike | Sequence[File]"
Law: TypeAlias = "File | Mapping[Any, float] | Frame"
Laws: TypeAlias = "Law | Sequence[Law | None] | ArrayLike"
Names: TypeAlias = "str | Sequence[str] | ArrayLike"
Time: TypeAlias = "float | str | datetime.date | np.datetime64"
Length: TypeAlias = "float | str | datetime.timedelta | np.timedelta64"
Seed: TypeAlias = "int | np.integer[Any] | np.random.Generator"


class Common(TypedDict, total=False):
    out: File | None
    quiet: bool | None
    threads: int | None


class Backend(TypedDict, total=False):
    seed: Seed | None
    backend: str | None
    device: int | Sequence[int] | None
    instruction_set: str | None


class Reporting(TypedDict, total=False):
    true_positive: float | None
    false_positive: float | None


class Reading(Common, total=False):
    time: Names | None
    outbreak: Names | None
    infections: Names | None
    recoveries: Names | None
    prevalence: Names | None
    imported: Names | None
    observed: str | None
    region_columns: Names | None
    where: Names | None
    na: Names | None
    cumulative: bool | None
    incident: bool | None
    line_list: bool | None
    count_column: str | None
    no_outcome: str | None
    population: ArrayLike | Mapping[str, float] | None
    population_column: str | None
    population_file: Rows | None
    dt: Length | None
    coarsen: int | None
    backlog: str | None
    missing: str | None
    repeats: str | None
    keep: Names | None
    exclude: Names | None
    scenario: str | int | None
    from_: Time | None
    until: Time | None
    date_order: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | int | None


class Disease(Common, total=False):
    case: str | None
    from_fit: File | Fit | None
    outbreak: str | None
    dt: float | None
    horizon: float | None


class Simulate(Disease, Backend, total=False):
    r0: ArrayLike | None
    population: ArrayLike | None
    initial: ArrayLike | None
    duration: Laws | None
    profile: Laws | None
    latent: Laws | None
    schedule: Laws | None
    superspreading: ArrayLike | Sequence[float | None] | None
    time_scale: ArrayLike | None
    name: Names | None
    scenarios: Rows | None
    paired: bool | None
    count: float | None
    major_only: bool | None
    method: str | None
    series: bool | None
    outcomes: bool | File | None
    summaries: bool | File | None
    bands: bool | File | None
    report: File | None
    shard: str | tuple[int, int] | None
    dry_run: bool | None
    identity: str | None


class Solve(Disease, total=False):
    r0: float | None
    population: float | None
    initial: float | None
    duration: Law | None
    profile: Law | ArrayLike | None
    latent: Law | None
    schedule: Law | None
    superspreading: float | None
    time_scale: float | None
    curve: str | None


class Observe(Reading, Reporting, total=False):
    delay: Law | None
    weekdays: str | ArrayLike | None
    seed: Seed | None


class Pooled(Reading, Backend, Reporting, total=False):
    generation_time: Law | None
    transmission: str | None
    kernels: Names | None
    lags: int | str | None
    smoothing: float | str | None
    model: str | None
    loss: str | None
    penalty: str | None
    intervals: str | None


class Fitting(Pooled, total=False):
    each: bool | None


class Forecasting(Reading, Backend, total=False):
    generation_time: Law | None
    horizon: Length | None
    sum_over: Length | None
    schedule: Law | None
    transmission: str | None
    backtest: bool | None
    origins: int | None


ANNOTATIONS: dict[str, str] = {
    keyword: annotation.__forward_arg__
    for options in (Simulate, Solve, Observe, Fitting, Forecasting)
    for keyword, annotation in options.__annotations__.items()
}
SWITCHES = {keyword for keyword, text in ANNOTATIONS.items() if text == "bool | None"}


def flag_of(keyword: str) -> str:
    return "--" + keyword.rstrip("_").replace("_", "-")
