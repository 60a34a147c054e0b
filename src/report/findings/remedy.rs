//! Changes of settings that act on a cause.

use super::Cause;
use super::case::Case;
use crate::approximation::{Averaging, Estimator, GainRule, Recursion, Restart, Start};
use crate::settings::{Key, MOST_STEPS, RegionMethod, Setting, Settings};
use crate::text::rounded;
use crate::theory::{Regime, TIE};

/// The remedy as `monro run` takes it, or nothing if it would be refused or change nothing.
pub(super) fn checked(settings: &Settings, mut remedy: Vec<Setting>) -> Vec<Setting> {
    let Ok(after) = settings.with(remedy.clone()) else {
        return Vec::new();
    };
    if remedy.iter().any(|setting| setting.check_range().is_err()) {
        return Vec::new();
    }
    // A setting that is as it was is left out, unless the others would move it.
    for setting in remedy.clone() {
        let rest: Vec<Setting> = remedy
            .iter()
            .filter(|other| **other != setting)
            .cloned()
            .collect();
        let is_idle = settings
            .with(rest.clone())
            .is_ok_and(|without| without.in_force().eq(after.in_force()));
        if is_idle {
            remedy = rest;
        }
    }
    // Given a gain, the pilot would not pick these again.
    if settings.pilot_note.is_some() && remedy.iter().any(|setting| setting.key() == Key::A) {
        let is_lost = |key: &Key| {
            settings.overrides.has(*key) && remedy.iter().all(|setting| setting.key() != *key)
        };
        let lost: Vec<Key> = [Key::Offset, Key::Start]
            .into_iter()
            .filter(is_lost)
            .collect();
        remedy.extend(lost.into_iter().map(|key| settings.get(key)));
    }
    remedy
}

/// So many times the work.
pub(super) fn longer(case: &Case, factor: f64) -> Vec<Setting> {
    let settings = case.settings;
    let factor_in_n = factor.powf(1.0 / (1.0 + settings.exponents().work));
    let steps = (rounded((factor_in_n * case.now.n as f64).min(1e12), 2) as u64).min(MOST_STEPS);
    let mut changes = vec![Setting::Steps(steps.max(settings.steps))];
    changes.extend(settings.budget.map(|budget| {
        Setting::Budget(Some(
            budget.max(rounded(factor * case.now.work, 2).min(1e18)),
        ))
    }));
    changes
}

/// Steps that suit the curvature: aλ at three times the cliff, and a first step that does not
/// overshoot.
fn steps(case: &Case) -> Option<Recursion> {
    let theory = case.theory?;
    let estimation = case.recursion.estimation;
    let [least, greatest] = theory.eigenvalues;
    let mut a = 1.5 * (1.0 + theory.exponents.variance).max(0.25) / least;
    let mut first_step = 1.0 / greatest;
    let plain = case.settings.problem.defaults(estimation).recursion;
    if !case.settings.source.is_unsolved() {
        // The problem's own steps are known to keep off its walls, and to cross its flat parts.
        first_step = first_step.min(plain.a / (1.0 + plain.offset));
        if plain.gamma == 1.0 && !case.recursion.is_averaged() {
            a = a.max(plain.a);
        }
    }
    let mut gamma = 1.0;
    if case.recursion.is_averaged() {
        let defaults = case.settings.averaging_defaults(&*case.settings.problem);
        gamma = defaults.gamma_for(theory.exponents.variance);
        a *= defaults.matched_at.powf(gamma - 1.0);
    }
    let offset = rounded((a / first_step - 1.0).clamp(0.0, 1e12).round(), 2);
    (a.is_finite() && a > 0.0).then(|| Recursion {
        a: rounded(a.clamp(1e-30, 1e30), 2),
        gamma,
        offset,
        ..case.recursion.clone()
    })
}

