//! A run from one checkpoint to the next. The screen, `run` and `reproduce` all go through it.

use std::sync::Arc;

use super::basis::{Basis, Calibrations};
use super::checkpoint::{ActiveBound, Checkpoint, Companion, Update, Weights, pooled_estimates};
use super::control::Control;
use super::pivots::Pivots;
use super::pool::Pool;
use super::value::Valuer;
use super::{Errors, KEPT_CHAINS, RegionMethod, Settings, grid};
use crate::approximation::{Estimator, GainRule, Gate, Instruments, Method, Plan, Recipe, Step};
use crate::error::Result;
use crate::problem::walk::Rivals;
use crate::theory::{Moments, best_gain};

/// Simulations beyond those that the settings need. They change no result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Extras {
    /// Make every kind of region.
    pub(crate) comparison: bool,
    /// Run a confidence limit's other estimator alongside.
    pub(crate) companion: bool,
    /// Keep every chain at every checkpoint, even with no screen, so that m can change afterwards.
    pub(crate) history: bool,
}

pub(crate) struct Simulation {
    settings: Arc<Settings>,
    pub(crate) basis: Arc<Basis>,
    pool: Pool,
    /// Whether every chain measures its own slope and noise.
    measures_all: bool,
    moments: Option<Moments>,
    companion: Option<Pool>,
    rivals: Option<Rivals>,
    valuer: Option<Valuer>,
    /// Σ batch · horizon so far, to which work is in proportion.
    effort: f64,
}

impl Simulation {
    pub(crate) fn new(
        settings: Arc<Settings>,
        extras: Extras,
        calibrations: &Calibrations,
        gate: &Gate,
    ) -> Result<Self> {
        let basis = Arc::new(Basis::new(&settings, calibrations, gate)?);
        let rest = Instruments {
            local: extras.comparison || settings.pays_for_slopes(),
            scaling: extras.comparison || settings.region == RegionMethod::RandomScaling,
        };
        let (plan, chains) = (settings.plan(), settings.chains as usize);
        let wants_companion = extras.companion && settings.description().limit.is_some();
        Ok(Self {
            companion: wants_companion
                .then(|| Pool::plain(companion_plan(&plan), (chains / 5).max(chains.min(KEPT_CHAINS)))),
            pool: Pool::new(plan, chains, Instruments { local: true, ..rest }, rest),
            measures_all: rest.local,
            moments: basis.moments(&settings),
            rivals: settings.walk().map(|walk| Rivals::new(walk, settings.seed, 0)),
            valuer: Valuer::new(&settings),
            effort: 0.0,
            basis,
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
                moments.advance(&settings.recipe, step);
            }
        })?;
        if let Some(companion) = &mut self.companion {
            companion.advance(to, gate)?;
        }
        if let (Some(rivals), Some(walk)) = (&mut self.rivals, settings.walk()) {
            rivals.advance(walk, settings.cost(self.pool.work(), self.pool.slope_work()), gate)?;
        }
        let mut checkpoint = self.checkpoint(to == self.settings.steps || self.affordable(to + 1) == to);

        let mean = &checkpoint.errors.mean;
        if let Some(valuer) =
            self.valuer.as_mut().filter(|_| self.settings.description().bounds.contains(mean))
        {
            checkpoint.values = valuer.sample(mean, self.settings.recipe.step(to), gate)?;
        }
        Ok(checkpoint)
    }

    /// The last n up to `wanted` that the budget pays for, at the price of the steps so far.
    fn affordable(&self, wanted: u64) -> u64 {
        let Some(budget) = self.settings.budget.filter(|_| self.pool.n > 0) else { return wanted };
        let price = self.settings.cost(self.pool.work(), self.pool.slope_work()) / self.effort;
        let mut effort = self.effort;
        let paid = |&n: &u64| {
            effort += nominal_work(&self.settings, &self.settings.recipe.step(n));
            price * effort <= budget * (1.0 + 1e-12)
        };
        (self.pool.n + 1..=wanted).take_while(paid).last().unwrap_or(self.pool.n)
    }

    fn checkpoint(&self, is_last: bool) -> Checkpoint {
        let (pool, settings, truth) = (&self.pool, &self.settings, self.basis.optimum());
        let (recipe, first, d) = (&settings.recipe, &pool.blocks[0], settings.dimension());
        let (points, estimates) = (pool.points(), pooled_estimates(pool));
        let companion = |pool: &Pool| Companion {
            size: Errors::of(d, &pool.points(), truth).size(),
            points: pool.gather(KEPT_CHAINS, |block| block.reported()),
        };
        let is_weighted = recipe.method.estimator == Estimator::Importance;
        Checkpoint {
            n: pool.n,
            is_last,
            work: pool.work(),
            slope_work: pool.slope_work(),
            raw: pool.gather(if recipe.is_averaged() { KEPT_CHAINS } else { 0 }, |block| &block.theta),
            errors: Errors::of(d, &points, truth),
            points,
            exact_rmse: self.moments.as_ref().map(|moments| moments.mse(recipe.is_averaged()).sqrt()),
            active_bound: ActiveBound::of(pool),
            gain: if recipe.gain_rule == GainRule::Fixed { recipe.a } else { pool.mean(|block| block.gain) },
            gain_estimate: estimates
                .as_ref()
                .and_then(|found| best_gain(found, 1.0 + pool.plan.variance_exponent, false)),
            weights: estimates.as_ref().filter(|_| is_weighted).and_then(|found| Weights::of(pool, found)),
            estimates,
            values: Vec::new(),
            update: Update {
                before: pool.before.clone(),
                direction: first.lever(recipe.averaging).1.to_vec(),
                gain: first.gain,
                after: first.theta.clone(),
            },
            plug_in: self.measures_all.then(|| Pivots::plug_in(pool, settings.sandwich(), truth)).flatten(),
            scaling: first.scaling_variances().and_then(|_| Pivots::random_scaling(pool, truth)),
            control: settings
                .walk()
                .zip(self.rivals.as_ref())
                .map(|(walk, rivals)| Control::measure(pool, walk, rivals)),
            companion: self.companion.as_ref().map(companion),
        }
    }
}

fn nominal_work(settings: &Settings, step: &Step) -> f64 {
    step.batch as f64
        * if settings.description().uses_horizon(settings.recipe.method) { step.horizon as f64 } else { 1.0 }
}

/// The other of `plain` and `importance`. As in Botev and Lloyd, `plain` does not learn its gain.
pub(super) fn companion_plan(plan: &Plan) -> Plan {
    let recipe = &plan.recipe;
    let estimator = recipe.method.estimator.counterpart();
    let gain_rule = match (estimator, recipe.gain_rule) {
        (Estimator::Plain, GainRule::Adaptive) => GainRule::Garthwaite,
        (_, rule) => rule,
    };
    Plan {
        recipe: Recipe { method: Method { estimator, ..recipe.method }, gain_rule, ..recipe.clone() },
        ..plan.clone()
    }
}
