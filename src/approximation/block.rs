//! The hot loop: a block of chains advancing together.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::averaging::{Average, Scaling};
use super::gain::Adaptive;
use super::local::LocalEstimates;
use super::{
    Averaging, Description, Estimation, GainRule, Gate, Goal, Observed, Problem, Projection, PsiEstimator,
    Recursion, Restart, SamplerState, Start, Step, Tally,
};
use crate::error::Result;
use crate::matrix::eigenvalue_range;
use crate::random::{Lanes, Purpose, Streams, vectorised};

/// What every block of a run has in common.
#[derive(Clone)]
pub(crate) struct ChainSpec {
    pub(crate) problem: Arc<dyn Problem>,
    pub(crate) recursion: Recursion,
    pub(crate) seed: u64,
    /// v, where the variance of ψ is of order n^−v.
    pub(crate) variance_exponent: f64,
}

impl ChainSpec {
    /// The aλ that the adaptive rule aims for. In one dimension a = (1 + v)/H is the best gain.
    pub(crate) fn adaptive_aim(&self) -> f64 {
        (1.0 + self.variance_exponent).max(0.25)
    }
}

/// What a block measures on the side. No instrument changes a chain's path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Instruments {
    /// The Jacobian and the noise covariance, at two more estimates a step.
    pub(crate) local: bool,
    /// The sums of random scaling.
    pub(crate) scaling: bool,
}

/// A block of chains, one array a coordinate.
pub(crate) struct Block {
    pub(crate) theta: Vec<Lanes>,
    pub(crate) start: Vec<Lanes>,
    /// The last estimate.
    pub(crate) psi: Vec<Lanes>,
    /// The gain of the last update.
    pub(crate) gain: Lanes,
    pub(crate) state: SamplerState,
    pub(crate) local: Option<LocalEstimates>,
    pub(crate) tally: Option<Tally>,
    estimator: PsiEstimator,
    /// The size of each chain's expanding box.
    box_scale: Lanes,
    adaptive: Option<Adaptive>,
    average: Option<Average>,
    scaling: Option<Scaling>,
}

impl Block {
    /// The `live` chains numbered from `first`, before any update.
    pub(crate) fn new(spec: &ChainSpec, first: usize, live: usize, instruments: Instruments) -> Self {
        let (recursion, description) = (&spec.recursion, spec.problem.description());
        let d = description.dimension();
        let streams = |purpose| Streams::new(spec.seed, purpose, first);
        let start = match &recursion.start {
            Start::Uniform => description.start_box.draw(&mut streams(Purpose::Start)),
            Start::Point(point) => Lanes::repeat(point),
        };
        Self {
            theta: start.clone(),
            psi: vec![Lanes::ZERO; d],
            gain: Lanes::all(recursion.a),
            state: SamplerState::new(streams(Purpose::Noise), live),
            local: (instruments.local || recursion.gain_rule == GainRule::Adaptive)
                .then(|| LocalEstimates::new(d)),
            tally: (description.observed != Observed::Nothing).then(Tally::new),
            estimator: PsiEstimator::new(
                &spec.problem,
                recursion.estimation,
                recursion.projection == Projection::Box,
            ),
            box_scale: Lanes::all(1.0),
            adaptive: None,
            average: recursion.is_averaged().then(|| Average::new(&start)),
            scaling: (instruments.scaling && recursion.is_averaged()).then(|| Scaling::new(d)),

            start,
        }
    }

    /// Makes the updates that `steps` prescribe.
    pub(crate) fn advance(&mut self, spec: &ChainSpec, steps: &[Step], gate: &Gate) -> Result<()> {
        let description = spec.problem.description();
        vectorised!({
            for step in steps {
                gate.pass()?;
                self.choose_gain(spec, description, step.n);
                self.probe_jacobian(description, spec.recursion.estimation, step, gate)?;
                self.estimator.estimate(&self.theta, step, gate, &mut self.state, &mut self.psi)?;
                self.update(&spec.recursion, description, step);
                self.observe(spec, step);
            }
            Ok(())
        })
    }

    /// θ ← Π(θ − aₙψ), or Bather's θ ← Π(θ̄ − aₙΣψ): L'Ecuyer and Yin's (6.3) and (6.2).
    #[inline(always)]
    fn update(&mut self, recursion: &Recursion, description: &Description, step: &Step) {
        for (j, (theta, psi)) in self.theta.iter_mut().zip(&self.psi).enumerate() {
            let (from, along) = match &mut self.average {
                Some(average) if recursion.averaging == Averaging::Bather => {
                    average.psi_sum[j] += *psi;
                    (&average.mean[j], &average.psi_sum[j])
                }
                _ => (&*theta, psi),
            };
            // A chain that is no longer a number stays so.
            let [lower, upper] = if recursion.projection == Projection::Box {
                description.bounds.0[j]
            } else {
                [f64::NEG_INFINITY, f64::INFINITY]
            };
            *theta = Lanes::from_fn(|i| (from[i] - self.gain[i] * step.decay * along[i]).clamp(lower, upper));
        }
        if recursion.projection == Projection::Expanding {
            description.bounds.expand(&mut self.theta, &self.start, &mut self.box_scale);
        }
        if let Some(average) = &mut self.average {
            average.include(&self.theta, recursion.averaged_count(step.n));
        }
    }

