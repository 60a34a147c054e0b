//! The objective of a problem in two dimensions, on a grid, for drawing contours.

use std::sync::Arc;

use crate::approximation::{CarriedState, Effort, Gate, SamplerState, Start, Truth};
use crate::random::{LANES, Lanes, Streams};
use crate::settings::{Settings, Source};

/// Heights over the part of the plane that the chains cross.
#[derive(Debug)]
pub(crate) struct Landscape {
    pub(crate) window: Vec<[f64; 2]>,
    /// By rows, from the lower left. Empty if the objective is not at hand.
    pub(crate) heights: Vec<f64>,
}

impl Landscape {
    pub(crate) const COLUMNS: usize = 2 * LANES;
    pub(crate) const ROWS: usize = 48;

    pub(super) fn new(settings: &Settings, truth: Option<&Truth>) -> Self {
        let optimum = truth
            .filter(|truth| truth.others.is_empty())
            .map(|truth| &truth.optimum[..]);
        let mut landscape = Self {
            window: window(settings, optimum),
            heights: Vec::new(),
        };
        if settings.dimension() == 2 {
            let grid = (0..Self::COLUMNS * Self::ROWS)
                .map(|node| landscape.node(node))
                .collect::<Vec<_>>();
            let exact = grid
                .iter()
                .map(|point| settings.problem.objective(point))
                .collect::<Option<_>>();
            landscape.heights = exact
                .or_else(|| sampled(settings, &grid))
                .unwrap_or_default();
        }
        landscape
    }

    /// Where a height was taken.
    pub(crate) fn node(&self, index: usize) -> [f64; 2] {
        let along = |[low, high]: [f64; 2], k: usize, count: usize| {
            low + (high - low) * k as f64 / (count - 1) as f64
        };
        [
            along(self.window[0], index % Self::COLUMNS, Self::COLUMNS),
            along(self.window[1], index / Self::COLUMNS, Self::ROWS),
        ]
    }
}

/// The start box, or room around a starting point and the only optimum.
fn window(settings: &Settings, optimum: Option<&[f64]>) -> Vec<[f64; 2]> {
    let description = settings.description();
    let range = |j: usize| {
        let [low, high] = description.start_box.0[j];
        let [lowest, highest] = description.bounds.0[j];
        let ([from, to], margin) = match (&settings.recursion.start, optimum) {
            (Start::Point(start), Some(optimum)) => {
                ([start[j].min(optimum[j]), start[j].max(optimum[j])], 0.2)
            }
            (Start::Point(start), None) => ([start[j].min(low), start[j].max(high)], 0.05),
            (Start::Uniform, _) => ([low, high], 0.1),
        };
        let margin = margin * (high - low).max(to - from);
        [
            (from - margin).max(lowest.min(from)),
            (to + margin).min(highest.max(to)),
        ]
    };
    (0..settings.dimension()).map(range).collect()
}

/// A formula's mean over one batch, the same random numbers serving every point.
fn sampled(settings: &Settings, grid: &[[f64; 2]]) -> Option<Vec<f64>> {
    let description = settings.description();
    if !(matches!(settings.source, Source::Formula { .. }) && description.has_cost()) {
        return None;
    }
    let mut sampler = Arc::clone(&settings.problem).sampler(settings.recursion.estimation);
    let gate = Gate::default();
    let effort = Effort {
        batch: (8192 / description.scratch.max(1) as u64).clamp(1, 256),
        horizon: 1,
        gate: &gate,
    };
    let mut heights = Vec::new();
    for points in grid.chunks_exact(LANES) {
        let theta = [0, 1].map(|j| Lanes::from_fn(|i| points[i][j]));
        heights.extend(
            *sampler
                .cost(
                    &theta,
                    effort,
                    &mut SamplerState::new(
                        CarriedState::default(),
                        Streams::from_seeds([0; LANES]),
                        LANES,
                    ),
                )
                .ok()?,
        );
    }
    Some(heights)
}
