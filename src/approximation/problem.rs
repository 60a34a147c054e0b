//! What the recursion needs to know of a problem, and what theory may know besides.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::{Bounds, Estimation, Estimator, Gate, Recursion, RobustGain, Sampler, TableSampler};
use crate::error::Result;
use crate::text::rounded;

/// What is asked of θ. Samplers always minimise, so a maximum's cost is the negated objective.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Goal {
    #[default]
    Minimise,
    Maximise,
    Root,
}

/// How far in time one replicate runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Horizon {
    /// A replicate ends by itself.
    #[default]
    Finite,
    /// A steady-state mean, cut off after so many customers.
    SteadyState,
    /// Finite as it stands, and an infinite sum once it is discounted.
    Discountable,
}

/// What a chain carries from one step to the next, beside θ.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct CarriedState {
    /// How many numbers.
    pub(crate) size: usize,
    /// The simulation time, in units of batch × horizon, for which it keeps the noise correlated.
    pub(crate) correlation_time: u64,
}

impl CarriedState {
    /// So many numbers, which leave one step's noise uncorrelated with the next.
    pub(crate) fn uncorrelated(size: usize) -> Self {
        Self {
            size,
            correlation_time: 0,
        }
    }
}

/// The facts about a problem that take no simulation.
#[derive(Clone, Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
pub(crate) struct Description {
    pub(crate) coordinates: Vec<String>,
    pub(crate) goal: Goal,
    pub(crate) bounds: Bounds,
    pub(crate) start_box: Bounds,
    /// The model has no meaning outside its box.
    pub(crate) confined: bool,
    /// Those that apply, the default first.
    pub(crate) estimators: Vec<Estimator>,
    pub(crate) horizon: Horizon,
    /// For fixed random numbers the sample cost jumps as θ moves.
    pub(crate) jumps: bool,
    /// It is another program's, so only its answers show whether it is random.
    pub(crate) is_opaque: bool,
    /// The noise has no finite variance.
    pub(crate) heavy_tails: bool,
    /// Every estimate needs a batch of two or more.
    pub(crate) needs_pairs: bool,
    /// A safe gain that follows θ, if the problem knows one.
    pub(crate) robust_gain: Option<RobustGain>,
    /// The distance over which the mean of ψ changes, if the box is no guide to that.
    pub(crate) scale: Option<f64>,
    /// The box is a user's, and may be far wider than that distance.
    pub(crate) has_unknown_scale: bool,
    /// Its equations have been combined, so that each already suits its coordinate.
    pub(crate) is_combined: bool,
    /// Its samplers give a by-product, for the engine to tally.
    pub(crate) has_by_product: bool,
    /// θ is a table of values that share one range, learnt one move at a time.
    pub(crate) is_table: bool,
    /// The numbers that a sampler keeps for each chain, where that can be many.
    pub(crate) scratch: usize,
    /// What a user should be told of choices made for her.
    pub(crate) notes: Vec<String>,
}

impl Description {
    /// A problem over a box that is also its start box, with its own estimators and, unless the
    /// goal is a root, the differences.
    pub(crate) fn new<'a>(
        coordinates: impl IntoIterator<Item = (&'a str, [f64; 2])>,
        goal: Goal,
        native: &[Estimator],
    ) -> Self {
        let (coordinates, bounds) = coordinates
            .into_iter()
            .map(|(name, range)| (name.to_owned(), range))
            .unzip();
        let differences: &[_] = if goal == Goal::Root {
            &[]
        } else {
            &Estimator::DIFFERENCES
        };
        let bounds = Bounds(bounds);
        let estimators = [native, differences].concat();
        Self {
            coordinates,
            goal,
            start_box: bounds.clone(),
            bounds,
            estimators,
            ..Self::default()
        }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// Whether ψ is a gradient as it stands, so that its Jacobian is symmetric.
    pub(crate) fn is_gradient(&self, estimation: Estimation) -> bool {
        self.goal != Goal::Root && estimation.scale.is_none()
    }

    /// Whether the objective itself can be sampled.
    pub(crate) fn has_cost(&self) -> bool {
        self.estimators.contains(&Estimator::Central)
    }

    /// Whether ψ is a difference whose noise grows as its ends come together.
    pub(crate) fn is_rough(&self, estimation: Estimation) -> bool {
        estimation.estimator.is_difference() && (self.jumps || !estimation.crn)
    }

    /// A distance along coordinate `j` over which ψ's mean is nearly straight. The Jacobian of a
    /// rough ψ takes a longer one to show through the noise.
    pub(crate) fn jacobian_reach(&self, j: usize, estimation: Estimation) -> f64 {
        let parts = if self.is_rough(estimation) { 8.0 } else { 50.0 };
        self.scale
            .map_or(self.bounds.width(j) / parts, |scale| scale / 8.0)
    }

    /// The least error near `x` in coordinate `j` that rounding lets a run tell from none. A
    /// difference loses half the digits.
    pub(crate) fn resolution(&self, j: usize, x: f64, estimator: Estimator) -> f64 {
        let size = x.abs().max(1.0).min(self.bounds.width(j));
        let share = if estimator.is_difference() {
            1e-7
        } else {
            1e-12
        };
        (share * size).max(1e-12 * x.abs())
    }

    /// Whether the horizon plays a part under this method.
    pub(crate) fn uses_horizon(&self, estimation: Estimation) -> bool {
        estimation.discount.is_some()
            || (self.horizon == Horizon::SteadyState && !estimation.estimator.uses_cycles())
    }
}

/// The answer, known by some other route than the recursion.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Truth {
    pub(crate) optimum: Vec<f64>,
    /// Local optima that are not the best.
    pub(crate) others: Vec<Vec<f64>>,
    /// Its standard error, if it too comes from a simulation.
    pub(crate) error: Option<f64>,
}

