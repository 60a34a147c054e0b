//! A first-order search for a minimum, for when the calls cannot pay for Newton's Hessians.
//!
//! Each seed is simulated at θ ± Az for a random direction z, which gives a sample of the gradient
//! from two calls, as in Spall's (1992) simultaneous perturbation (SPSA). If the simulator gives
//! gradients, those are used instead. The search has two stages.
//!
//! 1. Adaptation also measures the curvature along Az. It sizes the matrix A by a success rule
//!    (Rechenberg, 1973), and shapes A toward equal curvature in all directions (Glasmachers and
//!    Krause, 2020). In the coordinates z, a plain gradient step is then close to Newton's.
//! 2. Averaging fixes A, and reports a mean of the iterates (Polyak and Juditsky, 1992).
//!
//! The search exits when its calls are spent, and gives no interval. All constants are empirical.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::budget::{Budget, psi_of};
use super::space::Space;
use super::statistics::median;
use super::{Matrix, Vector};
use crate::error::Result;
use crate::input::simulator::AnswerKind;
use crate::math::random::{Generator, generator};

/// The number of random directions, each with its own seed, in one iteration of the gradient search.
const DIRECTIONS: usize = 6;
/// The most simulator calls that one iteration of the gradient search takes.
const CALLS_PER_ITERATION: usize = 3 * DIRECTIONS;
/// The largest initial size of the random perturbations that estimate the gradient, as a fraction of
/// each coordinate's typical length.
const FIRST_PERTURBATION: f64 = 0.05;
/// The fraction of the available calls spent on tuning the perturbations before iterates are averaged:
/// in a new gradient search, and in a resumed one.
const ADAPTATION_SHARES: [f64; 2] = [0.45, 0.2];
/// The target fraction of random perturbations that improve on the current point when either added or
/// subtracted. The perturbations are resized to meet it.
const TARGET_SUCCESS: f64 = 0.35;
/// Each tuning iteration changes the logarithm of the perturbations' size by this multiple of their
/// success rate (the fraction that improve on the current point) minus its target.
const SIZE_RATE: f64 = 0.6;
/// The learning rate for the shape of the random perturbations, which shrink along directions whose
/// measured curvature ranks high, and grow along those where it ranks low.
const SHAPE_RATE: f64 = 0.6;
/// Gradient samples are clipped at these multiples of the typical slope, so that an outlier cannot
/// derail the search: the first while perturbations are tuned, the second while iterates are averaged.
/// The second also clips curvature samples.
const CLIPPING: [f64; 2] = [2.5, 20.0];
/// The weight of the latest iteration in the exponential moving average of the objective's curvature.
const CURVATURE_SMOOTHING: f64 = 0.2;
/// The gradient's signal-to-noise ratio is averaged over about this many iterations per coordinate.
const MEMORY_PER_COORDINATE: f64 = 2.0;

/// The objective's slope and curvature, measured with one seed along one random direction.
struct Observation {
    direction: Vector,
    /// A sample of the gradient with respect to the unscaled random direction: Aᵀ times the ordinary
    /// gradient, where the matrix A turns a direction into a perturbation.
    gradient: Vector,
    /// The absolute value of the first-order change in the objective over one random perturbation.
    slope: f64,
    /// The second-order change in the objective over one random perturbation. It is meaningful only
    /// while the perturbations are being tuned.
    curvature: f64,
}

/// The state of a stochastic gradient search for a minimum, which tunes its random perturbations and
/// then averages its iterates.
pub(super) struct FirstOrder<'a> {
    space: &'a Space,
    random: Generator,
    /// The current iterate of the gradient search.
    point: Vector,
    /// The matrix that turns a random direction into a perturbation of the current iterate.
    frame: Matrix,
    /// A running geometric mean of each iteration's median absolute slope. Gradients and curvatures are
    /// divided by it before they enter `mean_curvature`, `mean_gradient` and `mean_square_gradient`.
    typical_slope: f64,
    mean_curvature: f64,
    mean_gradient: Vector,
    mean_square_gradient: f64,
    /// The number of calls left at which the search stops tuning perturbations and starts averaging
    /// iterates.
    averaging_calls: usize,
    /// The number of iterates that have been averaged.
    averaged: usize,
    /// The estimated minimiser: a weighted mean of the iterates once averaging has begun, and until
    /// then the current iterate.
    pub(super) estimate: Vector,
}

