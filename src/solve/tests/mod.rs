//! Tests of `solve`. This file has the shared helpers and the tests of the budget. [`accuracy`] tests
//! errors and coverage against theory, and [`doubts`] tests the problems that should get a finding.

mod accuracy;
mod doubts;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;

use super::*;
use crate::approximation::Estimator;
use crate::input::simulator::{AnswerKind, Oracle, SampleRequest};
use crate::problem::user::{Formula, FormulaContext, formula_simulator};
use crate::{Error, Random, Sample, Solve};

/// A problem that is given by a formula, and the budget for solving it.
#[derive(Clone)]
struct Case {
    goal: Goal,
    /// The formula, with `;;` between equations.
    formula: String,
    /// The bounds, as in `x=0:1 y=0:2`.
    bounds: String,
    task: Task,
}

impl Case {
    fn new(goal: Goal, formula: &str, bounds: &str, calls: u64) -> Self {
        let task = Task {
            calls,
            ..Task::default()
        };
        Self {
            goal,
            formula: formula.into(),
            bounds: bounds.into(),
            task,
        }
    }

    /// The sum of `term`(j) over the coordinates x0, x1, …, of which there are `d`, each in `range`.
    fn sum(d: usize, term: impl Fn(usize) -> String, range: &str, calls: u64) -> Self {
        let terms: Vec<String> = (0..d).map(term).collect();
        let bounds: Vec<String> = (0..d).map(|j| format!("x{j}={range}")).collect();
        Self::new(Goal::Minimise, &terms.join(" + "), &bounds.join(" "), calls)
    }

    fn starting_at(mut self, start: &[f64]) -> Self {
        self.task.start = Some(start.into());
        self
    }

    fn with_values_only(mut self) -> Self {
        self.task.uses_values_only = true;
        self
    }

    fn answer(&self, seed: u64) -> Answer {
        let formula = Formula {
            role: self.goal.into(),
            expressions: self.formula.split(";;").map(String::from).collect(),
            coordinates: self
                .bounds
                .split(' ')
                .map(|text| Coordinate::parse(text).unwrap())
                .collect(),
            table: None,
        };
        let estimator = self.task.uses_values_only.then_some(Estimator::Central);
        let simulator = formula_simulator(&formula, &FormulaContext::default(), estimator).unwrap();
        let task = Task {
            seed,
            ..self.task.clone()
        };
        solve(&simulator, &task, &Gate::default(), &mut |_| {}).unwrap()
    }

    /// The answers from the seeds 0 to `count` − 1.
    fn answers(&self, count: u64) -> Vec<Answer> {
        (0..count)
            .into_par_iter()
            .map(|seed| self.answer(seed))
            .collect()
    }
}

/// The fraction of `answers` for which `holds` is true.
fn share(answers: &[Answer], holds: impl Fn(&Answer) -> bool) -> f64 {
    answers.iter().filter(|answer| holds(answer)).count() as f64 / answers.len() as f64
}

#[test]
fn the_answer_does_not_depend_on_the_units() {
    let plain = Case::new(
        Goal::Minimise,
        "(x - exponential())^2 + (y - x)^4 + y^2",
        "x=0:8 y=-4:8",
        2000,
    );
    let formula = "x = u/1024; 4096*((x - exponential())^2 + (y - x)^4 + y^2)";
    let scaled = Case::new(Goal::Minimise, formula, "u=0:8192 y=-4:8", 2000);
    crate::testing::assert_close(
        scaled.answer(1).estimate[0],
        1024.0 * plain.answer(1).estimate[0],
        1e-6,
    );
}

#[test]
fn seeds_are_distinct_and_fit_their_bits() {
    let simulator = Simulator::new(
        &[Coordinate::parse("x=0:1").unwrap()],
        AnswerKind::Values,
        NoOracle,
    );
    let gate = Gate::default();
    let task = Task {
        seed_bits: 17,
        ..Task::default()
    };
    let mut seeds = Budget::new(&simulator, &task, &gate).seeds(1 << 17);
    seeds.sort_unstable();
    assert!(seeds.into_iter().eq(0..1 << 17));
    let task = Task {
        calls: 200_000,
        ..task
    };
    assert!(matches!(
        solve(&simulator, &task, &gate, &mut |_| {}),
        Err(Error::Input(_))
    ));
}

