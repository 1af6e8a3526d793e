//! A two-dimensional density, or the difference of two, as a texture on its own tilted frame.

use egui::epaint::Vertex;
use egui::{Color32, ColorImage, Context, Mesh, Shape, TextureHandle, TextureOptions, pos2};
use phasetrack_filter::{Density, Frame, Gaussian, Grid};
use phasetrack_predictors::Fft;

use super::axes::Axes;
use super::theme::Palette;
use crate::extent::{Extent, Point};
use crate::run::point_at;
use crate::state::Scale;

/// The powers of ten that logarithmic colours span.
const DECADES: i32 = 4;
/// A smooth picture has from this many samples along a side to twice as many.
const SAMPLES: usize = 128;
const SHADES: usize = 512;

/// Maps a value to a colour.
#[derive(Clone)]
pub struct Colours {
    shades: Vec<Color32>,
    /// The value at the top of the bar.
    top: f64,
    /// With none, the bar is linear from −`top`.
    pub scale: Option<Scale>,
}

impl Colours {
    /// Magma, which is perceptually even, fading into the ground where there is little mass.
    pub fn of_density(palette: &Palette, scale: Scale, top: f64) -> Self {
        Self::new(top, Some(scale), |share| {
            let place = if palette.is_dark { 0.1 + 0.9 * share } else { 1.0 - 0.9 * share };
            let (r, g, b) = colorous::MAGMA.eval_continuous(place).as_tuple();
            Color32::from_rgb(r, g, b).gamma_multiply(1.0 - (1.0 - (share / 0.2).min(1.0) as f32).powi(2))
        })
    }

    pub fn of_difference(palette: &Palette, top: f64) -> Self {
        Self::new(top, None, |share| {
            palette.difference[usize::from(share > 0.5)].gamma_multiply((2.0 * share - 1.0).abs() as f32)
        })
    }

    fn new(top: f64, scale: Option<Scale>, shade: impl Fn(f64) -> Color32) -> Self {
        Self { shades: (0..=SHADES).map(|n| shade(n as f64 / SHADES as f64)).collect(), top, scale }
    }

    /// The values at the bar's two ends.
    pub fn ends(&self) -> [f64; 2] {
        let low = match self.scale {
            Some(Scale::Linear) => 0.0,
            Some(Scale::Log) => 0.1_f64.powi(DECADES),
            None => -1.0,
        };
        [low * self.top, self.top]
    }

    /// The colour so far along the bar, from 0 to 1.
    pub fn along(&self, share: f32) -> Color32 {
        self.shades[((share * SHADES as f32 + 0.5) as usize).min(SHADES)]
    }

    fn of(&self, value: f64) -> Color32 {
        let ratio = (value / self.top) as f32;
        self.along(match self.scale {
            Some(Scale::Linear) => ratio,
            Some(Scale::Log) if ratio > 0.1_f32.powi(DECADES) => 1.0 + ratio.log10() / DECADES as f32,
            Some(Scale::Log) => 0.0,
            None => 0.5 + ratio / 2.0,
        })
    }
}

/// Values of a probability density at the cells of a frame.
pub struct Samples {
    frame: Frame,
    values: Vec<f64>,
}

impl Samples {
    /// The density in its own cells, or interpolated between them if `smooth`.
    pub fn of(density: &Density, smooth: bool) -> Self {
        let (frame, volume) = (density.frame(), density.frame().cell_volume());
        let cells = Self {
            frame: frame.clone(),
            values: density.masses().iter().map(|mass| mass / volume).collect(),
        };
        // A fixed grid may hold mass up to its edge, where band-limited interpolation would ring.
        if !smooth || frame.is_fixed() {
            return cells;
        }
        let mut fine = Self::of(&density.refined(&finer(frame.shape())), false);
        fine.hold_near(&cells);
        fine
    }

