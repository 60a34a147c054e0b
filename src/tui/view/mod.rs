//! Draws the state. It changes nothing.

mod bars;
mod dialogs;
mod layout;
mod words;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::app::App;
use super::geometry::Geometry;
use crate::figure::{Figure, Ink, Look};
use crate::text::wrap;
use layout::{LEAST, Layout, columns};

/// Draws the screen, and says where everything went.
pub(super) fn draw(app: &App, area: Rect, buffer: &mut Buffer) -> Geometry {
    let look = app.look;
    buffer.set_style(area, look.style(Ink::Text).patch(look.ground(Ink::Paper)));
    let Some(layout) = Layout::of(app, area) else {
        let words = format!(
            "The terminal is {}×{}, and monro needs {}×{}. q quits.",
            area.width, area.height, LEAST.width, LEAST.height
        );
        put(buffer, area, wrapped(look, &words, Ink::Text, area.width));
        return Geometry {
            is_too_small: true,
            ..Geometry::default()
        };
    };
    bars::header(app, layout.header, buffer);
    if let Some(scene) = app.scene() {
        for &(pane, area) in &layout.panes {
            let figures = pane.figures(&scene);
            for (k, (figure, area)) in figures.iter().zip(columns(area, figures.len())).enumerate()
            {
                figure.paint((k == 0).then(|| pane.number()), area, look, buffer);
            }
        }
    } else {
        let stage = layout
            .panes
            .iter()
            .fold(layout.panes[0].1, |stage, (_, area)| stage.union(*area));
        let words = app
            .failure
            .as_ref()
            .map_or("Simulating…".into(), |failure| {
                format!("The run failed: {failure}")
            });
        Figure::saying(&app.settings.source.title(), &words).paint(None, stage, look, buffer);
    }
    let told = bars::control_line(app, layout.controls, buffer);
    words::draw(app, layout.words, told, buffer);
    bars::hints(app, layout.hints, buffer);
    dialogs::draw(app, area, buffer);
    let controls = bars::controls(app, layout.controls).into_iter();
    Geometry {
        is_too_small: false,
        panes: layout.panes,
        controls: controls.map(|(key, _, place)| (key, place)).collect(),
        dialog: dialogs::rows(app, area),
        help_overflow: dialogs::help_overflow(app, area),
    }
}

fn wrapped(look: Look, words: &str, ink: Ink, width: u16) -> Vec<Line<'static>> {
    wrap(&look.spell(words), width as usize)
        .iter()
        .map(|line| look.span(line, ink).into())
        .collect()
}

/// As many of the lines as fit.
fn put(buffer: &mut Buffer, area: Rect, lines: impl IntoIterator<Item = Line<'static>>) {
    for (line, y) in lines
        .into_iter()
        .zip(area.top()..area.bottom())
        .filter(|_| area.width > 0)
    {
        buffer.set_line(area.x, y, &line, area.width);
    }
}
