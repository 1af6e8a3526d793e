//! Moments, marginals and distances against closed forms.

use phasetrack_filter::{Density, Gaussian, Grid, Motion, Posterior};

use crate::reference::{errors, predict};
use crate::world::{Linear, ORDINARY, Path, filter};

fn tilted() -> Gaussian {
    let covariance = [9.0, 2.5, 3.0, 0.4, 2.5, 1.0, 0.7, 0.1, 3.0, 0.7, 16.0, -3.0, 0.4, 0.1, -3.0, 2.0];
    Gaussian::new(&[5e6, 10.0, -20.0, 1.0], &covariance).unwrap()
}

fn distance_from(density: &Density, right: &Gaussian) -> f64 {
    let frame = density.frame();
    let exact = |cell: usize| right.log_density(&frame.state_of(cell)).exp() * frame.cell_volume();
    density.masses().iter().enumerate().map(|(cell, mass)| (mass - exact(cell)).abs()).sum::<f64>() / 2.0
}

#[test]
fn every_marginal_of_a_tilted_gaussian_is_that_gaussian() {
    let density = Grid::following(&[20, 18, 21, 16]).density(&tilted(), &Path::Fused).unwrap();
    let pairs = (0..4).flat_map(|a| (0..4).map(move |b| if a == b { vec![a] } else { vec![a, b] }));
    for components in pairs {
        let (marginal, right) = (density.marginal(&components), tilted().select(&components));
        assert!(
            distance_from(&marginal, &right) < 3e-3,
            "{components:?}: {}",
            distance_from(&marginal, &right)
        );
        assert!(
            distance_from(&marginal.refined(&vec![50; components.len()]), &right) < 3e-3,
            "{components:?}"
        );
    }
    let near = [5e6 + 1.0, 10.2, -22.0, 1.5];
    assert!((density.value(&near) / tilted().log_density(&near).exp() - 1.0).abs() < 1e-3);
}

#[test]
fn a_product_has_the_marginals_and_distances_of_its_joint_density() {
    let posterior = |seed: u64| {
        let problem = Linear::new(seed, ORDINARY, 2, 1);
        let mut filter = filter(problem.model, 20, Path::Fused);
        filter.step(1.0, &problem.scans[0].measurements).unwrap();
        filter.posterior().unwrap().clone()
    };
    let (one, other) = (posterior(1), posterior(2));
    assert_eq!(one.factors().len(), 2);
    assert!(errors(&one.joint().moments(), &one.moments()) < [1e-9; 2]);
    assert!(distance_from(&one.marginal(&[2, 0]), &one.moments().select(&[2, 0])) < 3e-3);
    let (apart, joint) = (one.distances(&other), Posterior::from(one.joint()).distances(&other));
    assert!(
        (apart.total_variation - joint.total_variation).abs() < 1e-4 && (apart.l2 - joint.l2).abs() < 1e-6
    );
    let far = [1e3, 0.0, 0.0, 0.0];
    assert!((one.log_density(&far) / one.moments().log_density(&far) - 1.0).abs() < 1e-9);
}

#[test]
fn total_variation_between_shifted_gaussians_is_an_error_function() {
    let at = |x: f64| {
        let gaussian = Gaussian::independent(&[x, 0.0], &[1.0, 1.0]).unwrap();
        Grid::following(&[128, 32]).density(&gaussian, &Path::Fused).unwrap()
    };
    // 2Φ(d/2) − 1.
    for (shift, right) in [(0.0, 0.0), (2.0, 0.682_689), (100.0, 1.0)] {
        let distances = at(shift).distances(&at(0.0));
        assert!(
            (distances.total_variation - right).abs() < 1e-3 && (distances.mean_error - shift).abs() < 1e-9
        );
    }
}

#[test]
fn a_prediction_on_a_tilted_joint_grid_is_the_closed_form() {
    for (path, dt) in [
        (Path::Fused, 0.0),
        (Path::Fused, 0.5),
        (Path::Fused, 40.0),
        (Path::Masses, 0.0),
        (Path::Masses, 2.0),
    ] {
        let mut density = Grid::following(&[24; 4]).density(&tilted(), &path).unwrap();
        assert!(density.predict(&Motion::new(2, 0.3).unwrap(), dt, &mut { path }).unwrap().is_empty());
        let distance = distance_from(&density, &predict(&tilted(), 0.3, dt));
        assert!(distance < 1e-3, "{path:?}, dt {dt}: {distance}");
    }
}

#[test]
fn position_noise_adds_to_the_position_variance_alone() {
    let (prior, motion) =
        (tilted().select(&[0, 1]), Motion::new(1, 0.3).unwrap().with_position_noise(4.0).unwrap());
    for path in [Path::Fused, Path::Masses] {
        let mut density = Grid::following(&[48, 48]).density(&prior, &path).unwrap();
        density.predict(&motion, 3.0, &mut { path }).unwrap();
        let right = predict(&prior, 0.3, 3.0);
        assert!((density.moments().covariance(0, 0) - right.covariance(0, 0) - 12.0).abs() < 1e-5);
        assert!((density.moments().covariance(0, 1) - right.covariance(0, 1)).abs() < 1e-5);
    }
}
