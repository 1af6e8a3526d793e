"""The work, and right answers that share no method with any contestant."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.linalg as la
from numpy.typing import NDArray

Array = NDArray[np.float64]
ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Problem:
    """A scenario with one second a step, in the state order x, vx, y, vy."""

    noise: float
    mean: Array
    covariance: Array
    sensor_std: Array
    bounds: list[list[float]]

    @classmethod
    def named(cls, name: str) -> "Problem":
        places = (ROOT / folder / "scenarios" / f"{name}.toml" for folder in ("benches", "sim"))
        file = tomllib.loads(next(filter(Path.exists, places)).read_text(encoding="utf-8"))
        return cls(
            noise=file["motion"]["noise"],
            mean=np.array(file["prior"]["mean"], float),
            covariance=np.diag(np.array(file["prior"]["std"], float) ** 2),
            sensor_std=np.array(file.get("sensors", [{}])[0].get("std", []), float),
            bounds=file.get("grid", {}).get("bounds", []),
        )

    @property
    def axes(self) -> int:
        return len(self.mean) // 2

    def motion(self) -> tuple[Array, Array]:
        """F and Q."""
        blocks = (np.array([[1.0, 1], [0, 1]]), self.noise * np.array([[1 / 3, 1 / 2], [1 / 2, 1]]))
        transition, noise = (la.block_diag(*[block] * self.axes) for block in blocks)
        return transition, noise

    def observe(self, states: Array) -> Array:
        """Position on one axis; range and bearing on two."""
        if self.axes == 1:
            return states[..., :1]
        x, y = states[..., 0], states[..., 2]
        return np.stack([np.hypot(x, y), np.arctan2(y, x)], axis=-1)

    def centres(self, cells: int) -> list[Array]:
        return [np.linspace(first, last, cells) for first, last in self.bounds]


def posteriors(problem: Problem, measurements: Array, seed: int = 0) -> list[tuple[Array, Array]]:
    """Each step's posterior mean and covariance, by importance sampling of whole paths.

    The proposal is the Gaussian at the most likely path, and its draws are made to have exactly its
    moments. So the answer is the Kalman filter's where the sensor is linear, and close to exact where it
    is nearly so.
    """
    rng, (transition, noise), dims = np.random.default_rng(seed), problem.motion(), len(problem.mean)
    # The state at each step is centre + root @ e, where e is standard normal.
    centre, root, steps = problem.mean, la.cholesky(problem.covariance, lower=True), []
    for _ in measurements:
        centre, root = transition @ centre, np.hstack([transition @ root, la.cholesky(noise, lower=True)])
        steps.append((centre, root))

    def residuals(draws: Array, count: int) -> Array:
        readings = [problem.observe(c + draws[..., : r.shape[1]] @ r.T) for c, r in steps[:count]]
        return np.concatenate(
            [(h - z) / problem.sensor_std for h, z in zip(readings, measurements[:count], strict=True)],
            axis=-1,
        )

    answers = []
    for count, (centre, root) in enumerate(steps, start=1):
        mode, unit = np.zeros(size := dims * (count + 1)), np.eye(size)
        for _ in range(8):
            slopes = (residuals(mode + 1e-3 * unit, count) - residuals(mode - 1e-3 * unit, count)) / 2e-3
            precision = unit + slopes @ slopes.T
            mode = mode - la.solve(precision, mode + slopes @ residuals(mode, count))
        half = rng.standard_normal((4 * size if problem.axes == 1 else 150_000, size))
        half = la.solve_triangular(la.cholesky(half.T @ half / len(half), lower=True), half.T, lower=True).T
        white = np.vstack([half, -half])
        draws = mode + white @ la.cholesky(la.inv(precision))
        squares = (white**2).sum(1) - (draws**2).sum(1) - (residuals(draws, count) ** 2).sum(1)
        weights, states = np.exp((squares - squares.max()) / 2), centre + draws @ root.T
        answers.append((np.average(states, 0, weights), np.cov(states.T, aweights=weights, bias=True)))
    return answers


def worst_error(means: Array, right: list[tuple[Array, Array]]) -> float:
    """The largest Mahalanobis distance of a step's mean from the right one."""
    offsets = ((mean - centre, covariance) for mean, (centre, covariance) in zip(means, right, strict=True))
    return max(float(np.sqrt(offset @ la.solve(covariance, offset))) for offset, covariance in offsets)


def predicted_gaussian(problem: Problem, before: Array) -> Array:
    """The masses of the prior one second on, in closed form."""
    transition, noise = problem.motion()
    points = np.stack(np.meshgrid(*problem.centres(len(before)), indexing="ij"), axis=-1)
    whiten = la.inv(la.cholesky(transition @ problem.covariance @ transition.T + noise))
    masses: Array = np.exp(-0.5 * (((points - transition @ problem.mean) @ whiten) ** 2).sum(axis=-1))
    return masses / float(masses.sum())


def dense_exponential(problem: Problem, before: Array) -> Array:
    """exp(L) p for the paper's generator on one axis, by a dense Padé exponential for each mode of x."""
    x, v = problem.centres(cells := len(before))
    up = np.roll(np.eye(cells), 1, axis=1)
    diffusion = problem.noise / 2 * (up + up.T - 2 * np.eye(cells)) / (v[1] - v[0]) ** 2
    slopes = np.sin(2 * np.pi * np.fft.rfftfreq(cells)) / (x[1] - x[0])
    modes = zip(slopes, np.fft.rfft(before, axis=0), strict=True)
    return np.fft.irfft([la.expm(diffusion - 1j * s * np.diag(v)) @ mode for s, mode in modes], cells, axis=0)


def total_variation(masses: Array, right: Array) -> float:
    return float(np.abs(masses - right).sum() / 2)
