//! Pane 7: the scaled errors against their predicted limit law.

use super::Scene;
use crate::figure::axis::{extent, rung};
use crate::figure::{Axis, Dash, Figure, Form, Ink};
use crate::inference::quantile::normal_density;
use crate::text::digits;

pub(super) fn figure(scene: &Scene) -> Figure {
    let snapshot = scene.snapshot;
    let settings = &scene.snapshot.settings;
    let j = snapshot.view.coordinates(settings.dimension())[0];
    let kappa = snapshot
        .theory
        .as_ref()
        .and_then(|theory| theory.kappa)
        .unwrap_or(0.0);
    let stretch = (snapshot.now().n as f64).powf(kappa / 2.0);
    let errors: Vec<f64> = snapshot
        .marginal
        .iter()
        .map(|&error| stretch * f64::from(error))
        .filter(|x| x.is_finite())
        .collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    let spread =
        (errors.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / errors.len() as f64).sqrt();
    let law = snapshot
        .theory
        .as_ref()
        .and_then(|theory| theory.law.as_ref());
    let predicted =
        law.and_then(|law| Some((law.mean.as_ref()?[j], law.covariance[(j, j)].sqrt())));

    let reach = |(mean, spread): (f64, f64)| 1.15 * mean.abs() + 3.3 * spread;
    let reach = rung(predicted.map_or(0.0, reach).max(reach((mean, spread))));
    let name = &settings.description().coordinates[j];
    let centre = if snapshot.optimum().is_some() {
        "truth"
    } else {
        "mean"
    };
    let label = if kappa == 0.0 {
        format!("{name} − {centre}")
    } else {
        format!("n^{:.2} ({name} − {centre})", kappa / 2.0)
    };
    let mut figure = Figure::new(
        "Limit law",
        Axis::around(&label, 0.0, reach),
        Axis::default(),
    );
    let bins = ((errors.len() as f64).sqrt() as usize).clamp(10, 61) | 1;
    let mut heights = vec![0.0; bins];
    let width = figure.x.length() / bins as f64;
    for share in errors
        .iter()
        .map(|&x| figure.x.share(x))
        .filter(|share| (0.0..1.0).contains(share))
    {
        heights[(share * bins as f64) as usize] += 1.0 / (width * errors.len() as f64);
    }
    let edge = |bin: usize| bin as f64 * width - reach;
    let bars = heights
        .iter()
        .enumerate()
        .filter(|(_, height)| **height > 0.0);
    figure.draw(
        "chains",
        Ink::Wash,
        Form::Bars,
        bars.flat_map(|(bin, &height)| [[edge(bin), 0.0], [edge(bin + 1), height]]),
    );
    let peak = predicted
        .filter(|&(_, spread)| spread > 0.0)
        .map_or(0.0, |(_, spread)| 1.2 * normal_density(0.0) / spread);
    figure.y = Axis::linear("density", [0.0, rung(extent(heights)[1].max(peak))]);
    figure.upright(centre, Ink::Strong, Dash::Dotted, 0.0);
    figure.note(
        format!("mean {}  sd {}", digits(mean, 2), digits(spread, 3)),
        Ink::Measured,
    );
    match predicted {
        Some((mean, spread)) => {
            let curve = (0..=200)
                .map(|k| figure.x.value(f64::from(k) / 200.0))
                .map(|x| [x, normal_density((x - mean) / spread) / spread]);
            if spread > 0.0 {
                figure.line(
                    if mean == 0.0 {
                        "centred normal"
                    } else {
                        "shifted normal"
                    },
                    Ink::Theory,
                    Dash::Solid,
                    curve.collect::<Vec<_>>(),
                );
            } else {
                figure.upright("limit: all at the bias", Ink::Theory, Dash::Solid, mean);
            }
            figure.note(
                format!("theory {}, {}", digits(mean, 2), digits(spread, 3)),
                Ink::Theory,
            );
        }
        None => figure.note("theory gives no law here", Ink::Dim),
    }
    if let Some((limit, rmse)) = law
        .and_then(|law| law.mse())
        .zip(snapshot.now().errors.rmse())
        .filter(|_| scene.detailed)
    {
        let [measured, limit] = [(stretch * rmse).powi(2), limit].map(|x| digits(x, 3));
        figure.remark(
            format!(
                "n^{kappa:.2} · MSE is {measured}, and tends to {limit} ({}).",
                snapshot.ground_truth.provenance.describe()
            ),
            Ink::Dim,
        );
    }
    figure
}
