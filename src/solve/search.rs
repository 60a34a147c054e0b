//! Runs the phases of a search in order, shares the calls among them, and assembles the answer.

use super::answer::Answer;
use super::budget::Budget;
use super::confirm::{Confirmation, HalfAxis, Verdict};
use super::first_order::FirstOrder;
use super::newton::{Model, Newton};
use super::quantile::{QuantileSearch, Stop};
use super::scan::{self, Survey};
use super::space::Space;
use super::{Vector, findings, rounding};
use crate::error::Result;
use crate::input::simulator::AnswerKind;

/// The fraction of the call budget kept back to test a confidence interval on fresh seeds. Empirical.
const CONFIRMATION_SHARE: f64 = 0.2;
/// The fraction of the call budget kept back to choose the best of the points found, in case the search
/// ends without a confidence interval. Empirical.
const COMPARISON_SHARE: f64 = 0.03;
/// The fewest calls kept back to choose the best point if there is no confidence interval: one each for
/// the start, the best scanned point, and the results of two local searches.
const COMPARED_POINTS: usize = 4;
/// The most simulator calls kept back for a final test or comparison, whose outputs must fit in memory.
const MAX_RESERVE: usize = 200_000;
/// The fraction of the call budget allowed for a trial run of one search method. Empirical.
const TRIAL_SHARE: f64 = 0.2;
/// The most calls for each coordinate in a trial of the first-order search. Empirical.
const TRIAL_CALLS_PER_COORDINATE: usize = 100;
/// With at least this many coordinates, minimisation begins with a stochastic gradient search rather
/// than Newton's method. Empirical.
const MANY_COORDINATES: usize = 5;
/// A trial of Newton's method succeeds if it brings the Jacobian's relative standard error below this
/// value, which the remaining calls should make small enough for an interval. Empirical.
const PROMISING_ERROR: f64 = 0.6;
/// After an initial gradient search, Newton's method is tried only if the budget pays for the first
/// number of Jacobian samples, and is used without a trial if it pays for the second. Empirical.
const JACOBIANS_FOR_NEWTON: [usize; 2] = [20, 150];
/// The gradient search reports its answer each time the call count has grown by this factor, so that
/// progress is reported about as often as under Newton's method.
const PROGRESS_GROWTH: f64 = 1.2;

/// The method that a search ends with.
#[derive(PartialEq)]
enum Method {
    Newton,
    FirstOrder,
}

/// A search in progress.
pub(super) struct Search<'a> {
    pub(super) budget: Budget<'a>,
    space: &'a Space,
    watch: &'a mut dyn FnMut(&Answer),
    /// The answer so far.
    pub(super) answer: Answer,
    /// The candidate answers if no confidence interval is found: the start, and then the points at
    /// which the search's phases ended, in order.
    milestones: Vec<Vector>,
    /// For each coordinate that the simulator rounds, the width of a step, and otherwise zero.
    step_widths: Vector,
}

impl<'a> Search<'a> {
    /// Prepares a search that shows `watch` each new answer.
    pub(super) fn new(
        budget: Budget<'a>,
        space: &'a Space,
        watch: &'a mut dyn FnMut(&Answer),
    ) -> Self {
        Self {
            budget,
            space,
            watch,
            answer: Answer::default(),
            milestones: Vec::new(),
            step_widths: Vector::zeros(space.dimension()),
        }
    }

    /// Searches from `start` until the calls are spent. After an error, the answer so far stands.
    pub(super) fn run(&mut self, start: Vector) -> Result<()> {
        self.publish(Answer::at(&start));
        let survey = Survey::take(&start, self.space, &mut self.budget)?;
        if self.solve_as_quantile(&survey)? {
            return Ok(());
        }
        let scanned = if self.answer.region.is_some() {
            // The quantile method gave up, but its last estimate is a good place to begin.
            Vector::from_column_slice(&self.answer.estimate)
        } else {
            survey.best_start(&start, self.space, &mut self.budget)?
        };
        self.step_widths = rounding::step_widths(&scanned, self.space, &mut self.budget)?;
        let mut newton = self.newton_from(&scanned, None);
        self.milestones = vec![start, scanned];
        let is_minimum = self.budget.answers() != AnswerKind::Residuals;
        let method = if is_minimum && self.space.dimension() >= MANY_COORDINATES {
            self.begin_with_first_order(&mut newton)?
        } else {
            self.begin_with_newton(&mut newton, survey)?
        };
        if method == Method::Newton && self.converge_and_confirm(&mut newton)? {
            return Ok(());
        }
        self.publish_best_milestone(&newton)
    }

    /// The calls that are kept back to evaluate the best point, in case there is no interval.
    fn comparison_calls(&self) -> usize {
        self.budget
            .share(COMPARISON_SHARE)
            .clamp(COMPARED_POINTS, MAX_RESERVE)
    }

