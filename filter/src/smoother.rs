//! The backward step of the forward–backward smoother.
//!
//! smoothed(z) = filtered(z)·β(z), where β(z) = ∫ N(z′; Fz, Q)·r(z′) dz′ and r is the next step's smoothed
//! density over its predicted one. The integral is taken spectrally, whichever predictor ran forward.

use nalgebra::{DMatrix, DVector};
use phasetrack_kernels::{Workspace, extremes, math, parallel, table};

use crate::density::resample;
use crate::enclose::Form;
use crate::prediction::{follow_spectrally, frame_after_blur};
use crate::tails::Extended;
use crate::update::{Scorer, update};
use crate::{
    Density, Estimate, Frame, Gaussian, Motion, Posterior, Result, Status, Transport, linear, spectral,
};

/// One step's answer, filtered until it has learnt from the next.
pub(crate) struct Smoothed {
    pub estimate: Estimate,
    pub posterior: Option<Posterior>,
}

impl Smoothed {
    pub fn learn_from(&mut self, later: &Self, motion: &Motion) -> Result<()> {
        if later.estimate.status == Status::Restarted {
            return Ok(());
        }
        let dt = later.estimate.time - self.estimate.time;
        let (Some(posterior), Some(next)) = (&mut self.posterior, &later.posterior) else {
            self.estimate.moments =
                rauch_tung_striebel(&self.estimate.moments, &later.estimate.moments, motion, dt);
            return Ok(());
        };
        let mut workspace = Workspace::default();
        for (factor, next) in posterior.factors.iter_mut().zip(&next.factors) {
            if let Some(smoothed) =
                smooth(factor, next, &motion.on_dims(next.frame.dims()), dt, &mut workspace)?
            {
                *factor = smoothed;
            }
        }
        self.estimate.moments = posterior.moments();
        Ok(())
    }
}

/// For the baselines, which keep no grid.
fn rauch_tung_striebel(filtered: &Gaussian, later: &Gaussian, motion: &Motion, dt: f64) -> Gaussian {
    let (ahead, transition) = (motion.advance(filtered, dt), motion.transition(dt));
    let gain = filtered.matrix() * transition.transpose() * linear::precision(ahead.matrix());
    // This form is a sum of covariances, so it stays positive after a long gap.
    let kept = DMatrix::identity(filtered.dims(), filtered.dims()) - &gain * transition;
    let covariance = linear::mapped(&kept, filtered.matrix())
        + linear::mapped(&gain, &(motion.process_noise(dt) + later.matrix()));
    Gaussian::from_parts(filtered.vector() + gain * (later.vector() - ahead.vector()), covariance)
}

fn smooth(
    filtered: &Density,
    later: &Density,
    motion: &Motion,
    dt: f64,
    workspace: &mut Workspace,
) -> Result<Option<Density>> {
    let (noise, back) = (motion.process_noise(dt), motion.transition(-dt));
    let mut predicted = filtered.clone();
    let message = if filtered.frame.fixed {
        let transport = Transport::new(&filtered.frame, motion, dt);
        spectral::solve(predicted.masses_mut(), &transport, workspace);
        predicted.settle();
        let slope = DVector::zeros(motion.dims());
        let mut ratio = ratio(later, &predicted, &slope, workspace)?;
        spectral::solve(&mut ratio, &transport.reversed(), workspace);
        Message::new(filtered.frame.clone(), ratio, slope)
    } else if noise.amax() == 0.0 {
        let mut smoothed = later.clone();
        smoothed.frame.carry(&back);
        return Ok(Some(smoothed));
    } else {
        follow_spectrally(&mut predicted, motion, dt, workspace);
        // After a surprise r grows steeply across the grid. A factor exp(slope·z) takes that out, and passes
        // through the blur as a shift by Q·slope.
        let ahead = predicted.moments();
        let slope = linear::precision(ahead.matrix()) * (later.moments().vector() - ahead.vector());
        let (ratio, mut frame) =
            (ratio(later, &predicted, &slope, workspace)?, frame_after_blur(later, &noise));
        spectral::blur_onto(
            &ratio,
            &later.frame,
            &frame,
            &linear::mapped(&frame.inverse(), &noise),
            workspace,
        );
        frame.origin -= noise * &slope;
        frame.carry(&back);
        Message::new(frame, workspace.front.clone(), motion.transition(dt).transpose() * slope)
    };
    // Both frames hold the smoothed density, and the finer one resolves more of it.
    let finer = message.levelled.frame.cell_volume() < filtered.frame.cell_volume();
    let guess = if finer { &message.levelled } else { filtered };
    let updated = update(Extended::new(filtered, Form::Masses), guess, &message, Form::Masses, workspace)?;
    Ok(updated.map(|updated| updated.density))
}

/// r·exp(−slope·z) on the frame of `later`, tapered to zero where `later` holds nothing.
fn ratio(
    later: &Density,
    predicted: &Density,
    slope: &DVector<f64>,
    workspace: &mut Workspace,
) -> Result<Vec<f64>> {
    let mut extended = Extended::new(predicted, Form::Masses);
    extended.grow_tails();
    extended.weigh(&later.frame, workspace, |logs| {
        logs.copy_from_slice(&along(&later.frame, slope));
        Ok(())
    })?;
    let (summary, below) = (later.summary(), &workspace.front);
    let edge = summary.peak * (30.0 * summary.spill()).clamp(1e-9, 1e-3);
    let quotient =
        |(&mass, &below): (&f64, &f64)| if below > 0.0 { mass / below * mass / (mass + edge) } else { 0.0 };
    let mut ratio: Vec<_> = later.masses().iter().zip(below).map(quotient).collect();
    // Where both are near their floors the quotient is noise, and must not outweigh the rest.
    let bulk = ratio.iter().zip(later.masses()).filter(|(_, mass)| **mass > 1e-3 * summary.peak);
    let most = 3.0 * bulk.map(|(ratio, _)| *ratio).fold(f64::MIN_POSITIVE, f64::max);
    parallel::update(&mut ratio, |ratio| (ratio / most).clamp(1e-100, 1.0));
    Ok(ratio)
}

/// slope·(z − origin) at every cell.
fn along(frame: &Frame, slope: &DVector<f64>) -> Vec<f64> {
    table::linear(&frame.shape, 0.0, |d| frame.basis.column(d).dot(slope))
}

/// β(z) = levelled(z)·exp(slope·z).
struct Message {
    levelled: Density,
    slope: DVector<f64>,
}

impl Message {
    fn new(frame: Frame, values: Vec<f64>, slope: DVector<f64>) -> Self {
        Self { levelled: Density::unchecked(frame, values), slope }
    }
}

impl Scorer for Message {
    fn softening(&self, _: &Frame, _: &[DVector<f64>]) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    fn score(&self, frame: &Frame, _: &[f64], logs: &mut [f64]) -> Result<()> {
        let mut workspace = Workspace::default();
        resample(self.levelled.masses(), &self.levelled.frame, frame, &mut workspace);
        let ripple = (-extremes(&workspace.front).0).max(1e-300);
        parallel::update(&mut workspace.front, |value| {
            if value > ripple { math::ln(value) } else { f64::NEG_INFINITY }
        });
        let terms = workspace.front.iter().zip(along(frame, &self.slope));
        logs.iter_mut().zip(terms).for_each(|(log, (level, tilt))| *log = level + tilt);
        Ok(())
    }
}
