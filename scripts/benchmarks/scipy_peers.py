"""SciPy's Fourier transforms and its matrix exponential. Set-up is not timed."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import scipy.fft
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from .measure import Run
from .problems import Array, Problem


def transforms(_: Problem, folder: Path) -> Run:
    """There and back, with nothing between: less than any prediction by FFT must do."""
    before = np.ascontiguousarray(np.load(folder / "before.npy"))

    def run() -> Iterator[Array]:
        yield before
        yield scipy.fft.irfftn(scipy.fft.rfftn(before), before.shape, overwrite_x=True)

    return run


def exponential(problem: Problem, folder: Path) -> Run:
    before = np.ascontiguousarray(np.load(folder / "before.npy"))
    x, v = problem.centres(cells := len(before))
    same, up = sparse.eye_array(cells), sparse.csr_array(np.roll(np.eye(cells), 1, axis=1))
    drift = sparse.kron((up.T - up) / (2 * (x[1] - x[0])), sparse.diags_array(v))
    diffusion = sparse.kron(same, (up + up.T - 2 * same) / (v[1] - v[0]) ** 2)
    generator = sparse.csr_array(drift + problem.noise / 2 * diffusion)
    generator.eliminate_zeros()
    trace = generator.trace()

    def run() -> Iterator[Array]:
        yield before
        yield expm_multiply(generator, before.ravel(), traceA=trace).reshape(before.shape)

    return run
