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
pub(crate) use file::{Draft, Origin, key};
pub(crate) use rules::{Keep, MOST_BATCHES};
pub(crate) use source::Source;
pub(crate) use value::{Domain, Value};

use super::pilot;
use crate::approximation::{
    Averaging, Description, Estimator, GainRule, Horizon, Plan, Problem, Projection, Recipe, Restart,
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
pub(crate) type Choices = BTreeMap<Key, Value>;

/// A value for every setting. `declare.rs` describes each.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values {
    pub(crate) recipe: Recipe,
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

impl Values {
    pub(crate) fn with(mut self, chosen: &Choices) -> Self {
        for (&key, value) in chosen {
            self.set(key, value);
        }
        self
    }

    /// The chosen values, and for the rest the problem's defaults under the chosen method.
    fn resolve(problem: &dyn Problem, chosen: &Choices) -> Self {
        let (description, is_chosen) = (problem.description(), |key| chosen.contains_key(&key));
        let mut method = Self::default().with(chosen).recipe.method;
        if !is_chosen(Key::Estimator) {
            method.estimator = description.estimators[0];
        }
        if !is_chosen(Key::Restart)
            && description.horizon == Horizon::SteadyState
            && method.estimator == Estimator::Ipa
        {
            method.restart = Restart::Carry;
        }
        let preset = problem.preset(method);
        let (recipe, m, chains, steps) = (preset.recipe, preset.m, preset.chains, preset.steps);
        let mut values =
            Self { recipe, m, chains, steps, delta: 0.05, seed: 1, ..Self::default() }.with(chosen);
        if !is_chosen(Key::Averaging) && values.region.needs_average() {
            values.recipe.averaging = Averaging::Polyak;
        }
        if !is_chosen(Key::Gamma) && values.recipe.is_averaged() {
            // Averaging wants γ well below 1, and a growing variance wants 2γ + v above 1.
            let v = Orders::of(description, method).exponents(&values.recipe).variance;
            values.recipe.gamma = rounded((0.6 - v / 2.0).clamp(0.65, 0.95), 2);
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
    pub(crate) chosen: Choices,
    values: Values,
    /// What a pilot run picked, in words.
    pilot_note: Option<String>,
}

impl Deref for Settings {
    type Target = Values;

    fn deref(&self) -> &Values {
        &self.values
    }
}

impl Settings {
    /// Builds the problem and, if it needs a gain, picks one by a pilot run.
    pub(crate) fn open(source: Source, chosen: Choices) -> Result<Self> {
        let problem = source.build(&Values::default().with(&chosen).parameters)?;
        let settings = Self::checked(source, problem, chosen)?;
        if !settings.source.needs_pilot() || settings.chosen.contains_key(&Key::A) {
            return Ok(settings);
        }
        let [offset, start] = [Key::Offset, Key::Start].map(|key| !settings.chosen.contains_key(&key));
        let pick = settings
            .threads()?
            .install(|| pilot::pick(&settings.plan(), pilot::Freedom { offset, start }))?;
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
        let chosen = assignments.split_whitespace().map(choose).collect::<Result<_>>()?;
        Self::open(Source::Builtin(crate::problem::find(name)?), chosen)
    }

    fn checked(source: Source, problem: Arc<dyn Problem>, chosen: Choices) -> Result<Self> {
        let settings =
            Self { values: Values::resolve(&*problem, &chosen), source, problem, chosen, pilot_note: None };
        rules::check(&settings).map(|()| settings)
    }

    /// The same problem with more choices made.
    pub(crate) fn with(&self, changes: impl IntoIterator<Item = (Key, Value)>) -> Result<Self> {
        self.with_only(self.chosen.clone().into_iter().chain(changes).collect())
    }

    /// The same problem with just these choices.
    pub(crate) fn with_only(&self, chosen: Choices) -> Result<Self> {
        let parameters = Values::default().with(&chosen).parameters;
        let problem = if parameters == self.parameters {
            Arc::clone(&self.problem)
        } else {
            self.source.build(&parameters)?
        };
        let keeps_gain = [Key::A, Key::Offset].iter().all(|key| chosen.get(key) == self.chosen.get(key));
        Ok(Self {
            pilot_note: self.pilot_note.clone().filter(|_| keeps_gain),
            ..Self::checked(self.source.clone(), problem, chosen)?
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
        Orders::of(self.description(), self.recipe.method)
    }

    pub(crate) fn plan(&self) -> Plan {
        let variance_exponent = self.sandwich().variance_exponent;
        Plan {
            problem: Arc::clone(&self.problem),
            recipe: self.recipe.clone(),
            seed: self.seed,
            variance_exponent,
        }
    }

    pub(crate) fn sandwich(&self) -> Sandwich {
        let variance_exponent = self.orders().exponents(&self.recipe).variance;
        Sandwich { gamma: self.recipe.gamma, variance_exponent, averaged: self.recipe.is_averaged() }
    }

    pub(crate) fn is_boxed(&self) -> bool {
        self.recipe.projection == Projection::Box
    }

    /// Whether the method needs every chain to measure its slope, so that this counts as work.
    pub(crate) fn pays_for_slopes(&self) -> bool {
        self.region == RegionMethod::PlugIn || self.recipe.gain_rule == GainRule::Adaptive
    }

    /// A chain's cost, from its work on estimates and on slopes.
    pub(crate) fn cost(&self, work: f64, slope_work: Option<f64>) -> f64 {
        work + slope_work.filter(|_| self.pays_for_slopes()).unwrap_or(0.0)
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
            && Values { m: other.m, delta: other.delta, ..self.values.clone() } == other.values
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
        let was_chosen = |(key, _): &(Key, Value)| self.chosen.get(key) != other.chosen.get(key);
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
        let idle = self.chosen.keys().filter(|&&key| !self.applies(key));
        let idle = idle.map(|key| {
            format!("{key} has no effect here: it applies {}.", key.declaration().scope.describe())
        });
        let is_too_wide = self.applies(Key::Probe)
            && self.is_boxed()
            && self.recipe.probe > self.description().bounds.least_width() / 2.0;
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
        let chosen = self.chosen.iter().filter(|&(&key, _)| self.applies(key) && key != Key::Seed);
        let flags = chosen.flat_map(|(key, value)| [format!("--{key}"), key.text(value)]);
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
