//! The scenario's settings, as rows of controls that edit a copy of it.

use egui::{Align, Label, Layout, Ui, vec2};
use phasetrack_filter::STATE_NAMES;
use phasetrack_sim::{Each, Scenario, SensorKind, SensorSettings};

use super::sidebar::section;
use crate::draw::icons::Icon;
use crate::draw::widgets::{ROW, choose, from_right, icon_button, number, picked, strong};
use crate::run::Problem;

const LABEL: f32 = 100.0;
const HUGE: f64 = 1e12;

/// What a file measured cannot be changed, so a scenario that is not `simulated` has fewer rows.
pub fn edit(ui: &mut Ui, scenario: &mut Scenario, simulated: bool, problem: &Problem) {
    section(ui, if simulated { "Simulation" } else { "Motion" }, |ui| {
        let mut noise = scenario.motion.noise.unwrap_or(problem.model.motion.noise());
        let explanation =
            "The process noise q: how hard the target accelerates at random. Drag, or click to type.";
        if numbers(ui, "Noise", "m²/s³", explanation, [&mut noise], 0.0) {
            scenario.motion.noise = Some(noise);
        }
        if simulated {
            simulation(ui, scenario);
        }
    });
    section(ui, "Grid", |ui| cells(ui, scenario, problem));
    section(ui, "Sensors", |ui| sensors(ui, scenario, simulated));
}

/// A name and a unit, then controls that share the width handed to `add`.
fn row<R>(ui: &mut Ui, name: &str, unit: &str, explanation: &str, add: impl FnOnce(&mut Ui, f32) -> R) -> R {
    let row = ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(vec2(LABEL, ROW), Layout::left_to_right(Align::Center), |ui| {
            ui.set_min_width(LABEL);
            ui.label(name).on_hover_text(explanation);
            ui.label(egui::RichText::new(unit).small().weak());
        });
        add(ui, ui.available_width())
    });
    row.inner
}

/// A row of numbers from `least` up. It says whether one was changed.
fn numbers<'a>(
    ui: &mut Ui,
    name: &str,
    unit: &str,
    explanation: &str,
    values: impl IntoIterator<Item = &'a mut f64, IntoIter: ExactSizeIterator>,
    least: f64,
) -> bool {
    let values = values.into_iter();
    let (count, speed) = (values.len() as f32, if least < 0.0 { 1.0 } else { 1e-5 });
    row(ui, name, unit, explanation, |ui, width| {
        let width = (width + 4.0) / count - 4.0;
        let edit =
            |value| number(ui, name, width, value, least..=HUGE, speed).on_hover_text(explanation).changed();
        values.map(edit).filter(|&changed| changed).count() > 0
    })
}

fn simulation(ui: &mut Ui, scenario: &mut Scenario) {
    let settings = &mut scenario.simulation;
    row(ui, "Steps", "", "The length of the run", |ui, width| {
        number(ui, "Steps", width, &mut settings.steps, 1..=1_000_000, 0.2);
    });
    numbers(ui, "Time step", "s", "The time from one scan to the next", [&mut settings.dt], 1e-9);
    row(ui, "Seed", "", "The same seed gives the same target and the same measurements", |ui, width| {
        number(ui, "Seed", width - 54.0, &mut settings.seed, 0..=u32::MAX.into(), 0.05);
        if ui.add_sized([50.0, ROW], egui::Button::new("Next")).on_hover_text("Draw another target").clicked()
        {
            settings.seed += 1;
        }
    });
}

fn cells(ui: &mut Ui, scenario: &mut Scenario, problem: &Problem) {
    let dims = 2 * scenario.axes();
    let mut cells =
        scenario.grid.cells.as_ref().map_or(problem.grid.cells().to_vec(), |cells| cells.to_vec(dims));
    let explanation =
        "Cells along the position and along the velocity. More resolve finer detail, and take longer.";
    let most = [1024, 128, 64][dims / 2 - 1];
    for first in (0..cells.len().min(dims) / 2).map(|axis| 2 * axis) {
        row(ui, "Cells", &STATE_NAMES[first..first + 2].join(", "), explanation, |ui, width| {
            for component in [first, first + 1] {
                let name = format!("Cells along {}", STATE_NAMES[component]);
                let powers = (3..).map(|power| 1 << power).take_while(|&count| count <= most);
                let width = width / 2.0 - 2.0;
                if let Some(count) =
                    choose(ui, (&name, explanation), width, cells[component], powers, |n| n.to_string())
                {
                    cells[component] = count;
                    scenario.grid.cells = Some(Each::List(cells.clone()));
                }
            }
        });
    }
}

