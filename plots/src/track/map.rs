//! Tracks seen from above.

use std::f64::consts::TAU;

use phasetrack_filter::{Gaussian, Measurement, Station};

use super::{MOST_POINTS, REPORT, SHADE, TRUTH, Track, is_crowd, pen};
use crate::draw::{Area, Colour, Figure, Key, Legend, Marker, Panel, Pen, Point, Scale, extent};

/// The radius of a 95% ellipse, in standard deviations.
const REGION: f64 = 2.4477;
/// Metres in a degree of latitude, near enough to draw an ellipse by.
const DEGREE: f64 = 111_200.0;
const GROUND: [u32; 4] = [0xfdfcf7, 0xefe7cf, 0xd9c59c, 0xb49a6c];
/// The ground is painted in this many steps of height, whose edges are contours.
const CONTOURS: f64 = 14.0;
const SENSOR: Colour = Colour::RED;
const SIGHT: Pen = Pen::solid(Colour::GREY.faded(0.35), 0.8);
/// Bearings and ranges are drawn for about this many scans.
const MOST_SIGHTS: usize = 10;

pub fn draw(figure: &mut Figure, cell: Area, tracks: &[&Track<'_>]) {
    let in_degrees = tracks.iter().all(|track| track.places.len() == track.estimates.len());
    let meridian = tracks.first().and_then(|track| track.places.first()).map(|place| place[1]);
    let charts: Vec<_> =
        tracks.iter().map(|track| Chart::new(track, meridian.filter(|_| in_degrees))).collect();
    let [x, y] = view(&charts);
    let (labels, aspect) = match in_degrees {
        true => (["longitude (°)", "latitude (°)"], ((y[0] + y[1]) / 2.0).to_radians().cos().max(0.01)),
        false => (["x, east (m)", "y, north (m)"], 1.0),
    };
    let scales = [Scale::linear(labels[0], x).padded(), Scale::linear(labels[1], y).padded()];
    let mut panel = Panel::to_scale(figure, cell, "Track", scales, aspect);

    if let Some(terrain) = tracks.iter().find_map(|track| track.terrain).filter(|_| !in_degrees) {
        let height = Scale::linear("ground (m)", extent(terrain.heights().iter().copied()));
        panel.paint(|[x, y]| match terrain.height(x, y) {
            ground if ground.is_finite() => {
                Colour::ramp(&GROUND, (height.share(ground) * CONTOURS).round() / CONTOURS)
            }
            _ => Colour::WHITE,
        });
        panel.colour_bar(&GROUND, &height);
    }
    let ellipses = (24 / tracks.len().max(1)).max(4);
    for (index, chart) in charts.iter().enumerate() {
        chart.draw_sensors(&mut panel, 10.0 * (x[1] - x[0]).max(y[1] - y[0]));
        for ellipse in chart.ellipses(ellipses) {
            panel.fill(ellipse.iter().copied(), Colour::series(index).faded(SHADE / 1.5));
            panel.line(ellipse, Pen::solid(Colour::series(index).faded(0.45), 0.7));
        }
        let fixes = chart.track.fixes().filter(|(_, fix)| fix.dims() > 1 && !is_crowd(tracks));
        panel.marks(
            fixes.map(|(time, fix)| chart.at(time, [fix.mean()[0], fix.mean()[1]])),
            REPORT.0,
            REPORT.1,
        );
    }
    for (index, chart) in charts.iter().enumerate() {
        panel.line(chart.path(), pen(index, tracks));
        panel.line(chart.truth(), TRUTH);
        chart.track.mark_events(&mut panel, Colour::series(index), |n| chart.estimate(n));
    }
    for (index, chart) in charts.iter().enumerate().filter(|_| is_crowd(tracks)) {
        panel.label(chart.estimate(0), chart.track.id.unwrap_or_default(), Colour::series(index));
    }
}

pub fn add_keys(legend: &mut Legend, tracks: &[&Track<'_>]) {
    let stations = || tracks.iter().flat_map(|track| track.stations);
    if stations().any(has_place) {
        legend.add(Key::Mark(Marker::Triangle, SENSOR), "sensor");
    }
    for column in ["bearing", "range"] {
        if stations().any(|station| station.sensor.columns() == [column]) {
            legend.add(Key::Line(SIGHT), &format!("some {column}s"));
        }
    }
}

fn has_place(station: &Station) -> bool {
    station
        .sensor
        .columns()
        .iter()
        .any(|column| ["range", "bearing", "range_rate"].contains(&column.as_str()))
}

/// The ranges that hold the tracks, and those ellipses and sensors that would not dwarf them.
fn view(charts: &[Chart<'_>]) -> [[f64; 2]; 2] {
    let bounds = |points: &[Point]| [0, 1].map(|d| extent(points.iter().map(|point| point[d])));
    let size =
        |points: &[Point]| bounds(points).map(|[low, high]| high - low).into_iter().fold(0.0, f64::max);
    let mut points: Vec<Point> = charts.iter().flat_map(|chart| chart.path().chain(chart.truth())).collect();
    let ellipses: Vec<_> = charts.iter().flat_map(|chart| chart.ellipses(24)).collect();
    let smallest = extent(ellipses.iter().map(|ellipse| size(ellipse)))[0];
    let room = size(&points).max(3.0 * smallest);
    points.extend(ellipses.into_iter().filter(|ellipse| size(ellipse) <= room).flatten());
    let with_sensors =
        [points.clone(), charts.iter().flat_map(Chart::sensor_paths).flat_map(|(_, path)| path).collect()]
            .concat();
    bounds(if size(&with_sensors) <= 4.0 * size(&points) { &with_sensors } else { &points })
}

/// A track, and the way from its own metres to the map.
struct Chart<'a> {
    track: &'a Track<'a>,
    /// Each estimate's longitude and latitude, if the map is in degrees. Longitude runs on past 180°.
    degrees: Option<Vec<Point>>,
}

impl<'a> Chart<'a> {
    fn new(track: &'a Track<'a>, meridian: Option<f64>) -> Self {
        let unwrapped = |last: &mut f64, &[latitude, longitude]: &[f64; 2]| {
            *last = longitude - 360.0 * ((longitude - *last) / 360.0).round();
            Some([*last, latitude])
        };
        Self {
            track,
            degrees: meridian.map(|meridian| track.places.iter().scan(meridian, unwrapped).collect()),
        }
    }

    /// A position on the map, placed by its offset from estimate `n`.
    fn near(&self, n: usize, [x, y]: Point) -> Point {
        let Some(degrees) = &self.degrees else { return [x, y] };
        let ([longitude, latitude], mean) = (degrees[n], self.track.estimates[n].moments.mean());
        [
            longitude + (x - mean[0]) / (DEGREE * latitude.to_radians().cos()),
            latitude + (y - mean[2]) / DEGREE,
        ]
    }

    fn at(&self, time: f64, position: Point) -> Point {
        self.near(self.track.index_at(time), position)
    }

    fn estimate(&self, n: usize) -> Point {
        let mean = self.track.estimates[n].moments.mean();
        self.near(n, [mean[0], mean[2]])
    }

    fn path(&self) -> impl Iterator<Item = Point> {
        self.track.sample(4 * MOST_POINTS).map(|(n, _)| self.estimate(n))
    }

    fn truth(&self) -> impl Iterator<Item = Point> {
        self.track.true_states().map(|(time, state)| self.at(time, [state[0], state[2]]))
    }

    fn ellipses(&self, most: usize) -> impl Iterator<Item = Vec<Point>> {
        self.track
            .sample(most)
            .map(|(n, estimate)| ellipse(&estimate.moments).map(|p| self.near(n, p)).collect())
    }

    /// Each placed sensor's name, and where it was at each of its reports.
    fn sensor_paths(&self) -> impl Iterator<Item = (&'a str, Vec<Point>)> {
        let placed = self.track.stations.iter().enumerate().filter(|(_, station)| has_place(station));
        placed.map(|(index, station)| {
            let places = self.track.scans.iter().filter_map(|scan| {
                let [x, y, _] =
                    scan.measurements.iter().find(|report| report.station == index)?.at.unwrap_or(station.at);
                Some(self.at(scan.time, [x, y]))
            });
            let mut path: Vec<_> = places.collect();
            path.dedup();
            (station.name.as_str(), path)
        })
    }

    /// Sensors, and some of the bearings and ranges that give no position. A bearing's line is `reach` long.
    fn draw_sensors(&self, panel: &mut Panel<'_>, reach: f64) {
        let Track { scans, stations, .. } = self.track;
        for scan in
            scans.iter().step_by(scans.len().div_ceil(MOST_SIGHTS).max(1)).filter(|_| self.degrees.is_none())
        {
            for report in &scan.measurements {
                panel.line(
                    stations.get(report.station).map_or(Vec::new(), |station| sight(station, report, reach)),
                    SIGHT,
                );
            }
        }
        for (name, path) in self.sensor_paths() {
            if let Some(&first) = path.first() {
                panel.line(path, Pen::solid(SENSOR, 1.2));
                let border = panel.border_towards(first);
                let (at, remark) = border.map_or((first, ""), |at| (at, ", off the map"));
                panel.marks([at], Marker::Triangle, SENSOR);
                panel.label(at, &format!("{name}{remark}"), SENSOR);
            }
        }
    }
}

fn circle(points: u32) -> impl Iterator<Item = (f64, f64)> {
    (0..=points).map(move |n| (TAU * f64::from(n) / f64::from(points)).sin_cos())
}

/// The 95% ellipse of x and y.
fn ellipse(moments: &Gaussian) -> impl Iterator<Item = Point> {
    let (mean, across) = (moments.mean(), moments.std(0));
    let lean = moments.covariance(0, 2) / across;
    let up = (moments.covariance(2, 2) - lean * lean).max(0.0).sqrt();
    circle(72)
        .map(move |(sin, cos)| [mean[0] + REGION * across * cos, mean[2] + REGION * (lean * cos + up * sin)])
}

/// The line of a lone bearing, or the ring of a lone range.
fn sight(station: &Station, report: &Measurement, reach: f64) -> Vec<Point> {
    let ([x, y, _], columns) = (report.at.unwrap_or(station.at), station.sensor.columns());
    match report.values[..] {
        [range] if columns == ["range"] => {
            circle(720).map(|(sin, cos)| [x + range * cos, y + range * sin]).collect()
        }
        [bearing] if columns == ["bearing"] => {
            let is_compass = station.sensor.period(0) == Some(360.0);
            let (sin, cos) = if is_compass { (90.0 - bearing).to_radians() } else { bearing }.sin_cos();
            vec![[x, y], [x + reach * cos, y + reach * sin]]
        }
        _ => Vec::new(),
    }
}
