//! The local linear model of ψ that is fitted to a pool of batches.
//!
//! If the batches have the mean centre θ̄ and the mean sample ψ̄, the model's solution is
//! θ̂ = θ̄ − Ĥ⁻¹ψ̄. Its covariance is the sandwich Ĥ⁻¹VĤ⁻ᵀ, where V is the covariance of ψ̄.

use super::batch::Batch;
use super::gain::MatrixGain;
use super::jacobian::JacobianSamples;
use crate::math::inference::quantile;
use crate::solve::space::Space;
use crate::solve::statistics::{Estimate, ROUNDING_ERROR};
use crate::solve::{Matrix, Vector};

/// A coordinate on its bound is held there if the gradient pushes it outward by more than this many
/// standard errors, which is a one-sided test at the 0.1% level.
const HOLDING_ERRORS: f64 = 3.0;
/// The longest Newton step along a coordinate, as a multiple of the larger of the coordinate's
/// magnitude and its typical length. The value is empirical.
const MAX_STEP_SPANS: f64 = 10.0;
/// The level of the test of whether Newton's step is more than noise. It is low because the test is
/// repeated after every batch.
const STEP_TEST_LEVEL: f64 = 0.003;
/// The fraction by which the slope of the gradient or residual is assumed to vary between the sampled
/// points and the estimated solution. Empirical.
const SLOPE_VARIATION: f64 = 0.3;
/// A standard error counts as noise if it exceeds this multiple of what rounding can resolve.
/// Empirical.
const NOISE_RESOLUTIONS: f64 = 1000.0;
/// A slope counts as constant if its noise and its change across a finite difference add up to less
/// than this fraction of it. Empirical.
const NEGLIGIBLE_NONLINEARITY: f64 = 1e-3;

/// A local linear model of the mean gradient or residual, and the solution that it implies.
pub(in crate::solve) struct Model {
    pub(in crate::solve) is_root: bool,
    /// The point around which the latest batch of seeds was simulated.
    pub(in crate::solve) centre: Vector,
    /// The finite-difference widths of the latest batch.
    pub(in crate::solve) probes: Vector,
    /// The fitted mean gradient or residual at `centre`.
    pub(in crate::solve) psi: Vector,
    /// The covariance of the sample mean of the gradient or residual, over all fitted batches.
    psi_covariance: Matrix,
    /// The number of seeds to which the model is fitted.
    pub(in crate::solve) seeds: usize,
    pub(super) jacobians: JacobianSamples,
    pub(in crate::solve) gain: MatrixGain,
    /// For each coordinate, whether the gradient holds it against a bound.
    pub(in crate::solve) held: Vec<bool>,
    /// Newton's step from `centre` to the model's solution. In root finding it may cross the bounds.
    pub(in crate::solve) step: Vector,
    /// The divisor, at least 1, that kept a root-finding step within [`MAX_STEP_SPANS`].
    shortening: f64,
    /// The model's minimum or root, clamped to the coordinates' bounds.
    pub(in crate::solve) estimate: Vector,
    /// The mean of the fitted batches' centres, weighted by their numbers of seeds.
    mean_centre: Vector,
    /// The covariance that the estimated solution would have if the estimated Jacobian were exact.
    covariance: Matrix,
}

/// The length scales of a problem near its solution, with an entry for each coordinate.
#[derive(Clone, Debug)]
pub(crate) struct Scales {
    /// The magnitude of each diagonal entry of the Jacobian (for a minimum, the Hessian). `None` unless
    /// all differ significantly from zero.
    pub(crate) curvatures: Option<Vec<f64>>,
    /// For each coordinate, a finite-difference width over which the Jacobian can be measured.
    pub(crate) probes: Vec<f64>,
    /// For each coordinate, the half-width at which a central difference of the objective biases the
    /// solution by about one standard error. It is infinite for an exact quadratic.
    pub(crate) unbiased_widths: Vec<f64>,
    /// Whether noise, and not only rounding, limits the precision of any coordinate of the solution.
    pub(crate) is_noisy: bool,
}

