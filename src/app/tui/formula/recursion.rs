//! Writes the clauses of a formula that say how θ moves: the update, the step size, the state of
//! the update rule, the gain rule and the averaging. They follow [`crate::approximation`].

use super::{Form, Writer};
use crate::approximation::{Averaging, GainRule, Projection, Rule};
use crate::experiment::settings::Key;
use crate::text::{digits, with_commas};

impl Writer<'_> {
    /// Writes the whole recursion.
    pub(super) fn recursion(&mut self) {
        if self.run.typed.update.is_some() {
            self.typed_update();
        } else {
            self.update();
            self.rule();
        }
        self.step_parameters();
        self.gain_rule();
        self.average();
    }

    /// Whether the problem supplies the gain through the gain rule, so that the setting a is unused.
    pub(super) fn has_supplied_gain(&self) -> bool {
        self.run.recursion.gain_rule != GainRule::Fixed
            && self.run.description().robust_gain.is_some()
    }

    /// Whether iterates are written with subscripts, as in θₙ₊₁ = θₙ, rather than as θ ← θ.
    fn has_subscripts(&self) -> bool {
        self.form >= Form::Long && !self.is_ascii()
    }

    /// Writes a built-in rule's update, and its step size.
    fn update(&mut self) {
        let recursion = &self.run.recursion;
        let is_bather = recursion.averaging == Averaging::Bather;
        let moves_one_entry =
            self.run.description().is_table && recursion.rule == Rule::RobbinsMonro && !is_bather;
        let (n, next) = if self.has_subscripts() {
            ("ₙ", "ₙ₊₁")
        } else {
            ("", "")
        };
        let becomes = if self.has_subscripts() { "=" } else { "←" };
        let entry = if moves_one_entry { "(s)" } else { "" };
        let origin = if is_bather { "θ̄" } else { "θ" };
        let direction = match recursion.rule {
            _ if is_bather => "Σψ".into(),
            Rule::RobbinsMonro => format!("ψ{n}"),
            Rule::Momentum => format!("v{n}"),
            Rule::Newton => format!("Ĥ⁻¹ψ{n}"),
            Rule::Adam => "mean(ψ)/rms(ψ)".into(),
        };
        self.clause()
            .text(&format!("θ{next}{entry} {becomes} {origin}{n}{entry} − "));
        let is_one_symbol =
            !is_bather && matches!(recursion.rule, Rule::RobbinsMonro | Rule::Momentum);
        if self.form >= Form::Long {
            let times = if is_one_symbol && self.has_subscripts() {
                ""
            } else {
                "·"
            };
            self.text(&format!("aₙ{times}{direction}")).projection();
            self.clause().text("step size aₙ = ").step_size();
        } else if is_one_symbol {
            self.text(&format!("{direction}·")).step_size().projection();
        } else {
            self.text(&format!("({direction})·"))
                .step_size()
                .projection();
        }
    }

    /// Writes the user's own update, and the step size if the update uses it.
    fn typed_update(&mut self) {
        self.clause().text("θ ← ").setting(Key::Update).projection();
        if self.run.typed.update_reads("step") {
            self.clause().text("step = ").step_size();
        }
    }

    /// Says what happens at the bounds. The usual projection is mentioned only in the full form.
    fn projection(&mut self) -> &mut Self {
        match self.run.recursion.projection {
            Projection::Box => self.text_from(Form::Full, ", kept in bounds"),
            Projection::Expanding => self.text(", restarted if out of bounds"),
            Projection::None => self,
        }
    }

    /// Writes the step size a/(offset + n^γ), or the user's own.
    fn step_size(&mut self) -> &mut Self {
        let recursion = &self.run.recursion;
        if let Some(typed) = &self.run.typed.step_size {
            if self.offers(Key::StepSize) {
                self.setting(Key::StepSize);
            } else {
                self.text(&format!("({typed})"));
            }
            if recursion.gain_rule != GainRule::Fixed {
                self.text("·gain/a");
            }
            return self;
        }
        if recursion.gain_rule == GainRule::Fixed
            || (self.has_supplied_gain() && self.offers(Key::A))
        {
            self.setting(Key::A);
        } else {
            self.text("a");
        }
        let over = if self.form >= Form::Long { " / " } else { "/" };
        if recursion.offset != 0.0 || self.offers(Key::Offset) {
            let plus = if self.form >= Form::Short { " + " } else { "+" };
            self.text(over).text("(").setting(Key::Offset).text(plus);
            self.power_of_n().text(")");
        } else if recursion.gamma != 0.0 || self.offers(Key::Gamma) {
            self.text(over).power_of_n();
        }
        if recursion.gamma == 0.0 && recursion.gain_rule == GainRule::Fixed {
            self.text_from(Form::Long, ", constant");
        }
        self
    }

    /// Writes n^γ, or only n if γ is 1 and is not a control.
    fn power_of_n(&mut self) -> &mut Self {
        if self.run.recursion.gamma == 1.0 && !self.offers(Key::Gamma) {
            self.text("n")
        } else {
            self.text("n^").setting(Key::Gamma)
        }
    }

    /// Writes the values of a, γ and the offset where only a typed formula uses them.
    fn step_parameters(&mut self) {
        let typed = &self.run.typed;
        let is_written =
            typed.step_size.is_none() && (typed.update.is_none() || typed.update_reads("step"));
        for key in [Key::A, Key::Gamma, Key::Offset] {
            if is_written || !typed.uses_step_parameter(key) {
                continue;
            }
            self.clause();
            if !self.offers(key) {
                self.text(&format!("{key} = "));
            }
            self.setting(key);
        }
    }

    /// Names the update rule, and defines the symbols that it adds to the update.
    fn rule(&mut self) {
        self.clause();
        match self.run.recursion.rule {
            Rule::RobbinsMonro if self.offers(Key::Rule) => self.setting(Key::Rule),
            Rule::RobbinsMonro => self,
            Rule::Momentum if self.has_subscripts() => {
                self.lead_with(Key::Rule).text("vₙ = ");
                self.setting(Key::Momentum).text("·vₙ₋₁ + ψₙ")
            }
            Rule::Momentum => {
                self.lead_with(Key::Rule).text("first v ← ");
                self.setting(Key::Momentum).text("·v + ψ")
            }
            Rule::Newton => self.lead_with(Key::Rule).text("Ĥ estimates the slope of ψ"),
            Rule::Adam => {
                self.lead_with(Key::Rule).text_from(Form::Long, "moving ");
                self.text("mean ").setting(Key::Momentum);
                self.text(", rms ").setting(Key::Memory)
            }
        };
    }

    /// Says how the gain is chosen, unless it is simply given.
    fn gain_rule(&mut self) {
        let recursion = &self.run.recursion;
        self.clause();
        if recursion.gain_rule == GainRule::Fixed {
            if self.offers(Key::GainRule) {
                self.text("gain ").setting(Key::GainRule);
            }
            return;
        }
        let has_typed_step = self.run.typed.step_size.is_some();
        let is_learnt = recursion.gain_rule == GainRule::Adaptive;
        if is_learnt && self.has_supplied_gain() && self.form < Form::Full {
            // The gain of the first iterations is a detail, which only the full form gives.
            self.lead_with(Key::GainRule);
            self.text("rule sets the step scale a");
            return;
        }
        self.lead_with(Key::GainRule);
        if is_learnt && self.has_supplied_gain() {
            self.text("at first ");
        }
        self.text(if has_typed_step { "gain = " } else { "a = " });
        if let Some(robust) = self.run.description().robust_gain {
            let sign = if robust.from < 0.0 { '+' } else { '−' };
            let [factor, from] = [robust.factor, robust.from.abs()].map(|x| digits(x, 3));
            let space = if self.form >= Form::Short { " " } else { "" };
            self.text(&format!("{factor}·|θ{space}{sign}{space}{from}|"));
        } else {
            self.setting(Key::A);
        }
        if is_learnt {
            self.text(", then learnt");
            let burn_in = with_commas(recursion.gain_burn_in);
            self.text_from(Form::Short, &format!(" after n = {burn_in}"));
        }
    }

    /// Says that the average of the iterates is reported, if it is.
    fn average(&mut self) {
        let recursion = &self.run.recursion;
        if !recursion.is_averaged() {
            return;
        }
        self.clause().lead_with(Key::Averaging);
        self.text("report the mean θ̄");
        if recursion.effective_burn_in() > 0 {
            self.text(" after n = ").setting(Key::BurnIn);
        }
    }
}
