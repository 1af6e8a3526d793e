//! The one transform that every pass is made of: Σₘ xₘ·exp(i·angle·j·m) between centred indices m and j.
//!
//! A real line's spectrum is kept for j ≥ 0 only, as real and imaginary rows.

use fearless_simd::Simd;

use crate::dense::{Dense, fold};
use crate::fourier::Fourier;
use crate::simd::{Phasor, Row, Wide};
use crate::table::{centred, mirrored};

/// Past this many cells a line, one FFT beats the matrices; and past this many, two do.
const LONGEST_DENSE: [usize; 2] = [31, 160];

/// Two planes of rows: real and imaginary, or even and odd.
pub type Planes = [Vec<Row>; 2];

/// Buffers that one thread's transforms reuse.
#[derive(Default)]
pub struct Scratch {
    parts: Planes,
    sums: [Planes; 2],
    rows: Vec<Row>,
}

impl Scratch {
    /// Makes room for lines of `len`.
    pub fn reserve(&mut self, len: usize) {
        for rows in self.sums.iter_mut().flatten().chain(&mut self.parts) {
            rows.resize(rows.len().max(len.div_ceil(2)), Row::default());
        }
    }
}

/// Keeps output j in the lanes where |`centre` + `step`·j| is at most `limit`, and makes it 0 in the others.
#[derive(Clone, Copy)]
pub struct Window<S: Simd> {
    pub centre: Wide<S>,
    pub step: f64,
    pub limit: f64,
}

impl<S: Simd> Window<S> {
    #[inline(always)]
    fn apply(window: Option<Self>, simd: S, row: usize, len: usize, value: Wide<S>) -> Wide<S> {
        let Some(Self { centre, step, limit }) = window else { return value };
        value.within(simd, centre + step * centred(row, len), limit)
    }
}

pub struct Trig {
    pub len_in: usize,
    pub len_out: usize,
    method: Method,
}

enum Method {
    Dense(Dense),
    Fourier(Fourier),
}

impl Trig {
    /// Every term is scaled by `gain`, and the two outermost inputs by `end_weight` as well.
    pub fn new(len_in: usize, len_out: usize, angle: f64, gain: f64, end_weight: f64) -> Self {
        let weight = |m: usize| if m == 0 || m + 1 == len_in { gain * end_weight } else { gain };
        let ffts = usize::from(Fourier::plain_size(len_in, len_out, angle).is_none());
        let method = if len_in.min(len_out) > LONGEST_DENSE[ffts] {
            Method::Fourier(Fourier::new(len_in, len_out, angle, weight))
        } else {
            Method::Dense(Dense::new(len_in, len_out, angle, weight))
        };
        Self { len_in, len_out, method }
    }

    /// Transforms complex lines in place.
    #[inline(always)]
    pub fn complex<S: Simd>(
        &self,
        simd: S,
        tile: &mut Planes,
        scratch: &mut Scratch,
        window: Option<Window<S>>,
    ) {
        let ([re, im], len) = (tile, self.len_out);
        let (re, im) = (&mut re[..self.len_in.max(len)], &mut im[..self.len_in.max(len)]);
        match &self.method {
            Method::Dense(dense) => {
                for (plane, sums) in [&*re, &*im].into_iter().zip(&mut scratch.sums) {
                    fold(simd, &plane[..self.len_in], &mut scratch.parts);
                    dense.apply(simd, &scratch.parts, sums);
                }
                let [[re_cos, re_sin], [im_cos, im_sin]] = &scratch.sums;
                for (j, (up, down)) in mirrored(len).enumerate() {
                    let cos = Phasor::load(simd, &re_cos[j], &im_cos[j]);
                    let sin = Phasor::load(simd, &re_sin[j], &im_sin[j]);
                    Window::apply(window, simd, up, len, cos.re - sin.im).store(&mut re[up]);
                    Window::apply(window, simd, up, len, cos.im + sin.re).store(&mut im[up]);
                    Window::apply(window, simd, down, len, cos.re + sin.im).store(&mut re[down]);
                    Window::apply(window, simd, down, len, cos.im - sin.re).store(&mut im[down]);
                }
            }
            Method::Fourier(fourier) => simd.vectorize(
                #[inline(always)]
                move || {
                    for half in 0..2 {
                        let window = window.map(
                            #[inline(always)]
                            |window| Window { centre: Wide([window.centre.0[half]; 2]), ..window },
                        );
                        fourier.start(
                            simd,
                            &mut scratch.rows,
                            #[inline(always)]
                            |m| Wide::load_halves(simd, &re[m], &im[m], half),
                        );
                        fourier.finish(
                            simd,
                            &scratch.rows,
                            #[inline(always)]
                            |j, sum| {
                                Window::apply(window, simd, j, len, sum)
                                    .store_halves(&mut re[j], &mut im[j], half);
                            },
                        );
                    }
                },
            ),
        }
    }

