//! Chooses the gain a and the offset of the step sizes a/(offset + n^γ) for a user's problem.
//!
//! The Jacobian H of the run's own ψ is measured at the optimum. Its least eigenvalue λ sets the
//! smallest gain, and its greatest eigenvalue sets an offset with which the first step does not
//! overshoot. Larger gains are then tried in short runs, since ψ may be flatter far from the optimum.
//! If no gain brings the chains in from all over the box, they are started at the optimum instead.

use nalgebra::DMatrix;

use crate::approximation::{
    Averaging, ChainSpec, GainRule, Gate, JacobianColumn, Projection, PsiEstimator, Recursion,
    Rule, Start,
};
use crate::error::Result;
use crate::experiment::settings::{Key, Settings};
use crate::experiment::simulation::{Pool, thread_pool};
use crate::math::inference::{ErrorSummary, mean_and_standard_error};
use crate::math::matrix::eigenvalue_range;
use crate::math::random::{LANES, Lanes, Purpose, Streams};
use crate::solve::{Answer, Task};
use crate::text::rounded;

/// The product aλ for the smallest gain a tried in step sizes a/n, where λ is the least eigenvalue of
/// the Jacobian of the mean gradient or residual. It is three times the critical value ½, and gives an
/// eighth more variance than the best value 1.
pub(crate) const TARGET_GAIN_TIMES_EIGENVALUE: f64 = 1.5;
/// The gains (step size numerators) to try, as multiples of the smallest one. Empirical.
const GAIN_MULTIPLES: [f64; 4] = [1.0, 3.0, 9.0, 27.0];
/// A larger gain is chosen if its trial's error is below the first factor times the best error so far.
/// No more gains are tried once an error exceeds the second factor times the best. Empirical.
const ERROR_RATIOS: [f64; 2] = [0.85, 1.3];
/// For step sizes a/n^γ with γ below 1, the gain a is scaled so that the step size at this iteration
/// equals the one chosen for γ = 1. Empirical.
const MATCHING_ITERATION: f64 = 64.0;
/// The least and the largest gain (step size numerator) that the setting `a` allows.
const GAIN_LIMITS: [f64; 2] = [1e-30, 1e30];
/// The largest value that the setting `offset` allows in the step sizes a/(offset + n^γ).
const MAX_OFFSET: f64 = 1e12;
/// The length of a trial of a gain: a fraction of a default run's iterations, and the least number of
/// iterations. Empirical.
const TRIAL_LENGTH: (f64, u64) = (0.125, 256);
/// The most samples averaged per iteration in a trial of a gain, to keep trials short. Empirical.
const MAX_BATCH: f64 = 128.0;
/// The rounds of finite differences per coordinate, each on `LANES` random streams, in the first
/// measurement of the Jacobian at the optimum. Empirical.
const JACOBIAN_ROUNDS: usize = 32;
/// The most times that the Jacobian at the optimum is measured in trying to tell its least eigenvalue
/// from zero. Empirical.
const JACOBIAN_ATTEMPTS: u32 = 3;
/// The factor by which each new measurement of the Jacobian multiplies the finite-difference widths and
/// the number of samples. Empirical.
const ATTEMPT_GROWTH: usize = 3;
/// The Jacobian's least eigenvalue counts as distinct from zero if its magnitude is at least this many
/// times the largest standard error of the Jacobian's entries.
const CLEAR_ERRORS: f64 = 4.0;
/// The finite-difference width for the Jacobian, as a fraction of each coordinate's range, if the search
/// for the optimum measured no widths. Empirical.
const DEFAULT_WIDTH: f64 = 0.02;
/// The Jacobian's least eigenvalue counts as zero below this fraction of the greatest, and the greatest
/// below this fraction of a guess made from the noise and the bounds. Empirical.
const ZERO_EIGENVALUE: f64 = 1e-6;
/// The condition number assumed if the Jacobian's least eigenvalue is negligible or negative. Empirical.
const ASSUMED_CONDITION: f64 = 10.0;
/// A distance from the optimum counts as near if it is at most this many times the Euclidean norm of the
/// half-widths of the optimum's confidence intervals. Empirical.
const NEAR_HALF_WIDTHS: f64 = 8.0;
/// Chains start at the optimum only if that makes a trial's error more than this many times smaller than
/// with uniformly random starts. Empirical.
const START_ADVANTAGE: f64 = 5.0;
/// Chains may all start at the estimated optimum only if a default run is predicted to shrink the
/// starting error to this fraction, which puts it well below the error of their mean. Empirical.
const FORGOTTEN_FRACTION: f64 = 0.02;

