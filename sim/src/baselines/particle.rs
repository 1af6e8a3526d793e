//! The `particle` baseline.

use std::any::Any;
use std::cell::OnceCell;
use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::{Belief, Evidence, Gaussian, Motion, Result, States, linear};
use phasetrack_kernels::{math, vectorized};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::kalman::within_gate;
use super::mixture::{Mixture, Point};
use crate::simulation::{noise_root, stream};

/// The cloud is resampled when its effective share falls below this.
const RESAMPLE_BELOW: f64 = 0.5;
/// A likelihood that would leave fewer effective particles than this for each state component is taken in
/// stages. It is a count and not a share, so that the stages and their bias vanish as the cloud grows.
const TEMPER_BELOW: f64 = 250.0;
/// The effective share that each stage leaves.
const STAGE_LEAVES: f64 = 0.25;
/// No particle lies further than this many standard deviations from its hump's centre.
const CLOUD_RADIUS: f64 = 6.0;
const MOST_STAGES: usize = 200;

/// A regularised particle filter with systematic resampling. A sharp or surprising likelihood is taken in
/// tempered stages, with a Metropolis–Hastings move between them.
///
/// Resampled copies are spread by a kernel that keeps the mean and covariance of their own hump, so the
/// cloud neither collapses without process noise nor smears humps that lie far apart.
#[derive(Clone)]
pub(crate) struct Particles {
    motion: Motion,
    /// Component by component, as [`States`] takes them.
    states: Vec<f64>,
    /// They sum to 1.
    weights: Vec<f64>,
    rng: ChaCha8Rng,
    mixture: OnceCell<Mixture>,
}

impl Particles {
    pub fn new(motion: Motion, count: usize, seed: u64) -> Self {
        let (states, weights) = (vec![0.0; motion.dims() * count], vec![1.0 / count as f64; count]);
        Self { motion, states, weights, rng: stream(seed, u64::MAX), mixture: OnceCell::new() }
    }

    fn count(&self) -> usize {
        self.weights.len()
    }

