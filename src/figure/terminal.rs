//! A figure in a terminal: its frame, axes and legend around the raster.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::symbols::border;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Widget};
use unicode_width::UnicodeWidthStr;

use super::clip::Frame;
use super::raster::{Raster, shade_glyph, stroke_glyph};
use super::{Dash, Figure, Form, Ink, Look, Mark, Marker, Point};
use crate::text::wrap;

/// Remarks give way until the plot has this many rows.
const LEAST_ROWS: u16 = 6;

impl Look {
    /// An empty box with round corners.
    pub(crate) fn frame(self) -> Block<'static> {
        let [corner, across, up] = ["+", "-", "|"];
        let ascii = border::Set {
            top_left: corner,
            top_right: corner,
            bottom_left: corner,
            bottom_right: corner,
            vertical_left: up,
            vertical_right: up,
            horizontal_top: across,
            horizontal_bottom: across,
        };
        let set = if self.marker == Marker::Ascii {
            ascii
        } else {
            border::ROUNDED
        };
        Block::bordered()
            .border_set(set)
            .border_style(self.style(Ink::Frame))
    }

    /// Writes from a position to the right edge of `within`, if that is inside it.
    fn write(self, buffer: &mut Buffer, within: Rect, [x, y]: [u16; 2], text: &str, ink: Ink) {
        if within.contains(Position { x, y }) {
            buffer.set_span(x, y, &self.span(text, ink), within.right() - x);
        }
    }

    fn legend_entry(self, mark: &Mark) -> Vec<Span<'static>> {
        let sample = match (&mark.form, mark.ink) {
            (_, Ink::Shade(_)) if self.no_colour => shade_glyph(mark.ink).into(),
            (_, Ink::Shade(_)) => "█".into(),
            (Form::Symbols(symbol), _) => symbol.glyph(self).into(),
            (&Form::Line(dash) | &Form::Arrow(dash), ink) if self.marker == Marker::Ascii => {
                stroke_glyph(ink, dash).into()
            }
            (Form::Line(Dash::Solid) | Form::Arrow(Dash::Solid), ink) => {
                if ink.recedes() { "─" } else { "━" }.into()
            }
            (Form::Line(Dash::Dashed) | Form::Arrow(Dash::Dashed), _) => "--".into(),
            (Form::Line(Dash::Dotted) | Form::Arrow(Dash::Dotted), _) => "··".into(),
            (Form::Dots, _) => "·".into(),
            _ => String::from("▒"),
        };
        let ink = if mark.ink.recedes() || matches!(mark.ink, Ink::Shade(_)) {
            Ink::Dim
        } else {
            mark.ink
        };
        vec![
            self.span(&format!(" {sample}"), mark.ink),
            self.span(&format!(" {} ", mark.name), ink),
        ]
    }
}

/// Where a figure's parts go within its box.
struct Placement {
    remarks: Vec<(String, Ink)>,
    /// The first goes on the bottom border, and any others just above it.
    legend: Vec<Line<'static>>,
    plot: Rect,
    frame: Frame,
    y_ticks: Vec<(f64, String)>,
}

impl Figure {
    fn placed(&self, area: Rect, look: Look) -> Placement {
        let inner = area.inner(Margin::new(1, 1));
        let mut legend: Vec<Line> = Vec::new();
        for entry in self
            .legend()
            .into_iter()
            .map(|mark| Line::from(look.legend_entry(mark)))
        {
            match legend
                .iter_mut()
                .find(|line| line.width() + entry.width() <= inner.width as usize)
            {
                Some(line) => line.spans.extend(entry.spans),
                None => legend.push(entry),
            }
        }
        legend.truncate(1 + inner.height as usize / 7);
        let below = legend.len().saturating_sub(1) as u16 + 1;
        let width = inner.width.saturating_sub(2) as usize;
        let lines = self.remarks.iter().flat_map(|(words, ink)| {
            let words = look.spell(words);
            if words.width() <= width {
                vec![words]
            } else {
                wrap(&words, width)
            }
            .into_iter()
            .map(|line| (line, *ink))
        });
        let room = inner.height.saturating_sub(if self.marks.is_empty() {
            0
        } else {
            below + LEAST_ROWS
        });
        let remarks: Vec<_> = lines.take(room as usize).collect();
        let height = inner.height.saturating_sub(below + remarks.len() as u16);
        // The labels' width changes the plot's shape, which can change the labels. Twice round
        // settles it.
        let fit = |gutter: u16| {
            let plot = Rect::new(
                inner.x + gutter,
                inner.y + remarks.len() as u16,
                inner.width.saturating_sub(gutter),
                height,
            );
            let frame =
                Frame(self.axes(f64::from(plot.width.max(1)) / f64::from(2 * height.max(1))));
            let ticks =
                frame.0[1].ticks((height as usize).div_ceil(2).min(4 + height as usize / 6));
            (plot, frame, ticks)
        };
        let widest = fit(6)
            .2
            .iter()
            .map(|(_, label)| look.spell(label).width())
            .max()
            .unwrap_or(0);
        let (plot, frame, y_ticks) = fit((widest.max(4) as u16 + 1).min(inner.width));
        Placement {
            remarks,
            legend,
            plot,
            frame,
            y_ticks,
        }
    }

