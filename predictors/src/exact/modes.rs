//! The generator on a batch of position modes, where it is a stencil in velocity alone.
//!
//! With u a velocity cell's place, and δ and δ² the first and second differences, one mode obeys
//! L = −i Σ wⱼ uⱼ + i Σ cⱼ δⱼ + ½ Σ Dⱼⱼ δ²ⱼ + Σ_{j<k} Dⱼₖ δⱼ δₖ − damping − i·phase.

use std::array::from_fn;

use num_complex::Complex64;
use phasetrack_filter::{Error, Result, Transport};
use phasetrack_kernels::vectorized;

use super::series::Series;
use super::spectrum::{LANES, Lanes, Wave, norm};

/// A step that needs more passes of the stencil than this is refused.
const MOST_PASSES: usize = 1 << 20;

type Numbers = [f64; LANES];

/// The velocity cells, and what all modes share.
pub(super) struct Velocities {
    axes: usize,
    cells: Vec<Cell>,
    /// D among the velocities.
    diffusion: [[f64; 3]; 3],
}

#[derive(Default)]
struct Cell {
    place: [f64; 3],
    up: [usize; 3],
    down: [usize; 3],
}

impl Velocities {
    pub fn new(transport: &Transport) -> Self {
        let axes = transport.axes();
        let sizes: Vec<usize> = transport.shape().iter().copied().skip(1).step_by(2).collect();
        let cell = |number: usize| {
            let (mut cell, mut stride) = (Cell::default(), 1);
            for (j, &size) in sizes.iter().enumerate() {
                let index = number / stride % size;
                cell.place[j] = index as f64 - (size - 1) as f64 / 2.0;
                cell.up[j] = number - index * stride + (index + 1) % size * stride;
                cell.down[j] = number - index * stride + (index + size - 1) % size * stride;
                stride *= size;
            }
            cell
        };
        let diffusion = |j: usize, k: usize| {
            if j.max(k) < axes { transport.diffusion(2 * j + 1, 2 * k + 1) } else { 0.0 }
        };
        Self {
            axes,
            cells: (0..sizes.iter().product()).map(cell).collect(),
            diffusion: from_fn(|j| from_fn(|k| diffusion(j, k))),
        }
    }
}

/// The parts of L that differ from mode to mode.
pub(super) struct Modes<'a> {
    velocities: &'a Velocities,
    /// wⱼ, from the shear.
    drift: [Numbers; 3],
    /// cⱼ, from the diffusion between a position and a velocity.
    cross: [Numbers; 3],
    /// As much of the damping as keeps the stencil from growing.
    damping: Numbers,
    /// The exponential of the phase and the remaining damping, which commute with all else.
    factor: [Complex64; LANES],
}

impl<'a> Modes<'a> {
    pub fn new(waves: &[Wave; LANES], transport: &Transport, velocities: &'a Velocities) -> Self {
        let axes = velocities.axes;
        let along = |lane: usize, weight: &dyn Fn(usize) -> f64| -> f64 {
            (0..axes).map(|i| waves[lane].slope[i] * weight(i)).sum()
        };
        let by_velocity = |weight: &dyn Fn(usize, usize) -> f64| -> [Numbers; 3] {
            from_fn(|j| from_fn(|lane| if j < axes { along(lane, &|i| weight(i, j)) } else { 0.0 }))
        };
        let drift = by_velocity(&|i, j| transport.shear(i, j));
        let cross = by_velocity(&|i, j| transport.diffusion(2 * i, 2 * j + 1));
        let whole_damping: Numbers = from_fn(|lane| {
            let Wave { slope, bend } = waves[lane];
            let symbol = |i: usize, k: usize| if i == k { bend[i] } else { slope[i] * slope[k] };
            let pairs = (0..axes).flat_map(|i| (0..axes).map(move |k| (i, k)));
            pairs.map(|(i, k)| transport.diffusion(2 * i, 2 * k) * symbol(i, k) / 2.0).sum()
        });
        let damping: Numbers = from_fn(|lane| whole_damping[lane].min(size(&cross, lane)));
        let factor = from_fn(|lane| {
            Complex64::new(damping[lane] - whole_damping[lane], -along(lane, &|i| transport.shift(i))).exp()
        });
        Self { velocities, drift, cross, damping, factor }
    }

    /// Replaces `values` with exp(L) `values`. What falls below `round_off` is dropped.
    pub fn advance(&self, values: &mut [Lanes], scratch: &mut [Vec<Lanes>; 2], round_off: f64) -> Result<()> {
        let (decay, turn) = self.range();
        if !(decay + turn).is_finite() || self.factor.iter().any(|z| !z.is_finite()) {
            return Err(too_long());
        }
        if decay < f64::EPSILON {
            self.only_drift(values);
        } else {
            let series = Series::new(decay, turn);
            let (mut settled, mut parts, mut passes) = (Lanes::default(), 0.0, 0);
            self.settle(values, &mut settled);
            // L never grows a mode, so one that has died out stays so, however long the step.
            while parts < series.parts && norm(values) > round_off {
                passes += series.coefficients.len();
                if passes > MOST_PASSES {
                    return Err(too_long());
                }
                match self.velocities.axes {
                    1 => self.sum::<1>(&series, values, scratch),
                    2 => self.sum::<2>(&series, values, scratch),
                    _ => self.sum::<3>(&series, values, scratch),
                }
                self.settle(values, &mut settled);
                parts += 1.0;
            }
            values.iter_mut().for_each(|value| value.add(1.0, &settled));
        }
        values.iter_mut().for_each(|value| value.multiply(|lane| self.factor[lane]));
        Ok(())
    }

