//! Whole runs against reference values. Those for `bowl` come from NumPy and SciPy: the matrix moment
//! recursion, `solve_continuous_lyapunov`, and a scalar search.

mod bowl;
mod budgets;
mod limits;
mod live;
mod regions;
mod tuning;
mod user;

use super::*;
use crate::testing::{assert_near, assert_share};

fn record(settings: Settings) -> Record {
    Record::run(settings, RunOptions::default(), |_| {}).unwrap()
}

fn finish(settings: Settings) -> Snapshot {
    record(settings).outcome(View::default()).unwrap()
}

fn end(name: &str, assignments: &str) -> Snapshot {
    finish(Settings::builtin(name, assignments).unwrap())
}

fn regime(end: &Snapshot) -> &'static str {
    end.theory.as_ref().unwrap().regime.name()
}

fn coverage(end: &Snapshot) -> f64 {
    end.now().quality.coverage.unwrap().value
}

#[track_caller]
fn assert_covers(end: &Snapshot) {
    assert_share(coverage(end), 1.0 - end.settings.delta, end.settings.experiments());
}

#[track_caller]
fn assert_rmse(row: &Row, expected: f64) {
    assert_near(row.errors.size(), expected, expected * row.errors.relative_error());
}
