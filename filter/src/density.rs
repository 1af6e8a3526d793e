//! A probability density on one grid.

use std::sync::OnceLock;

use phasetrack_kernels::{Resampling, Workspace, extremes, math, parallel, sum};

use crate::enclose::Form;
use crate::field::Field;
use crate::summary::{PIECE, Summary};
use crate::{Error, Frame, Gaussian, Result, Warning, ensure, linear};

/// A probability density as the masses of a grid's cells.
#[derive(Clone, Debug)]
pub struct Density {
    pub(crate) frame: Frame,
    masses: Vec<f64>,
    pub(crate) error: Roughness,
    summary: OnceLock<Summary>,
}

/// How far the masses are known to be off, as a share of the greatest.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Roughness {
    /// The depth of the negative ripple that was last cleared away.
    pub ripple: f64,
    /// What one sample stands for, where the masses were counted; otherwise 0.
    pub grain: f64,
}

/// A hump narrower than this many cells brings errors of about a tenth of its width.
const COARSE: f64 = 1.05;
/// So does a following grid that cuts a Gaussian off within this many standard deviations, as 8 cells do.
const SHORT_REACH: f64 = 3.6;

impl Density {
    /// Takes the masses as they are, with the first component running fastest.
    pub fn new(frame: Frame, masses: Vec<f64>) -> Result<Self> {
        ensure!(
            masses.len() == frame.cells(),
            "a grid of {:?} cells needs {} masses, found {}",
            frame.shape(),
            frame.cells(),
            masses.len()
        );
        let total = sum(&masses);
        ensure!(
            total.is_finite() && total > 0.0,
            "masses must be finite with a sum above 0, found a sum of {total}"
        );
        Ok(Self::unchecked(frame, masses))
    }

    pub(crate) fn unchecked(frame: Frame, masses: Vec<f64>) -> Self {
        Self { frame, masses, error: Roughness::default(), summary: OnceLock::new() }
    }

    /// Scales `masses` to sum 1, and keeps their summary.
    pub(crate) fn summarised(frame: Frame, mut masses: Vec<f64>, summary: Summary) -> Self {
        let scale = summary.mass.recip();
        parallel::update(&mut masses, move |mass| mass * scale);
        Self { summary: summary.normalised().into(), ..Self::unchecked(frame, masses) }
    }

    /// A Gaussian sampled at a frame's cells, and scaled to sum 1.
    pub(crate) fn sampled(gaussian: &Gaussian, frame: Frame) -> Result<Self> {
        let (field, batch) = (Field::whitened(&frame, gaussian), Field::batch(&frame.shape, PIECE));
        let mut masses = vec![0.0; frame.cells()];
        parallel::map(masses.len(), masses.chunks_mut(batch).enumerate(), |(number, logs)| {
            field.write_log_bell(0.0, number * batch, logs);
        });
        let top = extremes(&masses).1;
        parallel::update(&mut masses, move |log| relative_mass(log - top));
        let scale = sum(&masses).recip();
        parallel::update(&mut masses, move |mass| mass * scale);
        Self::new(frame, masses).map_err(|_| {
            Error::invalid("the prior's mean and std are too extreme for a grid; use metres and seconds")
        })
    }

    /// Where the cells lie.
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The cells' masses, with the first component running fastest.
    pub fn masses(&self) -> &[f64] {
        &self.masses
    }

    /// Gives up the masses.
    pub fn into_masses(self) -> Vec<f64> {
        self.masses
    }

    pub(crate) fn masses_mut(&mut self) -> &mut Vec<f64> {
        self.summary.take();
        &mut self.masses
    }

    /// Whether a following frame reaches no more than `factor` times as far as one bell needs.
    fn is_snug(&self, factor: f64) -> bool {
        let (shape, covariance) = (&self.frame.shape, &self.summary().covariance);
        let needed = |d: usize| Form::Masses.reach(shape[d]) * covariance[(d, d)].max(0.0).sqrt();
        (0..shape.len()).all(|d| shape[d] as f64 / 2.0 < factor * needed(d))
    }

