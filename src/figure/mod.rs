//! A plot as data, built from a snapshot, and painted in a terminal or as SVG.

mod axis;
mod clip;
mod contour;
mod export;
mod look;
mod panes;
mod raster;
mod svg;
mod terminal;

pub(crate) use axis::Axis;
pub(crate) use export::{FileKind, Sheet};
pub(crate) use look::{Ink, Look, Marker, Theme};
pub(crate) use panes::{Pane, Scene, rows_of};

pub(crate) type Point = [f64; 2];

/// A line's pattern, which tells curves apart without colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

/// What stands at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symbol {
    Disc,
    Ring,
    Diamond,
    Plus,
    Cross,
}

/// How a mark's points are drawn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Form {
    /// Joined in order. A point that is not finite breaks the line.
    Line(Dash),
    /// From the first point to the second.
    Arrow(Dash),
    Dots,
    Symbols(Symbol),
    /// The area between pairs of points: a lower and an upper one for each x.
    Band,
    /// Rectangles between pairs of opposite corners.
    Bars,
    /// The same, each with a value.
    Cells(Vec<Cell>),
}

/// A map's value at one place, and the ink that shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Cell {
    pub(crate) value: f64,
    pub(crate) ink: Ink,
}

/// A point that breaks a line.
const GAP: Point = [f64::NAN; 2];

#[derive(Clone, Debug)]
pub(crate) struct Mark {
    /// Its entry in the legend. Marks of one name share an entry, and an empty name has none.
    pub(crate) name: String,
    pub(crate) ink: Ink,
    pub(crate) form: Form,
    pub(crate) points: Vec<Point>,
}

/// Words in one ink.
pub(crate) type Phrase = (String, Ink);

/// Later marks lie over earlier ones. With no marks, only the remarks are shown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Figure {
    pub(crate) title: String,
    /// Beside the title. The last are dropped first when room is short.
    pub(crate) notes: Vec<Phrase>,
    /// Lines above the plot.
    pub(crate) remarks: Vec<Phrase>,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// A unit is as long on one axis as on the other, so that shapes are true.
    pub(crate) equal_units: bool,
    pub(crate) marks: Vec<Mark>,
}

impl Figure {
    fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self {
            title: title.into(),
            x,
            y,
            ..Self::default()
        }
    }

    /// A figure that only says why there is nothing to draw.
    pub(crate) fn saying(title: &str, words: &str) -> Self {
        Self {
            title: title.into(),
            remarks: vec![(words.into(), Ink::Dim)],
            ..Self::default()
        }
    }

    /// Adds a mark, unless it has no point.
    fn draw(&mut self, name: &str, ink: Ink, form: Form, points: impl IntoIterator<Item = Point>) {
        let points: Vec<Point> = points.into_iter().collect();
        if points
            .iter()
            .any(|point| point.iter().all(|x| x.is_finite()))
        {
            self.marks.push(Mark {
                name: name.into(),
                ink,
                form,
                points,
            });
        }
    }

    fn line(&mut self, name: &str, ink: Ink, dash: Dash, points: impl IntoIterator<Item = Point>) {
        self.draw(name, ink, Form::Line(dash), points);
    }

    fn symbols(
        &mut self,
        name: &str,
        ink: Ink,
        symbol: Symbol,
        points: impl IntoIterator<Item = Point>,
    ) {
        self.draw(name, ink, Form::Symbols(symbol), points);
    }

    /// A line across the plot at a height.
    fn level(&mut self, name: &str, ink: Ink, dash: Dash, y: f64) {
        self.line(name, ink, dash, self.x.range.map(|x| [x, y]));
    }

    /// A line up the plot.
    fn upright(&mut self, name: &str, ink: Ink, dash: Dash, x: f64) {
        self.line(name, ink, dash, self.y.range.map(|y| [x, y]));
    }

    fn note(&mut self, words: impl Into<String>, ink: Ink) {
        self.notes.push((words.into(), ink));
    }

    fn remark(&mut self, words: impl Into<String>, ink: Ink) {
        self.remarks.push((words.into(), ink));
    }

    /// One mark of each name, the topmost first.
    fn legend(&self) -> Vec<&Mark> {
        let mut entries: Vec<&Mark> = Vec::new();
        for mark in self.marks.iter().filter(|mark| !mark.name.is_empty()) {
            if !entries.iter().any(|entry| entry.name == mark.name) {
                entries.insert(0, mark);
            }
        }
        entries
    }

    /// The axes for a plot of this width over height.
    fn axes(&self, aspect: f64) -> [Axis; 2] {
        let mut x = self.x.clone();
        let mut y = self.y.clone();
        if self.equal_units {
            let excess = aspect * y.length() / x.length();
            if excess > 1.0 {
                x.widen(excess);
            } else {
                y.widen(1.0 / excess);
            }
        }
        [x, y]
    }
}

#[cfg(test)]
mod tests;
