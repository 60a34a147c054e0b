//! A run from one checkpoint to the next. The screen, `run` and `reproduce` all go through it.

use std::sync::Arc;

use super::basis::{Calibrations, GroundTruth};
use super::checkpoint::{ActiveBound, Checkpoint, Companion, Update, Weights, pooled_estimates};
use super::control::Control;
use super::pivots::Pivots;
use super::pool::Pool;
use super::value::ObjectiveSampler;
use super::{Errors, KEPT_CHAINS, RegionMethod, Settings, grid};
use crate::approximation::{ChainSpec, Estimation, Estimator, GainRule, Gate, Instruments, Recursion, Step};
use crate::error::Result;
use crate::problem::walk::Baselines;
use crate::theory::{Moments, best_gain};

/// Simulations beyond those that the settings need. They change no result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct RunOptions {
    /// Make every kind of region.
    pub(crate) comparison: bool,
    /// Run a confidence limit's other estimator alongside.
    pub(crate) companion: bool,
    /// Keep every chain at every checkpoint, even with no screen, so that m can change afterwards.
    pub(crate) history: bool,
}

pub(crate) struct Simulation {
    settings: Arc<Settings>,
    pub(crate) ground_truth: Arc<GroundTruth>,
    pool: Pool,
    /// Whether every chain measures its own Jacobian and noise.
    measures_all: bool,
    moments: Option<Moments>,
    companion: Option<Pool>,
    baselines: Option<Baselines>,
    objective: Option<ObjectiveSampler>,
    /// Σ batch · horizon so far, to which work is in proportion.
    effort: f64,
}

impl Simulation {
    pub(crate) fn new(
        settings: Arc<Settings>,
        options: RunOptions,
        calibrations: &Calibrations,
        gate: &Gate,
    ) -> Result<Self> {
        let ground_truth = Arc::new(GroundTruth::new(&settings, calibrations, gate)?);
        let rest = Instruments {
            local: options.comparison || settings.pays_for_jacobians(),
            scaling: options.comparison || settings.region == RegionMethod::RandomScaling,
        };
        let (spec, chains) = (settings.chain_spec(), settings.chains as usize);
        let wants_companion = options.companion && settings.description().limit.is_some();
        Ok(Self {
            companion: wants_companion
                .then(|| Pool::plain(companion_plan(&spec), (chains / 5).max(chains.min(KEPT_CHAINS)))),
            pool: Pool::new(spec, chains, Instruments { local: true, ..rest }, rest),
            measures_all: rest.local,
            moments: ground_truth.moments(&settings),
            baselines: settings.walk().map(|walk| Baselines::new(walk, settings.seed, 0)),
            objective: ObjectiveSampler::new(&settings),
            effort: 0.0,
            ground_truth,
            settings,
        })
    }

    /// Where the chains began, end to end.
    pub(crate) fn starts(&self) -> Vec<f64> {
        self.pool.gather(self.pool.chains, |block| &block.start)
    }

    /// Runs on to the next checkpoint.
    pub(crate) fn advance(&mut self, gate: &Gate) -> Result<Checkpoint> {
        let to = self.affordable(grid::after(self.pool.n).min(self.settings.steps)).max(1);
        let (settings, moments, effort) = (&self.settings, &mut self.moments, &mut self.effort);
        self.pool.advance_with(to, gate, |step| {
            *effort += nominal_work(settings, step);
            if let Some(moments) = moments {
                moments.advance(&settings.recursion, step);
            }
        })?;
        if let Some(companion) = &mut self.companion {
            companion.advance(to, gate)?;
        }
        if let (Some(baselines), Some(walk)) = (&mut self.baselines, settings.walk()) {
            baselines.advance(
                walk,
                settings.charged_work(self.pool.work(), self.pool.jacobian_work()),
                gate,
            )?;
        }
        let mut checkpoint = self.checkpoint(to == self.settings.steps || self.affordable(to + 1) == to);

        let mean = &checkpoint.errors.mean;
        if let Some(objective) =
            self.objective.as_mut().filter(|_| self.settings.description().bounds.contains(mean))
        {
            checkpoint.values = objective.sample(mean, self.settings.recursion.step(to), gate)?;
        }
        Ok(checkpoint)
    }

