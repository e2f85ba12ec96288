"""Simulate a case with EoN's non-Markovian simulator on a complete graph.

Usage: simulate_eon.py CASE POPULATION R0 DT COUNT
Prints the CPU seconds of the simulations, then each outbreak's size and peak.
"""

import sys
import time
from collections.abc import Callable

import EoN
import networkx as nx
import numpy as np

random = np.random.default_rng(1)


def cut_normal() -> float:
    while (duration := random.normal(1, 1)) <= 0:
        pass
    return duration


# Each law with its mean.
DURATIONS: dict[str, tuple[Callable[[], float], float]] = {
    "E": (random.exponential, 1.0),
    "N1": (cut_normal, 1.2875999709391783),
    "N2": (lambda: random.normal(2, 0.2), 2.0),
    "D": (lambda: 1.0, 1.0),
}
PHASES: dict[str, Callable[[], float]] = {
    "C": random.random,
    "B": lambda: random.beta(2, 5),
    "H": lambda: random.uniform(0.5, 1),
}


def main(case: str, population: int, r0: float, dt: float, count: int) -> None:
    (draw_duration, mean), draw_phase = DURATIONS[case[:-1]], PHASES[case[-1]]

    def infect(_: int, susceptible: list[int]) -> tuple[dict[int, float], float]:
        """Draw only the contacts that land on susceptibles, not a time for each edge."""
        duration = draw_duration()
        delays: dict[int, float] = {}
        for _ in range(
            random.poisson(r0 * duration / mean * len(susceptible) / population)
        ):
            target = susceptible[int(random.random() * len(susceptible))]
            delays[target] = min(delays.get(target, duration), duration * draw_phase())
        return delays, duration

    graph, results = nx.complete_graph(population), []
    start = time.process_time()
    for _ in range(count):
        t, s, i, _ = EoN.fast_nonMarkov_SIR(
            graph, trans_and_rec_time_fxn=infect, initial_infecteds=0
        )
        step_ends = dt * np.arange(1, t[-1] / dt + 2)
        results.append(
            f"{population - s[-1]} {i[np.searchsorted(t, step_ends) - 1].max()}"
        )
    print(time.process_time() - start, *results, sep="\n")


if __name__ == "__main__":
    name, people, reproduction, step, outbreaks = sys.argv[1:]
    main(name, int(people), float(reproduction), float(step), int(outbreaks))
