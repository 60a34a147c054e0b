//! Pane 3: the paths of a few chains over the objective's contours. In one dimension it shows the
//! chains on the objective's curve, their paths over time, or both. The flow pane also uses
//! [`draw_paths`].

use super::scene::DrawnRun;
use super::{Scene, objective};

use crate::app::figure::axis::{extent, round_up_to_nice_number};
use crate::app::figure::{Axis, Dash, Figure, Ink, MarkKind, Point, Symbol};
use crate::experiment::diagnosis::Snapshot;
use crate::experiment::diagnosis::supplement::Landmark;
use crate::experiment::measurement::Trajectory;

/// Draws the chains' paths. A one-dimensional problem has two figures: a wide pane shows both, and
/// a narrow pane switches between them with the alternative view.
pub(super) fn figures(scene: &Scene) -> Vec<Figure> {
    let snapshot = scene.snapshot;
    if snapshot.settings.dimension() > 1 {
        return vec![in_the_plane(scene)];
    }
    // A moving optimum has no fixed curve to draw the chains on.
    if snapshot.settings.has_moving_optimum() {
        return vec![against_time(scene)];
    }
    // Averaging, a second method, and chains that split between two equilibria can only be seen
    // over time, so for them the plot over time is the main view.
    let is_about_time = snapshot.settings.recursion.is_averaged()
        || snapshot.supplement.second_run.is_some()
        || snapshot.supplement.basins.is_some();
    match on_the_curve(scene) {
        Some(curve) if scene.is_wide => vec![curve, against_time(scene)],
        Some(curve) if is_about_time == scene.other_view => vec![curve],
        _ => vec![against_time(scene)],
    }
}

/// Which of a run's checkpoints a chain's path is drawn through.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PathDetail {
    /// Draw the path through every checkpoint.
    All,
    /// In text mode, draw the path through only two checkpoints for each doubling of the iteration
    /// n, and the last. In pixels, use every checkpoint.
    ThinnedInTextMode,
}

/// The indices, from `first` on, of the points of a [`Trajectory`] that are drawn. Index 0 is the
/// starting point, and index k is the run's k-th checkpoint.
fn drawn_indices(scene: &Scene, detail: PathDetail, run: &Snapshot, first: usize) -> Vec<usize> {
    let last = run.rows.len();
    let is_drawn = |&index: &usize| {
        let n = index.checked_sub(1).map_or(0, |row| run.rows[row].n);
        // From 4 on, these are the n of the form 2^k or 3·2^k.
        let is_round = n < 4 || n >> n.trailing_zeros() <= 3;
        detail == PathDetail::All || !scene.is_text_mode || index == last || is_round
    };
    (first..=last).filter(is_drawn).collect()
}

/// Draws some of the chains' paths for each run in the scene. `to_point(run, path, k)` gives the
/// position in the figure of a path's point k. Returns the present run's paths that were drawn.
pub(super) fn draw_paths<'a>(
    scene: &Scene<'a>,
    figure: &mut Figure,
    detail: PathDetail,
    to_point: impl Fn(&Snapshot, &Trajectory, usize) -> Point,
) -> &'a [Trajectory] {
    let snapshot = scene.snapshot;
    let experiment = &snapshot.experiment;
    let second_run = scene.second_run();
    let default_name = match second_run {
        Some(second) => &second.main_name,
        None if experiment.unaveraged_paths.is_empty() => "chains",
        None => "averages",
    };
    let runs = scene.runs(default_name);
    let sets = runs.len()
        + usize::from(second_run.is_some())
        + usize::from(!experiment.unaveraged_paths.is_empty());
    let truth = snapshot.ground_truth.truth.as_ref();
    let has_several_optima = truth.is_some_and(|truth| !truth.other_local_optima.is_empty());
    let max_paths = match (scene.is_text_mode, sets) {
        // Enough paths to see them separate towards different optima.
        (true, 1) if has_several_optima => 8,
        (_, 2) if has_several_optima => 5,
        _ if scene.is_varied() && sets > 2 => 1,
        (true, 1) => 3,
        (true, _) => 2,
        (false, 1) => usize::MAX,
        (false, _) => second_run.map_or(3, |second| second.paths.len()),
    };
    let mut draw = |name: &str, ink: Ink, run: &Snapshot, paths: &[Trajectory], first: usize| {
        let drawn_indices = drawn_indices(scene, detail, run, first);
        let paths = &paths[..paths.len().min(max_paths)];
        for path in paths {
            let form = if ink == Ink::Third {
                MarkKind::Line(Dash::Dotted)
            } else {
                MarkKind::Trace
            };
            figure.draw(
                name,
                ink,
                form,
                drawn_indices.iter().map(|&k| to_point(run, path, k)),
            );
        }
        let ends = paths.iter().map(|path| to_point(run, path, path.len() - 1));
        if !ink.is_faint() {
            figure.symbols("", ink, Symbol::Disc, ends);
        }
    };
    draw(
        "iterates",
        Ink::Context,
        snapshot,
        &experiment.unaveraged_paths,
        0,
    );
    if let Some(second) = second_run {
        draw(&second.name, Ink::Third, snapshot, &second.paths, 0);
    }
    for DrawnRun { name, ink, run } in runs {
        // During a burn-in there is no average yet.
        let burn_in = run.settings.recursion.effective_burn_in();
        let first = run.rows.partition_point(|row| row.n <= burn_in);
        draw(&name, ink, run, &run.experiment.paths, first);
    }
    &experiment.paths[..experiment.paths.len().min(max_paths)]
}

