//! Stochastic approximation with honest confidence regions: the engine of the `monro` laboratory.
//!
//! Implement [`Problem`] for your simulation, and [`Run`] it.
//!
//! ```
//! use monro::{Problem, Random, Run, Sample};
//!
//! /// Buy papers at 1 and sell them at 4, to an exponential demand with mean 10.
//! struct Newsvendor;
//!
//! impl Problem for Newsvendor {
//!     fn bounds(&self) -> Vec<[f64; 2]> {
//!         vec![[0.0, 50.0]]
//!     }
//!
//!     fn sample(&self, order: &[f64], random: &mut Random) -> Sample {
//!         let demand = 10.0 * random.exponential();
//!         Sample::Cost(order[0] - 4.0 * order[0].min(demand))
//!     }
//! }
//!
//! let outcome = Run::new(Newsvendor).set("steps", 4096)?.set("delta", 0.0001)?.finish()?;
//! println!("order {:.2}, within {:.2?}", outcome.estimate[0], outcome.intervals[0]);
//! assert!(outcome.region.unwrap().contains(&[10.0 * 4.0_f64.ln()]));
//! assert_eq!(outcome.history.last().unwrap().n, 4096);
//! # Ok::<(), monro::Error>(())
//! ```

#![warn(missing_docs)]

mod approximation;
mod cli;
mod error;
mod figure;
mod inference;
mod input;
mod lab;
mod lesson;
mod library;
mod matrix;
mod problem;
mod random;
mod reproduce;
mod search;
#[cfg(test)]
mod testing;
mod text;
mod theory;
mod tui;

#[doc(hidden)]
pub use cli::main;
pub use error::Error;
pub use library::{Checkpoint, Outcome, Problem, Random, Region, Run, Sample};
