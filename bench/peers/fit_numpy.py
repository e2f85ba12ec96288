"""Fit A with Mehrotra's predictor-corrector method, importing nothing but NumPy."""

import numpy as np
import regression

TOLERANCE = 1e-9  # per count


def reach(values: np.ndarray, step: np.ndarray) -> float:
    """Return the share of step, at most 1, that keeps values from passing 0."""
    return 1 / max(1, float(np.max(-step / values)))


def solve(r: regression.Regression) -> np.ndarray:
    n, counts, root_y = len(r.linear), r.y.sum(), np.sqrt(r.y)
    w, z = np.full(n, counts / r.linear.sum()), 0.5 * r.linear
    scaled = np.empty_like(r.design)
    for _ in range(100):
        mean = r.design @ w
        gradient = r.linear - (r.y / mean) @ r.design
        if w @ z + w @ np.abs(gradient - z) < TOLERANCE * counts:
            return w
        np.multiply(r.design, (root_y / mean)[:, None], out=scaled)
        newton = scaled.T @ scaled + np.diag(z / w)

        dw = np.linalg.solve(newton, -gradient)
        dz = -z - z * dw / w
        predicted = (w + reach(w, dw) * dw) @ (z + reach(z, dz) * dz)
        target = (predicted / (w @ z)) ** 3 * (w @ z) / n - dw * dz

        dw = np.linalg.solve(newton, target / w - gradient)
        dz = (target - z * dw) / w - z
        w, z = w + reach(0.995 * w, dw) * dw, z + reach(0.995 * z, dz) * dz
    raise RuntimeError("no convergence in 100 iterations")


if __name__ == "__main__":
    regression.main(solve)
