//! The public [`Solve`] builder, which seeks the best answer within a budget of simulation calls,
//! and its [`Solution`]. This is the library's counterpart of `monro solve`. The search itself is
//! in [`crate::solve`].

use std::sync::Arc;

use super::problem::{Closure, coordinates, simulator};
use super::{Canceller, Finding, Problem, Random, Region, Sample};
use crate::approximation::Gate;
use crate::error::Error;
use crate::math::inference::Interval;
use crate::solve::{self, Answer, Task};

/// A builder that solves a [`Problem`] within a budget of simulation calls, with no step sizes to
/// tune. Choose the budget, and then call [`Solve::finish`].
///
/// ```
/// use monro::{Sample, Solve};
///
/// // Buy at 1 and sell at 4, to an exponential demand with mean 10. The best order is 10 ln 4.
/// let solution = Solve::from_fn([[0.0, f64::INFINITY]], |order, random| {
///     let demand = 10.0 * random.exponential();
///     Sample::Cost(order[0] - 4.0 * order[0].min(demand))
/// })
/// .start([1.0])
/// .calls(5000)
/// .delta(0.0001)
/// .finish()?;
/// assert!(solution.calls <= 5000);
/// assert!(solution.region.unwrap().contains(&[10.0 * 4.0_f64.ln()]));
/// # Ok::<(), monro::Error>(())
/// ```
#[must_use]
pub struct Solve {
    problem: Box<dyn Problem>,
    task: Task,
    progress: Box<dyn FnMut(&Solution) + Send>,
    gate: Arc<Gate>,
}

/// The result of a [`Solve`]: an estimate of the solution, its confidence region, and any warnings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The estimate of the optimum or root.
    pub estimate: Vec<f64>,
    /// A confidence interval `[low, high]` for each coordinate separately. The ends are infinite if
    /// there is no confidence region.
    pub intervals: Vec<[f64; 2]>,
    /// The joint confidence region for all coordinates. `None` if the samples do not support a
    /// reliable one.
    pub region: Option<Region>,
    /// A confidence interval `[low, high]` for the optimal mean cost. `None` if the problem's
    /// samples include no cost, or there is no confidence region.
    pub value: Option<[f64; 2]>,
    /// Total number of calls of [`Problem::sample`], including those that failed.
    pub calls: u64,
    /// Number of calls of [`Problem::sample`] that returned NaN or an infinity.
    pub failed_calls: u64,
    /// The text of each diagnosed problem that casts doubt on the estimate.
    pub warnings: Vec<String>,
    /// Everything that was diagnosed during the search, whether or not it casts doubt on the
    /// estimate.
    pub findings: Vec<Finding>,
}

impl Solution {
    fn of(answer: &Answer) -> Self {
        Self {
            estimate: answer.estimate.clone(),
            intervals: answer
                .intervals
                .clone()
                .unwrap_or_else(|| vec![[f64::NEG_INFINITY, f64::INFINITY]; answer.estimate.len()]),
            region: answer.region.clone().map(Region),
            value: answer.value.map(Interval::ends),
            calls: answer.calls,
            failed_calls: answer.failed_calls,
            warnings: answer.warnings(),
            findings: answer.findings.iter().map(Finding::of).collect(),
        }
    }
}

impl Solve {
    /// Creates a solve with the defaults: 2,000 calls and a 95% confidence region. The problem's
    /// bounds may be infinite if [`Solve::start`] gives a starting point.
    pub fn new(problem: impl Problem) -> Self {
        Self {
            problem: Box::new(problem),
            task: Task::default(),
            progress: Box::new(|_| {}),
            gate: Arc::default(),
        }
    }

    /// Creates a solve like [`Solve::new`], from each coordinate's `[low, high]` bounds and a
    /// closure that plays the part of [`Problem::sample`].
    pub fn from_fn(
        bounds: impl Into<Vec<[f64; 2]>>,
        sample: impl Fn(&[f64], &mut Random) -> Sample + Send + Sync + 'static,
    ) -> Self {
        Self::new(Closure {
            bounds: bounds.into(),
            sample,
        })
    }

    /// Sets the budget: the maximum number of calls of [`Problem::sample`].
    pub fn calls(mut self, calls: u64) -> Self {
        self.task.calls = calls;
        self
    }

    /// Sets the point from which the search starts. The default is the middle of the bounds.
    pub fn start(mut self, point: impl Into<Vec<f64>>) -> Self {
        self.task.start = Some(point.into());
        self
    }

    /// Sets one minus the confidence level: 0.05 gives a 95% confidence region.
    pub fn delta(mut self, delta: f64) -> Self {
        self.task.delta = delta;
        self
    }

    /// Sets the seed from which every random number of the search is derived.
    pub fn seed(mut self, seed: u64) -> Self {
        self.task.seed = seed;
        self
    }

    /// Makes the search maximise the mean cost instead of minimising it.
    pub fn maximise(mut self) -> Self {
        self.task.maximises = true;
        self
    }

    /// Sets a function that is called with the solution so far after each batch of simulation
    /// calls. Its intervals are provisional: only those of the final solution have been confirmed.
    pub fn on_progress(mut self, progress: impl FnMut(&Solution) + Send + 'static) -> Self {
        self.progress = Box::new(progress);
        self
    }

    /// Returns a handle that makes [`Solve::finish`] return early, with the answer so far.
    #[must_use]
    pub fn canceller(&self) -> Canceller {
        Canceller(Arc::clone(&self.gate))
    }

    /// Runs the search on the calling thread, within the budget of calls. The same seed always
    /// gives the same solution.
    ///
    /// # Errors
    /// If the bounds, the starting point or a setting are invalid, a sample breaks the rules of
    /// [`Problem::sample`], or every call fails.
    pub fn finish(mut self) -> Result<Solution, Error> {
        let coordinates = coordinates(&*self.problem)?;
        let first = self.task.first_point(&coordinates)?;
        let mut simulator = simulator(self.problem, &coordinates, &first);
        self.task.aim(&mut simulator)?;
        let answer = solve::solve(&simulator, &self.task, &self.gate, &mut |answer| {
            (self.progress)(&Solution::of(answer));
        })?;
        match answer.stopped_by {
            Some(error) if error != Error::Interrupted => Err(error),
            _ => Ok(Solution::of(&answer)),
        }
    }
}
