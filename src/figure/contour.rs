//! Contours of a landscape, by marching squares.

use super::axis::extent;
use super::{GAP, Point};
use crate::measure::Landscape;

/// Segments with gaps between them. A `logarithmic` landscape gets a contour at each power of ten,
/// and any other gets them evenly spaced as seen from its lowest point.
pub(super) fn contours(landscape: &Landscape, logarithmic: bool) -> Vec<Point> {
    let heights: Vec<f64> = landscape
        .heights
        .iter()
        .map(|&h| if logarithmic { h.log10() } else { h })
        .collect();
    if heights.is_empty() || heights.iter().any(|h| h.is_nan()) {
        return Vec::new();
    }
    let levels: Vec<f64> = if logarithmic {
        let top = extent(heights.iter().copied())[1].floor();
        (0..5).map(|k| top - f64::from(k)).collect()
    } else {
        let mut order = heights.clone();
        let quantile = |share: f64| {
            *order
                .select_nth_unstable_by((share * heights.len() as f64) as usize, f64::total_cmp)
                .1
        };
        [0.025, 0.14, 0.36, 0.68].map(quantile).into()
    };
    let columns = Landscape::COLUMNS;
    let mut points = Vec::new();
    for corner in (0..heights.len() - columns).filter(|corner| corner % columns != columns - 1) {
        let square = [corner, corner + 1, corner + columns + 1, corner + columns];
        for &level in &levels {
            let sides = (0..4).map(|side| (square[side], square[(side + 1) % 4]));
            let crossed = sides.filter(|&(a, b)| (heights[a] < level) != (heights[b] < level));
            for (count, (a, b)) in crossed.enumerate() {
                let t = (level - heights[a]) / (heights[b] - heights[a]);
                let from = landscape.node(a);
                let to = landscape.node(b);
                points.push([0, 1].map(|j| from[j] + t * (to[j] - from[j])));
                points.extend((count % 2 == 1).then_some(GAP));
            }
        }
    }
    points
}
