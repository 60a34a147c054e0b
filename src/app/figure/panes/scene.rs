//! The input of every pane: the present run, the runs that it is compared with, and the display
//! options. The terminal interface, the exporter and the lessons each build a [`Scene`]. Its
//! methods give the panes their legend names, their time axis and their curves over time.

use super::compared::{ComparedRun, ComparisonRole};
use super::page_display::{ActivePage, PageFinalState, PageProgress};
use super::varied_names;
use crate::app::figure::{Axis, Dash, Figure, GAP, HeldAxes, Ink, Point};
use crate::experiment::diagnosis::Snapshot;
use crate::experiment::diagnosis::supplement::{SecondRun, Series};
use crate::experiment::measurement::Measurements;
use crate::experiment::settings::Settings;
use crate::experiment::settings::Source;

/// Everything that a pane needs in order to build its figures: the runs and the display options.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of its own")]
pub(crate) struct Scene<'a> {
    /// The results so far of the present run, which is the run whose settings the user controls.
    pub(crate) snapshot: &'a Snapshot,
    /// The runs that are drawn beside the present run for comparison.
    pub(crate) compared_runs: &'a [ComparedRun],
    /// The axes from before the latest change of settings, which the figures keep where they can.
    pub(crate) held_axes: Option<&'a HeldAxes>,
    /// The display options and progress of the open lesson page. `None` outside a lesson.
    pub(crate) lesson_page: Option<ActivePage<'a>>,
    /// Whether time axes show simulation work rather than the iteration n.
    pub(crate) against_work: bool,
    /// Whether each pane shows its alternative view (key `v`) rather than its main view.
    pub(crate) other_view: bool,
    /// Whether the pane has the screen to itself, and so has room for more marks and remarks.
    pub(crate) detailed: bool,
    /// Whether the pane is wide enough for two figures side by side.
    pub(crate) is_wide: bool,
    /// Whether plots are painted in text mode rather than in pixels. Panes then draw fewer marks,
    /// so that the marks do not merge.
    pub(crate) is_text_mode: bool,
    /// Whether the caller shows [`Self::run_legend`], so that no pane needs to list the runs. The
    /// panes of a lesson page that labels its runs list them in any case.
    pub(crate) names_runs_elsewhere: bool,
}

/// A run with the legend name and colour in which it is drawn.
pub(super) struct DrawnRun<'a> {
    pub(super) name: String,
    pub(super) ink: Ink,
    pub(super) run: &'a Snapshot,
}

/// Lists the first two values in `settings` that differ from `others`, for a legend. Returns `None`
/// if none differs.
fn describe_difference(settings: &Settings, others: &Settings) -> Option<String> {
    let mut differences = settings.differences(others);
    differences.truncate(2);
    (!differences.is_empty()).then(|| differences.join(", "))
}

impl<'a> Scene<'a> {
    /// The name of a built-in problem's only coordinate, which axes show as θ to match the header
    /// and the formula. `None` for other problems, and in a lesson, whose text may use the name.
    pub(super) fn name_shown_as_theta(&self) -> Option<&str> {
        let settings = &self.snapshot.settings;
        match (&settings.source, &settings.description().coordinates[..]) {
            (Source::Builtin(_), [name]) if self.lesson_page.is_none() => Some(name),
            _ => None,
        }
    }

    /// A scene of one run alone, with every display option off.
    pub(crate) fn of(snapshot: &'a Snapshot) -> Self {
        Self {
            snapshot,
            compared_runs: &[],
            held_axes: None,
            lesson_page: None,
            against_work: false,
            other_view: false,
            detailed: false,
            is_wide: false,
            is_text_mode: false,
            names_runs_elsewhere: false,
        }
    }

