//! Tables as people save them: finding the header, and the cells under the columns that are wanted.

mod cells;
mod delimited;
#[cfg(feature = "interface")]
mod workbook;

use std::path::Path;

pub(crate) use cells::{Column, Content};

use super::file;
use crate::error::{Result, bad_input, refuse};
use crate::text::{excerpt, grouped, suggestion};

pub(crate) const MOST_ROWS: usize = 100_000;
const MEGABYTES: u64 = 32;
/// How far down the header may be.
const HEADER_WITHIN: usize = 100;

/// A row of trimmed cells, with its number in the file.
#[derive(Clone, Debug)]
struct Row {
    number: usize,
    cells: Vec<String>,
}

/// One way of cutting a file into rows: by one delimiter, or one sheet. Blank rows are left out.
struct Grid {
    rows: Vec<Row>,
    /// Semicolons are used where the comma is the decimal sign.
    semicolons: bool,
}

/// The wanted columns of a table, in the rows that have all of them.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// In the order in which they were asked for.
    pub(crate) columns: Vec<Column>,
    /// Each row's number in the file.
    pub(crate) rows: Vec<usize>,
    /// What was left out, and why.
    pub(crate) notes: Vec<String>,
}

impl Table {
    pub(crate) fn read(path: &Path, wanted: &[String]) -> Result<Self> {
        Self::parse(&file::read(path, MEGABYTES)?, wanted)
    }

    /// The header is the first row that has the most of the `wanted` names, under any delimiter or
    /// sheet.
    pub(crate) fn parse(bytes: &[u8], wanted: &[String]) -> Result<Self> {
        let merit = |grid: &Grid| header(grid, wanted).map(|(_, merit)| merit);
        let grid = match bytes {
            #[cfg(feature = "interface")]
            [b'P', b'K', 3, 4, ..] => workbook::best_sheet(bytes, wanted.len(), merit)?,
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                refuse!("is an old or encrypted Excel file. Save it as xlsx or CSV.")
            }
            _ => delimited::best_grid(&file::decode(bytes)?, merit)?,
        };
        let (place, _) = header(&grid, wanted)
            .ok_or_else(|| bad_input!("is empty. It needs a header and rows."))?;
        let header = &grid.rows[place];
        let mut body = grid.rows[place + 1..].to_vec();
        let mut places = wanted
            .iter()
            .map(|name| find_column(header, name))
            .collect::<Result<Vec<_>>>()?;
        if body.len() > MOST_ROWS {
            refuse!(
                "has more than {} rows. Group equal rows into successes/trials.",
                grouped(MOST_ROWS as u64)
            );
        }
        let mut notes = Vec::new();
        drop_asides(header, &mut body, &mut notes);
        let shift = row_name_columns(header, &body)?;
        for place in &mut places {
            *place += shift;
        }
        let complete = |row: &Row| {
            places.iter().all(|&k| {
                row.cells
                    .get(k)
                    .is_some_and(|cell| !cells::is_missing(cell))
            })
        };
        let (body, dropped): (Vec<Row>, Vec<Row>) = body.into_iter().partition(complete);
        if let Some(first) = dropped.first() {
            let count = dropped.len();
            let rows = if dropped.len() == 1 { "row" } else { "rows" };
            notes.push(format!(
                "Dropped {count} {rows} with missing values (the first is row {}).",
                first.number
            ));
        }
        if body.is_empty() {
            refuse!(
                "has no complete row under its header in row {}.",
                header.number
            );
        }
        let rows = body.iter().map(|row| row.number).collect();
        let texts = places
            .iter()
            .map(|&k| body.iter().map(|row| row.cells[k].clone()).collect());
        let names = places.iter().map(|&k| header.cells[k - shift].clone());
        Ok(Self {
            columns: Column::all(names.zip(texts).collect(), grid.semicolons),
            rows,
            notes,
        })
    }
}

