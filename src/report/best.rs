//! The settings that theory finds best.

use super::Snapshot;
use crate::approximation::{ChainSpec, GainRule};
use crate::settings::Setting;
use crate::text::rounded;

impl Snapshot {
    /// The changes that give the best rate and the least asymptotic MSE, as far as theory knows
    /// them.
    pub(crate) fn best_settings(&self) -> Option<Vec<Setting>> {
        let theory = self.theory.as_ref()?;
        let orders = self.ground_truth.orders;
        let present = &self.settings.recursion;
        let mut best = orders.best_schedules(present);
        // A horizon whose bias is already the lesser one costs only a logarithm.
        best.horizon = best.horizon.max(present.horizon);

        let mut changes = Vec::new();
        let mut propose = |setting: fn(f64) -> Setting, now: f64, best: f64, most: f64| {
            if (now - best).abs() > 1e-4 {
                changes.push(setting(rounded(best, 5).min(most)));
            }
        };
        propose(
            Setting::BatchGrowth,
            present.batch_growth,
            best.batch_growth,
            5.0,
        );
        propose(
            Setting::HorizonGrowth,
            present.horizon_growth,
            best.horizon_growth,
            5.0,
        );
        propose(
            Setting::ProbeDecay,
            present.probe_decay,
            best.probe_decay,
            5.0,
        );
        propose(Setting::Horizon, present.horizon, best.horizon, 1e9);

        let a = if changes.is_empty() {
            theory.best_gain?
        } else {
            let variance_exponent = orders.exponents(&best).variance;
            let spec = ChainSpec {
                variance_exponent,
                ..self.settings.chain_spec()
            };
            spec.sandwich()?
                .best_gain(self.constants.as_ref()?, false)?
        };
        changes.push(Setting::A(rounded(a.clamp(1e-30, 1e30), 3)));
        if !present.is_averaged() {
            changes.push(Setting::Gamma(1.0));
        } else if present.gamma <= 0.5 || present.gamma > 1.0 {
            changes.push(Setting::Gamma(0.65));
        }
        // In a narrow valley the best gain would overshoot for a long time.
        let overshoot = a * theory.eigenvalues[1];
        if overshoot > 4.0 * (1.0 + present.offset) {
            changes.push(Setting::Offset(rounded(overshoot.min(1e12), 2)));
        }
        if present.gain_rule != GainRule::Fixed {
            changes.push(Setting::GainRule(GainRule::Fixed));
        }
        Some(changes)
    }
}
