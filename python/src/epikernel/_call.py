"""One run of the command: its keywords as flags, and the files that stand in for values."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from . import _csv, _engine
from ._csv import Columns, as_text
from ._frames import as_array, columns_of, is_a, is_frame, is_row_numbers
from ._keywords import SWITCHES, flag_of
from ._messages import EpikernelWarning, StandIn, Translator

LAWS = {"duration", "profile", "latent", "schedule", "delay", "generation_time"}
FILES = {"out", "report", "outcomes", "summaries", "bands"}
FILES |= {"from_fit", "scenarios", "population_file"}
REPEATED = {"outbreak", "infections", "recoveries", "region_columns", "where", "na"}
REPEATED |= {"keep", "exclude", "kernels", "device"}
JOINED = {"weekdays": ",", "shard": "/"}


def row(index: int) -> str:
    return f"row {index}"


class Call:
    def __init__(self, command: str, options: Mapping[str, Any]) -> None:
        self.command = command
        self.options = {k: v for k, v in options.items() if v is not None}
        for keyword in SWITCHES & self.options.keys() - {"series"}:
            if not as_switch(keyword, self.options[keyword]):
                del self.options[keyword]
        self.inputs: list[str] = []
        self.translator = Translator()
        self.warnings: list[EpikernelWarning] = []
        self.watchers: list[_engine.Watcher] = []
        self.folder: str | None = None

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(EpikernelWarning(code, message))

    def temporary(self, name: str) -> str:
        with _engine.no_fork:
            self.folder = self.folder or tempfile.mkdtemp(prefix="epikernel-")
        return os.path.join(self.folder, name)

    def stand_in(
        self, name: str, label: str, columns: Columns, place: Callable[[int], str] = row
    ) -> str:
        """Write a temporary table, which messages will call by the label."""
        path = self.temporary(name + ".csv")
        _csv.write(path, columns)
        self.translator.stand_ins[path] = StandIn(label, place)
        return path

    def stand_in_json(self, name: str, label: str, value: object) -> str:
        path = self.temporary(name + ".json")
        with open(path, "w", encoding="utf-8") as file:
            json.dump(value, file)
        self.translator.stand_ins[path] = StandIn(label, row)
        return path

    def run(self, parts: Iterable[str] = ()) -> _engine.Reply:
        quiet = self.options.pop("quiet", False)
        arguments = [self.command, "--embedded=" + ",".join(parts)]
        for keyword, value in self.options.items():
            arguments += [
                f"{flag_of(keyword)}={t}" for t in self._texts(keyword, value)
            ]
        if self.inputs:
            arguments += ["--", *self.inputs]
        try:
            return _engine.run(arguments, quiet, self.watchers)
        except _engine.Refusal as refusal:
            raise ValueError(self.translator.error(str(refusal))) from None
        except RuntimeError as failure:
            raise RuntimeError(self.translator.error(str(failure))) from None

    def _texts(self, keyword: str, value: Any) -> list[str]:
        """Return the value of each flag that a keyword becomes."""
        if keyword in FILES:
            return [file_text(keyword, value)]
        if is_frame(value) and keyword not in LAWS:
            raise ValueError(f"{keyword} cannot take a frame here")
        if is_frame(value):
            return [self.stand_in(keyword, keyword, columns_of(value, keyword))]
        if keyword in LAWS:
            return [law_text(keyword, value)]
        if isinstance(value, np.random.Generator) and keyword == "seed":
            value = value.integers(2**64, dtype=np.uint64)
        if isinstance(value, (set, frozenset)):
            value = sorted(value, key=str)
        if not is_list(value):
            return [single_text(keyword, value)]
        texts = [single_text(keyword, item) for item in as_array(value)]
        if not texts:  # which would silently mean the default
            raise ValueError(f"{keyword} is empty: give it a value, or None")
        if keyword in JOINED:
            return [JOINED[keyword].join(texts)]
        if keyword not in REPEATED:
            raise ValueError(f"{keyword} takes one value, and has {len(texts)}")
        return texts


@contextlib.contextmanager
def calling(command: str, options: Mapping[str, Any]) -> Iterator[Call]:
    call = Call(command, options)
    try:
        yield call
    finally:
        if call.folder:
            shutil.rmtree(call.folder, ignore_errors=True)


def as_switch(keyword: str, value: object) -> bool:
    if not isinstance(value, (int, np.bool_, np.integer)) or value not in (0, 1):
        raise ValueError(f"{keyword} is {value!r:.40}: it must be True or False")
    return bool(value)


def is_weights(value: Any) -> bool:
    """Tell whether a value is a pandas Series from each time to its weight or factor."""
    return is_a(value, "pandas", "Series") and value.dtype.kind in "iuf"


def is_file(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def is_list(value: object) -> bool:
    if isinstance(value, (list, tuple, range)):
        return True
    return hasattr(value, "__array__") and np.ndim(value) > 0


def single_text(keyword: str, value: Any) -> str:
    if hasattr(value, "__array__") and not is_list(value):
        value = np.asarray(value)[()]
    if is_list(value) or isinstance(value, Mapping) or is_frame(value):
        raise ValueError(f"{keyword} cannot take this {type(value).__name__}")
    return as_text(value) or str(value)  # so that the command refuses NaN


def file_text(keyword: str, value: Any) -> str:
    if not is_file(value):
        raise ValueError(f"{keyword} must be a path, not {type(value).__name__}")
    path = os.path.expanduser(os.fsdecode(value))
    if path in ("", "-"):
        raise ValueError(f"{keyword} is {path!r}: it must name a file or a folder")
    return path


def law_text(keyword: str, value: Any) -> str:
    """Write a law or a schedule as its flag, or a cell of scenarios, takes it."""
    if isinstance(value, os.PathLike):
        return os.path.abspath(file_text(keyword, value))
    if isinstance(value, str):
        return os.path.expanduser(value)
    if keyword != "profile" and is_weights(value):
        if is_row_numbers(value.index):
            raise ValueError(
                f"the index of {keyword} may be row numbers: if it holds the times, give .to_dict()"
            )
        value = dict(value.items())
    if isinstance(value, Mapping):
        pairs = ",".join(
            f"{single_text(keyword, time)}={single_text(keyword, weight)}"
            for time, weight in value.items()
        )
        return (pairs or "none") if keyword == "schedule" else "table:" + pairs
    if keyword == "profile" and is_list(value):
        return "table:" + ",".join(single_text(keyword, w) for w in as_array(value))
    if keyword == "schedule":
        wanted = "a dict from each time to the factor from then on, such as {30: 0.4}"
    else:
        wanted = (
            'a law such as "gamma:mean=5,sd=2" or "fixed:5", '
            "or a dict from each time to its weight, such as {1: 0.3, 2: 0.7}"
        )
    if keyword == "profile":
        wanted = 'a shape such as "beta:2,5", or a list of weights'
    raise ValueError(f"{keyword} must be {wanted}, not {_described(value)}")


def _described(value: object) -> str:
    return repr(value) if np.isscalar(value) else f"a {type(value).__name__}"
