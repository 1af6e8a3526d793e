//! The one transform that every pass is made of: Σₘ xₘ·exp(i·angle·j·m) between centred indices m and j.
//!
//! On centred indices the cosines see only a line's even part and the sines only its odd part, so two
//! real matrices of half the size do the work, for any angle. Long lines take FFTs.

use fearless_simd::{Simd, prelude::*};

use crate::fourier::Fourier;
use crate::simd::{LANES, Row, Wide};
use crate::table::centred;
use crate::{math, vectorized};

/// Past this many cells a line, one FFT beats the matrices; and past this many, two do.
const LONGEST_DENSE: [usize; 2] = [63, 160];
/// Output rows computed together, so that each input row is loaded once for all of them.
const BLOCK: usize = 4;

/// A line's even and odd parts at the indices from the centre up, or the cosine and sine sums made of them.
pub struct Folded {
    pub even: Vec<Row>,
    pub odd: Vec<Row>,
}

impl Folded {
    /// With room for lines of `len`.
    pub fn new(len: usize) -> Self {
        let rows = vec![Row::default(); len.div_ceil(2)];
        Self { even: rows.clone(), odd: rows }
    }

    /// x(m) + x(−m) and x(m) − x(−m).
    #[inline(always)]
    pub fn fold<S: Simd>(&mut self, simd: S, rows: &[Row]) {
        for (m, (up, down)) in mirrored(rows.len()).enumerate() {
            let (up, down) = (Wide::load(simd, &rows[up]), Wide::load(simd, &rows[down]));
            (up + down).store(&mut self.even[m]);
            (up - down).store(&mut self.odd[m]);
        }
    }
}

/// The rows at centred indices m and −m, for each m ≥ 0.
#[inline(always)]
pub fn mirrored(len: usize) -> impl Iterator<Item = (usize, usize)> {
    (len / 2..len).map(move |up| (up, len - 1 - up))
}

pub struct Trig {
    pub len_in: usize,
    pub len_out: usize,
    method: Method,
}

enum Method {
    /// Weights by input row, then output row.
    Dense {
        cos: Vec<f64>,
        sin: Vec<f64>,
    },
    Fourier(Fourier),
}

impl Trig {
    /// Every term is scaled by `gain`, and the two outermost inputs by `end_weight` as well.
    pub fn new(len_in: usize, len_out: usize, angle: f64, gain: f64, end_weight: f64) -> Self {
        let weight = |m: usize| if m == 0 || m + 1 == len_in { gain * end_weight } else { gain };
        if len_in.min(len_out) > LONGEST_DENSE[usize::from(Fourier::plain_size(angle).is_none())] {
            return Self {
                len_in,
                len_out,
                method: Method::Fourier(Fourier::new(len_in, len_out, angle, weight)),
            };
        }
        let angles: Vec<_> = (len_out / 2..len_out).map(|up| angle * centred(up, len_out)).collect();
        let mut cos = vec![0.0; len_in.div_ceil(2) * angles.len()];
        let mut sin = cos.clone();
        let rows = cos.chunks_exact_mut(angles.len()).zip(sin.chunks_exact_mut(angles.len()));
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
        Self { len_in, len_out, method: Method::Dense { cos, sin } }
    }

    /// The cosine sums of the even part and the sine sums of the odd part.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, input: &Folded, output: &mut Folded, scratch: &mut Vec<Row>) {
        let (half_in, half_out) = (self.len_in.div_ceil(2), self.len_out.div_ceil(2));
        match &self.method {
            Method::Dense { cos, sin } => simd.vectorize(
                #[inline(always)]
                || {
                    multiply(simd, cos, &input.even[..half_in], &mut output.even[..half_out]);
                    multiply(simd, sin, &input.odd[..half_in], &mut output.odd[..half_out]);
                },
            ),
            Method::Fourier(fourier) => simd.vectorize(
                #[inline(always)]
                || fourier.apply(simd, input, output, scratch),
            ),
        }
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
