//! The search for a cheaper circuit whose output stays near the ideal one.
//!
//! First the circuit is coarsened: fewer modes, a product or real input, smaller noise registers. Then small
//! rotations are dropped from a few of the coarsened circuits, with what is left of the tolerance.

use std::sync::Arc;

use crate::layers::{Layer, Layers, outcomes, state_of};
use crate::preparation::Recipe;
use crate::walsh::Mask;
use crate::{Circuit, Result};

/// On more qubits than this, the effect of dropped rotations is bounded and not simulated.
const MAX_SIMULATED_QUBITS: usize = 18;
/// The amplitudes to simulate, summed over trials, in trying one circuit's rotations one at a time.
const TRIAL_BUDGET: usize = 1 << 21;
/// Up to this many cells, the search also starts from the exact preparation.
const FEW_CELLS: usize = 1 << 14;
/// The shares of the tolerance that coarsening may use.
const SHARES: [f64; 3] = [1.0, 0.6, 0.25];

#[derive(Clone)]
struct Candidate {
    circuit: Circuit,
    cx: usize,
    distance: f64,
}

struct Search {
    ideal: Vec<f64>,
    tolerance: f64,
}

impl Circuit {
    /// The circuit with the fewest CX found whose output is within `tolerance` of this one's in total
    /// variation, and that distance. Past 18 qubits, the distance is an upper bound. `progress` is told the share done.
    ///
    /// [`Circuit::probabilities`] of the result leaves the dropped rotations in; [`Circuit::lower`] does not.
    pub fn simplified(&self, tolerance: f64, progress: &dyn Fn(f64)) -> Result<(Self, f64)> {
        let search = Search { ideal: self.probabilities(), tolerance };
        let banded = self.banded(tolerance).and_then(|circuit| search.judge(circuit).ok());
        let mut starts: Vec<Candidate> =
            banded.into_iter().filter(|start| start.distance <= tolerance).collect();
        if starts.is_empty() || self.cells() <= FEW_CELLS {
            starts.push(search.judge(self.clone())?);
        }
        let mut found = Vec::new();
        for (done, start) in starts.iter().enumerate() {
            // A path seldom has more steps than the circuit has qubits.
            let stages = self.qubits() + SHARES.len();
            let report =
                |stage: usize| progress((done * stages + stage) as f64 / (starts.len() * stages) as f64);
            let path = search.coarsen(start.clone(), |steps| report(steps.min(self.qubits())));
            let last_within = |share: f64| path.iter().rposition(|step| step.distance <= share * tolerance);
            let mut picks = SHARES.map(|share| last_within(share).unwrap_or(0)).to_vec();
            picks.dedup();
            for (stage, pick) in (self.qubits()..).zip(picks) {
                report(stage);
                found.push(search.prune(&path[pick])?);
            }
        }
        let best = found.into_iter().min_by(|a, b| a.cx.cmp(&b.cx).then(a.distance.total_cmp(&b.distance)));
        Ok(best.map_or_else(|| (self.clone(), 0.0), |best| (best.circuit, best.distance)))
    }

    /// The same circuit, loading enough modes to be safely within the tolerance.
    fn banded(&self, tolerance: f64) -> Option<Self> {
        let (recipe, mut state) = (self.recipe.clone()?, self.loaded());
        // Total variation is at most the norm of what is left out.
        let spare = (tolerance / 2.0).powi(2) / self.shape.len() as f64;
        let band = |register: usize| {
            state.change_basis(register, true);
            let (power, qubits) = (state.marginal(register), self.wires(register).len());
            let lost = |half: usize| power[half..power.len() - half].iter().sum::<f64>();
            (1..=qubits).find(|kept| lost(1 << (kept - 1)) <= spare)
        };
        let bands = (0..self.shape.len()).map(band).collect();
        Some(Self { recipe: Some(Recipe { bands, ..recipe }), ..self.clone() })
    }

    /// The circuits that are one step coarser.
    fn coarser(&self) -> Vec<Self> {
        let mut circuits = Vec::new();
        for index in 0..self.noise.len() {
            let mut circuit = self.clone();
            circuit.noise[index].qubits -= 1;
            circuit.noise.retain(|noise| noise.qubits > 0);
            circuits.push(circuit);
        }
        let Some(recipe) = &self.recipe else { return circuits };
        let mut recipes =
            vec![Recipe { product: true, ..recipe.clone() }, Recipe { real: true, ..recipe.clone() }];
        for (register, &band) in recipe.bands.iter().enumerate() {
            for band in [None, band.map(|qubits| (qubits - 1).max(1))] {
                let mut changed = recipe.clone();
                changed.bands[register] = band;
                recipes.push(changed);
            }
        }
        recipes.retain(|changed| changed != recipe);
        recipes.dedup();
        circuits.extend(recipes.into_iter().map(|recipe| Self { recipe: Some(recipe), ..self.clone() }));
        circuits
    }
}