    /// Limits the search's next phase to `calls`, always keeping back enough to choose the best point
    /// in case there is no confidence interval.
    fn allow(&mut self, calls: usize) {
        let unspent = self.budget.total().saturating_sub(self.budget.spent());
        self.budget.reserve = unspent.saturating_sub(calls).max(self.comparison_calls());
    }

    /// Estimates the root as a sample quantile, if `survey` shows a single equation with a yes-or-no
    /// residual. Returns whether this gave the final answer.
    fn solve_as_quantile(&mut self, survey: &Survey) -> Result<bool> {
        let is_one_equation =
            self.budget.answers() == AnswerKind::Residuals && self.space.dimension() == 1;
        let Some(mut search) =
            QuantileSearch::new(&survey.samples, self.space).filter(|_| is_one_equation)
        else {
            return Ok(false);
        };
        loop {
            match search.stage(&mut self.budget) {
                Ok(found) => {
                    let mut answer = Answer::of_quantile(&found, self.budget.task.delta);
                    answer.findings.extend(findings::open_quantile(
                        found.interval,
                        self.space,
                        &self.budget,
                    ));
                    answer
                        .findings
                        .extend(findings::failed_calls(0.0, &self.budget));
                    self.publish(answer);
                }
                Err(Stop::OutOfCalls) => return Ok(self.answer.region.is_some()),
                Err(Stop::NotAThreshold) => return Ok(false),
                Err(Stop::Error(error)) => return Err(error),
            }
        }
    }

