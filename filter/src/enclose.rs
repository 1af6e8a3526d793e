//! Chooses the frame that a density deserves: tilt from its local shape, extent from its support.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};

use crate::histogram::{Histogram, sum_out};
use crate::ripple::RESIDUE;
use crate::summary::Summary;
use crate::{Frame, Gaussian, linear};

/// What the filter resamples: p, or √p for a predictor that works on amplitudes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Masses,
    Amplitudes,
}

impl Form {
    /// √p is wider than p by √2, and its spectrum narrower by as much.
    pub fn variance(self) -> f64 {
        if self == Self::Masses { 1.0 } else { 2.0 }
    }

    /// The half-width in standard deviations at which a Gaussian's cut-off equals its aliasing.
    pub fn reach(self, cells: usize) -> f64 {
        (self.variance() * (PI * cells as f64 / 2.0).min(7.5 * 7.5)).sqrt()
    }
}

impl Frame {
    /// The reach that a Gaussian gets along the dimension with the fewest cells.
    pub(crate) fn least_reach(&self) -> f64 {
        Form::Masses.reach(self.shape.iter().copied().min().unwrap_or(0))
    }
}

/// The density after a shear about its mean and a blur, both in the cells of its present frame.
pub(crate) struct View {
    pub shear: DMatrix<f64>,
    pub noise: DMatrix<f64>,
}

impl View {
    pub fn as_it_is(dims: usize) -> Self {
        Self::blurred(DMatrix::zeros(dims, dims))
    }

    pub fn blurred(noise: DMatrix<f64>) -> Self {
        Self { shear: DMatrix::identity(noise.nrows(), noise.nrows()), noise }
    }
}

pub(crate) struct Enclosure {
    pub frame: Frame,
    /// The least half-width that was afforded, in a Gaussian's standard deviations.
    pub reach: f64,
}

/// Support is measured this many standard deviations inside the edge, clear of what was cut off before.
pub(crate) const MARGIN: f64 = 1.5;
/// Resolution is never bought by cutting off more than a Gaussian holds past this, about 10⁻⁴.
const LEAST_SUPPORT: f64 = 3.7;
/// A hump that stands apart with this share of the mass is kept whatever it costs.
const ALWAYS_KEPT: f64 = 5e-5;

pub(crate) fn around_gaussian(gaussian: &Gaussian, shape: &[usize], form: Form) -> Frame {
    let steps = DVector::from_fn(shape.len(), |d, _| 2.0 * form.reach(shape[d]) / shape[d] as f64);
    let basis = linear::tilt_root(gaussian.matrix()) * DMatrix::from_diagonal(&steps);
    Frame { shape: shape.to_vec(), origin: gaussian.vector().clone(), basis, fixed: false }
}

/// A frame of the same shape that holds every view, with cut-off and aliasing in balance.
pub(crate) fn enclose(
    masses: &[f64],
    frame: &Frame,
    summary: &Summary,
    views: &[View],
    form: Form,
) -> Enclosure {
    let humps: Vec<_> =
        views.iter().map(|view| linear::mapped(&view.shear, &summary.local) + &view.noise).collect();
    let root = linear::tilt_root(&humps[1..].iter().fold(humps[0].clone(), |total, hump| total + hump));
    let whiten = linear::tilt_inverse(&root);
    let whitened: Vec<_> = (views.iter().zip(&humps))
        .map(|(view, hump)| {
            let (map, after) = (&whiten * &view.shear, linear::mapped(&whiten, hump));
            (linear::mapped(&map, &summary.local), linear::precision(&after), after, map)
        })
        .collect();

    let (mut centre, mut steps, mut least_reach) =
        (summary.mean.clone(), summary.mean.clone(), f64::INFINITY);
    let (mut shape, mut rest) = (frame.shape.clone(), None::<Vec<f64>>);
    // A whitened coordinate depends on no dimension after its own in the tilt order, so those are summed out.
    for d in linear::tilt_order(frame.dims()).into_iter().rev() {
        let values = rest.as_deref().unwrap_or(masses);
        let spans: Vec<_> = (whitened.iter())
            .map(|(before, sharpness, after, map)| Span {
                histogram: Histogram::of(values, &shape, d, |e| map[(d, e)], &summary.mean),
                before: before[(d, d)].sqrt(),
                after: after[(d, d)].sqrt(),
                finest: sharpness[(d, d)].sqrt().recip(),
            })
            .collect();
        let (reach, [low, high]) = hold(&spans, shape[d], form);
        (centre[d], steps[d]) = ((low + high) / 2.0, (high - low) / shape[d] as f64);
        least_reach = least_reach.min(reach);
        rest = Some(sum_out(values, &shape, d));
        shape[d] = 1;
    }
    let origin = &frame.origin + &frame.basis * (&summary.mean + &root * centre);
    let basis = &frame.basis * root * DMatrix::from_diagonal(&steps);
    Enclosure { frame: Frame { shape: frame.shape.clone(), origin, basis, fixed: false }, reach: least_reach }
}

