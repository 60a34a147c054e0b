//! ψ for a profile limit: ±(α − hit·w), signed so that it rises through the root.

use std::sync::Arc;

use super::ProfileLimit;
use super::fitted::{Simulated, row_laws};
use crate::approximation::{Effort, Estimator, Sampler, SamplerState};
use crate::error::Result;
use crate::inference::logistic::Fitter;
use crate::random::Lanes;

pub(super) struct Tables {
    limit: Arc<ProfileLimit>,
    estimator: Estimator,
    fitter: Fitter,
    /// The last tables and their seeds. A Jacobian's two extra estimates use them again.
    last: Vec<Simulated>,
    seeds: Vec<u64>,
    /// Room for the restricted model at one θ.
    model: Vec<f64>,
}

impl Tables {
    pub(super) fn new(limit: Arc<ProfileLimit>, estimator: Estimator) -> Self {
        let fitter = Fitter::new(&limit.fitted.profile.design);
        let model = limit.fitted.sampling_model.clone();
        Self {
            limit,
            estimator,
            fitter,
            last: Vec::new(),
            seeds: Vec::new(),
            model,
        }
    }

    fn simulate(&mut self, theta: &Lanes, seeds: &[u64]) -> Result<()> {
        let ProfileLimit { fitted, path, .. } = &*self.limit;
        if self.estimator == Estimator::Plain {
            let laws_at = |lane: usize| {
                path.model(theta[lane], &mut self.model);
                row_laws(&fitted.profile.design, &self.model)
            };
            let laws = (0..seeds.len()).map(laws_at).collect::<Result<Vec<_>>>()?;
            fitted.simulate(seeds, |lane| &laws[lane], &mut self.fitter, &mut self.last);
        } else if self.seeds != seeds {
            seeds.clone_into(&mut self.seeds);
            match fitted
                .bank
                .get()
                .and_then(|bank| seeds.iter().map(|seed| bank.get(seed).cloned()).collect())
            {
                Some(banked) => self.last = banked,
                None => fitted.simulate_sampling_model(seeds, &mut self.fitter, &mut self.last),
            }
        }
        Ok(())
    }
}

impl Sampler for Tables {
    fn gradient(
        &mut self,
        theta: &[Lanes],
        effort: Effort,
        state: &mut SamplerState,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let mut hits = Lanes::ZERO;
        let mut weights = Lanes::ZERO;
        for _ in 0..effort.batch {
            effort.gate.pass()?;
            self.simulate(&theta[0], &state.streams.bits()[..state.live])?;
            let ProfileLimit {
                fitted, path, side, ..
            } = &*self.limit;
            for (lane, table) in self.last.iter().enumerate() {
                let weight = if self.estimator == Estimator::Plain {
                    1.0
                } else {
                    path.model(theta[0][lane], &mut self.model);
                    fitted.weight(&table.sufficient, &self.model)
                };
                hits[lane] += if table.in_tail[*side as usize] {
                    weight
                } else {
                    0.0
                };
                weights[lane] += weight;
            }
        }
        state.spend(effort.batch);
        state.by_product.mean = weights / effort.batch as f64;
        let weight_of_tail = if self.estimator == Estimator::Printed {
            state.by_product.mean
        } else {
            Lanes::all(1.0)
        };
        psi[0] = self.limit.side.sign()
            * (self.limit.fitted.tail * weight_of_tail - hits / effort.batch as f64);
        Ok(())
    }
}
