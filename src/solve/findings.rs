//! The warnings and notes that accompany an answer: why it has no interval, why its interval was
//! widened, and what else a user should know before trusting it.

use super::Vector;
use super::answer::{Answer, CallsNeeded};
use super::budget::Budget;
use super::confirm::HalfAxis;
use super::newton::{MAX_JACOBIAN_ERROR, MIN_SEEDS, Model, Newton};
use super::space::Space;
use crate::error::Error;
use crate::finding::Cause;
use crate::input::coordinate::MAX_ABS_BOUND;
use crate::input::simulator::AnswerKind;
use crate::text::{format_round_trip, rounded, with_commas};

pub(super) type Finding = crate::finding::Finding<CallsNeeded>;

/// A message names a coordinate as part of a direction if its component, in units of its
/// finite-difference width, is at least this fraction of the largest component. Empirical.
const NAMED_FRACTION: f64 = 0.1;
/// A warning is given if testing on fresh simulator calls widens the confidence region along some axis
/// by more than this factor. Empirical.
const WIDENING_TO_REPORT: f64 = 3.0;
/// When a search ends without a confidence interval, the budget recommended to the user pays for at
/// least about this many samples of the Jacobian. Empirical.
const JACOBIANS_FOR_INTERVAL: usize = 100;
/// The smallest, default and largest factors by which the user is advised to multiply a call budget
/// that was too small for a confidence interval. Empirical.
const BUDGET_GROWTH: [f64; 3] = [2.0, 4.0, 30.0];
/// Failed calls give a warning if they could bias the answer by more than this many standard errors.
const MAX_FAILURE_BIAS: f64 = 0.5;
/// A variance estimate is reported as unreliable if one seed contributes more than this fraction of it.
/// Empirical.
const MAX_SHARE_OF_VARIANCE: f64 = 0.5;
/// The fewest seeds for a warning of heavy tails. With fewer, one seed could dominate the sample
/// variance by chance. Empirical.
const MIN_SEEDS_FOR_TAILS: usize = 100;

/// Says that `error` stopped the search early.
pub(super) fn stopped(error: &Error, budget: &Budget) -> Finding {
    let spent = with_commas(budget.simulator.calls.made());
    let text = match error {
        Error::Interrupted => format!(
            "Interrupted after asking for {spent} calls. This is the answer so far, which fresh calls have not confirmed."
        ),
        error => format!("Stopped after {spent} calls: {error}"),
    };
    Finding::new(Cause::Failure, text)
}

fn name<'a>(budget: &'a Budget, j: usize) -> &'a str {
    &budget.simulator.coordinates[j].name
}

/// Names the coordinates that make up `direction`, as in "x" or "a mix of x, y".
fn direction_name(direction: &Vector, model: &Model, budget: &Budget) -> String {
    let sizes = direction.component_div(&model.probes).abs();
    let named = (0..sizes.len()).filter(|&j| sizes[j] >= NAMED_FRACTION * sizes.max());
    let names: Vec<&str> = named.map(|j| name(budget, j)).collect();
    let mix = if names.len() > 1 { "a mix of " } else { "" };
    format!("{mix}{}", names.join(", "))
}

