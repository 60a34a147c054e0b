//! A problem that can only be asked for samples, a point and a seed at a time.

use std::sync::Arc;

use super::Coordinate;
use crate::approximation::{
    CarriedState, Defaults, Description, Effort, Estimation, Estimator, Gate, Goal, Problem,
    Sampler, SamplerState,
};
use crate::error::Result;
use crate::random::{Lanes, Purpose, Streams};
use crate::text::named;

named! {
    /// What each answer holds.
    Answers {
        Values = "values",
        Gradients = "gradients",
        Both = "values gradients",
        Residuals = "residuals",
    }
}

/// Points to simulate, each with its seed.
pub(crate) struct Question<'a> {
    pub(crate) description: &'a Description,
    pub(crate) points: &'a [Vec<f64>],
    pub(crate) seeds: &'a [u64],
    /// The numbers in one answer.
    pub(crate) width: usize,
    pub(crate) gate: &'a Gate,
}

/// Something that simulates.
pub(crate) trait Oracle: Send + Sync {
    /// The answers, end to end. Every number is finite.
    fn ask(&self, question: &Question) -> Result<Vec<f64>>;
}

pub(crate) struct BlackBox {
    description: Description,
    answers: Answers,
    oracle: Box<dyn Oracle>,
    /// The default chains and steps.
    size: [u64; 2],
}

impl BlackBox {
    pub(crate) fn new(
        coordinates: &[Coordinate],
        answers: Answers,
        oracle: Box<dyn Oracle>,
        size: [u64; 2],
    ) -> Result<Self> {
        let mut description = match answers {
            Answers::Values => super::describe(coordinates, Goal::Minimise, &[])?,
            Answers::Gradients | Answers::Both => {
                super::describe(coordinates, Goal::Minimise, &[Estimator::Ipa])?
            }
            Answers::Residuals => super::describe(coordinates, Goal::Root, &[Estimator::Plain])?,
        };
        description.is_opaque = true;
        if answers == Answers::Gradients {
            description.estimators.truncate(1);
        }
        let mut black_box = Self {
            description,
            answers,
            oracle,
            size,
        };
        if !black_box.repeats_itself()? {
            let note = "One seed gave two answers, so runs cannot be repeated and a difference's \
                ends share no noise. Take all randomness from the seed, or give --crn false.";
            black_box.description.notes.push(note.into());
        }
        Ok(black_box)
    }

    fn repeats_itself(&self) -> Result<bool> {
        let gate = Gate::default();
        let mut state = SamplerState::new(
            CarriedState::default(),
            Streams::new(0, Purpose::Pilot, 0),
            4,
        );
        let theta = self.description.bounds.draw(&mut state.streams);
        let ask = || {
            self.means(
                &theta,
                Effort {
                    batch: 1,
                    horizon: 1,
                    gate: &gate,
                },
                &mut state.clone(),
            )
        };
        Ok(ask()? == ask()?)
    }

    /// The batch's mean of each number in an answer.
    fn means(
        &self,
        theta: &[Lanes],
        effort: Effort,
        state: &mut SamplerState,
    ) -> Result<Vec<Lanes>> {
        let width = match self.answers {
            Answers::Values => 1,
            Answers::Both => 1 + theta.len(),
            Answers::Gradients | Answers::Residuals => theta.len(),
        };
        // A chain that has diverged has no point to ask about.
        let alive = |lane: usize| theta.iter().all(|x| x[lane].is_finite());
        let lanes: Vec<usize> = (0..state.live).filter(|&lane| alive(lane)).collect();
        let points: Vec<Vec<f64>> = lanes
            .iter()
            .map(|&lane| Lanes::point(theta, lane))
            .collect();
        let mut means =
            vec![Lanes::from_fn(|lane| if alive(lane) { 0.0 } else { f64::NAN }); width];
        for _ in 0..effort.batch {
            effort.gate.pass()?;
            // 53 bits, which a language with only doubles still reads exactly.
            let bits = state.streams.bits();
            let seeds: Vec<u64> = lanes.iter().map(|&lane| bits[lane] >> 11).collect();
            let question = Question {
                description: &self.description,
                points: &points,
                seeds: &seeds,
                width,
                gate: effort.gate,
            };
            for (answer, &lane) in self.oracle.ask(&question)?.chunks_exact(width).zip(&lanes) {
                means
                    .iter_mut()
                    .zip(answer)
                    .for_each(|(mean, x)| mean[lane] += x / effort.batch as f64);
            }
        }
        state.spend(effort.batch);
        Ok(means)
    }
}

impl Problem for BlackBox {
    fn description(&self) -> &Description {
        &self.description
    }

    fn defaults(&self, estimation: Estimation) -> Defaults {
        super::defaults(&self.description, estimation, self.size[0], self.size[1])
    }

    fn sampler(self: Arc<Self>, _: Estimation) -> Box<dyn Sampler> {
        Box::new(self)
    }
}

impl Sampler for Arc<BlackBox> {
    fn cost(&mut self, theta: &[Lanes], effort: Effort, state: &mut SamplerState) -> Result<Lanes> {
        Ok(self.means(theta, effort, state)?[0])
    }

    fn gradient(
        &mut self,
        theta: &[Lanes],
        effort: Effort,
        state: &mut SamplerState,
        psi: &mut [Lanes],
    ) -> Result<()> {
        let means = self.means(theta, effort, state)?;
        psi.copy_from_slice(&means[means.len() - theta.len()..]);
        Ok(())
    }
}
