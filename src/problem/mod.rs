//! The problems that monro can run: the catalogue of built-in problems, and users' own problems (in
//! [`user`]).
//!
//! Each problem implements [`Problem`], which gives its description, its default settings, its
//! samplers and any exact results such as the true optimum θ*. `experiment::settings` looks up a
//! [`CatalogueEntry`] by name, and builds an [`Instance`] from it and from the user's
//! [`Parameters`].

mod binomial;
mod bowl;
mod job;
mod learning;
pub(crate) mod off_policy;
pub(crate) mod profile;
mod queue;
mod story;
mod surface;
mod tail_limit;
pub(crate) mod urn;
pub(crate) mod user;
pub(crate) mod walk;
mod wells;

use std::sync::Arc;

#[cfg(test)]
pub(crate) use bowl::bowl_at;
pub(crate) use story::Story;

use crate::approximation::{Description, ErrorOrders, Estimation, Problem, Recursion};
use crate::error::{Result, bad_input};
use crate::input::simulator::{DEFAULT_SEED_BITS, Simulator};
use crate::text::{excerpt, named, suggestion};

/// The settings that configure a problem, as opposed to the algorithm that solves it. Each field
/// applies to only one [`Family`] of problems.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameters {
    /// The observed number of successes, in the problem `binomial`.
    pub(crate) successes: u64,
    /// The number of trials, in the problem `binomial`.
    pub(crate) trials: u64,
    /// The tail probability α that defines the upper confidence limit in the problem `binomial`: at
    /// the limit, at most the observed number of successes occur with probability α.
    pub(crate) tail: f64,
    /// The two-sided confidence level of the profile confidence limits for a logistic regression's
    /// coefficient.
    pub(crate) level: f64,
    /// Whether the lower or the upper profile confidence limit is sought.
    pub(crate) side: profile::Side,
    /// The statistic by which simulated data sets are ranked against the observed data, when a
    /// profile confidence limit is sought.
    pub(crate) statistic: profile::Statistic,
    /// The state in which the Markov chain's paths start, in a control-variate problem. `None`
    /// means the middle state.
    pub(crate) start_state: Option<u64>,
    /// The probability that an update is made in the first of the two states, in the problem
    /// `off-policy`.
    pub(crate) first_state_probability: f64,
    /// The number of seconds that an external simulator may take for one call, or may lag behind
    /// its usual pace, before it times out.
    pub(crate) timeout: f64,
    /// The number of processes to start for an external simulator. `None` means one for each
    /// thread.
    pub(crate) workers: Option<u64>,
    /// The number of bits in each random seed that is sent to an external simulator.
    pub(crate) seed_bits: u64,
}

impl Default for Parameters {
    fn default() -> Self {
        let (side, statistic) = Default::default();
        Self {
            successes: 60,
            trials: 100,
            tail: 0.005,
            level: 0.95,
            side,
            statistic,
            start_state: None,
            first_state_probability: 0.5,
            timeout: 10.0,
            workers: None,
            seed_bits: DEFAULT_SEED_BITS,
        }
    }
}

/// A class of problems that read the same fields of [`Parameters`]. The family decides which
/// problem-specific settings a user may give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    /// Problems that have no problem-specific settings.
    Plain,
    /// The problem `binomial`, which has the settings `successes`, `trials` and `tail`.
    Binomial,
    /// Profile confidence limits in logistic regression, which have the settings `level`, `side`
    /// and `statistic`.
    ProfileLimit,
    /// Control-variate problems on a Markov chain, which have the setting `from` (the starting
    /// state).
    Walk,
    /// The problem `off-policy`, which has the setting `share` (the probability of updating its
    /// first state).
    OffPolicy,
    /// A user's simulator that runs in another process, which has the settings `timeout`, `workers`
    /// and `seed-bits`.
    Command,
}

named! {
    /// The heading under which a built-in problem is listed.
    Group {
        Surfaces = "Known surfaces",
        Simulations = "Simulated queues and jobs",
        Limits = "Confidence limits",
        ControlVariates = "Control variates",
        Learning = "Learning from experience",
    }
}

