//! Chooses the probes (finite-difference widths), and how far from its centre a model is trusted.
//!
//! A probe is a multiple of the estimate's standard error, so it depends neither on the units nor
//! on the box. It is widened while the slope is lost in noise, and narrowed if ψ bends within it.
//! All the constants in this file are empirical.

use super::model::Model;
use crate::solve::Vector;

/// After n seeds, the target finite-difference width is this factor times n^¼ standard errors of the
/// solution. That power lets both the noise and the bias of the estimated Jacobian tend to zero.
const WIDTH_FACTOR: f64 = 1.8;
/// The smallest target for a finite-difference width, in standard errors of the estimated solution.
const MIN_WIDTH_IN_ERRORS: f64 = 2.5;
/// The factor by which the target finite-difference width is raised if narrow differences are noisy.
const NOISY_WIDENING: f64 = 2.0;
/// The largest acceptable half-gap between the forward and backward slopes of the gradient or residual,
/// as a fraction of the slope.
const MAX_ASYMMETRY: f64 = 0.4;
/// The standard errors subtracted from the half-gap between forward and backward slopes, if the slope
/// is significant and if it is not. They keep noise from narrowing a finite-difference width.
const ASYMMETRY_MARGINS: [f64; 2] = [1.5, 3.0];
/// The most that a finite-difference width or a trust-region radius is divided by because the gradient
/// or residual is nonlinear.
const MAX_NARROWING: f64 = 4.0;
/// The least and the most that a finite-difference width is multiplied by to approach its target, if
/// the slope measured over it is significant.
const CHANGE_LIMITS: [f64; 2] = [0.03, 2.0];
/// The factor by which a finite-difference width grows if the slope over it is not significant.
const INSIGNIFICANT_WIDENING: f64 = 2.5;
/// The factor by which a finite-difference width grows if the slope over it is exactly zero. It also
/// caps the growth when a width is raised to match the solution's standard error.
const FLAT_WIDENING: f64 = 8.0;
/// The largest finite-difference width wanted for a coordinate held on its bound, as a fraction of its
/// typical length, when differencing smooth objective values. A wider one could step over a valley just
/// inside the bound.
const HELD_PROBE: f64 = 1e-6;
/// The target finite-difference width is at least this fraction of the last move along its coordinate,
/// since the next move may be as long.
const FRACTION_OF_MOVE: f64 = 0.1;

/// What a finite difference is taken of, which decides how its noise depends on its width.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Differences {
    /// Differences of the gradient or residuals, which the simulator gives directly.
    Psi,
    /// Differences of objective values that are smooth for each seed, so narrowing adds no noise.
    SmoothValues,
    /// Differences of objective values that jump or have independent noise, so narrowing adds noise.
    NoisyValues,
}

/// The target finite-difference width after `seeds` seeds, in standard errors of the solution.
pub(super) fn width_in_errors(seeds: usize) -> f64 {
    (WIDTH_FACTOR * (seeds as f64).powf(0.25)).max(MIN_WIDTH_IN_ERRORS)
}

/// The standard errors that set the scale of the finite-difference widths. Errors conditional on the
/// other coordinates keep the differences inside a narrow valley. Noisy differences get a larger scale,
/// to see the valley's floor through the noise.
fn reference_errors(model: &Model, differences: Differences) -> Vector {
    let conditional = model.conditional_errors();
    match differences {
        Differences::Psi | Differences::SmoothValues => conditional,
        Differences::NoisyValues => {
            conditional.component_mul(&model.errors()).map(f64::sqrt) * NOISY_WIDENING
        }
    }
}

/// Half the gap between the forward and backward slopes along coordinate `j`, less a noise margin,
/// relative to the slope and divided by [`MAX_ASYMMETRY`]. Above 1, it is the factor by which the
/// finite-difference width is too large.
fn nonlinearity(model: &Model, j: usize) -> f64 {
    let [slope, asymmetry] = model.slope_and_asymmetry(j);
    match asymmetry.least_size(ASYMMETRY_MARGINS[usize::from(!slope.is_significant())]) {
        0.0 => 0.0,
        asymmetry => asymmetry / (MAX_ASYMMETRY * slope.value.abs()),
    }
}

/// For each coordinate, the distance from its centre within which `model` is trusted: the
/// finite-difference width, lengthened along a narrow valley and shortened where the gradient or
/// residual is nonlinear.
pub(super) fn trust_radii(model: &Model, differences: Differences) -> Vector {
    let errors = model.errors();
    let references = reference_errors(model, differences);
    Vector::from_fn(errors.len(), |j, _| {
        let along_valley = model.probes[j] * errors[j] / references[j];
        let radius = along_valley.min(errors[j] * width_in_errors(model.seeds));
        radius.max(model.probes[j]) / nonlinearity(model, j).clamp(1.0, MAX_NARROWING)
    })
}

/// The finite-difference widths for the next batch, whose centre is offset by `moved` from that of
/// `model`. `spans` are the typical lengths of the coordinates.
pub(super) fn next(
    model: &Model,
    differences: Differences,
    moved: &Vector,
    spans: &Vector,
) -> Vector {
    let targets = reference_errors(model, differences) * width_in_errors(model.seeds);
    let errors = model.conditional_errors();
    Vector::from_fn(moved.len(), |j, _| {
        let probe = model.probes[j];
        let [slope, _] = model.slope_and_asymmetry(j);
        let ratio = targets[j].max(FRACTION_OF_MOVE * moved[j].abs()) / probe;
        let change = if model.held[j] {
            1.0
        } else if slope.value == 0.0 {
            FLAT_WIDENING
        } else if !slope.is_significant() {
            INSIGNIFICANT_WIDENING
        } else if differences == Differences::NoisyValues {
            // A wider probe would lower the errors and hence the target, so go only half way.
            ratio.sqrt().clamp(CHANGE_LIMITS[0], CHANGE_LIMITS[1])
        } else {
            ratio.clamp(CHANGE_LIMITS[0], CHANGE_LIMITS[1])
        };
        let most_change = nonlinearity(model, j).min(MAX_NARROWING).recip();
        let wanted = probe * change.min(most_change);
        if model.held[j] && differences == Differences::SmoothValues {
            wanted.min(HELD_PROBE * spans[j])
        } else if slope.is_significant() {
            // However ψ bends, it must be modelled over the distance that is still in doubt.
            let widest = if model.is_linear(j) {
                f64::INFINITY
            } else {
                FLAT_WIDENING * probe
            };
            wanted.max(errors[j].min(widest))
        } else {
            wanted
        }
    })
}
