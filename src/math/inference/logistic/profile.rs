//! The profile likelihood of the observed data, and the restricted estimate as a function of θ.
//!
//! θ is the coefficient of interest, in the user's units. The *restricted estimate* at θ maximises
//! the likelihood over the other (nuisance) coefficients. `problem::profile` simulates data sets
//! from the restricted estimate in order to find confidence limits for θ.

use super::{Design, Fitter};
use crate::math::random::{LANES, Lanes};

/// A logistic regression fitted to the observed data, from which the profile likelihood of the
/// coefficient of interest θ is computed.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub(crate) design: Design,
    /// The maximum-likelihood estimate of the coefficient of interest, in the user's units. It is
    /// ±∞ if the data are separated, and NaN if they carry no information about the coefficient.
    pub(crate) estimate: f64,
    /// The Wald standard error of the coefficient of interest, in the user's units.
    pub(crate) standard_error: f64,
    /// The sufficient statistic Xᵀy, for the design matrix X and the observed successes y.
    sufficient: Vec<f64>,
    /// All the fitted coefficients, in the design's rescaled units. A coefficient whose estimate is
    /// infinite holds the finite value at which the fit stopped.
    fitted: Vec<f64>,
}

impl Profile {
    /// Fits the logistic regression to the observed counts in `design`.
    pub(crate) fn new(design: Design) -> Self {
        let mut fitter = Fitter::new(&design);
        let fits = fitter.fit(&design, 1);
        let mut sufficient = vec![0.0; design.columns];
        for (row, y) in design.rows.iter().zip(&design.successes) {
            for &(j, x) in row {
                sufficient[j] += x * y;
            }
        }
        let estimate = fits.estimate[0] * design.unit;
        let standard_error = fits.standard_error[0] * design.unit;
        Self {
            design,
            estimate,
            standard_error,
            sufficient,
            fitted: Lanes::point(&fitter.beta, 0),
        }
    }

    /// Whether some row's fitted probability is practically 0 or 1 (log odds beyond ±20). If the
    /// coefficient of interest is finite, this indicates an infinite nuisance coefficient.
    #[cfg_attr(not(feature = "interface"), allow(dead_code))]
    pub(crate) fn has_perfectly_predicted_rows(&self) -> bool {
        self.design
            .predictors(&self.fitted)
            .any(|eta| eta.abs() > 20.0)
    }

    /// The restricted maximum-likelihood fit with the coefficient of interest held at each value in
    /// `thetas`. Each fit lists all the coefficients, in the design's rescaled units.
    pub(crate) fn restricted(&self, thetas: &[f64]) -> Vec<Vec<f64>> {
        let mut fitter = Fitter::new(&self.design);
        let last = self.design.columns - 1;
        let mut fits = Vec::new();
        for block in thetas.chunks(LANES) {
            fitter.beta.fill(Lanes::ZERO);
            fitter.beta[last] = Lanes::from_fn(|i| block[i % block.len()] / self.design.unit);
            fitter.fit_restricted(&self.design);
            fits.extend((0..block.len()).map(|lane| Lanes::point(&fitter.beta, lane)));
        }
        fits
    }

    /// The observed data's log-likelihood at the coefficients `beta`, up to a constant. `cumulant`
    /// is the value of [`Design::cumulant`] at `beta`.
    fn log_likelihood(&self, beta: &[f64], cumulant: f64) -> f64 {
        beta.iter()
            .zip(&self.sufficient)
            .map(|(b, s)| b * s)
            .sum::<f64>()
            - cumulant
    }

    /// The profile deviance at each value in `thetas` of the coefficient of interest: twice the
    /// drop of the profile log-likelihood from its maximum.
    pub(crate) fn deviances(&self, thetas: &[f64]) -> Vec<f64> {
        let at = |beta: &[f64]| self.log_likelihood(beta, self.design.cumulant(beta));
        let maximum = at(&self.fitted);
        self.restricted(thetas)
            .iter()
            .map(|beta| 2.0 * (maximum - at(beta)))
            .collect()
    }

