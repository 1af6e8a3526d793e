//! From the counts of an exported circuit back to a density.

use nalgebra::{DMatrix, DVector};
use phasetrack_circuit::{Counts, Layout, Sdk};
use phasetrack_filter::{Density, Error, Frame, Gaussian, Result, ensure};

use super::header::Header;
use super::step::histogram;

/// What an exported circuit's leading comments say about its outcomes.
#[derive(Clone, Debug)]
pub struct Readout {
    header: Header,
    frame: Frame,
}

/// A density estimated from counts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// The share of the shots in each cell.
    pub density: Density,
    /// The names of its state components, which start at `y` or `z` in the circuit of that axis alone.
    pub components: Vec<String>,
    /// Its mean and covariance.
    pub moments: Gaussian,
    /// The number of shots, unless only probabilities were given.
    pub shots: Option<u64>,
    /// The standard error of each mean, if the shots are known. It covers sampling, not a device's noise.
    pub mean_errors: Option<Vec<f64>>,
    /// The standard error of each covariance, row by row.
    pub covariance_errors: Option<Vec<f64>>,
    /// What was assumed in reading.
    pub notes: Vec<String>,
    /// Signs that the counts may not be this circuit's.
    pub warnings: Vec<String>,
}

impl Readout {
    /// From the text of an exported circuit.
    pub fn new(circuit: &str) -> Result<Self> {
        let header = Header::parse(circuit)?;
        Ok(Self { frame: header.frame()?, header })
    }

    /// Reads counts as an SDK saved them. `from` overrides the bit order that the circuit's format implies,
    /// and `shots` gives the number of shots behind probabilities.
    pub fn measured(&self, counts: &str, from: Option<Sdk>, shots: Option<u64>) -> Result<Measured> {
        let Header { qubits, format, .. } = self.header;
        let layout = Layout {
            measured: self.frame.cells().ilog2() as usize,
            qubits,
            implied: format.sdk(),
            stated: from,
        };
        let counts = Counts::parse(counts, layout).map_err(Error::invalid)?;
        let (mut notes, mut warnings) = (counts.notes().to_vec(), Vec::new());
        match counts.program().map(Header::parse) {
            Some(Ok(theirs)) => {
                ensure!(
                    theirs.id == self.header.id,
                    "these results are for another circuit, whose id is {:.16} and not {:.16}; \
                     give the circuit that they came from",
                    theirs.id,
                    self.header.id
                );
            }
            Some(Err(_)) => {
                warnings.push("the program in these results is not marked as this circuit".into())
            }
            None => {}
        }

        // Mapping a circuit to a device can only add qubits.
        if let Some(found) = counts.qubits().filter(|&found| found < qubits) {
            warnings.push(format!(
                "these results are from a circuit of {found} qubits, and this one has {qubits}"
            ));
        }

        // Probabilities of 0 and 1 look like the counts of a single shot.
        let counted = counts.shots().filter(|&counted| counted > 1 || shots.is_none());
        if let (Some(counted), Some(stated)) = (counted, shots) {
            ensure!(
                counted == stated,
                "the counts add up to {counted} shots, not {stated}; leave --shots out"
            );
        }
        let shots = counted.or(shots).filter(|&shots| shots > 0);
        if shots.is_none() {
            notes.push("these are probabilities, not counts; give --shots N to get standard errors".into());
        }

        let indices: Vec<_> =
            counts.frequencies().map(|(outcome, share)| (self.index(outcome), share)).collect();
        warnings.extend(self.misfit(&indices, shots));
        let (moments, fourth) = self.moments(&indices);
        let errors = |variances: &[f64]| {
            let shots = shots.filter(|&shots| shots > 1)?;
            Some(variances.iter().map(|variance| (variance.max(0.0) / (shots - 1) as f64).sqrt()).collect())
        };
        Ok(Measured {
            density: Density::new(self.frame.clone(), histogram(&counts))?,
            components: self.header.components.clone(),
            mean_errors: errors(moments.matrix().diagonal().as_slice()),
            covariance_errors: errors((fourth - moments.matrix().map(|c| c * c)).as_slice()),
            moments,
            shots,
            notes,
            warnings,
        })
    }

    fn index(&self, mut outcome: usize) -> DVector<f64> {
        let digit = |&cells: &usize| {
            let index = outcome % cells;
            outcome /= cells;
            index as f64
        };
        DVector::from_iterator(self.frame.dims(), self.frame.shape().iter().map(digit))
    }

    /// The moments, and E[(δᵢδⱼ)²] for the offsets δ from the mean, which a covariance's error needs.
    fn moments(&self, indices: &[(DVector<f64>, f64)]) -> (Gaussian, DMatrix<f64>) {
        let dims = self.frame.dims();
        let basis = DMatrix::from_fn(dims, dims, |component, dim| self.frame.basis(component, dim));
        let mean: DVector<f64> = indices.iter().map(|(index, share)| index * *share).sum();
        let (mut covariance, mut fourth) = (DMatrix::zeros(dims, dims), DMatrix::zeros(dims, dims));
        for (index, share) in indices {
            let offset = &basis * (index - &mean);
            let products = &offset * offset.transpose();
            fourth += products.map(|product| share * product * product);
            covariance += products * *share;
        }
        (Gaussian::from_parts(self.frame.state_at(mean.as_slice()).into(), covariance), fourth)
    }

    /// Says so if the outcomes lie much further from the model's mean than the model has them.
    fn misfit(&self, indices: &[(DVector<f64>, f64)], shots: Option<u64>) -> Option<String> {
        let limit = 1.7 + shots.map_or(0.0, |shots| 3.0 / (shots as f64).sqrt());
        self.header.components.iter().zip(&self.header.expected).enumerate().find_map(|(d, (name, [mean, std]))| {
            let cells = self.frame.shape()[d] as f64;
            let round_the_ring = |offset: f64| offset - cells * (offset / cells).round();
            let square: f64 = indices.iter().map(|(index, share)| share * round_the_ring(index[d] - mean).powi(2)).sum();
            let ratio = square.sqrt() / std.max(0.5);
            (ratio > limit).then(|| {
                format!(
                    "the outcomes lie {ratio:.1} times as far from the predicted {name} as the motion model has them; \
                     the device is noisy, the bit order is wrong (see --from), or they are another circuit's"
                )
            })
        })
    }
}