    /// Whether one Gaussian describes it. A light hump hardly shows in the moments, but it widens the frame.
    pub(crate) fn is_bell(&self) -> bool {
        self.summary().is_bell_shaped() && (self.frame.fixed || self.is_snug(2.5))
    }

    /// Whether it is one bell with no room for another hump, on a frame drawn for this form.
    pub(crate) fn is_lone_bell(&self, form: Form) -> bool {
        self.is_bell() && (self.frame.fixed || self.is_snug(1.15 * form.variance().sqrt()))
    }

    /// Whether ripple has been deep enough that resampling p would make more of it.
    pub(crate) fn is_rough(&self) -> bool {
        self.error.ripple > 1e-6 && !self.is_bell()
    }

    /// What was cut off at the edge, as a share of the peak: the cells near it are short by as much.
    /// A light hump that stands by the edge is no such error, so it counts for no more than a Gaussian's would.
    pub(crate) fn cut_off(&self) -> f64 {
        self.summary().spill().min((-0.5 * (self.frame.least_reach() - 1.0).powi(2)).exp())
    }

    pub(crate) fn summary(&self) -> &Summary {
        self.summary.get_or_init(|| Summary::of(&self.masses, &self.frame.shape))
    }

    /// The mean and covariance.
    pub fn moments(&self) -> Gaussian {
        let (Frame { origin, basis, .. }, summary) = (&self.frame, self.summary());
        Gaussian::from_parts(origin + basis * &summary.mean, linear::mapped(basis, &summary.covariance))
    }

    /// The probability density at a state, interpolated between the cells, and 0 off the grid.
    pub fn value(&self, state: &[f64]) -> f64 {
        let origin = nalgebra::DVector::from_column_slice(state);
        let point =
            Frame { shape: vec![1; state.len()], origin, basis: self.frame.basis.clone(), fixed: false };
        self.resampled(&point).masses[0] / self.frame.cell_volume()
    }

    /// The same density on another frame of as many dimensions. Mass that falls off it is lost.
    #[must_use]
    pub fn resampled(&self, frame: &Frame) -> Self {
        if *frame == self.frame {
            return self.clone();
        }
        let mut workspace = Workspace::default();
        resample(&self.masses, &self.frame, frame, &mut workspace);
        let scale = frame.cell_volume() / self.frame.cell_volume();
        parallel::update(&mut workspace.front, move |mass| (mass * scale).max(0.0));
        Self::unchecked(frame.clone(), workspace.front)
    }

    /// The same density in the same box, cut into `shape` cells.
    #[must_use]
    pub fn refined(&self, shape: &[usize]) -> Self {
        let mut frame = Frame { shape: shape.to_vec(), ..self.frame.clone() };
        for (d, mut step) in frame.basis.column_iter_mut().enumerate() {
            step *= self.frame.shape[d] as f64 / shape[d] as f64;
        }
        self.resampled(&frame)
    }

    /// What the masses show of the grid's limits.
    pub(crate) fn warnings(&self, form: Form) -> Vec<Warning> {
        let summary = self.summary();
        let edge = self.frame.fixed && summary.spill() > 1e-3;
        let short = !self.frame.fixed && self.frame.least_reach() < SHORT_REACH;
        let coarse = short || summary.resolution() * form.variance().sqrt() < COARSE;
        [(edge, Warning::Edge), (coarse, Warning::Coarse)]
            .into_iter()
            .filter_map(|(is, it)| is.then_some(it))
            .collect()
    }
}

/// eˣ, cut to zero early enough that products of masses are never slow subnormal numbers.
#[inline(always)]
pub(crate) fn relative_mass(log: f64) -> f64 {
    math::exp(if log < -200.0 { f64::NEG_INFINITY } else { log })
}

/// Leaves in `workspace.front` the values at the cells of `to`, on the scale that they had on `from`.
pub(crate) fn resample(values: &[f64], from: &Frame, to: &Frame, workspace: &mut Workspace) {
    let ((map, offset), order) = (from.map_from(to), linear::tilt_order(from.dims()));
    Resampling {
        from: &from.shape,
        to: &to.shape,
        order: &order,
        map: map.as_slice(),
        offset: offset.as_slice(),
    }
    .run(values, workspace);
}
