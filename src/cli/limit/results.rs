//! The limits as JSON, as CSV and as a table.

use serde::{Serialize, Serializer};

use crate::cli::output::{aligned, paragraph, paragraphs};
use crate::problem::Parameters;
use crate::problem::profile::{Data, FittedModel, Side};
use crate::study::confidence_limit::{FoundLimit, ProfileLimits};
use crate::text::{Named, digits, grouped, named, percent, to_error};

const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

named! {
    /// How a pair of limits is found.
    Kind {
        Wald = "Wald",
        LikelihoodRatio = "likelihood ratio",
        Profile = "profile",
    }
}

pub(super) struct Results<'a> {
    pub(super) data: &'a Data,
    pub(super) fitted: &'a FittedModel,
    pub(super) limits: &'a ProfileLimits,
    pub(super) parameters: &'a Parameters,
    pub(super) steps: u64,
    pub(super) seed: u64,
}

#[derive(Serialize)]
pub(super) struct LimitsDocument<'a> {
    formula: &'a str,
    term: &'a str,
    level: f64,
    statistic: &'static str,
    steps: u64,
    seed: u64,
    estimate: f64,
    std_error: f64,
    wald: [f64; 2],
    likelihood_ratio: [f64; 2],
    lower: SideDocument,
    upper: SideDocument,
    pub(super) warnings: Vec<String>,
}

#[derive(Default, Serialize)]
struct SideDocument {
    value: f64,
    simulation_error: Option<f64>,
    efficiency: Option<f64>,
    mean_weight: Option<f64>,
}

impl SideDocument {
    fn new(found: FoundLimit) -> Self {
        Self {
            value: found.value,
            simulation_error: found.simulation_error,
            efficiency: found.weights.map(|weights| weights.efficiency),
            mean_weight: found.weights.map(|weights| weights.mean),
        }
    }
}

/// A row of the CSV.
#[derive(Serialize)]
pub(super) struct Record<'a> {
    term: &'a str,
    #[serde(serialize_with = "spelling_infinity")]
    estimate: f64,
    std_error: f64,
    limits: &'static str,
    #[serde(serialize_with = "spelling_infinity")]
    lower: f64,
    #[serde(serialize_with = "spelling_infinity")]
    upper: f64,
    lower_simulation_error: Option<f64>,
    lower_efficiency: Option<f64>,
    lower_mean_weight: Option<f64>,
    upper_simulation_error: Option<f64>,
    upper_efficiency: Option<f64>,
    upper_mean_weight: Option<f64>,
}

/// As R reads it.
#[expect(
    clippy::trivially_copy_pass_by_ref,
    reason = "serde passes a reference"
)]
fn spelling_infinity<S: Serializer>(x: &f64, serializer: S) -> Result<S::Ok, S::Error> {
    match *x {
        f64::INFINITY => serializer.serialize_str("Inf"),
        f64::NEG_INFINITY => serializer.serialize_str("-Inf"),
        x => serializer.serialize_f64(x),
    }
}

impl Results<'_> {
    fn ends(&self, kind: Kind) -> [f64; 2] {
        match kind {
            Kind::Wald => SIDES.map(|side| self.fitted.wald_limit(side)),
            Kind::LikelihoodRatio => SIDES.map(|side| self.fitted.likelihood_ratio_limit(side)),
            Kind::Profile => self.limits.found.map(|found| found.value),
        }
    }

    pub(super) fn document(&self) -> LimitsDocument<'_> {
        let [lower, upper] = self.limits.found.map(SideDocument::new);
        LimitsDocument {
            formula: &self.data.formula,
            term: self.data.term(),
            level: self.parameters.level,
            statistic: self.parameters.statistic.name(),
            steps: self.steps,
            seed: self.seed,
            estimate: self.fitted.profile.estimate,
            std_error: self.fitted.profile.standard_error,
            wald: self.ends(Kind::Wald),
            likelihood_ratio: self.ends(Kind::LikelihoodRatio),
            lower,
            upper,
            warnings: [&self.data.model.notes[..], &self.limits.warnings].concat(),
        }
    }

    pub(super) fn records(&self) -> Vec<Record<'_>> {
        let record = |&kind: &Kind| {
            let [lower, upper] = self.ends(kind);
            let [below, above] = match kind {
                Kind::Profile => self.limits.found.map(SideDocument::new),
                _ => Default::default(),
            };
            Record {
                term: &self.fitted.term,
                estimate: self.fitted.profile.estimate,
                std_error: self.fitted.profile.standard_error,
                limits: kind.name(),
                lower,
                upper,
                lower_simulation_error: below.simulation_error,
                lower_efficiency: below.efficiency,
                lower_mean_weight: below.mean_weight,
                upper_simulation_error: above.simulation_error,
                upper_efficiency: above.efficiency,
                upper_mean_weight: above.mean_weight,
            }
        };
        Kind::ALL.iter().map(record).collect()
    }

    pub(super) fn table(&self) -> String {
        let found = self.limits.found;
        let scale = found
            .iter()
            .filter_map(|found| found.simulation_error)
            .fold(f64::NAN, f64::max);
        let line = |label: &str, [lower, upper]: [String; 2]| vec![label.into(), lower, upper];
        let of_kind = |&kind: &Kind| line(kind.name(), self.ends(kind).map(|x| to_error(x, scale)));
        let diagnostic = |label, of: fn(FoundLimit) -> Option<f64>, significant| {
            line(
                label,
                found.map(|found| of(found).map_or("-".into(), |x| digits(x, significant))),
            )
        };
        let mut rows: Vec<_> = Kind::ALL.iter().map(of_kind).collect();
        rows.push(diagnostic(
            "  simulation error",
            |found| found.simulation_error,
            2,
        ));
        rows.push(diagnostic(
            "  mean weight",
            |found| Some(found.weights?.mean),
            3,
        ));
        rows.push(diagnostic(
            "  efficiency",
            |found| Some(found.weights?.efficiency),
            3,
        ));

        let profile = &self.fitted.profile;
        let mut estimate = format!(
            "{}: estimate {}",
            self.fitted.term,
            digits(profile.estimate, 5)
        );
        if profile.estimate.is_finite() {
            estimate += &format!(", standard error {}", digits(profile.standard_error, 4));
        }
        let how = format!(
            "{} limits, two-sided. The profile limits take {} steps from seed {}.",
            percent(self.parameters.level),
            grouped(self.steps),
            self.seed
        );
        [
            paragraph("", &self.data.formula),
            paragraph("", &estimate),
            format!("\n{}\n", aligned(&["", "lower", "upper"], &[0], &rows)),
            paragraph("", &how),
            paragraphs("Note: ", &self.data.model.notes),
            paragraphs("Warning: ", &self.limits.warnings),
        ]
        .concat()
    }
}
