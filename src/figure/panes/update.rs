//! Pane 9: one chain's last update, as arrows and as the recursion with its numbers.

use super::Scene;
use crate::approximation::{Direction, Goal, Origin};
use crate::figure::axis::extent;
use crate::figure::clip::Frame;
use crate::figure::{Axis, Dash, Figure, Form, Ink, Point, Symbol};
use crate::report::Snapshot;

use crate::text::{digits, exact, grouped, point};

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &scene.snapshot.settings;
    let update = &snapshot.experiment.last_move;
    let description = settings.description();
    let pair = snapshot.view.coordinates(settings.dimension());
    let shown = |vector: &[f64]| pair.map(|j| vector[j]);
    let against = |direction: &[f64]| pair.map(|j| update.before[j] - update.length * direction[j]);
    let before = shown(&update.before);
    let landed = against(&update.direction);
    let after = shown(&update.after);
    let ideal = update
        .mean_field
        .as_deref()
        .filter(|_| settings.recursion.facts().direction == Direction::Psi)
        .map(against);
    let is_projected =
        (0..2).any(|j| (landed[j] - after[j]).abs() > 1e-9 * (1.0 + landed[j].abs()));
    let [x, mut y] = [0, 1].map(|axis| {
        let [low, high] = extent(
            [before, landed, after]
                .into_iter()
                .chain(ideal)
                .map(|point| point[axis]),
        );
        Axis::around(
            &description.coordinates[pair[axis]],
            (low + high) / 2.0,
            0.7 * (high - low),
        )
    });
    let is_flat = settings.dimension() == 1;
    if is_flat {
        y = Axis::names(["true", "noisy", "result"].map(String::from).into());
    }
    // In one dimension each arrow has a row of its own.
    let on_row = |row: usize, point: Point| {
        if is_flat {
            [point[0], 2.0 - row as f64]
        } else {
            point
        }
    };
    let mut figure = Figure {
        equal_units: !is_flat,
        ..Figure::new("One update", x, y)
    };
    let [left, right] = description.bounds.0[pair[0]];
    let [bottom, top] = description.bounds.0[pair[1]];
    let [bottom, top] = if is_flat { [-1.0, 3.0] } else { [bottom, top] };
    if is_projected {
        figure.line(
            "box",
            Ink::Ghost,
            Dash::Solid,
            [
                [left, bottom],
                [right, bottom],
                [right, top],
                [left, top],
                [left, bottom],
            ],
        );
        figure.draw(
            "projection",
            Ink::Third,
            Form::Arrow(Dash::Dotted),
            [on_row(2, landed), on_row(2, after)],
        );
    }
    figure.draw(
        "true step",
        Ink::Theory,
        Form::Arrow(Dash::Dashed),
        ideal
            .into_iter()
            .flat_map(|ideal| [on_row(0, before), on_row(0, ideal)]),
    );
    figure.draw(
        "noisy step",
        Ink::Measured,
        Form::Arrow(Dash::Solid),
        [on_row(1, before), on_row(1, landed)],
    );
    let truth = snapshot
        .optimum()
        .map(shown)
        .filter(|&truth| !is_flat && Frame(figure.axes(1.0)).inside(truth).is_some());
    figure.symbols("truth", Ink::Strong, Symbol::Plus, truth);
    figure.symbols(
        "before",
        Ink::Strong,
        Symbol::Ring,
        [0, 1].map(|row| on_row(row, before)),
    );
    figure.symbols(
        "after",
        Ink::Second,
        Symbol::Disc,
        (is_projected || is_flat).then(|| on_row(2, after)),
    );
    figure.note(
        format!(
            "n = {}, chain {}",
            grouped(snapshot.now().n),
            update.chain + 1
        ),
        Ink::Text,
    );
    write_out(snapshot, &mut figure, &|vector, significant| {
        point(&shown(vector)[..2 - usize::from(is_flat)], significant)
    });
    figure
}

/// The recursion with its numbers filled in.
fn write_out(snapshot: &Snapshot, figure: &mut Figure, written: &dyn Fn(&[f64], usize) -> String) {
    let update = &snapshot.experiment.last_move;
    let recursion = &snapshot.settings.recursion;
    let n = snapshot.now().n;
    // Enough digits to show the change.
    let significant = 3 + (n as f64).log10() as usize;
    let along = recursion.facts().direction.symbol();
    let from = match recursion.facts().origin {
        Origin::Iterate => "θ",
        Origin::Average => "mean θ",
    };
    let offset = exact(recursion.offset);
    let gamma = exact(recursion.gamma);
    let length = digits(update.length, 3);
    let before = written(&update.before, significant);
    let psi = written(&update.direction, 3);
    let after = written(&update.after, significant);
    let field = if snapshot.settings.description().goal == Goal::Root {
        "mean"
    } else {
        "true gradient"
    };
    let field = update.mean_field.as_ref().map_or(String::new(), |mean| {
        format!(",  {field} {}", written(mean, 3))
    });
    figure.remark(
        format!(
            "step = a / (offset + n^γ) = {} / ({offset} + {n}^{gamma}) = {length}",
            digits(update.gain, 3)
        ),
        Ink::Dim,
    );
    figure.remark(format!("noisy {along} = {psi}{field}"), Ink::Dim);
    figure.remark(
        format!("θ ← Π({from} − step · {along}) = Π({before} − {length} · {psi})"),
        Ink::Text,
    );
    figure.remark(format!("  = {after}"), Ink::Strong);
}
