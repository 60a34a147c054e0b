//! Pane 1: the confidence region of one experiment, which is the group of chains that makes one
//! region. The region is drawn as an ellipse in two coordinates. A one-dimensional problem is
//! passed to [`intervals`].

use super::region_axis::axis_for;
use super::scene::DrawnRun;
use super::{Scene, intervals};
use crate::app::figure::axis::extent;
use crate::app::figure::{Dash, Figure, Ink, MarkKind, Point, Symbol};
use crate::approximation::Goal;
use crate::experiment::diagnosis::Snapshot;
use crate::experiment::settings::RegionMethod;
use crate::math::inference::Region;
use crate::text::{digits, percent, plus_minus};

/// The largest number of the run's chains that are drawn as dots behind the confidence region.
const MAX_POOL_DOTS: usize = 400;

/// Draws the confidence region (in one dimension, many intervals), with its nominal level.
pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &snapshot.settings;
    let mut figure = if settings.dimension() == 1 {
        intervals::figure(scene)
    } else {
        ellipse(scene)
    };
    figure.zooms = true;
    // A narrow pane drops its last notes first, so the count of misses goes before the level.
    let level_index = usize::from(snapshot.experiment.number > 0 && settings.dimension() > 1);
    figure
        .notes
        .insert(level_index, (percent(1.0 - settings.delta), Ink::Text));
    if settings.region != RegionMethod::Replications {
        figure.note(settings.region.to_string(), Ink::Dim);
    }
    if scene.detailed && settings.description().has_cost() {
        // A blank line stands in until the value is known, so that the plot keeps its size.
        figure.remark(optimal_value(snapshot).unwrap_or(" ".into()), Ink::Dim);
    }
    figure
}

/// A line of text that gives the confidence interval for the objective's optimal value, and the
/// exact value if it is known. `None` if there is no such interval.
fn optimal_value(snapshot: &Snapshot) -> Option<String> {
    let settings = &snapshot.settings;
    let value = snapshot.optimal_value()?;
    let exact = snapshot
        .optimum()
        .and_then(|optimum| settings.problem.objective(optimum));
    let exact = exact.map_or(String::new(), |exact| {
        format!(" (exactly {})", digits(exact, 5))
    });
    let extreme = if settings.description().goal == Goal::Maximise {
        "Greatest"
    } else {
        "Least"
    };
    Some(format!(
        "{extreme} value {}{exact}",
        plus_minus(value.centre, value.half_width)
    ))
}

/// Whether the true optimum is known and lies outside `region`.
fn misses(region: &Region, snapshot: &Snapshot) -> bool {
    snapshot
        .optimum()
        .is_some_and(|optimum| !region.contains(optimum))
}

/// Draws the run's chains as faint dots, and the outlines of the confidence regions viewed before
/// the current one, in the coordinates `pair`. Text mode has no dots and only the latest outlines.
fn draw_background(scene: &Scene, pair: [usize; 2], figure: &mut Figure) {
    let snapshot = scene.snapshot;
    if !scene.is_text_mode {
        figure.draw(
            "pool",
            Ink::Faint,
            MarkKind::Dots,
            snapshot.scatter_points.iter().copied().take(MAX_POOL_DOTS),
        );
    }
    let max_earlier_regions = if scene.is_text_mode { 4 } else { usize::MAX };
    for region in snapshot
        .experiment
        .earlier_regions
        .iter()
        .rev()
        .take(max_earlier_regions)
        .rev()
    {
        let (name, ink) = if misses(region, snapshot) {
            ("missed", Ink::Missed)
        } else {
            ("earlier", Ink::Trail)
        };
        figure.line(name, ink, Dash::Solid, region.outline(pair));
    }
}

