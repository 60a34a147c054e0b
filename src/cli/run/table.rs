//! A run as text for people.

use crate::approximation::Goal;
use crate::cli::output::{aligned, paragraph, paragraphs};
use crate::inference::quantile;
use crate::lab::reading::coverage;
use crate::lab::{Allocation, Provenance, RegionMethod, Row, Snapshot};
use crate::matrix::rows;
use crate::text::{digits, grouped, percent, plus_minus, point, to_error};

fn number(x: Option<f64>, significant: usize) -> String {
    x.map_or(String::new(), |x| digits(x, significant))
}

fn matrix(matrix: &nalgebra::DMatrix<f64>) -> String {
    rows(matrix).iter().map(|row| point(row, 3)).collect::<Vec<_>>().join(", ")
}

pub(super) fn report(snapshot: &Snapshot) -> String {
    let settings = &snapshot.settings;
    let head = paragraph("", &settings.describe()) + &paragraphs("Note: ", &settings.notes());
    let warnings =
        snapshot.warnings().into_iter().skip(usize::from(snapshot.failure.is_some())).collect::<Vec<_>>();
    // When a control variate is tuned, θ is only a means, and the answer is μ.
    let answer = control(snapshot).unwrap_or_else(|| answer(snapshot));
    let parts = [
        head,
        history(snapshot),
        theory(snapshot),
        comparison(snapshot),
        answer,
        paragraphs("Warning: ", &warnings),
    ];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// The powers of two, and the last checkpoint.
fn history(snapshot: &Snapshot) -> String {
    let is_known = snapshot.optimum().is_some();
    let cells = |row: &Row| {
        vec![
            grouped(row.n),
            grouped(row.work.round() as u64),
            if row.errors.mean.len() <= 3 { point(&row.errors.mean, 5) } else { String::new() },
            digits(row.errors.size(), 3),
            number(snapshot.predicted_rmse(row).filter(|_| row.control.is_none()), 3),
            row.coverage().map_or(String::new(), coverage),
            row.plug_in
                .and_then(|plug_in| plug_in.coverage)
                .map_or(String::new(), |share| format!("{:.3}", share.value)),
            number(row.gain_estimate, 3),
            if row.errors.diverged > 0 { grouped(row.errors.diverged as u64) } else { String::new() },
        ]
    };
    let shown = snapshot.rows.iter().filter(|row| row.n.is_power_of_two() || row.n == snapshot.now().n);
    let size = if is_known { "rmse" } else { "spread" };
    let covered = match snapshot.settings.region {
        _ if snapshot.now().control.is_some() => "coverage of μ",
        RegionMethod::RandomScaling => "coverage per coordinate",
        _ => "coverage ± 2 se",
    };
    let header = ["n", "cost", "mean", size, "predicted", covered, "one run's own", "best a", "diverged"];
    aligned(&header, &[], &shown.map(cells).collect::<Vec<_>>())
}

fn theory(snapshot: &Snapshot) -> String {
    let truth = snapshot.ground_truth.truth.as_ref().map_or(
        "unknown, so there is no RMSE and no coverage. --truth supplies one.".into(),
        |truth| {
            truth.error.map_or(point(&truth.optimum, 6), |error| {
                format!("{}, from a large simulation", plus_minus(truth.optimum[0], error))
            })
        },
    );
    let mut text = paragraph("Truth: ", &truth);
    // The limit theory says nothing of chains that have diverged, and little of a control variate's slow creep.
    let is_relevant = snapshot.now().errors.diverged == 0 && snapshot.now().control.is_none();
    let Some(theory) = snapshot.theory.as_ref().filter(|_| is_relevant) else { return text };
    let sentences = [
        Some(format!("{}.", theory.regime.name())),
        Some(snapshot.regime_sentence()),
        snapshot.exponents_sentence(),
    ];
    text += &paragraph("Regime: ", &sentences.into_iter().flatten().collect::<Vec<_>>().join(" "));
    let facts = [
        snapshot.measured.eta.zip(theory.eta()).map(|(measured, eta)| {
            format!("η = {eta:.2} (measured {})", plus_minus(measured.value, measured.standard_error))
        }),
        theory.best_gain.map(|gain| format!("best gain {}", digits(gain, 3))),
        theory
            .law
            .as_ref()
            .filter(|law| law.covariance.nrows() <= 3)
            .map(|law| format!("limit covariance {}", matrix(&law.covariance))),
    ];
    let (facts, provenance) =
        (facts.into_iter().flatten().collect::<Vec<_>>(), snapshot.ground_truth.provenance);
    if !facts.is_empty() {
        let source = if provenance == Provenance::Exact {
            String::new()
        } else {
            format!(" The constants are {}.", provenance.describe())
        };
        text += &paragraph("Theory: ", &format!("{}.{source}", facts.join("; ")));
    }
    if let Some(weights) = snapshot.now().weights {
        text += &format!(
            "Weights: mean {:.3}, efficiency {} times plain Robbins-Monro's.\n",
            weights.mean,
            digits(weights.efficiency, 3)
        );
    }
    text
}

fn comparison(snapshot: &Snapshot) -> String {
    let Some(comparison) = &snapshot.comparison else { return String::new() };
    let cells = |&Allocation { method, m, n, quality }: &Allocation| {
        let m = if matches!(method, RegionMethod::Replications | RegionMethod::BatchMeans) {
            m.to_string()
        } else {
            String::new()
        };
        let each = if method == RegionMethod::RandomScaling { " (per coordinate)" } else { "" };
        vec![
            format!("{method}{each}"),
            m,
            grouped(n),
            quality.coverage.map_or(String::new(), coverage),
            number(quality.radius, 3),
        ]
    };
    let rows: Vec<_> = comparison
        .methods
        .iter()
        .chain(comparison.against_m.iter().filter(|c| c.m as u64 != snapshot.settings.m))
        .map(cells)
        .collect();
    format!(
        "For work {} each:\n{}",
        grouped(comparison.work as u64),
        aligned(&["region", "m", "n", "coverage ± 2 se", "radius"], &[0], &rows)
    )
}

fn control(snapshot: &Snapshot) -> Option<String> {
    let (walk, sentence) = (snapshot.settings.walk()?, snapshot.control_sentence()?);
    let z = quantile::normal(snapshot.settings.delta / 2.0);
    let estimates = snapshot.estimates_of_mu().into_iter();
    let rows: Vec<_> = estimates
        .map(|(name, e)| vec![name.into(), plus_minus(e.mean, z * e.standard_error()), digits(e.variance, 3)])
        .collect();
    let heading = format!("μ = {}", digits(walk.mean(), 8));
    Some(paragraph("", &sentence) + &aligned(&["estimator", &heading, "variance"], &[0, 1], &rows))
}

/// The first experiment's estimate, intervals and region.
fn answer(snapshot: &Snapshot) -> String {
    let (settings, experiment) = (&snapshot.settings, &snapshot.experiment);
    let source = match settings.region {
        RegionMethod::Replications => format!("the first {} chains", settings.m),
        region => format!("the first chain ({region})"),
    };
    if !experiment.estimate.iter().all(|x| x.is_finite()) {
        return String::new();
    }
    let Some(region) = &experiment.region else {
        return format!("Estimate from {source}: {}, with no region.\n", point(&experiment.estimate, 6));
    };
    let row = |name: &str, interval: crate::inference::Interval| {
        let [low, high] = interval.ends().map(|end| to_error(end, interval.half_width));
        vec![name.into(), plus_minus(interval.centre, interval.half_width), format!("{low} to {high}")]
    };
    let mut rows: Vec<_> = settings
        .description()
        .coordinates
        .iter()
        .enumerate()
        .map(|(j, name)| row(name, region.interval(j)))
        .collect();
    let best = if settings.description().goal == Goal::Maximise { "greatest value" } else { "least value" };
    rows.extend(snapshot.optimal_value().map(|value| row(best, value)));
    let level = percent(1.0 - settings.delta);
    let mut text = format!(
        "Estimate from {source}:\n{}",
        aligned(&["", "estimate", &format!("{level} interval")], &[0, 1, 2], &rows)
    );
    if let Some(bound) = region.bound().filter(|_| region.centre.len() > 1) {
        let covariance = if region.centre.len() <= 4 {
            format!("C = {}", matrix(&region.covariance))
        } else {
            "C as --format json gives it".into()
        };
        text += &paragraph(
            "Region: ",
            &format!(
                "(θ − estimate)' C^-1 (θ − estimate) ≤ {} at {level}, with {covariance}",
                digits(bound, 4)
            ),
        );
    }
    text
}
