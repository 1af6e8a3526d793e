"""The filter that takes one measurement at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from . import _native
from ._checks import STATE_NAMES, Cells, Floats, finite, number, reals, refusal
from ._density import Density, density_of
from ._errors import InputError, RunError, warn
from ._predictor import PredictorLike, optional_choice
from ._scenario import Overrides, Problem, ScenarioLike


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """The filter's answer at one time.

    Attributes:
        time: Seconds.
        mean: The state, in the order x, vx, y, vy, z, vz.
        covariance: Its covariance.
        log_likelihood: ln p(this step's measurements | all earlier ones), and 0 where none was used.
        status: What became of the measurements.
    """

    time: float
    mean: Floats
    covariance: Floats
    log_likelihood: float
    status: Literal["ok", "missed", "outlier", "restarted"]


class Filter:
    """A Bayesian filter for one target, stepped one measurement at a time.

    It starts from the scenario's prior, or without one from the first measurement that places the target.
    Nothing is fitted: a missing noise level takes its default. The arguments are those of `run`.

    >>> tracker = Filter("line")
    >>> tracker.step(1.0, 10.4).status
    'ok'
    """

    def __init__(
        self,
        scenario: ScenarioLike = "line",
        *,
        predictor: PredictorLike | None = None,
        cells: Cells | None = None,
        max_cells: int | None = None,
        seed: int | None = None,
        shots: int | None = None,
        noise_qubits: int | None = None,
        particles: int | None = None,
    ) -> None:
        overrides = Overrides(
            cells=cells,
            max_cells=max_cells,
            seed=seed,
            shots=shots,
            noise_qubits=noise_qubits,
            particles=particles,
        )
        self._native = _native.Filter(Problem(scenario, overrides).setup(), optional_choice(predictor))
        self._sensors = {name: tuple(columns) for name, columns in self._native.sensors}
        self._components = STATE_NAMES[: 2 * self._native.axes]
        overrides.warn_if_idle([self._native.predictor])

    def step(
        self, time: float, measurement: Any = None, *, sensor: str | None = None, at: Any = None
    ) -> Estimate:
        """Predicts to `time`, and updates with what was measured then. An exception undoes the whole step.

        Args:
            time: Seconds. It may equal the last step's, to add another sensor's measurement.
            measurement: A value for each of the sensor's columns, or one such row for each report of a
                scan. A dict, a Series or a DataFrame is read by name. None in place of a value drops that
                component. With no measurement it only predicts.
            sensor: The name of the sensor that measured, where the scenario has several.
            at: Where the sensor stood, a number for each axis. The default is its `at` or `path`.
        """
        time = number("time", time)
        index, reports = (0, []) if measurement is None else self._reports(measurement, sensor)
        place = None if at is None else self._place(at)
        (mean, covariance), log_likelihood, status = self._native.step(time, index, reports, place, warn)
        covariance = covariance.reshape(len(mean), -1)
        return Estimate(
            time=time, mean=mean, covariance=covariance, log_likelihood=log_likelihood, status=status
        )

    @property
    def sensors(self) -> dict[str, tuple[str, ...]]:
        """Each sensor's name, with its columns in the order that `step` takes them."""
        return dict(self._sensors)

    @property
    def time(self) -> float | None:
        """The time that it has reached, if any."""
        return self._native.time()

    @property
    def mean(self) -> Floats:
        """The mean now. Before a track has started there is none, and this raises `RunError`."""
        return self._moments()[0]

    @property
    def covariance(self) -> Floats:
        """The covariance now."""
        return self._moments()[1].reshape(len(self._components), -1)

    def density(self, *components: str) -> Density:
        """The density now: of the whole state, or of one or two components, as in `density("x", "y")`."""
        known = [self._components.index(name) for name in components if name in self._components]
        if len(components) > 2 or len(set(known)) != len(components):
            raise refusal("components", f"one or two of {', '.join(self._components)}", components)
        self._moments()
        parts = self._native.density(known)
        if parts is None:
            raise InputError(f"{self._native.predictor} has no grid, and so no density; use fft")
        return density_of(parts, components)

    def __repr__(self) -> str:
        return f"<Filter {self._native.predictor!r} of {', '.join(self._components)}>"

    def _moments(self) -> tuple[Floats, Floats]:
        moments = self._native.moments()
        if moments is None:
            raise RunError("the track has not started; step with a measurement, or give the scenario a prior")
        return moments

    def _reports(self, measurement: Any, sensor: str | None) -> tuple[int, list[list[float]]]:
        """The sensor's index, and a row for each report with NaN for what is dropped."""
        names = list(self._sensors)
        sensor = names[0] if sensor is None and len(names) == 1 else sensor
        if sensor is None or sensor not in names:
            raise refusal("sensor", f"one of {', '.join(names)}", sensor)
        columns = self._sensors[sensor]
        values, dropped = _with_gaps(_in_order(measurement, columns))
        is_empty = values.shape == (0,)
        if not is_empty and (values.ndim > 2 or (values.shape or (1,))[-1] != len(columns)):
            raise InputError(
                f"sensor `{sensor}` takes one value for each of {', '.join(columns)}, or one such row for "
                f"each report; found shape {values.shape}"
            )
        if not np.isfinite(values).all():
            found = values[~np.isfinite(values)][0]
            raise InputError(f"a measurement must be finite, found {found}; give None for a missing value")
        values = values if dropped is None else np.where(dropped, np.nan, values)
        return names.index(sensor), values.reshape(-1, len(columns)).tolist()

    def _place(self, at: Any) -> list[float]:
        place, axes = np.atleast_1d(finite("at", at)), self._components[::2]
        if place.shape != (len(axes),):
            raise refusal("at", f"one number for each of {', '.join(axes)}", at)
        return [*place.tolist(), 0.0, 0.0][:3]


def _in_order(measurement: Any, columns: tuple[str, ...]) -> Any:
    """Reads a dict, a Series or a DataFrame by name, unless it is only numbered."""
    if not hasattr(measurement, "keys"):
        return measurement
    labels = list(measurement.keys())
    if not isinstance(measurement, Mapping) and not any(isinstance(label, str) for label in labels):
        return measurement
    if not set(columns) <= set(labels):
        raise refusal("a measurement's labels", f"the sensor's columns ({', '.join(columns)})", labels)
    if hasattr(measurement, "columns"):
        return measurement[list(columns)].to_numpy()
    values = [measurement[column] for column in columns]
    if len({np.shape(value) for value in values}) > 1:
        raise refusal("a measurement's columns", "of one length", measurement)
    return np.array(values, dtype=object).T.tolist()


def _with_gaps(measurement: Any) -> tuple[Floats, Any]:
    """The values, with 0 for each that is None or masked, and where those are if there are any."""
    if np.ma.isMaskedArray(measurement):
        return reals("a measurement", measurement.filled(0)), np.ma.getmaskarray(measurement)
    try:
        return reals("a measurement", measurement), None
    except InputError:
        if getattr(measurement, "dtype", object) != np.dtype(object):
            raise
    cells = np.array(measurement, dtype=object)
    dropped = np.array([cell is None for cell in cells.flat]).reshape(cells.shape)
    return reals("a measurement", np.where(dropped, 0, cells).tolist()), dropped
