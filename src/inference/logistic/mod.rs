//! Binomial logistic regression with one coefficient of interest.

mod design;
mod fit;
mod profile;

pub(crate) use design::{Collinear, Design};
pub(crate) use fit::Fitter;
pub(crate) use profile::{Path, Profile};
