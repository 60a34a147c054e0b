//! Confirms the claims of Newton's local model on fresh calls, which had no part in fitting it.
//!
//! | claim | test |
//! |---|---|
//! | the optimum is on a bound | no point on a line into the box, at any scale, is better |
//! | the solution lies between two points | at both, ψ points significantly back inward |
//! | the interval has the model's width | out to each end, ψ rises as fast as the model says |
//!
//! The last two are tested along each principal axis of the confidence region. Distances along an
//! axis are in standard errors of the estimate, and ψ is measured by its *pull*: the length of the
//! Newton step back along the axis. If the model is right, the pull equals the distance.
//!
//! The exits are a better point from which to go on, or the tested extent of each half-axis.

mod half_axis;

pub(super) use half_axis::HalfAxis;

use super::Vector;
use super::budget::{Budget, Samples, psi_of};
use super::newton::{Model, Newton};
use super::space::Space;
use super::statistics::{Estimate, ROUNDING_ERROR};
use crate::error::Result;
use crate::input::simulator::AnswerKind;
use crate::math::inference::quantile;

/// The one-sided level of each t test of the fitted model. A false claim then passes one of three
/// attempts with a chance of about 1%.
const TEST_LEVEL: f64 = 0.003;
/// The fewest random seeds per point for a test of the fitted model. The test of an optimum on a bound
/// falls back to half as many if its share of the calls cannot buy this number. Empirical.
const MIN_SEEDS: usize = 4;
/// The test that the Newton step points back toward the estimate is first made about where the step
/// should be this many of its own standard errors, for a power of about 98%.
const EXPECTED_ERRORS: f64 = 5.0;
/// The uncertainty, in standard errors of the estimate, of the search's finding that the Newton step at
/// the estimate is zero. It exceeds 1 because the search stops wherever noise happens to make the step
/// vanish. Empirical.
const SEARCH_ERROR: f64 = 1.5;
/// For each attempt to show that Newton steps point back toward the estimate: the fraction of the
/// remaining simulator calls it takes, and its test distance as a multiple of the first. Empirical.
const ATTEMPTS: [(f64, f64); 3] = [(0.5, 1.0), (0.65, 2.0), (1.0, 4.0)];
/// The search's noisy gradient estimates are taken to be as precise as a difference over this fraction
/// of its finite-difference width.
const NOISY_WIDTH_IN_PROBES: f64 = 1.0 / 3.0;
/// The fraction of the remaining simulator calls for testing an optimum that is on a bound. Empirical.
const BOUND_SHARE: f64 = 0.4;
/// The number of points tried on a line inward from a bound that the estimate lies on, each ten times
/// nearer to the bound than the last.
const DECADES: i32 = 7;
/// The fractions of the remaining simulator calls for measuring the confidence region's ends: for one
/// measurement of every end, and at most for all measurements. Empirical.
const END_SHARES: [f64; 2] = [0.08, 0.33];
/// The most random seeds in one measurement at an end of the confidence region. Empirical.
const MAX_END_SEEDS: usize = 32;
/// The measured rise of the gradient or residual from the estimate to an end of the confidence region
/// can move that end only if it exceeds this many of its own standard errors. Empirical.
const PRECISE_ERRORS: f64 = 5.0;
/// An end of the confidence region is accepted if its distance from the estimate needs to grow by less
/// than the first factor. It grows by at most the second factor per measurement. Empirical.
const END_GROWTH: [f64; 2] = [1.15, 2.0];
/// The half-width, in standard errors of the estimate, of the central differences that measure the
/// objective's slope at the estimate and at the confidence region's ends. Empirical.
const END_DIFFERENCE: f64 = 0.25;

/// The outcome of testing a fitted local model on simulator calls that were not used to fit it.
pub(super) enum Verdict {
    /// A point from which to resume the search, since a test showed that it improves on the estimate.
    BetterPoint(Vector),
    /// The halves of the confidence region's principal axes, with their lengths after testing.
    Extents(Vec<HalfAxis>),
    /// The model could not be tested: too few calls were left, or its confidence region is degenerate.
    Untested,
}

