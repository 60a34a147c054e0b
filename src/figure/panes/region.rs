//! Pane 1: one experiment's confidence region, or in one dimension many side by side.

use super::Scene;
use crate::approximation::Goal;
use crate::figure::axis::rung;
use crate::figure::{Axis, Dash, Figure, Form, GAP, Ink, Symbol};
use crate::report::Snapshot;
use crate::settings::RegionMethod;
use crate::text::{digits, grouped, percent, plus_minus, rounded};

/// Checkpoints in a trail.
const TRAIL: usize = 3;

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &scene.snapshot.settings;
    let mut figure = if settings.dimension() == 1 {
        intervals(scene)
    } else {
        ellipse(snapshot, scene.still)
    };
    figure
        .notes
        .insert(0, (percent(1.0 - settings.delta), Ink::Text));
    if settings.region != RegionMethod::Replications {
        figure.note(settings.region.to_string(), Ink::Dim);
    }
    if let Some(value) = snapshot.optimal_value().filter(|_| scene.detailed) {
        let exact = snapshot
            .optimum()
            .and_then(|optimum| settings.problem.objective(optimum));
        let exact = exact.map_or(String::new(), |exact| {
            format!(" (exactly {})", digits(exact, 5))
        });
        let least = if settings.description().goal == Goal::Maximise {
            "Greatest"
        } else {
            "Least"
        };
        figure.remark(
            format!(
                "{least} value {}{exact}",
                plus_minus(value.centre, value.half_width)
            ),
            Ink::Dim,
        );
    }
    figure
}

/// The middle of the view along one of the two coordinates on show, and how far it must reach to
/// hold the pool and a typical region.
fn sight(snapshot: &Snapshot, axis: usize) -> (f64, f64) {
    let settings = &snapshot.settings;
    let j = snapshot.view.coordinates(settings.dimension())[axis];
    let mean = snapshot.now().errors.mean[j];
    let width = settings.description().bounds.width(j);
    let squares: Vec<f64> = snapshot
        .cloud
        .iter()
        .map(|point| (point[axis] - mean).powi(2))
        .filter(|x| x.is_finite())
        .collect();
    let spread = (squares.iter().sum::<f64>() / squares.len() as f64).sqrt();
    // The region's radius over the spread of single chains, with room for its centre to wander.
    let radius = match settings.region {
        RegionMethod::Replications => (snapshot.bound.sqrt() + 1.0) / (settings.m as f64).sqrt(),
        RegionMethod::RandomScaling => 0.5 * snapshot.bound.sqrt() + 1.0,
        _ => snapshot.bound.sqrt() + 1.0,
    };
    // Over the usual m and δ the view stays the same, so that the region is seen to grow and
    // shrink.
    let spreads = (0.7 * radius).clamp((5.0 * radius).min(2.1), 40.0);
    let anchor = snapshot.optimum().map_or(0.0, |optimum| optimum[j]);
    let middle = if snapshot.optimum().is_some() {
        (mean - anchor) / 2.0
    } else {
        mean
    };
    let wanted = spread * spreads
        + if snapshot.optimum().is_some() {
            1.4 * middle.abs()
        } else {
            0.0
        };
    let wanted = if wanted.is_nan() { width } else { wanted };
    let reach = rung(
        wanted
            .max(1e-9 * width)
            .min(if settings.is_boxed() { 0.6 } else { 1e3 } * width),
    );
    // The middle is halfway between the truth and the pool, but moves only in whole steps.
    let steps = if middle.is_finite() {
        (4.0 * middle / reach).round()
    } else {
        0.0
    };
    (anchor + steps * reach / 4.0, reach)
}

