//! The JSON and CSV output of `monro limit`, built from a [`LimitReport`]. The field names are a
//! released interface: fields may be added, but never renamed or removed.

use serde::{Serialize, Serializer};

use super::results::{LimitMethod, LimitReport, TermLimits};
use crate::limit::FoundLimit;
use crate::text::Named;

/// The JSON output of `monro limit`.
#[derive(Serialize)]
pub(super) struct LimitsDocument<'a> {
    formula: &'a str,
    level: f64,
    statistic: &'static str,
    steps: u64,
    seed: u64,
    rows: u64,
    trials: u64,
    events: u64,
    /// The first coefficient's results, whose fields are repeated at the JSON document's top level.
    #[serde(flatten)]
    first: TermDocument<'a>,
    terms: Vec<TermDocument<'a>>,
    /// Every message for the user: the harmless notes, followed by the warnings proper.
    pub(super) warnings: Vec<String>,
    /// The messages for the user that cast no doubt on the confidence limits.
    notes: Vec<String>,
}

/// The JSON form of one coefficient's estimate, confidence limits and p-value.
#[derive(Serialize)]
struct TermDocument<'a> {
    term: &'a str,
    estimate: f64,
    std_error: f64,
    /// The lower and upper Wald confidence limits.
    wald: [f64; 2],
    /// The lower and upper likelihood-ratio confidence limits.
    likelihood_ratio: [f64; 2],
    /// The lower profile confidence limit, with its diagnostics.
    lower: SideDocument,
    /// The upper profile confidence limit, with its diagnostics.
    upper: SideDocument,
    odds_ratio: OddsDocument,
    p_value: Option<f64>,
    p_value_error: Option<f64>,
    /// The sign, +1 or −1, of the coefficient's estimate if that is infinite. JSON writes the
    /// infinite estimate itself as null.
    infinite: Option<i8>,
}

/// The JSON form of an odds ratio: the exponentials of a coefficient's estimate and of each pair of
/// its confidence limits.
#[derive(Serialize)]
struct OddsDocument {
    estimate: f64,
    wald: [f64; 2],
    likelihood_ratio: [f64; 2],
    profile: [f64; 2],
}

/// The JSON form of one profile confidence limit, lower or upper, with its simulation's
/// diagnostics.
#[derive(Default, Serialize)]
struct SideDocument {
    value: f64,
    simulation_error: Option<f64>,
    /// The factor by which importance sampling reduced the variance, compared with plain sampling.
    efficiency: Option<f64>,
    /// The mean importance weight, which tends to 1.
    mean_weight: Option<f64>,
    /// Whether the search for the confidence limit failed. This tells a failed limit from an
    /// infinite one, since JSON writes both as null.
    failed: bool,
    /// Number of fresh data sets that were simulated to check the confidence limit.
    check_tables: Option<u64>,
    /// Number of data sets, among those simulated to check the confidence limit, whose statistic
    /// was at least as extreme as the observed one.
    check_hits: Option<u64>,
}

impl SideDocument {
    fn new(found: FoundLimit) -> Self {
        Self {
            value: found.value,
            simulation_error: found.simulation_error,
            efficiency: found.weights.map(|weights| weights.efficiency),
            mean_weight: found.weights.map(|weights| weights.mean),
            failed: found.value.is_nan(),
            check_tables: found.check.map(|check| check.tables),
            check_hits: found.check.map(|check| check.hits),
        }
    }
}

impl<'a> TermDocument<'a> {
    fn new(term: &'a TermLimits) -> Self {
        let [lower, upper] = term.limits.found.map(SideDocument::new);
        let odds = |method| term.ends(method).map(f64::exp);
        let p_value = term.limits.p_value;
        Self {
            term: &term.name,
            estimate: term.estimate(),
            std_error: term.standard_error(),
            wald: term.ends(LimitMethod::Wald),
            likelihood_ratio: term.ends(LimitMethod::LikelihoodRatio),
            lower,
            upper,
            odds_ratio: OddsDocument {
                estimate: term.estimate().exp(),
                wald: odds(LimitMethod::Wald),
                likelihood_ratio: odds(LimitMethod::LikelihoodRatio),
                profile: odds(LimitMethod::Profile),
            },
            p_value: p_value.map(|p| p.value),
            p_value_error: p_value.map(|p| p.error),
            infinite: term
                .estimate()
                .is_infinite()
                .then(|| term.estimate().signum() as i8),
        }
    }
}

