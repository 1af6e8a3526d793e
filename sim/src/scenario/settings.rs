//! The tables of a scenario file. A setting that is `None` was left out, and takes its default.

use std::fmt;
use std::marker::PhantomData;

use phasetrack_filter::ensure;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use crate::Method;

/// `[motion]`: how the target moves.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the table [motion]")]
#[non_exhaustive]
pub struct MotionSettings {
    /// 1, 2 or 3. See [`Scenario::axes`](super::Scenario::axes) for the default.
    pub axes: Option<usize>,
    /// q, in m²/s³.
    pub noise: Option<f64>,
    /// Diffusion in position, in m²/s.
    pub position_noise: f64,
}

/// `[prior]`: what is known before the first measurement. Simulated targets start from a draw of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the table [prior]")]
#[non_exhaustive]
pub struct PriorSettings {
    /// When it holds: by default 0 in a simulation, and the first row's time in a file.
    pub time: Option<f64>,
    /// One number for each state component.
    pub mean: Option<Vec<f64>>,
    /// One number for each state component.
    pub std: Option<Vec<f64>>,
}

/// `[grid]`: the cells that hold the density.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the table [grid]")]
#[non_exhaustive]
pub struct GridSettings {
    /// Cells along each state component.
    pub cells: Option<Each<usize>>,
    /// The first and last cell centres of a fixed, periodic grid. Without them the grid follows the target.
    #[serde(deserialize_with = "pairs")]
    pub bounds: Option<Vec<[f64; 2]>>,
    /// The most cells allowed in all. It guards the machine, so a file cannot raise it.
    #[serde(skip)]
    pub max_cells: Option<usize>,
}

/// `[filter]`: the method that tracks.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the table [filter]")]
#[non_exhaustive]
pub struct FilterSettings {
    /// A predictor's name, `kalman` or `particle`.
    pub predictor: Option<String>,
    /// Samples that a quantum predictor takes of each circuit, in place of exact probabilities.
    pub shots: Option<u64>,
    /// Qubits in each noise register of the `quantum` predictor.
    pub noise_qubits: Option<usize>,
    /// The size of the `particle` baseline's cloud.
    pub particles: Option<usize>,
    /// Whether [`Scenario::run`](super::Scenario::run) smooths.
    pub smooth: bool,
}

impl FilterSettings {
    pub(crate) fn check(&self) -> phasetrack_filter::Result<()> {
        ensure!(self.shots != Some(0), "shots must be 1 or more; leave it out for exact probabilities");
        ensure!(
            self.noise_qubits != Some(0),
            "noise_qubits must be 1 or more; leave it out to have it chosen"
        );
        if let Some(count) = self.particles {
            ensure!(
                (100..=10_000_000).contains(&count),
                "particles must be from 100 to 10000000, found {count}"
            );
        }
        self.predictor.as_deref().map_or(Ok(()), |name| Method::named(name).map(drop))
    }
}

/// `[simulation]`: the length and the randomness of a simulated run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "the table [simulation]")]
#[non_exhaustive]
pub struct SimulationSettings {
    /// The number of steps. The first comes `dt` after the prior's time.
    pub steps: usize,
    /// Seconds a step.
    pub dt: f64,
    /// The same seed gives the same run.
    pub seed: u64,
}

impl Default for SimulationSettings {
    fn default() -> Self {
        Self { steps: 50, dt: 1.0, seed: 1 }
    }
}

/// Reads a list of pairs. TOML's own reading of an array would drop a third number silently.
pub(super) fn pairs<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Vec<[f64; 2]>>, D::Error> {
    let pair = |list: Vec<f64>| {
        list.try_into()
            .map_err(|list| de::Error::custom(format!("expected a pair [from, to], found {list:?}")))
    };
    let lists = Option::<Vec<Vec<f64>>>::deserialize(deserializer)?;
    lists.map(|lists| lists.into_iter().map(pair).collect()).transpose()
}

/// One number for everything, or a list with a number for each.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Each<T> {
    /// The same for all.
    All(T),
    /// One for each.
    List(Vec<T>),
}

impl<T: Clone> Each<T> {
    /// The list, or `count` copies of the one number.
    pub fn to_vec(&self, count: usize) -> Vec<T> {
        match self {
            Self::All(value) => vec![value.clone(); count],
            Self::List(values) => values.clone(),
        }
    }

    pub(crate) fn list_length(&self) -> Option<usize> {
        match self {
            Self::All(_) => None,
            Self::List(values) => Some(values.len()),
        }
    }
}

// Written out because a derived, untagged enum would not say what is wrong with a value.
impl<'de, T: Deserialize<'de>> Deserialize<'de> for Each<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EachVisitor(PhantomData))
    }
}

struct EachVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de>> Visitor<'de> for EachVisitor<T> {
    type Value = Each<T>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number or a list of numbers")
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<Each<T>, E> {
        T::deserialize(value.into_deserializer()).map(Each::All)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Each<T>, E> {
        T::deserialize(value.into_deserializer()).map(Each::All)
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Each<T>, E> {
        T::deserialize(value.into_deserializer()).map(Each::All)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Each<T>, A::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(list)).map(Each::List)
    }
}