    /// The sides of a rectangle [−decay, 0] × i[−turn, turn] that holds the stencil's numerical range.
    fn range(&self) -> (f64, f64) {
        let Velocities { cells, diffusion, .. } = self.velocities;
        let shared: f64 = (0..3).map(|j| 2.0 * diffusion[j][j] + diffusion[j][(j + 1) % 3].abs()).sum();
        let most = |of: &dyn Fn(usize) -> f64| (0..LANES).map(of).max_by(f64::total_cmp).unwrap_or(0.0);
        (
            shared + most(&|lane| self.damping[lane] + size(&self.cross, lane)),
            most(&|lane| (0..3).map(|j| (self.drift[j][lane] * cells[0].place[j]).abs()).sum()),
        )
    }

    fn only_drift(&self, values: &mut [Lanes]) {
        for (value, cell) in values.iter_mut().zip(&self.velocities.cells) {
            value.multiply(|lane| {
                Complex64::cis(-(0..3).map(|j| self.drift[j][lane] * cell.place[j]).sum::<f64>())
            });
        }
    }

    /// Moves the mean of each mode that does not drift, and so keeps its mean, into `settled`.
    /// That holds the mass to round-off, and leaves only what dies out.
    fn settle(&self, values: &mut [Lanes], settled: &mut Lanes) {
        let is_still = |lane| size(&self.drift, lane) + size(&self.cross, lane) == 0.0;
        if (0..LANES).any(is_still) {
            let mut mean = Lanes::default();
            values.iter().for_each(|value| mean.add(1.0, value));
            mean.multiply(|lane| {
                Complex64::from(if is_still(lane) { 1.0 / values.len() as f64 } else { 0.0 })
            });
            values.iter_mut().for_each(|value| value.add(-1.0, &mean));
            settled.add(1.0, &mean);
        }
    }

    /// One part of the series by Clenshaw's recurrence, bₙ = aₙ p + Z bₙ₊₁ − κ bₙ₊₂, with 2κ at n = 0.
    fn sum<const AXES: usize>(&self, series: &Series, values: &mut [Lanes], scratch: &mut [Vec<Lanes>; 2]) {
        let Series { scale, shift, flatness, .. } = *series;
        let Velocities { cells, diffusion, .. } = self.velocities;
        let trace: f64 = (0..AXES).map(|j| diffusion[j][j]).sum();
        let stencil = Stencil::<AXES> {
            centre: self.damping.map(|damping| -scale * (damping + trace) - shift),
            drift: from_fn(|j| self.drift[j].map(|w| -scale * w)),
            cross: from_fn(|j| self.cross[j].map(|c| scale * c / 2.0)),
            diffusion: from_fn(|j| from_fn(|k| scale * diffusion[j][k] / if j == k { 2.0 } else { 4.0 })),
        };
        for buffer in scratch.iter_mut() {
            buffer.clear();
            buffer.resize(values.len(), Lanes::default());
        }
        let [newer, older] = scratch;
        for (n, &coefficient) in series.coefficients.iter().enumerate().rev() {
            let back = if n == 0 { -2.0 * flatness } else { -flatness };
            vectorized(
                #[inline(always)]
                || stencil.pass(cells, (coefficient, values), newer, (back, older)),
            );
            std::mem::swap(newer, older);
        }
        values.copy_from_slice(newer);
    }
}

/// The weights of Z.
struct Stencil<const AXES: usize> {
    centre: Numbers,
    drift: [Numbers; AXES],
    cross: [Numbers; AXES],
    diffusion: [[f64; AXES]; AXES],
}

impl<const AXES: usize> Stencil<AXES> {
    /// `older` ← a·`input` + Z `newer` + b·`older`.
    #[inline(always)]
    fn pass(
        &self,
        cells: &[Cell],
        (a, input): (f64, &[Lanes]),
        newer: &[Lanes],
        (b, older): (f64, &mut [Lanes]),
    ) {
        for (((cell, input), here), older) in cells.iter().zip(input).zip(newer).zip(older) {
            let (mut sum, mut turn) = (Lanes::default(), [0.0; LANES]);
            for j in 0..AXES {
                let (up, down) = (&newer[cell.up[j]], &newer[cell.down[j]]);
                let (spread, cross) = (self.diffusion[j][j], &self.cross[j]);
                for (l, turn) in turn.iter_mut().enumerate() {
                    *turn += self.drift[j][l] * cell.place[j];
                    sum.re[l] += spread * (up.re[l] + down.re[l]) - cross[l] * (up.im[l] - down.im[l]);
                    sum.im[l] += spread * (up.im[l] + down.im[l]) + cross[l] * (up.re[l] - down.re[l]);
                }
                for k in 0..j {
                    let (up, down, mixed) = (&cells[cell.up[j]], &cells[cell.down[j]], self.diffusion[j][k]);
                    sum.add(mixed, &newer[up.up[k]]);
                    sum.add(-mixed, &newer[up.down[k]]);
                    sum.add(-mixed, &newer[down.up[k]]);
                    sum.add(mixed, &newer[down.down[k]]);
                }
            }
            for (l, turn) in turn.iter().enumerate() {
                sum.re[l] +=
                    self.centre[l] * here.re[l] - turn * here.im[l] + a * input.re[l] + b * older.re[l];
                sum.im[l] +=
                    self.centre[l] * here.im[l] + turn * here.re[l] + a * input.im[l] + b * older.im[l];
            }
            *older = sum;
        }
    }
}

/// Σⱼ |weightⱼ| of one lane.
fn size(weights: &[Numbers; 3], lane: usize) -> f64 {
    weights.iter().map(|weight| weight[lane].abs()).sum()
}

fn too_long() -> Error {
    Error::failed(format!(
        "exact would need more than {MOST_PASSES} passes over the grid for this step; \
         shorten the step, lower the cells, or use the predictor fft"
    ))
}
