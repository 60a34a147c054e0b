//! The root of one equation whose residual is a yes-or-no outcome, such as `(X <= x) − p`.
//!
//! If each seed's outcome switches just once as x grows, at that seed's *threshold*, then the root
//! is a quantile of the thresholds. The estimate is the sample quantile. The interval lies between
//! two order statistics, and so inverts an exact binomial test (David and Nagaraja, 2003, section
//! 7.1). Most seeds need only one call, which shows that their threshold is below the *window* that
//! holds the root. The few inside the window are located by bisection.
//!
//! The method exits when its calls run out, or as soon as a call contradicts its assumptions.

use statrs::distribution::{Binomial, DiscreteCDF};

use super::Vector;
use super::budget::{Budget, Samples};
use super::space::Space;
use crate::error::Error;

/// The number of seeds in the quantile search's first stage. Each later stage at most doubles the
/// total.
const FIRST_SEEDS: usize = 8;
/// The most seeds that one stage of the quantile search adds, to limit memory use.
const MAX_NEW_SEEDS: usize = 1 << 20;
/// The chance, per stage and per end, that the quantile search narrows its range so far as to exclude
/// the root. It is about the normal tail beyond four standard errors.
const WINDOW_TAIL: f64 = 3e-5;
/// Bisection locates order statistics to this fraction of the range that they span together. Empirical.
const TOLERANCE: f64 = 0.02;
/// The most seeds per stage that are simulated again to check that their yes-or-no outcome switches
/// only once as the coordinate grows. Empirical.
const CHECKED_SEEDS: usize = 16;
/// The fraction of the remaining calls that a stage of the quantile search plans to use. The rest is a
/// margin in case each seed costs more calls than in the previous stage. Empirical.
const PLANNED_FRACTION: f64 = 0.7;
/// Bisection is arithmetic within this fraction of the coordinate's typical length from the feasible
/// point nearest zero, and geometric beyond, so that very wide bounds cost few calls. Empirical.
const ARITHMETIC_FRACTION: f64 = 1e-3;

/// Why a stage of the quantile method could not be completed.
pub(super) enum Stop {
    OutOfCalls,
    /// A call failed, gave a third value, or showed that a seed's outcome switches more than once.
    NotAThreshold,
    Error(Error),
}

/// A seed whose yes-or-no outcome is known to switch at some x with `range[0] < x <= range[1]`.
struct Threshold {
    seed: u64,
    range: [f64; 2],
}

/// A root estimated as a sample quantile of the points at which the seeds' yes-or-no outcomes switch,
/// with its confidence interval.
pub(super) struct Quantile {
    pub(super) estimate: f64,
    /// The root's confidence interval. An end that the samples do not limit is the coordinate's bound.
    pub(super) interval: [f64; 2],
    pub(super) seeds: usize,
    /// The mean residual of the seeds at the estimate.
    pub(super) residual: f64,
}

/// A search for the root of one equation in x whose residual, for each seed, switches once between two
/// values. The root is a quantile of the switching points. Positions are stored as `sign`·x, with
/// `sign` = ±1 chosen so that this quantile is at or above the median.
pub(super) struct QuantileSearch {
    sign: f64,
    /// The residual's two values: before a seed's outcome switches, and from the switch on.
    outcomes: [f64; 2],
    bounds: [f64; 2],
    /// The feasible point nearest zero, and the distance from it within which bisection is arithmetic
    /// rather than geometric.
    scale: [f64; 2],
    /// An interval that holds the root with very high probability. It only ever shrinks.
    window: [f64; 2],
    /// The seeds whose yes-or-no residual may change its value inside `window`, the interval that is
    /// still searched for the root.
    undecided: Vec<Threshold>,
    /// The number of seeds whose outcomes switch below `window`, the interval still searched for the
    /// root.
    below: usize,
    seeds: usize,
    /// The simulator calls per new seed in the latest round of adding seeds and re-estimating the root.
    /// It predicts how many seeds the next round can afford.
    cost: f64,
}

