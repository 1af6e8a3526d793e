//! A weighted cloud as a mixture of Gaussians: one for a single hump, and more for several or for a curve.

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::Gaussian;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::{Factored, log_sum, merged};

/// A group is halved while it has this many effective points for each state component.
const SPLIT_ABOVE: f64 = 60.0;
/// With fewer effective points than this for each component, a group's covariance means nothing.
const TRUST_ABOVE: f64 = 4.0;
const DEEPEST: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub state: [f64; 6],
    pub weight: f64,
}

/// One Gaussian of the mixture, and the run of points that it is fitted to.
#[derive(Clone)]
pub(super) struct Part {
    pub gaussian: Factored,
    pub weight: f64,
    pub effective_points: f64,
    pub points: usize,
}

#[derive(Clone)]
pub(super) struct Mixture {
    pub parts: Vec<Part>,
}

impl Mixture {
    /// Halves the cloud again and again, then keeps only the cuts that make the points likelier.
    /// The weights sum to 1. The points are put in the order of the parts.
    pub fn fit(points: &mut [Point], dims: usize) -> Self {
        Self { parts: Group::new(points, dims, 0).parts }
    }

    /// `count` independent draws, stored component by component.
    pub fn sample(&self, count: usize, rng: &mut ChaCha8Rng) -> Vec<f64> {
        let mut states = vec![0.0; count * self.parts[0].gaussian.mean.len()];
        for i in 0..count {
            let mut left = rng.random::<f64>();
            let chosen = self.parts.iter().find(|part| {
                left -= part.weight;
                left < 0.0
            });
            let gaussian = &chosen.unwrap_or(&self.parts[0]).gaussian;
            for (d, (mean, offset)) in gaussian.mean.iter().zip(gaussian.offset(rng)).enumerate() {
                states[d * count + i] = mean + offset;
            }
        }
        states
    }

    pub fn log_density(&self, state: &[f64]) -> f64 {
        log_sum(self.parts.iter().map(|part| part.weight.ln() + part.gaussian.log_density(state)))
    }
}

struct Group {
    moments: Gaussian,
    weight: f64,
    parts: Vec<Part>,
    /// The weighted log-likelihood of the points under the parts, less a constant.
    score: f64,
}

impl Group {
    fn new(points: &mut [Point], dims: usize, depth: usize) -> Self {
        // Sensors cut humps in position, so the cuts go round the positions alone.
        let component = 2 * (depth % (dims / 2));
        let (weight, squares, sum) = points.iter().fold((0.0, 0.0, 0.0), |(weight, squares, sum), point| {
            (
                weight + point.weight,
                squares + point.weight.powi(2),
                sum + point.weight * point.state[component],
            )
        });
        let effective_points = weight * weight / squares;
        let worth_cutting = effective_points > SPLIT_ABOVE * dims as f64 && depth < DEEPEST;
        let cut = if worth_cutting { partition(points, component, sum / weight) } else { 0 };
        let halves = (0 < cut && cut < points.len()).then(|| {
            let (low, high) = points.split_at_mut(cut);
            [Self::new(low, dims, depth + 1), Self::new(high, dims, depth + 1)]
        });

        let moments = match &halves {
            Some(halves) => merged(&halves.each_ref().map(|half| (half.weight, &half.moments))),
            None => moments(points, weight, dims),
        };
        let gaussian = Factored::new(&moments);
        // Each fitted number flatters the fit by 1/n, as in Akaike's criterion. It is charged twice.
        let penalty = (dims * (dims + 3)) as f64 / effective_points;
        let trusted = effective_points > TRUST_ABOVE * dims as f64;
        let score =
            if trusted { weight * (gaussian.log_peak + weight.ln() - penalty) } else { f64::NEG_INFINITY };
        let (score, parts) = match halves {
            Some([low, high]) if low.score + high.score > score => {
                (low.score + high.score, low.parts.into_iter().chain(high.parts).collect())
            }
            _ => (score, vec![Part { gaussian, weight, effective_points, points: points.len() }]),
        };
        Self { moments, weight, parts, score }
    }
}

/// Moves the points below `limit` to the front, and counts them.
fn partition(points: &mut [Point], component: usize, limit: f64) -> usize {
    let mut below = 0;
    for i in 0..points.len() {
        let is_below = points[i].state[component] < limit;
        points.swap(i, below);
        below += usize::from(is_below);
    }
    below
}

fn moments(points: &[Point], weight: f64, dims: usize) -> Gaussian {
    let (mut mean, mut covariance) = ([0.0; 6], [[0.0; 6]; 6]);
    for point in points {
        mean.iter_mut().zip(point.state).for_each(|(mean, x)| *mean += point.weight / weight * x);
    }
    for point in points {
        let offset: [f64; 6] = std::array::from_fn(|d| point.state[d] - mean[d]);
        for (row, along) in covariance.iter_mut().zip(offset).take(dims) {
            row.iter_mut().zip(offset).for_each(|(sum, across)| *sum += point.weight * along * across);
        }
    }
    let covariance = DMatrix::from_fn(dims, dims, |i, j| covariance[i][j] / weight);
    Gaussian::from_parts(DVector::from_column_slice(&mean[..dims]), covariance)
}