    /// Sets the gain for update `n`, from the updates before it.
    #[inline(always)]
    fn choose_gain(&mut self, spec: &ChainSpec, description: &Description, n: u64) {
        let (rule, w) = (spec.recursion.gain_rule, spec.recursion.gain_burn_in);
        if rule == GainRule::Adaptive && n > w {
            self.adapt(spec, n - 1, w);
        } else if let (GainRule::Garthwaite | GainRule::Adaptive, Some(limit)) = (rule, &description.limit) {
            self.gain = self.theta[0].map(|theta| limit.garthwaite(theta));
        }
    }

    /// The Jacobian is the least real part of an eigenvalue of Ĥ, which above one dimension is worked out
    /// only eight times a doubling.
    #[inline(always)]
    fn adapt(&mut self, spec: &ChainSpec, n: u64, w: u64) {
        let (Some(local), d) = (&self.local, self.theta.len()) else { return };
        let adaptive = self.adaptive.get_or_insert(Adaptive { robust: self.gain, jacobian: Lanes::ZERO });
        if d == 1 {
            adaptive.jacobian = local.jacobian.mean(0) / spec.adaptive_aim();
        } else if n == w || n.trailing_zeros() + 3 >= n.ilog2() {
            let jacobian = local.jacobian(spec.problem.description().goal != Goal::Root);
            let least = |lane| eigenvalue_range(&DMatrix::from_vec(d, d, Lanes::point(&jacobian, lane)))[0];
            adaptive.jacobian = Lanes::from_fn(least) / spec.adaptive_aim();
        }
        self.gain = adaptive.gain(n, w);
    }

    /// One column of the Jacobian a step, in turn, so that the price does not grow with the dimension.
    #[inline(always)]
    fn probe_jacobian(
        &mut self,
        description: &Description,
        estimation: Estimation,
        step: &Step,
        gate: &Gate,
    ) -> Result<()> {
        let Some(local) = &mut self.local else { return Ok(()) };
        let j = (step.n % self.theta.len() as u64) as usize;
        // The width shrinks like n^−¼, within the range that Botev and Lloyd's appendix allows.
        let h = description.jacobian_reach(j, estimation) / (1.0 + step.n as f64 / 64.0).sqrt().sqrt();

        local.work += self.estimator.jacobian(
            &mut self.theta,
            (j, h),
            step,
            gate,
            &self.state,
            &mut local.difference,
        )?;
        local.add_jacobian(step.n, j);
        Ok(())
    }

    #[inline(always)]
    fn observe(&mut self, spec: &ChainSpec, step: &Step) {
        if let Some(local) = &mut self.local {
            // A queue that is carried on forgets its state within a few hundred customers.
            let is_carried = spec.recursion.estimation.restart == Restart::Carry;
            let stretch = if is_carried {
                400_u64.div_ceil(step.batch.saturating_mul(step.horizon)).min(step.n / 64)
            } else {
                1
            };
            local.add_noise(step.n, &self.psi, stretch, spec.variance_exponent);
        }
        if let Some(tally) = &mut self.tally {
            tally.include(step.batch, &self.state.observed);
        }
        let reported = self.average.as_ref().map_or(&self.theta, |average| &average.mean);
        if let Some(scaling) = self.scaling.as_mut().filter(|_| step.n > spec.recursion.burn_in) {
            scaling.include(reported);
        }
    }

    /// The iterate that a user would report: θ̄ with averaging, and otherwise θ.
    pub(crate) fn reported(&self) -> &[Lanes] {
        self.average.as_ref().map_or(&self.theta, |average| &average.mean)
    }

    /// The point that the next update starts from, and after an update the direction it went against.
    pub(crate) fn lever(&self, averaging: Averaging) -> (&[Lanes], &[Lanes]) {
        match &self.average {
            Some(average) if averaging == Averaging::Bather => (&average.mean, &average.psi_sum),
            _ => (&self.theta, &self.psi),
        }
    }

    /// Random scaling's V/n for each coordinate.
    pub(crate) fn scaling_variances(&self) -> Option<Vec<Lanes>> {
        let scaling = self.scaling.as_ref()?;
        Some(self.reported().iter().enumerate().map(|(j, average)| scaling.variance(j, average)).collect())
    }
}
