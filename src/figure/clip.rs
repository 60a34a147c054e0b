//! From values to the unit square. Only finite points inside it ever reach a painter.

use super::{Axis, Point};

/// A plot's two axes.
pub(super) struct Frame(pub(super) [Axis; 2]);

impl Frame {
    fn unit(&self, point: Point) -> Option<Point> {
        let unit = [0, 1].map(|j| self.0[j].share(point[j]));
        unit.iter().all(|x| x.abs() < 1e12).then_some(unit)
    }

    /// A point that is in view.
    pub(super) fn inside(&self, point: Point) -> Option<Point> {
        self.unit(point)
            .filter(|unit| unit.iter().all(|x| (-1e-9..=1.0 + 1e-9).contains(x)))
            .map(nearest)
    }

    /// The nearest place in view to each of two points, for the corners of an area.
    pub(super) fn corners(&self, pair: &[Point]) -> Option<[Point; 2]> {
        Some([nearest(self.unit(pair[0])?), nearest(self.unit(pair[1])?)])
    }

    /// The stretches of a line that are in view.
    pub(super) fn strokes(&self, points: &[Point]) -> Vec<Vec<Point>> {
        let mut strokes = Vec::<Vec<Point>>::new();
        let mut last = None;
        for unit in points.iter().map(|&point| self.unit(point)) {
            // A point with no neighbour before it is a segment of no length.
            if let Some([from, to]) = unit.and_then(|to| clipped(last.unwrap_or(to), to)) {
                match strokes.last_mut() {
                    Some(stroke) if last.is_some() && stroke.last() == Some(&from) => {
                        stroke.push(to);
                    }
                    _ => strokes.push(vec![from, to]),
                }
            }
            last = unit;
        }
        strokes
    }
}

fn nearest(point: Point) -> Point {
    point.map(|x| x.clamp(0.0, 1.0))
}

/// The part of a segment within the unit square (Liang and Barsky, 1984).
fn clipped(from: Point, to: Point) -> Option<[Point; 2]> {
    const SLACK: f64 = 1e-9;
    let mut enter = 0.0_f64;
    let mut leave = 1.0_f64;
    for j in 0..2 {
        let run = to[j] - from[j];
        if run == 0.0 && !(-SLACK..=1.0 + SLACK).contains(&from[j]) {
            return None;
        } else if run != 0.0 {
            let [near, far] = [-SLACK, 1.0 + SLACK].map(|wall| (wall - from[j]) / run);
            enter = enter.max(near.min(far));
            leave = leave.min(near.max(far));
        }
    }
    let at = |t: f64| {
        nearest(if t == 1.0 {
            to
        } else {
            [0, 1].map(|j| from[j] + t * (to[j] - from[j]))
        })
    };
    (enter <= leave).then(|| [at(enter), at(leave)])
}