impl QuantileSearch {
    /// Prepares the method if, in the `survey` of a single equation, the residual took one negative
    /// and one positive value, and every seed switched between them at most once and the same way.
    pub(super) fn new(survey: &[Samples], space: &Space) -> Option<Self> {
        let mut survey: Vec<&Samples> = survey.iter().collect();
        survey.sort_by(|a, b| a.point[0].total_cmp(&b.point[0]));
        let mut switches = Vec::new();
        for pair in survey.windows(2) {
            for (before, after) in pair[0].outputs.iter().zip(&pair[1].outputs) {
                let outcomes = [before.as_ref()?[0], after.as_ref()?[0]];
                switches.extend((outcomes[0] != outcomes[1]).then_some(outcomes));
            }
        }
        let [before, after] = *switches.first()?;
        let sign = if before.abs() >= after.abs() {
            1.0
        } else {
            -1.0
        };
        let reflected = |[a, b]: [f64; 2]| if sign > 0.0 { [a, b] } else { [b, a] };
        let bounds = reflected([sign * space.lower[0], sign * space.upper[0]]);
        let is_threshold =
            before * after < 0.0 && switches.iter().all(|other| *other == [before, after]);
        is_threshold.then(|| Self {
            sign,
            outcomes: reflected([before, after]),
            bounds,
            scale: [
                sign * space.origin()[0],
                ARITHMETIC_FRACTION * space.spans[0],
            ],
            window: bounds,
            undecided: Vec::new(),
            below: 0,
            seeds: 0,
            cost: 1.0,
        })
    }

    /// For each of `seeds`, simulates whether its yes-or-no outcome has switched at or before `x`.
    fn have_switched(&self, x: f64, seeds: &[u64], budget: &mut Budget) -> Result<Vec<bool>, Stop> {
        if seeds.len() > budget.left() {
            return Err(Stop::OutOfCalls);
        }
        let point = Vector::from_element(1, self.sign * x);
        let samples = budget
            .sample(&[point], seeds)
            .map_err(Stop::Error)?
            .remove(0);
        let has_switched = |output: Option<Vec<f64>>| match output {
            Some(output) if self.outcomes.contains(&output[0]) => Ok(output[0] == self.outcomes[1]),
            _ => Err(Stop::NotAThreshold),
        };
        samples.outputs.into_iter().map(has_switched).collect()
    }

    /// The number of seeds whose outcomes switch at or before `x`, which must lie in `self.window`.
    /// Only the seeds for which this is not yet known are simulated.
    fn count_up_to(&mut self, x: f64, budget: &mut Budget) -> Result<usize, Stop> {
        let is_unknown = |threshold: &Threshold| threshold.range[0] < x && x < threshold.range[1];
        let unknown = self
            .undecided
            .iter()
            .filter(|threshold| is_unknown(threshold));
        let seeds: Vec<u64> = unknown.map(|threshold| threshold.seed).collect();
        let switched = self.have_switched(x, &seeds, budget)?;
        let unknown = self
            .undecided
            .iter_mut()
            .filter(|threshold| is_unknown(threshold));
        for (threshold, has_switched) in unknown.zip(switched) {
            threshold.range[usize::from(has_switched)] = x;
        }
        Ok(self.below
            + self
                .undecided
                .iter()
                .filter(|threshold| threshold.range[1] <= x)
                .count())
    }

    /// The middle of `range` on a scale that is linear near the feasible point closest to zero, and
    /// logarithmic far from that point.
    fn middle(&self, range: [f64; 2]) -> f64 {
        let [origin, length] = self.scale;
        let [low, high] = range.map(|x| ((x - origin) / length).asinh());
        (origin + length * ((low + high) / 2.0).sinh()).clamp(range[0], range[1])
    }

