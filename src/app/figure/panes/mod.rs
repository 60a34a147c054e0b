//! The panes: the plots that the user can choose, by key in the terminal or by `--pane` for export.
//! [`Pane::figures`] turns a [`Scene`] (the runs to draw and the display options) into [`Figure`]s,
//! which the parent module then paints. No pane simulates anything.
//!
//! - Input: [`scene`], the [`compared`] runs, and a lesson page's [`page_display`], which
//!   [`apply_page_display`] applies to the finished figures.
//! - Panes 1 to 12, in order: [`region`], [`rmse`], [`paths`], [`step_length`], [`coverage`],
//!   [`comparison`], [`distribution`], [`map`], [`update`], [`cliff`], [`flow`] and [`ode`].
//! - Panes for experiments that a user types: [`gap`], [`tracked`], [`coordinates`], [`sums`] and
//!   [`varied`]. [`selection`] says where each pane applies, and which are shown by default.
//! - Replacements for panes 1 to 3 on some problems: [`intervals`], [`basins`], [`values`] and
//!   [`chart`].
//! - Alternative views with files of their own: [`one_experiment`], [`bias_and_spread`] and
//!   [`cliff_rate`]. [`difference`] draws a finite difference in pane 9.
//! - Parts that several panes share: [`objective`], [`region_axis`], [`ode_shared`], [`family`] and
//!   [`varied_names`]. [`run_legend`] names the runs, and [`caption`] writes the text under an
//!   exported picture.

mod apply_page_display;
mod basins;
mod bias_and_spread;
mod caption;
mod chart;
mod cliff;
mod cliff_rate;
mod compared;
mod comparison;
mod coordinates;
mod coverage;
mod difference;
mod distribution;
mod family;
mod flow;
mod gap;
mod intervals;
mod map;
mod objective;
mod ode;
mod ode_shared;
mod one_experiment;
pub(crate) mod page_display;
mod paths;
mod region;
mod region_axis;
mod rmse;
mod run_legend;
mod scene;
mod selection;
mod step_length;
mod sums;
#[cfg(test)]
mod teaching_tests;
#[cfg(test)]
mod tests;
mod tracked;
mod update;
mod values;
mod varied;
mod varied_names;
#[cfg(test)]
mod wording_tests;

pub(crate) use compared::{ComparedRun, ComparisonRole};
pub(crate) use run_legend::RunEntry;
pub(crate) use scene::Scene;

use super::Figure;
use crate::experiment::diagnosis::Snapshot;
use crate::experiment::measurement::View;
use crate::text::named;

named! {
    /// A kind of plot that the user can choose. Panes are numbered from 1, in the order declared
    /// here.
    Pane {
        /// The confidence region for the optimum.
        Region = "region",
        /// The root mean squared error against the iteration n or the simulation work.
        Rmse = "rmse",
        /// The paths of a few chains (independent runs of the recursion).
        Trajectories = "trajectories",
        /// The step sizes, with the gain a and an estimate of the best gain.
        StepLength = "step-length",
        /// How often the confidence regions contain the true optimum, as the run proceeds.
        Coverage = "coverage",
        /// The coverage and size of each kind of confidence region at equal simulation work.
        Comparison = "comparison",
        /// A histogram of the scaled errors, with their predicted limit distribution.
        LimitLaw = "limit-law",
        /// A heat map of the error over the gain a and the step-size decay exponent γ.
        Map = "map",
        /// The latest update of one chain, drawn as arrows and written out in numbers.
        Update = "update",
        /// The error against the gain a, with the critical gain below which convergence slows.
        Cliff = "cliff",
        /// The chains' paths over the vector field of the mean ODE dθ/dt = −h(θ).
        Flow = "flow",
        /// One chain's path beside solutions of the mean ODE that are restarted from that path.
        Ode = "ode",
        /// The objective's gap f(θₙ) − f* over time.
        Gap = "gap",
        /// The mean of each tracked quantity over time.
        Tracked = "tracked",
        /// Each coordinate of the displayed chains over time, with the true optimum.
        Coordinates = "coordinates",
        /// The sums Σaₙ and Σaₙ² of the step sizes and of their squares, over time.
        Sums = "sums",
        /// Each run's current error against the value that `vary` gives it.
        Varied = "varied",
    }
}

