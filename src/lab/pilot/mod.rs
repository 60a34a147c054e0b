//! Picks a gain for a problem that comes without one, from short runs that never use its scale.

mod scout;

use scout::{Find, Scout};

use super::{Errors, Pool};
use crate::approximation::{Averaging, Bounds, GainRule, Gate, Plan, Projection, Recipe, Start};
use crate::error::Result;
use crate::matrix::eigenvalue_range;
use crate::random::LANES;
use crate::text::rounded;

/// The aλ of the smallest gain tried: three times the cliff, for a third more variance than the best.
const MARGIN: f64 = 1.5;

/// What the pilot picks.
pub(super) struct Pick {
    pub(super) a: f64,
    pub(super) offset: f64,
    /// Where to start, if no gain brings chains in from all over the box.
    pub(super) start: Option<Vec<f64>>,
    /// How far its trial ended from the optimum.
    error: f64,
}

/// What the user has left to the pilot, beside the gain.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    pub(super) offset: bool,
    pub(super) start: bool,
}

pub(super) fn pick(plan: &Plan, freedom: Freedom) -> Result<Pick> {
    // A small, constant batch keeps a pilot short.
    let (gain_rule, averaging, projection) = (GainRule::Fixed, Averaging::None, Projection::Box);
    let recipe = Recipe {
        gain_rule,
        projection,
        averaging,
        batch: plan.recipe.batch.min(128.0),
        batch_growth: 0.0,
        ..plan.recipe.clone()
    };
    let (plan, bounds) = (Plan { recipe, seed: 0, ..plan.clone() }, &plan.problem.description().bounds);
    let mut scout = Scout::new(&plan, bounds.clone());
    let find = scout.search()?;
    let wide = try_gains(&plan, &mut scout, &find, freedom)?;
    if !(freedom.start
        && plan.recipe.start == Start::Uniform
        && find.is_unanimous
        && wide.error > 0.03 * bounds.diameter())
    {
        return Ok(wide);
    }
    // There is one optimum, but plateaus or walls keep any one gain from reaching it. So look closer, and start there.
    let near = |(&[low, high], x): (&[f64; 2], &f64)| {
        [(x - 0.06 * (high - low)).max(low), (x + 0.06 * (high - low)).min(high)]
    };
    let mut scout = Scout::new(&plan, Bounds(bounds.0.iter().zip(&find.centre).map(near).collect()));
    let find = scout.search()?;
    let round = |(x, &[low, high]): (&f64, &[f64; 2])| {
        rounded(*x, 5 + (x.abs() / (high - low)).log10().max(0.0) as usize).clamp(low, high)
    };
    let start: Vec<f64> = find.centre.iter().zip(&bounds.0).map(round).collect();
    let from_there =
        Plan { recipe: Recipe { start: Start::Point(start.clone()), ..plan.recipe.clone() }, ..plan.clone() };
    let close = try_gains(&from_there, &mut scout, &find, freedom)?;
    // Under a large offset the chains would keep that start's error, and agree on it.
    let forgets = 20.0 * close.offset <= plan.problem.preset(plan.recipe.method).steps as f64;
    Ok(if close.error < wide.error / 5.0 && forgets { Pick { start: Some(start), ..close } } else { wide })
}

/// Measures the slope H where the scout ended, and tries gains from 1.5/λ upward, since a slope that
/// flattens far away needs a larger gain than H says.
fn try_gains(plan: &Plan, scout: &mut Scout, find: &Find, freedom: Freedom) -> Result<Pick> {
    let (slope, size) = scout.clear_slope(find)?;
    let [least, greatest] = eigenvalue_range(&slope);
    // With no slope to go by, a typical step should cross a fair part of the window.
    let crossing = Some(size / scout.window.least_width()).filter(|slope| *slope > 0.0).unwrap_or(1.0);
    let greatest = if greatest > 1e-6 * crossing { greatest } else { crossing };
    let least = if least > 1e-6 * greatest { least } else { greatest / 10.0 };
    // Below γ = 1, the gain that gives the same step at n = 64.
    let base = MARGIN * plan.adaptive_aim().max(1.0) / least * 64_f64.powf(plan.recipe.gamma.min(1.0) - 1.0);
    // The first step must not overshoot. Nor may its noise throw a chain out of a window that was narrowed.
    let is_narrowed = scout.window != plan.problem.description().bounds;
    let caution = if is_narrowed { greatest.max(200.0 * crossing) } else { greatest };
    let attempt = |factor: f64| {
        let a = rounded((base * factor).clamp(1e-30, 1e30), 2);
        let offset = if freedom.offset {
            rounded((a * caution - 1.0).clamp(0.0, 1e12).round(), 2)
        } else {
            plan.recipe.offset
        };
        let mut pool =
            Pool::plain(Plan { recipe: Recipe { a, offset, ..plan.recipe.clone() }, ..plan.clone() }, LANES);
        pool.advance((plan.problem.preset(plan.recipe.method).steps / 8).max(256), &Gate::default())?;
        // The chains' spread counts in full, and their distance from the scout's centre only beyond its own doubt.
        let errors = Errors::of(find.centre.len(), &pool.points(), Some(&find.centre));
        let doubt = 2.0 * find.reach.max(0.005) * scout.window.diameter();
        Ok(Pick {
            a,
            offset,
            start: None,
            error: errors.spread.hypot((errors.bias.unwrap_or(0.0) - doubt).max(0.0)),
        })
    };
    let mut best = attempt(1.0)?;
    for factor in [3.0, 9.0, 27.0] {
        // A larger gain has to be clearly better, and once one is clearly worse the search is over.
        let pick = attempt(factor)?;
        if pick.error < 0.85 * best.error {
            best = pick;
        } else if pick.error > 1.3 * best.error {
            break;
        }
    }
    Ok(best)
}