/// A problem that is ready to simulate, tagged with its kind. The kind decides which study (a
/// problem-specific analysis in `experiment::study`) accompanies a run.
#[derive(Clone)]
pub(crate) enum Instance {
    /// A problem that needs no problem-specific analysis.
    Plain(Arc<dyn Problem>),
    /// A user's own problem, with the simulator that evaluates it and counts the evaluations.
    User(Arc<dyn Problem>, Arc<Simulator>),
    /// The problem of tuning a control variate for a Markov chain's total cost.
    ControlVariate(Arc<walk::Walk>),
    /// A problem whose root is a confidence limit: the parameter value at which a tail probability
    /// equals `tail`.
    ConfidenceLimit {
        problem: Arc<dyn Problem>,
        tail: f64,
    },
    /// The problem `urn`, in which the share of red balls converges to either 0 or 1.
    Urn(Arc<dyn Problem>),
    /// The problem `off-policy`, in which temporal-difference learning can diverge.
    OffPolicy(Arc<dyn Problem>),
}

impl Instance {
    /// Wraps a user's simulator as a problem, which takes a few trial calls of the simulator.
    /// `default_size` holds the default number of chains (independent runs) and the default number
    /// of iterations. The simulator is sent seeds of `seed_bits` bits.
    pub(crate) fn from_simulator(
        simulator: Simulator,
        default_size: [u64; 2],
        seed_bits: u64,
    ) -> Result<Self> {
        let simulator = Arc::new(simulator);
        let problem = user::BlackBox::new(Arc::clone(&simulator), default_size, seed_bits)?;
        Ok(Self::User(
            user::orient_equations(Arc::new(problem))?,
            simulator,
        ))
    }

    pub(crate) fn problem(&self) -> Arc<dyn Problem> {
        match self {
            Self::Plain(problem)
            | Self::User(problem, _)
            | Self::Urn(problem)
            | Self::OffPolicy(problem)
            | Self::ConfidenceLimit { problem, .. } => Arc::clone(problem),
            Self::ControlVariate(walk) => walk.clone(),
        }
    }
}

/// A built-in problem's name, summary and constructor, as listed in [`CATALOGUE`].
#[derive(Debug)]
pub(crate) struct CatalogueEntry {
    pub(crate) name: &'static str,
    /// A one-sentence description of the problem, short enough for one row of the problem menu on
    /// an 80-column screen.
    pub(crate) summary: &'static str,
    pub(crate) story: &'static Story,
    pub(crate) group: Group,
    pub(crate) family: Family,
    pub(crate) build: fn(&Parameters) -> Result<Instance>,
}

/// Every built-in problem, ordered by the heading ([`Group`]) under which it is listed. The first
/// entry is the default problem.
pub(crate) const CATALOGUE: &[CatalogueEntry] = &[
    bowl::ENTRY,
    wells::ENTRY,
    queue::QUEUE,
    queue::RATES,
    queue::DEADLINE,
    queue::MODEL_1,
    queue::MODEL_2,
    job::JOB,
    job::DEADLINE,
    binomial::ENTRY,
    profile::BABIES,
    walk::WALK,
    walk::STEEP,
    urn::ENTRY,
    learning::TD,
    learning::Q_LEARNING,
    off_policy::ENTRY,
];

/// Looks up a built-in problem by name. For an unknown name, the error suggests a similar name if
/// there is one.
pub(crate) fn find(name: &str) -> Result<&'static CatalogueEntry> {
    CATALOGUE
        .iter()
        .find(|entry| entry.name == name)
        .ok_or_else(|| {
            let close = suggestion(name, CATALOGUE.iter().map(|entry| entry.name));
            bad_input!(
                "unknown problem `{}`.{close} `monro list` shows them all.",
                excerpt(name)
            )
        })
}

/// Returns `recursion` set to use the gradient estimation method `estimation`, with the schedules
/// of batch size, horizon and finite-difference width that theory predicts to converge fastest for
/// that method. See [`ErrorOrders::best_schedules`].
fn with_best_schedules(
    description: &Description,
    estimation: Estimation,
    recursion: Recursion,
) -> Recursion {
    ErrorOrders::of(description, estimation).best_schedules(&Recursion {
        estimation,
        ..recursion
    })
}

#[cfg(test)]
mod tests;
