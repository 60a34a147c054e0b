//! Every claim that a lesson makes of its scene, on two seeds.
//!
//! "About x" means within 15% of x. A coverage is allowed four standard errors.

use super::*;
use crate::measure::map::Sweep;
use crate::report::Snapshot;
use crate::run::tests::{column, history_for};
use crate::settings::Setting;
use crate::testing::{assert_close, assert_near, assert_share};

/// A page as it ends, and the share of its experiments that split into clusters.
struct Shown(Snapshot, f64);

fn on_two_seeds<const PAGES: usize>(name: &str, claims: impl Fn([Shown; PAGES])) {
    for seed in [1, 2] {
        let show = |page: &Page| {
            let steps = page.at.map(Setting::Steps);
            let settings = page
                .settings
                .with(steps.into_iter().chain([Setting::Seed(seed)]))
                .unwrap();
            let view = Pane::view_for(&page.panes);
            let mut history = history_for(settings, view);
            Shown(
                history.outcome(view).unwrap(),
                history.record.split_share().unwrap(),
            )
        };
        claims(
            Lesson::open(name)
                .unwrap()
                .pages
                .iter()
                .map(show)
                .collect::<Vec<_>>()
                .try_into()
                .ok()
                .unwrap(),
        );
    }
}

#[track_caller]
fn about(measured: f64, claimed: f64) {
    assert_close(measured, claimed, 0.15);
}

impl Shown {
    fn rmse(&self) -> f64 {
        self.0.now().errors.size()
    }

    fn coverage(&self) -> f64 {
        self.0.coverage().unwrap().value
    }

    fn radius(&self) -> f64 {
        self.0.now().quality.radius.unwrap()
    }

    #[track_caller]
    fn covers(&self, claimed: f64) {
        assert_share(self.coverage(), claimed, self.0.coverage().unwrap().trials);
    }

    /// The RMSE's exponent against n, or against work, is within 0.06 of the claim.
    #[track_caller]
    fn falls_like(&self, claimed: f64, against_work: bool) {
        let rate = if against_work {
            self.0.measured.eta
        } else {
            self.0.measured.kappa
        };
        assert!(
            (rate.unwrap().value / 2.0 - claimed).abs() < 0.06,
            "{rate:?}"
        );
    }

    /// The skewness of the errors, which for 5,000 normal ones has a standard error of 0.035.
    fn skewness(&self) -> f64 {
        let errors = &self.0.marginal;
        let bias = self.0.now().errors.mean[0] - self.0.optimum().unwrap()[0];
        errors
            .iter()
            .map(|&x| ((f64::from(x) - bias) / self.0.now().errors.spread).powi(3))
            .sum::<f64>()
            / errors.len() as f64
    }

    fn with_m(&self, m: usize) -> (f64, f64) {
        let quality = self
            .0
            .comparison
            .as_ref()
            .unwrap()
            .against_m
            .iter()
            .find(|allocation| allocation.m == m)
            .unwrap()
            .quality;
        (quality.coverage.unwrap().value, quality.radius.unwrap())
    }

    /// The factor by which the variance is cut at a checkpoint.
    fn cut(&self, row: usize) -> f64 {
        let cuts = &self.0.supplement.estimand.as_ref().unwrap().progress.curves[2];
        assert_eq!(cuts.name, "SA");
        cuts.values[row.min(self.0.rows.len() - 1)].unwrap()
    }
}

#[test]
fn steps() {
    on_two_seeds("steps", |[first, constant, shrinking, again, frozen]| {
        let update = &first.0.experiment.last_move;
        assert!(Some(&update.direction) != update.mean_field.as_ref());
        constant.falls_like(0.0, false);
        for page in &[shrinking, again] {
            page.falls_like(0.5, false);
        }
        frozen.falls_like(0.0, false);
        assert!(frozen.rmse() > 0.3);
    });
}