    /// For each of the increasing `ranks`, bisects to a narrow range that holds that order statistic of
    /// the points where the seeds' outcomes switch. A rank outside the sample gives an end of
    /// `self.window`.
    fn order_statistics<const N: usize>(
        &mut self,
        ranks: [usize; N],
        budget: &mut Budget,
    ) -> Result<[[f64; 2]; N], Stop> {
        let [first, last] = self.window;
        let mut ranges = ranks.map(|rank| {
            if rank > self.seeds {
                [last; 2]
            } else {
                [first, last]
            }
        });
        let resolution = f64::EPSILON.sqrt() * self.scale[1];
        loop {
            let finite = ranges
                .iter()
                .zip(ranks)
                .filter(|(_, rank)| *rank <= self.seeds);
            let extent = finite.map(|(range, _)| range[1]).fold(first, f64::max) - ranges[0][0];
            let tolerance = (TOLERANCE * extent).max(resolution);
            let tolerance = tolerance
                .max(TOLERANCE * TOLERANCE * (last - first) * f64::from(last < self.bounds[1]));
            let Some(&wide) = ranges.iter().find(|range| range[1] - range[0] > tolerance) else {
                return Ok(ranges);
            };
            let x = self.middle(wide);
            let count = self.count_up_to(x, budget)?;
            for (range, rank) in ranges.iter_mut().zip(ranks) {
                if range[0] <= x && x <= range[1] {
                    range[usize::from(count >= rank)] = x;
                }
            }
            if wide.contains(&x) {
                return Ok(ranges);
            }
        }
    }

    /// Adds seeds, and estimates the root and its confidence interval from the points at which the
    /// outcomes of all the seeds so far switch.
    pub(super) fn stage(&mut self, budget: &mut Budget) -> Result<Quantile, Stop> {
        let calls = budget.left();
        let affordable = (PLANNED_FRACTION * calls as f64 / self.cost) as usize;
        let added = self.seeds.clamp(FIRST_SEEDS, MAX_NEW_SEEDS).min(affordable);
        if added < FIRST_SEEDS {
            return Err(Stop::OutOfCalls);
        }
        let range = [f64::NEG_INFINITY, f64::INFINITY];
        let first_new = self.undecided.len();
        self.undecided.extend(
            budget
                .seeds(added)
                .into_iter()
                .map(|seed| Threshold { seed, range }),
        );
        self.seeds += added;
        if self.window[0] > self.bounds[0] {
            self.count_up_to(self.window[0], budget)?;
            self.check_thresholds(first_new, budget)?;
        }

        // The number of thresholds below the root is binomial, whatever their distribution.
        let [before, after] = self.outcomes;
        let probability = before / (before - after);
        let count =
            Binomial::new(probability, self.seeds as u64).map_err(|_| Stop::NotAThreshold)?;
        let rank = |level: f64| count.inverse_cdf(level) as usize;
        let tail = budget.task.delta / 2.0;
        let window_tail = WINDOW_TAIL.min(tail);
        let ranks = [
            rank(window_tail),
            rank(tail),
            rank(0.5).max(1),
            rank(1.0 - tail) + 1,
            rank(1.0 - window_tail) + 1,
        ];
        let [floor, low, middle, high, ceiling] = self.order_statistics(ranks, budget)?;

        self.window = [floor[0], ceiling[1]];
        self.below += self
            .undecided
            .iter()
            .filter(|threshold| threshold.range[1] <= floor[0])
            .count();
        self.undecided
            .retain(|threshold| threshold.range[1] > floor[0] && threshold.range[0] < ceiling[1]);
        self.cost = (calls - budget.left()) as f64 / added as f64;
        let ends = [low[0], high[1]].map(|end| self.sign * end);
        Ok(Quantile {
            estimate: self.sign * (middle[0] + middle[1]) / 2.0,
            interval: [ends[0].min(ends[1]), ends[0].max(ends[1])],
            seeds: self.seeds,
            residual: before + (after - before) * ranks[2] as f64 / self.seeds as f64,
        })
    }

    /// Spot-checks that outcomes switch only once: some seeds from `self.undecided[first..]` that have
    /// not switched at the lower end of `self.window` must not have switched at a lower point either.
    fn check_thresholds(&self, first: usize, budget: &mut Budget) -> Result<(), Stop> {
        let [low, high] = self.window;
        let above = self.undecided[first..]
            .iter()
            .filter(|threshold| threshold.range[0] == low);
        let seeds: Vec<u64> = above
            .map(|threshold| threshold.seed)
            .take(CHECKED_SEEDS)
            .collect();
        let x = (low - (high - low) / 2.0).max(self.middle([self.bounds[0], low]));
        if self.have_switched(x, &seeds, budget)?.contains(&true) {
            return Err(Stop::NotAThreshold);
        }
        Ok(())
    }
}
