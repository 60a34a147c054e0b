use statrs::distribution::{Beta, ContinuousCDF};

use super::*;
use crate::inference::mean_and_error;
use crate::problem::Parameters;
use crate::problem::profile::Data;
use crate::study::confidence_limit::ProfileLimits;
use crate::testing::assert_close;

/// The bound is √(7.177e-5/5000)/0.33616, from the exact binomial sums.
#[test]
fn importance_sampling_reaches_its_bound_and_beats_plain_eightfold() {
    let adaptive = end("binomial", "");
    assert_close(adaptive.now().errors.size(), 0.000_356_4, 0.05);
    assert_share(
        adaptive.now().plug_in.unwrap().coverage.unwrap().value,
        0.95,
        5000,
    );
    assert_close(column(&adaptive, "mean_weight"), 1.0, 0.02);
    assert_close(column(&adaptive, "efficiency"), 69.3, 0.05);
    assert_rmse(
        end("binomial", "gain-rule=garthwaite chains=2000").now(),
        0.000_43,
    );
    assert_rmse(end("binomial", "estimator=plain chains=2000").now(), 0.0036);
}

#[test]
fn other_counts_converge_to_the_clopper_pearson_limit() {
    for (y, n, tail) in [
        (0, 20, 0.05),
        (3, 10, 1e-6),
        (950, 1000, 0.025),
        (19, 20, 0.1),
    ] {
        let end = end(
            "binomial",
            &format!("successes={y} trials={n} tail={tail} chains=64"),
        );
        let exact = Beta::new(f64::from(y + 1), f64::from(n - y))
            .unwrap()
            .inverse_cdf(1.0 - tail);
        assert_close(end.optimum().unwrap()[0], exact, 1e-6);
        assert_near(
            end.now().errors.mean[0],
            exact,
            end.now().errors.spread / 8.0,
        );
    }
}

/// The reference limits come from an independent importance sample in NumPy, good to 0.0012.
#[test]
fn the_babies_limits_and_their_errors() {
    const SEEDS: u64 = 40;
    let data = Data::babies(None, None).unwrap();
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
            let (mean, error) =
                mean_and_error(&runs.iter().map(|run| run[side].value).collect::<Vec<_>>());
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

/// 1 of 20 against 19 of 20. The exact lower limit, 2.750, comes from enumerating all 441 tables.
#[test]
fn poor_weights_are_replaced_so_that_the_error_holds() {
    const SEEDS: u64 = 40;
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "g,s,n\n0,1,20\n1,19,20\n").unwrap();
    let data = Data::open(file.path(), Some("s/n ~ g"), Some("g")).unwrap();
    let parameters = Parameters {
        statistic: crate::problem::profile::Statistic::Estimate,
        ..Parameters::default()
    };
    let score = |seed| {
        let lower = ProfileLimits::find(&data.fit(&parameters).unwrap(), 5000, seed, |_| {})
            .unwrap()
            .found[0];
        ((lower.value - 2.750) / lower.simulation_error.unwrap()).powi(2)
    };
    assert_near(
        (0..SEEDS).map(score).sum::<f64>() / SEEDS as f64,
        1.0,
        (2.0 / SEEDS as f64).sqrt(),
    );
}

/// Far in the tail the mean weight is far below 1, and the limit is right all the same.
#[test]
fn a_low_mean_weight_is_no_fault() {
    let end = end("binomial", "tail=1e-6 chains=500");
    assert!(column(&end, "mean_weight") < 0.7);
    assert_covers(&end);
    assert_eq!(end.warnings(), [""; 0]);
}

/// 1.22e-2 is the exact sum over the binomial's masses, worked out apart from this program.
#[test]
fn the_printed_update_is_worse_than_no_importance_sampling() {
    let end = end(
        "binomial",
        "estimator=printed gain-rule=garthwaite chains=500",
    );
    crate::testing::assert_close(end.constants.as_ref().unwrap().noise[0], 1.22e-2, 0.005);
    assert!(end.now().errors.size() > 5.0 * 0.000_43);
    assert!(
        end.findings[0]
            .remedy
            .contains(&Setting::Estimator(crate::Estimator::Importance))
    );
}
