//! The estimators of μ that stochastic approximation is compared with, on one run of paths.

use std::convert::Infallible;

use basin::{BoxBounds, ConstraintSet, CostFunction, Executor, FirstOrderState, Gradient, Lbfgsb};
use rand::Rng;

use super::{Walk, powers};
use crate::approximation::Gate;
use crate::error::Result;
use crate::inference::Regression;
use crate::random::{Generator, Purpose, Streams, generator};
use crate::text::named;

/// Paths in the sample average approximation's pilot, as in the paper.
const PILOT: usize = 100;
/// The linear estimator's basis functions are y to these powers.
const BASIS: [f64; 3] = [0.5, 1.0, 2.0];

named! {
    /// A way to estimate μ without the recursion.
    Baseline {
        Naive = "naive",
        SampleAverage = "SAA",
        Linear = "linear",
    }
}

/// One estimate of μ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MeanEstimate {
    pub(crate) mean: f64,
    /// The sample variance of one path's value.
    pub(crate) variance: f64,
    /// Its exact variance, under the control that was used.
    pub(crate) exact_variance: f64,
    /// The paths that the mean is over.
    pub(crate) paths: f64,
}

impl MeanEstimate {
    /// Whether the sample has missed the rare paths that make most of the variance.
    pub(crate) fn misses_rare_paths(self) -> bool {
        self.variance < 0.5 * self.exact_variance
    }

    /// From the sample's variance, unless that is known to be far too small.
    pub(crate) fn standard_error(self) -> f64 {
        let variance = if self.misses_rare_paths() {
            self.exact_variance
        } else {
            self.variance
        };
        (variance / self.paths).sqrt()
    }
}

/// A quantity of the form constant + Σ_y V(y)·term(y), for a path with V(y) visits to each state.
#[derive(Clone, Debug)]
struct Linear {
    constant: f64,
    terms: Vec<f64>,
}

impl Linear {
    /// −M_T(u) = u(x) + Σⱼ [(P − I)u](Zⱼ), which has mean zero.
    fn control(walk: &Walk, u: &[f64]) -> Self {
        Self {
            constant: u[walk.from],
            terms: (0..u.len()).map(|y| walk.chain.drift(y, u)).collect(),
        }
    }

    fn power(walk: &Walk, exponent: f64) -> Self {
        Self::control(
            walk,
            &powers(walk.chain.states(), exponent).collect::<Vec<_>>(),
        )
    }

    fn of(&self, visits: &[f64]) -> f64 {
        self.constant
            + visits
                .iter()
                .zip(&self.terms)
                .map(|(visits, term)| visits * term)
                .sum::<f64>()
    }
}

/// The naive, linear and sample-average estimators. All three see the same paths, of which the last
/// spends the first ones on choosing θ.
pub(crate) struct Baselines {
    source: Generator,
    /// If set, the others are left out, so that this one can be timed.
    pub(crate) only: Option<Baseline>,
    /// The paths that the sample average approximation tunes on.
    pub(crate) pilot_size: usize,
    /// Transitions simulated.
    work: f64,
    cost: Linear,
    basis: [Linear; 3],
    naive: Regression,
    linear: Regression,
    /// Each pilot path's visit counts.
    pilot: Vec<Vec<f64>>,
    /// θ̂, the control for its shape, and the production run.
    production: Option<([f64; 2], Linear, Regression)>,
}

impl Baselines {
    /// The run of this number for a seed.
    pub(crate) fn new(walk: &Walk, seed: u64, run: usize) -> Self {
        Self {
            source: generator(Streams::new(seed, Purpose::Baselines, run).bits()[0]),
            only: None,
            pilot_size: PILOT,
            work: 0.0,
            cost: Linear {
                constant: 0.0,
                terms: walk.chain.costs.clone(),
            },
            basis: BASIS.map(|exponent| Linear::power(walk, exponent)),
            naive: Regression::new(0),
            linear: Regression::new(BASIS.len()),
            pilot: Vec::new(),
            production: None,
        }
    }

    /// Simulates paths until `work` transitions are spent.
    pub(crate) fn advance(&mut self, walk: &Walk, work: f64, gate: &Gate) -> Result<()> {
        let mut visits = vec![0.0; walk.chain.states()];
        while self.work < work {
            gate.pass()?;
            visits.fill(0.0);
            let mut state = walk.from;
            while state != 0 {
                visits[state] += 1.0;
                self.work += 1.0;
                state = walk.chain.step(state, self.source.next_u64());
            }
            self.include(walk, &visits);
        }
        Ok(())
    }

