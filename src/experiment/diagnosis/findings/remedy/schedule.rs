//! Works out the step sizes a/(offset + n^γ) that suit a problem's curvature.
//!
//! The remedies in [`steps`](super::steps) and [`start`](super::start) propose these step sizes.

use crate::approximation::{Estimator, Recursion, Rule};
use crate::experiment::diagnosis::findings::case::Case;
use crate::experiment::diagnosis::setting_limits::{
    CLASSICAL_GAMMA, MAX_GAIN, MAX_OFFSET, MIN_GAIN,
};
use crate::experiment::simulation::pilot;
use crate::math::matrix::eigenvalue_range;
use crate::text::rounded;

/// The run's recursion, with its step sizes replaced by ones that suit the problem's curvature
/// under the run's own update rule. `None` if no theory applies or the curvature is not positive.
pub(super) fn recommended(case: &Case) -> Option<Recursion> {
    recommended_under(case, case.recursion, case.theory?.eigenvalues)
}

/// The run's recursion, switched to the Robbins–Monro update with step sizes that suit the
/// problem's curvature. `None` if the Jacobian is unknown or the curvature is not positive.
pub(super) fn recommended_for_robbins_monro(case: &Case) -> Option<Recursion> {
    let robbins_monro = Recursion {
        rule: Rule::RobbinsMonro,
        ..case.recursion.clone()
    };
    let eigenvalues = eigenvalue_range(&case.snapshot.constants.as_ref()?.jacobian);
    recommended_under(case, &robbins_monro, eigenvalues)
}

/// Returns `chosen` with step sizes that suit a preconditioned Jacobian whose extreme eigenvalues
/// are `smallest` and `largest`. `None` if no positive, finite gain results.
///
/// Without averaging, the gain a is at least about three times the cliff (the critical gain for the
/// full rate of convergence), as in the pilot run. The offset makes the first step size at most
/// about 1/`largest`, so that the first step does not overshoot.
fn recommended_under(
    case: &Case,
    chosen: &Recursion,
    [smallest, largest]: [f64; 2],
) -> Option<Recursion> {
    let problem = &*case.settings.problem;
    let spec = case.settings.chain_spec();
    let mut a =
        pilot::TARGET_GAIN_TIMES_EIGENVALUE * spec.target_gain_times_eigenvalue() / smallest;
    let mut first_step = 1.0 / largest;
    if !case.settings.source.has_unknown_solution() {
        // A built-in problem's default step sizes are known to keep the chains off its bounds, and
        // to carry them across its flat regions.
        let default = problem
            .defaults(case.recursion.estimation)
            .recursion
            .under_rule_of(chosen, problem);
        first_step = first_step.min(default.a / (1.0 + default.offset));
        if default.gamma == CLASSICAL_GAMMA && !case.recursion.is_averaged() {
            a = a.max(default.a);
        }
    } else if case.recursion.offset > 0.0 && chosen.rule == case.recursion.rule {
        // The user or the pilot run had a reason for the offset, so the first step must not grow.
        first_step = first_step.min(case.recursion.step(1).step_size(case.now.gain));
    }
    if let Some(limit) = rare_event_step_limit(case, chosen) {
        first_step = first_step.min(limit);
    }
    let mut gamma = CLASSICAL_GAMMA;
    if case.recursion.is_averaged() {
        let defaults = case.settings.averaging_defaults(problem);
        gamma = defaults.gamma_for(spec.variance_exponent);
        a *= defaults.matched_at.powf(gamma - 1.0);
    }
    let offset = rounded((a / first_step - 1.0).clamp(0.0, MAX_OFFSET).round(), 2);
    (a.is_finite() && a > 0.0).then(|| Recursion {
        a: rounded(a.clamp(MIN_GAIN, MAX_GAIN), 2),
        gamma,
        offset,
        ..chosen.clone()
    })
}

/// The largest safe first step size when a tail probability is estimated without importance
/// sampling. The residual is then occasionally near 1, which moves a chain by a whole step size, so
/// the limit is the problem's length scale. `None` for other problems and estimators, and if
/// `chosen` uses Newton's rule.
fn rare_event_step_limit(case: &Case, chosen: &Recursion) -> Option<f64> {
    let is_unweighted = case.recursion.estimation.estimator == Estimator::Plain;
    if is_unweighted && !chosen.rule_properties().inverts_jacobian {
        case.settings.description().length_scale
    } else {
        None
    }
}

/// A step size counts as too large if it exceeds the recommended step size by this factor. The
/// value is empirical.
pub(super) const LARGE_STEP_RATIO: f64 = 2.5;

/// Whether the current step size is over [`LARGE_STEP_RATIO`] times the one that [`recommended`]
/// gives. Also true if no step size can be recommended.
pub(in crate::experiment::diagnosis::findings) fn has_large_steps(case: &Case) -> bool {
    let n = case.now.n;
    let current = case.recursion.step(n).step_size(case.now.gain);
    recommended(case)
        .is_none_or(|better| current > LARGE_STEP_RATIO * better.step(n).step_size(better.a))
}
