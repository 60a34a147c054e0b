//! What both limits share: the fit, the sampling model, and the tables simulated from it.

use std::collections::HashMap;
use std::sync::OnceLock;

use rand_distr::{Binomial, Distribution};
use rayon::prelude::*;

use super::{Data, Side, Statistic};
use crate::approximation::Gate;
use crate::error::{Error, Result, bad_input, refuse};
use crate::inference::logistic::{Collinear, Design, Fitter, Profile};
use crate::inference::quantile;
use crate::random::{LANES, Lanes, Purpose, Streams, generator};
use crate::text::excerpt;

/// The most rows with different covariates.
const MOST_PATTERNS: usize = 5000;

/// All that the recursion needs of a simulated table.
#[derive(Clone, Debug, Default)]
pub(super) struct Simulated {
    /// Xᵀy, on which its weight depends.
    pub(super) sufficient: Vec<f64>,
    /// Whether it is in the tail of each side.
    pub(super) in_tail: [bool; 2],
}

/// A fitted model at a confidence level.
#[derive(Debug)]
pub(crate) struct FittedModel {
    pub(crate) profile: Profile,
    pub(crate) term: String,
    /// α, for each side.
    pub(crate) tail: f64,
    pub(crate) z: f64,
    statistic: Statistic,
    /// The estimate or, if that is infinite, a finite value that fits nearly as well (Section 4.3).
    pub(crate) centre: f64,
    /// The coefficients from which tables are simulated, at first those at the centre, and then
    /// their cumulant.
    pub(super) sampling_model: Vec<f64>,
    sampling_rows: Vec<Binomial>,
    /// Tables fitted ahead of their use, by their seeds.
    pub(super) bank: OnceLock<HashMap<u64, Simulated>>,
}

/// The law of each row's successes under these coefficients.
pub(super) fn row_laws(design: &Design, beta: &[f64]) -> Result<Vec<Binomial>> {
    let law =
        |(eta, &trials): (f64, &f64)| Binomial::new(trials as u64, 1.0 / (1.0 + (-eta).exp()));
    let laws: Result<_, _> = design
        .predictors(beta)
        .zip(&design.trials)
        .map(law)
        .collect();
    laws.map_err(|_| {
        Error::Failed("the fit is not finite. Check the table for extreme values.".into())
    })
}

impl FittedModel {
    pub(super) fn new(data: &Data, level: f64, statistic: Statistic) -> Result<Self> {
        let model = &data.model;
        let term = excerpt(data.term());
        let design = Design::new(&model.matrix, &model.successes, &model.trials, data.target);
        let design = design.map_err(|Collinear(j)| {
            let name = excerpt(&model.coefficients[j].name);
            bad_input!(
                "`{name}` is collinear with the other terms, or constant, so it has no estimate. \
                 Drop a term."
            )
        })?;
        if design.rows.len() > MOST_PATTERNS {
            refuse!(
                "the table has more than {MOST_PATTERNS} different rows. Round its covariates, \
                 so that rows merge."
            );
        }
        let profile = Profile::new(design);
        let tail = (1.0 - level) / 2.0;
        let z = quantile::normal(tail);
        let centre = match profile.estimate {
            estimate if estimate.is_finite() => estimate,
            estimate => profile.likelihood_ratio_limit(-estimate.signum(), (z / 3.0).min(1.0)),
        };
        if !centre.is_finite() {
            refuse!(
                "the other terms separate successes from failures, which leaves nothing to learn \
                 of `{term}`. Drop one."
            );
        }
        Self::sampling_at(centre, profile, term, [tail, centre], statistic)
    }

    /// The same fitted model, with its tables simulated at another value of the coefficient.
    pub(crate) fn resampled(&self, theta: f64) -> Result<Self> {
        Self::sampling_at(
            theta,
            self.profile.clone(),
            self.term.clone(),
            [self.tail, self.centre],
            self.statistic,
        )
    }

    fn sampling_at(
        theta: f64,
        profile: Profile,
        term: String,
        [tail, centre]: [f64; 2],
        statistic: Statistic,
    ) -> Result<Self> {
        let z = quantile::normal(tail);
        let mut sampling_model = profile.restricted(&[theta]).swap_remove(0);
        let sampling_rows = row_laws(&profile.design, &sampling_model)?;
        sampling_model.push(profile.design.cumulant(&sampling_model));
        Ok(Self {
            profile,
            term,
            tail,
            z,
            statistic,
            centre,
            sampling_model,
            sampling_rows,
            bank: OnceLock::new(),
        })
    }

    pub(crate) fn wald_limit(&self, side: Side) -> f64 {
        match self.profile.estimate {
            estimate if estimate.is_finite() => {
                estimate + side.sign() * self.z * self.profile.standard_error
            }
            _ => side.sign() * f64::INFINITY,
        }
    }

    pub(crate) fn likelihood_ratio_limit(&self, side: Side) -> f64 {
        self.profile.likelihood_ratio_limit(side.sign(), self.z)
    }

