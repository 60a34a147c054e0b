//! Pane 2: the error against n or work, measured and predicted.

use super::Scene;

use crate::figure::{Axis, Dash, Figure, Ink, Point};
use crate::measure::{Provenance, Row};
use crate::report::reading::rmse_exponent;
use crate::text::digits;

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let now = scene.snapshot.now();
    let is_known = snapshot.optimum().is_some();
    // Once chains have diverged, the error of the survivors would only mislead.
    let size = |row: &Row| (row.errors.diverged == 0).then(|| row.errors.size());
    let mut figure = scene.over_time(if is_known { "RMSE" } else { "Spread" }, |run| {
        run.rows.iter().map(size).collect()
    });
    let second_run = snapshot.supplement.second_run.as_ref();
    if let Some(second) = second_run {
        figure.line(
            &second.name,
            Ink::Third,
            Dash::Solid,
            scene.series(snapshot, &second.sizes),
        );
    }
    // With an estimand, this is already the other view.
    if scene.other_view && is_known && snapshot.supplement.estimand.is_none() {
        figure.line(
            "spread",
            Ink::Second,
            Dash::Dotted,
            scene.curve(snapshot, |row| Some(row.errors.spread)),
        );
        figure.line(
            "bias",
            Ink::Third,
            Dash::Solid,
            scene.curve(snapshot, |row| row.errors.bias),
        );
    }
    let name = second_run.map_or("measured", |second| &second.main_name);
    figure.line(
        name,
        Ink::Measured,
        Dash::Solid,
        scene.curve(snapshot, size),
    );
    if snapshot.settings.recursion.is_averaged() && now.exact_rmse.is_some() {
        let limit = scene.curve(snapshot, |row| snapshot.theory.as_ref()?.rmse(row.n));
        figure.line("limit", Ink::Second, Dash::Dotted, limit);
        figure.marks.rotate_right(1);
    }
    let mut heights = figure.heights_from(0.0);
    let predictions = predictions(scene, figure.x.range[1]);
    let ends = predictions
        .iter()
        .filter_map(|(_, curve)| curve.last())
        .filter(|end| end[1].is_finite());
    heights.extend(ends.map(|end| end[1].max(1e-4 * now.errors.size())));
    for (name, curve) in predictions {
        figure.line(name, Ink::Theory, Dash::Dashed, curve);
    }
    // An unbiased run's bias dips towards zero now and then, and the view does not follow it.
    let floor = if scene.other_view {
        1e-2 * now.errors.spread
    } else {
        0.0
    };
    let ceiling = 1e6 * snapshot.settings.description().bounds.diameter();
    figure.y = Axis::log_over(
        &figure.title,
        heights
            .into_iter()
            .filter(|height| !height.is_nan())
            .map(|height| height.min(ceiling).max(floor)),
    );
    if now.errors.diverged > 0 {
        figure.note("diverged", Ink::Bad);
    } else {
        figure.note(digits(now.errors.size(), 3), Ink::Text);
    }
    let theory = snapshot.theory.as_ref();
    let (measured, predicted) = if scene.against_work {
        (
            snapshot.measured.eta,
            theory.and_then(|theory| theory.eta()),
        )
    } else {
        (
            snapshot.measured.kappa,
            theory.and_then(|theory| theory.kappa),
        )
    };
    if let Some(rate) = measured {
        figure.note(
            format!("slope {}", rmse_exponent(rate.value)),
            Ink::Measured,
        );
    }
    if let Some(rate) = predicted {
        figure.note(format!("theory {}", rmse_exponent(rate)), Ink::Theory);
    }
    if let Some(sentence) = snapshot.exponents_sentence().filter(|_| scene.detailed) {
        figure.remark(sentence, Ink::Dim);
    }
    figure
}

/// The theory's curves, which against n run on ahead to `end`.
fn predictions(scene: &Scene, end: f64) -> Vec<(&'static str, Vec<Point>)> {
    let snapshot = scene.snapshot;
    let ahead = |at: &dyn Fn(f64) -> Option<f64>| {
        at(end)
            .filter(|_| !scene.against_work && end > snapshot.now().n as f64)
            .map(|y| [end, y])
    };
    let bounds = &snapshot.supplement.rmse_bounds;
    if !bounds.is_empty() {
        let curve = |&bound: &f64| {
            let at = |n: f64| Some(bound / n.sqrt());
            (
                "bound",
                scene
                    .curve(snapshot, |row| at(row.n as f64))
                    .into_iter()
                    .chain(ahead(&at))
                    .collect(),
            )
        };
        return bounds.iter().map(curve).collect();
    }
    let mut curve = scene.curve(snapshot, |row| snapshot.predicted_rmse(row));
    let asymptote = |n: f64| snapshot.theory.as_ref()?.rmse(n as u64);
    // An exact curve joins its asymptote only once the two agree.
    let agrees = asymptote(snapshot.now().n as f64)
        .zip(snapshot.predicted_rmse(snapshot.now()))
        .is_some_and(|(a, b)| (a / b).ln().abs() < 0.5);
    let last = ahead(&asymptote);
    curve.extend(last.into_iter().flat_map(|last| {
        if agrees {
            vec![last]
        } else {
            vec![crate::figure::GAP, last]
        }
    }));
    let is_exact = snapshot.now().exact_rmse.is_some()
        || snapshot.ground_truth.provenance == Provenance::Exact;
    vec![(if is_exact { "theory" } else { "theory (est.)" }, curve)]
}
