//! The filters that the grid filter is held against.

mod kalman;
mod mixture;
mod particle;

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::{Gaussian, linear};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub(crate) use kalman::Kalman;
pub(crate) use particle::Particles;

/// The mean and covariance of a mixture, whose weights need not sum to 1.
fn merged(parts: &[(f64, &Gaussian)]) -> Gaussian {
    let (first, total) = (parts[0].1, parts.iter().map(|(weight, _)| weight).sum::<f64>());
    let shift: DVector<f64> =
        parts.iter().map(|(weight, part)| (part.vector() - first.vector()) * (weight / total)).sum();
    let mean = first.vector() + shift;
    let spread = |(weight, part): &(f64, &Gaussian)| {
        let offset = part.vector() - &mean;
        (part.matrix() + &offset * offset.transpose()) * (weight / total)
    };
    let covariance = parts.iter().map(spread).sum();
    Gaussian::from_parts(mean, covariance)
}

/// ln Σ exp(term), without overflow.
fn log_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (top, sum) =
        terms.filter(|&term| term > f64::NEG_INFINITY).fold((f64::NEG_INFINITY, 0.0), |(top, sum), term| {
            if term > top { (term, sum * (top - term).exp() + 1.0) } else { (top, sum + (term - top).exp()) }
        });
    top + sum.ln()
}

/// A Gaussian that is factored once, to be evaluated often.
#[derive(Clone)]
struct Factored {
    mean: DVector<f64>,
    root: DMatrix<f64>,
    log_peak: f64,
}

impl Factored {
    fn new(gaussian: &Gaussian) -> Self {
        let root = linear::cholesky(gaussian.matrix());
        let log_peak = -root.diagonal().iter().map(|s| (s * TAU.sqrt()).ln()).sum::<f64>();
        Self { mean: gaussian.vector().clone(), root, log_peak }
    }

    /// A random draw, less the mean.
    fn offset(&self, rng: &mut ChaCha8Rng) -> [f64; 6] {
        let (mut draws, mut offset) = ([0.0; 6], [0.0; 6]);
        for i in 0..self.mean.len() {
            draws[i] = rng.sample(StandardNormal);
            offset[i] = (0..=i).map(|j| self.root[(i, j)] * draws[j]).sum();
        }
        offset
    }

    fn log_density(&self, state: &[f64]) -> f64 {
        let mut white = [0.0; 6];
        for i in 0..self.mean.len() {
            let known: f64 = (0..i).map(|j| self.root[(i, j)] * white[j]).sum();
            white[i] = (state[i] - self.mean[i] - known) / self.root[(i, i)];
        }
        self.log_peak - 0.5 * white.iter().map(|w| w * w).sum::<f64>()
    }
}
