//! Everything that a picture or a report needs, small whatever n is.

use std::sync::{Arc, Mutex, PoisonError};

use super::basis::GroundTruth;
use super::checkpoint::ActiveBound;
use super::comparison::Comparison;
use super::experiment::Experiment;
use super::map::Map;
use super::record::Measured;
use super::simulation::companion_plan;
use super::{Key, Landscape, Record, Row, Settings, Value};
use crate::approximation::{GainRule, Gate};
use crate::error::{Error, Result};
use crate::inference::two_clusters;
use crate::problem::walk::MeanEstimate;
use crate::text::rounded;
use crate::theory::{Constants, Regime, Theory, best_gain};

/// The most chains in the faint cloud, and the most in the histogram.
const CLOUD: usize = 1500;
const HISTOGRAM: usize = 20_000;

/// What is being looked at, beyond the settings.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct View {
    pub(crate) experiment: usize,
    /// Counts through the pairs of coordinates.
    pub(crate) pair: usize,
    pub(crate) comparison: bool,
    pub(crate) map: bool,
}

impl View {
    /// The two coordinates on show. In two dimensions they swap, and in one they are the same.
    pub(crate) fn coordinates(&self, d: usize) -> [usize; 2] {
        let pairs =
            (0..d).flat_map(|i| (0..d).filter(move |&j| j > i || (d == 2 && j != i)).map(move |j| [i, j]));
        pairs.clone().nth(self.pair % pairs.count().max(1)).unwrap_or([0, 0])
    }
}

#[derive(Clone)]
pub(crate) struct Snapshot {
    /// The settings that it answers.
    pub(crate) settings: Arc<Settings>,
    pub(crate) view: View,
    pub(crate) ground_truth: Arc<GroundTruth>,
    /// Never empty.
    pub(crate) rows: Vec<Row>,
    /// The run has no later checkpoint.
    pub(crate) is_last: bool,
    pub(crate) failure: Option<Error>,
    pub(crate) constants: Option<Constants>,
    pub(crate) theory: Option<Theory>,
    pub(crate) measured: Measured,
    pub(crate) experiment: Experiment,
    /// The bound on the region's statistic.
    pub(crate) bound: f64,
    /// Chains that have no plug-in region.
    pub(crate) without_region: usize,
    pub(crate) active_bound: Option<ActiveBound>,
    pub(crate) landscape: Arc<Landscape>,
    pub(crate) cloud: Vec<[f64; 2]>,
    /// The first coordinate on show, of many chains.
    pub(crate) marginal: Vec<f32>,
    pub(crate) comparison: Option<Comparison>,
    pub(crate) map: Option<Arc<Map>>,
}

impl Record {
    /// The picture at the last checkpoint up to n, if there is one yet.
    pub(crate) fn snapshot(&mut self, n: u64, view: View) -> Option<Snapshot> {
        let count = self.checkpoints.partition_point(|checkpoint| checkpoint.n <= n);
        self.measure(count);
        let (settings, history) = (&self.settings, &self.checkpoints[..count]);
        let (now, rows, d) = (history.last()?, self.rows(count), settings.dimension());
        let (pair, is_last) = (view.coordinates(d), self.is_over() && count == self.checkpoints.len());
        let (theory, mut experiment) =
            (self.ground_truth.theory(settings, now), Experiment::new(self, history, &view));
        // The test for clusters assumes normal errors, which a small gain or an active bound rules out.
        experiment.clusters.take_if(|_| {
            now.active_bound.is_some()
                || theory.as_ref().is_some_and(|theory| theory.regime == Regime::SmallGain)
        });
        Some(Snapshot {
            settings: Arc::clone(settings),
            view,
            ground_truth: Arc::clone(&self.ground_truth),
            measured: Measured::of(settings, &rows),
            rows,
            is_last,
            failure: self.failure.clone().filter(|_| is_last),
            constants: self.ground_truth.constants(now).cloned(),
            theory,
            experiment,
            bound: self.regions.bound,
            without_region: now.plug_in.as_ref().map_or(0, |pivots| pivots.missing),
            active_bound: now.active_bound,
            landscape: Arc::clone(&self.landscape),
            cloud: now.points.chunks_exact(d).take(CLOUD).map(|point| pair.map(|j| point[j])).collect(),
            marginal: self.marginal(now, pair[0]),
            comparison: view.comparison.then(|| Comparison::new(self, history)).flatten(),
            map: None,
        })
    }

    /// The picture at the end of a finished run.
    pub(crate) fn outcome(&mut self, view: View) -> Result<Snapshot> {
        let mut snapshot = self.snapshot(u64::MAX, view).ok_or(Error::Interrupted)?;
        if view.map {
            let blank = Map::new(&snapshot);
            let map = Mutex::new(blank.clone());
            let found = |cell, outcome| map.lock().unwrap_or_else(PoisonError::into_inner).set(cell, outcome);
            self.settings.threads()?.install(|| {
                blank.fill(&self.settings, self.ground_truth.optimum(), &Gate::default(), found)
            })?;
            snapshot.map = map.into_inner().ok().map(Arc::new);
        }
        Ok(snapshot)
    }