/// Those steps, unless the run has much the same already.
pub(super) fn gain(case: &Case) -> Option<Vec<Setting>> {
    let better = steps(case)?;
    let present = Recursion {
        a: case.now.gain,
        ..case.recursion.clone()
    };
    let ratio = |n: u64| present.step(n).length(present.a) / better.step(n).length(better.a);
    let is_alike = ratio(1) < 2.0 && (0.6..2.5).contains(&ratio(case.now.n));
    let is_sound = matches!(
        case.regime()?,
        Regime::Noise | Regime::Balanced | Regime::Bias
    ) && (present.gamma < 1.0 || !present.is_averaged());
    if is_alike && is_sound {
        return None;
    }
    let mut changes = vec![
        Setting::A(better.a),
        Setting::Gamma(better.gamma),
        Setting::Offset(better.offset),
        Setting::GainRule(GainRule::Fixed),
    ];
    // In a narrow valley no one gain suits both directions until n is well past the offset.
    let needed = (20.0 * better.offset).powf(1.0 / better.gamma);
    if needed > case.now.n as f64 {
        let factor = (needed / case.now.n as f64).powf(1.0 + case.settings.exponents().work);
        if factor > 1000.0 && case.settings.source.is_unsolved() {
            return Some(Vec::new());
        }
        changes.extend(longer(case, factor.clamp(2.0, 64.0)));
    }
    Some(changes)
}

/// Whether the present step is well longer than those would be.
pub(super) fn has_long_steps(case: &Case) -> bool {
    let step = |recursion: &Recursion| recursion.step(case.now.n);
    steps(case).is_none_or(|better| {
        step(case.recursion).length(case.now.gain) > 2.5 * step(&better).length(better.a)
    })
}

/// Independent chains, which need nothing estimated from one.
pub(super) fn replications(case: &Case) -> Vec<Setting> {
    let settings = case.settings;
    let mut changes = vec![
        Setting::Region(RegionMethod::Replications),
        Setting::Chains(settings.chains.max(settings.m)),
    ];
    // Their defaults follow the region.
    let kept = [Key::Averaging, Key::A, Key::Gamma, Key::Offset, Key::BurnIn];
    changes.extend(
        kept.into_iter()
            .filter(|&key| settings.applies(key))
            .map(|key| settings.get(key)),
    );
    changes
}

/// Steps under which one chain forgets itself many times over, or if the run is too short for that,
/// independent chains.
pub(super) fn mixing(case: &Case) -> Vec<Setting> {
    let n = case.now.n;
    let relaxations = steps(case)
        .zip(case.theory)
        .map_or(0.0, |(better, theory)| {
            n as f64 * better.step(n).length(better.a) * theory.eigenvalues[0]
        });
    if relaxations > 4.0 * case.settings.m as f64 {
        gain_or_longer(case)
    } else {
        replications(case)
    }
}

/// Both remedies. Where both ask for more work, the greater.
pub(super) fn merged(mut first: Vec<Setting>, second: Vec<Setting>) -> Vec<Setting> {
    for setting in second {
        match (
            first.iter_mut().find(|known| known.key() == setting.key()),
            &setting,
        ) {
            (Some(Setting::Budget(Some(known))), Setting::Budget(Some(budget))) => {
                *known = known.max(*budget)
            }
            (Some(_), _) => {}
            (None, _) => first.push(setting),
        }
    }
    first
}

/// Whether the estimator's bias fades no faster than the noise will, once the gain is right.
pub(super) fn has_lasting_bias(case: &Case) -> bool {
    let exponents = case.snapshot.ground_truth.orders.exponents(case.recursion);
    exponents.beta > 0.0 && 2.0 * exponents.beta < 1.0 + exponents.variance + TIE
}

pub(super) fn gain_or_longer(case: &Case) -> Vec<Setting> {
    gain(case).unwrap_or_else(|| longer(case, 4.0))
}

