//! How importance sampling is doing (Botev and Lloyd's Section 4.3).

use crate::random::Lanes;
use crate::simulation::Pool;
use crate::text::digits;
use crate::theory::Constants;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weights {
    /// Should be near 1.
    pub(crate) mean: f64,
    /// The variance of plain Robbins-Monro's estimate over this one's. Should be above 1.
    pub(crate) efficiency: f64,
}

impl Weights {
    /// For a pool that seeks the θ with this tail probability.
    pub(super) fn of(pool: &Pool, estimates: &Constants, tail: f64) -> Self {
        let batch = pool.spec.recursion.step(pool.n).batch as f64;
        let variance =
            estimates.noise[0] * (pool.n as f64).powf(-pool.spec.variance_exponent) * batch;
        let mean = pool.mean(|block| block.tally.as_ref().map_or(Lanes::ZERO, |tally| tally.mean));
        Self {
            mean,
            efficiency: tail * (1.0 - tail) / variance,
        }
    }

    /// A warning, if either is far below 1.
    pub(super) fn warning(self) -> Option<String> {
        let (name, value) = if self.efficiency < 0.5 {
            ("efficiency", self.efficiency)
        } else if self.mean < 0.7 {
            ("mean weight", self.mean)
        } else {
            return None;
        };
        Some(format!(
            "The {name} is {}, far below 1: the sampling model is far from the limit, \
             and the errors are unreliable. Use estimator plain.",
            digits(value, 2)
        ))
    }
}
