//! Samples of the Jacobian, and of how far it is from constant over the probes.

use super::moments::Estimate;
use super::{Matrix, Vector};

/// A batch sums its samples into so many independent groups.
const GROUPS: usize = 32;
const FOLDS: usize = 8;

/// A share of the samples, with its mean Jacobian and that of the others.
pub(super) struct Fold {
    pub(super) share: f64,
    pub(super) own: Matrix,
    pub(super) others: Matrix,
}

/// One sample, or the mean of a group.
#[derive(Clone, Debug)]
pub(super) struct Slope {
    pub(super) jacobian: Matrix,
    /// Half of how much steeper each column is ahead than behind.
    pub(super) skew: Matrix,
    /// How much more each coordinate curves over half the probe than over all of it, if that is
    /// measured.
    pub(super) sag: Vector,
}

impl Slope {
    pub(super) fn zero(d: usize) -> Self {
        Self {
            jacobian: Matrix::zeros(d, d),
            skew: Matrix::zeros(d, d),
            sag: Vector::zeros(d),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Slopes {
    /// The mean of each group, after the samples in it.
    groups: Vec<(f64, Slope)>,
    pub(super) count: usize,
}

impl Slopes {
    pub(super) fn include(&mut self, sample: Slope) {
        if let Some((count, mean)) = self.groups.get_mut(self.count % GROUPS) {
            *count += 1.0;
            mean.jacobian += (sample.jacobian - &mean.jacobian) / *count;
            mean.skew += (sample.skew - &mean.skew) / *count;
            mean.sag += (sample.sag - &mean.sag) / *count;
        } else {
            self.groups.push((1.0, sample));
        }
        self.count += 1;
    }

    pub(super) fn pooled<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut pool = Self::default();
        for part in parts {
            pool.groups.extend_from_slice(&part.groups);
            pool.count += part.count;
        }
        pool
    }

    /// The mean Jacobian of the groups whose numbers pass a test, after their samples.
    fn part(&self, is_in: impl Fn(usize) -> bool) -> (f64, Matrix) {
        let groups = || {
            self.groups
                .iter()
                .enumerate()
                .filter(|(k, _)| is_in(*k))
                .map(|(_, group)| group)
        };
        let total: f64 = groups().map(|(count, _)| count).sum();
        (
            total,
            groups()
                .map(|(count, slope)| &slope.jacobian * (count / total))
                .sum(),
        )
    }

    /// Ĥ.
    pub(super) fn jacobian(&self) -> Matrix {
        self.part(|_| true).1
    }

    /// There must be two groups or more.
    pub(super) fn folds(&self) -> impl Iterator<Item = Fold> {
        let folds = self.groups.len().min(FOLDS);
        (0..folds).map(move |fold| {
            let (count, own) = self.part(|k| k % folds == fold);
            Fold {
                share: count / self.count as f64,
                own,
                others: self.part(|k| k % folds != fold).1,
            }
        })
    }

    /// Whether two sets of samples could be of one Jacobian, and are about as noisy, by their
    /// diagonals.
    pub(super) fn agree_with(&self, later: &Self) -> bool {
        let d = self.groups[0].1.sag.len();
        let mut misfit = 0.0;
        let mut log_noise_ratio = 0.0;
        for j in 0..d {
            let [old, new] = [self, later].map(|slopes| slopes.entry(j, j));
            misfit += ((old.value - new.value) / old.error.hypot(new.error))
                .powi(2)
                .min(25.0);
            log_noise_ratio +=
                (old.error / new.error * (self.count as f64 / later.count as f64).sqrt()).ln();
        }
        misfit < 3.0 * d as f64 && log_noise_ratio < 0.5 * d as f64
    }

    /// The mean of something that is linear in a sample.
    pub(super) fn mean(&self, of: impl Fn(&Slope) -> f64) -> Estimate {
        Estimate::weighted(self.groups.iter().map(|(count, slope)| (*count, of(slope))))
    }

    pub(super) fn entry(&self, i: usize, j: usize) -> Estimate {
        self.mean(|slope| slope.jacobian[(i, j)])
    }

    /// uᵀHv.
    pub(super) fn between(&self, u: &Vector, v: &Vector) -> Estimate {
        self.mean(|slope| u.dot(&(&slope.jacobian * v)))
    }

    /// The covariance of Ĥv.
    pub(super) fn covariance_along(&self, v: &Vector) -> Matrix {
        let total = self.count as f64;
        let images: Vec<(f64, Vector)> = self
            .groups
            .iter()
            .map(|(count, slope)| (count / total, &slope.jacobian * v))
            .collect();
        let mean: Vector = images.iter().map(|(share, image)| image * *share).sum();
        let mut covariance = Matrix::zeros(v.len(), v.len());
        for (share, image) in &images {
            let gap = (image - &mean) * *share;
            covariance.ger(1.0, &gap, &gap, 1.0);
        }
        covariance
    }
}
