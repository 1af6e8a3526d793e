//! From blocks to layers.
//!
//! A QFT has no swaps here: a register in modes keeps its bits in reverse order instead.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use crate::circuit::Block;
use crate::layers::{Layer, Layers};
use crate::preparation::Preparation;
use crate::walsh::{self, Series};
use crate::{Circuit, Noise, Program, Result, Symbol, Term, refuse, synthesis};

/// Preparing an entangled state takes two gates an amplitude; this many make a file of about 250 MB.
const MAX_AMPLITUDES: usize = 1 << 22;

impl Circuit {
    /// The circuit in `h`, `ry`, `rz` and `cx` gates.
    ///
    /// Fails if preparing the input would take more than about eight million gates.
    pub fn lower(&self) -> Result<Program> {
        Ok(match &self.pruned {
            Some(layers) => self.program(layers),
            None => self.program(&self.layers()?),
        })
    }

    pub(crate) fn program(&self, layers: &Layers) -> Program {
        let (preparation, step) = layers.all.split_at(layers.preparing);
        let mut gates = synthesis::gates(preparation);
        let preparing = gates.len();
        gates.extend(synthesis::gates(step));
        Program { qubits: self.qubits(), measured: self.measured_qubits(), gates, preparing }
    }

    pub(crate) fn layers(&self) -> Result<Layers> {
        let mut lowering =
            Lowering { circuit: self, layers: Vec::new(), holder: (0..self.qubits()).collect() };
        let mut in_modes = vec![false; self.shape.len()];
        if let Some(preparation) = self.preparation() {
            let amplitudes = preparation.parts.iter().map(|part| part.amplitudes.len()).max().unwrap_or(0);
            if amplitudes > MAX_AMPLITUDES {
                refuse!(
                    "preparing {amplitudes} amplitudes is past the limit of {MAX_AMPLITUDES}; \
                     use fewer cells, --tolerance or --no-prepare"
                );
            }
            lowering.prepare(&preparation);
            in_modes = preparation.in_modes();
        }
        let mut all = std::mem::take(&mut lowering.layers);
        let preparing = all.len();
        for block in self.blocks(&in_modes) {
            match block {
                Block::Fourier { register, inverse } => lowering.fourier(self.wires(register), inverse),
                Block::Phase(phase) => lowering.phase(&phase.terms),
                Block::Shift(noise, wires) => lowering.shift(noise, wires),
            }
        }
        all.extend(lowering.layers);
        Ok(Layers { all, preparing })
    }
}

struct Lowering<'a> {
    circuit: &'a Circuit,
    layers: Vec<Layer>,
    /// The wire that holds each wire's bit. A narrow band of modes has all its high bits equal to its
    /// sign bit, and they are not copied from it until a QFT needs them.
    holder: Vec<usize>,
}

