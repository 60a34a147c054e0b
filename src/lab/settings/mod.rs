//! A problem with a value for every setting: those that were chosen, and defaults that suit them.

mod declare;
mod file;
mod rules;
mod source;
mod value;

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

pub(crate) use declare::{Key, MOST_STEPS, Scope};
pub(crate) use file::{Origin, SettingsInput, key};
pub(crate) use rules::{Keep, MOST_BATCHES};
pub(crate) use source::Source;
pub(crate) use value::{Domain, Value};

use super::pilot;
use crate::approximation::{
    Averaging, ChainSpec, Description, Estimator, GainRule, Horizon, Problem, Projection, Recursion, Restart,
};
use crate::error::{Error, Result};
use crate::problem::Parameters;
use crate::problem::walk::Walk;
use crate::text::{Named, exact, named, rounded};
use crate::theory::{Orders, Sandwich};

named! {
    /// How a confidence region is made.
    RegionMethod {
        Replications = "replications",
        PlugIn = "plug-in",
        BatchMeans = "batch-means",
        RandomScaling = "random-scaling",
    }
}

impl RegionMethod {
    pub(crate) fn needs_average(self) -> bool {
        matches!(self, Self::BatchMeans | Self::RandomScaling)
    }
}

/// The settings that a user has chosen.
pub(crate) type Overrides = BTreeMap<Key, Value>;

/// A value for every setting. `declare.rs` describes each.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Resolved {
    pub(crate) recursion: Recursion,
    pub(crate) parameters: Parameters,
    pub(crate) m: u64,
    pub(crate) delta: f64,
    pub(crate) region: RegionMethod,
    pub(crate) truth: Option<Vec<f64>>,
    pub(crate) chains: u64,
    pub(crate) steps: u64,
    pub(crate) budget: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) threads: Option<u64>,
}

impl Resolved {
    pub(crate) fn with(mut self, overrides: &Overrides) -> Self {
        for (&key, value) in overrides {
            self.set(key, value);
        }
        self
    }

    /// The chosen values, and for the rest the problem's defaults under the chosen method.
    fn resolve(problem: &dyn Problem, overrides: &Overrides) -> Self {
        let (description, is_chosen) = (problem.description(), |key| overrides.contains_key(&key));
        let mut estimation = Self::default().with(overrides).recursion.estimation;
        if !is_chosen(Key::Estimator) {
            estimation.estimator = description.estimators[0];
        }
        if !is_chosen(Key::Restart)
            && description.horizon == Horizon::SteadyState
            && estimation.estimator == Estimator::Ipa
        {
            estimation.restart = Restart::Carry;
        }
        let defaults = problem.defaults(estimation);
        let (recursion, m, chains, steps) = (defaults.recursion, defaults.m, defaults.chains, defaults.steps);
        let mut values =
            Self { recursion, m, chains, steps, delta: 0.05, seed: 1, ..Self::default() }.with(overrides);
        if !is_chosen(Key::Averaging) && values.region.needs_average() {
            values.recursion.averaging = Averaging::Polyak;
        }
        if !is_chosen(Key::Gamma) && values.recursion.is_averaged() {
            // Averaging wants γ well below 1, and a growing variance wants 2γ + v above 1.
            let v = Orders::of(description, estimation).exponents(&values.recursion).variance;
            values.recursion.gamma = rounded((0.6 - v / 2.0).clamp(0.65, 0.95), 2);
        }
        if !is_chosen(Key::Steps) && values.budget.is_some() {
            values.steps = MOST_STEPS;
        }
        match (is_chosen(Key::M), is_chosen(Key::Chains)) {
            (true, false) => values.chains = values.chains.max(values.m),
            (false, true) => values.m = values.m.min(values.chains).max(description.dimension() as u64 + 1),
            _ => {}
        }
        values
    }
}

/// A problem with settings that are known to make sense together.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) source: Source,
    pub(crate) problem: Arc<dyn Problem>,
    pub(crate) overrides: Overrides,
    values: Resolved,
    /// What a pilot run picked, in words.
    pilot_note: Option<String>,
}

impl Deref for Settings {
    type Target = Resolved;

    fn deref(&self) -> &Resolved {
        &self.values
    }
}

