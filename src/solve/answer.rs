//! The answer of a search: an estimate, its confidence intervals if there are any, and findings.

use super::confirm::HalfAxis;
use super::newton::{Model, Newton, Scales};
use super::quantile::Quantile;
use super::space::Space;
use super::{Matrix, Vector};
use crate::approximation::Goal;
use crate::error::Error;
use crate::finding::{Change, Finding};
use crate::input::simulator::Simulator;
use crate::math::inference::{Interval, Region, quantile};

/// A budget of calls that should be enough for a confidence interval. It is the only remedy that
/// `solve` proposes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CallsNeeded(pub(crate) u64);

impl Change for CallsNeeded {
    fn name(&self) -> &'static str {
        "calls"
    }

    fn value_text(&self) -> String {
        self.0.to_string()
    }
}

/// What a search has found. The intervals of an unfinished search have not yet been confirmed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    /// The estimated solution if there is a confidence region, and otherwise the best point found.
    pub(crate) estimate: Vec<f64>,
    /// The joint confidence region for all the coordinates.
    pub(crate) region: Option<Region>,
    /// Each coordinate's confidence interval, within the bounds. It need not be symmetric.
    pub(crate) intervals: Option<Vec<[f64; 2]>>,
    /// The confidence interval for the optimal value of the objective.
    pub(crate) value: Option<Interval>,
    /// For a root, the mean residuals at or near the estimate, or NaN if none were measured there.
    #[cfg_attr(not(feature = "interface"), allow(dead_code))]
    pub(crate) residuals: Option<Vec<f64>>,
    /// The problem's length scales near the estimate, if Newton's method has measured them.
    pub(crate) scales: Option<Scales>,
    pub(crate) calls: u64,
    pub(crate) failed_calls: u64,
    pub(crate) findings: Vec<Finding<CallsNeeded>>,
    /// The failure or interruption that ended the search before its calls ran out.
    pub(crate) stopped_by: Option<Error>,
}

impl Answer {
    /// An answer that is only a `point`, with no intervals.
    pub(super) fn at(point: &Vector) -> Self {
        Self {
            estimate: point.as_slice().to_vec(),
            ..Self::default()
        }
    }

    /// The answer of the quantile method, at confidence level 1 − `delta`.
    pub(super) fn of_quantile(found: &Quantile, delta: f64) -> Self {
        let [low, high] = found.interval;
        let half_width = (found.estimate - low).max(high - found.estimate);
        let variance = half_width.powi(2) / quantile::hotelling(1, found.seeds, delta);
        let covariance = Matrix::from_element(1, 1, variance);
        Self {
            estimate: vec![found.estimate],
            region: Some(Region::hotelling(
                vec![found.estimate],
                covariance,
                found.seeds,
                delta,
            )),
            intervals: Some(vec![found.interval]),
            residuals: Some(vec![found.residual]),
            ..Self::default()
        }
    }

    /// The answer of Newton's method, whose converged `model` has a region with the half-axes
    /// `axes`, at confidence level 1 − `delta`.
    pub(super) fn of_model(
        newton: &Newton,
        model: &Model,
        axes: &[HalfAxis],
        space: &Space,
        delta: f64,
    ) -> Self {
        let d = model.estimate.len();
        let z = model.critical_value(delta);
        // The ellipsoid takes the longer half of each axis.
        let mut covariance =
            Matrix::from_diagonal(&space.resolution(&model.estimate).map(|x| x * x));
        for pair in axes.chunks(2) {
            let stretch = pair[0].extent.max(pair[1].extent) / z;
            covariance.ger(
                stretch * stretch,
                &pair[0].direction,
                &pair[0].direction,
                1.0,
            );
        }
        let end = |j: usize, sign: f64| {
            let square =
                |axis: &HalfAxis| (sign * axis.extent * axis.direction[j]).max(0.0).powi(2);
            let distance = axes.iter().map(square).sum::<f64>().sqrt();
            (model.estimate[j] + sign * distance).clamp(space.lower[j], space.upper[j])
        };
        let estimate = model.estimate.as_slice().to_vec();
        Self {
            region: Some(Region::hotelling(
                estimate.clone(),
                covariance,
                model.seeds,
                delta,
            )),
            intervals: Some((0..d).map(|j| [end(j, -1.0), end(j, 1.0)]).collect()),
            value: newton.optimal_value().map(|(value, count)| Interval {
                centre: value.value,
                half_width: quantile::hotelling(1, count, delta).sqrt() * value.error,
            }),
            residuals: model.is_root.then(|| model.psi.as_slice().to_vec()),
            estimate,
            ..Self::default()
        }
    }

    /// Completes the answer with the counts of the calls of `simulator`. The search always minimises,
    /// so a maximum's value gets its sign back here.
    pub(super) fn completed(mut self, simulator: &Simulator) -> Self {
        if simulator.goal == Goal::Maximise
            && let Some(value) = &mut self.value
        {
            value.centre = -value.centre;
        }
        if simulator.goal == Goal::Root && self.residuals.is_none() {
            self.residuals = Some(vec![f64::NAN; self.estimate.len()]);
        }
        self.calls = simulator.calls.made();
        self.failed_calls = simulator.calls.failed();
        self
    }

    /// The text of each finding that casts doubt on the answer.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.texts(true)
    }

    /// The text of each finding that is only a note.
    #[cfg_attr(not(feature = "interface"), allow(dead_code))]
    pub(crate) fn notes(&self) -> Vec<String> {
        self.texts(false)
    }

    fn texts(&self, is_warning: bool) -> Vec<String> {
        let findings = self
            .findings
            .iter()
            .filter(|finding| finding.is_warning == is_warning);
        findings.map(Finding::text).collect()
    }
}
