//! Making the moves, for a block of chains.

use std::sync::Arc;

use super::{Learning, Process};
use crate::approximation::{Effort, Move, Sampler, SamplerState, Successor, TableSampler};
use crate::error::Result;
use crate::random::{LANES, Lanes, vectorised};

/// Every outcome's chance is a whole number of these.
const TICKETS: usize = 720;

/// Finds a move's outcome by one draw and no branch.
///
/// States are numbered so that the first is 0, where a chain's carried state begins.
pub(super) struct Lottery {
    /// For each state, the outcome that each ticket wins.
    tickets: Vec<[u8; TICKETS]>,
    prizes: Box<[Prize; 256]>,
}

/// An outcome, as the loop needs it.
#[derive(Clone, Copy, Default)]
struct Prize {
    reward: f64,
    entry: u8,
    /// The state whose value follows. An episode's end is one past the last, and is worth nothing.
    valued: u8,
    next: u8,
}

impl Lottery {
    pub(super) fn new(process: &Process) -> Self {
        let states = process.entries.len();
        let renumbered = |state: usize| (state + states - process.first_state) % states;
        let mut tickets = vec![[0; TICKETS]; states];
        let mut sold = vec![0; states];
        let mut prizes = Box::new([Prize::default(); 256]);
        for (number, outcome) in process.outcomes.iter().enumerate() {
            let from = renumbered(outcome.from);
            let count = (outcome.chance * TICKETS as f64).round() as usize;
            tickets[from][sold[from]..][..count].fill(number as u8);
            sold[from] += count;
            prizes[number] = Prize {
                reward: outcome.reward,
                entry: outcome.entry as u8,
                valued: outcome.to.unwrap_or(states) as u8,
                next: outcome.to.map_or(0, renumbered) as u8,
            };
        }
        debug_assert!(sold.iter().all(|&count| count == TICKETS));
        Self { tickets, prizes }
    }
}

pub(super) struct Mover {
    problem: Arc<Learning>,
    /// Each state's value, and then a zero for an episode's end.
    values: Vec<Lanes>,
    /// The outcome of each lane's last move.
    drawn: [u8; LANES],
}

impl Mover {
    pub(super) fn new(problem: Arc<Learning>) -> Self {
        Self {
            values: vec![Lanes::ZERO; problem.process.entries.len() + 1],
            problem,
            drawn: [0; LANES],
        }
    }

    /// V(s), the greatest of the entries of s.
    #[inline(always)]
    fn evaluate(&mut self, theta: &[Lanes]) {
        for (value, entries) in self.values.iter_mut().zip(&self.problem.process.entries) {
            let mut best = theta[entries.start];
            for other in &theta[entries.start + 1..entries.end] {
                best = Lanes::from_fn(|i| {
                    if other[i] > best[i] {
                        other[i]
                    } else {
                        best[i]
                    }
                });
            }
            *value = best;
        }
    }
}

impl TableSampler for Mover {
    fn make_move(&mut self, theta: &[Lanes], state: &mut SamplerState, made: &mut Move) {
        state.spend(1);
        vectorised!(self.evaluate(theta));
        let Lottery { tickets, prizes } = &self.problem.lottery;
        let discount = self.problem.process.discount;
        let values = &self.values[..];
        let bits = state.streams.bits();
        let places = &mut state.carried[0];
        for lane in 0..LANES {
            let ticket = ((bits[lane] >> 32) * TICKETS as u64) >> 32;
            let drawn = tickets[usize::from(places[lane] as u8)][ticket as usize];
            let prize = &prizes[usize::from(drawn)];
            let target = prize.reward + discount * values[usize::from(prize.valued)][lane];
            made.entry[lane] = prize.entry;
            made.error[lane] = theta[usize::from(prize.entry)][lane] - target;
            places[lane] = f64::from(prize.next);
            self.drawn[lane] = drawn;
        }
    }

    fn successor(&self, theta: &[Lanes], lane: usize) -> Option<Successor> {
        let process = &self.problem.process;
        let state = process.outcomes[usize::from(self.drawn[lane])].to?;
        Some(Successor {
            entry: process.best_entry(state, |entry| theta[entry][lane]),
            discount: process.discount,
        })
    }
}

impl Sampler for Mover {
    /// One move. A larger batch is refused with the settings.
    fn gradient(
        &mut self,
        theta: &[Lanes],
        _: Effort,
        state: &mut SamplerState,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let mut made = Move::default();
        self.make_move(theta, state, &mut made);
        made.write(psi);
        Ok(())
    }
}
