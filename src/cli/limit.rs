//! `monro limit`: profile confidence limits for one coefficient of a logistic regression.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgMatches, Command};
use serde_json::{Value as Json, json};

use super::arguments::{self, flag, option, text};
use super::lab;
use super::output::{Format, aligned, paragraph, paragraphs};
use super::progress::with_progress;
use crate::error::{Result, refuse};
use crate::lab::{FoundLimit, Key, ProfileLimits, Resolved, Settings, SettingsInput, Source, thread_pool};
use crate::problem::profile::{Data, FittedModel, Side};
use crate::text::{Named, digits, grouped, percent, to_error};

/// The settings that a limit takes with no screen. `--watch` takes them all.
const KEYS: [Key; 5] = [Key::Level, Key::Statistic, Key::Steps, Key::Seed, Key::Threads];
const STEPS: u64 = 5000;
const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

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
        .arg(option("formula", "FORMULA", "The model as R writes it, such as 'dead/n ~ sex + dose'"))
        .arg(option("term", "NAME", "A numeric column, a two-level factor or one coefficient"))
        .args([Format::argument(), arguments::switch("watch", "Open the run in the lab")])
        .arg(option("at", "N", "With --watch, stop at this n").hide(true))
        .args(lab::appearance().map(|arg| arg.hide(true)))
        .args(Key::ALL.iter().map(|&key| flag(key).hide(!KEYS.contains(&key) && key != Key::Side)))
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let (format, mut overrides) = (Format::of(matches)?, arguments::overrides(matches)?);
    let file = arguments::path(matches, "table").unwrap_or(Path::new("babies"));
    let data = Data::open(file, text(matches, "formula"), text(matches, "term"))?;
    let parameters = Resolved::default().with(&overrides).parameters;
    let fitted = data.fit(&parameters)?;
    if matches.get_flag("watch") {
        if fitted.likelihood_ratio_limit(Side::Upper).is_infinite() && !overrides.contains_key(&Key::Side) {
            overrides.insert(Key::Side, Key::Side.parse("lower")?);
        }
        let is_built_in = file == "babies" && !matches.contains_id("formula") && !matches.contains_id("term");
        let source = if is_built_in {
            Source::Builtin(crate::problem::find("babies")?)
        } else {
            Source::table(data, file)
        };
        return lab::watch(
            matches,
            Settings::open(source, overrides)?,
            text(matches, "at").map(SettingsInput::parse_at).transpose()?,
        );
    }
    if let Some(key) = overrides.keys().find(|key| !KEYS.contains(key)) {
        refuse!("--{key} only applies in the lab. Leave it out, or add --watch.");
    }
    let whole = |key| overrides.get(&key).and_then(|value| value.whole());
    let (steps, seed, threads) = (
        whole(Key::Steps).unwrap_or(STEPS),
        whole(Key::Seed).unwrap_or(1),
        thread_pool(whole(Key::Threads))?,
    );
    let limits =
        with_progress(|progress| threads.install(|| ProfileLimits::find(&fitted, steps, seed, progress)))?;
    let side = |FoundLimit { value, simulation_error, weights }: FoundLimit| {
        let [efficiency, mean_weight] = [weights.map(|w| w.efficiency), weights.map(|w| w.mean)];
        json!({ "value": value, "simulation_error": simulation_error, "efficiency": efficiency, "mean_weight": mean_weight })
    };
    let document = json!({
        "formula": data.formula, "term": data.term(), "level": parameters.level, "statistic": parameters.statistic.name(),
        "steps": steps, "seed": seed, "estimate": fitted.profile.estimate, "std_error": fitted.profile.standard_error,
        "wald": SIDES.map(|side| fitted.wald_limit(side)), "likelihood_ratio": SIDES.map(|side| fitted.likelihood_ratio_limit(side)),
        "lower": side(limits.found[0]), "upper": side(limits.found[1]),
        "warnings": ([&data.model.notes[..], &limits.warnings].concat()),
    });
    let how = format!(
        "{} limits, two-sided. The profile limits take {} steps from seed {seed}.",
        percent(parameters.level),
        grouped(steps)
    );
    format.print(document, |_| rows(&fitted, &limits), || table(&data, &fitted, &limits, &how))
}

/// Each kind of limit, with its two ends.
fn kinds(fitted: &FittedModel, limits: &ProfileLimits) -> [(&'static str, [f64; 2]); 3] {
    [
        ("Wald", SIDES.map(|side| fitted.wald_limit(side))),
        ("likelihood ratio", SIDES.map(|side| fitted.likelihood_ratio_limit(side))),
        ("profile", limits.found.map(|found| found.value)),
    ]
}

fn rows(fitted: &FittedModel, limits: &ProfileLimits) -> Json {
    let number =
        |x: f64| if x.is_infinite() { json!(if x > 0.0 { "Inf" } else { "-Inf" }) } else { json!(x) };
    let row = |(kind, [lower, upper]): (&str, [f64; 2])| {
        let mut row = json!({
            "term": fitted.term, "estimate": number(fitted.profile.estimate), "std_error": fitted.profile.standard_error,
            "limits": kind, "lower": number(lower), "upper": number(upper),
        });
        for (side, found) in
            SIDES.into_iter().zip(limits.found.map(|found| Some(found).filter(|_| kind == "profile")))
        {
            row[format!("{side}_simulation_error")] = json!(found.and_then(|found| found.simulation_error));
            row[format!("{side}_efficiency")] =
                json!(found.and_then(|found| Some(found.weights?.efficiency)));
            row[format!("{side}_mean_weight")] = json!(found.and_then(|found| Some(found.weights?.mean)));
        }
        row
    };
    kinds(fitted, limits).map(row).into_iter().collect()
}

fn table(data: &Data, fitted: &FittedModel, limits: &ProfileLimits, how: &str) -> String {
    let (estimate, error) = (fitted.profile.estimate, fitted.profile.standard_error);
    let scale = limits.found.iter().filter_map(|found| found.simulation_error).fold(f64::NAN, f64::max);
    let line =
        |label: &str, ends: [String; 2]| [label.into()].into_iter().chain(ends).collect::<Vec<String>>();
    let diagnostic = |label, of: fn(FoundLimit) -> Option<f64>, significant| {
        line(label, limits.found.map(|found| of(found).map_or("-".into(), |x| digits(x, significant))))
    };
    let mut rows: Vec<_> =
        kinds(fitted, limits).map(|(kind, ends)| line(kind, ends.map(|x| to_error(x, scale)))).into();
    rows.push(diagnostic("  simulation error", |found| found.simulation_error, 2));
    rows.push(diagnostic("  mean weight", |found| Some(found.weights?.mean), 3));
    rows.push(diagnostic("  efficiency", |found| Some(found.weights?.efficiency), 3));
    let error =
        if estimate.is_finite() { format!(", standard error {}", digits(error, 4)) } else { String::new() };
    [
        paragraph("", &data.formula),
        paragraph("", &format!("{}: estimate {}{error}", fitted.term, digits(estimate, 5))),
        format!("\n{}\n", aligned(&["", "lower", "upper"], &[0], &rows)),
        paragraph("", how),
        paragraphs("Note: ", &data.model.notes),
        paragraphs("Warning: ", &limits.warnings),
    ]
    .concat()
}
