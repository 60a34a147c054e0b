//! Both profile limits of a study, each from one adaptive chain on the same simulated tables.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::checkpoint::{Weights, pooled_estimates};
use super::pool::Pool;
use crate::approximation::{Estimator, Gate, Method, Plan, Problem, Recipe};
use crate::error::{Result, refuse};
use crate::problem::limit::{Limit, Side, Study};
use crate::text::{digits, grouped};
use crate::theory::Sandwich;

/// The tables are kept in memory, a few hundred bytes each.
const MOST_TABLES: u64 = 1_000_000;

/// One profile limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    /// Infinite on the side of an infinite estimate.
    pub(crate) value: f64,
    pub(crate) simulation_error: Option<f64>,
    pub(crate) weights: Option<Weights>,
}

pub(crate) struct Limits {
    /// The lower and the upper.
    pub(crate) found: [Found; 2],
    pub(crate) warnings: Vec<String>,
}

impl Limits {
    /// `progress` is told the share of the tables that are fitted.
    pub(crate) fn find(
        study: &Arc<Study>,
        steps: u64,
        seed: u64,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        if steps > MOST_TABLES {
            refuse!("steps must be at most {} for a limit.", grouped(MOST_TABLES));
        }
        let fitted = AtomicUsize::new(0);
        let tell =
            |count| progress((fitted.fetch_add(count, Ordering::Relaxed) + count) as f64 / steps as f64);
        study.prepare(seed, steps as usize, &Gate::default(), tell)?;
        let (lower, upper) =
            rayon::join(|| solve(study, Side::Lower, steps, seed), || solve(study, Side::Upper, steps, seed));
        let [(lower, lower_warnings), (upper, upper_warnings)] = [lower?, upper?];
        let mut warnings = Vec::new();
        if study.profile.estimate.is_infinite() {
            let (sign, side) =
                if study.profile.estimate > 0.0 { ('+', Side::Upper) } else { ('-', Side::Lower) };
            warnings.push(format!(
                "The estimate is {sign}infinity: `{}` separates successes from failures. So the {side} limit is infinite, \
                 Wald's limits do not exist, and tables are simulated from a perturbed model, with the coefficient at {}.",
                study.term,
                digits(study.sampled_at, 3)
            ));
        } else if study.profile.has_exact_rows() {
            warnings.push("Some rows are fitted exactly, as when another coefficient is infinite. They carry no information, and do no harm.".into());
        }
        if steps < 1000 {
            warnings.push(
                "With fewer than 1,000 steps the simulation errors are themselves unreliable. Raise --steps."
                    .into(),
            );
        }
        Ok(Self { found: [lower, upper], warnings: [warnings, lower_warnings, upper_warnings].concat() })
    }
}

fn solve(study: &Arc<Study>, side: Side, steps: u64, seed: u64) -> Result<(Found, Vec<String>)> {
    let rough = study.likelihood_ratio_limit(side);
    if rough.is_infinite() {
        return Ok((Found { value: rough, simulation_error: None, weights: None }, Vec::new()));
    }
    let limit = Arc::new(Limit::new(study, side)?);
    let recipe = limit.preset(Method { estimator: Estimator::Importance, ..Recipe::default().method }).recipe;
    let plan = Plan { problem: Arc::clone(&limit) as Arc<dyn Problem>, recipe, seed, variance_exponent: 0.0 };
    let mut pool = Pool::plain(plan, 1);
    pool.advance(steps, &Gate::default())?;
    let (value, estimates) = (pool.points()[0], pooled_estimates(&pool));
    // Botev and Lloyd's (8), which is (9) once the gain has reached 1/M′.
    let sandwich = Sandwich { gamma: 1.0, variance_exponent: 0.0, averaged: false };
    let variance = estimates.as_ref().and_then(|found| sandwich.covariance(pool.blocks[0].gain[0], found));
    let weights = estimates.and_then(|found| Weights::of(&pool, &found));
    let [low, high] = limit.description().bounds.0[0];
    let warnings = [
        weights.and_then(Weights::warning),
        (variance.is_none() || value <= low || value >= high)
            .then(|| "The recursion has not settled. Raise --steps.".into()),
        (limit.interpolation_error(value) > 1e-3)
            .then(|| "The restricted estimate does not vary smoothly here. Check the model.".into()),
    ];
    let found = Found {
        value,
        simulation_error: variance.map(|variance| (variance[0] / steps as f64).sqrt()),
        weights,
    };
    Ok((
        found,
        warnings.into_iter().flatten().map(|warning| format!("The {side} limit: {warning}")).collect(),
    ))
}