impl Settings {
    /// Builds the problem and, if it needs a gain, picks one by a pilot run.
    pub(crate) fn open(source: Source, overrides: Overrides) -> Result<Self> {
        let problem = source.build(&Resolved::default().with(&overrides).parameters)?;
        let settings = Self::checked(source, problem, overrides)?;
        if !settings.source.needs_pilot() || settings.overrides.contains_key(&Key::A) {
            return Ok(settings);
        }
        let [offset, start] = [Key::Offset, Key::Start].map(|key| !settings.overrides.contains_key(&key));
        let pick = settings
            .threads()?
            .install(|| pilot::pick(&settings.chain_spec(), pilot::Freedom { offset, start }))?;
        let mut note =
            format!("A pilot run picked a = {} with offset = {}.", exact(pick.a), exact(pick.offset));
        let start = pick.start.map(|start| (Key::Start, Value::Point(start)));
        if let Some((key, value)) = &start {
            note += &format!(
                " No one gain brought chains in from all over the box, so they start at {}.",
                key.text(value)
            );
        }
        let picked =
            [(Key::A, Value::Real(pick.a)), (Key::Offset, Value::Real(pick.offset))].into_iter().chain(start);
        Ok(Self { pilot_note: Some(note), ..settings.with(picked)? })
    }

    /// A built-in problem with settings written as `"a=0.3 m=10"`.
    pub(crate) fn builtin(name: &str, assignments: &str) -> Result<Self> {
        let choose = |assignment: &str| {
            let (name, text) = assignment.split_once('=').unwrap_or((assignment, ""));
            let key = key(name)?;
            Ok((key, key.parse(text)?))
        };
        let overrides = assignments.split_whitespace().map(choose).collect::<Result<_>>()?;
        Self::open(Source::Builtin(crate::problem::find(name)?), overrides)
    }

    fn checked(source: Source, problem: Arc<dyn Problem>, overrides: Overrides) -> Result<Self> {
        let settings = Self {
            values: Resolved::resolve(&*problem, &overrides),
            source,
            problem,
            overrides,
            pilot_note: None,
        };
        rules::check(&settings).map(|()| settings)
    }

    /// The same problem with more choices made.
    pub(crate) fn with(&self, changes: impl IntoIterator<Item = (Key, Value)>) -> Result<Self> {
        self.with_only(self.overrides.clone().into_iter().chain(changes).collect())
    }

    /// The same problem with just these choices.
    pub(crate) fn with_only(&self, overrides: Overrides) -> Result<Self> {
        let parameters = Resolved::default().with(&overrides).parameters;
        let problem = if parameters == self.parameters {
            Arc::clone(&self.problem)
        } else {
            self.source.build(&parameters)?
        };
        let keeps_gain =
            [Key::A, Key::Offset].iter().all(|key| overrides.get(key) == self.overrides.get(key));
        Ok(Self {
            pilot_note: self.pilot_note.clone().filter(|_| keeps_gain),
            ..Self::checked(self.source.clone(), problem, overrides)?
        })
    }

    pub(crate) fn description(&self) -> &Description {
        self.problem.description()
    }

    pub(crate) fn dimension(&self) -> usize {
        self.description().dimension()
    }

    pub(crate) fn walk(&self) -> Option<&Walk> {
        (&*self.problem as &dyn Any).downcast_ref()
    }

    pub(crate) fn orders(&self) -> Orders {
        Orders::of(self.description(), self.recursion.estimation)
    }

    pub(crate) fn chain_spec(&self) -> ChainSpec {
        let variance_exponent = self.sandwich().variance_exponent;
        ChainSpec {
            problem: Arc::clone(&self.problem),
            recursion: self.recursion.clone(),
            seed: self.seed,
            variance_exponent,
        }
    }

    pub(crate) fn sandwich(&self) -> Sandwich {
        let variance_exponent = self.orders().exponents(&self.recursion).variance;
        Sandwich { gamma: self.recursion.gamma, variance_exponent, averaged: self.recursion.is_averaged() }
    }

    pub(crate) fn is_boxed(&self) -> bool {
        self.recursion.projection == Projection::Box
    }

    /// Whether the method needs every chain to measure its Jacobian, so that this counts as work.
    pub(crate) fn pays_for_jacobians(&self) -> bool {
        self.region == RegionMethod::PlugIn || self.recursion.gain_rule == GainRule::Adaptive
    }

