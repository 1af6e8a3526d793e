//! The QFT of one register, as an FFT in place with a line in each vector lane.
//!
//! Like the circuit, it makes no swaps: modes lie in bit-reversed order.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::sync::OnceLock;

use fearless_simd::{Level, Simd, dispatch, f64x8, prelude::*};
use num_complex::Complex64;
use phasetrack_kernels::parallel;

use super::array::{Aligned, Array};

const LANES: usize = 8;
/// Lines whose cells are too close together to fill the lanes are transposed, this many planes at a time.
const PLANES: usize = 16;
/// A run of this many cells fits the fastest cache, so all its passes are made before moving on.
const LEAF: usize = 1 << 11;

/// Where the mode with this number lies, and which mode lies there.
pub fn reversed(number: usize, len: usize) -> usize {
    number.reverse_bits().unbounded_shr(usize::BITS - len.ilog2())
}

impl Array {
    /// The unitary transform along `dim` from modes to cells, with the kernel exp(2πi jk/N), or its inverse.
    pub fn fourier(&mut self, dim: usize, inverse: bool) {
        self.fourier_with(Level::new(), dim, inverse);
    }

    fn fourier_with(&mut self, level: Level, dim: usize, inverse: bool) {
        let (len, stride) = (self.shape[dim], self.shape[..dim].iter().product::<usize>());
        let (plane, total) = (len * stride, self.re.len());
        let piece = (plane * if stride < LANES { 4 * PLANES } else { 1 }).max(1 << 14);
        parallel::map(total, self.re.chunks_mut(piece).zip(self.im.chunks_mut(piece)), |(re, im)| {
            if stride >= LANES {
                return transform(level, re, im, len, stride, inverse);
            }
            let mut tile = Aligned::default();
            tile.resize(2 * PLANES * plane);
            let (tile_re, tile_im) = tile.split_at_mut(PLANES * plane);
            for (re, im) in re.chunks_mut(PLANES * plane).zip(im.chunks_mut(PLANES * plane)) {
                let planes = re.len() / plane;
                transpose(level, re, plane, tile_re, PLANES, [planes, plane]);
                transpose(level, im, plane, tile_im, PLANES, [planes, plane]);
                transform(level, tile_re, tile_im, len, PLANES * stride, inverse);
                transpose(level, tile_re, PLANES, re, plane, [plane, planes]);
                transpose(level, tile_im, PLANES, im, plane, [plane, planes]);
            }
        });
    }
}

/// Decimation in time, and for the inverse its adjoint: the same passes, conjugated and in reverse order.
fn transform(level: Level, re: &mut [f64], im: &mut [f64], len: usize, stride: usize, inverse: bool) {
    let (turns, leaf) = (turns(len), LEAF.min(re.len()));
    // A pass joins runs into lines of `span`: by fours, after one pass by twos if the qubits are odd.
    let passes = len.ilog2().div_ceil(2);
    dispatch!(level, simd => for start in (0..re.len()).step_by(leaf) {
        for pass in 0..passes {
            let span = len >> (2 * if inverse { pass } else { passes - 1 - pass });
            let size = leaf.max(span * stride);
            // A pass wider than a leaf comes before its first leaf's passes, or after its last one's.
            let Some(first) = (if inverse { Some(start) } else { (start + leaf).checked_sub(size) }) else { continue };
            if first & (size - 1) == 0 {
                let (re, im) = (&mut re[first..][..size], &mut im[first..][..size]);
                match (span, inverse) {
                    (2, _) => [re, im].into_iter().for_each(#[inline(always)] |part| by_twos(simd, part, stride)),
                    (_, false) => by_fours::<_, false>(simd, re, im, span, stride, turns),
                    (_, true) => by_fours::<_, true>(simd, re, im, span, stride, turns),
                }
            }
        }
    });
}

#[inline(always)]
fn by_twos<S: Simd>(simd: S, part: &mut [f64], stride: usize) {
    for pair in part.chunks_exact_mut(2 * stride) {
        let (low, high) = pair.split_at_mut(stride);
        for (a, b) in low.chunks_exact_mut(LANES).zip(high.chunks_exact_mut(LANES)) {
            let (p, q) = (f64x8::from_slice(simd, a), f64x8::from_slice(simd, b));
            ((p + q) * FRAC_1_SQRT_2).store_slice(a);
            ((p - q) * FRAC_1_SQRT_2).store_slice(b);
        }
    }
}

#[inline(always)]
fn by_fours<S: Simd, const INVERSE: bool>(
    simd: S,
    re: &mut [f64],
    im: &mut [f64],
    span: usize,
    stride: usize,
    turns: &[Complex64],
) {
    let (re, im) = (re.as_chunks_mut::<LANES>().0, im.as_chunks_mut::<LANES>().0);
    let (row, step) = (stride / LANES, turns.len() / span);
    let quarter = row * span / 4;
    for (re, im) in re.chunks_exact_mut(4 * quarter).zip(im.chunks_exact_mut(4 * quarter)) {
        for k in 0..span / 4 {
            let [wb, wc, wd] = [turns[2 * k * step], turns[k * step], turns[3 * k * step]];
            for i in k * row..(k + 1) * row {
                let [j, l, m] = [i + quarter, i + 2 * quarter, i + 3 * quarter];
                let (a, b) = (Lanes::load(simd, re, im, i), Lanes::load(simd, re, im, j));
                let (c, d) = (Lanes::load(simd, re, im, l), Lanes::load(simd, re, im, m));
                let [a, b, c, d] = if INVERSE {
                    let ([ac, a_c], [bd, b_d]) = (a.sum_and_difference(c), b.sum_and_difference(d));
                    let ([p, q], [s, r]) = (ac.sum_and_difference(bd), a_c.plus_and_minus_i_times(b_d));
                    [p.halved(), q.times(wb.conj()), r.times(wc.conj()), s.times(wd.conj())]
                } else {
                    let [pq, p_q] = a.halved().sum_and_difference(b.times(wb));
                    let [rs, r_s] = c.times(wc).sum_and_difference(d.times(wd));
                    let ([a, c], [b, d]) = (pq.sum_and_difference(rs), p_q.plus_and_minus_i_times(r_s));
                    [a, b, c, d]
                };
                a.store(re, im, i);
                b.store(re, im, j);
                c.store(re, im, l);
                d.store(re, im, m);
            }
        }
    }
}

/// A complex number in each lane.
#[derive(Clone, Copy)]
struct Lanes<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn load(simd: S, re: &[[f64; LANES]], im: &[[f64; LANES]], place: usize) -> Self {
        Self(f64x8::from_slice(simd, &re[place]), f64x8::from_slice(simd, &im[place]))
    }

    #[inline(always)]
    fn store(self, re: &mut [[f64; LANES]], im: &mut [[f64; LANES]], place: usize) {
        self.0.store_slice(&mut re[place]);
        self.1.store_slice(&mut im[place]);
    }

    #[inline(always)]
    fn sum_and_difference(self, other: Self) -> [Self; 2] {
        [Self(self.0 + other.0, self.1 + other.1), Self(self.0 - other.0, self.1 - other.1)]
    }

    #[inline(always)]
    fn plus_and_minus_i_times(self, other: Self) -> [Self; 2] {
        [Self(self.0 - other.1, self.1 + other.0), Self(self.0 + other.1, self.1 - other.0)]
    }

    #[inline(always)]
    fn halved(self) -> Self {
        Self(self.0 * 0.5, self.1 * 0.5)
    }

    #[inline(always)]
    fn times(self, factor: Complex64) -> Self {
        Self(self.0 * factor.re - self.1 * factor.im, self.0 * factor.im + self.1 * factor.re)
    }
}