fn ellipse(snapshot: &Snapshot, fits_region: bool) -> Figure {
    let settings = &snapshot.settings;
    let experiment = &snapshot.experiment;
    let description = settings.description();
    let pair = snapshot.view.coordinates(settings.dimension());
    let outline = experiment
        .region
        .as_ref()
        .map_or(Vec::new(), |region| region.outline(pair));
    let [x, y] = [0, 1].map(|axis| {
        let (centre, reach) = sight(snapshot, axis);
        let farthest = outline
            .iter()
            .map(|edge| (edge[axis] - centre).abs())
            .fold(0.0, f64::max);
        let reach = if fits_region && farthest > reach {
            rung(farthest).min(3.0 * reach)
        } else {
            reach
        };
        Axis::around(&description.coordinates[pair[axis]], centre, reach)
    });
    let zoom = (description.start_box.width(pair[0]) / x.length())
        .min(description.start_box.width(pair[1]) / y.length());
    let widths = description.bounds.width(pair[0]) / description.bounds.width(pair[1]);
    let mut figure = Figure {
        equal_units: (0.1..=10.0).contains(&widths),
        ..Figure::new("Confidence region", x, y)
    };
    figure.draw(
        if experiment.clusters.is_some() {
            ""
        } else {
            "pool"
        },
        Ink::Faint,
        Form::Dots,
        snapshot.cloud.iter().copied().take(400),
    );
    for path in &experiment.paths {
        figure.line(
            "",
            Ink::Trail,
            Dash::Solid,
            path[path.len().saturating_sub(TRAIL)..].iter().copied(),
        );
    }
    let holds = experiment
        .region
        .as_ref()
        .zip(snapshot.optimum())
        .map(|(region, optimum)| region.contains(optimum));
    let ink = if holds == Some(false) {
        Ink::Bad
    } else {
        Ink::Measured
    };
    figure.line("", ink, Dash::Solid, outline);
    iterates(snapshot, &mut figure);
    if let Some(region) = experiment
        .region
        .as_ref()
        .filter(|_| experiment.points.len() > 1)
    {
        figure.symbols(
            "mean",
            ink,
            Symbol::Diamond,
            [pair.map(|j| region.centre[j])],
        );
    }
    figure.symbols(
        "truth",
        Ink::Strong,
        Symbol::Plus,
        snapshot.optimum().map(|optimum| pair.map(|j| optimum[j])),
    );
    match holds {
        Some(false) => figure.note("MISS", Ink::Bad),
        _ if experiment.region.is_none() => figure.note("no region", Ink::Bad),
        _ => {}
    }
    if zoom >= 1.5 {
        figure.note(
            format!("zoom ×{}", grouped(rounded(zoom, 2).round() as u64)),
            Ink::Dim,
        );
    }
    if experiment.number > 0 {
        figure.note(format!("experiment {}", experiment.number + 1), Ink::Dim);
    }
    figure
}

/// The m end points, marked by cluster if they form two.
fn iterates(snapshot: &Snapshot, figure: &mut Figure) {
    let points = &snapshot.experiment.points;
    match &snapshot.experiment.clusters {
        Some(sides) if points.len() > 1 => {
            for (side, name, ink, symbol) in [
                (false, "group B", Ink::Third, Symbol::Ring),
                (true, "group A", Ink::Second, Symbol::Disc),
            ] {
                figure.symbols(
                    name,
                    ink,
                    symbol,
                    points
                        .iter()
                        .zip(sides)
                        .filter(|(_, is)| **is == side)
                        .map(|(point, _)| *point),
                );
            }
        }
        _ => {
            let form = if points.len() > 30 {
                Form::Dots
            } else {
                Form::Symbols(Symbol::Disc)
            };
            figure.draw(
                if points.len() > 1 { "chains" } else { "chain" },
                Ink::Second,
                form,
                points.iter().copied(),
            );
        }
    }
}

fn intervals(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let truth = scene.snapshot.optimum().map(|optimum| optimum[0]);
    let shown = &snapshot.experiment.neighbours[..snapshot
        .experiment
        .neighbours
        .len()
        .min(if scene.detailed { 60 } else { 20 })];
    let (centre, reach) = sight(snapshot, 0);
    let first = snapshot.experiment.number as f64 + 1.0;
    let y = Axis::around(
        &snapshot.settings.description().coordinates[0],
        centre,
        reach,
    );
    let mut figure = Figure::new(
        "Intervals",
        Axis::linear(
            "experiment",
            [first - 0.99, first + shown.len() as f64 - 0.01],
        ),
        y,
    );
    if let Some(truth) = truth {
        figure.level("truth", Ink::Strong, Dash::Dotted, truth);
    }
    let placed = || {
        shown
            .iter()
            .zip(0..)
            .map(|(interval, k)| (first + f64::from(k), *interval))
    };
    let misses = |interval: Option<crate::inference::Interval>| {
        truth.is_some_and(|truth| interval.is_none_or(|i| !i.contains(truth)))
    };
    for (missed, name, ink) in [(false, "interval", Ink::Measured), (true, "", Ink::Bad)] {
        let bars = placed()
            .filter(|&(_, interval)| misses(interval) == missed)
            .filter_map(|(x, interval)| Some((x, interval?.ends())));
        figure.line(
            name,
            ink,
            Dash::Solid,
            bars.flat_map(|(x, [low, high])| [[x, low], [x, high], GAP]),
        );
    }
    let [bottom, top] = figure.y.range;
    let marks: Vec<_> = placed()
        .filter(|&(_, interval)| misses(interval))
        .map(|(x, i)| [x, i.map_or(top, |i| i.centre).max(bottom).min(top)])
        .collect();
    if truth.is_some() {
        figure.note(
            format!("{} of {} miss", marks.len(), shown.len()),
            if marks.is_empty() { Ink::Dim } else { Ink::Bad },
        );
    }
    figure.symbols("miss", Ink::Bad, Symbol::Cross, marks);
    figure
}
