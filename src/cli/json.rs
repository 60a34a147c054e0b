//! A run as JSON. Fields may be added, but none is ever renamed or removed.

use serde_json::{Map, Value as Json, json};

use crate::inference::Share;
use crate::lab::{Allocation, Row, Settings, Snapshot, Source, Value};
use crate::matrix::rows;
use crate::problem::walk::MeanEstimate;
use crate::text::Named;
use crate::theory::Theory;

fn settings(settings: &Settings) -> Json {
    let mut fields = Map::from_iter([("problem".into(), json!(settings.source.name()))]);
    match &settings.source {
        Source::Formula { goal, expressions, .. } => _ = fields.insert(goal.key().into(), json!(expressions)),
        Source::Command { command, .. } => _ = fields.insert("command".into(), json!(command)),
        _ => {}
    }
    fields.insert("coordinates".into(), json!(settings.description().coordinates));
    fields.insert("box".into(), json!(settings.description().bounds.0));
    for (key, value) in settings.in_force() {
        let value = match value {
            Value::Real(x) => json!(x),
            Value::Whole(n) => json!(n),
            Value::Choice(name) => name.parse::<bool>().map_or(json!(name), Json::Bool),
            Value::Point(point) => json!(point),
            Value::Absent if key == crate::lab::Key::Start => json!(key.text(&value)),
            Value::Absent => Json::Null,
        };
        fields.insert(key.name().into(), value);
    }
    fields.into()
}

fn theory(snapshot: &Snapshot) -> Json {
    let (theory, constants) = (snapshot.theory.as_ref(), snapshot.constants.as_ref());
    let (law, exponents) =
        (theory.and_then(|theory| theory.law.as_ref()), theory.map(|theory| theory.exponents));
    json!({
        "regime": theory.map_or("outside", |theory| theory.regime.name()),
        "kappa": theory.and_then(|theory| theory.kappa),
        "eta": theory.and_then(Theory::eta),
        "covariance": law.map(|law| rows(&law.covariance)),
        "best_gain": theory.and_then(|theory| theory.best_gain),
        "mean": law.and_then(|law| Some(law.mean.as_ref()?.as_slice())),
        "beta": exponents.map(|exponents| exponents.beta),
        "variance_exponent": exponents.map(|exponents| exponents.variance),
        "work_exponent": exponents.map(|exponents| exponents.work),
        "hessian": constants.map(|constants| rows(&constants.jacobian)),
        "noise": constants.map(|constants| rows(&constants.noise)),
        "constants": snapshot.ground_truth.provenance.describe(),
    })
}

fn checkpoint(snapshot: &Snapshot, row: &Row) -> Json {
    let (errors, coverage) = (&row.errors, row.quality.coverage);
    let mut fields = json!({
        "n": row.n,
        "cost": row.work,
        "mean": errors.mean,
        "rmse": errors.rmse(),
        "predicted_rmse": snapshot.predicted_rmse(row),
        "coverage": coverage.map(|share| share.value),
        "coverage_se": coverage.map(Share::standard_error),
        "gain_estimate": row.gain_estimate,
        "diverged": errors.diverged,
        "spread": errors.spread,
        "bias": errors.bias,
        "radius": row.quality.radius,
        "gain": row.gain,
    });
    if let Some(plug_in) = row.plug_in {
        fields["own_coverage"] = json!(plug_in.coverage.map(|share| share.value));
        fields["own_radius"] = json!(plug_in.radius);
    }
    if snapshot.now().weights.is_some() {
        fields["mean_weight"] = json!(row.weights.map(|weights| weights.mean));
        fields["efficiency"] = json!(row.weights.map(|weights| weights.efficiency));
    }
    if let Some(((summary, share), walk)) = row.control.zip(snapshot.settings.walk()) {
        fields["mu_coverage"] = json!(share.value);
        fields["variance_reduction"] = json!(walk.naive_variance() / summary.exact_variance);
    }
    fields
}

fn allocations(allocations: &[Allocation]) -> Json {
    let fields = |&Allocation { method, m, n, quality }: &Allocation| {
        let [coverage, error] =
            [quality.coverage.map(|share| share.value), quality.coverage.map(Share::standard_error)];
        json!({ "region": method.name(), "m": m, "n": n, "coverage": coverage, "coverage_se": error, "radius": quality.radius })
    };
    allocations.iter().map(fields).collect()
}

fn control(snapshot: &Snapshot) -> Option<Json> {
    let walk = snapshot.settings.walk()?;
    let estimator = |(name, estimate): (&str, MeanEstimate)| json!({ "name": name, "mean": estimate.mean, "std_error": estimate.standard_error() });
    let [pooled, within, between] = snapshot.experiment.variances?;
    Some(json!({
        "mu": walk.mean(),
        "naive_variance": walk.naive_variance(),
        "least_variance": walk.variance(snapshot.optimum()?),
        "variances": { "pooled": pooled, "within": within, "between": between },
        "estimators": snapshot.estimates_of_mu().into_iter().map(estimator).collect::<Json>(),
    }))
}

/// `split` is the share of experiments whose end points do not fit one optimum.
pub(super) fn run(snapshot: &Snapshot, split: Option<f64>) -> Json {
    let (experiment, measured, region) =
        (&snapshot.experiment, snapshot.measured, snapshot.experiment.region.as_ref());
    let comparison = snapshot.comparison.as_ref();
    json!({
        "settings": settings(&snapshot.settings),
        "truth": snapshot.optimum(),
        "truth_error": snapshot.ground_truth.truth.as_ref().and_then(|truth| truth.error),
        "theory": theory(snapshot),
        "measured": {
            "kappa": measured.kappa.map(|rate| rate.value),
            "eta": measured.eta.map(|rate| rate.value),
            "kappa_se": measured.kappa.map(|rate| rate.standard_error),
            "eta_se": measured.eta.map(|rate| rate.standard_error),
            "several_optima": split,
        },
        "checkpoints": snapshot.rows.iter().map(|row| checkpoint(snapshot, row)).collect::<Json>(),
        "comparison": comparison.map(|c| json!({ "work": c.work, "methods": allocations(&c.methods), "against_m": allocations(&c.against_m) })),
        "control": control(snapshot),
        "estimate": experiment.estimate,
        "intervals": region.map(|region| (0..region.centre.len()).map(|j| region.interval(j).ends()).collect::<Vec<_>>()),
        "region": region.map(|region| json!({ "centre": region.centre, "covariance": rows(&region.covariance), "bound": region.bound() })),
        "value": snapshot.optimal_value().map(|value| json!({ "estimate": value.centre, "interval": value.ends() })),
        "reading": snapshot.reading().0,
        "notes": snapshot.settings.notes(),
        "warnings": snapshot.warnings(),
    })
}