/// ½·exp(2πi k/`len`) for every k. The half keeps a pass by fours unitary.
fn turns(len: usize) -> &'static [Complex64] {
    static TABLES: [OnceLock<Vec<Complex64>>; 64] = [const { OnceLock::new() }; 64];
    let table = || (0..len).map(|k| Complex64::from_polar(0.5, TAU * k as f64 / len as f64)).collect();
    TABLES[len.ilog2() as usize].get_or_init(table)
}

/// Transposes `rows` by `columns` numbers. Each matrix has its rows a pitch apart.
fn transpose(
    level: Level,
    from: &[f64],
    from_pitch: usize,
    to: &mut [f64],
    to_pitch: usize,
    [rows, columns]: [usize; 2],
) {
    if rows < LANES || columns < LANES {
        for row in 0..rows {
            (0..columns).for_each(|column| to[column * to_pitch + row] = from[row * from_pitch + column]);
        }
        return;
    }
    dispatch!(level, simd => for row in (0..rows).step_by(LANES) {
        for column in (0..columns).step_by(LANES) {
            let mut block = [f64x8::splat(simd, 0.0); LANES];
            for (i, vector) in block.iter_mut().enumerate() {
                *vector = f64x8::from_slice(simd, &from[(row + i) * from_pitch + column..][..LANES]);
            }
            for _ in 0..LANES.ilog2() {
                let [a, b, c, d, e, f, g, h] = block;
                let pairs = [a.interleave(e), b.interleave(f), c.interleave(g), d.interleave(h)];
                let [(a, b), (c, d), (e, f), (g, h)] = pairs;
                block = [a, b, c, d, e, f, g, h];
            }
            for (i, vector) in block.iter().enumerate() {
                vector.store_slice(&mut to[(column + i) * to_pitch + row..][..LANES]);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_instruction_sets_match_the_defining_sum() {
        let shape = [32, 2, 128];
        let value = |cell: usize| Complex64::cis((cell * cell % 101) as f64);
        for (dim, stride) in [(0, 1), (1, 32), (2, 64)] {
            let len = shape[dim];
            let mode = |place: usize| {
                let own = place / stride % len;
                let kernel =
                    |j: usize| Complex64::cis(-TAU * (j * reversed(own, len) % len) as f64 / len as f64);
                let sum: Complex64 =
                    (0..len).map(|j| value(place + j * stride - own * stride) * kernel(j)).sum();
                sum / (len as f64).sqrt()
            };
            for level in [Level::new(), Level::baseline()] {
                let mut array = Array::zeros(&shape);
                let cells = array.re.len();
                (0..cells)
                    .for_each(|cell| (array.re[cell], array.im[cell]) = (value(cell).re, value(cell).im));
                array.fourier_with(level, dim, true);
                assert!(
                    array.values(0, cells).enumerate().all(|(i, found)| (found - mode(i)).norm() < 1e-13)
                );
                array.fourier_with(level, dim, false);
                assert!(
                    array.values(0, cells).enumerate().all(|(i, found)| (found - value(i)).norm() < 1e-13)
                );
            }
        }
    }
}