    /// The values at a cell of the figure, when it is painted in `area`.
    pub(crate) fn value_at(&self, area: Rect, look: Look, cell: Position) -> Option<Point> {
        let Placement {
            plot,
            frame: Frame([x, y]),
            ..
        } = self.placed(area, look);
        let share = |offset: u16, length: u16| (f64::from(offset) + 0.5) / f64::from(length);
        (plot.contains(cell) && !self.marks.is_empty()).then(|| {
            [
                x.value(share(cell.x - plot.x, plot.width)),
                y.value(1.0 - share(cell.y - plot.y, plot.height)),
            ]
        })
    }

    /// Paints the figure in a box, with the key that enlarges it.
    pub(crate) fn paint(&self, key: Option<usize>, area: Rect, look: Look, buffer: &mut Buffer) {
        let area = area.intersection(buffer.area);
        let inner = area.inner(Margin::new(1, 1));
        let placement = self.placed(area, look);
        let mut title = Line::from_iter(key.map(|key| look.span(&key.to_string(), Ink::Dim)));
        title.push_span(look.span(&format!(" {} ", self.title), Ink::Strong));
        for note in self
            .notes
            .iter()
            .map(|(words, ink)| look.span(&format!(" {words} "), *ink))
        {
            if title.width() + note.width() <= inner.width as usize {
                title.push_span(note);
            }
        }
        look.frame()
            .title(title)
            .title_bottom(placement.legend.first().cloned().unwrap_or_default())
            .render(area, buffer);
        for ((line, ink), y) in placement.remarks.iter().zip(inner.y..) {
            look.write(buffer, inner, [inner.x + 1, y], line, *ink);
        }
        if placement.plot.is_empty() || self.marks.is_empty() {
            return;
        }
        for (line, y) in placement
            .legend
            .iter()
            .skip(1)
            .zip(placement.plot.bottom() + 1..inner.bottom())
        {
            buffer.set_line(inner.x, y, line, inner.width);
        }
        let mut raster = Raster::new(placement.plot, look);
        self.marks
            .iter()
            .for_each(|mark| raster.draw(&placement.frame, mark));
        raster.paint(buffer);
        self.paint_y_axis(&placement, inner, look, buffer);
        paint_x_axis(&placement, inner, look, buffer);
    }

    fn paint_y_axis(
        &self,
        Placement {
            plot,
            frame,
            y_ticks,
            ..
        }: &Placement,
        inner: Rect,
        look: Look,
        buffer: &mut Buffer,
    ) {
        (plot.top()..plot.bottom())
            .for_each(|y| look.write(buffer, inner, [plot.x - 1, y], "│", Ink::Frame));
        let mut last = None;
        for (value, label) in y_ticks {
            let y = plot.y + cell_of(1.0 - frame.0[1].share(*value), plot.height);
            if let Some(x) = (plot.x - 1)
                .checked_sub(look.spell(label).width() as u16)
                .filter(|_| last.replace(y) != Some(y))
            {
                look.write(buffer, inner, [x, y], label, Ink::Dim);
                look.write(buffer, inner, [plot.x - 1, y], "┤", Ink::Frame);
            }
        }
        if !self
            .title
            .to_lowercase()
            .starts_with(&self.y.label.to_lowercase())
        {
            look.write(
                buffer,
                inner,
                [plot.x, plot.y],
                &format!("{} ", self.y.label),
                Ink::Text,
            );
        }
    }
}

fn cell_of(share: f64, cells: u16) -> u16 {
    ((share * f64::from(cells)) as u16).min(cells - 1)
}

/// One row holds the axis, its ticks and their labels: each label follows its tick.
fn paint_x_axis(
    Placement { plot, frame, .. }: &Placement,
    inner: Rect,
    look: Look,
    buffer: &mut Buffer,
) {
    let axis = &frame.0[0];
    let y = plot.bottom();
    look.write(
        buffer,
        inner,
        [plot.x - 1, y],
        &format!("└{}", "─".repeat(plot.width as usize)),
        Ink::Frame,
    );
    let name = look.spell(&format!(" {}", axis.label));
    let end = plot.right().saturating_sub(name.width() as u16).max(plot.x);
    look.write(buffer, inner, [end, y], &name, Ink::Text);
    let column = |value: f64| plot.x + cell_of(axis.share(value), plot.width);
    let is_clear = |ticks: &Vec<(f64, String)>| {
        ticks
            .windows(2)
            .all(|pair| column(pair[0].0) + pair[0].1.len() as u16 + 2 <= column(pair[1].0))
    };
    let most = (plot.width as usize / 5).min(6 + plot.width as usize / 30);
    for (value, label) in (2..=most)
        .rev()
        .map(|most| axis.ticks(most))
        .find(is_clear)
        .unwrap_or_default()
    {
        if column(value) + (label.len() as u16) < end {
            look.write(buffer, inner, [column(value), y], "┬", Ink::Frame);
            look.write(buffer, inner, [column(value) + 1, y], &label, Ink::Dim);
        }
    }
}
