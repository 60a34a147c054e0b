//! The logistic regression fitted to the observed table, which the upper and lower limits share,
//! and the simulation of new tables. The fitting itself is in `math::inference::logistic`.

use rand_distr::{Binomial, Distribution};
use statrs::distribution::{ContinuousCDF, Normal};

use super::{Side, Statistic};
use crate::error::{Error, Result, bad_input, refuse};
use crate::input::model::Model;
use crate::math::inference::logistic::{Collinear, Counts, Design, Fitter, Profile};
use crate::math::inference::quantile;
use crate::math::random::{Lanes, generator};
use crate::text::excerpt;

/// A summary of one simulated data table: enough to compute its importance weight, and to tell
/// whether it is as extreme as the observed table.
#[derive(Clone, Debug, Default)]
pub(crate) struct SimulatedTable {
    /// The simulated table's sufficient statistics Xᵀy, which determine its importance weight.
    pub(super) sufficient: Vec<f64>,
    /// Whether the simulated table is at least as extreme as the observed table, for the upper
    /// limit and for the lower limit.
    in_tail: [bool; 2],
    /// Whether the simulated table has an estimate of the coefficient of interest, even an infinite
    /// one. A table that has none is in neither tail.
    pub(crate) is_informative: bool,
}

impl SimulatedTable {
    /// Whether this simulated table is at least as extreme as the observed table, in the direction
    /// that defines the confidence limit on `side`.
    pub(crate) fn is_in_tail(&self, side: Side) -> bool {
        self.in_tail[side as usize]
    }
}

/// A logistic regression fitted to the observed table, with the confidence level and ordering
/// statistic for the limits of one coefficient.
#[derive(Debug)]
pub(crate) struct FittedModel {
    /// The maximum-likelihood fit, and the profile likelihood of the coefficient of interest.
    pub(crate) profile: Profile,
    /// The name of the coefficient of interest, shortened for use in messages.
    pub(crate) term: String,
    /// The tail probability α of each one-sided limit, which is (1 − confidence level)/2.
    pub(crate) tail_probability: f64,
    /// The standard normal quantile whose upper tail probability is the one-sided error rate α.
    pub(crate) z: f64,
    pub(crate) statistic: Statistic,
    /// The maximum-likelihood estimate of the coefficient of interest or, if that is infinite, a
    /// finite value that fits nearly as well (Botev and Lloyd, 2015, Section 4.3). NaN if the table
    /// holds no information about the coefficient.
    pub(crate) finite_estimate: f64,
    /// The upper and lower likelihood-ratio confidence limits, in that order.
    ratio_limits: [f64; 2],
    /// The fitted coefficients when the coefficient of interest is fixed at its upper, and at its
    /// lower, likelihood-ratio limit. `None` where the limit is infinite.
    pub(super) at_ratio_limits: [Option<Vec<f64>>; 2],
}

/// The binomial distribution of the number of successes in each row of `design`, under the
/// regression coefficients `beta`.
pub(super) fn row_distributions(design: &Design, beta: &[f64]) -> Result<Vec<Binomial>> {
    let distribution =
        |(eta, &trials): (f64, &f64)| Binomial::new(trials as u64, 1.0 / (1.0 + (-eta).exp()));
    let distributions: Result<_, _> = design
        .predictors(beta)
        .zip(&design.trials)
        .map(distribution)
        .collect();
    distributions.map_err(|_| {
        Error::Failed("the fit is not finite. Check the table for extreme values.".into())
    })
}

impl FittedModel {
    /// Fits `model`, to find limits at the two-sided confidence `level` for the coefficient with
    /// index `target`. Fails if the columns of the design matrix are nearly collinear.
    pub(super) fn new(
        model: &Model,
        target: usize,
        level: f64,
        statistic: Statistic,
    ) -> Result<Self> {
        let counts = Counts {
            offsets: &model.offsets,
            successes: &model.successes,
            trials: &model.trials,
        };
        let design = Design::new(&model.matrix, counts, target).map_err(|Collinear(j)| {
            let name = excerpt(&model.coefficients[j].name);
            bad_input!(
                "`{name}` is nearly collinear with the other terms, so it has no \
                estimate. Drop a term."
            )
        })?;
        let term = excerpt(&model.coefficients[target].name);
        let tail = (1.0 - level) / 2.0;
        Ok(Self::at_level(
            Profile::new(design),
            term,
            (tail, quantile::normal(tail)),
            statistic,
        ))
    }

