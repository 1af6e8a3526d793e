//! The page of a quantum predictor: its circuit at this step, what that costs, the shots, and export.

use egui::containers::menu::MenuButton;
use egui::{Align, Button, Layout, Rect, RichText, Ui, vec2};
use phasetrack_circuit::Format;
use phasetrack_predictors::quantum::NAMES;

use super::diagram::diagram;
use crate::command::{Command, Commands, Product};
use crate::draw::numbers::grouped;
use crate::draw::theme::semibold;
use crate::draw::widgets::{choose, from_right, picked, placeholder, predictor_name, within};
use crate::run::{Circuits, Run};
use crate::state::State;

const SIDE: f32 = 236.0;
const FORMATS: [(Format, &str); 3] =
    [(Format::Qasm2, "OpenQASM 2…"), (Format::Qasm3, "OpenQASM 3…"), (Format::Braket, "Braket…")];
const SHOTS: [Option<u64>; 6] =
    [None, Some(1000), Some(10_000), Some(100_000), Some(1_000_000), Some(10_000_000)];

pub fn circuit(ui: &mut Ui, page: Rect, state: &State, run: &Run, commands: &mut Commands) {
    let Some(lane) = state.inspected(|name| NAMES.contains(&name)) else {
        return invitation(ui, page, commands);
    };
    let (name, step) = (run.setup().predictors[lane], state.step());
    let circuits = run.steps[step][lane].circuits.as_ref();
    let (drawing, side) = page.split_left_right_at_x(page.right() - SIDE);
    let (header, drawing) =
        drawing.with_max_x(drawing.right() - 20.0).split_top_bottom_at_y(page.top() + 26.0);
    within(ui, header, Layout::left_to_right(Align::Center), |ui| {
        let quantum: Vec<_> =
            run.setup().predictors.iter().copied().filter(|name| NAMES.contains(name)).collect();
        if quantum.len() > 1 {
            let about = ("Quantum predictor", "The predictor whose circuit is shown");
            commands.extend(choose(ui, about, 150.0, name, quantum, String::from).map(Command::Inspect));
        } else {
            predictor_name(ui, name);
        }
        ui.weak(match circuits.map_or(0, |circuits| circuits.count) {
            0 | 1 => format!("step {}, simulated", step + 1),
            count => format!("step {}, simulated: the first of {count} circuits", step + 1),
        });
    });
    match circuits {
        Some(circuits) => {
            within(ui, drawing, Layout::top_down(Align::Min), |ui| diagram(ui, &circuits.diagram))
        }
        None => placeholder(ui, drawing, "This step makes no prediction, so it has no circuit."),
    }
    within(ui, side, Layout::top_down(Align::Min), |ui| {
        costs(ui, circuits);
        ui.add_space(6.0);
        shots(ui, state, commands);
        let menu = |ui: &mut Ui| {
            let clicked = FORMATS.into_iter().filter(|(_, label)| picked(ui.button(*label)));
            let products = clicked.map(|(format, _)| Product::Circuit { predictor: name, step, format });
            commands.extend(products.map(Command::AskToSave));
        };
        let button = Button::new("Export this step's circuit").min_size(vec2(SIDE, 24.0));
        ui.add_enabled_ui(circuits.is_some(), |ui| MenuButton::from_button(button).ui(ui, menu));
    });
}

fn invitation(ui: &mut Ui, page: Rect, commands: &mut Commands) {
    within(
        ui,
        Rect::from_center_size(page.center(), vec2(page.width(), 60.0)),
        Layout::top_down(Align::Center),
        |ui| {
            ui.weak("A quantum predictor makes each prediction with a circuit, which is drawn here.");
            ui.add_space(4.0);
            if ui.button("Add quantum-matched").clicked() {
                commands.push(Command::Tick("quantum-matched", true));
            }
        },
    );
}

fn costs(ui: &mut Ui, circuits: Option<&Circuits>) {
    let figures = [
        (
            "qubits",
            circuits.map(|it| it.qubits),
            "With the noise registers; of the widest circuit of the step",
        ),
        ("CX", circuits.map(|it| it.cx), "Two-qubit gates, summed over the step's circuits"),
        ("depth", circuits.map(|it| it.depth), "Layers of gates; of the deepest circuit of the step"),
    ];
    ui.add_space(4.0);
    ui.columns(3, |columns| {
        for (ui, (name, figure, explanation)) in columns.iter_mut().zip(figures) {
            ui.spacing_mut().item_spacing.y = 0.0;
            let figure = RichText::new(figure.map_or("–".into(), grouped)).font(semibold(19.0)).strong();
            ui.add(egui::Label::new(figure).extend()).on_hover_text(explanation);
            ui.weak(name);
        }
    });
    ui.label(
        RichText::new("Preparing the state comes on top, and for a general density costs far more.")
            .small()
            .weak(),
    );
}

fn shots(ui: &mut Ui, state: &State, commands: &mut Commands) {
    let Some(setup) = &state.setup else { return };
    ui.horizontal(|ui| {
        ui.label("Shots");
        from_right(ui, |ui| {
            let about = ("Shots", "Sample each circuit this many times, as hardware would, and run again");
            let label = |shots: Option<u64>| {
                shots.map_or("exact probabilities".into(), |shots| grouped(shots as usize))
            };
            if let Some(shots) = choose(ui, about, 156.0, setup.scenario.filter.shots, SHOTS, label) {
                let mut scenario = Box::new(setup.scenario.clone());
                scenario.filter.shots = shots;
                commands.push(Command::Edit(scenario));
            }
        });
    });
}
