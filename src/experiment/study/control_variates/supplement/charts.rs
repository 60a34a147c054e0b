//! The two charts of the control-variate study: each method's confidence interval for the mean cost
//! μ, and each method's variance reduction factor.

use super::{ChainReport, Method, NEARLY_PERFECT_FACTOR, SAMPLE_AVERAGE_WORDS};
use crate::experiment::diagnosis::supplement::{Chart, Curve, Range, Role, Series};
use crate::problem::walk::MeanEstimate;
use crate::text::{digits, percent};

/// The cap on the best possible variance reduction factor in a chart. A perfect control variate
/// would otherwise give an infinite factor.
const MAX_REDUCTION_FACTOR: f64 = 1e16;
/// How far the chart of confidence intervals extends on each side of the true mean, in half-widths
/// of the plain sample mean's interval. The value is empirical.
const AXIS_HALF_WIDTHS: f64 = 2.4;
/// The smallest normal critical value used to scale the chart of confidence intervals, so that a
/// low confidence level does not make the axis too short. The value is empirical.
const MIN_AXIS_CRITICAL_VALUE: f64 = 1.5;
/// The axis of the variance reduction chart extends to at most this multiple of the best reduction
/// factor that tuning can reach. The value is empirical.
const AXIS_HEADROOM: f64 = 1e3;
/// The name of each curve, and the plainer words that the charts show for it.
const WORDING: &[(&str, &str)] = &[
    ("naive", "plain mean"),
    ("SA", "this run"),
    ("SAA", SAMPLE_AVERAGE_WORDS),
    ("linear", "by regression"),
    ("best θ", "with the best θ"),
];

impl Method {
    /// The role that determines the colour and style of this method's curves and labels in a chart.
    fn role(self) -> Role {
        match self {
            Self::Naive => Role::Background,
            Self::Tuned => Role::Subject,
            Self::SampleAverage => Role::Third,
            Self::Linear => Role::Second,
        }
    }

    fn curve(self, values: Series) -> Curve {
        Curve {
            name: self.name(),
            role: self.role(),
            values,
        }
    }
}

impl ChainReport<'_> {
    /// A chart of both ends of each method's confidence interval for the mean cost μ, against
    /// simulation effort.
    pub(super) fn intervals_chart(&self) -> Chart {
        let mut curves = Vec::new();
        let mut details = Vec::new();
        for method in [
            Method::Naive,
            Method::Linear,
            Method::SampleAverage,
            Method::Tuned,
        ] {
            for side in [-self.z, self.z] {
                let end = |estimate: MeanEstimate| estimate.mean + side * estimate.standard_error();
                curves.push(
                    method
                        .curve(self.series(|estimates| self.estimate(method, estimates).map(end))),
                );
            }
            let Some(estimate) = self.estimate(method, self.now) else {
                continue;
            };
            let mut line = format!("{:<7}{}", method.name(), self.interval(estimate));
            if method == Method::Tuned
                && let Some(tuned) = self.tuned(self.now)
            {
                let [pooled, within, between] = tuned.variances.map(|variance| digits(variance, 3));
                line += &format!("   S² {pooled}  Ŝ² {within}  S̃² {between}");
            }
            details.push((line, method.role()));
        }
        let mu = self.walk.mean();
        let naive_error = self.now.naive.map_or(1.0, MeanEstimate::standard_error);
        Chart {
            title: "Intervals for μ",
            notes: vec![
                (percent(1.0 - self.delta), Role::Neutral),
                (format!("μ = {}", digits(mu, 5)), Role::Theory),
            ],
            details,
            curves,
            wording: WORDING,
            target: ("", mu),
            range: Range::AroundTarget(
                AXIS_HALF_WIDTHS * self.z.max(MIN_AXIS_CRITICAL_VALUE) * naive_error,
            ),
            against_work: true,
        }
    }

    /// A chart of each control-variate method's variance reduction factor at each checkpoint: the
    /// variance without a control variate, divided by the method's exact variance.
    pub(super) fn variance_reduction_chart(&self) -> Chart {
        let best = self
            .reduction_factor(self.least_variance)
            .min(MAX_REDUCTION_FACTOR);
        let sample_average = self
            .now
            .sample_average
            .map(|(_, theta)| self.reduction_factor(self.walk.variance(&theta)));
        let best_note = if best > NEARLY_PERFECT_FACTOR {
            "best θ: over a million".into()
        } else {
            format!("best θ: {}-fold", digits(best, 3))
        };
        Chart {
            title: "Variance cut",
            notes: vec![
                (
                    format!(
                        "{}-fold",
                        digits(self.reduction_factor(self.now.current_variance), 3)
                    ),
                    Role::Subject,
                ),
                (best_note, Role::Theory),
            ],
            details: Vec::new(),
            curves: vec![
                Method::Linear.curve(self.series(|estimates| {
                    Some(self.reduction_factor(estimates.linear?.exact_variance))
                })),
                Method::SampleAverage
                    .curve(self.series(|estimates| estimates.sample_average.and(sample_average))),
                Method::Tuned.curve(
                    self.series(|estimates| {
                        Some(self.reduction_factor(estimates.current_variance))
                    }),
                ),
            ],
            wording: WORDING,
            // The target bounds only the tuned control variate. The linear method can exceed it.
            target: ("best θ", best),
            range: Range::Ratios(AXIS_HEADROOM * best),
            against_work: false,
        }
    }
}
