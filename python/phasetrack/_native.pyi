"""The compiled part. Arrays are flat: masses with the first index fastest, and matrices row by row."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, Self, TypeAlias, TypedDict, final

from ._checks import Floats
from ._predictor import Predictor
from ._scenario import Overrides
from ._sensors import OwnSensor
from ._tables import Columns

Choice: TypeAlias = str | Predictor
Moments: TypeAlias = tuple[Floats, Floats]
FrameParts: TypeAlias = tuple[list[int], Floats, Floats, bool]
DensityParts: TypeAlias = tuple[Floats, FrameParts, Moments]
Start: TypeAlias = tuple[list[int], Floats, FrameParts | None] | Path
Simulated: TypeAlias = tuple[Columns, Columns, str]

VERSION: str

@final
class Setup:
    def __new__(
        cls, path: Path | None, tables: str, overrides: Overrides, sensors: list[OwnSensor]
    ) -> Self: ...
    def tables(self) -> str: ...

@final
class Filter:
    predictor: str
    axes: int
    sensors: list[tuple[str, list[str]]]
    def __new__(cls, setup: Setup, choice: Choice | None) -> Self: ...
    def step(
        self,
        time: float,
        sensor: int,
        reports: list[list[float]],
        at: list[float] | None,
        warn: Callable[[list[str]], None],
    ) -> tuple[Moments, float, Literal["ok", "missed", "outlier", "restarted"]]: ...
    def time(self) -> float | None: ...
    def moments(self) -> Moments | None: ...
    def density(self, components: list[int]) -> DensityParts | None: ...

@final
class Study:
    predictors: list[str]
    def __new__(
        cls,
        setup: Setup,
        choices: list[Choice] | None,
        reference: str,
        reference_cells: list[int] | None,
        reference_runs: int | None,
    ) -> Self: ...
    def check(self, runs: int | None, plot: Path | None) -> int: ...
    def compare(self, runs: int, threads: int | None, plot: Path | None) -> tuple[str, str]: ...
    def run(self, index: int) -> str: ...
    def merge(self, runs: list[str], plot: Path | None) -> tuple[str, str]: ...

@final
class Circuit:
    def facts(self) -> tuple[str, float, list[int], int, float | None]: ...
    def without_preparation(self) -> Circuit: ...
    def simplified(self, tolerance: float) -> Circuit: ...
    def qasm(self, format: str) -> str: ...
    def resources(self) -> str: ...
    def plot(self, title: str, path: Path) -> None: ...
    def simulate(self) -> Floats: ...

@final
class Transport:
    def facts(self) -> tuple[FrameParts, float, int]: ...
    def drift(self) -> tuple[Floats, Floats]: ...
    def noise(self) -> tuple[Floats, Floats]: ...
    def circuit(self, masses: Floats, name: str, noise_qubits: int | None) -> Circuit: ...

class Measured(TypedDict):
    density: DensityParts
    components: list[str]
    shots: int | None
    mean_errors: Floats | None
    covariance_errors: Floats | None
    notes: list[str]
    warnings: list[str]

def scenarios() -> list[tuple[str, str]]: ...
def simulate(setup: Setup, out: Path | None) -> Simulated: ...
def run(
    setup: Setup, choice: Choice | None, tracking: dict[str, Any]
) -> tuple[Simulated, Columns, str, str, list[str]]: ...
def track(
    setup: Setup,
    choice: Choice | None,
    source: Columns | Path,
    reading: dict[str, Any],
    tracking: dict[str, Any],
) -> tuple[str, Columns, list[tuple[str, bool]]]: ...
def predict(
    setup: Setup,
    choice: Choice | None,
    start: Start | None,
    dt: float,
    plot: Path | None,
    threads: int | None,
) -> tuple[str, DensityParts, list[str]]: ...
def circuits(setup: Setup, name: str | None, start: Start | None, dt: float) -> list[Circuit]: ...
def counts(circuit: str | Path, counts: str | Path, sdk: str | None, shots: int | None) -> Measured: ...
def paper() -> str: ...
