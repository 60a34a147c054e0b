//! The common interface to a user's simulator. One call takes a point and a random seed, and
//! returns one noisy observation.
//!
//! An [`Oracle`] does the simulating, whether by a formula, a Rust type or another process.
//! [`Simulator`] wraps the oracle, counts its calls and failures, and turns maximisation into
//! minimisation.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use crate::approximation::{Gate, Goal};
use crate::error::{Error, Result, refuse};
use crate::input::coordinate::Coordinate;
use crate::text::{format_round_trip, named, rounded};

/// The default number of bits in a seed that is sent to a simulator. Such a seed fits a signed 32-bit
/// integer, which is all that R's `set.seed` accepts.
pub(crate) const DEFAULT_SEED_BITS: u64 = 31;

named! {
    /// The kind of output that a simulator returns for each point.
    AnswerKind {
        /// One noisy value of the objective.
        Values = "values",
        /// A noisy gradient of the objective.
        Gradients = "gradients",
        /// A noisy value of the objective, followed by a noisy gradient.
        Both = "values gradients",
        /// The noisy residuals of the equations whose root is sought, one for each coordinate.
        Residuals = "residuals",
    }
}

impl AnswerKind {
    /// Whether the simulator's output includes a value of the objective.
    pub(crate) fn has_value(self) -> bool {
        matches!(self, Self::Values | Self::Both)
    }

    /// How many numbers a simulator returns for one point, if the problem has `d` coordinates.
    pub(crate) fn width(self, d: usize) -> usize {
        usize::from(self.has_value()) + if self == Self::Values { 0 } else { d }
    }
}

/// A request to simulate a batch of points, each with its own random seed.
pub(crate) struct SampleRequest<'a> {
    pub(crate) simulator: &'a Simulator,
    pub(crate) points: &'a [Vec<f64>],
    pub(crate) seeds: &'a [u64],
    /// The signal by which another thread pauses or cancels the simulation.
    pub(crate) gate: &'a Gate,
}

/// The backend that evaluates a user's problem at given points: a formula, a Rust type or another
/// process.
pub(crate) trait Oracle: Send + Sync {
    /// Simulates every point of `question`, and returns the outputs concatenated in the order of
    /// the points. An output that contains a non-finite number marks a failed call at that point.
    fn ask(&self, question: &SampleRequest) -> Result<Vec<f64>>;
}

/// Thread-safe counts of a simulator's calls and failed calls. One call simulates one point.
#[derive(Debug, Default)]
pub(crate) struct CallCounts {
    made: AtomicU64,
    failed: AtomicU64,
    /// A description of the first failed call, including the point at which it failed.
    pub(crate) first_failure: OnceLock<String>,
}

impl CallCounts {
    pub(crate) fn made(&self) -> u64 {
        self.made.load(Ordering::Relaxed)
    }

    pub(crate) fn failed(&self) -> u64 {
        self.failed.load(Ordering::Relaxed)
    }

    /// Adds `calls` to the number of simulator calls made.
    pub(crate) fn add(&self, calls: u64) {
        self.made.fetch_add(calls, Ordering::Relaxed);
    }
}

/// A user's simulator: the [`Oracle`] that evaluates points, together with the problem's
/// coordinates and goal, what is known about the output, and the count of calls.
pub(crate) struct Simulator {
    pub(crate) coordinates: Vec<Coordinate>,
    pub(crate) answers: AnswerKind,
    pub(crate) goal: Goal,
    /// Whether the output for a fixed seed may be discontinuous in the parameter θ. A formula is
    /// inspected for discontinuities. For any other simulator this is true, since its code cannot
    /// be inspected.
    pub(crate) may_jump: bool,
    /// Whether the output may depend on the random seed. False only for a formula that draws no
    /// random numbers.
    pub(crate) may_be_random: bool,
    /// Whether the simulator is code that monro cannot inspect, rather than a formula.
    pub(crate) is_opaque: bool,
    pub(crate) calls: Arc<CallCounts>,
    oracle: Box<dyn Oracle>,
}

