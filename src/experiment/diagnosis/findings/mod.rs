//! Diagnoses a run: what is wrong with it, why, and which change of settings would help.
//!
//! [`diagnose`] makes one list of findings from a [`Snapshot`]. The lab's summary sentence, the
//! printed warnings, the JSON output and the key that applies a remedy all use that list. A cause
//! is named only if the evidence fits it, and a symptom that fits no cause is reported as
//! unexplained.
//!
//! - [`case`] works out the run's symptoms, which all the checks share.
//! - [`breakdown`] checks for outright failures, such as divergence.
//! - [`conditions`] checks the assumptions of the convergence theorems.
//! - [`without_truth`] has the checks that do not need the true optimum θ*.
//! - [`with_truth`] explains an error that is measured against θ*.
//! - [`probe_noise`] recognises a finite difference that is too narrow for its noise.
//! - [`typed`] replaces those checks for a run that the user has designed with formulas.
//! - [`large_gain`] notes a gain that wastes accuracy without breaking anything.
//! - [`remedy`] chooses the changes of settings.

mod breakdown;
mod case;
mod conditions;
mod large_gain;
mod probe_noise;
mod remedy;
mod typed;
mod with_truth;
mod without_truth;

use case::Case;

use super::Snapshot;
use crate::experiment::settings::Setting;
use crate::finding::{Cause, Finding};
use crate::text::{format_round_trip, rounded, with_commas};

/// Diagnoses the run in `snapshot`, and returns at most one finding for each cause. Warnings come
/// before notes, and the most serious finding is first.
pub(crate) fn diagnose(snapshot: &Snapshot) -> Vec<Finding<Setting>> {
    let case = Case::new(snapshot);
    let failure = snapshot.failure.as_ref().map(|failure| {
        Finding::new(
            Cause::Failure,
            format!(
                "Stopped at n = {}: {failure}",
                with_commas(snapshot.now().n)
            ),
        )
    });
    let from_regime = conditions::regime_finding(&case);
    let from_study = &snapshot.supplement.findings;
    let explanation = if snapshot.ground_truth.missing_optimum.is_some() {
        // The other checks assume that there is one optimum to converge to.
        breakdown::divergence(&case)
    } else if snapshot.settings.is_classical() {
        explanation(&case, from_regime.as_ref())
    } else {
        typed::find(&case)
    };
    let mut findings: Vec<Finding<Setting>> = failure
        .into_iter()
        .chain(ambiguous_root(snapshot))
        .chain(missing_optimum(snapshot))
        .chain(explanation)
        .collect();
    let study_notes = from_study
        .iter()
        .map(|finding| finding.clone().warning_if(false));
    let noise_note = probe_noise::find(&case)
        .filter(|_| snapshot.settings.is_classical())
        .map(|finding| finding.warning_if(false));
    let secondary = failed_calls(snapshot)
        .into_iter()
        .chain(without_truth::better_point(&case))
        .chain(conditions::secondary_findings(&case, from_regime))
        .chain(noise_note)
        .chain(study_notes);
    for finding in secondary {
        if findings.iter().all(|known| known.cause != finding.cause) {
            findings.push(finding);
        }
    }
    for finding in &mut findings {
        finding.remedy = remedy::validated(&snapshot.settings, std::mem::take(&mut finding.remedy));
        if let Some(sentence) = safety_margin_sentence(&case, finding) {
            finding.evidence += &sentence;
        }
    }
    findings.sort_by_key(|finding| !finding.is_warning);
    findings
}

/// The finding that best explains a classical run's symptoms. `from_regime` is the result of
/// [`conditions::regime_finding`].
///
/// A fault that one of the checks finds would also trigger the later checks, so only the first is
/// reported.
fn explanation(case: &Case, from_regime: Option<&Finding<Setting>>) -> Option<Finding<Setting>> {
    let from_study = case.snapshot.supplement.findings.first();
    from_study
        .filter(|finding| case.is_in_doubt() || finding.cause == Cause::Unstable)
        .cloned()
        .or_else(|| breakdown::find(case))
        .or_else(|| conditions::main_finding(case, from_regime))
        .or_else(|| without_truth::find(case))
        .or_else(|| with_truth::find(case))
        .map(|finding| with_further_advice(case, finding))
}

