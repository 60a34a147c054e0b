//! A box in θ-space.

use crate::random::{Lanes, Streams};

/// A lower and an upper bound for each coordinate.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bounds(pub(crate) Vec<[f64; 2]>);

impl Bounds {
    pub(crate) fn width(&self, coordinate: usize) -> f64 {
        self.0[coordinate][1] - self.0[coordinate][0]
    }

    pub(crate) fn widths(&self) -> impl Iterator<Item = f64> + '_ {
        self.0.iter().map(|[lower, upper]| upper - lower)
    }

    pub(crate) fn least_width(&self) -> f64 {
        self.widths().fold(f64::INFINITY, f64::min)
    }

    pub(crate) fn diameter(&self) -> f64 {
        self.widths().fold(0.0, f64::hypot)
    }

    pub(crate) fn contains(&self, point: &[f64]) -> bool {
        self.0.iter().zip(point).all(|([lower, upper], x)| (lower..=upper).contains(&x))
    }

    /// A uniform point in each lane.
    pub(crate) fn draw(&self, streams: &mut Streams) -> Vec<Lanes> {
        self.0.iter().map(|&[lower, upper]| lower + (upper - lower) * streams.uniform()).collect()
    }

    /// Expanding truncations (Chen and Zhu, 1986): a chain that leaves its box goes back to its start,
    /// and its box doubles. `scale` is the size of each chain's box over this one's.
    pub(crate) fn expand(&self, theta: &mut [Lanes], start: &[Lanes], scale: &mut Lanes) {
        let mut left = Lanes::ZERO;
        for (x, [lower, upper]) in theta.iter().zip(&self.0) {
            let (centre, reach) = ((lower + upper) / 2.0, (upper - lower) / 2.0);
            left = Lanes::from_fn(|i| if (x[i] - centre).abs() <= scale[i] * reach { left[i] } else { 1.0 });
        }
        for (x, start) in theta.iter_mut().zip(start) {
            *x = Lanes::from_fn(|i| if left[i] > 0.0 { start[i] } else { x[i] });
        }
        *scale = *scale * (1.0 + left);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaving_an_expanding_box_restarts_the_chain_in_a_larger_one() {
        let (bounds, start) = (Bounds(vec![[0.0, 2.0]; 2]), Lanes::repeat(&[0.5, 0.25]));
        let mut scale = Lanes::all(1.0);
        for (point, after, size) in [([1.0, 2.5], [0.5, 0.25], 2.0), ([1.0, 2.5], [1.0, 2.5], 2.0)] {
            let mut theta = Lanes::repeat(&point);
            bounds.expand(&mut theta, &start, &mut scale);
            assert_eq!((Lanes::point(&theta, 0), scale[0]), (after.to_vec(), size));
        }
    }
}
