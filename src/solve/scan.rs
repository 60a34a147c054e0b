//! Compares points on common random numbers: at the start, to choose where the local search begins,
//! and at the end, to choose the best point of a search that has no interval.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::Vector;
use super::budget::{Budget, Samples};
use super::space::Space;
use super::statistics::{ROUNDING_ERROR, median};
use crate::error::Result;
use crate::input::simulator::AnswerKind;
use crate::math::random::generator;

/// The fraction of the call budget spent on the first round of the scan for a starting point.
/// Empirical.
const FIRST_ROUND_SHARE: f64 = 0.02;
/// The fewest and the most seeds per point in the first round of the scan for a starting point.
/// Empirical.
const SEEDS_PER_POINT: [usize; 2] = [3, 64];
/// The scan for a starting point samples at most this many points, plus [`POINTS_PER_COORDINATE`] for
/// each coordinate. Empirical.
const BASE_POINTS: usize = 32;
/// How much each coordinate raises the limit on the points scanned for a starting point. Empirical.
const POINTS_PER_COORDINATE: usize = 8;
/// The second round of the scan for a starting point keeps the best one in this many points, and gives
/// each up to this many times as many seeds.
const SURVIVAL_RATIO: usize = 4;
/// The scan for a starting point includes a sequence that approaches the feasible point nearest zero.
/// Each of its points is this many times closer than the previous one. Empirical.
const APPROACH_RATIO: f64 = 3.0;
/// The most scanned points in the geometric sequence that approaches the feasible point nearest zero.
/// They span almost seven orders of magnitude.
const MAX_APPROACH_POINTS: usize = 14;
/// If the scanned point closest to the origin (the feasible point nearest zero) is among the best,
/// points these many times closer still are also tried. Empirical.
const FURTHER_APPROACH: [f64; 2] = [9.0, 81.0];
/// Differential evolution goes on while the remaining calls would pay for this many generations, which
/// leaves enough to compare its best points on fresh seeds.
const GENERATIONS_IN_HAND: usize = 3;
/// The scan for a starting point stays within this many typical lengths of the initial guess along each
/// coordinate, which matters only where a bound is infinite. Empirical.
const REACH_IN_SPANS: f64 = 2.0;
/// One point's mean residuals count as clearly smaller than another's if their scaled sum of squares is
/// less than this fraction of the other's. Empirical.
const CLEARLY_SMALLER: f64 = 0.25;
/// The range of the random weight of a mutation in differential evolution (Storn and Price, 1997).
const MUTATION_WEIGHTS: std::ops::Range<f64> = 0.5..1.0;

/// The `count` candidate starting points: `start`, points ever closer to the feasible point nearest
/// zero in case the bounds are far too wide, and a Latin hypercube sample.
fn points(start: &Vector, space: &Space, count: usize, seed: u64) -> Vec<Vector> {
    let d = start.len();
    let origin = space.origin();
    let [lower, upper] = [-REACH_IN_SPANS, REACH_IN_SPANS]
        .map(|reach| space.project(&(start + &space.spans * reach)));
    let far = Vector::from_fn(d, |j, _| {
        if start[j] == origin[j] {
            upper[j]
        } else {
            start[j]
        }
    });
    let approach = 1..=(count / 2).min(MAX_APPROACH_POINTS) as i32;
    let mut points = vec![start.clone()];
    points.extend(approach.map(|k| &origin + (&far - &origin) / APPROACH_RATIO.powi(k)));
    let mut random = generator(seed);
    let mut hypercube = vec![Vector::zeros(d); count - points.len()];
    let mut strata: Vec<usize> = (0..hypercube.len()).collect();
    for j in 0..d {
        strata.shuffle(&mut random);
        for (point, &stratum) in hypercube.iter_mut().zip(&strata) {
            let fraction = (stratum as f64 + random.random::<f64>()) / strata.len() as f64;
            point[j] = lower[j] + fraction * (upper[j] - lower[j]);
        }
    }
    [points, hypercube].concat()
}

