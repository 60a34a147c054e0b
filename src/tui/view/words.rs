//! The lines under the controls: the reading, a lesson's words, or a notice.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::text::Line;

use super::{put, wrapped};
use crate::figure::{Ink, Look};
use crate::tui::app::App;

/// What the open lesson says, in a terminal of this width.
pub(super) fn lesson_lines(app: &App, width: u16) -> Vec<Line<'static>> {
    let Some(page) = app.course.as_ref().map(|course| course.page()) else {
        return Vec::new();
    };
    let question = page
        .ask
        .iter()
        .flat_map(|ask| wrapped(app.look, &format!("Predict: {ask}"), Ink::Theory, width - 3));
    wrapped(app.look, &page.say, Ink::Strong, width - 3)
        .into_iter()
        .chain(question)
        .collect()
}

/// Wrapped, at the end of a sentence if that takes no more lines.
fn by_sentences(look: Look, words: &str, ink: Ink, width: u16) -> Vec<Line<'static>> {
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

/// `told` says that the notice is already on the screen. Returns the rows that it took.
pub(super) fn draw(app: &App, area: Rect, told: bool, buffer: &mut Buffer) -> Rect {
    let lesson = lesson_lines(app, area.width);
    let inner = Rect {
        x: area.x + 2,
        ..area.inner(Margin::new(1, 0))
    };
    let inner = Rect {
        width: inner.width - 1,
        ..inner
    };
    let lines = if let Some(notice) = app
        .notice
        .as_ref()
        .filter(|notice| !told && !notice.is_minor && app.dialog.is_none())
    {
        wrapped(app.look, &notice.words, notice.ink, inner.width)
    } else {
        let reading = app
            .snapshot
            .as_ref()
            .map(|snapshot| snapshot.reading())
            .filter(|_| lesson.is_empty() || lesson.len() + 2 <= area.height as usize);
        let ink = |warns| {
            if !lesson.is_empty() {
                Ink::Dim
            } else if warns {
                Ink::Theory
            } else {
                Ink::Text
            }
        };
        let reading =
            reading.map(|(words, warns)| by_sentences(app.look, &words, ink(warns), inner.width));
        [lesson, reading.unwrap_or_default()].concat()
    };
    // A long message, such as a simulator's last words, takes the rows above.
    let more = if app.course.is_none() {
        (lines.len() as u16)
            .saturating_sub(area.height)
            .min(area.y.saturating_sub(3))
            .min(6)
    } else {
        0
    };
    let grown = Rect {
        y: area.y - more,
        height: area.height + more,
        ..area
    };
    super::dialogs::blank(app.look, grown, buffer);
    put(
        buffer,
        Rect {
            y: grown.y,
            height: grown.height,
            ..inner
        },
        lines,
    );
    grown
}
