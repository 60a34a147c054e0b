//! Settings, the pool and its history, snapshots, and the threads behind the screen.

/// Compiles `body` for d = 1, for d = 2 and for any d, so that the small cases unroll.
macro_rules! specialised_for_dimension {
    ($d:ident, $body:expr) => {
        match $d {
            1 => {
                let $d = 1;
                $body
            }
            2 => {
                let $d = 2;
                $body
            }
            _ => $body,
        }
    };
}

mod basis;
mod calibration;
mod checkpoint;
mod comparison;
mod control;
mod errors;
mod experiment;
pub(crate) mod grid;
mod landscape;
mod limits;
mod live;
pub(crate) mod map;
mod pilot;
mod pivots;
mod pool;
pub(crate) mod reading;
mod record;
mod regions;
mod settings;
mod simulation;
mod snapshot;
mod value;
mod warnings;

pub(crate) use basis::Provenance;
use checkpoint::Checkpoint;
pub(crate) use comparison::Allocation;
use errors::Errors;
pub(crate) use experiment::Path;
pub(crate) use landscape::Landscape;
pub(crate) use limits::{FoundLimit, ProfileLimits};
pub(crate) use live::{Answer, Lab, Request};
pub(crate) use pool::Pool;
pub(crate) use record::{Record, Row};
use regions::Size;
use settings::MOST_BATCHES;
pub(crate) use settings::{
    Domain, Keep, Key, Origin, Overrides, RegionMethod, Resolved, Scope, Settings, SettingsInput, Source,
    Value, key, thread_pool,
};
pub(crate) use simulation::RunOptions;
pub(crate) use snapshot::{Snapshot, View};

/// The chains at the head of the pool that keep more than their reported iterate at each checkpoint.
const KEPT_CHAINS: usize = 64;

#[cfg(test)]
mod tests;