#[test]
fn cliff() {
    on_two_seeds("cliff", |[good, small, best, large, map]| {
        assert_close(good.0.theory.as_ref().unwrap().eigenvalues[0], 0.72, 0.005);
        good.falls_like(0.5, false);
        small.falls_like(0.22, false);
        about(small.rmse() / good.rmse(), 10.0);
        assert_close(best.0.now().gain_estimate.unwrap(), 1.3, 0.04);
        large.falls_like(0.5, false);
        about(large.rmse() / best.rmse(), 2.0);
        // Along γ = 1, at a factor of four either side of a = 1.33.
        let [left, middle, right] = [8, 13, 18].map(|column| {
            map.0
                .map(Sweep::Plane)
                .unwrap()
                .outcome(column, 10)
                .unwrap()
                .size
        });
        assert!(left > 5.0 * middle && right > middle && right < 2.0 * middle);
    });
}

#[test]
fn bell_curve() {
    on_two_seeds("bell-curve", |[early, late, small]| {
        assert!(early.skewness() < -4.0 * 0.035 && early.0.marginal.contains(&-0.5));
        assert_near(late.skewness(), 0.0, 0.035);
        assert_near(
            late.rmse().powi(2) * 4096.0,
            1.0 / 3.0,
            (2.0_f64 / 5000.0).sqrt() / 3.0,
        );
        assert!(small.0.theory.as_ref().unwrap().law.is_none() && small.skewness() > 0.5);
    });
}

#[test]
fn confidence() {
    on_two_seeds("confidence", |[usual, loose, ellipse, broken]| {
        for page in &[&usual, &ellipse] {
            page.covers(0.95);
        }
        loose.covers(0.8);
        about(loose.radius() / usual.radius(), 0.5);
        assert!(usual.0.settings.experiments() == 1000 && broken.coverage() < 0.03);
    });
}

#[test]
fn replications() {
    on_two_seeds("replications", |[three, ten, shared, biased]| {
        for page in &[&three, &ten] {
            page.covers(0.95);
        }
        about(three.radius() / ten.radius(), 10.0);
        assert!(
            shared.with_m(3).1 > 3.0 * shared.with_m(10).1
                && shared.with_m(10).1 < 1.3 * shared.with_m(50).1
        );
        assert!(biased.with_m(2).0 > 0.85 && biased.with_m(30).0 < 0.05);
    });
}

#[test]
fn averaging() {
    on_two_seeds(
        "averaging",
        |[crawling, averaged, noisy, calmed, lagging]| {
            assert!(crawling.rmse() > 10.0 * averaged.rmse() && noisy.rmse() > 5.0 * calmed.rmse());
            assert_close(calmed.rmse(), averaged.rmse(), 0.1);
            assert!(lagging.rmse() > 10.0 * lagging.0.theory.as_ref().unwrap().rmse(8192).unwrap());
        },
    );
}

#[test]
fn differences() {
    on_two_seeds(
        "differences",
        |[independent, common, jumping, ipa_misses_a_jump]| {
            independent.falls_like(1.0 / 3.0, false);
            common.falls_like(0.5, false);
            about(independent.rmse() / common.rmse(), 5.0);
            jumping.falls_like(0.4, false);
            assert_eq!(ipa_misses_a_jump.0.now().errors.mean, [2.0]);
        },
    );
}

#[test]
fn bias() {
    on_two_seeds("bias", |[unbiased, ratio, law, restored]| {
        unbiased.covers(0.95);
        assert!(ratio.coverage() < 0.05 && ratio.0.coverage_at(15).unwrap().value > 0.15);
        assert!(law.0.now().errors.bias.unwrap().powi(2) > 0.8 * law.rmse().powi(2));
        restored.covers(0.9);
        assert!(restored.0.now().errors.bias.unwrap() < 0.5 * restored.0.now().errors.spread);
    });
}

#[test]
fn budget() {
    on_two_seeds("budget", |[fixed, growing, noisy, slower]| {
        fixed.falls_like(0.0, true);
        growing.falls_like(0.5, true);
        assert!(10 * growing.0.now().n < fixed.0.now().n);
        noisy.falls_like(0.0, true);
        assert!(
            slower.rmse() < noisy.rmse() / 4.0
                && slower
                    .0
                    .theory
                    .as_ref()
                    .unwrap()
                    .eta()
                    .is_some_and(|eta| (eta - 0.5).abs() < 1e-9)
        );
    });
}

