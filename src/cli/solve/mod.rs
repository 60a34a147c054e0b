//! `monro solve`: the best answer that a budget of calls can buy.

mod report;

use std::ffi::OsString;

use clap::{ArgMatches, Command};
use report::Report;

use super::arguments::{self, option, switch};
use super::output::Format;
use super::progress::with_progress;
use crate::approximation::{Estimator, Goal, Start};
use crate::error::{Error, Result, refuse};
use crate::problem::user::Simulator;
use crate::settings::{Key, Overrides, ProblemInput, Resolved, SettingsInput, Source, parse_count};
use crate::solve::{self, Task};
use crate::tui;

const EXAMPLES: &str = "\
Examples:
  monro solve --minimise 'abs(x - exponential())' --bounds x=0:inf --start 1
  monro solve --maximise 'p * bernoulli(exp(-p/20))' --bounds p=0:100 --calls 20000 --watch
  monro solve --command 'python3 model.py' --bounds speed=0.1:5 --calls 2000 --workers 8
  monro solve --command 'python3 profit.py' --maximise --bounds price=0:50";

/// The settings that mean something here. A file's others are for `run`.
const KEYS: [Key; 6] = [
    Key::Start,
    Key::Delta,
    Key::Seed,
    Key::Estimator,
    Key::Workers,
    Key::Timeout,
];

pub(super) fn command() -> Command {
    let file = clap::Arg::new("problem")
        .value_name("FILE.toml")
        .help("A settings file with a formula, or with the bounds for --command");
    let command = Command::new("solve")
        .about("Find the best answer that a budget of calls can buy")
        .after_help(EXAMPLES)
        .arg(file);
    let help = |key| match key {
        Key::Start => "A first guess. It is needed if a bound is infinite",
        Key::Estimator => "central uses values only, even if there are gradients",
        Key::Workers => {
            "Processes of a simulator [default: one a core]. The answer does not depend on it"
        }
        key => key.declaration().help,
    };
    arguments::own_problem(command)
        .mut_arg("maximise", |arg| {
            arg.help("Maximise it. With no formula, maximise --command")
        })
        .group(clap::ArgGroup::new("own").args(["minimise", "root", "command"]))
        .args([
            option(
                "calls",
                "N",
                "The most calls to make, all told [default: 2000, or 20000 of a formula]",
            )
            .allow_hyphen_values(true),
            switch("watch", "Show the search as it goes"),
            Format::argument(),
        ])
        .args(arguments::looks())
        .args(KEYS.map(|key| arguments::flag(key).help(help(key))))
        .mut_arg("estimator", |arg| arguments::offering(arg, ["central"]))
}

/// A formula may begin with a minus, so a `--maximise` with none is given an empty one before it
/// can swallow the next flag.
pub(super) fn with_bare_maximise(mut words: Vec<OsString>) -> Vec<OsString> {
    let is_solve = words.get(1).is_some_and(|word| word == "solve");
    for k in (0..words.len()).filter(|_| is_solve) {
        let is_bare = words
            .get(k + 1)
            .is_none_or(|next| next.to_string_lossy().starts_with("--"));
        if is_bare && (words[k] == "--maximise" || words[k] == "--maximize") {
            words[k] = "--maximise=".into();
        }
    }
    words
}

/// The problem and the settings, and whether a command is to be maximised.
fn input(matches: &ArgMatches) -> Result<(Source, Overrides, bool)> {
    let mut flags = arguments::given(matches)?;
    let command = arguments::text(matches, "command");
    let maximises = arguments::text(matches, "maximise") == Some("");
    let others = ["minimise", "root", "command"]
        .iter()
        .any(|name| matches.contains_id(name));
    match command {
        Some(command) if maximises => flags.problem = Some(ProblemInput::Command(command.into())),
        None if maximises => refuse!("--maximise needs a formula, or else --command."),
        _ if others && matches.contains_id("maximise") => {
            refuse!(
                "--maximise with a formula gives a second problem. Keep one, or name a file \
                 before --maximise."
            )
        }
        _ => {}
    }
    let input = match arguments::text(matches, "problem") {
        Some(name) if crate::problem::find(name).is_ok() => refuse!(
            "`{name}` is built in, and `solve` is for a problem of your own. Use `monro run \
             {name}`."
        ),
        Some(file) => SettingsInput::read(file.as_ref())?.overlaid(flags),
        None => flags,
    };
    if input.problem.is_none() {
        refuse!(
            "there is nothing to solve. Give --minimise, --maximise, --root or --command, with \
             --bounds."
        );
    }
    let (source, overrides) = input.into_parts()?;
    Ok((source, overrides, maximises))
}

fn prepare(matches: &ArgMatches) -> Result<(String, Simulator, Task)> {
    let (source, overrides, maximises) = input(matches)?;
    let values = Resolved::of(&overrides);
    let is_formula = matches!(source, Source::Formula { .. });
    if let Some(name) = ["workers", "timeout"]
        .into_iter()
        .find(|name| is_formula && matches.contains_id(name))
    {
        refuse!("--{name} applies with --command, not to a formula. Leave it out.");
    }
    let estimator = Some(values.recursion.estimation.estimator)
        .filter(|estimator| overrides.has(Key::Estimator) && estimator.is_difference());
    if matches.contains_id("estimator") && estimator != Some(Estimator::Central) {
        refuse!(
            "the only estimator to choose here is central. Leave it out to use the best there is."
        );
    }
    let calls = arguments::text(matches, "calls")
        .map(|text| parse_count("calls", text))
        .transpose()?;
    let task = Task {
        calls: calls.unwrap_or(if is_formula {
            20_000
        } else {
            Task::default().calls
        }),
        start: match &values.recursion.start {
            Start::Point(point) => Some(point.clone()),
            Start::Uniform => None,
        },
        delta: values.delta,
        seed: values.seed,
        maximises,
        uses_values_only: estimator.is_some(),
    };
    if let Source::Formula { coordinates, .. } | Source::Command { coordinates, .. } = &source {
        task.first_point(coordinates)?;
    }
    let mut simulator = source.simulator(&values, estimator)?;
    task.aim(&mut simulator)?;
    let sense = if maximises { Goal::Maximise.key() } else { "" };
    Ok((
        format!("{sense} {}", source.title()).trim().into(),
        simulator,
        task,
    ))
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let format = Format::of(matches)?;
    let look = arguments::look(matches)?;
    let is_watched = matches.get_flag("watch");
    if is_watched {
        tui::check_terminal("Leave out --watch.")?;
    }
    let (title, simulator, task) = prepare(matches)?;
    let gate = tui::interruptible();
    let answer = if is_watched {
        tui::watch_search(
            &title,
            &simulator,
            &task,
            &gate,
            look,
            arguments::chosen(matches, "marker")?,
        )?
    } else {
        with_progress(|progress| {
            solve::solve(&simulator, &task, &gate, &mut |answer| {
                progress(answer.calls as f64 / task.calls as f64);
            })
        })?
    };
    let report = Report {
        title: &title,
        simulator: &simulator,
        task: &task,
        answer: &answer,
    };
    format.print(
        &report.document(),
        &report.records(),
        &answer.warnings(),
        || report.table(),
    )?;
    match answer.stopped_by {
        // Quitting the screen is no fault.
        Some(Error::Interrupted) if is_watched => Ok(()),
        stopped_by => stopped_by.map_or(Ok(()), Err),
    }
}
