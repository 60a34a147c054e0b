//! An estimate with its region, as `run` and `solve` both print it.

use serde::Serialize;

use super::output::{aligned, paragraph};
use crate::approximation::Goal;
use crate::inference::{Interval, Region};
use crate::matrix::rows;
use crate::text::{digits, exact, percent, plus_minus, point, to_error};

#[derive(Serialize)]
pub(super) struct RegionDocument<'a> {
    centre: &'a [f64],
    covariance: Vec<Vec<f64>>,
    bound: Option<f64>,
}

impl<'a> RegionDocument<'a> {
    pub(super) fn new(region: &'a Region) -> Self {
        Self {
            centre: &region.centre,
            covariance: rows(&region.covariance),
            bound: region.bound(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct ValueDocument {
    estimate: f64,
    interval: [f64; 2],
}

impl ValueDocument {
    pub(super) fn new(value: Interval) -> Self {
        Self {
            estimate: value.centre,
            interval: value.ends(),
        }
    }
}

pub(super) fn matrix(matrix: &nalgebra::DMatrix<f64>) -> String {
    let rows: Vec<String> = rows(matrix).iter().map(|row| point(row, 3)).collect();
    rows.join(", ")
}

/// A row for each coordinate and for the best value, and then the region.
pub(super) fn table(
    names: &[impl AsRef<str>],
    region: &Region,
    intervals: &[[f64; 2]],
    value: Option<(Goal, Interval)>,
    delta: f64,
) -> String {
    let row = |name: &str, interval: Interval, ends: [f64; 2]| {
        if ends[0] == ends[1] && interval.half_width > 0.0 {
            return vec![name.into(), exact(interval.centre), "on its bound".into()];
        }
        let [low, high] = ends.map(|end| to_error(end, interval.half_width));
        vec![
            name.into(),
            plus_minus(interval.centre, interval.half_width),
            format!("{low} to {high}"),
        ]
    };
    let mut rows: Vec<_> = names
        .iter()
        .enumerate()
        .map(|(j, name)| row(name.as_ref(), region.interval(j), intervals[j]))
        .collect();
    if let Some((goal, value)) = value {
        let best = if goal == Goal::Maximise {
            "greatest value"
        } else {
            "least value"
        };
        rows.push(row(best, value, value.ends()));
    }
    let level = percent(1.0 - delta);
    let mut text = aligned(
        &["", "estimate", &format!("{level} interval")],
        &[0, 1, 2],
        &rows,
    );
    if let Some(bound) = region.bound().filter(|_| names.len() > 1) {
        let covariance = if names.len() <= 4 {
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
