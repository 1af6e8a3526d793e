//! Bayes' rule on a grid: the search for the frame that holds the posterior.
//!
//! Each stage weighs the predicted density on one frame, with the likelihood softened to what that frame
//! resolves, and fits the next frame to the result. Every stage resamples the predicted density afresh.

use nalgebra::DVector;
use phasetrack_kernels::{Workspace, extremes};

use crate::enclose::{Form, MARGIN, View, around_gaussian, enclose};
use crate::scoring::typical_states;
use crate::summary::Summary;
use crate::tails::Extended;
use crate::{Density, Frame, Gaussian, Result};

/// Enough to zoom through the whole range of a float, or to cross it.
const MOST_STAGES: usize = 400;
/// A marginal this high at the edge means that the posterior goes on well beyond it.
const OVERFLOWING: f64 = 0.03;

/// A likelihood that can be evaluated on any frame.
pub(crate) trait Scorer {
    /// Roughly where the posterior will be, if the likelihood is one Gaussian to `reach` standard deviations
    /// of the prior.
    fn foresee(&self, _prior: &Density, _reach: f64) -> Option<Gaussian> {
        None
    }

    /// The factors of 1 or more by which it must be widened for `frame` to resolve it near `points`.
    fn softening(&self, _frame: &Frame, _points: &[DVector<f64>]) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// Writes its logarithm at every cell.
    fn score(&self, frame: &Frame, factors: &[f64], logs: &mut [f64]) -> Result<()>;
}

pub(crate) struct Updated {
    pub density: Density,
    pub log_likelihood: f64,
    /// By how much the likelihood was still widened at the end, because no frame resolved it.
    pub softened: f64,
}

/// The posterior, or `None` if the likelihood is zero wherever the search went. It starts on the frame of `guess`.
pub(crate) fn update(
    mut prior: Extended<'_>,
    guess: &Density,
    scorer: &dyn Scorer,
    form: Form,
    workspace: &mut Workspace,
) -> Result<Option<Updated>> {
    let reach = guess.frame.least_reach() * form.variance().sqrt();
    let alone = !guess.frame.fixed && prior.density.is_lone_bell(form);
    let foreseen = alone.then(|| scorer.foresee(prior.density, reach)).flatten();
    // `fitted` is the reach of the fit that gave the frame, and whether the true likelihood was behind it.
    let (mut frame, points, mut fitted) = match foreseen {
        Some(bell) => (
            around_gaussian(&bell, &guess.frame.shape, form),
            vec![bell.vector().clone()],
            Some((reach, true)),
        ),
        None => {
            (guess.frame.clone(), typical_states(guess.masses(), &guess.frame, guess.summary().mass), None)
        }
    };
    let mut factors = scorer.softening(&frame, &points)?;
    let (mut moves, mut stalls) = (0, 0);
    for stage in 0..MOST_STAGES {
        let log_scale = prior.weigh(&frame, workspace, |logs| scorer.score(&frame, &factors, logs))?;
        let summary = log_scale.is_finite().then(|| Summary::of(&workspace.front, &frame.shape));
        if !prior.is_grown()
            && summary.as_ref().is_none_or(|found| is_surprising(&prior, &frame, &workspace.front, found))
        {
            prior.grow_tails();
            continue;
        }
        let Some(summary) = summary else {
            if frame.fixed || stage > 8 {
                break;
            }
            frame.basis *= 2.0;
            continue;
        };

        let softened = factors.iter().copied().fold(1.0, f64::max);
        if !frame.fixed
            && summary.spill() > OVERFLOWING
            && stalls < 3
            && !is_as_tight_as_ever(&frame, &summary, form)
        {
            move_on(&mut frame, &workspace.front, &summary, moves);
            (moves, fitted) = (moves + 1, None);
            continue;
        }
        let slack = if summary.is_bell_shaped() { MARGIN / 2.0 } else { MARGIN };
        let contained =
            fitted.is_some_and(|(reach, _)| summary.spill() <= (-0.5 * (reach - slack).powi(2)).exp());
        let as_planned = contained && softened == 1.0 && fitted.is_some_and(|(_, was_true)| was_true);
        if !(frame.fixed || as_planned) {
            let wanted = enclose(&workspace.front, &frame, &summary, &[View::as_it_is(frame.dims())], form);
            let stalled = fitted.is_some() && wanted.frame.cell_volume() > 0.8 * frame.cell_volume();
            stalls += usize::from(stalled);
            if !(stalled && (contained || stalls > 3)) {
                let needed = scorer
                    .softening(&wanted.frame, &typical_states(&workspace.front, &frame, summary.mass))?;
                // Far out in a tail, a softer likelihood would pull the search back the way it came.
                let limit = |before: f64| if moves > 0 { before } else { f64::INFINITY };
                factors =
                    needed.iter().zip(&factors).map(|(needed, &before)| needed.min(limit(before))).collect();
                (frame, fitted) = (wanted.frame, Some((wanted.reach, softened == 1.0)));
                continue;
            }
        }
        let log_likelihood = log_scale + summary.mass.ln();
        let mut density = Density::summarised(frame, std::mem::take(&mut workspace.front), summary);
        // Weighing takes no ripple out.
        density.error.ripple = prior.density.error.ripple;
        return Ok(Some(Updated { density, log_likelihood, softened }));
    }
    Ok(None)
}

fn heaviest(masses: &[f64], summary: &Summary) -> usize {
    let first = 1024 * masses.chunks(1024).position(|piece| extremes(piece).1 == summary.peak).unwrap_or(0);
    first + masses[first..].iter().position(|&mass| mass == summary.peak).unwrap_or(0)
}

/// Whether the posterior peaks where the prior's grid holds little that can be believed.
fn is_surprising(prior: &Extended<'_>, frame: &Frame, masses: &[f64], summary: &Summary) -> bool {
    let (density, own) = (prior.density, &prior.density.frame);
    let index = own.index_at(&frame.state_of(heaviest(masses, summary)));
    let nearest = |cell: usize, (i, &n): (&f64, &usize)| cell * n + (i.round().max(0.0) as usize).min(n - 1);
    let held = density.masses()[index.iter().zip(&own.shape).rev().fold(0, nearest)];
    held < (10.0 * prior.floor(0.0)).max(1e-4 * density.summary().peak)
}

/// On a handful of cells even a well-placed Gaussian stands high at the edge.
fn is_as_tight_as_ever(frame: &Frame, summary: &Summary, form: Form) -> bool {
    (0..frame.dims()).all(|d| {
        let cells = frame.shape[d];
        let edge = form.reach(cells) * (1.0 - 1.0 / cells as f64) - MARGIN / 2.0;
        summary.spill_along(d) <= OVERFLOWING.max((-0.5 * edge.max(0.0).powi(2)).exp())
    })
}

/// Centres the frame on a bell's peak, and doubles the box if a few such moves do not reach it. Round any
/// other shape the box only grows, so that no hump is left behind.
fn move_on(frame: &mut Frame, masses: &[f64], summary: &Summary, moves: usize) {
    let is_bell = summary.is_bell_shaped();
    if is_bell || moves >= 3 {
        frame.origin = frame.vector_of(heaviest(masses, summary));
    }
    for (d, mut step) in frame.basis.column_iter_mut().enumerate() {
        if summary.spill_along(d) > OVERFLOWING {
            step *= if moves < 3 { 1.25 } else { 2.0 };
        }
    }
}
