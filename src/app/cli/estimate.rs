//! The text and JSON forms of an estimate with its confidence region, which the reports of `monro
//! run` and `monro solve` share.

use serde::Serialize;

use super::output::{aligned, paragraph};
use crate::approximation::Goal;
use crate::math::inference::{Interval, Region};
use crate::math::matrix::rows;
use crate::text::{digits, format_round_trip, format_to_uncertainty, percent, plus_minus, point};

/// An estimate is written with ± only if its interval extends on both sides by at least this fraction
/// of that half-width. The value is empirical.
const SYMMETRIC_FRACTION: f64 = 0.75;

/// The JSON form of a confidence region: the points θ with (centre − θ)ᵀ covariance⁻¹ (centre − θ)
/// ≤ bound.
#[derive(Serialize)]
pub(super) struct RegionDocument<'a> {
    centre: &'a [f64],
    covariance: Vec<Vec<f64>>,
    /// The critical value that sets the confidence ellipsoid's size. `None` for the random-scaling
    /// method, which gives only an interval for each coordinate.
    bound: Option<f64>,
}

impl<'a> RegionDocument<'a> {
    pub(super) fn new(region: &'a Region) -> Self {
        Self {
            centre: &region.centre,
            covariance: rows(&region.covariance),
            bound: region.critical_value(),
        }
    }
}

/// The JSON form of the estimated optimal value of the objective, with its confidence interval.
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

/// Formats a matrix on one line, row by row, to three significant digits.
pub(super) fn matrix(matrix: &nalgebra::DMatrix<f64>) -> String {
    let rows: Vec<String> = rows(matrix).iter().map(|row| point(row, 3)).collect();
    rows.join(", ")
}

/// The cells of a table of estimates and confidence intervals at level 1 − `delta`: a header row, a
/// row for each coordinate, and a last row for the optimal `value` if there is one.
pub(super) fn cells(
    names: &[impl AsRef<str>],
    region: &Region,
    intervals: &[[f64; 2]],
    value: Option<(Goal, Interval)>,
    delta: f64,
) -> Vec<Vec<String>> {
    let row = |name: &str, interval: Interval, ends: [f64; 2]| {
        if ends[0] == ends[1] && interval.half_width > 0.0 {
            return vec![
                name.into(),
                format_round_trip(interval.centre),
                "on its bound".into(),
            ];
        }
        let [below, above] = [interval.centre - ends[0], ends[1] - interval.centre];
        let is_symmetric = below.min(above) >= SYMMETRIC_FRACTION * interval.half_width;
        let nearer = [below, above]
            .into_iter()
            .filter(|length| *length > 0.0)
            .fold(interval.half_width, f64::min);
        let precision = if is_symmetric {
            interval.half_width
        } else {
            nearer
        };
        let [low, centre, high] =
            [ends[0], interval.centre, ends[1]].map(|x| format_to_uncertainty(x, precision));
        let estimate = if is_symmetric {
            plus_minus(interval.centre, interval.half_width)
        } else {
            centre
        };
        vec![name.into(), estimate, format!("{low} to {high}")]
    };
    let interval = format!("{} interval", percent(1.0 - delta));
    let mut rows = vec![vec![String::new(), "estimate".into(), interval]];
    for (j, name) in names.iter().enumerate() {
        rows.push(row(name.as_ref(), region.interval(j), intervals[j]));
    }
    if let Some((goal, value)) = value {
        let best = if goal == Goal::Maximise {
            "maximum value"
        } else {
            "minimum value"
        };
        rows.push(row(best, value, value.ends()));
    }
    rows
}

/// Lays out the table of estimates that [`cells`] made. In two or more dimensions it adds the
/// inequality that defines the confidence `region`, at level 1 − `delta`.
pub(super) fn table(cells: &[Vec<String>], region: &Region, delta: f64) -> String {
    let header: Vec<&str> = cells[0].iter().map(String::as_str).collect();
    let mut text = aligned(&header, &[0, 1, 2], &cells[1..]);
    let level = percent(1.0 - delta);
    let dimension = region.centre.len();
    if dimension > 1
        && let Some(bound) = region.critical_value()
    {
        let covariance = if dimension <= 4 {
            format!("C = {}", matrix(&region.covariance))
        } else {
            "the covariance C that --format json prints".into()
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
