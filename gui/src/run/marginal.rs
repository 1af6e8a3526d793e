//! The little that is kept of a posterior.

use phasetrack_filter::{Density, Frame, Posterior};

use crate::extent::{Extent, Point};

/// Cells lighter than this share of the heaviest are left out of the extent.
const FAINT: f64 = 5e-3;
/// A finer marginal is cut down to this many cells along a side, which keeps every frame quick.
const MOST_CELLS: usize = 256;

/// The density of two components, in single precision.
pub struct Marginal {
    frame: Frame,
    masses: Box<[f32]>,
    /// Where nearly all of the mass lies.
    pub extent: Extent,
    /// The shadow of the whole grid on this plane: a convex polygon.
    pub outline: Vec<Point>,
}

impl Marginal {
    pub fn of(posterior: &Posterior, pair: [usize; 2]) -> Self {
        let mut density = posterior.marginal(&pair);
        let shape: Vec<_> = density.frame().shape().iter().map(|&cells| cells.min(MOST_CELLS)).collect();
        if shape != density.frame().shape() {
            density = density.refined(&shape);
        }
        let (frame, masses) = (density.frame(), density.masses());
        let least = FAINT * masses.iter().copied().fold(0.0, f64::max);
        let ends = masses.chunks(shape[0]).enumerate().flat_map(|(j, row)| {
            let ends =
                row.iter().position(|&mass| mass > least).zip(row.iter().rposition(|&mass| mass > least));
            let corners = ends.map(|(first, last)| [(first as f64 - 0.5, -0.5), (last as f64 + 0.5, 0.5)]);
            corners.into_iter().flatten().map(move |(i, up)| point_at(frame, [i, j as f64 + up]))
        });
        Self {
            extent: Extent::of(ends),
            outline: outline(posterior, pair),
            masses: masses.iter().map(|&mass| mass as f32).collect(),
            frame: frame.clone(),
        }
    }

    pub fn density(&self) -> Option<Density> {
        Density::new(self.frame.clone(), self.masses.iter().map(|&mass| mass.into()).collect()).ok()
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.masses) + 512
    }
}

/// The point at a fractional index of a two-dimensional frame.
pub fn point_at(frame: &Frame, index: [f64; 2]) -> Point {
    let state = frame.state_at(&index);
    [state[0], state[1]]
}

/// A box's shadow has each of its edges twice, in the order of their directions.
fn outline(posterior: &Posterior, pair: [usize; 2]) -> Vec<Point> {
    let (mut corner, mut edges) = ([0.0; 2], Vec::new());
    for (number, frame) in posterior.factors().iter().map(Density::frame).enumerate() {
        let own = pair.map(|d| (d / frame.dims() == number).then_some(d % frame.dims()));
        (0..2).for_each(|side| corner[side] += own[side].map_or(0.0, |d| frame.origin()[d]));
        for (dim, &cells) in frame.shape().iter().enumerate() {
            let edge = own.map(|d| d.map_or(0.0, |d| frame.basis(d, dim) * cells as f64));
            if edge != [0.0; 2] {
                edges.push(if (edge[1], edge[0]) < (0.0, 0.0) { edge.map(|x| -x) } else { edge });
            }
        }
    }
    edges.sort_by(|a, b| a[1].abs().atan2(a[0]).total_cmp(&b[1].abs().atan2(b[0])));
    let mut walk = |edge: &Point, share: f64| {
        corner = [corner[0] + share * edge[0], corner[1] + share * edge[1]];
        corner
    };
    edges.iter().for_each(|edge| _ = walk(edge, -0.5));
    let there_and_back =
        [1.0, -1.0].into_iter().flat_map(|share| edges.iter().map(move |edge| (edge, share)));
    there_and_back.map(|(edge, share)| walk(edge, share)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outline_is_the_shadow_of_a_tilted_grid() {
        let basis =
            [[2.0, 1.0, 0.5, -0.3], [0.0, 1.0, 0.0, 0.2], [0.0, -0.7, 3.0, 0.4], [0.0, 0.0, 0.0, 1.0]];
        let frame = Frame::following(&[4; 4], &[5e5, 1.0, 5e6, 2.0], basis.as_flattened()).unwrap();
        let posterior = Posterior::from(Density::new(frame.clone(), vec![1.0; 256]).unwrap());
        let outline = outline(&posterior, [0, 2]);
        let corners: Vec<Point> = (0..16)
            .map(|bits| frame.state_at(&[0, 1, 2, 3].map(|d| f64::from(bits >> d & 1) * 4.0 - 0.5)))
            .map(|state| [state[0], state[2]])
            .collect();
        // Two convex sets are equal if they reach equally far in every direction.
        for (sin, cos) in (0..63).map(|tenth| (f64::from(tenth) / 10.0).sin_cos()) {
            let reach =
                |points: &[Point]| points.iter().map(|[x, y]| x * cos + y * sin).fold(f64::MIN, f64::max);
            assert!((reach(&outline) - reach(&corners)).abs() < 1e-6);
        }
    }
}
