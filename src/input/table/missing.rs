//! Which cells are missing. That depends on the column, since `-` is a level among `+` and `++`.

use super::Cell;
use super::cells::is_number;

/// What people write for a missing number, in lower case.
const MARKS: [&str; 14] = [
    "na", "n/a", "n.a.", "<na>", "#n/a", "nan", "null", "\\n", ".", "-", "--", "–", "—", "?",
];

pub(super) fn is_mark(text: &str) -> bool {
    text.len() <= 4 && MARKS.contains(&text.to_lowercase().as_str())
}

/// The rule for one column.
pub(super) struct Missing<'a> {
    /// The user's marks, which take the place of NA.
    given: &'a [String],
    holds_numbers: bool,
}

impl<'a> Missing<'a> {
    pub(super) fn of<'c>(cells: impl Iterator<Item = &'c Cell>, given: &'a [String]) -> Self {
        let mut numbers = 0;
        let mut words = 0;
        for cell in cells
            .filter(|cell| !(cell.is_blank() || is_mark(&cell.text) || given.contains(&cell.text)))
        {
            *(if is_number(cell) {
                &mut numbers
            } else {
                &mut words
            }) += 1;
        }
        Self {
            given,
            holds_numbers: numbers >= words,
        }
    }

    pub(super) fn includes(&self, cell: &Cell) -> bool {
        let is_given = |mark: &String| {
            *mark == cell.text
                || mark
                    .parse::<f64>()
                    .is_ok_and(|x| cell.text.parse() == Ok(x))
        };
        cell.is_blank()
            || self.given.iter().any(is_given)
            || (self.given.is_empty() && cell.text == "NA")
            || (self.holds_numbers && is_mark(&cell.text))
    }
}
