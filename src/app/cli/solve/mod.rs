//! `monro solve`, which seeks the best answer to a user's problem within a budget of simulation
//! calls. This file turns the flags into a [`Task`] for [`crate::solve`], and [`report`] formats
//! the answer.

mod report;

use clap::{ArgMatches, Command};
use report::SolutionReport;

use super::arguments;
use super::flags::{self, option, switch};
use super::output::Format;
use super::own_problem;
use super::progress::with_progress;
use crate::app::tui;
use crate::approximation::{Estimator, Start};
use crate::error::{Error, Result, refuse};
use crate::experiment::settings::{
    Key, Overrides, ProblemInput, Resolved, SettingsInput, parse_count,
};
use crate::input::simulator::{Simulator, caller_simulator};
use crate::solve::{self, Task};

const EXAMPLES: &str = "\
Examples:
  monro solve --minimise 'abs(x - exponential())' --bounds x=0:inf --start 1
  monro solve --maximise 'p * bernoulli(exp(-p/20))' --bounds p=0:100 --calls 20000 --watch
  monro solve --function model.py:cost --bounds speed=0.1:5 --calls 2000 --workers 8
  monro solve --command 'python3 profit.py' --maximise --bounds price=0:50";

/// The settings that `monro solve` uses. Any others in a settings file are ignored.
const KEYS: [Key; 8] = [
    Key::Let,
    Key::Start,
    Key::Delta,
    Key::Seed,
    Key::Estimator,
    Key::Workers,
    Key::Timeout,
    Key::SeedBits,
];

/// Default budget of calls when the problem is a formula, which is cheap to evaluate.
const DEFAULT_FORMULA_CALLS: u64 = 20_000;

pub(super) fn command() -> Command {
    let file = clap::Arg::new("problem")
        .value_name("FILE.toml")
        .help("A settings file with a formula, or with the bounds for --function or --command");
    let command = Command::new("solve")
        .about("Find the best answer within a budget of simulation calls")
        .after_help(EXAMPLES)
        .arg(file);
    let help = |key| match key {
        Key::Start => "A first guess. It is needed if a bound is infinite",
        Key::Estimator => "central uses finite differences, even if the problem gives gradients",
        Key::Workers => {
            "Number of simulator processes [default: one per core]. It does not affect the answer"
        }
        key => key.declaration().help,
    };
    own_problem::with_flags(command)
        .args([
            option(
                "calls",
                "N",
                "Maximum number of simulation calls [default: 2000, or 20000 for a formula]",
            )
            .allow_hyphen_values(true),
            switch("watch", "Show the search as it goes"),
            Format::argument(),
            // Only for the Python module, which ships with this binary. The flag is not stable.
            switch(
                "caller",
                "Request samples from the calling program, on standard output",
            )
            .hide(true),
        ])
        .args(arguments::look_flags())
        .args(KEYS.map(|key| arguments::setting_flag(key).help(help(key))))
        .mut_arg("estimator", |arg| flags::with_completions(arg, ["central"]))
}

/// Reads the problem and its settings from the flags, which take precedence over the settings file
/// if one is named.
fn input(matches: &ArgMatches) -> Result<SettingsInput> {
    let from_flags = arguments::input_from_flags(matches)?;
    let input = match flags::text(matches, "problem") {
        Some(name) if crate::problem::find(name).is_ok() => refuse!(
            "`{name}` is built in, and `solve` is for a problem of your own. Use `monro run \
             {name}`."
        ),
        Some(file) => SettingsInput::read(file.as_ref())?.overlaid(from_flags),
        None => from_flags,
    };
    if input.problem.is_none() && !matches.get_flag("caller") {
        refuse!(
            "there is nothing to solve. Give --minimise, --maximise, --root, --function or \
             --command, with --bounds."
        );
    }
    Ok(input)
}

