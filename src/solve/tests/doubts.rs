//! Tests of the problems on which `solve` should doubt its answer, and say why.

use super::*;
use crate::approximation::Goal::{Minimise, Root};
use crate::finding::Cause;

/// The number of runs from which a share is estimated.
const RUNS: u64 = 200;

fn causes(answer: &Answer) -> Vec<Cause> {
    answer
        .findings
        .iter()
        .map(|finding| finding.cause)
        .collect()
}

/// The share of `answers` that have no warning, and whose first interval misses `truth`.
fn silent_misses(answers: &[Answer], truth: f64) -> f64 {
    share(answers, |answer| {
        let covers = |all: &Vec<[f64; 2]>| (all[0][0]..=all[0][1]).contains(&truth);
        answer.warnings().is_empty() && !answer.intervals.as_ref().is_some_and(covers)
    })
}

/// The share of [`RUNS`] runs that is four standard errors above the chance `p`.
fn at_most(p: f64) -> f64 {
    p + 4.0 * (p * (1.0 - p) / RUNS as f64).sqrt()
}

#[test]
fn an_answer_with_no_interval_says_why() {
    let cases = [
        (
            Case::new(Minimise, "(x - normal())^2", "x=-9:5", 10),
            Cause::TooFewCalls,
        ),
        (
            Case::new(Minimise, "(x + y - normal())^2", "x=-3:3 y=-pi:pi", 2000),
            Cause::Flat,
        ),
        (
            Case::new(Root, "x + 9 + normal()", "x=-3:3", 2000),
            Cause::NoSolution,
        ),
        (
            Case::new(Minimise, "x*normal(1, 1)", "x=-inf:inf", 20_000).starting_at(&[0.0]),
            Cause::NoSolution,
        ),
    ];
    for (case, cause) in cases {
        let answer = case.answer(1);
        assert_eq!(
            (causes(&answer), answer.intervals),
            (vec![cause], None),
            "{}",
            case.formula
        );
    }
}

/// The three attempts to confirm a sign have a combined level of about 1%.
#[test]
fn a_residual_that_only_approaches_zero_has_no_root() {
    let answers = Case::new(Root, "exp(-x) + normal()", "x=0:20", 5000).answers(RUNS);
    assert!(share(&answers, |answer| answer.warnings().is_empty()) <= at_most(0.01));
}

#[test]
fn an_interval_is_widened_where_the_curvature_vanishes() {
    let answers = Case::new(Minimise, "x^4 + x*normal()", "x=-2:3", 5000).answers(RUNS);
    assert!(silent_misses(&answers, 0.0) <= at_most(0.05));
}

#[test]
fn a_quantile_beyond_the_samples_leaves_its_interval_open() {
    let answer = Case::new(Root, "(exponential() <= x) - 0.9999", "x=0:50", 2000).answer(1);
    assert_eq!(causes(&answer), [Cause::Unconfirmed]);
    assert_eq!(answer.intervals.unwrap()[0][1], 50.0);
}

#[test]
fn rare_events_are_doubted_only_if_hardly_any_were_seen() {
    let unseen = Case::new(Minimise, "(x - 1000*bernoulli(1e-9))^2", "x=-9:9", 300);
    assert_eq!(causes(&unseen.answer(1)), [Cause::SeedIgnored]);
    let seen = Case::new(
        Root,
        "x - 100*bernoulli(0.01)*exponential()",
        "x=-9:9",
        20_000,
    )
    .answers(RUNS);
    assert!(share(&seen, |answer| !answer.warnings().is_empty()) <= at_most(0.02));
}

#[test]
fn a_rounded_coordinate_is_named_and_a_moving_jump_is_not() {
    let rounded = Case::new(
        Minimise,
        "(y - normal())^2 + (floor(n/2) - normal(3.2, 1))^2",
        "y=-3:4 n=0:21",
        2000,
    );
    let answer = rounded.answer(1);
    assert_eq!(causes(&answer), [Cause::Rounded]);
    assert!(answer.warnings()[0].contains("round n, in steps of about 2,"));
    let jumping = Case::new(
        Minimise,
        "(x < normal()) + 2*(x > normal(3, 1))",
        "x=-3:7",
        2000,
    )
    .answers(RUNS);
    assert!(share(&jumping, |answer| causes(answer).contains(&Cause::Rounded)) <= at_most(0.005));
}

/// A long Newton step from the start lands on a steep wall, and the calls may run out just then.
#[test]
fn the_best_point_is_no_worse_than_the_start() {
    let objective = |x: f64| x.exp() - 50.0 * x;
    for calls in 1..150 {
        let case = Case::new(
            Minimise,
            "exp(x) - 50*x + 0.01*x*normal()",
            "x=-5:30",
            calls,
        );
        let answer = case.starting_at(&[0.0]).answer(calls);
        assert!(
            objective(answer.estimate[0]) <= objective(0.0),
            "{calls} calls"
        );
    }
}

/// The bound at 0 is a local minimum, and a ridge hides a deeper valley from the local search.
#[test]
fn a_bound_is_left_if_fresh_calls_find_a_better_point() {
    let formula = "x - 200*exp(-(x - 50)^2/50) + 0.1*x*normal()";
    let mut case = Case::new(Minimise, formula, "x=0:1000", 4000).starting_at(&[0.0]);
    case.task.scans = false;
    assert!((case.answer(1).estimate[0] - 49.875).abs() < 0.1);
}

/// The mean is e·exp(−1/x) + 1/x, which is least at x = 1. Between its jumps each seed's value falls
/// as x grows, so narrow differences lead to the upper bound.
#[test]
fn jumps_that_narrow_differences_miss_are_found() {
    let formula = "exp(1) * (x * exponential() > 1) + 1/x";
    let answers = Case::new(Minimise, formula, "x=0.5:2", 6000).answers(RUNS);
    let misses_silently = |answer: &Answer| {
        let misses =
            |intervals: &Vec<[f64; 2]>| !(intervals[0][0]..=intervals[0][1]).contains(&1.0);
        answer.warnings().is_empty() && answer.intervals.as_ref().is_some_and(misses)
    };
    assert!(share(&answers, misses_silently) <= at_most(0.05));
}
