//! The principal half-axes of a confidence region, and the record of the tests along each.

use crate::solve::newton::{Model, eigenvectors};
use crate::solve::space::Space;
use crate::solve::statistics::Estimate;
use crate::solve::{Matrix, Vector};

/// The standard errors added to a measured Newton step back toward the estimate before its shortness can
/// widen a confidence interval, so that noise alone seldom does. Empirical.
const PULL_ALLOWANCE: f64 = 0.7;

/// Half of a principal axis of the confidence region, with the results of the tests along it. Distances
/// along it are in standard errors of the estimate.
pub(in crate::solve) struct HalfAxis {
    /// The displacement that moves the estimate one standard error along this half of the axis.
    pub(in crate::solve) direction: Vector,
    /// The vector whose inner product with the mean gradient or residual at a point is the Newton step
    /// from there back along the axis, in standard errors.
    pub(super) weights: Vector,
    /// The distance along `direction`, in standard errors, from the estimate to the search's bounds.
    pub(super) room: f64,
    /// The distance, in standard errors, from the estimate to the end of the confidence region.
    pub(in crate::solve) extent: f64,
    /// Whether fresh samples showed the mean gradient or residual to rise enough between the estimate
    /// and `extent` that the confidence region needs no more widening on this side.
    pub(super) is_extent_measured: bool,
    /// Whether fresh simulator calls have limited how far away the solution can be on this side.
    pub(in crate::solve) is_closed: bool,
    /// The first tested distance at or beyond the claimed confidence limit, and the ratio to it of the
    /// Newton step back from there (raised to allow for noise). The fitted model predicts a ratio of 1.
    secant: Option<(f64, f64)>,
    /// The t statistic of each test so far that the Newton step points back toward the estimate.
    t_statistics: Vec<f64>,
}

impl HalfAxis {
    /// The halves of the principal axes of `model`'s confidence region, in opposite pairs, most
    /// uncertain first, each `z` standard errors long. The axes are uncorrelated, orthogonal in the
    /// model's metric, and omit coordinates held at a bound. `None` if the region is degenerate.
    pub(in crate::solve) fn all_of(model: &Model, space: &Space, z: f64) -> Option<Vec<Self>> {
        let d = model.held.len();
        let free: Vec<usize> = (0..d).filter(|&j| !model.held[j]).collect();
        if free.is_empty() {
            return Some(Vec::new());
        }
        // Factor the metric as LLᵀ over the free coordinates, and diagonalise Lᵀ·covariance·L.
        let embedding = Matrix::identity(d, d).select_columns(&free);
        let free_part = |matrix: &Matrix| embedding.tr_mul(matrix) * &embedding;
        let metric = model.metric();
        let factor = free_part(&metric).cholesky()?.unpack();
        let whitened = factor.tr_mul(&free_part(&model.total_covariance())) * &factor;
        let mut axes = Vec::new();
        for vector in eigenvectors(&whitened)?.iter().rev() {
            let variance = vector
                .dot(&(&whitened * vector))
                .max(f64::EPSILON * whitened.trace());
            let axis = &embedding * factor.tr_solve_lower_triangular(vector)? * variance.sqrt();
            // For a minimum the metric is Ĥ, so Ĥ⁻ᵀ cancels it.
            let weights = if model.is_root {
                model.gain.inverse.tr_mul(&(&metric * &axis))
            } else {
                axis.clone()
            };
            axes.extend([1.0, -1.0].map(|sign| Self {
                direction: &axis * sign,
                weights: &weights * (sign / variance),
                room: space.room(&model.estimate, &(&axis * sign)),
                extent: z,
                is_extent_measured: false,
                is_closed: false,
                secant: None,
                t_statistics: Vec::new(),
            }));
        }
        Some(axes)
    }

    /// Records `pull`, the Newton step back toward the estimate measured at `distance`, and extends the
    /// claimed half-width `z` to there if the step is too small to exclude that point (all in standard
    /// errors). Returns a t statistic for an inward step: the greater of this test's and all tests'
    /// combined.
    pub(super) fn record(&mut self, distance: f64, pull: Estimate, z: f64) -> f64 {
        if distance >= z && pull.value.is_finite() {
            self.secant
                .get_or_insert((distance, pull.plus(PULL_ALLOWANCE).max(1.0) / distance));
            // A point where the pull is still within the search's noise belongs to the interval.
            if pull.value.max(pull.error) < z {
                self.extent = self.extent.max(distance);
            }
        }
        let latest = pull.value / pull.error;
        self.t_statistics.push(latest);
        // Stouffer's method combines the independent tests.
        let combined =
            self.t_statistics.iter().sum::<f64>() / (self.t_statistics.len() as f64).sqrt();
        combined.max(latest)
    }
}

/// Lengthens the two `halves` of a confidence region's axis where the mean gradient or residual rises
/// more slowly than the fitted model predicts, unless their ends were measured directly. The slope out
/// to `z` standard errors is interpolated geometrically between the halves' secant slopes.
pub(super) fn widen_where_flatter(halves: &mut [HalfAxis], z: f64) {
    for (own, other) in [(0, 1), (1, 0)] {
        let Some((ahead, own_slope)) = halves[own]
            .secant
            .filter(|_| !halves[own].is_extent_measured)
        else {
            continue;
        };
        let (behind, other_slope) = halves[other].secant.unwrap_or((0.0, own_slope));
        let weight = (behind + z) / (behind + ahead);
        let slope = own_slope.powf(weight) * other_slope.powf(1.0 - weight);
        halves[own].extent = halves[own].extent.max(z / slope);
    }
}
