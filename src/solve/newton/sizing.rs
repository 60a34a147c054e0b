//! Decides how many seeds the next batch has, and how many of them also measure the Jacobian. All
//! the constants in this file are empirical.

use super::batch::BatchSize;
use super::stencil::{Purpose, Stencil};
use super::{MAX_JACOBIAN_ERROR, PRECISE_JACOBIAN};
use crate::solve::budget::Budget;

/// The minimum number of Jacobian samples in a batch: on a tight budget, and usually.
const JACOBIAN_SAMPLES: [usize; 2] = [2, 4];
/// A batch's minimum number of Jacobian samples is lowered if the usual minimum would cost more than
/// this fraction of the budget of simulator calls.
const MAX_USUAL_SHARE: f64 = 0.033;
/// Pairs of a limit on the Jacobian's relative standard error and the calls to spend on the Jacobian
/// per call on the gradient or residual. The first pair whose limit is not exceeded applies.
const JACOBIAN_EFFORT: [(f64, f64); 3] = [
    (PRECISE_JACOBIAN, 0.1),
    (MAX_JACOBIAN_ERROR, 0.5),
    (f64::INFINITY, 2.0),
];
/// A batch is given enough seeds that its minimum number of Jacobian samples costs at most about this
/// many simulator calls per call on the gradient or residual.
const MAX_JACOBIAN_EFFORT: usize = 3;
/// A batch costs at least this fraction of the calls made so far, so that the number of batches is
/// logarithmic in the budget.
const MIN_FRACTION_OF_SPENT: f64 = 0.02;
/// The least fraction of seeds that measure the Hessian when only smooth objective values are
/// simulated, since only those seeds measure the gradient's Richardson correction.
const MIN_JACOBIAN_FRACTION: f64 = 1.0 / 16.0;
/// If the calls that are left would pay for fewer than this many batches, one batch takes them all.
const MIN_BATCHES_LEFT: f64 = 1.6;

/// The size of the next batch on `stencil`, or `None` if too few calls are left for one. The batch
/// has at least `wanted_seeds` if the calls allow. `jacobian_error` is the relative standard error
/// of the Jacobian so far.
pub(super) fn next_size(
    stencil: &Stencil,
    budget: &Budget,
    wanted_seeds: f64,
    jacobian_error: f64,
) -> Option<BatchSize> {
    let [psi_cost, full_cost] =
        [Purpose::Psi, Purpose::Jacobian(0)].map(|purpose| stencil.points(purpose).len());
    let extra_cost = full_cost - psi_cost;
    let [fewest, usual] = JACOBIAN_SAMPLES.map(|samples| samples * stencil.seeds_per_jacobian());
    let is_ample = budget.share(MAX_USUAL_SHARE) >= usual * full_cost;
    let usual = if is_ample { usual } else { fewest };

    let mut seeds = (usual * extra_cost / (MAX_JACOBIAN_EFFORT * psi_cost)).max(usual) as f64;
    seeds = seeds
        .max(wanted_seeds)
        .max(MIN_FRACTION_OF_SPENT * budget.spent() as f64 / psi_cost as f64);
    let (_, effort) =
        JACOBIAN_EFFORT[JACOBIAN_EFFORT.partition_point(|(error, _)| *error < jacobian_error)];
    let mut fraction = effort * psi_cost as f64 / extra_cost as f64;
    if stencil.seeds_per_jacobian() == 1 && !stencil.corrects_every_seed {
        fraction = fraction.max(MIN_JACOBIAN_FRACTION);
    }
    let mut jacobian_seeds = (fraction * seeds).clamp(usual as f64, seeds);

    let left = budget.left();
    let affordable = left as f64 / (seeds * psi_cost as f64 + jacobian_seeds * extra_cost as f64);
    if affordable < MIN_BATCHES_LEFT {
        jacobian_seeds *= affordable;
        seeds = f64::INFINITY;
    }
    // One-sided differences are averaged in pairs, so their number is even.
    let jacobian_seeds = (jacobian_seeds as usize / 2 * 2).max(fewest);
    let most = left.checked_sub(jacobian_seeds * full_cost)? / psi_cost + jacobian_seeds;
    Some(BatchSize {
        seeds: (seeds as usize).clamp(jacobian_seeds, most),
        jacobian_seeds,
    })
}
