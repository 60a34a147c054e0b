//! How many seeds the next batch gets, and how many of them also measure the Jacobian.

use super::batch::Size;
use super::probes::Texture;
use super::search::Search;
use super::stencil::{Depth, Stencil};

impl Search<'_> {
    /// The next batch, if the calls allow one. The last takes all that are left.
    pub(super) fn size(&self, stencil: &Stencil) -> Option<Size> {
        let [plain, full] =
            [Depth::Psi, Depth::Jacobian(0)].map(|depth| stencil.shifts(depth).len());
        let extra = full - plain;
        let fewest = 2 * stencil.sides();
        let usual = if self.budget.task.calls >= (60 * fewest * full) as u64 {
            2 * fewest
        } else {
            fewest
        };
        // The calls on Ĥ for each one on ψ. They stop once Ĥ is known to a few percent.
        let share = match self.fit.as_ref().map_or(1.0, |fit| fit.gain.doubt) {
            ..0.04 => 0.1,
            ..0.1 => 0.5,
            _ => 1.0,
        };
        // However the search goes, batches grow with what has been spent, so it ends.
        let seeds = self
            .seeds
            .max(self.budget.spent() as f64 / (50 * plain) as f64)
            .max((usual * extra / (3 * plain)).max(usual) as f64);
        // A few rough differences say nothing.
        let seeds = seeds.max(
            f64::from(self.texture == Texture::Rough) * self.budget.task.calls as f64
                / (100 * full) as f64,
        );
        let deep = (share * seeds * plain as f64 / extra as f64)
            .max(seeds / 16.0 * f64::from(self.texture == Texture::Smooth))
            .clamp(usual as f64, seeds);
        let cost = seeds * plain as f64 + deep * extra as f64;
        let left = self.budget.left();
        let stretch = if left as f64 > 1.6 * cost {
            1.0
        } else {
            left as f64 / cost
        };
        let deep = ((stretch * deep) as usize / 2 * 2).max(fewest);
        let most = left.checked_sub(deep * full)? / plain + deep;
        Some(Size {
            seeds: if stretch == 1.0 {
                (seeds as usize).clamp(deep, most)
            } else {
                most
            },
            deep,
        })
    }
}
