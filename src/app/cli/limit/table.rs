//! The text output of `monro limit`, built from a [`LimitReport`]. Each number is rounded according
//! to its own uncertainty.

use super::results::{LimitMethod, LimitReport, TermLimits};
use crate::app::cli::output::{aligned, paragraph, paragraphs};
use crate::limit::{FoundLimit, PValue};
use crate::text::{Named, digits, format_to_uncertainty, percent, with_commas};

/// The text shown in place of a confidence limit whose search failed.
const FAILED: &str = "failed";

/// Formats an estimate or limit `x` that has no simulation error, to about a hundredth of the
/// coefficient's standard error.
fn format_unsimulated(term: &TermLimits, x: f64) -> String {
    let scale = term
        .standard_error()
        .min(x.abs().max(0.1 * term.standard_error()));
    format_to_uncertainty(x, 0.1 * scale.min(x.abs().max(1.0)))
}

/// Formats the odds ratio e^x for a coefficient `x`.
fn odds(x: f64) -> String {
    digits(x.exp(), 3)
}

/// Four table cells for one coefficient: its lower and upper confidence limits by `method`, and
/// then the same two limits as odds ratios.
fn cells(term: &TermLimits, method: LimitMethod) -> Vec<String> {
    let ends = term.ends(method);
    if method != LimitMethod::Profile {
        return [ends.map(|x| format_unsimulated(term, x)), ends.map(odds)].concat();
    }
    let limit = |found: FoundLimit| match found.simulation_error {
        _ if found.value.is_nan() => [FAILED; 2].map(String::from),
        Some(error) => {
            let significant = (1.5 - error.log10()).clamp(1.0, 4.0) as usize;
            [
                format_to_uncertainty(found.value, error),
                digits(found.value.exp(), significant.max(2)),
            ]
        }
        None => [digits(found.value, 3), odds(found.value)],
    };
    let [[lower, odds_lower], [upper, odds_upper]] = term.limits.found.map(limit);
    vec![lower, upper, odds_lower, odds_upper]
}

/// Formats a simulated p-value to the precision that its error allows, or as `-` if there is none.
fn p_value(p: Option<PValue>) -> String {
    match p {
        None => "-".into(),
        Some(p) if p.value + 2.0 * p.error < 0.001 => "< 0.001".into(),
        Some(p) => format_to_uncertainty(p.value, (10.0 * p.error).min(0.99)),
    }
}

/// The report for a single coefficient: its estimate, its confidence limits and the simulation's
/// diagnostics. `ratio` is the label for the coefficient's exponential, such as "odds ratio".
fn detailed_table(term: &TermLimits, ratio: &str) -> String {
    let mut rows: Vec<_> = LimitMethod::ALL
        .iter()
        .map(|&method| [vec![method.name().into()], cells(term, method)].concat())
        .collect();
    let mut diagnostic = |label: &str, of: fn(FoundLimit) -> Option<String>| {
        let [lower, upper] = term
            .limits
            .found
            .map(|found| of(found).unwrap_or("-".into()));
        rows.push(vec![
            format!("  {label}"),
            lower,
            upper,
            String::new(),
            String::new(),
        ]);
    };
    diagnostic("simulation error", |found| {
        Some(digits(found.simulation_error?, 2))
    });
    diagnostic("mean weight", |found| Some(digits(found.weights?.mean, 3)));
    diagnostic("efficiency", |found| {
        Some(digits(found.weights?.efficiency, 3))
    });
    diagnostic("tail in the check", |found| {
        Some(format!("{}/{}", found.check?.hits, found.check?.tables))
    });
    let mut estimate = format!(
        "{}: estimate {}",
        term.fitted.term,
        digits(term.estimate(), 5)
    );
    if term.estimate().is_finite() {
        estimate += &format!(", standard error {}", digits(term.standard_error(), 4));
    }
    let p = p_value(term.limits.p_value);
    let sign = if p.starts_with('<') { "" } else { "= " };
    estimate += &format!(", {ratio} {}, p {sign}{p}", odds(term.estimate()));
    let [lower_ratio, upper_ratio] = ["lower", "upper"].map(|side| format!("{side} {ratio}"));
    let header = ["", "lower", "upper", &lower_ratio, &upper_ratio];
    format!(
        "{}\n{}",
        paragraph("", &estimate),
        aligned(&header, &[0], &rows)
    )
}

/// The report for several coefficients, with one row for each coefficient and method of finding
/// limits. `ratio` is the label for a coefficient's exponential, such as "odds ratio".
fn summary_table(terms: &[TermLimits], ratio: &str) -> String {
    let mut rows = Vec::new();
    for term in terms {
        for &method in LimitMethod::ALL {
            let estimate = [
                term.fitted.term.clone(),
                format_unsimulated(term, term.estimate()),
                odds(term.estimate()),
            ];
            let leading_cells = if method == LimitMethod::Wald {
                estimate
            } else {
                Default::default()
            };
            let errors = term.limits.found.map(|found| {
                found
                    .simulation_error
                    .map_or("-".into(), |error| digits(error, 1))
            });
            let simulated = [p_value(term.limits.p_value), errors.join(", ")];
            let trailing_cells = if method == LimitMethod::Profile {
                simulated
            } else {
                Default::default()
            };
            rows.push(
                [
                    &leading_cells[..],
                    &[method.name().into()],
                    &cells(term, method),
                    &trailing_cells,
                ]
                .concat(),
            );
        }
    }
    let header = [
        "term",
        "estimate",
        ratio,
        "limits",
        "lower",
        "upper",
        "e^lower",
        "e^upper",
        "p",
        "sim. errors",
    ];
    format!("\n{}", aligned(&header, &[0, 3], &rows))
}

impl LimitReport<'_> {
    /// Two sentences that state the confidence level, the statistic, the number of iterations and
    /// the seed.
    pub(super) fn method_in_words(&self) -> String {
        format!(
            "{} limits, two-sided. The profile limits use the {} statistic, and {} steps from \
             seed {}.",
            percent(self.parameters.level),
            self.parameters.statistic,
            with_commas(self.steps),
            self.seed
        )
    }

    /// The whole text report of `monro limit`.
    pub(super) fn table(&self) -> String {
        let ratio = if self.has_ratios() {
            "odds ratio"
        } else {
            "e^estimate"
        };
        let body = match &self.terms[..] {
            [term] => detailed_table(term, ratio),
            terms => summary_table(terms, ratio),
        };
        [
            paragraph("", &self.data.formula),
            paragraph("", &self.counts_in_words()),
            body + "\n",
            paragraph("", &self.method_in_words()),
            paragraphs("Note: ", &self.notes()),
            paragraphs("Warning: ", &self.warnings()),
        ]
        .concat()
    }
}
