//! The pilot run, which chooses the settings that a user's problem comes without.
//!
//! One search by [`crate::solve`] locates the optimum and measures the problem's length scales there.
//! The coordinates' units and the probe (finite-difference width) follow from those scales. The gain
//! and the offset are then chosen in [`gain`], by short trials of the recursion itself.

mod gain;

pub(crate) use gain::TARGET_GAIN_TIMES_EIGENVALUE;

use crate::approximation::{Gate, Scale, Start};
use crate::error::Result;
use crate::experiment::settings::{Key, Setting, Settings};
use crate::solve::{self, Answer, Scales, Task};
use crate::text::{format_round_trip, rounded};

/// The simulator calls allowed for the preliminary search for the optimum, before adding
/// [`CALLS_PER_COORDINATE`] for each coordinate. Empirical.
const BASE_CALLS: u64 = 4000;
/// The simulator calls that each coordinate adds to the preliminary search for the optimum. Empirical.
const CALLS_PER_COORDINATE: u64 = 2000;
/// The coordinates are rescaled if the greatest curvature along one, at the optimum, is at least this
/// many times the least. Empirical.
const UNEQUAL_CURVATURES: f64 = 20.0;
/// The least and the largest unit (scale factor) of a coordinate that the setting `scale` allows.
const UNIT_LIMITS: [f64; 2] = [1e-15, 1e15];
/// The floor on the relative bias (width/size)^order of a default run's last finite difference, below
/// which rounding errors would dominate. The size is the optimum's largest absolute coordinate, raised
/// to at least 1 and then capped at the narrowest range of any coordinate.
const LEAST_RELATIVE_BIAS: f64 = 1e-8;
/// A run's first finite-difference width may be this many times one whose bias is a standard error of
/// the preliminary search. The width shrinks during the run, so its bias ends far below the run's noise.
/// Empirical.
const PROBE_MARGIN: f64 = 2.0;
/// The most that the default finite-difference width is divided by in a run without common random
/// numbers, where narrower differences are noisier. Empirical.
const MAX_NOISY_NARROWING: f64 = 16.0;

/// Returns `settings` with the gain (step size numerator) and the finite-difference width chosen by a
/// pilot run if they are missing. It may also set the step size offset, the coordinates' scales and the
/// start. The choices do not depend on the run's seed.
pub(crate) fn complete(mut settings: Settings, gate: &Gate) -> Result<Settings> {
    if !(settings.lacks_gain() || settings.lacks_probe()) {
        return Ok(settings);
    }
    let start = match &settings.recursion.start {
        Start::Point(point) if settings.description().bounds.contains(point) => Some(point.clone()),
        _ => None,
    };
    let found = search(
        &settings,
        Task {
            start,
            ..Task::default()
        },
        gate,
    )?;
    let mut notes = Vec::new();
    if let Some(scale) = found
        .scales
        .as_ref()
        .and_then(|scales| units(&settings, scales))
    {
        let scale = Setting::Scale(Some(scale));
        notes.push(format!(
            "The coordinates curve unequally, so they are scaled by {}.",
            scale.text()
        ));
        settings = settings.with([scale])?;
    }
    if let Some(probe) = narrower_probe(&settings, &found) {
        notes.push(format!(
            "The probe was narrowed to {}, so that its bias cannot move the answer.",
            format_round_trip(probe)
        ));
        settings = settings.with([Setting::Probe(probe)])?;
    }
    if settings.lacks_gain() {
        let choice = gain::choose(&settings, &found, gate)?;
        let steps = choice
            .recursion
            .clone()
            .under_rule_of(&settings.recursion, &*settings.problem);
        let [a, offset] = [steps.a, steps.offset].map(format_round_trip);
        let mut note = format!("A pilot run picked a = {a} with offset = {offset}.");
        let mut picked = vec![Setting::A(steps.a), Setting::Offset(steps.offset)];
        if choice.recursion.start != settings.recursion.start {
            let start = Setting::Start(choice.recursion.start.clone());
            note += &format!(
                " No one gain brought chains in from all over the box, so they start at {}.",
                start.text()
            );
            picked.push(start);
        }
        notes.insert(0, note);
        settings = settings.with(picked)?;
        settings.pilot_step_sizes = Some(choice.recursion);
    }
    settings.pilot_note = (!notes.is_empty()).then(|| notes.join(" "));
    Ok(settings)
}

