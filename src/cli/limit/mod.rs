//! `monro limit`: profile confidence limits for one coefficient of a logistic regression.

mod results;

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command};

use super::arguments::{self, flag, option, text};
use super::lab;
use super::output::Format;
use super::progress::with_progress;
use crate::error::{Result, refuse};
use crate::problem::profile::{Data, FittedModel, Side};
use crate::settings::{Key, Overrides, Resolved, Setting, Settings, Source, parse_count};
use crate::simulation::thread_pool;
use crate::study::confidence_limit::ProfileLimits;
use crate::text::Named;
use results::Results;

/// The settings that a limit takes with no screen. `--watch` takes them all.
const KEYS: [Key; 5] = [
    Key::Level,
    Key::Statistic,
    Key::Steps,
    Key::Seed,
    Key::Threads,
];
const STEPS: u64 = 5000;

const EXAMPLES: &str = "\
Examples:
  monro limit babies --level 0.9
  monro limit moths.csv --formula 'dead/n ~ sex + dose' --term dose
  monro limit trial.xlsx --formula 'cbind(cured, died) ~ factor(site) + drug' --term drug --watch";

pub(super) fn command() -> Command {
    let table = Arg::new("table")
        .value_name("babies | FILE")
        .required(true)
        .value_parser(clap::value_parser!(PathBuf));
    Command::new("limit")
        .about("Find profile confidence limits in a logistic regression")
        .after_help(EXAMPLES)
        .arg(table.help("The built-in table, or yours as CSV, TSV or xlsx"))
        .arg(option(
            "formula",
            "FORMULA",
            "The model as R writes it, such as 'dead/n ~ sex + dose'",
        ))
        .arg(option(
            "term",
            "NAME",
            "A numeric column, a two-level factor or one coefficient",
        ))
        .args([
            Format::argument(),
            arguments::switch("watch", "Open the run in the lab"),
        ])
        .arg(option("at", "N", "With --watch, stop at this n").hide(true))
        .args(lab::appearance().map(|arg| arg.hide(true)))
        .args(
            Key::ALL
                .iter()
                .map(|&key| flag(key).hide(!KEYS.contains(&key) && key != Key::Side)),
        )
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let format = Format::of(matches)?;
    let overrides = arguments::overrides(matches)?;
    let file = arguments::path(matches, "table").unwrap_or(Path::new("babies"));
    let data = Data::open(file, text(matches, "formula"), text(matches, "term"))?;
    let values = Resolved::of(&overrides);
    let fitted = data.fit(&values.parameters)?;
    if matches.get_flag("watch") {
        let is_built_in =
            file == "babies" && !matches.contains_id("formula") && !matches.contains_id("term");
        let source = if is_built_in {
            Source::Builtin(crate::problem::find("babies")?)
        } else {
            Source::table(data, file)
        };
        return watch(matches, source, &fitted, overrides);
    }
    if let Some(key) = overrides.keys().find(|key| !KEYS.contains(key)) {
        refuse!("--{key} only applies in the lab. Leave it out, or add --watch.");
    }
    let steps = if overrides.has(Key::Steps) {
        values.steps
    } else {
        STEPS
    };
    let threads = thread_pool(values.threads)?;
    let limits = with_progress(|progress| {
        threads.install(|| ProfileLimits::find(&fitted, steps, values.seed, progress))
    })?;
    let results = Results {
        data: &data,
        fitted: &fitted,
        limits: &limits,
        parameters: &values.parameters,
        steps,
        seed: values.seed,
    };
    let document = results.document();
    format.print(&document, &results.records(), &document.warnings, || {
        results.table()
    })
}

/// Opens the lab on a limit that is finite.
fn watch(
    matches: &ArgMatches,
    source: Source,
    fitted: &FittedModel,
    mut overrides: Overrides,
) -> Result<()> {
    if fitted.likelihood_ratio_limit(Side::Upper).is_infinite() && !overrides.has(Key::Side) {
        overrides.insert(Setting::Side(Side::Lower));
    }
    let settings = Settings::new(source, overrides)?;
    lab::watch(
        matches,
        settings,
        text(matches, "at")
            .map(|text| parse_count("at", text))
            .transpose()?,
    )
}
