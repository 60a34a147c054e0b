//! Every setting, declared once. Flags, file keys, controls, checks and the reference page follow from this.

use super::value::Domain::{Choice, Point, Real, Whole};
use super::value::Stride::{By, Coarse, Doubling, Fine};
use super::value::{Domain, Field, Value};
use super::{RegionMethod, Resolved, Settings};
use crate::approximation::{Averaging, Estimator, GainRule, Horizon, Projection, Restart};
use crate::error::Result;
use crate::problem::Family;
use crate::problem::profile::{Side, Statistic};
use crate::text::{Named, named};

pub(crate) const MOST_STEPS: u64 = 1_000_000_000_000;

/// When a setting has any effect.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    Always,
    /// a is in use, if only for a burn-in.
    OwnGain,
    Adaptive,
    Polyak,
    Differences,
    Horizon,
    Queue,
    Discountable,
    Of(Family),
    /// Problems that bring no truth of their own.
    Unsolved,
}

pub(crate) struct Declaration {
    /// What the control line calls it.
    pub(crate) symbol: &'static str,
    pub(crate) domain: Domain,
    /// The word for having no value, if it may have none.
    pub(crate) absent: Option<&'static str>,
    pub(crate) scope: Scope,
    pub(crate) help: &'static str,
    get: fn(&Resolved) -> Value,
    set: fn(&mut Resolved, &Value),
}

macro_rules! declare {
    ($($key:ident $name:literal $(as $symbol:literal)? = $($field:ident).+ : $domain:expr $(, or $absent:literal)?;
       $scope:expr, $help:literal;)+) => {
        named! {
            /// A setting.
            Key { $($key = $name,)+ }
        }

        const DECLARATIONS: &[Declaration] = &[$(Declaration {
            symbol: [$($symbol,)? $name][0],
            domain: $domain,
            absent: [$(Some($absent),)? None][0],
            scope: $scope,
            help: $help,
            get: |values| values.$($field).+.to_value(),
            set: |values, value| {
                if let Some(value) = Field::from_value(value) {
                    values.$($field).+ = value;
                }
            },
        }),+];
    };
}

declare! {
    A "a" = recursion.a: Real(1e-30, 1e30, Fine);
        Scope::OwnGain, "The gain: step n has length a / (offset + n^gamma)";
    Gamma "gamma" as "γ" = recursion.gamma: Real(0.0, 1.5, By(0.05));
        Scope::Always, "How fast the steps shrink. The theory needs it above 0.5 and at most 1";
    M "m" = m: Whole(2, 100_000, Fine);
        Scope::Always, "Replications, or batches, in one confidence region. More than the dimension";
    Delta "delta" as "δ" = delta: Real(1e-9, 0.99, Coarse);
        Scope::Always, "One minus the confidence level";
    Offset "offset" = recursion.offset: Real(0.0, 1e12, Coarse);
        Scope::Always, "Shortens the first steps and leaves the later ones";
    GainRule "gain-rule" as "gain" = recursion.gain_rule: Choice(GainRule::NAMES);
        Scope::Always, "Keep a, use Garthwaite and Buckland's constant, or let each chain learn its gain";
    GainBurnIn "gain-burn-in" = recursion.gain_burn_in: Whole(1, 1_000_000_000, Coarse);
        Scope::Adaptive, "Steps before the adaptive rule begins to trust its slope";
    Averaging "averaging" = recursion.averaging: Choice(Averaging::NAMES);
        Scope::Always, "Report the average of the iterates. Bather's form also averages the gradients";
    BurnIn "burn-in" = recursion.burn_in: Whole(0, MOST_STEPS, Coarse);
        Scope::Polyak, "Iterates left out of the average";
    Region "region" = region: Choice(RegionMethod::NAMES);
        Scope::Always, "How a confidence region is made: from m chains, or from one";
    Estimator "estimator" = recursion.estimation.estimator: Choice(Estimator::NAMES);
        Scope::Always, "How the gradient, or the residual, is simulated";
    Crn "crn" = recursion.estimation.crn: Choice(bool::NAMES);
        Scope::Differences, "Use common random numbers within a difference";
    Probe "probe" as "c" = recursion.probe: Real(1e-30, 1e30, Fine);
        Scope::Differences, "A difference reaches probe * n^-decay from the iterate";
    ProbeDecay "probe-decay" as "ν" = recursion.probe_decay: Real(0.0, 5.0, By(0.05));
        Scope::Differences, "How fast the probe shrinks";
    Batch "batch" = recursion.batch: Real(0.001, 1e9, Doubling);
        Scope::Always, "Step n uses batch * n^growth replicates or busy cycles, rounded up";
    BatchGrowth "batch-growth" as "p" = recursion.batch_growth: Real(0.0, 5.0, By(0.25));
        Scope::Always, "How fast the batch grows";
    Horizon "horizon" = recursion.horizon: Real(0.001, 1e9, Doubling);
        Scope::Horizon, "Step n simulates horizon * n^growth customers, rounded up";
    HorizonGrowth "horizon-growth" as "q" = recursion.horizon_growth: Real(0.0, 5.0, By(0.25));
        Scope::Queue, "How fast the horizon grows";
    Restart "restart" = recursion.estimation.restart: Choice(Restart::NAMES);
        Scope::Queue, "Begin each step with an empty queue, or carry its state on";
    Discount "discount" as "ρ" = recursion.estimation.discount: Real(0.01, 10.0, Fine), or "none";
        Scope::Discountable, "Discount an infinite sum at this rate. The horizon becomes horizon * ln(n+1)";
    Start "start" = recursion.start: Point, or "uniform";
        Scope::Always, "Where the chains begin";
    Projection "projection" = recursion.projection: Choice(Projection::NAMES);
        Scope::Always, "Keep to the box, go anywhere, or start again in a larger box on leaving it";
    Successes "successes" = parameters.successes: Whole(0, 1_000_000, By(1.0));
        Scope::Of(Family::Binomial), "The observed count";
    Trials "trials" = parameters.trials: Whole(1, 1_000_000, Fine);
        Scope::Of(Family::Binomial), "The number of trials";
    Tail "tail" = parameters.tail: Real(1e-9, 0.4, Coarse);
        Scope::Of(Family::Binomial), "The chance of so few successes at the upper limit";
    Level "level" = parameters.level: Real(0.5, 0.99999, By(0.01));
        Scope::Of(Family::Limit), "The two-sided confidence level of the profile limits";
    Side "side" = parameters.side: Choice(Side::NAMES);
        Scope::Of(Family::Limit), "Which profile limit the lab shows";
    Statistic "statistic" = parameters.statistic: Choice(Statistic::NAMES);
        Scope::Of(Family::Limit), "What orders the simulated tables: Wald's limit or the estimate";
    From "from" = parameters.from: Whole(1, 199, By(1.0)), or "middle";
        Scope::Of(Family::Walk), "The first state of the walk";
    Timeout "timeout" = parameters.timeout: Real(0.05, 1e6, Coarse);
        Scope::Of(Family::Command), "Seconds that a simulator may stay silent";
    Truth "truth" = truth: Point, or "unknown";
        Scope::Unsolved, "The known answer to a problem of your own, for RMSE and coverage";
    Chains "chains" = chains: Whole(1, 100_000_000, Coarse);
        Scope::Always, "Independent chains in the pool";
    Steps "steps" = steps: Whole(1, MOST_STEPS, Doubling);
        Scope::Always, "The last n";
    Budget "budget" = budget: Real(1.0, 1e18, Coarse), or "none";
        Scope::Always, "Stop when a chain has done this much simulation work";
    Seed "seed" = seed: Whole(0, u64::MAX, By(1.0));
        Scope::Always, "Fixes every random number";
    Threads "threads" = threads: Whole(1, 256, By(1.0)), or "all";
        Scope::Always, "Threads to simulate on. Results do not depend on it";
}