/// Locates the optimum of the problem in `settings`. `task` gives the start, and whether to scan the
/// whole bounded region. If the problem has no simulator of single points, returns its known optimum or,
/// if there is none, the middle of the bounds.
fn search(settings: &Settings, task: Task, gate: &Gate) -> Result<Answer> {
    let Some(simulator) = settings.simulator() else {
        let truth = settings.problem.clone().truth(gate)?;
        return Ok(Answer {
            estimate: truth.map_or_else(
                || settings.description().bounds.middle(),
                |truth| truth.optimum,
            ),
            ..Answer::default()
        });
    };
    let task = Task {
        calls: simulator.calls.made()
            + BASE_CALLS
            + CALLS_PER_COORDINATE * settings.dimension() as u64,
        seed_bits: settings.parameters.seed_bits,
        uses_values_only: settings.recursion.estimation.estimator.is_difference(),
        ..task
    };
    let answer = solve::solve(simulator, &task, gate, &mut |_| {})?;
    answer.stopped_by.clone().map_or(Ok(answer), Err)
}

/// Coordinate units, inversely proportional to the square root of each coordinate's curvature, so that
/// one gain and one finite-difference width suit them all. `None` if the curvatures are unknown or
/// alike, the problem is preconditioned or has a gain, or the user set the units or the width.
///
/// The narrowest range of any coordinate is the same in the new units, so the default width still fits.
fn units(settings: &Settings, scales: &Scales) -> Option<Scale> {
    let description = settings.description();
    let is_given = [Key::Scale, Key::Probe]
        .into_iter()
        .any(|key| settings.overrides.has(key));
    let curvatures = scales.curvatures.as_ref()?;
    let [least, greatest] =
        [f64::min, f64::max].map(|pick| curvatures.iter().copied().fold(f64::NAN, pick));
    if is_given
        || !settings.lacks_gain()
        || description.is_preconditioned
        || greatest < UNEQUAL_CURVATURES * least
    {
        return None;
    }
    let widths = description
        .bounds
        .widths()
        .zip(curvatures)
        .map(|(width, h)| width * h.sqrt());
    let factor = widths.fold(f64::INFINITY, f64::min) / description.bounds.least_width();
    let unit = |h: &f64| rounded((factor / h.sqrt()).clamp(UNIT_LIMITS[0], UNIT_LIMITS[1]), 2);
    Scale::new(&curvatures.iter().map(unit).collect::<Vec<_>>())
}

/// A finite-difference width with negligible bias at the optimum in `found`, as far as rounding and
/// noise allow. `None` unless `settings` lacks a width, `found` has measured scales, and the result is
/// narrower than the default.
fn narrower_probe(settings: &Settings, found: &Answer) -> Option<f64> {
    let scales = found.scales.as_ref().filter(|_| settings.lacks_probe())?;
    let recursion = &settings.recursion;
    let description = settings.description();
    // A forward difference has a bias of the first order, even on a quadratic.
    let order = settings.orders().probe_bias.unwrap_or(1.0);
    let widths = if order > 1.0 {
        &scales.unbiased_widths
    } else {
        &scales.probes
    };
    let in_units = widths
        .iter()
        .enumerate()
        .map(|(j, width)| PROBE_MARGIN * width / recursion.estimation.unit(j));
    // Without noise, no bias is small enough.
    let wanted = in_units.fold(if scales.is_noisy { f64::INFINITY } else { 0.0 }, f64::min);

    let size = found
        .estimate
        .iter()
        .fold(1.0, |size: f64, x| size.max(x.abs()))
        .min(description.bounds.least_width());
    let last_step = settings.problem.defaults(recursion.estimation).steps;
    let shrinkage = recursion.step(last_step).probe / recursion.step(1).probe;
    let mut least = size * LEAST_RELATIVE_BIAS.powf(order.recip()) / shrinkage;
    if !recursion.estimation.crn {
        least = least.max(recursion.probe / MAX_NOISY_NARROWING);
    }
    Some(rounded(wanted.max(least), 2)).filter(|&probe| probe < recursion.probe)
}
