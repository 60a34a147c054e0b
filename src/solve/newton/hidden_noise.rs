//! Looks for noise that narrow finite differences of values have missed.
//!
//! If each seed's value jumps somewhere, a narrow difference seldom crosses a jump. It then measures
//! only the smooth part of the objective, with no noise, and leads to the wrong optimum.

use super::batch::Batch;
use super::probes::Differences;
use super::{MAX_JACOBIAN_ERROR, Newton};
use crate::error::Result;
use crate::solve::budget::Budget;
use crate::solve::statistics::ROUNDING_ERROR;

/// The seeds with which distant points, or widened differences, are searched for noise. Empirical.
const SEEDS: usize = 32;
/// The factor by which the finite differences are widened each time they show no noise. Empirical.
const WIDENING: f64 = 4.0;
/// The finite differences are not widened beyond this fraction of the search box. Empirical.
const WIDEST: f64 = 0.4;

impl Newton<'_> {
    /// Widens the finite differences if they show no noise although distant points differ noisily.
    /// Returns whether it did so, in which case the latest model is not to be followed.
    pub(super) fn widen_for_hidden_noise(&mut self, budget: &mut Budget) -> Result<bool> {
        let wider = (&self.probes * WIDENING).inf(&(&self.space.spans * WIDEST));
        let can_widen = wider.iter().zip(&self.probes).any(|(new, old)| new > old);
        // Differences that show no curvature are widened in any case.
        let is_suspect = self.differences == Differences::SmoothValues
            && self.jacobian_error() <= MAX_JACOBIAN_ERROR
            && self.pool.iter().all(Batch::has_noise_only_in_values);
        if !(is_suspect && can_widen) || self.noise_cancels(budget)? {
            return Ok(false);
        }
        self.probes = wider;
        self.wanted_seeds = self.wanted_seeds.max(SEEDS as f64);
        self.pool.clear();
        Ok(true)
    }

    /// Whether the values at two distant points differ by the same amount for every seed. This is
    /// tested once, and is assumed if too few calls are left for the test.
    fn noise_cancels(&mut self, budget: &mut Budget) -> Result<bool> {
        if self.noise_cancels.is_none() && budget.left() >= 2 * SEEDS {
            let ends = [-0.5, 0.5].map(|fraction| {
                self.space
                    .project(&(&self.point + &self.space.spans * fraction))
            });
            let samples = budget.sample_afresh(&ends, SEEDS)?;
            let rise = samples[1].rise_from(&samples[0]);
            let value = samples[0].mean(0);
            let rounding = ROUNDING_ERROR * (value.value.abs() + value.error + rise.value.abs());
            self.noise_cancels = Some(!rise.error.is_finite() || rise.error <= rounding);
        }
        Ok(self.noise_cancels.unwrap_or(true))
    }
}
