"""Time epikernel beside its peers on one thread, and fail if their answers differ.

`make bench-peers` builds the programs and runs this. Times are CPU seconds.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import regression

HERE = Path(__file__).parent
CASES = ["EC", "N1C", "N1B", "N2H", "DC", "DB"]
R0, DT, LAGS = 2.559, 0.05, 100
# Forcing an older OpenBLAS kernel would slow NumPy down.
ENVIRONMENT = {k: v for k, v in os.environ.items() if not k.startswith("OPENBLAS_")}
ENVIRONMENT |= {f"{pool}_NUM_THREADS": "1" for pool in ("OPENBLAS", "OMP", "RAYON")}


class Row(NamedTuple):
    case: str
    ours: float
    theirs: float
    agrees: bool
    note: str


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(*command: object, rounds: int = 1) -> tuple[float, str]:
    """Return the least CPU time that a process took, and its output."""
    results = []
    for _ in range(rounds):
        start = children_seconds()
        args = [str(word) for word in command]
        done = subprocess.run(
            args, env=ENVIRONMENT, capture_output=True, text=True, check=False
        )
        if done.returncode:
            sys.exit(f"{' '.join(args)} failed:\n{done.stderr}")
        results.append((children_seconds() - start, done.stdout))
    return min(results)


def standard_errors_apart(
    ours: dict[str, Any], sizes: np.ndarray, peaks: np.ndarray
) -> float:
    """Compare the minor share, and the major outbreaks' mean size and peak."""
    major = sizes > 0.05 * ours["population"]
    share = (ours["major"] + major.sum()) / (ours["outbreaks"] + len(sizes))
    error = np.sqrt(share * (1 - share) * (1 / ours["outbreaks"] + 1 / len(sizes)))
    distances = [abs(1 - ours["minor_share"] - major.mean()) / max(error, 1e-12)]
    for name, values in (
        ("major_final_size", sizes[major]),
        ("peak_infected", peaks[major]),
    ):
        error = max(ours[name]["sd"], values.std()) * np.sqrt(
            1 / ours["major"] + 1 / len(values)
        )
        distances.append(abs(ours[name]["mean"] - values.mean()) / error)
    return float(np.max(distances))


