//! The transform of long lines in N log N: one FFT where the angle is ±2π/2ⁿ, and otherwise Bluestein's pair.

use std::f64::consts::TAU;

use fearless_simd::{Simd, dispatch};

use crate::fft::Fft;
use crate::simd::{Factor, Row, Wide, level};
use crate::table::{centred, phasors};

/// Σ xₘ·exp(i·angle·j·m) between centred indices, on eight complex lines.
pub struct Fourier {
    fft: Fft,
    /// A factor for each input, and one for each output.
    before: Vec<Factor>,
    after: Vec<Factor>,
    /// The spectrum of Bluestein's chirp.
    chirp: Option<Vec<Factor>>,
    /// Whether output j is the last FFT's −j.
    backwards: bool,
}

impl Fourier {
    /// The length of the one FFT that does this transform, if there is one.
    pub fn plain_size(len_in: usize, len_out: usize, angle: f64) -> Option<usize> {
        let turn = (TAU / angle.abs()).round();
        let (size, fitting) = (turn as usize, len_in.max(len_out) - 1..=len_in + len_out);
        (TAU / turn == angle.abs() && size.is_power_of_two() && fitting.contains(&size)).then_some(size)
    }

    /// `weight` scales each input.
    pub fn new(len_in: usize, len_out: usize, angle: f64, weight: impl Fn(usize) -> f64) -> Self {
        let (plain, lags) = (Self::plain_size(len_in, len_out, angle), len_in + len_out - 1);
        let fft = Fft::new(plain.unwrap_or(lags.next_power_of_two()));
        let (first_in, first_out) = (centred(0, len_in), centred(0, len_out));
        // (m₀ + m)(j₀ + j) = mj + m·j₀ + m₀(j₀ + j) for one FFT, and mj = (m² + j² − (j − m)²)/2 for two.
        let square = |i: usize, len: usize| centred(i, len).powi(2) / 2.0;
        let mut before = phasors(len_in, |m| {
            angle * if plain.is_some() { m as f64 * first_out } else { square(m, len_in) }
        });
        before.iter_mut().enumerate().for_each(|(m, factor)| *factor = factor.map(|part| part * weight(m)));
        let after = phasors(len_out, |j| {
            angle * if plain.is_some() { first_in * centred(j, len_out) } else { square(j, len_out) }
        });
        let chirp = plain.is_none().then(|| {
            let mut chirp = phasors(lags, |lag| -angle * square(lag, lags));
            chirp.resize(fft.size, [0.0; 2]);
            chirp.rotate_left(len_in - 1);
            spectrum(&fft, &chirp)
        });
        Self { fft, before, after, chirp, backwards: plain.is_none() || angle < 0.0 }
    }

    /// Reads every `input(m)`, and leaves the work that [`Fourier::finish`] ends in `rows`.
    #[inline(always)]
    pub fn start<S: Simd>(&self, simd: S, rows: &mut Vec<Row>, input: impl Fn(usize) -> Wide<S>) {
        let (size, before) = (self.fft.size, &self.before[..]);
        rows.resize(rows.len().max(2 * size), Row::default());
        let (rows, product) = rows.split_at_mut(size);
        self.fft.start(
            simd,
            rows,
            #[inline(always)]
            move |m| {
                let Some(&factor) = before.get(m) else { return Wide::splat(simd, 0.0) };
                let term = input(m).times(factor);
                // An input past the FFT's length wraps round onto its first.
                if m == 0 && before.len() > size { term + input(size).times(before[size]) } else { term }
            },
        );
        let Some(chirp) = self.chirp.as_deref() else { return };
        self.fft.finish(
            simd,
            rows,
            #[inline(always)]
            |k, sum| sum.times(chirp[k]).store(&mut product[k]),
        );
        self.fft.start(
            simd,
            rows,
            #[inline(always)]
            |k| Wide::load(simd, &product[k]),
        );
    }

    /// Hands each j and its sum to `output`.
    #[inline(always)]
    pub fn finish<S: Simd>(&self, simd: S, rows: &[Row], mut output: impl FnMut(usize, Wide<S>)) {
        let (size, after, backwards) = (self.fft.size, &self.after[..], self.backwards);
        self.fft.finish(
            simd,
            rows,
            #[inline(always)]
            move |k, sum| {
                let j = if backwards { k.wrapping_neg() & (size - 1) } else { k };
                if let Some(&factor) = after.get(j) {
                    output(j, sum.times(factor));
                }
                if k == 0 && after.len() > size {
                    output(size, sum.times(after[size]));
                }
            },
        );
    }
}

/// The FFT of one line, over its length.
fn spectrum(fft: &Fft, line: &[Factor]) -> Vec<Factor> {
    let (mut rows, mut sums) = (vec![Row::default(); fft.size], vec![[0.0; 2]; fft.size]);
    dispatch!(level(), simd => {
        let one = Wide::complex(simd, [1.0 / fft.size as f64, 0.0]);
        fft.start(simd, &mut rows, #[inline(always)] |m| one.times(line[m]));
        fft.finish(simd, &rows, #[inline(always)] |k, sum| sums[k] = [sum.0[0][0], sum.0[1][0]]);
    });
    sums
}