    /// The runs to draw beside the present run. Each is named by its lesson label, or else by how
    /// its settings differ from the present run's. A run with no such name is left out.
    pub(super) fn compared(&self) -> Vec<DrawnRun<'a>> {
        let present = &self.snapshot.settings;
        let shown = |ComparedRun {
                         role: standing,
                         run,
                     }: &'a ComparedRun| {
            let (word, ink) = match *standing {
                ComparisonRole::Before => ("before", Ink::PreviousRun),
                ComparisonRole::Kept(slot) => ("kept", Ink::Kept(slot)),
                ComparisonRole::Varied => {
                    return Some(DrawnRun {
                        name: varied_names::legend_name(&run.settings)?,
                        ink: Ink::Series(run.settings.varied_index),
                        run,
                    });
                }
                ComparisonRole::Named(colour) => {
                    let page = self.lesson_page?;
                    return Some(DrawnRun {
                        name: page.label_of(colour)?.into(),
                        ink: page.swap_run_colour(colour.ink()),
                        run,
                    });
                }
            };
            Some(DrawnRun {
                name: format!("{word}: {}", describe_difference(&run.settings, present)?),
                ink,
                run,
            })
        };
        self.compared_runs.iter().filter_map(shown).collect()
    }

    /// The legend name of the present run: its varied value, or else its lesson label, or else how
    /// its settings differ from a compared run's, or else `default_name`.
    pub(super) fn present_run_name(&self, default_name: &str) -> String {
        if let Some(name) = varied_names::legend_name(&self.snapshot.settings) {
            return name;
        }
        if let Some(label) = self.lesson_page.and_then(|page| page.label()) {
            return label.into();
        }
        let differs = |earlier: &ComparedRun| {
            describe_difference(&self.snapshot.settings, &earlier.run.settings)
        };
        self.compared_runs
            .iter()
            .find_map(differs)
            .map_or(default_name.into(), |words| format!("now: {words}"))
    }

    /// Whether the present run is one of the runs that `vary` asks for.
    pub(super) fn is_varied(&self) -> bool {
        self.snapshot.settings.vary.is_some()
    }

    /// The runs that `vary` asks for, including the present run, in the order of their values.
    pub(super) fn varied_runs(&self) -> Vec<DrawnRun<'a>> {
        let variation = &self.snapshot.settings.vary;
        let mut runs = self.runs("");
        runs.retain(|shown| {
            matches!(shown.ink, Ink::Series(_) | Ink::CurrentRun)
                && shown.run.settings.vary == *variation
        });
        runs.sort_by_key(|shown| shown.run.settings.varied_index);
        runs
    }

    /// Whether the open lesson page names the runs that it compares. Panes then leave out their
    /// built-in comparisons, which would only confuse.
    pub(super) fn has_named_runs(&self) -> bool {
        self.lesson_page
            .is_some_and(|page| !page.display.named_runs.is_empty())
    }

    /// The run of the same chains by another method, if the problem supplies one for comparison.
    /// `None` also with `vary`, or when a lesson page names its own runs.
    pub(super) fn second_run(&self) -> Option<&'a SecondRun> {
        if self.has_named_runs() || self.is_varied() {
            return None;
        }
        self.snapshot.supplement.second_run.as_ref()
    }

    /// All the runs to draw: the compared runs, and last the present run, which is called
    /// `default_name` unless it needs a name that tells it from the others.
    pub(super) fn runs(&self, default_name: &str) -> Vec<DrawnRun<'a>> {
        let mut runs = self.compared();
        runs.push(DrawnRun {
            name: self.present_run_name(default_name),
            ink: Ink::CurrentRun,
            run: self.snapshot,
        });
        runs
    }

    /// A checkpoint's position on the time axis: its simulation work or its iteration n.
    pub(super) fn time(&self, row: &Measurements) -> f64 {
        if self.against_work {
            row.work
        } else {
            row.n as f64
        }
    }

    /// The iteration at which time axes end. It lies ahead of the current iteration, so that the
    /// axes stay still as the run proceeds, but never beyond the run's last iteration.
    pub(super) fn last_plotted_n(&self) -> f64 {
        let settings = &self.snapshot.settings;
        let min_range = if settings.budget.is_some() { 1e3 } else { 2e6 };
        (settings.steps as f64).min(next_power_of_ten(self.snapshot.now().n as f64).max(min_range))
    }

    /// The logarithmic horizontal axis of iterations or simulation work, long enough for every run
    /// in the scene.
    pub(super) fn time_axis(&self) -> Axis {
        let runs = self.runs("");
        let first = runs
            .iter()
            .map(|shown| self.time(&shown.run.rows[0]))
            .fold(f64::INFINITY, f64::min);
        let reached = runs
            .iter()
            .map(|shown| self.time(shown.run.now()))
            .fold(0.0, f64::max);
        if !self.against_work {
            return Axis::log("n", [1.0, self.last_plotted_n().max(reached).max(10.0)]);
        }
        let settings = &self.snapshot.settings;
        let now = self.snapshot.now();
        let growth = (self.last_plotted_n() / now.n as f64).powf(1.0 + settings.exponents().work);
        let end = settings
            .budget
            .unwrap_or_else(|| next_power_of_ten(now.work * growth));
        Axis::log("work", [first, end.max(reached)])
    }

    /// The time axis for a plot of values rather than errors. A moving optimum never settles, so
    /// its axis is linear, and doubles in length as the run proceeds.
    pub(super) fn axis_for_values(&self) -> Axis {
        let axis = self.time_axis();
        if !self.snapshot.settings.has_moving_optimum() {
            return axis;
        }
        let runs = self.runs("");
        let reached = runs.iter().map(|shown| self.time(shown.run.now()));
        let end = reached.fold(1.0, f64::max).log2().ceil().exp2();
        Axis::linear(&axis.label, [0.0, end.min(axis.range[1])])
    }

    /// The position on the time axis of the present run's first checkpoint at or after iteration n
    /// / 2^`doublings`, where n is the current iteration.
    pub(super) fn doublings_ago(&self, doublings: u32) -> f64 {
        let rows = &self.snapshot.rows;
        let then = self.snapshot.now().n >> doublings;
        self.time(&rows[rows.partition_point(|row| row.n < then)])
    }

    /// The points of a run's curve over time, with heights computed by `value` at each checkpoint.
    /// The line breaks where `value` returns `None`.
    pub(super) fn curve(
        &self,
        run: &Snapshot,
        value: impl Fn(&Measurements) -> Option<f64>,
    ) -> Vec<Point> {
        self.series(run, &run.rows.iter().map(value).collect::<Series>())
    }

    /// The points of a run's curve over time, given one height for each checkpoint. The line breaks
    /// where a height is `None`.
    pub(super) fn series(&self, run: &Snapshot, values: &[Option<f64>]) -> Vec<Point> {
        let point = |(row, value): (&Measurements, &Option<f64>)| {
            value.map_or(GAP, |y| [self.time(row), y])
        };
        run.rows.iter().zip(values).map(point).collect()
    }

    /// An empty figure whose horizontal axis is iterations or simulation work. The caller must set
    /// the vertical axis.
    pub(super) fn over_time(&self, title: &str) -> Figure {
        Figure::new(title, self.time_axis(), Axis::default())
    }

    /// Draws a curve over time for each run in the scene. `values` gives a run's height at each
    /// checkpoint, and `default_name` is the present run's legend name when it is drawn alone.
    pub(super) fn draw_runs(
        &self,
        figure: &mut Figure,
        default_name: &str,
        values: impl Fn(&Snapshot) -> Series,
    ) {
        self.draw_curves(figure, default_name, |run| self.series(run, &values(run)));
    }

    /// Draws the curve through `points` for each run in the scene. `default_name` is the present
    /// run's legend name when it is drawn alone.
    pub(super) fn draw_curves(
        &self,
        figure: &mut Figure,
        default_name: &str,
        points: impl Fn(&Snapshot) -> Vec<Point>,
    ) {
        for DrawnRun { name, ink, run } in self.runs(default_name) {
            figure.line(&name, ink, Dash::Solid, points(run));
        }
        // Redraw the compared runs in dashes, so that a kept or named run stays visible where
        // another run's curve lies on top of it.
        if self
            .compared_runs
            .iter()
            .any(|earlier| earlier.role != ComparisonRole::Before)
        {
            for DrawnRun { ink, run, .. } in self.compared() {
                figure.line("", ink, Dash::Dashed, points(run));
            }
        }
    }
}

impl PageFinalState {
    /// The scene that shows this lesson page at the end of its run. `endings` holds the final
    /// states that its axes must span: its own, and for an answer page its question's too.
    pub(crate) fn scene<'a>(&'a self, endings: &'a [Self]) -> Scene<'a> {
        Scene {
            compared_runs: &self.compared_runs,
            against_work: self.display.against_work,
            other_view: self.display.other_view,
            lesson_page: Some(ActivePage {
                display: &self.display,
                final_states: endings,
                progress: PageProgress::Finished,
            }),
            ..Scene::of(&self.snapshot)
        }
    }
}

/// The smallest power of ten that is at least `x`.
fn next_power_of_ten(x: f64) -> f64 {
    10_f64.powf(x.log10().ceil())
}

impl Figure {
    /// The vertical coordinates of all the figure's points whose horizontal coordinate is at least
    /// `x`.
    pub(super) fn heights_from(&self, x: f64) -> Vec<f64> {
        let points = self.marks.iter().flat_map(|mark| &mark.points);
        points
            .filter(|point| point[0] >= x)
            .map(|point| point[1])
            .collect()
    }
}
