//! What a frame costs while scrubbing, up to the triangles that the graphics driver is given.
//!
//! `cargo bench -p phasetrack-gui -- [SCENARIO [PREDICTORS [STEPS]]]`

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Context, Event, Key, Modifiers, Pos2, RawInput, Rect, vec2};
use phasetrack_gui::{Launch, Viewer};

const FRAMES: usize = 400;

fn main() {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let word = |index: usize, default| words.get(index).map_or(default, String::as_str);
    let (scenario, predictors) = (word(0, "radar"), word(1, "fft,quantum-matched,quantum-wick"));
    let steps: usize = word(2, "1000").parse().expect("STEPS is a whole number");

    let mut launch = Launch::default();
    (launch.open, launch.step) = (Some(scenario.into()), Some(0));
    launch.predictors = predictors.split(',').map(String::from).collect();
    launch.adjust = Some(Arc::new(move |scenario| scenario.simulation.steps = steps));
    let ctx = Context::default();
    let mut viewer = Viewer::new(&ctx, launch);
    while viewer.is_busy() {
        frame(&ctx, &mut viewer, None);
        std::thread::sleep(Duration::from_millis(200));
    }

    let key = |number: usize| if number.is_multiple_of(steps) { Key::Home } else { Key::ArrowRight };
    let before = thread_time();
    let mut times: Vec<_> = (0..FRAMES).map(|number| frame(&ctx, &mut viewer, Some(key(number)))).collect();
    times.sort();
    println!("{scenario}, {steps} steps of {predictors}, at 1440×900");
    println!(
        "a frame at a new step: median {:.1?}, 95% under {:.1?}",
        times[FRAMES / 2],
        times[FRAMES * 95 / 100]
    );
    if let Some((before, after)) = before.zip(thread_time()) {
        println!("processor time a frame: mean {:.1?}", (after - before) / FRAMES as u32);
    }
}

/// The processor time that this thread has had, where the system tells it as Linux does.
fn thread_time() -> Option<Duration> {
    let figures = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(Duration::from_nanos(figures.split(' ').next()?.parse().ok()?))
}

fn frame(ctx: &Context, viewer: &mut Viewer, key: Option<Key>) -> Duration {
    let press = |key| Event::Key {
        key,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1440.0, 900.0)));
    let input = RawInput { screen_rect, events: key.into_iter().map(press).collect(), ..RawInput::default() };
    let started = Instant::now();
    let mut output = ctx.run_ui(input, |ui| viewer.show(ui));
    std::hint::black_box(ctx.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
    output.drop_without_applying_deltas();
    started.elapsed()
}
