//! Walks an array's lines along one dimension, sixteen at a time, through tiles that fit the cache.

use std::ops::Range;

use fearless_simd::{Simd, dispatch, f64x8, prelude::*};

use crate::parallel;
use crate::simd::{LANES, Row, Wide, level};

/// One or two planes (real and imaginary) of rows.
pub type Tile = [Vec<Row>; 2];

/// What a pass does to each tile.
pub trait TileWork: Sync {
    /// Buffers that one thread reuses.
    type Scratch;

    fn scratch(&self) -> Self::Scratch;

    /// Transforms in place the tile whose first lane is line number `line`.
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Tile, scratch: &mut Self::Scratch);
}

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

/// An array seen as `[outer][len][inner]`, whose lines run along the middle index.
#[derive(Clone, Copy)]
pub struct Pass {
    inner: usize,
    outer: usize,
    len_in: usize,
    len_out: usize,
    /// The rows that the work needs in a tile.
    rows: usize,
}

/// One thread's share of an output plane.
enum Share<'a> {
    /// Whole `[len][inner]` slabs.
    Slabs(&'a mut [f64]),
    /// The same columns of each row of the only slab.
    Columns(Vec<&'a mut [f64]>),
}

impl Pass {
    /// Along `dim` of an array of this shape, to lines of `len_out`.
    pub fn along(shape: &[usize], dim: usize, len_out: usize) -> Self {
        let (inner, outer) = (shape[..dim].iter().product(), shape[dim + 1..].iter().product());
        Self { inner, outer, len_in: shape[dim], len_out, rows: shape[dim].max(len_out) }
    }

    /// Makes room for lines that grow to `rows` on the way.
    pub fn with_rows(self, rows: usize) -> Self {
        Self { rows: self.rows.max(rows), ..self }
    }

    /// The numbers in one plane of the output.
    pub fn plane_len(&self) -> usize {
        self.inner * self.outer * self.len_out
    }

    /// The input and the output each hold one plane or two, one after the other.
    pub fn run(&self, input: &[f64], output: &mut [f64], work: &impl TileWork) {
        let (lines, size) = (self.inner * self.outer, input.len().max(output.len()));
        let pieces = if parallel::pays(size) { 8 * rayon::current_num_threads() } else { 1 };
        let by_columns = self.outer == 1 && pieces > 1;
        let lines_each = if by_columns {
            lines.div_ceil(pieces).next_multiple_of(LANES)
        } else {
            self.outer.div_ceil(pieces) * self.inner
        };
        let ranges = (0..lines).step_by(lines_each).map(|first| first..lines.min(first + lines_each));
        let mut jobs: Vec<_> = ranges.map(|range| (range, Vec::new())).collect();
        for plane in output.chunks_mut(self.plane_len()) {
            if by_columns {
                let mut rows: Vec<_> =
                    plane.chunks_mut(lines).map(|row| row.chunks_mut(lines_each)).collect();
                for (_, shares) in &mut jobs {
                    shares.push(Share::Columns(rows.iter_mut().filter_map(Iterator::next).collect()));
                }
            } else {
                for ((_, shares), slabs) in jobs.iter_mut().zip(plane.chunks_mut(lines_each * self.len_out)) {
                    shares.push(Share::Slabs(slabs));
                }
            }
        }
        parallel::map(size, jobs.into_iter(), |(range, mut shares)| {
            dispatch!(level(), simd => self.run_range(simd, input, range, &mut shares, work));
        });
    }

    #[inline(always)]
    fn run_range<S: Simd>(
        &self,
        simd: S,
        input: &[f64],
        range: Range<usize>,
        shares: &mut [Share],
        work: &impl TileWork,
    ) {
        let mut tile = [vec![Row::default(); self.rows], vec![Row::default(); self.rows]];
        let mut scratch = work.scratch();
        let planes: Vec<_> = input.chunks(self.inner * self.outer * self.len_in).collect();
        for line in range.clone().step_by(LANES) {
            let (lanes, local) = (LANES.min(range.end - line), line - range.start);
            for (plane, rows) in planes.iter().zip(&mut tile) {
                gather(simd, plane, self.inner, line, lanes, &mut rows[..self.len_in]);
            }
            work.apply(simd, line, &mut tile, &mut scratch);
            for (share, rows) in shares.iter_mut().zip(&tile) {
                match share {
                    Share::Slabs(slabs) => {
                        scatter(simd, &rows[..self.len_out], slabs, self.inner, local, lanes)
                    }
                    Share::Columns(columns) => {
                        for (column, row) in columns.iter_mut().zip(rows) {
                            copy_lanes(&row.0[..lanes], &mut column[local..local + lanes]);
                        }
                    }
                }
            }
        }
    }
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

/// A copy of up to sixteen numbers, as two overlapping moves of a fixed size in place of a call.
#[inline(always)]
fn copy_lanes(from: &[f64], to: &mut [f64]) {
    #[inline(always)]
    fn both_ends<const N: usize>(from: &[f64], to: &mut [f64]) {
        let last = from.len() - N;
        to[..N].copy_from_slice(&from[..N]);
        to[last..last + N].copy_from_slice(&from[last..last + N]);
    }
    match from.len() {
        8.. => both_ends::<8>(from, to),
        4.. => both_ends::<4>(from, to),
        2.. => both_ends::<2>(from, to),
        _ => to[0] = from[0],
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

#[inline(always)]
fn gather<S: Simd>(simd: S, plane: &[f64], inner: usize, line: usize, lanes: usize, rows: &mut [Row]) {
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
        for (i, row) in rows.iter_mut().enumerate() {
            copy_lanes(&plane[offset + i * inner..][..count], &mut row.0[lane..lane + count]);
        }
    }
}

#[inline(always)]
fn scatter<S: Simd>(simd: S, rows: &[Row], plane: &mut [f64], inner: usize, line: usize, lanes: usize) {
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
        for (i, row) in rows.iter().enumerate() {
            copy_lanes(&row.0[lane..lane + count], &mut plane[offset + i * inner..][..count]);
        }
    }
}
