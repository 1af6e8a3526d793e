"""Whole runs: of a simulated target, and of recorded measurements."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import NDArray

from . import _native
from ._checks import Cells, PathLike, finite, number, path, refusal, thread_count
from ._errors import warn
from ._predictor import PredictorLike, optional_choice
from ._scenario import Overrides, Problem, ScenarioLike, tables_of
from ._sensors import restore_own_sensors
from ._tables import Estimates, Table, arrays, columns_of

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """A simulated target, and what the sensors reported of it.

    Attributes:
        truth: The time and the true state at each step.
        measurements: The reports, as `track` takes them.
        scenario: Every setting used. Passing it back repeats the run, given the same Python predictor if any.
    """

    truth: Table
    measurements: Table
    scenario: dict[str, Any] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Run(Simulation):
    """A `Simulation` with the estimates of it. It prints as its summary.

    Attributes:
        estimates: The filter's answers.
        summary: `position_rmse`, `velocity_rmse`, `anees`, `ms_per_step` and the rest of `run --json`.
    """

    estimates: Estimates
    summary: dict[str, Any]
    _text: str = field(repr=False)

    def to_pandas(self) -> "pandas.DataFrame":
        """The estimates as a DataFrame, with the truth beside them as `true_x`, `true_vx` and so on."""
        truth = self.truth.to_pandas().set_index("time").add_prefix("true_")
        return self.estimates.to_pandas().join(truth, on="time")

    def __str__(self) -> str:
        return self._text


def simulate(
    scenario: ScenarioLike = "line",
    *,
    seed: int | None = None,
    steps: int | None = None,
    out: PathLike | None = None,
) -> Simulation:
    """Simulates a target and its measurements. The arguments are those of `run`."""
    setup = Problem(scenario, Overrides(seed=seed, steps=steps)).setup()
    return Simulation(**_simulated(_native.simulate(setup, path("out", out)), scenario))


def run(
    scenario: ScenarioLike = "line",
    *,
    predictor: PredictorLike | None = None,
    cells: Cells | None = None,
    max_cells: int | None = None,
    seed: int | None = None,
    steps: int | None = None,
    shots: int | None = None,
    noise_qubits: int | None = None,
    particles: int | None = None,
    smooth: bool = False,
    out: PathLike | None = None,
    densities: PathLike | None = None,
    plot: PathLike | None = None,
    threads: int | None = None,
) -> Run:
    """Simulates a target and tracks it. A keyword that is left out keeps the scenario's setting.

    Args:
        scenario: A built-in name, the path of a TOML file, or a dict of the same tables.
        predictor: "fft", "exact", "quantum", "quantum-matched" or "quantum-wick"; the baseline "kalman" or
            "particle"; or a function or `Predictor` of your own.
        cells: Cells along every state component, or a number for each.
        max_cells: The most cells that a grid may have in all, 2**27 by default.
        seed: The seed of all random numbers.
        steps: The number of steps to simulate.
        shots: Samples each circuit this many times, in place of its exact probabilities.
        noise_qubits: Qubits in each noise register of "quantum".
        particles: The size of the cloud of "particle".
        smooth: Uses later measurements too for each estimate.
        out: A folder for truth.csv, measurements.csv, estimates.csv and scenario.toml.
        densities: A folder for every posterior, as .npy.
        plot: A file to draw the result in, ending in .svg or .png.
        threads: The number of threads. The default is one for each core.
    """
    overrides = Overrides(
        cells=cells,
        max_cells=max_cells,
        seed=seed,
        steps=steps,
        shots=shots,
        noise_qubits=noise_qubits,
        particles=particles,
    )
    simulated, estimates, figures, text, warnings = _native.run(
        Problem(scenario, overrides).setup(),
        optional_choice(predictor),
        _tracking(smooth, None, out, densities, plot, threads),
    )
    summary = json.loads(figures)
    overrides.warn_if_idle([summary["predictor"]])
    warn(warnings)
    return Run(
        **_simulated(simulated, scenario), estimates=Estimates(arrays(estimates)), summary=summary, _text=text
    )


def track(
    measurements: "PathLike | Mapping[str, Any] | pandas.DataFrame | NDArray[Any]",
    scenario: ScenarioLike | None = None,
    *,
    axes: int | None = None,
    noise: float | None = None,
    std: float | Sequence[float] | None = None,
    smooth: bool = False,
    every: float | None = None,
    id: str | Literal[False] | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    time_zone: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    origin: Sequence[float] | None = None,
    drop_repeats: bool = False,
    skip_bad: bool = False,
    predictor: PredictorLike | None = None,
    cells: Cells | None = None,
    max_cells: int | None = None,
    seed: int | None = None,
    shots: int | None = None,
    noise_qubits: int | None = None,
    particles: int | None = None,
    out: PathLike | None = None,
    densities: PathLike | None = None,
    plot: PathLike | None = None,
    threads: int | None = None,
) -> Estimates:
    """Tracks recorded measurements. A missing `noise` or `std` is fitted, and the result's `notes` say so.

    Args:
        measurements: The path of a CSV or GPX file; or a DataFrame, a dict of arrays or a structured array
            with the same columns, in which NaN is an empty cell.
        scenario: A built-in name, a path or a dict. The default is one position sensor.
        axes: The number of axes, in place of the scenario's or the data's.
        noise: The process noise q in m²/s³.
        std: The only sensor's standard deviation: one for all its columns, or one for each.
        smooth: Uses later measurements too for each estimate.
        every: Gives estimates this many seconds apart, in place of one at each measurement's time.
        id: The column that names each row's target. False takes all rows as one target.
        columns: The header that holds each name, such as {"x": "east"}.
        units: The unit of each name, such as {"altitude": "ft"}.
        date_order: How to read a date such as 01/02/2024.
        time_zone: The zone of times that name none, UTC by default.
        decimal: How to read a number such as 1,234 in a file.
        encoding: The code page of a file that is not Unicode.
        origin: The latitude and longitude where x and y are 0.
        drop_repeats: Drops a fix that repeats the one before it at a later time.
        skip_bad: Leaves out the rows that cannot be read.
        out: A file for the estimates: CSV, or a map if it ends in .gpx or .geojson.

    The other keywords are those of `run`.
    """
    overrides = Overrides(
        axes=axes,
        cells=cells,
        max_cells=max_cells,
        seed=seed,
        shots=shots,
        noise_qubits=noise_qubits,
        particles=particles,
    )
    source = Path(measurements) if isinstance(measurements, str | os.PathLike) else columns_of(measurements)
    if origin is not None and finite("origin", origin).shape != (2,):
        raise refusal("origin", "a latitude and a longitude", origin)
    reading = {
        "noise": None if noise is None else number("noise", noise),
        "std": None if std is None else finite("std", std).ravel().tolist(),
        "id": None if id is False else _text("id", id),
        "no_id": id is False,
        "columns": _pairs("columns", columns),
        "units": _pairs("units", units),
        "date_order": _text("date_order", date_order),
        "time_zone": _text("time_zone", time_zone),
        "decimal": _text("decimal", decimal) if isinstance(source, Path) else "point",
        "encoding": _text("encoding", encoding),
        "origin": None if origin is None else list(origin),
        "drop_repeats": bool(drop_repeats),
        "skip_bad": bool(skip_bad),
    }
    name, table, notes = _native.track(
        Problem({} if scenario is None else scenario, overrides).setup(),
        optional_choice(predictor),
        source,
        reading,
        _tracking(smooth, every, out, densities, plot, threads),
    )
    overrides.warn_if_idle([name])
    warn(text for text, is_warning in notes if is_warning)
    estimates = Estimates(arrays(table))
    estimates.notes = tuple(text for text, _ in notes)
    return estimates


def _simulated(simulated: "_native.Simulated", given: ScenarioLike) -> dict[str, Any]:
    truth, measurements, text = simulated
    scenario = tables_of(text)
    if isinstance(given, Mapping):
        restore_own_sensors(scenario, given)
    return {
        "truth": Table(arrays(truth)),
        "measurements": Table(arrays(measurements)),
        "scenario": scenario,
    }


def _tracking(
    smooth: bool,
    every: float | None,
    out: PathLike | None,
    densities: PathLike | None,
    plot: PathLike | None,
    threads: int | None,
) -> dict[str, Any]:
    return {
        "smooth": bool(smooth),
        "every": None if every is None else number("every", every),
        "out": path("out", out),
        "densities": path("densities", densities),
        "plot": path("plot", plot),
        "threads": thread_count(threads),
    }


def _text(name: str, value: object) -> str | None:
    if value is None or isinstance(value, str):
        return value
    raise refusal(name, "text", value)


def _pairs(name: str, value: Mapping[str, str] | None) -> list[tuple[str, str]]:
    if value is not None and not isinstance(value, Mapping):
        raise refusal(name, "a dict from a column's name", value)
    return [(str(key), str(item)) for key, item in (value or {}).items()]
