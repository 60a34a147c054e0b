//! Picks a gain for a problem that comes without one, from short runs that never use its scale.

mod search;

use search::{PilotSearch, SearchEnd};

use super::{Errors, Pool};
use crate::approximation::{Averaging, Bounds, ChainSpec, GainRule, Gate, Projection, Recursion, Start};
use crate::error::Result;
use crate::matrix::eigenvalue_range;
use crate::random::LANES;
use crate::text::rounded;

/// The aλ of the smallest gain tried: three times the cliff, for a third more variance than the best.
const MARGIN: f64 = 1.5;

/// What the pilot picks.
pub(super) struct PilotChoice {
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

pub(super) fn pick(spec: &ChainSpec, freedom: Freedom) -> Result<PilotChoice> {
    // A small, constant batch keeps a pilot short.
    let (gain_rule, averaging, projection) = (GainRule::Fixed, Averaging::None, Projection::Box);
    let recursion = Recursion {
        gain_rule,
        projection,
        averaging,
        batch: spec.recursion.batch.min(128.0),
        batch_growth: 0.0,
        ..spec.recursion.clone()
    };
    let (spec, bounds) =
        (ChainSpec { recursion, seed: 0, ..spec.clone() }, &spec.problem.description().bounds);
    let mut search = PilotSearch::new(&spec, bounds.clone());
    let find = search.search()?;
    let wide = try_gains(&spec, &mut search, &find, freedom)?;
    if !(freedom.start
        && spec.recursion.start == Start::Uniform
        && find.is_unanimous
        && wide.error > 0.03 * bounds.diameter())
    {
        return Ok(wide);
    }
    // There is one optimum, but plateaus or walls keep any one gain from reaching it. So look closer, and start there.
    let near = |(&[low, high], x): (&[f64; 2], &f64)| {
        [(x - 0.06 * (high - low)).max(low), (x + 0.06 * (high - low)).min(high)]
    };
    let mut search = PilotSearch::new(&spec, Bounds(bounds.0.iter().zip(&find.centre).map(near).collect()));
    let find = search.search()?;
    let round = |(x, &[low, high]): (&f64, &[f64; 2])| {
        rounded(*x, 5 + (x.abs() / (high - low)).log10().max(0.0) as usize).clamp(low, high)
    };
    let start: Vec<f64> = find.centre.iter().zip(&bounds.0).map(round).collect();
    let from_there = ChainSpec {
        recursion: Recursion { start: Start::Point(start.clone()), ..spec.recursion.clone() },
        ..spec.clone()
    };
    let close = try_gains(&from_there, &mut search, &find, freedom)?;
    // Under a large offset the chains would keep that start's error, and agree on it.
    let forgets = 20.0 * close.offset <= spec.problem.defaults(spec.recursion.estimation).steps as f64;
    Ok(if close.error < wide.error / 5.0 && forgets {
        PilotChoice { start: Some(start), ..close }
    } else {
        wide
    })
}

/// Measures the Jacobian H where the scout ended, and tries gains from 1.5/λ upward, since a Jacobian that
/// flattens far away needs a larger gain than H says.
fn try_gains(
    spec: &ChainSpec,
    search: &mut PilotSearch,
    find: &SearchEnd,
    freedom: Freedom,
) -> Result<PilotChoice> {
    let (jacobian, size) = search.clear_jacobian(find)?;
    let [least, greatest] = eigenvalue_range(&jacobian);
    // With no Jacobian to go by, a typical step should cross a fair part of the window.
    let crossing = Some(size / search.window.least_width()).filter(|jacobian| *jacobian > 0.0).unwrap_or(1.0);
    let greatest = if greatest > 1e-6 * crossing { greatest } else { crossing };
    let least = if least > 1e-6 * greatest { least } else { greatest / 10.0 };
    // Below γ = 1, the gain that gives the same step at n = 64.
    let base =
        MARGIN * spec.adaptive_aim().max(1.0) / least * 64_f64.powf(spec.recursion.gamma.min(1.0) - 1.0);
    // The first step must not overshoot. Nor may its noise throw a chain out of a window that was narrowed.
    let is_narrowed = search.window != spec.problem.description().bounds;
    let caution = if is_narrowed { greatest.max(200.0 * crossing) } else { greatest };
    let attempt = |factor: f64| {
        let a = rounded((base * factor).clamp(1e-30, 1e30), 2);
        let offset = if freedom.offset {
            rounded((a * caution - 1.0).clamp(0.0, 1e12).round(), 2)
        } else {
            spec.recursion.offset
        };
        let mut pool = Pool::plain(
            ChainSpec { recursion: Recursion { a, offset, ..spec.recursion.clone() }, ..spec.clone() },
            LANES,
        );
        pool.advance(
            (spec.problem.defaults(spec.recursion.estimation).steps / 8).max(256),
            &Gate::default(),
        )?;
        // The chains' spread counts in full, and their distance from the scout's centre only beyond its own doubt.
        let errors = Errors::of(find.centre.len(), &pool.points(), Some(&find.centre));
        let doubt = 2.0 * find.reach.max(0.005) * search.window.diameter();
        Ok(PilotChoice {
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
