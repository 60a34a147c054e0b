//! A known surface in two dimensions, seen through normal noise.
//!
//! The sample cost is α(θ) + ξ·(θ − θ*) + ε, so its gradient has the noise ξ. The unit normal ε keeps
//! the cost noisy at θ*, as differences on independent numbers assume.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::approximation::{
    Description, Effort, Estimator, Gate, Method, Preset, Problem, Sampler, Trial, Truth,
};
use crate::error::Result;
use crate::random::{Lanes, Streams, vectorised};

/// The noiseless part of a problem.
pub(super) trait Surface: Copy + Send + Sync + 'static {
    /// The covariance of ξ.
    const NOISE: [[f64; 2]; 2];
    const IS_QUADRATIC: bool;

    fn height(self, x: f64, y: f64) -> f64;
    fn gradient(self, x: f64, y: f64) -> [f64; 2];
    fn truth(self) -> Truth;
    /// The Hessian at the optimum.
    fn curvature(self) -> [[f64; 2]; 2];
}

pub(super) struct NoisySurface<S> {
    pub(super) surface: S,
    pub(super) description: Description,
    pub(super) preset: Preset,
}

impl<S: Surface> Problem for NoisySurface<S> {
    fn description(&self) -> &Description {
        &self.description
    }

    fn preset(&self, method: Method) -> Preset {
        let recipe = super::scheduled(&self.description, method, self.preset.recipe.clone());
        let steps = if method.estimator.is_difference() { 16_384 } else { self.preset.steps };
        Preset { recipe, steps, ..self.preset }
    }

    fn sampler(self: Arc<Self>, _: Method) -> Box<dyn Sampler> {
        let optimum = self.surface.truth().optimum;
        Box::new(Noisy { surface: self.surface, optimum: [optimum[0], optimum[1]] })
    }

    fn truth(self: Arc<Self>, _: &Gate) -> Result<Option<Truth>> {
        Ok(Some(self.surface.truth()))
    }

    fn objective(&self, theta: &[f64]) -> Option<f64> {
        Some(self.surface.height(theta[0], theta[1]))
    }

    fn slope(&self, _: Estimator) -> Option<DMatrix<f64>> {
        Some(DMatrix::from_row_slice(2, 2, self.surface.curvature().as_flattened()))
    }

    fn noise(&self, method: Method) -> Option<DMatrix<f64>> {
        let exact = method.estimator == Estimator::Ipa || (method.crn && method.estimator != Estimator::Spsa);
        exact.then(|| DMatrix::from_row_slice(2, 2, S::NOISE.as_flattened()))
    }

    fn is_linear(&self) -> bool {
        S::IS_QUADRATIC
    }
}

struct Noisy<S> {
    surface: S,
    optimum: [f64; 2],
}

impl<S: Surface> Noisy<S> {
    /// ξ averaged over a batch: standard normals through the Cholesky factor of its covariance.
    #[inline(always)]
    fn noise(effort: Effort, streams: &mut Streams) -> Result<[Lanes; 2]> {
        let [mut z, mut w] = streams.normal_pair();
        for _ in 1..effort.batch {
            effort.gate.pass()?;
            let [more_z, more_w] = streams.normal_pair();
            (z, w) = (z + more_z, w + more_w);
        }
        let [[first, shared], [_, second]] = S::NOISE;
        let (across, share) = (first.sqrt(), 1.0 / effort.batch as f64);
        let (shear, up) = (shared / across, (second - shared * shared / first).sqrt());
        Ok([share * across * z, Lanes::from_fn(|i| share * shear * z[i] + share * up * w[i])])
    }
}

impl<S: Surface> Sampler for Noisy<S> {
    fn cost(&mut self, theta: &[Lanes], effort: Effort, trial: &mut Trial) -> Result<Lanes> {
        let (x, y, [x_best, y_best]) = (&theta[0], &theta[1], self.optimum);
        trial.spend(effort.batch);
        vectorised!({
            let [xi, eta] = Self::noise(effort, &mut trial.streams)?;
            let epsilon = trial.streams.normal_pair()[0] * (1.0 / (effort.batch as f64).sqrt());
            let tilt = xi * (*x - x_best) + eta * (*y - y_best);
            Ok(Lanes::from_fn(|i| self.surface.height(x[i], y[i])) + tilt + epsilon)
        })
    }

    fn gradient(
        &mut self,
        theta: &[Lanes],
        effort: Effort,
        trial: &mut Trial,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let (x, y) = (&theta[0], &theta[1]);
        trial.spend(effort.batch);
        vectorised!({
            let [xi, eta] = Self::noise(effort, &mut trial.streams)?;
            psi[0] = Lanes::from_fn(|i| self.surface.gradient(x[i], y[i])[0] + xi[i]);
            psi[1] = Lanes::from_fn(|i| self.surface.gradient(x[i], y[i])[1] + eta[i]);
            Ok(())
        })
    }
}