/// A Robbins–Monro recursion that was run briefly to assess its step sizes, and how well it did.
pub(super) struct Trial {
    pub(super) recursion: Recursion,
    /// The root mean squared distance of the trial's chains from the optimum.
    error: f64,
    /// The final coordinates of each of the trial's chains (independent runs), one chain after another.
    points: Vec<f64>,
}

/// The slope and noise of the gradient or residual at the optimum, in the run's scaled coordinates.
struct Shape {
    /// The least and the greatest eigenvalue of the Jacobian of the mean gradient or residual. One that
    /// is negligible or negative is replaced by a positive guess.
    eigenvalues: [f64; 2],
    /// The root mean square norm of the sampled gradient or residual near the optimum.
    noise: f64,
}

/// The inputs shared by the short trial runs that choose the step sizes for one problem.
struct Tuning<'a> {
    settings: &'a Settings,
    gate: &'a Gate,
    /// The specification of the trials' plain Robbins–Monro chains, with a fixed seed, not the user's.
    spec: ChainSpec,
    optimum: &'a [f64],
    /// For each coordinate, the initial finite-difference width for measuring the Jacobian: the one from
    /// the search for the optimum or, failing that, `DEFAULT_WIDTH` of the coordinate's range.
    widths: Vec<f64>,
}

/// Chooses the step sizes, and perhaps the starting point, for `settings` by short trial runs, and
/// returns the chosen trial. `found` is the result of the search for the optimum.
pub(super) fn choose(settings: &Settings, found: &Answer, gate: &Gate) -> Result<Trial> {
    let run = settings.chain_spec();
    let recursion = Recursion {
        rule: Rule::RobbinsMonro,
        step_formula: None,
        update_formula: None,
        estimation: run.recursion.estimation.with_random_rows(),
        gain_rule: GainRule::Fixed,
        projection: Projection::Box,
        averaging: Averaging::None,
        batch: run.recursion.batch.min(MAX_BATCH),
        batch_growth: 0.0,
        ..run.recursion.clone()
    };
    let widths = match &found.scales {
        Some(scales) => scales.probes.clone(),
        None => settings
            .description()
            .bounds
            .widths()
            .map(|width| DEFAULT_WIDTH * width)
            .collect(),
    };
    let spec = ChainSpec {
        recursion,
        seed: 0,
        ..run
    };
    let tuning = Tuning {
        settings,
        gate,
        spec,
        optimum: &found.estimate,
        widths,
    };
    thread_pool(settings.threads)?.install(|| tuning.run(found))
}

