use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;

use phasetrack_filter::{Sensor, States};
use proptest::prelude::*;

use crate::{assert_near, assert_refused, scenario, seeded};

fn sensor(axes: usize, settings: &str) -> Arc<dyn Sensor> {
    scenario(&format!("motion.axes = {axes}\nsensors = [{{ {settings} }}]"))
        .stations()
        .unwrap()
        .remove(0)
        .sensor
}

fn reading(sensor: &dyn Sensor, state: &[f64], at: [f64; 3]) -> Vec<f64> {
    let mut reading = vec![0.0; sensor.std().len()];
    sensor.measure(state, at, &mut reading);
    reading
}

#[test]
fn bearings_follow_their_conventions() {
    let (compass, math) = (sensor(2, "kind = 'bearing'"), sensor(2, "kind = 'bearing', angles = 'math'"));
    for (x, y, degrees, radians) in [
        (0.0, 5.0, 0.0, FRAC_PI_2),
        (5.0, 0.0, 90.0, 0.0),
        (0.0, -5.0, 180.0, -FRAC_PI_2),
        (-5.0, 0.0, 270.0, PI),
    ] {
        assert_near(reading(&*compass, &[x, 0.0, y, 0.0], [0.0; 3])[0], degrees, 1e-12);
        assert_near(reading(&*math, &[x, 0.0, y, 0.0], [0.0; 3])[0], radians, 1e-14);
    }
    assert_eq!((compass.period(0), math.period(0)), (Some(360.0), Some(2.0 * PI)));
}

#[test]
fn a_negative_range_is_refused_and_never_simulated() {
    let radar = sensor(2, "kind = 'range-bearing'");
    assert_refused(radar.check(&[-1.0, 0.0]), &["range", "negative"]);
    assert!(radar.check(&[f64::NAN, -20.0]).is_ok());
    let mut report = [0.0; 2];
    radar.simulate(&[0.0, 0.0, 1.0, 0.0], [0.0; 3], &mut || -3.0, &mut report);
    assert_eq!(report, [2.0, 357.0]);
}

#[test]
fn a_range_and_bearing_locate_with_the_moments_that_quadrature_gives() {
    let radar = sensor(2, "kind = 'range-bearing', std = [5, 20]");
    let located = radar.locate(&[100.0, 60.0], [10.0, -20.0, 0.0], 2).unwrap();
    let nodes =
        || (-40..=40).map(|i| f64::from(i) / 5.0).map(|u| (u, (-u * u / 2.0).exp() / (50.0 * PI).sqrt()));
    let expectation = |of: &dyn Fn(f64, f64) -> f64| -> f64 {
        let at = |u: f64, v: f64| {
            let (range, bearing) = (100.0 + 5.0 * u, (60.0 + 20.0 * v).to_radians());
            of(10.0 + range * bearing.sin(), -20.0 + range * bearing.cos())
        };
        nodes().map(|(u, p)| nodes().map(|(v, q)| p * q * at(u, v)).sum::<f64>()).sum()
    };
    let (x, y) = (expectation(&|x, _| x), expectation(&|_, y| y));
    assert_near(located.mean()[0], x, 1e-9);
    assert_near(located.mean()[1], y, 1e-9);
    assert_near(located.covariance(0, 0), expectation(&|a, _| (a - x).powi(2)), 1e-7);
    assert_near(located.covariance(0, 1), expectation(&|a, b| (a - x) * (b - y)), 1e-7);
    assert_near(located.covariance(1, 1), expectation(&|_, b| (b - y).powi(2)), 1e-7);
}

#[test]
fn only_a_whole_fix_locates() {
    assert!(sensor(2, "").locate(&[1.0, 2.0], [0.0; 3], 2).is_some());
    assert!(sensor(2, "").locate(&[1.0, f64::NAN], [0.0; 3], 2).is_none());
    assert!(sensor(2, "kind = 'velocity'").locate(&[1.0, 2.0], [0.0; 3], 2).is_none());
    assert!(sensor(2, "kind = 'range'").locate(&[1.0], [0.0; 3], 2).is_none());
    assert!(sensor(3, "kind = 'range-bearing'").locate(&[1.0, 2.0], [0.0; 3], 3).is_none());
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn batches_agree_with_the_definitions(
        axes in 2..=3_usize,
        states in prop::collection::vec(prop::array::uniform6(-1e3..1e3_f64), 1..20),
        at in prop::array::uniform3(-1e3..1e3_f64),
    ) {
        let values: Vec<f64> = (0..2 * axes).flat_map(|d| states.iter().map(move |state| state[d])).collect();
        let range = |s: &[f64; 6]| (0..axes).map(|a| s[2 * a] - at[a]).fold(0.0, f64::hypot);
        let bearing = |s: &[f64; 6]| (s[0] - at[0]).atan2(s[2] - at[1]).to_degrees().rem_euclid(360.0);
        let rate = |s: &[f64; 6]| (0..axes).map(|a| (s[2 * a] - at[a]) * s[2 * a + 1]).sum::<f64>() / range(s);
        let components = |first: usize| (first..2 * axes).step_by(2).flat_map(|d| states.iter().map(move |s| s[d]));
        let kinds: [(&str, Vec<f64>); 6] = [
            ("position", components(0).collect()),
            ("velocity", components(1).collect()),
            ("range", states.iter().map(range).collect()),
            ("bearing", states.iter().map(bearing).collect()),
            ("range-bearing", states.iter().map(range).chain(states.iter().map(bearing)).collect()),
            ("range-rate", states.iter().map(rate).collect()),
        ];
        for (kind, expected) in kinds {
            let (sensor, mut found) = (sensor(axes, &format!("kind = '{kind}'")), vec![0.0; expected.len()]);
            sensor.measure_many(States::new(&values, 2 * axes), at, &mut found);
            found.iter().zip(&expected).for_each(|(&found, &expected)| assert_near(found, expected, 1e-9));
            let first: Vec<f64> = found.iter().step_by(states.len()).copied().collect();
            prop_assert_eq!(reading(&*sensor, &states[0][..2 * axes], at), first);
        }
    }
}
