//! The matrix gain Ĥ⁻¹ of Newton's method, regularised so that it can be used even when the
//! estimated Jacobian Ĥ is noisy, singular or indefinite.

use super::jacobian::{Fold, JacobianSamples};
use crate::math::matrix::symmetric_eigen;
use crate::solve::statistics::Estimate;
use crate::solve::{Matrix, Vector};

/// Along a coordinate without significant curvature, the curvature is raised to keep Newton's step
/// within about this many finite-difference widths. The value is empirical.
const STEP_WITHOUT_CURVATURE: f64 = 8.0;
/// A slope below this fraction of a typical slope is taken to be zero, since rounding could explain
/// it. The value is empirical.
const ZERO_SLOPE: f64 = 1e-9;

/// A regularised estimate of the Jacobian of the mean gradient or residual, and its inverse.
pub(in crate::solve) struct MatrixGain {
    /// The estimated Jacobian. For a minimum it is the Hessian, made positive definite.
    pub(in crate::solve) jacobian: Matrix,
    pub(in crate::solve) inverse: Matrix,
    /// The largest relative standard error of the estimated Jacobian along any of its principal
    /// directions. It is infinite if the slope along one of them is not positive beyond rounding.
    pub(in crate::solve) relative_error: f64,
    /// A direction along which the gradient or residual changed in no sample, if there is one.
    pub(in crate::solve) flat_direction: Option<Vector>,
}

/// The eigenvectors of the symmetric part of `matrix`, in increasing order of their eigenvalues.
pub(in crate::solve) fn eigenvectors(matrix: &Matrix) -> Option<Vec<Vector>> {
    let (values, vectors) = symmetric_eigen(&((matrix + matrix.transpose()) / 2.0))?;
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]));
    Some(order.iter().map(|&k| vectors.column(k).into()).collect())
}

impl MatrixGain {
    fn zero(d: usize) -> Self {
        Self {
            jacobian: Matrix::zeros(d, d),
            inverse: Matrix::zeros(d, d),
            relative_error: 0.0,
            flat_direction: None,
        }
    }

    /// The regularised Hessian and its inverse, for a minimisation with gradient `psi` and
    /// finite-difference widths `probes`. A coordinate that is `held` on its bound is decoupled from
    /// the others. `None` if the samples are not finite.
    ///
    /// The smallest eigenvalues of a noisy matrix are biased downward, which would make the steps
    /// overshoot. Each eigenvalue is therefore cross-validated: it is measured on samples that had
    /// no part in choosing its eigenvector (Bartz, 2016).
    pub(super) fn for_minimum(
        samples: &JacobianSamples,
        psi: &Vector,
        probes: &Vector,
        held: &[bool],
    ) -> Option<Self> {
        let d = psi.len();
        // Choose units in which each diagonal entry is ±1. One that is not significant is raised to
        // 1 by the `ridge`.
        let mut units = probes.clone();
        let mut ridge = Vector::zeros(d);
        for j in 0..d {
            let entry = samples.estimate(|sample| sample.matrix[(j, j)]);
            let mut curvature = entry.value.abs().max(entry.error);
            if !entry.is_significant() {
                curvature = curvature.max(psi[j].abs() / (STEP_WITHOUT_CURVATURE * probes[j]));
            }
            if curvature > 0.0 {
                units[j] = curvature.sqrt().recip();
            }
            if !entry.is_significant() {
                ridge[j] = 1.0 - entry.value * units[j].powi(2);
            }
        }
        let mut gain = Self::zero(d);
        for j in (0..d).filter(|&j| held[j]) {
            gain.jacobian[(j, j)] = units[j].powi(-2);
            gain.inverse[(j, j)] = units[j].powi(2);
        }
        let free: Vec<usize> = (0..d).filter(|&j| !held[j]).collect();
        if free.is_empty() {
            return Some(gain);
        }
        let basis = Matrix::from_diagonal(&units).select_columns(&free);
        let ridge = Matrix::from_diagonal(&ridge.select_rows(&free));
        let scaled = |jacobian: &Matrix| basis.tr_mul(jacobian) * &basis;
        let mut eigenvalues = vec![0.0; free.len()];
        for Fold {
            share,
            held_out,
            training,
        } in samples.folds()
        {
            let held_out = scaled(&held_out);
            for (k, vector) in eigenvectors(&(scaled(&training) + &ridge))?
                .iter()
                .enumerate()
            {
                eigenvalues[k] += share * vector.dot(&(&held_out * vector));
            }
        }
        let vectors = eigenvectors(&(scaled(&samples.mean()) + &ridge))?;
        for (value, vector) in eigenvalues.into_iter().zip(vectors) {
            let direction = &basis * &vector;
            let error = samples.form(&direction, &direction).error;
            let curvature = (value + vector.dot(&(&ridge * &vector)))
                .abs()
                .max(error)
                .max(ZERO_SLOPE);
            let dual = direction.component_div(&units).component_div(&units);
            gain.jacobian.ger(curvature, &dual, &dual, 1.0);
            gain.inverse
                .ger(curvature.recip(), &direction, &direction, 1.0);
            gain.record(Estimate { value, error }, &direction);
        }
        Some(gain)
    }

