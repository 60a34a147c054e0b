//! The public surface: a problem written in Rust, its run, and the outcome.

mod problem;
mod run;

pub use problem::{Problem, Random, Sample};
pub use run::{Checkpoint, Outcome, Region, Run};

#[cfg(test)]
mod tests;
