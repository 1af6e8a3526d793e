//! What is drawn over a density: paths, the estimate, the measurements and the sensors.

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use egui::{Align2, Color32, Painter, Pos2, Shape, Stroke, vec2};
use phasetrack_filter::{Gaussian, Measurement, Status};
use phasetrack_sim::SensorKind;

use super::axes::Axes;
use super::icons;
use super::relief::{Relief, lines};
use super::theme::{Palette, SMALL};
use crate::extent::Point;
use crate::run::Run;
use crate::state::{Layer, State};

/// The radius, in standard deviations, of the ellipse that holds 95% of a Gaussian: √(−2 ln 0.05).
const ELLIPSE: f64 = 2.4477;
/// Paths are drawn for this many steps either side of the one on show.
const PATH: usize = 5000;
/// The earlier scans whose points linger.
const LINGER: usize = 40;
/// A scan's reports past this many are not drawn.
const MOST_REPORTS: usize = 2000;

/// A measurement's shape in the plane on show.
enum Mark {
    Point(Point),
    /// Everywhere that the component on one side has a value.
    Level {
        side: usize,
        value: f64,
    },
    Ray {
        from: Point,
        along: Point,
    },
    Ring {
        centre: Point,
        radius: f64,
    },
    /// Everywhere that the ground has this height.
    Contour(f64),
}

pub struct Overlays<'a> {
    pub painter: &'a Painter,
    pub axes: &'a Axes,
    pub palette: &'a Palette,
    pub state: &'a State,
    pub run: &'a Run,
    pub relief: Option<&'a Relief>,
}

