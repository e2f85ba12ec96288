"""Show how far long work has come, on standard error.

This is not tqdm, whose shared lock can be left held in a forked process.
"""

from __future__ import annotations

import contextlib
import sys
import time

FIRST_DRAWN = 0.5  # seconds; shorter work shows nothing
FIRST_LOGGED = 2.0
WIDTH = 20


class Progress:
    """A line that is redrawn in a terminal or a notebook, and logged ever more rarely elsewhere."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet or sys.stderr is None
        self.began = time.monotonic()
        self.drawn = ""
        self.next_logged = FIRST_LOGGED

    def __enter__(self) -> Progress:  # noqa: PYI034 (Self needs Python 3.11)
        return self

    def __exit__(self, *_: object) -> None:
        if self.drawn:
            _write("\r" + " " * len(self.drawn) + "\r")

    def show(self, label: str, done: int, total: int) -> None:
        elapsed = time.monotonic() - self.began
        if self.quiet or elapsed < FIRST_DRAWN:
            return
        line = f"epikernel: {label or 'working'}"
        if total:
            line += f" {done / total:4.0%} |{'#' * (WIDTH * done // total):{WIDTH}}|"
        line += f" {elapsed:.0f} s"
        if _is_watched():
            self.drawn = line.ljust(len(self.drawn))
            _write("\r" + self.drawn)
        elif elapsed >= self.next_logged:
            self.next_logged = 2 * elapsed
            _write(line + "\n")


def _is_watched() -> bool:
    with contextlib.suppress(AttributeError, ValueError):  # replaced or closed
        return "ipykernel" in sys.modules or sys.stderr.isatty()
    return False


def _write(text: str) -> None:
    with contextlib.suppress(OSError, ValueError):  # must not fail the work
        print(text, end="", file=sys.stderr, flush=True)