impl Search {
    fn distance(&self, probabilities: &[f64]) -> f64 {
        0.5 * self.ideal.iter().zip(probabilities).map(|(a, b)| (a - b).abs()).sum::<f64>()
    }

    fn judge(&self, circuit: Circuit) -> Result<Candidate> {
        let cx = circuit.lower()?.resources().total.cx;
        Ok(Candidate { cx, distance: self.distance(&circuit.probabilities()), circuit })
    }

    /// Takes the step that saves the most CX for the distance it adds, for as long as one is within tolerance.
    fn coarsen(&self, start: Candidate, report: impl Fn(usize)) -> Vec<Candidate> {
        let mut path = vec![start];
        loop {
            report(path.len());
            let last = &path[path.len() - 1];
            let worth = |next: &Candidate| {
                (last.cx - next.cx) as f64
                    / ((next.distance - last.distance).max(0.0) + 1e-3 * self.tolerance)
            };
            let steps = last.circuit.coarser().into_iter().filter_map(|circuit| self.judge(circuit).ok());
            let allowed = steps.filter(|next| next.cx < last.cx && next.distance <= self.tolerance);
            match allowed.max_by(|a, b| worth(a).total_cmp(&worth(b))) {
                Some(next) => path.push(next),
                None => return path,
            }
        }
    }

    /// Drops as many of the smallest rotations as the tolerance allows, and then any other that it allows.
    fn prune(&self, from: &Candidate) -> Result<Candidate> {
        let (circuit, mut layers) = (&from.circuit, from.circuit.layers()?);
        let rotations = costly_rotations(&mut layers);
        let simulated = circuit.qubits() <= MAX_SIMULATED_QUBITS;
        let distance_without = |dropped: &[Rotation]| {
            if simulated {
                self.distance(&run(circuit, &without(&layers, dropped)))
            } else {
                // Leaving out a rotation by an angle a moves the state by at most a/2.
                from.distance + dropped.iter().map(|rotation| rotation.size / 2.0).sum::<f64>()
            }
        };
        let mut best = from.clone();
        let mut accept = |dropped: &[Rotation]| {
            let distance = distance_without(dropped);
            if distance <= self.tolerance {
                let pruned = without(&layers, dropped);
                let cx = circuit.program(&pruned).resources().total.cx;
                if cx < best.cx {
                    best = Candidate {
                        circuit: Circuit { pruned: Some(Arc::new(pruned)), ..circuit.clone() },
                        cx,
                        distance,
                    };
                }
            }
            distance <= self.tolerance
        };

        let (mut within, mut beyond) = (0, rotations.len() + 1);
        while within + 1 < beyond {
            let middle = within.midpoint(beyond);
            *(if accept(&rotations[..middle]) { &mut within } else { &mut beyond }) = middle;
        }
        let mut dropped = rotations[..within].to_vec();
        let trials = if simulated { TRIAL_BUDGET >> circuit.qubits() } else { 0 };
        for &rotation in rotations.iter().skip(beyond).take(trials) {
            dropped.push(rotation);
            if !accept(&dropped) {
                dropped.pop();
            }
        }
        Ok(best)
    }
}

#[derive(Clone, Copy)]
struct Rotation {
    layer: usize,
    term: usize,
    size: f64,
}

/// The rotations that need a CX, from the smallest.
fn costly_rotations(layers: &mut Layers) -> Vec<Rotation> {
    let mut rotations = Vec::new();
    for (layer, content) in layers.all.iter_mut().enumerate() {
        let free_wires = u32::from(matches!(content, Layer::Phases(_)));
        let terms = content.series().into_iter().flat_map(|series| series.iter().enumerate());
        let costly = terms.filter(|(_, (mask, _))| Mask::count_ones(*mask) > free_wires);
        rotations.extend(costly.map(|(term, (_, angle))| Rotation { layer, term, size: angle.abs() }));
    }
    rotations.sort_by(|a, b| a.size.total_cmp(&b.size));
    rotations
}

fn without(layers: &Layers, dropped: &[Rotation]) -> Layers {
    let mut layers = layers.clone();
    for rotation in dropped {
        if let Some(series) = layers.all[rotation.layer].series() {
            series[rotation.term].1 = 0.0;
        }
    }
    layers.all.iter_mut().filter_map(Layer::series).for_each(|series| series.retain(|term| term.1 != 0.0));
    layers
}

fn run(circuit: &Circuit, layers: &Layers) -> Vec<f64> {
    let start = circuit.input().filter(|_| circuit.recipe.is_none()).unwrap_or(&[1.0]);
    let mut state = state_of(start, circuit.qubits());
    layers.all.iter().for_each(|layer| layer.apply(&mut state));
    outcomes(&state, circuit.measured_qubits())
}