impl Tuning<'_> {
    /// Returns the best trial of several gains from the configured start or, if random starts end far
    /// from the optimum in `found`, a trial started there if it does much better and hides no other
    /// optimum.
    fn run(&self, found: &Answer) -> Result<Trial> {
        let shape = self.shape()?;
        let from_anywhere = self.best_trial(&shape)?;
        let is_start_free =
            self.spec.recursion.start == Start::Uniform && !self.settings.overrides.has(Key::Start);
        let is_noisy = found.scales.as_ref().is_none_or(|scales| scales.is_noisy);
        let Some(intervals) = found
            .intervals
            .as_ref()
            .filter(|_| is_start_free && is_noisy)
        else {
            return Ok(from_anywhere);
        };
        let half_widths: Vec<f64> = intervals
            .iter()
            .map(|[low, high]| (high - low) / 2.0)
            .collect();
        let reach = NEAR_HALF_WIDTHS
            * half_widths
                .iter()
                .fold(0.0, |length: f64, x| length.hypot(*x));
        if from_anywhere.error <= reach {
            return Ok(from_anywhere);
        }
        let start = Start::Point(self.settings.description().bounds.rounded(self.optimum));
        // In one step, noise must not carry a chain beyond the interval that the search gave.
        let noise_slope = shape.noise / self.narrowest(&half_widths);
        let steepest = shape.eigenvalues[1].max(noise_slope);
        let forgets_start = |recursion: &Recursion| {
            let step_sum =
                recursion.a * recursion.unit_step_size_sum(0, self.default_steps() as f64);
            (-shape.eigenvalues[0] * step_sum).exp() <= FORGOTTEN_FRACTION
        };
        let candidates = GAIN_MULTIPLES.map(|multiple| self.recursion(&shape, multiple, steepest));
        let Some(recursion) = candidates.into_iter().find(forgets_start) else {
            return Ok(from_anywhere);
        };
        let from_optimum = self.trial(Recursion { start, ..recursion })?;
        let is_better = START_ADVANTAGE * from_optimum.error < from_anywhere.error;
        // A second optimum must stay visible to the run, which will report it.
        if is_better && !self.has_another_optimum(&from_anywhere, reach)? {
            return Ok(from_optimum);
        }
        Ok(from_anywhere)
    }

    fn default_steps(&self) -> u64 {
        self.spec
            .problem
            .defaults(self.spec.recursion.estimation)
            .steps
    }

    /// The least positive entry of `lengths` after each is divided by its coordinate's unit (scale
    /// factor). Infinite if none is positive.
    fn narrowest(&self, lengths: &[f64]) -> f64 {
        let in_units = |(j, length): (usize, &f64)| length / self.spec.recursion.estimation.unit(j);
        lengths
            .iter()
            .enumerate()
            .map(in_units)
            .filter(|length| *length > 0.0)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether a local search, started from the chain of `trial` that ended farthest from the known
    /// optimum, finds with no warning a solution more than `reach` from that optimum.
    fn has_another_optimum(&self, trial: &Trial, reach: f64) -> Result<bool> {
        let distance = |point: &[f64]| {
            point
                .iter()
                .zip(self.optimum)
                .fold(0.0, |length: f64, (x, y)| length.hypot(x - y))
        };
        let chains = trial
            .points
            .chunks(self.optimum.len())
            .filter(|point| distance(point).is_finite());
        let farthest = chains.max_by(|a, b| distance(a).total_cmp(&distance(b)));
        let task = Task {
            start: farthest.map(Vec::from),
            scans: false,
            ..Task::default()
        };
        let local = super::search(self.settings, task, self.gate)?;
        Ok(local.warnings().is_empty() && distance(&local.estimate) > reach)
    }

    /// The trial recursion with `multiple` times the smallest gain that suits `shape`. Unless the user
    /// set the offset, it is chosen so that the first step size is at most about 1/`steepest`.
    fn recursion(&self, shape: &Shape, multiple: f64, steepest: f64) -> Recursion {
        let recursion = &self.spec.recursion;
        let target =
            TARGET_GAIN_TIMES_EIGENVALUE * self.spec.target_gain_times_eigenvalue().max(1.0);
        let smallest =
            target / shape.eigenvalues[0] * MATCHING_ITERATION.powf(recursion.gamma.min(1.0) - 1.0);
        let a = rounded(
            (multiple * smallest).clamp(GAIN_LIMITS[0], GAIN_LIMITS[1]),
            2,
        );
        let offset = if self.settings.overrides.has(Key::Offset) {
            recursion.offset
        } else {
            rounded((a * steepest - 1.0).clamp(0.0, MAX_OFFSET).round(), 2)
        };
        Recursion {
            a,
            offset,
            ..recursion.clone()
        }
    }

    /// Tries growing gains from the configured start, and returns the best trial. A larger gain wins
    /// only if it clearly reduces the error.
    fn best_trial(&self, shape: &Shape) -> Result<Trial> {
        let trial =
            |multiple: f64| self.trial(self.recursion(shape, multiple, shape.eigenvalues[1]));
        let mut best = trial(GAIN_MULTIPLES[0])?;
        for &multiple in &GAIN_MULTIPLES[1..] {
            let larger = trial(multiple)?;
            if larger.error < ERROR_RATIOS[0] * best.error {
                best = larger;
            } else if larger.error > ERROR_RATIOS[1] * best.error {
                break;
            }
        }
        Ok(best)
    }

    /// Runs `LANES` independent chains of `recursion` briefly, and measures their error from the
    /// optimum.
    fn trial(&self, recursion: Recursion) -> Result<Trial> {
        let mut pool = Pool::plain(
            ChainSpec {
                recursion: recursion.clone(),
                ..self.spec.clone()
            },
            LANES,
        );
        let (fraction, least) = TRIAL_LENGTH;
        pool.advance(
            ((fraction * self.default_steps() as f64) as u64).max(least),
            self.gate,
        )?;
        let points = pool.points();
        let error =
            ErrorSummary::of(self.optimum.len(), &points, Some(self.optimum)).rmse_or_spread();
        Ok(Trial {
            recursion,
            error,
            points,
        })
    }

    /// Measures the noise and Jacobian of the gradient or residual at the optimum, with a few ever wider
    /// differences until the least eigenvalue stands out from its error. A negligible or negative
    /// eigenvalue is replaced by a guess.
    fn shape(&self) -> Result<Shape> {
        let mut attempt = 0;
        let ([least, greatest], noise) = loop {
            let (jacobian, error, noise) = self.jacobian(ATTEMPT_GROWTH.pow(attempt))?;
            let eigenvalues = eigenvalue_range(&jacobian);
            attempt += 1;
            if eigenvalues[0].abs() >= CLEAR_ERRORS * error || attempt == JACOBIAN_ATTEMPTS {
                break (eigenvalues, noise);
            }
        };
        // With no Jacobian to go by, a typical step should cross a fair part of the box.
        let guess = if noise > 0.0 {
            noise / self.settings.description().bounds.least_width()
        } else {
            1.0
        };
        let greatest = if greatest > ZERO_EIGENVALUE * guess {
            greatest
        } else {
            guess
        };
        let least = if least > ZERO_EIGENVALUE * greatest {
            least
        } else {
            greatest / ASSUMED_CONDITION
        };
        Ok(Shape {
            eigenvalues: [least, greatest],
            noise,
        })
    }

    /// The Jacobian of the mean gradient or residual at the optimum, the largest standard error of its
    /// entries, and the root mean square norm of the sampled gradient or residual, all in the run's
    /// scaled coordinates. `effort` multiplies the finite-difference widths and the number of samples.
    fn jacobian(&self, effort: usize) -> Result<(DMatrix<f64>, f64, f64)> {
        let d = self.optimum.len();
        let estimation = self.spec.recursion.estimation;
        let description = self.spec.problem.description();
        let rounds = JACOBIAN_ROUNDS * effort;
        let step = self.spec.recursion.step(1);
        let mut estimator = PsiEstimator::new(&self.spec.problem, estimation, true);
        let mut state = estimator.state(Streams::new(0, Purpose::Pilot, 0), LANES);
        let mut difference = JacobianColumn::new(&estimator);
        let mut theta = Lanes::repeat(self.optimum);
        let mut entries = vec![Lanes::ZERO; d * d];
        let mut mean_square = 0.0;
        for j in (0..d).cycle().take(rounds * d) {
            let width = (effort as f64 * self.widths[j]).min(description.bounds.width(j) / 2.0);
            estimator.jacobian(
                &mut theta,
                (j, width),
                &step,
                self.gate,
                &state,
                &mut difference,
            )?;
            for i in 0..d {
                entries[j * d + i] += difference.column[i]
                    * (estimation.unit(j) / estimation.unit(i) / rounds as f64);
                let squares = difference.below[i]
                    .iter()
                    .map(|psi| (psi / estimation.unit(i)).powi(2));
                mean_square += squares.sum::<f64>() / (rounds * d * LANES) as f64;
            }
            state.streams = state.streams.fork();
        }
        let (means, errors): (Vec<f64>, Vec<f64>) = entries
            .iter()
            .map(|entry| mean_and_standard_error(&entry[..]))
            .unzip();
        let mut jacobian = DMatrix::from_vec(d, d, means);
        if description.is_gradient(estimation) {
            jacobian = (&jacobian + jacobian.transpose()) / 2.0;
        }
        Ok((
            jacobian,
            errors.into_iter().fold(0.0, f64::max),
            mean_square.sqrt(),
        ))
    }
}
