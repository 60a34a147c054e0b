//! Assertions that the unit tests share.

/// A measurement lies within four standard errors of what is expected.
#[track_caller]
pub(crate) fn assert_near(measured: f64, expected: f64, standard_error: f64) {
    let distance = (measured - expected) / standard_error;
    assert!(
        distance.abs() <= 4.0,
        "{measured} is {distance:.1} standard errors from {expected}"
    );
}

/// A share of independent trials lies within four standard errors of its probability.
#[track_caller]
pub(crate) fn assert_share(measured: f64, probability: f64, trials: usize) {
    assert_near(
        measured,
        probability,
        (probability * (1.0 - probability) / trials as f64).sqrt(),
    );
}

/// A computed number equals a reference value to a relative tolerance.
#[track_caller]
pub(crate) fn assert_close(computed: f64, reference: f64, tolerance: f64) {
    assert!(
        (computed - reference).abs() <= tolerance * reference.abs(),
        "{computed} is not {reference}"
    );
}

/// Property tests with a fixed seed, and no files left behind.
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
