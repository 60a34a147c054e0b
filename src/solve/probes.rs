//! How far the differences reach. A probe follows the distance still in doubt, never the box.

use super::Vector;
use super::fit::Fit;
use super::moments::Estimate;

/// The most skew and sag that a probe may show, as shares of the slope.
const MOST_SKEW: f64 = 0.5;
const MOST_SAG: f64 = 0.25;

/// How the noise of a difference depends on its probe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Texture {
    /// Differences of gradients or residuals.
    Vector,
    /// Differences of values, which a narrow probe does no harm.
    Smooth,
    /// Those that it does harm.
    Rough,
}

/// The standard errors in a probe. As n^¼, it lets both the noise and the bias of Ĥ fade.
pub(super) fn width_in_errors(seeds: usize) -> f64 {
    (1.5 * (seeds as f64).powf(0.25)).max(2.5)
}

/// The standard errors that the probes go by. Along a narrow valley a coordinate's own error is far
/// below its full one. The longer shows the valley through more noise, and the shorter follows its
/// bends.
fn yardsticks(fit: &Fit, texture: Texture) -> Vector {
    match texture {
        Texture::Vector => fit
            .own_errors()
            .zip_map(&fit.errors(), |own, full| (own * full).sqrt()),
        Texture::Smooth => fit.own_errors(),
        Texture::Rough => fit.errors() * 2.0,
    }
}

/// Whether a slope is known so roughly that its probe had better widen.
fn is_hazy(slope: Estimate) -> bool {
    slope.error > 0.2 * slope.value.abs()
}

/// How many times too wide coordinate `j`'s probe is shown to be.
pub(super) fn bend(fit: &Fit, texture: Texture, j: usize) -> f64 {
    let [slope, skew, sag] = fit.shape(j);
    let margin = match texture {
        _ if !slope.is_clear() => 3.0,
        Texture::Rough => 2.0,
        _ if is_hazy(slope) => 1.5,
        _ => 1.0,
    };
    // A sag biases Ĥ, and counts against the little curvature that is left along a valley.
    let narrowness = (fit.gain.jacobian[(j, j)] * fit.gain.inverse[(j, j)]).max(1.0);
    let excess =
        (skew.at_least(margin) / MOST_SKEW).max(narrowness * sag.at_least(margin + 0.5) / MOST_SAG);
    if excess > 0.0 {
        excess / slope.value.abs()
    } else {
        0.0
    }
}

/// How far from the centre the fit is trusted.
pub(super) fn reach(fit: &Fit, texture: Texture) -> Vector {
    let errors = fit.errors();
    let stretch = errors.zip_map(&yardsticks(fit, texture), |full, used| {
        if used > 0.0 { full / used } else { 1.0 }
    });
    let stretched = fit
        .probes
        .component_mul(&stretch)
        .inf(&(errors * width_in_errors(fit.seeds)));
    let bends = Vector::from_fn(stretched.len(), |j, _| {
        bend(fit, texture, j).clamp(1.0, 4.0)
    });
    stretched.sup(&fit.probes).component_div(&bends)
}

/// The next batch's probes, after a move by `moved`. Values that may jump unseen have the standard
/// deviation `hidden_noise`.
pub(super) fn next(fit: &Fit, texture: Texture, moved: &Vector, hidden_noise: f64) -> Vector {
    let wanted = yardsticks(fit, texture) * (0.9 * width_in_errors(fit.seeds));
    let own_errors = fit.own_errors();
    Vector::from_fn(moved.len(), |j, _| {
        let probe = fit.probes[j];
        let [slope, skew, _] = fit.shape(j);
        if slope.value == 0.0 {
            return if fit.held[j] { probe } else { 8.0 * probe };
        }
        let widest =
            probe / bend(fit, texture, j).min(if texture == Texture::Rough { 2.0 } else { 4.0 });
        let better = if fit.held[j] {
            probe
        } else if !slope.is_clear() {
            if texture == Texture::Rough {
                2.5 * probe
            } else {
                wanted[j].clamp(2.5 * probe, 5.0 * probe)
            }
        } else if texture == Texture::Rough {
            // The errors fall as the probe grows, so going all the way would swing.
            (probe * wanted[j].max(0.2 * moved[j].abs())).sqrt()
        } else {
            // So wide that a jump as large as the noise would show.
            let watchful =
                0.3 * (hidden_noise / slope.value.abs()).sqrt() / (fit.seeds as f64).powf(0.25);
            wanted[j].max(0.1 * moved[j].abs()).max(watchful)
        };
        let needs_more = match texture {
            Texture::Rough => fit.gain.doubt > 0.15,
            _ => {
                is_hazy(slope)
                    && skew.value.abs() < MOST_SKEW * slope.value.abs()
                    && fit.strain() < 1.0
            }
        };
        let least = if needs_more && !fit.held[j] {
            1.4 * probe
        } else {
            probe / 30.0
        };
        let better = better.clamp(least, 8.0 * probe).min(widest);
        if texture != Texture::Vector || fit.held[j] {
            return better;
        }
        // A ψ of signs cannot rise by more than its own noise, so a probe that comes near that
        // hides the slope.
        let unsaturated = 0.4 * own_errors[j] * (fit.seeds as f64).sqrt();
        better.min(unsaturated.max(0.1 * moved[j].abs()).max(probe / 30.0))
    })
}
