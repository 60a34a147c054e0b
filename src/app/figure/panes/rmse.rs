//! Pane 2: the root mean squared error (RMSE) of the chains against iterations or simulation work,
//! measured and predicted. If the true optimum is unknown, it shows the chains' spread instead.

use super::scene::DrawnRun;
use super::{Scene, bias_and_spread};
use crate::app::figure::axis::extent;
use crate::app::figure::{Axis, Dash, Figure, Ink, Point, SlopeGuide};
use crate::experiment::diagnosis::Snapshot;
use crate::experiment::diagnosis::reading::rmse_exponent;
use crate::experiment::measurement::{Measurements, Provenance, first_fitted_n};
use crate::text::digits;

/// The farthest that the logarithm of the error may lie from a straight line, apart from sampling
/// noise, for the curve to have one slope. It allows the slopes of the two halves of the fitted
/// range to differ by about 0.2. The value is empirical.
const MAX_BEND: f64 = 0.14;
/// The most that sampling noise may add to [`MAX_BEND`]. The value is empirical.
const MAX_NOISE_ALLOWANCE: f64 = 0.2;

/// The RMSE at a checkpoint, or the chains' spread if the true optimum is unknown. `None` once any
/// chain has diverged, since the error of the remaining chains would mislead.
pub(super) fn error_size(row: &Measurements) -> Option<f64> {
    (row.errors.diverged == 0).then(|| row.errors.rmse_or_spread())
}

/// The name of the quantity that [`error_size`] gives for a run.
pub(super) fn error_name(run: &Snapshot) -> &'static str {
    match (run.has_errors(), run.settings.chains) {
        (true, 1) => "Error",
        (true, _) => "RMSE",
        (false, _) => "Spread",
    }
}

/// Plots the measured and predicted RMSE over time. The alternative view adds the bias and spread.
pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let now = snapshot.now();
    let is_known = snapshot.has_errors();
    let is_single = snapshot.settings.chains == 1;
    if is_single && !is_known {
        let words =
            "One chain has no spread, and its error needs the true optimum (key p, or --truth).";
        return Figure::message_only("Error", words);
    }
    // If the run estimates something other than θ, the RMSE of θ is itself the alternative view, so
    // the bias and spread are not added.
    let shows_parts =
        scene.other_view && is_known && !is_single && snapshot.supplement.estimand.is_none();
    if shows_parts && let Some(page) = scene.lesson_page {
        return bias_and_spread::figure(scene, page);
    }
    let mut figure = scene.over_time(error_name(snapshot));
    figure.reword("RMSE", "Error (RMSE)");
    figure.reword("bound", "best possible");
    figure.slope_guide = Some(SlopeGuide::InverseRoot);
    figure.explanations = vec![match (is_known, is_single) {
        (true, _) if snapshot.settings.description().is_table => {
            "distance over all the values".into()
        }
        (true, true) => "distance from θ*".into(),
        (true, false) => "typical distance from θ*".into(),
        (false, _) => "how far the chains lie apart".into(),
    }];
    if snapshot.settings.recursion.is_averaged() && now.exact_rmse.is_some() && !scene.is_varied() {
        let limit = scene.curve(snapshot, |row| snapshot.theory.as_ref()?.limit_rmse(row.n));
        figure.line("limit", Ink::Theory, Dash::Dotted, limit);
    }
    let second_run = scene.second_run();
    if let Some(second) = second_run {
        figure.line(
            &second.name,
            Ink::Third,
            Dash::Solid,
            scene.series(snapshot, &second.errors),
        );
    }
    let name = second_run.map_or("measured", |second| &second.main_name);
    scene.draw_runs(&mut figure, name, |run| {
        run.rows.iter().map(error_size).collect()
    });
    let mut heights = figure.heights_from(0.0);
    if shows_parts {
        figure.line(
            "spread",
            Ink::Second,
            Dash::Dotted,
            scene.curve(snapshot, |row| Some(row.errors.spread)),
        );
        figure.line(
            "bias",
            Ink::Third,
            Dash::Dashed,
            scene.curve(snapshot, |row| row.errors.bias),
        );
        // An unbiased run's measured bias sometimes dips towards zero. The axis ignores such dips.
        heights.extend([
            now.errors.spread,
            now.errors.bias.unwrap_or(0.0).max(0.01 * now.errors.spread),
        ]);
    }
    if scene.is_varied() {
        draw_each_prediction(scene, &mut figure);
    } else {
        for (name, curve) in predictions(scene, figure.x.range[1]) {
            let end = curve.last().filter(|end| end[1].is_finite());
            heights.extend(end.map(|end| end[1].max(1e-4 * now.errors.rmse_or_spread())));
            figure.line(name, Ink::Theory, Dash::Dashed, curve);
        }
    }
    figure.y = error_axis(scene, &figure, heights);
    annotate(scene, &mut figure);
    figure
}

/// Draws a faint curve for each varied run whose RMSE is predicted at every n. An asymptote can lie
/// far from its run's curve, where it could be taken for another run's, so none is drawn.
fn draw_each_prediction(scene: &Scene, figure: &mut Figure) {
    // In text mode these curves would only blur the measured ones.
    if scene.is_text_mode {
        return;
    }
    for DrawnRun { run, .. } in scene.varied_runs() {
        let curve = scene.curve(run, |row| row.exact_rmse.or(row.linearised_rmse));
        figure.line(prediction_name(run), Ink::Context, Dash::Dashed, curve);
    }
}