    /// The same model at the confidence level whose approximate limit is exactly zero. Its statistic
    /// then orders tables as the usual test of a zero coefficient does (by the Wald ratio, or the
    /// signed likelihood ratio), whatever level the user has asked for.
    #[cfg_attr(not(feature = "interface"), allow(dead_code))]
    pub(crate) fn for_testing_zero(&self) -> Self {
        let profile = &self.profile;
        let z = if self.statistic == Statistic::LikelihoodRatio || profile.estimate.is_infinite() {
            profile.deviances(&[0.0])[0].max(0.0).sqrt()
        } else {
            (profile.estimate / profile.standard_error).abs()
        };
        let tail = Normal::standard().sf(z);
        Self::at_level(
            profile.clone(),
            self.term.clone(),
            (tail, z),
            self.statistic,
        )
    }

    /// The model for limits with the tail probability `tail`, whose standard normal quantile is `z`.
    fn at_level(
        profile: Profile,
        term: String,
        (tail, z): (f64, f64),
        statistic: Statistic,
    ) -> Self {
        let centre = match profile.estimate {
            estimate if estimate.is_infinite() => {
                profile.likelihood_ratio_limit(-estimate.signum(), (z / 3.0).min(1.0))
            }
            estimate => estimate,
        };
        let ratio_limits =
            [Side::Upper, Side::Lower].map(|side| profile.likelihood_ratio_limit(side.sign(), z));
        let at_limit = |limit: f64| {
            limit
                .is_finite()
                .then(|| profile.restricted(&[limit]).swap_remove(0))
        };
        Self {
            at_ratio_limits: ratio_limits.map(at_limit),
            ratio_limits,
            term,
            profile,
            tail_probability: tail,
            z,
            statistic,
            finite_estimate: centre,
        }
    }

    /// Returns an error if the table holds no information about the coefficient of interest,
    /// because the response is constant or the other terms separate it completely.
    pub(crate) fn check_informative(&self) -> Result<()> {
        let design = &self.profile.design;
        let term = &self.term;
        if self.finite_estimate.is_finite() {
            Ok(())
        } else if design.successes == design.trials || design.successes.iter().all(|&y| y == 0.0) {
            refuse!(
                "the response is constant, so the table holds no information about `{term}`. Only \
                 the intercept-only model `~ 1` has a confidence limit."
            )
        } else {
            refuse!(
                "the other terms separate successes from failures, so the table holds no \
                 information about `{term}`. Drop one of those terms."
            )
        }
    }

    /// The Wald confidence limit on `side`: the estimate ± z standard errors. It is infinite if the
    /// estimate is not finite.
    pub(crate) fn wald_limit(&self, side: Side) -> f64 {
        match self.profile.estimate {
            estimate if estimate.is_finite() => {
                estimate + side.sign() * self.z * self.profile.standard_error
            }
            _ => side.sign() * f64::INFINITY,
        }
    }

    pub(crate) fn likelihood_ratio_limit(&self, side: Side) -> f64 {
        self.ratio_limits[side as usize]
    }

    /// Simulates and fits one data table for each of up to 32 `seeds`, replacing the contents of
    /// `tables`. For seed number i, `model(i)` gives the distribution of each row's successes, and
    /// the coefficients from which the fit starts.
    pub(super) fn simulate<'a>(
        &self,
        seeds: &[u64],
        model: impl Fn(usize) -> (&'a [Binomial], &'a [f64]),
        fitter: &mut Fitter,
        tables: &mut Vec<SimulatedTable>,
    ) {
        let design = &self.profile.design;
        fitter.beta.fill(Lanes::ZERO);
        for (lane, &seed) in seeds.iter().enumerate() {
            let mut source = generator(seed);
            let (distributions, start) = model(lane);
            for (y, distribution) in fitter.successes.iter_mut().zip(distributions) {
                y[lane] = distribution.sample(&mut source) as f64;
            }
            for (beta, &start) in fitter.beta.iter_mut().zip(start) {
                beta[lane] = start;
            }
        }
        let fits = fitter.fit(design, seeds.len());
        let in_tail = [Side::Upper, Side::Lower].map(|side| self.in_tail(side, &fits, fitter));
        let mut sufficient = vec![Lanes::ZERO; design.columns];
        for (row, y) in design.rows.iter().zip(&fitter.successes) {
            for &(j, x) in row {
                sufficient[j] += x * *y;
            }
        }
        tables.clear();
        tables.extend((0..seeds.len()).map(|lane| SimulatedTable {
            sufficient: Lanes::point(&sufficient, lane),
            in_tail: in_tail.map(|side| side[lane]),
            is_informative: !fits.estimate[lane].is_nan(),
        }));
    }
}
