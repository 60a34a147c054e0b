//! The search for one profile limit, lower or upper. The limit is located roughly by [`bracket`],
//! refined by a Robbins–Monro chain, and checked on freshly simulated data sets (tables). The
//! parent module runs one search for each side.

use std::sync::Arc;

use statrs::distribution::{Binomial, DiscreteCDF};

use super::bracket::{self, Bracket};
use crate::approximation::{
    ChainSpec, Estimation, Estimator, Gate, Recursion, Start, TrackedStatistics,
};
use crate::error::Result;
use crate::experiment::simulation::Pool;
use crate::experiment::study::confidence_limit::WeightDiagnostics;
use crate::math::random::{Purpose, Streams};
use crate::problem::profile::{
    FittedModel, ImportanceProposal, ProfileLimit, Side, SimulatedTable,
};

/// Number of times that the search for a confidence limit is tried before it is reported as failed.
const MAX_ATTEMPTS: u64 = 3;
/// Significance level of the binomial test that checks a confidence limit: the probability that a
/// correct limit is rejected.
const CHECK_SIGNIFICANCE: f64 = 1e-3;
/// A refined confidence limit is rejected if it lies this fraction of its search interval's width
/// from the interval's centre, or further. The ends are at 0.5. The value is empirical.
const MAX_DRIFT: f64 = 0.45;
/// A refined confidence limit is rejected if interpolating the nuisance coefficients there changes
/// the log-likelihood by this much or more, compared with a direct fit. The value is empirical.
const MAX_INTERPOLATION_ERROR: f64 = 1e-3;
/// Cap on how far the check of a confidence limit lets the log of the tail probability differ from
/// its target, to allow for the limit's simulation error. The value is empirical.
const MAX_LOG_TOLERANCE: f64 = 0.2;

/// The counts from checking a confidence limit on data sets simulated at that limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Check {
    /// Number of data sets simulated to check the confidence limit.
    pub(crate) tables: u64,
    /// Number of simulated data sets whose statistic was at least as extreme as the observed one.
    pub(crate) hits: u64,
    /// Number of simulated data sets that say nothing about the coefficient of interest.
    pub(super) uninformative: u64,
}

/// One profile confidence limit, lower or upper, with the diagnostics of its simulation.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FoundLimit {
    /// The confidence limit. It is infinite if the data put no bound on this side, and NaN if the
    /// search failed.
    pub(crate) value: f64,
    /// Monte Carlo standard error of the confidence limit. `None` if the limit is infinite, or its
    /// search did not converge.
    pub(crate) simulation_error: Option<f64>,
    /// Diagnostics of the importance weights that were used to refine the confidence limit.
    pub(crate) weights: Option<WeightDiagnostics>,
    /// The counts from checking the confidence limit on fresh simulated data, if a check was made.
    pub(crate) check: Option<Check>,
}

/// The inputs of the search for one profile confidence limit, lower or upper.
#[derive(Clone, Copy)]
pub(super) struct LimitSearch<'a> {
    pub(super) fitted: &'a Arc<FittedModel>,
    pub(super) side: Side,
    /// Number of Robbins–Monro iterations, each of which uses one simulated data set.
    pub(super) steps: u64,
    /// Called after each batch of data sets is simulated and fitted, with the batch's size.
    pub(super) progress: &'a (dyn Fn(usize) + Sync),
}

/// Number of data sets to simulate when checking a confidence limit whose tail probability is
/// `tail`. It aims at 50 data sets in the tail, but stays between 2,048 and 8,192.
fn check_size(tail: f64) -> usize {
    (50.0 / tail).clamp(2048.0, 8192.0) as usize
}