    /// The mean Jacobian and its regularised inverse for root finding, by a singular value
    /// decomposition scaled by the finite-difference widths `probes`. The inverse is zero if one of the
    /// equations has no slope. `None` if the samples are not finite.
    pub(super) fn for_root(samples: &JacobianSamples, probes: &Vector) -> Option<Self> {
        let d = probes.len();
        let mut gain = Self::zero(d);
        gain.jacobian = samples.mean();
        let rises = &gain.jacobian * Matrix::from_diagonal(probes);
        let row_scales = Vector::from_fn(d, |i, _| rises.row(i).norm().recip());
        if !row_scales.iter().all(|x| x.is_finite()) {
            gain.record(Estimate::default(), probes);
            return Some(gain);
        }
        let scaled = Matrix::from_diagonal(&row_scales) * rises;
        for right in eigenvectors(&scaled.tr_mul(&scaled))? {
            let left = (&scaled * &right)
                .try_normalize(0.0)
                .unwrap_or(Vector::zeros(d));
            let direction = right.component_mul(probes);
            let dual = left.component_mul(&row_scales);
            let slope = samples.form(&dual, &direction);
            let singular_value = slope.value.max(slope.error).max(ZERO_SLOPE);
            gain.inverse
                .ger(singular_value.recip(), &direction, &dual, 1.0);
            gain.record(slope, &direction);
        }
        Some(gain)
    }

    /// Updates `relative_error` and `flat_direction` with the Jacobian's `slope` along one principal
    /// `direction`, in units in which a typical slope is 1.
    fn record(&mut self, slope: Estimate, direction: &Vector) {
        let relative_error = if slope.value > ZERO_SLOPE {
            slope.error / slope.value
        } else {
            f64::INFINITY
        };
        self.relative_error = self.relative_error.max(relative_error);
        if slope.value.abs().max(slope.error) <= ZERO_SLOPE {
            self.flat_direction = Some(direction.clone());
        }
    }

    /// The step Δ between `lower` and `upper` that minimises `psi`ᵀΔ + ½ΔᵀĤΔ, where Ĥ is the estimated
    /// Hessian, by an active-set method (Nocedal and Wright, 2006, section 16.5). The limits must allow
    /// the zero step.
    pub(super) fn step_within(&self, psi: &Vector, lower: &Vector, upper: &Vector) -> Vector {
        /// The number of active-set iterations per coordinate. The value is empirical.
        const MAX_CHANGES: usize = 4;
        let d = psi.len();
        let mut step = Vector::zeros(d);
        for _ in 0..MAX_CHANGES * d {
            let gradient = psi + &self.jacobian * &step;
            let bound = |j: usize, way: f64| if way > 0.0 { upper[j] } else { lower[j] };
            let is_blocked =
                |j: usize, way: f64| way != 0.0 && (bound(j, way) - step[j]) * way <= 0.0;
            let mut free: Vec<usize> = (0..d).filter(|&j| !is_blocked(j, -gradient[j])).collect();
            let mut way = self.newton_step(&gradient, &free);
            while let Some(k) = free.iter().position(|&j| is_blocked(j, way[j])) {
                free.remove(k);
                way = self.newton_step(&gradient, &free);
            }
            let room = |j: usize| (j, (bound(j, way[j]) - step[j]) / way[j]);
            let rooms = (0..d).filter(|&j| way[j] != 0.0).map(room);
            if let Some((j, room)) = rooms
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|(_, room)| *room < 1.0)
            {
                step += &way * room;
                step[j] = bound(j, way[j]);
            } else {
                step += way;
            }
        }
        step
    }

    /// Newton's step for `gradient` in the `free` coordinates, with the others fixed. It is zero if the
    /// Hessian in the free coordinates is not positive definite.
    fn newton_step(&self, gradient: &Vector, free: &[usize]) -> Vector {
        let block = self.jacobian.select_rows(free).select_columns(free);
        let mut step = Vector::zeros(gradient.len());
        if let Some(factor) = block.cholesky() {
            for (&j, x) in free.iter().zip(&factor.solve(&gradient.select_rows(free))) {
                step[j] = -x;
            }
        }
        step
    }
}