/// Calls the simulator twice at `point` with one seed, and records whether the outputs differ.
fn check_repeatability(point: &Vector, budget: &mut Budget) -> Result<()> {
    let twice = budget.sample_afresh(&[point.clone(), point.clone()], 1)?;
    if let (Some(first), Some(second)) = (&twice[0].outputs[0], &twice[1].outputs[0]) {
        let differ =
            |(a, b): (&f64, &f64)| (a - b).abs() > ROUNDING_ERROR.sqrt() * a.abs().max(b.abs());
        budget.is_unrepeatable = first.iter().zip(second).any(differ);
    }
    Ok(())
}

/// Returns a function that scores points, lowest best: the mean objective, or the sum of the squared
/// mean residuals, each relative to its median size over `candidates`. With only gradients, all points
/// tie. A point where most calls failed scores infinity.
fn merit_function(candidates: &[Samples], answers: AnswerKind) -> impl Fn(&Samples) -> f64 + use<> {
    let typical_size = |k: usize| {
        let sizes = candidates
            .iter()
            .map(|candidate| candidate.mean(k).value.abs());
        median(sizes.filter(|size| *size > 0.0)).unwrap_or(1.0)
    };
    let residuals = (0..candidates[0].point.len()).filter(|_| answers == AnswerKind::Residuals);
    let units: Vec<f64> = residuals.map(typical_size).collect();
    move |candidate| match answers {
        _ if !candidate.mostly_succeeded() => f64::INFINITY,
        AnswerKind::Values | AnswerKind::Both => candidate.mean(0).value,
        AnswerKind::Gradients => 0.0,
        AnswerKind::Residuals => (0..units.len())
            .map(|k| (candidate.mean(k).value / units[k]).powi(2))
            .sum(),
    }
}

/// Chooses among `candidates` that were sampled on the same seeds. The first is chosen unless it
/// fails or another is clearly better.
pub(super) fn choose(mut candidates: Vec<Samples>, answers: AnswerKind) -> Samples {
    let merit = merit_function(&candidates, answers);
    let first = candidates.remove(0);
    let rival = candidates
        .into_iter()
        .min_by(|a, b| merit(a).total_cmp(&merit(b)));
    let is_better = |rival: &Samples| match answers {
        _ if !(first.mostly_succeeded() && rival.mostly_succeeded()) => rival.mostly_succeeded(),
        AnswerKind::Values | AnswerKind::Both => {
            first.rise_from(rival).plus(-1.0) >= 0.0 && merit(rival) < merit(&first)
        }
        AnswerKind::Gradients | AnswerKind::Residuals => {
            merit(rival) < CLEARLY_SMALLER * merit(&first)
        }
    };
    rival.filter(is_better).unwrap_or(first)
}

/// The place where the mean residual of a single equation changes sign in the `survey`. Noise adds
/// false changes on a plateau, so this takes the one at which the cumulative sum of the centred
/// signs is largest (Page, 1955).
fn sign_change(survey: &[Samples]) -> Option<Vector> {
    let working = survey.iter().filter(|samples| samples.mostly_succeeded());
    let sign = |samples: &Samples| (samples.point[0], f64::from(samples.mean(0).value > 0.0));
    let mut signs: Vec<(f64, f64)> = working.map(sign).collect();
    signs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mean = signs.iter().map(|(_, sign)| sign).sum::<f64>() / signs.len() as f64;
    let sums = signs.windows(2).scan(0.0, |sum, pair| {
        *sum += pair[0].1 - mean;
        Some((sum.abs(), (pair[0].0 + pair[1].0) / 2.0))
    });
    let (_, middle) = sums
        .filter(|(sum, _)| *sum > 0.0)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Vector::from_element(1, middle))
}

/// The first round of the scan for a starting point: points across the bounds, sampled on the same
/// seeds.
#[derive(Default)]
pub(super) struct Survey {
    /// The samples at the initial guess and then at the other scanned points. Empty if scanning is
    /// turned off or the budget is too small.
    pub(super) samples: Vec<Samples>,
    seeds: Vec<u64>,
}

impl Survey {
    /// Samples the `start` and other points of the box.
    pub(super) fn take(start: &Vector, space: &Space, budget: &mut Budget) -> Result<Self> {
        let calls = budget
            .share(FIRST_ROUND_SHARE)
            .min(budget.left() / SURVIVAL_RATIO);
        let [least_seeds, most_seeds] = SEEDS_PER_POINT;
        let count = (calls / least_seeds).min(BASE_POINTS + POINTS_PER_COORDINATE * start.len());
        if count < SURVIVAL_RATIO || !budget.task.scans {
            return Ok(Self::default());
        }
        check_repeatability(start, budget)?;
        let seeds = budget.seeds((calls / count).min(most_seeds));
        let samples = budget.sample(&points(start, space, count, budget.task.seed), &seeds)?;
        Ok(Self { samples, seeds })
    }

