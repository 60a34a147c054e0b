//! How far a pool's points are from the truth, and from each other.

use crate::inference::{GROUPS, mean_and_error};

/// Chains that have gone non-finite are counted, and left out of the rest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Errors {
    pub(crate) mean: Vec<f64>,
    /// The root mean square distance from the mean.
    pub(crate) spread: f64,
    /// The distance from the mean to the truth.
    pub(crate) bias: Option<f64>,
    pub(crate) diverged: usize,
    /// Each group's share of the mean squared error or, with no truth, of the squared spread.
    pub(crate) groups: [f64; GROUPS],
}

impl Errors {
    /// Of points laid end to end.
    pub(crate) fn of(d: usize, points: &[f64], truth: Option<&[f64]>) -> Self {
        specialised_for_dimension!(d, Self::measure(d, points, truth))
    }

    #[inline(always)]
    fn measure(d: usize, points: &[f64], truth: Option<&[f64]>) -> Self {
        let alive = || points.chunks_exact(d).filter(|point| point.iter().all(|x| x.is_finite()));
        let count = alive().count();
        let mean: Vec<f64> =
            (0..d).map(|j| alive().map(|point| point[j]).sum::<f64>() / count as f64).collect();
        let square = |point: &[f64], from: &[f64]| (0..d).map(|j| (point[j] - from[j]).powi(2)).sum::<f64>();
        let (mut groups, mut scatter) = ([0.0; GROUPS], 0.0);
        for (point, group) in alive().zip((0..GROUPS).cycle()) {
            scatter += square(point, &mean);
            groups[group] += square(point, truth.unwrap_or(&mean));
        }
        Self {
            spread: (scatter / count as f64).sqrt(),
            bias: truth.map(|truth| square(&mean, truth).sqrt()),
            diverged: points.len() / d - count,
            groups: groups.map(|sum| sum / count as f64),
            mean,
        }
    }

    pub(crate) fn rmse(&self) -> Option<f64> {
        self.bias.map(|bias| bias.hypot(self.spread))
    }

    /// The standard error of [`Self::size`], over the size.
    pub(crate) fn relative_error(&self) -> f64 {
        let (mean, error) = mean_and_error(&self.groups);
        error / mean / 2.0
    }

    /// The RMSE or, with no truth, the spread.
    pub(crate) fn size(&self) -> f64 {
        self.rmse().unwrap_or(self.spread)
    }
}
