//! The backward step for a density of any shape.
//!
//! The noise is cut into small pieces along single directions, and each is undone as a jump to one of three nodes.
//! Bayes' rule shares a cell's mass among the nodes, so mass is kept and no error is magnified.

use nalgebra::{DMatrix, DVector};
use phasetrack_kernels::{Workspace, sum};

use super::{Flat, in_humps};
use crate::density::resample;
use crate::enclose::Form;
use crate::prediction::frame_after_blur;
use crate::tails::Extended;
use crate::update::Scorer;
use crate::{Density, Error, Frame, Result, spectral};

/// Gauss–Hermite's nodes, ±√3 and 0, and their weights: a standard normal to its fifth moment.
const NODES: [f64; 3] = [-1.732_050_807_568_877_2, 0.0, 1.732_050_807_568_877_2];
const WEIGHTS: [f64; 3] = [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0];

/// Limits on a piece's variance, as its share of a smoothed hump's plus its share of a predicted one's.
const LARGEST: f64 = 0.5;
const SMALLEST: f64 = 0.002;
const NEGLIGIBLE: f64 = 1e-9;
/// The outer nodes take a third of the mass, or more if a surprise calls for longer jumps than theirs.
const MOST_JUMPING: f64 = 0.42;
/// The share of the mass that may have come from where the grid holds nothing, before tails are grown.
const MOST_UNEXPLAINED: f64 = 1e-3;

/// Takes `smoothed` back through the noise that turned `drifted` into `predicted`, whose root is `noise`.
pub(super) fn undo_noise(
    drifted: &Density,
    mut predicted: Density,
    mut smoothed: Density,
    mut noise: DMatrix<f64>,
    workspace: &mut Workspace,
) -> Result<Density> {
    let mut limit = LARGEST;
    while !noise.is_empty() {
        let (one, other) = (in_humps(&smoothed, &noise), in_humps(&predicted, &noise));
        let sizes = (one.tr_mul(&one) + other.tr_mul(&other)).symmetric_eigen();
        let (widest, size) = sizes.eigenvalues.argmax();
        if size < NEGLIGIBLE {
            break;
        }
        let (mut rest, share) = (&noise * sizes.eigenvectors, (size / limit).ceil().recip());
        let piece = rest.column(widest) * share.sqrt();
        rest.column_mut(widest).scale_mut((1.0 - share).sqrt());
        let rest = if share < 1.0 { rest } else { rest.remove_column(widest) };

        let before = blurred(drifted, &rest, workspace)?;
        let parts = share_out(&smoothed, Extended::new(&before, Form::Masses), &piece, workspace)?;
        let jumping = 1.0 - sum(&parts[1]);
        if jumping > MOST_JUMPING && size * share > 3.0 * SMALLEST {
            limit = size * share / 3.0;
            continue;
        } else if jumping > 2.0 * MOST_JUMPING {
            return Err(Error::failed("the later density lies too far from its prediction"));
        }
        smoothed = gather(&smoothed, &parts, &piece, workspace)?;
        (noise, predicted, limit) = (rest, before, LARGEST.min(1.2 * limit));
    }
    Ok(smoothed)
}

fn covariance_in_cells(frame: &Frame, root: &DMatrix<f64>) -> DMatrix<f64> {
    let root = frame.inverse() * root;
    &root * root.transpose()
}

fn blurred(density: &Density, noise: &DMatrix<f64>, workspace: &mut Workspace) -> Result<Density> {
    if noise.is_empty() {
        return Ok(density.clone());
    }
    let frame = frame_after_blur(density, covariance_in_cells(&density.frame, noise));
    let noise = covariance_in_cells(&frame, noise);
    spectral::blur_onto(density.masses(), &density.frame, &frame, &noise, workspace);
    let mut blurred = Density::unchecked(frame, workspace.front.clone());
    blurred.settle(density.is_bell(), &mut workspace.front)?;
    Ok(blurred)
}

/// Where the cells of `frame` were before each node's jump.
fn origins(frame: &Frame, piece: &DVector<f64>) -> [Frame; 3] {
    NODES.map(|node| Frame { origin: &frame.origin - piece * node, ..frame.clone() })
}

/// The masses of `after` that came by each node, given the density `before` the jump.
fn share_out(
    after: &Density,
    mut before: Extended<'_>,
    piece: &DVector<f64>,
    workspace: &mut Workspace,
) -> Result<[Vec<f64>; 3]> {
    let (mut parts, mut logs) = (<[Vec<f64>; 3]>::default(), [0.0; 3]);
    for (node, frame) in origins(&after.frame, piece).iter().enumerate() {
        logs[node] = before.weigh(frame, workspace, |logs| Flat.score(frame, &[], logs))?;
        parts[node] = std::mem::take(&mut workspace.front);
    }
    let top = logs.into_iter().fold(f64::MIN, f64::max);
    let (scales, mut unexplained) = (logs.map(|log| (log - top).exp()), 0.0);
    for (cell, mass) in after.masses().iter().enumerate() {
        let mut odds: [f64; 3] = std::array::from_fn(|node| WEIGHTS[node] * scales[node] * parts[node][cell]);
        if odds.iter().sum::<f64>() < 1e-200 {
            (odds, unexplained) = (WEIGHTS, unexplained + mass);
        }
        let scale = mass / odds.iter().sum::<f64>();
        parts.iter_mut().zip(odds).for_each(|(part, odds)| part[cell] = odds * scale);
    }
    if unexplained > MOST_UNEXPLAINED && !before.is_grown() {
        before.grow_tails();
        return share_out(after, before, piece, workspace);
    }
    Ok(parts)
}

/// Moves each part of `after` back by its jump, and adds them up.
fn gather(
    after: &Density,
    parts: &[Vec<f64>; 3],
    piece: &DVector<f64>,
    workspace: &mut Workspace,
) -> Result<Density> {
    let jump = after.frame.inverse() * piece;
    let frame = frame_after_blur(after, &jump * jump.transpose());
    let mut masses = vec![0.0; frame.cells()];
    for (part, from) in parts.iter().zip(origins(&after.frame, piece)) {
        resample(part, &from, &frame, workspace);
        masses.iter_mut().zip(&workspace.front).for_each(|(total, mass)| *total += mass);
    }
    let mut before = Density::unchecked(frame, masses);
    before.settle(after.is_bell(), &mut workspace.front)?;
    Ok(before)
}
