//! H, R and B at the optimum: in closed form where there is one, and otherwise by simulating there.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Settings;
use crate::approximation::{
    Difference, Estimator, Gate, Goal, Gradient, Method, Problem, Recipe, Restart, Step, Trial,
};
use crate::error::Result;
use crate::inference::mean_and_covariance;
use crate::random::{LANES, Lanes, Purpose, Streams};
use crate::theory::{Constants, Orders, TIE};

/// The constants of a method for a batch, a horizon and a probe of 1. They hold whatever the gains are.
#[derive(Clone, Debug)]
pub(super) struct Calibration {
    /// The declared orders, less a bias whose constant turns out to be zero.
    pub(super) orders: Orders,
    slope: DMatrix<f64>,
    noise: DMatrix<f64>,
    probe_bias: Option<DVector<f64>>,
    effort_bias: Option<DVector<f64>>,
    /// Whether any of them comes from a simulation.
    pub(super) is_estimated: bool,
}

/// The effort at which a method's variance is measured: its own if that is fixed and matters, and
/// otherwise one at which the declared orders hold well.
pub(super) fn reference_effort(settings: &Settings) -> Step {
    let (recipe, description) = (&settings.recipe, settings.description());
    let (method, first) = (recipe.method, recipe.step(1));
    let batch = match method.estimator {
        _ if description.uses_horizon(method) => 1,
        estimator if !(estimator.uses_cycles() || estimator == Estimator::Clr || description.needs_pairs) => {
            1
        }
        _ if recipe.batch_growth == 0.0 => first.batch.min(512),
        _ => 512,
    };
    let horizon = match method.discount {
        Some(rho) => (15.0 / rho).ceil() as u64,
        None if description.uses_horizon(method) => 1024,
        None => 1,
    };
    let small = description.bounds.least_width() / 100.0;
    let probe = if method.estimator.is_difference() && recipe.probe_decay == 0.0 {
        recipe.probe.min(50.0 * small)
    } else {
        small
    };
    Step { n: 1, decay: 1.0, batch, horizon, probe }
}

impl Calibration {
    pub(super) fn new(settings: &Settings, optimum: &[f64], gate: &Gate) -> Result<Self> {
        let (problem, method, mut orders) = (&settings.problem, settings.recipe.method, settings.orders());
        let (site, step) = (Site { problem, optimum, gate }, reference_effort(settings));
        let exact_slope =
            problem.slope(method.estimator).or_else(|| site.slope_of_mean_field(method.estimator));
        let exact_noise = problem.noise(method);
        let is_estimated = exact_slope.is_none() || exact_noise.is_none();
        let slope = match exact_slope {
            Some(slope) => slope,
            None => site.simulated_slope(method, step)?,
        };
        let noise = match exact_noise {
            Some(noise) => noise,
            None => {
                site.moments(method, step)?.1
                    / orders.variance_factor(step.batch as f64, step.horizon as f64, step.probe)
            }
        };
        let probe_bias = orders.probe_bias.and_then(|_| site.probe_bias(method.estimator));
        // A cost that is symmetric about θ*, as a quadratic is, leaves a central difference no bias.
        if probe_bias.as_ref().is_some_and(|bias| {
            bias.norm() * problem.description().bounds.least_width() < 1e-4 * slope.norm()
        }) {
            orders.probe_bias = None;
        }
        Ok(Self {
            effort_bias: site.effort_bias(method, orders)?,
            orders,
            slope,
            noise,
            probe_bias,
            is_estimated,
        })
    }

    /// The constants under a recipe's schedules.
    pub(super) fn constants(&self, recipe: &Recipe) -> Constants {
        let (orders, first) = (&self.orders, recipe.step(1));
        let scale =
            |growth: f64, constant: f64, fixed: u64| if growth > 0.0 { constant } else { fixed as f64 };
        let batch = scale(recipe.batch_growth, recipe.batch, first.batch);
        let horizon = scale(recipe.horizon_growth, recipe.horizon, first.horizon);
        let terms = [
            self.probe_bias.as_ref().map(|bias| bias * recipe.probe.powf(orders.probe_bias.unwrap_or(0.0))),
            self.effort_bias.as_ref().map(|bias| bias / if orders.batch_bias { batch } else { horizon }),
        ];
        let (exponents, beta) = (orders.bias_exponents(recipe), orders.exponents(recipe).beta);
        let leading = terms.into_iter().zip(exponents).filter(|(_, exponent)| exponent - beta < TIE / 2.0);
        let bias = leading
            .map(|(term, _)| term)
            .try_fold(DVector::zeros(self.slope.nrows()), |sum, term| Some(sum + term?));
        Constants {
            slope: self.slope.clone(),
            noise: &self.noise * orders.variance_factor(batch, horizon, recipe.probe),
            bias,
        }
    }
}

/// A problem at its optimum.
struct Site<'a> {
    problem: &'a Arc<dyn Problem>,
    optimum: &'a [f64],
    gate: &'a Gate,
}

