"""Hardware in the loop: a predictor that runs each step's circuit on a Qiskit `SamplerV2`.

This module needs Qiskit, which `pip install "phasetrack[qiskit]"` brings.
"""

import threading
from typing import Any

import numpy as np
from qiskit import qasm2
from qiskit.transpiler import generate_preset_pass_manager

from ._checks import Floats, number, refusal, whole
from ._errors import InputError, RunError
from ._predictor import Predictor, Transport

__all__ = ["SamplerPredictor"]

# A pass manager keeps the state of the circuit in hand, and runs may call from several threads.
_TRANSPILING = threading.Lock()


class SamplerPredictor(Predictor):
    """Sends each prediction's circuit to a sampler, and carries on from the counts.

    Each circuit is one job, and waits for the one before. A step takes a circuit for each independent axis,
    and more where a following grid splits a noisy step.

    Args:
        sampler: Any `SamplerV2`: a simulator's or a device's.
        shots: The shots of each circuit.
        predictor: Whose circuit to run: "quantum", "quantum-matched" or "quantum-wick". The default,
            "quantum-matched", needs no noise qubits and so suits a small device.
        backend: The back end to transpile for. The default is the sampler's own, if it tells.
        pass_manager: Transpiles in place of the preset one for `backend`.
        tolerance: Runs the cheapest circuit within this total variation of the ideal one.
        noise_qubits: Qubits in each noise register of "quantum".
        name: What tables and messages call it.

    >>> from qiskit.primitives import StatevectorSampler
    >>> from phasetrack import run
    >>> result = run("line", predictor=SamplerPredictor(StatevectorSampler()), cells=16, steps=2)
    """

    def __init__(
        self,
        sampler: Any,
        *,
        shots: int = 4096,
        predictor: str = "quantum-matched",
        backend: Any = None,
        pass_manager: Any = None,
        tolerance: float | None = None,
        noise_qubits: int | None = None,
        name: str = "sampler",
    ) -> None:
        if isinstance(sampler, type) or not callable(getattr(sampler, "run", None)):
            raise refusal("sampler", "an instance of a SamplerV2", sampler)
        if shots is None:
            raise refusal("shots", "a whole number of 1 or more", shots)
        if backend is not None and pass_manager is not None:
            raise InputError("give either a backend or a pass_manager, not both")
        super().__init__(self._sample, name=name, amplitudes=True, shots=shots)
        self._sampler, self._predictor = sampler, predictor
        self._tolerance = None if tolerance is None else number("tolerance", tolerance)
        self._noise_qubits = whole("noise_qubits", noise_qubits)
        self._pass_manager = pass_manager
        self._backend = _backend_of(sampler) if backend is None and pass_manager is None else backend

    def _sample(self, masses: Floats, transport: Transport) -> Floats:
        step = transport.circuit(
            masses, self._predictor, noise_qubits=self._noise_qubits, tolerance=self._tolerance
        )
        circuit = self._transpiled(qasm2.loads(step.qasm("qasm2")))
        bits = self._sampler.run([circuit], shots=self.shots).result()[0].join_data()
        if 1 << bits.num_bits != masses.size or bits.num_shots == 0:
            raise RunError(
                f"the sampler returned {bits.num_shots} shots of {bits.num_bits} bits, "
                f"for a circuit that measures {masses.size.bit_length() - 1}"
            )
        counts = bits.get_int_counts()
        shares: Floats = np.bincount(list(counts), list(counts.values()), masses.size) / bits.num_shots
        return shares.reshape(masses.shape, order="F")

    def _transpiled(self, circuit: Any) -> Any:
        with _TRANSPILING:
            if self._pass_manager is None and self._backend is not None:
                self._pass_manager = generate_preset_pass_manager(backend=self._backend, seed_transpiler=0)
            return circuit if self._pass_manager is None else self._pass_manager.run(circuit)


def _backend_of(sampler: Any) -> Any:
    """IBM's sampler has a method `backend`, and Qiskit's `BackendSamplerV2` a property."""
    backend = getattr(sampler, "backend", None)
    return backend() if callable(backend) else backend
