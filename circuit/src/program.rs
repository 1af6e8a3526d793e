//! A circuit as elementary gates.

use std::f64::consts::FRAC_1_SQRT_2;
use std::fmt;

use num_complex::Complex64;
use serde::Serialize;

use crate::layers::{for_pairs, outcomes, state_of};

/// A gate of the set that Qiskit, Cirq, pytket and Braket all read alike. Angles are in radians.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Gate {
    /// The Hadamard gate on a wire.
    H(usize),
    /// exp(−i·angle·Y/2) on a wire.
    Ry(usize, f64),
    /// exp(−i·angle·Z/2) on a wire.
    Rz(usize, f64),
    /// Flips the second wire where the first is 1.
    Cx(usize, usize),
}

impl Gate {
    fn apply(self, state: &mut [Complex64]) {
        match self {
            Self::H(wire) => for_pairs(state, wire, |_, a, b| [a + b, a - b].map(|c| c * FRAC_1_SQRT_2)),
            Self::Ry(wire, angle) => {
                let (sin, cos) = (angle / 2.0).sin_cos();
                for_pairs(state, wire, |_, a, b| [a * cos - b * sin, a * sin + b * cos]);
            }
            Self::Rz(wire, angle) => {
                let turn = Complex64::cis(angle / 2.0);
                for_pairs(state, wire, |_, a, b| [a * turn.conj(), b * turn]);
            }
            Self::Cx(control, target) => crate::layers::Layer::Cx(control, target).apply(state),
        }
    }
}

/// Gates on wires that start in |0⟩, followed by a measurement of the lowest wires.
#[derive(Clone, Debug)]
pub struct Program {
    pub(crate) qubits: usize,
    pub(crate) measured: usize,
    pub(crate) gates: Vec<Gate>,
    /// How many of the gates prepare the input.
    pub(crate) preparing: usize,
}

impl Program {
    /// The gates in order.
    pub fn gates(&self) -> &[Gate] {
        &self.gates
    }

    /// The probability of each outcome, gate by gate on a statevector of all the qubits.
    ///
    /// It starts from √`masses`: give `&[1.0]` where the program prepares its own input.
    pub fn probabilities(&self, masses: &[f64]) -> Vec<f64> {
        let mut state = state_of(masses, self.qubits);
        self.gates.iter().for_each(|gate| gate.apply(&mut state));
        outcomes(&state, self.measured)
    }

    /// What it takes to run.
    pub fn resources(&self) -> Resources {
        let (preparation, step) = self.gates.split_at(self.preparing);
        Resources {
            qubits: self.qubits,
            noise_qubits: self.qubits - self.measured,
            preparation: GateCounts::of(preparation, self.qubits),
            step: GateCounts::of(step, self.qubits),
            total: GateCounts::of(&self.gates, self.qubits),
        }
    }
}

/// The number of gates of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GateCounts {
    /// Hadamard gates.
    pub h: usize,
    /// Rotations about y.
    pub ry: usize,
    /// Rotations about z.
    pub rz: usize,
    /// Controlled NOTs, the only gates on two qubits.
    pub cx: usize,
    /// The longest chain of gates, if any two qubits can interact. Measurement is not counted.
    pub depth: usize,
}

impl GateCounts {
    fn of(gates: &[Gate], qubits: usize) -> Self {
        let (mut counts, mut depths) = (Self::default(), vec![0; qubits]);
        for &gate in gates {
            let (count, a, b) = match gate {
                Gate::H(wire) => (&mut counts.h, wire, wire),
                Gate::Ry(wire, _) => (&mut counts.ry, wire, wire),
                Gate::Rz(wire, _) => (&mut counts.rz, wire, wire),
                Gate::Cx(control, target) => (&mut counts.cx, control, target),
            };
            *count += 1;
            let depth = depths[a].max(depths[b]) + 1;
            (depths[a], depths[b]) = (depth, depth);
        }
        Self { depth: depths.into_iter().max().unwrap_or(0), ..counts }
    }
}

/// Qubits and gates, with the input's preparation apart. It displays as a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Resources {
    /// All the qubits.
    pub qubits: usize,
    /// Those of them that are in noise registers, and are not measured.
    pub noise_qubits: usize,
    /// The gates that prepare the input.
    pub preparation: GateCounts,
    /// The gates after those, with the ones that prepare the noise registers.
    pub step: GateCounts,
    /// Both together.
    pub total: GateCounts,
}

impl fmt::Display for Resources {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (qubits, noise) = (self.qubits, self.noise_qubits);
        writeln!(out, "{qubits} qubits: {} measured, {noise} for noise\n", qubits - noise)?;
        write!(out, "{:11} {:>8} {:>8} {:>8} {:>8} {:>8}", "", "h", "ry", "rz", "cx", "depth")?;
        for (name, counts) in [("preparation", self.preparation), ("step", self.step), ("total", self.total)]
        {
            let GateCounts { h, ry, rz, cx, depth } = counts;
            write!(out, "\n{name:11} {h:8} {ry:8} {rz:8} {cx:8} {depth:8}")?;
        }
        Ok(())
    }
}