impl Truth {
    pub(crate) fn at(optimum: &[f64]) -> Self {
        Self {
            optimum: optimum.to_vec(),
            ..Self::default()
        }
    }
}

/// A problem's defaults for one method.
#[derive(Clone, Debug)]
pub(crate) struct Defaults {
    pub(crate) recursion: Recursion,
    pub(crate) chains: u64,
    pub(crate) steps: u64,
    pub(crate) m: u64,
}

impl Defaults {
    pub(crate) fn new(recursion: Recursion, chains: u64, steps: u64) -> Self {
        Self {
            recursion,
            chains,
            steps,
            m: 5,
        }
    }
}

/// What takes the place of a problem's default steps when the iterates are averaged.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AveragingDefaults {
    pub(crate) gamma: f64,
    /// The gain is that whose step at this n is as long as the plain default's.
    pub(crate) matched_at: f64,
    pub(crate) burn_in: u64,
}

impl AveragingDefaults {
    /// Curvature biases an average by about a·n^−γ, against a standard error of n^−½. So γ keeps
    /// well above ½, and the steps are no longer than they need be.
    pub(crate) const CURVED: Self = Self {
        gamma: 0.75,
        matched_at: 64.0,
        burn_in: 64,
    };
    /// Longer steps, for a problem with no curvature, or for a chain that must forget itself many
    /// times over to give a region of its own.
    pub(crate) const LONG_STEPS: Self = Self {
        gamma: 0.65,
        matched_at: 1.0,
        burn_in: 64,
    };

    /// Its γ, or a larger one if a variance of n^−v grows: the theory needs 2γ + v above 1.
    pub(crate) fn gamma_for(self, v: f64) -> f64 {
        rounded((0.6 - v / 2.0).clamp(self.gamma, 0.95), 2)
    }
}

/// An objective to minimise, or an equation to solve, that can be simulated.
///
/// The recursion uses only its description, its sampler and its state. The rest is for theory.
pub(crate) trait Problem: Send + Sync {
    fn description(&self) -> &Description;

    /// Defaults under which the theory visibly holds within seconds.
    fn defaults(&self, estimation: Estimation) -> Defaults;

    fn averaging_defaults(&self, _estimation: Estimation) -> AveragingDefaults {
        if self.is_linear() {
            AveragingDefaults::LONG_STEPS
        } else {
            AveragingDefaults::CURVED
        }
    }

    /// A simulator for one block of chains.
    fn sampler(self: Arc<Self>, estimation: Estimation) -> Box<dyn Sampler>;

    /// If θ is a table of values, a simulator that knows it.
    fn table_sampler(self: Arc<Self>) -> Option<Box<dyn TableSampler>> {
        None
    }

    /// What that simulator needs each chain to carry.
    fn carried_state(&self, _estimation: Estimation) -> CarriedState {
        CarriedState::default()
    }

    fn truth(self: Arc<Self>, _gate: &Gate) -> Result<Option<Truth>> {
        Ok(None)
    }

    /// The exact mean of the cost, α(θ).
    fn objective(&self, _theta: &[f64]) -> Option<f64> {
        None
    }

    /// What ψ estimates: ∇α(θ), unless the problem says otherwise.
    fn mean_field(&self, theta: &[f64], _estimator: Estimator) -> Option<Vec<f64>> {
        self.exact_gradient(theta)
    }

    /// ∇α(θ), by five-point differences of the exact objective.
    fn exact_gradient(&self, theta: &[f64]) -> Option<Vec<f64>> {
        let derivative = |j: usize| {
            let h = 1e-4 * self.description().bounds.width(j);
            let at = |steps: f64| {
                let mut point = theta.to_vec();
                point[j] += steps * h;
                self.objective(&point)
            };
            Some((8.0 * (at(1.0)? - at(-1.0)?) - (at(2.0)? - at(-2.0)?)) / (12.0 * h))
        };
        (0..theta.len()).map(derivative).collect()
    }

    /// H, the Jacobian of the mean field at θ*, where it has a closed form.
    fn jacobian(&self, _estimator: Estimator) -> Option<DMatrix<f64>> {
        None
    }

    /// The covariance of ψ at θ* for a batch of 1, with the probe's own order divided out, where it
    /// has a closed form.
    fn noise(&self, _method: Estimation) -> Option<DMatrix<f64>> {
        None
    }

    /// Whether `ipa` is exactly H(θ − θ*) plus noise that does not depend on θ, with H symmetric.
    fn is_linear(&self) -> bool {
        false
    }
}
