"""Turn arrays of parameters, or a frame of them, into the command's table of scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._call import LAWS, Call, is_file, is_list, is_weights, law_text
from ._csv import Columns, as_text
from ._frames import (
    aligned,
    as_array,
    columns_of,
    has_columns,
    is_frame,
    objects,
    require_one_index,
)

NUMBERS = ("r0", "population", "initial", "time_scale", "superspreading")
COLUMNS = ("name", *NUMBERS, "duration", "profile", "latent", "schedule")
MAY_BE_ABSENT = {"superspreading", "latent", "schedule"}


def add_scenarios(call: Call) -> None:
    options = call.options
    varied = [key for key in COLUMNS if _varies(key, options.get(key))]
    table = options.get("scenarios")
    if varied and table is not None:
        raise ValueError(
            f"give either scenarios or an array for {varied[0]}: make it a column"
        )
    for keyword in ("case", "count", "dt", "horizon", "seed", "method"):
        if is_list(options.get(keyword)):
            raise ValueError(
                f"{keyword} is the same for all scenarios. These may be arrays: "
                + ", ".join(COLUMNS)
            )
    if varied:
        label = "the arrays"
        require_one_index({key: options[key] for key in varied})
        columns = aligned([(k, _of_keyword(k, options.pop(k))) for k in varied], label)
    elif table is None or is_file(table):
        return
    elif has_columns(table):
        label = "scenarios"
        if isinstance(table, Mapping):
            require_one_index(table)
        columns = _of_table(table, label)
    else:
        raise ValueError(
            "scenarios must be a path, a frame, a dict of columns or a list of dicts"
        )
    if not len(columns[0][1]):
        raise ValueError(f"there are no scenarios: {columns[0][0]} is empty")
    options["scenarios"] = call.stand_in(
        "scenarios", label, columns, "scenario {}".format
    )


def _varies(keyword: str, value: Any) -> bool:
    if keyword == "name":
        return value is not None
    if not is_list(value) or is_frame(value) or (keyword in LAWS and is_weights(value)):
        return False
    # Numbers are the weights of one profile.
    return keyword != "profile" or not all(map(_is_number, value))


def _is_number(value: Any) -> bool:
    return not is_list(value) and np.asarray(value).dtype.kind in "iuf"


def _of_keyword(keyword: str, values: Any) -> NDArray[Any]:
    """Return a cell for each scenario. None is empty, which would take the flag's default."""
    if keyword in LAWS:
        return objects([_law_cell(keyword, value) for value in values])
    array = as_array(values)
    if array.ndim == 2 and array.shape[1] == 1:  # as sbi and pyABC slice a batch
        array = array[:, 0]
    if keyword == "name":
        return _names(array)
    if array.ndim != 1:
        return array
    if array.dtype.kind in "iu" or (
        array.dtype.kind == "f" and np.isfinite(array).all()
    ):
        return array
    return objects([_number_cell(keyword, i, value) for i, value in enumerate(array)])


def _law_cell(keyword: str, value: Any) -> str:
    if value is None and keyword in MAY_BE_ABSENT:
        return "none"
    if isinstance(value, str) and not value.strip():
        raise ValueError(f"{keyword} has an empty text among its scenarios")
    return law_text(keyword, value)


def _number_cell(keyword: str, index: int, value: Any) -> Any:
    if value is None and keyword in MAY_BE_ABSENT:
        return "none"
    if not as_text(value):
        raise ValueError(f"{keyword}[{index}] is {value}: it must be a number")
    return value


def _of_table(table: Any, label: str) -> Columns:
    """An unnamed index of text names the rows. As in a file, a missing cell takes the keyword's value."""
    columns = [(name.lower() or "name", v) for name, v in columns_of(table, label)]
    if "name" not in dict(columns):  # so that no row is blank
        columns.insert(0, ("name", np.arange(len(columns[0][1]))))
    return [(name, _of_column(name, values)) for name, values in columns]


def _of_column(name: str, values: NDArray[Any]) -> NDArray[Any]:
    if name in LAWS:
        return objects([law_text(name, v) if as_text(v) else "" for v in values])
    return _names(values) if name == "name" else values


def _names(values: NDArray[Any]) -> NDArray[Any]:
    """A fraction is written as a name, without the digit that a number may gain."""
    return (
        objects(list(map(as_text, values)))
        if values.ndim == 1 and values.dtype.kind == "f"
        else values
    )