fn sensors(ui: &mut Ui, scenario: &mut Scenario, simulated: bool) {
    let (axes, count, mut removed) = (scenario.axes(), scenario.sensors.len(), None);
    for (index, settings) in scenario.sensors.iter_mut().enumerate() {
        ui.push_id(index, |ui| {
            ui.horizontal(|ui| {
                let kind = settings.kind.to_string();
                let name = settings.name.as_ref().unwrap_or(&kind);
                from_right(ui, |ui| {
                    let remove = format!("Remove {name}");
                    if simulated
                        && count > 1
                        && icon_button(ui, Icon::Close, &remove, false).on_hover_text(&remove).clicked()
                    {
                        removed = Some(index);
                    }
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                        ui.add(Label::new(strong(name)).truncate());
                        if *name != kind {
                            ui.add(Label::new(egui::RichText::new(&kind).weak()).truncate());
                        }
                    });
                });
            });
            sensor(ui, settings, axes, simulated);
        });
    }
    if let Some(index) = removed {
        scenario.sensors.remove(index);
    }
    if simulated {
        ui.add_space(4.0);
        ui.menu_button("Add a sensor", |ui| add_sensor(ui, scenario));
    }
}

fn sensor(ui: &mut Ui, settings: &mut SensorSettings, axes: usize, simulated: bool) {
    let columns = settings.kind.columns(axes);
    if let Some(mut std) = settings.std.as_ref().map(|std| std.to_vec(columns.len())) {
        let is_compass = settings.angles.unwrap_or_default().turn() == 360.0;
        let unit = |&column: &&str| match column {
            "bearing" if is_compass => "deg",
            "bearing" => "rad",
            "range_rate" | "vx" | "vy" | "vz" => "m/s",
            _ => "m",
        };
        let mut units: Vec<_> = columns.iter().map(unit).collect();
        units.dedup();
        let explanation = format!("The standard deviation of the noise in {}", columns.join(", "));
        if numbers(ui, "Std", &units.join(", "), &explanation, &mut std, 1e-9) {
            settings.std = Some(Each::List(std));
        }
    }
    if let Some(at) = settings.at.as_mut().filter(|_| settings.kind.has_place()) {
        numbers(ui, "Place", "m", "Where the sensor stands, on each axis", at, -HUGE);
    }
    if simulated || settings.clutter > 0.0 {
        let explanation = "The probability that a scan holds the target";
        row(ui, "Detection", "", explanation, |ui, width| {
            number(ui, "Detection", width, &mut settings.detection, 0.0..=1.0, 0.005)
                .on_hover_text(explanation);
        });
        let explanation = "False reports a scan, for each unit of measurement volume";
        numbers(ui, "Clutter", "", explanation, [&mut settings.clutter], 0.0);
    }
}

/// A terrain sensor needs a map, so it comes from a scenario file alone.
fn add_sensor(ui: &mut Ui, scenario: &mut Scenario) {
    let axes = scenario.axes();
    let suits = |kind: &&SensorKind| **kind != SensorKind::Terrain && (axes > 1 || !kind.has_bearing());
    for &kind in SensorKind::ALL.iter().filter(suits) {
        if picked(ui.button(kind.to_string())) {
            let is_free =
                |name: &String| scenario.sensors.iter().all(|sensor| sensor.name.as_ref() != Some(name));
            let name =
                [kind.to_string()].into_iter().chain((2..).map(|n| format!("{kind}-{n}"))).find(is_free);
            let mut sensor = SensorSettings::new(kind);
            sensor.name = name;
            scenario.sensors.push(sensor);
            if let Ok(completed) = scenario.completed() {
                *scenario = completed;
            }
        }
    }
}
