//! Pane 4: the gain in use, and the best one as the run itself estimates it.

use super::Scene;
use crate::figure::{Axis, Dash, Figure, Ink};
use crate::measure::Row;
use crate::text::digits;

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let now = scene.snapshot.now();
    let recursion = &scene.snapshot.settings.recursion;
    let mut figure = scene.over_time("Step length", |run| {
        run.rows
            .iter()
            .map(|row| (!scene.other_view).then_some(row.gain))
            .collect()
    });
    // The other view shows whole steps. The best gain is that for γ = 1.
    let in_use = |row: &Row| {
        Some(if scene.other_view {
            recursion.step(row.n).length(row.gain)
        } else {
            row.gain
        })
    };
    let best = |gain: f64, row: &Row| {
        gain / if scene.other_view {
            recursion.offset + row.n as f64
        } else {
            1.0
        }
    };
    figure.line(
        "estimate",
        Ink::Second,
        Dash::Solid,
        scene.curve(snapshot, |row| Some(best(row.gain_estimate?, row))),
    );
    let mut across = |name, ink, dash, gain: f64| {
        if scene.other_view {
            figure.line(
                name,
                ink,
                dash,
                scene.curve(snapshot, |row| Some(best(gain, row))),
            );
        } else {
            figure.level(name, ink, dash, gain);
        }
    };
    if let Some(theory) = snapshot
        .theory
        .as_ref()
        .filter(|_| snapshot.optimum().is_some())
    {
        if recursion.gamma == 1.0 && theory.eigenvalues[0] > 0.0 {
            across(
                "cliff",
                Ink::Bad,
                Dash::Dotted,
                theory.cliff / theory.eigenvalues[0],
            );
        }
        if let Some(gain) = theory.best_gain {
            across("best", Ink::Theory, Dash::Dashed, gain);
        }
    }
    figure.line(
        "in use",
        Ink::Measured,
        Dash::Solid,
        scene.curve(snapshot, in_use),
    );
    // The first estimates can be wild, and are soon left out of view.
    let from = if scene.other_view {
        0.0
    } else {
        (scene.time(now) / 256.0).min(scene.time(&snapshot.rows[snapshot.rows.len().min(8) - 1]))
    };
    figure.y = Axis::log_over(
        if scene.other_view { "step" } else { "gain a" },
        figure.heights_from(from),
    );
    if let Some(estimate) = now.gain_estimate {
        let proviso = if recursion.gamma == 1.0 {
            ""
        } else {
            " at γ = 1"
        };
        figure.note(
            format!("best a ≈ {}{proviso}", digits(estimate, 3)),
            Ink::Second,
        );
    }
    figure.note(
        format!("step {}", digits(recursion.step(now.n).length(now.gain), 2)),
        Ink::Dim,
    );
    figure
}
