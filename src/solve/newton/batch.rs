//! A batch: many independent seeds on one stencil, summarised as sample means and covariances.

use super::jacobian::{JacobianSample, JacobianSamples};
use super::stencil::{Purpose, SeedSample, Stencil};
use crate::error::Result;
use crate::solve::budget::Budget;
use crate::solve::statistics::{ROUNDING_ERROR, RunningMoments};
use crate::solve::{Matrix, Vector};

/// The lower and upper limits on the target number of calls sent to the simulator at once. Many keep
/// its workers busy, and few limit what an interrupt loses. The values are empirical.
const CALLS_AT_ONCE: [usize; 2] = [64, 512];
/// The bias assumed to remain in a finite-difference gradient after Richardson extrapolation, as a
/// fraction of the correction made. The value is empirical.
const REMAINING_BIAS: f64 = 0.05;
/// Finite differences of the objective count as noisy if the variance of their Richardson correction
/// exceeds this fraction of the gradient's variance. The ratio tends to 0 for a smooth simulator as the
/// width narrows, and is 1/18 for one that jumps and 5/36 for independent noise.
const NOISY_VARIANCE_RATIO: f64 = 0.022;
/// The gradient or residual counts as smooth if half the gap between its forward and backward slopes
/// has at most this fraction of the slope's standard error. The value is empirical.
const SMOOTH_NOISE_RATIO: f64 = 0.5;
/// The relative rounding error of a simulator's value. The value is empirical.
const VALUE_ROUNDING: f64 = 10.0 * f64::EPSILON;
/// Variation in a finite difference of less than this many rounding errors is not taken for noise. The
/// value is empirical.
const ROUNDING_MARGIN: f64 = 30.0;

/// The number of seeds in a batch, and how many of those seeds also measure the Jacobian.
#[derive(Clone, Copy, Debug)]
pub(super) struct BatchSize {
    pub(super) seeds: usize,
    pub(super) jacobian_seeds: usize,
}

/// Samples of the gradient or residual, its Jacobian and the objective, taken around one point.
pub(super) struct Batch {
    pub(super) centre: Vector,
    /// The finite-difference width along each coordinate.
    pub(super) probes: Vector,
    pub(super) psi: RunningMoments,
    pub(super) values: RunningMoments,
    pub(super) jacobians: JacobianSamples,
    /// The Richardson corrections to the gradient. Empty unless it is a finite difference of values.
    corrections: RunningMoments,
    /// Whether each gradient sample in `psi` already includes its Richardson correction.
    is_corrected: bool,
    /// The number of seeds that were left out because one of their calls failed.
    pub(super) lost_seeds: usize,
    /// The offsets from `centre` of the simulator calls that failed although the same seed succeeded at
    /// `centre`.
    pub(super) failed_offsets: RunningMoments,
    /// A one-sided difference Jacobian that waits to be averaged with one from the opposite side.
    unpaired: Option<JacobianSample>,
}

impl Batch {
    pub(super) fn new(stencil: &Stencil) -> Self {
        let d = stencil.centre.len();
        Self {
            centre: stencil.centre.clone(),
            probes: stencil.probes(),
            psi: RunningMoments::new(d),
            values: RunningMoments::new(1),
            jacobians: JacobianSamples::default(),
            corrections: RunningMoments::new(d),
            is_corrected: stencil.corrects_every_seed,
            lost_seeds: 0,
            failed_offsets: RunningMoments::new(d),
            unpaired: None,
        }
    }

    /// Simulates `size.seeds` fresh seeds at the finite-difference points of `stencil`. After an error,
    /// the batch keeps the samples that were completed.
    pub(super) fn measure(
        &mut self,
        stencil: &Stencil,
        size: BatchSize,
        budget: &mut Budget,
    ) -> Result<()> {
        let designs = [Purpose::Jacobian(0), Purpose::Jacobian(1), Purpose::Psi]
            .map(|purpose| (purpose, stencil.points(purpose)));
        let design = |seed: usize| {
            &designs[if seed < size.jacobian_seeds {
                seed % 2
            } else {
                2
            }]
        };
        let calls_at_once = (budget.spent() / 4).clamp(CALLS_AT_ONCE[0], CALLS_AT_ONCE[1]);
        let mut next = 0;
        while next < size.seeds {
            let first = next;
            let mut points = Vec::new();
            let mut seeds = Vec::new();
            while next < size.seeds && points.len() < calls_at_once {
                points.extend_from_slice(&design(next).1);
                seeds.resize(points.len(), budget.seeds(1)[0]);
                next += 1;
            }
            let replies = budget.ask(&points, &seeds)?;
            let mut outputs = (0..points.len()).map(|k| replies.get(k));
            for (purpose, points) in (first..next).map(design) {
                let outputs: Vec<_> = outputs.by_ref().take(points.len()).collect();
                match outputs.iter().copied().collect::<Option<Vec<_>>>() {
                    Some(outputs) => {
                        self.include(stencil.read(*purpose, &outputs), *purpose, stencil);
                    }
                    None => self.record_failure(points, &outputs),
                }
            }
        }
        Ok(())
    }

