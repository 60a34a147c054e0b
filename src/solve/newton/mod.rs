//! Newton's method on growing batches, which seeks a zero of the mean gradient or residual ψ.
//!
//! Each iteration simulates a [`batch`] of seeds on a finite-difference [`stencil`], adds it to the
//! pool of batches near the solution, and fits a linear [`model`] to the pool. It then moves to the
//! model's solution, through a [`line_search`] if that lies beyond where the model is trusted. Near
//! the solution this is the Robbins–Monro recursion with the optimal matrix gain H⁻¹.
//!
//! The method exits only when its calls run out. It never judges its own answer: `confirm` does.

mod batch;
mod gain;
mod hidden_noise;
mod jacobian;
mod line_search;
mod model;
mod probes;
mod sizing;
mod stencil;

use batch::{Batch, BatchSize};
pub(super) use gain::eigenvectors;
pub(super) use model::Model;
pub(crate) use model::Scales;
use probes::Differences;
use stencil::{Purpose, Stencil};

use super::Vector;
use super::budget::Budget;
use super::space::Space;
use super::statistics::Estimate;
use crate::error::Result;
use crate::input::coordinate::MAX_ABS_BOUND;
use crate::input::simulator::AnswerKind;

/// A confidence interval needs this many more seeds than coordinates, so that the mean over the seeds
/// is roughly normal.
pub(super) const MIN_SEEDS: usize = 20;
/// The fewest Jacobian samples for a confidence interval, to judge the Jacobian's error. Empirical.
const MIN_JACOBIAN_SAMPLES: usize = 4;
/// A confidence interval needs the Jacobian's relative standard error to be at most this in every
/// principal direction, which makes each slope significant.
pub(super) const MAX_JACOBIAN_ERROR: f64 = 0.45;
/// A confidence interval needs each coordinate's bounds to be more than this many standard errors
/// apart, which is about the width of a 95% interval.
const ERRORS_IN_BOX: f64 = 4.0;
/// The narrowest finite-difference width, as a multiple of the smallest error that rounding lets a
/// coordinate resolve. Empirical.
const MIN_PROBE_RESOLUTIONS: f64 = 1000.0;
/// An older batch of samples stays in the fit only within this many standard errors of the estimated
/// solution, or within half the target finite-difference width if that is more. Empirical.
const POOLING_ERRORS: f64 = 4.0;
/// An older batch of samples is dropped from the fit if it is centred more than this many trust-region
/// radii from the estimated solution. Empirical.
const POOLING_RADII: f64 = 1.5;
/// Batches of seeds grow while [`Model::step_significance`] is below this value, at which Newton's step
/// is twice as long as noise could make it.
const CLEAR_STEP: f64 = 4.0;
/// A Jacobian with a relative standard error below this value needs few more samples. Empirical.
const PRECISE_JACOBIAN: f64 = 0.04;
/// The factor by which the seeds per batch grow, before and after the Jacobian is precise. Empirical.
const BATCH_GROWTH: [f64; 2] = [1.5, 2.5];
/// Batches with noisy finite differences are fitted together only if their difference widths are within
/// this factor of the newest batch's. Empirical.
const SIMILAR_PROBE_RATIO: f64 = 3.01;
/// The default first finite-difference width is the first fraction of a coordinate's distance from its
/// origin or, if that is zero, the second fraction of its typical length. Empirical.
const FIRST_PROBE: [f64; 2] = [0.1, 1e-3];
/// A Newton step without a line search is shortened as if the Jacobian were this many standard errors
/// larger. Empirical.
const STEP_DAMPING: f64 = 1.5;
/// If at least this fraction of a Newton step to a bound is taken, it ends on the bound. Empirical.
const FRACTION_TO_REACH_BOUND: f64 = 0.5;
/// The fewest seeds requested for a line search, unless fewer measured the Jacobian in the latest
/// batch. Empirical.
const MIN_LINE_SEARCH_SEEDS: usize = 8;
/// The finite-difference widths count as reaching beyond where the simulator works if failed off-centre
/// calls outnumber this fraction of the seeds that measure the Jacobian. Empirical.
const BLOCKED_FRACTION: f64 = 0.33;
/// The divisor of the finite-difference widths after many off-centre simulator calls fail. It also
/// divides the failures' mean offset to give a step away from them. Empirical.
const FAILURE_NARROWING: f64 = 3.0;
/// The factor by which the cap that failed simulator calls put on the finite-difference widths rises
/// after each batch with few or no such failures. Empirical.
const FAILURE_RECOVERY: f64 = 1.2;