/// A simulator that must never be called.
struct NoOracle;

impl Oracle for NoOracle {
    fn ask(&self, _: &SampleRequest) -> Result<Vec<f64>> {
        Err(Error::Interrupted)
    }
}

#[test]
fn every_method_keeps_to_small_budgets() {
    let cases = [
        Case::new(Goal::Root, "(normal() <= x) - 0.9", "x=-5:5", 0),
        Case::new(
            Goal::Minimise,
            "(floor(x) - normal())^2 + abs(y - normal())",
            "x=-5:9 y=0:1",
            0,
        ),
        Case::sum(6, |j| format!("(x{j} - normal(-1, 1))^2"), "0:5", 0),
        Case::sum(6, |j| format!("abs(x{j} - normal())"), "-5:9", 0).with_values_only(),
    ];
    for mut case in cases {
        for calls in (1..40).chain((40..1500).step_by(37)) {
            case.task.calls = calls;
            assert!((1..=calls).contains(&case.answer(calls).calls));
        }
    }
}

#[test]
fn the_limit_is_kept_and_the_count_is_exact() {
    let kinds: [fn(&[f64], &mut Random) -> Sample; 3] = [
        |x, random| Sample::Cost((x[0] - random.normal()).abs() + (x[1] - x[0]).powi(2)),
        |x, random| Sample::Gradient(vec![x[0] - random.normal(), x[1].ln()]),
        |x, random| Sample::Residuals(vec![x[1] - random.exponential(), x[0]]),
    ];
    for sample in kinds {
        for limit in (1..60).chain([99, 333, 2000, 7777]) {
            let count = Arc::new(AtomicU64::new(0));
            let counter = Arc::clone(&count);
            let counted = move |x: &[f64], random: &mut Random| {
                counter.fetch_add(1, Ordering::Relaxed);
                sample(x, random)
            };
            let calls = Solve::from_fn([[-4.0, 9.0]; 2], counted)
                .calls(limit)
                .finish()
                .unwrap()
                .calls;
            assert_eq!(calls, count.load(Ordering::Relaxed));
            // A confirmation that succeeds at once leaves part of its fifth of the calls unspent.
            assert!(
                calls <= limit && calls + limit / 5 + 4 >= limit,
                "{calls} of {limit}"
            );
        }
    }
}

#[test]
fn failed_calls_are_steered_away_from_and_told_if_they_bias() {
    let solved = |sample: fn(&[f64], &mut Random) -> Sample| {
        Solve::from_fn([[-9.0, 9.0]], sample).delta(1e-4).finish()
    };
    let walled =
        solved(|x, random| Sample::Cost(x[0] * random.exponential() - (x[0] - 1.0).ln())).unwrap();
    assert!(
        walled.failed_calls > 0
            && walled.warnings.is_empty()
            && walled.region.unwrap().contains(&[2.0])
    );
    let censored =
        solved(|x, random| Sample::Cost((x[0] - (1.0 + random.normal()).sqrt()).powi(2))).unwrap();
    assert_eq!(
        (censored.findings[0].cause, censored.warnings.len()),
        ("failed-calls", 1)
    );
    assert!(matches!(
        solved(|_, _| Sample::Cost(f64::NAN)),
        Err(Error::Failed(_))
    ));
}

#[test]
fn a_cancelled_solve_gives_the_answer_so_far() {
    let solve = Solve::from_fn([[-4.0, 4.0]], |x, random| {
        Sample::Cost(-(x[0] - random.normal()).powi(2))
    })
    .maximise()
    .delta(1e-4)
    .calls(1_000_000_000);
    let canceller = solve.canceller();
    let found = solve
        .on_progress(move |so_far| {
            if so_far.calls > 50_000 {
                canceller.cancel();
            }
        })
        .finish()
        .unwrap();
    assert!(found.calls < 200_000 && found.warnings[0].starts_with("Interrupted"));
    assert!(found.region.unwrap().contains(&[0.0]));
    let [low, high] = found.value.unwrap();
    assert!(low < -1.0 && -1.0 < high);
}
