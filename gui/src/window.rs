//! The native window.

use std::panic::{self, AssertUnwindSafe};

use egui::{Ui, ViewportBuilder};
use phasetrack_filter::{Error, Result};

use crate::draw::icons;
use crate::{Launch, Viewer};

/// Opens the viewer, and returns when its window is closed. Call it on the main thread.
pub fn show(launch: Launch) -> Result<()> {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    let needs_server = cfg!(all(unix, not(target_os = "macos")));
    if needs_server && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set) {
        return Err(no_window("there is no display"));
    }
    let viewport = ViewportBuilder::default()
        .with_app_id("phasetrack")
        .with_icon(icons::for_window())
        .with_inner_size([1440.0, 900.0])
        .with_min_inner_size([1000.0, 640.0])
        .with_drag_and_drop(true);
    let options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };

    // A missing system library is a panic in the window's crates. Until there is a window, it is our error.
    let mut loud = Some(panic::take_hook());
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        let create = |window: &eframe::CreationContext| {
            loud.take().into_iter().for_each(panic::set_hook);
            Ok(Box::new(Viewer::new(&window.egui_ctx, launch)) as _)
        };
        eframe::run_native("phasetrack", options, Box::new(create))
    }));
    let had_window = loud.map(panic::set_hook).is_none();
    let cause = match outcome {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(error)) => error.to_string(),
        Err(fault) if had_window => panic::resume_unwind(fault),
        Err(fault) => fault.downcast::<String>().map_or("a system library is missing".into(), |text| *text),
    };
    // The window's crates put their own source file before the cause.
    let cause = cause.lines().next().unwrap_or_default().rsplit(": ").next().unwrap_or_default();
    Err(no_window(&format!("cannot open a window on this display ({cause})")))
}

fn no_window(cause: &str) -> Error {
    Error::failed(format!(
        "{cause}; for a picture without one, add --plot FILE.png to `run`, `track` or `compare`"
    ))
}

impl eframe::App for Viewer {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
