//! Model formulas as R users write them, and the design matrix that one makes of a table.

mod column;
mod formula;
mod matrix;
mod response;

pub(crate) use formula::Formula;
pub(crate) use matrix::Model;

#[cfg(test)]
mod tests;
