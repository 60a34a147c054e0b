//! Plots as plain data, and the painters that turn them into text, pixels or SVG.
//!
//! A [`Figure`] is a list of [`Mark`]s (lines, symbols, areas and labels) on two axes. It says
//! nothing of size or theme, so one figure serves both the screen and exported files.
//!
//! - [`panes`], [`mod@forest`] and [`solve_progress`] build figures, with help from [`axis`] and
//!   [`contour`]. [`hold`] keeps a figure's axes still when a setting changes, and [`series`]
//!   labels the members of a family of curves.
//! - [`frame`] maps data coordinates to the unit square, and clips the marks to it.
//! - [`wording`] gives the words to show, and [`annotation`] finds room for them beside the curves.
//! - [`cells`] paints a figure in a terminal's character cells, in the colours of [`look`].
//! - [`drawing`] lays a plot out as vector shapes, which [`pixels`] rasterises and [`svg`] writes.
//! - [`export`] arranges figures on a page, and makes SVG, PNG and CSV files.

mod annotation;
mod axis;
mod cells;
mod contour;
mod drawing;
mod export;
mod forest;
mod frame;
mod hold;
mod look;
mod panes;
pub(crate) mod pixels;
mod series;
mod solve_progress;
mod svg;
mod wording;

use annotation::SlopeGuide;
pub(crate) use axis::Axis;
pub(crate) use cells::{Picture, Plot};
pub(crate) use drawing::Drawing;
pub(crate) use export::{Caption, FileKind, Sheet, missing_glyph_warning};
pub(crate) use forest::{ForestRow, forest};
pub(crate) use hold::HeldAxes;
pub(crate) use look::{Ink, Look, Marker, Theme};
pub(crate) use panes::page_display;
pub(crate) use panes::{ComparedRun, ComparisonRole, Pane, RunEntry, Scene, rows_of};
use series::SeriesName;
pub(crate) use solve_progress::SearchScene;

/// A position or direction in two dimensions, as `[x, y]`.
pub(crate) type Point = [f64; 2];

/// A line's dash pattern, which tells curves apart without colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dash {
    Solid,
    Dashed,
    Dotted,
}

/// The shape of the symbol that marks a point in a plot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Symbol {
    Disc,
    Ring,
    Diamond,
    Plus,
    Cross,
}

/// How the points of a [`Mark`] are drawn. A point with a NaN or infinite coordinate breaks a line,
/// or ends the outline of an area.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MarkKind {
    /// A line that joins the points in order.
    Line(Dash),
    /// A thin solid line that joins the points in order, for one curve among many.
    Trace,
    /// A horizontal line across the whole plot, at the y of the mark's first point.
    HorizontalLine(Dash),
    /// A vertical line up the whole plot, at the x of the mark's first point.
    VerticalLine(Dash),
    /// An arrow from the mark's first point to its second.
    Arrow(Dash),
    /// A direction field: for each pair of points, a short arrow at the first that points toward
    /// the second.
    Directions,
    /// Separate line segments, one between each pair of points, such as confidence intervals.
    Intervals,
    /// A small dot at each point, as in a scatter plot.
    Dots,
    /// The given symbol at each point.
    Symbols(Symbol),
    /// A filled area, whose closed outlines pass through the points.
    Area,
    /// Filled rectangles, each given by a pair of points at opposite corners.
    Bars,
    /// The cells of a heat map: one rectangle for each [`HeatCell`], given by a pair of points at
    /// opposite corners.
    Cells(Vec<HeatCell>),
    /// A text label beside the mark's point.
    Label(String),
    /// A text label centred on the mark's point, so that it interrupts the curve that it names.
    Tag(String),
}

impl MarkKind {
    /// The words of a label or a tag, or `None` for any other kind of mark.
    fn words(&self) -> Option<&str> {
        match self {
            Self::Label(words) | Self::Tag(words) => Some(words),
            _ => None,
        }
    }

    /// The dash pattern of a mark that is drawn with lines, or `None` for any other kind of mark.
    fn dash(&self) -> Option<Dash> {
        match *self {
            Self::Line(dash)
            | Self::HorizontalLine(dash)
            | Self::VerticalLine(dash)
            | Self::Arrow(dash) => Some(dash),
            Self::Trace | Self::Intervals => Some(Dash::Solid),
            _ => None,
        }
    }
}