#[test]
fn rare_events() {
    on_two_seeds("rare-events", |[plain, weighted, adaptive, small]| {
        about(plain.rmse() / weighted.rmse(), 8.0);
        about(column(&weighted.0, "efficiency"), 70.0);
        about(adaptive.0.now().gain, 3.0);
        assert_close(adaptive.rmse(), 0.000_356, 0.08);
        assert!(small.rmse() > 3.0 * 0.000_356 && small.rmse() > 0.5 * (0.7262 - 0.723_74));
    });
}

#[test]
fn two_valleys() {
    on_two_seeds("two-valleys", |[left, right, spread]| {
        left.covers(0.95);
        assert!(
            right.coverage() == 0.0
                && right.0.now().errors.spread < 2.0 * left.0.now().errors.spread
                && right.0.evidence.split.is_none()
        );
        assert!(spread.1 > 0.9 && spread.0.now().errors.mean[0].abs() < 0.5);
    });
}

#[test]
fn control_variates() {
    on_two_seeds("control-variates", |[fixed, tuned, valley, wild]| {
        about(fixed.cut(999), 7.0);
        let estimand = tuned.0.supplement.estimand.as_ref().unwrap();
        let [_, by_sa, by_saa, linear] =
            [1, 2, 3, 4].map(|row| estimand.table[row][2].parse::<f64>().unwrap());
        assert!(tuned.cut(999) > 30.0);
        assert!(by_saa < by_sa && linear < by_sa);
        valley.covers(0.95);
        assert!(
            valley.rmse() > 0.5
                && (0..8).any(|row| wild.cut(row) < 1.0)
                && wild.cut(999) < valley.cut(999) / 3.0
        );
    });
}

fn refusal(text: &str) -> String {
    Node::parse(text)
        .and_then(|root| Lesson::new(&root, Path::new("mine.toml")))
        .err()
        .unwrap()
        .to_string()
}

#[test]
fn a_broken_lesson_gets_its_line_and_the_cause() {
    let cases = [
        (
            "title = 'x'\n[[step]]\nsay = 'x'\ngama = 1",
            "line 4: unknown key `gama`. Did you mean `gamma`?",
        ),
        (
            "title = 'x'\n[[step]]\nsay = 'x'\npanes = ['rsme']",
            "line 4: use region",
        ),
        ("title = 'x'\n\n[[step]]\na = 1", "line 3: `say` is missing"),
        (
            "title = 'x'\n[[step]]\nsay = 'x'\nm = 2",
            "line 2: m must be at least 3",
        ),
        ("title = 'x'\n[[step]]\nsay = 'x\n", "line 3:"),
        (
            "title = 'x'\n[[step]]\nsay = 'x'\ncommand = 'ls'",
            "line 4: a file never runs a command",
        ),
        ("title = 'x'", "`step` is missing"),
    ];
    for (text, cause) in cases {
        assert!(refusal(text).contains(cause), "{}", refusal(text));
    }
}

/// The release of format 1 shipped these two, which between them use every key of a lesson.
#[test]
fn lessons_of_format_one_open_whole() {
    let open = |name| {
        let path = format!(
            "{}/tests/format-1/lesson-{name}.toml",
            env!("CARGO_MANIFEST_DIR")
        );
        Lesson::open(&path).unwrap()
    };
    let budget = open("budget");
    assert_eq!(budget.title, "Spending a budget");
    let outline = |page: &Page| {
        (
            page.step,
            page.is_answer,
            page.settings.recursion.horizon_growth,
        )
    };
    assert_eq!(
        budget.pages.iter().map(outline).collect::<Vec<_>>(),
        [
            (1, false, 0.0),
            (1, true, 1.0),
            (2, false, 1.0),
            (2, true, 1.0 / 3.0)
        ]
    );
    let first = &budget.pages[0];
    assert!(first.against_work && first.other_view && first.panes == [Pane::Rmse]);
    assert!(first.say.starts_with("Each step simulates 32 customers"));
    assert!(first.ask.as_ref().unwrap().starts_with("what if step n"));
    assert_eq!(first.settings.budget, Some(3e5));

    let last = open("replications").pages.pop().unwrap();
    assert_eq!(last.settings.source.name(), "job");
    assert_eq!((last.settings.m, last.settings.recursion.a), (10, 0.4));
    assert_eq!(last.panes, [Pane::Comparison]);
}