impl Pane {
    /// The default panes of an ordinary run. [`Self::defaults_for`] adapts them to any run.
    pub(crate) const DEFAULT_PANES: [Self; 5] = [
        Self::Region,
        Self::Rmse,
        Self::Trajectories,
        Self::StepLength,
        Self::Coverage,
    ];

    /// The pane's number, counting from 1.
    pub(crate) fn number(self) -> usize {
        self as usize + 1
    }

    /// The key that enlarges the pane: the last digit of its number for panes 1 to 10, and a letter
    /// for the others.
    pub(crate) fn key(self) -> char {
        match self {
            Self::Flow => 'i',
            Self::Ode => 'j',
            Self::Gap => 'F',
            Self::Tracked => 'T',
            Self::Coordinates => 'C',
            Self::Sums => 'Z',
            Self::Varied => 'V',
            _ => char::from(b'0' + (self.number() % 10) as u8),
        }
    }

    /// The pane's name in words, for a menu or for the title of a pane that has nothing to draw.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Region => "Confidence region",
            Self::Rmse => "Error (RMSE)",
            Self::Trajectories => "Trajectories",
            Self::StepLength => "Step size",
            Self::Coverage => "Coverage",
            Self::Comparison => "Comparison",
            Self::LimitLaw => "Limit law",
            Self::Map => "Regime map",
            Self::Update => "One update",
            Self::Cliff => "Error against the gain",
            Self::Flow => "The flow",
            Self::Ode => "Chain and ODE",
            Self::Gap => "Objective gap",
            Self::Tracked => "Tracked",
            Self::Coordinates => "Coordinates",
            Self::Sums => "Step sums",
            Self::Varied => "Varied runs",
        }
    }

    /// The [`View`] that requests the extra simulations that `panes` need beyond the main run.
    pub(crate) fn view_for(panes: &[Self]) -> View {
        View {
            comparison: panes.contains(&Self::Comparison),
            map: panes.contains(&Self::Map),
            cliff: panes.contains(&Self::Cliff),
            ode: panes.contains(&Self::Flow) || panes.contains(&Self::Ode),
            ..View::default()
        }
    }

    /// A short description of the pane's alternative view (key `v`), for the key hints. `None` if
    /// no such view is advertised for this run.
    pub(crate) fn other_view(self, snapshot: &Snapshot) -> Option<&'static str> {
        let has_charts = snapshot.supplement.estimand.is_some();
        match self {
            _ if !self.applies(snapshot) => None,
            Self::Region if has_charts => Some("region for θ"),
            Self::Region if snapshot.settings.description().is_table => Some("errors"),
            Self::Region if snapshot.supplement.basins.is_some() => Some("intervals"),
            Self::Region if one_experiment::applies(snapshot) => Some("its chains"),
            Self::Cliff => Some("the rate"),
            Self::Ode => Some("the gap"),
            Self::Rmse if has_charts => Some("RMSE of θ"),
            Self::Rmse if snapshot.has_errors() => Some("bias and spread"),
            Self::StepLength if step_length::has_gains(&snapshot.settings) => {
                Some("against the best")
            }
            Self::Comparison => Some("against m"),
            Self::Map if snapshot.optimum().is_some() => Some("coverage"),
            Self::Update => Some("magnified"),
            Self::Varied if Self::Gap.applies(snapshot) => Some("objective gap"),
            _ => None,
        }
    }

    /// Builds the pane's figures, to be laid out side by side. A lesson's display options and any
    /// axes held from before a change of settings are applied to them.
    pub(crate) fn figures(self, scene: &Scene) -> Vec<Figure> {
        if let Some(words) = self.obstacle(&scene.snapshot.settings) {
            return vec![Figure::message_only(self.title(), words)];
        }
        let mut figures = self.base_figures(scene);
        for figure in &mut figures {
            // The tracked quantities have the user's own names.
            if self != Self::Tracked {
                figure.reword("truth", "true θ*");
            }
            if let Some(name) = scene.name_shown_as_theta() {
                figure.reword(name, "θ");
            }
            // A lesson page adds labels of its own, and a guide could give away its answer.
            figure.labels_curves = scene.lesson_page.is_none();
            figure.slope_guide.take_if(|_| scene.lesson_page.is_some());
        }
        if let Some(page) = scene.lesson_page {
            page.apply(self, scene, &mut figures);
        }
        if let Some(hold) = scene.held_axes {
            for figure in &mut figures {
                hold.apply(figure, scene.snapshot.now().n);
            }
        }
        if self == Self::Flow {
            flow::draw_slopes(scene, &mut figures[0]);
        }
        for figure in &mut figures {
            varied_names::identify_runs(scene, figure);
            figure.unlisted = scene.unlisted_names();
            figure.label_series();
        }
        figures
    }

    /// Builds the pane's figures without a lesson's display options or held axes.
    fn base_figures(self, scene: &Scene) -> Vec<Figure> {
        let is_main_view = !scene.other_view;
        // On some problems a chart or a histogram replaces the main view of pane 1 or 2. The usual
        // figure is then the pane's alternative view.
        let chart = |select_chart| {
            if is_main_view {
                chart::figure(scene, select_chart)
            } else {
                None
            }
        };
        let is_table = scene.snapshot.settings.description().is_table;
        let basins = scene.snapshot.supplement.basins;
        match self {
            Self::Region if is_table => values::figures(scene),
            Self::Region if is_main_view && let Some(basins) = basins => {
                vec![basins::figure(scene, basins)]
            }
            Self::Region if scene.other_view && one_experiment::applies(scene.snapshot) => {
                vec![one_experiment::figure(scene)]
            }
            Self::Trajectories if is_table => vec![values::over_time(scene)],
            Self::Flow => vec![flow::figure(scene)],
            Self::Ode => ode::figures(scene),
            Self::Region => {
                vec![chart(|estimand| &estimand.intervals).unwrap_or_else(|| region::figure(scene))]
            }
            Self::Rmse => {
                vec![chart(|estimand| &estimand.progress).unwrap_or_else(|| rmse::figure(scene))]
            }
            Self::Trajectories => paths::figures(scene),
            Self::StepLength => step_length::figures(scene),
            Self::Coverage => vec![coverage::figure(scene)],
            Self::Comparison => comparison::figures(scene),
            Self::LimitLaw => vec![distribution::figure(scene)],
            Self::Map => vec![map::figure(scene)],
            Self::Update => vec![update::figure(scene)],
            Self::Cliff if scene.other_view => vec![cliff_rate::figure(scene)],
            Self::Cliff => vec![cliff::figure(scene)],
            Self::Gap => vec![gap::figure(scene)],
            Self::Tracked => tracked::figures(scene),
            Self::Coordinates => vec![coordinates::figure(scene)],
            Self::Sums => vec![sums::figure(scene)],
            Self::Varied => {
                let variation = scene.snapshot.settings.vary.iter();
                variation.map(|vary| varied::figure(scene, vary)).collect()
            }
        }
    }
}

/// Arranges panes in rows: one row for up to two panes, and otherwise two rows, of which the top
/// row is the shorter if the count is odd.
pub(crate) fn rows_of(panes: &[Pane]) -> Vec<&[Pane]> {
    if panes.len() < 3 {
        vec![panes]
    } else {
        <[_; 2]>::from(panes.split_at(panes.len() / 2)).into()
    }
}
