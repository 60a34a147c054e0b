//! The recursion θ ← Π(θ − a/(C + n^γ) · ψ), for a block of chains and any problem.

mod averaging;
mod block;
mod bounds;
mod estimator;
mod gain;
mod gate;
mod local;
mod problem;
mod recursion;
mod tally;

pub(crate) use block::{Block, ChainSpec, Instruments};
pub(crate) use bounds::Bounds;
pub(crate) use estimator::{JacobianColumn, PsiEstimator};
pub(crate) use gain::TailLimit;
pub(crate) use gate::Gate;
pub(crate) use problem::{
    Defaults, Description, Effort, Goal, Horizon, Observed, Problem, Sampler, SamplerState, Truth,
};
pub(crate) use recursion::{
    Averaging, Estimation, Estimator, GainRule, Projection, Recursion, Restart, Start, Step,
};
pub(crate) use tally::Tally;
