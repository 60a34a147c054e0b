//! Pane 8: the (a, γ) plane, shaded by simulated error or coverage, under theory's boundaries.

use super::Scene;
use crate::figure::axis::extent;
use crate::figure::{Axis, Cell, Dash, Figure, Form, Ink, Mark, Symbol};
use crate::measure::map::{COLUMNS, GAIN_STEP, GAMMA_STEP, Outcome, ROWS};
use crate::text::{digits, grouped, percent, rounded};

/// Where the shades part: by the error over the least on the map, and by the shortfall in coverage.
const RATIOS: [f64; Ink::SHADES - 1] = [1.2, 1.6, 2.5, 5.0, 15.0, 50.0];
const SHORTFALLS: [f64; Ink::SHADES - 1] = [0.08, 0.16, 0.3, 0.45, 0.6, 0.8];

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &scene.snapshot.settings;
    let Some(map) = &snapshot.map else {
        return Figure::saying("Regime map", "Waiting for the run to reach its n…");
    };
    let shows_coverage = scene.other_view && snapshot.optimum().is_some();
    let nominal = 1.0 - settings.delta;
    let corners = |column, row| {
        let [a, gamma] = map.setting(column, row);
        [-0.5, 0.5].map(|side| [a * GAIN_STEP.powf(side), gamma + side * GAMMA_STEP])
    };
    let first = corners(0, 0)[0];
    let last = corners(COLUMNS - 1, ROWS - 1)[1];
    let mut figure = Figure::new(
        "Regime map",
        Axis::log("a", [first[0], last[0]]),
        Axis::linear("γ", [first[1], last[1]]),
    );
    let places = (0..ROWS).flat_map(|row| (0..COLUMNS).map(move |column| (column, row)));
    let known: Vec<_> = places
        .filter_map(|(column, row)| Some((corners(column, row), map.outcome(column, row)?)))
        .collect();
    let least = extent(known.iter().map(|(_, outcome)| outcome.size))[0];
    let limits = if shows_coverage {
        SHORTFALLS.map(|shortfall| nominal * (1.0 - shortfall))
    } else {
        RATIOS.map(|ratio| ratio * least)
    };
    let cell = |Outcome { size, coverage }: Outcome| {
        let value = if shows_coverage {
            coverage.unwrap_or(0.0)
        } else {
            size
        };
        Cell {
            value,
            ink: Ink::Shade(
                limits
                    .iter()
                    .filter(|&&limit| {
                        if shows_coverage {
                            value >= limit
                        } else {
                            value <= limit
                        }
                    })
                    .count(),
            ),
        }
    };
    let cells = Form::Cells(known.iter().map(|&(_, outcome)| cell(outcome)).collect());
    figure.draw(
        "",
        Ink::Faint,
        cells,
        known.iter().flat_map(|(corners, _)| *corners),
    );
    for gamma in [0.5, 1.0] {
        figure.level("½ < γ ≤ 1", Ink::Strong, Dash::Dashed, gamma);
    }
    if let Some(theory) = snapshot
        .theory
        .as_ref()
        .filter(|theory| theory.eigenvalues[0] > 0.0)
    {
        figure.symbols(
            "cliff",
            Ink::Bad,
            Symbol::Cross,
            [[theory.cliff / theory.eigenvalues[0], 1.0]],
        );
        figure.symbols(
            "best",
            Ink::Theory,
            Symbol::Diamond,
            theory
                .best_gain
                .filter(|_| !settings.recursion.is_averaged())
                .map(|a| [a, 1.0]),
        );
    }
    let here = [
        snapshot.now().gain.max(first[0]).min(last[0]),
        settings.recursion.gamma.clamp(first[1], last[1]),
    ];
    figure.symbols("you", Ink::Strong, Symbol::Disc, [here]);
    // Marks without points, which only put the shades in the legend.
    for shade in (0..Ink::SHADES).filter(|_| !known.is_empty()) {
        let [better, worse] = if shows_coverage {
            ['>', '<']
        } else {
            ['<', '>']
        };
        let name = format!(
            "{}{}",
            if shade == 0 { worse } else { better },
            digits(limits[limits.len() - shade.max(1)], 2)
        );
        figure.marks.push(Mark {
            name,
            ink: Ink::Shade(shade),
            form: Form::Bars,
            points: Vec::new(),
        });
    }
    let quantity = if shows_coverage {
        "coverage"
    } else if snapshot.optimum().is_some() {
        "RMSE"
    } else {
        "spread"
    };
    figure.note(format!("{quantity} at n = {}", grouped(map.n)), Ink::Text);
    if map.done() < 1.0 {
        figure.note(
            format!("{} done", percent(rounded(map.done(), 1))),
            Ink::Dim,
        );
    }
    figure
}