    /// From real lines in the first plane to the upper half of their spectrum in both.
    #[inline(always)]
    pub fn analyse<S: Simd>(&self, simd: S, tile: &mut Planes, scratch: &mut Scratch) {
        match &self.method {
            Method::Dense(dense) => {
                fold(simd, &tile[0][..self.len_in], &mut scratch.parts);
                dense.apply(simd, &scratch.parts, tile);
            }
            // Sixteen real lines go through as eight complex ones, and are told apart by their symmetry.
            Method::Fourier(fourier) => simd.vectorize(
                #[inline(always)]
                move || {
                    let (re, im) = as_slices(tile);
                    fourier.start(
                        simd,
                        &mut scratch.rows,
                        #[inline(always)]
                        |m| Wide::load(simd, &re[m]),
                    );
                    fourier.finish(
                        simd,
                        &scratch.rows,
                        #[inline(always)]
                        |j, sum| sum.store(&mut im[j]),
                    );
                    let [_, sines] = &mut scratch.parts;
                    for ((up, down), (cos, sin)) in mirrored(self.len_out).zip(re.iter_mut().zip(&mut *sines))
                    {
                        let (up, down) = (Wide::load(simd, &im[up]), Wide::load(simd, &im[down]));
                        ((up + down) * 0.5).store(cos);
                        ((down - up) * 0.5).times_i().store(sin);
                    }
                    im[..self.len_out.div_ceil(2)].copy_from_slice(&sines[..self.len_out.div_ceil(2)]);
                },
            ),
        }
    }

    /// From the upper half of a spectrum to Σ re·cos + im·sin over that half, in the first plane.
    #[inline(always)]
    pub fn synthesise<S: Simd>(
        &self,
        simd: S,
        tile: &mut Planes,
        scratch: &mut Scratch,
        window: Option<Window<S>>,
    ) {
        let (modes, len) = (self.len_in, self.len_out);
        match &self.method {
            Method::Dense(dense) => {
                dense.apply(simd, tile, &mut scratch.parts);
                let ([cos, sin], rows) = (&scratch.parts, &mut tile[0][..len]);
                for ((up, down), (cos, sin)) in mirrored(len).zip(cos.iter().zip(sin)) {
                    let (even, odd) = (Wide::load(simd, cos), Wide::load(simd, sin));
                    Window::apply(window, simd, up, len, even + odd).store(&mut rows[up]);
                    Window::apply(window, simd, down, len, even - odd).store(&mut rows[down]);
                }
            }
            Method::Fourier(fourier) => simd.vectorize(
                #[inline(always)]
                move || {
                    let (re, im) = as_slices(tile);
                    fourier.start(
                        simd,
                        &mut scratch.rows,
                        #[inline(always)]
                        |m| {
                            // Modes j and −j are conjugates.
                            let (j, side) = (m.max(modes - 1 - m) - modes / 2, (modes - 1).cmp(&(2 * m)));
                            let (re, im) = (Wide::load(simd, &re[j]), Wide::load(simd, &im[j]));
                            im.times_i().mul_add(Wide::splat(simd, 0.5 * f64::from(side as i8)), re * 0.5)
                        },
                    );
                    fourier.finish(
                        simd,
                        &scratch.rows,
                        #[inline(always)]
                        |m, sum| Window::apply(window, simd, m, len, sum).store(&mut re[m]),
                    );
                },
            ),
        }
    }
}

/// Slices stay in registers across stores, where a `Vec`'s length would be read again.
#[inline(always)]
fn as_slices([first, second]: &mut Planes) -> (&mut [Row], &mut [Row]) {
    (first, second)
}
