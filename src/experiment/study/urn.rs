//! The study for the `urn` problem, in which each chain is an urn whose fraction of red balls tends
//! to 0 or to 1.
//!
//! The study measures the fraction of urns with a red majority. Where the settings describe a real
//! urn, it also computes the exact probability of a red majority. `problem::urn` defines the
//! problem.

use std::sync::Arc;

use super::traits::{Observations, Study};
use crate::approximation::{GainRule, Gate, Recursion, Rule, Start};
use crate::error::Result;
use crate::experiment::diagnosis::supplement::{Basins, Series};
use crate::experiment::diagnosis::{Snapshot, Supplement};
use crate::experiment::measurement::RunRecord;
use crate::experiment::settings::{Setting, Settings};
use crate::experiment::simulation::{Checkpoint, Pool};
use crate::finding::{Cause, Finding};
use crate::math::inference::Proportion;
use crate::problem::urn::red_majority_probability;

/// The number of balls beyond which the exact distribution of the number of red balls is dropped,
/// because the time to compute that distribution grows as the square of the number of balls.
const MAX_BALLS: usize = 20_000;
/// The rounding error allowed when testing whether the initial number of red balls is an integer.
const COUNT_TOLERANCE: f64 = 1e-9;
/// The amount by which the fraction of red balls must exceed ½ to count as a majority, so that
/// rounding error does not turn a tie into a majority.
const TIE_TOLERANCE: f64 = 1e-12;
/// If no urn has a red majority and the RMSE is below this value, no change of settings is
/// recommended. The value is empirical.
const ACCEPTABLE_RMSE: f64 = 0.05;

/// The observed and the exact probability that an urn has a majority of red balls, at each
/// checkpoint so far.
#[derive(Clone)]
struct UrnObservations {
    /// At each checkpoint, the fraction of the simulated urns in which most balls are red.
    red_majorities: Vec<Proportion>,
    /// At each checkpoint, the exact probability that most balls in an urn are red, if known.
    probabilities: Series,
}

/// Measures the fraction of simulated urns with a majority of red balls, and computes the exact
/// probability of such a majority for comparison.
pub(super) struct UrnStudy {
    /// The exact distribution of the number of red balls: entry k is the probability of k red
    /// balls. `None` if the settings do not describe a real urn, or if the urn has outgrown
    /// [`MAX_BALLS`].
    distribution: Option<Vec<f64>>,
    /// The number of iterations completed at the last checkpoint that was observed.
    n: u64,
    observations: UrnObservations,
}

/// The distribution of the number of red balls at iteration 0, which is a point mass. Returns
/// `None` unless `recursion` describes a real urn: one that starts with whole numbers of balls,
/// fewer than [`MAX_BALLS`] in all, and gains exactly one ball per iteration.
fn initial_distribution(recursion: &Recursion) -> Option<Vec<f64>> {
    let Start::Point(start) = &recursion.start else {
        return None;
    };
    let balls = recursion.offset;
    let red = start[0] * balls;
    let adds_one_ball = recursion.rule == Rule::RobbinsMonro
        && !recursion.is_averaged()
        && !recursion.learns_jacobian()
        && [recursion.a, recursion.gamma] == [1.0; 2]
        && recursion.batch <= 1.0
        && recursion.batch_growth == 0.0;
    let has_whole_counts = balls.fract() == 0.0 && (red - red.round()).abs() < COUNT_TOLERANCE;
    (adds_one_ball && has_whole_counts && (1.0..MAX_BALLS as f64).contains(&balls)).then(|| {
        (0..=balls as usize)
            .map(|count| f64::from(count as f64 == red.round()))
            .collect()
    })
}

/// Updates the `distribution` of the number of red balls for one iteration, which draws three balls
/// with replacement and adds a ball of the majority's colour.
fn add_ball(distribution: &mut Vec<f64>) {
    let balls = distribution.len() - 1;
    distribution.push(0.0);
    for red in (0..=balls).rev() {
        let adds_red = distribution[red] * red_majority_probability(red as f64 / balls as f64);
        distribution[red] -= adds_red;
        distribution[red + 1] += adds_red;
    }
}

