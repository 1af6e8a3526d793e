"""Times `Filter.step` from Python against the same steps looped in Rust, on the 16⁴ cells of `radar`."""

import time
from collections.abc import Callable

import numpy as np

import phasetrack as pt

STEPS, ROUNDS = 50, 150
TABLE = pt.simulate("radar", steps=STEPS).measurements


def in_rust() -> None:
    pt.run("radar", cells=16, steps=STEPS)


def from_python() -> None:
    tracker = pt.Filter("radar", cells=16)
    for moment, report in zip(
        TABLE["time"], np.column_stack([TABLE["range"], TABLE["bearing"]]), strict=True
    ):
        tracker.step(moment, report)


def ms_per_step(work: Callable[[], None]) -> float:
    """CPU time, which other programs disturb less than the clock."""
    started = time.process_time()
    work()
    return 1e3 * (time.process_time() - started) / STEPS


if __name__ == "__main__":
    rust, python = np.transpose([(ms_per_step(in_rust), ms_per_step(from_python)) for _ in range(ROUNDS)])
    print(f"Rust {np.median(rust):.2f} ms a step, Python {np.median(python):.2f} ms")
    print(f"median of {ROUNDS} pairs: {np.median(python / rust) - 1:+.1%}")
