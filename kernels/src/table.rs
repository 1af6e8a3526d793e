//! Functions of a centred index, tabulated over an array.

use crate::simd::Factor;
use crate::{math, vectorized};

/// The index `i` of `count`, counted from the centre.
#[inline(always)]
pub fn centred(i: usize, count: usize) -> f64 {
    i as f64 - (count - 1) as f64 / 2.0
}

/// The rows at centred indices m and −m, for each m ≥ 0.
#[inline(always)]
pub(crate) fn mirrored(len: usize) -> impl Iterator<Item = (usize, usize)> {
    (len / 2..len).map(move |up| (up, len - 1 - up))
}

/// exp(i·angle(k)) for each k below `len`.
pub(crate) fn phasors(len: usize, angle: impl Fn(usize) -> f64) -> Vec<Factor> {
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

/// constant + Σ slope(d)·u_d at every centred index u of an array of this shape.
pub fn linear(shape: &[usize], constant: f64, slope: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut table = Vec::with_capacity(shape.iter().product());
    table.push(constant);
    for (d, &count) in shape.iter().enumerate().filter(|(_, count)| **count > 1) {
        let (slope, len) = (slope(d), table.len());
        table.resize(len * count, 0.0);
        let (first, later) = table.split_at_mut(len);
        for (i, slab) in later.chunks_exact_mut(len).enumerate() {
            let term = slope * centred(i + 1, count);
            slab.iter_mut().zip(&*first).for_each(|(value, before)| *value = before + term);
        }
        first.iter_mut().for_each(|value| *value += slope * centred(0, count));
    }
    table
}

/// Σ form(d, e)·(u_d + centre(d))·(u_e + centre(e)) at every centred index u, for a symmetric form.
pub(crate) fn quadratic(
    shape: &[usize],
    centre: impl Fn(usize) -> f64,
    form: impl Fn(usize, usize) -> f64,
) -> Vec<f64> {
    let mut table = vec![0.0];
    for (d, &count) in shape.iter().enumerate() {
        let cross = linear(&shape[..d], (0..d).map(|e| form(d, e) * centre(e)).sum(), |e| form(d, e));
        let mut grown = Vec::with_capacity(table.len() * count);
        for i in 0..count {
            let u = centred(i, count) + centre(d);
            let own = form(d, d) * u;
            grown.extend(table.iter().zip(&cross).map(|(before, cross)| before + u * (own + 2.0 * cross)));
        }
        table = grown;
    }
    table
}

/// The shape of the array of lines along `dim`: the same, with one cell in that dimension.
pub fn lines_along(shape: &[usize], dim: usize) -> Vec<usize> {
    shape.iter().enumerate().map(|(d, &count)| if d == dim { 1 } else { count }).collect()
}
