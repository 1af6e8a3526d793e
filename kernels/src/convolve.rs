//! A linear map, a Gaussian blur and a shear, in one trip through the spectrum.

use std::f64::consts::{PI, TAU};

use fearless_simd::Simd;

use crate::blur::{Blur, Exponent};
use crate::passes::{Pass, TileWork, across_slabs, within_slabs};
use crate::simd::{Phasor, Row, Wide};
use crate::table::{self, centred, mirrored};
use crate::tiles::lanes_of;
use crate::trig::{Planes, Scratch, Trig, Window};
use crate::{Workspace, resized};

/// Takes the mass at centred index u to `map`·u + `shift`, blurs it by `noise`, and then moves what is at
/// w on to w + `shear`·w. Matrices are square and stored column by column.
pub struct Convolution<'a> {
    /// The input's shape.
    pub from: &'a [usize],
    /// The output's shape.
    pub to: &'a [usize],
    /// Two or more dimensions, from the slowest to 0, in an order that makes `map` and `shear` lower triangular.
    pub order: &'a [usize],
    /// From the input's indices to the output's.
    pub map: &'a [f64],
    /// In the output's cells.
    pub shift: &'a [f64],
    /// A covariance in the output's cells.
    pub noise: &'a [f64],
    /// A matrix whose square is zero, if there is a shear.
    pub shear: Option<&'a [f64]>,
    /// Whether mass wraps round. If not, the output must have room for it.
    pub periodic: bool,
}

impl Convolution<'_> {
    /// Leaves the output in `workspace.front`.
    pub fn run(&self, input: &[f64], Workspace { front, back }: &mut Workspace) {
        let shape = self.blurred_spectrum(input, back);
        self.synthesise(shape, back, resized(front, self.to.iter().product()));
    }

    /// Writes the output over the input, which has the same shape.
    pub fn run_in_place(&self, values: &mut [f64], workspace: &mut Workspace) {
        let shape = self.blurred_spectrum(values, &mut workspace.back);
        self.synthesise(shape, &workspace.back, values);
    }

    /// Transforms every dimension, blurs, and transforms the slowest back. Returns the shape of the two planes.
    fn blurred_spectrum(&self, input: &[f64], spectrum: &mut Vec<f64>) -> Vec<usize> {
        let (mut shape, slowest) = (self.from.to_vec(), self.order[0]);
        let mut passes = Vec::new();
        for &d in self.order[1..].iter().rev() {
            let (stage, modes) = (self.forward(&shape, d), self.modes(d));
            let (len, work) = if d == 0 {
                (modes.div_ceil(2), Work::Analyse(stage))
            } else {
                (modes, Work::Forward(stage))
            };
            passes.push(Pass::along(&mut shape, d, len, work).with_rows(modes));
        }
        let work = Blurring {
            forward: self.forward(&shape, slowest),
            blur: self.blur(&shape, slowest),
            inverse: self.inverse(&shape, slowest),
        };
        let blurring =
            Pass::along(&mut shape, slowest, self.to[slowest], work).with_rows(self.modes(slowest));

        let (re, im) = resized(spectrum, 2 * blurring.room()).split_at_mut(blurring.room());
        within_slabs(&passes, self.from[slowest], &[input], &mut [re, im]);
        across_slabs(&blurring, None, &mut [re, im]);
        shape
    }

    fn synthesise(&self, mut shape: Vec<usize>, spectrum: &[f64], output: &mut [f64]) {
        let mut passes = Vec::new();
        for &d in &self.order[1..] {
            let stage = self.inverse(&shape, d);
            let work = if d == 0 { Work::Synthesise(stage) } else { Work::Inverse(stage) };
            passes.push(Pass::along(&mut shape, d, self.to[d], work));
        }
        let (re, im) = spectrum.split_at(spectrum.len() / 2);
        within_slabs(&passes, self.to[self.order[0]], &[re, im], &mut [output]);
    }

    /// Wave numbers lie evenly about zero. An even count of them are half-integers, which make an array
    /// wrap with a change of sign; a periodic one takes one more, and halves the two at ±π.
    fn modes(&self, d: usize) -> usize {
        self.to[d] | usize::from(self.periodic)
    }

    fn wave_step(&self, d: usize) -> f64 {
        TAU / self.to[d] as f64
    }

    /// The middle wave number, in steps. Dimension 0 keeps only its upper half, as the input is real.
    fn middle_mode(&self, d: usize) -> f64 {
        if d == 0 { (self.modes(0) / 2) as f64 / 2.0 } else { 0.0 }
    }

    /// Σ weight(e)·k_e over the other dimensions, for each line along `d`.
    fn over_lines(&self, shape: &[usize], d: usize, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        let slope = |e: usize| weight(e) * self.wave_step(e);
        table::linear(&table::lines_along(shape, d), slope(0) * self.middle_mode(0), slope)
    }

    fn slopes(&self, shape: &[usize], d: usize, matrix: &[f64]) -> Option<Vec<f64>> {
        let column = &matrix[d * shape.len()..][..shape.len()];
        let tilted = column.iter().enumerate().any(|(e, &entry)| e != d && entry != 0.0);
        tilted.then(|| self.over_lines(shape, d, |e| column[e]))
    }

    fn forward(&self, shape: &[usize], d: usize) -> Stage {
        let angle = self.wave_step(d) * self.map[d + shape.len() * d];
        let trig = Trig::new(self.from[d], self.modes(d), angle, 1.0, 1.0);
        Stage { trig, angle, slopes: self.slopes(shape, d, self.map) }
    }

    fn inverse(&self, shape: &[usize], d: usize) -> Stage {
        let (angle, modes) = (self.wave_step(d), self.modes(d));
        let (gain, sign) = if d == 0 { (2.0, 1.0) } else { (1.0, -1.0) };
        let trig = Trig::new(
            modes,
            self.to[d],
            sign * angle,
            gain / self.to[d] as f64,
            if modes > self.to[d] { 0.5 } else { 1.0 },
        );
        Stage { trig, angle, slopes: self.shear.and_then(|shear| self.slopes(shape, d, shear)) }
    }

    fn blur(&self, shape: &[usize], d: usize) -> Blur {
        let noise = |i: usize, j: usize| self.noise[i + shape.len() * j];
        let form = |i, j| -0.5 * noise(i, j) * self.wave_step(i) * self.wave_step(j);
        let damping = Exponent {
            constants: table::quadratic(&table::lines_along(shape, d), |e| self.middle_mode(e), form),
            slopes: self.over_lines(shape, d, |e| -noise(d, e) * self.wave_step(d)),
            curvature: form(d, d),
        };
        Blur::new(damping, self.over_lines(shape, d, |e| self.shift[e]), self.shift[d] * self.wave_step(d))
    }
}

