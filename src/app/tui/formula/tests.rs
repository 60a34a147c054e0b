//! Tests of the formula's text for each kind of recursion.

use super::{Form, Formula, Piece};
use crate::app::figure::{Look, Marker};
use crate::app::tui::App;
use crate::app::tui::state::Control;
use crate::experiment::settings::{Key, RunSet, Settings};
use crate::problem::CATALOGUE;

/// The screen's state for the built-in `problem` with the `assignments` of settings. The bowl
/// has the offset of the opening screen, unless the assignments give another.
fn app(problem: &str, assignments: &str) -> App {
    let offset = if problem == "bowl" { "offset=4" } else { "" };
    let settings = Settings::builtin(problem, &format!("{offset} {assignments}")).unwrap();
    App::new(RunSet::new(settings).unwrap(), Look::default())
}

/// The text of `formula`, with its controls in brackets and a bar between its clauses.
fn text(formula: &Formula) -> String {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => text.clone(),
        Piece::Control { name, value, .. } => format!("[{}]", format!("{name} {value}").trim()),
    };
    let clauses = formula.clauses.iter();
    let clauses: Vec<String> = clauses
        .map(|clause| clause.iter().map(piece).collect())
        .collect();
    clauses.join(" | ")
}

#[test]
fn the_default_run_has_five_forms() {
    let app = app("bowl", "");
    for (form, expected) in [
        (
            Form::Bare,
            "θ ← θ − ψ·[a 1.50]/(4+n^[γ 1.00]) | [m 5] chains [δ 0.05]",
        ),
        (
            Form::Tight,
            "θ ← θ − ψ·[a 1.50]/(4+n^[γ 1.00]) | [m 5] chains, miss rate [δ 0.05]",
        ),
        (
            Form::Short,
            "θ ← θ − ψ·[a 1.50]/(4 + n^[γ 1.00]) | region: [m 5] chains, miss rate [δ 0.05]",
        ),
        (
            Form::Long,
            "θₙ₊₁ = θₙ − aₙψₙ | step size aₙ = [a 1.50] / (4 + n^[γ 1.00]) | region from [m 5] \
             chains, level 1 − [δ 0.05]",
        ),
        (
            Form::Full,
            "θₙ₊₁ = θₙ − aₙψₙ, kept in bounds | step size aₙ = [gain a 1.50] / (4 + n^[decay γ \
             1.00]) | confidence region from [m 5] chains, level 1 − [δ 0.05]",
        ),
    ] {
        assert_eq!(text(&Formula::of(&app, &app.controls(), form)), expected);
    }
}