    /// A chain's work: on its estimates, and on Jacobians if its method needs them.
    pub(crate) fn charged_work(&self, work: f64, jacobian_work: Option<f64>) -> f64 {
        work + jacobian_work.filter(|_| self.pays_for_jacobians()).unwrap_or(0.0)
    }

    pub(crate) fn threads(&self) -> Result<rayon::ThreadPool> {
        thread_pool(self.threads)
    }

    /// The chains in one experiment.
    pub(crate) fn experiment_size(&self) -> usize {
        if self.region == RegionMethod::Replications { self.m as usize } else { 1 }
    }

    pub(crate) fn experiments(&self) -> usize {
        self.chains as usize / self.experiment_size()
    }

    /// Whether the two differ at most in m and δ, which are views of one simulation.
    pub(crate) fn same_simulation(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.problem, &other.problem)
            && Resolved { m: other.m, delta: other.delta, ..self.values.clone() } == other.values
    }

    pub(crate) fn applies(&self, key: Key) -> bool {
        key.declaration().scope.holds(self)
    }

    /// The settings that have an effect on the results.
    pub(crate) fn in_force(&self) -> impl Iterator<Item = (Key, Value)> + '_ {
        Key::ALL
            .iter()
            .filter(|&&key| self.applies(key) && key != Key::Threads)
            .map(|&key| (key, self.get(key)))
    }

    /// How these settings differ from `other`, as `a 1.5`. Defaults that followed a choice are left out.
    pub(crate) fn differences(&self, other: &Self) -> Vec<String> {
        if self.source.title() != other.source.title() {
            return vec![self.source.title()];
        }
        let mut changed: Vec<_> = self.in_force().filter(|(key, value)| *value != other.get(*key)).collect();
        let was_chosen = |(key, _): &(Key, Value)| self.overrides.get(key) != other.overrides.get(key);
        if changed.iter().any(was_chosen) {
            changed.retain(was_chosen);
        }
        let written = |(key, value): (Key, Value)| match value {
            Value::Choice(name) if !["true", "false", "none"].contains(&name) => name.into(),
            Value::Real(x) => format!("{} {}", key.declaration().symbol, exact(rounded(x, 3))),
            _ => format!("{} {}", key.declaration().symbol, key.text(&value)),
        };
        changed.into_iter().map(written).collect()
    }

    /// Choices made for the user, and choices of hers that have no effect.
    pub(crate) fn notes(&self) -> Vec<String> {
        let idle = self.overrides.keys().filter(|&&key| !self.applies(key));
        let idle = idle.map(|key| {
            format!("{key} has no effect here: it applies {}.", key.declaration().scope.describe())
        });
        let is_too_wide = self.applies(Key::Probe)
            && self.is_boxed()
            && self.recursion.probe > self.description().bounds.least_width() / 2.0;
        let cut = is_too_wide.then(|| {
            "The probe is wider than the box allows, so it is cut until it has shrunk. Lower probe.".into()
        });
        self.description()
            .notes
            .iter()
            .cloned()
            .chain(self.pilot_note.clone())
            .chain(cut)
            .chain(idle)
            .collect()
    }

    /// The problem and its settings, in a sentence. A no-break space keeps each value with its name.
    pub(crate) fn describe(&self) -> String {
        let is_telling = |(key, value): &(Key, Value)| *value != Value::Absent || *key == Key::Start;
        let values =
            self.in_force().filter(is_telling).map(|(key, value)| format!("{key}\u{a0}{}", key.text(&value)));
        format!("{}: {}.", self.source.title(), values.collect::<Vec<_>>().join(", "))
    }

    /// The command line that opens these settings in the lab.
    pub(crate) fn command_line(&self) -> String {
        let overrides = self.overrides.iter().filter(|&(&key, _)| self.applies(key) && key != Key::Seed);
        let flags = overrides.flat_map(|(key, value)| [format!("--{key}"), key.text(value)]);
        let words =
            self.source.arguments().into_iter().chain(flags).chain(["--seed".into(), self.seed.to_string()]);
        crate::text::printable(&format!("monro {}", shell_words::join(words)))
    }
}

/// So many threads, or one for each core.
pub(crate) fn thread_pool(threads: Option<u64>) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0) as usize).build();
    pool.map_err(|cause| Error::Failed(format!("cannot start threads: {cause}. Lower --threads.")))
}

#[cfg(test)]
mod tests;
