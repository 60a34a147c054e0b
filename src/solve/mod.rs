//! Finds the best answer to a user's problem within a budget of simulator calls.
//!
//! [`search`] runs these phases, each of which states its own problem and exits.
//!
//! 1. [`scan`] compares points all over the box, and [`rounding`] looks for a rounded coordinate.
//! 2. One method seeks the solution. [`newton`] is the usual one. [`quantile`] solves one equation
//!    with a yes-or-no outcome, and [`first_order`] takes over if Hessians cost too many calls.
//! 3. [`confirm`] tests Newton's interval on fresh calls. Without an interval, the best point is
//!    evaluated beside the start.
//!
//! [`findings`] explains whatever is doubtful in the [`Answer`].

mod answer;
mod budget;
mod confirm;
mod findings;
mod first_order;
mod newton;
mod quantile;
mod rounding;
mod scan;
mod search;
mod space;
mod statistics;

pub(crate) use answer::Answer;
use budget::Budget;
pub(crate) use newton::Scales;
use search::Search;
use space::Space;

use crate::approximation::{Bounds, Gate, Goal};
use crate::error::{Result, refuse};
use crate::input::coordinate::{self, Coordinate};
use crate::input::simulator::{DEFAULT_SEED_BITS, Simulator};

type Vector = nalgebra::DVector<f64>;
type Matrix = nalgebra::DMatrix<f64>;

/// The largest budget of calls. It is below 2³¹, the default number of distinct seeds.
const MAX_CALLS: u64 = 1_000_000_000;

/// The settings of a search, apart from the problem itself.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    /// The limit on simulator calls, including any that the simulator made before the search began.
    pub(crate) calls: u64,
    /// The user's first guess at the solution.
    pub(crate) start: Option<Vec<f64>>,
    /// One minus the confidence level.
    pub(crate) delta: f64,
    /// The seed from which all of the search's random numbers are derived.
    pub(crate) seed: u64,
    /// The number of bits in each seed that is sent to the simulator.
    pub(crate) seed_bits: u64,
    /// Whether the simulator's values are to be maximised rather than minimised.
    pub(crate) maximises: bool,
    /// Whether any gradients that the simulator gives are to be ignored.
    pub(crate) uses_values_only: bool,
    /// Whether the search first samples points across the bounds. If not, it only searches locally from
    /// the start.
    pub(crate) scans: bool,
}

impl Default for Task {
    fn default() -> Self {
        Self {
            calls: 2000,
            start: None,
            delta: 0.05,
            seed: 1,
            seed_bits: DEFAULT_SEED_BITS,
            maximises: false,
            uses_values_only: false,
            scans: true,
        }
    }
}

impl Task {
    /// The point at which the search starts: the user's guess, or else the middle of the box. Fails
    /// if the task or the `coordinates` are invalid, so that no call is wasted on them.
    pub(crate) fn first_point(&self, coordinates: &[Coordinate]) -> Result<Vec<f64>> {
        coordinate::check(coordinates)?;
        if !(1..=MAX_CALLS).contains(&self.calls) {
            refuse!("calls must be from 1 to 1,000,000,000.");
        }
        if !(1e-9..=0.99).contains(&self.delta) {
            refuse!("delta must be from 1e-9 to 0.99.");
        }
        let bounds = Bounds(coordinates.iter().map(|c| c.range).collect());
        let point = self.start.clone().unwrap_or_else(|| bounds.middle());
        if point.len() != coordinates.len() {
            refuse!(
                "start must have one number for each coordinate, and there are {}.",
                coordinates.len()
            );
        }
        for (coordinate, x) in coordinates.iter().zip(&point) {
            let [low, high] = coordinate.range;
            if self.start.is_none() && !x.is_finite() {
                refuse!(
                    "`{}` has an infinite bound, so give a start: any rough guess will do.",
                    coordinate.name
                );
            }
            if !((low..=high).contains(x) && x.abs() <= coordinate::MAX_ABS_BOUND) {
                refuse!("start must lie within the bounds {coordinate}, and within ±1e15.");
            }
        }
        Ok(point)
    }

    /// Tells `simulator` whether to maximise. Fails if its output does not suit the task.
    pub(crate) fn aim(&self, simulator: &mut Simulator) -> Result<()> {
        if self.maximises {
            simulator.set_goal(Goal::Maximise)?;
        }
        if self.uses_values_only && !simulator.answers.has_value() {
            refuse!(
                "differences need values, and this problem gives {}. Leave out --estimator.",
                simulator.answers
            );
        }
        Ok(())
    }
}

/// Searches for the solution within the calls of `task`, and shows `watch` each answer on the way.
///
/// If the simulator fails or `gate` is cancelled, the result is the answer so far, with a warning.
/// It is an error only if no call had succeeded.
pub(crate) fn solve(
    simulator: &Simulator,
    task: &Task,
    gate: &Gate,
    watch: &mut dyn FnMut(&Answer),
) -> Result<Answer> {
    let start = Vector::from_vec(task.first_point(&simulator.coordinates)?);
    let space = Space::new(&simulator.coordinates, &start);
    let budget = Budget::new(simulator, task, gate);
    if budget.total() as u64 > 1 << task.seed_bits {
        refuse!(
            "seeds of {} bits are too few for this many calls, since no seed may be used twice. Raise seed-bits.",
            task.seed_bits
        );
    }
    let mut search = Search::new(budget, &space, watch);
    let stopped_by = search.run(start).err();
    let Search {
        budget, mut answer, ..
    } = search;
    match stopped_by {
        Some(error) if !budget.has_succeeded => return Err(error),
        None if !budget.has_succeeded && simulator.calls.failed() > 0 => {
            return Err(simulator.all_calls_failed_error());
        }
        Some(error) => {
            answer
                .findings
                .insert(0, findings::stopped(&error, &budget));
            answer.stopped_by = Some(error);
        }
        None => {}
    }
    answer.calls = simulator.calls.made();
    Ok(answer)
}

#[cfg(test)]
mod tests;