/// Draws the chains' paths over the objective's contours, in the two displayed coordinates.
fn in_the_plane(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let pair = snapshot.view.coordinates(snapshot.settings.dimension());
    let mut figure = objective::plane(scene, "Trajectories");
    let paths = draw_paths(
        scene,
        &mut figure,
        PathDetail::ThinnedInTextMode,
        |_, path, k| path[k],
    );
    figure.symbols(
        "start",
        Ink::Dim,
        Symbol::Ring,
        paths.iter().map(|path| path[0]),
    );
    for landmark in &snapshot.supplement.landmarks {
        let Landmark { name, words, theta } = landmark;
        figure.reword(name, words);
        figure.symbols(name, Ink::Third, Symbol::Diamond, [pair.map(|j| theta[j])]);
    }
    objective::mark_optima(snapshot, &mut figure, |point| pair.map(|j| point[j]));
    figure
}

/// Plots a one-dimensional problem's paths against iterations or simulation work.
fn against_time(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let description = snapshot.settings.description();
    let mut figure = Figure {
        zooms: true,
        ..scene.over_time("Trajectories")
    };
    if let Some(optimum) = snapshot.optimum() {
        figure.level("truth", Ink::Strong, Dash::Solid, optimum[0]);
    }
    // The start, at time 0, cannot lie on a log axis, so the first checkpoint replaces it.
    draw_paths(
        scene,
        &mut figure,
        PathDetail::ThinnedInTextMode,
        |run, path, k| [scene.time(&run.rows[k.max(1) - 1]), path[k.max(1)][0]],
    );
    let [low, high] = extent(figure.heights_from(scene.doublings_ago(7)));
    let centre = snapshot
        .optimum()
        .map_or((low + high) / 2.0, |optimum| optimum[0]);
    let reach = round_up_to_nice_number(
        (1.1 * (centre - low).max(high - centre)).max(1e-9 * description.bounds.width(0)),
    );
    let [lowest, highest] = description.bounds.0[0];
    let range = [
        (centre - reach).max(lowest.min(low).min(centre)),
        (centre + reach).min(highest.max(high).max(centre)),
    ];
    figure.y = Axis::linear(&description.coordinates[0], range);
    figure
}

/// Draws a one-dimensional objective with the chains' positions on it, after Figure 1 of Hsieh and
/// Glynn (2002). Returns `None` if the objective's values are not available.
fn on_the_curve(scene: &Scene) -> Option<Figure> {
    let snapshot = scene.snapshot;
    let mut figure = objective::curve(snapshot, None)?;
    // The curve has no height outside the plotted range, so a chain there is put at mid-height, and
    // is marked at the edge of the plot.
    let middle = figure.y.value(0.5);
    let to_point = |x: f64| {
        Some(objective::on_curve(snapshot, x))
            .filter(crate::app::figure::is_finite)
            .unwrap_or([x, middle])
    };
    if let Some(optimum) = snapshot.optimum() {
        figure.upright("truth", Ink::Strong, Dash::Dotted, optimum[0]);
    }
    let starts = snapshot
        .experiment
        .paths
        .iter()
        .map(|path| to_point(path[0][0]));
    if !scene.is_text_mode || scene.detailed {
        figure.symbols("start", Ink::Dim, Symbol::Ring, starts);
    }
    draw_difference(snapshot, &mut figure);
    for DrawnRun { name, ink, run } in scene.runs("chains") {
        let chains = run.experiment.points.iter().take(12);
        figure.symbols(
            &name,
            ink,
            Symbol::Disc,
            chains.map(|point| to_point(point[0])),
        );
    }
    Some(figure)
}

/// Marks the two points at which the first chain's next finite difference will sample the
/// objective, and the chord between them. Does nothing for other gradient estimators.
fn draw_difference(snapshot: &Snapshot, figure: &mut Figure) {
    let settings = &snapshot.settings;
    let experiment = &snapshot.experiment;
    let iterates = experiment
        .unaveraged_paths
        .first()
        .or(experiment.paths.first());
    let Some(&[theta, _]) = iterates.and_then(|path| path.last()) else {
        return;
    };
    let range = settings
        .is_boxed()
        .then(|| settings.description().bounds.0[0]);
    let probe = settings.recursion.step(snapshot.now().n + 1).probe;
    if let Some(ends) = settings
        .recursion
        .estimation
        .estimator
        .difference_ends(range, theta, probe)
    {
        let ends = ends.map(|x| objective::on_curve(snapshot, x));
        figure.line("", Ink::Second, Dash::Solid, ends);
        figure.symbols("difference", Ink::Second, Symbol::Diamond, ends);
    }
}
