//! The (a, γ) plane, with a small pool run in each cell.

use rayon::prelude::*;

use super::regions::Regions;
use crate::approximation::{ChainSpec, GainRule, Gate, Recursion};
use crate::error::{Error, Result};
use crate::inference::Errors;
use crate::settings::{RegionMethod, Settings};
use crate::simulation::{Pool, thread_pool};
use crate::text::rounded;

pub(crate) const COLUMNS: usize = 24;
pub(crate) const ROWS: usize = 15;
/// The height of a row. One row is centred on γ = 1.
pub(crate) const GAMMA_STEP: f64 = 0.075;
/// The ratio of the gains in neighbouring columns: three decades in all.
pub(crate) const GAIN_STEP: f64 = 1.333_521_432_163_324;

/// What a cell's pool has reached.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Outcome {
    /// The RMSE, or with no truth the spread. Not a number if a chain diverged.
    pub(crate) size: f64,
    pub(crate) coverage: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) n: u64,
    /// The gain in the middle.
    centre: f64,
    /// By rows.
    cells: Vec<Option<Outcome>>,
}

impl Map {
    /// A blank map at n, around a gain.
    pub(crate) fn new(n: u64, gain: f64) -> Self {
        // A whole decade, so that the map stays put while a is turned.
        let centre = 10_f64.powf(gain.log10().round());
        Self {
            n,
            centre,
            cells: vec![None; COLUMNS * ROWS],
        }
    }

    /// The (a, γ) in the middle of a cell.
    pub(crate) fn setting(&self, column: usize, row: usize) -> [f64; 2] {
        [
            self.centre * GAIN_STEP.powf(column as f64 - COLUMNS as f64 / 2.0),
            rounded(0.25 + GAMMA_STEP * row as f64, 4),
        ]
    }

    /// A cell's own outcome or, until it has one, that of the middle of its 3 × 3 patch.
    pub(crate) fn outcome(&self, column: usize, row: usize) -> Option<Outcome> {
        self.cells[row * COLUMNS + column]
            .or(self.cells[(row / 3 * 3 + 1) * COLUMNS + column / 3 * 3 + 1])
    }

    /// The share of the cells that have been run.
    pub(crate) fn done(&self) -> f64 {
        self.cells.iter().flatten().count() as f64 / self.cells.len() as f64
    }

    /// Whether every patch has its middle.
    pub(crate) fn is_coarse_complete(&self) -> bool {
        (0..self.cells.len())
            .filter(|&cell| is_middle(cell))
            .all(|cell| self.cells[cell].is_some())
    }

    pub(crate) fn set(&mut self, cell: usize, outcome: Outcome) {
        self.cells[cell] = Some(outcome);
    }

    /// Runs the middle of each patch and then the other cells, and hands each outcome to `found`.
    pub(crate) fn fill(
        &self,
        settings: &Settings,
        truth: Option<&[f64]>,
        gate: &Gate,
        found: impl Fn(usize, Outcome) + Sync,
    ) -> Result<()> {
        let chains = (32 * settings.m)
            .clamp(160, 640)
            .min(settings.chains)
            .max(settings.m) as usize;
        let regions = Regions::new(settings, RegionMethod::Replications, settings.m as usize);
        let run = |cell: usize| {
            let [a, gamma] = self.setting(cell % COLUMNS, cell / COLUMNS);
            let spec = settings.chain_spec();
            let mut pool = Pool::plain(
                ChainSpec {
                    recursion: Recursion {
                        a,
                        gamma,
                        gain_rule: GainRule::Fixed,
                        ..spec.recursion.clone()
                    },
                    ..spec
                },
                chains,
            );
            let outcome = match pool.advance(self.n, gate) {
                Err(Error::Interrupted) => return Err(Error::Interrupted),
                Err(_) => Outcome {
                    size: f64::NAN,
                    coverage: truth.map(|_| 0.0),
                },
                Ok(()) => {
                    let points = pool.points();
                    let d = settings.dimension();
                    let errors = Errors::of(d, &points, truth);
                    let coverage = regions
                        .of_replications(&points, truth)
                        .coverage
                        .map(|share| share.value);
                    Outcome {
                        size: if errors.diverged == 0 {
                            errors.size()
                        } else {
                            f64::NAN
                        },
                        coverage,
                    }
                }
            };
            found(cell, outcome);
            Ok(())
        };
        let (middles, others): (Vec<usize>, Vec<usize>) =
            (0..self.cells.len()).partition(|&cell| is_middle(cell));
        let run_all = |cells: Vec<usize>| cells.into_par_iter().with_max_len(1).try_for_each(run);
        thread_pool(settings.threads)?.install(|| run_all(middles).and_then(|()| run_all(others)))
    }
}

fn is_middle(cell: usize) -> bool {
    cell % COLUMNS % 3 == 1 && cell / COLUMNS % 3 == 1
}