/// Draws each run's confidence region in the two displayed coordinates, with the present run's
/// chains, the regions viewed before this one, and the true optimum.
fn ellipse(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let experiment = &snapshot.experiment;
    let description = snapshot.settings.description();
    let pair = snapshot.view.coordinates(description.dimension());
    let [x, y] = [0, 1].map(|axis| axis_for(scene, axis, [f64::NAN; 2]));
    let mut figure = Figure::new("Confidence region", x, y);

    figure.reword("pool", "other chains");

    draw_background(scene, pair, &mut figure);

    let is_miss = experiment
        .region
        .as_ref()
        .is_some_and(|region| misses(region, snapshot));
    // With `vary`, a run keeps the colour that identifies it even if its region misses.
    let ink = if is_miss && !scene.is_varied() {
        Ink::Bad
    } else {
        Ink::CurrentRun
    };
    let mut outlines: Vec<(String, Ink, Vec<Point>)> = Vec::new();
    for DrawnRun {
        name,
        ink: run_ink,
        run,
    } in scene.runs("region")
    {
        let ink = if run_ink == Ink::CurrentRun {
            ink
        } else {
            run_ink
        };
        outlines.extend(
            run.experiment
                .region
                .iter()
                .map(|region| (name.clone(), ink, region.outline(pair))),
        );
    }
    for (_, ink, outline) in outlines
        .iter()
        .filter(|(_, run_ink, _)| !scene.is_text_mode || *run_ink == ink)
    {
        figure.draw("", *ink, MarkKind::Area, outline.iter().copied());
    }
    draw_chains(scene, &mut figure);
    // Draw the smaller outlines last, so that none is hidden.
    let height = |outline: &[Point]| {
        let [low, high] = extent(outline.iter().map(|point| figure.y.fraction_of(point[1])));
        high - low
    };
    let mut outlines: Vec<_> = outlines
        .into_iter()
        .map(|outline| (height(&outline.2), outline))
        .collect();
    // Of two outlines of similar size, the present run's goes on top.
    let rank = |(height, (_, run_ink, _)): &(f64, (String, Ink, Vec<Point>))| {
        if *run_ink == ink {
            0.6 * height
        } else {
            *height
        }
    };
    outlines.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    // With `vary`, every outline is labelled later.
    let is_compared = outlines.len() > 1 && !scene.is_varied();
    // An outline shorter than this share of the plot's height could be hidden by the mark of the
    // true optimum, so it gets a label.
    let min_visible_height = if scene.is_text_mode { 0.15 } else { 0.08 };
    for (height, (name, ink, outline)) in outlines {
        if is_compared && height < min_visible_height {
            figure.label(name.split(':').next().unwrap_or_default(), ink, outline[0]);
        }
        figure.line(&name, ink, Dash::Solid, outline);
    }
    if experiment.points.len() > 1
        && !scene.is_text_mode
        && let Some(region) = &experiment.region
    {
        figure.symbols(
            "mean",
            ink,
            Symbol::Diamond,
            [pair.map(|j| region.centre[j])],
        );
    }
    if let Some(truth) = snapshot.optimum().map(|optimum| pair.map(|j| optimum[j])) {
        figure.symbols("truth", Ink::Strong, Symbol::Plus, [truth]);
        if is_miss {
            // Above two dimensions, the true optimum can lie outside the region and yet inside the
            // region's projection onto the two displayed coordinates.
            let words = if description.dimension() > 2 {
                "missed, in all coordinates together"
            } else {
                "missed"
            };
            // Beside another run's region, the word alone could be read as being about that one.
            let mut runs = scene.runs("region").into_iter();
            let words = match runs.find(|run| is_compared && run.ink == Ink::CurrentRun) {
                Some(present) => format!("{} {words}", present.name),
                None => words.into(),
            };
            figure.label(words, Ink::Bad, truth);
        }
    }
    annotate(snapshot, is_miss, &mut figure);
    figure
}

/// Notes beside the title how many of the confidence regions viewed so far missed the true optimum,
/// and whether the current region misses it or could not be formed.
fn annotate(snapshot: &Snapshot, is_miss: bool, figure: &mut Figure) {
    let experiment = &snapshot.experiment;
    let seen = experiment.number + 1;
    if seen > 1 && snapshot.optimum().is_some() {
        let missed =
            experiment.earlier_misses + usize::from(is_miss || experiment.region.is_none());
        figure.note(
            format!("{missed} of {seen} missed"),
            if missed > 0 { Ink::Bad } else { Ink::Text },
        );
    } else if seen > 1 {
        figure.note(format!("experiment {seen}"), Ink::Dim);
    }
    if is_miss {
        figure.note("MISS", Ink::Bad);
    } else if experiment.region.is_none() {
        figure.note("no region", Ink::Bad);
    }
}

/// Draws the current positions of the chains that make up the displayed confidence region. If they
/// form two clusters, each cluster gets its own symbol.
fn draw_chains(scene: &Scene, figure: &mut Figure) {
    let points = &scene.snapshot.experiment.points;
    match &scene.snapshot.experiment.clusters {
        Some(sides) if points.len() > 1 => {
            for (side, name, words, ink, symbol) in [
                (false, "group B", "other cluster", Ink::Third, Symbol::Ring),
                (true, "group A", "one cluster", Ink::Second, Symbol::Disc),
            ] {
                figure.reword(name, words);
                let group = points.iter().zip(sides).filter(|(_, is)| **is == side);
                figure.symbols(name, ink, symbol, group.map(|(point, _)| *point));
            }
        }
        _ => {
            let max_symbols = if scene.is_text_mode { 10 } else { 30 };
            let form = if points.len() > max_symbols {
                MarkKind::Dots
            } else {
                MarkKind::Symbols(Symbol::Disc)
            };
            let name = if points.len() > 1 { "chains" } else { "chain" };
            // In text mode, the dots of many chains would be confused with the region's own dots.
            if !(scene.is_text_mode && form == MarkKind::Dots) {
                figure.draw(name, Ink::CurrentRun, form, points.iter().copied());
            }
        }
    }
}