impl Key {
    pub(crate) fn declaration(self) -> &'static Declaration {
        &DECLARATIONS[self as usize]
    }

    pub(crate) fn parse(self, text: &str) -> Result<Value> {
        self.declaration().domain.parse(self.name(), self.declaration().absent, text)
    }

    pub(crate) fn text(self, value: &Value) -> String {
        value.text(self.declaration().absent)
    }

    /// What is allowed, in words.
    pub(crate) fn allowed(self) -> String {
        let Declaration { domain, absent, .. } = self.declaration();
        domain.describe() + &absent.map_or(String::new(), |word| format!(", or {word}"))
    }
}

impl Resolved {
    pub(crate) fn get(&self, key: Key) -> Value {
        (key.declaration().get)(self)
    }

    pub(super) fn set(&mut self, key: Key, value: &Value) {
        (key.declaration().set)(self, value);
    }
}

impl Scope {
    pub(crate) fn holds(self, settings: &Settings) -> bool {
        let (recursion, description) = (&settings.recursion, settings.description());
        match self {
            Self::Always => true,
            Self::OwnGain => recursion.gain_rule == GainRule::Fixed || description.limit.is_none(),
            Self::Adaptive => recursion.gain_rule == GainRule::Adaptive,
            Self::Polyak => recursion.averaging == Averaging::Polyak,
            Self::Differences => recursion.estimation.estimator.is_difference(),
            Self::Horizon => description.uses_horizon(recursion.estimation),
            Self::Queue => {
                description.horizon == Horizon::SteadyState && !recursion.estimation.estimator.uses_cycles()
            }
            Self::Discountable => description.horizon == Horizon::Discountable,
            Self::Of(family) => settings.source.family() == family,
            Self::Unsolved => settings.source.is_unsolved(),
        }
    }

    /// When it holds, in words.
    pub(crate) fn describe(self) -> &'static str {
        match self {
            Self::Always | Self::Of(Family::Plain) => "always",
            Self::OwnGain => "unless a confidence limit's gain rule sets it",
            Self::Adaptive => "with gain-rule adaptive",
            Self::Polyak => "with averaging polyak",
            Self::Differences => "with forward, central and spsa",
            Self::Horizon => "to a queue's customers, and with discount",
            Self::Queue => "to a queue, unless it is simulated in busy cycles",
            Self::Discountable => "to job and job-deadline",
            Self::Of(Family::Binomial) => "to binomial",
            Self::Of(Family::Limit) => "to babies and monro limit",
            Self::Of(Family::Walk) => "to walk, walk-steep and a chain of your own",
            Self::Of(Family::Command) => "with --command",
            Self::Unsolved => "to a problem of your own",
        }
    }
}
