//! Running a problem, and what comes of it.

use std::sync::Arc;

use super::problem::{Problem, black_box};
use crate::error::Error;
use crate::inference;
use crate::lab::{Overrides, Record, RunOptions, Settings, Source, View, key};

/// A problem with its settings, ready to run.
#[must_use]
pub struct Run {
    problem: Box<dyn Problem>,
    overrides: Overrides,
}

impl Run {
    /// With the defaults: 100 chains of 8,192 steps, a 95% region, and a gain that a pilot run picks.
    pub fn new(problem: impl Problem) -> Self {
        Self { problem: Box::new(problem), overrides: Overrides::new() }
    }

    /// Chooses a setting by the name and value of its flag, such as `set("averaging", "polyak")`.
    ///
    /// # Errors
    /// If there is no such setting, or the value is outside its range.
    pub fn set(mut self, name: &str, value: impl std::fmt::Display) -> Result<Self, Error> {
        let key = key(name)?;
        self.overrides.insert(key, key.parse(&value.to_string())?);
        Ok(self)
    }

    /// Runs to the last step, on all cores. The same settings always give the same outcome.
    ///
    /// # Errors
    /// If the bounds or the settings make no sense together, or a sample is not as [`Problem`] requires.
    pub fn finish(self) -> Result<Outcome, Error> {
        let settings = Settings::open(Source::Rust(Arc::new(black_box(self.problem)?)), self.overrides)?;
        let mut snapshot = Record::run(settings, RunOptions::default(), |_| {})?.outcome(View::default())?;
        if let Some(failure) = snapshot.failure.take() {
            return Err(failure);
        }
        let checkpoint = |row: &crate::lab::Row| Checkpoint {
            n: row.n,
            cost: row.work,
            mean: row.errors.mean.clone(),
            spread: row.errors.spread,
            rmse: row.errors.rmse(),
            coverage: row.quality.coverage.map(|share| share.value),
        };
        let region = snapshot.experiment.region.clone();
        let interval = |j| {
            region.as_ref().map_or([f64::NEG_INFINITY, f64::INFINITY], |region| region.interval(j).ends())
        };
        Ok(Outcome {
            intervals: (0..snapshot.settings.dimension()).map(interval).collect(),
            region: region.map(Region),
            value: snapshot.optimal_value().map(inference::Interval::ends),
            history: snapshot.rows.iter().map(checkpoint).collect(),
            warnings: snapshot.warnings(),
            notes: snapshot.settings.notes(),
            estimate: snapshot.experiment.estimate,
        })
    }
}

/// The answer, which comes from the pool's first experiment, and the whole pool's history.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The estimate of the solution.
    pub estimate: Vec<f64>,
    /// A confidence interval for each coordinate alone. Infinite if there is no region.
    pub intervals: Vec<[f64; 2]>,
    /// The confidence region for all coordinates together, unless the run gives none.
    pub region: Option<Region>,
    /// A confidence interval for the least mean cost, if costs are sampled.
    pub value: Option<[f64; 2]>,
    /// The pool at geometrically spaced n, up to the last.
    pub history: Vec<Checkpoint>,
    /// What makes the answer doubtful: divergence, several optima, an active bound or too small a gain.
    pub warnings: Vec<String>,
    /// Choices that were made for you, such as the gain.
    pub notes: Vec<String>,
}

/// The pool after some number of updates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Checkpoint {
    /// The updates made.
    pub n: u64,
    /// The samples that a chain has used.
    pub cost: f64,
    /// The mean of the chains.
    pub mean: Vec<f64>,
    /// Their root mean square distance from that mean.
    pub spread: f64,
    /// Their root mean square distance from the `truth` setting, if it is given.
    pub rmse: Option<f64>,
    /// The share of experiments whose regions hold the `truth` setting, if it is given.
    pub coverage: Option<f64>,
}

/// A confidence region for the solution.
#[derive(Clone, Debug, PartialEq)]
pub struct Region(inference::Region);

impl Region {
    /// Whether the region holds a point. One of another dimension is never held.
    #[must_use]
    pub fn contains(&self, point: &[f64]) -> bool {
        point.len() == self.0.centre.len() && self.0.contains(point)
    }

    /// The estimated covariance C of the estimate, by rows.
    #[must_use]
    pub fn covariance(&self) -> Vec<Vec<f64>> {
        crate::matrix::rows(&self.0.covariance)
    }

    /// The region is the θ with (estimate − θ)ᵀC⁻¹(estimate − θ) within this bound. `None` under
    /// `random-scaling`, whose region is just the intervals.
    #[must_use]
    pub fn bound(&self) -> Option<f64> {
        self.0.bound()
    }
}
