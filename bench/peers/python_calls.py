"""Time the Python package beside the command, and beside rebop's and EoN's Python calls.

`make bench-python` runs this. Times are elapsed, and calls that are compared take turns.
"""

import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import EoN
import epikernel
import networkx as nx
import numpy as np
from compare import CASES, DT, R0, standard_errors_apart
from epikernel._engine import program
from rebop import Gillespie  # type: ignore[attr-defined]  # mypy finds the Rust folder

POPULATION, MANY = 256, 100_000
SPAN = 30  # rebop needs an end, and outbreaks of EC are over by then

# Each outbreak's size, and its peak at the ends of steps.
Outbreaks = tuple[np.ndarray, np.ndarray]


def in_turns(rounds: int, *calls: Callable[[], object]) -> np.ndarray:
    """Return seconds as [round, call]. Freeing a result is not timed."""
    seconds = np.empty((rounds + 1, len(calls)))
    for row in seconds:
        for i, call in enumerate(calls):
            start = time.perf_counter()
            result = call()
            row[i] = time.perf_counter() - start
            del result
    return seconds[1:]


def summary(case: str, count: int) -> None:
    words = [program(), "simulate", "--case", case, "--count", str(count)]
    subprocess.run(words, stdout=subprocess.DEVNULL, check=True)


def arrays(**keywords: Any) -> tuple[np.ndarray, np.ndarray]:
    runs = epikernel.simulate(**keywords, quiet=True)
    return runs.infections, runs.recoveries


def beside_the_command() -> None:
    print(
        f"{MANY:,} outbreaks on all cores: the median time, over that of the command's summary"
    )
    print("  case  summary   the call  with both arrays")
    for case in CASES:
        seconds = in_turns(
            15,
            partial(summary, case, MANY),
            partial(epikernel.simulate, case=case, count=MANY),
            partial(arrays, case=case, count=MANY),
        )
        _, call, whole = np.median(seconds / seconds[:, :1], axis=0)
        print(
            f"  {case:4} {1e3 * np.median(seconds[:, 0]):5.0f} ms {call:10.2f} {whole:17.2f}"
        )


def small_calls() -> None:
    one = epikernel.simulate(count=1, major_only=True)
    calls: dict[str, Callable[[], object]] = {
        "the command, for 10 outbreaks": partial(summary, "EC", 10),
        "simulate(count=10), with both arrays": partial(arrays, count=10),
        "the same for 100 values of r0": partial(
            arrays, r0=np.linspace(1, 4, 100), count=1
        ),
        "read, of one outbreak": partial(epikernel.read, one),
        "fit, of one outbreak": partial(epikernel.fit, one),
    }
    medians = np.median(in_turns(51, *calls.values()), axis=0)
    print("\nSmall calls: the median time, and that over the command's")
    for name, seconds in zip(calls, medians, strict=True):
        print(f"  {name:38} {1e3 * seconds:5.1f} ms {seconds / medians[0]:5.2f}")


def with_rebop(count: int) -> Outbreaks:
    model, random = Gillespie(), np.random.default_rng(1)
    model.add_reaction(R0 / POPULATION, ["S", "I"], ["I", "I"])
    model.add_reaction(1.0, ["I"], ["R"])
    start = {"S": POPULATION - 1, "I": 1}
    runs = [model.run(start, SPAN, round(SPAN / DT), rng=random) for _ in range(count)]
    sizes = [POPULATION - run["S"].data[-1] for run in runs]
    return np.array(sizes), np.array([run["I"].data[1:].max() for run in runs])


def with_eon(graph: Any, count: int) -> Outbreaks:
    sizes, peaks = [], []
    for _ in range(count):
        t, s, i, _ = EoN.fast_SIR(graph, R0 / POPULATION, 1.0, initial_infecteds=[0])
        step_ends = DT * np.arange(1, t[-1] / DT + 2)
        sizes.append(POPULATION - s[-1])
        peaks.append(i[np.searchsorted(t, step_ends) - 1].max())
    return np.array(sizes), np.array(peaks)


def beside_peers() -> bool:
    peers: dict[str, Callable[[int], Outbreaks]] = {
        "rebop": with_rebop,
        "EoN": partial(with_eon, nx.complete_graph(POPULATION)),
    }
    print(
        "\nEC on one thread: the peer's median time, over epikernel's with both arrays"
    )
    print("  outbreaks  epikernel" + "".join(f"{name:>10}" for name in peers))
    for count, rounds in ((1, 101), (100, 9), (2000, 3)):
        calls: list[Callable[[], object]] = [partial(arrays, count=count, threads=1)]
        calls += [partial(peer, count) for peer in peers.values()]
        ours, *theirs = np.median(in_turns(rounds, *calls), axis=0)
        ratios = "".join(f"{seconds / ours:10.2f}" for seconds in theirs)
        print(f"  {count:9} {1e3 * ours:7.1f} ms{ratios}")
    expected = epikernel.simulate(count=MANY, series=False).summary
    apart = {
        name: standard_errors_apart(expected, *peer(2000))
        for name, peer in peers.items()
    }
    print(
        "  standard errors apart: "
        + ", ".join(f"{k} {v:.1f}" for k, v in apart.items())
    )
    return max(apart.values()) < 5


if __name__ == "__main__":
    warnings.simplefilter("ignore", epikernel.EpikernelWarning)
    beside_the_command()
    small_calls()
    if not beside_peers():
        sys.exit("some answers differ")