/// The state of Newton's method, which seeks a zero of the mean gradient or residual.
pub(super) struct Newton<'a> {
    space: &'a Space,
    answers: AnswerKind,
    /// The point around which the next batch of seeds is simulated.
    pub(super) point: Vector,
    /// The finite-difference widths wanted for the next batch, before limits are applied.
    probes: Vector,
    /// The narrowest finite-difference widths that see past the steps of a rounded coordinate.
    least_probes: Vector,
    /// The widest finite-difference widths that are thought to stay where the simulator works.
    most_probes: Vector,
    differences: Differences,
    /// The number of seeds that the next batch should have.
    wanted_seeds: f64,
    /// The batches of samples taken near the latest estimate of the solution, with the newest last.
    pool: Vec<Batch>,
    /// The latest linear model of the mean gradient or residual that could be fitted.
    pub(super) model: Option<Model>,
    /// Whether the latest model's solution is significantly far outside its trust region.
    pub(super) is_far: bool,
    /// Whether the values' noise cancels between distant points. `None` until that has been tested.
    noise_cancels: Option<bool>,
}

impl<'a> Newton<'a> {
    /// Starts the method at `point`, with the finite-difference widths `probes` if any are known.
    /// `step_widths` has the width of a step for each coordinate that is rounded, and otherwise zero.
    pub(super) fn new(
        space: &'a Space,
        answers: AnswerKind,
        point: &Vector,
        probes: Option<Vector>,
        step_widths: &Vector,
    ) -> Self {
        let first_probe = |size: f64, span: f64| match size.abs() {
            0.0 => FIRST_PROBE[1] * span,
            size => FIRST_PROBE[0] * size,
        };
        let differences = match answers {
            AnswerKind::Values => Differences::SmoothValues,
            _ => Differences::Psi,
        };
        Self {
            space,
            answers,
            point: point.clone(),
            probes: probes
                .unwrap_or_else(|| (point - space.origin()).zip_map(&space.spans, first_probe)),
            // Half of a probe must reach the next step on each side.
            least_probes: step_widths * 2.0,
            most_probes: step_widths.map(|_| f64::INFINITY),
            differences,
            wanted_seeds: 0.0,
            pool: Vec::new(),
            model: None,
            is_far: true,
            noise_cancels: None,
        }
    }

    /// Whether finite differences of the objective's values grow noisier as their widths narrow.
    pub(super) fn has_noisy_differences(&self) -> bool {
        self.differences == Differences::NoisyValues
    }

    /// Whether the gradient or residual was smooth in the coordinates for each seed of the latest
    /// batch.
    pub(super) fn is_psi_smooth(&self) -> bool {
        !self.has_noisy_differences() && self.pool.last().is_some_and(Batch::is_psi_smooth)
    }

    /// The finite-difference points of the next batch, spaced widely enough that rounding does not
    /// dominate.
    fn stencil(&self) -> Stencil {
        let probes = self
            .probes
            .inf(&self.most_probes)
            .sup(&self.least_probes)
            .sup(&(self.space.resolution(&self.point) * MIN_PROBE_RESOLUTIONS));
        Stencil::new(
            self.answers,
            self.space,
            &self.point,
            &probes,
            self.has_noisy_differences(),
        )
    }

    /// The number of simulator calls that one sample of the Jacobian takes.
    pub(super) fn jacobian_cost(&self) -> usize {
        let stencil = self.stencil();
        stencil.seeds_per_jacobian() * stencil.points(Purpose::Jacobian(0)).len()
    }

