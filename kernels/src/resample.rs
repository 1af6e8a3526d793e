//! Band-limited resampling under a triangular map, one pass for each dimension.

use std::f64::consts::TAU;

use fearless_simd::Simd;

use crate::Workspace;
use crate::simd::{Phasor, Row, Wide};
use crate::table::{self, centred};
use crate::tiles::{Pass, Tile, TileWork, lanes_of};
use crate::trig::{Folded, Trig, mirrored};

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
    pub fn run(&self, input: &[f64], workspace: &mut Workspace) {
        let (dims, mut shape, mut input) = (self.from.len(), self.from.to_vec(), Some(input));
        for &d in self.order {
            let (len_in, len_out, scale) = (self.from[d], self.to[d], self.map[d + dims * d]);
            let step = TAU / len_in as f64;
            let work = Lines {
                analyse: Trig::new(len_in, len_in, step, 1.0, 1.0),
                synthesise: Trig::new(len_in, len_out, step * scale, 2.0 / len_in as f64, 1.0),
                offsets: table::linear(&table::lines_along(&shape, d), self.offset[d], |e| {
                    self.map[d + dims * e]
                }),
                scale,
            };
            let pass = Pass::along(&shape, d, len_out);
            workspace.pass(input.take(), pass.plane_len(), |input, output| pass.run(input, output, &work));
            shape[d] = len_out;
        }
    }
}

struct Lines {
    analyse: Trig,
    synthesise: Trig,
    offsets: Vec<f64>,
    scale: f64,
}

impl TileWork for Lines {
    type Scratch = (Folded, Folded, Vec<Row>);

    fn scratch(&self) -> Self::Scratch {
        let len = self.synthesise.len_in.max(self.synthesise.len_out);
        (Folded::new(len), Folded::new(len), Vec::new())
    }

    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, line: usize, tile: &mut Tile, scratch: &mut Self::Scratch) {
        let ((folded, spectrum, spare), rows) = (scratch, &mut tile[0]);
        let (len_in, len_out) = (self.synthesise.len_in, self.synthesise.len_out);
        let offset = lanes_of(simd, &self.offsets, line);
        let (mut phase, turn) = Phasor::ramp(simd, offset * (TAU / len_in as f64), len_in);

        folded.fold(simd, &rows[..len_in]);
        self.analyse.apply(simd, folded, spectrum, spare);
        for (cos, sin) in spectrum.even.iter_mut().zip(&mut spectrum.odd).take(len_in.div_ceil(2)) {
            Phasor::load(simd, cos, sin).times_conjugate(phase).store(cos, sin);
            phase = phase * turn;
        }
        self.synthesise.apply(simd, spectrum, folded, spare);

        let edge = len_in as f64 / 2.0;
        for (m, (up, down)) in mirrored(len_out).enumerate() {
            let (even, odd) = (Wide::load(simd, &folded.even[m]), Wide::load(simd, &folded.odd[m]));
            let reach = self.scale * centred(up, len_out);
            (even + odd).within(simd, offset + reach, edge).store(&mut rows[up]);
            (even - odd).within(simd, offset - reach, edge).store(&mut rows[down]);
        }
    }
}
