//! `phasetrack view` where it cannot open a window. The viewer itself is tested in `gui/`.
#![cfg(any(target_os = "linux", not(feature = "gui")))]

use std::process::Command;

#[test]
fn with_no_window_it_says_why_in_one_line_and_points_to_plot() {
    let mut program = Command::new(env!("CARGO_BIN_EXE_phasetrack"));
    for name in ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"] {
        program.env_remove(name);
    }
    let output = program.args(["view", "radar"]).output().unwrap();
    let error = String::from_utf8(output.stderr).unwrap();
    let cause = if cfg!(feature = "gui") { "there is no display" } else { "this build has no viewer" };
    assert_eq!((output.status.code(), output.stdout.len(), error.lines().count()), (Some(1), 0, 1));
    assert!(error.contains(cause) && error.contains("--plot"), "{error}");
}
