//! The screen of `monro solve --watch`, which plots the solver's answer after each batch of
//! simulator calls.
//!
//! `cli` calls [`watch_search`]. This screen shares the [`Display`] with the lab's screen, but has
//! its own state, keys and event loop.

use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, RecvTimeoutError, unbounded};
use crossterm::event::{Event, KeyCode, KeyEventKind, KeyModifiers};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Margin, Rect};

use super::action::NextAction;
use super::display::{Display, Displayable, with_terminal};
use super::frame::RenderedFrame;
use super::marker::{best_marker, cell_size};
use super::paint::{put_lines, wrapped};
use crate::app::figure::{Ink, Look, Marker, SearchScene};
use crate::app::terminal::{self, Graphics};
use crate::approximation::Gate;
use crate::error::{Error, Result};
use crate::input::simulator::Simulator;
use crate::solve::{self, Answer, Task};
use crate::text::{digits, format_to_uncertainty, percent, with_commas};

/// The least time for which each of the solver's batches stays on the screen. A problem given as a
/// formula is solved almost instantly, and would otherwise flash past.
const BATCH_INTERVAL: Duration = Duration::from_millis(200);
/// The longest that the screen waits for a key before it checks for new answers from the solver.
const POLL_INTERVAL: Duration = Duration::from_millis(50);
/// The most coordinates of the estimate that the summary under the plots lists.
const MAX_SUMMARY_COORDINATES: usize = 4;

/// The state of the `monro solve --watch` screen: the solver's answers so far, and the position of
/// playback among them.
struct SearchScreen<'a> {
    title: &'a str,
    simulator: &'a Simulator,
    task: &'a Task,
    look: Look,
    /// The way of drawing plots that the user asked for, or `None` to choose automatically.
    chosen_marker: Option<Marker>,
    /// The terminal's image protocol and cell size. `None` if the terminal cannot show images, or
    /// has not yet said.
    graphics: Option<Graphics>,
    /// The solver's answer after each batch of simulator calls, in order.
    answers: Vec<Answer>,
    /// How many of the solver's answers playback has revealed so far.
    shown: usize,
    is_playing: bool,
    /// Whether the solver has stopped, so that no more answers will arrive.
    is_over: bool,
    /// The index of the first coordinate of the solution that is plotted. Tab moves to the next.
    coordinate: usize,
}

/// Runs the solver on another thread, and plots its progress until the user quits. Quitting stops
/// the solver through `gate`. Returns the solver's latest answer.
pub(crate) fn watch_search(
    title: &str,
    simulator: &Simulator,
    task: &Task,
    gate: &Gate,
    look: Look,
    chosen_marker: Option<Marker>,
) -> Result<Answer> {
    let mut screen = SearchScreen {
        title,
        simulator,
        task,
        look,
        chosen_marker,
        graphics: None,
        answers: Vec::new(),
        shown: 0,
        is_playing: true,
        is_over: false,
        coordinate: 0,
    };
    screen.set_graphics(None);
    let (sender, answers) = unbounded();
    std::thread::scope(|scope| {
        let solving = scope.spawn(move || {
            let last = solve::solve(simulator, task, gate, &mut |answer| {
                _ = sender.send(answer.clone());
            })?;
            let _ = sender.send(last.clone());
            Ok(last)
        });
        let screen_result = with_terminal(|| screen.event_loop(&answers));
        gate.cancel();
        let answer = solving.join().unwrap_or(Err(Error::Interrupted));
        screen_result.and(answer)
    })
}

impl SearchScreen<'_> {
    /// Draws frames, handles keys and collects the solver's answers until the user quits, or until
    /// the solver stops with nothing to plot.
    fn event_loop(&mut self, answers: &Receiver<Answer>) -> std::io::Result<()> {
        let inputs = terminal::inputs();
        let mut display = Display::open(self)?;
        let mut last_advance = Instant::now();
        loop {
            let wait = display.show(self, POLL_INTERVAL)?;
            let first = match inputs.recv_timeout(wait) {
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(std::io::ErrorKind::UnexpectedEof.into());
                }
                input => input.ok(),
            };
            if display.handle_inputs(first.into_iter().chain(inputs.try_iter()), self)? {
                return Ok(());
            }
            display.is_stale |= self.receive(answers);
            // With nothing to plot, leave the screen so that the solver's error can be printed.
            if self.is_over && self.answers.len() < 2 {
                return Ok(());
            }
            if self.is_playing
                && self.shown < self.answers.len()
                && (self.shown == 0 || last_advance.elapsed() >= BATCH_INTERVAL)
            {
                self.shown += 1;
                last_advance = Instant::now();
                display.is_stale = true;
            }
        }
    }

    /// Stores the answers that the solver has sent since the last call. Returns `true` once, on the
    /// call that finds the solver has stopped.
    fn receive(&mut self, answers: &Receiver<Answer>) -> bool {
        loop {
            match answers.try_recv() {
                Ok(answer) => self.answers.push(answer),
                Err(error) => {
                    let has_just_stopped = error.is_disconnected() && !self.is_over;
                    self.is_over |= has_just_stopped;
                    return has_just_stopped;
                }
            }
        }
    }

    /// Whether the solver has stopped and playback has reached its last answer.
    fn is_at_end(&self) -> bool {
        self.is_over && self.shown == self.answers.len()
    }

    /// The sentences under the plots, each with its colour: the estimate, and then the solver's
    /// findings (warnings and notes). Findings are hidden until there is a confidence region or the
    /// search ends, because until then they would only say that too few calls have been made.
    fn summary(&self, answer: &Answer) -> Vec<(String, Ink)> {
        let coordinate = |(j, &x): (usize, &f64)| {
            let text = answer.intervals.as_ref().map_or(digits(x, 4), |intervals| {
                let [low, high] = intervals[j];
                let [x, low, high] = [x, low, high].map(|end| match (high - low) / 2.0 {
                    0.0 => digits(end, 4),
                    half_width => format_to_uncertainty(end, half_width),
                });
                format!("{x} ({low} to {high})")
            });
            format!("{} = {text}", self.simulator.coordinates[j].name)
        };
        let point: Vec<String> = answer
            .estimate
            .iter()
            .enumerate()
            .skip(self.coordinate)
            .take(MAX_SUMMARY_COORDINATES)
            .map(coordinate)
            .collect();
        let level = percent(1.0 - self.task.delta);
        let lead = if answer.region.is_some() && self.is_at_end() {
            format!("With {level} confidence")
        } else if answer.region.is_some() {
            format!("Not yet confirmed, at the {level} level")
        } else {
            "No confidence interval yet. Best estimate so far".into()
        };
        let shows_findings = answer.region.is_some() || self.is_at_end();
        let findings = if shows_findings {
            &answer.findings[..]
        } else {
            &[]
        };
        let findings = findings.iter().map(|finding| {
            (
                finding.text(),
                if finding.is_warning {
                    Ink::Bad
                } else {
                    Ink::Text
                },
            )
        });
        std::iter::once((format!("{lead}: {}", point.join(", ")), Ink::Strong))
            .chain(findings)
            .collect()
    }
}

