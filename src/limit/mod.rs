//! Profile confidence limits for one coefficient θ of a logistic regression, by the
//! importance-sampled Robbins–Monro method of Botev and Lloyd (2015). `monro limit` calls this
//! layer once for each coefficient.
//!
//! A *table* is a data set of success counts. A simulated table is *in the tail* if its statistic
//! is at least as extreme as the observed table's. A profile limit is the θ at which the
//! probability of the tail is α = (1 − level)/2, when the other coefficients take their
//! maximum-likelihood values given θ. Each limit is found in three stages:
//!
//! 1. [`bracket`] locates the limit roughly, from small importance samples.
//! 2. [`one_side`] refines the limit with one Robbins–Monro chain.
//! 3. [`one_side`] then checks the limit on fresh tables, and starts again if the check fails.
//!
//! This file runs the lower and upper searches in parallel, adds the [`p_value`], and writes
//! the notes and warnings.
//! Fitting and simulating tables is the job of [`crate::problem::profile`].

mod bracket;
mod one_side;
mod p_value;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use one_side::FoundLimit;
use one_side::LimitSearch;
pub(crate) use p_value::PValue;

use crate::error::{Result, refuse};
use crate::problem::profile::{FittedModel, Side, Statistic};
use crate::text::{digits, percent, with_commas};

/// Maximum number of Robbins–Monro iterations for one limit. Each iteration's simulated data set is
/// kept in memory, and takes a few hundred bytes.
const MAX_STEPS: u64 = 1_000_000;
/// Number of Robbins–Monro iterations below which the user is warned that the reported simulation
/// errors are unreliable. The value is empirical.
const MIN_RELIABLE_STEPS: u64 = 1000;
/// Tables that say nothing about the coefficient get a note if their probability exceeds this
/// fraction of the tail probability α. The value is empirical.
const NOTABLE_FRACTION_OF_TAIL: f64 = 0.25;
const SIDES: [Side; 2] = [Side::Lower, Side::Upper];

/// The two profile confidence limits of one regression coefficient, with messages for the user.
pub(crate) struct ProfileLimits {
    /// The lower and the upper confidence limit, in that order.
    pub(crate) found: [FoundLimit; 2],
    /// The two-sided p-value for the hypothesis that the coefficient is zero. `None` if the table
    /// says nothing about the coefficient.
    pub(crate) p_value: Option<PValue>,
    /// Messages for the user that cast no doubt on the confidence limits.
    pub(crate) notes: Vec<String>,
    /// Messages for the user that give a reason to doubt a confidence limit.
    pub(crate) warnings: Vec<String>,
}

impl ProfileLimits {
    /// Finds both confidence limits, with `steps` Robbins–Monro iterations each. `progress` is
    /// called with the fraction of the simulation that is done, from 0 to 1.
    pub(crate) fn find(
        fitted: &Arc<FittedModel>,
        steps: u64,
        seed: u64,
        progress: impl Fn(f64) + Sync,
    ) -> Result<Self> {
        if steps > MAX_STEPS {
            refuse!(
                "steps must be at most {} for a limit.",
                with_commas(MAX_STEPS)
            );
        }
        let template = LimitSearch {
            fitted,
            side: Side::Lower,
            steps,
            progress: &|_| {},
        };
        let finite = SIDES
            .iter()
            .filter(|&&side| fitted.likelihood_ratio_limit(side).is_finite());
        let total = finite.count() * template.expected_tables() + steps as usize;
        let done = AtomicUsize::new(0);
        let add_progress = |count| {
            let done_now = done.fetch_add(count, Ordering::Relaxed) + count;
            progress((done_now as f64 / total as f64).min(1.0));
        };
        let search = |side| {
            LimitSearch {
                side,
                progress: &add_progress,
                ..template
            }
            .run(seed)
        };
        let (lower, upper) = rayon::join(|| search(Side::Lower), || search(Side::Upper));
        let found = [lower?, upper?];
        let has_exact_rows =
            fitted.profile.estimate.is_finite() && fitted.profile.has_perfectly_predicted_rows();
        let notes = has_exact_rows.then(|| {
            "Some rows are fitted exactly, as when another \
            coefficient is infinite. They carry no information, and do no harm."
                .into()
        });
        let uninformative_notes = SIDES
            .into_iter()
            .zip(found)
            .filter_map(|(side, found)| uninformative_note(fitted, side, found));
        let failures = SIDES
            .into_iter()
            .zip(found)
            .filter_map(|(side, found)| failure_warning(side, found));
        let few_steps = (steps < MIN_RELIABLE_STEPS).then(|| {
            "With fewer than 1,000 steps the simulation \
            errors are themselves unreliable. Raise --steps."
                .into()
        });
        let warnings = failures
            .chain(separation_warning(fitted))
            .chain(non_monotone_warning(fitted))
            .chain(few_steps);
        Ok(Self {
            found,
            p_value: PValue::simulate(fitted, steps as usize, seed, &add_progress)?,
            notes: notes.into_iter().chain(uninformative_notes).collect(),
            warnings: warnings.collect(),
        })
    }
}

