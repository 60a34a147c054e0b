//! Presents the estimates of a Markov chain's mean cost μ, from `estimates`, as a sentence, a
//! table, JSON and two charts. Together they form the [`Supplement`] that the control-variate study
//! adds to a snapshot.

mod charts;

use serde::Serialize;

use super::estimates::{ControlVariateObservations, Estimates, TunedEstimate};
use crate::experiment::diagnosis::reading::{contain_statement, with_verdict};
use crate::experiment::diagnosis::supplement::{Estimand, Landmark, Series};
use crate::experiment::diagnosis::{Snapshot, Supplement};
use crate::experiment::measurement::RunRecord;
use crate::experiment::study::traits::Observations;
use crate::math::inference::{Proportion, quantile};
use crate::problem::walk::{MeanEstimate, Walk};
use crate::text::{digits, plus_minus};

/// A variance below this fraction of the variance without a control variate is reported as zero.
/// The value is empirical.
const ZERO_VARIANCE_RATIO: f64 = 1e-12;
/// The smallest variance reduction factor that counts as an improvement. The value is empirical.
const MIN_USEFUL_FACTOR: f64 = 1.1;
/// The words that plots show for sample average approximation, which fits θ once to a pilot sample.
const SAMPLE_AVERAGE_WORDS: &str = "θ fitted once";
/// A reduction of the variance by more than this factor is described in words. The value is empirical.
const NEARLY_PERFECT_FACTOR: f64 = 1e6;

/// The estimates of the mean cost μ and their variances, as written to the field `control` of a
/// run's JSON output.
#[derive(Serialize)]
struct Document {
    /// The exact mean cost μ of the Markov chain.
    mu: f64,
    /// The exact variance of one path's cost, with no control variate.
    naive_variance: f64,
    /// The exact variance of one path's cost, under the best control-variate parameters θ*.
    least_variance: f64,
    variances: Variances,
    estimators: Vec<EstimatorDocument>,
}

/// The JSON form of Kim and Henderson's (2004) three estimates of the variance of one path's cost:
/// pooled (S²), within batches (Ŝ²) and between batches (S̃²).
#[derive(Serialize)]
struct Variances {
    pooled: f64,
    within: f64,
    between: f64,
}

/// The JSON form of one method's estimate of the mean cost μ. Both variances are those of a single
/// path's cost.
#[derive(Serialize)]
struct EstimatorDocument {
    name: &'static str,
    mean: f64,
    std_error: f64,
    variance: f64,
    exact_variance: f64,
}

/// The four methods of estimating a Markov chain's mean cost μ that are compared.
#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// The sample mean, with no control variate.
    Naive,
    /// A control variate whose parameters are tuned by stochastic approximation (SA).
    Tuned,
    /// Sample average approximation (SAA): the control variate's parameters are chosen once, from a
    /// pilot sample.
    SampleAverage,
    /// Linear control variates, fitted by regression.
    Linear,
}

impl Method {
    fn name(self) -> &'static str {
        match self {
            Self::Naive => "naive",
            Self::Tuned => "SA",
            Self::SampleAverage => "SAA",
            Self::Linear => "linear",
        }
    }
}

/// The data for reporting the estimates of the mean cost μ, for one selected chain (stochastic
/// approximation run) and one confidence level.
struct ChainReport<'a> {
    observations: &'a ControlVariateObservations,
    walk: &'a Walk,
    /// The estimates of the mean cost at the latest checkpoint.
    now: &'a Estimates,
    /// The zero-based index of the stochastic approximation run whose estimate is reported.
    chain: usize,
    /// The error rate δ of the confidence intervals, whose confidence level is 1 − δ.
    delta: f64,
    /// The standard normal critical value for a two-sided interval at the selected confidence
    /// level.
    z: f64,
    /// The exact variance of one path's cost, under the best control-variate parameters θ*.
    least_variance: f64,
}

impl Observations for ControlVariateObservations {
    fn supplement(&self, snapshot: &Snapshot, _: &RunRecord) -> Supplement {
        let (Some(now), Some(optimum)) = (self.checkpoints.last(), snapshot.optimum()) else {
            return Supplement::default();
        };
        let delta = snapshot.settings.delta;
        let report = ChainReport {
            observations: self,
            walk: &self.walk,
            now,
            chain: snapshot.experiment.number * snapshot.settings.experiment_size(),
            delta,
            z: quantile::normal(delta / 2.0),
            least_variance: self.walk.variance(optimum),
        };
        let coverage: Vec<Proportion> = self
            .checkpoints
            .iter()
            .map(|estimates| estimates.coverage(report.z))
            .collect();
        let has_coverage = !snapshot.settings.has_too_few_chains();
        Supplement {
            columns: vec![
                (
                    "mu_coverage",
                    coverage
                        .iter()
                        .map(|share| has_coverage.then_some(share.value))
                        .collect(),
                ),
                (
                    "variance_reduction",
                    report.series(|estimates| {
                        Some(report.reduction_factor(estimates.average_variance))
                    }),
                ),
            ],
            landmarks: now
                .sample_average
                .iter()
                .map(|(_, theta)| Landmark {
                    name: Method::SampleAverage.name(),
                    words: SAMPLE_AVERAGE_WORDS,
                    theta: theta.to_vec(),
                })
                .collect(),
            log_contours: Some("log variance"),
            // The parameters θ keep moving slowly along a narrow valley of the variance function,
            // long after the variance has stopped falling.
            is_transient: true,
            estimand: Some(Estimand {
                symbol: "μ",
                sentence: report.sentence(coverage.last().copied().filter(|_| has_coverage)),
                coverage,
                table: report.table(),
                document: serde_json::to_value(report.document()).unwrap_or_default(),
                intervals: report.intervals_chart(),
                progress: report.variance_reduction_chart(),
            }),
            ..Supplement::default()
        }
    }
}