impl Lowering<'_> {
    fn prepare(&mut self, preparation: &Preparation) {
        let mut bits: Vec<Vec<usize>> = Vec::new();
        for (register, band) in preparation.bands.iter().enumerate() {
            let wires = self.circuit.wires(register);
            bits.push(match *band {
                None => wires.collect(),
                Some(qubits) => {
                    let sign = wires.end - qubits;
                    self.holder[wires.start..sign].fill(sign);
                    wires.rev().take(qubits).collect()
                }
            });
        }
        for part in &preparation.parts {
            let wires = bits[part.registers.clone()].concat();
            // Signs go into the `ry` angles, so a real state needs no phases.
            let sign = |real: f64| if real < 0.0 { -1.0 } else { 1.0 };
            self.load(part.amplitudes.iter().map(|a| a.norm() * sign(a.re)).collect(), &wires);
            if part.amplitudes.iter().any(|a| a.im != 0.0) {
                let angles = part.amplitudes.iter().map(|a| (a * sign(a.re)).arg()).collect();
                self.turn(walsh::series(angles, &wires));
            }
        }
        self.phase(&preparation.placement(1.0));
    }

    /// Real amplitudes by a binary tree: each wire splits what the higher ones have left it.
    fn load(&mut self, mut amplitudes: Vec<f64>, wires: &[usize]) {
        let start = self.layers.len();
        for (bit, &wire) in wires.iter().enumerate() {
            let angles = amplitudes.chunks_exact(2).map(|pair| 2.0 * pair[1].atan2(pair[0])).collect();
            self.layers.push(Layer::Load(wire, walsh::series(angles, &wires[bit + 1..])));
            amplitudes = amplitudes.chunks_exact(2).map(|pair| pair[0].hypot(pair[1])).collect();
        }
        self.layers[start..].reverse();
    }

    fn fourier(&mut self, wires: Range<usize>, inverse: bool) {
        if inverse {
            for wire in wires.clone().rev() {
                self.controlled_phases(wire, wires.end, -PI);
                self.layers.push(Layer::H(wire));
            }
            return;
        }
        for wire in wires.clone() {
            let holder = std::mem::replace(&mut self.holder[wire], wire);
            self.layers.extend((holder != wire).then_some(Layer::Cx(holder, wire)));
            self.layers.push(Layer::H(wire));
            self.controlled_phases(wire, wires.end, PI);
        }
    }

    /// A phase of `half_turn`/2ᵈ where both `wire` and the wire d above it are 1.
    fn controlled_phases(&mut self, wire: usize, end: usize, half_turn: f64) {
        let with = |other: usize| {
            let quarter = half_turn * 0.5_f64.powi((other - wire + 2) as i32);
            let (own, other) = (1 << wire, 1 << self.holder[other]);
            [(own, -quarter), (other, -quarter), (own | other, quarter)]
        };
        self.turn((wire + 1..end).flat_map(with).collect());
    }

    fn phase(&mut self, terms: &[Term]) {
        self.turn(terms.iter().flat_map(|term| self.expand(term)).collect());
    }

    fn shift(&mut self, noise: &Noise, wires: Range<usize>) {
        let (wires, (spacing, weights)) = (wires.collect::<Vec<_>>(), noise.lattice());
        // The register is loaded first of all, which lets the shifts of all registers share one layer.
        let later = std::mem::take(&mut self.layers);
        self.load(weights.iter().map(|weight| weight.sqrt()).collect(), &wires);
        self.layers.extend(later);

        let index = walsh::series(Symbol::Index.table(weights.len()), &wires);
        let wave = |register| Term::new(-spacing * noise.direction[register], &[(register, Symbol::Wave)]);
        self.turn(
            noise.moved().flat_map(|register| product(&self.expand(&wave(register)), &index)).collect(),
        );
    }

    fn expand(&self, term: &Term) -> Series {
        term.factors.iter().fold(vec![(0, term.coefficient)], |series, &(register, symbol)| {
            let mut wires = self.holder[self.circuit.wires(register)].to_vec();
            if symbol.reads_modes() {
                wires.reverse();
            }
            product(&series, &walsh::series(symbol.table(1 << wires.len()), &wires))
        })
    }

    /// Appends exp(i·`phase`), merged with any phases just before it.
    fn turn(&mut self, phase: Series) {
        let mut series: Series = phase.into_iter().map(|(mask, angle)| (mask, -2.0 * angle)).collect();
        if let Some(Layer::Phases(earlier)) = self.layers.pop_if(|last| matches!(last, Layer::Phases(_))) {
            series.extend(earlier);
        }
        series = walsh::merged(series);
        // Whole turns, and the term that reads no wire, change only the global phase.
        series.iter_mut().for_each(|(_, angle)| *angle -= TAU * (*angle / TAU).round());
        series.retain(|&(mask, angle)| mask != 0 && angle.abs() > 1e-15);
        self.layers.extend((!series.is_empty()).then_some(Layer::Phases(series)));
    }
}

fn product(left: &Series, right: &Series) -> Series {
    left.iter().flat_map(|&(m, a)| right.iter().map(move |&(n, b)| (m ^ n, a * b))).collect()
}
