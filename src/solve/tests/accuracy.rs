//! Tests that `solve` is nearly as accurate as theory allows, and that its intervals cover.

use super::*;
use crate::approximation::Goal::{Maximise, Minimise, Root};

const CALLS: u64 = 4000;
/// The number of intervals in each test of coverage. Four standard errors below 95% is then 91.9%.
const INTERVALS: usize = 800;

/// Asserts that at least 85% of the runs have no warning, that the 95% intervals of those runs cover
/// the first coordinates `truth`, and that their RMSE is within `factor` times `sigma`/√calls, which
/// is the least that any method could have.
#[track_caller]
fn assert_solves(case: &Case, truth: &[f64], sigma: f64, factor: f64) {
    let mut answers = case.answers(INTERVALS.div_ceil(truth.len()) as u64);
    let quiet = share(&answers, |answer| answer.warnings().is_empty());
    assert!(quiet >= 0.85, "{quiet} of the runs have no warning");
    answers.retain(|answer| answer.warnings().is_empty());
    let count = (answers.len() * truth.len()) as f64;
    let mut coverage = 0.0;
    let mut mean_square = 0.0;
    for answer in &answers {
        for (j, best) in truth.iter().enumerate() {
            let [low, high] = answer.intervals.as_ref().unwrap()[j];
            coverage += f64::from((low..=high).contains(best)) / count;
            mean_square += (answer.estimate[j] - best).powi(2) / count;
        }
    }
    assert!(
        coverage > 0.95 - 4.0 * (0.95 * 0.05 / count).sqrt(),
        "the coverage is {coverage}"
    );
    let ratio = (mean_square * case.task.calls as f64).sqrt() / sigma;
    assert!(ratio < factor, "the RMSE is {ratio} times the bound");
}

#[test]
fn gradients_find_the_bottom_of_a_curved_valley() {
    // The first row of H⁻¹ is (½, 1), and each gradient's noise is 0.1.
    let valley = "(1-x)^2 + 100*(y-x^2)^2 + 0.1*normal()*x + 0.1*normal()*y";
    assert_solves(
        &Case::new(Minimise, valley, "x=-2:2 y=-1:3", CALLS),
        &[1.0],
        0.1 * 1.25_f64.sqrt(),
        2.0,
    );
}

#[test]
fn generous_and_infinite_bounds_do_no_harm() {
    let median = (std::f64::consts::PI / 2.0).sqrt();
    let case = |bounds| Case::new(Minimise, "abs(x - normal(3, 1))", bounds, CALLS);
    assert_solves(&case("x=-1e6:1e6"), &[3.0], median, 2.0);
    assert_solves(
        &case("x=-inf:inf").starting_at(&[-40.0]),
        &[3.0],
        median,
        2.0,
    );
}

/// A difference takes two calls, so the bound is √2 times a gradient's.
#[test]
fn values_alone_find_a_skewed_maximum() {
    let case = Case::new(Maximise, "2*log(x) - x*exponential()", "x=0:400", CALLS);
    assert_solves(&case.with_values_only(), &[2.0], 2.0 * 2_f64.sqrt(), 2.0);
}

/// Only one coordinate's differences are noisy. The other's rounding error must not pass for noise.
#[test]
fn values_alone_follow_a_curved_valley() {
    let case = Case::new(
        Minimise,
        "100*(y - x^2)^2 + (1 - x)^2 + normal()*x",
        "x=-2:2 y=-2:2",
        2 * CALLS,
    );
    assert_solves(&case.with_values_only(), &[1.0], 0.5 * 2.0, 2.0);
}

/// The risk is (x² + 0.09)/(1 + x)². At its minimum the curvature is 2/1.09³, and the gradient's
/// standard deviation is 0.6/1.09². A difference takes two calls.
#[test]
fn a_narrow_valley_beside_a_bound_is_not_stepped_over() {
    let case = Case::new(
        Minimise,
        "b = normal(); ((b + 0.3*normal())/(1 + x) - b)^2",
        "x=0:10000",
        CALLS,
    );
    assert_solves(
        &case.with_values_only(),
        &[0.09],
        0.3 * 1.09 * 2_f64.sqrt(),
        2.0,
    );
}

#[test]
fn equations_may_come_in_any_order_and_unit() {
    let equations = "8 - y^3 ;; 1000*(x + y - 5 + normal())";
    assert_solves(
        &Case::new(Root, equations, "x=-20:20 y=0:20", CALLS),
        &[3.0],
        1.0,
        2.0,
    );
}

