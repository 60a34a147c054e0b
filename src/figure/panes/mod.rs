//! The nine panes: each turns a scene into figures.

mod chart;
mod comparison;
mod coverage;
mod gain;
mod law;
mod map;
mod paths;
mod region;
mod rmse;
mod update;

use std::sync::Arc;

use super::{Axis, Dash, Figure, GAP, Ink, Point};
use crate::measure::Row;
use crate::report::Snapshot;
use crate::report::supplement::Series;
use crate::text::named;

named! {
    /// A pane. Its number is its place here, from 1.
    Pane {
        Region = "region",
        Rmse = "rmse",
        Trajectories = "trajectories",
        StepLength = "step-length",
        Coverage = "coverage",
        Comparison = "comparison",
        LimitLaw = "limit-law",
        Map = "map",
        Update = "update",
    }
}

impl Pane {
    /// Those of the opening screen.
    pub(crate) const OPENING: [Self; 5] = [
        Self::Region,
        Self::Rmse,
        Self::Trajectories,
        Self::StepLength,
        Self::Coverage,
    ];

    pub(crate) fn number(self) -> usize {
        self as usize + 1
    }

    /// What its other view shows, if it has one.
    pub(crate) fn other_view(self, snapshot: &Snapshot) -> Option<&'static str> {
        let has_charts = snapshot.supplement.estimand.is_some();
        match self {
            Self::Region if has_charts => Some("region for θ"),
            Self::Rmse if has_charts => Some("RMSE of θ"),
            Self::Rmse if snapshot.optimum().is_some() => Some("bias and spread"),
            Self::StepLength => Some("whole steps"),
            Self::Comparison => Some("against m"),
            Self::Map if snapshot.optimum().is_some() => Some("coverage"),
            _ => None,
        }
    }

    /// Its figures, which go side by side.
    pub(crate) fn figures(self, scene: &Scene) -> Vec<Figure> {
        let chart = |pick| chart::figure(scene, pick).filter(|_| !scene.other_view);
        vec![match self {
            Self::Region => {
                chart(|estimand| &estimand.intervals).unwrap_or_else(|| region::figure(scene))
            }
            Self::Rmse => {
                chart(|estimand| &estimand.progress).unwrap_or_else(|| rmse::figure(scene))
            }
            Self::Trajectories => paths::figure(scene),
            Self::StepLength => gain::figure(scene),
            Self::Coverage => coverage::figure(scene),
            Self::Comparison => return comparison::figures(scene),
            Self::LimitLaw => law::figure(scene),
            Self::Map => map::figure(scene),
            Self::Update => update::figure(scene),
        }]
    }
}

/// Panes in one row or two, with the smaller half on top.
pub(crate) fn rows_of(panes: &[Pane]) -> Vec<&[Pane]> {
    if panes.len() < 3 {
        vec![panes]
    } else {
        <[_; 2]>::from(panes.split_at(panes.len() / 2)).into()
    }
}

/// What the panes draw.
#[derive(Clone, Copy)]
#[expect(clippy::struct_excessive_bools, reason = "each is a switch of its own")]
pub(crate) struct Scene<'a> {
    pub(crate) snapshot: &'a Snapshot,
    /// The last setting's run.
    pub(crate) ghost: Option<&'a Snapshot>,
    /// Runs kept for comparison.
    pub(crate) kept: &'a [Arc<Snapshot>],
    pub(crate) against_work: bool,
    pub(crate) other_view: bool,
    /// A pane has the screen to itself, and can say more.
    pub(crate) detailed: bool,
    /// The picture will not move, so it can fit this one region instead of keeping a calm zoom.
    pub(crate) still: bool,
}

impl<'a> Scene<'a> {
    pub(crate) fn of(snapshot: &'a Snapshot) -> Self {
        Self {
            snapshot,
            ghost: None,
            kept: &[],
            against_work: false,
            other_view: false,
            detailed: false,
            still: false,
        }
    }

    /// Where a checkpoint lies along the horizontal axis.
    fn time(&self, row: &Row) -> f64 {
        if self.against_work {
            row.work
        } else {
            row.n as f64
        }
    }

    /// To the last n if that is within sight, so that the axis stays still as the run goes on.
    fn time_axis(&self) -> Axis {
        let settings = &self.snapshot.settings;
        let rows = &self.snapshot.rows;
        let now = self.snapshot.now();
        let decade_above = |x: f64| 10_f64.powf(x.log10().ceil());
        let foreseen = if settings.budget.is_some() { 1e3 } else { 2e6 };
        let last = (settings.steps as f64).min(decade_above(now.n as f64).max(foreseen));
        if !self.against_work {
            return Axis::log("n", [1.0, last.max(10.0)]);
        }
        let growth = 1.0 + settings.exponents().work;
        let end = settings
            .budget
            .unwrap_or_else(|| decade_above(now.work * (last / now.n as f64).powf(growth)));
        let starts = self.earlier().map(|(_, _, run)| run.rows[0].work);
        Axis::log(
            "work",
            [starts.fold(rows[0].work, f64::min), end.max(now.work)],
        )
    }

    /// A quantity of a run over time. Where it has no value the line breaks.
    fn curve(&self, run: &Snapshot, value: impl Fn(&Row) -> Option<f64>) -> Vec<Point> {
        run.rows
            .iter()
            .map(|row| value(row).map_or(GAP, |y| [self.time(row), y]))
            .collect()
    }

    /// The same, from its value at each checkpoint.
    fn series(&self, run: &Snapshot, values: &[Option<f64>]) -> Vec<Point> {
        let point = |(row, value): (&Row, &Option<f64>)| value.map_or(GAP, |y| [self.time(row), y]);
        run.rows.iter().zip(values).map(point).collect()
    }

    /// The ghost and the kept runs, each named for how it differs from the present one.
    fn earlier(&self) -> impl Iterator<Item = (String, Ink, &'a Snapshot)> + use<'a> {
        let present = &self.snapshot.settings;
        let is_kept = |run: &Snapshot| {
            self.kept
                .iter()
                .any(|kept| kept.settings.differences(&run.settings).is_empty())
        };
        let ghost = self
            .ghost
            .filter(|ghost| !is_kept(ghost))
            .map(|run| ("was", Ink::Ghost, run));
        let kept = self
            .kept
            .iter()
            .zip([Ink::Third, Ink::Second, Ink::Chain(3)])
            .map(|(run, ink)| ("kept", ink, &**run));
        ghost
            .into_iter()
            .chain(kept)
            .filter_map(move |(word, ink, run)| {
                let differences = run.settings.differences(present);
                (!differences.is_empty()).then(|| {
                    (
                        format!(
                            "{word} {}",
                            differences[..differences.len().min(2)].join(", ")
                        ),
                        ink,
                        run,
                    )
                })
            })
    }

    /// A figure over time with the earlier runs' curves of a quantity. Its vertical axis is still
    /// to be set.
    fn over_time(&self, title: &str, values: impl Fn(&Snapshot) -> Series) -> Figure {
        let mut figure = Figure::new(title, self.time_axis(), Axis::default());
        for (name, ink, run) in self.earlier() {
            figure.line(&name, ink, Dash::Dotted, self.series(run, &values(run)));
        }
        figure
    }
}

impl Figure {
    /// The heights of all that is drawn from `x` on.
    fn heights_from(&self, x: f64) -> Vec<f64> {
        self.marks
            .iter()
            .flat_map(|mark| &mark.points)
            .filter(|point| point[0] >= x)
            .map(|point| point[1])
            .collect()
    }
}
