//! From a file's reports to targets that a filter can start on.

use phasetrack_filter::{Error, Measurement, Result, Scan, ensure};
use phasetrack_sim::{Scenario, SensorKind};

use super::layout::Layout;
use super::options::ReadOptions;
use super::reports::Reports;
use super::scans::{self, Count, Tally};
use crate::clock::Clock;
use crate::earth::Plane;
use crate::note::Notes;
use crate::recording::{Target, spare_the_rest};

/// The targets, with the scenario's own model. One that cannot be read is left out if there are others.
pub(super) fn prepare(
    reports: &mut Reports,
    layout: &mut Layout,
    options: &ReadOptions,
    notes: &mut Notes,
) -> Result<Vec<Target>> {
    let geographic = layout.in_degrees();
    let stands = layout.scenario.sensors.iter().any(|s| s.kind.has_place() || s.kind == SensorKind::Terrain);
    ensure!(
        !geographic || !stands || options.origin.is_some(),
        "the scenario places sensors in metres and the file has latitudes; give --origin LAT,LON to join them"
    );
    let rolls = !stands && layout.scenario.grid.bounds.is_none();
    let first = reports.times.iter().copied().fold(f64::INFINITY, f64::min);
    set_clock(&mut layout.scenario, reports.clock, first, notes);

    let mut faults = vec![None; reports.times.len()];
    for (row, fault) in std::mem::take(&mut reports.places.faults) {
        faults[row].get_or_insert(fault);
    }
    let (mut tally, mut skipped) = (Tally::default(), Count::default());
    let mut outcomes = Vec::new();
    for (id, mut rows) in std::mem::take(&mut reports.targets) {
        let bad = rows.iter().filter_map(|&row| Some((row, faults[row].as_ref()?)));
        if let Some((row, fault)) = bad.clone().next().filter(|_| !options.skip_bad) {
            let error = reports.places.error(row, format!("{fault} (--skip-bad leaves such rows out)"));
            outcomes.push((id, Err(error)));
            continue;
        }
        bad.for_each(|(row, _)| skipped.add(row));
        rows.retain(|&row| faults[row].is_none());
        let mut scans = scans::gather(rows, reports, layout, options.drop_repeats, &mut tally);
        let plane = geographic.then(|| scans::flatten(&mut scans, layout, options.origin, rolls));
        let target = match plane {
            Some(None) => {
                Err(Error::invalid("no row has a time, a latitude and a longitude; check the columns"))
            }
            _ => {
                let plane = plane
                    .flatten()
                    .or(options.origin.filter(|_| layout.scenario.axes() > 1).map(Plane::fixed));
                start(id.clone(), scans, plane, layout, reports.clock)
            }
        };
        outcomes.push((id, target));
    }
    if let Some(rows) = skipped.describe("that cannot be read", &reports.places) {
        notes.warn(format!("dropped {rows}"));
    }
    tally.report(reports, options.drop_repeats, notes);
    let targets = spare_the_rest(outcomes, notes)?;
    if let Some([latitude, longitude]) = targets[0].plane.as_ref().map(|plane| plane.origin) {
        let shared = targets.len() == 1 || options.origin.is_some();
        let origin =
            if shared { format!("{latitude}, {longitude}") } else { "each target's first fix".into() };
        notes.say(format!("x and y are metres east and north of {origin}"));
    }
    Ok(targets)
}

/// Puts the scenario's times on the file's clock.
fn set_clock(scenario: &mut Scenario, clock: Clock, first: f64, notes: &mut Notes) {
    if let Some(time) = scenario.prior.as_mut().and_then(|prior| prior.time.as_mut()) {
        let given = std::mem::replace(time, clock.prior_time(*time, first));
        if clock != Clock::Seconds || given != *time {
            notes.say(format!("took [prior] time = {given} as {}", clock.format(*time)));
        }
    }
    for waypoint in scenario.sensors.iter_mut().flat_map(|sensor| sensor.path.iter_mut().flatten()) {
        waypoint[0] = clock.prior_time(waypoint[0], first);
    }
}

fn start(
    id: Option<String>,
    mut scans: Vec<Scan>,
    plane: Option<Plane>,
    layout: &Layout,
    clock: Clock,
) -> Result<Target> {
    let scenario = layout.scenario.clone();
    ensure!(!scans.is_empty(), "no row has a time; check the time column");
    for Scan { time, measurements, .. } in &mut scans {
        for measurement in
            measurements.iter_mut().filter(|m| m.at.is_none() && scenario.sensors[m.station].moves())
        {
            measurement.at = Some(scenario.sensors[measurement.station].position(*time));
        }
    }
    let model = scenario.model()?;
    if let Some(prior) = &scenario.prior {
        let (first, time) = (scans[0].time, prior.time.unwrap_or(scans[0].time));
        ensure!(
            time <= first,
            "the first row, at {}, comes before the prior, at {}; lower [prior] time, or leave it out",
            clock.format(first),
            clock.format(time)
        );
    } else {
        let places = |m: &Measurement| crate::fit::locate(m, &model).is_some();
        ensure!(
            scans.iter().flat_map(|scan| &scan.measurements).any(places),
            "no single measurement places the target; give a scenario with a [prior] (its mean and std), \
             or fewer --axes if a column is empty"
        );
    }
    Ok(Target { id, scans, model, scenario, plane, in_degrees: layout.in_degrees() })
}
