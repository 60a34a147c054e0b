//! Tests of the diagnostic findings: real problems are reported, sound runs get no warning, and the
//! recommended settings help.

use super::user::formula;
use super::*;
use crate::finding::Cause;
use crate::text::Named;

/// Repeats the run with the changes of settings that its first diagnostic finding recommends, and
/// returns the new final snapshot.
fn rerun_with_remedy(end: &Snapshot) -> Snapshot {
    finish(end.settings.with(end.findings[0].remedy.clone()).unwrap())
}

fn causes(end: &Snapshot) -> Vec<Cause> {
    end.findings.iter().map(|finding| finding.cause).collect()
}

#[test]
fn each_cause_is_named_and_its_remedy_restores_coverage() {
    let cases = [
        (
            "bowl",
            "gamma=1 region=batch-means steps=16384",
            Cause::RegionMethod,
        ),
        (
            "bowl",
            "gamma=1 region=random-scaling steps=16384",
            Cause::RegionMethod,
        ),
        ("bowl", "a=0.2 start=3,3 steps=4096", Cause::SmallGain),
        (
            "bowl",
            "gamma=0.95 a=0.1 start=3,3 steps=4096",
            Cause::Start,
        ),
        (
            "bowl",
            "gamma=1.4 start=3,-3 offset=20 steps=4096",
            Cause::Decay,
        ),
        (
            "job",
            "averaging=polyak a=4 gamma=0.6 steps=4096",
            Cause::AveragingBias,
        ),
        (
            "job",
            "estimator=forward probe-decay=0.1 steps=512",
            Cause::ProbeBias,
        ),
        ("job-deadline", "estimator=ipa steps=2048", Cause::Jump),
    ];
    for (name, settings, cause) in cases {
        let end = end(name, &format!("{settings} chains=500"));
        assert!(
            end.findings[0].cause == cause && end.findings[0].is_warning,
            "{settings}: {:?}",
            end.findings
        );
        let after = coverage(&rerun_with_remedy(&end));
        assert!(
            after > 0.8 && after > coverage(&end) + 0.08,
            "{settings}: {after} after {:?}",
            end.findings[0]
        );
    }
}

/// Every run whose coverage is far too low, or whose RMSE is far from the prediction, has a
/// diagnostic finding. No clearly sound run has a warning. At least 90% of the recommended changes
/// improve the coverage or the RMSE.
#[test]
fn findings_agree_with_coverage_and_rmse_over_many_settings() {
    let changes = [
        "",
        "gain-rule=fixed a=0.05",
        "gain-rule=fixed a=12",
        "gamma=0.7",
        "averaging=polyak",
        "averaging=bather",
        "region=plug-in",
        "region=batch-means gamma=1",
        "batch=1 m=10",
    ];
    let mut helped = Vec::new();
    for (name, estimator) in [
        ("bowl", "ipa"),
        ("bowl", "forward"),
        ("job", "central"),
        ("job-deadline", "lr"),
        ("queue", "ipa"),
        ("binomial", "plain"),
    ] {
        for change in changes {
            let end = end(
                name,
                &format!("estimator={estimator} budget=4096 chains=300 seed=3 {change}"),
            );
            let shortfall = 0.95 - coverage(&end);
            let error = (0.95 * 0.05 / end.settings.experiments() as f64).sqrt();
            let ratio = end
                .predicted_rmse(end.now())
                .map(|rmse| end.now().errors.rmse_or_spread() / rmse);
            let label = format!("{name} {estimator} {change}: {:?}", end.findings);
            if shortfall > 4.0 * error + 0.05
                || ratio.is_some_and(|ratio| !(0.5..2.0).contains(&ratio))
            {
                assert!(!end.findings.is_empty(), "{label}");
                let after = rerun_with_remedy(&end);
                helped.push(
                    coverage(&after) > coverage(&end) + 2.0 * error
                        || after.now().errors.rmse_or_spread()
                            < 0.8 * end.now().errors.rmse_or_spread(),
                );
            } else if shortfall < error
                && regime(&end) == "noise"
                && ratio.is_some_and(|ratio| (0.9..1.1).contains(&ratio))
            {
                assert!(end.warnings().is_empty(), "{label}");
            }
        }
    }
    let share = crate::math::inference::Proportion::of(helped);
    assert!(share.trials >= 15 && share.value >= 0.9, "{share:?}");
}

#[test]
fn the_pilot_picks_a_suitable_probe_and_too_wide_a_probe_is_reported() {
    let run = |settings| {
        formula(
            "x-2*log(x)+normal()",
            &["x=0.01:400"],
            &format!("estimator=spsa chains=60 {settings}"),
        )
    };
    let picked = run("");
    let interval = picked.experiment.region.as_ref().unwrap().interval(0);
    assert!(
        interval.contains(2.0) && interval.half_width < 1e-5 && picked.findings.is_empty(),
        "{interval:?} {:?}",
        picked.findings
    );
    let wide = run("probe=40");
    assert_eq!(causes(&wide), [Cause::ProbeBias]);
    assert!((rerun_with_remedy(&wide).experiment.estimate[0] - 2.0).abs() < 1e-4);
}

#[test]
fn chains_that_still_depend_on_their_start_get_a_warning() {
    let end = formula(
        "(k/0.002-1+0.1*normal())^2+(V/3000-1+0.1*normal())^2",
        &["k=0:0.01", "V=0:10000"],
        "averaging=polyak chains=60 steps=4096 scale=none",
    );
    assert!(
        end.findings[0].cause == Cause::Start && end.findings[0].is_warning,
        "{:?}",
        end.findings
    );
}

