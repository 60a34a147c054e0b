//! Writes the line that says what the formula's symbols and words mean. It stands under the formula
//! while there is only one run, and so no run needs naming.

use ratatui::text::Line;

use crate::app::figure::Ink;
use crate::app::tui::app::App;
use crate::app::tui::state::Control;
use crate::approximation::{Estimator, GainRule, Goal};
use crate::experiment::settings::{Key, Setting, Settings};

/// The blank columns between the explanations of two symbols.
const GAP: &str = "  ";

/// What ψ is in `run`.
fn psi(run: &Settings) -> &'static str {
    let description = run.description();
    match description.goal {
        _ if description.is_table => "ψ: prediction error",
        Goal::Minimise => "ψ: noisy gradient",
        Goal::Maximise => "ψ: noisy gradient, negated",
        Goal::Root => "ψ: noisy residual",
    }
}

/// The meaning of a control that only some problems offer, if it needs one.
fn unusual_control(run: &Settings, control: Control) -> Option<&'static str> {
    match control {
        Control::Setting(Key::Share) => Some("share: of updates made in state 1"),
        Control::Setting(Key::Estimator)
            if run.recursion.estimation.estimator == Estimator::Importance =>
        {
            Some("importance: favours rare outcomes")
        }
        _ => None,
    }
}

/// The meaning of a setting that a finding's remedy changes, if the formula does not name it.
fn remedy_setting(setting: &Setting) -> Option<&'static str> {
    match setting.key() {
        Key::Offset => Some("offset: added to n^γ"),
        Key::Steps => Some("steps: the last n"),
        _ => None,
    }
}

/// As many of the meanings as fit in `room` columns. The controls come first, since the formula
/// alone does not say what they do.
pub(super) fn line(app: &App, room: usize) -> Line<'static> {
    let run = &app.settings;
    let controls = app.controls();
    let unusual: Vec<&str> = controls
        .iter()
        .filter_map(|&control| unusual_control(run, control))
        .collect();
    let offers = |key| controls.contains(&Control::Setting(key));
    let offers_gain = offers(Key::A) && run.recursion.gain_rule == GainRule::Fixed;
    // Beside an unusual control, a and γ must share one meaning to fit in 80 columns.
    let is_crowded = offers_gain && offers(Key::Gamma) && !unusual.is_empty();
    let has_estimand = app
        .snapshot
        .iter()
        .any(|now| now.supplement.estimand.is_some());
    let delta = if has_estimand {
        "δ: chance of missing μ"
    } else {
        "δ: chance of missing θ*"
    };
    let usual = [
        is_crowded.then_some("a, γ: step size and decay"),
        (offers_gain && !is_crowded).then_some("gain a: step scale"),
        (offers(Key::Gamma) && !is_crowded).then_some("γ: how steps shrink"),
        Some("chain: one run"),
        (has_estimand && offers(Key::M)).then_some("m: for θ*, not for μ"),
        Some(psi(run)),
        offers(Key::Delta).then_some(delta),
    ];
    let finding = app.snapshot.iter().filter_map(|now| now.findings.first());
    let remedy = finding.flat_map(|finding| &finding.remedy);
    let meanings = unusual
        .into_iter()
        .chain(usual.into_iter().flatten())
        .chain(remedy.filter_map(remedy_setting))
        .chain(["n: the steps taken"]);
    let mut line = Line::default();
    for meaning in meanings {
        let gap = if line.spans.is_empty() { "" } else { GAP };
        let (symbol, words) = meaning.split_once(':').unwrap_or((meaning, ""));
        let spans = [
            app.look.span(&format!("{gap}{symbol}:"), Ink::Text),
            app.look.span(words, Ink::Dim),
        ];
        if line.width() + spans[0].width() + spans[1].width() <= room {
            line.extend(spans);
        }
    }
    line
}