/// One cell of a heat map: its value, and the colour that represents the value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct HeatCell {
    pub(crate) value: f64,
    pub(crate) ink: Ink,
}

/// A NaN point, which breaks a line or separates two outlines in a mark's list of points.
const GAP: Point = [f64::NAN; 2];

/// One element of a plot, such as a curve, a set of symbols or a shaded area.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    /// The mark's name in the legend. Marks with the same name share one legend entry, and a mark
    /// with an empty name has no entry.
    pub(crate) name: String,
    pub(crate) ink: Ink,
    pub(crate) form: MarkKind,
    /// The mark's points, in data coordinates.
    pub(crate) points: Vec<Point>,
}

impl Mark {
    /// Whether the mark carries information that should stay in view. Scatter dots, direction
    /// fields, shaded areas, labels and faint lines are only context, and may be cut off silently.
    fn is_essential(&self) -> bool {
        match self.form {
            MarkKind::Bars | MarkKind::Cells(_) => true,
            MarkKind::Dots
            | MarkKind::Directions
            | MarkKind::Area
            | MarkKind::Label(_)
            | MarkKind::Tag(_) => false,
            _ => !self.ink.is_faint(),
        }
    }
}

/// A piece of text, and the colour in which to show it.
pub(crate) type Phrase = (String, Ink);

/// A plot as plain data: a title, two axes and a list of marks. A figure with no marks shows only
/// its title and text.
#[derive(Clone, Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of its own")]
pub(crate) struct Figure {
    pub(crate) title: String,
    /// Short phrases shown beside the figure's title, most important first. A phrase that does not
    /// fit is left out.
    pub(crate) notes: Vec<Phrase>,
    /// Lines of text shown between the figure's title and its plot.
    pub(crate) remarks: Vec<Phrase>,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// Whether one unit must have the same length on both axes, so that a circle looks round.
    pub(crate) equal_units: bool,
    /// Whether the figure's axis ranges follow the iteration count n, usually by zooming in as n
    /// grows. Such axes are held still after a change of setting only while n changes little.
    pub(crate) zooms: bool,
    /// The figure's marks in drawing order, so that later marks cover earlier ones.
    pub(crate) marks: Vec<Mark>,
    /// The family of curves that the figure tells apart, in the order of the legend. It is empty
    /// for most figures.
    pub(crate) series: Vec<SeriesName>,
    /// Whether the notes are true of every run that is drawn, and not only of the present run.
    pub(crate) has_notes_on_all_runs: bool,
    /// The names of the marks that the legend leaves out, because they are named elsewhere.
    pub(crate) unlisted: Vec<String>,
    /// The run that the notes are about, if the figure draws several.
    pub(crate) notes_subject: Option<Phrase>,
    /// Pairs of a name (of the title, an axis or a mark) and the words to show in its place.
    pub(crate) wording: Vec<(String, String)>,
    /// What is plotted, in plain words, in versions from longest to shortest. The first that fits
    /// is shown.
    pub(crate) explanations: Vec<String>,
    /// Whether the screen names curves beside their ends, where there is room, and not in the
    /// legend.
    pub(crate) labels_curves: bool,
    /// The slope of a short reference line, for a figure with two logarithmic axes.
    pub(crate) slope_guide: Option<SlopeGuide>,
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

    /// A figure with no plot, only a message that explains why there is nothing to draw.
    pub(crate) fn message_only(title: &str, words: &str) -> Self {
        Self {
            title: title.into(),
            remarks: vec![(words.into(), Ink::Dim)],
            ..Self::default()
        }
    }

    /// Adds a mark to the figure, unless none of the points is finite. `name` is its legend entry.
    fn draw(
        &mut self,
        name: &str,
        ink: Ink,
        form: MarkKind,
        points: impl IntoIterator<Item = Point>,
    ) {
        let points: Vec<Point> = points.into_iter().collect();
        if points.iter().any(is_finite) {
            self.marks.push(Mark {
                name: name.into(),
                ink,
                form,
                points,
            });
        }
    }

