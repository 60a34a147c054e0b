//! What the papers predict: orders, rates, regimes and limit laws. Pure functions, fitted to nothing.

mod law;
mod moments;
mod orders;
mod regime;

pub(crate) use law::{Constants, Law, Sandwich, best_gain};
pub(crate) use moments::Moments;
pub(crate) use orders::{Exponents, Orders, TIE};
pub(crate) use regime::{Regime, Theory, Violation};
