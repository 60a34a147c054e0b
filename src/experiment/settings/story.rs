//! Describes the problem of a run in plain words. A built-in problem brings its own [`Story`], and
//! this file composes one for a user's problem.

use super::{Settings, Source};
use crate::approximation::Goal;
use crate::problem::Story;
use crate::problem::user::{Formula, FormulaRole};
use crate::text::Named;
use crate::text::{excerpt, printable};

impl Settings {
    /// What θ is, what is minimised or solved, and where the noise comes from. Any text from the
    /// user is safe to print, but a headline may be too long for the screen.
    pub(crate) fn story(&self) -> Story<String> {
        let theta = match &self.description().coordinates[..] {
            [name] => format!("θ is the number {name}."),
            names => format!("θ is the point ({}).", names.join(", ")),
        };
        let (headline, aim, noise) = match &self.source {
            Source::Builtin(entry) => return entry.story.for_side(self.parameters.side.name()),
            Source::Formula(formula) => formula_story(formula),
            Source::Command { program, .. } => simulator_story(self, &excerpt(&program.text())),
            Source::Rust(_) => simulator_story(self, "your simulation"),
            Source::Chain { .. } => (
                "tune θ to cancel noise in a simulated mean μ".into(),
                "The mean cost μ of your Markov chain is estimated by simulation. θ shapes a \
                 control variate, a correction with mean zero, and the aim is to minimise the \
                 variance of the corrected cost."
                    .into(),
                "The gradient ψ of the variance is estimated from a batch of simulated paths."
                    .into(),
            ),
            Source::Table { data, .. } => (
                format!("find a confidence limit θ for {}", excerpt(data.term())),
                "The aim is a profile confidence limit for that coefficient of your logistic \
                 regression. This is the root of an equation, not a minimum."
                    .into(),
                "ψ compares the tail probability that is wanted with an estimate of the actual one \
                 from a simulated table of data."
                    .into(),
            ),
        };
        Story {
            long_headline: headline.clone(),
            headline,
            theta: printable(&theta),
            aim,
            noise,
        }
    }
}

/// The headline, the aim and the source of noise of a problem that the user typed.
fn formula_story(formula: &Formula) -> (String, String, String) {
    let text = printable(&formula.expressions.join(", "));
    let (headline, aim, psi) = match formula.role {
        FormulaRole::Minimise | FormulaRole::Maximise => (
            format!("{} {text}", formula.role),
            format!("The aim is to {} the mean of {text}.", formula.role),
            if formula.role == FormulaRole::Minimise {
                "ψ estimates the gradient of that mean"
            } else {
                "ψ estimates the negated gradient of that mean"
            },
        ),
        FormulaRole::Root => (
            format!("solve 0 = {text}"),
            format!("The aim is to find where the mean of {text} is zero."),
            "ψ is a sample of it, turned if necessary so that the steps lead towards the root",
        ),
        FormulaRole::Psi => (
            format!("step against ψ = {text}"),
            format!(
                "Each step moves θ against ψ = {text}, which can settle where its mean is zero."
            ),
            "ψ is used exactly as you typed it",
        ),
    };
    let source = match &formula.table {
        Some(table) => format!(
            "Each sample reads one of the {} rows of your table.",
            table.row_count()
        ),
        None => "Any noise comes from the formula's random draws.".into(),
    };
    (headline, aim, format!("{psi}. {source}"))
}

/// The headline, the aim and the source of noise of the user's simulator, which is called `name`.
fn simulator_story(settings: &Settings, name: &str) -> (String, String, String) {
    let verb = match settings.description().goal {
        Goal::Minimise => "minimise",
        Goal::Maximise => "maximise",
        Goal::Root => "find a zero of",
    };
    (
        format!("{verb} {name}"),
        format!("The aim is to {verb} the mean output of {name}."),
        "ψ is estimated from calls of the simulator, each with its own random seed.".into(),
    )
}