/// Explains why Newton's method has no interval, or has not converged to a finite point.
pub(super) fn no_interval(newton: &Newton, space: &Space, budget: &Budget) -> Finding {
    if let Some(j) = newton.point.iter().position(|x| x.abs() >= MAX_ABS_BOUND) {
        let text = format!(
            "{} has run off to ±1e15, so there seems to be no solution. Check the sign, or bound it.",
            name(budget, j)
        );
        return Finding::new(Cause::NoSolution, text);
    }
    let Some(model) = &newton.model else {
        return too_few_calls(budget, BUDGET_GROWTH[1], newton.jacobian_cost());
    };
    let is_leaving = |&j: &usize| space.side(&model.centre, j) * model.step[j] > 0.0;
    if let Some(j) = (0..model.step.len())
        .find(is_leaving)
        .filter(|_| newton.is_far)
    {
        let text = format!(
            "No root was found: the residuals lead beyond the bound {} = {}. Widen it, or try another start.",
            name(budget, j),
            format_round_trip(model.centre[j])
        );
        return Finding::new(Cause::NoSolution, text);
    }
    if let Some(flat) = model
        .gain
        .flat_direction
        .as_ref()
        .filter(|_| model.seeds >= MIN_SEEDS && !newton.is_far)
    {
        let (missing, no_root) = if model.is_root {
            ("slope", "have no root, ")
        } else {
            ("curvature", "")
        };
        let text = format!(
            "No {missing} was seen along {}, so there is no interval. The problem may be flat there, {no_root}or \
             depend on rare events. Try another start, or more calls.",
            direction_name(flat, model, budget)
        );
        return Finding::new(Cause::Flat, text);
    }
    // The Jacobian's error falls about as calls^−⅓. Aim for half of the most that is allowed.
    let [least, usual, most] = BUDGET_GROWTH;
    let growth = (2.0 * model.gain.relative_error / MAX_JACOBIAN_ERROR)
        .powi(3)
        .clamp(least, most);
    too_few_calls(
        budget,
        if newton.is_far { usual } else { growth },
        newton.jacobian_cost(),
    )
}

/// Recommends a budget `growth` times as large, or larger if a sample of the Jacobian, which takes
/// `jacobian_cost` calls, is expensive.
fn too_few_calls(budget: &Budget, growth: f64, jacobian_cost: usize) -> Finding {
    let least = JACOBIANS_FOR_INTERVAL * jacobian_cost;
    let calls = rounded((growth * budget.task.calls as f64).max(least as f64), 1);
    let other_cause = match budget.answers() {
        _ if budget.spent() < least => "",
        AnswerKind::Residuals => " If more calls do not help, there may be no root.",
        AnswerKind::Values => {
            " If more calls do not help, the optimum may be at a kink, a jump or an edge where calls fail."
        }
        _ => {
            " If more calls do not help, the gradients may be wrong, or the optimum may be at a kink or an edge where calls fail."
        }
    };
    let text = format!(
        "There were too few calls for an interval, so this is only the best point found.{other_cause}"
    );
    Finding::new(Cause::TooFewCalls, text).with_remedy([CallsNeeded(calls as u64)])
}

/// Warns if `interval`, the confidence interval for a one-dimensional root, reaches a search bound.
pub(super) fn open_quantile(interval: [f64; 2], space: &Space, budget: &Budget) -> Option<Finding> {
    let end = interval
        .into_iter()
        .find(|end| [space.lower[0], space.upper[0]].contains(end))?;
    let text = format!(
        "The residual was not shown to change sign before {} = {}, so the interval is open on that side. The root \
         may be outside the bounds, or the outcome too rare for this many calls.",
        name(budget, 0),
        format_round_trip(end)
    );
    Some(Finding::new(Cause::Unconfirmed, text))
}

/// Warns if fresh simulator calls found no end to one of the confidence region's half-axes `axes`, or
/// stretched one far beyond the length that `model` predicted.
pub(super) fn unconfirmed(axes: &[HalfAxis], model: &Model, budget: &Budget) -> Option<Finding> {
    let z = model.critical_value(budget.task.delta);
    let along = |axis: &HalfAxis| direction_name(&axis.direction, model, budget);
    let text = if let Some(open) = axes.iter().find(|axis| !axis.is_closed) {
        let (claim, doubt) = if model.is_root {
            ("the residual changes sign", "There may be no root")
        } else {
            (
                "the objective gets worse on both sides",
                "The optimum may be further off",
            )
        };
        format!(
            "Fresh calls did not confirm that {claim} along {}, so the interval is left open. {doubt}, or more calls may be needed.",
            along(open)
        )
    } else {
        let widened = axes
            .iter()
            .find(|axis| axis.extent > WIDENING_TO_REPORT * z)?;
        format!(
            "Fresh calls showed that the problem is flatter along {} than the search had estimated, so the interval \
             was widened, and is only approximate.",
            along(widened)
        )
    };
    Some(Finding::new(Cause::Unconfirmed, text))
}

