//! The screen: key → action → update → view. It never simulates.

mod action;
mod app;
mod compared;
mod course;
mod dialog;
mod geometry;
mod input;
mod playback;
mod streak;
mod terminal;
mod update;
mod view;

use std::io::{BufWriter, ErrorKind, IsTerminal, Stdout, Write};
use std::time::{Duration, Instant};

pub(crate) use app::App;
use app::Flow;
use crossbeam_channel::select;
use crossterm::event::Event;
use crossterm::queue;
use crossterm::terminal::{BeginSynchronizedUpdate, EndSynchronizedUpdate};
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;
pub(crate) use terminal::guard::guard_the_process;
use terminal::{Input, Pictures, Probe, Reply, guard};

use crate::error::{Error, Result, refuse};
use crate::figure::Marker;
use crate::lab::Lab;

/// How often the clock is read while something moves, and while nothing does.
const TICK: Duration = Duration::from_millis(12);
const IDLE: Duration = Duration::from_millis(500);
/// How long the first frame waits to learn whether it can be in pixels. A later answer still
/// counts.
const PROBE: Duration = Duration::from_millis(60);

/// Runs the lab until the user quits.
pub(crate) fn run(mut app: App) -> Result<App> {
    if !(std::io::stdin().is_terminal() && std::io::stdout().is_terminal()) {
        refuse!(
            "the lab needs a terminal. `monro run` takes the same arguments and prints the results."
        );
    }
    let failed = |cause| {
        Error::Failed(format!(
            "the terminal failed: {cause}. `monro run` needs none."
        ))
    };
    let _screen = guard::Screen::enter().map_err(failed)?;
    show(&mut app).map_err(failed)?;
    Ok(app)
}

/// The terminal, with what is known of it and what it is showing.
struct Display {
    terminal: Terminal<CrosstermBackend<BufWriter<Stdout>>>,
    probe: Probe,
    pictures: Pictures,
    /// The state has changed since the last frame.
    is_stale: bool,
    /// What the terminal holds is unknown, so the next frame is drawn whole.
    is_lost: bool,
}

fn show(app: &mut App) -> std::io::Result<()> {
    let lab = Lab::start();
    let inputs = terminal::inputs();
    let mut display = Display::open(app)?;
    let opened = Instant::now();
    let mut clock = opened;
    let mut asked = None;
    loop {
        let request = app.request();
        if asked.as_ref() != Some(&request) && !app.awaits_page() {
            lab.ask(asked.insert(request).clone());
        }
        display.is_lost |= guard::was_suspended();
        let is_probing = display.probe.is_waiting && opened.elapsed() < PROBE;
        if !is_probing {
            display.refresh(app)?;
        }
        let tick = if app.is_moving() || is_probing {
            TICK
        } else {
            IDLE
        };
        let until_picture = display
            .pictures
            .due()
            .map(|due| due.saturating_duration_since(Instant::now()));
        let mut first = None;
        select! {
            recv(inputs) -> input => first = Some(input.map_err(|_| ErrorKind::UnexpectedEof)?),
            recv(lab.answers) -> answer => {
                app.receive(answer.map_err(|_| std::io::Error::other("the simulation has ended"))?);
                display.is_stale = true;
            }
            default(until_picture.map_or(tick, |wait| wait.min(tick))) => {}
        }
        for (input, at) in first.into_iter().chain(inputs.try_iter().take(64)) {
            match display.take(input, at, app)? {
                Flow::Continue => {}
                Flow::Suspend => guard::suspend(),
                Flow::Quit => return Ok(()),
            }
        }
        let now = Instant::now();
        display.is_stale |= app.tick(now - std::mem::replace(&mut clock, now));
    }
}

impl Display {
    fn open(app: &mut App) -> std::io::Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, std::io::stdout());
        let probe = Probe::start(app.chosen_marker == Some(Marker::Pixels), &mut out)?;
        if !probe.is_waiting {
            app.offer(probe.graphics());
        }
        Ok(Self {
            terminal: Terminal::new(CrosstermBackend::new(out))?,
            probe,
            pictures: Pictures::new(),
            is_stale: true,
            is_lost: false,
        })
    }

    fn take(&mut self, input: Input, at: Instant, app: &mut App) -> std::io::Result<Flow> {
        match input {
            Input::Reply(Reply::Ready) => self.pictures.answered(at),
            Input::Reply(reply) => {
                self.probe.learn(&reply);
                if !self.probe.is_waiting {
                    self.is_stale |= app.offer(self.probe.graphics());
                }
            }
            Input::Event(Event::Resize(..)) => {
                self.probe.ask_cell_size(self.terminal.backend_mut())?;
                app.offer(self.probe.graphics());
                self.is_lost = true;
            }
            Input::Event(event) => {
                self.is_stale = true;
                return Ok(app.handle(&event, at));
            }
        }
        Ok(Flow::Continue)
    }

    /// Writes what has changed as one frame. If nothing has, it writes nothing.
    fn refresh(&mut self, app: &mut App) -> std::io::Result<()> {
        if !(self.is_stale || self.is_lost || self.pictures.is_due()) {
            return Ok(());
        }
        // A signal's thread takes the same lock, so it never restores the terminal in the middle of
        // a frame.
        let _lock = std::io::stdout().lock();
        queue!(self.terminal.backend_mut(), BeginSynchronizedUpdate)?;
        if std::mem::take(&mut self.is_lost) {
            self.pictures.clear(self.terminal.backend_mut())?;
            self.terminal.resize(self.terminal.size()?.into())?;
            self.is_stale = true;
        }
        if std::mem::take(&mut self.is_stale) {
            let mut drawn = view::Drawn::default();
            self.terminal
                .draw(|frame| drawn = view::draw(app, frame.area(), frame.buffer_mut()))?;
            self.is_stale = app.was_drawn(drawn.geometry);
            self.pictures.want(
                drawn.pictures,
                &drawn.covered,
                app.graphics,
                self.terminal.backend_mut(),
            )?;
        }
        let out = self.terminal.backend_mut();
        self.pictures.send(out)?;
        queue!(out, EndSynchronizedUpdate)?;
        out.flush()
    }
}

#[cfg(test)]
pub(crate) use action::BINDINGS;

#[cfg(test)]
mod tests;
