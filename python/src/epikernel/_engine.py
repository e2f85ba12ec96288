"""Run the bundled command, and collect what it sends.

cmd/epikernel/internal/stream writes the messages: a line "KIND SIZE", then the bytes.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._progress import Progress

if sys.platform == "linux":
    import fcntl

BAD_INPUT = 2
STOP_SECONDS = 2  # the command gives itself less than this to remove its drafts

# A fork waits for this. During a start it would inherit the new pipes and keep them
# open, and during the first use of tempfile it would inherit a lock that nobody releases.
no_fork = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=no_fork.acquire,
        after_in_parent=no_fork.release,
        after_in_child=no_fork._at_fork_reinit,  # type: ignore[attr-defined]
    )


class Refusal(Exception):
    """The command's own words on bad input."""


class Reply:
    """The messages of one run, by kind."""

    def __init__(self) -> None:
        self.messages: dict[str, list[bytes]] = defaultdict(list)

    def text(self, kind: str) -> str:
        return b"".join(self.messages[kind]).decode(errors="replace")

    def lines(self, kind: str) -> list[str]:
        return self.text(kind).split("\n")[:-1]

    def values(self, kind: str) -> list[Any]:
        return [json.loads(message) for message in self.messages[kind]]

    def pieces(self, kind: str) -> list[NDArray[Any]]:
        """Return the pieces of a column, whose kind is NAME:TYPE."""
        dtype = "<" + kind.partition(":")[2]
        return [np.frombuffer(piece, dtype) for piece in self.messages[kind]]

    def column(self, kind: str) -> NDArray[Any]:
        return np.concatenate([np.empty(0, kind.partition(":")[2]), *self.pieces(kind)])


Watcher = Callable[[Reply, str], None]


def program() -> str:
    name = "epikernel.exe" if sys.platform == "win32" else "epikernel"
    path = Path(__file__).with_name("bin") / name
    if not path.is_file():
        raise RuntimeError(
            f"the engine is missing from {path.parent}: install the package with pip"
        )
    return str(path)


def run(
    arguments: Sequence[str], quiet: bool, watchers: Sequence[Watcher] = ()
) -> Reply:
    """Run the command to its end. An exception, as from Ctrl-C or a watcher, stops it."""
    with contextlib.ExitStack() as stack, Progress(quiet) as progress:
        with no_fork:
            errors = stack.enter_context(tempfile.TemporaryFile())
            process = subprocess.Popen(
                [program(), *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=errors,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        try:
            assert process.stdout is not None
            _widen(process.stdout)
            reply = _receive(process.stdout, progress, watchers)
            status = process.wait()
        finally:
            _stop(process)
        if status == 0:
            return reply
        errors.seek(0)
        said = errors.read().decode(errors="replace").strip()
    message = said.removeprefix("epikernel: ")
    if status == BAD_INPUT and message != said:  # a crash has this status too
        raise Refusal(message)
    if status < 0:
        message = f"the engine was killed by signal {-status}. {message}".strip()
    raise RuntimeError(message or f"the engine ended with status {status}")


def _widen(pipe: IO[bytes]) -> None:
    """Let the engine write a batch without waiting for each part to be read."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):  # over the user's limit
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 1 << 20)


def _receive(pipe: IO[bytes], progress: Progress, watchers: Sequence[Watcher]) -> Reply:
    reply = Reply()
    while (head := pipe.readline()).endswith(b"\n"):
        kind, size = head.decode().split()
        payload = pipe.read(int(size))
        if len(payload) < int(size):  # the exit status says why
            break
        if kind == "progress":
            progress.show(**json.loads(payload))
            continue
        reply.messages[kind].append(payload)
        for watch in watchers:
            watch(reply, kind)
    return reply


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the process if it still runs. The loss of its reader tells it to clean up."""
    try:
        if process.stdout:
            process.stdout.close()
        if sys.platform != "win32":  # where this would kill it
            process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(STOP_SECONDS)
    finally:
        process.kill()
        process.wait()
