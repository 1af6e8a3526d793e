//! The transform of long lines in N log N: one FFT where the angle is 2π/2ⁿ, and otherwise Bluestein's pair.
//!
//! A row's sixteen real lanes go through as eight complex ones, so every butterfly is a whole vector. No
//! crate transforms across lanes, and taking lines out one by one costs more than their transform.

use std::f64::consts::TAU;

use fearless_simd::{Simd, f64x8, prelude::*};

use crate::simd::{Row, Wide};
use crate::table::centred;
use crate::trig::{Folded, mirrored};
use crate::{math, vectorized};

/// (re, im).
type Factor = [f64; 2];

pub struct Fourier {
    /// exp(2πi·k/size) for k up to 3·size/4.
    roots: Vec<Factor>,
    /// For each input and output, its factor and its row.
    before: Vec<(Factor, usize)>,
    after: Vec<(Factor, usize)>,
    /// The spectrum of Bluestein's chirp, in bit-reversed order.
    chirp: Option<Vec<Factor>>,
    size: usize,
}

impl Fourier {
    /// The length of the one FFT that does a transform of this angle, if there is one.
    pub fn plain_size(angle: f64) -> Option<usize> {
        let size = (TAU / angle).round();
        (TAU / size == angle && (size as usize).is_power_of_two()).then_some(size as usize)
    }

