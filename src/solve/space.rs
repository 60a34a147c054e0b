//! The box in which the search takes place, and the length scales that follow from it.

use super::Vector;
use crate::input::coordinate::{Coordinate, MAX_ABS_BOUND};

/// The fraction of the distance to a bound that a trial point may cover. Models often fail on the
/// bound itself. The value is empirical.
const USABLE_FRACTION: f64 = 0.9;
/// The smallest error ever claimed for a coordinate, relative to the lesser of its magnitude and its
/// typical length: about half the digits of an `f64`.
const RELATIVE_RESOLUTION: f64 = 1e-9;
/// The relative rounding error of a short calculation: a few dozen times `f64::EPSILON`.
const ROUNDING_ERROR: f64 = 1e-14;

/// The bounds of the coordinates. An infinite bound is replaced by ±1e15.
pub(super) struct Space {
    pub(super) lower: Vector,
    pub(super) upper: Vector,
    /// The typical length of each coordinate: the distance between its bounds or, if that is infinite,
    /// the start's distance from the finite bound or from zero. It is 1 if none is finite and positive.
    pub(super) spans: Vector,
}

impl Space {
    pub(super) fn new(coordinates: &[Coordinate], start: &Vector) -> Self {
        let span = |j: usize| {
            let [low, high] = coordinates[j].range;
            let lengths = [high - low, start[j] - low, high - start[j], start[j].abs()];
            let is_usable = |length: &f64| length.is_finite() && *length > 0.0;
            lengths.into_iter().find(is_usable).unwrap_or(1.0)
        };
        let d = start.len();
        Self {
            lower: Vector::from_fn(d, |j, _| coordinates[j].range[0].max(-MAX_ABS_BOUND)),
            upper: Vector::from_fn(d, |j, _| coordinates[j].range[1].min(MAX_ABS_BOUND)),
            spans: Vector::from_fn(d, |j, _| span(j)),
        }
    }

    pub(super) fn dimension(&self) -> usize {
        self.spans.len()
    }

    /// The point of the box that is nearest to `point`.
    pub(super) fn project(&self, point: &Vector) -> Vector {
        point.sup(&self.lower).inf(&self.upper)
    }

    /// The point of the box that is nearest to zero. A coordinate's distance from this origin is
    /// the best guess at its scale, since users often give far wider bounds than they need.
    pub(super) fn origin(&self) -> Vector {
        self.project(&Vector::zeros(self.dimension()))
    }

    /// −1 if coordinate `j` of `point` is on its lower bound, 1 if on its upper, and otherwise 0.
    pub(super) fn side(&self, point: &Vector, j: usize) -> f64 {
        f64::from(point[j] >= self.upper[j]) - f64::from(point[j] <= self.lower[j])
    }

    /// The multiple of `direction` that leads from `point` 90% of the way to the edge of the search
    /// box.
    pub(super) fn room(&self, point: &Vector, direction: &Vector) -> f64 {
        let to_bound = |j: usize| match direction[j] {
            0.0 => f64::INFINITY,
            way if way > 0.0 => (self.upper[j] - point[j]) / way,
            way => (self.lower[j] - point[j]) / way,
        };
        let to_edge = (0..point.len()).map(to_bound).fold(f64::INFINITY, f64::min);
        USABLE_FRACTION * to_edge
    }

    /// For each coordinate, the smallest error near `point` that rounding allows to be claimed.
    pub(super) fn resolution(&self, point: &Vector) -> Vector {
        point.zip_map(&self.spans, |x, span| {
            let rounding = ROUNDING_ERROR * x.abs().max(span);
            (RELATIVE_RESOLUTION * x.abs().min(span)).max(rounding)
        })
    }
}
