//! Update rules: how ψ moves θ. Each has a file, with its state, its step and its theory.

mod bather;
mod moments;

pub(crate) use moments::Moments;

use super::projection::Projector;
use super::{Averaging, Recursion};
use crate::random::Lanes;
use crate::text::named;
use crate::theory::Sandwich;
use bather::Bather;
use moments::MomentStep;

/// What a rule is given for one update of a block. Each slice has one array a coordinate.
pub(super) struct Update<'a> {
    pub(super) psi: &'a [Lanes],
    /// The step length aₙ.
    pub(super) length: &'a Lanes,
    /// θ̄, if the iterates are averaged, and otherwise empty.
    pub(super) average: &'a [Lanes],
    /// Π.
    pub(super) projector: &'a mut Projector,
}

/// The point that an update starts from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Iterate,
    Average,
}

/// What an update goes against.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Direction {
    Psi,
    /// Something that the rule makes of ψ, by its symbol.
    Derived(&'static str),
}

impl Direction {
    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Self::Psi => "ψ",
            Self::Derived(symbol) => symbol,
        }
    }
}

/// What is known of a rule without running it. Where it offers no theory, none is drawn.
#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) origin: Origin,
    pub(crate) direction: Direction,
    /// Its limit theory, when the variance of ψ is of order n^−v.
    pub(super) sandwich: Option<fn(&Recursion, f64) -> Sandwich>,
    /// Its exact second moments on a linear problem.
    pub(super) moments: Option<MomentStep>,
}

impl Facts {
    /// A rule that moves the iterate against `direction`, with no theory.
    const fn against(direction: Direction) -> Self {
        Self {
            origin: Origin::Iterate,
            direction,
            sandwich: None,
            moments: None,
        }
    }
}

/// An update rule's state for a block of chains.
trait UpdateRule {
    const FACTS: Facts;

    fn new(recursion: &Recursion, dimension: usize) -> Self;

    /// Makes one update. Mark it `#[inline(always)]`, so that it is compiled for wide vectors.
    fn step(&mut self, theta: &mut [Lanes], update: Update);

    /// What the last update went against, given its ψ.
    fn direction(&self, psi: &[Lanes]) -> Vec<Lanes>;
}

/// Declares each rule's module and name. Dispatch is a `match`, so that a step can be inlined.
macro_rules! rules {
    ($($module:ident :: $rule:ident = $name:literal,)+) => {
        $(mod $module;)+

        named! {
            /// An update rule that can be chosen. Bather's is chosen as a kind of averaging.
            Rule { $($rule = $name,)+ }
        }

        /// The state of whichever rule is in use.
        pub(super) enum RuleState {
            Bather(Bather),
            $($rule($module::$rule),)+
        }

        impl Recursion {
            pub(crate) fn facts(&self) -> Facts {
                match self.rule {
                    _ if self.averaging == Averaging::Bather => Bather::FACTS,
                    $(Rule::$rule => $module::$rule::FACTS,)+
                }
            }
        }

        impl RuleState {
            pub(super) fn new(recursion: &Recursion, dimension: usize) -> Self {
                if recursion.averaging == Averaging::Bather {
                    return Self::Bather(Bather::new(recursion, dimension));
                }
                match recursion.rule {
                    $(Rule::$rule => Self::$rule($module::$rule::new(recursion, dimension)),)+
                }
            }

            #[inline(always)]
            pub(super) fn step(&mut self, theta: &mut [Lanes], update: Update) {
                match self {
                    Self::Bather(rule) => rule.step(theta, update),
                    $(Self::$rule(rule) => rule.step(theta, update),)+
                }
            }

            pub(super) fn direction(&self, psi: &[Lanes]) -> Vec<Lanes> {
                match self {
                    Self::Bather(rule) => rule.direction(psi),
                    $(Self::$rule(rule) => rule.direction(psi),)+
                }
            }
        }
    };
}

rules! {
    robbins_monro::RobbinsMonro = "robbins-monro",
}
