//! Sample means with their standard errors, for numbers and for vectors.

use super::{Matrix, Vector};

/// An estimate is called significant if it lies more than this many standard errors from zero, as
/// in a two-sided test at about the 5% level.
const SIGNIFICANT_ERRORS: f64 = 2.0;
/// A generous bound on the relative rounding error of a simulator's output, or of a mean of outputs.
pub(super) const ROUNDING_ERROR: f64 = 1e-12;

/// An estimate of a number, with its standard error.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub(super) value: f64,
    pub(super) error: f64,
}

impl Estimate {
    /// The weighted mean of independent values, given as pairs (weight, value). A single value is
    /// given a standard error as large as itself, so that it is never significant.
    pub(super) fn weighted(items: impl Iterator<Item = (f64, f64)>) -> Self {
        let items: Vec<(f64, f64)> = items.collect();
        let count = items.len() as f64;
        let total: f64 = items.iter().map(|(weight, _)| weight).sum();
        let value = items.iter().map(|(weight, x)| weight * x).sum::<f64>() / total;
        let square = |(weight, x): &(f64, f64)| (weight * (x - value)).powi(2);
        let sum_of_squares: f64 = items.iter().map(square).sum();
        let error = if count > 1.0 {
            (sum_of_squares * count / (count - 1.0)).sqrt() / total
        } else {
            value.abs()
        };
        Self { value, error }
    }

    /// The mean of independent values. It is NaN if there are none.
    pub(super) fn of(values: impl Iterator<Item = f64>) -> Self {
        Self::weighted(values.map(|x| (1.0, x)))
    }

    /// The estimate plus `errors` standard errors. A negative count gives a lower confidence bound.
    pub(super) fn plus(self, errors: f64) -> f64 {
        self.value + errors * self.error
    }

    /// A lower confidence bound on the absolute value: |estimate| minus `errors` standard errors,
    /// or else zero.
    pub(super) fn least_size(self, errors: f64) -> f64 {
        (self.value.abs() - errors * self.error).max(0.0)
    }

    /// Whether the estimate differs from zero by more than two standard errors.
    pub(super) fn is_significant(self) -> bool {
        self.least_size(SIGNIFICANT_ERRORS) > 0.0
    }
}

/// The median of `values` (the upper one of an even count), or `None` if there are none.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

/// The sample mean and covariance of vectors that arrive one at a time (Welford, 1962).
#[derive(Clone, Debug)]
pub(super) struct RunningMoments {
    pub(super) count: usize,
    pub(super) mean: Vector,
    /// The sums of squares and products of the deviations from the mean.
    pub(super) sum_of_squares: Matrix,
    /// For each entry, the largest term that one vector has added to that entry's sum of squares.
    pub(super) largest_square: Vector,
}

impl RunningMoments {
    pub(super) fn new(d: usize) -> Self {
        Self {
            count: 0,
            mean: Vector::zeros(d),
            sum_of_squares: Matrix::zeros(d, d),
            largest_square: Vector::zeros(d),
        }
    }

    pub(super) fn include(&mut self, x: &Vector) {
        self.count += 1;
        let n = self.count as f64;
        let deviation = x - &self.mean;
        let weight = (n - 1.0) / n;
        self.mean += &deviation / n;
        self.sum_of_squares.ger(weight, &deviation, &deviation, 1.0);
        self.largest_square = self.largest_square.sup(&deviation.map(|x| weight * x * x));
    }

    /// The sample covariance matrix of the vectors included so far (not the covariance of their mean).
    pub(super) fn covariance(&self) -> Matrix {
        &self.sum_of_squares / (self.count.max(2) - 1) as f64
    }

    pub(super) fn covariance_of_mean(&self) -> Matrix {
        self.covariance() / self.count.max(1) as f64
    }
}