/// A transform along one dimension, with a phase ramp in space whose slope differs from line to line.
struct Stage {
    trig: Trig,
    angle: f64,
    slopes: Option<Vec<f64>>,
}

/// The input holds no wave past π, and what the sums give there is an alias.
const BAND: f64 = PI * (1.0 + 1e-9);

impl Stage {
    /// Mode j is the input's wave number slope + angle·j, and is dropped outside the input's band.
    #[inline(always)]
    fn forward<S: Simd>(&self, simd: S, line: usize, tile: &mut Planes, scratch: &mut Scratch) {
        let mut centre = Wide::splat(simd, 0.0);
        if let Some(slopes) = &self.slopes {
            centre = lanes_of(simd, slopes, line);
            ramp(simd, tile, self.trig.len_in, centre);
        }
        let in_band = self.slopes.is_none() && self.angle * centred(0, self.trig.len_out) >= -BAND;
        self.trig.complex(
            simd,
            tile,
            scratch,
            (!in_band).then_some(Window { centre, step: self.angle, limit: BAND }),
        );
    }

    #[inline(always)]
    fn inverse<S: Simd>(&self, simd: S, line: usize, tile: &mut Planes, scratch: &mut Scratch) {
        self.trig.complex(simd, tile, scratch, None);
        if let Some(slopes) = &self.slopes {
            ramp(simd, tile, self.trig.len_out, lanes_of(simd, slopes, line));
        }
    }

    #[inline(always)]
    fn analyse<S: Simd>(&self, simd: S, tile: &mut Planes, scratch: &mut Scratch) {
        self.trig.analyse(simd, tile, scratch);
        let modes = self.trig.len_out;
        for up in (modes / 2..modes).rev().take_while(|&up| self.angle * centred(up, modes) > BAND) {
            tile.iter_mut().for_each(|plane| plane[up - modes / 2] = Row::default());
        }
    }
}

/// A pass along any dimension but the slowest.
enum Work {
    /// Real lines to the upper half of their spectrum.
    Analyse(Stage),
    Forward(Stage),
    Inverse(Stage),
    /// The upper half of a spectrum to real lines.
    Synthesise(Stage),
}

impl TileWork for Work {
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Planes, scratch: &mut Scratch) {
        match self {
            Self::Analyse(stage) => stage.analyse(simd, tile, scratch),
            Self::Forward(stage) => stage.forward(simd, line, tile, scratch),
            Self::Inverse(stage) => stage.inverse(simd, line, tile, scratch),
            Self::Synthesise(stage) => stage.trig.synthesise(simd, tile, scratch, None),
        }
    }
}

/// The pass along the slowest dimension, in the middle of which a tile holds the whole transform.
struct Blurring {
    forward: Stage,
    blur: Blur,
    inverse: Stage,
}

impl TileWork for Blurring {
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Planes, scratch: &mut Scratch) {
        self.forward.forward(simd, line, tile, scratch);
        self.blur.apply(simd, line, tile, self.forward.trig.len_out);
        self.inverse.inverse(simd, line, tile, scratch);
    }
}

/// Multiplies row m by exp(i·slope·m).
#[inline(always)]
fn ramp<S: Simd>(simd: S, [re, im]: &mut Planes, len: usize, slope: Wide<S>) {
    let (mut phase, turn) = Phasor::ramp(simd, slope, len);
    for (up, down) in mirrored(len) {
        let (upper, lower) = (Phasor::load(simd, &re[up], &im[up]), Phasor::load(simd, &re[down], &im[down]));
        (upper * phase).store(&mut re[up], &mut im[up]);
        lower.times_conjugate(phase).store(&mut re[down], &mut im[down]);
        phase = phase * turn;
    }
}
