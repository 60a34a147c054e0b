//! Marks as dots within character cells.
//!
//! A cell has one colour. ratatui's canvas would give a cloud's dots the colour of an ellipse that
//! passes by, and so spoil its shape. Here a faint ink gives up the cell instead.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::clip::Frame;
use super::{Dash, Form, Ink, Look, Mark, Marker, Point, Symbol};

#[derive(Clone, Copy, Default)]
struct Cell {
    /// Bit 2·row + column, from the top left.
    dots: u8,
    ink: Option<Ink>,
    /// A character in place of the dots.
    glyph: Option<char>,
    shade: Option<Ink>,
}

pub(super) struct Raster {
    area: Rect,
    look: Look,
    /// Dots across and down a cell.
    grain: [usize; 2],
    cells: Vec<Cell>,
}

impl Symbol {
    pub(super) fn glyph(self, look: Look) -> char {
        let glyphs = match self {
            Self::Disc => ['●', 'o'],
            Self::Ring => ['○', 'O'],
            Self::Diamond => ['◆', '#'],
            Self::Plus => ['+', '+'],
            Self::Cross => ['×', 'x'],
        };
        glyphs[usize::from(look.marker == Marker::Ascii)]
    }
}

/// The one character that a line is made of, where there are no dots.
pub(super) fn stroke_glyph(ink: Ink, dash: Dash) -> char {
    match (ink, dash) {
        (Ink::Wash, _) => ':',
        _ if ink.recedes() => '.',
        (_, Dash::Dotted) => '~',
        (_, Dash::Dashed) => '-',
        (Ink::Second, _) => '=',
        (Ink::Third, _) => '%',
        _ => '*',
    }
}

/// A shade, without colour.
pub(super) fn shade_glyph(ink: Ink) -> char {
    if let Ink::Shade(k) = ink {
        ['.', ':', '-', '=', '*', '#', '@'][k.min(Ink::SHADES - 1)]
    } else {
        ' '
    }
}

impl Raster {
    /// `area` is not empty.
    pub(super) fn new(area: Rect, look: Look) -> Self {
        let grain = match look.marker {
            Marker::Braille => [2, 4],
            Marker::Block => [1, 2],
            Marker::Ascii => [1, 1],
        };
        Self {
            area,
            look,
            grain,
            cells: vec![Cell::default(); area.area() as usize],
        }
    }

    fn size(&self) -> [usize; 2] {
        [
            self.area.width as usize * self.grain[0],
            self.area.height as usize * self.grain[1],
        ]
    }

    /// The dot that holds a point of the unit square.
    fn dot_at(&self, [x, y]: Point) -> [usize; 2] {
        let [width, height] = self.size();
        [
            ((x * width as f64) as usize).min(width - 1),
            (((1.0 - y) * height as f64) as usize).min(height - 1),
        ]
    }

    fn cell(&mut self, [x, y]: [usize; 2]) -> &mut Cell {
        &mut self.cells[y / self.grain[1] * self.area.width as usize + x / self.grain[0]]
    }

    fn set(&mut self, dot: [usize; 2], ink: Ink, dash: Dash) {
        let bit = 1 << (2 * (dot[1] % self.grain[1]) + dot[0] % self.grain[0]);
        let glyph = match self.look.marker {
            Marker::Ascii => Some(stroke_glyph(ink, dash)),
            Marker::Block if ink.recedes() && ink != Ink::Wash => Some('·'),
            _ => None,
        };
        let cell = self.cell(dot);
        match cell.ink {
            Some(under) if ink.recedes() && !under.recedes() => return,
            Some(under) if under.recedes() && under != ink => cell.dots = 0,
            _ => {}
        }
        cell.dots |= bit;
        cell.ink = Some(ink);
        cell.glyph = glyph;
    }