/// One row of the CSV output of `monro limit`: one coefficient's limits by one method.
#[derive(Serialize)]
pub(super) struct LimitCsvRow<'a> {
    term: &'a str,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    estimate: f64,
    std_error: f64,
    /// Name of the method that gave this row's confidence limits: Wald, likelihood ratio or
    /// profile.
    limits: &'static str,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    lower: f64,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    upper: f64,
    lower_simulation_error: Option<f64>,
    lower_efficiency: Option<f64>,
    lower_mean_weight: Option<f64>,
    upper_simulation_error: Option<f64>,
    upper_efficiency: Option<f64>,
    upper_mean_weight: Option<f64>,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    odds_ratio: f64,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    odds_ratio_lower: f64,
    #[serde(serialize_with = "serialize_infinity_as_text")]
    odds_ratio_upper: f64,
    p_value: Option<f64>,
    rows: u64,
    trials: u64,
    events: u64,
}

/// Serialises a number, writing the infinities as `Inf` and `-Inf` so that R can read them.
#[expect(
    clippy::trivially_copy_pass_by_ref,
    reason = "serde passes a reference"
)]
fn serialize_infinity_as_text<S: Serializer>(x: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    match *x {
        f64::INFINITY => serializer.serialize_str("Inf"),
        f64::NEG_INFINITY => serializer.serialize_str("-Inf"),
        x => serializer.serialize_f64(x),
    }
}

impl LimitReport<'_> {
    pub(super) fn document(&self) -> LimitsDocument<'_> {
        let [rows, trials, events] = self.counts();
        LimitsDocument {
            formula: &self.data.formula,
            level: self.parameters.level,
            statistic: self.parameters.statistic.name(),
            steps: self.steps,
            seed: self.seed,
            rows,
            trials,
            events,
            first: TermDocument::new(&self.terms[0]),
            terms: self.terms.iter().map(TermDocument::new).collect(),
            warnings: [self.notes(), self.warnings()].concat(),
            notes: self.notes(),
        }
    }

    /// The rows of the CSV output: one for each coefficient and each method of finding its limits.
    pub(super) fn records(&self) -> Vec<LimitCsvRow<'_>> {
        let methods = self
            .terms
            .iter()
            .flat_map(|term| LimitMethod::ALL.iter().map(move |&method| (term, method)));
        methods
            .map(|(term, method)| self.record(term, method))
            .collect()
    }

    fn record<'a>(&self, term: &'a TermLimits, method: LimitMethod) -> LimitCsvRow<'a> {
        let [rows, trials, events] = self.counts();
        let [lower, upper] = term.ends(method);
        let is_profile = method == LimitMethod::Profile;
        let [below, above] = if is_profile {
            term.limits.found.map(SideDocument::new)
        } else {
            Default::default()
        };
        let p_value = if is_profile {
            term.limits.p_value
        } else {
            None
        };
        LimitCsvRow {
            term: &term.fitted.term,
            estimate: term.estimate(),
            std_error: term.standard_error(),
            limits: method.name(),
            lower,
            upper,
            lower_simulation_error: below.simulation_error,
            lower_efficiency: below.efficiency,
            lower_mean_weight: below.mean_weight,
            upper_simulation_error: above.simulation_error,
            upper_efficiency: above.efficiency,
            upper_mean_weight: above.mean_weight,
            odds_ratio: term.estimate().exp(),
            odds_ratio_lower: lower.exp(),
            odds_ratio_upper: upper.exp(),
            p_value: p_value.map(|p| p.value),
            rows,
            trials,
            events,
        }
    }
}
