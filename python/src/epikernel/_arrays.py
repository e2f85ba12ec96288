"""Lay the engine's counts, which come one outbreak after another, out as [outbreak, step]."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import DTypeLike, NDArray

from ._engine import Reply

ESCAPE = 255  # stands for the next of the escaped counts
CELLS_FOR_A_THREAD = 1 << 22
MOST_THREADS = 8  # memory is the limit beyond


class Packed:
    """One series as it came, in pieces of about a byte a count."""

    def __init__(
        self, reply: Reply, name: str, width: int, dtype: DTypeLike, threads: int = 1
    ) -> None:
        self.steps = reply.pieces("steps:i8")
        self.small = reply.pieces(f"{name}:u1")
        self.escaped = reply.pieces(f"{name}.escaped:f8")
        self.width, self.dtype, self.threads = width, np.dtype(dtype), threads

    def padded(self) -> NDArray[Any]:
        """Return the array, with zeros after an outbreak's last step."""
        ends = np.cumsum([0, *map(len, self.steps)]).tolist()
        require_memory(
            ends[-1] * self.width * self.dtype.itemsize,
            f"An array of {ends[-1]:,} outbreaks by {self.width:,} steps",
            "Give a longer dt or a nearer horizon, or out= for a file",
        )
        array = np.zeros((ends[-1], self.width), self.dtype)

        masks = _masks(self.width)

        def fill(pieces: NDArray[np.int64]) -> None:
            for i in pieces:
                counts = self.small[i]
                if len(self.escaped[i]):
                    counts = counts.astype(self.dtype)
                    counts[self.small[i] == ESCAPE] = self.escaped[i]
                array[ends[i] : ends[i + 1]][masks[self.steps[i]]] = counts

        threads = self.threads or os.cpu_count() or 1
        threads = min(threads, MOST_THREADS, array.size // CELLS_FOR_A_THREAD)
        pieces = np.arange(len(self.steps))
        if threads < 2:
            fill(pieces)
            return array
        # Each takes one stretch, as threads that share a new page wait for each other.
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, np.array_split(pieces, threads)))
        return array


def within(steps: NDArray[np.int64], width: int) -> NDArray[np.bool_]:
    """Mark the cells of [outbreak, step] that lie before each outbreak's end."""
    return _masks(width)[steps]


def _masks(width: int) -> NDArray[np.bool_]:
    """Row n marks the first n cells. Copying such rows is quicker than comparing each cell."""
    return sliding_window_view(np.arange(2 * width) < width, width)[::-1]


def require_memory(size: float, what: str, advice: str) -> None:
    """Refuse what the machine cannot hold, before the system kills the process for it."""
    try:
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError):
        return
    if size > memory:
        raise MemoryError(
            f"{what} would take {size / 1e9:,.0f} GB, "
            f"and this machine has {memory / 1e9:,.0f}. {advice}."
        )
