//! Draws the text under the controls: a summary of the run, a lesson's narration, or a notice that
//! did not fit beside the controls. `layout` asks [`height`] how many rows to reserve.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

use super::{INDENT, narration};
use crate::app::figure::{Ink, Look};
use crate::app::lesson::{Commentary, Page};
use crate::app::tui::action::Action;
use crate::app::tui::app::App;
use crate::app::tui::paint::{clear_area, message_lines, put_lines, shortened, wrapped};
use crate::experiment::settings::{Key, Source};

/// The number of terminal rows reserved for the summary of the run under the controls.
pub(super) const SUMMARY_ROWS: u16 = 2;
/// The terminal width, in columns, below which a summary that names its run needs another row. The
/// value is empirical.
const NARROW_COLUMNS: u16 = 110;
/// The most terminal rows that report the failures of a comparison's other runs.
const MAX_FAILURE_ROWS: usize = 2;
/// The blank terminal columns on both sides of the text under the controls, in total.
const MARGINS: u16 = INDENT + 1;
/// The most terminal rows by which a long message may extend upwards, over the controls and plots.
const MAX_OVERLAP_ROWS: u16 = 6;
/// The number of rows at the top of the terminal that a long message never covers.
const UNCOVERED_TOP_ROWS: u16 = 3;

/// The number of rows that the text under the controls needs in a terminal of `width` columns. A
/// lesson's question page and answer page get the same height, so that the plots do not move.
pub(super) fn height(app: &App, width: u16) -> u16 {
    let summary_rows = SUMMARY_ROWS
        + u16::from(app.run_set.is_varied() && width < NARROW_COLUMNS)
        + failures(app, width - MARGINS).len() as u16;
    // A longer summary extends over the row above it, which it must not do if that row names runs.
    let summary_rows = if app.compared.shown.is_empty() {
        summary_rows
    } else {
        summary_rows.max(summary(app, width - MARGINS).len() as u16)
    };
    let Some(open_lesson) = &app.open_lesson else {
        return summary_rows;
    };
    let pages = open_lesson.lesson.step(open_lesson.page().step).iter();
    let narration_rows = pages
        .map(|page| narration::lines(app, page, width - MARGINS).len())
        .max()
        .unwrap_or(0) as u16;
    if is_exploring(app) {
        narration_rows + 1 + summary_rows
    } else {
        narration_rows
    }
}

/// Whether the user has changed a lesson page that does not ask for changes.
fn is_exploring(app: &App) -> bool {
    app.challenge().is_none() && !app.changes_from_page().is_empty()
}

/// Whether the summary leaves one of its rows blank in a terminal of `width` columns.
pub(super) fn has_spare_row(app: &App, width: u16) -> bool {
    summary(app, width - MARGINS).len() < SUMMARY_ROWS.into()
}

/// Word-wraps text to `width` columns, breaking at the end of a sentence if that takes no extra
/// line.
fn wrap_at_sentence(look: Look, words: &str, ink: Ink, width: u16) -> Vec<Line<'static>> {
    let plain = wrapped(look, words, ink, width);
    let broken = |(end, _): (usize, &str)| {
        <[_; 2]>::from(words.split_at(end + 1))
            .map(|part| wrapped(look, part, ink, width))
            .concat()
    };
    words
        .rmatch_indices(". ")
        .map(broken)
        .find(|lines| lines.len() == plain.len())
        .unwrap_or(plain)
}

/// The lines that say which other runs of a comparison have failed, and why the first of them did.
/// Empty if none has.
fn failures(app: &App, width: u16) -> Vec<Line<'static>> {
    if !app.run_set.is_varied() {
        return Vec::new();
    }
    let at_start = app
        .compared
        .failures
        .iter()
        .map(|(run, error)| (run, error));
    let others = app.played_runs().skip(1);
    let later = others.filter_map(|run| Some((&run.settings, run.failure.as_ref()?)));
    let failed: Vec<_> = at_start.chain(later).collect();
    let Some((first, error)) = failed.first().filter(|_| app.failure.is_none()) else {
        return Vec::new();
    };
    let label = first.varied_label().unwrap_or_default();
    let words = match failed.len() {
        1 => format!("The run with {label} failed: {error}"),
        count => format!("{count} other runs failed. With {label}: {error}"),
    };
    let mut lines = wrapped(app.look, &words, Ink::Bad, width);
    if lines.len() > MAX_FAILURE_ROWS {
        let rest: Vec<_> = lines
            .drain(MAX_FAILURE_ROWS - 1..)
            .map(|line| line.to_string())
            .collect();
        let last = shortened(&rest.join(" "), width.into());
        lines.push(app.look.span(&last, Ink::Bad).into());
    }
    lines
}

