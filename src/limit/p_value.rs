//! The simulated p-value for the hypothesis that a coefficient is zero. It uses data sets (tables) of
//! its own, so it does not depend on the confidence level of the limits.

use std::sync::Arc;

use super::{SIDES, bracket};
use crate::approximation::Gate;
use crate::error::Result;
use crate::math::inference::mean_and_standard_error;
use crate::math::random::{Purpose, Streams};
use crate::problem::profile::{FittedModel, ImportanceProposal, Side};

/// A simulated two-sided p-value for the hypothesis that a coefficient is zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PValue {
    /// The p-value: twice the smaller tail probability, capped at 1.
    pub(crate) value: f64,
    /// Monte Carlo standard error of the p-value.
    pub(crate) error: f64,
}

impl PValue {
    /// Estimates the p-value from `count` tables, which are importance-sampled from models between
    /// the estimate and zero. `None` if the observed table says nothing about the coefficient.
    /// `progress` is called with the size of each batch of tables.
    pub(super) fn simulate(
        fitted: &FittedModel,
        count: usize,
        seed: u64,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Option<Self>> {
        if fitted.profile.estimate.is_nan() {
            return Ok(None);
        }
        let test = Arc::new(fitted.for_testing_zero());
        let proposal = ImportanceProposal::at(&test, &bracket::mixture_points(&test, 0.0))?;
        let mut streams = Streams::new(seed, Purpose::Audit, 0);
        let tables = proposal.tables(&mut streams, count, &Gate::default(), progress)?;
        let null = test
            .profile
            .restricted_fits_with_cumulant(&[0.0])
            .swap_remove(0);
        let tail = |side: Side| {
            let terms = tables.iter().map(|(_, table)| {
                proposal.weight(table, &null) * f64::from(table.is_in_tail(side))
            });
            mean_and_standard_error(&terms.collect::<Vec<_>>())
        };
        let [lower, upper] = SIDES.map(tail);
        let (tail, error) = if lower.0 < upper.0 { lower } else { upper };
        Ok(Some(Self {
            value: (2.0 * tail).min(1.0),
            error: 2.0 * error,
        }))
    }
}
