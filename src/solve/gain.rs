//! The matrix gain Ĥ⁻¹, made safe where Ĥ is noisy, singular or indefinite.

use super::moments::Estimate;
use super::slopes::Slopes;
use super::{Matrix, Vector};
use crate::matrix::symmetric_eigen;

/// Where no curvature shows, a step goes so many probes.
const BLIND_STEP: f64 = 8.0;

pub(super) struct Gain {
    /// Ĥ, with no direction flatter than its own noise.
    pub(super) jacobian: Matrix,
    pub(super) inverse: Matrix,
    /// The largest relative error of Ĥ in any direction. It is infinite if one is flat.
    pub(super) doubt: f64,
    /// A direction in which the objective clearly curves down.
    pub(super) downhill: Option<Vector>,
    /// The flattest direction, if it shows no slope and no noise.
    pub(super) flat: Option<Vector>,
}

/// An entry, drawn toward zero by its own noise.
fn shrunk(entry: Estimate) -> f64 {
    if entry.at_least(1.0) > 0.0 {
        entry.value - entry.error.powi(2) / entry.value
    } else {
        0.0
    }
}

impl Gain {
    /// For a minimum. A `held` coordinate is cut off from the others, and raises no doubt.
    pub(super) fn of_hessian(
        slopes: &Slopes,
        psi: &Vector,
        probes: &Vector,
        held: &[bool],
    ) -> Option<Self> {
        let d = psi.len();
        let diagonal: Vec<Estimate> = (0..d).map(|j| slopes.entry(j, j)).collect();
        let units = Vector::from_fn(d, |j, _| {
            let entry = diagonal[j];
            let blind = if entry.is_clear() {
                0.0
            } else {
                psi[j].abs() / (BLIND_STEP * probes[j])
            };
            let curvature = entry.value.abs().max(entry.error).max(blind);
            if curvature > 0.0 {
                curvature.sqrt().recip()
            } else {
                probes[j]
            }
        });
        let mut scaled = Matrix::identity(d, d);
        for j in (0..d).filter(|&j| !held[j]) {
            scaled[(j, j)] = if diagonal[j].is_clear() {
                diagonal[j].value.signum()
            } else {
                1.0
            };
            for i in (0..j).filter(|&i| !held[i]) {
                let entry =
                    slopes.mean(|slope| (slope.jacobian[(i, j)] + slope.jacobian[(j, i)]) / 2.0);
                scaled[(i, j)] = shrunk(entry) * units[i] * units[j];
                scaled[(j, i)] = scaled[(i, j)];
            }
        }
        let (eigenvalues, vectors) = symmetric_eigen(&scaled)?;
        let mut gain = Self::blank(d);
        for (eigenvalue, vector) in eigenvalues.iter().zip(vectors.column_iter()) {
            let direction = vector.component_mul(&units);
            let free = Vector::from_fn(d, |j, _| if held[j] { 0.0 } else { direction[j] });
            let curvature = slopes.between(&free, &free);
            if (0..d).any(|j| !held[j] && vector[j].abs() > 1e-6) {
                gain.judge(curvature, &free);
            }
            let safe = eigenvalue.abs().max(curvature.error).max(1e-10);
            let dual = vector.component_div(&units);
            gain.jacobian.ger(safe, &dual, &dual, 1.0);
            gain.inverse.ger(safe.recip(), &direction, &direction, 1.0);
        }
        Some(gain)
    }

    /// For a root, by the singular values of Ĥ with its rows and columns scaled. It has no gain
    /// while an equation shows no slope.
    pub(super) fn of_jacobian(slopes: &Slopes, probes: &Vector) -> Option<Self> {
        let d = probes.len();
        let jacobian = Matrix::from_fn(d, d, |i, j| slopes.entry(i, j).value);
        let rises = &jacobian * Matrix::from_diagonal(probes);
        let rows = Vector::from_fn(d, |i, _| rises.row(i).norm().recip());
        let mut gain = Self {
            jacobian,
            ..Self::blank(d)
        };
        if !rows.iter().all(|x| x.is_finite()) {
            return Some(Self {
                doubt: f64::INFINITY,
                flat: Some(probes.clone()),
                ..gain
            });
        }
        let scaled = Matrix::from_diagonal(&rows) * rises;
        let square = scaled.transpose() * &scaled;
        let (_, vectors) = symmetric_eigen(&((&square + square.transpose()) / 2.0))?;
        for vector in vectors.column_iter() {
            let image = &scaled * vector;
            let direction = vector.component_mul(probes);
            let dual = image.component_mul(&rows) / image.norm().max(1e-300);
            let slope = slopes.between(&dual, &direction);
            gain.judge(slope, &direction);
            gain.inverse.ger(
                slope.value.max(slope.error).max(1e-8).recip(),
                &direction,
                &dual,
                1.0,
            );
        }
        Some(gain)
    }

    fn blank(d: usize) -> Self {
        Self {
            jacobian: Matrix::zeros(d, d),
            inverse: Matrix::zeros(d, d),
            doubt: 0.0,
            downhill: None,
            flat: None,
        }
    }

    /// Takes note of the slope in one direction, in units in which a typical one is 1.
    fn judge(&mut self, slope: Estimate, direction: &Vector) {
        const FLAT: f64 = 1e-9;
        let doubt = if slope.value > FLAT {
            slope.error / slope.value
        } else {
            f64::INFINITY
        };
        self.doubt = self.doubt.max(doubt);
        if slope.value < 0.0 && slope.at_least(4.0) > FLAT {
            self.downhill = Some(direction.clone());
        } else if slope.value.abs().max(slope.error) <= FLAT {
            self.flat = Some(direction.clone());
        }
    }

    /// The Δ from `lower` to `upper` at which ψᵀΔ + ½ΔᵀĤΔ is least, by an active set. Zero lies
    /// between them.
    pub(super) fn step_within(&self, psi: &Vector, lower: &Vector, upper: &Vector) -> Vector {
        let d = psi.len();
        let mut step = Vector::zeros(d);
        for _ in 0..4 * d {
            let slope = psi + &self.jacobian * &step;
            let is_out = |j: usize, way: f64| {
                (step[j] <= lower[j] && way < 0.0) || (step[j] >= upper[j] && way > 0.0)
            };
            let mut free: Vec<usize> = (0..d).filter(|&j| !is_out(j, -slope[j])).collect();
            let mut way = self.step_along(&slope, &free);
            while let Some(k) = free.iter().position(|&j| is_out(j, way[j])) {
                free.remove(k);
                way = self.step_along(&slope, &free);
            }
            let room =
                |j: usize| (if way[j] > 0.0 { upper[j] } else { lower[j] } - step[j]) / way[j];
            let blocking = free
                .iter()
                .copied()
                .filter(|&j| way[j] != 0.0 && room(j) < 1.0)
                .min_by(|&i, &j| room(i).total_cmp(&room(j)));
            let share = blocking.map_or(1.0, room);
            step += &way * share;
            match blocking {
                Some(j) => step[j] = if way[j] > 0.0 { upper[j] } else { lower[j] },
                None if free.len() == d => break,
                None => {}
            }
        }
        step
    }

    /// Newton's step in the `free` coordinates alone.
    fn step_along(&self, psi: &Vector, free: &[usize]) -> Vector {
        let block = self.jacobian.select_rows(free).select_columns(free);
        let mut step = Vector::zeros(psi.len());
        if let Some(factor) = block.cholesky() {
            for (&j, x) in free.iter().zip(&factor.solve(&psi.select_rows(free))) {
                step[j] = -x;
            }
        }
        step
    }
}
