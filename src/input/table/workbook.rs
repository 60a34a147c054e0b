//! Excel workbooks.

use std::io::Cursor;

use calamine::{DataRef, Reader, Xlsx, XlsxError};

use super::delimited::tidy;
use super::{Grid, HEADER_WITHIN, MOST_ROWS, Row};
use crate::error::{Result, bad_input, refuse};
use crate::text::excerpt;

/// Cells further right than this are not read.
const MOST_COLUMNS: usize = 256;

/// The sheet with the most `merit`, whose first number counts the `wanted` columns that it has.
pub(super) fn best_sheet(
    bytes: &[u8],
    wanted: usize,
    merit: impl Fn(&Grid) -> Option<[usize; 2]>,
) -> Result<Grid> {
    let broken = |cause: XlsxError| {
        bad_input!("is not a readable xlsx workbook ({cause}). Save it as xlsx or CSV.")
    };
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        match read_sheet(&mut workbook, &name, HEADER_WITHIN) {
            Ok(top) => sheets.push((merit(&top), name)),
            Err(XlsxError::NotAWorksheet(_)) => {}
            Err(cause) => return Err(broken(cause)),
        }
    }
    sheets.sort_by_key(|(merit, _)| std::cmp::Reverse(*merit));
    match &sheets[..] {
        [] => refuse!("has no worksheet."),
        [(_, first), (Some([found, _]), second), ..] if *found == wanted => {
            refuse!(
                "has the columns on two sheets, `{}` and `{}`. Keep one.",
                excerpt(first),
                excerpt(second)
            )
        }
        [(_, name), ..] => {
            read_sheet(&mut workbook, name, MOST_ROWS + HEADER_WITHIN + 1).map_err(broken)
        }
    }
}

/// Cell by cell, so that one stray cell in a far corner costs nothing.
fn read_sheet(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    most: usize,
) -> Result<Grid, XlsxError> {
    let mut reader = workbook.worksheet_cells_reader(name)?;
    let mut rows = Vec::<Row>::new();
    while let Some(cell) = reader.next_cell()? {
        let number = cell.get_position().0 as usize + 1;
        let column = cell.get_position().1 as usize;
        let text = match cell.get_value() {
            DataRef::Error(_) => "#N/A".into(),
            // A date is a label, never the count of days that stands for it.
            DataRef::DateTime(date) => {
                let (year, month, day, hour, minute, ..) = date.to_ymd_hms_milli();
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}")
                    .trim_end_matches(" 00:00")
                    .into()
            }
            other => tidy(&calamine::Data::from(other.clone()).to_string()),
        };
        if text.is_empty() || column >= MOST_COLUMNS {
            continue;
        }
        if rows.last().is_none_or(|row| row.number != number) {
            if rows.len() == most {
                break;
            }
            rows.push(Row {
                number,
                cells: Vec::new(),
            });
        }
        if let Some(Row { cells, .. }) = rows.last_mut() {
            cells.resize(cells.len().max(column + 1), String::new());
            cells[column] = text;
        }
    }
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    for row in &mut rows {
        row.cells.resize(width, String::new());
    }
    Ok(Grid {
        rows,
        semicolons: false,
    })
}
