//! Profile confidence limits in a logistic regression (Botev and Lloyd, 2015, Section 4).
//!
//! The upper limit is the θ at which P(T ≤ t) = α under the restricted estimate, for an ordering
//! statistic T with observed value t. The lower limit has P(T ≥ t) = α.

mod fitted;
mod sampler;

use std::sync::{Arc, OnceLock};

pub(crate) use fitted::FittedModel;

use super::tail_limit::TailLimit;
use super::{Entry, Family, Instance, Parameters};
use crate::approximation::{
    Defaults, Description, Estimation, Gate, Problem, Recursion, Sampler, Truth,
};
use crate::error::{Result, refuse};
use crate::inference::logistic::Path;
use crate::problem::Group;

use crate::input::model::{Formula, Model};
use crate::input::table::Table;
use crate::text::named;

pub(super) const BABIES: Entry = Entry {
    name: "babies",
    summary: "Find a limit for the effect of rocking on crying babies.",
    group: Group::Limits,
    family: Family::Limit,
    build: |parameters| {
        let fitted = Data::babies(None, None)?.fit(parameters)?;
        let limit = ProfileLimit::new(&fitted, parameters.side)?;
        Ok(ProfileLimit {
            has_reference: true,
            ..limit
        }
        .instance())
    },
};

named! {
    /// Which end of the interval.
    Side { Upper = "upper", Lower = "lower", }
}

impl Side {
    pub(crate) fn sign(self) -> f64 {
        if self == Self::Upper { 1.0 } else { -1.0 }
    }
}

named! {
    /// T: Wald's limit on the same side, or the estimate itself.
    Statistic { Wald = "wald", Estimate = "estimate", }
}

/// A table, a model for it, and the coefficient of interest.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub(crate) formula: String,
    pub(crate) model: Model,
    pub(crate) target: usize,
}

impl Data {
    /// Gordon and Foss's table, by default with the paper's model.
    pub(crate) fn babies(formula: Option<&str>, term: Option<&str>) -> Result<Self> {
        let table =
            |wanted: &[String]| Table::parse(include_bytes!("../../../assets/babies.csv"), wanted);
        Self::new(
            formula.unwrap_or("cbind(quiet, crying) ~ treated + factor(day)"),
            term.unwrap_or("treated"),
            "babies",
            table,
        )
    }

    /// The table in a file. `babies` is the built-in one, and needs no formula or term.
    pub(crate) fn open(
        path: &std::path::Path,
        formula: Option<&str>,
        term: Option<&str>,
    ) -> Result<Self> {
        match (formula, term) {
            _ if path == "babies" => Self::babies(formula, term),
            (Some(formula), Some(term)) => {
                Self::new(formula, term, &path.to_string_lossy(), |wanted| {
                    Table::read(path, wanted)
                })
            }
            _ => refuse!(
                "a table needs --formula and --term, such as --formula 'dead/n ~ sex + dose' \
                 --term dose."
            ),
        }
    }

    fn new(
        text: &str,
        term: &str,
        source: &str,
        read: impl FnOnce(&[String]) -> Result<Table>,
    ) -> Result<Self> {
        let formula = Formula::parse(text).map_err(|error| error.within("--formula"))?;
        let model = read(&formula.columns).and_then(|table| Model::new(&formula, &table));
        let model = model.map_err(|error| error.within(source))?;
        Ok(Self {
            formula: text.into(),
            target: model.find(term).map_err(|error| error.within("--term"))?,
            model,
        })
    }

    pub(crate) fn term(&self) -> &str {
        &self.model.coefficients[self.target].name
    }

    pub(crate) fn fit(&self, parameters: &Parameters) -> Result<Arc<FittedModel>> {
        FittedModel::new(self, parameters.level, parameters.statistic).map(Arc::new)
    }
}

/// One of a fitted model's two limits, as a root to find.
pub(crate) struct ProfileLimit {
    description: Description,
    fitted: Arc<FittedModel>,
    side: Side,
    limit: TailLimit,
    path: Path,
    /// Whether a table is cheap enough to fit that a truth can be had from a large sample.
    has_reference: bool,
    reference: OnceLock<Truth>,
}