    /// The latest model, if the method has converged and the model is precise enough for a
    /// confidence region.
    pub(super) fn converged_model(&self) -> Option<&Model> {
        let model = self.model.as_ref()?;
        let is_precise = model.gain.relative_error <= MAX_JACOBIAN_ERROR
            && model.seeds >= MIN_SEEDS + model.held.len()
            && model.jacobians.count >= MIN_JACOBIAN_SAMPLES
            && model.errors() * ERRORS_IN_BOX < &self.space.upper - &self.space.lower
            && model.estimate.amax() < MAX_ABS_BOUND;
        (is_precise && !self.is_far && !self.pool.is_empty()).then_some(model)
    }

    /// The relative standard error of the latest Jacobian. It is infinite if there is none yet.
    pub(super) fn jacobian_error(&self) -> f64 {
        self.model
            .as_ref()
            .map_or(f64::INFINITY, |model| model.gain.relative_error)
    }

    /// The objective at the estimated solution and the number of simulated values behind it. `None`
    /// without a fitted model and at least two values.
    pub(super) fn optimal_value(&self) -> Option<(Estimate, usize)> {
        let count = self.pool.iter().map(|batch| batch.values.count).sum();
        Some((self.model.as_ref()?.optimal_value(&self.pool)?, count))
    }

    /// How many standard errors the estimate may be biased by because seeds with failed calls were
    /// left out. Leaving out a fraction p of n seeds can move their mean by about p√n.
    pub(super) fn failure_bias(&self) -> f64 {
        let lost: usize = self.pool.iter().map(|batch| batch.lost_seeds).sum();
        let kept: usize = self.pool.iter().map(|batch| batch.psi.count).sum();
        lost as f64 / ((lost + kept) as f64).sqrt()
    }

    /// Whether, within each batch near the estimated solution, every seed gave the same objective value
    /// and the same gradient or residual.
    pub(super) fn has_seen_no_noise(&self) -> bool {
        let is_constant = |batch: &Batch| {
            let has_constant_psi = batch.psi.sum_of_squares.amax() == 0.0;
            batch.values.sum_of_squares[0] == 0.0 && has_constant_psi
        };
        self.pool.iter().all(is_constant)
    }

    /// The largest fraction of the sample variance of any entry of the gradient or residual that comes
    /// from a single seed. Entries whose noise is no more than rounding are left out.
    pub(super) fn largest_share_of_variance(&self) -> Option<f64> {
        let model = self.model.as_ref()?;
        let share = |j: usize| {
            let moments = self.pool.iter().map(|batch| &batch.psi);
            let total: f64 = moments.clone().map(|psi| psi.sum_of_squares[(j, j)]).sum();
            moments.map(|psi| psi.largest_square[j]).fold(0.0, f64::max) / total
        };
        (0..self.point.len())
            .filter(|&j| model.is_noisy(j, self.space))
            .map(share)
            .reduce(f64::max)
    }

    /// Simulates one batch of seeds, refits the model and moves toward its solution. Returns false,
    /// having done nothing, if too few calls are left. After an error the model includes the completed
    /// samples, if they could be fitted.
    pub(super) fn iterate(&mut self, budget: &mut Budget) -> Result<bool> {
        let stencil = self.stencil();
        let Some(size) =
            sizing::next_size(&stencil, budget, self.wanted_seeds, self.jacobian_error())
        else {
            return Ok(false);
        };
        let mut batch = Batch::new(&stencil);
        let measured = batch.measure(&stencil, size, budget);
        let failures = batch.failed_offsets.clone();
        let is_blocked = failures.count as f64 > BLOCKED_FRACTION * size.jacobian_seeds as f64;
        let is_fitted = batch.is_usable() && self.refit(batch);
        measured?;
        if is_fitted {
            if !self.widen_for_hidden_noise(budget)? {
                self.advance(size, budget)?;
            }
        } else if is_blocked {
            // The centre is at the edge of where the simulator works, so move away from the edge.
            self.point = self
                .space
                .project(&(&self.point - failures.mean / FAILURE_NARROWING));
        } else {
            self.wanted_seeds = BATCH_GROWTH[0] * size.seeds as f64;
            if let Some(model) = &self.model {
                self.point = (&self.point + &model.centre) / 2.0;
            }
        }
        self.most_probes = if is_blocked {
            stencil.probes() / FAILURE_NARROWING
        } else {
            &self.most_probes * FAILURE_RECOVERY
        };
        Ok(true)
    }