    /// Starts Newton's method at `point`, with the finite-difference widths `probes` if any are known.
    fn newton_from(&self, point: &Vector, probes: Option<Vector>) -> Newton<'a> {
        Newton::new(
            self.space,
            self.budget.answers(),
            point,
            probes,
            &self.step_widths,
        )
    }

    /// Gives `newton` a trial run. If that promises no confidence interval for an objective of several
    /// coordinates, differential evolution improves the points of `survey`, and Newton's method
    /// restarts from the best of them if it beats the current point.
    fn begin_with_newton(&mut self, newton: &mut Newton<'a>, mut survey: Survey) -> Result<Method> {
        let can_evolve = self.budget.answers().has_value() && self.space.dimension() > 1;
        if !self.try_newton(newton)? && can_evolve {
            self.allow(self.budget.share(TRIAL_SHARE));
            survey.evolve(self.space, &mut self.budget)?;
            let point = survey.best_start(&newton.point, self.space, &mut self.budget)?;
            if point != newton.point {
                *newton = self.newton_from(&point, None);
                self.milestones.push(point);
            }
        }
        Ok(Method::Newton)
    }

    /// Runs a short first-order search, and then gives `newton` a trial from where that ended. Unless
    /// Newton's method promises an interval, the first-order search gets the rest of the calls.
    fn begin_with_first_order(&mut self, newton: &mut Newton<'a>) -> Result<Method> {
        let jacobians = self.budget.total() / newton.jacobian_cost();
        self.allow(
            self.budget
                .share(TRIAL_SHARE)
                .min(TRIAL_CALLS_PER_COORDINATE * self.space.dimension()),
        );
        let mut first_order = FirstOrder::new(self.space, newton.point.clone(), &mut self.budget);
        self.iterate_first_order(&mut first_order)?;
        // Perturbations that suit differences of values are far too wide for those of a gradient.
        let probes =
            (self.budget.answers() == AnswerKind::Values).then(|| first_order.perturbations());
        *newton = self.newton_from(&first_order.estimate, probes);
        let [fewest, ample] = JACOBIANS_FOR_NEWTON;
        if jacobians >= ample || (jacobians >= fewest && self.try_newton(newton)?) {
            return Ok(Method::Newton);
        }
        self.allow(usize::MAX);
        first_order.resume(&self.budget);
        self.milestones.pop();
        self.iterate_first_order(&mut first_order)?;
        Ok(Method::FirstOrder)
    }

    /// Iterates the first-order `search` until the calls of the phase are spent.
    fn iterate_first_order(&mut self, search: &mut FirstOrder) -> Result<()> {
        while search.iterate(&mut self.budget)? {
            if self.budget.simulator.calls.made() as f64
                >= PROGRESS_GROWTH * self.answer.calls as f64
            {
                self.publish(Answer::at(&search.estimate));
            }
        }
        self.milestones.push(search.estimate.clone());
        Ok(())
    }

    /// Runs a short trial of Newton's method, and returns whether the Jacobian is then precise enough
    /// that a confidence interval is likely within the budget.
    fn try_newton(&mut self, newton: &mut Newton) -> Result<bool> {
        let end = self.budget.spent() + self.budget.share(TRIAL_SHARE);
        self.allow(usize::MAX);
        while newton.converged_model().is_none()
            && self.budget.spent() + newton.jacobian_cost() < end
            && self.iterate_newton(newton)?
        {}
        Ok(newton.jacobian_error() <= PROMISING_ERROR)
    }

    /// Makes one iteration of Newton's method, and publishes its unconfirmed answer. Returns false
    /// if too few calls are left for an iteration.
    fn iterate_newton(&mut self, newton: &mut Newton) -> Result<bool> {
        let progress = newton.iterate(&mut self.budget);
        if progress != Ok(false) {
            let delta = self.budget.task.delta;
            let with_interval = newton.converged_model().and_then(|model| {
                let axes = HalfAxis::all_of(model, self.space, model.critical_value(delta))?;
                Some(Answer::of_model(newton, model, &axes, self.space, delta))
            });
            let last_simulated = newton
                .model
                .as_ref()
                .map_or(&newton.point, |model| &model.centre);
            self.publish_from(
                newton,
                with_interval.unwrap_or_else(|| Answer::at(last_simulated)),
            );
        }
        progress
    }

    /// Runs Newton's method, and tests its model on the calls that were kept back. If the model is not
    /// ready, or the test finds a better point, the method goes on with half of the remaining calls.
    /// Returns whether a tested interval was published.
    fn converge_and_confirm(&mut self, newton: &mut Newton<'a>) -> Result<bool> {
        let mut reserve = self.budget.share(CONFIRMATION_SHARE).min(MAX_RESERVE);
        loop {
            self.budget.reserve = reserve.max(self.comparison_calls());
            while self.iterate_newton(newton)? {}
            self.allow(MAX_RESERVE);
            if let Some(model) = newton.converged_model() {
                let mut confirmation = Confirmation {
                    model,
                    space: self.space,
                    newton,
                    z: model.critical_value(self.budget.task.delta),
                    budget: &mut self.budget,
                };
                match confirmation.run()? {
                    Verdict::Extents(axes) => {
                        self.publish_tested(newton, model, axes);
                        return Ok(true);
                    }
                    Verdict::BetterPoint(point) => *newton = self.newton_from(&point, None),
                    Verdict::Untested => {}
                }
            }
            if reserve <= self.comparison_calls() {
                self.milestones.push(newton.point.clone());
                return Ok(false);
            }
            reserve /= 2;
        }
    }

    /// Publishes the final answer of `model`, whose confidence region's half-axes `axes` have been
    /// tested on fresh seeds. A half-axis for which no end was found is extended across the whole
    /// search box.
    fn publish_tested(&mut self, newton: &Newton, model: &Model, mut axes: Vec<HalfAxis>) {
        let widths = &self.space.upper - &self.space.lower;
        for axis in axes.iter_mut().filter(|axis| !axis.is_closed) {
            axis.extent = axis.direction.component_div(&widths).amax().recip();
        }
        let budget = &self.budget;
        let mut answer = Answer::of_model(newton, model, &axes, self.space, budget.task.delta);
        answer
            .findings
            .extend(findings::unconfirmed(&axes, model, budget));
        answer
            .findings
            .extend(findings::unreliable_variance(newton, model, budget));
        answer.findings.extend(findings::on_bounds(model, budget));
        self.publish_from(newton, answer);
    }

    /// Ends a search that has no confidence interval. The start and the end point of each phase are
    /// simulated with the remaining calls, and the latest is the answer unless another is clearly
    /// better.
    fn publish_best_milestone(&mut self, newton: &Newton) -> Result<()> {
        self.budget.reserve = 0;
        let calls = self.budget.left().min(MAX_RESERVE);
        self.milestones.dedup();
        // With too few calls for them all, the earliest points are kept, so that the start is.
        self.milestones.truncate(calls.max(1));
        self.milestones.reverse();
        let samples = self
            .budget
            .sample_afresh(&self.milestones, calls / self.milestones.len())?;
        let best = scan::choose(samples, self.budget.answers());
        let mut answer = Answer::at(&best.point);
        if self.budget.answers() == AnswerKind::Residuals {
            answer.residuals = Some((0..best.point.len()).map(|k| best.mean(k).value).collect());
        }
        // If a coordinate is rounded, that is the cause, and more calls would not help.
        if self.step_widths.max() == 0.0 {
            answer
                .findings
                .push(findings::no_interval(newton, self.space, &self.budget));
        }
        self.publish_from(newton, answer);
        Ok(())
    }

    /// Publishes `answer`, adding the problem's length scales as measured by `newton`, and a report of
    /// any failed calls.
    fn publish_from(&mut self, newton: &Newton, mut answer: Answer) {
        answer.scales = newton.model.as_ref().map(|model| model.scales(self.space));
        let bias = if answer.region.is_some() {
            newton.failure_bias()
        } else {
            f64::INFINITY
        };
        answer
            .findings
            .extend(findings::failed_calls(bias, &self.budget));
        self.publish(answer);
    }

    /// Adds call counts and general findings to `answer`, passes it to the progress callback, and keeps
    /// it as the answer so far.
    fn publish(&mut self, answer: Answer) {
        self.answer = answer.completed(self.budget.simulator);
        let rounding = findings::rounding(&self.step_widths, &self.answer, &self.budget);
        let unrepeatable = findings::unrepeatable(&self.answer, &self.budget);
        self.answer
            .findings
            .extend(rounding.into_iter().chain(unrepeatable));
        (self.watch)(&self.answer);
    }
}