    /// `weight` scales each input.
    pub fn new(len_in: usize, len_out: usize, angle: f64, weight: impl Fn(usize) -> f64) -> Self {
        let plain = Self::plain_size(angle).filter(|&size| size <= len_in + len_out);
        let size = plain.unwrap_or((len_in + len_out - 1).next_power_of_two());
        let reversed = |row: usize| (row % size).reverse_bits() >> (usize::BITS - size.ilog2());
        let (first_in, first_out) = (centred(0, len_in), centred(0, len_out));
        // (m₀ + m)(j₀ + j) = mj + m·j₀ + m₀(j₀ + j) for one FFT, and mj = (m² + j² − (j − m)²)/2 for two.
        let square = |i: usize, len: usize| centred(i, len).powi(2) / 2.0;
        let before = phasors(len_in, |m| {
            angle * if plain.is_some() { m as f64 * first_out } else { square(m, len_in) }
        });
        let after = phasors(len_out, |j| {
            angle * if plain.is_some() { first_in * centred(j, len_out) } else { square(j, len_out) }
        });
        // Unfolding the input and folding the output each leave a factor of two.
        let scaled = |(m, factor): (usize, Factor)| (factor.map(|part| part * weight(m) / 4.0), m % size);
        let placed = |(j, factor)| (factor, if plain.is_some() { reversed(j) } else { j });
        let mut fourier = Self {
            roots: phasors(3 * size / 4 + 1, |k| TAU * k as f64 / size as f64),
            before: before.into_iter().enumerate().map(scaled).collect(),
            after: after.into_iter().enumerate().map(placed).collect(),
            chirp: None,
            size,
        };
        if plain.is_none() {
            let (lags, mut rows) = (len_in + len_out - 1, vec![Row::default(); size]);
            for (lag, [re, im]) in phasors(lags, |lag| -angle * square(lag, lags)).into_iter().enumerate() {
                let row = &mut rows[(lag + size + 1 - len_in) % size].0;
                (row[0], row[8]) = (re / size as f64, im / size as f64);
            }
            fearless_simd::dispatch!(crate::simd::level(), simd => fourier.forward(simd, &mut rows));
            fourier.chirp = Some(rows.iter().map(|row| [row.0[0], row.0[8]]).collect());
        }
        fourier
    }

    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, input: &Folded, output: &mut Folded, rows: &mut Vec<Row>) {
        let (len_in, size) = (self.before.len(), self.size);
        rows.resize(rows.len().max(size), Row::default());
        let rows = &mut rows[..size];
        if len_in != size {
            rows.fill(Row::default());
        }
        for (m, (up, down)) in mirrored(len_in).enumerate() {
            let (even, odd) = (Wide::load(simd, &input.even[m]), Wide::load(simd, &input.odd[m]));
            let sides = if up == down { [even * 0.5; 2] } else { [even + odd, even - odd] };
            for (side, (factor, row)) in [(sides[0], self.before[up]), (sides[1], self.before[down])] {
                // Inputs past the FFT's length wrap round onto its first rows.
                let term = times(side, factor);
                if len_in == size { term } else { term + Wide::load(simd, &rows[row]) }.store(&mut rows[row]);
            }
        }
        self.forward(simd, rows);
        if let Some(chirp) = &self.chirp {
            for (row, &factor) in rows.iter_mut().zip(chirp) {
                times(Wide::load(simd, row), factor).store(row);
            }
            self.inverse(simd, rows);
        }
        for (j, (up, down)) in mirrored(self.after.len()).enumerate() {
            let ((up_factor, up), (down_factor, down)) = (self.after[up], self.after[down]);
            let up = times(Wide::load(simd, &rows[up]), up_factor);
            let down = times(Wide::load(simd, &rows[down]), down_factor);
            (up + down).store(&mut output.even[j]);
            times_i(down - up).store(&mut output.odd[j]);
        }
    }

    /// Σ xₘ·exp(2πi·mj/size), two radix-2 stages at a time, left in bit-reversed order.
    #[inline(always)]
    fn forward<S: Simd>(&self, simd: S, rows: &mut [Row]) {
        let mut span = self.size;
        while span >= 4 {
            self.butterflies(
                simd,
                rows,
                span,
                #[inline(always)]
                |[a, b, c, d], roots| {
                    let (sums, differences) = ([a + c, b + d], [a - c, times_i(b - d)]);
                    [
                        sums[0] + sums[1],
                        times(sums[0] - sums[1], roots[1]),
                        times(differences[0] + differences[1], roots[0]),
                        times(differences[0] - differences[1], roots[2]),
                    ]
                },
            );
            span /= 4;
        }
        if span == 2 {
            pairs(simd, rows);
        }
    }

    /// Undoes [`Fourier::forward`], but for a factor of `size`.
    #[inline(always)]
    fn inverse<S: Simd>(&self, simd: S, rows: &mut [Row]) {
        let mut span = 4;
        if self.size.ilog2() % 2 == 1 {
            pairs(simd, rows);
            span = 8;
        }
        while span <= self.size {
            self.butterflies(
                simd,
                rows,
                span,
                #[inline(always)]
                |[a, b, c, d], roots| {
                    let back = |k: usize| [roots[k][0], -roots[k][1]];
                    let (b, c, d) = (times(b, back(1)), times(c, back(0)), times(d, back(2)));
                    let (sums, differences) = ([a + b, a - b], [c + d, times_i(d - c)]);
                    [
                        sums[0] + differences[0],
                        sums[1] + differences[1],
                        sums[0] - differences[0],
                        sums[1] - differences[1],
                    ]
                },
            );
            span *= 4;
        }
    }

    #[inline(always)]
    fn butterflies<S: Simd>(
        &self,
        simd: S,
        rows: &mut [Row],
        span: usize,
        butterfly: impl Fn([Wide<S>; 4], [Factor; 3]) -> [Wide<S>; 4],
    ) {
        let (quarter, stride) = (span / 4, self.size / span);
        for block in rows.chunks_exact_mut(span) {
            for k in 0..quarter {
                let at = [k, k + quarter, k + 2 * quarter, k + 3 * quarter];
                let roots = [self.roots[k * stride], self.roots[2 * k * stride], self.roots[3 * k * stride]];
                let (a, b) = (Wide::load(simd, &block[at[0]]), Wide::load(simd, &block[at[1]]));
                let (c, d) = (Wide::load(simd, &block[at[2]]), Wide::load(simd, &block[at[3]]));
                let results = butterfly([a, b, c, d], roots);
                for side in 0..4 {
                    results[side].store(&mut block[at[side]]);
                }
            }
        }
    }
}

#[inline(always)]
fn pairs<S: Simd>(simd: S, rows: &mut [Row]) {
    for [first, second] in rows.as_chunks_mut::<2>().0 {
        let (a, b) = (Wide::load(simd, first), Wide::load(simd, second));
        (a + b).store(first);
        (a - b).store(second);
    }
}

#[inline(always)]
fn times<S: Simd>(Wide([re, im]): Wide<S>, [cos, sin]: Factor) -> Wide<S> {
    let parts: [f64x8<S>; 2] = [re.mul_sub(cos, im * sin), im.mul_add(cos, re * sin)];
    Wide(parts)
}

#[inline(always)]
fn times_i<S: Simd>(Wide([re, im]): Wide<S>) -> Wide<S> {
    Wide([-im, re])
}

/// exp(i·angle(k)) for each k below `len`.
fn phasors(len: usize, angle: impl Fn(usize) -> f64) -> Vec<Factor> {
    let mut factors: Vec<_> = (0..len).map(|k| [angle(k), 0.0]).collect();
    vectorized(
        #[inline(always)]
        || {
            for factor in &mut factors {
                (factor[1], factor[0]) = math::sin_cos(factor[0]);
            }
        },
    );
    factors
}
