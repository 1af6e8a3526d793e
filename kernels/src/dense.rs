//! The transform of short lines as matrix products.
//!
//! On centred indices the cosines see only a line's even part and the sines only its odd part, so two
//! real matrices of half the size do the work, for any angle.

use fearless_simd::{Simd, prelude::*};

use crate::simd::{LANES, Row, Wide};
use crate::table::{centred, mirrored};
use crate::{math, vectorized};

/// Output rows computed together, so that each input row is loaded once for all of them.
const BLOCK: usize = 4;

/// Weights by input row, then output row, at the indices from the centre up.
pub struct Dense {
    cos: Vec<f64>,
    sin: Vec<f64>,
    half_in: usize,
    half_out: usize,
}

impl Dense {
    /// `weight` scales each input.
    pub fn new(len_in: usize, len_out: usize, angle: f64, weight: impl Fn(usize) -> f64) -> Self {
        let angles: Vec<_> = (len_out / 2..len_out).map(|up| angle * centred(up, len_out)).collect();
        let (half_in, half_out) = (len_in.div_ceil(2), angles.len());
        let (mut cos, mut sin) = (vec![0.0; half_in * half_out], vec![0.0; half_in * half_out]);
        let rows = cos.chunks_exact_mut(half_out).zip(sin.chunks_exact_mut(half_out));
        for ((cos, sin), (up, down)) in rows.zip(mirrored(len_in)) {
            // Folding counts the centre twice.
            let weight = if up == down { weight(up) / 2.0 } else { weight(up) };
            cos.iter_mut().zip(&angles).for_each(|(cos, angle)| *cos = angle * centred(up, len_in));
            sin.fill(weight);
        }
        vectorized(
            #[inline(always)]
            || {
                for (cos, sin) in cos.iter_mut().zip(&mut sin) {
                    let (weight, (sine, cosine)) = (*sin, math::sin_cos(*cos));
                    (*cos, *sin) = (weight * cosine, weight * sine);
                }
            },
        );
        Self { cos, sin, half_in, half_out }
    }

    /// The cosine sums of the even part and the sine sums of the odd part.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, [even, odd]: &[Vec<Row>; 2], [cos, sin]: &mut [Vec<Row>; 2]) {
        simd.vectorize(
            #[inline(always)]
            || {
                multiply(simd, &self.cos, &even[..self.half_in], &mut cos[..self.half_out]);
                multiply(simd, &self.sin, &odd[..self.half_in], &mut sin[..self.half_out]);
            },
        );
    }
}

/// x(m) + x(−m) and x(m) − x(−m), for each m ≥ 0.
#[inline(always)]
pub fn fold<S: Simd>(simd: S, rows: &[Row], [even, odd]: &mut [Vec<Row>; 2]) {
    for ((up, down), (even, odd)) in mirrored(rows.len()).zip(even.iter_mut().zip(odd)) {
        let (up, down) = (Wide::load(simd, &rows[up]), Wide::load(simd, &rows[down]));
        (up + down).store(even);
        (up - down).store(odd);
    }
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, weights: &[f64], input: &[Row], output: &mut [Row]) {
    let (stride, whole) = (output.len(), output.len() / BLOCK * BLOCK);
    for first in (0..whole).step_by(BLOCK) {
        multiply_block::<S, BLOCK>(simd, &weights[first..], stride, input, &mut output[first..]);
    }
    for first in whole..stride {
        multiply_block::<S, 1>(simd, &weights[first..], stride, input, &mut output[first..]);
    }
}

/// Two native vectors at a time, so that the sums stay in registers on every instruction set.
#[inline(always)]
fn multiply_block<S: Simd, const N: usize>(
    simd: S,
    weights: &[f64],
    stride: usize,
    input: &[Row],
    output: &mut [Row],
) {
    let width = S::f64s::LEN;
    for lane in (0..LANES).step_by(2 * width) {
        let mut sums = [[S::f64s::splat(simd, 0.0); 2]; N];
        for (m, row) in input.iter().enumerate() {
            let low = S::f64s::from_slice(simd, &row.0[lane..lane + width]);
            let high = S::f64s::from_slice(simd, &row.0[lane + width..lane + 2 * width]);
            let weights = &weights[m * stride..m * stride + N];
            for j in 0..N {
                sums[j] = [low.mul_add(weights[j], sums[j][0]), high.mul_add(weights[j], sums[j][1])];
            }
        }
        for (sum, row) in sums.iter().zip(&mut output[..N]) {
            sum[0].store_slice(&mut row.0[lane..lane + width]);
            sum[1].store_slice(&mut row.0[lane + width..lane + 2 * width]);
        }
    }
}
