//! Band-limited resampling under a triangular map, one pass for each dimension.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use crate::passes::{Pass, TileWork, across_slabs, within_slabs};
use crate::simd::Phasor;
use crate::tiles::lanes_of;
use crate::trig::{Planes, Scratch, Trig, Window};
use crate::{Workspace, resized, table};

/// output(u) = input(map·u + offset) on centred indices, and 0 where that falls outside the input.
pub struct Resampling<'a> {
    /// The input's shape.
    pub from: &'a [usize],
    /// The output's shape.
    pub to: &'a [usize],
    /// The dimensions in an order that makes `map` lower triangular.
    pub order: &'a [usize],
    /// A square matrix, column by column.
    pub map: &'a [f64],
    /// Where the output's centre lies in the input.
    pub offset: &'a [f64],
}

impl Resampling<'_> {
    /// Leaves the output in `workspace.front`.
    pub fn run(&self, input: &[f64], Workspace { front, back }: &mut Workspace) {
        let (dims, mut shape) = (self.from.len(), self.from.to_vec());
        let passes: Vec<_> = self.order.iter().map(|&d| self.pass(&mut shape, d)).collect();
        let output = resized(front, self.to.iter().product());
        if dims == 1 || self.order[0] != dims - 1 {
            return within_slabs(&passes, 1, &[input], &mut [output]);
        }
        let slabs = self.to[dims - 1];
        let between = resized(back, input.len() / self.from[dims - 1] * slabs);
        across_slabs(&passes[0], Some(input), &mut [between]);
        within_slabs(&passes[1..], slabs, &[between], &mut [output]);
    }

    fn pass(&self, shape: &mut [usize], d: usize) -> Pass<Lines> {
        let (len_in, len_out, entry) = (self.from[d], self.to[d], |e| self.map[d + self.from.len() * e]);
        let (step, scale) = (TAU / len_in as f64, entry(d));
        let work = Lines {
            analyse: Trig::new(len_in, len_in, step, 1.0, 1.0),
            synthesise: Trig::new(len_in, len_out, step * scale, 2.0 / len_in as f64, 1.0),
            offsets: table::linear(&table::lines_along(shape, d), self.offset[d], entry),
            scale,
        };
        Pass::along(shape, d, len_out, work)
    }
}

struct Lines {
    analyse: Trig,
    synthesise: Trig,
    offsets: Vec<f64>,
    scale: f64,
}

impl TileWork for Lines {
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Planes, scratch: &mut Scratch) {
        let (len, centre) = (self.analyse.len_in, lanes_of(simd, &self.offsets, line));
        let (mut phase, turn) = Phasor::ramp(simd, centre * (TAU / len as f64), len);
        self.analyse.analyse(simd, tile, scratch);
        let [re, im] = tile;
        for (re, im) in re.iter_mut().zip(im).take(len.div_ceil(2)) {
            Phasor::load(simd, re, im).times_conjugate(phase).store(re, im);
            phase = phase * turn;
        }
        let inside = Window { centre, step: self.scale, limit: len as f64 / 2.0 };
        self.synthesise.synthesise(simd, tile, scratch, Some(inside));
    }
}
