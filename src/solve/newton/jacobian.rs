//! Samples of the Jacobian H of ψ, which for a minimum is the Hessian of the objective.
//!
//! The samples are kept as the means of independent groups, from which the standard error of any
//! linear function of Ĥ follows (the method of batch means).

use crate::solve::statistics::Estimate;
use crate::solve::{Matrix, Vector};

/// The most groups into which one batch's Jacobian samples are averaged. About 30 give a standard error
/// to within 13%.
const GROUPS: usize = 32;
/// The most folds in the cross-validation of the Hessian's eigenvalues. The value is empirical.
const FOLDS: usize = 8;

/// One sample of the Jacobian, or the mean of a group of samples.
#[derive(Clone, Debug)]
pub(super) struct JacobianSample {
    pub(super) matrix: Matrix,
    /// Half the difference between the forward-difference and the backward-difference Jacobians. It is
    /// zero on average if the gradient or residual is linear over the finite-difference widths.
    pub(super) asymmetry: Matrix,
}

/// One fold of a cross-validation of the mean Jacobian.
pub(super) struct Fold {
    /// The fraction of all Jacobian samples that are in this cross-validation fold.
    pub(super) share: f64,
    /// The mean Jacobian of this fold's samples.
    pub(super) held_out: Matrix,
    /// The mean Jacobian of the samples outside this cross-validation fold.
    pub(super) training: Matrix,
}

/// Independent samples of the Jacobian, averaged in groups.
#[derive(Clone, Debug, Default)]
pub(super) struct JacobianSamples {
    /// For each group of Jacobian samples, their number and their mean.
    groups: Vec<(f64, JacobianSample)>,
    pub(super) count: usize,
}

impl JacobianSamples {
    pub(super) fn include(&mut self, sample: JacobianSample) {
        if let Some((count, mean)) = self.groups.get_mut(self.count % GROUPS) {
            *count += 1.0;
            mean.matrix += (sample.matrix - &mean.matrix) / *count;
            mean.asymmetry += (sample.asymmetry - &mean.asymmetry) / *count;
        } else {
            self.groups.push((1.0, sample));
        }
        self.count += 1;
    }

    /// The samples of all the `parts` together.
    pub(super) fn pooled<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut pool = Self::default();
        for part in parts {
            pool.groups.extend_from_slice(&part.groups);
            pool.count += part.count;
        }
        pool
    }

    /// The number of samples and the mean Jacobian in the groups whose index is `selected`.
    fn subset(&self, selected: impl Fn(usize) -> bool) -> (f64, Matrix) {
        let indices = (0..self.groups.len()).filter(|&k| selected(k));
        let groups: Vec<_> = indices.map(|k| &self.groups[k]).collect();
        let total: f64 = groups.iter().map(|(count, _)| count).sum();
        let weighted = groups.iter().map(|(count, mean)| &mean.matrix * *count);
        (total, weighted.sum::<Matrix>() / total)
    }

    /// The sample mean of the Jacobian.
    pub(super) fn mean(&self) -> Matrix {
        self.subset(|_| true).1
    }

    /// Splits the samples into folds for cross-validation. There must be at least two samples.
    pub(super) fn folds(&self) -> impl Iterator<Item = Fold> {
        let folds = self.groups.len().min(FOLDS);
        (0..folds).map(move |fold| {
            let (count, held_out) = self.subset(|k| k % folds == fold);
            Fold {
                share: count / self.count as f64,
                held_out,
                training: self.subset(|k| k % folds != fold).1,
            }
        })
    }

    /// The mean and standard error of a `statistic` that is linear in a sample of the Jacobian.
    pub(super) fn estimate(&self, statistic: impl Fn(&JacobianSample) -> f64) -> Estimate {
        let groups = self.groups.iter();
        Estimate::weighted(groups.map(|(count, mean)| (*count, statistic(mean))))
    }

    /// The estimate of the bilinear form uᵀHv of the Jacobian H.
    pub(super) fn form(&self, u: &Vector, v: &Vector) -> Estimate {
        self.estimate(|sample| u.dot(&(&sample.matrix * v)))
    }

    /// The sampling covariance of the product Ĥv of the mean Jacobian and a fixed vector.
    pub(super) fn covariance_along(&self, v: &Vector) -> Matrix {
        let overall = self.mean() * v;
        let mut covariance = Matrix::zeros(v.len(), v.len());
        for (count, mean) in &self.groups {
            let deviation = (&mean.matrix * v - &overall) * (count / self.count as f64);
            covariance.ger(1.0, &deviation, &deviation, 1.0);
        }
        covariance
    }
}
