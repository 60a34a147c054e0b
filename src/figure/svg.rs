//! Figures as SVG.

use std::fmt::Write;

use super::clip::Frame;
use super::{Dash, Figure, Form, Ink, Mark, Point, Symbol, Theme};
use crate::text::{printable, wrap};

/// The size of ordinary text, and the height of its line.
pub(super) const FONT: f64 = 15.0;
pub(super) const LINE: f64 = 21.0;

/// Left, top, width and height.
pub(super) type Area = [f64; 4];

/// The elements of a picture, so far.
pub(super) struct Svg {
    body: String,
    theme: Theme,
    /// Lines get an edge of the paper's colour, to show on any shade.
    haloed: bool,
}

/// About how wide text is.
fn width(text: &str, size: f64) -> f64 {
    0.58 * size * text.chars().count() as f64
}

/// Text broken into lines that fit a width.
pub(super) fn lines(text: &str, room: f64) -> Vec<String> {
    if width(text, FONT) <= room {
        vec![text.into()]
    } else {
        wrap(text, (room / width("x", FONT)) as usize)
    }
}

fn escaped(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}

fn path(points: impl IntoIterator<Item = Point>) -> String {
    let moves = points
        .into_iter()
        .enumerate()
        .map(|(k, [x, y])| format!("{}{x:.1} {y:.1}", if k == 0 { 'M' } else { 'L' }));
    moves.collect()
}

impl Svg {
    pub(super) fn new(theme: Theme) -> Self {
        Self {
            body: String::new(),
            theme,
            haloed: false,
        }
    }