/// A sentence, with a leading space, that explains why the remedy for too small or too large a gain
/// proposes more than the best gain. `None` for any other finding.
fn safety_margin_sentence(case: &Case, finding: &Finding<Setting>) -> Option<String> {
    let best_gain = case.theory?.best_gain?;
    let exceeds_best =
        |change: &Setting| matches!(change, Setting::A(a) if *a > rounded(best_gain, 2));
    let is_about_gain = matches!(finding.cause, Cause::SmallGain | Cause::LargeGain);
    let needs_explaining =
        is_about_gain && !case.recursion.is_averaged() && finding.remedy.iter().any(exceeds_best);
    needs_explaining.then(|| {
        let best_gain = format_round_trip(rounded(best_gain, 2));
        format!(" The best gain is {best_gain}; more is safer.")
    })
}

/// Warns if the user's equations have several roots, or if their sign is in doubt.
fn ambiguous_root(snapshot: &Snapshot) -> Option<Finding<Setting>> {
    let warning = snapshot.settings.description().root_warning.as_ref()?;
    Some(Finding::new(Cause::AmbiguousRoot, warning))
}

/// Says why a formula over a table of data has no true optimum, if it has none.
fn missing_optimum(snapshot: &Snapshot) -> Option<Finding<Setting>> {
    let missing = snapshot.ground_truth.missing_optimum.as_ref()?;
    let cause = if missing.has_no_solution {
        Cause::NoSolution
    } else {
        Cause::Flat
    };
    Some(Finding::new(cause, missing.reason).warning_if(missing.has_no_solution))
}

/// Failed simulator calls give a warning if they could bias the answer by more than this many
/// standard errors. The value is empirical.
const MAX_FAILED_CALL_BIAS: f64 = 0.5;

/// Reports the calls of an external simulator that failed and were repeated, if there were any.
///
/// Repeating a call leaves out the random outcomes that made it fail. If a fraction p of N calls
/// fail, that can move a mean by about p√N standard errors.
fn failed_calls(snapshot: &Snapshot) -> Option<Finding<Setting>> {
    let settings = &snapshot.settings;
    if !settings.description().is_external_simulator {
        return None;
    }
    let calls = &settings.simulator()?.calls;
    let first = calls.first_failure.get()?;
    let failed_fraction = calls.failed() as f64 / calls.made() as f64;
    let experiment_work = snapshot.now().work * settings.experiment_size() as f64;
    let is_warning = failed_fraction * experiment_work.sqrt() > MAX_FAILED_CALL_BIAS;
    let verdict = if is_warning {
        " If they lie near the answer, they are enough to bias it."
    } else {
        ""
    };
    let evidence = format!(
        "{} of {} calls failed, and were drawn again. The first: {first}.{verdict}",
        with_commas(calls.failed()),
        with_commas(calls.made())
    );
    Some(Finding::new(Cause::FailedCalls, evidence).warning_if(is_warning))
}

/// Extends a finding whose remedy might not be enough alone. Adds advice to rescale an
/// ill-conditioned problem, and adds changes that widen too narrow a probe, or else reduce any bias of
/// the gradient estimator that would remain.
fn with_further_advice(case: &Case, mut finding: Finding<Setting>) -> Finding<Setting> {
    use Cause::{
        Bound, BurnIn, Decay, NoRegion, Overshoot, RegionMethod, SmallGain, Start, Strays,
        Transient, Unknown,
    };
    if matches!(finding.cause, SmallGain | Start | Transient) && case.is_ill_conditioned() {
        finding.evidence += " The valley is narrow: rescaling the coordinates would help most.";
    }
    let remedy_ignores_bias = matches!(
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
    if !remedy_ignores_bias || finding.remedy.is_empty() {
        return finding;
    }
    if let Some(probe) = probe_noise::wider_probe(case) {
        finding.remedy = remedy::merged(finding.remedy, vec![probe]);
    } else if case.falls_short() {
        finding.remedy = remedy::with_less_bias(case, finding.remedy);
    }
    finding
}
