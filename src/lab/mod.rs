//! The lab behind the screen. Requests come in and snapshots go out, the newest of each winning.
//!
//! One thread keeps the history and makes snapshots, and another simulates. So a new m or δ is answered
//! at once, however long a step takes.

mod map_job;
mod session;
mod threads;

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, at, never, select};

use crate::error::{Error, Result};
use crate::measure::{Calibrations, View};
use crate::report::Snapshot;
use crate::settings::Settings;
use map_job::MapJob;
use session::Session;
use threads::Newest;

/// The least time between snapshots while the simulation races.
const FRAME: Duration = Duration::from_millis(16);

/// What the screen wants to see.
#[derive(Clone)]
pub(crate) struct Request {
    pub(crate) settings: Arc<Settings>,
    pub(crate) view: View,
    pub(crate) n: u64,
    /// Whether to simulate one checkpoint ahead.
    pub(crate) playing: bool,
}

impl PartialEq for Request {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.settings, &other.settings)
            && (self.view, self.n, self.playing) == (other.view, other.n, other.playing)
    }
}

/// A snapshot, or why the settings give none.
pub(crate) type Answer = Result<Arc<Snapshot>, (Arc<Settings>, Error)>;

/// The screen's end of the lab. Dropping it ends the lab's threads.
pub(crate) struct Lab {
    requests: Newest<Request>,
    pub(crate) answers: Receiver<Answer>,
}

impl Lab {
    pub(crate) fn start() -> Self {
        let ((requests, inbox), (outbox, answers)) = (Newest::channel(), Newest::channel());
        thread::spawn(move || serve(&inbox, &outbox));
        Self { requests, answers }
    }

    pub(crate) fn ask(&self, request: Request) {
        self.requests.send(request);
    }
}

fn serve(requests: &Receiver<Request>, answers: &Newest<Answer>) -> Option<()> {
    let calibrations = Arc::new(Calibrations::default());
    let (mut session, mut map_job) = (Session::start(requests.recv().ok()?, &calibrations), None::<MapJob>);
    let (mut due, mut last_answer) = (None, None::<Instant>);
    loop {
        let soon = last_answer.map_or_else(Instant::now, |last| last + FRAME);
        select! {
            recv(requests) -> request => {
                let request = request.ok()?;
                if session.can_serve(&request) {
                    session.serve(request);
                } else {
                    session = Session::start(request, &calibrations);
                }
                due = Some(Instant::now());
            }
            recv(session.job.results) -> progress => match progress.map(|progress| session.learn(progress)) {
                Ok(Ok(true)) => due = Some(if session.has_arrived() { Instant::now() } else { due.unwrap_or(soon) }),
                Ok(Ok(false)) => {}
                Ok(Err(error)) => answers.send(Err((Arc::clone(&session.request.settings), error))),
                Err(_) => session.job.results = never(),
            },
            recv(map_job.as_ref().map_or_else(never, |map_job| map_job.job.results.clone())) -> found => match (found, &mut map_job) {
                (Ok((cell, outcome)), Some(map_job)) => {
                    Arc::make_mut(&mut map_job.map).set(cell, outcome);
                    due = due.or(Some(soon + 4 * FRAME));
                }
                (Err(_), Some(map_job)) => map_job.job.results = never(),
                (_, None) => {}
            },
            recv(due.map_or_else(never, at)) -> _ => {}
        }
        session.pace();
        if due.take_if(|due| *due <= Instant::now()).is_some()
            && let Some(mut snapshot) = session.snapshot()
        {
            MapJob::follow(&mut map_job, &snapshot, session.has_arrived());
            snapshot.map = map_job.as_ref().map(|map_job| Arc::clone(&map_job.map));
            answers.send(Ok(Arc::new(snapshot)));
            last_answer = Some(Instant::now());
        }
    }
}

#[cfg(test)]
mod tests;