    /// The point at which a local search should begin. With an objective, the best quarter of the
    /// surveyed points are compared with `incumbent` on fresh seeds. For one equation with no guess
    /// from the user, it is where the mean residual changes sign. Otherwise `incumbent` stays, unless
    /// most calls at the start failed.
    pub(super) fn best_start(
        &self,
        incumbent: &Vector,
        space: &Space,
        budget: &mut Budget,
    ) -> Result<Vector> {
        let Some((at_start, others)) = self.samples.split_first() else {
            return Ok(incumbent.clone());
        };
        let answers = budget.answers();
        let is_one_equation = answers == AnswerKind::Residuals && incumbent.len() == 1;
        if is_one_equation
            && budget.task.start.is_none()
            && let Some(point) = sign_change(&self.samples)
        {
            return Ok(point);
        }
        // Only an objective says which point is better. Small residuals may just mean a plateau.
        if !answers.has_value() && at_start.mostly_succeeded() {
            return Ok(incumbent.clone());
        }
        let merit = merit_function(&self.samples, answers);
        let mut ranked: Vec<&Samples> = others.iter().collect();
        ranked.sort_by(|a, b| merit(a).total_cmp(&merit(b)));
        let survivors = &ranked[..self.samples.len() / SURVIVAL_RATIO];
        let mut points = vec![incumbent.clone()];
        points.extend(survivors.iter().map(|samples| samples.point.clone()));
        // If the point nearest to the origin has survived, the box may be too wide by more still.
        let origin = space.origin();
        let distance = |samples: &Samples| {
            (&samples.point - &origin)
                .component_div(&space.spans)
                .amax()
        };
        let least_distance = others.iter().map(distance).fold(f64::INFINITY, f64::min);
        if let Some(nearest) = survivors
            .iter()
            .find(|samples| distance(samples) == least_distance)
        {
            points
                .extend(FURTHER_APPROACH.map(|ratio| &origin + (&nearest.point - &origin) / ratio));
        }
        let seeds = (SURVIVAL_RATIO * self.seeds.len()).min(budget.left() / points.len());
        let mut finalists = budget.sample_afresh(&points, seeds)?;
        // The middle of the box is nobody's guess, so it gets no benefit of the doubt.
        if budget.task.start.is_none() && *incumbent == at_start.point {
            finalists.sort_by(|a, b| merit(a).total_cmp(&merit(b)));
        }
        Ok(choose(finalists, answers).point)
    }

    /// Improves the points of the scan's first round, apart from the start, by differential evolution
    /// (Storn and Price, 1997) on that round's seeds, until the calls of the current phase run low.
    /// This finds a valley that is too narrow for the scan to hit, and too noisy for a local search to
    /// follow.
    pub(super) fn evolve(&mut self, space: &Space, budget: &mut Budget) -> Result<()> {
        if self.samples.is_empty() {
            return Ok(());
        }
        let merit = merit_function(&self.samples, budget.answers());
        let mut random = generator(budget.seeds(1)[0]);
        let population = &mut self.samples[1..];
        let size = population.len();
        while budget.left() >= GENERATIONS_IN_HAND * (size + 1) * self.seeds.len() {
            population.sort_by(|a, b| merit(a).total_cmp(&merit(b)));
            let mutate = |member: &Samples| {
                let among = [size.div_ceil(SURVIVAL_RATIO), size, size];
                let [leader, a, b] =
                    among.map(|count| &population[random.random_range(0..count)].point);
                let weight = random.random_range(MUTATION_WEIGHTS);
                space.project(&(&member.point + (leader - &member.point + a - b) * weight))
            };
            let mutants: Vec<Vector> = population.iter().map(mutate).collect();
            for (member, mutant) in population
                .iter_mut()
                .zip(budget.sample(&mutants, &self.seeds)?)
            {
                if merit(&mutant) <= merit(member) {
                    *member = mutant;
                }
            }
        }
        Ok(())
    }
}
