//! Pane 3: the chains' paths, over contours in two dimensions and against n in one.

use super::Scene;
use crate::approximation::Averaging;
use crate::figure::axis::{extent, rung};
use crate::figure::contour::contours;
use crate::figure::{Axis, Dash, Figure, Ink, Point, Symbol};
use crate::measure::Path;

pub(super) fn figure(scene: &Scene) -> Figure {
    if scene.snapshot.settings.dimension() == 1 {
        against_time(scene)
    } else {
        in_the_plane(scene)
    }
}

/// Draws the paths, each as `trace` lays it out from a given place on. Averages go over the
/// iterates that they are made of.
fn draw_paths(scene: &Scene, figure: &mut Figure, trace: impl Fn(&Path, usize) -> Vec<Point>) {
    let recursion = &scene.snapshot.settings.recursion;
    // During a burn-in there is no average yet.
    let burn_in = if recursion.averaging == Averaging::Polyak {
        recursion.burn_in
    } else {
        0
    };
    let first = scene.snapshot.rows.partition_point(|row| row.n <= burn_in);
    let experiment = &scene.snapshot.experiment;
    let second_run = scene.snapshot.supplement.second_run.as_ref();
    // Two runs show equally many chains.
    let count = second_run.map_or(usize::MAX, |second| second.paths.len());
    for path in experiment.raw_paths.iter().take(count) {
        figure.line("iterates", Ink::Ghost, Dash::Solid, trace(path, 0));
    }
    if let Some(second) = second_run {
        for path in &second.paths {
            figure.line(&second.name, Ink::Third, Dash::Dotted, trace(path, first));
        }
    }
    for (k, path) in experiment.paths.iter().enumerate().take(count) {
        let (name, ink) = match second_run {
            Some(second) => (&second.main_name[..], Ink::Measured),
            None if experiment.raw_paths.is_empty() => ("chains", Ink::Chain(k)),
            None => ("averages", Ink::Chain(k)),
        };
        figure.line(name, ink, Dash::Solid, trace(path, first));
    }
}

fn in_the_plane(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &scene.snapshot.settings;
    let pair = snapshot.view.coordinates(settings.dimension());
    let landscape = &snapshot.landscape;
    let [x, y] =
        pair.map(|j| Axis::linear(&settings.description().coordinates[j], landscape.window[j]));
    let mut figure = Figure::new("Trajectories", x, y);
    let supplement = &snapshot.supplement;
    let lines = contours(landscape, supplement.log_contours.is_some())
        .into_iter()
        .map(|point| pair.map(|j| point[j]));
    figure.line(
        supplement.log_contours.unwrap_or_default(),
        Ink::Faint,
        Dash::Solid,
        lines,
    );
    // The first steps often overshoot right out of view. They are drawn faintly, or they would hide
    // the rest.
    let [across, up] = [&figure.x, &figure.y].map(|axis| axis.range[0]..=axis.range[1]);
    let last_outside = |path: &Path| {
        path.iter()
            .take(12)
            .rposition(|[x, y]| !(across.contains(x) && up.contains(y)))
            .map_or(0, |last| (last + 1).min(path.len() - 1))
    };
    for path in snapshot
        .experiment
        .paths
        .iter()
        .filter(|path| last_outside(path) > 0)
    {
        figure.line(
            if scene.detailed { "first steps" } else { "" },
            Ink::Trail,
            Dash::Dotted,
            path[..=last_outside(path)].iter().copied(),
        );
    }
    draw_paths(scene, &mut figure, |path, first| {
        path[last_outside(path).max(first)..].to_vec()
    });
    figure.symbols(
        if supplement.log_contours.is_some() {
            ""
        } else {
            "start"
        },
        Ink::Dim,
        Symbol::Ring,
        snapshot.experiment.paths.iter().map(|path| path[0]),
    );
    for (name, theta) in &supplement.landmarks {
        figure.symbols(name, Ink::Third, Symbol::Diamond, [pair.map(|j| theta[j])]);
    }
    if let Some(truth) = &snapshot.ground_truth.truth {
        figure.symbols(
            "local",
            Ink::Strong,
            Symbol::Cross,
            truth.others.iter().map(|other| pair.map(|j| other[j])),
        );
        figure.symbols(
            "truth",
            Ink::Strong,
            Symbol::Plus,
            [pair.map(|j| truth.optimum[j])],
        );
    }
    figure
}

fn against_time(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let description = scene.snapshot.settings.description();
    let mut figure = Figure::new("Trajectories", scene.time_axis(), Axis::default());
    draw_paths(scene, &mut figure, |path, first| {
        snapshot
            .rows
            .iter()
            .zip(&path[1..])
            .skip(first.saturating_sub(1))
            .map(|(row, point)| [scene.time(row), point[0]])
            .collect()
    });
    // The view closes in on the last seven doublings.
    let [low, high] = extent(
        figure.heights_from(scene.time(&snapshot.rows[snapshot.rows.len().saturating_sub(7 * 16)])),
    );
    let centre = snapshot
        .optimum()
        .map_or((low + high) / 2.0, |optimum| optimum[0]);
    let reach =
        rung((1.1 * (centre - low).max(high - centre)).max(1e-9 * description.bounds.width(0)));
    let [lowest, highest] = description.bounds.0[0];
    let range = [
        (centre - reach).max(lowest.min(low).min(centre)),
        (centre + reach).min(highest.max(high).max(centre)),
    ];
    figure.y = Axis::linear(&description.coordinates[0], range);
    if let Some(optimum) = snapshot.optimum() {
        figure.level("truth", Ink::Strong, Dash::Dashed, optimum[0]);
    }
    figure
}
