//! A map of the ground's height.

mod esri;
mod hills;

use phasetrack_filter::{Result, ensure};

pub use hills::Hills;

/// The most cells in a map, which then takes 800 MB.
const MOST_CELLS: usize = 100_000_000;

/// Heights on an upright grid of cells, read bilinearly between the cells' centres.
#[derive(Clone, Debug)]
pub struct Terrain {
    shape: [usize; 2],
    corner: [f64; 2],
    cell_size: [f64; 2],
    /// Row by row from the north, as the file has them. NaN where there is no data.
    heights: Vec<f64>,
    mean_and_std: (f64, f64),
}

impl Terrain {
    fn new(shape: [usize; 2], corner: [f64; 2], cell_size: [f64; 2], heights: Vec<f64>) -> Result<Self> {
        let known = || heights.iter().filter(|height| !height.is_nan());
        let count = known().count() as f64;
        ensure!(count > 0.0, "every cell is marked as having no data");
        let mean = known().sum::<f64>() / count;
        let std = (known().map(|height| (height - mean).powi(2)).sum::<f64>() / count).sqrt();
        ensure!(std.is_finite(), "the heights are too large; mark cells without data with NODATA_value");
        Ok(Self { shape, corner, cell_size, heights, mean_and_std: (mean, std) })
    }

    /// The number of columns and of rows.
    pub fn shape(&self) -> [usize; 2] {
        self.shape
    }

    /// The outer edges: `[[west, east], [south, north]]`.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        [0, 1].map(|d| [self.corner[d], self.corner[d] + self.shape[d] as f64 * self.cell_size[d]])
    }

    /// Every cell's height, row by row from the north, with NaN where there is no data.
    pub fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// The height at a point. It is NaN off the map, and where a cell without data would have a share in it.
    /// The outermost half cell is level with the nearest centres.
    pub fn height(&self, x: f64, y: f64) -> f64 {
        let (Some((west, east, eastward)), Some((south, north, northward))) =
            (self.between(0, x), self.between(1, y))
        else {
            return f64::NAN;
        };
        let [columns, rows] = self.shape;
        let along = |row: usize| {
            let heights = &self.heights[(rows - 1 - row) * columns..];
            heights[west] + eastward * (heights[east] - heights[west])
        };
        let low = along(south);
        low + northward * (along(north) - low)
    }

    pub(crate) fn mean_and_std(&self) -> (f64, f64) {
        self.mean_and_std
    }

    /// The cells whose centres lie either side of a coordinate, and its share of the way between them.
    fn between(&self, dim: usize, coordinate: f64) -> Option<(usize, usize, f64)> {
        let (cells, count) = ((coordinate - self.corner[dim]) / self.cell_size[dim], self.shape[dim] as f64);
        (0.0..=count).contains(&cells).then(|| {
            let index = (cells - 0.5).clamp(0.0, count - 1.0);
            let before = index as usize;
            let share = index - before as f64;
            (before, before + usize::from(share > 0.0), share)
        })
    }
}
