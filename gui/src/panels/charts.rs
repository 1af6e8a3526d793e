//! Figures over time, with a cursor that is tied to the timeline.

use egui::{Align, Align2, Layout, Rect, RichText, Sense, Stroke, Ui, pos2, vec2};
use phasetrack_sim::nees_band;

use crate::command::{Command, Commands};
use crate::draw::axes::Axes;
use crate::draw::numbers::rounded;
use crate::draw::theme::{Palette, SMALL, semibold};
use crate::draw::widgets::{placeholder, predictor_name, within};
use crate::extent::Extent;
use crate::run::{Record, Run, Stage};
use crate::state::State;

/// A longer run is drawn from this many evenly spaced steps.
const MOST_POINTS: usize = 2000;
/// Logarithmic charts stop here, at round-off.
const FLOOR: f64 = 1e-16;

#[derive(PartialEq)]
enum Axis {
    Linear,
    /// Logarithmic, with the band of a consistent NEES.
    Banded,
    /// Logarithmic, up to 1.
    Share,
}

struct Chart {
    title: &'static str,
    unit: &'static str,
    explanation: &'static str,
    axis: Axis,
    value: fn(&Record, Stage) -> Option<f64>,
}

const ERROR: Chart = Chart {
    title: "Position error",
    unit: "m",
    explanation: "The distance of the estimate from the truth.",
    axis: Axis::Linear,
    value: |record, _| Some(record.score?.position_error),
};
const NEES: Chart = Chart {
    title: "NEES",
    unit: "95% band",
    explanation: "The squared error in units of the filter's own covariance, for each component. An honest filter \
                  stays in the band 95 times in 100. Above it, the filter is overconfident.",
    axis: Axis::Banded,
    value: |record, _| Some(record.score?.nees),
};
const SPREAD: Chart = Chart {
    title: "Position std",
    unit: "m",
    explanation: "How far the filter expects to be off. A file has no truth to measure the error by.",
    axis: Axis::Linear,
    value: |record, _| Some(record.spread()),
};
const SPEED: Chart = Chart {
    title: "Speed",
    unit: "m/s",
    explanation: "The length of the estimated velocity.",
    axis: Axis::Linear,
    value: |record, _| Some(record.speed()),
};
const DISTANCE: Chart = Chart {
    title: "Total variation",
    unit: "",
    explanation: "The share of the probability that lies elsewhere than in the reference, over the whole state: \
                  0 for the same density, and 1 for no overlap.",
    axis: Axis::Share,
    value: |record, stage| record.total_variation[stage as usize],
};

pub fn charts(ui: &mut Ui, room: Rect, state: &State, run: &Run, commands: &mut Commands) {
    let mut charts = if run.problem.truth.is_empty() { vec![SPREAD, SPEED] } else { vec![ERROR, NEES] };
    charts.extend((run.totals.len() > 1).then_some(DISTANCE));
    let pitch = (room.width() + 10.0) / charts.len() as f32;
    for (number, chart) in charts.iter().enumerate() {
        let corner = room.min + vec2(number as f32 * pitch, 0.0);
        chart.show(
            ui,
            Rect::from_min_size(corner.round(), vec2(pitch.floor() - 10.0, room.height())),
            state,
            run,
            commands,
        );
    }
}