impl Overlays<'_> {
    /// Draws the layers that are on, with the estimate of the predictor at this index.
    pub fn draw(&self, lane: Option<usize>) {
        let (state, step, problem) = (self.state, self.state.step(), &self.run.problem);
        if let Some(lane) = lane.filter(|_| state.shows(Layer::Outline)) {
            self.outline(lane);
        }
        for earlier in step.saturating_sub(LINGER)..=step {
            self.scan(earlier, step - earlier);
        }
        if state.shows(Layer::Sensors) {
            (0..problem.sensors.len()).for_each(|sensor| self.sensor(sensor));
        }
        let truth = problem.truth.get(step).filter(|_| state.shows(Layer::Truth));
        if truth.is_some() {
            self.path(
                problem.truth.len(),
                |step| Some(problem.project(&problem.truth[step])),
                self.palette.strong,
            );
        }
        if let Some(lane) = lane.filter(|_| state.shows(Layer::Estimate)) {
            self.estimate(lane);
        }
        if let Some(truth) = truth {
            icons::truth(self.painter, self.axes.screen(problem.project(truth)), self.palette);
        }
    }

    /// Firm up to the step on show, and faint from there on.
    fn path(&self, steps: usize, point: impl Fn(usize) -> Option<Point>, colour: Color32) {
        let now = self.state.step();
        let draw =
            |steps: Range<usize>, stroke| self.painter.add(self.axes.line(steps.filter_map(&point), stroke));
        draw(now..steps.min(now + PATH), Stroke::new(1.0, colour.gamma_multiply(0.28)));
        draw(now.saturating_sub(PATH)..now + 1, Stroke::new(1.3, colour.gamma_multiply(0.75)));
    }

    fn estimate(&self, lane: usize) {
        let (Self { painter, axes, palette, state, run, .. }, now) = (self, self.state.step());
        let (colour, current) =
            (palette.predictor(run.setup().predictors[lane]), run.steps[now][lane].moments(state.stage));
        let mean = |step: usize| {
            let moments = if step == now { current? } else { &run.steps[step][lane].estimate.moments };
            Some(run.problem.project(moments.mean()))
        };
        // With a true path to show the way ahead, a second one is only clutter.
        self.path(if run.problem.truth.is_empty() { run.steps.len() } else { now }, mean, colour);
        let Some(moments) = current else { return };
        for stroke in [Stroke::new(3.0, palette.plot.gamma_multiply(0.4)), Stroke::new(1.4, colour)] {
            painter.add(axes.line(ellipse(&moments.select(&run.setup().pair)), stroke));
        }
        icons::estimate(painter, axes.screen(run.problem.project(moments.mean())), colour, palette);
    }

    fn outline(&self, lane: usize) {
        let Some(marginal) = self.run.steps[self.state.step()][lane].marginal(self.state.stage) else {
            return;
        };
        let corners = marginal.outline.iter().chain(marginal.outline.first()).copied();
        self.painter.add(self.axes.line(corners, Stroke::new(1.0, self.palette.weak)));
    }

    /// A sensor out of sight is marked at the edge, on the way to it.
    fn sensor(&self, sensor: usize) {
        let (Self { painter, axes, palette, .. }, problem) = (self, &self.run.problem);
        let place = |step| problem.place(problem.sensor_at(sensor, step)?);
        let Some(at) = place(self.state.step()).map(|point| axes.screen(point)) else { return };
        self.path(problem.scans.len(), place, palette.measurement.gamma_multiply(0.7));
        let (inside, centre) = (axes.rect.shrink(9.0), axes.rect.center());
        let beyond = ((at - centre).abs() / (inside.size() / 2.0)).max_elem();
        let at = if beyond > 1.0 { centre + (at - centre) / beyond } else { at };
        if beyond > 1.0 {
            icons::pointer(painter, at, (at - centre).normalized(), palette.measurement);
        } else {
            icons::sensor(painter, at, palette);
        }
        let (offset, anchor) = if at.x > inside.right() - 70.0 {
            (-11.0, Align2::RIGHT_CENTER)
        } else {
            (11.0, Align2::LEFT_CENTER)
        };
        let name =
            painter.layout_no_wrap(problem.model.stations[sensor].name.clone(), SMALL, palette.measurement);
        let label = anchor.anchor_size(at + vec2(offset, 0.0), name.size());
        painter.rect_filled(label.expand2(vec2(3.0, 1.0)), 3.0, palette.plot.gamma_multiply(0.7));
        painter.galley(label.min, name, palette.measurement);
    }

    /// The scan of `age` steps ago. Of an old one, only the target's points are left.
    fn scan(&self, step: usize, age: usize) {
        let (Self { painter, axes, palette, state, run, .. }, problem) = (self, &self.run.problem);
        let is_outlier = run.steps[step][run.setup().reference_index()].estimate.status == Status::Outlier;
        for (number, report) in problem.scans[step].measurements.iter().enumerate().take(MOST_REPORTS) {
            let is_clutter = problem.is_clutter(step, number);
            let (layer, colour) = match (is_clutter, is_outlier) {
                (true, _) => (Layer::Clutter, palette.weak),
                (false, true) => (Layer::Measurements, palette.error),
                (false, false) => (Layer::Measurements, palette.measurement),
            };
            let lingers = !is_clutter && problem.scans[step].measurements.len() * age <= MOST_REPORTS;
            if !state.shows(layer) || (age > 0 && !lingers) {
                continue;
            }
            for mark in self.marks(report, step) {
                match mark {
                    Mark::Point(point) if age > 0 => {
                        let fading = 0.7 * (1.0 - age as f32 / (LINGER + 1) as f32);
                        painter.circle_filled(axes.screen(point), 2.0, colour.gamma_multiply(fading));
                    }
                    Mark::Ray { .. } if is_clutter && report.values.len() > 1 => {}
                    mark if age == 0 => self.mark(&mark, colour),
                    _ => {}
                }
            }
        }
    }

    fn mark(&self, mark: &Mark, colour: Color32) {
        let (Self { painter, axes, .. }, stroke) = (self, Stroke::new(1.1, colour.gamma_multiply(0.75)));
        let (middle, reach) =
            (axes.extent.centre(), axes.extent.size()[0].hypot(axes.extent.size()[1]) / 2.0);
        painter.add(match *mark {
            Mark::Point(point) => {
                return icons::measurement(painter, axes.screen(point), colour, self.palette);
            }
            Mark::Level { side, value } => {
                let ends =
                    axes.extent.0[1 - side].map(|end| if side == 0 { [value, end] } else { [end, value] });
                axes.line(ends, stroke)
            }
            Mark::Ray { from, along } => {
                let nearest = (middle[0] - from[0]) * along[0] + (middle[1] - from[1]) * along[1];
                let ends = [nearest - reach, nearest + reach]
                    .map(|far| [0, 1].map(|d| from[d] + far.max(0.0) * along[d]));
                axes.line(ends, stroke)
            }
            Mark::Ring { centre, radius } => {
                // Only the arc that can be in sight is cut into chords, so it is round at any zoom.
                let (across, up) = (middle[0] - centre[0], middle[1] - centre[1]);
                let half = if across.hypot(up) > reach { (reach / across.hypot(up)).asin() } else { PI };
                let angles = (-90..=90).map(|n| (up.atan2(across) + half * f64::from(n) / 90.0).sin_cos());
                axes.line(
                    angles.map(|(sin, cos)| [centre[0] + radius * cos, centre[1] + radius * sin]),
                    stroke,
                )
            }
            Mark::Contour(height) => self.relief.map_or(Shape::Noop, |relief| {
                lines(&relief.contour(height), axes, Stroke::new(1.0, colour.gamma_multiply(0.55)))
            }),
        });
    }

    /// None where the report says nothing about the two components on show by itself.
    fn marks(&self, report: &Measurement, step: usize) -> Vec<Mark> {
        let (problem, pair) = (&self.run.problem, self.run.setup().pair);
        let (sensor, axes) = (&problem.sensors[report.station], problem.model.motion.axes());
        let at = report.at.unwrap_or(problem.model.stations[report.station].at);
        let value = |column: &str| {
            let index = sensor.kind.columns(axes).iter().position(|&name| name == column)?;
            Some(report.values[index]).filter(|value| value.is_finite())
        };
        let mean = self.run.steps[step][self.run.setup().reference_index()].estimate.moments.mean();
        // A slant range is brought down to the plane at the estimated height.
        let rise = mean.get(4).map_or(0.0, |z| z - at[2]);
        let range = value("range").map(|range| (range * range - rise * rise).max(0.0).sqrt());
        let sight = value("bearing").map(|bearing| sensor.angles.unwrap_or_default().direction(bearing));
        let place = range.zip(sight).map(|(range, sight)| [0, 1].map(|d| at[d] + range * sight[d]));

        let component = |d: usize| match (sensor.kind, d) {
            (SensorKind::RangeBearing, 0 | 2) => place.map(|place| place[d / 2]),
            (SensorKind::RangeRate, 1) if axes == 1 => {
                Some(value("range_rate")? * (mean[0] - at[0]).signum())
            }
            _ => value(phasetrack_filter::STATE_NAMES[d]),
        };
        let mut marks = match pair.map(component) {
            [Some(across), Some(up)] => vec![Mark::Point([across, up])],
            values => (0..2).filter_map(|side| Some(Mark::Level { side, value: values[side]? })).collect(),
        };
        if problem.is_plan() {
            let centre = problem.oriented([at[0], at[1]]);
            marks.extend(sight.map(|sight| Mark::Ray { from: centre, along: problem.oriented(sight) }));
            marks.extend(range.filter(|_| sight.is_none()).map(|radius| Mark::Ring { centre, radius }));
            marks.extend(value("height").map(Mark::Contour));
            marks.reverse();
        } else if let Some(range) = range.filter(|_| axes == 1) {
            marks.extend([-range, range].map(|offset| Mark::Level { side: pair[0], value: at[0] + offset }));
        }
        marks
    }
}

