//! From one target's rows to its scans: in time order, without repeats, and in metres.

use std::collections::HashSet;

use phasetrack_filter::{Measurement, Scan};
use phasetrack_sim::SensorKind;
use rayon::prelude::*;

use super::layout::Layout;
use super::reports::Reports;
use super::sheet::Places;
use crate::earth::{self, Place, Plane};
use crate::note::{Notes, counted};

/// Rows that met the same fate: how many, and the first.
#[derive(Clone, Copy, Default)]
pub(super) struct Count(usize, usize);

impl Count {
    pub fn add(&mut self, row: usize) {
        *self = Self(self.0 + 1, if self.0 == 0 { row } else { self.1.min(row) });
    }

    pub fn describe(self, what: &str, places: &Places) -> Option<String> {
        (self.0 > 0).then(|| format!("{} {what}, first on {}", counted(self.0, "row"), places.name(self.1)))
    }
}

/// What became of the rows of all targets.
#[derive(Default)]
pub(super) struct Tally {
    untimed: Count,
    reordered: Count,
    duplicates: Count,
    stale: Count,
    /// Further measurements of one sensor at one time.
    together: Count,
    kept: usize,
}

impl Tally {
    pub fn report(&self, reports: &Reports, drop_repeats: bool, notes: &mut Notes) {
        let describe = |count: Count, what: &str| count.describe(what, &reports.places);
        if let Some(rows) = describe(self.untimed, "with no time") {
            notes.warn(format!("dropped {rows}"));
        }
        if let Some(rows) = describe(self.reordered, "out of time order") {
            notes.say(format!("reordered {rows}"));
        }
        if let Some(rows) = describe(self.duplicates, "repeating another exactly") {
            notes.say(format!("dropped {rows}"));
        }
        match describe(self.stale, "repeating the fix before at a later time") {
            Some(rows) if drop_repeats => notes.say(format!("dropped {rows}")),
            Some(rows) => {
                notes.warn(format!("{rows}; a moving target would seem to stop, so try --drop-repeats"))
            }
            None => {}
        }
        let doubtful = reports.id.is_none() && 5 * self.together.0 > self.kept;
        if let Some(rows) = describe(self.together, "at the time of another").filter(|_| doubtful) {
            notes.warn(format!("{rows}; took them as one target (--id COLUMN splits the file), so check that the times have not lost digits"));
        }
    }
}

/// Takes these rows' measurements out of `reports`.
pub(super) fn gather(
    mut rows: Vec<usize>,
    reports: &mut Reports,
    layout: &Layout,
    drop_repeats: bool,
    tally: &mut Tally,
) -> Vec<Scan> {
    let times = &reports.times;
    rows.retain(|&row| {
        if times[row].is_nan() {
            tally.untimed.add(row);
        }
        !times[row].is_nan()
    });
    let mut latest = f64::NEG_INFINITY;
    for &row in &rows {
        if times[row] < latest {
            tally.reordered.add(row);
        }
        latest = latest.max(times[row]);
    }
    rows.sort_by(|&one, &other| (times[one] + 0.0).total_cmp(&(times[other] + 0.0)));
    let mut last_fixes = vec![None; layout.stations.len()];
    let (mut scans, mut stale, mut moves) = (Vec::new(), Vec::new(), false);
    for group in rows.chunk_by(|&one, &other| times[one] == times[other]) {
        let (mut scan, mut seen, mut dropped) =
            (Scan::new(times[group[0]], Vec::new()), HashSet::new(), false);
        let mut senders = Vec::new();
        for &row in group {
            let mut measurements = std::mem::take(&mut reports.measurements[row]);
            if group.len() > 1 && !seen.insert(fingerprint(&measurements)) {
                tally.duplicates.add(row);
                continue;
            }
            measurements.retain(|measurement| {
                let Some(fix) = fix(measurement, layout) else { return true };
                let last = last_fixes[measurement.station].replace((scan.time, fix));
                let repeats = last.is_some_and(|(time, last)| time < scan.time && last == fix);
                moves |= last.is_some_and(|(_, last)| last != fix);
                stale.extend(repeats.then_some(row));
                dropped |= repeats && drop_repeats;
                !(repeats && drop_repeats)
            });
            for station in
                measurements.iter().map(|measurement| measurement.station).filter(|_| group.len() > 1)
            {
                if !senders.contains(&station) {
                    senders.push(station);
                } else if layout.stations[station].clutter == 0.0 {
                    tally.together.add(row);
                }
            }
            tally.kept += 1;
            if scan.measurements.is_empty() {
                scan.measurements = measurements;
            } else {
                scan.measurements.append(&mut measurements);
            }
        }
        scan.measurements.sort_by_key(|measurement| measurement.station);
        if !(dropped && scan.measurements.is_empty()) {
            scans.push(scan);
        }
    }
    stale.into_iter().filter(|_| moves || drop_repeats).for_each(|row| tally.stale.add(row));
    scans
}

