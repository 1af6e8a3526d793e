//! A comparison as text.

use std::fmt::{self, Display, Formatter};

use super::{Comparison, Consistency, MethodResult};
use crate::run::shape;
use crate::score::rounded;

type Column = (&'static str, fn(&MethodResult) -> Option<String>);

const AGAINST_TRUTH: [Column; 8] = [
    ("predictor", |result| Some(result.predictor.clone())),
    ("position RMSE (m)", |result| Some(with_interval(result.position_rmse, result.position_rmse_interval))),
    ("velocity RMSE (m/s)", |result| {
        Some(with_interval(result.velocity_rmse, result.velocity_rmse_interval))
    }),
    ("ANEES", |result| Some(rounded(result.anees, 3))),
    ("log score", |result| Some(rounded(result.log_score, 3))),
    ("lost", |result| Some(result.lost_tracks.to_string())),
    ("ms/step", |result| Some(rounded(result.ms_per_step, 2))),
    ("", |result| {
        (result.consistency != Consistency::Consistent).then(|| format!("! {}", result.consistency))
    }),
];

const AGAINST_REFERENCE: [Column; 7] = [
    AGAINST_TRUTH[0],
    ("L2", |result| result.l2.map(scientific)),
    ("mean error", |result| result.mean_error.map(scientific)),
    ("covariance error", |result| result.covariance_error.map(scientific)),
    ("total variation", |result| result.total_variation.map(scientific)),
    ("qubits", |result| result.qubits.map(|qubits| qubits.to_string())),
    ("CX/step", |result| result.cx.map(|cx| cx.to_string())),
];

impl Display for Comparison {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Self { steps, seed, step_anees_band: [low, high], .. } = self;
        writeln!(out, "{} of {steps} steps, seed {seed}, {} cells\n", runs(self.runs), shape(&self.cells))?;
        self.table(out, &AGAINST_TRUTH)?;
        write!(
            out,
            "\nA consistent filter's ANEES lies from {low:.2} to {high:.2}. A higher log score is better."
        )?;
        if self.runs > 1 {
            write!(out, " Intervals are 95%.")?;
        }
        let has_circuits = self.results.iter().any(|result| result.qubits.is_some());
        if self.reference.is_some() || has_circuits {
            write!(out, "\n\n")?;
            self.table(out, &AGAINST_REFERENCE)?;
        }
        if let Some(reference) = &self.reference {
            let (name, cells) = (&reference.predictor, shape(&reference.cells));
            write!(
                out,
                "\nDistances are from the posterior of {name} on {cells} cells, in {}.",
                runs(reference.runs)
            )?;
        }
        if has_circuits {
            write!(
                out,
                "\nCircuits are simulated, so their times are no device's. CX leaves out state preparation."
            )?;
        }
        Ok(())
    }
}

impl Comparison {
    /// Names to the left and figures to the right, without the columns that no method has.
    fn table(&self, out: &mut Formatter<'_>, columns: &[Column]) -> fmt::Result {
        let mut lines = vec![String::new(); 1 + self.results.len()];
        for (index, (title, cell)) in columns.iter().enumerate() {
            let cells: Vec<Option<String>> = self.results.iter().map(cell).collect();
            let Some(widest) = cells.iter().flatten().map(|cell| cell.chars().count()).max() else {
                continue;
            };
            let (width, is_words) = (widest.max(title.len()), index == 0 || title.is_empty());
            let texts = std::iter::once(*title).chain(cells.iter().map(|cell| cell.as_deref().unwrap_or("")));
            for (line, text) in lines.iter_mut().zip(texts) {
                *line += &if is_words { format!("{text:<width$}  ") } else { format!("{text:>width$}  ") };
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))
    }
}

pub(super) fn runs(count: usize) -> String {
    format!("{count} run{}", if count == 1 { "" } else { "s" })
}

fn with_interval(value: f64, interval: Option<[f64; 2]>) -> String {
    let interval = interval.map(|[low, high]| format!(" [{}, {}]", rounded(low, 3), rounded(high, 3)));
    rounded(value, 3) + &interval.unwrap_or_default()
}

fn scientific(value: f64) -> String {
    format!("{value:.1e}")
}
