//! The screen: key → action → update → view. It never simulates.

mod action;
mod app;
mod dialog;
mod geometry;
mod guard;
mod input;
mod playback;
mod update;
mod view;

use std::io::{IsTerminal, Write};
use std::time::{Duration, Instant};

pub(crate) use app::App;
use app::Flow;
use crossbeam_channel::{Receiver, bounded, select};
use crossterm::event::Event;
pub(crate) use guard::guard_the_process;
use ratatui::Terminal;
use ratatui::backend::CrosstermBackend;

use crate::error::{Error, Result, refuse};
use crate::lab::Lab;

/// How often the clock is read while something moves, and while nothing does.
const TICK: Duration = Duration::from_millis(16);
const IDLE: Duration = Duration::from_millis(500);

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

/// Reads input on a thread that nothing ever waits for, since it may spin once the terminal is
/// gone.
fn events() -> Receiver<Event> {
    let (sender, events) = bounded(256);
    std::thread::spawn(move || {
        while crossterm::event::read().is_ok_and(|event| sender.send(event).is_ok()) {}
    });
    events
}

fn show(app: &mut App) -> std::io::Result<()> {
    let lab = Lab::start();
    let events = events();
    let mut terminal = Terminal::new(CrosstermBackend::new(std::io::BufWriter::with_capacity(
        1 << 16,
        std::io::stdout(),
    )))?;
    let mut asked = None;
    let mut clock = Instant::now();
    let mut is_stale = true;
    loop {
        if let Some(request) = Some(app.request()).filter(|request| asked.as_ref() != Some(request))
        {
            lab.ask(asked.insert(request).clone());
        }
        let was_away = guard::was_suspended();
        if is_stale || was_away {
            // A signal's thread takes the same lock, so it never restores the terminal in the
            // middle of a frame.
            let mut out = std::io::stdout().lock();
            if was_away {
                terminal.resize(terminal.size()?.into())?;
            }
            terminal
                .draw(|frame| app.geometry = view::draw(app, frame.area(), frame.buffer_mut()))?;
            out.flush()?;
        }
        is_stale = true;
        select! {
            recv(events) -> event => {
                let first = event.map_err(|_| std::io::ErrorKind::UnexpectedEof)?;
                for event in std::iter::once(first).chain(events.try_iter().take(64)) {
                    match app.handle(&event) {
                        Flow::Continue => {}
                        Flow::Suspend => guard::suspend(),
                        Flow::Quit => return Ok(()),
                    }
                }
            }
            recv(lab.answers) -> answer => {
                let ended = |_| std::io::Error::other("the simulation has ended");
                app.receive(answer.map_err(ended)?);
            }
            default(if app.is_moving() { TICK } else { IDLE }) => {
                if !std::io::stdin().is_terminal() {
                    return Err(std::io::ErrorKind::BrokenPipe.into());
                }
                is_stale = false;
            }
        }
        let now = Instant::now();
        is_stale |= app.tick(now - std::mem::replace(&mut clock, now));
    }
}

#[cfg(test)]
pub(crate) use action::BINDINGS;

#[cfg(test)]
mod tests;