/// The legend name of a run's predicted RMSE, which says how far it can be trusted.
fn prediction_name(run: &Snapshot) -> &'static str {
    let now = run.now();
    match (
        now.exact_rmse,
        now.linearised_rmse,
        run.ground_truth.provenance,
    ) {
        (None, Some(_), _) => "approximation",
        (Some(_), ..) | (.., Provenance::Exact) => "theory",
        _ => "theory (est.)",
    }
}

/// The logarithmic error axis that covers `heights`. It always has room for a decay like time^−½,
/// so that a slower rate looks flat even when no faster run is drawn beside it.
fn error_axis(scene: &Scene, figure: &Figure, heights: Vec<f64>) -> Axis {
    let ceiling = 1e6 * scene.snapshot.settings.description().bounds.diameter();
    let [low, high] = extent(heights.into_iter().filter(|&height| height > 0.0));
    let high = high.min(ceiling);
    let [first, last] = figure.x.range;
    Axis::log_over(&figure.title, [low.min(high * (first / last).sqrt()), high])
}

/// Whether a run's error is close to a straight line on log-log axes, over the range to which its
/// slope is fitted. A curve that has just gone flat is not, and its fitted slope would mislead.
fn is_straight(scene: &Scene, run: &Snapshot) -> bool {
    let now = run.now();
    let first_n = first_fitted_n(now.n);
    let rows = &run.rows[run.rows.partition_point(|row| row.n < first_n)..];
    let logs = |row: &Measurements| [scene.time(row), row.errors.rmse_or_spread()].map(f64::ln);
    let [start, end] = [&rows[0], now].map(logs);
    let slope = (end[1] - start[1]) / (end[0] - start[0]);
    let noise_allowance = (4.0 * now.errors.relative_error()).min(MAX_NOISE_ALLOWANCE);
    rows.iter()
        .map(logs)
        .all(|[x, y]| (y - start[1] - slope * (x - start[0])).abs() <= MAX_BEND + noise_allowance)
}

/// Notes beside the title the current error, and the measured and predicted slopes of the error on
/// log-log axes.
fn annotate(scene: &Scene, figure: &mut Figure) {
    let snapshot = scene.snapshot;
    let now = snapshot.now();
    match error_size(now) {
        Some(error_size) => figure.note(digits(error_size, 3), Ink::Text),
        None => figure.note("diverged", Ink::Bad),
    }
    let rate = |run: &Snapshot| {
        let rate = if scene.against_work {
            run.measured.eta
        } else {
            run.measured.kappa
        };
        rate.filter(|_| is_straight(scene, run))
    };
    if let Some(rate) = rate(snapshot) {
        figure.note(
            format!("slope {}", rmse_exponent(rate.value)),
            Ink::CurrentRun,
        );
    }
    let theory = snapshot.theory.as_ref();
    let predicted_rate = theory.and_then(|theory| {
        if scene.against_work {
            theory.eta()
        } else {
            theory.kappa
        }
    });
    if let Some(rate) = predicted_rate {
        figure.note(format!("theory {}", rmse_exponent(rate)), Ink::Theory);
    }
    for shown in scene.compared() {
        let is_previous_run = shown.ink == Ink::PreviousRun && !scene.has_named_runs();
        if is_previous_run && let Some(rate) = rate(shown.run) {
            figure.note(format!("before {}", rmse_exponent(rate.value)), shown.ink);
        }
    }
    if scene.detailed && now.exact_rmse.is_none() && now.linearised_rmse.is_some() {
        let words = "The approximation treats the problem as linear near its optimum.";
        figure.remark(words, Ink::Dim);
    }
    if scene.detailed
        && !scene.is_varied()
        && let Some(sentence) = snapshot.exponents_sentence()
    {
        figure.remark(sentence, Ink::Dim);
    }
}

/// Theory's RMSE curves, each with its legend name: the problem's lower bounds if it has any, and
/// otherwise the predicted RMSE. Against iterations, they extend ahead of the run to `end`.
fn predictions(scene: &Scene, end: f64) -> Vec<(&'static str, Vec<Point>)> {
    let snapshot = scene.snapshot;
    let now = snapshot.now();
    let runs_ahead = !scene.against_work && end > now.n as f64;
    let bounds = &snapshot.supplement.rmse_bounds;
    if !bounds.is_empty() {
        let curve = |&bound: &f64| {
            let mut curve = scene.curve(snapshot, |row| Some(bound / (row.n as f64).sqrt()));
            curve.extend(runs_ahead.then(|| [end, bound / end.sqrt()]));
            ("bound", curve)
        };
        return bounds.iter().map(curve).collect();
    }
    if snapshot.has_split_chains() {
        return Vec::new();
    }
    // The whole curve comes from the formula that applies now. Two formulas joined at the present
    // n would look like a curve bent to fit the data.
    let mut curve;
    let mut ahead = Vec::new();
    if now.exact_rmse.is_some() {
        curve = scene.curve(snapshot, |row| row.exact_rmse);
        let later = snapshot.exact_forecast.iter().filter(|&&(n, _)| n > now.n);
        ahead.extend(later.map(|&(n, rmse)| [n as f64, rmse]));
    } else if now.linearised_rmse.is_some() {
        curve = scene.curve(snapshot, |row| row.linearised_rmse);
    } else {
        let asymptote = |n: u64| snapshot.theory.as_ref()?.rmse(n);
        curve = scene.curve(snapshot, |row| asymptote(row.n));
        let ratio = end / now.n as f64;
        let later = (1..=16).map(|k| (now.n as f64 * ratio.powf(f64::from(k) / 16.0)).round());
        ahead.extend(later.filter_map(|n| Some([n, asymptote(n as u64)?])));
    }
    curve.extend(
        ahead
            .into_iter()
            .filter(|point| runs_ahead && point[0] <= end),
    );
    vec![(prediction_name(snapshot), curve)]
}
