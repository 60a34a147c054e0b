//! The recursion θ ← Π(θ − a/(C + n^γ) · ψ), for a block of chains and any problem.

mod averaging;
mod block;
mod bounds;
mod estimator;
mod gain;
mod gate;
mod local;
mod problem;
mod recipe;
mod tally;

pub(crate) use block::{Block, Instruments, Plan};
pub(crate) use bounds::Bounds;
pub(crate) use estimator::{Difference, Gradient};
pub(crate) use gain::TailLimit;
pub(crate) use gate::Gate;
pub(crate) use problem::{
    Description, Effort, Goal, Horizon, Observed, Preset, Problem, Sampler, Trial, Truth,
};
pub(crate) use recipe::{Averaging, Estimator, GainRule, Method, Projection, Recipe, Restart, Start, Step};
pub(crate) use tally::Tally;
