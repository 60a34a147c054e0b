//! Results as a table, CSV or JSON, on standard output.

use std::io::{ErrorKind, Write};

use clap::{Arg, ArgMatches};
use serde_json::Value as Json;
use unicode_width::UnicodeWidthStr;

use super::arguments::{choice, chosen};
use crate::error::{Error, Result};
use crate::text::{inert_cell, named, printable, wrap};

named! {
    /// How results are printed.
    Format { Table = "table", Csv = "csv", Json = "json", }
}

impl Format {
    pub(super) fn argument() -> Arg {
        choice::<Self>("format", "How to print the results [default: table]")
    }

    pub(super) fn of(matches: &ArgMatches) -> Result<Self> {
        Ok(chosen(matches, "format")?.unwrap_or_default())
    }

    /// Prints the `table`, the whole `document` as JSON, or its `rows` as CSV with its warnings on standard error.
    pub(super) fn print(
        self,
        mut document: Json,
        rows: impl FnOnce(&Json) -> Json,
        table: impl FnOnce() -> String,
    ) -> Result<()> {
        match self {
            Self::Table => print(&table()),
            Self::Csv => {
                for warning in document["warnings"].as_array().into_iter().flatten().filter_map(Json::as_str)
                {
                    let _ = writeln!(std::io::stderr(), "warning: {}", printable(warning));
                }
                print(&csv(&rows(&document)).map_err(|cause| Error::Failed(cause.to_string()))?)
            }
            Self::Json => {
                document.as_object_mut().map(|fields| fields.shift_insert(0, "format".into(), 1.into()));
                print(&format!("{document:#}\n"))
            }
        }
    }
}

/// A reader that has stopped listening is no error.
pub(super) fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failed(format!("cannot write the results: {cause}.")))
        }
        _ => Ok(()),
    }
}

/// A list of objects with the same fields. A field that is a list gets a column for each item.
fn csv(rows: &Json) -> csv::Result<String> {
    let cell = |value: &Json| match value {
        Json::Null => String::new(),
        Json::String(text) => inert_cell(text),
        other => other.to_string(),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    for (index, row) in rows.as_array().into_iter().flatten().filter_map(Json::as_object).enumerate() {
        let columns = row.iter().flat_map(|(name, value)| match value {
            Json::Array(items) => {
                items.iter().zip(1..).map(|(item, k)| (format!("{name}_{k}"), cell(item))).collect()
            }
            _ => vec![(name.clone(), cell(value))],
        });
        let (names, cells): (Vec<_>, Vec<_>) = columns.unzip();
        if index == 0 {
            writer.write_record(names)?;
        }
        writer.write_record(cells)?;
    }
    Ok(String::from_utf8_lossy(&writer.into_inner().map_err(|error| error.into_error())?).into())
}

/// Rows under a header. The columns numbered in `words` go to the left, and numbers to the right.
/// A column with nothing in it is left out.
pub(super) fn aligned(header: &[&str], words: &[usize], rows: &[Vec<String>]) -> String {
    let used = (0..header.len()).filter(|&k| rows.iter().any(|row| !row[k].is_empty()));
    let widths: Vec<_> = used
        .map(|k| (k, rows.iter().map(|row| row[k].width()).fold(header[k].width(), usize::max)))
        .collect();
    let line = |cells: Vec<&str>| {
        let padded = widths.iter().map(|&(k, width)| {
            let (cell, gap) = (printable(cells[k]), " ".repeat(width - cells[k].width()));
            if words.contains(&k) { cell + &gap } else { gap + &cell }
        });
        format!("{}\n", padded.collect::<Vec<_>>().join("  ").trim_end())
    };
    std::iter::once(header.to_vec())
        .chain(rows.iter().map(|row| row.iter().map(String::as_str).collect()))
        .map(line)
        .collect()
}

/// Wrapped text, with its later lines under the end of `lead`.
pub(super) fn paragraph(lead: &str, text: &str) -> String {
    format!(
        "{lead}{}\n",
        wrap(&printable(text), 100 - lead.len()).join(&format!("\n{}", " ".repeat(lead.len())))
    )
}

/// Each of `texts` as a paragraph after `lead`.
pub(super) fn paragraphs(lead: &str, texts: &[String]) -> String {
    texts.iter().map(|text| paragraph(lead, text)).collect()
}