impl Model {
    /// Fits the model to `batches`, of which the last is the latest. `None` if the fit is not finite.
    pub(super) fn fit(batches: &[Batch], space: &Space, is_root: bool) -> Option<Self> {
        let Batch { centre, probes, .. } = batches.last()?;
        let d = centre.len();
        let seeds: usize = batches.iter().map(|batch| batch.psi.count).sum();
        let mut mean_centre = centre.clone();
        let mut mean_psi = Vector::zeros(d);
        let mut psi_covariance = Matrix::zeros(d, d);
        for batch in batches {
            let weight = batch.psi.count as f64 / seeds as f64;
            mean_centre += (&batch.centre - centre) * weight;
            mean_psi += batch.mean_psi() * weight;
            psi_covariance += batch.psi_covariance() * weight.powi(2);
        }
        let jacobians = JacobianSamples::pooled(batches.iter().map(|batch| &batch.jacobians));
        let outward_push = |j: usize| -space.side(centre, j) * mean_psi[j];
        let is_held = |j: usize| outward_push(j) > HOLDING_ERRORS * psi_covariance[(j, j)].sqrt();
        let held: Vec<bool> = (0..d).map(|j| !is_root && is_held(j)).collect();
        let gain = if is_root {
            MatrixGain::for_root(&jacobians, probes)?
        } else {
            MatrixGain::for_minimum(&jacobians, &mean_psi, probes, &held)?
        };
        let psi = mean_psi + &gain.jacobian * (centre - &mean_centre);
        let longest = centre.abs().sup(&space.spans) * MAX_STEP_SPANS;
        let [lower, upper] = [&space.lower - centre, &space.upper - centre];
        let step = if is_root {
            -&gain.inverse * &psi
        } else {
            gain.step_within(&psi, &lower.sup(&-&longest), &upper.inf(&longest))
        };
        let shortening = step.component_div(&longest).amax().max(1.0);
        let step = step / shortening;
        // A step to a bound must end exactly on it, despite rounding.
        let estimate = Vector::from_fn(d, |j, _| match step[j] {
            way if way <= lower[j] => space.lower[j],
            way if way >= upper[j] => space.upper[j],
            way => (centre[j] + way).clamp(space.lower[j], space.upper[j]),
        });
        let rounding = Matrix::from_diagonal(&space.resolution(centre).map(|x| x * x));
        let covariance = sandwich(&gain, &held, &psi_covariance) + rounding;
        let is_finite = step.iter().chain(&covariance).all(|x| x.is_finite());
        is_finite.then(|| Self {
            is_root,
            centre: centre.clone(),
            probes: probes.clone(),
            psi,
            psi_covariance,
            seeds,
            jacobians,
            gain,
            held,
            step,
            shortening,
            estimate,
            mean_centre,
            covariance,
        })
    }

    /// The model's centre plus `multiple` times Newton's step, projected within the bounds.
    pub(super) fn point_along_step(&self, multiple: f64, space: &Space) -> Vector {
        match multiple {
            1.0 => self.estimate.clone(),
            _ => space.project(&(&self.centre + &self.step * multiple)),
        }
    }

    /// The standard error of each coordinate of the estimated solution, taking the Jacobian as exact.
    pub(super) fn errors(&self) -> Vector {
        self.covariance.diagonal().map(f64::sqrt)
    }

    /// The standard error that each coordinate of a minimum would have if all the others were known. It
    /// equals [`Self::errors`] for a root, and is far smaller in a minimum's narrow valley.
    pub(super) fn conditional_errors(&self) -> Vector {
        if self.is_root {
            return self.errors();
        }
        let psi_errors = self.psi_covariance.diagonal().map(f64::sqrt);
        psi_errors
            .component_div(&self.gain.jacobian.diagonal())
            .inf(&self.errors())
    }

    /// The matrix M of the norm √(ΔᵀMΔ) in which a step Δ is measured. It is the Hessian for a minimum.
    /// For a root, it measures each coordinate in units of its finite-difference width.
    pub(in crate::solve) fn metric(&self) -> Matrix {
        if self.is_root {
            Matrix::from_diagonal(&self.probes.map(|probe| probe.powi(-2)))
        } else {
            self.gain.jacobian.clone()
        }
    }

    /// The test statistic for the hypothesis that the latest batch is centred on the solution, divided
    /// by its approximate χ² critical value. Above 1, Newton's step is more than noise.
    pub(super) fn step_significance(&self) -> f64 {
        let metric = self.metric();
        let squared_length = self.step.dot(&(&metric * &self.step));
        let statistic = if self.is_root {
            self.shortening.powi(2) * squared_length
        } else {
            // Twice the predicted fall, which is the squared length unless a bound cuts the step.
            -2.0 * self.psi.dot(&self.step) - squared_length
        };
        let free = self.held.iter().filter(|held| !**held).count().max(1);
        let critical = quantile::chi_square(free, STEP_TEST_LEVEL) / free as f64;
        statistic.max(0.0) / (metric.dot(&self.covariance) * critical)
    }

    /// The slope of entry `j` of the gradient or residual along coordinate `j`, and half the gap
    /// between its forward and backward slopes. A root's equations are first combined so that equation
    /// `j` depends on coordinate `j` alone.
    pub(super) fn slope_and_asymmetry(&self, j: usize) -> [Estimate; 2] {
        let row = if self.is_root {
            self.gain.inverse.row(j).transpose()
        } else {
            Vector::from_fn(self.held.len(), |i, _| f64::from(i == j))
        };
        [
            self.jacobians
                .estimate(|sample| row.dot(&sample.matrix.column(j))),
            self.jacobians
                .estimate(|sample| row.dot(&sample.asymmetry.column(j))),
        ]
    }