/// The critical value of a one-sided t test at the level `TEST_LEVEL` on `seeds` samples.
fn critical_value(seeds: usize) -> f64 {
    quantile::hotelling(1, seeds, 2.0 * TEST_LEVEL).sqrt()
}

/// The mean, with its standard error, of those `values` that are finite.
fn mean_of_finite(values: impl Iterator<Item = f64>) -> Estimate {
    Estimate::of(values.filter(|x| x.is_finite()))
}

/// Tests a fitted local model's estimate and confidence region on fresh simulator calls.
pub(super) struct Confirmation<'a, 'b> {
    pub(super) model: &'a Model,
    pub(super) space: &'a Space,
    pub(super) budget: &'a mut Budget<'b>,
    /// The Newton search that fitted the model under test.
    pub(super) newton: &'a Newton<'a>,
    /// The half-width, in standard errors, of the confidence interval that the fitted model claims.
    pub(super) z: f64,
}

impl Confirmation<'_, '_> {
    /// Tests the fitted model's estimate and confidence region with the remaining simulator calls.
    pub(super) fn run(&mut self) -> Result<Verdict> {
        let Some(mut axes) = HalfAxis::all_of(self.model, self.space, self.z) else {
            return Ok(Verdict::Untested);
        };
        if self.model.held.contains(&true)
            && let Some(verdict) = self.test_bounds()?
        {
            return Ok(verdict);
        }
        // A few seeds can miss the jumps of a rough ψ, and would then show too small a rise.
        if self.newton.is_psi_smooth() {
            self.measure_ends(&mut axes)?;
        }
        let Some(first_seeds) = self.seeds_for(ATTEMPTS[0].0, axes.len() + 1) else {
            return Ok(Verdict::Untested);
        };
        for (share, multiple) in ATTEMPTS {
            let open: Vec<&mut HalfAxis> = axes.iter_mut().filter(|axis| !axis.is_closed).collect();
            let Some(seeds) = self
                .seeds_for(share, open.len() + 1)
                .filter(|_| !open.is_empty())
            else {
                break;
            };
            let distances = open
                .iter()
                .map(|axis| multiple * self.first_distance(axis, first_seeds));
            if let Some(point) = self.test_signs(&distances.collect::<Vec<_>>(), open, seeds)? {
                return Ok(Verdict::BetterPoint(point));
            }
        }
        for halves in axes.chunks_mut(2) {
            half_axis::widen_where_flatter(halves, self.z);
        }
        Ok(Verdict::Extents(axes))
    }

    /// The number of seeds that `share` of the remaining simulator calls buys at each of `points`
    /// points. `None` if that is below `MIN_SEEDS`.
    fn seeds_for(&self, share: f64, points: usize) -> Option<usize> {
        let seeds = (share * self.budget.left() as f64) as usize / points.max(1);
        (seeds >= MIN_SEEDS).then_some(seeds)
    }

    fn uses_values(&self) -> bool {
        self.budget.answers() == AnswerKind::Values
    }

    /// The point `distance` standard errors from the estimate along `axis`, projected into the bounds.
    fn point_at(&self, axis: &HalfAxis, distance: f64) -> Vector {
        self.space
            .project(&(&self.model.estimate + &axis.direction * distance))
    }

    /// For each seed, the Newton step back along `axis`, in standard errors: from the gradient or
    /// residual in `outer` or, if the simulator gives only values, from the difference between `inner`
    /// and `outer`, which are `gap` standard errors apart. NaN where a call failed.
    fn pulls(&self, axis: &HalfAxis, [inner, outer]: [&Samples; 2], gap: f64) -> Vec<f64> {
        let curvature = axis
            .direction
            .dot(&(&self.model.gain.jacobian * &axis.direction));
        let pull = |outputs: (&Option<Vec<f64>>, &Option<Vec<f64>>)| match outputs {
            (Some(inner), Some(outer)) if self.uses_values() => {
                (outer[0] - inner[0]) / (gap * curvature)
            }
            (Some(_), Some(outer)) => axis.weights.dot(&psi_of(outer, axis.weights.len())),
            _ => f64::NAN,
        };
        inner.outputs.iter().zip(&outer.outputs).map(pull).collect()
    }

