//! An upright box in the plane of two state components.

/// A point in the plane of the two components on show.
pub type Point = [f64; 2];

/// The least and the greatest value along each of the two directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent(pub [[f64; 2]; 2]);

impl Extent {
    /// Holds no point, and leaves any extent that it is joined to as it was.
    pub const EMPTY: Self = Self([[f64::INFINITY, f64::NEG_INFINITY]; 2]);

    pub fn around(centre: Point, size: [f64; 2]) -> Self {
        Self([0, 1].map(|d| [centre[d] - size[d] / 2.0, centre[d] + size[d] / 2.0]))
    }

    pub fn of(points: impl IntoIterator<Item = Point>) -> Self {
        points.into_iter().fold(Self::EMPTY, |extent, point| extent.join(Self(point.map(|x| [x, x]))))
    }

    pub fn join(self, other: Self) -> Self {
        Self([0, 1].map(|d| [self.0[d][0].min(other.0[d][0]), self.0[d][1].max(other.0[d][1])]))
    }

    pub fn centre(self) -> Point {
        self.0.map(|[low, high]| (low + high) / 2.0)
    }

    pub fn size(self) -> [f64; 2] {
        self.0.map(|[low, high]| high - low)
    }

    /// Scaled about `pivot`, which stays where it is.
    pub fn scaled_about(self, pivot: Point, factor: [f64; 2]) -> Self {
        Self([0, 1].map(|d| self.0[d].map(|edge| pivot[d] + (edge - pivot[d]) * factor[d])))
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.scaled_about(self.centre(), [factor; 2])
    }

    /// Whether it is finite, and wide enough for `f64` to tell its pixels apart.
    pub fn can_be_drawn(self) -> bool {
        let (centre, size) = (self.centre(), self.size());
        (0..2).all(|d| size[d] < 1e150 && size[d] > 1e-12 * centre[d].abs() + 1e-150)
    }
}