class Comparisons:
    def __init__(self, programs: argparse.Namespace, scratch: Path) -> None:
        self.programs, self.scratch = programs, scratch

    def epikernel(self, *args: object, rounds: int = 1) -> tuple[float, Any]:
        common = ["--backend", "cpu", "--threads", 1, "--json", "--quiet"]
        seconds, output = run(self.programs.epikernel, *args, *common, rounds=rounds)
        return seconds, json.loads(output)

    def fits(self, script: str, rounds: int) -> Iterator[Row]:
        for case in CASES:
            table = self.scratch / f"{case}.csv"
            self.epikernel("simulate", "--case", case, "--major-only", "--out", table)
            fit = ["fit", table, "--kernels", "A", "--lags", LAGS, "--smoothing", 0]
            ours, result = self.epikernel(*fit, rounds=9)
            bare, _ = self.epikernel(*fit, "--intervals", "none", rounds=9)
            theirs, output = run(
                sys.executable, HERE / script, table, LAGS, rounds=rounds
            )
            answer, loss = (
                json.loads(output),
                regression.read(str(table), LAGS).loss_per_count,
            )
            excess = loss(np.array(result["kernels"]["A"]["values"])) - loss(
                np.array(answer["values"])
            )
            note = f"our loss {excess:+.0e} per count; ours without intervals {1e3 * bare:.1f} ms"
            note += f"; its solver alone {1e3 * answer['solver_seconds']:.0f} ms"
            yield Row(case, 1e3 * ours, 1e3 * theirs, -1e-6 < excess < 1e-7, note)

    def simulation(
        self,
        case: str,
        population: int,
        seconds: float,
        sizes: np.ndarray,
        peaks: np.ndarray,
    ) -> Row:
        """Compare nanoseconds per infection, as the share of minor outbreaks varies."""
        count = max(16, 50_000_000 // population)
        job = [
            "--case",
            case,
            "--population",
            population,
            "--count",
            count,
            "--method",
            "exact",
        ]
        ours, summary = self.epikernel("simulate", *job)
        apart = standard_errors_apart(summary, sizes, peaks)
        ours /= summary["final_size"]["mean"] * count
        return Row(
            case,
            1e9 * ours,
            1e9 * seconds / sizes.sum(),
            apart < 5,
            f"{apart:.1f} standard errors apart",
        )

    def baseline(self, population: int, count: int, span: float) -> Iterator[Row]:
        bins, counts_file = int(span / DT) + 1, self.scratch / "counts"
        for case in CASES:
            job = [self.programs.baseline, case, population, R0, DT, bins, count, 1]
            # The same outbreaks run again without the file, unless writing it is negligible.
            seconds, _ = run(*job, counts_file)
            if count > 100:
                seconds, _ = run(*job, rounds=3)
            counts = np.fromfile(counts_file, np.int32).reshape(count, 2, bins)
            peaks = (counts[:, 0] - counts[:, 1]).cumsum(axis=1).max(axis=1)
            yield self.simulation(
                case, population, seconds, counts[:, 0].sum(axis=1), peaks
            )

    def rebop(self) -> Iterator[Row]:
        seconds, output = run(self.programs.rebop, 256, R0, DT, 200_000)
        yield self.simulation("EC", 256, seconds, *np.loadtxt(output.splitlines()).T)

    def eon(self) -> Iterator[Row]:
        for case in CASES:
            _, output = run(
                sys.executable, HERE / "simulate_eon.py", case, 256, R0, DT, 250
            )
            seconds, *outbreaks = output.splitlines()
            yield self.simulation(case, 256, float(seconds), *np.loadtxt(outbreaks).T)


def report(title: str, rows: Iterator[Row]) -> bool:
    print(f"\n{title}\n  case {'epikernel':>10} {'peer':>10} {'ratio':>8}  answers")
    ratios, agreed = [], True
    for row in rows:
        ratios.append(row.theirs / row.ours)
        agreed &= row.agrees
        verdict = f"{'agree' if row.agrees else 'DIFFER'} ({row.note})"
        print(
            f"  {row.case:4} {row.ours:10.1f} {row.theirs:10.1f} {ratios[-1]:8.2f}  {verdict}",
            flush=True,
        )
    print(f"  {'geometric mean':26} {geometric_mean(ratios):8.2f}")
    return agreed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for program in ("epikernel", "baseline", "rebop"):
        parser.add_argument(f"--{program}", required=True, help="the program's path")
    parser.add_argument(
        "peers", nargs="+", choices=["cvxpy", "numpy", "c", "c-large", "rebop", "eon"]
    )
    args = parser.parse_args()
    fit = f"A from 100 outbreaks, {LAGS} lags, no smoothing; ms per process, reading the CSV included"
    fit += "\nUneven: the peer's time includes starting Python; only epikernel computes intervals."
    exact = "exact simulation; ns per infection"
    with tempfile.TemporaryDirectory() as scratch:
        c = Comparisons(args, Path(scratch))
        plans = {
            "cvxpy": (f"cvxpy with Clarabel: {fit}", c.fits("fit_cvxpy.py", 1)),
            "numpy": (f"NumPy: {fit}", c.fits("fit_numpy.py", 5)),
            "c": (f"C baseline, N = 256: {exact}", c.baseline(256, 10_000, 25)),
            "c-large": (
                f"C baseline, N = 1,000,000: {exact}",
                c.baseline(1_000_000, 6, 60),
            ),
            "rebop": (
                f"rebop, N = 256: {exact}\nUneven: it follows totals, which serves only EC.",
                c.rebop(),
            ),
            "eon": (
                f"EoN, N = 256: {exact}\nUneven: it is Python, and made for any network.",
                c.eon(),
            ),
        }
        agreed = [report(*plans[peer]) for peer in args.peers]
    if not all(agreed):
        sys.exit("some answers differ")


if __name__ == "__main__":
    main()
