//! Plugs in a sensor of your own: two receivers that measure the signal strength of a transmitter.
//!
//! Run it with `cargo run --example own_sensor`.

use std::sync::Arc;

use phasetrack::predictors::Fft;
use phasetrack::{Filter, Gaussian, Grid, Measurement, Model, Motion, Result, Sensor, Station};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// Received power in dBm, which falls by 20 dB for each tenfold distance.
struct SignalStrength;

impl Sensor for SignalStrength {
    fn columns(&self) -> Vec<String> {
        vec!["power".into()]
    }

    fn std(&self) -> &[f64] {
        &[1.0]
    }

    fn measure(&self, state: &[f64], at: [f64; 3], reading: &mut [f64]) {
        let distance = (state[0] - at[0]).hypot(state[2] - at[1]);
        reading[0] = -40.0 - 20.0 * distance.max(1.0).log10();
    }
}

/// The last estimate, and the truth then.
fn track() -> Result<(Gaussian, [f64; 4])> {
    let receiver = |name: &str, at: [f64; 3]| {
        let mut station = Station::new(name, Arc::new(SignalStrength));
        station.at = at;
        station
    };
    let stations = vec![receiver("west", [-50.0, 0.0, 0.0]), receiver("east", [50.0, 0.0, 0.0])];
    let prior = Gaussian::independent(&[0.0, 0.0, 70.0, 0.0], &[20.0, 1.0, 15.0, 1.0])?;
    let model = Model::new(Motion::new(2, 0.01)?, stations.clone()).with_prior(0.0, prior);
    let mut filter = Filter::new(model, &Grid::following(&[24, 16, 24, 16]), Box::new(Fft::default()))?;

    let truth = |time: f64| [time - 20.0, 1.0, 60.0, 0.0];
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    for time in (1..30).map(f64::from) {
        // The object that scores a measurement also simulates it.
        let report = |(number, station): (usize, &Station)| {
            let mut power = [0.0];
            station.sensor.simulate(
                &truth(time),
                station.at,
                &mut || random.sample(StandardNormal),
                &mut power,
            );
            Measurement::new(number, power)
        };
        filter.step(time, &stations.iter().enumerate().map(report).collect::<Vec<_>>())?;
    }
    Ok((filter.step(30.0, &[])?.moments, truth(30.0)))
}

fn main() -> Result<()> {
    let (estimate, truth) = track()?;
    for (component, name) in phasetrack::STATE_NAMES[..4].iter().enumerate() {
        let (mean, std) = (estimate.mean()[component], estimate.std(component));
        println!("{name:>2} = {mean:6.2} ± {std:.2}   (truly {})", truth[component]);
    }
    Ok(())
}

#[test]
fn it_finds_the_transmitter() {
    let (estimate, truth) = track().unwrap();
    assert!(estimate.distance_squared(&truth) < 13.3 && estimate.std(0) < 6.0 && estimate.std(2) < 6.0);
}
