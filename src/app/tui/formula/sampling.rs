//! Writes the clauses of a formula that say what is sampled: the chains behind a confidence region,
//! and the simulations behind the estimate ψ.

use super::{Form, Writer};
use crate::approximation::Estimator;
use crate::experiment::settings::{Key, RegionMethod};

impl Writer<'_> {
    /// Says how a confidence region is made, and at what level. Writes nothing for a run that can
    /// have no region, or on a lesson page that offers no control of the region.
    pub(super) fn region(&mut self) {
        let run = self.run;
        if !run.can_have_region() || !(self.offers(Key::M) || self.offers(Key::Delta)) {
            return;
        }
        self.clause();
        let lead = match self.form {
            Form::Full => "confidence region from ",
            Form::Long => "region from ",
            Form::Short => "region: ",
            Form::Tight | Form::Bare => "",
        };
        self.text(lead);
        match run.region {
            RegionMethod::Replications => self.setting(Key::M).text(" chains"),
            RegionMethod::BatchMeans => self.setting(Key::M).text(" batch means"),
            RegionMethod::PlugIn => self.text_from(Form::Long, "one chain by ").text("plug-in"),
            RegionMethod::RandomScaling => {
                self.text_from(Form::Long, "one chain by ");
                self.text("random scaling")
            }
        };
        self.text(match self.form {
            Form::Full | Form::Long => ", level 1 − ",
            Form::Bare if self.offers(Key::Delta) => " ",
            Form::Short | Form::Tight | Form::Bare => ", miss rate ",
        });
        self.setting(Key::Delta);
    }

    /// Says how ψ is estimated, and from how much simulation, unless it is one plain sample.
    pub(super) fn psi(&mut self) {
        let run = self.run;
        if run.description().is_table {
            self.clause();
            self.text_from(Form::Short, "s: the entry that was just visited");
        }
        self.estimator();
        let recursion = &run.recursion;
        let has_batch =
            self.offers(Key::Batch) || recursion.batch > 1.0 || recursion.batch_growth > 0.0;
        if has_batch {
            let unit = if recursion.estimation.estimator.uses_cycles() {
                " busy cycles"
            } else {
                " samples"
            };
            self.clause().text_from(Form::Tight, "ψ from ");
            self.growing_count(Key::Batch, Key::BatchGrowth);
            self.text_from(Form::Tight, unit);
        }
        if run.applies(Key::Horizon) {
            let lead = if has_batch { "each of " } else { "ψ from " };
            self.clause().text_from(Form::Tight, lead);
            if recursion.estimation.discount.is_some() {
                self.setting(Key::Horizon).text("·ln(n+1)");
                self.text_from(Form::Tight, " terms");
            } else {
                self.growing_count(Key::Horizon, Key::HorizonGrowth);
                self.text_from(Form::Tight, " customers");
            }
        }
    }

    /// Names the estimator of ψ unless it is the problem's first, and gives the points at which a finite
    /// difference is taken.
    fn estimator(&mut self) {
        let run = self.run;
        let estimation = run.recursion.estimation;
        let estimators = &run.description().estimators;
        let is_worth_naming = estimators.first() != Some(&estimation.estimator);
        self.clause();
        if estimation.estimator == Estimator::Importance {
            self.text_from(Form::Tight, "noisy ψ by ")
                .setting(Key::Estimator);
            self.text_from(Form::Tight, " sampling");
        } else if is_worth_naming
            || self.offers(Key::Estimator)
            || estimation.estimator.is_difference()
        {
            self.text_from(Form::Tight, "ψ: ").setting(Key::Estimator);
        }
        if estimation.estimator.is_difference() {
            self.text_from(Form::Long, " difference");
            self.text(match estimation.estimator {
                Estimator::Forward if self.form == Form::Bare => " + ",
                Estimator::Forward => " to θ + ",
                _ if self.form == Form::Bare => " ± ",
                _ => " at θ ± ",
            });
            self.setting(Key::Probe)
                .text("/n^")
                .setting(Key::ProbeDecay);
            if estimation.crn {
                self.text_from(Form::Long, ", common noise");
            }
        }
        if estimation.scale.is_some() {
            self.clause().text_from(Form::Tight, "ψ is rescaled");
        }
    }

    /// Writes the count `constant` · n^`growth`, which is rounded up. A factor that is 1 is left out,
    /// unless it is a control.
    fn growing_count(&mut self, constant: Key, growth: Key) {
        let is_worth_writing =
            |key: Key, neutral: &str| self.offers(key) || self.run.get(key).text() != neutral;
        let has_growth = is_worth_writing(growth, "0");
        if !has_growth || is_worth_writing(constant, "1") {
            self.setting(constant)
                .text(if has_growth { "·" } else { "" });
        }
        if has_growth {
            let name = if self.form >= Form::Short {
                "growth"
            } else {
                ""
            };
            self.text("n^").named_setting(growth, name);
        }
    }
}