/// Warns if the noise variance is unreliable, because every seed gave the same output or because one
/// sample dominates the variance.
pub(super) fn unreliable_variance(
    newton: &Newton,
    model: &Model,
    budget: &Budget,
) -> Option<Finding> {
    if newton.has_seen_no_noise() && budget.simulator.may_be_random {
        let advice = if budget.simulator.is_opaque {
            "If the simulator is random, it must take its random numbers from the seed. "
        } else {
            ""
        };
        let text = format!(
            "Every seed gave the same answer here. {advice}If the problem has rare events, none was seen, and the \
             intervals mean nothing."
        );
        return Some(Finding::new(Cause::SeedIgnored, text));
    }
    let share = newton
        .largest_share_of_variance()
        .filter(|&share| share > MAX_SHARE_OF_VARIANCE && model.seeds >= MIN_SEEDS_FOR_TAILS)?;
    let text = format!(
        "One sample holds {:.0}% of the variance. The noise has heavy tails or very rare events, so the intervals \
         may be too narrow.",
        100.0 * share
    );
    Some(Finding::new(Cause::HeavyTails, text))
}

/// A note for each coordinate that `model` holds on a bound.
pub(super) fn on_bounds(model: &Model, budget: &Budget) -> Vec<Finding> {
    let note = |j: usize| {
        let bound = format_round_trip(model.estimate[j]);
        let text = format!(
            "The best {} is its bound, {bound}. No point tried inside the bound was better.",
            name(budget, j)
        );
        Finding::new(Cause::Bound, text).warning_if(false)
    };
    (0..model.held.len())
        .filter(|&j| model.held[j])
        .map(note)
        .collect()
}

/// Reports a coordinate that the simulator rounds: as a warning, or as a note if its confidence
/// interval in `answer` is at least one step wide. `step_widths` is zero for coordinates that are not
/// rounded.
pub(super) fn rounding(step_widths: &Vector, answer: &Answer, budget: &Budget) -> Option<Finding> {
    let interval_width = |j: usize| {
        answer
            .intervals
            .as_ref()
            .map_or(0.0, |all| all[j][1] - all[j][0])
    };
    let is_too_coarse = |j: &usize| step_widths[*j] > interval_width(*j);
    let rounded_coordinates = (0..step_widths.len()).filter(|&j| step_widths[j] > 0.0);
    let j = rounded_coordinates.max_by_key(is_too_coarse)?;
    let name = name(budget, j);
    let text = format!(
        "The simulator seems to round {name}, in steps of about {}, so no number of calls can place \
         it more finely than that. Compare the nearby values of {name} directly, or round at random, as in floor({name} + uniform()).",
        format_round_trip(rounded(step_widths[j], 2))
    );
    Some(Finding::new(Cause::Rounded, text).warning_if(is_too_coarse(&j)))
}

/// Reports any failed calls. Leaving them out may have moved the answer by `bias` standard errors.
pub(super) fn failed_calls(bias: f64, budget: &Budget) -> Option<Finding> {
    let calls = &budget.simulator.calls;
    let first = calls.first_failure.get()?;
    let is_warning = bias > MAX_FAILURE_BIAS;
    let verdict = if is_warning {
        "are enough to bias the answer"
    } else {
        "too few lie near the answer to bias it"
    };
    let [failed, made] = [calls.failed(), calls.made()].map(with_commas);
    let text = format!(
        "{failed} of {made} calls failed. The first: {first}. They were left out, and {verdict}."
    );
    Some(Finding::new(Cause::FailedCalls, text).warning_if(is_warning))
}

/// Reports whether the same point and seed gave different outputs. A confidence interval allows for the
/// extra noise, so this is a warning only if `answer` has no interval.
pub(super) fn unrepeatable(answer: &Answer, budget: &Budget) -> Option<Finding> {
    let text = "One seed gave two answers, so this result cannot be repeated, and differences are noisier than \
        they need be. Take all randomness from the seed, or in Python from rng.";
    let finding = Finding::new(Cause::SeedIgnored, text).warning_if(answer.region.is_none());
    budget.is_unrepeatable.then_some(finding)
}
