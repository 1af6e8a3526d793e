//! The QFT of one register, as FFTs of sixteen lines at once, one in each vector lane.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::OnceLock;

use num_complex::Complex64;
use phasetrack_kernels::{parallel, vectorized};

use super::Array;

const LANES: usize = 16;

/// One complex number from each line.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Row {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Row {
    #[inline(always)]
    fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: Complex64) {
        (self.re[lane], self.im[lane]) = (value.re, value.im);
    }
}

impl Array {
    /// The unitary transform along `dim`, with the kernel exp(2πi jk/N), or its inverse.
    pub(super) fn fourier(&mut self, dim: usize, inverse: bool) {
        let (len, stride) = (self.shape[dim], self.shape[..dim].iter().product::<usize>());
        if len == 1 {
            return;
        }
        // Exchanging the real and imaginary parts conjugates the kernel.
        let (re, im) = if inverse { (&mut self.im, &mut self.re) } else { (&mut self.re, &mut self.im) };
        let piece = (len * stride.max(4 * LANES)).max(1 << 14);
        parallel::map(re.len(), re.chunks_mut(piece).zip(im.chunks_mut(piece)), |(re, im)| {
            vectorized(
                #[inline(always)]
                || transform_lines(re, im, len, stride),
            );
        });
    }
}

#[inline(always)]
fn transform_lines(re: &mut [f64], im: &mut [f64], len: usize, stride: usize) {
    let (lines, scale) = (re.len() / len, (len as f64).sqrt().recip());
    let reversed = |j: usize| j.reverse_bits() >> (usize::BITS - len.ilog2());
    let start_of = |line: usize| (line & !(stride - 1)) * len + (line & (stride - 1));
    let mut tile = vec![Row::default(); len];
    for first in (0..lines).step_by(LANES) {
        if stride >= LANES {
            let places = (start_of(first)..).step_by(stride).map(|start| start..start + LANES);
            for (j, place) in (0..len).zip(places.clone()) {
                let row = &mut tile[reversed(j)];
                row.re.copy_from_slice(&re[place.clone()]);
                row.im.copy_from_slice(&im[place]);
            }
            butterflies(&mut tile, scale);
            for (row, place) in tile.iter().zip(places) {
                re[place.clone()].copy_from_slice(&row.re);
                im[place].copy_from_slice(&row.im);
            }
        } else {
            // With fewer lines than lanes, the spare lanes repeat them.
            let starts: [usize; LANES] = from_fn(|lane| start_of((first + lane) & (lines - 1)));
            let last = re.len() - 1;
            let (re, im) = (&mut re[..=last], &mut im[..=last]);
            for j in 0..len {
                let row = &mut tile[reversed(j)];
                for (lane, start) in starts.iter().enumerate() {
                    let place = (start + j * stride) & last;
                    row.set(lane, Complex64::new(re[place], im[place]));
                }
            }
            butterflies(&mut tile, scale);
            for (j, row) in tile.iter().enumerate() {
                for (lane, start) in starts.iter().enumerate() {
                    let place = (start + j * stride) & last;
                    (re[place], im[place]) = (row.re[lane], row.im[lane]);
                }
            }
        }
    }
}

/// Decimation in time, radix 4, on rows in bit-reversed order. The first pass also scales.
#[inline(always)]
fn butterflies(tile: &mut [Row], scale: f64) {
    let (len, turns) = (tile.len(), turns(tile.len()));
    let mut done = if len.ilog2() % 2 == 1 { 2 } else { 4 };
    if done == 2 {
        for [a, b] in tile.as_chunks_mut().0 {
            for lane in 0..LANES {
                let (p, q) = (a.get(lane) * scale, b.get(lane) * scale);
                a.set(lane, p + q);
                b.set(lane, p - q);
            }
        }
    } else {
        for [a, b, c, d] in tile.as_chunks_mut().0 {
            radix_4(a, b, c, d, |_, value| value * scale);
        }
    }
    while done < len {
        let step = len / (4 * done);
        for group in tile.chunks_exact_mut(4 * done) {
            let (low, high) = group.split_at_mut(2 * done);
            let ((a, b), (c, d)) = (low.split_at_mut(done), high.split_at_mut(done));
            for (k, ((a, b), (c, d))) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)).enumerate() {
                let factors = [0, 2, 1, 3].map(|power| turns[power * k * step]);
                radix_4(a, b, c, d, |row, value| if row == 0 { value } else { value * factors[row] });
            }
        }
        done *= 4;
    }
}

#[inline(always)]
fn radix_4(
    a: &mut Row,
    b: &mut Row,
    c: &mut Row,
    d: &mut Row,
    weigh: impl Fn(usize, Complex64) -> Complex64,
) {
    for lane in 0..LANES {
        let (p, q) = (weigh(0, a.get(lane)), weigh(1, b.get(lane)));
        let (r, s) = (weigh(2, c.get(lane)), weigh(3, d.get(lane)));
        let quarter_turned = Complex64::new(s.im - r.im, r.re - s.re);
        a.set(lane, (p + q) + (r + s));
        b.set(lane, (p - q) + quarter_turned);
        c.set(lane, (p + q) - (r + s));
        d.set(lane, (p - q) - quarter_turned);
    }
}

/// exp(2πi k/`len`) for every k.
fn turns(len: usize) -> &'static [Complex64] {
    static TABLES: [OnceLock<Vec<Complex64>>; 64] = [const { OnceLock::new() }; 64];
    let table = || (0..len).map(|k| Complex64::cis(TAU * k as f64 / len as f64)).collect();
    TABLES[len.ilog2() as usize].get_or_init(table)
}
