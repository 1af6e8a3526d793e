//! Chooses the frame that a density deserves: tilt from its local shape, extent from its support.

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};
use phasetrack_kernels::{parallel, table, vectorized};

use crate::summary::{PIECE, Summary};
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
        let (reach, [low, high]) = balance(&spans, shape[d], form);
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

/// The greatest reach h at which `cells` also hold a hump's spectrum to h standard deviations, and its interval.
fn balance(spans: &[Span], cells: usize, form: Form) -> (f64, [f64; 2]) {
    let most = form.reach(cells);
    let interval = |reach: f64| {
        let inner = (reach - MARGIN).max(LEAST_SUPPORT.min(most - MARGIN)).clamp(1.0, 6.0);
        let tail = (-inner * inner / 2.0).exp() / TAU.sqrt() / (inner + 1.0 / (inner + 2.0 / inner));
        spans.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], span| {
            let ([first, last], margin) =
                (span.histogram.quantiles(tail), reach * span.after - inner * span.before);
            // Humps narrower than a cell still need empty cells beyond them.
            let margin = margin.max(1.5 * (last - first) / cells as f64);
            [low.min(first - margin), high.max(last + margin)]
        })
    };
    let finest = spans.iter().map(|span| span.finest).fold(f64::INFINITY, f64::min);
    let (mut afforded, mut too_far) = ((LEAST_SUPPORT + 0.5).min(most), most);
    for _ in 0..7 {
        let reach = (afforded + too_far) / 2.0;
        let [low, high] = interval(reach);
        let resolved = form.variance() * PI * finest * cells as f64 >= reach * (high - low);
        *(if resolved { &mut afforded } else { &mut too_far }) = reach;
    }
    (afforded, interval(afforded))
}

/// The mass along a linear function of the index, accumulated from each end.
struct Histogram {
    first: f64,
    width: f64,
    from_below: Vec<f64>,
    from_above: Vec<f64>,
}

impl Histogram {
    /// Of Σ slope(e)·(u_e − mean_e). A bin is one cell along `dim`, so a line adds to the bins as a whole.
    fn of(
        values: &[f64],
        shape: &[usize],
        dim: usize,
        slope: impl Fn(usize) -> f64,
        mean: &DVector<f64>,
    ) -> Self {
        let (len, inner) = (shape[dim], shape[..dim].iter().product::<usize>());
        let others = || (0..shape.len()).filter(|&e| e != dim && shape[e] > 1);
        let spread: f64 = others().map(|e| slope(e).abs() * shape[e] as f64).sum();
        let width = slope(dim).max(spread / (8 * len) as f64);
        let (pad, stride) = ((spread / width).ceil() + 1.0, slope(dim) / width);
        let constant = pad + 0.5 - others().map(|e| slope(e) * mean[e]).sum::<f64>() / width;
        let starts = table::linear(&table::lines_along(shape, dim), constant, |e| slope(e) / width);

        let (bins, lines) = (len + 2 * pad as usize, (16 * PIECE).div_ceil(len));
        let parts = parallel::map(values.len(), starts.chunks(lines).enumerate(), |(number, starts)| {
            let mut part = vec![0.0; bins];
            vectorized(
                #[inline(always)]
                || {
                    for (line, &start) in (number * lines..).zip(starts) {
                        if inner == 1 && stride == 1.0 {
                            add_to(&mut part[start as usize..][..len], &values[line * len..][..len]);
                        } else {
                            let cells =
                                values[line / inner * inner * len + line % inner..].iter().step_by(inner);
                            cells
                                .take(len)
                                .enumerate()
                                .for_each(|(i, x)| part[(start + stride * i as f64) as usize] += x);
                        }
                    }
                },
            );
            part
        });
        let counts: Vec<f64> =
            (0..bins).map(|bin| parts.iter().map(|part| part[bin]).sum::<f64>().max(0.0)).collect();
        let running = |total: &mut f64, count: &f64| {
            *total += count;
            Some(*total)
        };
        Self {
            first: slope(dim) * (table::centred(0, len) - mean[dim]) - pad * width,
            width,
            from_below: counts.iter().scan(0.0, running).collect(),
            from_above: counts.iter().rev().scan(0.0, running).collect(),
        }
    }

    /// The values past which the share `tail` of the mass lies, on each side.
    fn quantiles(&self, tail: f64) -> [f64; 2] {
        let last = self.from_below.len() - 1;
        let depth = |totals: &[f64]| {
            let wanted = tail * totals[last];
            let bin = totals.partition_point(|&total| total < wanted).min(last);
            let before = if bin == 0 { 0.0 } else { totals[bin - 1] };
            let within =
                if before > 0.0 { (wanted / before).ln() / (totals[bin] / before).ln() } else { 0.5 };
            bin as f64 - 0.5 + within
        };
        [depth(&self.from_below), last as f64 - depth(&self.from_above)]
            .map(|bin| self.first + bin * self.width)
    }
}

/// In eights, as lines are too short for the compiler's own unrolling.
#[inline(always)]
fn add_to(totals: &mut [f64], values: &[f64]) {
    let ((total_eights, total_rest), (eights, rest)) = (totals.as_chunks_mut::<8>(), values.as_chunks::<8>());
    for (totals, values) in total_eights.iter_mut().zip(eights) {
        *totals = std::array::from_fn(|i| totals[i] + values[i]);
    }
    total_rest.iter_mut().zip(rest).for_each(|(total, value)| *total += value);
}

/// The array summed along `dim`.
pub(crate) fn sum_out(values: &[f64], shape: &[usize], dim: usize) -> Vec<f64> {
    let (len, inner) = (shape[dim], shape[..dim].iter().product::<usize>());
    let (mut totals, piece) = (vec![0.0; values.len() / len], PIECE.next_multiple_of(inner));
    parallel::map(
        values.len(),
        totals.chunks_mut(piece).zip(values.chunks(piece * len)),
        |(totals, values)| {
            for (totals, slab) in totals.chunks_mut(inner).zip(values.chunks(inner * len)) {
                if inner == 1 {
                    totals[0] = phasetrack_kernels::sum(slab);
                } else {
                    slab.chunks(inner).for_each(|row| add_to(totals, row));
                }
            }
        },
    );
    totals
}
