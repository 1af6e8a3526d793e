//! The panes together: one for each predictor, and one for a difference. They share a camera and a colour scale.

use egui::{Context, Rect, Ui, Vec2, vec2};
use phasetrack_filter::Density;

use super::pane::{Curves, Pane, Subject, Tile};
use crate::command::Commands;
use crate::draw::axes::DIGIT;
use crate::draw::numbers::to_step;
use crate::draw::picture::{Colours, Picture, Samples, gaussian};
use crate::draw::relief::Relief;
use crate::draw::theme::Palette;
use crate::extent::Extent;
use crate::run::{Marginal, Run, Stage};
use crate::state::{Layer, Scale, State};

const GAP: f32 = 8.0;
/// Marginals are kept in single precision, so a difference under this share of the peak is round-off.
const ROUND_OFF: f64 = 1e-5;

/// The pictures on show, which are made again only when something in [`Key`] changes.
#[derive(Default)]
pub struct Panes {
    key: Option<Key>,
    subjects: Vec<Subject>,
    relief: Option<Relief>,
}

#[derive(Clone, Copy, PartialEq)]
struct Key {
    run: u64,
    step: usize,
    stage: Stage,
    scale: Scale,
    smooth: bool,
    dark: bool,
    /// The predictor of the difference map.
    compared: Option<usize>,
}

impl Panes {
    pub fn show(&mut self, ui: &mut Ui, state: &State, run: &Run, commands: &mut Commands) {
        let palette = Palette::of(ui);
        let key = Key {
            run: run.id,
            step: state.step(),
            stage: state.stage,
            scale: state.scale,
            smooth: !state.shows(Layer::Cells),
            dark: palette.is_dark,
            compared: state
                .inspected(|name| name != run.setup().reference)
                .filter(|_| state.shows(Layer::Difference)),
        };
        if self.key.replace(key) != Some(key) {
            (self.subjects, self.relief) = (subjects(ui.ctx(), run, key, palette), None);
        }
        let tiles = tiles(ui.available_rect_before_wrap(), gutter(state.camera.extent), self.subjects.len());
        let panes: Vec<_> =
            self.subjects.iter().zip(tiles).map(|(it, tile)| Pane::new(tile, it, state, run)).collect();

        let terrain = run.problem.terrain.as_ref().filter(|_| run.problem.is_plan());
        if let Some(terrain) =
            terrain.filter(|_| self.relief.as_ref().is_none_or(|it| !it.covers(&panes[0].axes)))
        {
            self.relief = Some(Relief::new(ui.ctx(), &run.problem, terrain, &panes[0].axes, palette));
        }
        let pointers =
            panes.iter().enumerate().filter_map(|(number, pane)| pane.interact(ui, number, commands));
        let pointer = pointers.fold(None, |_, point| Some(point));
        for (number, pane) in panes.iter().enumerate() {
            ui.push_id(number, |ui| pane.show(ui, self.relief.as_ref(), pointer, commands));
        }
    }
}

fn subjects(ctx: &Context, run: &Run, key: Key, palette: &Palette) -> Vec<Subject> {
    let (pair, reference) = (run.setup().pair, run.setup().reference_index());
    let densities = run.steps[key.step].iter().map(|record| {
        let kept = record.marginal(key.stage).and_then(Marginal::density);
        kept.or_else(|| gaussian(record.moments(key.stage)?, pair))
    });
    let densities: Vec<Option<Density>> = densities.collect();
    let curves = |lane: usize| {
        let curve = |density: &Density, side| Samples::of(&density.marginal(&[side]), true).curve();
        densities[lane]
            .as_ref()
            .map(|density| Curves { lane, sides: [0, 1].map(|side| curve(density, side)) })
    };
    let curves: Vec<_> = (0..densities.len()).map(curves).collect();
    let with_reference = |lane: usize| {
        let lanes = [reference].into_iter().filter(|&reference| reference != lane).chain([lane]);
        lanes.filter_map(|lane| curves[lane].clone()).collect()
    };

    let samples: Vec<_> =
        densities.iter().map(|density| Some(Samples::of(density.as_ref()?, key.smooth))).collect();
    let peak = samples.iter().flatten().map(Samples::peak).fold(0.0, f64::max);
    let colours = Colours::of_density(palette, key.scale, peak);
    let of_lane = |(lane, samples): (usize, Option<Samples>)| Subject {
        lane,
        is_difference: false,
        picture: samples.map(|samples| Picture::new(ctx, samples, colours.clone(), key.smooth)),
        curves: with_reference(lane),
    };
    let difference = key.compared.map(|lane| {
        let both = densities[lane].as_ref().zip(densities[reference].as_ref());
        let picture = both.and_then(|(own, reference)| Samples::difference(own, reference, key.smooth)).map(
            |samples| {
                let colours = Colours::of_difference(palette, samples.peak().max(ROUND_OFF * peak));
                Picture::new(ctx, samples, colours, key.smooth)
            },
        );
        Subject { lane, is_difference: true, picture, curves: with_reference(lane) }
    });
    samples.into_iter().enumerate().map(of_lane).chain(difference).collect()
}

/// Tiles with equal plots, in as many columns as make those largest.
fn tiles(room: Rect, gutter: f32, count: usize) -> impl Iterator<Item = Tile> {
    let size = |columns: usize| {
        let places = vec2(columns as f32, count.div_ceil(columns) as f32);
        (room.size() + vec2(GAP - gutter, GAP)) / places - Vec2::splat(GAP)
    };
    let worth = |columns: &usize| ((size(*columns) - vec2(40.0, 105.0)) / vec2(1.2, 1.0)).min_elem();
    let columns = (1..=count).max_by(|a, b| worth(a).total_cmp(&worth(b))).unwrap_or(1);
    let size = size(columns).floor().max(Vec2::ZERO);
    (0..count).map(move |n| {
        let place = vec2((n % columns) as f32, (n / columns) as f32);
        let rect =
            Rect::from_min_size(room.min + vec2(gutter, 0.0) + place * (size + Vec2::splat(GAP)), size);
        let gutter = if n % columns == 0 { gutter } else { 0.0 };
        Tile { rect: rect.with_min_x(rect.left() - gutter), gutter }
    })
}

/// Room for the labels up the side, with enough to spare that it seldom changes.
fn gutter(extent: Extent) -> f32 {
    let [low, high] = extent.0[1].map(|end| to_step(end.abs(), extent.size()[1] / 5.0).chars().count());
    21.0 + DIGIT * (1 + low.max(high).max(4)) as f32
}
