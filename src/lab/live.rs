//! The lab behind the screen. Requests come in and snapshots go out, the newest of each winning.
//!
//! One thread keeps the history and makes snapshots, and another simulates. So a new m or δ is answered
//! at once, however long a step takes.

use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, at, bounded, never, select};

use super::basis::{Calibrations, GroundTruth};
use super::map::{Map, Outcome};
use super::simulation::{RunOptions, Simulation};
use super::{Checkpoint, Key, Record, Settings, Snapshot, View};
use crate::approximation::Gate;
use crate::error::{Error, Result};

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

/// A channel that holds one message: a new one replaces one that is still waiting.
struct Newest<T>(Sender<T>, Receiver<T>);

impl<T> Newest<T> {
    fn channel() -> (Self, Receiver<T>) {
        let (sender, receiver) = bounded(1);
        (Self(sender, receiver.clone()), receiver)
    }

    fn send(&self, message: T) {
        let _ = self.1.try_recv();
        let _ = self.0.try_send(message);
    }
}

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

/// Work on a thread of its own, abandoned when this is dropped.
struct Job<T> {
    gate: Arc<Gate>,
    results: Receiver<T>,
}

impl<T: Send + 'static> Job<T> {
    fn spawn(work: impl FnOnce(&Gate, &Sender<T>) + Send + 'static) -> Self {
        let (gate, (sender, results)) = (Arc::new(Gate::default()), bounded(32));
        let shared = Arc::clone(&gate);
        thread::spawn(move || work(&shared, &sender));
        Self { gate, results }
    }
}

impl<T> Drop for Job<T> {
    fn drop(&mut self) {
        self.gate.abandon();
    }
}

enum Progress {
    Ready(Arc<GroundTruth>, Vec<f64>),
    Reached(Box<Checkpoint>),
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
    settings.threads()?.install(|| {
        let mut simulation = Simulation::new(Arc::clone(settings), options, calibrations, gate)?;
        send(Progress::Ready(Arc::clone(&simulation.ground_truth), simulation.starts()))?;
        loop {
            let checkpoint = Box::new(simulation.advance(gate)?);
            let is_last = checkpoint.is_last;
            send(Progress::Reached(checkpoint))?;
            if is_last {
                return Ok(());
            }
        }
    })
}

/// One simulation and the request that it is serving.
struct Run {
    request: Request,
    options: RunOptions,
    job: Job<Progress>,
    record: Option<Record>,
}

impl Run {
    fn start(request: Request, calibrations: &Arc<Calibrations>) -> Self {
        let options = RunOptions { comparison: request.view.comparison, companion: true, history: true };
        let (settings, calibrations) = (Arc::clone(&request.settings), Arc::clone(calibrations));
        let job = Job::spawn(move |gate, out| {
            if let Err(error) = simulate(&settings, options, &calibrations, gate, out) {
                let _ = out.send(Progress::Failed(error));
            }
        });
        Self { request, options, job, record: None }
    }

    fn can_serve(&self, request: &Request) -> bool {
        self.request.settings.same_simulation(&request.settings)
            && (self.options.comparison || !request.view.comparison)
    }

    fn serve(&mut self, request: Request) {
        if !Arc::ptr_eq(&self.request.settings, &request.settings) {
            self.record =
                self.record.take().map(|record| record.with_m_and_delta(Arc::clone(&request.settings)));
        }
        self.request = request;
    }

    /// Takes in the simulation's news. Returns whether the picture changes, or why there can be none.
    fn learn(&mut self, progress: Progress) -> Result<bool> {
        match (progress, &mut self.record) {
            (Progress::Ready(ground_truth, starts), record) => {
                *record = Some(Record::new(Arc::clone(&self.request.settings), ground_truth, starts));
            }
            (Progress::Reached(checkpoint), Some(record)) => {
                let is_wanted = checkpoint.n <= self.request.n;
                record.checkpoints.push(*checkpoint);
                return Ok(is_wanted);
            }
            (Progress::Failed(error), Some(record)) if !record.checkpoints.is_empty() => {
                record.failure = Some(error);
            }
            (Progress::Failed(error), _) => return Err(error),
            (Progress::Reached(_), None) => {}
        }
        Ok(true)
    }

