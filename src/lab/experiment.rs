//! The experiment on show: its chains' paths, its region, and what its end points say.

use super::{Checkpoint, Errors, KEPT_CHAINS, Record, RegionMethod, View};

use crate::inference::{Interval, Region, two_clusters};
use crate::problem::walk::MeanEstimate;
use crate::random::{LANES, Lanes};

/// The most paths that are drawn, unless two estimators share the picture, and the most end points.
const PATHS: usize = 12;
const POINTS: usize = 400;

/// A chain's positions in the two coordinates on show: at the start, and then at each checkpoint.
pub(crate) type Path = Vec<[f64; 2]>;

/// One chain's last update.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) chain: usize,
    pub(crate) before: Vec<f64>,
    pub(crate) psi: Vec<f64>,
    /// What ψ estimates, if that is known.
    pub(crate) mean_field: Option<Vec<f64>>,
    pub(crate) gain: f64,
    /// The step length.
    pub(crate) length: f64,
    pub(crate) after: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    /// Counting from 0.
    pub(crate) number: usize,
    /// The mean of its chains.
    pub(crate) estimate: Vec<f64>,
    pub(crate) region: Option<Region>,
    pub(crate) points: Vec<[f64; 2]>,
    pub(crate) paths: Vec<Path>,
    /// With averaging, the same chains before it.
    pub(crate) raw_paths: Vec<Path>,
    /// The same chains under the other estimator.
    pub(crate) companion_paths: Vec<Path>,
    /// If m end points do not fit one optimum, the cluster of each.
    pub(crate) clusters: Option<Vec<bool>>,
    /// For the objective at the pool's mean.
    pub(super) value: Option<Interval>,
    /// In one dimension, the regions of this experiment and those after it.
    pub(crate) neighbours: Vec<Option<Interval>>,
    /// Its first chain's estimate of μ at each checkpoint, and the present S², Ŝ² and S̃².
    pub(crate) means: Vec<MeanEstimate>,
    pub(crate) variances: Option<[f64; 3]>,
    pub(crate) last_move: Move,
}

impl Experiment {
    pub(super) fn new(record: &Record, history: &[Checkpoint], view: &View) -> Self {
        let (settings, now) = (&*record.settings, &history[history.len() - 1]);
        let (d, size) = (settings.dimension(), settings.experiment_size());
        // Only the first chains keep more than their reported iterate.
        let needs_more = settings.region != RegionMethod::Replications
            || settings.recursion.is_averaged()
            || now.companion.is_some()
            || now.control.is_some();
        let available =
            settings.experiments().min(if needs_more { (KEPT_CHAINS / size).max(1) } else { usize::MAX });
        let number = view.experiment % available;
        let (first, pair) = (number * size, view.coordinates(d));
        let at = |points: &[f64], chain: usize| {
            points.get(chain * d..(chain + 1) * d).map(|point| pair.map(|j| point[j]))
        };
        let paths = |of: fn(&Checkpoint) -> &[f64]| -> Vec<Path> {
            let path = |chain| {
                [&record.starts[..]]
                    .into_iter()
                    .chain(history.iter().map(of))
                    .map(|points| at(points, chain))
                    .collect()
            };
            (first..first + size.min(if now.companion.is_some() { 2 } else { PATHS }))
                .filter_map(path)
                .collect()
        };
        let region = |number| record.regions.region(settings, history, number);
        let side_by_side = if d == 1 {
            (if size == 1 { available } else { settings.experiments() }).min(KEPT_CHAINS)
        } else {
            0
        };
        let estimate = |checkpoint: &Checkpoint| checkpoint.control.as_ref()?.estimates.get(first).copied();
        let checked = now.points.get(first * d..(first + settings.m as usize) * d).filter(|_| now.n >= 32);
        Self {
            number,
            estimate: region(number).map_or_else(
                || Errors::of(d, &now.points[first * d..][..size * d], None).mean,
                |region| region.centre,
            ),
            region: region(number),
            points: (first..first + size.min(POINTS)).filter_map(|chain| at(&now.points, chain)).collect(),
            paths: paths(|checkpoint| &checkpoint.points),
            raw_paths: paths(|checkpoint| &checkpoint.raw),
            companion_paths: paths(|checkpoint| {
                checkpoint.companion.as_ref().map_or(&[], |companion| &companion.points)
            }),
            clusters: checked.and_then(|points| two_clusters(d, points)),
            value: (!now.values.is_empty())
                .then(|| Interval::of_mean(&now.values, settings.delta))
                .filter(|value| value.half_width.is_finite()),
            neighbours: (0..side_by_side)
                .map(|k| Some(region((number + k) % available.max(side_by_side))?.interval(0)))
                .collect(),
            means: history.iter().filter_map(estimate).map(|estimate| estimate.mean).collect(),
            variances: estimate(now).map(|estimate| estimate.variances),
            last_move: last_move(record, now, first % LANES.min(settings.chains as usize)),
        }
    }
}

fn last_move(record: &Record, now: &Checkpoint, chain: usize) -> Move {
    let (recursion, update) = (&record.settings.recursion, &now.update);
    let before = Lanes::point(&update.before, chain);
    let is_defined = before.iter().all(|x| x.is_finite());
    Move {
        chain,
        mean_field: is_defined
            .then(|| record.settings.problem.mean_field(&before, recursion.estimation.estimator))
            .flatten(),
        before,
        psi: Lanes::point(&update.direction, chain),
        gain: update.gain[chain],
        length: update.gain[chain] * recursion.step(now.n).decay,
        after: Lanes::point(&update.after, chain),
    }
}
