//! A run's history, and what is measured on it under the present m and δ.

use std::sync::Arc;

use rayon::prelude::*;

use super::basis::{Basis, Calibrations};
use super::checkpoint::Weights;
use super::control::Summary;
use super::regions::{Regions, Verdict};
use super::simulation::{Extras, Simulation};
use super::{Checkpoint, Errors, Keep, Landscape, RegionMethod, Settings};
use crate::approximation::{Gate, Projection};
use crate::error::{Error, Result};
use crate::inference::{Rate, Share, fit_rate};

/// The measurements at one checkpoint.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) n: u64,
    /// Simulation work per chain so far.
    pub(crate) cost: f64,
    pub(crate) errors: Errors,
    pub(crate) exact_rmse: Option<f64>,
    pub(crate) verdict: Verdict,
    /// The plug-in region's, where it comes free with another method.
    pub(crate) own: Option<Verdict>,
    pub(crate) gain: f64,
    pub(crate) gain_estimate: Option<f64>,
    pub(crate) weights: Option<Weights>,
    pub(crate) companion_size: Option<f64>,
    /// The estimates of μ, and how often their intervals hold it.
    pub(crate) control: Option<(Summary, Share)>,
}

impl Row {
    /// The coverage that matters: that of the regions or, when a control variate is tuned, that of μ.
    pub(crate) fn coverage(&self) -> Option<Share> {
        self.control.map(|(_, share)| share).or(self.verdict.coverage)
    }
}

/// MSE ~ n^−κ ~ cost^−η, over the last four doublings of n.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measured {
    pub(crate) kappa: Option<Rate>,
    pub(crate) eta: Option<Rate>,
}

impl Measured {
    /// A discounted run's cost is divided by ln(n + 1), as in L'Ecuyer and Yin's Table 5.3.
    pub(crate) fn of(settings: &Settings, rows: &[Row]) -> Self {
        let Some(last) = rows.last().filter(|last| last.n >= 16 && last.errors.diverged == 0) else {
            return Self::default();
        };
        let against = |x: &dyn Fn(&Row) -> f64| {
            fit_rate(
                &rows
                    .iter()
                    .filter(|row| row.n >= last.n.div_ceil(16))
                    .map(|row| (x(row), row.errors.groups))
                    .collect::<Vec<_>>(),
            )
        };
        let logarithm =
            |n: u64| if settings.recipe.method.discount.is_some() { (n as f64).ln_1p() } else { 1.0 };
        Self { kappa: against(&|row| row.n as f64), eta: against(&|row| row.cost / logarithm(row.n)) }
    }
}

pub(crate) struct Record {
    pub(crate) settings: Arc<Settings>,
    pub(crate) basis: Arc<Basis>,
    pub(crate) starts: Vec<f64>,
    pub(crate) checkpoints: Vec<Checkpoint>,
    /// One for each of the first checkpoints.
    pub(crate) rows: Vec<Row>,
    /// What ended the run early. The results until then stand.
    pub(crate) failure: Option<Error>,
    pub(crate) regions: Regions,
    own_regions: Regions,
    pub(super) landscape: Arc<Landscape>,
}

impl Record {
    pub(crate) fn new(settings: Arc<Settings>, basis: Arc<Basis>, starts: Vec<f64>) -> Self {
        let ([regions, own_regions], landscape) =
            (Self::regions(&settings), Arc::new(Landscape::new(&settings, basis.truth.as_ref())));
        Self {
            settings,
            basis,
            starts,
            checkpoints: Vec::new(),
            rows: Vec::new(),
            failure: None,
            regions,
            own_regions,
            landscape,
        }
    }

    fn regions(settings: &Settings) -> [Regions; 2] {
        [settings.region, RegionMethod::PlugIn]
            .map(|method| Regions::new(settings, method, settings.m as usize))
    }

    /// A whole run with no screen. `progress` is told the share of the work that is done.
    pub(crate) fn run(
        settings: Settings,
        extras: Extras,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Self> {
        let (settings, gate) = (Arc::new(settings), Gate::default());
        settings.check_memory(Keep::Measurements, extras.comparison)?;
        let thins = !(extras.comparison || extras.history) && settings.region != RegionMethod::BatchMeans;
        let growth = 1.0 + settings.orders().exponents(&settings.recipe).work;
        settings.threads()?.install(|| {
            let mut simulation =
                Simulation::new(Arc::clone(&settings), extras, &Calibrations::default(), &gate)?;
            let mut record =
                Self::new(Arc::clone(&settings), Arc::clone(&simulation.basis), simulation.starts());
            while !record.is_over() {
                // One checkpoint is measured while the next is simulated.
                match rayon::join(|| simulation.advance(&gate), || record.measure(record.checkpoints.len())).0
                {
                    Ok(checkpoint) => {
                        if let Some(last) = record.checkpoints.last_mut().filter(|_| thins) {
                            last.thin(settings.m as usize);
                        }
                        record.checkpoints.push(checkpoint);
                    }
                    Err(error) if record.checkpoints.is_empty() => return Err(error),
                    Err(error) => record.failure = Some(error),
                }
                let done = |last: &Checkpoint| {
                    (last.n as f64 / settings.steps as f64)
                        .powf(growth)
                        .max(last.work / settings.budget.unwrap_or(f64::INFINITY))
                };
                progress(record.checkpoints.last().map_or(0.0, done));
            }
            record.measure(record.checkpoints.len());
            Ok(record)
        })
    }

    pub(crate) fn is_over(&self) -> bool {
        self.failure.is_some() || self.checkpoints.last().is_some_and(|last| last.is_last)
    }

    /// The same history under another m and δ.
    pub(crate) fn reviewed(self, settings: Arc<Settings>) -> Self {
        let [regions, own_regions] = Self::regions(&settings);
        Self { settings, regions, own_regions, rows: Vec::new(), ..self }
    }

    /// Makes sure that the first `count` checkpoints have their rows.
    pub(crate) fn measure(&mut self, count: usize) {
        let rows: Vec<Row> = (self.rows.len()..count)
            .into_par_iter()
            .map(|place| self.row(&self.checkpoints[..=place]))
            .collect();
        self.rows.extend(rows);
    }

    fn row(&self, history: &[Checkpoint]) -> Row {
        let (settings, now, truth) = (&*self.settings, &history[history.len() - 1], self.basis.optimum());
        let has_own = settings.pays_for_slopes() && settings.region != RegionMethod::PlugIn;
        Row {
            n: now.n,
            cost: settings.cost(now.work, now.slope_work),
            errors: now.errors.clone(),
            exact_rmse: now.exact_rmse,
            verdict: self.regions.verdict(settings, history, truth),
            own: has_own.then(|| self.own_regions.verdict(settings, history, truth)),
            gain: now.gain,
            gain_estimate: now.gain_estimate,
            weights: now.weights,
            companion_size: now.companion.as_ref().map(|companion| companion.size),
            control: now.control.as_ref().map(|control| (control.summary, control.coverage(settings.delta))),
        }
    }

    /// The first `count` rows. The moment recursion knows no box, so it is dropped if it ever leaves it.
    pub(super) fn rows(&self, count: usize) -> Vec<Row> {
        let reach = self.settings.description().bounds.diameter() / 2.0;
        let strays = |row: &Row| row.exact_rmse.is_some_and(|rmse| rmse > reach);
        let mut rows = self.rows[..count].to_vec();
        if self.settings.recipe.projection != Projection::None && rows.iter().any(strays) {
            for row in &mut rows {
                row.exact_rmse = None;
            }
        }
        rows
    }
}
