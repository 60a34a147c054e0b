//! The extra results that a problem-specific study (see `experiment::study`) adds to a snapshot.
//!
//! A [`Supplement`] is plain data, so figures and reports can show it without knowing which study
//! made it.

use crate::experiment::measurement::Trajectory;
use crate::experiment::settings::Setting;
use crate::finding::Finding;
use crate::math::inference::Proportion;

/// The values of one quantity at each checkpoint of a run, with `None` where it is unavailable.
pub(crate) type Series = Vec<Option<f64>>;

/// Extra measurements, text and chart data that a problem-specific study adds to a run's results.
/// The default value adds nothing.
#[derive(Clone, Default)]
pub(crate) struct Supplement {
    /// Extra quantities measured at each checkpoint, each with its name in JSON and CSV output.
    pub(crate) columns: Vec<(&'static str, Series)>,
    /// A short sentence that follows the coverage in the lab's summary of the run.
    pub(crate) coverage_remark: Option<String>,
    /// An extra line of results for the report that `monro run` prints.
    pub(crate) summary: Option<String>,
    /// Faults that the problem-specific study has diagnosed. The first may become the run's main
    /// finding, and the rest are reported as notes.
    pub(crate) findings: Vec<Finding<Setting>>,
    /// For each gradient estimator that is run, the constant b in the asymptotic lower bound b/√n
    /// on the RMSE after n iterations. If there are any, these bounds are plotted instead of the
    /// predicted RMSE.
    pub(crate) rmse_bounds: Vec<f64>,
    pub(crate) second_run: Option<SecondRun>,
    pub(crate) landmarks: Vec<Landmark>,
    /// If set, the objective's contours are drawn on a logarithmic scale, under this label.
    pub(crate) log_contours: Option<&'static str>,
    /// Whether the iterates are expected to stay far from their limit throughout the run, so that
    /// the run should not be compared with the asymptotic theory.
    pub(crate) is_transient: bool,
    pub(crate) estimand: Option<Estimand>,
    pub(crate) basins: Option<Basins>,
}

/// A value of the parameter θ to mark on the plot of the chains' trajectories.
#[derive(Clone)]
pub(crate) struct Landmark {
    /// The mark's name in lesson files and CSV output.
    pub(crate) name: &'static str,
    /// The plainer words that the plot shows for the name.
    pub(crate) words: &'static str,
    pub(crate) theta: Vec<f64>,
}

/// The two stable equilibria of a one-dimensional problem, and how the chains are divided between
/// their basins of attraction.
#[derive(Clone, Copy)]
pub(crate) struct Basins {
    /// The lower and the upper stable equilibrium.
    pub(crate) equilibria: [f64; 2],
    /// The unstable equilibrium that separates the two basins of attraction.
    pub(crate) unstable_point: f64,
    /// The fraction of the chains that are above the unstable equilibrium.
    pub(crate) upper_share: f64,
    /// The exact probability that a chain is above the unstable equilibrium, if it is known.
    pub(crate) upper_probability: Option<f64>,
}

/// The results of repeating a run with another method, which are plotted for comparison with the
/// main run.
#[derive(Clone)]
pub(crate) struct SecondRun {
    /// The legend label of the main run, such as the name of its gradient estimator.
    pub(crate) main_name: String,
    /// The legend label of the comparison run.
    pub(crate) name: String,
    /// The comparison run's RMSE at each checkpoint, or its chains' spread if the true optimum is
    /// unknown.
    pub(crate) errors: Series,
    pub(crate) paths: Vec<Trajectory>,
}

/// Results for a quantity other than the optimum θ* that a run aims to estimate. An example is a
/// mean estimated with control variates, where θ only tunes the control variate.
#[derive(Clone)]
pub(crate) struct Estimand {
    /// The mathematical symbol for the estimated quantity, such as μ.
    pub(crate) symbol: &'static str,
    /// At each checkpoint, the fraction of confidence intervals that contain the estimand's true
    /// value.
    pub(crate) coverage: Vec<Proportion>,
    /// A summary of the results for the estimand, which the lab shows in place of its usual summary
    /// of the run.
    pub(crate) sentence: String,
    /// The estimates of the estimand as rows of a printed table, beginning with the header row.
    pub(crate) table: Vec<Vec<String>>,
    /// The estimates of the estimand, for the JSON output.
    pub(crate) document: serde_json::Value,
    /// The chart of the estimand's confidence intervals, which replaces the plot of the confidence
    /// region.
    pub(crate) intervals: Chart,
    /// The chart of how the estimand's precision improves during the run, which replaces the plot
    /// of the RMSE.
    pub(crate) progress: Chart,
}

/// A line chart of quantities against the iteration count or the simulation effort.
#[derive(Clone)]
pub(crate) struct Chart {
    pub(crate) title: &'static str,
    /// Short phrases shown beside the chart's title, each with the role that sets its colour.
    pub(crate) notes: Vec<(String, Role)>,
    /// Extra lines of text shown only in the detailed view of the chart, each with the role that
    /// sets its colour.
    pub(crate) details: Vec<(String, Role)>,
    /// The chart's curves in drawing order, so that later curves cover earlier ones.
    pub(crate) curves: Vec<Curve>,
    /// Pairs of a curve's name and the plainer words to show for it.
    pub(crate) wording: &'static [(&'static str, &'static str)],
    /// The label and the value of the theoretical limit of the chart's curves.
    pub(crate) target: (&'static str, f64),
    pub(crate) range: Range,
    /// Whether the horizontal axis must be work (simulation effort) rather than iterations, because
    /// the curves are comparable only at equal effort.
    pub(crate) against_work: bool,
}

/// One named line of a [`Chart`], with a value at each checkpoint of the run.
#[derive(Clone)]
pub(crate) struct Curve {
    pub(crate) name: &'static str,
    pub(crate) role: Role,
    pub(crate) values: Series,
}

/// The purpose of a curve or a phrase in a chart, which determines its colour and line style.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// The results of the method that is being studied.
    Subject,
    /// The results of the first alternative method shown for comparison.
    Second,
    /// The results of a further alternative method shown for comparison.
    Third,
    /// A baseline, which is drawn dimly.
    Background,
    /// An exact or theoretically predicted value.
    Theory,
    /// Anything that belongs to no particular method. It has the colour of ordinary text.
    Neutral,
}

/// The range and scale of a chart's vertical axis.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Range {
    /// A linear axis that extends at least this far on either side of the curves' theoretical
    /// limit.
    AroundTarget(f64),
    /// A logarithmic axis for ratios, which starts near 1 and covers the curves' values up to this
    /// maximum.
    Ratios(f64),
}