    /// Refits the model with `batch` added, dropping older batches until the remaining ones lie near
    /// the estimated solution. Returns whether a model could be fitted.
    fn refit(&mut self, batch: Batch) -> bool {
        if self.answers == AnswerKind::Values {
            // A single batch may see no jump by chance, so the pool must agree with it.
            let was_noisy =
                self.has_noisy_differences() && self.pool.iter().any(Batch::has_noisy_differences);
            self.differences = if was_noisy || batch.has_noisy_differences() {
                Differences::NoisyValues
            } else {
                Differences::SmoothValues
            };
        }
        if self.has_noisy_differences() {
            // Much narrower probes would add noise to the pool, and much wider ones bias.
            self.pool
                .retain(|older| are_similar(&older.probes, &batch.probes));
        }
        self.pool.push(batch);
        while let Some(model) = Model::fit(
            &self.pool,
            self.space,
            self.answers == AnswerKind::Residuals,
        ) {
            let radii = probes::trust_radii(&model, self.differences);
            let errors = (probes::width_in_errors(model.seeds) / 2.0).max(POOLING_ERRORS);
            let near = (model.errors() * errors).inf(&(&radii * POOLING_RADII));
            let is_distant = |batch: &Batch| {
                (&batch.centre - &model.estimate)
                    .component_div(&near)
                    .amax()
                    > 1.0
            };
            let Some(distant) = self.pool[..self.pool.len() - 1].iter().position(is_distant) else {
                self.is_far = model.step_significance() > 1.0
                    && model.step.component_div(&radii).amax() > 1.0;
                self.model = Some(model);
                return true;
            };
            self.pool.remove(distant);
        }
        self.pool.clear();
        false
    }

    /// Moves toward the model's solution, and chooses the next batch's finite-difference widths and
    /// number of seeds. `size` is the size of the batch just measured.
    fn advance(&mut self, size: BatchSize, budget: &mut Budget) -> Result<()> {
        let Some(model) = &self.model else {
            return Ok(());
        };
        let significance = model.step_significance();
        let point = if self.is_far {
            // Use just enough seeds to measure a step of this length clearly.
            let seeds = (CLEAR_STEP * model.seeds as f64 / significance) as usize;
            let fewest = size.jacobian_seeds.min(MIN_LINE_SEARCH_SEEDS);
            line_search::search(model, self.space, seeds.clamp(fewest, size.seeds), budget)?
        } else {
            let radii = probes::trust_radii(model, self.differences);
            let mut fraction = model.step.component_div(&radii).amax().recip().min(1.0);
            // While the Jacobian is imprecise, a step that may be all noise is mostly not taken.
            if model.gain.relative_error > MAX_JACOBIAN_ERROR {
                fraction = fraction.min(significance);
            }
            // A Jacobian that is too small by chance would make the step overshoot.
            fraction /= 1.0 + STEP_DAMPING * model.gain.relative_error.min(1.0);
            let mut point = model.point_along_step(fraction, self.space);
            // Damped steps would approach a bound for ever without reaching it.
            for j in (0..point.len()).filter(|_| fraction >= FRACTION_TO_REACH_BOUND) {
                if self.space.side(&model.estimate, j) != 0.0 {
                    point[j] = model.estimate[j];
                }
            }
            point
        };
        self.probes = probes::next(
            model,
            self.differences,
            &(&point - &model.centre),
            &self.space.spans,
        );
        let has_moved = point != model.centre;
        self.wanted_seeds = size.seeds as f64;
        if significance < CLEAR_STEP || !has_moved {
            let growth = BATCH_GROWTH[usize::from(model.gain.relative_error < PRECISE_JACOBIAN)];
            self.wanted_seeds = (growth * self.wanted_seeds).max(model.seeds as f64 / 2.0);
        }
        if self.is_far && has_moved {
            self.pool.clear();
        }
        self.point = point;
        Ok(())
    }
}

/// Whether two sets of finite-difference widths differ by at most [`SIMILAR_PROBE_RATIO`].
fn are_similar(probes: &Vector, others: &Vector) -> bool {
    let ratios = probes.component_div(others);
    ratios.max().max(ratios.min().recip()) <= SIMILAR_PROBE_RATIO
}
