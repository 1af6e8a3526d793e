//! Clears the ripple that band-limited arithmetic leaves round zero.
//!
//! Clipping the troughs alone would leave the crests as a pedestal, which holds the grid wide open. Cutting
//! everything below the deepest trough would take light humps with it. So ripple is judged locally, unless it is
//! shallow and round a single bell.

use phasetrack_kernels::{extremes, parallel, sum, vectorized};

use crate::summary::PIECE;
use crate::{Density, Error, Result, Warning};

/// The most that is ever cut off everywhere, as a share of the peak.
pub(crate) const SHALLOW: f64 = 1e-5;
/// The share of the ripple that clearing it locally is taken to leave.
pub(crate) const RESIDUE: f64 = 0.1;
/// Round-off in a transform, as a share of the peak.
pub(crate) const ROUND_OFF: f64 = 1e-15;
/// A mass is a crest if a neighbour dips below zero by this share of it.
const CREST: f64 = 1.0 / 3.0;

impl Density {
    /// Clears the ripple, notes its depth, and scales the masses to sum 1.
    pub(crate) fn settle(&mut self, was_bell: bool, scratch: &mut Vec<f64>) -> Result<()> {
        let shape = self.frame.shape.clone();
        let masses = self.masses_mut();
        let parts = parallel::map(masses.len(), masses.chunks(PIECE), extremes);
        let (depth, peak) =
            parts.iter().fold((0.0_f64, 0.0_f64), |all, part| (all.0.max(-part.0), all.1.max(part.1)));
        let locally = depth > peak * if was_bell { SHALLOW } else { 1e3 * ROUND_OFF };
        if locally {
            without_crests(masses, &shape, peak, scratch);
            std::mem::swap(masses, scratch);
        }
        let level = if locally && !was_bell { RESIDUE * depth } else { depth }.min(SHALLOW * peak);
        let kept = parallel::map(masses.len(), masses.chunks_mut(PIECE), |piece| {
            parallel::update(piece, move |mass| if mass <= level { 0.0 } else { mass });
            sum(piece)
        });
        let scale = sum(&kept).recip();
        if !scale.is_normal() {
            return Err(Error::failed(format!("the density slipped between the cells: {}", Warning::Coarse)));
        }
        parallel::update(masses, move |mass| mass * scale);
        self.error.ripple = depth / peak;
        Ok(())
    }
}

fn without_crests(masses: &[f64], shape: &[usize], peak: f64, out: &mut Vec<f64>) {
    out.resize(masses.len(), 0.0);
    parallel::map(masses.len(), out.chunks_mut(PIECE).enumerate(), |(number, troughs)| {
        let first = number * PIECE;
        troughs.fill(0.0);
        vectorized(
            #[inline(always)]
            || {
                for d in 0..shape.len() {
                    let stride: usize = shape[..d].iter().product();
                    let above = (0, masses.get(first + stride..).unwrap_or_default());
                    let below = (
                        stride.saturating_sub(first).min(troughs.len()),
                        &masses[first.saturating_sub(stride)..],
                    );
                    for (skipped, neighbours) in [above, below] {
                        for (trough, &mass) in troughs[skipped..].iter_mut().zip(neighbours) {
                            *trough = if mass < *trough { mass } else { *trough };
                        }
                    }
                }
                for (out, &mass) in troughs.iter_mut().zip(&masses[first..]) {
                    *out = if CREST * mass <= -*out && mass < peak / 2.0 { 0.0 } else { mass };
                }
            },
        );
    });
}
