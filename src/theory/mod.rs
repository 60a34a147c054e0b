//! What the papers predict: rates, regimes and limit laws. Pure functions, fitted to nothing.

mod exponents;
mod law;
mod prediction;
mod regime;

pub(crate) use exponents::{Exponents, TIE};
pub(crate) use law::{Constants, Law, Sandwich};
pub(crate) use prediction::Prediction;
pub(crate) use regime::{Regime, Theory, Violation};
