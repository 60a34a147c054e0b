//! A line search along a Newton step that goes further than the model is trusted.
//!
//! Every trial point is simulated on the same seeds. The search ends at the first length that is
//! acceptable, or else at the longest length that was too short (which may be zero).

use super::model::Model;
use crate::error::Result;
use crate::input::simulator::AnswerKind;
use crate::solve::Vector;
use crate::solve::budget::{Budget, Samples, psi_of};
use crate::solve::space::Space;
use crate::solve::statistics::Estimate;

/// The most step lengths that a line search tries. With [`LENGTH_FACTOR`] they span 19 decades.
const MAX_TRIALS: usize = 40;
/// The line search stops after this many trials with an acceptable step length bracketed. Empirical.
const MAX_BISECTIONS: usize = 8;
/// The factor by which a line search scales its step until it brackets an acceptable one. Empirical.
const LENGTH_FACTOR: f64 = 3.0;
/// A line search limits its seeds so that the remaining calls pay for this many points. Empirical.
const MIN_TRIALS: usize = 4;
/// Goldstein's conditions: an acceptable step lowers the objective by between these fractions of
/// what the gradient alone predicts. A Newton step on a quadratic gives ½.
const GOLDSTEIN_FRACTIONS: [f64; 2] = [0.2, 0.75];
/// Wolfe's strong curvature condition: an acceptable step reduces the magnitude of the slope along the
/// search line to at most this fraction of its starting magnitude.
const WOLFE_FRACTION: f64 = 0.5;

/// How the length of a line search's trial step compares with an acceptable length.
enum Length {
    TooShort,
    Acceptable,
    TooLong,
}

/// Judges the step from `base` to `trial`: by Goldstein's conditions if the simulator gives only
/// objective values, and otherwise by Wolfe's. A condition counts as broken only if it fails by more
/// than one standard error.
fn judge(model: &Model, answers: AnswerKind, base: &Samples, trial: &Samples) -> Length {
    let rise = trial.rise_from(base);
    if !trial.mostly_succeeded() || rise.value.is_nan() {
        return Length::TooLong;
    }
    let moved = &trial.point - &base.point;
    if answers == AnswerKind::Values {
        let [least_fall, most_fall] =
            GOLDSTEIN_FRACTIONS.map(|fraction| fraction * model.psi.dot(&moved));
        return if rise.plus(-1.0) > least_fall {
            Length::TooLong
        } else if rise.plus(1.0) < most_fall {
            Length::TooShort
        } else {
            Length::Acceptable
        };
    }
    // For a root, the slope is that of the distance to the root which the model predicts.
    let weights = if model.is_root {
        model.gain.inverse.tr_mul(&(model.metric() * &moved))
    } else {
        moved
    };
    let slopes = trial
        .outputs
        .iter()
        .flatten()
        .map(|output| weights.dot(&psi_of(output, weights.len())));
    let slope = Estimate::of(slopes);
    let is_worse = answers.has_value() && trial.is_worse_than(base);
    let is_steep = slope.least_size(1.0) > WOLFE_FRACTION * weights.dot(&model.psi).abs();
    if is_worse || (is_steep && slope.value > 0.0) {
        Length::TooLong
    } else if is_steep {
        Length::TooShort
    } else {
        Length::Acceptable
    }
}

/// Searches along the Newton step of `model`, with up to `seeds` seeds at each trial point. Returns
/// the point that it reached.
pub(super) fn search(
    model: &Model,
    space: &Space,
    seeds: usize,
    budget: &mut Budget,
) -> Result<Vector> {
    let at = |length: f64| model.point_along_step(length, space);
    let seeds = budget.seeds(seeds.min(budget.left() / MIN_TRIALS));
    if seeds.is_empty() {
        return Ok(at(0.0));
    }
    let base = budget.sample(&[at(0.0)], &seeds)?.remove(0);
    let mut too_short = 0.0;
    let mut too_long: Option<f64> = None;
    let mut length = 1.0;
    let mut bisections = 0;
    for _ in 0..MAX_TRIALS {
        if at(length) == at(too_short)
            || budget.left() < seeds.len()
            || bisections == MAX_BISECTIONS
        {
            break;
        }
        let trial = budget.sample(&[at(length)], &seeds)?.remove(0);
        match judge(model, budget.answers(), &base, &trial) {
            Length::Acceptable => return Ok(trial.point),
            Length::TooShort => too_short = length,
            Length::TooLong => too_long = Some(length),
        }
        // Backing off from far beyond the probes does not count as bisection.
        let is_near = too_short > 0.0
            || (trial.point - &base.point)
                .component_div(&model.probes)
                .amax()
                < 1.0;
        bisections += usize::from(too_long.is_some() && is_near);
        length = match too_long {
            None => length * LENGTH_FACTOR,
            Some(long) if too_short == 0.0 => long / LENGTH_FACTOR,
            Some(long) => (too_short + long) / 2.0,
        };
    }
    Ok(at(too_short))
}