    /// Compares the estimate with points on a line inward from each bound that holds it. Returns the
    /// best significantly better point, `Untested` if too few calls are left, or `None` if none is
    /// better.
    fn test_bounds(&mut self) -> Result<Option<Verdict>> {
        let estimate = &self.model.estimate;
        let mut points = vec![estimate.clone()];
        for j in (0..estimate.len()).filter(|&j| self.model.held[j]) {
            let mut inward = Vector::zeros(estimate.len());
            inward[j] = -self.space.side(estimate, j) * self.space.spans[j] / 2.0;
            points.extend((0..DECADES).map(|decade| estimate + &inward / 10_f64.powi(decade)));
        }
        let seeds = self
            .seeds_for(BOUND_SHARE, points.len())
            .unwrap_or(MIN_SEEDS / 2);
        if seeds * points.len() > self.budget.left() {
            return Ok(Some(Verdict::Untested));
        }
        let samples = self.budget.sample_afresh(&points, seeds)?;
        // Without values, a point is taken to be better if the slope there still leads inward.
        let rise = |trial: &Samples| {
            if self.budget.answers().has_value() {
                return trial.rise_from(&samples[0]);
            }
            let inward = &trial.point - estimate;
            Estimate::of(
                trial
                    .outputs
                    .iter()
                    .flatten()
                    .map(|output| psi_of(output, inward.len()).dot(&inward)),
            )
        };
        let rounding = ROUNDING_ERROR * samples[0].mean(0).value.abs();
        let upper_bounds = samples[1..]
            .iter()
            .map(|trial| (rise(trial).plus(critical_value(seeds)), trial));
        let best = upper_bounds
            .filter(|(rise, _)| *rise < -rounding)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        Ok(best.map(|(_, trial)| Verdict::BetterPoint(trial.point.clone())))
    }

    /// Moves the end of each of `axes` outward until the Newton step back from it could exceed the step
    /// at the estimate by about `self.z` standard errors, or calls or room run out. This inverts the
    /// test of a zero gradient or residual. An end moves only if the difference is measured precisely.
    fn measure_ends(&mut self, axes: &mut [HalfAxis]) -> Result<()> {
        let offsets: &[f64] = if self.uses_values() {
            &[-END_DIFFERENCE, END_DIFFERENCE]
        } else {
            &[0.0]
        };
        let cost = 2 * offsets.len();
        let Some(seeds) = self.seeds_for(END_SHARES[0], cost * axes.len()) else {
            return Ok(());
        };
        let seeds = seeds.min(MAX_END_SEEDS);
        let kept = ((1.0 - END_SHARES[1]) * self.budget.left() as f64) as usize;
        for axis in axes {
            while !axis.is_extent_measured
                && axis.extent + END_DIFFERENCE < axis.room
                && self.budget.left() >= kept + cost * seeds
            {
                let distances = [0.0, axis.extent]
                    .into_iter()
                    .flat_map(|t| offsets.iter().map(move |offset| t + offset));
                let points: Vec<Vector> = distances.map(|t| self.point_at(axis, t)).collect();
                let samples = self.budget.sample_afresh(&points, seeds)?;
                let pulls = |pair: &[Samples]| {
                    self.pulls(
                        axis,
                        [&pair[0], &pair[pair.len() - 1]],
                        2.0 * END_DIFFERENCE,
                    )
                };
                let [at_estimate, at_end] =
                    <[_; 2]>::from(samples.split_at(offsets.len())).map(pulls);
                let rise =
                    mean_of_finite(at_end.iter().zip(at_estimate).map(|(end, base)| end - base));
                if rise.value.is_nan() || rise.plus(-PRECISE_ERRORS) <= 0.0 {
                    break;
                }
                let shortfall = self.z / rise.plus(critical_value(seeds));
                axis.is_extent_measured = shortfall < END_GROWTH[0];
                axis.extent *= shortfall.clamp(1.0, END_GROWTH[1]);
            }
        }
        Ok(())
    }