/// Whether one run of a built-in problem is shown outside a lesson, and the user has not yet shown an
/// interest in the confidence regions by setting m or δ.
fn is_opening_screen(app: &App) -> bool {
    let given = &app.run_set.given;
    matches!(given.source, Source::Builtin(_))
        && app.compared.shown.is_empty()
        && app.open_lesson.is_none()
        && ![Key::M, Key::Delta]
            .into_iter()
            .any(|key| given.overrides.has(key))
}

/// The rows that the summary may take on an opening screen. The one that `monro` alone opens has only
/// one row, to keep it simple.
fn opening_rows(app: &App) -> usize {
    if app.settings.source.is_default() {
        1
    } else {
        SUMMARY_ROWS.into()
    }
}

/// One or two sentences about the current run's latest results, wrapped to `width` columns and
/// coloured if they are a warning. In a comparison they name the run, and the failures of other
/// runs follow. Empty while there are no results.
fn summary(app: &App, width: u16) -> Vec<Line<'static>> {
    let Some(snapshot) = &app.snapshot else {
        return Vec::new();
    };
    let (mut words, is_warning) = match app.commentary() {
        Commentary::Full => snapshot.reading(),
        Commentary::Rate if snapshot.now().errors.diverged == 0 => {
            (snapshot.regime_sentence(), false)
        }
        Commentary::Rate | Commentary::Error => (snapshot.error_sentence(), false),
    };
    if let Some(label) = snapshot.settings.varied_label() {
        words = format!("With {label}: {words}");
    }
    let ink = if is_warning { Ink::Theory } else { Ink::Text };
    // A summary that is too long would cover the meanings of the symbols, which matter more to a
    // newcomer than its last sentence. A finding is never cut.
    while !is_warning
        && is_opening_screen(app)
        && wrapped(app.look, &words, ink, width).len() > opening_rows(app)
        && let Some(end) = words.rfind(". ")
    {
        words.truncate(end + 1);
    }
    [
        wrap_at_sentence(app.look, &words, ink, width),
        failures(app, width),
    ]
    .concat()
}

/// The text under the controls during a lesson. This is the page's narration alone until the user
/// changes something, when a list of the changes and a summary of the run are added.
fn lesson_lines(app: &App, page: &Page, width: u16) -> Vec<Line<'static>> {
    let narration = narration::lines(app, page, width - MARGINS);
    if !is_exploring(app) {
        return narration;
    }
    let key = Action::Resume.key_name();
    let changed = format!(
        "Changed ({key} goes back): {}",
        app.changes_from_page().join(", ")
    );
    [
        vec![app.look.span(&changed, Ink::Second).bold().into()],
        narration,
        summary(app, width - MARGINS),
    ]
    .concat()
}

/// Clears `area` and writes `lines` in it, indented by two columns. Returns `area`.
fn write(app: &App, lines: Vec<Line<'static>>, area: Rect, buffer: &mut Buffer) -> Rect {
    clear_area(app.look, area, buffer);
    put_lines(
        buffer,
        Rect {
            x: area.x + INDENT,
            width: area.width - MARGINS,
            ..area
        },
        lines,
    );
    area
}

/// Draws the text under the controls, including the temporary message unless `is_notice_shown` says
/// that it is already on the screen. Returns the area used, which may extend above `area`.
pub(super) fn draw(app: &App, area: Rect, is_notice_shown: bool, buffer: &mut Buffer) -> Rect {
    let width = area.width - MARGINS;
    let notice = app
        .notice
        .as_ref()
        .filter(|notice| !is_notice_shown && !notice.is_minor && app.dialog.is_none());
    let notice = notice.map(|notice| message_lines(app.look, &notice.text, notice.ink, width));
    let room_above = area
        .y
        .saturating_sub(UNCOVERED_TOP_ROWS)
        .min(MAX_OVERLAP_ROWS);
    let Some(open_lesson) = &app.open_lesson else {
        // A long message, such as a failed simulator's error output, extends over the rows above.
        let lines = notice.unwrap_or_else(|| summary(app, width));
        let more = (lines.len() as u16)
            .saturating_sub(area.height)
            .min(room_above);
        return write(
            app,
            lines,
            Rect {
                y: area.y - more,
                height: area.height + more,
                ..area
            },
            buffer,
        );
    };
    write(
        app,
        lesson_lines(app, open_lesson.page(), area.width),
        area,
        buffer,
    );
    // A notice goes above the narration, never in its place.
    let lines = notice.unwrap_or_default();
    let height = (lines.len() as u16).min(room_above);
    write(
        app,
        lines,
        Rect {
            y: area.y - height,
            height,
            ..area
        },
        buffer,
    )
    .union(area)
}
