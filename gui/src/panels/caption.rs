//! A pane's words: its title, its estimate, and the values under the pointer.

use egui::{Color32, Frame, Label, RichText, Ui};
use phasetrack_filter::{STATE_NAMES, Status};

use super::pane::Pane;
use crate::command::{Command, Commands};
use crate::draw::numbers::{density_unit, rounded, to_step, unit};
use crate::draw::theme::{Palette, SMALL};
use crate::draw::widgets::{choose, from_right, predictor_name, strong, text_width};
use crate::extent::Point;
use crate::run::{Record, Stage};
use crate::state::Layer;

impl Pane<'_> {
    fn record(&self) -> &Record {
        &self.run.steps[self.state.step()][self.subject.lane]
    }

    /// The name and any remarks, then as many figures as there is room for.
    pub fn title(&self, ui: &mut Ui, commands: &mut Commands) {
        let (setup, palette) = (self.run.setup(), Palette::of(ui));
        let name = setup.predictors[self.subject.lane];
        let less_reference = |name: &str| format!("{name} − {}", setup.reference);
        if !self.subject.is_difference {
            predictor_name(ui, name);
            match self.record().estimate.status {
                Status::Missed => remark(ui, "no measurement", palette.weak),
                Status::Outlier => remark(ui, "outlier left out", palette.warning),
                Status::Restarted => remark(ui, "track restarted", palette.warning),
                _ => {}
            }
        } else if setup.predictors.len() > 2 {
            let others = setup.predictors.iter().copied().filter(|&other| other != setup.reference);
            let about = ("Compared predictor", "The predictor to hold against the reference");
            let width = (text_width(ui, &less_reference(name)) + 38.0).min(ui.available_width());
            commands.extend(choose(ui, about, width, name, others, less_reference).map(Command::Inspect));
        } else {
            ui.label(strong(less_reference(name)));
        }

        let is_dropped = self.run.is_dropped(self.state.step(), self.subject.lane);
        if is_dropped || name == "particle" {
            remark(ui, "Gaussian fit", if is_dropped { palette.warning } else { palette.weak });
        }

        let figures = self.figures();
        let width = |text: &String| ui.painter().layout_no_wrap(text.clone(), SMALL, palette.text).size().x;
        let mut lines = (1..=figures.len()).rev().map(|count| figures[..count].join("     "));
        if let Some(line) = lines.find(|line| width(line) < ui.available_width()) {
            let explanation = match self.subject.is_difference {
                true => "The total variation from the reference, over the whole state",
                false => "The mean and the standard deviation",
            };
            from_right(ui, |ui| ui.label(RichText::new(line).small()).on_hover_text(explanation));
        }
    }

    fn figures(&self) -> Vec<String> {
        let (record, stage, setup) = (self.record(), self.state.stage, self.run.setup());
        if self.subject.is_difference {
            return Vec::from_iter(
                record.total_variation[stage as usize].map(|it| format!("TV {}", rounded(it, 3))),
            );
        }
        let Some(moments) = record.moments(stage) else { return Vec::new() };
        let component = |d: usize| {
            let [mean, std] =
                [moments.mean()[d], moments.std(d)].map(|it| to_step(it, moments.std(d) / 10.0));
            format!("{} {mean} ± {std} {}", STATE_NAMES[d], unit(d))
        };
        let log = setup.log.as_ref().filter(|_| stage == Stage::Updated);
        let place = log.and_then(|log| log.target().place(&record.estimate));
        let place = place.map(|angles| angles.map(|angle| to_step(angle, 1e-6) + "°").join(", "));
        setup.pair.map(component).into_iter().chain(place).collect()
    }

    /// The two components at a point, the density there, and the height of the ground.
    pub fn read_out(&self, ui: &mut Ui, point: Point) {
        let (problem, pair) = (&self.run.problem, self.run.setup().pair);
        let component = |side: usize| {
            let value = to_step(point[side], self.axes.per_pixel()[side]);
            format!("{} {value} {}", STATE_NAMES[pair[side]], unit(pair[side]))
        };
        let mut lines = vec![component(0), component(1)];
        if let Some(picture) = &self.subject.picture {
            let name = if self.subject.is_difference { "Δp" } else { "p" };
            lines.push(format!("{name} {} {}", rounded(picture.samples.at(point), 3), density_unit(pair)));
        }
        if let Some(terrain) =
            problem.terrain.as_ref().filter(|_| problem.is_plan() && self.state.shows(Layer::Terrain))
        {
            let [east, north] = problem.oriented(point);
            lines.push(format!("ground {} m", rounded(terrain.height(east, north), 4)));
        }
        let frame =
            Frame::new().fill(Palette::of(ui).plot.gamma_multiply(0.8)).corner_radius(4).inner_margin(3);
        frame.show(ui, |ui| ui.add(Label::new(RichText::new(lines.join("\n")).small()).extend()));
    }
}

fn remark(ui: &mut Ui, text: &str, colour: Color32) {
    ui.add(Label::new(RichText::new(text).small().color(colour)).truncate());
}
