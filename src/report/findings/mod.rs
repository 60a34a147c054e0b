//! What is wrong with a run, why, and what helps. The sentence under the controls, the warnings,
//! the JSON and the key that applies a remedy all come from this one list.
//!
//! [`Case`] holds the symptoms. A cause is named only if the evidence fits it, and a symptom that
//! fits none is reported as it is seen.

mod breakdown;
mod case;
mod conditions;
mod remedy;
mod with_truth;
mod without_truth;

use case::Case;

use super::Snapshot;
use crate::inference::Interval;
use crate::settings::Setting;
use crate::sort;
use crate::text::{grouped, named};

named! {
    /// What a finding is about. Its name is a JSON value, so it stays.
    Cause {
        Unknown = "unknown",
        Failure = "failure",
        Divergence = "divergence",
        Overshoot = "overshoot",
        SeedIgnored = "seed-ignored",
        FlatStart = "flat-start",
        Jump = "jump",
        SeveralOptima = "several-optima",
        Strays = "strays",
        BetterPoint = "better-point",
        Bound = "bound",
        BurnIn = "burn-in",
        NoRegion = "no-region",
        RegionMethod = "region-method",
        SmallGain = "small-gain",
        Decay = "decay",
        GrowingNoise = "growing-noise",
        Unstable = "unstable",
        HeavyTails = "heavy-tails",
        Start = "start",
        Transient = "transient",
        ProbeBias = "probe-bias",
        EffortBias = "effort-bias",
        AveragingBias = "averaging-bias",
        GivenTruth = "given-truth",
        BelowTheory = "below-theory",
        Weights = "weights", RuleBias = "rule-bias",
        FailedCalls = "failed-calls",
    }
}

impl Cause {
    fn is_estimator_bias(self) -> bool {
        matches!(self, Self::ProbeBias | Self::EffortBias)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding {
    pub(crate) cause: Cause,
    /// What this run shows, in whole sentences.
    pub(crate) evidence: String,
    /// Changes to the run's settings. Empty if none is known to help.
    pub(crate) remedy: Vec<Setting>,
    /// It makes the reported answer doubtful.
    pub(crate) is_warning: bool,
}

impl Finding {
    /// A warning with no remedy.
    pub(crate) fn new(cause: Cause, evidence: impl Into<String>) -> Self {
        Self {
            cause,
            evidence: evidence.into(),
            remedy: Vec::new(),
            is_warning: true,
        }
    }

    pub(crate) fn remedied(self, remedy: impl Into<Vec<Setting>>) -> Self {
        Self {
            remedy: remedy.into(),
            ..self
        }
    }

    pub(crate) fn warning_if(self, is_warning: bool) -> Self {
        Self { is_warning, ..self }
    }

    /// The evidence, and the remedy in words.
    pub(crate) fn text(&self) -> String {
        if self.remedy.is_empty() {
            return self.evidence.clone();
        }
        let changes: Vec<String> = self.remedy.iter().map(Setting::assignment).collect();
        format!("{} Try {}.", self.evidence, changes.join(", "))
    }
}

/// A snapshot's findings, the gravest first.
pub(crate) fn diagnose(snapshot: &Snapshot) -> Vec<Finding> {
    let case = Case::new(snapshot);
    let failure = snapshot.failure.as_ref().map(|failure| {
        Finding::new(
            Cause::Failure,
            format!("Stopped at n = {}: {failure}", grouped(snapshot.now().n)),
        )
    });
    // Each of these would bring on the ones after it, so only the first is told.
    let of_study = || {
        snapshot
            .supplement
            .findings
            .first()
            .cloned()
            .filter(|finding| case.is_in_doubt() || finding.cause == Cause::Unstable)
    };
    let explanation = of_study()
        .or_else(|| breakdown::find(&case))
        .or_else(|| conditions::decisive(&case))
        .or_else(|| without_truth::find(&case))
        .or_else(|| with_truth::find(&case))
        .map(|finding| completed(&case, finding));
    let mut findings: Vec<Finding> = failure.into_iter().chain(explanation).collect();
    let more = failed_calls(snapshot)
        .into_iter()
        .chain(without_truth::better_point(&case))
        .chain(conditions::lesser(&case))
        .chain(
            snapshot
                .supplement
                .findings
                .iter()
                .map(|finding| finding.clone().warning_if(false)),
        );
    for finding in more {
        if findings.iter().all(|known| known.cause != finding.cause) {
            findings.push(finding);
        }
    }
    for finding in &mut findings {
        finding.remedy = remedy::checked(&snapshot.settings, std::mem::take(&mut finding.remedy));
    }
    sort::by_key(&mut findings, |finding| !finding.is_warning);
    findings
}

/// Calls that are drawn again leave out what made them fail. A share p of them moves a mean by
/// about p√n standard errors.
fn failed_calls(snapshot: &Snapshot) -> Option<Finding> {
    let calls = &snapshot.settings.simulator()?.calls;
    let first = calls
        .first_failure
        .get()
        .filter(|_| snapshot.settings.description().is_opaque)?;
    let share = calls.failed() as f64 / calls.made() as f64;
    let is_warning =
        share * (snapshot.now().work * snapshot.settings.experiment_size() as f64).sqrt() > 0.5;
    let verdict = if is_warning {
        " If they lie near the answer, they are enough to bias it."
    } else {
        ""
    };
    let evidence = format!(
        "{} of {} calls failed, and were drawn again. The first: {first}.{verdict}",
        grouped(calls.failed()),
        grouped(calls.made())
    );
    Some(Finding::new(Cause::FailedCalls, evidence).warning_if(is_warning))
}

/// A finding about the steps, with whatever else stands in the way of its remedy.
fn completed(case: &Case, mut finding: Finding) -> Finding {
    use Cause::{
        Bound, BurnIn, Decay, NoRegion, Overshoot, RegionMethod, SmallGain, Start, Strays,
        Transient, Unknown,
    };
    if matches!(finding.cause, SmallGain | Start | Transient) {
        finding.evidence += case.narrow_valley();
    }
    let is_about_steps = matches!(
        finding.cause,
        Bound
            | BurnIn
            | Decay
            | NoRegion
            | Overshoot
            | RegionMethod
            | SmallGain
            | Start
            | Strays
            | Transient
            | Unknown
    );
    if is_about_steps && !finding.remedy.is_empty() && case.falls_short() {
        finding.remedy = remedy::with_less_bias(case, finding.remedy);
    }
    finding
}

impl Snapshot {
    /// The texts of the findings that make the answer doubtful.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.findings
            .iter()
            .filter(|finding| finding.is_warning)
            .map(Finding::text)
            .collect()
    }

    /// The interval for the optimal value, unless there is reason to doubt that the reported point
    /// is the optimum. That other chains have found another is no such reason, if these are known
    /// to have found the best.
    pub(crate) fn optimal_value(&self) -> Option<Interval> {
        let holds_truth = || {
            let (truth, region) = self.optimum().zip(self.experiment.region.as_ref())?;
            let is_near = |(j, x): (usize, &f64)| {
                (x - region.centre[j]).abs() <= 4.0 * region.interval(j).half_width
            };
            let is_tight = region.covariance.trace().sqrt() < 0.05 * self.now().errors.spread;
            Some(is_tight && truth.iter().enumerate().all(is_near))
        };
        let casts_doubt = |finding: &Finding| {
            finding.is_warning
                && !(finding.cause == Cause::SeveralOptima && holds_truth() == Some(true))
        };
        self.experiment
            .value
            .filter(|_| self.now().n >= 32 && !self.findings.iter().any(casts_doubt))
    }
}
