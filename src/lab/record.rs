//! A run's history, and what is measured on it under the present m and δ.

use std::sync::Arc;

use rayon::prelude::*;

use super::basis::{Calibrations, GroundTruth};
use super::checkpoint::Weights;
use super::control::Summary;
use super::regions::{RegionQuality, Regions};
use super::simulation::{RunOptions, Simulation};
use super::{Checkpoint, Errors, Keep, Landscape, RegionMethod, Settings};
use crate::approximation::{Gate, Projection};
use crate::error::{Error, Result};
use crate::inference::{Rate, Share, fit_rate};

/// The measurements at one checkpoint.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) n: u64,
    /// Simulation work per chain so far.
    pub(crate) work: f64,
    pub(crate) errors: Errors,
    pub(crate) exact_rmse: Option<f64>,
    pub(crate) quality: RegionQuality,
    /// The plug-in region's, where it comes free with another method.
    pub(crate) plug_in: Option<RegionQuality>,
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
        self.control.map(|(_, share)| share).or(self.quality.coverage)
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
            |n: u64| if settings.recursion.estimation.discount.is_some() { (n as f64).ln_1p() } else { 1.0 };
        Self { kappa: against(&|row| row.n as f64), eta: against(&|row| row.work / logarithm(row.n)) }
    }
}

pub(crate) struct Record {
    pub(crate) settings: Arc<Settings>,
    pub(crate) ground_truth: Arc<GroundTruth>,
    pub(crate) starts: Vec<f64>,
    pub(crate) checkpoints: Vec<Checkpoint>,
    /// One for each of the first checkpoints.
    pub(crate) rows: Vec<Row>,
    /// What ended the run early. The results until then stand.
    pub(crate) failure: Option<Error>,
    pub(crate) regions: Regions,
    plug_in_regions: Regions,
    pub(super) landscape: Arc<Landscape>,
}

impl Record {
    pub(crate) fn new(settings: Arc<Settings>, ground_truth: Arc<GroundTruth>, starts: Vec<f64>) -> Self {
        let ([regions, plug_in_regions], landscape) =
            (Self::regions(&settings), Arc::new(Landscape::new(&settings, ground_truth.truth.as_ref())));
        Self {
            settings,
            ground_truth,
            starts,
            checkpoints: Vec::new(),
            rows: Vec::new(),
            failure: None,
            regions,
            plug_in_regions,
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
        options: RunOptions,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Self> {
        let (settings, gate) = (Arc::new(settings), Gate::default());
        settings.check_memory(Keep::Measurements, options.comparison)?;
        let thins = !(options.comparison || options.history) && settings.region != RegionMethod::BatchMeans;
        let growth = 1.0 + settings.orders().exponents(&settings.recursion).work;
        settings.threads()?.install(|| {
            let mut simulation =
                Simulation::new(Arc::clone(&settings), options, &Calibrations::default(), &gate)?;
            let mut record =
                Self::new(Arc::clone(&settings), Arc::clone(&simulation.ground_truth), simulation.starts());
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
    pub(crate) fn with_m_and_delta(self, settings: Arc<Settings>) -> Self {
        let [regions, plug_in_regions] = Self::regions(&settings);
        Self { settings, regions, plug_in_regions, rows: Vec::new(), ..self }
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
        let (settings, now, truth) =
            (&*self.settings, &history[history.len() - 1], self.ground_truth.optimum());
        let has_plug_in = settings.pays_for_jacobians() && settings.region != RegionMethod::PlugIn;
        Row {
            n: now.n,
            work: settings.charged_work(now.work, now.jacobian_work),
            errors: now.errors.clone(),
            exact_rmse: now.exact_rmse,
            quality: self.regions.quality(settings, history, truth),
            plug_in: has_plug_in.then(|| self.plug_in_regions.quality(settings, history, truth)),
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
        if self.settings.recursion.projection != Projection::None && rows.iter().any(strays) {
            for row in &mut rows {
                row.exact_rmse = None;
            }
        }
        rows
    }
}
