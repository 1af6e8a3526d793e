"""Times `Filter.step` from Python against the same steps looped in Rust, on the 16⁴ cells of `radar`."""

import statistics
import time

import numpy as np

import phasetrack as pt

ROUNDS = 100


def in_rust() -> float:
    """Milliseconds a step, by the Rust loop's own clock."""
    return float(pt.run("radar", cells=16).summary["ms_per_step"])


def from_python(table: pt.Table) -> float:
    tracker = pt.Filter("radar", cells=16)
    reports = np.column_stack([table["range"], table["bearing"]])
    started = time.perf_counter()
    for moment, report in zip(table["time"], reports, strict=True):
        tracker.step(moment, report)
    return 1e3 * (time.perf_counter() - started) / len(reports)


if __name__ == "__main__":
    measurements = pt.simulate("radar").measurements
    rounds = [(in_rust(), from_python(measurements)) for _ in range(ROUNDS)]
    for name, pick in [("best", min), ("median", statistics.median)]:
        rust, python = (pick(times) for times in zip(*rounds, strict=True))
        print(f"{name:6}  Rust {rust:.3f} ms, Python {python:.3f} ms a step: {python / rust - 1:+.1%}")