    /// Whether T ≤ t for the upper limit, or T ≥ t for the lower. An infinite estimate is the most
    /// extreme value on its side, and ties count as in the tail.
    fn in_tail(&self, side: Side, estimate: f64, standard_error: f64) -> bool {
        let reach = if self.statistic == Statistic::Wald {
            self.z
        } else {
            0.0
        };
        let ordered = |estimate: f64, error: f64| {
            side.sign() * estimate
                + if estimate.is_finite() {
                    reach * error
                } else {
                    0.0
                }
        };
        let observed = ordered(self.profile.estimate, self.profile.standard_error);
        let tie = if observed.is_finite() {
            1e-4 * self.profile.standard_error
        } else {
            0.0
        };
        ordered(estimate, standard_error) <= observed + tie
    }

    /// w = p(y; model) / p(y; sampling model), for a table with these sufficient statistics.
    pub(super) fn weight(&self, sufficient: &[f64], model: &[f64]) -> f64 {
        let change = |j: usize| model[j] - self.sampling_model[j];
        (sufficient
            .iter()
            .enumerate()
            .map(|(j, s)| s * change(j))
            .sum::<f64>()
            - change(sufficient.len()))
        .exp()
    }

    /// Simulates a table from each seed, under the row laws for its lane, and fits them all from
    /// the sampling model's coefficients.
    pub(super) fn simulate<'a>(
        &self,
        seeds: &[u64],
        laws: impl Fn(usize) -> &'a [Binomial],
        fitter: &mut Fitter,
        tables: &mut Vec<Simulated>,
    ) {
        let design = &self.profile.design;
        for (lane, &seed) in seeds.iter().enumerate() {
            let mut source = generator(seed);
            fitter
                .successes
                .iter_mut()
                .zip(laws(lane))
                .for_each(|(y, law)| y[lane] = law.sample(&mut source) as f64);
        }
        fitter
            .beta
            .iter_mut()
            .zip(&self.sampling_model)
            .for_each(|(beta, &start)| *beta = Lanes::all(start));
        let fits = fitter.fit(design);
        tables.resize_with(seeds.len(), Simulated::default);
        for (lane, table) in tables.iter_mut().enumerate() {
            let [estimate, error] =
                [fits.estimate[lane], fits.standard_error[lane]].map(|x| x * design.unit);
            table.in_tail =
                [Side::Upper, Side::Lower].map(|side| self.in_tail(side, estimate, error));
            table.sufficient.clear();
            table.sufficient.resize(design.columns, 0.0);
            for (row, y) in design.rows.iter().zip(&fitter.successes) {
                for &(j, x) in row {
                    table.sufficient[j] += x * y[lane];
                }
            }
        }
    }

    pub(super) fn simulate_sampling_model(
        &self,
        seeds: &[u64],
        fitter: &mut Fitter,
        tables: &mut Vec<Simulated>,
    ) {
        self.simulate(seeds, |_| &self.sampling_rows, fitter, tables);
    }

    /// What `keep` makes of each block of tables, for the first `count` seeds of a stream, on all
    /// cores.
    fn ahead<T: Send>(
        &self,
        mut streams: Streams,
        count: usize,
        gate: &Gate,
        keep: impl Fn(&[u64], Vec<Simulated>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let seeds: Vec<u64> = (0..count).map(|_| streams.bits()[0]).collect();
        let block = |fitter: &mut Fitter, seeds: &[u64]| {
            let mut tables = Vec::new();
            gate.pass()?;
            self.simulate_sampling_model(seeds, fitter, &mut tables);
            Ok(keep(seeds, tables))
        };
        seeds
            .par_chunks(LANES)
            .map_init(|| Fitter::new(&self.profile.design), block)
            .collect()
    }

    /// Fits the tables that the first chain will meet. They do not depend on θ, so they can be
    /// fitted a block at a time, and once for both limits. `progress` is told of each block.
    pub(crate) fn prepare(
        &self,
        seed: u64,
        steps: usize,
        gate: &Gate,
        progress: impl Fn(usize) + Sync,
    ) -> Result<()> {
        let keep = |seeds: &[u64], tables: Vec<Simulated>| {
            progress(seeds.len());
            seeds.iter().copied().zip(tables).collect::<Vec<_>>()
        };
        let blocks = self.ahead(Streams::new(seed, Purpose::Noise, 0), steps, gate, keep)?;
        self.bank
            .get_or_init(|| blocks.into_iter().flatten().collect());
        Ok(())
    }

    /// The sufficient statistics, end to end, of those among `count` tables that are in a side's
    /// tail.
    pub(super) fn hits(&self, side: Side, count: usize, gate: &Gate) -> Result<Vec<f64>> {
        let keep = |_: &[u64], tables: Vec<Simulated>| -> Vec<f64> {
            tables
                .into_iter()
                .filter(|table| table.in_tail[side as usize])
                .flat_map(|table| table.sufficient)
                .collect()
        };
        Ok(self
            .ahead(
                Streams::new(0, Purpose::Calibration, 1 << 30),
                count,
                gate,
                keep,
            )?
            .concat())
    }
}
