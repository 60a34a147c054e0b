//! One simulation on its thread, its history, and the request that it is serving.

use std::sync::Arc;

use crossbeam_channel::Sender;

use super::Request;
use super::threads::Job;
use crate::approximation::Gate;
use crate::error::{Error, Result};
use crate::measure::Calibrations;
use crate::report::Snapshot;
use crate::run::{History, Reached, RunOptions, Runner};
use crate::settings::Settings;
use crate::simulation::thread_pool;

/// What the simulating thread tells.
pub(super) enum Progress {
    Ready(Box<History>),
    Reached(Box<Reached>),
    Failed(Error),
}

fn simulate(
    settings: &Arc<Settings>,
    options: RunOptions,
    calibrations: &Calibrations,
    gate: &Gate,
    out: &Sender<Progress>,
) -> Result<()> {
    let send = |progress| out.send(progress).map_err(|_| Error::Interrupted);
    thread_pool(settings.threads)?.install(|| {
        let (mut runner, history) = Runner::start(settings, options, calibrations, gate)?;
        send(Progress::Ready(Box::new(history)))?;
        loop {
            let reached = runner.advance(gate)?;
            let is_last = reached.checkpoint.is_last;
            send(Progress::Reached(Box::new(reached)))?;
            if is_last {
                return Ok(());
            }
        }
    })
}

pub(super) struct Session {
    pub(super) request: Request,
    pub(super) job: Job<Progress>,
    options: RunOptions,
    history: Option<History>,
}

impl Session {
    pub(super) fn start(request: Request, calibrations: &Arc<Calibrations>) -> Self {
        let options = RunOptions {
            comparison: request.view.comparison,
            pictures: true,
            history: true,
        };
        let settings = Arc::clone(&request.settings);
        let calibrations = Arc::clone(calibrations);
        let job = Job::spawn(move |gate, out| {
            if let Err(error) = simulate(&settings, options, &calibrations, gate, out) {
                let _ = out.send(Progress::Failed(error));
            }
        });
        Self {
            request,
            job,
            options,
            history: None,
        }
    }

    pub(super) fn can_serve(&self, request: &Request) -> bool {
        self.request.settings.same_simulation(&request.settings)
            && (self.options.comparison || !request.view.comparison)
    }

    pub(super) fn serve(&mut self, request: Request) {
        self.request = request;
        if let Some(history) = self.history.take() {
            self.adopt(history);
        }
    }

    /// Keeps the history, under the m and δ that are asked for.
    fn adopt(&mut self, history: History) {
        let settings = &self.request.settings;
        self.history = Some(if Arc::ptr_eq(&history.record.settings, settings) {
            history
        } else {
            history.with_m_and_delta(Arc::clone(settings))
        });
    }

    /// Takes in the simulation's news. Returns whether the picture changes, or why there can be
    /// none.
    pub(super) fn learn(&mut self, progress: Progress) -> Result<bool> {
        match (progress, &mut self.history) {
            (Progress::Ready(history), _) => self.adopt(*history),
            (Progress::Reached(reached), Some(history)) => {
                history.push(*reached);
                return Ok(history.n() <= self.request.n);
            }
            (Progress::Failed(error), Some(history)) => history.fail(error)?,
            (Progress::Failed(error), None) => return Err(error),
            (Progress::Reached(_), None) => {}
        }
        Ok(true)
    }

    /// Whether the history goes as far as the request, or as far as it ever will.
    pub(super) fn has_arrived(&self) -> bool {
        self.history
            .as_ref()
            .is_some_and(|history| history.record.is_over() || history.n() >= self.request.n)
    }

    /// Lets the simulation run while it is behind, and one checkpoint ahead while playing.
    pub(super) fn pace(&self) {
        let reached = self.history.as_ref().map_or(0, History::n);
        if reached
            < self
                .request
                .n
                .saturating_add(u64::from(self.request.playing))
        {
            self.job.gate.open();
        } else {
            self.job.gate.hold();
        }
    }

    pub(super) fn snapshot(&mut self) -> Option<Snapshot> {
        self.history
            .as_mut()?
            .snapshot(self.request.n, self.request.view)
    }
}
