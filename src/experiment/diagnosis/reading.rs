//! Describes a run's results in a sentence or two: how fast its error falls, which comes from
//! `rate_sentence`, and how many of its confidence regions contain the true optimum.
//!
//! The lab shows this summary under its controls, and reports and exported figures repeat it. If
//! `findings` has diagnosed a fault, the first finding takes the summary's place.

use super::Snapshot;
use crate::experiment::settings::RegionMethod;
use crate::math::inference::Proportion;
use crate::math::theory::Exponents;
use crate::text::{format_round_trip, percent, rounded, with_commas};

/// Formats the exponent −κ/2 of the RMSE, given that the mean squared error falls like n^−κ with κ
/// = `kappa`. The text has two decimals and a Unicode minus sign.
pub(crate) fn rmse_exponent(kappa: f64) -> String {
    format!("{:+.2}", -kappa / 2.0)
        .replace('-', "−")
        .replace("−0.00", "0.00")
        .replace("+0.00", "0.00")
}

/// Formats a coverage proportion with a margin of two standard errors, as in `0.948 ± 0.014`. If
/// that range would reach 0 or 1, Wilson's score interval is shown instead.
pub(crate) fn coverage(share: Proportion) -> String {
    let value = share.value;
    let margin = 2.0 * share.standard_error();
    if 0.0 < value - margin && value + margin < 1.0 {
        return format!("{value:.3} ± {margin:.3}");
    }
    let [low, high] = share.wilson_interval();
    format!("{value:.3} [{low:.3}, {high:.3}]")
}

impl Snapshot {
    /// A short summary of the run for the lab to show, and whether that summary is a finding (a
    /// diagnosed fault, either a warning or a note) and should be highlighted.
    pub(crate) fn reading(&self) -> (String, bool) {
        if let Some(finding) = self.findings.first() {
            return (finding.text(), true);
        }
        if let Some(estimand) = &self.supplement.estimand {
            return (estimand.sentence.clone(), false);
        }
        let level = 1.0 - self.settings.delta;
        let has_low_coverage = self
            .coverage()
            .is_some_and(|share| share.falls_short_of(level));
        let burn_in = self.settings.recursion.effective_burn_in();
        let status = if self.now().n <= burn_in {
            format!(
                "The burn-in lasts to n = {}, so nothing is averaged yet.",
                with_commas(burn_in)
            )
        } else if has_low_coverage && self.settings.is_classical() {
            // Low coverage has no finding only in the first iterations of an unfinished run.
            "The theory is for long runs, and need not hold yet.".into()
        } else {
            self.regime_sentence()
        };
        (format!("{status} {}", self.coverage_sentence()), false)
    }

    /// A sentence that lists how the gradient estimator's bias, variance and simulation effort vary
    /// with the iteration count, and the resulting rate exponents κ and η of L'Ecuyer and Yin
    /// (1998). `None` if no rate is predicted, or the estimator is unbiased with constant effort.
    pub(crate) fn exponents_sentence(&self) -> Option<String> {
        let theory = self.theory.as_ref()?;
        let Exponents {
            beta,
            variance,
            work,
        } = theory.exponents;
        let kappa = theory.kappa?;
        let eta = theory.eta()?;
        let power = |exponent: f64| format_round_trip(rounded(exponent + 0.0, 2)).replace('-', "−");
        let bias = if beta.is_finite() {
            format!("Bias n^{}", power(-beta))
        } else {
            "No bias".into()
        };
        let [variance, work, kappa, eta] = [-variance, work, kappa, eta].map(power);
        (beta.is_finite() || theory.exponents.work != 0.0).then(|| {
            format!(
                "{bias}, variance n^{variance}, work per step n^{work}: κ = {kappa}, η = {eta}."
            )
        })
    }

    /// A sentence that gives the measured coverage of the confidence regions, followed by any
    /// remark from a problem-specific study, or that says why coverage cannot be measured.
    fn coverage_sentence(&self) -> String {
        let settings = &self.settings;
        let now = self.now();
        if settings.has_moving_optimum() {
            return "A moving optimum has no confidence region.".into();
        }
        if let Some(note) = settings.too_few_chains_note() {
            return note;
        }
        let Some(share) = now.quality.coverage else {
            return "The optimum θ* is unknown, so the regions cannot be checked.".into();
        };
        let statement = self.coverage_statement(share);
        let sentence = with_verdict(&statement, share, settings.delta);
        match &self.supplement.coverage_remark {
            Some(aside) => format!("{sentence} {aside}"),
            None => sentence,
        }
    }

    /// States the measured coverage `share`, as in `94.8% of the 95% regions contain θ*`.
    pub(crate) fn coverage_statement(&self, share: Proportion) -> String {
        let settings = &self.settings;
        let (regions, target) = match &self.supplement.estimand {
            Some(estimand) => ("intervals", estimand.symbol),
            None if settings.dimension() == 1 => ("intervals", "θ*"),
            None if settings.region == RegionMethod::RandomScaling => {
                ("intervals", "their coordinate of θ*")
            }
            None => ("regions", "θ*"),
        };
        contain_statement(share, settings.delta, regions, target)
    }
}

/// States that the proportion `share` of the `regions` at the confidence level 1 − `delta` contain
/// `target`. A few regions are counted, and many are given as a percentage.
pub(crate) fn contain_statement(
    share: Proportion,
    delta: f64,
    regions: &str,
    target: &str,
) -> String {
    /// The fewest regions whose coverage is given as a percentage.
    const MIN_REGIONS_FOR_PERCENTAGE: usize = 100;
    let level = percent(1.0 - delta);
    if share.trials >= MIN_REGIONS_FOR_PERCENTAGE {
        // Rounded first, so that a tie goes the same way as in the coverage pane's title.
        let rounded: f64 = format!("{:.3}", share.value).parse().unwrap_or(share.value);
        return format!(
            "{:.1}% of the {level} {regions} contain {target}",
            100.0 * rounded
        );
    }
    let hits = (share.value * share.trials as f64).round();
    format!(
        "{hits} of {} {regions} at the {level} level contain {target}",
        share.trials
    )
}

/// Ends the `statement` of the measured coverage `share` as a sentence. It adds "as they should" if
/// the coverage agrees with the confidence level 1 − `delta`.
pub(crate) fn with_verdict(statement: &str, share: Proportion, delta: f64) -> String {
    let [low, high] = share.wilson_interval();
    if (low..=high).contains(&(1.0 - delta)) {
        format!("{statement}, as they should.")
    } else {
        format!("{statement}.")
    }
}