    fn line(&mut self, name: &str, ink: Ink, dash: Dash, points: impl IntoIterator<Item = Point>) {
        self.draw(name, ink, MarkKind::Line(dash), points);
    }

    fn symbols(
        &mut self,
        name: &str,
        ink: Ink,
        symbol: Symbol,
        points: impl IntoIterator<Item = Point>,
    ) {
        self.draw(name, ink, MarkKind::Symbols(symbol), points);
    }

    /// Adds a horizontal line across the whole plot at `y`.
    fn level(&mut self, name: &str, ink: Ink, dash: Dash, y: f64) {
        self.draw(
            name,
            ink,
            MarkKind::HorizontalLine(dash),
            self.x.range.map(|x| [x, y]),
        );
    }

    /// Adds a vertical line up the whole plot at `x`.
    fn upright(&mut self, name: &str, ink: Ink, dash: Dash, x: f64) {
        self.draw(
            name,
            ink,
            MarkKind::VerticalLine(dash),
            self.y.range.map(|y| [x, y]),
        );
    }

    /// Adds a shaded band between two curves. `edges` holds the lower and upper point at each x.
    fn band(&mut self, ink: Ink, edges: &[[Point; 2]]) {
        let lower = edges.iter().map(|[lower, _]| *lower);
        let upper = edges.iter().rev().map(|[_, upper]| *upper);
        self.draw("", ink, MarkKind::Area, lower.chain(upper));
    }

    fn label(&mut self, words: impl Into<String>, ink: Ink, at: Point) {
        self.draw("", ink, MarkKind::Label(words.into()), [at]);
    }

    /// Adds a short phrase beside the figure's title.
    fn note(&mut self, words: impl Into<String>, ink: Ink) {
        self.notes.push((words.into(), ink));
    }

    /// Adds a line of text between the figure's title and its plot.
    fn remark(&mut self, words: impl Into<String>, ink: Ink) {
        self.remarks.push((words.into(), ink));
    }

    /// The marks to list in the legend, one for each name. The members of a family come first, in
    /// order. Then come the runs being compared, and then the other marks, latest drawn first.
    fn legend(&self) -> Vec<&Mark> {
        let mut entries: Vec<&Mark> = Vec::new();
        let is_listed = |mark: &&Mark| !mark.name.is_empty() && !self.unlisted.contains(&mark.name);
        for mark in self.marks.iter().filter(is_listed) {
            if !entries.iter().any(|entry| entry.name == mark.name) {
                entries.insert(0, mark);
            }
        }
        // The sort is stable, so marks of equal rank stay in reverse drawing order.
        entries.sort_by_key(|mark| match (mark.ink, &mark.form) {
            (
                Ink::CurrentRun | Ink::Bad,
                MarkKind::Line(Dash::Solid) | MarkKind::Trace | MarkKind::Intervals,
            ) => 0,
            (Ink::PreviousRun, _) => 1,
            (Ink::Named(k), _) => 2 + k,
            (Ink::Kept(_), _) => 4,
            _ => 5,
        });
        entries.sort_by_key(|mark| self.series_index(mark).unwrap_or(usize::MAX));
        entries
    }

    /// The entries of [`Self::legend`] of which some mark `is_drawn`, apart from those whose names
    /// are among the `labelled`.
    fn legend_of_drawn(&self, labelled: &[&str], is_drawn: impl Fn(&Mark) -> bool) -> Vec<&Mark> {
        let mut entries = self.legend();
        entries.retain(|entry| {
            let mut namesakes = self.marks.iter().filter(|mark| mark.name == entry.name);
            !labelled.contains(&entry.name.as_str()) && namesakes.any(&is_drawn)
        });
        entries
    }

    /// The label of the vertical axis, or an empty string if the title already begins with that
    /// label.
    fn y_label(&self) -> &str {
        let is_in_title = self
            .title
            .to_lowercase()
            .starts_with(&self.y.label.to_lowercase());
        if is_in_title {
            ""
        } else {
            self.words_for(&self.y.label)
        }
    }
}

fn is_finite(point: &Point) -> bool {
    point.iter().all(|x| x.is_finite())
}

#[cfg(test)]
mod tests;
