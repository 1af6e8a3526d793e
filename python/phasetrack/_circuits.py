"""Circuits, the way back from their counts, and the paper's table."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from numpy.typing import NDArray

from . import _native
from ._checks import Floats, PathLike, as_json, number, refusal, whole
from ._density import Density, density_of
from ._errors import warn


class Circuit:
    """The circuit of one prediction, from |0…0⟩ to a measurement whose outcome is the number of a cell.

    `phasetrack.circuit` and `Transport.circuit` make one.

    Attributes:
        predictor: The name of the predictor that built it.
        dt: The seconds that it predicts.
        shape: The cells of its grid. An outcome k is the cell `numpy.unravel_index(k, shape, order="F")`.
        qubits: The number of qubits, with the noise registers, which are not measured.
        distance: The total variation from the ideal output, if a tolerance was given.
        earlier: The circuits of earlier sub-steps, where a following grid splits a noisy step. Each
            circuit starts from the simulated output of the one before.
    """

    def __init__(self, native: _native.Circuit, earlier: Sequence["Circuit"] = ()) -> None:
        self._native = native
        predictor, dt, shape, qubits, distance = native.facts()
        self.predictor: str = predictor
        self.dt: float = dt
        self.shape: tuple[int, ...] = tuple(shape)
        self.qubits: int = qubits
        self.distance: float | None = distance
        self.earlier: tuple[Circuit, ...] = tuple(earlier)

    def qasm(self, format: Literal["qasm2", "qasm3", "braket"] = "qasm2") -> str:
        """OpenQASM text, whose leading comments hold all that `counts` needs."""
        return self._native.qasm(format)

    @cached_property
    def resources(self) -> dict[str, Any]:
        """The qubits, and the gates and depth of the `preparation`, the `step` and their `total`."""
        resources: dict[str, Any] = json.loads(self._native.resources())
        return resources

    def simulate(self) -> Floats:
        """The probability of each cell at the end of the ideal circuit."""
        return self._native.simulate().reshape(self.shape, order="F")

    def plot(self, path: PathLike) -> None:
        """Draws the circuit's blocks in a file that ends in .svg or .png."""
        cells = "×".join(map(str, self.shape))
        self._native.plot(f"{self.predictor}, {cells} cells, {self.dt:g} s", Path(path))

    def __repr__(self) -> str:
        return f"<Circuit {self.predictor!r} of {self.dt:g} s on {self.shape} cells, {self.qubits} qubits>"


def finished(native: _native.Circuit, prepare: bool, tolerance: float | None) -> _native.Circuit:
    native = native if prepare else native.without_preparation()
    return native if tolerance is None else native.simplified(number("tolerance", tolerance))


@dataclass(frozen=True, eq=False, kw_only=True)
class Measured:
    """What a circuit's counts say.

    Attributes:
        density: The share of the shots in each cell, with its mean and covariance.
        shots: The number of shots, unless only probabilities were given.
        mean_standard_error: It covers sampling, not a device's noise. None where the shots are unknown.
        covariance_standard_error: The same for each covariance.
        notes: What was assumed in reading.
    """

    density: Density
    shots: int | None
    mean_standard_error: Floats | None
    covariance_standard_error: Floats | None
    notes: tuple[str, ...]


def counts(
    circuit: Circuit | PathLike,
    counts: Mapping[Any, Any] | Sequence[Any] | NDArray[Any] | PathLike,
    *,
    sdk: Literal["qiskit", "braket", "cirq", "pytket"] | None = None,
    shots: int | None = None,
) -> Measured:
    """Turns a circuit's measured counts back into a density.

    Args:
        circuit: A `Circuit`, its OpenQASM text, or the path of an exported file.
        counts: Counts by outcome, a list of shots, or the path of results as an SDK saved them.
        sdk: Whose bit order bare outcomes have. The default is braket for Braket's OpenQASM, or else qiskit.
        shots: The number of shots, where the results are probabilities.
    """
    text = circuit.qasm() if isinstance(circuit, Circuit) else circuit
    if not isinstance(text, str | os.PathLike):
        raise refusal("circuit", "a Circuit, its OpenQASM text or a path", circuit)
    found = _native.counts(
        text if isinstance(text, str) and "\n" in text else Path(text),
        Path(counts) if isinstance(counts, str | os.PathLike) else as_json("counts", counts),
        sdk,
        whole("shots", shots),
    )
    warn(found["warnings"])
    density, errors = density_of(found["density"], tuple(found["components"])), found["covariance_errors"]
    return Measured(
        density=density,
        shots=found["shots"],
        mean_standard_error=found["mean_errors"],
        covariance_standard_error=None if errors is None else errors.reshape(density.covariance.shape),
        notes=tuple(found["notes"]),
    )


def paper() -> dict[str, Any]:
    """The table of F. Govaers, arXiv 2604.24161, computed, as `phasetrack paper --json` prints it."""
    table: dict[str, Any] = json.loads(_native.paper())
    return table