#[test]
fn the_formula_shows_the_recursion_that_is_running() {
    // Each case gives the problem, its settings, a part of the long form, and words that it lacks.
    #[rustfmt::skip]
    let cases = [
        ("bowl", "rule=momentum", "θₙ − aₙvₙ | step size aₙ = [a 0.150]", "aₙψₙ"),
        ("bowl", "rule=momentum momentum=0.5", "[momentum] vₙ = [β 0.5]·vₙ₋₁ + ψₙ", "0.9"),
        ("bowl", "rule=adam", "θₙ − aₙ·mean(ψ)/rms(ψ)", "aₙψₙ"),
        ("bowl", "rule=adam", "[adam] moving mean [β 0.9], rms [memory 0.999]", "vₙ"),
        ("bowl", "rule=newton", "θₙ − aₙ·Ĥ⁻¹ψₙ", "β"),
        ("bowl", "averaging=polyak burn-in=10", "| report the mean θ̄ after n = 10 |", "Σ"),
        ("bowl", "averaging=bather", "θₙ₊₁ = θ̄ₙ − aₙ·Σψ", "after"),
        ("bowl", "gain-rule=adaptive", "a / (4 + n^[γ 1.00]) | a = [a 1.50], then learnt after n = 50", "auto"),
        ("binomial", "gain-rule=garthwaite", "·|θ − 0.600| | region", "learnt"),
        ("binomial", "gain-rule=adaptive", "[a auto] / n^[γ 1.00] | [adaptive] rule sets the step scale a", "fixed"),
        ("bowl", "offset=0", "aₙ = [a 1.50] / n^[γ 1.00] |", "("),
        ("bowl", "gamma=0", "(4 + n^[γ 0.00]), constant", "1.00"),
        ("bowl", "projection=expanding", "aₙψₙ, restarted if out of bounds", "kept"),
        ("bowl", "estimator=central probe=0.2 probe-decay=0.25",
            "ψ: central difference at θ ± [probe 0.2]/n^[ν 0.25]", "horizon"),
        ("bowl", "estimator=forward probe=0.2", "forward difference to θ + [probe 0.2]", "±"),
        ("bowl", "batch=8 batch-growth=0.5", "ψ from [batch 8]·n^[growth 0.5] samples", "probe"),
        ("queue", "horizon=20 horizon-growth=0", "[horizon 20]·n^[growth 0] customers", "ln"),
        ("job", "discount=0.5 horizon=3", "[horizon 3]·ln(n+1) terms", "customers"),
        ("bowl", "step-size=1/sqrt(n)", "aₙ = [step-size 1/sqrt(n)] | region", "[a"),
        ("bowl", "step-size=a/(offset+n)", "| [a 1.50] | offset = 4 |", "γ"),
        ("bowl", "update=theta-step*sign(psi)", "θ ← [update theta-step*sign(psi)] | step = [a 1.50]", "aₙ"),
        ("bowl", "update=theta-k*psi let=k=0.1", "[δ 0.05] | [k 0.1]", "[a"),
        ("bowl", "vary=a=0.5,2", "[a 0.5,2] / (4", "1.50"),
        ("bowl", "vary=offset=0,10", "/ ([offset 0,10] + n^", "(4"),
        ("bowl", "region=plug-in", "region from one chain by plug-in, level 1 − [δ 0.05]", "[m"),
        ("bowl", "region=batch-means averaging=polyak m=8", "from [m 8] batch means", "chains"),
        ("bowl", "region=random-scaling averaging=polyak", "one chain by random scaling", "[m"),
        ("bowl", "chains=1", "n^[γ 1.00])", "δ"),
        ("bowl", "chains=4", "region from [m 4] chains", "[m 5"),
        ("td", "", "θₙ₊₁(s) = θₙ(s) − aₙψₙ", "batch"),
        ("q-learning", "", "s: the entry that was just visited", "batch"),
        ("walk", "", "| ψ from 100 samples", "batch"),
    ];
    for (problem, assignments, part, absent) in cases {
        let app = app(problem, assignments);
        let shown = text(&Formula::of(&app, &app.controls(), Form::Long));
        assert!(
            shown.contains(part) && !shown.contains(absent),
            "{assignments}: {shown}"
        );
    }
}

#[test]
fn a_setting_that_is_not_offered_is_a_plain_number() {
    let only_a = [Control::Setting(Key::A)];
    for (assignments, offered, update) in [
        ("", &only_a[..], "θ ← θ − ψ·[a 1.50]/(4 + n)"),
        ("gamma=0.7", &[], "θ ← θ − ψ·1.5/(4 + n^0.7)"),
        ("a=0.2 gamma=0 offset=0", &[], "θ ← θ − ψ·0.2"),
    ] {
        let shown = text(&Formula::of(
            &app("bowl", assignments),
            offered,
            Form::Short,
        ));
        assert_eq!(shown, update);
    }
}

#[test]
fn the_formula_follows_the_present_run_of_a_comparison() {
    let mut app = app("bowl", "vary=rule=robbins-monro,momentum");
    app.settings = app.run_set.runs[1].clone();
    let shown = text(&Formula::of(&app, &app.controls(), Form::Short));
    assert!(shown.starts_with("θ ← θ − v·[a "), "{shown}");
    assert_eq!(app.setting(Key::A), app.settings.get(Key::A));
}

#[test]
fn every_form_has_each_control_once_in_one_order_and_can_be_spelt_in_ascii() {
    let variants = [
        "rule=newton",
        "rule=adam",
        "averaging=bather",
        "estimator=spsa",
    ];
    let problems = CATALOGUE.iter().map(|entry| (entry.name, ""));
    for (problem, assignments) in problems.chain(variants.map(|variant| ("bowl", variant))) {
        let mut app = app(problem, assignments);
        app.look.marker = Marker::Ascii;
        let (offered, order) = (app.controls(), app.controls_in_reading_order());
        assert_eq!(order.len(), offered.len(), "{problem}");
        assert!(offered.iter().all(|control| order.contains(control)));
        for form in [Form::Bare, Form::Tight, Form::Long, Form::Full] {
            let formula = Formula::of(&app, &offered, form);
            assert_eq!(formula.controls(), order, "{problem}");
            let spelt = app.look.displayable_text(&text(&formula));
            assert!(!spelt.contains('?'), "{spelt}");
        }
    }
}
