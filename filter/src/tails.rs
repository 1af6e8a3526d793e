//! What stands in for a density where the grid holds only round-off, or nothing.

use phasetrack_kernels::{Workspace, extremes, parallel, vectorized};

use crate::density::{relative_mass, resample};
use crate::enclose::Form;
use crate::field::Field;
use crate::humps::{humps, in_state};
use crate::ripple::{RESIDUE, ROUND_OFF, SHALLOW};
use crate::summary::PIECE;
use crate::{Density, Frame, Gaussian, Result};

/// The heaviest humps that lend their tails.
const MOST_HUMPS: usize = 12;

/// A density that can be read on any frame, however far from its own.
pub(crate) struct Extended<'a> {
    pub density: &'a Density,
    /// √p, where that is what gets resampled. Its ripple is squared, so a rough density takes it too.
    roots: Option<Vec<f64>>,
    /// Weighted Gaussians. With none, the density is zero below its floor.
    tails: Vec<(f64, Gaussian)>,
    grown: bool,
}

impl<'a> Extended<'a> {
    /// A bell-shaped density gets its Gaussian fit's tails. Another gets none until it needs them, as they
    /// would put a pedestal between its humps.
    pub fn new(density: &'a Density, form: Form) -> Self {
        let fits = density.is_bell() || density.error.grain > 0.0;
        let roots = (form == Form::Amplitudes || density.is_rough()).then(|| {
            let mut roots = density.masses().to_vec();
            parallel::update(&mut roots, move |mass| mass.max(0.0).sqrt());
            roots
        });
        let tails = fits
            .then(|| (1.0, in_state(&density.frame, &density.summary().mean, &density.summary().covariance)));
        Self { density, roots, tails: tails.into_iter().collect(), grown: false }
    }

    /// Whether [`Extended::grow_tails`] has been called.
    pub fn is_grown(&self) -> bool {
        self.grown
    }

    /// Gives each hump its own Gaussian tails.
    pub fn grow_tails(&mut self) {
        self.grown = true;
        if self.density.error.grain == 0.0 {
            let mut humps = humps(self.density);
            humps.truncate(MOST_HUMPS);
            if humps.len() > 1 || self.tails.is_empty() {
                self.tails = humps;
            }
        }
    }

    /// The mass below which a cell is not believed, given the ripple seen in resampling.
    pub fn floor(&self, ripple: f64) -> f64 {
        let (density, summary) = (self.density, self.density.summary());
        if self.tails.is_empty() {
            return summary.peak * ripple.max(RESIDUE * density.error.ripple).clamp(ROUND_OFF, SHALLOW);
        }
        let error = ripple.max(density.error.ripple).max(density.cut_off()).max(ROUND_OFF);
        summary.peak * (10.0 * error).min(1e-4).max((3.0 * error).min(1e-2)).max(density.error.grain)
    }

    /// Leaves in `workspace.front` the density on `frame` times a likelihood, whose logarithms `score` writes.
    ///
    /// The masses are short of the true ones by a factor, and its logarithm is returned: −∞ if all are 0.
    pub fn weigh(
        &self,
        frame: &Frame,
        workspace: &mut Workspace,
        score: impl FnOnce(&mut [f64]) -> Result<()>,
    ) -> Result<f64> {
        let floor = self.floor(self.resample(frame, workspace));
        let Workspace { front: masses, back: logs } = workspace;
        logs.resize(masses.len(), 0.0);
        score(logs)?;

        let own_cell = self.density.frame.cell_volume();
        let bell = |(weight, tail): &(f64, Gaussian)| {
            (Field::whitened(frame, tail), tail.log_peak() + (weight * own_cell / floor).ln())
        };
        let (bells, batch) =
            (self.tails.iter().map(bell).collect::<Vec<_>>(), Field::batch(&frame.shape, 1024));
        let (len, piece) = (masses.len(), PIECE.next_multiple_of(batch));
        let tops = parallel::map(
            len,
            masses.chunks_mut(piece).zip(logs.chunks_mut(piece)).enumerate(),
            |(number, piece_of)| {
                let (mut tail, mut other) =
                    (vec![0.0; batch], vec![0.0; if bells.len() > 1 { batch } else { 0 }]);
                let batches = piece_of.0.chunks_mut(batch).zip(piece_of.1.chunks_mut(batch));
                for (first, (masses, logs)) in (number * piece..).step_by(batch).zip(batches) {
                    if bells.is_empty() {
                        cut(floor, masses, logs);
                    } else {
                        highest_bell(&bells, first, &mut tail[..masses.len()], &mut other);
                        blend(floor, &tail, masses, logs);
                    }
                }
                extremes(piece_of.1).1
            },
        );
        let top = extremes(&tops).1;
        if top == f64::NEG_INFINITY {
            return Ok(top);
        }
        let scale = floor.recip();
        parallel::map(len, masses.chunks_mut(piece).zip(logs.chunks(piece)), |(masses, logs)| {
            vectorized(
                #[inline(always)]
                move || {
                    for (mass, log) in masses.iter_mut().zip(logs) {
                        *mass *= scale * relative_mass(log - top);
                    }
                },
            );
        });
        Ok(top + (floor * frame.cell_volume() / own_cell).ln())
    }

