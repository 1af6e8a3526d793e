//! The row over the panes: which density, in which plane, in which colours, and where the camera looks.

use egui::Ui;
use phasetrack_filter::STATE_NAMES;

use crate::camera::Aim;
use crate::command::{Command, Commands};
use crate::draw::widgets::{choose, from_right, segments};
use crate::run::{Run, Stage};
use crate::state::{Scale, State};

const STAGES: [(Stage, &str, &str); 2] = [
    (
        Stage::Predicted,
        "Predicted",
        "The density as the predictor left it, before this step's measurements (P)",
    ),
    (Stage::Updated, "Updated", "The posterior, after this step's measurements (P)"),
];
const SCALES: [(Scale, &str, &str); 2] = [
    (Scale::Linear, "Linear", "Colour in proportion to the density (L)"),
    (Scale::Log, "Log", "Colour by the logarithm, which shows tails and light humps (L)"),
];
const AIMS: [(Aim, &str, &str); 2] = [
    (
        Aim::Follow(1.0),
        "Follow",
        "Keep the density in sight (F). Scroll to zoom, and drag to look elsewhere.",
    ),
    (Aim::Whole, "Whole track", "Show the whole track and the sensors (W)"),
];

pub fn toolbar(ui: &mut Ui, state: &State, run: &Run, commands: &mut Commands) {
    let (pair, dims) = (state.setup.as_ref().unwrap_or(run.setup()).pair, run.problem.model.motion.dims());
    ui.horizontal(|ui| {
        ui.set_height(24.0);
        commands.extend(segments(ui, Some(state.stage), &STAGES).map(Command::SetStage));
        ui.add_space(10.0);
        for (side, name) in ["Across", "Up"].into_iter().enumerate() {
            ui.weak(name);
            let about = (name, "The panes show the density of these two components, summed over any others");
            let chosen =
                choose(ui, about, 54.0, pair[side], 0..dims, |component| STATE_NAMES[component].into());
            commands.extend(chosen.map(|component| Command::ShowComponent { side, component }));
        }
        if run.is_dropped(state.step(), run.setup().reference_index()) {
let explanation = "To bound the memory, this step kept its moments alone. Run again, and keep the densities from here on.";
if ui.button("Keep from here").on_hover_text(explanation).clicked() { commands.push(Command::KeepFrom(state.step())); }
}
from_right(ui, |ui| { let aim = if matches!(state.camera.aim, Aim::Follow(_)) { AIMS[0].0 } else { state.camera.aim };
            commands.extend(segments(ui, Some(aim), &AIMS).map(Command::SetAim));
            ui.add_space(4.0);
            commands.extend(segments(ui, Some(state.scale), &SCALES).map(Command::SetScale));
        });
    });
    ui.add_space(3.0);
}
