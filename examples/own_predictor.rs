//! Plugs in a predictor of your own, and compares it with the built-in one.
//!
//! This one is the classical point-mass filter: every cell sends its mass to every other, weighted by the
//! transition density. It is easy to check by eye, and costs cells² a step.
//!
//! Run it with `cargo run --example own_predictor`.

use phasetrack::sim::{Each, Method, Scenario, Study};
use phasetrack::{Error, Predictor, Result, Transport};

struct PointMass;

impl Predictor for PointMass {
    fn name(&self) -> &str {
        "point-mass"
    }

    fn check(&self, shape: &[usize]) -> Result<()> {
        if shape.len() == 2 { Ok(()) } else { Err(Error::invalid("point-mass takes one axis")) }
    }

    fn predict(&mut self, masses: &mut [f64], step: &Transport) -> Result<()> {
        let (nx, nv) = (step.shape()[0], step.shape()[1]);
        // A kernel much narrower than a cell would fall between the cells.
        let (xx, vv) = (step.noise_after(0, 0) + 0.2, step.noise_after(1, 1) + 0.2);
        let xv = step.noise_after(0, 1);
        let kernel = |dx: f64, dv: f64| {
            (-0.5 * (vv * dx * dx - 2.0 * xv * dx * dv + xx * dv * dv) / (xx * vv - xv * xv)).exp()
        };

        // Position runs fastest, and the drift counts velocity cells from the grid's centre.
        let place = |cell: usize| ((cell % nx) as f64, (cell / nx) as f64 - (nv - 1) as f64 / 2.0);
        let mut after = vec![0.0; masses.len()];
        for (from, &mass) in masses.iter().enumerate().filter(|(_, mass)| **mass > 1e-9) {
            let (x, v) = place(from);
            let x = x + step.shift(0) + step.shear(0, 0) * v;
            let weights: Vec<f64> =
                (0..masses.len()).map(place).map(|to| kernel(to.0 - x, to.1 - v)).collect();
            let total: f64 = weights.iter().sum();
            after.iter_mut().zip(weights).for_each(|(to, weight)| *to += mass * weight / total);
        }
        masses.copy_from_slice(&after);
        Ok(())
    }
}

fn compare() -> Result<phasetrack::sim::Comparison> {
    let mut scenario = Scenario::built_in("line")?;
    scenario.grid.cells = Some(Each::All(32));
    let own = Method::custom("point-mass", |_seed| Ok(Box::new(PointMass)));
    Study::new(&scenario, vec![own, Method::named("fft")?])?.compare(4, &|_, _| Ok(()))
}

fn main() -> Result<()> {
    println!("{}", compare()?);
    Ok(())
}

#[test]
fn it_tracks_nearly_as_well_as_fft() {
    let results = compare().unwrap().results;
    assert!((results[0].position_rmse / results[1].position_rmse - 1.0).abs() < 0.02);
}