    /// Whether the history goes as far as the request, or as far as it ever will.
    fn has_arrived(&self) -> bool {
        self.record.as_ref().is_some_and(|record| {
            record.is_over() || record.checkpoints.last().is_some_and(|last| last.n >= self.request.n)
        })
    }

    fn pace(&self) {
        let reached =
            self.record.as_ref().and_then(|record| record.checkpoints.last()).map_or(0, |last| last.n);
        if reached < self.request.n.saturating_add(u64::from(self.request.playing)) {
            self.job.gate.open();
        } else {
            self.job.gate.hold();
        }
    }
}

/// The regime map and the job that is filling it.
struct MapJob {
    settings: Arc<Settings>,
    map: Arc<Map>,
    job: Job<(usize, Outcome)>,
}

impl MapJob {
    fn start(snapshot: &Snapshot) -> Self {
        let map = Arc::new(Map::new(snapshot));
        let (settings, ground_truth, blank) =
            (Arc::clone(&snapshot.settings), Arc::clone(&snapshot.ground_truth), Arc::clone(&map));
        let job = Job::spawn(move |gate, out| {
            let found = |cell, outcome| _ = out.send((cell, outcome));
            let _ = settings.threads().map(|threads| {
                threads.install(|| blank.fill(&settings, ground_truth.optimum(), gate, found))
            });
        });
        Self { settings: Arc::clone(&snapshot.settings), map, job }
    }

    /// Whether its map is of these settings, whatever their a and γ.
    fn is_of(&self, settings: &Settings) -> bool {
        let others = |settings: &Settings| {
            settings
                .in_force()
                .filter(|(key, _)| ![Key::A, Key::Gamma, Key::GainRule].contains(key))
                .collect::<Vec<_>>()
        };
        Arc::ptr_eq(&self.settings.problem, &settings.problem) && others(&self.settings) == others(settings)
    }

    /// Keeps a map while the run races back to its n, and lets one finish its coarse pass while n moves on.
    fn follow(map_job: &mut Option<Self>, snapshot: &Snapshot, has_arrived: bool) {
        let is_current = |map_job: &Self| {
            map_job.map.n == snapshot.now().n
                || !has_arrived
                || (map_job.map.n < snapshot.now().n && !map_job.map.is_coarse_complete())
        };
        *map_job = map_job
            .take()
            .filter(|map_job| snapshot.view.map && map_job.is_of(&snapshot.settings) && is_current(map_job));
        if map_job.is_none() && snapshot.view.map && has_arrived {
            *map_job = Some(Self::start(snapshot));
        }
    }
}

fn serve(requests: &Receiver<Request>, answers: &Newest<Answer>) -> Option<()> {
    let calibrations = Arc::new(Calibrations::default());
    let (mut run, mut map_job) = (Run::start(requests.recv().ok()?, &calibrations), None::<MapJob>);
    let (mut due, mut last_answer) = (None, None::<Instant>);
    loop {
        let soon = last_answer.map_or_else(Instant::now, |last| last + FRAME);
        select! {
            recv(requests) -> request => {
                let request = request.ok()?;
                if run.can_serve(&request) {
                    run.serve(request);
                } else {
                    run = Run::start(request, &calibrations);
                }
                due = Some(Instant::now());
            }
            recv(run.job.results) -> progress => match progress.map(|progress| run.learn(progress)) {
                Ok(Ok(true)) => due = Some(if run.has_arrived() { Instant::now() } else { due.unwrap_or(soon) }),
                Ok(Ok(false)) => {}
                Ok(Err(error)) => answers.send(Err((Arc::clone(&run.request.settings), error))),
                Err(_) => run.job.results = never(),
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
        run.pace();
        if due.take_if(|due| *due <= Instant::now()).is_some()
            && let Some(mut snapshot) =
                run.record.as_mut().and_then(|record| record.snapshot(run.request.n, run.request.view))
        {
            MapJob::follow(&mut map_job, &snapshot, run.has_arrived());
            snapshot.map = map_job.as_ref().map(|map_job| Arc::clone(&map_job.map));
            answers.send(Ok(Arc::new(snapshot)));
            last_answer = Some(Instant::now());
        }
    }
}