impl Site<'_> {
    /// `field` a small step below and above the optimum in coordinate `j`, and that step.
    fn either_side(
        &self,
        j: usize,
        share: f64,
        field: impl Fn(&[f64]) -> Option<Vec<f64>>,
    ) -> Option<([DVector<f64>; 2], f64)> {
        let h = share * self.problem.description().bounds.width(j);
        let at = |shift: f64| {
            let mut point = self.optimum.to_vec();
            point[j] += shift;
            field(&point).map(DVector::from_vec)
        };
        Some(([at(-h)?, at(h)?], h))
    }

    fn slope_of_mean_field(&self, estimator: Estimator) -> Option<DMatrix<f64>> {
        let column = |j| {
            let ([below, above], h) =
                self.either_side(j, 1e-4, |point| self.problem.mean_field(point, estimator))?;
            Some((above - below) / (2.0 * h))
        };
        Some(self.symmetrised(DMatrix::from_columns(
            &(0..self.optimum.len()).map(column).collect::<Option<Vec<_>>>()?,
        )))
    }

    fn symmetrised(&self, slope: DMatrix<f64>) -> DMatrix<f64> {
        if self.problem.description().goal == Goal::Root { slope } else { (&slope + slope.transpose()) / 2.0 }
    }

    /// Taylor's terms: αⱼⱼ/2 forward, αⱼⱼⱼ/6 central, and for `spsa` also αⱼᵢᵢ/2 for each other i.
    fn probe_bias(&self, estimator: Estimator) -> Option<DVector<f64>> {
        let gradient = |point: &[f64]| self.problem.exact_gradient(point);
        let (centre, mut bias) =
            (DVector::from_vec(gradient(self.optimum)?), DVector::zeros(self.optimum.len()));
        for i in 0..bias.len() {
            let ([below, above], h) = self.either_side(i, 5e-4, gradient)?;
            let bend = (&above - 2.0 * &centre + &below) / (h * h);
            bias[i] += if estimator == Estimator::Forward {
                (above[i] - below[i]) / (4.0 * h)
            } else {
                bend[i] / 6.0
            };
            (0..bias.len())
                .filter(|&j| j != i && estimator == Estimator::Spsa)
                .for_each(|j| bias[j] += bend[j] / 2.0);
        }
        Some(bias)
    }

    /// The mean of ψ at the optimum under a modest batch or horizon, times that.
    fn effort_bias(&self, method: Method, orders: Orders) -> Result<Option<DVector<f64>>> {
        let step = Step {
            n: 1,
            decay: 1.0,
            batch: 1,
            horizon: 1,
            probe: self.problem.description().bounds.least_width() / 100.0,
        };
        if orders.batch_bias {
            return Ok(Some(self.moments(method, Step { batch: 128, ..step })?.0 * 128.0));
        }
        if !orders.horizon_bias || orders.fixed_bias {
            return Ok(None);
        }
        // Starting empty biases every estimator alike, so the least noisy one measures it.
        let estimator = if self.problem.description().jumps { Estimator::Central } else { Estimator::Ipa };
        let quiet = Method { estimator, crn: true, restart: Restart::Empty, ..method };
        Ok(Some(self.moments(quiet, Step { horizon: 64, ..step })?.0 * 64.0))
    }

    /// What `draw` gives in many independent lanes, end to end. A user's problem gets a sixteenth of the
    /// work of its default run.
    fn sample(
        &self,
        method: Method,
        step: Step,
        draw: impl Fn(&mut Gradient, &mut Trial, &mut [Lanes]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        const BLOCKS: usize = 16;
        let (preset, is_cheap) = (
            self.problem.preset(method),
            !self.problem.description().needs_pairs && self.problem.objective(self.optimum).is_some(),
        );
        let work = if is_cheap { 8_000_000 } else { preset.chains * preset.steps / 16 };
        let rounds = (work / (step.batch * step.horizon)).clamp(2048, 131_072) as usize / (BLOCKS * LANES);
        let block = |index: usize| {
            let mut gradient = Gradient::new(self.problem, method, true);
            let mut trial = Trial::new(Streams::new(0, Purpose::Calibration, index * LANES), LANES);
            let (mut result, mut values) = (Lanes::repeat(self.optimum), Vec::new());
            // One more round, to warm up whatever is carried.
            for _ in 0..=rounds {
                draw(&mut gradient, &mut trial, &mut result)?;
                values.extend((0..LANES).flat_map(|lane| result.iter().map(move |x| x[lane])));
            }
            Ok(values.split_off(LANES * result.len()))
        };
        Ok((0..BLOCKS).into_par_iter().map(block).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The mean and covariance of ψ.
    fn moments(&self, method: Method, step: Step) -> Result<(DVector<f64>, DMatrix<f64>)> {
        let theta = Lanes::repeat(self.optimum);
        let values = self.sample(method, step, |gradient, trial, psi| {
            gradient.estimate(&theta, &step, self.gate, trial, psi)
        })?;
        Ok(sample_moments(theta.len(), &values))
    }

    fn simulated_slope(&self, method: Method, step: Step) -> Result<DMatrix<f64>> {
        let (theta, description) = (Lanes::repeat(self.optimum), self.problem.description());
        let column = |j: usize| {
            let draw = |gradient: &mut Gradient, trial: &mut Trial, column: &mut [Lanes]| {
                trial.streams = trial.streams.fork();
                let h =
                    description.slope_reach(j, method) / if description.is_rough(method) { 2.0 } else { 4.0 };
                let step = if description.is_rough(method) { Step { probe: h, ..step } } else { step };
                let mut difference = Difference::new(theta.len());
                gradient.slope(&mut theta.clone(), (j, h), &step, self.gate, trial, &mut difference)?;
                column.copy_from_slice(&difference.column);
                Ok(())
            };
            Ok(sample_moments(theta.len(), &self.sample(method, step, draw)?).0)
        };
        Ok(self
            .symmetrised(DMatrix::from_columns(&(0..theta.len()).map(column).collect::<Result<Vec<_>>>()?)))
    }
}

fn sample_moments(d: usize, values: &[f64]) -> (DVector<f64>, DMatrix<f64>) {
    let (mut mean, mut covariance) = (DVector::zeros(d), DMatrix::zeros(d, d));
    mean_and_covariance(d, values, mean.as_mut_slice(), covariance.as_mut_slice());
    (mean, covariance * (values.len() / d) as f64)
}