    /// Errors from the truth, or with none from the pool's mean.
    fn marginal(&self, now: &super::Checkpoint, j: usize) -> Vec<f32> {
        let centre = self.ground_truth.optimum().unwrap_or(&now.errors.mean)[j];
        now.points
            .chunks_exact(now.errors.mean.len())
            .take(HISTOGRAM)
            .map(|point| (point[j] - centre) as f32)
            .collect()
    }

    /// The share of experiments of m chains whose end points do not fit one optimum.
    pub(crate) fn split_share(&self) -> Option<f64> {
        let (d, m) = (self.settings.dimension(), self.settings.m as usize);
        let experiments = self.checkpoints.last()?.points.chunks_exact(m * d);
        Some(crate::inference::Share::of(experiments.map(|points| two_clusters(d, points).is_some())).value)
            .filter(|share| share.is_finite())
    }
}

impl Snapshot {
    pub(crate) fn now(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    pub(crate) fn optimum(&self) -> Option<&[f64]> {
        self.ground_truth.optimum()
    }

    /// Each estimator of μ that has an estimate by now.
    pub(crate) fn estimates_of_mu(&self) -> Vec<(&'static str, MeanEstimate)> {
        let Some((summary, _)) = self.now().control else { return Vec::new() };
        let (tuned, sample_average) =
            (self.experiment.means.last().copied(), summary.sample_average.map(|(estimate, _)| estimate));
        let all =
            [("naive", summary.naive), ("SA", tuned), ("SAA", sample_average), ("linear", summary.linear)];
        all.into_iter().filter_map(|(name, estimate)| Some((name, estimate?))).collect()
    }

    /// Exact where the run is linear, and otherwise asymptotic.
    pub(crate) fn predicted_rmse(&self, row: &Row) -> Option<f64> {
        row.exact_rmse.or_else(|| self.theory.as_ref()?.rmse(row.n))
    }

    /// The Robbins-Monro bounds √(R/n)/H at n = 1 of a confidence limit's estimator, and of the other one:
    /// Botev and Lloyd's (4) and (9).
    pub(crate) fn variance_bounds(&self) -> Option<[Option<f64>; 2]> {
        let (settings, constants) = (&self.settings, self.constants.as_ref()?);
        let (tail, spec) = (settings.description().limit?.tail, companion_plan(&settings.chain_spec()));
        let plain = (spec.recursion.estimation.estimator == crate::approximation::Estimator::Plain)
            .then_some(tail * (1.0 - tail));
        let other = plain.or_else(|| Some(settings.problem.noise(spec.recursion.estimation)?[0]));
        let bound = |noise: f64| noise.sqrt() / constants.jacobian[0];
        let other = other.map(|noise| noise / settings.recursion.step(1).batch as f64);
        (spec.variance_exponent == 0.0).then(|| [Some(bound(constants.noise[0])), other.map(bound)])
    }

    /// The changes that give the best rate and the least asymptotic MSE, as far as theory knows them.
    pub(crate) fn best_settings(&self) -> Option<Vec<(Key, Value)>> {
        let (settings, theory, orders) = (&self.settings, self.theory.as_ref()?, self.ground_truth.orders);
        let (recursion, mut best) = (&settings.recursion, orders.best_schedules(&settings.recursion));
        // A horizon whose bias is already the lesser one costs only a logarithm.
        best.horizon = best.horizon.max(recursion.horizon);
        let schedules = [
            (Key::BatchGrowth, recursion.batch_growth, best.batch_growth),
            (Key::HorizonGrowth, recursion.horizon_growth, best.horizon_growth),
            (Key::ProbeDecay, recursion.probe_decay, best.probe_decay),
            (Key::Horizon, recursion.horizon, best.horizon),
        ];
        let changed = schedules.into_iter().filter(|(_, now, best)| (now - best).abs() > 1e-4);
        let mut changes: Vec<(Key, f64)> = changed
            .map(|(key, _, best)| (key, rounded(best, 5).min(if key == Key::Horizon { 1e9 } else { 5.0 })))
            .collect();
        let a = if changes.is_empty() {
            theory.best_gain?
        } else {
            best_gain(self.constants.as_ref()?, 1.0 + orders.exponents(&best).variance, false)?
        };
        changes.push((Key::A, rounded(a.clamp(1e-30, 1e30), 3)));
        if !recursion.is_averaged() || recursion.gamma <= 0.5 || recursion.gamma > 1.0 {
            changes.push((Key::Gamma, if recursion.is_averaged() { 0.65 } else { 1.0 }));
        }
        // In a narrow valley the best gain would overshoot for a long time.
        if a * theory.eigenvalues[1] > 4.0 * (1.0 + recursion.offset) {
            changes.push((Key::Offset, rounded((a * theory.eigenvalues[1]).min(1e12), 2)));
        }
        let rule =
            (recursion.gain_rule != GainRule::Fixed).then_some((Key::GainRule, Value::Choice("fixed")));
        Some(changes.into_iter().map(|(key, x)| (key, Value::Real(x))).chain(rule).collect())
    }
}
