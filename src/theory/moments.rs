//! The exact mean squared error of a linear problem at every n, without projection.

use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use crate::approximation::{Averaging, Recursion, Step};
use crate::matrix::symmetric_eigen;

/// Along each eigenvector of H, the second moments of (θ − θ*, θ̄ − θ*, Σψ).
#[derive(Clone, Debug)]
pub(crate) struct Moments(Vec<Direction>);

#[derive(Clone, Debug)]
struct Direction {
    eigenvalue: f64,
    noise: f64,
    moments: Matrix3<f64>,
}

impl Moments {
    /// From a symmetric H, the R of one replicate, and E(θ₀ − θ*)(θ₀ − θ*)ᵀ.
    pub(crate) fn new(jacobian: &DMatrix<f64>, noise: &DMatrix<f64>, start: &DMatrix<f64>) -> Option<Self> {
        let (values, vectors) = symmetric_eigen(jacobian)?;
        let along =
            |matrix: &DMatrix<f64>| -> DVector<f64> { (vectors.transpose() * matrix * &vectors).diagonal() };
        let (noise, start, both) = (along(noise), along(start), Vector3::new(1.0, 1.0, 0.0));
        let direction = |k: usize| Direction {
            eigenvalue: values[k],
            noise: noise[k],
            moments: start[k] * both * both.transpose(),
        };
        Some(Self((0..values.len()).map(direction).collect()))
    }

    /// The state is mapped by a matrix F and gains the noise along a vector g: M ← FMFᵀ + R ggᵀ.
    pub(crate) fn advance(&mut self, recursion: &Recursion, step: &Step) {
        let length = recursion.a * step.decay;
        for Direction { eigenvalue, noise, moments } in &mut self.0 {
            let noise = *noise / step.batch as f64;
            if !recursion.is_averaged() {
                moments[0] = (1.0 - length * *eigenvalue).powi(2) * moments[0] + length * length * noise;
                continue;
            }
            let (theta, mean, psi) = (Vector3::x(), Vector3::y(), *eigenvalue * Vector3::x());
            let sum = Vector3::z() + psi;
            let next = if recursion.averaging == Averaging::Bather {
                mean - length * sum
            } else {
                theta - length * psi
            };
            let weight = 1.0 / recursion.averaged_count(step.n) as f64;
            let transposed = Matrix3::from_columns(&[next, mean + weight * (next - mean), sum]);
            let push = Vector3::new(-length, -length * weight, 1.0);
            *moments = transposed.transpose() * *moments * transposed + noise * push * push.transpose();
        }
    }

    /// E‖θ − θ*‖², of the average if `averaged`.
    pub(crate) fn mse(&self, averaged: bool) -> f64 {
        let index = usize::from(averaged);
        self.0.iter().map(|direction| direction.moments[(index, index)]).sum()
    }
}