/// A remedy that also leaves the first third of its run out of an average.
fn afresh(case: &Case, mut changes: Vec<Setting>) -> Vec<Setting> {
    if changes.is_empty() || !case.recursion.is_averaged() {
        return changes;
    }
    let growth = changes.iter().find_map(|setting| match setting {
        Setting::Budget(budget) => {
            Some(((*budget)? / case.now.work).powf(1.0 / (1.0 + case.settings.exponents().work)))
        }
        Setting::Steps(steps) if case.settings.budget.is_none() => {
            Some(*steps as f64 / case.now.n as f64)
        }
        _ => None,
    });
    let burn_in = rounded(growth.unwrap_or(1.0) * case.now.n as f64 / 3.0, 2) as u64;
    changes.extend([
        Setting::Averaging(Averaging::Polyak),
        Setting::BurnIn(burn_in),
    ]);
    changes
}

/// For an error that the start left: better steps, or a run in which it falls to a quarter against
/// the noise.
pub(super) fn forget(case: &Case) -> Vec<Setting> {
    let n = case.now.n;
    let is_enough = |&factor: &f64| {
        case.theory.is_none_or(|theory| {
            theory.memory((factor * n as f64) as u64) * factor.sqrt() <= 0.25 * theory.memory(n)
        })
    };
    let factor = [4.0, 8.0, 16.0, 32.0]
        .into_iter()
        .find(is_enough)
        .unwrap_or(64.0);
    // An average forgets by its burn-in.
    let factor = if case.recursion.is_averaged() {
        4.0
    } else {
        factor
    };
    afresh(case, gain(case).unwrap_or_else(|| longer(case, factor)))
}

/// For an error that the first steps left: better steps, and time for it to fade at its present
/// pace.
pub(super) fn calmer(case: &Case) -> Vec<Setting> {
    let excess = (case.bias_in_errors() / 0.3).max(case.misfit.unwrap_or(1.0));
    let doublings = excess.ln() / -case.fading().unwrap_or(0.7).min(0.9).ln();
    let changes = merged(
        longer(case, doublings.clamp(2.0, 4.0).round().exp2()),
        gain(case).unwrap_or_default(),
    );
    afresh(case, changes)
}

/// For the bias of an average, which follows the step length.
pub(super) fn shorter_steps(case: &Case) -> Vec<Setting> {
    if has_long_steps(case) {
        afresh(case, gain_or_longer(case))
    } else {
        calmer(case)
    }
}

pub(super) fn past_burn_in(case: &Case) -> Vec<Setting> {
    let burn_in = case.recursion.left_out();
    if !case.snapshot.is_last {
        return vec![Setting::Steps(case.settings.steps.max(4 * burn_in))];
    }
    let mut changes = vec![Setting::BurnIn(burn_in.min(case.now.n / 4))];
    if case.now.n < 256 {
        changes.extend(longer(case, 8.0));
    }
    changes
}

/// From a point, with steps short enough to stay near it.
pub(super) fn start_at(case: &Case, point: &[f64]) -> Vec<Setting> {
    let bounds = &case.settings.description().bounds.0;
    let round = |(&x, &[low, high]): (&f64, &[f64; 2])| {
        rounded(x, 3 + (x.abs() / (high - low)).log10().max(0.0) as usize).clamp(low, high)
    };
    let mut changes = vec![Setting::Start(Start::Point(
        point.iter().zip(bounds).map(round).collect(),
    ))];
    if let Some(better) = steps(case) {
        let offset = rounded(10.0 * (1.0 + better.offset), 2).min(1e12);
        changes.extend([
            Setting::A(better.a),
            Setting::Gamma(better.gamma),
            Setting::Offset(offset),
            Setting::GainRule(GainRule::Fixed),
        ]);
    }
    changes
}

/// Another estimator, which brings its own defaults.
pub(super) fn estimator(case: &Case, estimator: Estimator) -> Vec<Setting> {
    let mut changes = vec![
        Setting::Estimator(estimator),
        Setting::Restart(Restart::Empty),
    ];
    let plain = case.settings.with_only(
        [
            Setting::Estimator(estimator),
            Setting::Averaging(case.recursion.averaging),
        ]
        .into_iter()
        .collect(),
    );
    if let Some(plain) = plain.ok().filter(|plain| !plain.lacks_gain()) {
        changes.extend([Key::A, Key::Offset].map(|key| plain.get(key)));
    }
    changes
}

