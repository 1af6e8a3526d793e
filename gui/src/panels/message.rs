//! What floats over the panes: an error, good news, or the hint that a file can be dropped.

use egui::{Align2, Area, Frame, Id, Label, LayerId, Margin, Order, Rect, RichText, Stroke, Ui, vec2};

use crate::command::{Command, Commands};
use crate::draw::icons::Icon;
use crate::draw::theme::{Palette, semibold};
use crate::draw::widgets::{icon_button, strong};
use crate::state::State;

pub fn message(ui: &mut Ui, state: &State, view: Rect, commands: &mut Commands) {
    let palette = Palette::of(ui);
    if ui.input(|input| !input.raw.hovered_files.is_empty()) {
        let (painter, window) = (
            ui.ctx().layer_painter(LayerId::new(Order::Tooltip, Id::unique("drop"))),
            ui.ctx().content_rect(),
        );
        painter.rect_filled(window, 0.0, palette.backdrop.gamma_multiply(0.85));
        painter.text(window.center(), Align2::CENTER_CENTER, "Drop to open", semibold(20.0), palette.strong);
    }
    let Some(message) = state.message.as_ref().filter(|_| !state.saver.wants_clear_view()) else { return };
    let colour = if message.is_error { palette.error } else { palette.good };
    let frame = (Frame::popup(ui.style()).inner_margin(Margin::symmetric(12, 9)))
        .fill(palette.panel.lerp_to_gamma(colour, 0.1))
        .stroke(Stroke::new(1.0, colour));
    let area = Area::new(Id::unique("message").with(&message.text))
        .order(Order::Foreground)
        .pivot(Align2::CENTER_TOP);
    area.fixed_pos(view.center_top() + vec2(0.0, 36.0)).show(ui.ctx(), |ui| {
        frame.show(ui, |ui| {
            ui.horizontal(|ui| {
                ui.vertical(|ui| {
                    ui.set_max_width(560.0);
                    if message.is_error {
                        ui.label(strong("That did not work").color(colour));
                    } else {
                        ui.add_space(4.0);
                    }
                    ui.add(Label::new(RichText::new(&message.text).strong()).wrap());
                    if message.is_error && message.text.contains(" --") {
                        ui.weak("Flags go on the command line, after `phasetrack view` and the file.");
                    }
                });
                if icon_button(ui, Icon::Close, "Dismiss", false).clicked() {
                    commands.push(Command::Dismiss);
                }
            });
        });
    });
}
