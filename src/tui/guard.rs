//! Gives the terminal back whole, and leaves no child running, however the program ends.

use std::io::{Result, stdout};
use std::sync::atomic::{AtomicBool, Ordering};

use crossterm::event::DisableMouseCapture;
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute, style};

use crate::problem::user::end_all_children;

static IS_TAKEN: AtomicBool = AtomicBool::new(false);
static WAS_SUSPENDED: AtomicBool = AtomicBool::new(false);

/// The terminal in the lab's modes, until this is dropped.
pub(super) struct Screen(());

impl Screen {
    pub(super) fn enter() -> Result<Self> {
        let screen = Self(());
        take().map(|()| screen)
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        give_back();
    }
}

fn take() -> Result<()> {
    let mut out = stdout().lock();
    IS_TAKEN.store(true, Ordering::SeqCst);
    enable_raw_mode()?;
    execute!(
        out,
        EnterAlternateScreen,
        cursor::Hide,
        crossterm::event::EnableMouseCapture
    )?;
    // Clicks and the wheel are enough. Reports of every movement would only cost frames.
    #[cfg(unix)]
    execute!(out, style::Print("\x1b[?1003l\x1b[?1002l\x1b[?1000h"))?;
    Ok(())
}

/// Returns whether there was anything to give back. The mouse goes first, or its reports would be
/// echoed.
fn give_back() -> bool {
    let mut out = stdout().lock();
    let was_taken = IS_TAKEN.swap(false, Ordering::SeqCst);
    if was_taken {
        let _ = execute!(
            out,
            DisableMouseCapture,
            style::ResetColor,
            LeaveAlternateScreen,
            cursor::Show
        );
        let _ = disable_raw_mode();
    }
    was_taken
}

/// Cleans up and then calls `end`, which must not return. No frame can be drawn in between.
fn last(end: impl FnOnce()) {
    end_all_children();
    // With no screen the lock is left alone, since a full pipe could hold it for ever.
    let _out = IS_TAKEN
        .load(Ordering::SeqCst)
        .then(|| (stdout().lock(), give_back()));
    end();
}

/// Makes a panic on any thread, or a signal, end the whole program cleanly.
pub(crate) fn guard_the_process() {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        last(|| {
            report(panic);
            std::process::exit(1)
        });
    }));
    #[cfg(unix)]
    watch_signals();
}

#[cfg(unix)]
fn watch_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP};
    let Ok(mut signals) =
        signal_hook::iterator::Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP])
    else {
        return;
    };
    std::thread::spawn(move || {
        for signal in &mut signals {
            if signal == SIGTSTP {
                suspend();
            } else {
                last(|| _ = signal_hook::low_level::emulate_default_handler(signal));
            }
        }
    });
}

/// Stops the process as Ctrl-Z would outside raw mode, and takes the terminal again when it goes
/// on.
pub(super) fn suspend() {
    #[cfg(unix)]
    {
        let taken = IS_TAKEN
            .load(Ordering::SeqCst)
            .then(|| (stdout().lock(), give_back()));
        let _ = signal_hook::low_level::raise(signal_hook::consts::SIGSTOP);
        if taken.as_ref().is_some_and(|(_, was_taken)| *was_taken) {
            let _ = take();
            WAS_SUSPENDED.store(true, Ordering::SeqCst);
        }
    }
}

/// Whether the screen has been lost since the last call, and must be drawn whole.
pub(super) fn was_suspended() -> bool {
    WAS_SUSPENDED.swap(false, Ordering::SeqCst)
}
