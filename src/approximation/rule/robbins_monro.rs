//! Robbins and Monro's (1951) rule: a step against ψ. L'Ecuyer and Yin's (6.3).

use super::moments::Mode;
use super::{Direction, Facts, Update, UpdateRule};
use crate::approximation::{Recursion, Step};
use crate::random::Lanes;
use crate::theory::Sandwich;

/// It remembers nothing but θ.
pub(in crate::approximation) struct RobbinsMonro;

impl UpdateRule for RobbinsMonro {
    const FACTS: Facts = Facts {
        sandwich: Some(sandwich),
        moments: Some(moments),
        ..Facts::against(Direction::Psi)
    };

    fn new(_: &Recursion, _: usize) -> Self {
        Self
    }

    /// θ ← Π(θ − aₙψ).
    #[inline(always)]
    fn step(&mut self, theta: &mut [Lanes], update: Update) {
        let Update {
            psi,
            length,
            projector,
            ..
        } = update;
        projector.project(
            theta,
            #[inline(always)]
            |j, theta| *theta - *length * psi[j],
        );
    }

    fn direction(&self, psi: &[Lanes]) -> Vec<Lanes> {
        psi.to_vec()
    }
}

/// L'Ecuyer and Yin's limit theory for a scalar gain, or Polyak and Juditsky's for the average.
pub(super) fn sandwich(recursion: &Recursion, variance_exponent: f64) -> Sandwich {
    Sandwich {
        gamma: recursion.gamma,
        variance_exponent,
        offset: recursion.offset,
        averaged: recursion.is_averaged(),
        burn_in: recursion.left_out(),
    }
}

/// E θ² ← (1 − aₙλ)² E θ² + aₙ² R, with the average beside it if there is one.
fn moments(mode: &mut Mode, recursion: &Recursion, step: &Step) {
    let length = step.length(recursion.a);
    if recursion.is_averaged() {
        mode.advance(Mode::theta() - length * mode.psi(), recursion, step);
    } else {
        let contraction = (1.0 - length * mode.eigenvalue).powi(2);
        mode.moments[0] = contraction * mode.moments[0] + length * length * mode.noise_at(step);
    }
}
