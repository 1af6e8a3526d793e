//! Moves sixteen of an array's lines into a tile, one in each lane, and back.

use fearless_simd::{Simd, f64x8, prelude::*};

use crate::simd::{LANES, Row, Wide};

/// A table's entries for sixteen lines from `line` on, and zeros past its end.
#[inline(always)]
pub fn lanes_of<S: Simd>(simd: S, table: &[f64], line: usize) -> Wide<S> {
    if let Some(whole) = table.get(line..line + LANES) {
        return Wide::read(simd, whole);
    }
    let mut row = Row::default();
    row.0[..table.len() - line].copy_from_slice(&table[line..]);
    Wide::load(simd, &row)
}

/// The stretches of lanes that lie side by side in memory, as (first lane, lanes, offset of row 0).
#[inline(always)]
fn runs(inner: usize, len: usize, line: usize, lanes: usize) -> impl Iterator<Item = (usize, usize, usize)> {
    let (mut lane, mut slab, mut column) = (0, line / inner, line % inner);
    std::iter::from_fn(move || {
        let run = (lane, (inner - column).min(lanes - lane), slab * len * inner + column);
        (lane, slab, column) = (lane + run.1, slab + 1, 0);
        (run.1 > 0).then_some(run)
    })
}

/// Copies `count` ≤ 16 numbers from the start of each source to its target, in moves of a fixed size.
#[inline(always)]
pub fn copy_lanes<'a>(count: usize, pairs: impl Iterator<Item = (&'a [f64], &'a mut [f64])>) {
    /// N numbers at each end, which overlap in the middle.
    #[inline(always)]
    fn both_ends<'a, const N: usize>(count: usize, pairs: impl Iterator<Item = (&'a [f64], &'a mut [f64])>) {
        for (from, to) in pairs {
            let (from, to) = (&from[..count], &mut to[..count]);
            to[..N].copy_from_slice(&from[..N]);
            if count > N {
                to[count - N..].copy_from_slice(&from[count - N..]);
            }
        }
    }
    match count {
        16 => both_ends::<16>(16, pairs),
        8 => both_ends::<8>(8, pairs),
        9.. => both_ends::<8>(count, pairs),
        4.. => both_ends::<4>(count, pairs),
        2.. => both_ends::<2>(count, pairs),
        _ => both_ends::<1>(1, pairs),
    }
}

/// Starts of blocks of eight that cover `len` ≥ 8 rows; the last may overlap the one before.
#[inline(always)]
fn blocks_of_eight(len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(8)).map(move |block| (8 * block).min(len - 8))
}

#[inline(always)]
fn transposed<S: Simd>(mut block: [f64x8<S>; 8]) -> [f64x8<S>; 8] {
    for _ in 0..3 {
        let before = block;
        for i in 0..4 {
            (block[2 * i], block[2 * i + 1]) = before[i].interleave(before[i + 4]);
        }
    }
    block
}

/// Fills `rows` from the `lanes` lines that start at number `line`, in a plane laid out as `[outer][rows][inner]`.
#[inline(always)]
pub fn gather<S: Simd>(simd: S, plane: &[f64], inner: usize, line: usize, lanes: usize, rows: &mut [Row]) {
    let len = rows.len();
    if inner == 1 && lanes == LANES && len >= 8 {
        for lane in [0, 8] {
            for first in blocks_of_eight(len) {
                let mut block = [f64x8::splat(simd, 0.0); 8];
                for (i, vector) in block.iter_mut().enumerate() {
                    *vector = f64x8::from_slice(simd, &plane[(line + lane + i) * len + first..][..8]);
                }
                for (vector, row) in transposed(block).iter().zip(&mut rows[first..first + 8]) {
                    vector.store_slice(&mut row.0[lane..lane + 8]);
                }
            }
        }
        return;
    }
    if lanes < LANES {
        rows.fill(Row::default());
    }
    for (lane, count, offset) in runs(inner, len, line, lanes) {
        let sources = plane[offset..].chunks(inner);
        copy_lanes(count, sources.zip(rows.iter_mut().map(|row| &mut row.0[lane..])));
    }
}

/// Undoes [`gather`].
#[inline(always)]
pub fn scatter<S: Simd>(simd: S, rows: &[Row], plane: &mut [f64], inner: usize, line: usize, lanes: usize) {
    let len = rows.len();
    if inner == 1 && lanes == LANES && len >= 8 {
        for lane in [0, 8] {
            for first in blocks_of_eight(len) {
                let mut block = [f64x8::splat(simd, 0.0); 8];
                for (vector, row) in block.iter_mut().zip(&rows[first..first + 8]) {
                    *vector = f64x8::from_slice(simd, &row.0[lane..lane + 8]);
                }
                for (i, vector) in transposed(block).iter().enumerate() {
                    vector.store_slice(&mut plane[(line + lane + i) * len + first..][..8]);
                }
            }
        }
        return;
    }
    for (lane, count, offset) in runs(inner, len, line, lanes) {
        copy_lanes(count, rows.iter().map(|row| &row.0[lane..]).zip(plane[offset..].chunks_mut(inner)));
    }
}
