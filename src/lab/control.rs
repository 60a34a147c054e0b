//! The estimates of μ in a run that tunes a control variate.

use super::KEPT_CHAINS;
use super::pool::Pool;
use crate::approximation::{Block, Tally};
use crate::inference::{Share, quantile};
use crate::problem::walk::{Baselines, MeanEstimate, Walk};
use crate::random::Lanes;

/// One chain's μ_n with its three variance estimators.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimate {
    /// Its interval uses Ŝ², as the paper's experiments do.
    pub(crate) mean: MeanEstimate,
    /// S², Ŝ² and S̃².
    pub(crate) variances: [f64; 3],
}

/// What is measured over the pool, and on one run of the other estimators at the same work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    /// The pool's mean of the exact v(θ_n).
    pub(crate) variance_now: f64,
    /// Its mean along the path so far, which is what Ŝ² estimates.
    pub(crate) exact_variance: f64,
    pub(crate) naive: Option<MeanEstimate>,
    pub(crate) linear: Option<MeanEstimate>,
    pub(crate) sample_average: Option<(MeanEstimate, [f64; 2])>,
}

#[derive(Clone, Debug)]
pub(crate) struct Control {
    pub(crate) summary: Summary,
    /// The first chains'.
    pub(crate) estimates: Vec<Estimate>,
    /// Each chain's error in standard errors.
    scores: Vec<f32>,
}

impl Control {
    pub(super) fn measure(pool: &Pool, walk: &Walk, baselines: &Baselines) -> Self {
        let of_block = |block: &Block| {
            let tally = block.tally.as_ref()?;
            let variances = [tally.pooled_variance(), tally.within_variance(), tally.between_variance()];
            let estimate = |lane| Estimate {
                mean: MeanEstimate {
                    mean: tally.mean[lane],
                    variance: variances[1][lane],
                    paths: tally.samples,
                },
                variances: variances.map(|variance| variance[lane]),
            };
            Some((0..block.state.live).map(estimate).collect::<Vec<_>>())
        };
        let all: Vec<Estimate> = pool.blocks.iter().filter_map(of_block).flatten().collect();
        let tallied =
            |of: fn(&Tally) -> Lanes| pool.mean(|block| block.tally.as_ref().map_or(Lanes::ZERO, of));
        let summary = Summary {
            variance_now: pool.points().chunks_exact(2).map(|theta| walk.variance(theta)).sum::<f64>()
                / pool.chains as f64,

            exact_variance: tallied(Tally::exact_variance),
            naive: baselines.naive(),
            linear: baselines.linear(),
            sample_average: baselines.sample_average(),
        };
        let scores = all
            .iter()
            .map(|Estimate { mean, .. }| ((mean.mean - walk.mean()) / mean.standard_error()) as f32)
            .collect();
        Self { summary, scores, estimates: all.into_iter().take(KEPT_CHAINS).collect() }
    }

    /// The share of chains whose interval μ_n ± z Ŝ/√(mn) holds μ.
    pub(super) fn coverage(&self, delta: f64) -> Share {
        let z = quantile::normal(delta / 2.0);
        Share::of(self.scores.iter().map(|&score| f64::from(score).abs() <= z))
    }
}
