//! Picks a gain for a problem that comes without one, from short runs that never use its scale.

use nalgebra::DMatrix;

use super::{Errors, Pool};
use crate::approximation::{
    Averaging, Difference, GainRule, Gate, Goal, Gradient, Plan, Projection, Recipe, Start, Trial,
};
use crate::error::Result;
use crate::inference::mean_and_error;
use crate::matrix::eigenvalue_range;
use crate::random::{LANES, Lanes, Purpose, Streams};
use crate::text::rounded;

const SEARCH_STEPS: u64 = 150;

/// The aλ of the smallest gain tried: three times the cliff, for a third more variance than the best.
const MARGIN: f64 = 1.5;

/// A gain and an offset. It finds roughly where the optimum is, measures the slope H there, and tries gains
/// from 1.5/λ upward, since a slope that flattens far away needs a larger gain than H says.
pub(super) fn pick_gain(plan: &Plan, given_offset: Option<f64>) -> Result<(f64, f64)> {
    let mut scout = Scout::new(plan);
    let (centre, reach) = scout.search()?;
    let (slope, size) = scout.clear_slope_at(&centre, reach)?;
    let [least, greatest] = eigenvalue_range(&slope);
    // With no slope to go by, a typical step should cross a fair part of the box.
    let crossing = Some(size / plan.problem.description().bounds.least_width())
        .filter(|slope| *slope > 0.0)
        .unwrap_or(1.0);
    let greatest = if greatest > 1e-6 * crossing { greatest } else { crossing };
    let least = if least > 1e-6 * greatest { least } else { greatest / 10.0 };
    // Below γ = 1, the gain that gives the same step at n = 64.
    let base = MARGIN * plan.adaptive_aim().max(1.0) / least * 64_f64.powf(plan.recipe.gamma.min(1.0) - 1.0);
    let candidate = |a: f64| {
        let a = rounded(a.clamp(1e-30, 1e30), 2);
        (a, given_offset.unwrap_or(rounded((a * greatest - 1.0).clamp(0.0, 1e12).round(), 2)))
    };
    let mut best = (candidate(base), f64::INFINITY);
    for factor in [1.0, 3.0, 9.0, 27.0] {
        let gain = candidate(base * factor);
        let error = trial_error(plan, gain, &centre, reach)?;
        // A larger gain has to be clearly better, and once one is clearly worse the search is over.
        if error < 0.85 * best.1 {
            best = (gain, error);
        } else if error > 1.3 * best.1 {
            break;
        }
    }
    Ok(best.0)
}

/// The chains' spread after a short run from all over the box, and more if they end far from `centre`,
/// which is itself only known to within `reach` of the box.
fn trial_error(plan: &Plan, (a, offset): (f64, f64), centre: &[f64], reach: f64) -> Result<f64> {
    let (gain_rule, averaging, projection, start) =
        (GainRule::Fixed, Averaging::None, Projection::Box, Start::Uniform);
    let recipe = Recipe { a, offset, gain_rule, averaging, projection, start, ..steady(&plan.recipe) };
    let mut pool = Pool::plain(Plan { recipe, seed: 0, ..plan.clone() }, LANES);
    pool.advance((plan.problem.preset(plan.recipe.method).steps / 8).max(256), &Gate::default())?;
    let errors = Errors::of(centre.len(), &pool.points(), Some(centre));
    let doubt = 2.0 * reach.max(0.005) * plan.problem.description().bounds.diameter();
    Ok(errors.spread.hypot((errors.bias.unwrap_or(0.0) - doubt).max(0.0)))
}

/// The recipe with a small, constant batch, so that a pilot stays short.
fn steady(recipe: &Recipe) -> Recipe {
    Recipe { batch: recipe.batch.min(128.0), batch_growth: 0.0, ..recipe.clone() }
}

/// One block of chains, on streams that no run uses.
struct Scout<'a> {
    plan: &'a Plan,
    recipe: Recipe,
    gradient: Gradient,
    trial: Trial,
    psi: Vec<Lanes>,
}

impl<'a> Scout<'a> {
    fn new(plan: &'a Plan) -> Self {
        let (gradient, trial) = (
            Gradient::new(&plan.problem, plan.recipe.method, true),
            Trial::new(Streams::new(0, Purpose::Pilot, 0), LANES),
        );
        Self {
            plan,
            recipe: steady(&plan.recipe),
            gradient,
            trial,
            psi: vec![Lanes::ZERO; plan.problem.description().dimension()],
        }
    }

