//! Several predictors, circuits, and the paper's experiment.

use std::fs;
use std::sync::{Arc, Mutex};

use egui::Key;
use phasetrack_circuit::Format;
use phasetrack_filter::TrackOptions;
use phasetrack_sim::Scenario;

use crate::Window;

#[test]
fn ticking_a_predictor_adds_its_pane_and_the_difference() {
    let mut window = Window::open("line");
    window.press(Key::End);
    assert_eq!(window.text("TV "), None);
    window.click("kalman");
    assert_eq!(window.position().0, 50, "the timeline stays where it was");
    assert!(window.text("kalman − fft").is_some());
    assert!(window.text("TV ").unwrap().contains("×10⁻"), "both are exact on this problem");

    window.click("fft");
    assert_eq!(window.text("fft"), None);
    window.click("kalman");
    assert!(window.text("kalman").is_some(), "the last predictor stays");
}

#[test]
fn the_paper_s_experiment_opens_on_its_prediction() {
    let mut window = Window::open("paper-2");
    assert!(window.text("quantum-wick − exact").is_some());
    assert_eq!(window.text("TV ").unwrap(), "TV 0.121");
    assert!(window.text("0.1205").is_some(), "the published figure");
    window.click("Make quantum-wick the reference");
    assert!(window.text("exact − quantum-wick").is_some());
    window.enter("Noise", "1");
    assert!(window.text("no longer the paper's").is_some());
}

#[test]
fn the_exported_circuit_is_the_one_that_the_step_ran() {
    let mut window = Window::open("line");
    window.enter("Steps", "3");
    window.press(Key::End);
    ["Circuit", "Add quantum-matched", "Shots", "10,000"].into_iter().for_each(|label| window.click(label));

    let mut scenario = Scenario::built_in("line").unwrap();
    (scenario.simulation.steps, scenario.filter.shots) = (3, Some(10_000));
    let (mut method, last) = (scenario.method_named("quantum-matched").unwrap(), Arc::new(Mutex::new(None)));
    let seen = Arc::clone(&last);
    method.options_mut().on_circuit = Some(Arc::new(move |circuit| {
        *seen.lock().unwrap() = Some(circuit.clone());
        Ok(())
    }));
    scenario.run(&method, &TrackOptions::default(), &mut |_| Ok(())).unwrap();
    let circuit = last.lock().unwrap().take().unwrap();
    let cx = circuit.without_preparation().resources().unwrap().step.cx.to_string();
    assert_eq!(window.text(&cx), Some(cx));

    let folder = tempfile::tempdir().unwrap();
    window.click("Export this step's circuit");
    window.click("OpenQASM 3…");
    window.name_file(&folder.path().join("step"));
    assert!(
        fs::read_to_string(folder.path().join("step.qasm")).unwrap() == circuit.qasm(Format::Qasm3).unwrap()
    );
}