    fn include(&mut self, walk: &Walk, visits: &[f64]) {
        let cost = self.cost.of(visits);
        let only = self.only;
        let wants = |kind| only.is_none_or(|only| only == kind);
        if wants(Baseline::Naive) {
            self.naive.include(&[cost]);
        }
        if wants(Baseline::Linear) {
            let [a, b, c] = self.basis.each_ref().map(|control| control.of(visits));
            self.linear.include(&[a, b, c, cost]);
        }
        if let Some(([scale, _], control, production)) = &mut self.production {
            production.include(&[cost + *scale * control.of(visits)]);
        } else if wants(Baseline::SampleAverage) {
            self.pilot.push(visits.to_vec());
            if self.pilot.len() == self.pilot_size {
                let theta = Pilot::new(walk, &self.pilot, &self.cost).minimise();
                self.production = Some((theta, Linear::power(walk, theta[1]), Regression::new(0)));
            }
        }
    }

    pub(crate) fn naive(&self, walk: &Walk) -> Option<MeanEstimate> {
        estimate_of(&self.naive, walk.naive_variance())
    }

    pub(crate) fn linear(&self, walk: &Walk) -> Option<MeanEstimate> {
        let mut miss = walk.chain.means.clone();
        for (weight, exponent) in self.linear.weights().into_iter().zip(BASIS) {
            for (miss, u) in miss.iter_mut().zip(powers(walk.chain.states(), exponent)) {
                *miss -= weight * u;
            }
        }
        estimate_of(&self.linear, walk.covariance(&miss, &miss))
    }

    /// The production run's estimate, with the θ̂ it uses.
    pub(crate) fn sample_average(&self, walk: &Walk) -> Option<(MeanEstimate, [f64; 2])> {
        let (theta, _, production) = self.production.as_ref()?;
        Some((estimate_of(production, walk.variance(theta))?, *theta))
    }
}

fn estimate_of(regression: &Regression, exact_variance: f64) -> Option<MeanEstimate> {
    let fit = regression.estimate_at_any_rank();
    fit.variance.is_finite().then_some(MeanEstimate {
        mean: fit.mean,
        variance: fit.variance,
        exact_variance,
        paths: regression.samples as f64,
    })
}

/// Problem P_m: the sample variance of a fixed pilot, as a function of θ.
struct Pilot<'a> {
    walk: &'a Walk,
    paths: &'a [Vec<f64>],
    costs: Vec<f64>,
    bounds: [Vec<f64>; 2],
}

impl<'a> Pilot<'a> {
    fn new(walk: &'a Walk, paths: &'a [Vec<f64>], cost: &Linear) -> Self {
        let bounds = [0, 1].map(|end| {
            walk.description
                .bounds
                .0
                .iter()
                .map(|range| range[end])
                .collect()
        });
        Self {
            walk,
            paths,
            costs: paths.iter().map(|visits| cost.of(visits)).collect(),
            bounds,
        }
    }

    /// V(m, θ) and its exact gradient, 2 Cov(X(θ), ∇X(θ)).
    fn variance(&self, theta: &[f64]) -> [f64; 3] {
        let bent: Vec<f64> = powers(self.walk.chain.states(), theta[1])
            .zip(0..)
            .map(|(u, y)| u * f64::from(y.max(1)).ln())
            .collect();
        let [shape, bend] = [
            Linear::power(self.walk, theta[1]),
            Linear::control(self.walk, &bent),
        ]
        .map(|control| {
            self.paths
                .iter()
                .map(|visits| control.of(visits))
                .collect::<Vec<_>>()
        });
        let values: Vec<f64> = self
            .costs
            .iter()
            .zip(&shape)
            .map(|(cost, control)| cost + theta[0] * control)
            .collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let covariance = |other: &[f64]| {
            values
                .iter()
                .zip(other)
                .map(|(x, y)| (x - mean) * (y - other[0]))
                .sum::<f64>()
                / (values.len() - 1) as f64
        };
        [
            covariance(&values),
            2.0 * covariance(&shape),
            2.0 * theta[0] * covariance(&bend),
        ]
    }

    /// By L-BFGS-B, from the same start as the recursion.
    fn minimise(self) -> [f64; 2] {
        let start = self.walk.start;
        let solver = Lbfgsb::new().with_absolute_projected_gradient_tolerance(1e-10);
        let result = Executor::new(self, solver, FirstOrderState::new(start.to_vec()))
            .max_iter(200)
            .run();
        // Any θ leaves the estimator unbiased, so a failed solve only costs variance.
        result.map_or(start, |result| [result.param()[0], result.param()[1]])
    }
}

impl basin::Constraints for Pilot<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>>;

    fn constraints(&self) -> <Self::Set as basin::ConstraintDescription>::Borrowed<'_> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.bounds[0]), Some(&self.bounds[1])))
    }
}

impl CostFunction for Pilot<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, theta: &Vec<f64>) -> Result<f64, Infallible> {
        Ok(self.variance(theta)[0])
    }
}

impl Gradient for Pilot<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, theta: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        Ok(self.variance(theta)[1..].to_vec())
    }
}