    fn stroke(&mut self, stroke: &[Point], ink: Ink, dash: Dash) {
        let mut dots: Vec<_> = stroke.iter().map(|&point| self.dot_at(point)).collect();
        // A curve over time has several points to a column of dots. Joining them all would only
        // blur it.
        if stroke.len() > 32 && stroke.is_sorted_by(|a, b| a[0] <= b[0]) {
            let last = dots[dots.len() - 1];
            dots.dedup_by_key(|dot| dot[0]);
            dots.push(last);
        }
        for segment in dots.windows(2) {
            let from = segment[0];
            let to = segment[1];
            let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1])).max(1);
            let is_upright = from[1].abs_diff(to[1]) > 3 * from[0].abs_diff(to[0]) + 3;
            for step in 0..=steps {
                let dot =
                    [0, 1].map(|j| (from[j] * (steps - step) + to[j] * step + steps / 2) / steps);
                // Dashes keep to whole cells, so that a curve beneath shows between them in its own
                // colour.
                let is_drawn = match (dash, is_upright) {
                    (Dash::Solid, _) => true,
                    (Dash::Dashed, false) => dot[0] / self.grain[0] % 4 < 2,
                    (Dash::Dashed, true) => (dot[1] / self.grain[1]).is_multiple_of(2),
                    (Dash::Dotted, _) => dot[usize::from(is_upright)].is_multiple_of(2),
                };
                if is_drawn {
                    self.set(dot, ink, dash);
                }
            }
        }
    }

    fn fill(&mut self, corners: [Point; 2], mut each: impl FnMut(&mut Self, [usize; 2])) {
        let [from, to] = corners.map(|corner| self.dot_at(corner));
        for y in from[1].min(to[1])..=from[1].max(to[1]) {
            (from[0].min(to[0])..=from[0].max(to[0])).for_each(|x| each(self, [x, y]));
        }
    }

    fn put(&mut self, point: Point, glyph: char, ink: Ink) {
        let cell = self.cell(self.dot_at(point));
        cell.glyph = Some(glyph);
        cell.ink = Some(ink);
    }

    fn band(&mut self, edges: &[[Point; 2]], ink: Ink) {
        let mut edges: Vec<_> = edges
            .iter()
            .copied()
            .filter(|[low, high]| low[1] < high[1])
            .collect();
        edges.dedup_by_key(|edge| self.dot_at(edge[0])[0]);
        for pair in edges
            .windows(2)
            .filter(|pair| pair[1][0][0] - pair[0][0][0] < 0.2)
        {
            let steps = self.dot_at(pair[0][0])[0]
                .abs_diff(self.dot_at(pair[1][0])[0])
                .max(1);
            for t in (0..=steps).map(|step| step as f64 / steps as f64) {
                let between = |end: usize| {
                    [0, 1].map(|j| pair[0][end][j] + t * (pair[1][end][j] - pair[0][end][j]))
                };
                self.fill([between(0), between(1)], |raster, dot| {
                    raster.set(dot, ink, Dash::Solid);
                });
            }
        }
    }

    /// A head that points along the stroke's end.
    fn arrow_head(&mut self, [from, to]: [Point; 2], ink: Ink) {
        let run = (to[0] - from[0]) * f64::from(self.area.width);
        let rise = (to[1] - from[1]) * 2.0 * f64::from(self.area.height);
        let way = if run.abs() >= rise.abs() {
            usize::from(run < 0.0)
        } else {
            2 + usize::from(rise < 0.0)
        };
        let heads = if self.look.marker == Marker::Ascii {
            ['>', '<', '^', 'v']
        } else {
            ['►', '◄', '▲', '▼']
        };
        self.put(to, heads[way], ink);
    }

    pub(super) fn draw(
        &mut self,
        frame: &Frame,
        Mark {
            ink, form, points, ..
        }: &Mark,
    ) {
        let ink = *ink;
        let inside = points.iter().filter_map(|&point| frame.inside(point));
        let areas = points.chunks_exact(2).map(|pair| frame.corners(pair));
        match form {
            Form::Line(dash) => {
                frame
                    .strokes(points)
                    .iter()
                    .for_each(|stroke| self.stroke(stroke, ink, *dash));
            }
            Form::Arrow(dash) => frame.strokes(points).iter().for_each(|stroke| {
                self.stroke(stroke, ink, *dash);
                self.arrow_head([stroke[0], stroke[stroke.len() - 1]], ink);
            }),
            Form::Dots => inside.for_each(|point| self.set(self.dot_at(point), ink, Dash::Solid)),
            Form::Symbols(symbol) => {
                inside.for_each(|point| self.put(point, symbol.glyph(self.look), ink));
            }
            Form::Band => self.band(&areas.flatten().collect::<Vec<_>>(), ink),
            Form::Bars => areas.flatten().for_each(|corners| {
                self.fill(corners, |raster, dot| raster.set(dot, ink, Dash::Solid));
            }),
            Form::Cells(cells) => {
                for (corners, cell) in areas
                    .zip(cells)
                    .filter_map(|(corners, cell)| Some((corners?, cell)))
                {
                    self.fill(corners, |raster, dot| {
                        raster.cell(dot).shade = Some(cell.ink);
                    });
                }
            }
        }
    }

    pub(super) fn paint(&self, buffer: &mut Buffer) {
        for (cell, position) in self.cells.iter().zip(self.area.positions()) {
            let target = &mut buffer[position];
            if let Some(shade) = cell.shade {
                target
                    .set_style(self.look.ground(shade))
                    .set_char(if self.look.no_colour {
                        shade_glyph(shade)
                    } else {
                        ' '
                    });
            }
            if let Some(ink) = cell.ink {
                target
                    .set_char(cell.glyph.unwrap_or_else(|| self.glyph(cell)))
                    .set_style(self.look.style(ink));
                match cell.shade {
                    Some(Ink::Shade(shade))
                        if ink == Ink::Strong && !matches!(cell.glyph, Some('●' | 'o')) =>
                    {
                        target.set_style(self.look.style(Ink::OverShade(shade)))
                    }
                    Some(_) => target.set_style(self.look.ground(Ink::Paper)),
                    None => target,
                };
            }
        }
    }

    fn glyph(&self, cell: &Cell) -> char {
        match (self.look.marker, cell.dots) {
            (Marker::Braille, dots) => {
                const BITS: [u32; 8] = [0x01, 0x08, 0x02, 0x10, 0x04, 0x20, 0x40, 0x80];
                char::from_u32(
                    0x2800
                        + (0..8)
                            .filter(|bit| dots >> bit & 1 == 1)
                            .map(|bit| BITS[bit])
                            .sum::<u32>(),
                )
                .unwrap_or(' ')
            }
            _ if cell.ink == Some(Ink::Wash) => '▒',
            (_, 0b001) => '▀',
            (_, 0b100) => '▄',
            _ => '█',
        }
    }
}
