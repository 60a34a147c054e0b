//! Units for the coordinates. The recursion then runs as it would on θⱼ/sⱼ.

pub(crate) const MOST_COORDINATES: usize = 20;

/// The unit sⱼ of each coordinate of a user's problem.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    units: [f64; MOST_COORDINATES],
    dimension: usize,
}

impl Scale {
    pub(crate) fn new(given: &[f64]) -> Option<Self> {
        let mut units = [1.0; MOST_COORDINATES];
        units.get_mut(..given.len())?.copy_from_slice(given);
        Some(Self {
            units,
            dimension: given.len(),
        })
    }

    pub(crate) fn units(&self) -> &[f64] {
        &self.units[..self.dimension]
    }
}
