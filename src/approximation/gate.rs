//! Lets another thread hold or abandon a simulation, even in the middle of a step.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum State {
    #[default]
    Open,
    Held,
    Abandoned,
}

/// Every long loop passes through the gate. While it is open, that costs one load.
#[derive(Debug, Default)]
pub(crate) struct Gate {
    shut: AtomicBool,
    state: Mutex<State>,
    changed: Condvar,
}

impl Gate {
    /// Returns at once if open, waits while held, and fails once abandoned.
    #[inline]
    pub(crate) fn pass(&self) -> Result<()> {
        if self.shut.load(Ordering::Relaxed) {
            self.wait()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn wait(&self) -> Result<()> {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let state = self
            .changed
            .wait_while(state, |state| *state == State::Held);
        match *state.unwrap_or_else(PoisonError::into_inner) {
            State::Abandoned => Err(Error::Interrupted),
            _ => Ok(()),
        }
    }

    pub(crate) fn open(&self) {
        self.set(State::Open);
    }

    pub(crate) fn hold(&self) {
        self.set(State::Held);
    }

    /// Shuts the gate for good.
    pub(crate) fn abandon(&self) {
        self.set(State::Abandoned);
    }

    fn set(&self, next: State) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if *state != State::Abandoned {
            *state = next;
            self.shut.store(next != State::Open, Ordering::Relaxed);
            self.changed.notify_all();
        }
    }
}