    pub(super) fn finish(self, [width, height]: Point) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"DejaVu Sans, Verdana, sans-serif\" \
             font-size=\"{FONT}\" stroke-linejoin=\"round\" xml:space=\"preserve\">\n<rect \
             width=\"{width}\" height=\"{height}\" fill=\"{}\"/>\n{}</svg>\n",
            self.theme.hex(Ink::Paper),
            self.body
        )
    }

    /// `more` holds further attributes.
    pub(super) fn text(&mut self, [x, y]: Point, words: &str, ink: Ink, more: &str) {
        let _ = writeln!(
            self.body,
            r#"<text x="{x:.1}" y="{y:.1}" fill="{}" {more}>{}</text>"#,
            self.theme.hex(ink),
            escaped(words)
        );
    }

    fn stroke(&mut self, path: &str, ink: Ink, dash: Dash, width: f64) {
        if self.haloed && ink != Ink::Paper {
            self.stroke(path, Ink::Paper, dash, width + 3.0);
        }
        let pattern = match dash {
            Dash::Solid => r#"stroke-linecap="round""#,
            Dash::Dashed => r#"stroke-dasharray="8 7""#,
            Dash::Dotted => r#"stroke-dasharray="0.1 5" stroke-linecap="round""#,
        };
        let _ = writeln!(
            self.body,
            r#"<path d="{path}" fill="none" stroke="{}" stroke-width="{width}" {pattern}/>"#,
            self.theme.hex(ink)
        );
    }

    fn fill(&mut self, path: &str, ink: Ink) {
        let _ = writeln!(
            self.body,
            r#"<path d="{path}Z" fill="{0}" stroke="{0}" stroke-width="0.7"/>"#,
            self.theme.hex(ink)
        );
    }

    fn rectangle(&mut self, [[left, top], [right, bottom]]: [Point; 2], ink: Ink) {
        self.fill(
            &path([[left, top], [right, top], [right, bottom], [left, bottom]]),
            ink,
        );
    }

    fn symbol(&mut self, [x, y]: Point, symbol: Symbol, ink: Ink) {
        let (shape, width) = match symbol {
            Symbol::Disc => ("h0.01", 9.0),
            Symbol::Ring => ("m-6 0a6 6 0 1 0 12 0a6 6 0 1 0 -12 0", 2.0),
            Symbol::Diamond => ("m-4 0l4 -4l4 4l-4 4z", 5.0),
            Symbol::Plus => ("m-8 0h16m-8 -8v16", 2.5),
            Symbol::Cross => ("m-5 -5l10 10m0 -10l-10 10", 2.5),
        };
        self.stroke(&format!("M{x:.1} {y:.1}{shape}"), ink, Dash::Solid, width);
    }

    fn mark(
        &mut self,
        frame: &Frame,
        [left, top, width, height]: Area,
        Mark {
            ink, form, points, ..
        }: &Mark,
    ) {
        let ink = *ink;
        let place = |[x, y]: Point| [left + x * width, top + (1.0 - y) * height];
        let inside = points
            .iter()
            .filter_map(|&point| frame.inside(point))
            .map(place);
        let areas = points
            .chunks_exact(2)
            .map(|pair| frame.corners(pair).map(|corners| corners.map(place)));
        let weight = if matches!(ink, Ink::Faint | Ink::Trail | Ink::Chain(_)) {
            1.3
        } else {
            2.4
        };
        match form {
            Form::Line(dash) | Form::Arrow(dash) => {
                let strokes = frame.strokes(points);
                self.stroke(
                    &strokes
                        .iter()
                        .map(|stroke| path(stroke.iter().copied().map(place)))
                        .collect::<String>(),
                    ink,
                    *dash,
                    weight,
                );
                for stroke in strokes.iter().filter(|_| matches!(form, Form::Arrow(_))) {
                    let from = place(stroke[0]);
                    let tip = place(stroke[stroke.len() - 1]);
                    let back = (from[1] - tip[1]).atan2(from[0] - tip[0]);
                    let barb = |turn: f64| {
                        [
                            tip[0] + 14.0 * (back + turn).cos(),
                            tip[1] + 14.0 * (back + turn).sin(),
                        ]
                    };
                    self.fill(&path([barb(0.4), tip, barb(-0.4)]), ink);
                }
            }
            Form::Dots => self.stroke(
                &inside
                    .map(|point| path([point]) + "h0.01")
                    .collect::<String>(),
                ink,
                Dash::Solid,
                3.0,
            ),
            Form::Symbols(symbol) => inside.for_each(|point| self.symbol(point, *symbol, ink)),
            Form::Band => {
                let edges: Vec<_> = areas.flatten().collect();
                self.fill(
                    &path(
                        edges
                            .iter()
                            .map(|edge| edge[0])
                            .chain(edges.iter().rev().map(|edge| edge[1])),
                    ),
                    ink,
                );
            }
            Form::Bars => areas
                .flatten()
                .for_each(|corners| self.rectangle(corners, ink)),
            Form::Cells(cells) => {
                for (corners, cell) in areas
                    .zip(cells)
                    .filter_map(|(corners, cell)| Some((corners?, cell)))
                {
                    self.rectangle(corners, cell.ink);
                }
            }
        }
    }

    /// Entries in rows from `[left, top]`. Returns the top of what follows.
    fn legend(&mut self, figure: &Figure, [left, top]: Point, room: f64) -> f64 {
        let [mut x, mut y] = [left, top];
        for mark in figure.legend() {
            let needed = 52.0 + width(&mark.name, FONT);
            if x > left && x + needed > left + room {
                [x, y] = [left, y + LINE];
            }
            match mark.form {
                Form::Line(dash) | Form::Arrow(dash) => {
                    self.stroke(
                        &path([[x, y + 10.0], [x + 23.0, y + 10.0]]),
                        mark.ink,
                        dash,
                        2.4,
                    );
                }
                Form::Symbols(symbol) => self.symbol([x + 14.0, y + 10.0], symbol, mark.ink),
                Form::Dots => self.stroke(
                    &path([[x + 8.0, y + 10.0], [x + 23.0, y + 10.0]]),
                    mark.ink,
                    Dash::Dotted,
                    3.0,
                ),
                _ => self.rectangle([[x + 5.0, y + 4.0], [x + 23.0, y + 16.0]], mark.ink),
            }
            self.text([x + 29.0, y + FONT], &mark.name, Ink::Text, "");
            x += needed;
        }
        y + LINE
    }

    pub(super) fn figure(&mut self, figure: &Figure, [left, top, full_width, full_height]: Area) {
        let notes = figure.notes.iter().map(|(words, ink)| {
            format!(
                r#"<tspan fill="{}">   {}</tspan>"#,
                self.theme.hex(*ink),
                escaped(words)
            )
        });
        let strong = self.theme.hex(Ink::Strong);
        let title = escaped(&figure.title);
        let notes = notes.collect::<String>();
        let heading = format!(
            r#"<tspan fill="{strong}" font-size="19" font-weight="bold">{title}</tspan>{notes}"#
        );
        let _ = writeln!(
            self.body,
            r#"<text x="{left:.1}" y="{:.1}">{heading}</text>"#,
            top + 19.0
        );
        let mut y = top + 30.0;
        for (words, ink) in &figure.remarks {
            for line in lines(words, full_width) {
                self.text([left, y + FONT], &line, *ink, "");
                y += LINE;
            }
        }
        if figure.marks.is_empty() {
            return;
        }
        let y = self.legend(figure, [left, y], full_width) + 12.0;
        let height = (top + full_height - y - 50.0).max(20.0);
        let frame_for = |gutter: f64| Frame(figure.axes((full_width - gutter - 12.0) / height));
        let most = (height / 50.0) as usize + 1;
        let gutter = 36.0
            + frame_for(70.0).0[1]
                .ticks(most)
                .iter()
                .map(|(_, label)| width(label, FONT))
                .fold(0.0, f64::max);
        let frame = frame_for(gutter);
        let plot = [left + gutter, y, full_width - gutter - 12.0, height];
        self.haloed = figure
            .marks
            .iter()
            .any(|mark| matches!(mark.form, Form::Cells(_)));
        figure
            .marks
            .iter()
            .for_each(|mark| self.mark(&frame, plot, mark));
        self.haloed = false;
        self.axes(&frame, plot, most);
        let turn = format!(
            r#"text-anchor="middle" transform="rotate(-90 {:.1} {:.1})""#,
            left + FONT,
            y + height / 2.0
        );
        self.text(
            [left + FONT, y + height / 2.0],
            &figure.y.label,
            Ink::Text,
            &turn,
        );
    }

    fn axes(
        &mut self,
        Frame([across, up]): &Frame,
        [left, top, plot_width, height]: Area,
        most: usize,
    ) {
        let bottom = top + height;
        let mut rules = path([[left, top], [left, bottom], [left + plot_width, bottom]]);
        for (value, label) in up.ticks(most) {
            let y = bottom - up.share(value) * height;
            rules += &path([[left - 5.0, y], [left, y]]);
            self.text(
                [left - 9.0, y + 5.0],
                &label,
                Ink::Dim,
                r#"text-anchor="end""#,
            );
        }
        let widest = across
            .ticks(8)
            .iter()
            .map(|(_, label)| width(label, FONT))
            .fold(40.0, f64::max);
        for (value, label) in across.ticks((plot_width / (widest + 25.0)).min(9.0) as usize) {
            let x = left + across.share(value) * plot_width;
            rules += &path([[x, bottom], [x, bottom + 5.0]]);
            self.text(
                [x, bottom + 22.0],
                &label,
                Ink::Dim,
                r#"text-anchor="middle""#,
            );
        }
        self.stroke(&rules, Ink::Dim, Dash::Solid, 1.0);
        self.text(
            [left + plot_width / 2.0, bottom + 44.0],
            &across.label,
            Ink::Text,
            r#"text-anchor="middle""#,
        );
    }
}
