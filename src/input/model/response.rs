//! The left of a formula: successes and trials for each row.

use super::column::{Levels, numbers};
use super::formula::{Response, Transform, Variable};
use crate::error::{Result, refuse};
use crate::input::table::{Content, Table};
use crate::text::{exact, excerpt};

const MOST_TRIALS: f64 = 1e9;
/// Words that mean success. Without one, the second level in sorted order does, as in R.
const SUCCESS: [&str; 9] = [
    "yes", "y", "true", "t", "success", "ja", "oui", "sí", "wahr",
];

/// Successes and trials.
pub(super) fn counts(
    response: Response,
    table: &Table,
    notes: &mut Vec<String>,
) -> Result<[Vec<f64>; 2]> {
    let name = |column: usize| excerpt(&table.columns[column].name);
    let (column, successes, trials) = match response {
        Response::Binary(variable) => (
            variable.column,
            binary(variable, table, notes)?,
            vec![1.0; table.rows.len()],
        ),
        Response::OutOf { successes, trials } => {
            (successes, whole(table, successes)?, whole(table, trials)?)
        }
        Response::Counts {
            successes: column,
            failures,
        } => {
            let successes = whole(table, column)?;
            let failures = whole(table, failures)?;
            let trials = successes.iter().zip(failures).map(|(s, f)| s + f).collect();
            (column, successes, trials)
        }
    };
    if let Some(k) = (0..trials.len()).find(|&k| successes[k] > trials[k]) {
        let row = table.rows[k];
        let successes = successes[k];
        let trials = trials[k];
        refuse!(
            "row {row} has more successes than trials: `{}` is {successes}, out of {trials}.",
            name(column)
        );
    }
    if successes == trials || successes.iter().all(|&count| count == 0.0) {
        refuse!(
            "the response `{}` is constant. A model needs both successes and failures.",
            name(column)
        );
    }
    Ok([successes, trials])
}

fn whole(table: &Table, column: usize) -> Result<Vec<f64>> {
    let counts = numbers(table, column)?;
    if let Some(k) = counts
        .iter()
        .position(|x| x.fract() != 0.0 || !(0.0..=MOST_TRIALS).contains(x))
    {
        let row = table.rows[k];
        let name = excerpt(&table.columns[column].name);
        refuse!(
            "row {row}: `{name}` is {}, but a count is a whole number from 0 to 1e9.",
            exact(counts[k])
        );
    }
    Ok(counts.to_vec())
}

fn binary(variable: Variable, table: &Table, notes: &mut Vec<String>) -> Result<Vec<f64>> {
    let column = &table.columns[variable.column];
    let name = excerpt(&column.name);
    if variable.transform != Some(Transform::Factor) && column.content != Content::Text {
        let values = numbers(table, variable.column)?;
        if let Some(k) = values.iter().position(|&x| x != 0.0 && x != 1.0) {
            let row = table.rows[k];
            let value = exact(values[k]);
            refuse!(
                "row {row}: `{name}` is {value}, not 0 or 1. Write `{name}/trials ~` for counts, \
                 or `factor({name}) ~`."
            );
        }
        notes.push(format!("Success is {name} = 1."));
        return Ok(values.to_vec());
    }
    let Levels { names, of_row } = Levels::of(column, str::to_lowercase);
    if names.len() > 2 {
        let shown: Vec<_> = names
            .iter()
            .take(4)
            .map(|level| format!("`{}`", excerpt(level)))
            .collect();
        refuse!(
            "the response `{name}` has {} values ({}), and needs two.",
            names.len(),
            shown.join(", ")
        );
    }
    let success = names
        .iter()
        .position(|level| SUCCESS.contains(&level.as_str()))
        .unwrap_or(names.len() - 1);
    notes.push(format!("Success is {name} = {}.", excerpt(&names[success])));
    Ok(of_row
        .iter()
        .map(|&level| f64::from(level == success))
        .collect())
}
