use phasetrack_filter::Measurement;
use phasetrack_sim::Simulation;

use crate::{assert_near, assert_refused, scenario};

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    values.iter().sum::<f64>() / values.len() as f64
}

fn reports(run: &Simulation, clutter: bool) -> impl Iterator<Item = (usize, &Measurement)> {
    let steps = run.scans.iter().zip(&run.is_clutter).enumerate();
    steps.flat_map(move |(step, (scan, flags))| {
        scan.measurements
            .iter()
            .zip(flags)
            .filter(move |(_, flag)| **flag == clutter)
            .map(move |(report, _)| (step, report))
    })
}

#[test]
fn steps_have_the_covariance_of_the_exact_discretisation() {
    let run =
        scenario("motion = { noise = 0.6, position_noise = 0.5 }\nsimulation = { steps = 40000, dt = 2 }");
    let truth = run.simulate(1).unwrap().truth;
    let kicks =
        || truth.windows(2).map(|pair| (pair[1][0] - pair[0][0] - 2.0 * pair[0][1], pair[1][1] - pair[0][1]));
    assert_near(mean(kicks().map(|(x, _)| x * x)), 0.6 * 8.0 / 3.0 + 0.5 * 2.0, 0.06);
    assert_near(mean(kicks().map(|(x, v)| x * v)), 0.6 * 4.0 / 2.0, 0.04);
    assert_near(mean(kicks().map(|(_, v)| v * v)), 0.6 * 2.0, 0.03);
}

#[test]
fn without_noise_the_velocity_never_changes() {
    let truth = scenario("motion.noise = 0").simulate(1).unwrap().truth;
    assert!(truth.iter().all(|state| state[1] == truth[0][1]));
}

#[test]
fn a_seed_fixes_the_run_and_a_new_sensor_leaves_the_rest_alone() {
    let (one, two) = (scenario("sensors = [{}]"), scenario("sensors = [{}, { kind = 'velocity' }]"));
    let (run, richer) = (one.simulate(5).unwrap(), two.simulate(5).unwrap());
    assert_eq!(run, one.simulate(5).unwrap());
    assert_ne!(run.truth, one.simulate(6).unwrap().truth);
    assert_eq!(run.truth, richer.truth);
    assert_eq!(run.scans[9].measurements[0], richer.scans[9].measurements[0]);
}

#[test]
fn detections_noise_and_clutter_come_at_their_rates() {
    let sensor = "{ std = 3, detection = 0.7, clutter = 0.05, clutter_region = [[-20, 60]] }";
    let run = scenario(&format!("sensors = [{sensor}]\nsimulation.steps = 10000")).simulate(2).unwrap();
    assert_near(reports(&run, false).count() as f64, 7000.0, 150.0);
    assert_near(
        mean(reports(&run, false).map(|(step, z)| (z.values[0] - run.truth[step][0]).powi(2))),
        9.0,
        0.5,
    );
    assert_near(reports(&run, true).count() as f64, 40_000.0, 700.0);
    assert_near(mean(reports(&run, true).map(|(_, z)| z.values[0])), 20.0, 0.4);
    let is_full = |flags: &&Vec<bool>| flags.len() == 4 && flags.contains(&false);
    assert_near(mean(run.is_clutter.iter().filter(is_full).map(|flags| f64::from(!flags[3]))), 0.25, 0.04);
}

#[test]
fn clutter_without_a_region_has_its_density_about_the_target_and_is_possible() {
    let run =
        scenario("sensors = [{ std = 2, clutter = 0.1 }]\nsimulation.steps = 3000").simulate(1).unwrap();
    let near = reports(&run, true).filter(|(step, z)| (z.values[0] - run.truth[*step][0]).abs() < 20.0);
    assert_near(near.count() as f64, 12_000.0, 400.0);

    let run = scenario("sensors = [{ kind = 'range-bearing', std = [5, 10], clutter = 1e-4 }]")
        .simulate(1)
        .unwrap();
    assert!(reports(&run, true).count() > 100);
    assert!(reports(&run, true).all(|(_, z)| z.values[0] >= 0.0 && (0.0..=360.0).contains(&z.values[1])));
}

#[test]
fn sensors_scan_at_their_own_rates_from_where_they_are() {
    let moving = "{ kind = 'range', std = 1e-6, every = 3, path = [[0, 0], [4, 40], [6, 20]] }";
    let run = scenario(&format!("sensors = [{{}}, {moving}]\nsimulation.steps = 8")).simulate(1).unwrap();
    let ranges: Vec<_> = reports(&run, false).filter(|(_, report)| report.station == 1).collect();
    let places: Vec<_> = ranges.iter().map(|(step, report)| (*step, report.at.unwrap()[0])).collect();
    assert_eq!(places, [(0, 10.0), (3, 40.0), (6, 10.0)]);
    assert_near(ranges[1].1.values[0], (run.truth[3][0] - 40.0).abs(), 1e-5);
    assert_eq!(reports(&run, false).count(), 8 + 3);
}

#[test]
fn absurd_runs_are_refused() {
    assert_refused(scenario("sensors = [{ clutter = 1e30 }]").simulate(1), &["clutter", "limit"]);
    assert_refused(scenario("simulation.dt = 1e200").simulate(1), &["dt"]);
    assert_refused(scenario("prior.time = 1e9\nsimulation.dt = 1e-12").simulate(1), &["dt"]);
}