    /// Records a seed for which some of the simulator's `outputs` at `points` are missing.
    fn record_failure(&mut self, points: &[Vec<f64>], outputs: &[Option<&[f64]>]) {
        self.lost_seeds += 1;
        let has_centre_succeeded = outputs[0].is_some() && points[0] == self.centre.as_slice();
        for (point, output) in points.iter().zip(outputs) {
            if has_centre_succeeded && output.is_none() {
                self.failed_offsets
                    .include(&(Vector::from_column_slice(point) - &self.centre));
            }
        }
    }

    fn include(&mut self, mut sample: SeedSample, purpose: Purpose, stencil: &Stencil) {
        if let Some(correction) = &sample.correction {
            self.corrections.include(correction);
            if self.is_corrected {
                sample.psi += correction;
            }
        }
        self.psi.include(&sample.psi);
        if let Some(value) = sample.value {
            self.values.include(&Vector::from_element(1, value));
        }
        let Some(jacobian) = sample.jacobian else {
            return;
        };
        if stencil.seeds_per_jacobian() == 1 {
            self.jacobians.include(jacobian);
        } else if purpose == Purpose::Jacobian(0) {
            self.unpaired = Some(jacobian);
        } else if let Some(first) = self.unpaired.take() {
            self.jacobians.include(JacobianSample {
                matrix: (&first.matrix + &jacobian.matrix) / 2.0,
                asymmetry: (first.matrix - jacobian.matrix) / 2.0,
            });
        }
    }

    /// Whether the batch has at least two Jacobian samples and a finite covariance for its mean
    /// gradient or residual.
    pub(super) fn is_usable(&self) -> bool {
        self.jacobians.count >= 2 && self.psi_covariance().iter().all(|x| x.is_finite())
    }

    /// The sample mean of the gradient or residual, with any Richardson correction.
    pub(super) fn mean_psi(&self) -> Vector {
        if self.is_corrected {
            self.psi.mean.clone()
        } else {
            &self.psi.mean + &self.corrections.mean
        }
    }

    /// The covariance of the mean gradient or residual. For a finite-difference gradient, the squares
    /// of its remaining bias and of its rounding error are added to the diagonal.
    pub(super) fn psi_covariance(&self) -> Matrix {
        let mut covariance = self.psi.covariance_of_mean();
        if !self.is_corrected {
            covariance += self.corrections.covariance_of_mean();
        }
        for j in (0..self.centre.len()).filter(|_| self.corrections.count > 0) {
            let bias = REMAINING_BIAS * self.corrections.mean[j];
            covariance[(j, j)] += bias.powi(2) + self.rounding_error(j).powi(2);
        }
        covariance
    }

    /// Whether a finite difference of the objective grows noisier as its width narrows. That happens if
    /// the objective jumps, or if common random numbers do not cancel its noise.
    pub(super) fn has_noisy_differences(&self) -> bool {
        let corrections = self.corrections.covariance().diagonal();
        let psi = self.psi.covariance().diagonal();
        let rounding = |j: usize| (ROUNDING_MARGIN * self.rounding_error(j)).powi(2);
        (0..psi.len()).any(|j| corrections[j] > NOISY_VARIANCE_RATIO * psi[j] + rounding(j))
    }

    /// Whether the values vary between seeds while their finite differences vary only by rounding.
    pub(super) fn has_noise_only_in_values(&self) -> bool {
        let variances = self.psi.covariance().diagonal();
        let is_constant =
            |j: usize| variances[j].sqrt() <= ROUNDING_MARGIN * self.rounding_error(j);
        self.values.sum_of_squares[0] > 0.0 && (0..variances.len()).all(is_constant)
    }

    /// Whether the gradient or residual is smooth for each seed. A seed's forward and backward slopes
    /// then agree, whereas a jump makes their difference about as noisy as the slope itself.
    pub(super) fn is_psi_smooth(&self) -> bool {
        let is_smooth = |j: usize| {
            let slope = self.jacobians.estimate(|sample| sample.matrix[(j, j)]);
            let asymmetry = self.jacobians.estimate(|sample| sample.asymmetry[(j, j)]);
            asymmetry.error
                <= SMOOTH_NOISE_RATIO * slope.error + ROUNDING_ERROR.sqrt() * slope.value.abs()
        };
        (0..self.centre.len()).all(is_smooth)
    }

    /// The rounding error of a difference quotient of the objective along coordinate `j`.
    fn rounding_error(&self, j: usize) -> f64 {
        let typical_value = self.values.mean[0].hypot(self.values.covariance()[0].sqrt());
        VALUE_ROUNDING * typical_value / self.probes[j]
    }
}