impl Simulator {
    /// Wraps an `oracle` that is treated as a black box, so its output is assumed to be random and
    /// possibly discontinuous. The goal is to find a root if the oracle returns residuals, and
    /// otherwise to minimise.
    pub(crate) fn new(
        coordinates: &[Coordinate],
        answers: AnswerKind,
        oracle: impl Oracle + 'static,
    ) -> Self {
        Self {
            coordinates: coordinates.into(),
            answers,
            goal: if answers == AnswerKind::Residuals {
                Goal::Root
            } else {
                Goal::Minimise
            },
            may_jump: true,
            may_be_random: true,
            is_opaque: true,
            calls: Arc::default(),
            oracle: Box::new(oracle),
        }
    }

    /// Sets the goal. Fails if the goal does not suit the simulator's output: finding a root needs
    /// residuals, and minimising or maximising needs values or gradients.
    pub(crate) fn set_goal(&mut self, goal: Goal) -> Result<()> {
        match (self.answers, goal) {
            (AnswerKind::Residuals, Goal::Root) => {}
            (AnswerKind::Residuals, Goal::Minimise) => {
                refuse!(
                    "this simulator gives residuals, which have a root but no minimum. Ask \
                     for a root instead."
                )
            }
            (AnswerKind::Residuals, Goal::Maximise) => {
                refuse!(
                    "this simulator gives residuals, which have a root but no maximum. Ask \
                     for a root instead."
                )
            }
            (answers, Goal::Root) => refuse!(
                "a root needs residuals, and this simulator gives {answers}. Leave out --root."
            ),
            _ => {}
        }
        self.goal = goal;
        Ok(())
    }

    /// How many numbers this simulator returns for one point.
    pub(crate) fn width(&self) -> usize {
        self.answers.width(self.coordinates.len())
    }

    /// Formats `point` with the coordinates' names for a message, such as `x = 1.5, y = -2`.
    pub(crate) fn format_point(&self, point: &[f64]) -> String {
        format_point(
            self.coordinates.iter().map(|coordinate| &coordinate.name),
            point,
        )
    }

    /// The error to report when the simulator has failed at every point tried. The message quotes
    /// the first failure.
    pub(crate) fn all_calls_failed_error(&self) -> Error {
        let cause = self.calls.first_failure.get().map_or("", String::as_str);
        Error::Failed(format!(
            "the simulation failed at every point tried: {cause}. Fix that, or narrow the \
             bounds."
        ))
    }

    /// Simulates each point with the corresponding seed, and counts the calls and failures. If the
    /// goal is to maximise, the outputs are negated, so that the caller can always minimise.
    pub(crate) fn ask(&self, points: &[Vec<f64>], seeds: &[u64], gate: &Gate) -> Result<Replies> {
        gate.wait_if_paused()?;
        self.calls.add(points.len() as u64);
        let mut numbers = self.oracle.ask(&SampleRequest {
            simulator: self,
            points,
            seeds,
            gate,
        })?;
        if self.goal == Goal::Maximise {
            for x in &mut numbers {
                *x = -*x;
            }
        }
        let replies = Replies {
            numbers,
            width: self.width(),
        };
        for k in (0..points.len()).filter(|&k| replies.get(k).is_none()) {
            self.calls.failed.fetch_add(1, Ordering::Relaxed);
            self.calls.first_failure.get_or_init(|| {
                format!(
                    "the sample at {} is not finite",
                    self.format_point(&points[k])
                )
            });
        }
        Ok(replies)
    }
}

/// Formats `point` with the coordinates' `names` for a message, such as `x = 1.5, y = -2`. Numbers
/// are rounded to six significant digits.
pub(crate) fn format_point<'a>(names: impl Iterator<Item = &'a String>, point: &[f64]) -> String {
    let parts = names
        .zip(point)
        .map(|(name, &x)| format!("{name} = {}", format_round_trip(rounded(x, 6))));
    parts.collect::<Vec<_>>().join(", ")
}

/// A simulator's outputs for a batch of points.
pub(crate) struct Replies {
    /// The outputs for all the points, concatenated in the order of the points.
    numbers: Vec<f64>,
    /// How many numbers the simulator returns for one point.
    width: usize,
}

impl Replies {
    /// The simulator's output for point `k` of the batch. `None` if that call failed, meaning that
    /// the output contains a non-finite number.
    pub(crate) fn get(&self, k: usize) -> Option<&[f64]> {
        Some(&self.numbers[k * self.width..][..self.width])
            .filter(|answer| answer.iter().all(|x| x.is_finite()))
    }
}