/// One view along one whitened coordinate, with a hump's widths before and after the blur.
struct Span {
    histogram: Histogram,
    before: f64,
    after: f64,
    finest: f64,
}

/// The reach and the interval that hold the lightest humps worth holding: those that would stand clear of
/// the ripple that the coarser cells bring.
fn hold(spans: &[Span], cells: usize, form: Form) -> (f64, [f64; 2]) {
    let finest = spans.iter().map(|span| span.finest).fold(f64::INFINITY, f64::min);
    // The standard deviations of a hump's spectrum that the cells hold over an interval.
    let band = |[low, high]: [f64; 2]| form.variance() * PI * finest * cells as f64 / (high - low);
    let mut lightest = spans.iter().map(|span| span.histogram.lightest_outpost()).fold(ALWAYS_KEPT, f64::min);
    loop {
        let (reach, interval) = balance(spans, cells, form, lightest, band);
        if lightest >= ALWAYS_KEPT || RESIDUE * (-0.5 * band(interval).powi(2)).exp() < lightest {
            return (reach, interval);
        }
        lightest = (5.0 * lightest).min(ALWAYS_KEPT);
    }
}

/// The greatest reach at which the cells hold a hump's spectrum as far, and its interval.
fn balance(
    spans: &[Span],
    cells: usize,
    form: Form,
    lightest: f64,
    band: impl Fn([f64; 2]) -> f64,
) -> (f64, [f64; 2]) {
    let most = form.reach(cells);
    let interval = |reach: f64| {
        let inner = (reach - MARGIN).max(LEAST_SUPPORT.min(most - MARGIN)).clamp(1.0, 6.0);
        let tail = (-inner * inner / 2.0).exp() / TAU.sqrt() / (inner + 1.0 / (inner + 2.0 / inner));
        spans.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], span| {
            let ([first, last], margin) =
                (span.histogram.quantiles(tail, lightest), reach * span.after - inner * span.before);
            // Humps narrower than a cell still need empty cells beyond them.
            let margin = margin.max(1.5 * (last - first) / cells as f64);
            [low.min(first - margin), high.max(last + margin)]
        })
    };
    let greatest = |mut afforded: f64, is_afforded: &dyn Fn(f64) -> bool| {
        let mut too_far = most;
        while too_far - afforded > 0.03 {
            let reach = (afforded + too_far) / 2.0;
            *(if is_afforded(reach) { &mut afforded } else { &mut too_far }) = reach;
        }
        afforded
    };
    let balanced = greatest((LEAST_SUPPORT + 0.5).min(most), &|reach| band(interval(reach)) >= reach);
    // Where the humps lie far apart, more reach costs next to nothing.
    let least_band = 0.96 * band(interval(balanced));
    let reach = greatest(balanced, &|reach| band(interval(reach)) >= least_band);
    (reach, interval(reach))
}