    /// Band-limited interpolation ripples where the cells are empty, which logarithmic colours would show as mass.
    /// So no value may be more than twice the linear interpolation of the cells round it.
    fn hold_near(&mut self, cells: &Self) {
        let count = |samples: &Self, side: usize| samples.frame.shape().get(side).copied().unwrap_or(1);
        let neighbours = |side: usize| -> Vec<_> {
            let (coarse, fine) = (count(cells, side) as f64, count(self, side));
            let places =
                (0..fine).map(|i| ((i as f64 + 0.5) * coarse / fine as f64 - 0.5).clamp(0.0, coarse - 1.0));
            places.map(|place| (place as usize, place.ceil() as usize, place.fract())).collect()
        };
        let (across, up, width) = (neighbours(0), neighbours(1), count(cells, 0));
        for (row, (below, above, rise)) in self.values.chunks_mut(across.len()).zip(up) {
            let column = |i: usize| {
                (1.0 - rise) * cells.values[i + width * below] + rise * cells.values[i + width * above]
            };
            for (value, &(left, right, share)) in row.iter_mut().zip(&across) {
                *value = value.min(2.0 * ((1.0 - share) * column(left) + share * column(right)).max(0.0));
            }
        }
    }

    /// `own` less `reference`, on the reference's frame, which is widened to hold both.
    pub fn difference(own: &Density, reference: &Density, smooth: bool) -> Option<Self> {
        let base = reference.frame();
        let index = |corner: Point| base.index_at(&corner).try_into().unwrap_or([0.0; 2]);
        let both = Extent::of([own.frame(), base].into_iter().flat_map(corners).map(index));
        // Whole cells, so that the reference's stay as they are.
        let both =
            Extent(both.0.map(|[low, high]| [(low + 0.501).floor() - 0.5, (high + 0.499).ceil() - 0.5]));
        let cells = both.size().map(|cells| (cells as usize).clamp(2, 2 * SAMPLES));
        let shape = if smooth && !base.is_fixed() { finer(&cells) } else { cells.to_vec() };
        let basis = [(0, 0), (0, 1), (1, 0), (1, 1)]
            .map(|(i, j)| base.basis(i, j) * both.size()[j] / shape[j] as f64);
        let frame = Frame::following(&shape, &point_at(base, both.centre()), &basis).ok()?;
        let [mut own, reference] =
            [own, reference].map(|density| Self::of(&density.resampled(&frame), false));
        own.values.iter_mut().zip(reference.values).for_each(|(own, reference)| *own -= reference);
        Some(own)
    }

    /// The greatest magnitude.
    pub fn peak(&self) -> f64 {
        self.values.iter().fold(0.0, |peak, value| value.abs().max(peak))
    }

    /// The value in the cell at a point, and 0 off the frame.
    pub fn at(&self, point: Point) -> f64 {
        let (index, shape) = (self.frame.index_at(&point), self.frame.shape());
        let cell =
            |d: usize| (-0.5..shape[d] as f64 - 0.5).contains(&index[d]).then(|| index[d].round() as usize);
        cell(0).zip(cell(1)).map_or(0.0, |(i, j)| self.values[i + shape[0] * j])
    }

    /// Those of one component, as pairs of a place and a value.
    pub fn curve(&self) -> Vec<Point> {
        let (first, step) = (self.frame.state_of(0)[0], self.frame.basis(0, 0));
        self.values.iter().enumerate().map(|(i, &value)| [first + i as f64 * step, value]).collect()
    }
}

fn finer(shape: &[usize]) -> Vec<usize> {
    shape.iter().map(|&cells| (3 * cells).clamp(SAMPLES, 2 * SAMPLES)).collect()
}

/// A frame's outer corners, anticlockwise from its first cell.
fn corners(frame: &Frame) -> [Point; 4] {
    let [right, top] = [0, 1].map(|d| frame.shape()[d] as f64 - 0.5);
    [[-0.5, -0.5], [right, -0.5], [right, top], [-0.5, top]].map(|index| point_at(frame, index))
}

