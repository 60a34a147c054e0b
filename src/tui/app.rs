//! The state of the screen, and how snapshots and time change it.

use std::sync::Arc;
use std::time::Duration;

use super::dialog::Dialog;
use super::geometry::Geometry;
use super::playback::Playback;
use crate::approximation::Horizon;
use crate::error::Error;
use crate::figure::{Ink, Look, Marker, Pane, Scene};
use crate::lab::{Answer, Request};
use crate::lesson::{Lesson, Page};
use crate::measure::View;
use crate::problem::CATALOGUE;
use crate::report::Snapshot;
use crate::settings::{Key, Settings};
use crate::study;

/// What the program does after an event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flow {
    Continue,
    Suspend,
    Quit,
}

/// Words that show for a while.
pub(super) struct Notice {
    pub(super) words: String,
    pub(super) ink: Ink,
    left: Duration,
}

impl Notice {
    /// It lasts long enough to be read.
    fn new(words: String, ink: Ink) -> Self {
        Self {
            left: Duration::from_millis(2500 + 40 * words.len() as u64),
            words,
            ink,
        }
    }
}

/// A lesson, open at a page.
pub(super) struct Course {
    pub(super) lesson: Lesson,
    pub(super) page: usize,
}

impl Course {
    pub(super) fn page(&self) -> &Page {
        &self.lesson.pages[self.page]
    }
}

pub(crate) struct App {
    pub(super) settings: Arc<Settings>,
    /// Earlier settings, the latest last.
    pub(super) history: Vec<Arc<Settings>>,
    pub(super) playback: Playback,
    /// The newest, which may still answer the settings before these.
    pub(super) snapshot: Option<Arc<Snapshot>>,
    /// Why these settings give no snapshot.
    pub(super) failure: Option<Error>,
    pub(super) ghost: Option<Arc<Snapshot>>,
    pub(super) kept: Vec<Arc<Snapshot>>,
    /// `o` was pressed before there was a snapshot to answer it from.
    pub(super) wants_best: bool,
    pub(super) experiment: usize,
    pub(super) pair: usize,
    pub(super) enlarged: Option<Pane>,
    pub(super) other_view: bool,
    pub(super) against_work: bool,
    /// The control that the arrows adjust.
    pub(super) selected: Key,
    pub(super) dialog: Option<Dialog>,
    pub(super) notice: Option<Notice>,
    pub(super) course: Option<Course>,
    pub(super) look: Look,
    pub(super) geometry: Geometry,
}

impl App {
    pub(crate) fn new(settings: Settings, look: Look) -> Self {
        let notes = settings.notes().join(" ");
        let mut app = Self {
            settings: Arc::new(settings),
            history: Vec::new(),
            playback: Playback::new(),
            snapshot: None,
            failure: None,
            ghost: None,
            kept: Vec::new(),
            wants_best: false,
            experiment: 0,
            pair: 0,
            enlarged: None,
            other_view: false,
            against_work: false,
            selected: Key::A,
            dialog: None,
            notice: None,
            course: None,
            look,
            geometry: Geometry::default(),
        };
        if !notes.is_empty() {
            app.tell(notes);
        }
        app
    }

    pub(crate) fn teaching(lesson: Lesson, look: Look) -> Self {
        let mut app = Self::new(lesson.pages[0].settings.clone(), look);
        app.open_page(Course { lesson, page: 0 }, false);
        app
    }

    pub(crate) fn paused_at(mut self, n: Option<u64>) -> Self {
        if let Some(n) = n {
            self.pause_at(n);
        }
        self
    }

    pub(crate) fn enlarging(self, enlarged: Option<Pane>) -> Self {
        Self { enlarged, ..self }
    }

    pub(super) fn pause_at(&mut self, n: u64) {
        self.playback.go_to(n);
        self.playback.playing = false;
    }

    pub(super) fn tell(&mut self, words: impl Into<String>) {
        self.notice = Some(Notice::new(words.into(), Ink::Second));
    }

    pub(super) fn complain(&mut self, error: &Error) {
        self.notice = Some(Notice::new(error.to_string(), Ink::Bad));
    }

    /// The panes that were asked for. A small terminal shows fewer.
    pub(super) fn panes(&self) -> &[Pane] {
        match (&self.enlarged, &self.course) {
            (Some(pane), _) => std::slice::from_ref(pane),
            (None, Some(course)) => &course.page().panes,
            (None, None) => &Pane::OPENING,
        }
    }

    /// a, γ, m and δ, and then the schedules that are in play.
    pub(super) fn controls(&self) -> Vec<Key> {
        let settings = &self.settings;
        let estimation = self.settings.recursion.estimation;
        let is_budgeted = estimation.estimator.is_difference()
            || settings.description().horizon != Horizon::Finite
            || settings.recursion.step(2).batch > 1;
        let schedules = [
            Key::Probe,
            Key::ProbeDecay,
            Key::Batch,
            Key::BatchGrowth,
            Key::Horizon,
            Key::HorizonGrowth,
        ];

        [Key::A, Key::Gamma, Key::M, Key::Delta]
            .into_iter()
            .chain(study::controls(settings).iter().copied())
            .chain(
                schedules
                    .into_iter()
                    .filter(|&key| is_budgeted && settings.applies(key)),
            )
            .collect()
    }

