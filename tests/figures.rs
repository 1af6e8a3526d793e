//! The commands `predict` and `paper`, as a user runs them.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::{TempDir, tempdir};

fn attempt(folder: &TempDir, line: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_phasetrack")).current_dir(folder).args(line.split(' ')).output().unwrap()
}

fn json(folder: &TempDir, line: &str) -> Value {
    let output = attempt(folder, &format!("{line} --json"));
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn assert_near(found: &Value, right: f64, limit: f64) {
    assert!((found.as_f64().unwrap() - right).abs() < limit, "found {found}, expected {right}");
}

#[test]
fn the_paper_s_eight_figures_come_out() {
    let paper = json(&tempdir().unwrap(), "paper");
    for (key, figures) in [
        ("published_l2", [0.31982338470314464, 0.2800743671839244]),
        ("mean_error", [0.002273016115686192, 0.21444577458668826]),
        ("covariance_error", [0.14050772897435942, 1.6964151195146044]),
        ("total_variation", [0.02435907928743335, 0.12049217459833267]),
        ("l2", [0.00187357476, 0.00936395211]),
    ] {
        (0..2).for_each(|n| assert_near(&paper["scenarios"][n][key], figures[n], 1e-10));
    }
    assert_near(&paper["scenarios"][0]["unsplit"]["total_variation"], 0.02954451906, 1e-10);
    assert_near(&paper["scenarios"][1]["unsplit"]["total_variation"], 0.12147474499, 1e-10);
}

#[test]
fn predictions_chain_through_files_on_both_kinds_of_grid() {
    let folder = tempdir().unwrap();
    let settings = "[motion]\nnoise = 0.5\n[prior]\nmean = [2, 1]\nstd = [3, 1]\n[grid]\ncells = 64\n";
    for bounds in ["", "bounds = [[-32, 40], [-11, 13]]"] {
        fs::write(folder.path().join("s.toml"), format!("{settings}{bounds}")).unwrap();
        json(&folder, "predict s.toml --dt 0.5 --out a.npy");
        assert_eq!(folder.path().join("a.json").exists(), bounds.is_empty());
        let after = &json(&folder, "predict s.toml --dt 1.5 --density a.npy --out b.npy")["after"];
        assert_near(&after["mean"][0], 4.0, 1e-7);
        assert_near(&after["covariance"][0][0], 9.0 + 4.0 + 0.5 * 8.0 / 3.0, 1e-6);
        assert_near(&after["covariance"][0][1], 2.0 + 0.5 * 4.0 / 2.0, 1e-6);
    }
}

#[test]
fn shots_follow_the_seed_and_the_circuit_is_exported() {
    let folder = tempdir().unwrap();
    let sampled = |flags| {
        json(&folder, &format!("predict paper-1 --dt 1 --predictor quantum-wick --shots 500 {flags}"))
    };
    assert_eq!(sampled("--seed 3"), sampled("--seed 3 --export circuits"));
    assert_ne!(sampled("--seed 3"), sampled("--seed 4"));
    assert_eq!(folder.path().join("circuits").read_dir().unwrap().count(), 1);
}

#[test]
fn bad_calls_get_one_line_and_write_nothing() {
    let folder = tempdir().unwrap();
    json(&folder, "predict paper-1 --dt 1 --out a.npy");
    let kept = fs::read(folder.path().join("a.npy")).unwrap();
    for (line, words) in [
        ("predict paper-1 --dt -1 --out b.npy", "0 or more"),
        ("predict paper-1 --dt nan --out b.npy", "finite"),
        ("predict paper-1 --dt 1 --out b.csv", ".npy"),
        ("predict paper-1 --dt 1 --out b.npy --plot b.pdf", ".svg or .png"),
        ("predict paper-1 --dt 1 --out b.npy --predictor kalman", "no grid"),
        ("predict paper-1 --dt 1 --out b.npy --predictor quantum --cells 48", "power of two"),
        ("predict paper-1 --dt 1 --out b.npy --density a.npy --cells 32", "[64, 64]"),
        ("predict paper-1 --dt 1 --out a.npy --density a.npy", "is an input"),
        ("predict radar --dt 1 --out b.npy --density a.npy", "bounds"),
        ("paper --plot nowhere/b.png", "no folder"),
    ] {
        let output = attempt(&folder, line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(message.contains(words) && message.lines().count() == 1, "{line}: {message}");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0), "{line}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    assert_eq!(fs::read(folder.path().join("a.npy")).unwrap(), kept);
}

#[test]
fn plots_take_the_format_of_their_extension() {
    let folder = tempdir().unwrap();
    json(&folder, "paper --plot paper.PNG");
    assert!(fs::read(folder.path().join("paper.PNG")).unwrap().starts_with(b"\x89PNG"));
    json(&folder, "predict line --dt 1 --plot step.svg");
    assert!(fs::read_to_string(folder.path().join("step.svg")).unwrap().contains(">vx (m/s)</text>"));
}
