//! A linear map, a Gaussian blur and a shear, in one trip through the spectrum.

use std::f64::consts::{PI, TAU};

use fearless_simd::Simd;

use crate::simd::{LANES, Phasor, Row, Wide};
use crate::table::{self, centred};
use crate::tiles::{Pass, Tile, TileWork, lanes_of};
use crate::trig::{Folded, Trig, mirrored};
use crate::{Workspace, math};

/// Takes the mass at centred index u to `map`·u + `shift`, blurs it by `noise`, and then moves what is at
/// w on to w + `shear`·w. Matrices are square and stored column by column.
pub struct Convolution<'a> {
    /// The input's shape.
    pub from: &'a [usize],
    /// The output's shape.
    pub to: &'a [usize],
    /// Two or more dimensions, ending with 0, in an order that makes `map` and `shear` lower triangular.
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
    pub fn run(&self, input: &[f64], workspace: &mut Workspace) {
        let mut shape = self.from.to_vec();
        let half = self.modes(0).div_ceil(2);
        let (analyse, pass) = (self.forward(&shape, 0), Pass::along(&shape, 0, half));
        workspace.pass(Some(input), 2 * pass.plane_len(), |from, to| pass.run(from, to, &Analyse(analyse)));
        shape[0] = half;

        let mut complex = |shape: &mut [usize], d: usize, len: usize, work: Complex| {
            let pass = Pass::along(shape, d, len).with_rows(self.modes(d));
            workspace.pass(None, 2 * pass.plane_len(), |from, to| pass.run(from, to, &work));
            shape[d] = len;
        };
        let (last, between) = (self.order[0], &self.order[1..self.order.len() - 1]);
        for &d in between.iter().rev() {
            let work = Complex { forward: Some(self.forward(&shape, d)), blur: None, inverse: None };
            complex(&mut shape, d, self.modes(d), work);
        }
        let (forward, inverse) = (Some(self.forward(&shape, last)), Some(self.inverse(&shape, last)));
        let work = Complex { forward, blur: Some(self.blur(&shape, last)), inverse };
        complex(&mut shape, last, self.to[last], work);
        for &d in between {
            let work = Complex { forward: None, blur: None, inverse: Some(self.inverse(&shape, d)) };
            complex(&mut shape, d, self.to[d], work);
        }

        let (synthesise, pass) =
            (Synthesise(self.inverse(&shape, 0).trig), Pass::along(&shape, 0, self.to[0]));
        workspace.pass(None, pass.plane_len(), |from, to| pass.run(from, to, &synthesise));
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
        let gain = if d == 0 { 2.0 } else { 1.0 } / self.to[d] as f64;
        let trig = Trig::new(modes, self.to[d], angle, gain, if modes > self.to[d] { 0.5 } else { 1.0 });
        Stage { trig, angle, slopes: self.shear.and_then(|shear| self.slopes(shape, d, shear)) }
    }

    fn blur(&self, shape: &[usize], d: usize) -> Blur {
        let noise = |i: usize, j: usize| self.noise[i + shape.len() * j];
        let form = |i, j| -0.5 * noise(i, j) * self.wave_step(i) * self.wave_step(j);
        Blur {
            constants: table::quadratic(&table::lines_along(shape, d), |e| self.middle_mode(e), form),
            slopes: self.over_lines(shape, d, |e| -noise(d, e) * self.wave_step(d)),
            curvature: form(d, d),
            phases: self.over_lines(shape, d, |e| self.shift[e]),
            phase_slope: self.shift[d] * self.wave_step(d),
        }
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

/// The factor exp(constant + slope·j + curvature·j² + i·(phase + phase_slope·j)) on mode j of each line.
struct Blur {
    constants: Vec<f64>,
    slopes: Vec<f64>,
    curvature: f64,
    phases: Vec<f64>,
    phase_slope: f64,
}

struct Scratch {
    parts: [Folded; 2],
    sums: [Folded; 2],
    spare: Vec<Row>,
}

impl Scratch {
    fn for_trigs<'a>(trigs: impl IntoIterator<Item = &'a Trig>) -> Self {
        let len = trigs.into_iter().map(|trig| trig.len_in.max(trig.len_out)).max().unwrap_or(0);
        let pair = || [Folded::new(len), Folded::new(len)];
        Self { parts: pair(), sums: pair(), spare: Vec::new() }
    }
}

/// Real lines to the upper half of their spectrum.
struct Analyse(Stage);

impl TileWork for Analyse {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch::for_trigs([&self.0.trig])
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, _: usize, [re, im]: &mut Tile, scratch: &mut Scratch) {
        let (Stage { trig, angle, .. }, sums) = (&self.0, &mut scratch.sums[0]);
        scratch.parts[0].fold(simd, &re[..trig.len_in]);
        trig.apply(simd, &scratch.parts[0], sums, &mut scratch.spare);
        for (j, (up, _)) in mirrored(trig.len_out).enumerate() {
            let held = angle * centred(up, trig.len_out) <= BAND;
            (re[j], im[j]) = if held { (sums.even[j], sums.odd[j]) } else { Default::default() };
        }
    }
}

/// The upper half of a spectrum to real lines.
struct Synthesise(Trig);

