"""Put the command's messages in Python's terms: keywords for flags, and rows for lines."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field

from ._keywords import ANNOTATIONS, SWITCHES, flag_of


class EpikernelWarning(UserWarning):
    """A doubt about the data or a result. Its text starts with its code, such as poor_fit."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


KEYWORDS = {flag_of(keyword): keyword for keyword in ANNOTATIONS}

# The words that follow a flag in the command's prose, and so are not its value.
# A test finds any that are missing.
PROSE = frozenset(
    """and asks belongs both can chooses compares cover do does early finds for gives
    goes has if instead is keeps leave leaves multiplies name names needs of one or reads
    replaces replays says sets silences sums then to too with would writes""".split()  # noqa: SIM905 (a list is a line a word)
)

QUOTED = r'"(?:[^"\\\n]|\\.)*"'
VALUE = rf"{QUOTED}|'(?:[^'\n]|'\\'')*'|(?!--|\()\S*[^\s.,;:)]"
PHRASE = re.compile(
    rf"(?P<text>{QUOTED})"
    rf"|(?<![\w/\\.-])(?P<flag>--[a-z][a-z0-9-]*[a-z0-9])(?: (?P<value>{VALUE}))?"
    r"|'epikernel (?P<command>simulate|observe|read|fit|forecast|solve)'"
)
LINES = re.compile(rf"{QUOTED}|\bline(?: (\d+)|s (\d+) and (\d+))")
BAD_VALUE = re.compile(rf'invalid argument ({QUOTED}) for "(?:-\w, )?(--[\w-]+)" flag')
GO_PARSER = re.compile(r"strconv\.\w+: parsing .*")


@dataclass
class StandIn:
    """A temporary file that holds a value from Python."""

    label: str
    place: Callable[[int], str]  # of a row, counted from 0


@dataclass
class Translator:
    stand_ins: dict[str, StandIn] = field(default_factory=dict)  # by path
    sole_input: StandIn | None = None  # notes and warnings leave it unnamed

    def error(self, message: str) -> str:
        message = re.sub(r"\nRun '.*' for usage\.$", "", message)
        message = BAD_VALUE.sub(r"\2 is \1", message)
        message = GO_PARSER.sub("it must be a number", message)
        return self._translate(message, None)

    def remark(self, message: str) -> str:
        return self._translate(message, self.sole_input)

    def summary(self, text: str) -> str:
        """Its tables have names that are not quoted, so only its sentences on flags are touched."""
        return re.sub(r"(?m)^(?!.*  ).*\.$", lambda line: with_keywords(line[0]), text)

    def warning(self, sent: dict[str, str]) -> EpikernelWarning:
        return EpikernelWarning(sent["code"], self.remark(sent["message"]))

    def _translate(self, message: str, source: StandIn | None) -> str:
        named = [path for path in self.stand_ins if path in message]
        if named:
            source = self.stand_ins[min(named, key=message.index)]
        for path in named:
            message = message.replace(path, self.stand_ins[path].label)
        if source:
            message = _with_rows(message, source.place)
        return with_keywords(message)


def _with_rows(message: str, place: Callable[[int], str]) -> str:
    def replace(found: re.Match[str]) -> str:
        lines = [int(line) for line in found.groups() if line]
        places = [place(line - 2) if line > 1 else "the header" for line in lines]
        return " and ".join(places) or found[0]

    return LINES.sub(replace, message)


def with_keywords(message: str) -> str:
    return PHRASE.sub(_phrase, message)


def _phrase(found: re.Match[str]) -> str:
    if found["command"]:
        return f"epikernel.{found['command']}"
    flag, value = found["flag"], found["value"]
    rest = f" {value}" if value else ""
    if flag == "--json":
        return ("read `summary`" if value == "for" else "to_frame()") + rest
    if flag not in KEYWORDS:
        return found[0]
    keyword = KEYWORDS[flag]
    if (keyword, value) == ("summaries", "FILE"):
        return "summaries=True"
    if keyword in SWITCHES and value != "is":
        return f"{keyword}=True{rest}"
    if not value or value in PROSE:
        return f"`{keyword}`{rest}"
    return f"{keyword}={_literal(value)}"


def _literal(value: str) -> str:
    """Write as Python what the command wrote for a shell."""
    if value.startswith('"') or re.fullmatch(
        r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]\d+)?", value
    ):
        return value
    if value.startswith("'") and value.endswith("'") and len(value) > 1:
        value = shlex.split(value)[0]
    return json.dumps(value, ensure_ascii=False)
