//! Panes 1 and 2 when a control variate is tuned: the estimates of μ, and the variance that is saved.

use super::Scene;
use crate::figure::axis::rung;
use crate::figure::{Axis, Dash, Figure, GAP, Ink};
use crate::inference::quantile;
use crate::lab::Row;
use crate::problem::walk::MeanEstimate;
use crate::text::{digits, percent, plus_minus};

pub(super) fn estimates(scene: &Scene) -> Figure {
    let (scene, snapshot) = (Scene { against_work: true, ..*scene }, scene.snapshot);
    let (mu, z) = (
        snapshot.settings.walk().map_or(0.0, |walk| walk.mean()),
        quantile::normal(snapshot.settings.delta / 2.0),
    );
    let estimate_of = |of: fn(&Row) -> Option<MeanEstimate>| snapshot.rows.iter().map(of).collect::<Vec<_>>();
    let estimators = [
        ("naive", Ink::Dim, Dash::Solid, estimate_of(|row| row.control?.0.naive)),
        ("linear", Ink::Second, Dash::Dotted, estimate_of(|row| row.control?.0.linear)),
        ("SAA", Ink::Third, Dash::Dashed, estimate_of(|row| Some(row.control?.0.sample_average?.0))),
        ("SA", Ink::Measured, Dash::Solid, snapshot.experiment.means.iter().copied().map(Some).collect()),
    ];
    let naive = estimators[0].3.last().copied().flatten().map_or(1.0, |naive| naive.standard_error());
    let mut figure = Figure::new(
        "Intervals for μ",
        scene.time_axis(),
        Axis::around("", mu, rung(2.4 * z.max(1.5) * naive)),
    );
    figure.level("", Ink::Theory, Dash::Dashed, mu);
    for (name, ink, dash, estimates) in estimators {
        for side in [-z, z] {
            let edge = |(row, estimate): (&Row, &Option<MeanEstimate>)| {
                estimate.map_or(GAP, |e| [row.work, e.mean + side * e.standard_error()])
            };
            figure.line(name, ink, dash, snapshot.rows.iter().zip(&estimates).map(edge));
        }
        if let Some(last) = estimates.last().copied().flatten().filter(|_| scene.detailed) {
            let three = snapshot
                .experiment
                .variances
                .filter(|_| name == "SA")
                .map(|variances| variances.map(|x| digits(x, 3)));
            let three =
                three.map_or(String::new(), |[s, hat, tilde]| format!("   S² {s}  Ŝ² {hat}  S̃² {tilde}"));
            figure
                .remark(format!("{name:<7}{}{three}", plus_minus(last.mean, z * last.standard_error())), ink);
        }
    }
    figure.note(percent(1.0 - snapshot.settings.delta), Ink::Text);
    figure.note(format!("μ = {}", digits(mu, 5)), Ink::Theory);
    figure
}

/// The naive variance over each estimator's: exact for SA and SAA, and the sample's for the linear one.
pub(super) fn variance_ratio(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let Some((walk, optimum)) = snapshot.settings.walk().zip(snapshot.optimum()) else {
        return Figure::default();
    };
    let ratio = |variance: f64| walk.naive_variance() / variance;
    let best = ratio(walk.variance(optimum)).min(1e16);
    let tuned = |row: &Row| Some(ratio(row.control?.0.variance_now));
    let mut figure = scene.over_time("Variance cut", tuned);
    let chosen = snapshot
        .now()
        .control
        .and_then(|(summary, _)| summary.sample_average)
        .map(|(_, theta)| ratio(walk.variance(&theta)));
    figure.line(
        "linear",
        Ink::Second,
        Dash::Dotted,
        scene.curve(snapshot, |row| Some(ratio(row.control?.0.linear?.variance))),
    );
    figure.line(
        "SAA",
        Ink::Third,
        Dash::Solid,
        scene.curve(snapshot, |row| row.control?.0.sample_average.and(chosen)),
    );
    figure.line("SA", Ink::Measured, Dash::Solid, scene.curve(snapshot, tuned));

    figure.level("best θ", Ink::Theory, Dash::Dashed, best);
    figure.y = Axis::log_over(
        "",
        figure.heights_from(0.0).into_iter().map(|height| height.min(1e3 * best)).chain([1.1]),
    );
    if let Some(now) = tuned(snapshot.now()) {
        figure.note(format!("{}-fold", digits(now, 3)), Ink::Measured);
    }
    figure.note(format!("at best {}", digits(best, 3)), Ink::Theory);
    figure
}
