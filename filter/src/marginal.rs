//! Marginals of a density on a tilted grid.

use nalgebra::{DMatrix, DVector};
use phasetrack_kernels::Workspace;

use crate::field::Field;
use crate::histogram::sum_out;
use crate::{Density, Frame, linear, spectral};

/// Bins for each projected cell in the histogram that a marginal is filtered from, by dimensions.
const OVERSAMPLING: [usize; 2] = [32, 4];

impl Density {
    /// The density of one component or of two, in the order given. Its frame may be tilted.
    ///
    /// # Panics
    /// If `components` is not one or two different components of the state.
    #[must_use]
    pub fn marginal(&self, components: &[usize]) -> Self {
        let dims = self.frame.dims();
        assert!(
            matches!(*components, [a] if a < dims)
                || matches!(*components, [a, b] if a != b && a.max(b) < dims),
            "a marginal takes one or two different components below {dims}, not {components:?}"
        );
        let (origin, rows) =
            (self.frame.origin.select_rows(components), self.frame.basis.select_rows(components));
        let basis = rows.select_columns(components);
        let aligned = (0..dims).all(|d| components.contains(&d) || rows.column(d).amax() == 0.0);
        if aligned && (components.len() == 1 || basis[(1, 0)] == 0.0) {
            let shape = components.iter().map(|&d| self.frame.shape[d]).collect();
            return Self::unchecked(
                Frame { shape, origin, basis, fixed: self.frame.fixed },
                self.summed(components),
            );
        }
        self.projected(origin, &rows)
    }

    fn summed(&self, kept: &[usize]) -> Vec<f64> {
        let (mut shape, mut rest) = (self.frame.shape.clone(), None::<Vec<f64>>);
        for d in (0..shape.len()).rev().filter(|d| !kept.contains(d)) {
            rest = Some(sum_out(rest.as_deref().unwrap_or(self.masses()), &shape, d));
            shape[d] = 1;
        }
        let masses = rest.unwrap_or_else(|| self.masses().to_vec());
        match *kept {
            [a, b] if a > b => {
                (0..masses.len()).map(|i| masses[i / shape[a] + i % shape[a] * shape[b]]).collect()
            }
            _ => masses,
        }
    }

    /// Visits each cell that holds anything, with the two components of `field` there.
    fn for_each_mass(&self, field: &Field, mut visit: impl FnMut(f64, f64, f64)) {
        let (batch, least) = (Field::batch(&self.frame.shape, 1024), 1e-12 * self.summary().peak);
        let (mut xs, mut ys) = (vec![0.0; batch], vec![0.0; batch]);
        for (number, masses) in self.masses().chunks(batch).enumerate() {
            field.write(0, number * batch, &mut xs[..masses.len()]);
            field.write(1, number * batch, &mut ys[..masses.len()]);
            for ((&x, &y), &mass) in xs.iter().zip(&ys).zip(masses).filter(|(_, mass)| **mass > least) {
                visit(x, y, mass);
            }
        }
    }

    /// Cells fall unevenly on the projection, so they are binned finely and then limited to the grid's own band.
    fn projected(&self, origin: DVector<f64>, rows: &DMatrix<f64>) -> Self {
        let (kept, shape) = (rows.nrows(), &self.frame.shape);
        let oversampling = OVERSAMPLING[kept - 1];
        let basis = linear::tilt_root(&(rows * rows.transpose()));
        // A single component gets a second, idle one, so that both cases take one path.
        let map = (linear::tilt_inverse(&basis) * rows).resize_vertically(2, 0.0);
        let field = Field::new(shape, &DVector::zeros(2), &map);

        let mut reach = [0.0_f64; 2];
        self.for_each_mass(&field, |x, y, _| reach = [reach[0].max(x.abs()), reach[1].max(y.abs())]);
        let cells = reach.map(|reach| 2 * reach.ceil() as usize + 3);
        let bins = cells.map(|cells| cells * oversampling);
        let mut fine = vec![0.0; bins[0] * bins[1]];
        let place = |at: f64, bins: usize| {
            let index = at * oversampling as f64 + (bins - 1) as f64 / 2.0;
            (index as usize, index - index as usize as f64)
        };
        self.for_each_mass(&field, |x, y, mass| {
            let ((i, right), (j, up)) = (place(x, bins[0]), place(y, bins[1]));
            for (row, mass) in [(j, mass * (1.0 - up)), (j + 1, mass * up)] {
                fine[row * bins[0] + i] += mass * (1.0 - right);
                fine[row * bins[0] + i + 1] += mass * right;
            }
        });

        let plain = |shape: [usize; 2], step: f64| Frame {
            shape: shape.to_vec(),
            origin: DVector::zeros(2),
            basis: DMatrix::identity(2, 2) * step,
            fixed: false,
        };
        // Sharing a mass between two bins adds a sixth of a bin² to the variance; a negative blur takes it back.
        let step = (oversampling as f64).recip();
        let (unblur, mut workspace) = (DMatrix::identity(2, 2) * (-step * step / 6.0), Workspace::default());
        spectral::blur_onto(&fine, &plain(bins, step), &plain(cells, 1.0), &unblur, &mut workspace);
        let mut masses = workspace.front;
        cap_ripple(&mut masses, cells, &fine, oversampling);
        let mut masses = if kept == 1 { sum_out(&masses, &cells, 1) } else { masses };
        let scale = self.summary().mass / masses.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        masses.iter_mut().for_each(|mass| *mass *= scale);
        Self::unchecked(Frame { shape: cells[..kept].to_vec(), origin, basis, fixed: false }, masses)
    }
}

/// Holds each cell near what sharing the bins between neighbouring cells gives. That is slightly blurred but
/// never ripples, so a smooth marginal is untouched and a sharp one grows no false humps.
fn cap_ripple(masses: &mut [f64], [width, height]: [usize; 2], fine: &[f64], oversampling: usize) {
    let shares = |bin: usize, cells: usize| {
        let index = ((bin as f64 + 0.5) / oversampling as f64 - 0.5).clamp(0.0, (cells - 1) as f64);
        let below = (index as usize).min(cells - 2);
        [(below, below as f64 + 1.0 - index), (below + 1, index - below as f64)]
    };
    let mut shared = vec![0.0; masses.len()];
    for (row, bins) in fine.chunks(width * oversampling).enumerate() {
        for (j, up) in shares(row, height) {
            for (column, mass) in bins.iter().enumerate().filter(|(_, mass)| **mass > 0.0) {
                shares(column, width)
                    .iter()
                    .for_each(|(i, across)| shared[j * width + i] += mass * up * across);
            }
        }
    }
    masses.iter_mut().zip(shared).for_each(|(mass, shared)| *mass = mass.clamp(0.3 * shared, 1.3 * shared));
}
