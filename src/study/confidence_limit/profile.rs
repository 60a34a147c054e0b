//! Both profile limits of a fitted model, each from one adaptive chain on the same simulated
//! tables.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Weights;
use crate::approximation::{ChainSpec, Estimation, Estimator, Gate, Problem, Recursion};
use crate::error::{Result, refuse};
use crate::problem::profile::{FittedModel, ProfileLimit, Side};
use crate::simulation::Pool;
use crate::text::{digits, grouped};

/// The tables are kept in memory, a few hundred bytes each.
const MOST_TABLES: u64 = 1_000_000;

/// One profile limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FoundLimit {
    /// Infinite on the side of an infinite estimate.
    pub(crate) value: f64,
    pub(crate) simulation_error: Option<f64>,
    pub(crate) weights: Option<Weights>,
}

pub(crate) struct ProfileLimits {
    /// The lower and the upper.
    pub(crate) found: [FoundLimit; 2],
    pub(crate) warnings: Vec<String>,
}

impl ProfileLimits {
    /// `progress` is told the share of the tables that are fitted.
    pub(crate) fn find(
        fitted: &Arc<FittedModel>,
        steps: u64,
        seed: u64,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        if steps > MOST_TABLES {
            refuse!(
                "steps must be at most {} for a limit.",
                grouped(MOST_TABLES)
            );
        }
        let done = AtomicUsize::new(0);
        let tell = |count| {
            progress((done.fetch_add(count, Ordering::Relaxed) + count) as f64 / steps as f64);
        };
        fitted.prepare(seed, steps as usize, &Gate::default(), tell)?;
        let (lower, upper) = rayon::join(
            || solve(fitted, Side::Lower, steps, seed),
            || solve(fitted, Side::Upper, steps, seed),
        );
        let [(lower, lower_warnings), (upper, upper_warnings)] = [lower?, upper?];
        let mut warnings = Vec::new();
        if fitted.profile.estimate.is_infinite() {
            let (sign, side) = if fitted.profile.estimate > 0.0 {
                ('+', Side::Upper)
            } else {
                ('-', Side::Lower)
            };
            warnings.push(format!(
                "The estimate is {sign}infinity: `{}` separates successes from failures. So the \
                 {side} limit is infinite, Wald's limits do not exist, and tables are simulated \
                 from a perturbed model, with the coefficient at {}. Tables with an infinite \
                 estimate all tie, which makes the finite limit conservative.",
                fitted.term,
                digits(fitted.centre, 3)
            ));
        } else if fitted.profile.has_exact_rows() {
            warnings.push(
                "Some rows are fitted exactly, as when another coefficient is \
                infinite. They carry no information, and do no harm."
                    .into(),
            );
        }
        if steps < 1000 {
            warnings.push(
                "With fewer than 1,000 steps the simulation errors are themselves unreliable. \
                 Raise --steps."
                    .into(),
            );
        }
        Ok(Self {
            found: [lower, upper],
            warnings: [warnings, lower_warnings, upper_warnings].concat(),
        })
    }
}

/// A chain cannot see weights that are large but rare, and then understates its error. Tables
/// simulated three quarters of the way to the limit do see them. If those find twice the chain's
/// variance, or the efficiency is poor, the limit is found again on such tables.
fn solve(
    fitted: &Arc<FittedModel>,
    side: Side,
    steps: u64,
    seed: u64,
) -> Result<(FoundLimit, Vec<String>)> {
    let rough = fitted.likelihood_ratio_limit(side);
    if rough.is_infinite() {
        return Ok((
            FoundLimit {
                value: rough,
                simulation_error: None,
                weights: None,
            },
            Vec::new(),
        ));
    }
    let limit = Arc::new(ProfileLimit::new(fitted, side)?);
    let (found, warnings) = run_chain(&limit, side, steps, seed)?;
    let nearer = Arc::new(fitted.resampled(fitted.centre + 0.75 * (found.value - fitted.centre))?);
    let efficiency = limit.efficiency_seen_from(&nearer, found.value)?;
    if found
        .weights
        .is_none_or(|weights| efficiency >= (weights.efficiency / 2.0).max(2.0))
    {
        return Ok((found, warnings));
    }
    nearer.prepare(seed, steps as usize, &Gate::default(), |_| {})?;
    let (found, mut warnings) = run_chain(
        &Arc::new(ProfileLimit::new(&nearer, side)?),
        side,
        steps,
        seed,
    )?;
    if found.weights.is_some_and(Weights::are_poor) {
        warnings.push(format!(
            "The {side} limit: the weights are poor, so its simulation error is unreliable. \
             Compare seeds."
        ));
    }
    Ok((found, warnings))
}

fn run_chain(
    limit: &Arc<ProfileLimit>,
    side: Side,
    steps: u64,
    seed: u64,
) -> Result<(FoundLimit, Vec<String>)> {
    let recursion = limit
        .defaults(Estimation {
            estimator: Estimator::Importance,
            ..Recursion::default().estimation
        })
        .recursion;
    let spec = ChainSpec {
        problem: Arc::clone(limit) as Arc<dyn Problem>,
        recursion,
        seed,
        variance_exponent: 0.0,
    };
    let mut pool = Pool::plain(spec, 1);
    pool.advance(steps, &Gate::default())?;
    let value = pool.points()[0];
    let estimates = pool.estimated_constants();
    // Botev and Lloyd's (8), which is (9) once the gain has reached 1/M′.
    let gain = pool.blocks[0].gain()[0];
    let variance = estimates
        .as_ref()
        .and_then(|found| pool.spec.sandwich()?.covariance(gain, found));
    let weights = estimates.map(|found| Weights::of(&pool, &found, limit.tail()));
    let [low, high] = limit.description().bounds.0[0];
    let warnings = [
        (variance.is_none() || value <= low || value >= high)
            .then_some("The recursion has not settled. Raise --steps."),
        (limit.interpolation_error(value) > 1e-3)
            .then_some("The restricted estimate does not vary smoothly here. Check the model."),
    ];
    let found = FoundLimit {
        value,
        simulation_error: variance.map(|variance| (variance[0] / steps as f64).sqrt()),
        weights,
    };
    Ok((
        found,
        warnings
            .into_iter()
            .flatten()
            .map(|warning| format!("The {side} limit: {warning}"))
            .collect(),
    ))
}
