//! The study for the `off-policy` problem: temporal-difference (TD) learning of one weight w from
//! two states.
//!
//! The setting `share` is the probability that an update samples the first state. If `share` is ⅓
//! or more, the limiting ODE does not converge to the solution, and this study adds a warning with
//! a remedy. `problem::off_policy` defines the problem.

use std::sync::Arc;

use super::traits::{Observations, Study};
use crate::approximation::{GainRule, Gate, Recursion};
use crate::error::Result;
use crate::experiment::diagnosis::{Snapshot, Supplement};
use crate::experiment::measurement::RunRecord;
use crate::experiment::settings::Setting;
use crate::experiment::simulation::{Checkpoint, Pool};
use crate::finding::{Cause, Finding};
use crate::problem::off_policy::mean_residual_slope;

/// The recommended probability of sampling the first state. The value is well below ⅓, above which
/// temporal-difference learning diverges on this problem.
const STABLE_SHARE: f64 = 0.1;
/// The smallest sum of step sizes over a run that is taken to be enough for convergence. The value
/// is empirical.
const MIN_ODE_TIME: f64 = 5.0;
/// The maximum number of iterations over which step sizes are summed to judge whether a run can
/// converge, unless the run has already gone further. The value is empirical.
const MAX_PLANNED_ITERATIONS: u64 = 1 << 20;
/// The gain a in the recommended Robbins–Monro step sizes a/(offset + n). The value is empirical.
const REMEDY_GAIN: f64 = 5.0;
/// The offset in the recommended Robbins–Monro step sizes a/(offset + n). The value is empirical.
const REMEDY_OFFSET: f64 = 50.0;

/// Warns when the limiting ODE of off-policy temporal-difference learning is not asymptotically
/// stable. Stability follows from the settings alone, so this study stores nothing.
pub(super) struct StabilityStudy;

impl Study for StabilityStudy {
    fn observe(&mut self, _: &Pool, _: &Checkpoint, _: &Gate) -> Result<Arc<dyn Observations>> {
        Ok(Arc::new(Self))
    }
}

impl Observations for StabilityStudy {
    fn supplement(&self, snapshot: &Snapshot, _: &RunRecord) -> Supplement {
        let settings = &snapshot.settings;
        let growth_rate = -mean_residual_slope(settings.parameters.first_state_probability);
        // Newton's rule divides by the Jacobian, which cancels the Jacobian's sign. That rule
        // therefore follows a stable ODE even where the Robbins–Monro ODE is unstable.
        let inverts_jacobian = settings.recursion.rule_properties().inverts_jacobian;
        let evidence = match growth_rate {
            0.0 => {
                "With ⅓ of the updates in the first state, nothing draws θ towards 0, so no gain \
                helps."
            }
            _ if growth_rate < 0.0 || inverts_jacobian => return Supplement::default(),
            _ => {
                "Even without noise θ would run away from 0, since over ⅓ of the updates are in the \
                first state. No gain helps."
            }
        };
        Supplement {
            findings: vec![Finding::new(Cause::Unstable, evidence).with_remedy(remedy(snapshot))],
            ..Supplement::default()
        }
    }
}

/// The changes of settings that make off-policy learning converge: a smaller probability of
/// sampling the first state, and new step sizes if the current step sizes sum to too little or the
/// gain (step-size constant) is not fixed.
fn remedy(snapshot: &Snapshot) -> Vec<Setting> {
    let settings = &snapshot.settings;
    let recursion = &settings.recursion;
    let mut changes = vec![Setting::Share(STABLE_SHARE)];
    let iterations = settings
        .steps
        .min(MAX_PLANNED_ITERATIONS)
        .max(snapshot.now().n);
    let ode_time = recursion.a * recursion.unit_step_size_sum(0, iterations as f64);
    if ode_time < MIN_ODE_TIME || recursion.gain_rule != GainRule::Fixed {
        let robbins_monro = Recursion {
            a: REMEDY_GAIN,
            offset: REMEDY_OFFSET,
            ..Recursion::default()
        };
        let recommended = robbins_monro.under_rule_of(recursion, &*settings.problem);
        changes.extend([
            Setting::A(recommended.a),
            Setting::Gamma(recommended.gamma),
            Setting::Offset(recommended.offset),
            Setting::GainRule(GainRule::Fixed),
        ]);
    }
    changes
}