impl TileWork for Synthesise {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch::for_trigs([&self.0])
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, _: usize, [re, im]: &mut Tile, scratch: &mut Scratch) {
        let (spectrum, sums) =
            (Folded { even: std::mem::take(re), odd: std::mem::take(im) }, &mut scratch.sums[0]);
        self.0.apply(simd, &spectrum, sums, &mut scratch.spare);
        (*re, *im) = (spectrum.even, spectrum.odd);
        for (m, (up, down)) in mirrored(self.0.len_out).enumerate() {
            let (even, odd) = (Wide::load(simd, &sums.even[m]), Wide::load(simd, &sums.odd[m]));
            (even + odd).store(&mut re[up]);
            (even - odd).store(&mut re[down]);
        }
    }
}

/// Any of a forward transform, the blur and an inverse transform, on complex lines.
struct Complex {
    forward: Option<Stage>,
    blur: Option<Blur>,
    inverse: Option<Stage>,
}

impl TileWork for Complex {
    type Scratch = Scratch;

    fn scratch(&self) -> Scratch {
        Scratch::for_trigs(self.forward.iter().chain(&self.inverse).map(|stage| &stage.trig))
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Tile, scratch: &mut Scratch) {
        if let Some(Stage { trig, angle, slopes }) = &self.forward {
            let mut slope = Wide::splat(simd, 0.0);
            if let Some(slopes) = slopes {
                slope = lanes_of(simd, slopes, line);
                ramp(simd, tile, trig.len_in, slope);
            }
            transform::<S, true>(simd, trig, tile, scratch, slope, *angle);
            if let Some(blur) = &self.blur {
                blur.apply(simd, line, tile, trig.len_out);
            }
        }
        if let Some(Stage { trig, slopes, .. }) = &self.inverse {
            transform::<S, false>(simd, trig, tile, scratch, Wide::splat(simd, 0.0), 0.0);
            if let Some(slopes) = slopes {
                ramp(simd, tile, trig.len_out, lanes_of(simd, slopes, line));
            }
        }
    }
}

/// Multiplies row m by exp(i·slope·m).
#[inline(always)]
fn ramp<S: Simd>(simd: S, [re, im]: &mut Tile, len: usize, slope: Wide<S>) {
    let (mut phase, turn) = Phasor::ramp(simd, slope, len);
    for (up, down) in mirrored(len) {
        let (upper, lower) = (Phasor::load(simd, &re[up], &im[up]), Phasor::load(simd, &re[down], &im[down]));
        (upper * phase).store(&mut re[up], &mut im[up]);
        lower.times_conjugate(phase).store(&mut re[down], &mut im[down]);
        phase = phase * turn;
    }
}

/// Going forward, mode j is the input's wave number `slope` + `angle`·j, and is dropped outside its band.
#[inline(always)]
fn transform<S: Simd, const FORWARD: bool>(
    simd: S,
    trig: &Trig,
    tile: &mut Tile,
    Scratch { parts, sums, spare }: &mut Scratch,
    slope: Wide<S>,
    angle: f64,
) {
    for plane in 0..2 {
        parts[plane].fold(simd, &tile[plane][..trig.len_in]);
        trig.apply(simd, &parts[plane], &mut sums[plane], spare);
    }
    let [re, im] = tile;
    for (j, (up, down)) in mirrored(trig.len_out).enumerate() {
        let cos = Phasor::load(simd, &sums[0].even[j], &sums[1].even[j]);
        let sin = Phasor::load(simd, &sums[0].odd[j], &sums[1].odd[j]);
        let plus = Phasor { re: cos.re - sin.im, im: cos.im + sin.re };
        let minus = Phasor { re: cos.re + sin.im, im: cos.im - sin.re };
        if FORWARD {
            let wave = angle * centred(up, trig.len_out);
            plus.within(simd, slope + wave, BAND).store(&mut re[up], &mut im[up]);
            minus.within(simd, slope - wave, BAND).store(&mut re[down], &mut im[down]);
        } else {
            minus.store(&mut re[up], &mut im[up]);
            plus.store(&mut re[down], &mut im[down]);
        }
    }
}

impl Blur {
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, [re, im]: &mut Tile, modes: usize) {
        let (constant, slope) = (lanes_of(simd, &self.constants, line), lanes_of(simd, &self.slopes, line));
        let mut phase =
            Phasor::of(simd, lanes_of(simd, &self.phases, line) + self.phase_slope * centred(0, modes));
        let turn = Phasor::of(simd, Wide::splat(simd, self.phase_slope));
        for (row, (re, im)) in re.iter_mut().zip(im).take(modes).enumerate() {
            let (j, mut damping) = (centred(row, modes), Row::default());
            (constant + (slope + self.curvature * j) * j).store(&mut damping);
            for lane in 0..LANES {
                // A floor far below round-off keeps slow subnormal numbers out of the sums.
                damping.0[lane] = math::exp(if damping.0[lane] < -200.0 { -200.0 } else { damping.0[lane] });
            }
            let (turned, damping) = (Phasor::load(simd, re, im) * phase, Wide::load(simd, &damping));
            Phasor { re: turned.re * damping, im: turned.im * damping }.store(re, im);
            phase = phase * turn;
        }
    }
}
