//! The backward step of the forward–backward smoother, which is the same whichever predictor ran forward.
//!
//! smoothed(z) = ∫ p(z | z′)·later(z′) dz′, where p(z | z′) = filtered(z)·N(z′; Fz, Q)/predicted(z′).

mod pieces;
mod quotient;

use nalgebra::DMatrix;
use phasetrack_kernels::Workspace;

use crate::enclose::Form;
use crate::prediction::follow_spectrally;
use crate::tails::Extended;
use crate::update::{Scorer, update};
use crate::{Density, Estimate, Frame, Gaussian, Motion, Posterior, Result, Status, linear};

/// Noise of this many times a hump's variance leaves nothing of the hump's shape.
const SWAMPING: f64 = 30.0;

/// One step's answer, filtered until it has learnt from the next.
pub(crate) struct Smoothed {
    pub estimate: Estimate,
    pub posterior: Option<Posterior>,
}

impl Smoothed {
    /// Returns whether the grid could do it. Where it could not, the filtered density is the best answer.
    pub fn learn_from(&mut self, later: &Self, motion: &Motion) -> bool {
        if later.estimate.status == Status::Restarted {
            return true;
        }
        let dt = later.estimate.time - self.estimate.time;
        let (Some(posterior), Some(next)) = (&mut self.posterior, &later.posterior) else {
            self.estimate.moments =
                rauch_tung_striebel(&self.estimate.moments, &later.estimate.moments, motion, dt);
            return true;
        };
        let (mut workspace, mut learnt) = (Workspace::default(), true);
        for (factor, next) in posterior.factors.iter_mut().zip(&next.factors) {
            match smooth(factor, next, &motion.on_dims(next.frame.dims()), dt, &mut workspace) {
                Ok(smoothed) => *factor = smoothed,
                Err(_) => learnt = false,
            }
        }
        self.estimate.moments = posterior.moments();
        learnt
    }
}

/// For the baselines, which keep no grid.
fn rauch_tung_striebel(filtered: &Gaussian, later: &Gaussian, motion: &Motion, dt: f64) -> Gaussian {
    let (ahead, transition) = (motion.advance(filtered, dt), motion.transition(dt));
    // With no noise the gain is F⁻¹, and a long gap leaves too few digits to find that by inversion.
    let gain = if motion.process_noise(dt).amax() == 0.0 {
        motion.transition(-dt)
    } else {
        filtered.matrix() * transition.transpose() * linear::precision(ahead.matrix())
    };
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
) -> Result<Density> {
    if motion.process_noise(dt).amax() == 0.0 && !filtered.frame.fixed {
        let mut smoothed = later.clone();
        smoothed.frame.carry(&motion.transition(-dt));
        return Ok(smoothed);
    }
    // A frame drawn for √p is too coarse to interpolate p on.
    let loose = filtered.is_bell() && !filtered.is_lone_bell(Form::Masses);
    let refitted = if loose { refit(filtered, Form::Amplitudes, workspace)? } else { None };
    let filtered = refitted.as_ref().unwrap_or(filtered);
    let noise = linear::tilt_root(&motion.process_noise(dt));
    let mut drifted = filtered.clone();
    drifted.frame.carry(&motion.transition(dt));
    let mut predicted = filtered.clone();
    follow_spectrally(&mut predicted, motion, dt, workspace)?;

    let swamped = in_humps(&drifted, &noise).norm_squared() > SWAMPING;
    if predicted.is_lone_bell(Form::Masses)
        && (swamped || filtered.is_lone_bell(Form::Masses) && later.is_bell())
        && let Some(smoothed) = quotient::smooth(filtered, &predicted, later, motion, dt, workspace)?
    {
        return Ok(smoothed);
    }
    let mut smoothed = pieces::undo_noise(&drifted, predicted, later.clone(), noise, workspace)?;
    smoothed.frame.carry(&motion.transition(-dt));
    if filtered.frame.fixed {
        smoothed = smoothed.resampled(&filtered.frame);
        smoothed.settle(false, &mut workspace.front)?;
    }
    Ok(smoothed)
}

/// The density, resampled in this form, on the frame that suits its masses best.
fn refit(density: &Density, form: Form, workspace: &mut Workspace) -> Result<Option<Density>> {
    let refitted = update(Extended::new(density, form), density, &Flat, Form::Masses, workspace)?;
    Ok(refitted.map(|refitted| refitted.density))
}

/// Steps in the state, one in each column, in the standard deviations of a density's typical hump.
fn in_humps(density: &Density, steps: &DMatrix<f64>) -> DMatrix<f64> {
    linear::tilt_inverse(&linear::tilt_root(&density.summary().local)) * (density.frame.inverse() * steps)
}

/// The likelihood that says nothing, under which an update only moves a density to its best frame.
struct Flat;

impl Scorer for Flat {
    fn score(&self, _: &Frame, _: &[f64], logs: &mut [f64]) -> Result<()> {
        logs.fill(0.0);
        Ok(())
    }
}
