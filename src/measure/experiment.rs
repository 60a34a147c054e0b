//! The experiment on show: its chains' paths, its region, and what its end points say.

use std::ops::Range;

use super::Record;
use crate::inference::{Errors, Interval, Region, two_clusters};
use crate::random::{LANES, Lanes};
use crate::settings::RegionMethod;
use crate::simulation::{Checkpoint, KEPT_CHAINS};

/// The most paths that are drawn, and the most end points.
const PATHS: usize = 12;
const POINTS: usize = 400;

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
        let pairs = (0..d).flat_map(|i| {
            (0..d)
                .filter(move |&j| j > i || (d == 2 && j != i))
                .map(move |j| [i, j])
        });
        pairs
            .clone()
            .nth(self.pair % pairs.count().max(1))
            .unwrap_or([0, 0])
    }
}

/// A chain's positions in the two coordinates on show: at the start, and then at each checkpoint.
pub(crate) type Path = Vec<[f64; 2]>;

/// One chain's last update.
#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub(crate) chain: usize,
    pub(crate) before: Vec<f64>,
    /// What it went against: ψ, or whatever the rule makes of ψ.
    pub(crate) direction: Vec<f64>,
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

    /// If m end points do not fit one optimum, the cluster of each.
    pub(crate) clusters: Option<Vec<bool>>,
    /// For the objective at the pool's mean.
    pub(crate) value: Option<Interval>,
    /// In one dimension, the regions of this experiment and those after it.
    pub(crate) neighbours: Vec<Option<Interval>>,

    pub(crate) last_move: Move,
}

impl Experiment {
    /// If a study `follows` the first chains, the experiment is one of theirs.
    pub(crate) fn new(record: &Record, history: &[Checkpoint], view: &View, follows: bool) -> Self {
        let settings = &*record.settings;
        let now = &history[history.len() - 1];
        let d = settings.dimension();
        let size = settings.experiment_size();
        // Only the first chains keep more than their reported iterate.
        let needs_more = settings.region != RegionMethod::Replications
            || settings.recursion.is_averaged()
            || follows;
        let available = settings.experiments().min(if needs_more {
            (KEPT_CHAINS / size).max(1)
        } else {
            usize::MAX
        });
        let number = view.experiment % available;
        let first = number * size;
        let pair = view.coordinates(d);
        let paths = |of: fn(&Checkpoint) -> &[f64]| {
            record.paths(history.iter().map(of), first..first + size.min(PATHS), pair)
        };
        let region = |number| record.regions.region(settings, history, number);
        let side_by_side = if d == 1 {
            (if size == 1 {
                available
            } else {
                settings.experiments()
            })
            .min(KEPT_CHAINS)
        } else {
            0
        };

        let checked = now
            .points
            .get(first * d..(first + settings.m as usize) * d)
            .filter(|_| now.n >= 32);
        Self {
            number,
            estimate: region(number).map_or_else(
                || Errors::of(d, &now.points[first * d..][..size * d], None).mean,
                |region| region.centre,
            ),
            region: region(number),
            points: (first..first + size.min(POINTS))
                .filter_map(|chain| shown(&now.points, d, chain, pair))
                .collect(),
            paths: paths(|checkpoint| &checkpoint.points),
            raw_paths: paths(|checkpoint| &checkpoint.raw),

            clusters: checked.and_then(|points| two_clusters(d, points)),
            value: (!now.values.is_empty())
                .then(|| Interval::of_mean(&now.values, settings.delta))
                .filter(|value| value.half_width.is_finite()),
            neighbours: (0..side_by_side)
                .map(|k| Some(region((number + k) % available.max(side_by_side))?.interval(0)))
                .collect(),

            last_move: last_move(record, now, first % LANES.min(settings.chains as usize)),
        }
    }
}

/// The two coordinates on show of one of the chains whose points lie end to end.
fn shown(points: &[f64], d: usize, chain: usize, pair: [usize; 2]) -> Option<[f64; 2]> {
    let point = points.get(chain * d..(chain + 1) * d)?;
    Some(pair.map(|j| point[j]))
}

impl Record {
    /// The paths of some chains, from their starts through the points of each checkpoint.
    pub(crate) fn paths<'a>(
        &'a self,
        checkpoints: impl Iterator<Item = &'a [f64]> + Clone,
        chains: Range<usize>,
        pair: [usize; 2],
    ) -> Vec<Path> {
        let d = self.settings.dimension();
        let stations = std::iter::once(&self.starts[..]).chain(checkpoints);
        let path = |chain| {
            stations
                .clone()
                .map(|points| shown(points, d, chain, pair))
                .collect()
        };
        chains.filter_map(path).collect()
    }
}

fn last_move(record: &Record, now: &Checkpoint, chain: usize) -> Move {
    let recursion = &record.settings.recursion;
    let update = &now.update;
    let before = Lanes::point(&update.before, chain);
    let is_defined = before.iter().all(|x| x.is_finite());
    Move {
        chain,
        mean_field: is_defined
            .then(|| {
                record
                    .settings
                    .problem
                    .mean_field(&before, recursion.estimation.estimator)
            })
            .flatten(),
        before,
        direction: Lanes::point(&update.direction, chain),
        gain: update.gain[chain],
        length: recursion.step(now.n).length(update.gain[chain]),
        after: Lanes::point(&update.after, chain),
    }
}
