//! Right answers that share no code with the grid.

use nalgebra::{DMatrix, DVector};
use phasetrack_filter::{Estimate, Gaussian, Scan};

fn motion(dims: usize, q: f64, dt: f64) -> (DMatrix<f64>, DMatrix<f64>) {
    let axes = DMatrix::<f64>::identity(dims / 2, dims / 2);
    let noise = [dt.powi(3) / 3.0, dt * dt / 2.0, dt * dt / 2.0, dt];
    let block = |entries: &[f64]| axes.kronecker(&DMatrix::from_row_slice(2, 2, entries));
    (block(&[1.0, dt, 0.0, 1.0]), block(&noise) * q)
}

pub fn predict(now: &Gaussian, q: f64, dt: f64) -> Gaussian {
    let (f, noise) = motion(now.dims(), q, dt);
    Gaussian::from_parts(&f * now.vector(), &f * now.matrix() * f.transpose() + noise)
}

/// A Joseph-form update with a measurement of one component, and its log-likelihood.
pub fn correct(now: &Gaussian, component: usize, z: f64, std: f64) -> (Gaussian, f64) {
    let (variance, residual) = (now.covariance(component, component) + std * std, z - now.mean()[component]);
    let gain = now.matrix().column(component) / variance;
    let mut keep = DMatrix::identity(now.dims(), now.dims());
    keep.column_mut(component).axpy(-1.0, &gain, 1.0);
    let covariance = &keep * now.matrix() * keep.transpose() + &gain * gain.transpose() * std * std;
    let log = -0.5 * (residual * residual / variance + (std::f64::consts::TAU * variance).ln());
    (Gaussian::from_parts(now.vector() + gain * residual, covariance), log)
}

/// Posteriors and log-likelihoods for position measurements from time 0 on.
pub fn kalman(prior: &Gaussian, q: f64, std: f64, scans: &[Scan]) -> Vec<(Gaussian, f64)> {
    let (mut now, mut time) = (prior.clone(), 0.0);
    let step = |scan: &Scan| {
        let mut total = 0.0;
        (now, time) = (predict(&now, q, scan.time - time), scan.time);
        for (axis, &z) in scan.measurements.iter().flat_map(|report| report.values.iter().enumerate()) {
            if !z.is_nan() {
                let (next, log) = correct(&now, 2 * axis, z, std);
                (now, total) = (next, total + log);
            }
        }
        (now.clone(), total)
    };
    scans.iter().map(step).collect()
}

pub fn rts(filtered: &[Gaussian], q: f64, scans: &[Scan]) -> Vec<Gaussian> {
    let mut smoothed = filtered.to_vec();
    for k in (0..filtered.len() - 1).rev() {
        let (now, dt) = (&filtered[k], scans[k + 1].time - scans[k].time);
        let (ahead, later) = (predict(now, q, dt), &smoothed[k + 1]);
        let gain = now.matrix()
            * motion(now.dims(), q, dt).0.transpose()
            * ahead.matrix().clone().try_inverse().unwrap();
        let covariance = now.matrix() + &gain * (later.matrix() - ahead.matrix()) * gain.transpose();
        smoothed[k] =
            Gaussian::from_parts(now.vector() + gain * (later.vector() - ahead.vector()), covariance);
    }
    smoothed
}

pub fn mixture(parts: &[(f64, Gaussian)]) -> Gaussian {
    let (dims, total) = (parts[0].1.dims(), parts.iter().map(|(weight, _)| weight).sum::<f64>());
    let mean =
        parts.iter().fold(DVector::zeros(dims), |sum, (weight, part)| sum + part.vector() * *weight) / total;
    let spread =
        |part: &Gaussian| part.matrix() + (part.vector() - &mean) * (part.vector() - &mean).transpose();
    let covariance =
        parts.iter().fold(DMatrix::zeros(dims, dims), |sum, (weight, part)| sum + spread(part) * *weight);
    Gaussian::from_parts(mean, covariance / total)
}

/// One history of which report was the target, with its posterior at every step.
pub struct Hypothesis {
    pub weight: f64,
    pub history: Vec<Gaussian>,
}

/// The exact one-axis posterior for the likelihood `missed` + Σ N(z; x, std) at scans one second apart:
/// the moments at each step, and the hypotheses at the last.
pub fn gaussian_sum(
    prior: &Gaussian,
    q: f64,
    std: f64,
    scans: &[Vec<f64>],
    missed: f64,
) -> (Vec<Gaussian>, Vec<Hypothesis>) {
    let (mut alive, mut moments) = (vec![Hypothesis { weight: 1.0, history: Vec::new() }], Vec::new());
    for scan in scans {
        let mut grown = Vec::new();
        for Hypothesis { weight, history } in &alive {
            let ahead = predict(history.last().unwrap_or(prior), q, 1.0);
            let hits = scan.iter().map(|&z| correct(&ahead, 0, z, std)).map(|(next, log)| (next, log.exp()));
            for (next, likelihood) in hits.chain([(ahead.clone(), missed)]) {
                grown.push(Hypothesis {
                    weight: weight * likelihood,
                    history: [&history[..], &[next]].concat(),
                });
            }
        }
        let total: f64 = grown.iter().map(|hypothesis| hypothesis.weight).sum();
        grown.retain(|hypothesis| hypothesis.weight > 1e-13 * total);
        moments.push(at_step(&grown, moments.len()));
        alive = grown;
    }
    (moments, alive)
}

pub fn at_step(hypotheses: &[Hypothesis], step: usize) -> Gaussian {
    mixture(&hypotheses.iter().map(|each| (each.weight, each.history[step].clone())).collect::<Vec<_>>())
}

/// The errors in mean and covariance, in the right answer's own standard deviations.
pub fn errors(got: &Gaussian, right: &Gaussian) -> [f64; 2] {
    let whiten = right.matrix().clone().cholesky().unwrap().l().try_inverse().unwrap();
    let covariance = &whiten * (got.matrix() - right.matrix()) * whiten.transpose();
    assert!(covariance.sum().is_finite(), "{got:?}");
    [(whiten * (got.vector() - right.vector())).norm(), covariance.symmetric_eigenvalues().amax()]
}

#[track_caller]
pub fn assert_agree(label: &str, got: &[Estimate], right: &[Gaussian], limits: [f64; 2]) {
    assert_eq!(got.len(), right.len());
    let each = got.iter().zip(right).map(|(got, right)| errors(&got.moments, right));
    let [mean, covariance] =
        each.fold([0.0_f64; 2], |worst, now| [worst[0].max(now[0]), worst[1].max(now[1])]);
    assert!(
        mean <= limits[0] && covariance <= limits[1],
        "{label}: mean {mean:.1e}, covariance {covariance:.1e}"
    );
}
