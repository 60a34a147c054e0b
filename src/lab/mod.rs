//! The lab behind the screen. Requests come in and snapshots go out, the newest of each winning.
//!
//! One thread keeps the history and makes snapshots, and another simulates. So a new m or δ is
//! answered at once, however long a step takes.

mod map_job;
mod session;
mod threads;

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, at, never, select};

use crate::error::{Error, Result};
use crate::measure::map::Outcome;
use crate::measure::{Calibrations, View};
use crate::report::Snapshot;
use crate::settings::Settings;
use map_job::MapJob;
use session::{Progress, Session};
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
        let (requests, inbox) = Newest::channel();
        let (outbox, answers) = Newest::channel();
        thread::spawn(move || serve(&inbox, outbox));
        Self { requests, answers }
    }

    pub(crate) fn ask(&self, request: Request) {
        self.requests.send(request);
    }
}

/// The thread that keeps the history.
struct Server {
    calibrations: Arc<Calibrations>,
    session: Session,
    map_job: Option<MapJob>,
    answers: Newest<Answer>,
    /// When the next snapshot is to be sent, if one is.
    due: Option<Instant>,
    /// The earliest time for one that is not urgent.
    next_frame: Instant,
}

/// Serves until the screen hangs up.
fn serve(requests: &Receiver<Request>, answers: Newest<Answer>) -> Option<()> {
    let calibrations = Arc::default();
    let mut server = Server {
        session: Session::start(requests.recv().ok()?, &calibrations),
        calibrations,
        map_job: None,
        answers,
        due: None,
        next_frame: Instant::now(),
    };
    loop {
        let cells = server
            .map_job
            .as_ref()
            .map_or_else(never, |map_job| map_job.job.results.clone());
        select! {
            recv(requests) -> request => server.take_request(request.ok()?),
            recv(server.session.job.results) -> progress => server.take_progress(progress.ok()),
            recv(cells) -> cell => server.take_cell(cell.ok()),
            recv(server.due.map_or_else(never, at)) -> _ => {}
        }
        server.session.pace();
        if server.due.take_if(|due| *due <= Instant::now()).is_some() {
            server.answer();
        }
    }
}

impl Server {
    fn take_request(&mut self, request: Request) {
        if self.session.can_serve(&request) {
            self.session.serve(request);
        } else {
            self.session = Session::start(request, &self.calibrations);
        }
        self.due = Some(Instant::now());
    }

    /// `None` once the simulation has ended.
    fn take_progress(&mut self, progress: Option<Progress>) {
        match progress.map(|progress| self.session.learn(progress)) {
            Some(Ok(true)) if self.session.has_arrived() => self.due = Some(Instant::now()),
            Some(Ok(true)) => self.due = self.due.or(Some(self.next_frame)),
            Some(Ok(false)) => {}
            Some(Err(error)) => {
                let settings = Arc::clone(&self.session.request.settings);
                self.answers.send(Err((settings, error)));
            }
            None => self.session.job.results = never(),
        }
    }

    /// `None` once the map is full.
    fn take_cell(&mut self, cell: Option<(usize, Outcome)>) {
        let Some(map_job) = &mut self.map_job else {
            return;
        };
        match cell {
            Some((cell, outcome)) => {
                Arc::make_mut(&mut map_job.map).set(cell, outcome);
                self.due = self.due.or(Some(self.next_frame + 4 * FRAME));
            }
            None => map_job.job.results = never(),
        }
    }

    fn answer(&mut self) {
        let Some(mut snapshot) = self.session.snapshot() else {
            return;
        };
        MapJob::follow(&mut self.map_job, &snapshot, self.session.has_arrived());
        snapshot.map = self
            .map_job
            .as_ref()
            .map(|map_job| Arc::clone(&map_job.map));
        self.answers.send(Ok(Arc::new(snapshot)));
        self.next_frame = Instant::now() + FRAME;
    }
}

#[cfg(test)]
mod tests;