/// The finite-difference estimator that the flags or the settings file ask for, if any. The flag
/// `--estimator` accepts only `central`.
fn difference(
    matches: &ArgMatches,
    overrides: &Overrides,
    values: &Resolved,
) -> Result<Option<Estimator>> {
    let estimator = Some(values.recursion.estimation.estimator)
        .filter(|estimator| overrides.has(Key::Estimator) && estimator.is_difference());
    if matches.contains_id("estimator") && estimator != Some(Estimator::Central) {
        refuse!(
            "the only estimator to choose here is central. Leave out --estimator to use the \
             best available one."
        );
    }
    Ok(estimator)
}

/// The budget of simulation calls: the value of `--calls`, or else the default for the kind of
/// problem.
fn calls(matches: &ArgMatches, is_formula: bool) -> Result<u64> {
    match flags::text(matches, "calls") {
        Some(text) => parse_count("calls", text),
        None if is_formula => Ok(DEFAULT_FORMULA_CALLS),
        None => Ok(Task::default().calls),
    }
}

/// Checks the arguments, and returns the problem's title, its simulator, and the task (budget,
/// starting point, confidence level and seed).
fn prepare(matches: &ArgMatches) -> Result<(String, Simulator, Task)> {
    let input = input(matches)?;
    let values = Resolved::of(&input.overrides);
    let is_formula = matches!(input.problem, Some(ProblemInput::Formula(..)));
    if let Some(name) = ["workers", "timeout", "seed-bits"]
        .into_iter()
        .find(|name| is_formula && matches.contains_id(name))
    {
        refuse!("--{name} applies with --command or --function, not to a formula. Leave it out.");
    }
    let difference = difference(matches, &input.overrides, &values)?;
    let task = Task {
        calls: calls(matches, is_formula)?,
        start: match &values.recursion.start {
            Start::Point(point) => Some(point.clone()),
            Start::Uniform => None,
        },
        delta: values.delta,
        seed: values.seed,
        seed_bits: values.parameters.seed_bits,
        uses_values_only: difference.is_some(),
        ..Task::default()
    };
    if !matches!(input.problem, Some(ProblemInput::Complete(_))) {
        task.first_point(&input.bounds)?;
    }
    let (title, mut simulator) = if matches.get_flag("caller") {
        (String::new(), caller_simulator(&input.bounds)?)
    } else {
        let (source, _) = input.into_parts()?;
        if let Some(formula) = source.formula()
            && formula.is_time_varying(&values.context_of(formula))?
        {
            refuse!(
                "`solve` needs a problem that stays the same, but this formula uses n or a state \
                 variable. Use `monro run`."
            );
        }
        (source.title(), source.simulator(&values, difference)?)
    };
    task.aim(&mut simulator)?;
    Ok((title, simulator, task))
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let format = Format::of(matches)?;
    let look = arguments::look(matches)?;
    let is_watched = matches.get_flag("watch");
    if is_watched {
        tui::check_terminal("Leave out --watch.")?;
    }
    let (title, simulator, task) = prepare(matches)?;
    let gate = crate::app::signals::interruptible();
    let answer = if is_watched {
        tui::watch_search(
            &title,
            &simulator,
            &task,
            &gate,
            look,
            flags::chosen(matches, "marker")?,
        )?
    } else {
        with_progress(|progress| {
            solve::solve(&simulator, &task, &gate, &mut |answer| {
                progress(answer.calls as f64 / task.calls as f64);
            })
        })?
    };
    let report = SolutionReport {
        title: &title,
        simulator: &simulator,
        task: &task,
        answer: &answer,
    };
    format.print(
        &report.document(matches.get_flag("caller")),
        &report.records(),
        &answer.warnings(),
        || report.table(),
    )?;
    match answer.stopped_by {
        // Quitting the `--watch` screen is not an error.
        Some(Error::Interrupted) if is_watched => Ok(()),
        stopped_by => stopped_by.map_or(Ok(()), Err),
    }
}
