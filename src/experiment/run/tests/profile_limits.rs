//! Tests of the profile confidence limits that `monro limit` finds for a logistic regression. Most
//! reference values come from enumerating every possible data table.

use proptest::prelude::*;
use statrs::distribution::{Binomial, ContinuousCDF, Discrete, Normal};

use super::*;
use crate::input::model::ModelOptions;
use crate::limit::{FoundLimit, ProfileLimits};
use crate::math::inference::mean_and_standard_error;
use crate::problem::Parameters;
use crate::problem::profile::{RegressionData, Statistic};

/// Reads the CSV text `table` as data for the model `formula`, with `term` as the coefficient of
/// interest.
fn data(table: &str, formula: &str, term: &str) -> RegressionData {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, table).unwrap();
    let data = RegressionData::open(file.path(), Some(formula), ModelOptions::default());
    data.unwrap().for_term(term).unwrap()
}

/// A 2×2 table from a trial with two arms, as (number of events, number of trials) for each arm.
#[derive(Clone, Copy, Debug)]
struct Arms([(u64, u64); 2]);

fn expit(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// Finds by bisection the root of the decreasing function `f` between `low` and `high`.
fn bisect(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..40 {
        let middle = f64::midpoint(low, high);
        *(if f(middle) > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}

impl Arms {
    /// The profile confidence limits for the log odds ratio of the two arms, found by the code
    /// under test.
    fn find(self, parameters: &Parameters, seed: u64) -> ProfileLimits {
        let [(a, n), (b, m)] = self.0;
        let data = data(&format!("x,y,n\n0,{a},{n}\n1,{b},{m}\n"), "y/n ~ x", "x");
        ProfileLimits::find(&data.fit(parameters).unwrap(), 5000, seed, |_| {}).unwrap()
    }

    /// The Wald 95% confidence limit for the log odds ratio: the upper limit if `side` is 1, or
    /// minus the lower limit if `side` is −1, so that smaller values are more extreme. The result
    /// is NaN if no trial, or every trial, has an event.
    fn statistic(self, side: f64) -> f64 {
        let (estimate, error) = self.log_odds_ratio();
        if estimate.is_finite() {
            side * estimate + Normal::standard().inverse_cdf(0.975) * error
        } else {
            side * estimate
        }
    }

    /// The Wald ratio of the log odds ratio to its standard error, or the estimate if that is not
    /// finite.
    fn wald_ratio(self) -> f64 {
        let (estimate, error) = self.log_odds_ratio();
        if estimate.is_finite() {
            estimate / error
        } else {
            estimate
        }
    }

    /// The estimate of the log odds ratio, and its standard error.
    fn log_odds_ratio(self) -> (f64, f64) {
        let cells = self
            .0
            .map(|(events, trials)| [events as f64, (trials - events) as f64]);
        let [first, second] = cells.map(|[yes, no]| (yes / no).ln());
        let variance: f64 = cells.as_flattened().iter().map(|count| 1.0 / count).sum();
        (second - first, variance.sqrt())
    }

    /// The exact probability of a table whose Wald limit on `side` is at least as extreme as this
    /// table's, when the log odds ratio is `theta` and the intercept has its maximum-likelihood
    /// value given `theta`.
    fn tail(self, side: f64, theta: f64) -> f64 {
        self.tail_by(|arms| arms.statistic(side), theta)
    }

    /// Like [`Self::tail`], for the tables whose `statistic` is at most this table's.
    fn tail_by(self, statistic: impl Fn(Self) -> f64, theta: f64) -> f64 {
        let [(a, n), (b, m)] = self.0;
        let shortfall = |intercept: f64| {
            (a + b) as f64 - n as f64 * expit(intercept) - m as f64 * expit(intercept + theta)
        };
        let intercept = bisect(-40.0, 40.0, shortfall);
        let masses = |trials: u64, eta: f64| -> Vec<f64> {
            let distribution = Binomial::new(expit(eta), trials).unwrap();
            (0..=trials).map(|k| distribution.pmf(k)).collect()
        };
        let second = masses(m, intercept + theta);
        let observed = statistic(self) + 1e-7;
        let mut tail = 0.0;
        for (i, p) in (0..).zip(masses(n, intercept)) {
            for (j, q) in (0..).zip(&second).filter(|(_, q)| p * *q > 1e-12) {
                tail += p * q * f64::from(statistic(Self([(i, n), (j, m)])) <= observed);
            }
        }
        tail
    }

    /// The exact 95% confidence limit for the log odds ratio (lower if `side` is −1, upper if 1),
    /// by enumeration of all tables. The limit is the outermost value at which the tail probability
    /// falls through 0.025.
    fn enumerated(self, side: f64) -> f64 {
        if self.statistic(side) == f64::INFINITY {
            return side * f64::INFINITY;
        }
        let excess = |distance: f64| self.tail(side, side * distance) - 0.025;
        let mut grid = (-20..=20).rev().map(|k| f64::from(k) / 2.0);
        let last = grid.find(|&distance| excess(distance) > 0.0).unwrap();
        side * bisect(last, last + 0.5, excess)
    }
}

/// Asserts that the confidence limit `found` is within four simulation standard errors of `exact`,
/// or equals `exact` if it has no simulation error.
fn assert_limit(found: FoundLimit, exact: f64) {
    match found.simulation_error {
        Some(error) => assert_near(found.value, exact, error),
        None => assert_eq!(found.value, exact),
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(24))]

    #[test]
    fn rare_events_agree_with_enumeration_and_mirror(a in 0..=6_u64, b in 0..=6_u64, n in 10..=100_u64, m in 10..=100_u64) {
        prop_assume!(a + b > 0);
        let arms = Arms([(a, n), (b, m)]);
        let exact = [-1.0, 1.0].map(|side| arms.enumerated(side));
        let mirrored = [-exact[1], -exact[0]];
        let other_arm = Arms([(b, m), (a, n)]);
        let other_outcome = Arms([(n - a, n), (m - b, m)]);
        for (arms, exact) in [(arms, exact), (other_arm, mirrored), (other_outcome, mirrored)] {
            let found = arms.find(&Parameters::default(), 1).found;
            assert_limit(found[0], exact[0]);
            assert_limit(found[1], exact[1]);
        }
    }
}

#[test]
fn one_event_in_each_arm_has_symmetric_limits() {
    let [lower, upper] = Arms([(1, 100); 2]).find(&Parameters::default(), 1).found;
    assert_limit(lower, -3.513);
    assert_limit(upper, 3.513);
}

#[test]
fn the_p_value_is_twice_the_tail_of_the_wald_ratio_at_zero() {
    for arms in [
        Arms([(2, 40), (9, 35)]),
        Arms([(5, 12), (4, 20)]),
        Arms([(0, 30), (4, 25)]),
    ] {
        let found = arms.find(&Parameters::default(), 1).p_value.unwrap();
        let [lower, upper] =
            [-1.0, 1.0].map(|side| arms.tail_by(|table| side * table.wald_ratio(), 0.0));
        assert_near(found.value, 2.0 * lower.min(upper), found.error);
    }
}

#[test]
fn the_p_value_does_not_depend_on_the_level() {
    for statistic in [Statistic::Wald, Statistic::LikelihoodRatio] {
        let [low, high] = [0.8, 0.99].map(|level| {
            let parameters = Parameters {
                level,
                statistic,
                ..Parameters::default()
            };
            Arms([(2, 40), (9, 35)])
                .find(&parameters, 1)
                .p_value
                .unwrap()
                .value
        });
        assert_eq!(low, high);
    }
}

/// With one event in each arm, about e⁻² of the simulated tables have no event at all.
#[test]
fn a_note_says_when_many_tables_are_uninformative() {
    let has_note = |arms: Arms| {
        let notes = arms.find(&Parameters::default(), 1).notes;
        notes
            .iter()
            .any(|note| note.contains("say nothing about `x`"))
    };
    assert!(has_note(Arms([(1, 100); 2])));
    assert!(!has_note(Arms([(10, 100); 2])));
}

/// With no events in 20 trials, the Clopper–Pearson upper limit for the event probability is 1 −
/// 0.025^(1/20).
#[test]
fn no_events_have_a_finite_upper_limit() {
    let fitted = data("y,n\n0,20\n", "y/n ~ 1", "intercept")
        .fit(&Parameters::default())
        .unwrap();
    let [lower, upper] = ProfileLimits::find(&fitted, 5000, 1, |_| {}).unwrap().found;
    let probability = 1.0 - 0.025_f64.powf(0.05);
    assert_limit(lower, f64::NEG_INFINITY);
    assert_limit(upper, (probability / (1.0 - probability)).ln());
}

#[test]
fn a_term_has_no_limit_where_another_separates() {
    let table = "y,x,z\n0,2,0\n0,7,1\n0,8,2\n1,1,7\n1,2,5\n0,9,4\n0,2,2\n1,4,7\n";
    let fitted = data(table, "y ~ x + z", "x")
        .fit(&Parameters::default())
        .unwrap();
    assert!(fitted.check_informative().is_err());
}

#[test]
fn a_non_monotone_wald_statistic_gets_a_warning_and_the_likelihood_ratio_does_not() {
    let find = |events, statistic| {
        Arms([(50, 100), (events, 100)]).find(
            &Parameters {
                level: 0.99,
                statistic,
                ..Parameters::default()
            },
            1,
        )
    };
    let has_warning = |limits: ProfileLimits| {
        limits
            .warnings
            .iter()
            .any(|warning| warning.contains("likelihood-ratio"))
    };
    assert!(has_warning(find(1, Statistic::Wald)));
    let [one, two] = [1, 2].map(|events| find(events, Statistic::LikelihoodRatio));
    assert!(one.found[1].value < two.found[1].value);
    assert!(!has_warning(one));
}

/// Checks the confidence limits and their reported simulation errors on the built-in `babies` data.
/// The reference limits come from independent importance sampling in NumPy, and are accurate to
/// 0.0012.
#[test]
fn the_babies_limits_and_their_errors() {
    const SEEDS: u64 = 40;
    let data = RegressionData::babies().unwrap();
    for (level, reference) in [
        (0.9, [0.186_17, 2.450_06]),
        (0.95, [0.007_89, 2.724_24]),
        (0.99, [-0.326_59, 3.304_72]),
    ] {
        let find = |seed| {
            ProfileLimits::find(
                &data
                    .fit(&Parameters {
                        level,
                        ..Parameters::default()
                    })
                    .unwrap(),
                5000,
                seed,
                |_| {},
            )
            .unwrap()
            .found
        };
        let runs: Vec<_> = (0..SEEDS).map(find).collect();
        for side in 0..2 {
            let (mean, error) = mean_and_standard_error(
                &runs.iter().map(|run| run[side].value).collect::<Vec<_>>(),
            );
            let reported = runs
                .iter()
                .map(|run| run[side].simulation_error.unwrap())
                .sum::<f64>()
                / SEEDS as f64;
            assert_near(mean, reference[side], error.hypot(0.0012));
            assert_near(
                error * (SEEDS as f64).sqrt(),
                reported,
                reported / (2.0 * SEEDS as f64).sqrt(),
            );
        }
    }
}

/// The exact lower confidence limit, 2.750, comes from enumerating all 441 possible tables for two
/// arms of 20 trials.
#[test]
fn the_simulation_error_is_accurate_under_a_strong_effect() {
    const SEEDS: u64 = 40;
    let parameters = Parameters {
        statistic: Statistic::Estimate,
        ..Parameters::default()
    };
    let squared_z_score = |seed| {
        let lower = Arms([(1, 20), (19, 20)]).find(&parameters, seed).found[0];
        ((lower.value - 2.750) / lower.simulation_error.unwrap()).powi(2)
    };
    assert_near(
        (0..SEEDS).map(squared_z_score).sum::<f64>() / SEEDS as f64,
        1.0,
        (2.0 / SEEDS as f64).sqrt(),
    );
}
