//! The budget of simulator calls. Every call of the search goes through [`Budget`], which keeps to
//! the limit and never uses a seed twice, so that each new sample is independent of earlier ones.

use rand::Rng;

use super::statistics::{Estimate, ROUNDING_ERROR};
use super::{Task, Vector};
use crate::approximation::Gate;
use crate::error::Result;
use crate::input::simulator::{AnswerKind, Replies, Simulator};
use crate::math::random::generator;

/// The simulator's outputs at one point, on each of a list of seeds. `None` marks a failed call.
#[derive(Clone)]
pub(super) struct Samples {
    pub(super) point: Vector,
    pub(super) outputs: Vec<Option<Vec<f64>>>,
}

impl Samples {
    /// The sample mean of entry `k` of the outputs. Entry 0 is the objective, if there is one.
    pub(super) fn mean(&self, k: usize) -> Estimate {
        Estimate::of(self.outputs.iter().flatten().map(|output| output[k]))
    }

    /// Whether at least half of the calls succeeded.
    pub(super) fn mostly_succeeded(&self) -> bool {
        2 * self.outputs.iter().flatten().count() >= self.outputs.len()
    }

    /// The mean amount by which the objective here exceeds the objective at `base`. Both must have
    /// been sampled on the same seeds.
    pub(super) fn rise_from(&self, base: &Self) -> Estimate {
        let pairs = self.outputs.iter().zip(&base.outputs);
        let pairs = pairs.filter_map(|(here, there)| here.as_ref().zip(there.as_ref()));
        Estimate::of(pairs.map(|(here, there)| here[0] - there[0]))
    }

    /// Whether the objective here is significantly higher than at `base`, and by more than rounding
    /// could explain.
    pub(super) fn is_worse_than(&self, base: &Self) -> bool {
        let rise = self.rise_from(base);
        rise.is_significant() && rise.value > ROUNDING_ERROR * base.mean(0).value.abs()
    }
}

/// The gradient or the residuals in one simulator `output`: its last `d` entries, one per coordinate.
pub(super) fn psi_of(output: &[f64], d: usize) -> Vector {
    Vector::from_column_slice(&output[output.len() - d..])
}

/// The simulator, the calls that may still be made, and what the calls have shown about its noise.
pub(super) struct Budget<'a> {
    pub(super) simulator: &'a Simulator,
    pub(super) task: &'a Task,
    gate: &'a Gate,
    /// The number of calls that the simulator had made before the search began.
    earlier_calls: u64,
    /// A counter from which each seed is derived.
    seed_counter: u64,
    /// The number of calls that are kept back for later phases, and that [`Self::left`] excludes.
    pub(super) reserve: usize,
    /// Whether any call has succeeded.
    pub(super) has_succeeded: bool,
    /// Whether two calls with the same point and seed have given different outputs.
    pub(super) is_unrepeatable: bool,
}

/// Maps the integers of `bits` bits one-to-one onto themselves, so that consecutive counters give
/// unrelated seeds. The odd multipliers are those of MurmurHash3's finaliser.
fn scrambled(counter: u64, bits: u64) -> u64 {
    let mask = u64::MAX >> (64 - bits);
    let mix = |x: u64, multiplier: u64| (x ^ x >> (bits / 2)).wrapping_mul(multiplier) & mask;
    let multipliers = [0xff51_afd7_ed55_8ccd, 0xc4ce_b9fe_1a85_ec53, 1];
    multipliers.into_iter().fold(counter & mask, mix)
}

impl<'a> Budget<'a> {
    pub(super) fn new(simulator: &'a Simulator, task: &'a Task, gate: &'a Gate) -> Self {
        Self {
            simulator,
            task,
            gate,
            earlier_calls: simulator.calls.made(),
            seed_counter: generator(task.seed).next_u64(),
            reserve: 0,
            has_succeeded: false,
            is_unrepeatable: false,
        }
    }

    /// The part of the simulator's output that the search uses.
    pub(super) fn answers(&self) -> AnswerKind {
        if self.task.uses_values_only {
            AnswerKind::Values
        } else {
            self.simulator.answers
        }
    }

    /// The total number of simulator calls that the search may make.
    pub(super) fn total(&self) -> usize {
        self.task.calls.saturating_sub(self.earlier_calls) as usize
    }

    pub(super) fn spent(&self) -> usize {
        (self.simulator.calls.made() - self.earlier_calls) as usize
    }

    /// The number of calls that the current phase of the search may still make.
    pub(super) fn left(&self) -> usize {
        self.total().saturating_sub(self.spent() + self.reserve)
    }

    /// The number of calls in `fraction` of the whole budget.
    pub(super) fn share(&self, fraction: f64) -> usize {
        (fraction * self.total() as f64) as usize
    }

    /// Returns `count` seeds that have not been used before.
    pub(super) fn seeds(&mut self, count: usize) -> Vec<u64> {
        let fresh = |_| {
            self.seed_counter = self.seed_counter.wrapping_add(1);
            scrambled(self.seed_counter, self.task.seed_bits)
        };
        (0..count).map(fresh).collect()
    }

    /// Calls the simulator once for each pair of a point and a seed. The caller must have checked
    /// that enough calls are left.
    pub(super) fn ask(&mut self, points: &[Vec<f64>], seeds: &[u64]) -> Result<Replies> {
        assert!(points.len() <= self.left(), "calls are planned in advance");
        let replies = self.simulator.ask(points, seeds, self.gate)?;
        self.has_succeeded |= (0..points.len()).any(|k| replies.get(k).is_some());
        Ok(replies)
    }

    /// Simulates every one of `points` on every one of `seeds`: common random numbers.
    pub(super) fn sample(&mut self, points: &[Vector], seeds: &[u64]) -> Result<Vec<Samples>> {
        let count = seeds.len();
        let repeated = |point: &Vector| vec![point.as_slice().to_vec(); count];
        let calls: Vec<Vec<f64>> = points.iter().flat_map(repeated).collect();
        let replies = if calls.is_empty() {
            None
        } else {
            Some(self.ask(&calls, &seeds.repeat(points.len()))?)
        };
        let output = |k: usize| replies.as_ref()?.get(k).map(Vec::from);
        let samples = |(k, point): (usize, &Vector)| Samples {
            point: point.clone(),
            outputs: (k * count..(k + 1) * count).map(output).collect(),
        };
        Ok(points.iter().enumerate().map(samples).collect())
    }

    /// Simulates every one of `points` on the same `count` unused seeds.
    pub(super) fn sample_afresh(
        &mut self,
        points: &[Vector],
        count: usize,
    ) -> Result<Vec<Samples>> {
        let seeds = self.seeds(count);
        self.sample(points, &seeds)
    }
}