    /// Runs chains from all over the box with steps divided by the recent size of ψ. Returns a point among
    /// them, and their typical distance from it as a share of the box.
    fn search(&mut self) -> Result<(Vec<f64>, f64)> {
        let bounds = &self.plan.problem.description().bounds;
        let mut theta = bounds.draw(&mut self.trial.streams);
        let (mut squares, mut moved) = (vec![Lanes::ZERO; theta.len()], Lanes::ZERO);
        for n in 1..=SEARCH_STEPS {
            // A difference keeps its first, wide probe, since here noise matters more than bias.
            self.gradient.estimate(
                &theta,
                &self.recipe.step(1),
                &Gate::default(),
                &mut self.trial,
                &mut self.psi,
            )?;
            let length = 0.04 * 0.05_f64.powf(n as f64 / SEARCH_STEPS as f64);
            for (j, ((x, square), psi)) in theta.iter_mut().zip(&mut squares).zip(&self.psi).enumerate() {
                // A ψ that scaled itself would count a rare large value like a common small one.
                let before = if n == 1 { *psi * *psi } else { *square };
                *square = 0.9 * before + 0.1 * *psi * *psi;
                let typical = median(square.to_vec()).max(square.iter().sum::<f64>() / (4 * LANES) as f64);
                let push = |i: usize| {
                    if psi[i] == 0.0 { 0.0 } else { (psi[i] / (before[i] + typical).sqrt()).clamp(-8.0, 8.0) }
                };
                *x = Lanes::from_fn(|i| {
                    (x[i] - length * bounds.width(j) * push(i)).clamp(bounds.0[j][0], bounds.0[j][1])
                });
                moved += psi.map(|psi| if 3 * n > SEARCH_STEPS { psi.abs() } else { 0.0 });
            }
        }
        // Chains on a plateau have learnt nothing. Of the rest, take the one nearest to the others.
        let mut order = moved.to_vec();
        order.sort_by(f64::total_cmp);
        let enough = 0.02 * if order[LANES - 3] > 0.0 { order[LANES - 3] } else { order[LANES - 1] };
        let lanes: Vec<usize> = (0..LANES).filter(|&lane| moved[lane] >= enough).collect();
        let distance = |a: usize, b: usize| {
            theta
                .iter()
                .zip(bounds.widths())
                .fold(0.0, |d: f64, (x, width)| d.max((x[a] - x[b]).abs() / width))
        };
        let crowding = |lane: usize| median(lanes.iter().map(|&other| distance(lane, other)).collect());
        let middle = lanes.iter().copied().min_by(|&a, &b| crowding(a).total_cmp(&crowding(b))).unwrap_or(0);
        Ok((Lanes::point(&theta, middle), crowding(middle)))
    }

    /// H at a point, and the root mean square of ψ there. Until H stands out from its own noise, it is
    /// measured again over more of the box and with more samples.
    fn clear_slope_at(&mut self, point: &[f64], reach: f64) -> Result<(DMatrix<f64>, f64)> {
        let (mut share, mut rounds) = (reach.clamp(0.01, 0.05), 64_usize.div_ceil(point.len()).max(16));
        loop {
            let (slope, error, size) = self.slope_at(point, share, rounds)?;
            if eigenvalue_range(&slope)[0].abs() >= 4.0 * error || share > 0.1 {
                return Ok((slope, size));
            }
            (share, rounds) = (2.5 * share, 3 * rounds);
        }
    }

    /// H by differences over a `share` of the box, its standard error, and the root mean square of ψ.
    fn slope_at(&mut self, point: &[f64], share: f64, rounds: usize) -> Result<(DMatrix<f64>, f64, f64)> {
        let (description, gate, d) = (self.plan.problem.description(), Gate::default(), point.len());
        let mut step = self.recipe.step(SEARCH_STEPS);
        step.probe = step.probe.max(share * description.bounds.least_width());
        let (mut theta, mut difference, mut square) = (Lanes::repeat(point), Difference::new(d), 0.0);
        let mut entries = vec![Lanes::ZERO; d * d];
        for j in (0..d).cycle().take(rounds * d) {
            let h = description.bounds.width(j) * share;
            self.gradient.slope(&mut theta, (j, h), &step, &gate, &self.trial, &mut difference)?;
            entries[j * d..]
                .iter_mut()
                .zip(&difference.column)
                .for_each(|(entry, rise)| *entry += *rise / rounds as f64);
            square += difference.below.iter().flat_map(|psi| psi.iter()).map(|x| x * x).sum::<f64>()
                / (rounds * d * LANES) as f64;
            self.trial.streams = self.trial.streams.fork();
        }
        let (means, errors): (Vec<f64>, Vec<f64>) =
            entries.iter().map(|entry| mean_and_error(&entry[..])).unzip();
        let slope = DMatrix::from_vec(d, d, means);
        let slope = if description.goal == Goal::Root { slope } else { (&slope + slope.transpose()) / 2.0 };
        Ok((slope, errors.into_iter().fold(0.0, f64::max), square.sqrt()))
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}