/// The Gaussian of two components on a grid, for a step of which the moments alone are known.
pub fn gaussian(moments: &Gaussian, pair: [usize; 2]) -> Option<Density> {
    Grid::following(&[32; 2]).density(&moments.select(&pair), &Fft::default()).ok()
}

/// Samples in colour.
pub struct Picture {
    pub samples: Samples,
    pub colours: Colours,
    texture: TextureHandle,
}

impl Picture {
    pub fn new(ctx: &Context, samples: Samples, colours: Colours, smooth: bool) -> Self {
        let pixels = samples.values.iter().map(|&value| colours.of(value)).collect();
        let image = ColorImage::new([0, 1].map(|d| samples.frame.shape()[d]), pixels);
        let options = if smooth { TextureOptions::LINEAR } else { TextureOptions::NEAREST };
        Self { texture: ctx.load_texture("density", image, options), samples, colours }
    }

    pub fn shape(&self, axes: &Axes) -> Shape {
        quad(&self.texture, axes, corners(&self.samples.frame))
    }
}

/// A texture on a parallelogram, whose corners go round from its first texel along its first row.
pub fn quad(texture: &TextureHandle, axes: &Axes, corners: [Point; 4]) -> Shape {
    let mut mesh = Mesh::with_texture(texture.id());
    let places = corners.into_iter().zip([pos2(0.0, 0.0), pos2(1.0, 0.0), pos2(1.0, 1.0), pos2(0.0, 1.0)]);
    mesh.vertices.extend(places.map(|(corner, uv)| Vertex {
        pos: axes.screen(corner),
        uv,
        color: Color32::WHITE,
    }));
    mesh.indices.extend([0, 1, 2, 0, 2, 3]);
    mesh.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    const CENTRE: Point = [500_000.0, 5_400_000.0];

    fn tilted(shift: f64) -> Gaussian {
        Gaussian::new(&[CENTRE[0] + shift, CENTRE[1]], &[9.0, 5.0, 5.0, 4.0]).unwrap()
    }

    #[test]
    fn every_texel_lies_where_the_density_has_its_value() {
        let (moments, samples) = (tilted(0.0), Samples::of(&gaussian(&tilted(0.0), [0, 1]).unwrap(), true));
        let ([first, right, _, top], shape) = (corners(&samples.frame), samples.frame.shape());
        assert!((top[0] - first[0]).abs() > 1.0, "the frame is not tilted");
        for (texel, value) in samples.values.iter().enumerate() {
            let [u, v] = [(texel % shape[0], 0), (texel / shape[0], 1)]
                .map(|(i, d)| (i as f64 + 0.5) / shape[d] as f64);
            let point = [0, 1].map(|d| first[d] + u * (right[d] - first[d]) + v * (top[d] - first[d]));
            assert!((value - moments.log_density(&point).exp()).abs() < 1e-6);
            assert_eq!(samples.at(point), *value);
        }
    }

    #[test]
    fn empty_cells_stay_empty_round_a_sharp_hump() {
        let (frame, mut masses) =
            (Frame::following(&[17; 2], &[0.0; 2], &[1.0, 0.0, 0.0, 1.0]).unwrap(), vec![0.0; 17 * 17]);
        masses[17 * 17 / 2] = 1.0;
        let samples = Samples::of(&Density::new(frame, masses).unwrap(), true);
        assert!(samples.at([0.0; 2]) > 0.9);
        assert_eq!(samples.at([2.5, 0.0]), 0.0);
    }

    #[test]
    fn a_difference_holds_mass_that_lies_off_the_reference_grid() {
        let [own, reference] = [40.0, 0.0].map(|shift| gaussian(&tilted(shift), [0, 1]).unwrap());
        let (samples, peak) =
            (Samples::difference(&own, &reference, true).unwrap(), tilted(0.0).log_density(&CENTRE).exp());
        assert!((samples.at([CENTRE[0] + 40.0, CENTRE[1]]) / peak - 1.0).abs() < 0.02);
        assert!((samples.at(CENTRE) / peak + 1.0).abs() < 0.02);
    }
}
