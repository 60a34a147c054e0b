//! The finite-difference stencil: the points at which one seed is simulated, and the samples of ψ
//! and of its Jacobian that follow from the outputs.
//!
//! If the simulator gives ψ itself, a column of the Jacobian is a one-sided difference of ψ. If it
//! gives only values, ψ is a central difference over half the probe, and the Jacobian is a second
//! difference over the whole probe.

use super::jacobian::JacobianSample;
use crate::input::simulator::AnswerKind;
use crate::solve::space::Space;
use crate::solve::{Matrix, Vector};

/// Near a bound, a central difference is narrowed to fit, but only down to this fraction of the offset
/// possible on the roomier side. Below that, both points go on that side. The value is empirical.
const MIN_CENTRAL_FRACTION: f64 = 0.25;

/// What the simulator calls with one seed measure: the gradient or residual, or its Jacobian too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    Psi,
    /// Measures both the gradient or residual and its Jacobian. The index (0 or 1) selects which of
    /// each coordinate's two offsets a one-sided difference uses.
    Jacobian(usize),
}

/// What the simulator calls with one seed have measured around one point.
pub(super) struct SeedSample {
    /// The objective at the centre of the finite differences, if it was simulated there.
    pub(super) value: Option<f64>,
    pub(super) psi: Vector,
    /// The Richardson (1911) extrapolation term, which cancels the leading bias of the
    /// central-difference gradient `psi` when added to it.
    pub(super) correction: Option<Vector>,
    /// This seed's sample of the Jacobian, if one was measured. From a one-sided difference, its
    /// `asymmetry` (half the gap between forward and backward differences) is left at zero.
    pub(super) jacobian: Option<JacobianSample>,
}

/// The points around one centre at which finite differences are taken.
pub(super) struct Stencil {
    answers: AnswerKind,
    pub(super) centre: Vector,
    /// Each coordinate's two signed offsets from the centre: h and −h, or h and h/2 beside a bound.
    offsets: Vec<[f64; 2]>,
    /// Whether every seed measures the gradient's Richardson correction, and not only the seeds that
    /// measure the Jacobian.
    pub(super) corrects_every_seed: bool,
}

/// The first and second derivatives at 0 of the parabola through (0, 0), (a, `rise_a`) and
/// (b, `rise_b`).
fn parabola([a, b]: [f64; 2], [rise_a, rise_b]: [f64; 2]) -> [f64; 2] {
    let curvature = 2.0 * (rise_a / a - rise_b / b) / (a - b);
    [rise_a / a - curvature * a / 2.0, curvature]
}

impl Stencil {
    pub(super) fn new(
        answers: AnswerKind,
        space: &Space,
        centre: &Vector,
        probes: &Vector,
        corrects_every_seed: bool,
    ) -> Self {
        let offsets = |j: usize| {
            let unit = Vector::from_fn(centre.len(), |i, _| f64::from(i == j));
            let above = probes[j].min(space.room(centre, &unit));
            let below = probes[j].min(space.room(centre, &-unit));
            match above.min(below) {
                width if width >= MIN_CENTRAL_FRACTION * above.max(below) => [width, -width],
                _ if above > below => [above, above / 2.0],
                _ => [-below, -below / 2.0],
            }
        };
        Self {
            answers,
            centre: centre.clone(),
            offsets: (0..centre.len()).map(offsets).collect(),
            corrects_every_seed,
        }
    }

    /// The actual finite-difference width along each coordinate, after allowing for the bounds.
    pub(super) fn probes(&self) -> Vector {
        Vector::from_fn(self.centre.len(), |j, _| self.offsets[j][0].abs())
    }

    /// The number of seeds in one sample of the Jacobian. One-sided differences are averaged in
    /// pairs, one to each side.
    pub(super) fn seeds_per_jacobian(&self) -> usize {
        if self.answers == AnswerKind::Values {
            1
        } else {
            2
        }
    }

