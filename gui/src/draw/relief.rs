//! The terrain in view, as shading and contour lines.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use egui::{ColorImage, Context, Shape, Stroke, TextureHandle, TextureOptions};
use phasetrack_sim::Terrain;

use super::axes::{Axes, round_step};
use super::picture::quad;
use super::theme::Palette;
use crate::extent::{Extent, Point};
use crate::run::Problem;

/// Pixels between samples of the height, unless that makes more than [`MOST_SAMPLES`] along a side.
const SPACING: f32 = 6.0;
const MOST_SAMPLES: usize = 140;

/// Heights on a lattice over one view.
pub struct Relief {
    extent: Extent,
    shape: [usize; 2],
    heights: Vec<f64>,
    shading: TextureHandle,
    contours: Vec<Vec<Point>>,
}

impl Relief {
    pub fn new(ctx: &Context, problem: &Problem, terrain: &Terrain, axes: &Axes, palette: &Palette) -> Self {
        let sides = [axes.rect.width(), axes.rect.height()];
        let (extent, shape) =
            (axes.extent, sides.map(|side| ((side / SPACING) as usize).clamp(2, MOST_SAMPLES)));
        let height = |n: usize| {
            let [east, north] =
                problem.oriented(node(extent, shape, [n % shape[0], n / shape[0]].map(|i| i as f64)));
            terrain.height(east, north)
        };
        let heights: Vec<f64> = (0..shape[0] * shape[1]).map(height).collect();
        let (low, high) =
            heights.iter().fold((f64::MAX, f64::MIN), |(low, high), &h| (low.min(h), high.max(h)));
        let shade = |height: &f64| {
            let share = (height - low) / (high - low);
            palette.terrain.gamma_multiply(if share.is_nan() { 0.0 } else { 0.02 + 0.16 * share as f32 })
        };
        let image = ColorImage::new(shape, heights.iter().map(shade).collect());
        let (shading, interval) =
            (ctx.load_texture("relief", image, TextureOptions::LINEAR), round_step((high - low) / 12.0));
        let mut relief = Self { extent, shape, heights, shading, contours: Vec::new() };
        let levels = (0..13).map(|n| ((low / interval).ceil() + f64::from(n)) * interval);
        relief.contours =
            levels.take_while(|&level| level < high).flat_map(|level| relief.contour(level)).collect();
        relief
    }

    pub fn covers(&self, axes: &Axes) -> bool {
        self.extent == axes.extent
    }

    pub fn shape(&self, axes: &Axes, palette: &Palette) -> Shape {
        let [right, top] = self.shape.map(|count| count as f64 - 0.5);
        let corners = [[-0.5, -0.5], [right, -0.5], [right, top], [-0.5, top]];
        let shading = quad(&self.shading, axes, corners.map(|index| node(self.extent, self.shape, index)));
        let stroke = Stroke::new(1.0, palette.terrain.gamma_multiply(0.22));
        Shape::Vec(vec![shading, lines(&self.contours, axes, stroke)])
    }

    /// The lines along which the ground has this height, by marching squares.
    pub fn contour(&self, level: f64) -> Vec<Vec<Point>> {
        let [columns, rows] = self.shape;
        let is_above = |n: usize| self.heights[n] > level;
        // Within a square, a line leads from an edge that goes uphill to the next that goes down.
        let mut leads = BTreeMap::new();
        for last in (1..rows).flat_map(|j| (1..columns).map(move |i| i + columns * j)) {
            let square = [last - columns - 1, last - columns, last, last - 1];
            if square.iter().all(|&n| is_above(n) == is_above(last))
                || square.iter().any(|&n| self.heights[n].is_nan())
            {
                continue;
            }
            let edge = |side: usize| [square[side % 4], square[(side + 1) % 4]];
            for side in (0..4).filter(|&side| edge(side).map(is_above) == [false, true]) {
                let down = (side..side + 4).map(edge).find(|edge| edge.map(is_above) == [true, false]);
                leads.extend(down.map(|[high, low]| (edge(side), [low, high])));
            }
        }
        let crossing = |[low, high]: [usize; 2]| {
            let share = (level - self.heights[low]) / (self.heights[high] - self.heights[low]);
            let [from, to] = [low, high].map(|n| [(n % columns) as f64, (n / columns) as f64]);
            node(self.extent, self.shape, [0, 1].map(|d| from[d] + share * (to[d] - from[d])))
        };
        // Lines that have an end are followed from it, and what is left are loops.
        let led_to: BTreeSet<_> = leads.values().copied().collect();
        let mut ends: Vec<_> = leads.keys().copied().filter(|edge| !led_to.contains(edge)).collect();
        let mut lines = Vec::new();
        while let Some(first) = ends.pop().or_else(|| leads.keys().next().copied()) {
            lines.push(successors(Some(first), |edge| leads.remove(edge)).map(crossing).collect());
        }
        lines
    }
}

pub fn lines(lines: &[Vec<Point>], axes: &Axes, stroke: Stroke) -> Shape {
    Shape::Vec(lines.iter().map(|line| axes.line(line.iter().copied(), stroke)).collect())
}

fn node(extent: Extent, shape: [usize; 2], index: [f64; 2]) -> Point {
    [0, 1].map(|d| extent.0[d][0] + extent.size()[d] * index[d] / (shape[d] - 1) as f64)
}