impl LimitSearch<'_> {
    /// Number of data sets that the search for one limit simulates if no stage has to be repeated.
    pub(super) fn expected_tables(&self) -> usize {
        bracket::TABLES + self.steps as usize + check_size(self.fitted.tail_probability)
    }

    /// Simulates and fits `count` data sets from `sampling`, and returns each with its seed.
    fn tables(
        &self,
        sampling: &ImportanceProposal,
        streams: &mut Streams,
        count: usize,
    ) -> Result<Vec<(u64, SimulatedTable)>> {
        sampling.tables(streams, count, &Gate::default(), self.progress)
    }

    /// Brackets, refines and checks the confidence limit, up to [`MAX_ATTEMPTS`] times. The
    /// result's value is NaN if every attempt fails.
    pub(super) fn run(&self, seed: u64) -> Result<FoundLimit> {
        let approximate = self.fitted.likelihood_ratio_limit(self.side);
        if approximate.is_infinite() {
            return Ok(FoundLimit {
                value: approximate,
                ..FoundLimit::default()
            });
        }
        let mut streams = Streams::new(seed, Purpose::Pilot, self.side as usize);
        let mut last = FoundLimit::default();
        for _ in 0..MAX_ATTEMPTS {
            let Some(bracket) = bracket::find(self.fitted, self.side, &mut streams, self.progress)?
            else {
                continue;
            };
            last = self.refine(&bracket, streams.bits()[0])?;
            if last.simulation_error.is_some() {
                let (check, passed) = self.check(last, &mut streams)?;
                last.check = Some(check);
                if passed {
                    return Ok(last);
                }
            }
        }
        Ok(FoundLimit {
            value: f64::NAN,
            check: last.check,
            ..FoundLimit::default()
        })
    }

    /// Refines a bracketed confidence limit by one Robbins–Monro chain. The result has no
    /// simulation error if the chain did not converge inside the bracket.
    ///
    /// The step size is a/(offset + n). The gain a is the optimal 1/H, for the bracket's slope H,
    /// and the offset counts the data sets of one bracketing round as iterations already made.
    fn refine(&self, bracket: &Bracket, seed: u64) -> Result<FoundLimit> {
        let mixture_points = bracket::mixture_points(self.fitted, bracket.limit);
        let sampling = ImportanceProposal::at(self.fitted, &mixture_points)?;
        let tables = self.tables(
            &sampling,
            &mut Streams::new(seed, Purpose::Noise, 0),
            self.steps as usize,
        )?;
        let limit = Arc::new(
            ProfileLimit::within(bracket.bounds, bracket.limit, sampling, self.side)
                .with_prefitted_tables(tables),
        );
        let defaults = Recursion::default();
        let recursion = Recursion {
            a: 1.0 / bracket.slope,
            offset: bracket::TABLES as f64,
            start: Start::Point(vec![bracket.limit]),
            estimation: Estimation {
                estimator: Estimator::Importance,
                ..defaults.estimation
            },
            ..defaults
        };
        let spec = ChainSpec {
            problem: limit.clone(),
            recursion,
            seed,
            variance_exponent: 0.0,
        };
        let instruments = TrackedStatistics {
            local_estimates: true,
            random_scaling: false,
        };
        let mut pool = Pool::new(spec, 1, instruments, instruments);
        pool.advance(self.steps, &Gate::default())?;
        let value = pool.points()[0];
        let estimates = pool
            .estimated_constants()
            .filter(|found| found.noise[0] > 0.0);
        let [low, high] = bracket.bounds;
        let is_settled = (value - bracket.limit).abs() < MAX_DRIFT * (high - low)
            && limit.interpolation_error(value) < MAX_INTERPOLATION_ERROR;
        // The asymptotic variance is equation (8) of Botev and Lloyd (2015), which reduces to their
        // equation (9) at the optimal gain.
        let variance = estimates.as_ref().and_then(|found| {
            pool.spec
                .covariance_formula()?
                .covariance(1.0 / bracket.slope, found)
        });
        let samples = (self.steps as usize + bracket::TABLES) as f64;
        let simulation_error = if is_settled {
            variance.map(|variance| (variance[0] / samples).sqrt())
        } else {
            None
        };
        Ok(FoundLimit {
            value,
            simulation_error,
            weights: estimates
                .map(|found| WeightDiagnostics::of(&pool, &found, limit.tail_probability())),
            check: None,
        })
    }

    /// Tests whether the tail probability at the limit `found` equals its target α, by a binomial
    /// test on data sets simulated at that limit. The test allows for the limit's own simulation
    /// error. Returns the counts, and whether the limit passed.
    fn check(&self, found: FoundLimit, streams: &mut Streams) -> Result<(Check, bool)> {
        let alpha = self.fitted.tail_probability;
        let tables = self.tables(
            &ImportanceProposal::at(self.fitted, &[found.value])?,
            streams,
            check_size(alpha),
        )?;
        let hits = tables
            .iter()
            .filter(|(_, table)| table.is_in_tail(self.side))
            .count() as u64;
        let check = Check {
            tables: tables.len() as u64,
            hits,
            uninformative: tables
                .iter()
                .filter(|(_, table)| !table.is_informative)
                .count() as u64,
        };
        let efficiency = found.weights.map_or(1.0, |weights| weights.efficiency);
        // The limit's simulation error, as a relative error in the tail probability.
        let relative_error =
            1.0 / (alpha * efficiency * (self.steps as usize + bracket::TABLES) as f64).sqrt();
        let tolerance = relative_error.min(MAX_LOG_TOLERANCE).exp();
        // The distribution of the hits if the tail probability is α times `factor`.
        let binomial = |factor: f64| Binomial::new((alpha * factor).min(1.0), check.tables).ok();
        let too_few =
            binomial(1.0 / tolerance).is_none_or(|null| null.cdf(hits) < CHECK_SIGNIFICANCE / 2.0);
        let too_many = hits > 0
            && binomial(tolerance).is_none_or(|null| null.sf(hits - 1) < CHECK_SIGNIFICANCE / 2.0);
        Ok((check, !too_few && !too_many))
    }
}