/// The 95% ellipse of a Gaussian of two components, as a circle through its Cholesky factor.
fn ellipse(moments: &Gaussian) -> impl Iterator<Item = Point> {
    let (mean, across) = (moments.mean(), moments.std(0));
    let lean = if across > 0.0 { moments.covariance(0, 1) / across } else { 0.0 };
    let up = (moments.covariance(1, 1) - lean * lean).max(0.0).sqrt();
    let angles = (0..=96).map(|n| (TAU * f64::from(n) / 96.0).sin_cos());
    angles.map(move |(sin, cos)| {
        [mean[0] + ELLIPSE * across * cos, mean[1] + ELLIPSE * (lean * cos + up * sin)]
    })
}

/// Faint lines through the pointer's place, in every pane.
pub fn crosshair(painter: &Painter, axes: &Axes, at: Pos2, palette: &Palette) {
    let stroke = Stroke::new(1.0, palette.weak.gamma_multiply(0.45));
    painter.vline(at.x, axes.rect.y_range(), stroke);
    painter.hline(axes.rect.x_range(), at.y, stroke);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ellipse_holds_95_percent() {
        let moments = Gaussian::new(&[3.0, -1.0], &[9.0, -5.0, -5.0, 4.0]).unwrap();
        for point in ellipse(&moments) {
            assert!(((-moments.distance_squared(&point) / 2.0).exp() - 0.05).abs() < 1e-4);
        }
    }
}