    /// Leaves the masses at the cells of `frame` in `workspace.front`, and returns their ripple.
    fn resample(&self, frame: &Frame, workspace: &mut Workspace) -> f64 {
        let density = self.density;
        if *frame == density.frame {
            workspace.front.clear();
            workspace.front.extend_from_slice(density.masses());
            return 0.0;
        }
        resample(self.roots.as_deref().unwrap_or(density.masses()), &density.frame, frame, workspace);
        let masses = &mut workspace.front;
        let depth = -extremes(&parallel::map(masses.len(), masses.chunks(PIECE), |piece| extremes(piece).0))
            .0
            .min(0.0);
        if self.roots.is_none() {
            return depth / density.summary().peak;
        }
        parallel::update(masses, move |root| root * root);
        depth * depth / density.summary().peak
    }
}

fn highest_bell(bells: &[(Field, f64)], first: usize, out: &mut [f64], scratch: &mut [f64]) {
    let Some(((field, peak), others)) = bells.split_first() else { return };
    field.write_log_bell(*peak, first, out);
    for (field, peak) in others {
        field.write_log_bell(*peak, first, &mut scratch[..out.len()]);
        out.iter_mut()
            .zip(&*scratch)
            .for_each(|(log, &other)| *log = if other > *log { other } else { *log });
    }
}

/// A mass within the floor of the tail cannot be told from it, and becomes it; one twice as far is kept.
/// An abrupt switch would leave a step that a surprising measurement magnifies.
/// A mass far under the floor is held as the floor and a logarithm.
fn blend(floor: f64, tail: &[f64], masses: &mut [f64], logs: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for ((mass, log), &tail) in masses.iter_mut().zip(logs).zip(tail) {
                let (held, fitted) = (if *mass > 0.0 { *mass } else { 0.0 }, floor * relative_mass(tail));
                let (gap, beyond) = ((held - fitted).abs(), 2.0 * ((held - fitted).abs() - floor));
                let drawn = fitted + (if beyond > 0.0 { beyond } else { 0.0 }).copysign(held - fitted);
                let nearest = if beyond > gap { held } else { drawn };
                // A cell that rounded to nothing is unlikely, not impossible.
                let nearest = if nearest > 1e-3 * floor { nearest } else { 1e-3 * floor };
                let sunk = held <= floor && tail < 0.0;
                (*mass, *log) = if sunk { (floor, *log + tail) } else { (nearest, *log) };
            }
        },
    );
}

/// With no tails, a mass under the floor counts as none.
fn cut(floor: f64, masses: &mut [f64], logs: &mut [f64]) {
    vectorized(
        #[inline(always)]
        move || {
            for (mass, log) in masses.iter_mut().zip(logs) {
                (*mass, *log) = if *mass > floor { (*mass, *log) } else { (floor, f64::NEG_INFINITY) };
            }
        },
    );
}