impl ProfileLimit {
    pub(crate) fn new(fitted: &Arc<FittedModel>, side: Side) -> Result<Self> {
        let z = fitted.z;
        let sign = side.sign();
        let centre = fitted.centre;
        let start = fitted.likelihood_ratio_limit(side);
        if !start.is_finite() {
            refuse!(
                "the {side} limit is infinite, so there is nothing to simulate. Use --side {}.",
                crate::text::Named::next(side)
            );
        }
        let scale = (start - centre).abs() / z;
        let mut bounds = [0.02, 3.0 * z + 2.0].map(|distance| centre + sign * distance * scale);
        bounds.sort_by(f64::total_cmp);
        let limit = TailLimit {
            tail: fitted.tail,
            estimate: centre,
            scale,
            start,
        };
        let scratch = (fitted.profile.design.columns + 2).pow(2) + fitted.profile.design.rows.len();
        Ok(Self {
            description: Description {
                scratch,
                ..limit.description(&fitted.term, bounds)
            },
            fitted: Arc::clone(fitted),
            side,
            limit,
            path: fitted.profile.path(bounds[0], bounds[1]),
            has_reference: false,
            reference: OnceLock::new(),
        })
    }

    pub(crate) fn tail(&self) -> f64 {
        self.limit.tail
    }

    pub(crate) fn instance(self) -> Instance {
        Instance::ConfidenceLimit {
            tail: self.tail(),
            problem: Arc::new(self),
        }
    }

    /// How far the interpolated restricted estimate is from a direct fit at θ, in log-likelihood.
    pub(crate) fn interpolation_error(&self, theta: f64) -> f64 {
        self.fitted
            .profile
            .interpolation_error(&self.path, &[theta])
    }

    /// The efficiency α(1 − α)/Var(hit·w) at θ, from the tables of a fitted model that samples
    /// nearer to θ:
    /// E(hit·w²) there is E(hit·w·w′), with w′ that fitted model's own weight.
    pub(crate) fn efficiency_seen_from(&self, nearer: &FittedModel, theta: f64) -> Result<f64> {
        const TABLES: usize = 2048;
        let hits = nearer.hits(self.side, TABLES, &Gate::default())?;
        let mut model = self.fitted.sampling_model.clone();
        self.path.model(theta, &mut model);
        let weights = hits
            .chunks_exact(model.len() - 1)
            .map(|table| [&*self.fitted, nearer].map(|fitted| fitted.weight(table, &model)));
        let [mean, square] = weights
            .fold([0.0; 2], |[mean, square], [w, w_nearer]| {
                [mean + w_nearer, square + w * w_nearer]
            })
            .map(|sum| sum / TABLES as f64);
        // Scaling by α/mean takes out the luck of how many tables were hits.
        let tail = self.fitted.tail;
        Ok(tail * (1.0 - tail) / (square * tail / mean - tail * tail).max(0.0))
    }

    /// The root of the tail probability as one large importance sample estimates it, by the secant
    /// method on its logarithm.
    fn solve_large_sample(&self, gate: &Gate) -> Result<Truth> {
        const TABLES: usize = 1 << 18;
        let hits = self.fitted.hits(self.side, TABLES, gate)?;
        let mut model = self.fitted.sampling_model.clone();
        let mut moments = |theta| {
            self.path.model(theta, &mut model);
            let weights = hits
                .chunks_exact(model.len() - 1)
                .map(|sufficient| self.fitted.weight(sufficient, &model));
            weights.fold([0.0; 2], |[mean, square], w| {
                [mean + w / TABLES as f64, square + w * w / TABLES as f64]
            })
        };
        let tail = self.fitted.tail;
        let nudge = 1e-4 * self.description.bounds.width(0);
        let mut theta = self.limit.start;
        let mut error = 0.0;
        for _ in 0..4 {
            let [mean, square] = moments(theta);
            let log_derivative = (moments(theta + nudge)[0] / mean).ln() / nudge;
            theta -= (mean / tail).ln() / log_derivative;
            error = ((square - mean * mean) / TABLES as f64).sqrt() / (mean * log_derivative).abs();
        }
        Ok(Truth {
            error: Some(error),
            ..Truth::at(&[theta])
        })
    }
}

impl Problem for ProfileLimit {
    fn description(&self) -> &Description {
        &self.description
    }

    fn defaults(&self, estimation: Estimation) -> Defaults {
        let recursion = self.limit.recursion(estimation);
        // The offset keeps one early heavy weight from throwing a chain to the far end of its box.
        Defaults::new(
            Recursion {
                offset: 20.0,
                ..recursion
            },
            if self.has_reference { 160 } else { 64 },
            5000,
        )
    }

    fn sampler(self: Arc<Self>, estimation: Estimation) -> Box<dyn Sampler> {
        Box::new(sampler::Tables::new(self, estimation.estimator))
    }

    fn truth(self: Arc<Self>, gate: &Gate) -> Result<Option<Truth>> {
        if self.has_reference && self.reference.get().is_none() {
            let truth = self.solve_large_sample(gate)?;
            self.reference.get_or_init(|| truth);
        }
        Ok(self.reference.get().cloned())
    }
}