/// The note that many tables simulated at the limit on `side` say nothing about the coefficient.
/// `None` if such tables are rare beside the tail probability α.
fn uninformative_note(fitted: &FittedModel, side: Side, found: FoundLimit) -> Option<String> {
    let check = found.check.filter(|_| found.value.is_finite())?;
    let share = check.uninformative as f64 / check.tables as f64;
    (share > NOTABLE_FRACTION_OF_TAIL * fitted.tail_probability).then(|| {
        format!(
            "At the {side} limit, {}% of the simulated tables say nothing about `{}`, beside a tail of {}. \
             They count as outside the tail. Counting them in it would move the limit outward.",
            digits(100.0 * share, 2),
            fitted.term,
            percent(fitted.tail_probability)
        )
    })
}

/// The warning that the search for the confidence limit on `side` failed, or `None` if it
/// succeeded.
fn failure_warning(side: Side, found: FoundLimit) -> Option<String> {
    let evidence = found.check.map_or(
        "no value was found whose tail probability matches the confidence level".into(),
        |check| {
            format!(
                "{} of {} fresh tables at the last value tried were in the tail",
                with_commas(check.hits),
                with_commas(check.tables)
            )
        },
    );
    found.value.is_nan().then(|| {
        format!(
            "The {side} limit failed its check, and is left out: \
        {evidence}. Raise --steps, or try another --statistic."
        )
    })
}

/// The warning that separation in the data makes the coefficient's estimate infinite or undefined.
/// `None` if the estimate is finite.
fn separation_warning(fitted: &FittedModel) -> Option<String> {
    let term = &fitted.term;
    let (sign, side) = match fitted.profile.estimate {
        f64::INFINITY => ('+', Side::Upper),
        f64::NEG_INFINITY => ('-', Side::Lower),
        estimate if estimate.is_nan() => {
            return Some(format!(
                "The other terms separate successes from failures, so the table says nothing about \
                 `{term}`."
            ));
        }
        _ => return None,
    };
    let ties = if fitted.statistic == Statistic::LikelihoodRatio {
        ""
    } else {
        " Simulated tables with an infinite estimate tie with yours, which makes the finite limit \
         and the p-value conservative. With --statistic likelihood-ratio they do not tie."
    };
    Some(format!(
        "The estimate of `{term}` is {sign}infinity: either the rows that inform it are all \
         successes or all failures, or the term separates successes from failures. So the {side} \
         limit is infinite, and Wald's limits do not exist. Tables are simulated from perturbed \
         models, starting from a coefficient of {}.{ties}",
        digits(fitted.finite_estimate, 3)
    ))
}

/// The warning that one event more or fewer would move the estimate and a Wald limit in opposite
/// directions. `None` if that does not happen, or if the statistic in use is not Wald's.
fn non_monotone_warning(fitted: &FittedModel) -> Option<String> {
    let limits = match fitted.non_monotone_sides()[..] {
        [] => return None,
        [side] => format!("{side} limit"),
        _ => "limits".into(),
    };
    Some(format!(
        "Wald's ordering is not monotone here: one event more or fewer moves the estimate one \
         way and Wald's {limits} the other way. The profile {limits} may do the same. Use \
         --statistic likelihood-ratio."
    ))
}