/// A name without regard to case, or to how its words are joined.
pub(crate) fn folded(name: &str) -> String {
    name.to_lowercase()
        .split([' ', '\u{a0}', '_', '.'])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The place of the likeliest header, with the number of wanted names in it and of its filled
/// cells.
fn header(grid: &Grid, wanted: &[String]) -> Option<(usize, [usize; 2])> {
    let merit = |row: &Row| {
        let names: Vec<String> = row
            .cells
            .iter()
            .filter(|cell| !cell.is_empty())
            .map(|cell| folded(cell))
            .collect();
        let found = wanted
            .iter()
            .filter(|name| names.contains(&folded(name)))
            .count();
        [found, names.len().min(wanted.len() + 1)]
    };
    grid.rows
        .iter()
        .take(HEADER_WITHIN)
        .map(merit)
        .enumerate()
        .rev()
        .max_by_key(|&(_, merit)| merit)
}

fn find_column(header: &Row, name: &str) -> Result<usize> {
    let matching = |same: &dyn Fn(&str) -> bool| {
        (0..header.cells.len())
            .filter(|&k| same(&header.cells[k]))
            .collect()
    };
    let exact: Vec<usize> = matching(&|cell| cell == name);
    let places = if exact.is_empty() {
        matching(&|cell| folded(cell) == folded(name))
    } else {
        exact
    };
    let names = header.cells.iter().filter(|cell| !cell.is_empty());
    match places[..] {
        [place] => Ok(place),
        [] => {
            let listed: Vec<_> = names.clone().take(20).map(|name| excerpt(name)).collect();
            let close = suggestion(name, names.map(String::as_str));
            let row = header.number;
            refuse!(
                "has no column `{}`.{close} Row {row} names these: {}.",
                excerpt(name),
                listed.join(", ")
            )
        }
        _ => refuse!("has more than one column `{}`. Rename one.", excerpt(name)),
    }
}

/// Leaves out comments, repeated headers, rules and a last row of totals.
fn drop_asides(header: &Row, body: &mut Vec<Row>, notes: &mut Vec<String>) {
    let is_rule = |row: &Row| {
        row.cells.concat().len() > 5 && row.cells.concat().chars().all(|c| "-=:+".contains(c))
    };
    body.retain(|row| {
        !(row.cells == header.cells || is_rule(row) || row.cells[0].starts_with("# "))
    });
    let is_total = |row: &Row| {
        let label = row
            .cells
            .iter()
            .find(|cell| !cell.is_empty())
            .map(|cell| folded(cell.trim_end_matches(':')));
        label.is_some_and(|label| {
            ["total", "totals", "sum", "grand total"].contains(&label.as_str())
        })
    };
    let totals: Vec<usize> = (0..body.len()).filter(|&k| is_total(&body[k])).collect();
    if let [place] = totals[..]
        && body[place + 1..]
            .iter()
            .all(|row| row.cells.iter().filter(|cell| !cell.is_empty()).count() == 1)
    {
        notes.push(format!(
            "Left out row {}, which holds totals.",
            body.remove(place).number
        ));
    }
}

/// 1 if every row starts with a name that has no heading, as R writes them. Rows that do not fit
/// the header otherwise are refused, since their cells could be under the wrong names.
fn row_name_columns(header: &Row, body: &[Row]) -> Result<usize> {
    let filled = |row: &Row| {
        row.cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1)
    };
    let width = header.cells.len();
    let labels: std::collections::HashSet<&str> =
        body.iter().map(|row| row.cells[0].as_str()).collect();
    let all_longer = body.iter().all(|row| row.cells.len() == width + 1)
        && body.iter().any(|row| filled(row) > width);
    if all_longer && labels.len() == body.len() {
        return Ok(1);
    }
    // A line of one cell is a remark, and is dropped as missing.
    match body
        .iter()
        .find(|row| filled(row) > width || (2..filled(header)).contains(&row.cells.len()))
    {
        Some(row) => refuse!(
            "row {} has {} cells, but the header has {width}. Fill the row, or quote cells that \
             hold the separator.",
            row.number,
            row.cells.len()
        ),
        None => Ok(0),
    }
}

#[cfg(all(test, feature = "interface"))]
mod tests;
