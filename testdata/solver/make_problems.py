"""Write problems.json: small regressions with the optimum that cvxpy and Clarabel find.

Run it with the interpreter that `make bench-peers` installs:

    .tools/peers/bin/python testdata/solver/make_problems.py
"""

import json
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

STEPS = 36
random = np.random.default_rng(1)


def outbreak(population: int, first: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the counts of a renewal process, and the share susceptible at each step."""
    kernel = np.array([0.1, 0.5, 0.9, 0.6, 0.3, 0.1])
    x, share = np.zeros(STEPS), np.ones(STEPS)
    x[0] = first
    for k in range(1, STEPS):
        left = population - x.sum()
        past = x[:k][::-1][: len(kernel)]
        share[k] = round(left / population, 3)
        x[k] = min(left, random.poisson(share[k] * past @ kernel[: len(past)]))
    return x, share


def infections(population: int, first: int, steps: int = STEPS) -> dict[str, Any]:
    x, share = outbreak(population, first)
    return {"X": x[:steps], "Y": x[:steps].copy(), "Scale": share[:steps]}


def recoveries(law: list[float], extra: float = 0) -> dict[str, Any]:
    x, _ = outbreak(200, 3)
    y = np.zeros(STEPS + len(law))
    for k, count in enumerate(x):
        y[k : k + len(law)] += random.multinomial(int(count), law)
    if extra:
        y += random.poisson(extra, len(y))
    return {"X": x, "Y": y, "Offset": np.full(len(y), extra / 2)}


def design(series: dict[str, Any], first_lag: int, width: int) -> np.ndarray:
    x, rows = series["X"], len(series["Y"])
    at = np.arange(rows)[:, None] - first_lag - np.arange(width)
    matrix = np.where((at >= 0) & (at < len(x)), x[at.clip(0, len(x) - 1)], 0)
    return matrix * series.get("Scale", np.ones(rows))[:, None]


def solve(name: str, series: list[dict[str, Any]], **changes: Any) -> dict[str, Any]:
    p: dict[str, Any] = {"Name": name, "FirstLag": 1, "Width": 10, "Gaussian": False}
    p |= {"Lambda": 0, "Ridge": False, "Cap": 0, "Unique": True} | changes
    a = np.vstack([design(s, p["FirstLag"], p["Width"]) for s in series])
    y = np.concatenate([s["Y"] for s in series])
    offset = np.concatenate([s.get("Offset", 0 * s["Y"]) for s in series])
    explained = a.any(axis=1) | (offset > 0)
    a, y, offset = a[explained], y[explained], offset[explained]

    w = cp.Variable(p["Width"], nonneg=True)
    mean = a @ w + offset
    if p["Gaussian"]:
        loss = cp.sum_squares(y - mean) / 2
    else:
        # Dividing by y keeps the logarithm's argument near 1 at any scale of counts.
        seen = y > 0
        log_mean = cp.log(mean[seen] / y[seen]) + np.log(y[seen])
        loss = cp.sum(mean) - y[seen] @ log_mean
    roots = np.sqrt(p["Lambda"]) * (w if p["Ridge"] else cp.diff(w))
    objective = loss + cp.sum_squares(roots)
    cap = [cp.sum(w) <= p["Cap"]] if p["Cap"] else []
    problem = cp.Problem(cp.Minimize(objective / y.sum()), cap)
    problem.solve(cp.CLARABEL, tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    if problem.status != cp.OPTIMAL:
        raise RuntimeError(f"{name}: {problem.status}")
    lists = [{key: values.tolist() for key, values in s.items()} for s in series]
    return p | {
        "Series": lists,
        "Objective": objective.value,
        "W": np.asarray(w.value).tolist(),
    }


def main() -> None:
    pooled = [infections(256, 2) for _ in range(3)]
    short = [infections(256, 3, steps=7)]
    spread = [recoveries([0.05, 0.2, 0.4, 0.25, 0.1])]
    noisy = [recoveries([0.3, 0.4, 0.3], extra=2)]
    fixed = [recoveries([0, 0, 0, 0, 1])]
    problems = [
        solve("pooled", pooled),
        solve("smooth", pooled, Lambda=300),
        solve("very smooth", pooled, Lambda=1e7),
        solve("ridge", pooled, Lambda=50, Ridge=True),
        solve("Gaussian", pooled, Gaussian=True),
        solve("Gaussian, smooth", pooled, Gaussian=True, Lambda=300),
        solve("Gaussian, ridge", pooled, Gaussian=True, Lambda=300, Ridge=True),
        solve("a million people", [infections(1_000_000, 50)]),
        solve("more lags than data", short, Width=25, Unique=False),
        solve("more lags than data, smooth", short, Width=25, Lambda=20),
        solve("durations", spread, FirstLag=0, Cap=1, Lambda=10),
        solve("a binding cap", spread, FirstLag=0, Cap=0.7),
        solve("false reports", noisy, FirstLag=0, Cap=1),
        solve("false reports, Gaussian", noisy, FirstLag=0, Cap=1, Gaussian=True),
        solve("fixed duration", fixed, FirstLag=0, Cap=1),
        solve("fixed duration, no cap", fixed, Width=60, Unique=False),
    ]
    lines = ",\n".join(json.dumps(p, separators=(",", ":")) for p in problems)
    Path(__file__).with_name("problems.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
