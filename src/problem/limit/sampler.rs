//! ψ for a profile limit: ±(α − hit·w), signed so that it rises through the root.

use std::sync::Arc;

use super::Limit;
use super::study::{Simulated, row_laws};
use crate::approximation::{Effort, Estimator, Sampler, Trial};
use crate::error::Result;
use crate::inference::logistic::Fitter;
use crate::random::Lanes;

pub(super) struct Tables {
    limit: Arc<Limit>,
    estimator: Estimator,
    fitter: Fitter,
    /// The last tables and their seeds. A slope's two extra estimates use them again.
    last: Vec<Simulated>,
    seeds: Vec<u64>,
    /// Room for the restricted model at one θ.
    model: Vec<f64>,
}

impl Tables {
    pub(super) fn new(limit: Arc<Limit>, estimator: Estimator) -> Self {
        let (fitter, model) = (Fitter::new(&limit.study.profile.design), limit.study.sampling_model.clone());
        Self { limit, estimator, fitter, last: Vec::new(), seeds: Vec::new(), model }
    }

    fn simulate(&mut self, theta: &Lanes, seeds: &[u64]) -> Result<()> {
        let Limit { study, path, .. } = &*self.limit;
        if self.estimator == Estimator::Plain {
            let laws_at = |lane: usize| {
                path.model(theta[lane], &mut self.model);
                row_laws(&study.profile.design, &self.model)
            };
            let laws = (0..seeds.len()).map(laws_at).collect::<Result<Vec<_>>>()?;
            study.simulate(seeds, |lane| &laws[lane], &mut self.fitter, &mut self.last);
        } else if self.seeds != seeds {
            seeds.clone_into(&mut self.seeds);
            match study.bank.get().and_then(|bank| seeds.iter().map(|seed| bank.get(seed).cloned()).collect())
            {
                Some(banked) => self.last = banked,
                None => study.simulate_sampling_model(seeds, &mut self.fitter, &mut self.last),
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
        trial: &mut Trial,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let (mut hits, mut weights) = (Lanes::ZERO, Lanes::ZERO);
        for _ in 0..effort.batch {
            effort.gate.pass()?;
            self.simulate(&theta[0], &trial.streams.bits()[..trial.live])?;
            let Limit { study, path, side, .. } = &*self.limit;
            for (lane, table) in self.last.iter().enumerate() {
                let weight = if self.estimator == Estimator::Plain {
                    1.0
                } else {
                    path.model(theta[0][lane], &mut self.model);
                    study.weight(&table.sufficient, &self.model)
                };
                hits[lane] += if table.in_tail[*side as usize] { weight } else { 0.0 };
                weights[lane] += weight;
            }
        }
        trial.spend(effort.batch);
        trial.observed[0] = weights / effort.batch as f64;
        psi[0] = self.limit.side.sign() * (self.limit.study.tail - hits / effort.batch as f64);
        Ok(())
    }
}