    /// The distance along `axis`, in standard errors, at which a test on `seeds` seeds should show
    /// whether the Newton step points back toward the estimate. It is at least `axis.extent`.
    fn first_distance(&self, axis: &HalfAxis, seeds: usize) -> f64 {
        let for_power = EXPECTED_ERRORS * (self.model.seeds as f64 / seeds as f64).sqrt();
        let one_probe = axis
            .direction
            .component_div(&self.model.probes)
            .amax()
            .recip();
        let distance = if self.newton.has_noisy_differences() {
            // The noise of such a difference is inversely proportional to its width.
            (for_power * NOISY_WIDTH_IN_PROBES * one_probe).sqrt()
        } else if self.uses_values() {
            // Half a probe is wide enough that rounding does not matter.
            for_power.max(one_probe / 2.0)
        } else {
            // Common random numbers make the rise of ψ precise, so half the distance should do.
            (for_power / 2.0).max(EXPECTED_ERRORS * SEARCH_ERROR)
        };
        distance.max(axis.extent)
    }

    /// The mean Newton step back along `axis`, in standard errors, from the samples `outer` and
    /// `at_estimate`, which are `gap` standard errors apart.
    ///
    /// With gradients or residuals, the step at the estimate (which the search found to be zero) is
    /// subtracted if that improves the precision and the samples do not contradict its being zero.
    fn mean_pull(
        &self,
        axis: &HalfAxis,
        [at_estimate, outer]: [&Samples; 2],
        gap: f64,
    ) -> Estimate {
        let pulls = self.pulls(axis, [at_estimate, outer], gap);
        let direct = mean_of_finite(pulls.iter().copied());
        if self.uses_values() {
            return direct;
        }
        let base = self.pulls(axis, [at_estimate; 2], gap);
        let mut rise = mean_of_finite(pulls.iter().zip(&base).map(|(pull, base)| pull - base));
        rise.error = rise.error.hypot(SEARCH_ERROR);
        let is_base_zero = mean_of_finite(base.into_iter()).least_size(critical_value(pulls.len()))
            <= SEARCH_ERROR;
        if is_base_zero && rise.error < direct.error {
            rise
        } else {
            direct
        }
    }

    /// Tests on `seeds` seeds whether the Newton step points back toward the estimate at `distances` (in
    /// standard errors) along `axes`. Sets `is_closed` where it does, or where a minimum can lie no
    /// farther out. When minimising, returns the first point, if any, whose step is clearly outward.
    fn test_signs(
        &mut self,
        distances: &[f64],
        axes: Vec<&mut HalfAxis>,
        seeds: usize,
    ) -> Result<Option<Vector>> {
        // A quadratic's slope at some distance is its mean slope out to twice that distance.
        let reach = if self.uses_values() { 2.0 } else { 1.0 };
        let gaps: Vec<f64> = axes
            .iter()
            .zip(distances)
            .map(|(axis, t)| (reach * t).min(axis.room))
            .collect();
        let mut points = vec![self.model.estimate.clone()];
        points.extend(
            axes.iter()
                .zip(&gaps)
                .map(|(axis, &gap)| self.point_at(axis, gap)),
        );
        let samples = self.budget.sample_afresh(&points, seeds)?;
        let critical = critical_value(seeds);
        for ((axis, gap), outer) in axes.into_iter().zip(gaps).zip(&samples[1..]) {
            let distance = gap / reach;
            let pull = self.mean_pull(axis, [&samples[0], outer], gap);
            if !self.model.is_root && pull.plus(critical) < -self.z {
                return Ok(Some(self.point_at(axis, distance)));
            }
            let pulls_inward = axis.record(distance, pull, self.z) > critical;
            // A minimum cannot lie beyond the box, nor beyond where the simulator works.
            let is_at_edge = !self.model.is_root
                && samples[0].mostly_succeeded()
                && (gap >= axis.room || !outer.mostly_succeeded());
            let contradicts_model = pull.plus(critical) < distance - self.z;
            axis.is_closed = pulls_inward || (is_at_edge && !contradicts_model);
        }
        Ok(None)
    }
}