impl ChainReport<'_> {
    /// Evaluates `value` on the estimates at each checkpoint so far.
    fn series(&self, value: impl Fn(&Estimates) -> Option<f64>) -> Series {
        self.observations
            .checkpoints
            .iter()
            .map(|estimates| value(estimates))
            .collect()
    }

    /// The variance reduction factor: the variance of one path's cost without a control variate,
    /// divided by `variance`.
    fn reduction_factor(&self, variance: f64) -> f64 {
        self.walk.naive_variance() / variance
    }

    /// The selected stochastic approximation run's entry in `estimates`, if that entry was stored.
    fn tuned(&self, estimates: &Estimates) -> Option<TunedEstimate> {
        estimates.tuned.get(self.chain).copied()
    }

    fn estimate(&self, method: Method, estimates: &Estimates) -> Option<MeanEstimate> {
        match method {
            Method::Naive => estimates.naive,
            Method::Tuned => self.tuned(estimates).map(|tuned| tuned.estimate),
            Method::SampleAverage => estimates.sample_average.map(|(estimate, _)| estimate),
            Method::Linear => estimates.linear,
        }
    }

    /// The name and latest estimate of the mean cost for each method that has produced an estimate.
    fn current_estimates(&self) -> impl Iterator<Item = (&'static str, MeanEstimate)> {
        let methods = [
            Method::Naive,
            Method::Tuned,
            Method::SampleAverage,
            Method::Linear,
        ];
        methods
            .into_iter()
            .filter_map(|method| Some((method.name(), self.estimate(method, self.now)?)))
    }

    /// Formats the confidence interval around `estimate` as `mean ± half-width`.
    fn interval(&self, estimate: MeanEstimate) -> String {
        plus_minus(estimate.mean, self.z * estimate.standard_error())
    }

    /// A summary of the variance reduction: at the current parameters, and at
    /// the best parameters. The summary ends with `share`, the coverage of the confidence intervals
    /// for the mean cost, if that was measured.
    fn sentence(&self, share: Option<Proportion>) -> String {
        let factor = |variance: f64| digits(self.reduction_factor(variance), 3);
        let is_perfect = self.least_variance < ZERO_VARIANCE_RATIO * self.walk.naive_variance();
        let best = if is_perfect {
            "remove it all".into()
        } else if self.reduction_factor(self.least_variance) > NEARLY_PERFECT_FACTOR {
            "remove almost all of it".into()
        } else {
            format!("cut it {}-fold", factor(self.least_variance))
        };
        let coverage = share.map_or(String::new(), |share| {
            let statement = contain_statement(share, self.delta, "intervals", "μ");
            format!(" {}", with_verdict(&statement, share, self.delta))
        });
        let reduction = self.reduction_factor(self.now.current_variance);
        let progress = if reduction >= MIN_USEFUL_FACTOR {
            format!(
                "Tuning works: θ cuts the variance {}-fold",
                digits(reduction, 3)
            )
        } else {
            "θ does not yet cut the variance".into()
        };
        format!("{progress}, and the best θ would {best}.{coverage}")
    }

    /// A table of each method's confidence interval for the mean cost, sample variance and exact
    /// variance. The first row is the header.
    fn table(&self) -> Vec<Vec<String>> {
        let truth = format!("μ = {}", digits(self.walk.mean(), 12));
        let mut table = vec![vec![
            "estimator".into(),
            truth,
            "sample variance".into(),
            "exact variance".into(),
            String::new(),
        ]];
        for (name, estimate) in self.current_estimates() {
            table.push(vec![
                name.into(),
                self.interval(estimate),
                digits(estimate.variance, 3),
                digits(estimate.exact_variance, 3),
                if estimate.misses_rare_paths() {
                    "missed rare paths".into()
                } else {
                    String::new()
                },
            ]);
        }
        table
    }

    /// The latest estimates of the mean cost in their JSON form, or `None` if the selected run has
    /// no stored estimate.
    fn document(&self) -> Option<Document> {
        let [pooled, within, between] = self.tuned(self.now)?.variances;
        let estimator = |(name, estimate): (_, MeanEstimate)| EstimatorDocument {
            name,
            mean: estimate.mean,
            std_error: estimate.standard_error(),
            variance: estimate.variance,
            exact_variance: estimate.exact_variance,
        };
        Some(Document {
            mu: self.walk.mean(),
            naive_variance: self.walk.naive_variance(),
            least_variance: self.least_variance,
            variances: Variances {
                pooled,
                within,
                between,
            },
            estimators: self.current_estimates().map(estimator).collect(),
        })
    }
}
