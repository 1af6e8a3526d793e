//! The paper's circuit: ψ′ = Uₓ Uᵥ √p, with the symbols of central differences.

use phasetrack_circuit::Symbol::{Bit, Sine, Versine};
use phasetrack_circuit::{Circuit, Term};
use phasetrack_filter::Transport;

/// Uᵥ = exp(i ½ Σ D_de ∂_d ∂_e), where ∂² is −2(1 − cos θ) and ∂ is i sin θ. Uₓ = exp(−i Σ aᵢ sin θᵢ) is split
/// into U_min, the drift at the lowest velocity, and one U_r for what each velocity qubit adds.
///
/// On a fixed grid, D and the shear are diagonal, and this is the circuit as published.
pub fn build(circuit: &mut Circuit, transport: &Transport) {
    let (shape, axes) = (transport.shape(), 0..transport.axes());
    let dispersion = |d: usize, e: usize| match d == e {
        true => Term::new(-transport.diffusion(d, d), &[(d, Versine)]),
        false => Term::new(-transport.diffusion(d, e), &[(d, Sine), (e, Sine)]),
    };
    circuit.phase("U_v", (0..shape.len()).flat_map(|d| (d..shape.len()).map(move |e| dispersion(d, e))));

    let middle = |by: usize| (shape[2 * by + 1] - 1) as f64 / 2.0;
    let lowest = |axis| {
        transport.shift(axis) - axes.clone().map(|by| transport.shear(axis, by) * middle(by)).sum::<f64>()
    };
    circuit.phase("U_min", axes.clone().map(|axis| Term::new(-lowest(axis), &[(2 * axis, Sine)])));

    let qubits =
        axes.clone().flat_map(|by| (0..shape[2 * by + 1].ilog2() as usize).map(move |bit| (by, bit)));
    for (r, (by, bit)) in qubits.enumerate() {
        let cells = |axis| transport.shear(axis, by) * (1_u64 << bit) as f64;
        let term = |axis| Term::new(-cells(axis), &[(2 * axis, Sine), (2 * by + 1, Bit(bit))]);
        circuit.phase(format!("U_{r}"), axes.clone().map(term));
    }
}