    /// The lower (`side` = −1) or upper (`side` = +1) likelihood-ratio confidence limit: the value
    /// of the coefficient of interest at which the profile deviance reaches `z`². Infinite if the
    /// deviance never does.
    pub(crate) fn likelihood_ratio_limit(&self, side: f64, z: f64) -> f64 {
        if self.estimate.is_nan() {
            return side * f64::INFINITY;
        }
        let from = self.fitted[self.design.columns - 1] * self.design.unit;
        let scale = if self.estimate.is_finite() {
            self.standard_error.min(100.0 * self.design.unit)
        } else {
            self.design.unit
        };
        // The first round brackets the limit by doubling the distance from the estimate. Each later
        // round narrows the bracket 32-fold.
        let mut thetas: Vec<f64> = (0..20)
            .map(|k| from + side * scale * 2.0_f64.powi(k - 6))
            .collect();
        let mut inside = from;
        for _ in 0..7 {
            let first_out = self
                .deviances(&thetas)
                .iter()
                .position(|&deviance| deviance >= z * z);
            let can_have_limit = side * self.estimate < f64::INFINITY;
            let (Some(first_out), true) = (first_out, can_have_limit) else {
                return if inside == from {
                    side * f64::INFINITY
                } else {
                    thetas[thetas.len() - 1]
                };
            };
            inside = first_out
                .checked_sub(1)
                .map_or(inside, |last_in| thetas[last_in]);
            let step = (thetas[first_out] - inside) / LANES as f64;
            thetas = (1..=LANES).map(|k| inside + k as f64 * step).collect();
        }
        inside
    }

    /// The restricted fit with the coefficient of interest held at each value in `thetas`. Each
    /// vector holds all the coefficients, followed by their [`Design::cumulant`].
    pub(crate) fn restricted_fits_with_cumulant(&self, thetas: &[f64]) -> Vec<Vec<f64>> {
        let mut models = self.restricted(thetas);
        for model in &mut models {
            model.push(self.design.cumulant(model));
        }
        models
    }

    /// Builds an interpolant of the restricted fit, for values of the coefficient of interest from
    /// `low` to `high` (Botev and Lloyd, 2015, Section 4.4). The grid is refined until the
    /// interpolant agrees with direct fits at the midpoints, or has over 500 intervals.
    pub(crate) fn restricted_fit_curve(&self, low: f64, high: f64) -> RestrictedFitCurve {
        let mut intervals = 31;
        loop {
            let spacing = (high - low) / f64::from(intervals);
            let grid = |shift: f64, count| {
                (0..count)
                    .map(|k| low + (f64::from(k) + shift) * spacing)
                    .collect::<Vec<_>>()
            };
            let path = RestrictedFitCurve {
                low,
                spacing,
                knots: self.restricted_fits_with_cumulant(&grid(0.0, intervals + 1)),
            };
            if intervals > 500 || self.interpolation_error(&path, &grid(0.5, intervals)) < 1e-5 {
                return path;
            }
            intervals = 2 * intervals + 1;
        }
    }

    /// The largest error of the interpolant `path` at `thetas`, measured against direct fits in the
    /// observed data's log-likelihood. It counts errors in both the interpolated coefficients and
    /// the interpolated cumulant.
    pub(crate) fn interpolation_error(&self, path: &RestrictedFitCurve, thetas: &[f64]) -> f64 {
        let p = self.design.columns;
        let mut model = vec![0.0; p + 1];
        let error = |(&theta, direct): (&f64, Vec<f64>)| {
            path.model(theta, &mut model);
            let exact = self.log_likelihood(&direct, self.design.cumulant(&direct));
            let cumulants = [model[p], self.design.cumulant(&model[..p])];
            cumulants
                .map(|cumulant| (self.log_likelihood(&model[..p], cumulant) - exact).abs())
                .iter()
                .sum::<f64>()
        };
        thetas
            .iter()
            .zip(self.restricted(thetas))
            .map(error)
            .fold(0.0, f64::max)
    }
}

/// A piecewise cubic interpolant of the restricted maximum-likelihood fit, as a function of the
/// coefficient of interest θ.
#[derive(Clone, Debug)]
pub(crate) struct RestrictedFitCurve {
    /// The value of the coefficient of interest at the first knot.
    low: f64,
    /// The distance between neighbouring knots, in the user's units of the coefficient of interest.
    spacing: f64,
    /// The restricted fit at each knot: all the coefficients, followed by their cumulant K(β).
    knots: Vec<Vec<f64>>,
}

impl RestrictedFitCurve {
    /// Writes the interpolated regression coefficients at `theta` into `model`, followed by their
    /// cumulant K(β). It uses the cubic through the four nearest knots.
    pub(crate) fn model(&self, theta: f64, model: &mut [f64]) {
        let position = (theta - self.low) / self.spacing;
        let first = (position as usize)
            .saturating_sub(1)
            .min(self.knots.len() - 4);
        let [a, b, c, d] = [0.0, 1.0, 2.0, 3.0].map(|knot| position - first as f64 - knot);
        let weights = [
            -b * c * d / 6.0,
            a * c * d / 2.0,
            -a * b * d / 2.0,
            a * b * c / 6.0,
        ];
        model.fill(0.0);
        for (weight, knot) in weights.into_iter().zip(&self.knots[first..]) {
            model
                .iter_mut()
                .zip(knot)
                .for_each(|(sum, value)| *sum += weight * value);
        }
    }
}
