//! Detects a coordinate that the simulator rounds, such as a number of servers.
//!
//! The output is then a step function of that coordinate, with its jumps at the same places for
//! every seed. That distinguishes rounding from a yes-or-no outcome, whose jump moves with the seed.

use super::Vector;
use super::budget::Budget;
use super::space::Space;
use crate::error::Result;

/// The narrowest rounding step that is looked for in a coordinate, as a fraction of that coordinate's
/// typical length. Empirical.
const NARROWEST_STEP: f64 = 1e-7;
/// The number of bisections that locate a jump in the simulator's output along one coordinate. They
/// find the distance to the jump to within about 0.03%.
const BISECTIONS: usize = 16;
/// The number of fresh seeds used to check that a jump in the output, found with one seed, is at the
/// same place for most seeds, as it is when the simulator rounds a coordinate. Empirical.
const SEEDS: usize = 8;
/// The most simulator calls needed to check whether the simulator rounds one coordinate.
const CALLS: usize = 3 + 2 * (BISECTIONS + 3 * SEEDS);
/// The fraction of the call budget that may be spent on detecting rounded coordinates. Empirical.
const MAX_SHARE: f64 = 0.1;

/// For each coordinate that the simulator rounds, the width of the rounding step at `point`. The width
/// is zero for a coordinate that is not rounded or could not be checked.
pub(super) fn step_widths(point: &Vector, space: &Space, budget: &mut Budget) -> Result<Vector> {
    let mut widths = Vector::zeros(point.len());
    let limit = budget.spent() + budget.share(MAX_SHARE).min(budget.left());
    let can_tell = budget.simulator.may_jump && !budget.is_unrepeatable;
    for j in 0..point.len() {
        if can_tell && budget.spent() + CALLS <= limit {
            widths[j] = step_width(point, j, space, budget)?.unwrap_or(0.0);
        }
    }
    Ok(widths)
}

/// The width of the step along coordinate `j` at `point`, if the simulator rounds that coordinate.
fn step_width(point: &Vector, j: usize, space: &Space, budget: &mut Budget) -> Result<Option<f64>> {
    let unit = Vector::from_fn(point.len(), |i, _| f64::from(i == j));
    let at = |offset: f64| space.project(&(point + &unit * offset));
    let seed = budget.seeds(1);
    let narrowest = NARROWEST_STEP * space.spans[j];
    let near = budget.sample(&[at(0.0), at(narrowest), at(-narrowest)], &seed)?;
    let is_flat = |k: usize| near[k].point != near[0].point && near[k].outputs == near[0].outputs;
    if !(is_flat(1) || is_flat(2)) {
        return Ok(None);
    }
    // For each side, the offsets just before and just after the nearest jump.
    let mut jumps = [1.0, -1.0].map(|sign| [sign * narrowest / 2.0, 2.0 * sign * space.spans[j]]);
    for jump in &mut jumps {
        for _ in 0..BISECTIONS {
            let middle = (jump[0] * jump[1]).sqrt().copysign(jump[0]);
            let has_changed = budget.sample(&[at(middle)], &seed)?[0].outputs != near[0].outputs;
            jump[usize::from(has_changed)] = middle;
        }
    }
    // Other seeds must be constant up to each jump, and most of them must jump there too.
    for [before, after] in jumps.map(|jump| jump.map(at)) {
        if before == after {
            // This end of the step is a bound of the box.
            continue;
        }
        let others = budget.sample_afresh(&[point.clone(), before, after], SEEDS)?;
        let pairs = others[1].outputs.iter().zip(&others[2].outputs);
        let jumping =
            pairs.filter(|(before, after)| before.is_some() && after.is_some() && before != after);
        if others[0].outputs != others[1].outputs || 2 * jumping.count() <= SEEDS {
            return Ok(None);
        }
    }
    let [top, bottom] = jumps.map(|[before, _]| at(before)[j]);
    let is_constant = top >= space.upper[j] && bottom <= space.lower[j];
    Ok((!is_constant).then_some(top - bottom))
}