/// A p-quantile has the bound √(p(1 − p))/f, where f is the density there.
#[test]
fn a_yes_or_no_outcome_gives_nearly_the_sample_quantile() {
    let upper_tail = Case::new(Root, "(exponential() <= x) - 0.99", "x=0:1000", CALLS);
    assert_solves(&upper_tail, &[100_f64.ln()], 99_f64.sqrt(), 1.3);
    let lower_tail = Case::new(Root, "0.01 - (-exponential() <= x)", "x=-inf:0", CALLS);
    assert_solves(
        &lower_tail.starting_at(&[-1.0]),
        &[-100_f64.ln()],
        99_f64.sqrt(),
        1.3,
    );
    let dose = Case::new(
        Root,
        "bernoulli(1/(1 + exp(-(d - 120)/20))) - 0.3",
        "d=0:500",
        CALLS,
    );
    assert_solves(
        &dose,
        &[120.0 + 20.0 * (3.0_f64 / 7.0).ln()],
        20.0 / 0.21_f64.sqrt(),
        2.0,
    );
}

/// The outcome has the chance x, but switches many times for each seed, so it has no threshold.
#[test]
fn an_outcome_that_switches_back_is_not_taken_for_a_quantile() {
    let formula = "u = uniform() + 7*x; (u - floor(u) < x) - 0.7";
    assert_solves(
        &Case::new(Root, formula, "x=0:1", CALLS),
        &[0.7],
        0.21_f64.sqrt(),
        2.0,
    );
}

#[test]
fn a_bound_is_an_answer_with_intervals_for_the_rest() {
    let case = Case::new(
        Minimise,
        "(y - x - 2 + normal())^2 + (x + 1 + normal())^2",
        "y=0:5 x=0:5",
        CALLS,
    );
    assert_solves(&case, &[2.0], 1.0, 2.0);
    assert_eq!(case.answer(1).intervals.unwrap()[1], [0.0; 2]);
}

/// The middle of the box is on the edge of the simplex, outside which the square root fails.
#[test]
fn a_start_on_the_edge_of_where_calls_succeed_is_left() {
    let formula = "(u - 0.3 + normal())^2 + (v - 0.2 + normal())^2 + 1e-9*sqrt(1 - u - v)";
    assert_solves(
        &Case::new(Minimise, formula, "u=0:1 v=0:1", 2 * CALLS).with_values_only(),
        &[0.3, 0.2],
        2.0,
        2.0,
    );
}

/// Each coordinate is a mean with unit noise. Its square has a random weight W, with mean 1 and mean
/// square 4/3, which makes the Hessian's samples noisy and the bound √(4/3).
#[test]
fn gradients_give_intervals_for_up_to_twenty_coordinates() {
    for d in [3, 5, 10, 20] {
        let case = Case::sum(
            d,
            |j| format!("uniform(0, 2)*(x{j} - normal({j}, 1))^2"),
            "-30:30",
            1000 * d as u64,
        );
        let truth: Vec<f64> = (0..d).map(|j| j as f64).collect();
        assert_solves(&case, &truth, (4.0_f64 / 3.0).sqrt(), 2.0);
    }
}

/// A gradient from values takes 2d calls, so the bound is √(2d) for unit noise.
#[test]
fn values_alone_give_intervals_for_many_coordinates() {
    let d = 8;
    let case = Case::sum(
        d,
        |j| format!("(x{j} - normal({j}, 1))^2"),
        "-30:30",
        10_000,
    );
    let truth: Vec<f64> = (0..d).map(|j| j as f64).collect();
    assert_solves(
        &case.with_values_only(),
        &truth,
        (2.0 * d as f64).sqrt(),
        2.0,
    );
}

/// With 2,000 calls no Hessian of 12 or 20 coordinates can be bought. The bound is as above.
#[test]
fn a_first_order_search_takes_over_when_hessians_cost_too_much() {
    for d in [12, 20] {
        let case = Case::sum(
            d,
            |j| format!("(x{j} - normal(1 + {j}/10, 1))^2"),
            "-5:5",
            2000,
        );
        let answers = case.with_values_only().answers(10);
        let errors = answers
            .iter()
            .flat_map(|answer| answer.estimate.iter().enumerate());
        let sum_of_squares: f64 = errors
            .map(|(j, x)| (x - 1.0 - j as f64 / 10.0).powi(2))
            .sum();
        let ratio = (sum_of_squares / (10 * d) as f64 * 2000.0 / (2 * d) as f64).sqrt();
        assert!(ratio < 2.5, "the RMSE is {ratio} times the bound");
    }
}