impl<'a> FirstOrder<'a> {
    /// Starts a search at `point`, which will use all the calls of the current phase of `budget`.
    pub(super) fn new(space: &'a Space, point: Vector, budget: &mut Budget) -> Self {
        // A point very near the origin shows that the box is far too wide.
        let size = (&point - space.origin()).component_div(&space.spans).amax();
        let fraction = FIRST_PERTURBATION.min(if size > 0.0 { size } else { 1.0 });
        Self {
            space,
            random: generator(budget.seeds(1)[0]),
            frame: Matrix::from_diagonal(&(&space.spans * fraction)),
            typical_slope: 0.0,
            mean_curvature: 1.0,
            mean_gradient: Vector::zeros(point.len()),
            mean_square_gradient: 0.0,
            averaging_calls: ((1.0 - ADAPTATION_SHARES[0]) * budget.left() as f64) as usize,
            averaged: 0,
            estimate: point.clone(),
            point,
        }
    }

    /// Goes on from the estimate so far, to use all the calls of a further phase of `budget`.
    pub(super) fn resume(&mut self, budget: &Budget) {
        self.point = self.estimate.clone();
        self.averaging_calls = ((1.0 - ADAPTATION_SHARES[1]) * budget.left() as f64) as usize;
        self.averaged = 0;
    }

    /// The root-mean-square size of the search's random perturbations along each coordinate.
    pub(super) fn perturbations(&self) -> Vector {
        Vector::from_fn(self.point.len(), |j, _| self.frame.row(j).norm())
    }

    /// Makes one iteration. Returns false, having done nothing, if too few calls are left.
    pub(super) fn iterate(&mut self, budget: &mut Budget) -> Result<bool> {
        if budget.left() < CALLS_PER_ITERATION {
            return Ok(false);
        }
        let is_adapting = budget.left() > self.averaging_calls;
        let observations = self.observe(is_adapting, budget)?;
        if is_adapting {
            let slope = median(observations.iter().map(|observation| observation.slope));
            let slope = slope.unwrap_or(self.typical_slope);
            self.typical_slope = if self.typical_slope > 0.0 {
                (self.typical_slope * slope).sqrt()
            } else {
                slope
            };
            self.step(&observations, CLIPPING[0]);
            self.adapt(&observations);
            self.estimate = self.point.clone();
        } else {
            self.step(&observations, CLIPPING[1]);
            // Weights that are proportional to the iteration forget the first iterates quickly.
            self.averaged += 1;
            self.estimate += (&self.point - &self.estimate) * (2.0 / (self.averaged + 1) as f64);
        }
        Ok(true)
    }

    /// Measures the slope, and the curvature if `is_adapting`, along several random directions, each
    /// with a fresh seed. Directions along which a call failed are left out.
    fn observe(&mut self, is_adapting: bool, budget: &mut Budget) -> Result<Vec<Observation>> {
        let d = self.point.len();
        let uses_values = budget.answers() == AnswerKind::Values;
        // The multiples of Az that are simulated. The last is needed only for the curvature.
        let multiples: &[f64] = if uses_values {
            &[1.0, -1.0, 0.0]
        } else {
            &[0.0, 1.0]
        };
        let multiples = &multiples[..multiples.len() - usize::from(!is_adapting)];
        let (mut directions, mut points, mut seeds) = (Vec::new(), Vec::new(), Vec::new());
        for seed in budget.seeds(DIRECTIONS) {
            let z = Vector::from_fn(d, |_, _| self.random.sample(StandardNormal)).normalize()
                * (d as f64).sqrt();
            for &multiple in multiples {
                let point = self
                    .space
                    .project(&(&self.point + &self.frame * &z * multiple));
                points.push(point.as_slice().to_vec());
                seeds.push(seed);
            }
            directions.push(z);
        }
        let replies = budget.ask(&points, &seeds)?;
        let observation = |(k, direction): (usize, Vector)| {
            let output = |index: usize| replies.get(k * multiples.len() + index);
            let [first, last] = [output(0)?, output(multiples.len() - 1)?];
            let (gradient, slope, curvature) = if uses_values {
                let [ahead, behind, centre] = [first[0], output(1)?[0], last[0]];
                let slope = (ahead - behind) / 2.0;
                (&direction * slope, slope, (ahead + behind) / 2.0 - centre)
            } else {
                let [centre, ahead] =
                    [first, last].map(|output| self.frame.tr_mul(&psi_of(output, d)));
                let [slope, slope_ahead] = [direction.dot(&centre), direction.dot(&ahead)];
                (centre, slope, (slope_ahead - slope) / 2.0)
            };
            Some(Observation {
                direction,
                gradient,
                slope: slope.abs(),
                curvature,
            })
        };
        Ok(directions
            .into_iter()
            .enumerate()
            .filter_map(observation)
            .collect())
    }