    pub(super) fn request(&self) -> Request {
        let [comparison, map] =
            [Pane::Comparison, Pane::Map].map(|pane| self.panes().contains(&pane));
        let view = View {
            experiment: self.experiment,
            pair: self.pair,
            comparison,
            map,
        };
        Request {
            settings: Arc::clone(&self.settings),
            view,
            n: self.playback.wanted(self.settings.steps),
            playing: self.playback.playing,
        }
    }

    /// The snapshot, if it answers the present settings.
    pub(super) fn current(&self) -> Option<&Arc<Snapshot>> {
        self.snapshot
            .as_ref()
            .filter(|snapshot| Arc::ptr_eq(&snapshot.settings, &self.settings))
    }

    /// Whether the picture is at the n that is wanted, or as near as the run goes.
    pub(super) fn has_arrived(&self) -> bool {
        self.current().is_some_and(|snapshot| {
            snapshot.is_last || snapshot.now().n >= self.playback.wanted(self.settings.steps)
        })
    }

    pub(super) fn is_finished(&self) -> bool {
        self.current().is_some_and(|snapshot| {
            snapshot.is_last && snapshot.now().n <= self.playback.wanted(self.settings.steps)
        })
    }

    pub(super) fn is_moving(&self) -> bool {
        self.failure.is_none()
            && !self.is_finished()
            && (self.playback.playing || !self.has_arrived())
    }

    /// The n that the user takes to be the present one.
    pub(super) fn present(&self) -> u64 {
        match self.current() {
            Some(snapshot) if self.playback.is_waiting() || self.is_finished() => snapshot.now().n,
            _ => self.playback.wanted(self.settings.steps),
        }
    }

    pub(super) fn scene(&self) -> Option<Scene<'_>> {
        let ghost = self.ghost.as_deref();
        let kept = &self.kept[..];
        let detailed = self.enlarged.is_some();
        let against_work = self.against_work;
        let other_view = self.other_view;
        Some(Scene {
            ghost,
            kept,
            against_work,
            other_view,
            detailed,
            still: !self.playback.playing || self.is_finished(),
            ..Scene::of(self.snapshot.as_deref()?)
        })
    }

    pub(super) fn receive(&mut self, answer: Answer) {
        match answer {
            // While a key is held, answers trail the settings. They are still newer than what is
            // shown.
            Ok(snapshot) if snapshot.settings.source.title() == self.settings.source.title() => {
                self.snapshot = Some(snapshot);
            }
            Err((settings, error)) if Arc::ptr_eq(&settings, &self.settings) => {
                self.failure = Some(error);
                self.snapshot = None;
            }
            _ => {}
        }
        if self.wants_best && self.has_arrived() {
            self.jump_to_best();
        }
    }

    /// Lets time pass. Returns whether the screen changes for that alone.
    pub(super) fn tick(&mut self, elapsed: Duration) -> bool {
        let was_waiting = self.playback.is_waiting();
        if !self.is_finished() {
            self.playback.advance(
                elapsed,
                self.has_arrived() || self.failure.is_some(),
                self.settings.steps,
            );
        }
        if let Some(notice) = &mut self.notice {
            notice.left = notice
                .left
                .saturating_sub(elapsed.min(Duration::from_millis(600)));
        }
        self.notice
            .take_if(|notice| notice.left.is_zero())
            .is_some()
            || was_waiting != self.playback.is_waiting()
    }

    /// The n at which a saved or reopened picture stands, unless it is still playing.
    pub(super) fn standing_at(&self) -> Option<u64> {
        (!self.playback.playing || self.is_finished()).then(|| self.present())
    }

    /// The command line that reopens this picture.
    pub(crate) fn command_line(&self) -> String {
        let at = self.standing_at().map(|n| format!(" --at {n}"));
        let pane = self.enlarged.map(|pane| format!(" --pane {pane}"));
        let marker = (self.look.marker != Marker::default())
            .then(|| format!(" --marker {}", self.look.marker));
        let theme = (self.look.theme != crate::figure::Theme::of_terminal())
            .then(|| format!(" --theme {}", self.look.theme));
        [Some(self.settings.command_line()), at, pane, theme, marker]
            .into_iter()
            .flatten()
            .collect()
    }

    /// Where the present problem is in the catalogue.
    pub(super) fn problem_number(&self) -> usize {
        CATALOGUE
            .iter()
            .position(|entry| entry.name == self.settings.source.name())
            .unwrap_or(0)
    }
}
