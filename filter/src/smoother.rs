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
use crate::update::{Scorer, Updated, update};
use crate::{Density, Estimate, Frame, Gaussian, Motion, Posterior, Result, Status, linear, spectral};

/// A blur that adds less than this share to a hump's variance leaves it inside its frame.
const SLIGHT_BLUR: f64 = 0.1;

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
    if noise.amax() == 0.0 && !filtered.frame.fixed {
        let mut smoothed = later.clone();
        smoothed.frame.carry(&back);
        return Ok(Some(smoothed));
    }
    let mut predicted = filtered.clone();
    follow_spectrally(&mut predicted, motion, dt, workspace)?;

    // After a surprise, r between two bells grows steeply across the grid. A factor exp(slope·z) takes that
    // out, and passes through the blur as a shift by Q·slope.
    let ahead = predicted.moments();
    let mut slope = linear::precision(ahead.matrix()) * (later.moments().vector() - ahead.vector());
    if !(predicted.is_bell() && later.is_bell()) {
        slope.fill(0.0);
    }
    // Interpolating r rings at its taper, and only the blur damps that. Under a slight blur, therefore, the
    // product is formed at r's own cells, and given a frame afterwards.
    let whiten = linear::tilt_inverse(&(&later.frame.basis * linear::tilt_root(&later.summary().local)));
    let slight = linear::mapped(&whiten, &noise).trace() < SLIGHT_BLUR && !filtered.frame.fixed;
    let mut frame = if slight { later.frame.clone() } else { frame_after_blur(later, &noise) };
    let shift = &noise * &slope;
    let shifted = Frame { origin: &frame.origin + shift * f64::from(slight), ..frame.clone() };
    let ratio = ratio(later, &predicted, &slope, workspace)?;
    spectral::blur_onto(&ratio, &later.frame, &shifted, &linear::mapped(&frame.inverse(), &noise), workspace);
    frame.origin = shifted.origin - noise * &slope;
    frame.carry(&back);
    let Ok(levelled) = Density::new(Frame { fixed: slight, ..frame }, workspace.front.clone()) else {
        return Ok(None);
    };
    let message = Message { levelled, slope: motion.transition(dt).transpose() * slope };

    // Both frames hold the smoothed density, and the finer one resolves more of it.
    let finer = message.levelled.frame.cell_volume() < filtered.frame.cell_volume();
    let guess = if slight || finer && !filtered.frame.fixed { &message.levelled } else { filtered };
    let prior = Extended::new(filtered, Form::Masses);
    let Some(Updated { density: mut smoothed, .. }) =
        update(prior, guess, &message, Form::Masses, workspace)?
    else {
        return Ok(None);
    };
    // The taper wore the tails down by this much. Unless they are restored, each step sharpens its edge.
    smoothed.error.ripple = taper(&later.frame);
    smoothed.frame.fixed = filtered.frame.fixed;
    if !slight {
        return Ok(Some(smoothed));
    }
    let refitted = update(Extended::new(&smoothed, Form::Masses), &smoothed, &Flat, Form::Masses, workspace)?;
    Ok(refitted.map(|refitted| refitted.density))
}

/// The share of the peak at which r is halved: a Gaussian's height a little inside the grid's edge.
fn taper(frame: &Frame) -> f64 {
    (-0.5 * (frame.least_reach() - 0.4).powi(2)).exp().clamp(1e-9, 1e-3)
}

/// r·exp(−slope·z) on the frame of `later`, tapered to zero where `later` holds nothing.
fn ratio(
    later: &Density,
    predicted: &Density,
    slope: &DVector<f64>,
    workspace: &mut Workspace,
) -> Result<Vec<f64>> {
    let mut with_tails = |density: &Density, logs: &[f64]| -> Result<Vec<f64>> {
        let mut extended = Extended::new(density, Form::Masses);
        if !density.is_bell() {
            extended.grow_tails();
        }
        extended.weigh(&later.frame, workspace, |out| {
            out.copy_from_slice(logs);
            Ok(())
        })?;
        Ok(workspace.front.clone())
    };
    let below = with_tails(predicted, &along(&later.frame, slope))?;
    let mut ratio = with_tails(later, &vec![0.0; below.len()])?;
    let edge = taper(&later.frame) * extremes(&ratio).1;
    for (mass, &below) in ratio.iter_mut().zip(&below) {
        *mass = if below > 0.0 { *mass / below * *mass / (*mass + edge) } else { 0.0 };
    }
    // Where both are near their floors the quotient is noise, and must not outweigh the rest.
    let bulk = ratio.iter().zip(later.masses()).filter(|(_, mass)| **mass > 1e-3 * later.summary().peak);
    let most = 3.0 * bulk.map(|(ratio, _)| *ratio).fold(f64::MIN_POSITIVE, f64::max);
    parallel::update(&mut ratio, move |ratio| (ratio / most).clamp(1e-100, 1.0));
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

impl Scorer for Message {
    fn score(&self, frame: &Frame, _: &[f64], logs: &mut [f64]) -> Result<()> {
        let mut workspace = Workspace::default();
        resample(self.levelled.masses(), &self.levelled.frame, frame, &mut workspace);

        parallel::update(&mut workspace.front, move |value| {
            if value > 1e-300 { math::ln(value) } else { f64::NEG_INFINITY }
        });
        let terms = workspace.front.iter().zip(along(frame, &self.slope));
        logs.iter_mut().zip(terms).for_each(|(log, (level, tilt))| *log = level + tilt);
        Ok(())
    }
}

/// The likelihood that says nothing, under which an update only moves a density to its best frame.
struct Flat;

impl Scorer for Flat {
    fn score(&self, _: &Frame, _: &[f64], logs: &mut [f64]) -> Result<()> {
        logs.fill(0.0);
        Ok(())
    }
}
