//! The regime map, filled in on a thread of its own.

use std::sync::Arc;

use super::threads::Job;
use crate::measure::map::{Map, Outcome};
use crate::report::Snapshot;
use crate::settings::{Key, Settings};

/// The regime map and the job that is filling it.
pub(super) struct MapJob {
    settings: Arc<Settings>,
    pub(super) map: Arc<Map>,
    pub(super) job: Job<(usize, Outcome)>,
}

impl MapJob {
    fn start(snapshot: &Snapshot) -> Self {
        let map = Arc::new(snapshot.blank_map());
        let settings = Arc::clone(&snapshot.settings);
        let ground_truth = Arc::clone(&snapshot.ground_truth);
        let blank = Arc::clone(&map);
        let job = Job::spawn(move |gate, out| {
            let found = |cell, outcome| _ = out.send((cell, outcome));
            let _ = blank.fill(&settings, ground_truth.optimum(), gate, found);
        });
        Self {
            settings: Arc::clone(&snapshot.settings),
            map,
            job,
        }
    }

    /// Whether its map is of these settings, whatever their a and γ.
    fn is_of(&self, settings: &Settings) -> bool {
        let others = |settings: &Settings| {
            settings
                .in_force()
                .filter(|setting| ![Key::A, Key::Gamma, Key::GainRule].contains(&setting.key()))
                .collect::<Vec<_>>()
        };
        Arc::ptr_eq(&self.settings.problem, &settings.problem)
            && others(&self.settings) == others(settings)
    }

    /// Keeps a map while the run races back to its n, and lets one finish its coarse pass while n
    /// moves on.
    pub(super) fn follow(map_job: &mut Option<Self>, snapshot: &Snapshot, has_arrived: bool) {
        let is_current = |map_job: &Self| {
            map_job.map.n == snapshot.now().n
                || !has_arrived
                || (map_job.map.n < snapshot.now().n && !map_job.map.is_coarse_complete())
        };
        *map_job = map_job.take().filter(|map_job| {
            snapshot.view.map && map_job.is_of(&snapshot.settings) && is_current(map_job)
        });
        if map_job.is_none() && snapshot.view.map && has_arrived {
            *map_job = Some(Self::start(snapshot));
        }
    }
}