/// Whether the probe or too little simulation leads the bias.
pub(super) fn source_of_bias(case: &Case) -> Cause {
    let [probe, effort] = case
        .snapshot
        .ground_truth
        .orders
        .bias_exponents(case.recursion);
    if probe <= effort + 1e-3 {
        Cause::ProbeBias
    } else {
        Cause::EffortBias
    }
}

/// Takes a bias of so many standard errors to a quarter of one at this n, and makes it fade faster
/// than the noise.
pub(super) fn less_bias(case: &Case, in_errors: f64) -> Vec<Setting> {
    let orders = case.snapshot.ground_truth.orders;
    let present = case.recursion;
    let best = orders.best_schedules(present);
    let n = case.now.n as f64;
    let cut = (4.0 * in_errors).clamp(2.0, 1e12);
    let keeps_pace = has_lasting_bias(case) || case.regime() == Some(Regime::Bias);
    let faster = |now: f64, best: f64| {
        if keeps_pace {
            rounded(now.max(1.5 * best), 2).min(5.0)
        } else {
            now
        }
    };
    let mut changes = Vec::new();
    if let Some(order) = orders.probe_bias {
        let decay = faster(present.probe_decay, best.probe_decay);
        // A narrower probe also raises the noise, which helps to hide the bias.
        let narrowing = cut.powf(1.0 / (order + orders.probe_variance / 2.0))
            / n.powf(decay - present.probe_decay);
        changes.push(Setting::ProbeDecay(decay));
        changes.extend(
            (narrowing > 1.3)
                .then(|| Setting::Probe(rounded(present.probe / narrowing, 2).max(1e-30))),
        );
    }
    // A bias of order 1/N against noise of order 1/√N: the effort a step goes up by the square.
    let mut effort =
        |constant: fn(f64) -> Setting, growth: fn(f64) -> Setting, [size, now, best]: [f64; 3]| {
            let faster = faster(now, best).min(now + 0.25).max(now);
            let by_growth = n.powf(faster - now);
            let by_constant = ((cut * cut).min(16.0) / by_growth).max(1.0);
            changes.extend([
                constant(rounded(size * by_constant, 2).min(1e9)),
                growth(faster),
            ]);
            by_growth * by_constant
        };
    let mut work = 1.0;
    if orders.batch_bias {
        work *= effort(
            Setting::Batch,
            Setting::BatchGrowth,
            [present.batch, present.batch_growth, best.batch_growth],
        );
    }
    if orders.horizon_bias {
        work *= effort(
            Setting::Horizon,
            Setting::HorizonGrowth,
            [present.horizon, present.horizon_growth, best.horizon_growth],
        );
    }
    if orders.discount_bias.is_some() && source_of_bias(case) == Cause::EffortBias {
        changes.push(Setting::Horizon(rounded(
            best.horizon.max(2.0 * present.horizon),
            2,
        )));
        work *= 2.0;
    }
    // A budget has to pay for the same number of steps.
    changes.extend(
        case.settings
            .budget
            .map(|budget| Setting::Budget(Some(rounded(work * budget, 2).max(budget).min(1e18))))
            .filter(|_| work > 1.0),
    );
    changes
}

/// Schedules under which the noise does not outgrow the steps.
pub(super) fn steadier_noise(case: &Case) -> Vec<Setting> {
    let best = case
        .snapshot
        .ground_truth
        .orders
        .best_schedules(case.recursion);
    vec![
        Setting::Gamma(1.0),
        Setting::ProbeDecay(rounded(best.probe_decay, 3)),
        Setting::HorizonGrowth(rounded(
            best.horizon_growth.min(case.recursion.horizon_growth),
            3,
        )),
    ]
}