    /// Every pair (i, j) of coordinates with i < j.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.centre.len()).flat_map(|j| (0..j).map(move |i| (i, j)))
    }

    /// Whether a seed used for `purpose` is simulated at the centre. A central-difference gradient
    /// alone does not need that call.
    fn includes_centre(&self, purpose: Purpose) -> bool {
        let is_one_sided = self.offsets.iter().any(|[a, b]| a * b > 0.0);
        purpose != Purpose::Psi || self.answers != AnswerKind::Values || is_one_sided
    }

    /// The multiples of the finite-difference offsets at which the objective is simulated.
    fn radii(&self, purpose: Purpose) -> &'static [f64] {
        if self.corrects_every_seed || purpose != Purpose::Psi {
            &[0.5, 1.0]
        } else {
            &[0.5]
        }
    }

    /// The points at which one seed is simulated, in the order that [`Self::read`] expects.
    pub(super) fn points(&self, purpose: Purpose) -> Vec<Vec<f64>> {
        let shifted = |coordinates: &[usize], side: usize, radius: f64| {
            let mut point = self.centre.as_slice().to_vec();
            for &j in coordinates {
                point[j] += radius * self.offsets[j][side];
            }
            point
        };
        let d = self.centre.len();
        let mut points =
            Vec::from_iter(self.includes_centre(purpose).then(|| shifted(&[], 0, 0.0)));
        if self.answers == AnswerKind::Values {
            for &radius in self.radii(purpose) {
                points.extend((0..d).flat_map(|j| [0, 1].map(|side| shifted(&[j], side, radius))));
            }
            for (i, j) in self.pairs().filter(|_| purpose != Purpose::Psi) {
                points.extend([0, 1].map(|side| shifted(&[i, j], side, 1.0)));
            }
        } else if let Purpose::Jacobian(side) = purpose {
            points.extend((0..d).map(|j| shifted(&[j], side, 1.0)));
        }
        points
    }

    /// Turns one seed's `outputs` at [`Self::points`] into a sample of the gradient or residual and, if
    /// `purpose` asks for it, of the Jacobian.
    pub(super) fn read(&self, purpose: Purpose, outputs: &[&[f64]]) -> SeedSample {
        if self.answers == AnswerKind::Values {
            let values: Vec<f64> = outputs.iter().map(|output| output[0]).collect();
            return self.read_values(purpose, &values);
        }
        let d = self.centre.len();
        let psi = |k: usize, i: usize| outputs[k][outputs[k].len() - d + i];
        let difference = |side: usize| JacobianSample {
            matrix: Matrix::from_fn(d, d, |i, j| {
                (psi(1 + j, i) - psi(0, i)) / self.offsets[j][side]
            }),
            asymmetry: Matrix::zeros(d, d),
        };
        SeedSample {
            value: self.answers.has_value().then(|| outputs[0][0]),
            psi: Vector::from_fn(d, |i, _| psi(0, i)),
            correction: None,
            jacobian: match purpose {
                Purpose::Psi => None,
                Purpose::Jacobian(side) => Some(difference(side)),
            },
        }
    }

    /// Estimates the gradient and, if `purpose` asks for it, the Hessian from one seed's `values` of
    /// the objective, by fitting parabolas along each coordinate.
    fn read_values(&self, purpose: Purpose, values: &[f64]) -> SeedSample {
        let d = self.centre.len();
        let (centre, around) = values.split_at(usize::from(self.includes_centre(purpose)));
        // Between opposite offsets the slope does not depend on the base value.
        let rise = |k: usize| around[k] - values[0];
        let derivatives = |ring: usize, order: usize| {
            let radius = self.radii(purpose)[ring];
            Vector::from_fn(d, |j, _| {
                let rises = [0, 1].map(|side| rise(2 * (ring * d + j) + side));
                parabola(self.offsets[j].map(|offset| radius * offset), rises)[order - 1]
            })
        };
        let psi = derivatives(0, 1);
        let correction = (self.radii(purpose).len() > 1).then(|| (&psi - derivatives(1, 1)) / 3.0);
        let hessian = |correction: &Vector| {
            let mut matrix = Matrix::from_diagonal(&derivatives(1, 2));
            for (k, (i, j)) in self.pairs().enumerate() {
                let mixed_difference = |side: usize| {
                    let alone = |j: usize| rise(2 * (d + j) + side);
                    let area = self.offsets[i][side] * self.offsets[j][side];
                    (rise(4 * d + 2 * k + side) - alone(i) - alone(j)) / area
                };
                matrix[(i, j)] = (mixed_difference(0) + mixed_difference(1)) / 2.0;
                matrix[(j, i)] = matrix[(i, j)];
            }
            // By Taylor's theorem the correction is −f‴h²/24, and the asymmetry is f‴h/2.
            let asymmetry =
                Matrix::from_diagonal(&(-12.0 * correction.component_div(&self.probes())));
            JacobianSample { matrix, asymmetry }
        };
        SeedSample {
            value: centre.first().copied(),
            jacobian: correction
                .as_ref()
                .filter(|_| purpose != Purpose::Psi)
                .map(hessian),
            psi,
            correction,
        }
    }
}
