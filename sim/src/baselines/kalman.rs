//! The `kalman` baseline.

use std::any::Any;
use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::{Belief, Evidence, Gaussian, Motion, Result, ensure, linear};

use super::{Factored, log_sum, merged};

/// The square of the sigma points' distance from the mean. 3 matches a Gaussian's fourth moment.
const SPREAD: f64 = 3.0;
/// The extra weight of the central point in a covariance, which is best at 2 for a Gaussian.
const BETA: f64 = 2.0;

/// The unscented Kalman filter (α = 1, β = 2, κ = 3 − n), which is the exact one for a linear sensor.
/// In clutter it merges the updates by each report and by none, which is probabilistic data association.
#[derive(Clone)]
pub(crate) struct Kalman {
    motion: Motion,
    moments: Gaussian,
    factored: Factored,
}

impl Kalman {
    pub fn new(motion: Motion) -> Self {
        let dims = motion.dims();
        let moments = Gaussian::from_parts(DVector::zeros(dims), DMatrix::identity(dims, dims));
        Self { motion, factored: Factored::new(&moments), moments }
    }

    fn set(&mut self, moments: Gaussian) {
        (self.factored, self.moments) = (Factored::new(&moments), moments);
    }
}

impl Belief for Kalman {
    fn start(&mut self, prior: &Gaussian) -> Result<()> {
        self.set(prior.clone());
        Ok(())
    }

    fn predict(&mut self, dt: f64) -> Result<()> {
        self.set(self.motion.advance(&self.moments, dt));
        Ok(())
    }

    fn update(&mut self, evidence: &Evidence) -> Result<Option<f64>> {
        let Some(linearised) = Linearised::new(&self.factored, evidence) else {
            ensure!(
                evidence.station().sensor.likelihood().is_none(),
                "kalman needs a sensor's reading, and {:?} gives only a likelihood; use particle or a grid",
                evidence.station().name
            );
            return Ok(None);
        };
        let mut hypotheses = vec![(evidence.miss_weight().ln(), self.moments.clone())];
        for same_columns in evidence.reports().chunk_by(|a, b| present(a).eq(present(b))) {
            let correction = linearised.correction(&same_columns[0]);
            for report in same_columns {
                let innovation = linearised.innovation(evidence, report);
                let distance = correction.distance(&innovation);
                if distance <= evidence.gate() {
                    let log_weight =
                        evidence.hit_weight().ln() + correction.log_peak - 0.5 * distance * distance;
                    let mean = self.moments.vector() + &correction.gain * innovation;
                    hypotheses.push((log_weight, Gaussian::from_parts(mean, correction.covariance.clone())));
                }
            }
        }
        let total = log_sum(hypotheses.iter().map(|(log_weight, _)| *log_weight));
        if !total.is_finite() {
            return Ok(None);
        }
        let weighted = hypotheses.iter().map(|(log_weight, moments)| ((log_weight - total).exp(), moments));
        self.set(merged(&weighted.filter(|(weight, _)| *weight > 1e-20).collect::<Vec<_>>()));
        Ok(Some(total))
    }

    fn moments(&self) -> Gaussian {
        self.moments.clone()
    }

