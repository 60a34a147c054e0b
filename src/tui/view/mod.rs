//! Draws the state. It changes nothing.

mod bars;
mod dialogs;
mod words;

pub(super) use bars::controls;
pub(super) use dialogs::{help_overflow, row_at};
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;
pub(super) use words::lesson_lines;

use super::app::App;
use super::layout::{LEAST, Layout, columns};
use crate::figure::{Figure, Ink, Look};
use crate::text::wrap;

pub(super) fn draw(app: &App, area: Rect, buffer: &mut Buffer) {
    let look = app.look;
    buffer.set_style(area, look.style(Ink::Text).patch(look.ground(Ink::Paper)));
    let Some(layout) = Layout::of(app, area) else {
        let words = format!(
            "The terminal is {}×{}, and monro needs {}×{}. q quits.",
            area.width, area.height, LEAST.width, LEAST.height
        );
        return put(buffer, area, wrapped(look, &words, Ink::Text, area.width));
    };
    bars::header(app, layout.header, buffer);
    if let Some(scene) = app.scene() {
        for &(pane, area) in &layout.panes {
            let figures = pane.figures(&scene);
            for (k, (figure, area)) in figures.iter().zip(columns(area, figures.len())).enumerate() {
                figure.paint((k == 0).then(|| pane.number()), area, look, buffer);
            }
        }
    } else {
        let stage = layout.panes.iter().fold(layout.panes[0].1, |stage, (_, area)| stage.union(*area));
        let words = app
            .failure
            .as_ref()
            .map_or("Simulating…".into(), |failure| format!("The run failed: {failure}"));
        Figure::saying(&app.settings.source.title(), &words).paint(None, stage, look, buffer);
    }
    let told = bars::control_line(app, layout.controls, buffer);
    words::draw(app, layout.words, told, buffer);
    bars::hints(app, layout.hints, buffer);
    dialogs::draw(app, area, buffer);
}

fn wrapped(look: Look, words: &str, ink: Ink, width: u16) -> Vec<Line<'static>> {
    wrap(&look.spell(words), width as usize).iter().map(|line| look.span(line, ink).into()).collect()
}

/// As many of the lines as fit.
fn put(buffer: &mut Buffer, area: Rect, lines: impl IntoIterator<Item = Line<'static>>) {
    for (line, y) in lines.into_iter().zip(area.top()..area.bottom()).filter(|_| area.width > 0) {
        buffer.set_line(area.x, y, &line, area.width);
    }
}