fn fingerprint(measurements: &[Measurement]) -> Vec<u64> {
    let bits = |value: &f64| if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() };
    let of_one = |m: &Measurement| {
        [m.station as u64]
            .into_iter()
            .chain(m.values.iter().chain(m.at.iter().flatten()).map(bits))
            .collect::<Vec<_>>()
    };
    measurements.iter().flat_map(of_one).collect()
}

/// The place that a measurement gives. Altitude is left aside, as a barometer runs on while a receiver is stuck.
fn fix(measurement: &Measurement, layout: &Layout) -> Option<[f64; 3]> {
    let settings = &layout.scenario.sensors[measurement.station];
    let z = measurement.values.get(2).filter(|z| !z.is_nan() && !layout.is_geographic(measurement.station));
    let fix = [measurement.values[0], *measurement.values.get(1).unwrap_or(&0.0), *z.unwrap_or(&0.0)];
    let places =
        matches!(settings.kind, SensorKind::Position | SensorKind::RangeBearing) && !settings.is_own();
    (places && layout.stations[measurement.station].clutter == 0.0 && !fix.iter().any(|x| x.is_nan()))
        .then_some(fix)
}

/// Turns latitudes and longitudes into metres, and gives the plane that they then lie in.
/// With no whole fix there is none.
pub(super) fn flatten(
    scans: &mut [Scan],
    layout: &Layout,
    origin: Option<Place>,
    rolls: bool,
) -> Option<Plane> {
    let whole =
        |m: &&Measurement| layout.is_geographic(m.station) && !m.values[0].is_nan() && !m.values[1].is_nan();
    let fixes = scans.iter().filter_map(|scan| {
        scan.measurements.iter().find(whole).map(|m| (scan.time, [m.values[0], m.values[1]]))
    });
    let fixes: Vec<_> = fixes.collect();
    let origin = origin.unwrap_or(earth::first_sound(&fixes)?);
    let plane = if rolls { Plane::rolled(origin, &fixes) } else { Plane::fixed(origin) };
    scans.par_iter_mut().with_min_len(1000).for_each(|scan| {
        let (chart, time) = (plane.chart(scan.time), scan.time);
        for Measurement { station, values, .. } in &mut scan.measurements {
            if layout.is_geographic(*station) {
                let known = [!values[0].is_nan(), !values[1].is_nan()];
                let guess = if known == [true; 2] { [0.0; 2] } else { between(&fixes, time) };
                let (at, north) = chart.flatten([0, 1].map(|i| if known[i] { values[i] } else { guess[i] }));
                // A latitude alone fixes the axis that runs nearest to north, and a longitude the other.
                let north_axis =
                    usize::from(north.to_radians().cos().abs() > std::f64::consts::FRAC_1_SQRT_2);
                for axis in 0..2 {
                    values[axis] = if known[usize::from(axis != north_axis)] { at[axis] } else { f64::NAN };
                }
            } else if layout.scenario.sensors[*station].kind == SensorKind::Velocity
                && !values[..2].iter().any(|v| v.is_nan())
            {
                let (sin, cos) = chart.flatten(between(&fixes, time)).1.to_radians().sin_cos();
                (values[0], values[1]) =
                    (cos * values[0] + sin * values[1], cos * values[1] - sin * values[0]);
            }
        }
    });
    Some(plane)
}

/// Roughly where the target was at `time`, from the fixes on either side.
fn between(fixes: &[(f64, Place)], time: f64) -> Place {
    let next = fixes.partition_point(|fix| fix.0 <= time);
    let ((start, from), (end, to)) = (fixes[next.saturating_sub(1)], fixes[next.min(fixes.len() - 1)]);
    let share = if end > start { (time - start) / (end - start) } else { 0.0 };
    [
        from[0] + share * (to[0] - from[0]),
        from[1] + share * ((to[1] - from[1] + 540.0).rem_euclid(360.0) - 180.0),
    ]
}