impl UrnStudy {
    pub(super) fn new(settings: &Settings) -> Self {
        Self {
            distribution: initial_distribution(&settings.recursion),
            n: 0,
            observations: UrnObservations {
                red_majorities: Vec::new(),
                probabilities: Vec::new(),
            },
        }
    }
}

impl Study for UrnStudy {
    fn observe(
        &mut self,
        _: &Pool,
        checkpoint: &Checkpoint,
        gate: &Gate,
    ) -> Result<Arc<dyn Observations>> {
        self.distribution
            .take_if(|distribution| distribution.len() > MAX_BALLS);
        if let Some(distribution) = &mut self.distribution {
            for _ in self.n..checkpoint.n {
                gate.wait_if_paused()?;
                add_ball(distribution);
            }
        }
        self.n = checkpoint.n;
        self.observations.red_majorities.push(Proportion::of(
            checkpoint
                .points
                .iter()
                .map(|&red| red > 0.5 + TIE_TOLERANCE),
        ));
        self.observations
            .probabilities
            .push(self.distribution.as_ref().map(|distribution| {
                distribution[(distribution.len() - 1) / 2 + 1..]
                    .iter()
                    .sum()
            }));
        Ok(Arc::new(self.observations.clone()))
    }
}

impl UrnObservations {
    /// A sentence that gives the percentage of urns with a red majority at the latest checkpoint,
    /// and the exact probability if known.
    fn sentence(&self) -> String {
        let last = self.red_majorities.len() - 1;
        let exact = self.probabilities[last].map_or(String::new(), |probability| {
            format!(" (in theory {:.1}%)", 100.0 * probability)
        });
        format!(
            "{:.1}% of urns are mostly red{exact}.",
            100.0 * self.red_majorities[last].value
        )
    }

    /// The diagnostic message that says whether the urns' fractions of red balls tend to 0, to 1 or
    /// to both.
    ///
    /// Unless all the urns are already near 0, the message recommends small step sizes from the
    /// default start of 0.4. Small step sizes keep each urn close to the solution of the limiting
    /// ODE, which tends to 0.
    fn finding(&self, snapshot: &Snapshot) -> Finding<Setting> {
        let share = self.red_majorities[self.red_majorities.len() - 1].value;
        let (cause, explanation) = match share {
            0.0 if snapshot.settings.has_too_few_chains() => {
                (Cause::Bound, "The share of red balls drifts down to 0.")
            }
            0.0 => (
                Cause::Bound,
                "All urns drift down to 0, so their confidence intervals lie to one side of 0.",
            ),
            1.0 => (
                Cause::SeveralOptima,
                "All urns tend to 1, but errors are measured from 0.",
            ),
            _ => (
                Cause::SeveralOptima,
                "This is normal: each urn ends at 0 or 1, but only 0 counts as θ* here.",
            ),
        };
        let finding = Finding::new(cause, format!("{explanation} {}", self.sentence()));
        if share == 0.0 && snapshot.now().errors.rmse_or_spread() < ACCEPTABLE_RMSE {
            return finding;
        }
        finding.with_remedy([
            Setting::A(10.0),
            Setting::Gamma(1.0),
            Setting::Offset(5000.0),
            Setting::Rule(Rule::RobbinsMonro),
            Setting::GainRule(GainRule::Fixed),
            Setting::Start(Start::Point(vec![0.4])),
        ])
    }
}

impl Observations for UrnObservations {
    fn supplement(&self, snapshot: &Snapshot, _: &RunRecord) -> Supplement {
        let last = self.red_majorities.len() - 1;
        Supplement {
            columns: vec![
                (
                    "red_majority",
                    self.red_majorities
                        .iter()
                        .map(|share| Some(share.value))
                        .collect(),
                ),
                ("exact_red_majority", self.probabilities.clone()),
            ],
            findings: vec![self.finding(snapshot)],
            basins: Some(Basins {
                equilibria: [0.0, 1.0],
                unstable_point: 0.5,
                upper_share: self.red_majorities[last].value,
                upper_probability: self.probabilities[last],
            }),
            ..Supplement::default()
        }
    }
}