impl Displayable for SearchScreen<'_> {
    fn chosen_marker(&self) -> Option<Marker> {
        self.chosen_marker
    }

    fn graphics(&self) -> Option<Graphics> {
        self.graphics
    }

    fn set_graphics(&mut self, graphics: Option<Graphics>) -> bool {
        self.look.marker = best_marker(self.chosen_marker, self.look, graphics);
        std::mem::replace(&mut self.graphics, graphics) != graphics
    }

    fn handle_event(&mut self, event: &Event, _: Instant) -> NextAction {
        let Some(key) = event
            .as_key_event()
            .filter(|key| key.kind != KeyEventKind::Release)
        else {
            return NextAction::Continue;
        };
        let is_control = key.modifiers.contains(KeyModifiers::CONTROL);
        match key.code {
            KeyCode::Char('c') if is_control => return NextAction::Quit,
            KeyCode::Char('z') if is_control => return NextAction::Suspend,
            KeyCode::Char('q') | KeyCode::Esc => return NextAction::Quit,
            KeyCode::Char(' ') => self.is_playing ^= true,
            KeyCode::Char('r') => {
                self.shown = 0;
                self.is_playing = true;
            }
            KeyCode::Left => {
                self.shown = self.shown.saturating_sub(1).max(1);
                self.is_playing = false;
            }
            KeyCode::Right => self.shown += 1,
            KeyCode::End => {
                self.shown = self.answers.len();
                self.is_playing = true;
            }
            KeyCode::Tab => {
                self.coordinate = (self.coordinate + 1) % self.simulator.coordinates.len();
            }
            _ => {}
        }
        self.shown = self.shown.min(self.answers.len());
        NextAction::Continue
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) -> RenderedFrame {
        let look = self.look;
        let mut rendered = RenderedFrame::default();
        buffer.set_style(
            area,
            look.style(Ink::Text)
                .patch(look.background_style(Ink::Background)),
        );
        let rows = [
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(4),
            Constraint::Length(1),
        ];
        let [header, plots, summary, hints] = Layout::vertical(rows).areas(area);
        let line = |text: &str, ink| [look.span(&format!(" {text}"), ink).into()];
        let tab = if self.simulator.coordinates.len() > 1 {
            "Tab coordinate  "
        } else {
            ""
        };
        put_lines(
            buffer,
            hints,
            line(
                &format!("Space pause  ← → step  r replay  {tab}q quit and print"),
                Ink::Dim,
            ),
        );
        let answers = &self.answers[..self.shown];
        let Some(answer) = answers.last() else {
            return rendered;
        };
        let state = match (self.is_at_end(), self.is_playing) {
            (true, _) => "finished",
            (_, true) => "solving",
            _ => "paused",
        };
        put_lines(
            buffer,
            header,
            line(
                &format!(
                    "{state}  {} of {} calls  {}",
                    with_commas(answer.calls),
                    with_commas(self.task.calls),
                    self.title
                ),
                Ink::Strong,
            ),
        );
        let scene = SearchScene {
            coordinates: &self.simulator.coordinates,
            answers,
            budget: self.task.calls,
            first: self.coordinate,
        };
        let cell = cell_size(look.marker, self.graphics);
        let halves: [Rect; 2] = Layout::horizontal([Constraint::Fill(1); 2]).areas(plots);
        for (figure, half) in scene.figures().iter().zip(halves) {
            rendered.figures.push(half);
            rendered.pictures.extend(
                figure
                    .paint(None, half, look, cell, buffer)
                    .and_then(|(_, picture)| picture),
            );
        }
        let summary = summary.inner(Margin::new(1, 0));
        put_lines(
            buffer,
            summary,
            self.summary(answer)
                .iter()
                .flat_map(|(text, ink)| wrapped(look, text, *ink, summary.width)),
        );
        rendered
    }
}