    /// Whether the gradient or residual was measured to be linear across the finite difference of
    /// coordinate `j`, with the same slope for every seed.
    pub(super) fn is_linear(&self, j: usize) -> bool {
        let [slope, asymmetry] = self.slope_and_asymmetry(j);
        let departure = slope.error + asymmetry.value.abs() + asymmetry.error;
        departure < NEGLIGIBLE_NONLINEARITY * slope.value.abs()
    }

    /// The covariance of the estimated solution, allowing for the Jacobian's errors. The last step has
    /// not been checked by simulation, so its square is added too: in full if it is significant.
    pub(in crate::solve) fn total_covariance(&self) -> Matrix {
        let extrapolation = &self.estimate - &self.mean_centre;
        let from_sampling = self.jacobians.covariance_along(&extrapolation);
        let from_sampling = sandwich(&self.gain, &self.held, &from_sampling);
        let is_linear_to_estimate =
            |j: usize| self.is_linear(j) && self.step[j].abs() <= self.probes[j];
        if (0..self.step.len()).all(is_linear_to_estimate) {
            return &self.covariance + from_sampling;
        }
        let from_bending = &extrapolation * extrapolation.transpose() * SLOPE_VARIATION.powi(2);
        // To second order, E[(H/Ĥ)²] = 1 + 3r² if Ĥ has the relative standard error r.
        let inflation = 1.0 + 3.0 * self.gain.relative_error.powi(2);
        let unchecked = self.step.map(|x| x * x) * self.step_significance().min(1.0);
        (&self.covariance + from_sampling) * inflation
            + from_bending
            + Matrix::from_diagonal(&unchecked)
    }

    /// The half-width, in standard errors, of Student's t interval at confidence level 1 − `delta`.
    pub(in crate::solve) fn critical_value(&self, delta: f64) -> f64 {
        quantile::hotelling(1, self.seeds, delta).sqrt()
    }

    /// Whether noise, and not only rounding, limits the precision of coordinate `j` of the estimate.
    pub(super) fn is_noisy(&self, j: usize, space: &Space) -> bool {
        self.conditional_errors()[j] > NOISE_RESOLUTIONS * space.resolution(&self.centre)[j]
    }

    /// The length scales that the model has measured.
    pub(in crate::solve) fn scales(&self, space: &Space) -> Scales {
        let curvature = |j: usize| {
            let entry = self.jacobians.estimate(|sample| sample.matrix[(j, j)]);
            entry.is_significant().then_some(entry.value.abs())
        };
        let errors = self.conditional_errors();
        // Over ±c, a central difference moves the optimum by c²f‴/6f″. The asymmetry is f‴h/2.
        let unbiased_width = |j: usize| {
            let [slope, asymmetry] = self.slope_and_asymmetry(j);
            let skewness = 2.0 * (asymmetry.value.abs() + asymmetry.error)
                / (slope.value.abs() * self.probes[j]);
            (6.0 * errors[j] / skewness).sqrt()
        };
        Scales {
            curvatures: (0..errors.len()).map(curvature).collect(),
            probes: self.probes.as_slice().to_vec(),
            is_noisy: (0..errors.len()).any(|j| self.is_noisy(j, space)),
            unbiased_widths: (0..errors.len()).map(unbiased_width).collect(),
        }
    }

    /// The objective at the estimated solution: the weighted mean of the batches' values, each
    /// extrapolated there along the fitted quadratic. `None` if fewer than two values were sampled.
    pub(super) fn optimal_value(&self, batches: &[Batch]) -> Option<Estimate> {
        let count: usize = batches.iter().map(|batch| batch.values.count).sum();
        // The minimum of a fitted quadratic is too low by about half the trace of Ĥ·Cov(θ̂).
        let bias = self.gain.jacobian.dot(&self.covariance) / 2.0;
        let mut variance = bias * bias;
        let mut value = 0.0;
        for batch in batches {
            let weight = batch.values.count as f64 / count as f64;
            let midpoint = (&self.estimate + &batch.centre) / 2.0;
            let gradient = &self.psi + &self.gain.jacobian * (midpoint - &self.centre);
            value +=
                weight * (batch.values.mean[0] + gradient.dot(&(&self.estimate - &batch.centre)));
            variance += weight.powi(2) * batch.values.covariance_of_mean()[0];
        }
        let error = variance.sqrt().max(ROUNDING_ERROR * value.abs());
        (count > 1).then_some(Estimate { value, error })
    }
}

/// The product G·`middle`·Gᵀ, where G is the inverse Jacobian in `gain` with zero rows and columns for
/// the coordinates `held` on a bound.
fn sandwich(gain: &MatrixGain, held: &[bool], middle: &Matrix) -> Matrix {
    let free_part = |i: usize, j: usize| {
        if held[i] || held[j] {
            0.0
        } else {
            gain.inverse[(i, j)]
        }
    };
    let inverse = Matrix::from_fn(held.len(), held.len(), free_part);
    let product = &inverse * middle * inverse.transpose();
    (&product + product.transpose()) / 2.0
}