    fn states(&self) -> States<'_> {
        States::new(&self.states, self.motion.dims())
    }

    /// The particles that carry weight.
    fn points(&self) -> Vec<Point> {
        let point = |i| Point { state: state_of(&self.states, self.count(), i), weight: self.weights[i] };
        (0..self.count()).filter(|&i| self.weights[i] > 1e-30).map(point).collect()
    }

    fn mixture(&self) -> &Mixture {
        self.mixture.get_or_init(|| Mixture::fit(&mut self.points(), self.motion.dims()))
    }

    /// Adds `root` times a standard normal vector to each particle.
    fn scatter(&mut self, root: &DMatrix<f64>) {
        let count = self.count();
        for direction in root.column_iter().filter(|direction| direction.amax() > 0.0) {
            let draws: Vec<f64> = (0..count).map(|_| self.rng.sample(StandardNormal)).collect();
            for (component, &scale) in
                self.states.chunks_mut(count).zip(direction).filter(|(_, scale)| **scale != 0.0)
            {
                component.iter_mut().zip(&draws).for_each(|(x, draw)| *x += scale * draw);
            }
        }
    }

    /// Resamples, and moves each copy x to m + √(1 − h²)(x − m) + h·L·ε, for its part's mean m and root L.
    fn resample(&mut self) -> Mixture {
        let (count, dims, mut points) = (self.count(), self.motion.dims(), self.points());
        let mixture = Mixture::fit(&mut points, dims);
        let total: f64 = points.iter().map(|point| point.weight).sum();
        let (mut rest, mut filled, mut reach) = (points.as_slice(), 0, self.rng.random::<f64>());
        for part in &mixture.parts {
            let silverman = (4.0 / ((dims + 2) as f64 * part.effective_points)).powf(1.0 / (dims + 4) as f64);
            let bandwidth = 0.5 * silverman;
            let (keep, mean) = ((1.0 - bandwidth * bandwidth).sqrt(), &part.gaussian.mean);
            for point in rest.split_off(..part.points).unwrap_or_default() {
                reach += point.weight / total * count as f64;
                while filled < count.min(reach as usize) {
                    let jitter = part.gaussian.offset(&mut self.rng);
                    for d in 0..dims {
                        self.states[d * count + filled] =
                            mean[d] + keep * (point.state[d] - mean[d]) + bandwidth * jitter[d];
                    }
                    filled += 1;
                }
            }
        }
        // Round-off may leave the last place unfilled.
        self.weights.fill(0.0);
        self.weights[..filled].fill(1.0 / filled as f64);
        mixture
    }

    /// Resamples, then takes one Metropolis–Hastings step towards `predicted` times the likelihood to the
    /// `power`, with proposals drawn from the cloud's own mixture. Returns the new log-likelihoods.
    fn resample_and_move(
        &mut self,
        predicted: &Mixture,
        evidence: &Evidence,
        power: f64,
    ) -> Result<Vec<f64>> {
        let (count, dims, proposal) = (self.count(), self.motion.dims(), self.resample());
        let candidates = proposal.sample(count, &mut self.rng);
        let (mut held, mut offered) = (vec![0.0; count], vec![0.0; count]);
        evidence.log_likelihood(self.states(), &mut held)?;
        evidence.log_likelihood(States::new(&candidates, dims), &mut offered)?;
        for i in 0..count {
            let merit = |states: &[f64], log_likelihood: f64| {
                let state = state_of(states, count, i);
                power * log_likelihood + predicted.log_density(&state) - proposal.log_density(&state)
            };
            if self.rng.random::<f64>().ln() < merit(&candidates, offered[i]) - merit(&self.states, held[i]) {
                (0..dims).for_each(|d| self.states[d * count + i] = candidates[d * count + i]);
                held[i] = offered[i];
            }
        }
        Ok(held)
    }

    /// The weights after the likelihood to the `power`, and the logarithm of its mean.
    fn reweighted(&self, log_likelihoods: &[f64], power: f64) -> (Vec<f64>, f64) {
        let (top, mut weights) = (self.best(log_likelihoods), self.weights.clone());
        vectorized(
            #[inline(always)]
            || {
                for (weight, log_likelihood) in weights.iter_mut().zip(log_likelihoods) {
                    *weight *= math::exp((power * (log_likelihood - top)).clamp(-700.0, 0.0));
                }
            },
        );
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        (weights, power * top + total.ln())
    }

    /// The highest log-likelihood of a particle that carries weight.
    fn best(&self, log_likelihoods: &[f64]) -> f64 {
        let alive = log_likelihoods.iter().zip(&self.weights).filter(|(_, weight)| **weight > 0.0);
        alive.fold(f64::NEG_INFINITY, |top, (value, _)| top.max(*value))
    }

    /// The power, of at most `limit`, that leaves [`STAGE_LEAVES`], by bisection of its logarithm.
    fn stage_power(&self, log_likelihoods: &[f64], limit: f64) -> f64 {
        let (mut low, mut high) = (1e-30 * limit, limit);
        for _ in 0..10 {
            let middle = (low * high).sqrt();
            let enough = effective_share(&self.reweighted(log_likelihoods, middle).0) >= STAGE_LEAVES;
            (low, high) = if enough { (middle, high) } else { (low, middle) };
        }
        low
    }

    /// Whether some hump puts the measurement within the gate. A particle near it mostly settles that.
    fn admits(&self, evidence: &Evidence, best: f64) -> bool {
        let sensor = &evidence.station().sensor;
        if !best.is_finite() || evidence.gate().is_infinite() || sensor.likelihood().is_some() {
            return best.is_finite();
        }
        let present = evidence.reports().iter().flat_map(|report| report.iter().zip(sensor.std()));
        let log_peak: f64 =
            present.filter(|(z, _)| !z.is_nan()).map(|(_, std)| -(std * TAU.sqrt()).ln()).sum();
        let nearest = (2.0 * (log_peak - best)).max(0.0).sqrt();
        nearest + CLOUD_RADIUS <= evidence.gate()
            || self.mixture().parts.iter().any(|part| within_gate(&part.gaussian, evidence))
    }
}

