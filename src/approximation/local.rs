//! What a chain learns of its surroundings as it runs: the Jacobian H and the noise covariance R.

use super::JacobianColumn;
use crate::random::Lanes;

/// Means over the latest half to three quarters of the steps.
///
/// Both papers average over all steps. But a queue's first steps, near saturation, have a Jacobian a
/// thousand times the optimum's and would swamp such a mean, so each doubling of n forgets the oldest.
#[derive(Clone, Debug)]
pub(super) struct RecentMeans {
    /// For each entry, the sum and the count since the last power of two, then those of the doubling before.
    sums: Vec<[Lanes; 2]>,
    counts: Vec<[f64; 2]>,
}

impl RecentMeans {
    pub(super) fn new(entries: usize) -> Self {
        Self { sums: vec![[Lanes::ZERO; 2]; entries], counts: vec![[0.0; 2]; entries] }
    }

    /// Call before adding the terms of step `n`.
    #[inline(always)]
    pub(super) fn begin(&mut self, n: u64) {
        if (n - 1).is_power_of_two() {
            self.sums.iter_mut().for_each(|sum| *sum = [Lanes::ZERO, sum[0]]);
            self.counts.iter_mut().for_each(|count| *count = [0.0, count[0]]);
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, entry: usize, term: Lanes) {
        self.sums[entry][0] += term;
        self.counts[entry][0] += 1.0;
    }

    /// Not a number until the entry has a term.
    #[inline(always)]
    pub(super) fn mean(&self, entry: usize) -> Lanes {
        (self.sums[entry][0] + self.sums[entry][1]) * (1.0 / (self.counts[entry][0] + self.counts[entry][1]))
    }

    pub(super) fn means(&self) -> Vec<Lanes> {
        (0..self.sums.len()).map(|entry| self.mean(entry)).collect()
    }
}

/// Running estimates of H and R for each chain of a block, as d × d matrices by columns.
#[derive(Clone, Debug)]
pub(crate) struct LocalEstimates {
    pub(super) jacobian: RecentMeans,
    noise: RecentMeans,
    pub(super) difference: JacobianColumn,
    /// The sum of the latest ψ, and how many they are.
    pending: (Vec<Lanes>, u64),
    /// The work that the differences have taken, summed over the live lanes.
    pub(crate) work: f64,
}

impl LocalEstimates {
    pub(super) fn new(d: usize) -> Self {
        let (difference, pending) = (JacobianColumn::new(d), (vec![Lanes::ZERO; d], 0));
        Self {
            jacobian: RecentMeans::new(d * d),
            noise: RecentMeans::new(d * d),
            difference,
            pending,
            work: 0.0,
        }
    }

    /// Botev and Lloyd's (12), for the column `j` that the difference has just given.
    #[inline(always)]
    pub(super) fn add_jacobian(&mut self, n: u64, j: usize) {
        self.jacobian.begin(n);
        let column = &self.difference.column;
        for (i, &entry) in column.iter().enumerate() {
            self.jacobian.add(j * column.len() + i, entry);
        }
    }

    /// Hsieh and Glynn's (6), with each ψψᵀ scaled by n^v so that a changing budget leaves a limit.
    ///
    /// If one ψ is correlated with the next, R is that of their sum over a `stretch` of steps.
    #[inline(always)]
    pub(super) fn add_noise(&mut self, n: u64, psi: &[Lanes], stretch: u64, variance_exponent: f64) {
        let (sum, count) = &mut self.pending;
        self.noise.begin(n);
        sum.iter_mut().zip(psi).for_each(|(sum, psi)| *sum = if *count == 0 { *psi } else { *sum + *psi });
        *count += 1;
        if *count < stretch {
            return;
        }
        let scale = if variance_exponent == 0.0 { 1.0 } else { (n as f64).powf(variance_exponent) }
            / std::mem::take(count) as f64;
        for (j, across) in sum.iter().enumerate() {
            for (i, down) in sum.iter().enumerate() {
                self.noise.add(j * psi.len() + i, Lanes::from_fn(|lane| scale * down[lane] * across[lane]));
            }
        }
    }

    /// Ĥ. A gradient's Jacobian is `symmetric`, and then so is the estimate.
    pub(crate) fn jacobian(&self, symmetric: bool) -> Vec<Lanes> {
        let (jacobian, d) = (self.jacobian.means(), self.difference.column.len());
        let mirrored = |k: usize| {
            if symmetric { 0.5 * (jacobian[k] + jacobian[k % d * d + k / d]) } else { jacobian[k] }
        };
        (0..d * d).map(mirrored).collect()
    }

    /// R̂.
    pub(crate) fn noise(&self) -> Vec<Lanes> {
        self.noise.means()
    }
}