    /// Steps against the mean gradient, with each sample clipped at `clipping` times the typical slope.
    /// The step is Newton's, times the share of the gradient's mean square that is not noise (Schaul,
    /// Zhang and LeCun, 2013).
    fn step(&mut self, observations: &[Observation], clipping: f64) {
        let d = self.point.len() as f64;
        let count = DIRECTIONS as f64;
        let mut gradient = Vector::zeros(self.point.len());
        for sample in observations.iter().map(|observation| &observation.gradient) {
            let unit = self
                .typical_slope
                .max(sample.norm() / (clipping * d.sqrt()));
            gradient += sample / (count * unit).max(f64::MIN_POSITIVE);
        }
        let weight = (MEMORY_PER_COORDINATE * d).recip();
        self.mean_gradient += (&gradient - &self.mean_gradient) * weight;
        self.mean_square_gradient += (gradient.norm_squared() - self.mean_square_gradient) * weight;
        // Even without noise, a few random directions see only this share of the gradient.
        let most_share = count / (count + d);
        let signal_share =
            (self.mean_gradient.norm_squared() / self.mean_square_gradient).min(most_share);
        // A Hessian hI gives each direction z the curvature term h·d/2.
        let hessian = 2.0 * self.mean_curvature.max(1.0) / d;
        self.point = self
            .space
            .project(&(&self.point - &self.frame * gradient * (signal_share / hessian)));
    }

    /// Resizes and reshapes the random perturbations, and updates the mean curvature, from one
    /// iteration's `observations`.
    fn adapt(&mut self, observations: &[Observation]) {
        let d = self.point.len();
        let count = DIRECTIONS as f64;
        let mut successes = 0.0;
        let mut mean_curvature = 0.0;
        let mut reshaping = Matrix::identity(d, d);
        for Observation {
            direction,
            slope,
            curvature,
            ..
        } in observations
        {
            successes += f64::from(slope >= curvature);
            let unit = self.typical_slope.max(curvature.abs() / CLIPPING[1]);
            mean_curvature += curvature / (count * unit).max(f64::MIN_POSITIVE);
            let order =
                |other: &Observation| f64::from(curvature.total_cmp(&other.curvature) as i8);
            let centred_rank = observations.iter().map(order).sum::<f64>() / count;
            let shrinkage = SHAPE_RATE * centred_rank / (d * (d + DIRECTIONS)) as f64;
            reshaping.ger(-shrinkage, direction, direction, 1.0);
        }
        self.mean_curvature += (mean_curvature - self.mean_curvature) * CURVATURE_SMOOTHING;
        self.frame =
            &self.frame * reshaping * (SIZE_RATE * (successes / count - TARGET_SUCCESS)).exp();
        let widest = self.point.abs().sup(&self.space.spans) / 2.0;
        for (j, size) in self.perturbations().iter().enumerate() {
            self.frame.row_mut(j).scale_mut((widest[j] / size).min(1.0));
        }
    }
}