impl Chart {
    fn show(&self, ui: &mut Ui, rect: Rect, state: &State, run: &Run, commands: &mut Commands) {
        let (palette, scans, names) = (Palette::of(ui), &run.problem.scans, &run.setup().predictors);
        let plot = Rect::from_min_max(rect.min + vec2(38.0, 24.0), rect.max - vec2(2.0, 18.0));
        let title = Rect::from_min_max(pos2(plot.left(), rect.top()), plot.right_top());
        within(ui, title, Layout::left_to_right(Align::Center), |ui| {
            ui.label(RichText::new(self.title).font(semibold(11.5))).on_hover_text(self.explanation);
            let unit = if self.unit.is_empty() {
                format!("from {}", run.setup().reference)
            } else {
                self.unit.into()
            };
            ui.add(egui::Label::new(RichText::new(unit).small().weak()).truncate());
        });

        // Epoch seconds would crowd the axis, so a file's time counts from its first step.
        let start = if run.problem.truth.is_empty() { scans[0].time } else { 0.0 };
        let scaled = |value: f64| if self.axis != Axis::Linear { value.max(FLOOR).log10() } else { value };
        let value = |step: usize, lane: usize| (self.value)(&run.steps[step][lane], state.stage);
        let point =
            |step: usize, lane| [scans[step].time - start, value(step, lane).map_or(f64::NAN, scaled)];
        let steps = (0..run.steps.len()).step_by(scans.len().div_ceil(MOST_POINTS));
        let lines: Vec<Vec<_>> =
            (0..names.len()).map(|lane| steps.clone().map(|step| point(step, lane)).collect()).collect();
        let band =
            (self.axis == Axis::Banded).then(|| nees_band(run.problem.model.motion.dims(), 1).map(scaled));
        let values = lines.iter().flatten().map(|point| point[1]).chain(band.into_iter().flatten());
        let Some(up) = self.range(values.filter(|value| value.is_finite())) else {
            return placeholder(ui, plot, "Needs a predictor with a grid as the reference.");
        };
        let (first, last) = (scans[0].time - start, scans[scans.len() - 1].time - start);
        let across = if last > first { [first, last] } else { [first - 1.0, last + 1.0] };
        let (axes, painter) =
            (Axes { rect: plot, extent: Extent([across, up]) }, ui.painter_at(rect.expand(1.0)));

        let mut ticks =
            [axes.ticks(0), if self.axis == Axis::Linear { axes.ticks(1) } else { axes.decades() }];
        ticks[0].retain(|(time, _)| axes.screen([*time, 0.0]).x < plot.right() - 22.0);
        ticks[0].last_mut().into_iter().for_each(|(_, label)| label.push_str(" s"));
        axes.draw_frame(&painter, palette, &ticks);
        let inside = ui.painter_at(plot.expand2(vec2(3.0, 0.0)));
        if let Some([low, high]) = band {
            let band = Rect::from_two_pos(axes.screen([across[0], low]), axes.screen([across[1], high]));
            inside.rect_filled(band, 0.0, palette.good.gamma_multiply(0.1));
            inside.hline(plot.x_range(), axes.screen([0.0; 2]).y, (1.0, palette.good.gamma_multiply(0.35)));
        }
        let width = if run.steps.len() > 300 { 1.0 } else { 1.25 };
        // The reference lies under the others, and is wider, so that it shows where they agree.
        let reference = run.setup().reference_index();
        for lane in [reference].into_iter().chain((0..names.len()).filter(|&lane| lane != reference)) {
            let width = if lane == reference && names.len() > 1 { 2.0 * width } else { width };
            inside.add(
                axes.line(lines[lane].iter().copied(), Stroke::new(width, palette.predictor(names[lane]))),
            );
        }
        let cursor = axes.screen(point(state.step(), 0)).x;
        inside.vline(cursor, plot.y_range(), (1.0, palette.strong.gamma_multiply(0.6)));
        for (lane, name) in names.iter().enumerate().filter(|&(lane, _)| value(state.step(), lane).is_some())
        {
            inside.circle(
                axes.screen(point(state.step(), lane)),
                3.0,
                palette.predictor(name),
                (1.0, palette.plot),
            );
        }
        if let (Some(now), 1) = (value(state.step(), 0), names.len()) {
            painter.text(title.right_center(), Align2::RIGHT_CENTER, rounded(now, 3), SMALL, palette.text);
        }

        let response = ui.interact(plot, ui.scope_id().with(self.title), Sense::CLICK | Sense::DRAG);
        let Some(at) = response.interact_pointer_pos().or(response.hover_pos()) else { return };
        let (time, arrived) = (axes.point(at)[0] + start, &scans[..run.steps.len()]);
        let next = arrived.partition_point(|scan| scan.time < time).min(arrived.len() - 1);
        let step = next - usize::from(next > 0 && time - scans[next - 1].time < scans[next].time - time);
        commands.extend(response.interact_pointer_pos().map(|_| Command::Seek(step)));
        inside.vline(axes.screen(point(step, 0)).x, plot.y_range(), (1.0, palette.weak.gamma_multiply(0.5)));
        response.on_hover_ui_at_pointer(|ui| {
            ui.weak(format!("Step {}, {}", step + 1, run.problem.time_label(step)));
            for (name, value) in
                names.iter().enumerate().filter_map(|(lane, name)| Some((name, value(step, lane)?)))
            {
                ui.horizontal(|ui| {
                    predictor_name(ui, name);
                    ui.label(rounded(value, 3));
                });
            }
        });
    }

    /// From 0 on a linear chart, and at least two powers of ten on a logarithmic one.
    fn range(&self, values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
        let [low, high] = values.map(|it| [it, it]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;
        let room = (1.0 - (high - low) / 2.0).max(0.06 * (high - low));
        Some(match self.axis {
            Axis::Linear => [0.0, 1.08 * high.max(FLOOR)],
            Axis::Banded => [low - room, high + room],
            Axis::Share => [low - room, (high + room).min(0.05)],
        })
    }
}
