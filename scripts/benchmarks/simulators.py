"""Statevector simulators on the gates that phasetrack exports, starting from the state √p.

Each fuses gates into blocks of up to `fusion` qubits (0: none). Reading the circuit is not timed.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import cirq
import numpy as np
import qiskit
import qsimcirq
import qulacs
from qiskit_aer import AerSimulator
from qulacs.circuit import QuantumCircuitOptimizer

from .measure import Run
from .problems import Array, Problem


class Step:
    def __init__(self, folder: Path) -> None:
        before, text = np.load(folder / "before.npy"), (folder / "step.qasm").read_text()
        self.shape, self.start = before.shape, np.sqrt(before).ravel("F").astype(complex)
        self.circuit = qiskit.qasm2.loads(text).remove_final_measurements(inplace=False)
        self.qubits: int = self.circuit.num_qubits
        measures = re.findall(r"measure q\[(\d+)\] -> c\[(\d+)\]", text)
        self.wire_of_bit = {int(bit): int(wire) for wire, bit in measures}

    def gates(self) -> Iterator[tuple[str, list[int], list[float]]]:
        for gate in self.circuit.data:
            yield gate.name, [self.circuit.find_bit(qubit).index for qubit in gate.qubits], gate.params

    def masses(self, state: object) -> Array:
        """From a state whose index has qubit 0 as its lowest bit."""
        squares: Array = np.abs(np.asarray(state)).reshape([2] * self.qubits, order="F") ** 2
        wires = [self.wire_of_bit[bit] for bit in range(self.qubits)]
        return squares.transpose(wires).reshape(self.shape, order="F")


def on_qulacs(_: Problem, folder: Path, fusion: int) -> Run:
    step = Step(folder)
    circuit, state = qulacs.QuantumCircuit(step.qubits), qulacs.QuantumState(step.qubits)
    add = {"h": "add_H_gate", "cx": "add_CNOT_gate", "ry": "add_RotY_gate", "rz": "add_RotZ_gate"}
    for name, wires, angles in step.gates():
        getattr(circuit, add[name])(*wires, *angles)
    if fusion:
        QuantumCircuitOptimizer().optimize(circuit, fusion)

    def run() -> Iterator[Array]:
        state.load(step.start)
        yield np.empty(0)
        circuit.update_quantum_state(state)
        yield step.masses(state.get_vector())

    return run


def on_qsim(_: Problem, folder: Path, fusion: int) -> Run:
    step = Step(folder)
    qubits, start = cirq.LineQubit.range(step.qubits)[::-1], step.start.astype(np.complex64)
    make = {"h": lambda: cirq.H, "cx": lambda: cirq.CNOT, "ry": cirq.ry, "rz": cirq.rz}
    gates = (make[name](*angles).on(*(qubits[w] for w in wires)) for name, wires, angles in step.gates())
    circuit = qsimcirq.QSimCircuit(cirq.Circuit(gates))
    options = qsimcirq.QSimOptions(max_fused_gate_size=fusion, cpu_threads=1, denormals_are_zeros=True)
    simulator = qsimcirq.QSimSimulator(options, circuit_memoization_size=1)
    simulator.simulate(circuit, initial_state=start)

    def run() -> Iterator[Array]:
        yield np.empty(0)
        yield step.masses(simulator.simulate(circuit, initial_state=start).final_state_vector)

    return run


def on_aer(_: Problem, folder: Path, fusion: int) -> Run:
    step = Step(folder)
    circuit = qiskit.QuantumCircuit(step.qubits)
    circuit.set_statevector(step.start)
    circuit.compose(step.circuit, inplace=True)
    circuit.save_statevector()
    simulator = AerSimulator(method="statevector", max_parallel_threads=1, fusion_max_qubit=fusion)

    def run() -> Iterator[Array]:
        yield np.empty(0)
        yield step.masses(simulator.run(circuit, shots=1).result().get_statevector())

    return run