#[test]
fn fresh_samples_detect_bias_without_a_known_optimum() {
    let text = "x*exponential() + 1/x";
    let biased = formula(
        text,
        &["x=0.5:2"],
        "averaging=polyak a=4 gamma=0.55 chains=600 steps=4096",
    );
    assert!(
        biased.warnings()[0].starts_with("Fresh samples"),
        "{:?}",
        biased.findings
    );
    assert_eq!(
        causes(&formula(text, &["x=0.5:2"], "a=1 chains=600 steps=4096")),
        []
    );
}

#[test]
fn a_misleading_answer_is_detected_without_a_known_optimum() {
    let cases = [
        ("(x-2)^2+5*(x>1)+normal()", "x=-5:5", Cause::BetterPoint),
        (
            "0.01*x^2-3*exp(-(x-6)^2)+0.1*normal()*x",
            "x=-10:10",
            Cause::BetterPoint,
        ),
        ("x^2/2-x*uniform()^(-0.8)", "x=0:100", Cause::HeavyTails),
        ("(x-1)^2+normal()*x", "x=1:5", Cause::Bound),
    ];
    for (text, bounds, cause) in cases {
        let end = formula(text, &[bounds], "chains=60");
        assert!(
            (end.findings.iter()).any(|finding| finding.cause == cause && finding.is_warning),
            "{text}: {:?}",
            end.findings
        );
    }
}

#[test]
fn a_wrongly_given_optimum_is_distinguished_from_a_wrong_answer() {
    let end = formula(
        "(x-1)^2 + normal()*x",
        &["x=-5:5"],
        "truth=1.5 chains=100 steps=2048",
    );
    assert_eq!(causes(&end), [Cause::GivenTruth]);
}

#[test]
fn a_run_that_is_exact_covers_and_has_no_findings() {
    for region in crate::RegionMethod::NAMES {
        let end = formula(
            "(x-1)^2+5*(y-x)^2+normal()",
            &["x=-5:5", "y=-5:5"],
            &format!(
                "truth=1,1 chains=60 steps=8192 a=40 offset=900 gamma=0.8 burn-in=4096 \
                 region={region}"
            ),
        );
        assert!(
            end.now().errors.rmse_or_spread() < 1e-12 && coverage(&end) == 1.0,
            "{region}"
        );
        assert!(
            end.findings.is_empty() && end.experiment.clusters.is_none(),
            "{region}: {:?}",
            end.findings
        );
    }
}

#[test]
fn a_flat_start_on_a_bound_is_not_an_optimum_beyond_it() {
    let end = formula(
        "x^4-2*x^2*(1+0.1*normal())",
        &["x=0:3"],
        "start=0 chains=60 steps=2048",
    );
    assert_eq!(causes(&end), [Cause::FlatStart, Cause::BetterPoint]);
    assert!((rerun_with_remedy(&end).experiment.estimate[0] - 1.0).abs() < 0.01);
}

#[test]
fn the_optimal_value_is_estimated_at_the_reported_point() {
    let end = end("wells", "m=5 seed=5 steps=1024 chains=500");
    let value = end.experiment.optimal_value_interval.unwrap();
    let there = end
        .settings
        .problem
        .objective(&end.experiment.estimate)
        .unwrap();
    assert_near(value.centre, there, value.half_width / 2.0);
    assert_near(
        end.optimal_value().unwrap().centre,
        -0.305_428,
        value.half_width / 2.0,
    );
}

#[test]
fn no_sentence_contradicts_its_run() {
    let cases = [
        ("job-deadline", "batch=1 start=1 steps=256 m=10", "start"),
        ("bowl", "gamma=0.95 a=0.1 steps=4096", "times"),
        ("bowl", "gamma=0.5 steps=1024", "calm"),
        (
            "bowl",
            "averaging=polyak gamma=1 a=0.3 steps=1024",
            "averaging",
        ),
        ("bowl", "a=0.697 steps=1024", "too small"),
    ];
    for (name, settings, false_words) in cases {
        let end = end(name, &format!("{settings} chains=500"));
        let words = format!("{} {}", end.reading().0, end.regime_sentence());
        assert!(!words.contains(false_words), "{settings}: {words}");
    }
}

#[test]
fn intermediate_checks_change_neither_the_paths_nor_the_final_findings() {
    let settings = formula(
        "(x-1)^2 + normal()*x",
        &["x=-5:5"],
        "a=0.3 start=4 chains=40 steps=1000",
    )
    .settings;
    let [plain, watched] = [false, true].map(|is_watched| {
        let options = RunOptions {
            keep_all_chains: is_watched,
            ..RunOptions::default()
        };
        let mut history = to_end(
            Settings::clone(&settings),
            options,
            &Gate::default(),
            |_| {},
        )
        .unwrap();
        history.outcome(View::default()).unwrap()
    });
    assert!(!plain.findings.is_empty());
    assert_eq!(
        (&plain.findings, &plain.scatter_points),
        (&watched.findings, &watched.scatter_points)
    );
    let mut bare = crate::experiment::simulation::Pool::plain(settings.chain_spec(), 40);
    bare.advance(1000, &Gate::default()).unwrap();
    assert_eq!(
        bare.points(),
        plain
            .scatter_points
            .iter()
            .map(|point| point[0])
            .collect::<Vec<_>>()
    );
}
