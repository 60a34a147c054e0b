//! `monro list`: the built-in problems.

use clap::{ArgMatches, Command};
use serde_json::json;

use super::output::{Format, aligned};
use crate::error::Result;
use crate::lesson::Lesson;
use crate::problem::{CATALOGUE, Parameters};
use crate::text::Named;

pub(super) fn command() -> Command {
    Command::new("list")
        .about("List the built-in problems")
        .after_help("Example:\n  monro list --format csv")
        .arg(Format::argument())
}

pub(super) fn execute(matches: &ArgMatches) -> Result<()> {
    let (mut problems, mut rows) = (Vec::new(), Vec::new());
    for entry in CATALOGUE {
        let problem = (entry.build)(&Parameters::default())?;
        let (d, estimators) = (problem.description().dimension(), &problem.description().estimators);
        let estimators: Vec<_> = estimators.iter().map(|estimator| estimator.name()).collect();
        rows.push(vec![entry.name.into(), d.to_string(), estimators[0].into(), entry.summary.into()]);
        problems.push(
            json!({ "name": entry.name, "dimension": d, "estimators": estimators, "summary": entry.summary }),
        );
    }
    let lessons: Vec<_> =
        Lesson::contents().into_iter().map(|(name, title)| json!({ "name": name, "title": title })).collect();
    let flat = |document: &serde_json::Value| {
        let mut problems = document["problems"].clone();
        for problem in problems.as_array_mut().into_iter().flatten() {
            let names: Vec<_> = problem["estimators"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(|name| name.as_str())
                .collect();
            problem["estimators"] = names.join(" ").into();
        }
        problems
    };
    let table = || {
        aligned(&["problem", "d", "estimator", "summary"], &[0, 2, 3], &rows)
            + "\n`monro NAME` opens one, and `monro lesson` lists the lessons.\n"
    };
    Format::of(matches)?.print(json!({ "problems": problems, "lessons": lessons }), flat, table)
}