fn state_of(states: &[f64], count: usize, particle: usize) -> [f64; 6] {
    std::array::from_fn(|d| states.get(d * count + particle).copied().unwrap_or(0.0))
}

fn effective_share(weights: &[f64]) -> f64 {
    1.0 / (weights.iter().map(|weight| weight * weight).sum::<f64>() * weights.len() as f64)
}

impl Belief for Particles {
    fn start(&mut self, prior: &Gaussian) -> Result<()> {
        let count = self.count();
        self.states.chunks_mut(count).zip(prior.mean()).for_each(|(component, &mean)| component.fill(mean));
        self.weights.fill(1.0 / count as f64);
        self.scatter(&linear::cholesky(prior.matrix()));
        self.mixture.take();
        Ok(())
    }

    fn predict(&mut self, dt: f64) -> Result<()> {
        if effective_share(&self.weights) < RESAMPLE_BELOW {
            self.resample();
        }
        let count = self.count();
        for axis in self.states.chunks_mut(2 * count) {
            let (positions, velocities) = axis.split_at_mut(count);
            positions.iter_mut().zip(velocities).for_each(|(x, v)| *x += *v * dt);
        }
        self.scatter(&noise_root(&self.motion, dt));
        self.mixture.take();
        Ok(())
    }

    fn update(&mut self, evidence: &Evidence) -> Result<Option<f64>> {
        let mut log_likelihoods = vec![0.0; self.count()];
        evidence.log_likelihood(self.states(), &mut log_likelihoods)?;
        if !self.admits(evidence, self.best(&log_likelihoods)) {
            return Ok(None);
        }
        let enough = (TEMPER_BELOW * self.motion.dims() as f64 / self.count() as f64).min(STAGE_LEAVES / 2.0);
        let (mut predicted, mut left, mut log_evidence) = (None, 1.0, 0.0);
        for stage in 1.. {
            let (weights, log_mean) = self.reweighted(&log_likelihoods, left);
            if effective_share(&weights) >= if stage == 1 { enough } else { STAGE_LEAVES }
                || stage == MOST_STAGES
            {
                (self.weights, log_evidence) = (weights, log_evidence + log_mean);
                break;
            }
            let predicted = predicted.get_or_insert_with(|| self.mixture().clone());
            let power = self.stage_power(&log_likelihoods, left);
            let (weights, log_mean) = self.reweighted(&log_likelihoods, power);
            (self.weights, log_evidence, left) = (weights, log_evidence + log_mean, left - power);
            log_likelihoods = self.resample_and_move(predicted, evidence, 1.0 - left)?;
            if !self.best(&log_likelihoods).is_finite() {
                break;
            }
        }
        self.mixture.take();
        Ok(Some(log_evidence))
    }

    fn moments(&self) -> Gaussian {
        let (states, dims) = (self.states(), self.motion.dims());
        let mean = DVector::from_fn(dims, |d, _| {
            let first = states.component(d)[0];
            first
                + states
                    .component(d)
                    .iter()
                    .zip(&self.weights)
                    .map(|(x, weight)| weight * (x - first))
                    .sum::<f64>()
        });
        let mut covariance = DMatrix::from_fn(dims, dims, |d, e| {
            let pairs = states.component(d).iter().zip(states.component(e)).zip(&self.weights);
            let (along, across) = (mean[d], mean[e]);
            if e > d { 0.0 } else { pairs.map(|((a, b), weight)| weight * (a - along) * (b - across)).sum() }
        });
        covariance.fill_upper_triangle_with_lower_triangle();
        Gaussian::from_parts(mean, covariance)
    }

    fn log_density(&self, state: &[f64]) -> f64 {
        self.mixture().log_density(state)
    }

    fn snapshot(&self) -> Box<dyn Any + Send> {
        Box::new(self.clone())
    }

    fn restore(&mut self, snapshot: &dyn Any) {
        if let Some(earlier) = snapshot.downcast_ref::<Self>() {
            self.clone_from(earlier);
        }
    }
}