    /// The last n up to `wanted` that the budget pays for, at the price of the steps so far.
    fn affordable(&self, wanted: u64) -> u64 {
        let Some(budget) = self.settings.budget.filter(|_| self.pool.n > 0) else { return wanted };
        let price = self.settings.charged_work(self.pool.work(), self.pool.jacobian_work()) / self.effort;
        let mut effort = self.effort;
        let paid = |&n: &u64| {
            effort += nominal_work(&self.settings, &self.settings.recursion.step(n));
            price * effort <= budget * (1.0 + 1e-12)
        };
        (self.pool.n + 1..=wanted).take_while(paid).last().unwrap_or(self.pool.n)
    }

    fn checkpoint(&self, is_last: bool) -> Checkpoint {
        let (pool, settings, truth) = (&self.pool, &self.settings, self.ground_truth.optimum());
        let (recursion, first, d) = (&settings.recursion, &pool.blocks[0], settings.dimension());
        let (points, estimates) = (pool.points(), pooled_estimates(pool));
        let companion = |pool: &Pool| Companion {
            size: Errors::of(d, &pool.points(), truth).size(),
            points: pool.gather(KEPT_CHAINS, |block| block.reported()),
        };
        let is_weighted = recursion.estimation.estimator == Estimator::Importance;
        Checkpoint {
            n: pool.n,
            is_last,
            work: pool.work(),
            jacobian_work: pool.jacobian_work(),
            raw: pool.gather(if recursion.is_averaged() { KEPT_CHAINS } else { 0 }, |block| &block.theta),
            errors: Errors::of(d, &points, truth),
            points,
            exact_rmse: self.moments.as_ref().map(|moments| moments.mse(recursion.is_averaged()).sqrt()),
            active_bound: ActiveBound::of(pool),
            gain: if recursion.gain_rule == GainRule::Fixed {
                recursion.a
            } else {
                pool.mean(|block| block.gain)
            },
            gain_estimate: estimates
                .as_ref()
                .and_then(|found| best_gain(found, 1.0 + pool.spec.variance_exponent, false)),
            weights: estimates.as_ref().filter(|_| is_weighted).and_then(|found| Weights::of(pool, found)),
            estimates,
            values: Vec::new(),
            update: Update {
                before: pool.before.clone(),
                direction: first.lever(recursion.averaging).1.to_vec(),
                gain: first.gain,
                after: first.theta.clone(),
            },
            plug_in: self.measures_all.then(|| Pivots::plug_in(pool, settings.sandwich(), truth)).flatten(),
            scaling: first.scaling_variances().and_then(|_| Pivots::random_scaling(pool, truth)),
            control: settings
                .walk()
                .zip(self.baselines.as_ref())
                .map(|(walk, baselines)| Control::measure(pool, walk, baselines)),
            companion: self.companion.as_ref().map(companion),
        }
    }
}

fn nominal_work(settings: &Settings, step: &Step) -> f64 {
    step.batch as f64
        * if settings.description().uses_horizon(settings.recursion.estimation) {
            step.horizon as f64
        } else {
            1.0
        }
}

/// The other of `plain` and `importance`. As in Botev and Lloyd, `plain` does not learn its gain.
pub(super) fn companion_plan(spec: &ChainSpec) -> ChainSpec {
    let recursion = &spec.recursion;
    let estimator = recursion.estimation.estimator.counterpart();
    let gain_rule = match (estimator, recursion.gain_rule) {
        (Estimator::Plain, GainRule::Adaptive) => GainRule::Garthwaite,
        (_, rule) => rule,
    };
    ChainSpec {
        recursion: Recursion {
            estimation: Estimation { estimator, ..recursion.estimation },
            gain_rule,
            ..recursion.clone()
        },
        ..spec.clone()
    }
}