    fn log_density(&self, state: &[f64]) -> f64 {
        self.factored.log_density(state)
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

/// Whether some report lies within the gate of what this Gaussian predicts.
pub(super) fn within_gate(gaussian: &Factored, evidence: &Evidence) -> bool {
    Linearised::new(gaussian, evidence).is_some_and(|linearised| {
        let distance =
            |report| linearised.correction(report).distance(&linearised.innovation(evidence, report));
        evidence.reports().iter().any(|report| distance(report) <= evidence.gate())
    })
}

/// The columns that a report has values for.
fn present(report: &[f64]) -> impl Iterator<Item = usize> {
    (0..report.len()).filter(|&column| !report[column].is_nan())
}

/// A sensor as the sigma points see it: z = `expected` + `slope`·w + e, where the state is
/// mean + `root`·w with w standard normal, and e has the covariance `noise`.
struct Linearised<'a> {
    root: &'a DMatrix<f64>,
    expected: DVector<f64>,
    slope: DMatrix<f64>,
    noise: DMatrix<f64>,
}

impl<'a> Linearised<'a> {
    /// `None` where the sensor has no reading at a sigma point.
    fn new(gaussian: &'a Factored, evidence: &Evidence) -> Option<Self> {
        let (sensor, dims) = (&evidence.station().sensor, gaussian.mean.len());
        let columns = sensor.std().len();
        let (side_weight, centre_weight) = (0.5 / SPREAD, 1.0 - dims as f64 / SPREAD);
        let mut noise = DMatrix::from_diagonal(&DVector::from_fn(columns, |c, _| sensor.std()[c].powi(2)));
        let mut read = |state: DVector<f64>| {
            let mut reading = DVector::zeros(columns);
            sensor.measure(state.as_slice(), evidence.at(), reading.as_mut_slice());
            for (column, value) in reading.iter_mut().enumerate().filter(|(_, value)| !value.is_finite()) {
                let (mean, std) = sensor.unknown_reading(column)?;
                *value = mean;
                noise[(column, column)] += std * std / (2 * dims + 1) as f64;
            }
            Some(reading)
        };

        // Readings are taken relative to the central one, so that angles average across the wrap.
        let centre = read(gaussian.mean.clone())?;
        let (mut slope, mut bend) = (DMatrix::zeros(columns, dims), DMatrix::zeros(columns, dims));
        for (d, direction) in gaussian.root.column_iter().enumerate() {
            let step = direction * SPREAD.sqrt();
            let sides = [read(&gaussian.mean + &step)?, read(&gaussian.mean - &step)?];
            for column in 0..columns {
                let [ahead, behind] =
                    sides.each_ref().map(|side| evidence.residual(column, side[column], centre[column]));
                slope[(column, d)] = (ahead - behind) / (2.0 * SPREAD.sqrt());
                bend[(column, d)] = (ahead + behind) / 2.0;
            }
        }
        let shift = bend.column_sum() * (2.0 * side_weight);
        bend.column_iter_mut().for_each(|mut column| column -= &shift);
        noise += &bend * bend.transpose() * (2.0 * side_weight)
            + &shift * shift.transpose() * (centre_weight + BETA);
        Some(Self { root: &gaussian.root, expected: centre + shift, slope, noise })
    }

    fn innovation(&self, evidence: &Evidence, report: &[f64]) -> DVector<f64> {
        let residual = |column| evidence.residual(column, report[column], self.expected[column]);
        DVector::from_vec(present(report).map(residual).collect())
    }

    /// The update by any report with the same columns as this one, in Joseph's form.
    fn correction(&self, report: &[f64]) -> Correction {
        let columns: Vec<usize> = present(report).collect();
        let (slope, noise) =
            (self.slope.select_rows(&columns), self.noise.select_rows(&columns).select_columns(&columns));
        let root = linear::cholesky(&(&slope * slope.transpose() + &noise));
        let whiten = root.solve_lower_triangular_unchecked(&DMatrix::identity(columns.len(), columns.len()));
        let gain = self.root * (&whiten * &slope).transpose() * &whiten;
        let kept = self.root - &gain * slope;
        let covariance = &kept * kept.transpose() + &gain * noise * gain.transpose();
        let log_peak = -root.diagonal().iter().map(|s| (s * TAU.sqrt()).ln()).sum::<f64>();
        Correction { whiten, log_peak, gain, covariance }
    }
}

struct Correction {
    whiten: DMatrix<f64>,
    log_peak: f64,
    gain: DMatrix<f64>,
    covariance: DMatrix<f64>,
}

impl Correction {
    fn distance(&self, innovation: &DVector<f64>) -> f64 {
        (&self.whiten * innovation).norm()
    }
}
