//! The paper's table for the scenario on show.

use egui::{Align, Layout, Rect, RichText, Ui};
use phasetrack_sim::PaperFigures;

use super::scores::table_row;
use crate::draw::numbers::to_step;
use crate::draw::widgets::{placeholder, strong, within};
use crate::run::Run;

const WIDTHS: [f32; 2] = [130.0, 104.0];
const ROWS: [&str; 4] = ["L2 distance", "Mean error", "Covariance error", "Total variation"];

pub fn paper(ui: &mut Ui, page: Rect, run: &Run) {
    let Some(paper) = &run.problem.paper else {
        return placeholder(
            ui,
            page,
            "The settings are no longer the paper's. Pick the scenario again to restore them.",
        );
    };
    let list = |it: &PaperFigures, l2| [l2, it.mean_error, it.covariance_error, it.total_variation];
    let columns = [
        ("Published", "As the paper prints them", list(&paper.published, paper.published.l2)),
        (
            "Computed here",
            "By the paper's own recipe, through this program's circuit",
            list(&paper.split, paper.published_l2),
        ),
        (
            "Against exact",
            "Against the unsplit solution, with L2 between masses",
            list(&paper.unsplit, paper.unsplit.l2),
        ),
    ];
    let (table, text) = page.split_left_right_at_x(page.left() + WIDTHS[0] + 3.0 * WIDTHS[1] + 40.0);
    within(ui, table, Layout::top_down(Align::Min), |ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let headings =
            columns.iter().map(|&(heading, about, _)| (RichText::new(heading).small().weak(), about));
        table_row(ui, WIDTHS, |ui| _ = ui.label(strong("The circuit's error")), headings);
        for (row, name) in ROWS.into_iter().enumerate() {
            // The paper prints four decimals.
            let cells =
                columns.iter().map(|(_, about, figures)| (to_step(figures[row], 1e-4).into(), *about));
            table_row(ui, WIDTHS, |ui| _ = ui.label(name), cells);
        }
    });
    within(ui, text.with_max_x(text.right().min(text.left() + 560.0)), Layout::top_down(Align::Min), |ui| {
        ui.add_space(4.0);
        ui.label(strong("F. Govaers, arXiv 2604.24161"));
        ui.label(
            "The paper predicts a Gaussian for one second on a fixed grid of 64 × 64 cells, which is twelve qubits. \
             That is the predicted density of step 1 here, and its circuit is quantum-wick.",
        );
        ui.weak(
            "Its reference makes the diffusion and the drift one after the other, and its L2 takes masses from a \
             density. The last column and the panes use exact, which makes both at once.",
        );
    });
}
