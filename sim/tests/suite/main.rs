//! The crate's tests, in one binary.

mod baselines;
mod comparison;
mod scenarios;
mod sensors;
mod simulation;
mod terrain;

use std::path::Path;

use phasetrack_sim::Scenario;
use proptest::test_runner::{Config, RngSeed};

fn scenario(text: &str) -> Scenario {
    Scenario::parse(text, Path::new("test.toml")).unwrap()
}

fn seeded() -> Config {
    Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}

#[track_caller]
fn assert_refused<T>(result: phasetrack_filter::Result<T>, words: &[&str]) {
    let message = result.err().unwrap_or_else(|| panic!("accepted, but expected {words:?}")).to_string();
    assert!(
        !message.contains('\n') && words.iter().all(|word| message.contains(word)),
        "{message}\nlacks {words:?}"
    );
}
