//! The situation in plain words: the regime, the rate, and what to try if something is wrong.

use super::basis::Provenance;
use super::{RegionMethod, Snapshot};
use crate::approximation::{Estimator, GainRule, Projection};
use crate::inference::Share;
use crate::text::{digits, exact, grouped, percent, rounded};
use crate::theory::{Breach, Exponents, Regime, Theory};

/// An exponent of the RMSE for an exponent of the MSE, with a true minus sign.
pub(crate) fn slope(kappa: f64) -> String {
    format!("{:+.2}", -kappa / 2.0).replace('-', "−").replace("−0.00", "0.00").replace("+0.00", "0.00")
}

/// `0.948 ± 0.014`, at two standard errors.
pub(crate) fn coverage(share: Share) -> String {
    format!("{:.3} ± {:.3}", share.value, 2.0 * share.standard_error())
}

impl Snapshot {
    /// One or two sentences for under the controls, and whether they warn.
    pub(crate) fn reading(&self) -> (String, bool) {
        match self.warnings().into_iter().next() {
            Some(warning) => (warning, true),
            None if self.now().control.is_some() => (self.control_sentence().unwrap_or_default(), false),
            None => {
                let is_sound = self
                    .theory
                    .as_ref()
                    .is_none_or(|theory| matches!(theory.regime, Regime::Noise | Regime::Balanced));
                (format!("{} {}", self.regime_sentence(), self.coverage_sentence()), !is_sound)
            }
        }
    }

    /// What makes the run's answer doubtful, the gravest first.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let (settings, now) = (&self.settings, self.now());
        let regime = self.theory.as_ref().map(|theory| theory.regime);
        let is_small = regime == Some(Regime::SmallGain)
            || (regime == Some(Regime::Outside(Breach::Unstable)) && now.n >= 32);
        let is_stuck = now.n >= 16
            && now.errors.rmse() != Some(0.0)
            && self.experiment.paths.iter().all(|path| path.iter().all(|point| *point == path[0]));
        let misled = self.basis.orders.fixed_bias;
        let no_region = self.without_region > 0
            && settings.region == RegionMethod::PlugIn
            && self.experiment.region.is_none();
        let warnings = [
            self.failure.as_ref().map(|failure| format!("Stopped at n = {}: {failure}", grouped(now.n))),
            self.divergence(),
            misled.then(|| {
                "The cost jumps, and ipa sees only its flat parts, so the chains go to the wrong point. Try central, or lr.".into()
            }),
            (is_stuck && self.active_bound.is_none()).then(|| "The chains have never moved: the gradient is zero where they start. Try other starts.".into()),
            self.experiment.clusters.as_ref().map(|sides| {
                let one = sides.iter().filter(|&&side| side).count();
                let advice = "so the region means nothing. Start near each and compare their values";
                format!("The {} end points form two clusters, of {one} and {}: there may be several optima, {advice}.", sides.len(), sides.len() - one)
            }),
            self.active_bound.map(|bound| {
                let (name, share) = (&settings.description().coordinates[bound.coordinate], percent(rounded(bound.share, 2)));
                let wall = exact(rounded(bound.value, 6));
                format!("{share} of the chains stand on the bound {name} = {wall}. The optimum is at or beyond it, or the steps are too long.")
            }),
            (no_region && now.n >= 16).then(|| {
                let count = grouped(self.without_region as u64);
                format!("No plug-in region: the estimated aH − ½I is not positive definite in {count} chains, which count as misses. Raise a.")
            }),
            (is_small && now.control.is_none()).then(|| self.regime_sentence()),
            now.weights.filter(|_| now.n >= 256).and_then(|weights| weights.warning()),
        ];
        warnings.into_iter().flatten().collect()
    }

    fn divergence(&self) -> Option<String> {
        let (settings, errors) = (&self.settings, &self.now().errors);
        let remedy = match settings.recipe.projection {
            Projection::None => "Lower a, add an offset, or use projection box or expanding.",
            _ => "Lower a, or add an offset.",
        };
        let overshoot = self.theory.as_ref().map_or(0.0, |theory| {
            self.now().gain * settings.recipe.step(self.now().n).decay * theory.slopes[1]
        });
        if errors.diverged > 0 {
            Some(format!(
                "{} of {} chains have diverged, and count as misses. {remedy}",
                grouped(errors.diverged as u64),
                grouped(settings.chains)
            ))
        } else if errors.size() > 100.0 * settings.description().bounds.diameter() {
            Some(format!("The chains have blown up, to an error of {}. {remedy}", digits(errors.size(), 2)))
        } else if overshoot > 2.0 && self.now().n >= 32 && self.now().control.is_none() {
            Some(format!(
                "The step times the curvature is {}, above 2, so every step overshoots. {remedy}",
                digits(overshoot, 3)
            ))
        } else {
            None
        }
    }

    /// Which regime holds, with the predicted and the measured rate.
    pub(crate) fn regime_sentence(&self) -> String {
        let Some(theory) = &self.theory else { return "The slope is not yet estimated.".into() };
        let (recipe, quantity) =
            (&self.settings.recipe, if self.optimum().is_some() { "RMSE" } else { "spread" });
        let measured =
            self.measured.kappa.map_or(String::new(), |rate| format!(" (measured {})", slope(rate.value)));
        let falls = format!("like n^{}{measured}", slope(theory.kappa.unwrap_or(0.0)));
        let estimated = if self.basis.provenance == Provenance::EstimatedFromRun { "Estimated " } else { "" };
        let product = format!(
            "{estimated}aλ = {}",
            digits(theory.gain * theory.slopes[0], if theory.gain * theory.slopes[0] < 1.0 { 2 } else { 3 })
        );
        let cliff = if theory.cliff == 0.5 { "½".into() } else { exact(rounded(theory.cliff, 2)) };
        match theory.regime {
            Regime::Noise if recipe.is_averaged() && recipe.gamma < 1.0 => {
                format!("Averaging forgives the gain: {quantity} falls {falls}.")
            }
            Regime::Noise if recipe.gamma < 1.0 => {
                format!("With γ below 1 any gain works, but {quantity} falls only {falls}.")
            }
            Regime::Noise if theory.exponents.beta.is_finite() => {
                format!("The bias fades faster than the noise, so {quantity} falls {falls}.")
            }
            Regime::Noise if recipe.gain_rule == GainRule::Adaptive => {
                format!("Each chain learns its gain, and {quantity} falls {falls}.")
            }
            Regime::Noise => format!("{product} is above {cliff}, so {quantity} falls {falls}."),
            Regime::SmallGain => {
                let best = theory.best_gain.map_or("a larger a".into(), |a| format!("a = {}", digits(a, 3)));
                let below =
                    if theory.gain * theory.slopes[0] < 0.995 * theory.cliff { "below" } else { "only at" };
                format!(
                    "{product} is {below} {cliff}: the gain is too small, so {quantity} falls only {falls}. Try {best}, averaging or adaptive."
                )
            }
            Regime::Balanced => {
                format!("Bias keeps pace with noise, so regions sit off centre. RMSE falls {falls}.")
            }
            Regime::Bias if theory.kappa == Some(0.0) => {
                format!("A fixed bias holds the chains off the optimum. {}", self.bias_remedy(theory))
            }
            Regime::Bias => format!("Bias outlasts noise: RMSE falls {falls}. {}", self.bias_remedy(theory)),
            Regime::Outside(breach) => {
                format!("{}{}.", explain(breach), measured.replace("measured", "slope"))
            }
        }
    }

    /// L'Ecuyer and Yin's exponents, where there is more to them than the step's.
    pub(crate) fn exponents_sentence(&self) -> Option<String> {
        let theory = self.theory.as_ref()?;
        let (Exponents { beta, variance, work }, kappa, eta) =
            (theory.exponents, theory.kappa?, theory.eta()?);
        let power = |exponent: f64| exact(rounded(exponent + 0.0, 2)).replace('-', "−");
        let bias = if beta.is_finite() { format!("Bias n^{}", power(-beta)) } else { "No bias".into() };
        let [variance, work, kappa, eta] = [-variance, work, kappa, eta].map(power);
        (beta.is_finite() || theory.exponents.work != 0.0)
            .then(|| format!("{bias}, variance n^{variance}, work a step n^{work}: κ = {kappa}, η = {eta}."))
    }

    fn bias_remedy(&self, theory: &Theory) -> &'static str {
        let (orders, recipe) = (self.basis.orders, &self.settings.recipe);
        match () {
            () if orders.fixed_bias => "Use another estimator.",
            () if orders.bias_exponents(recipe)[0] <= theory.exponents.beta => "Raise probe-decay.",
            () if orders.batch_bias => "Raise batch-growth.",
            () if orders.discount_bias.is_some() => "Raise horizon.",
            () => "Raise horizon-growth.",
        }
    }

    pub(crate) fn coverage_sentence(&self) -> String {
        let (settings, now) = (&self.settings, self.now());
        let Some(share) = now.verdict.coverage else {
            return "No truth is known, so there is no coverage.".into();
        };
        let each = if settings.region == RegionMethod::RandomScaling && settings.dimension() > 1 {
            " per coordinate"
        } else {
            ""
        };
        let is_balanced = self.theory.as_ref().is_some_and(|theory| theory.regime == Regime::Balanced);
        let advice = match self
            .theory
            .as_ref()
            .filter(|_| is_balanced && share.falls_short_of(1.0 - settings.delta))
        {
            Some(theory) => format!(" {}", self.bias_remedy(theory)),
            None => String::new(),
        };
        let weights = now.weights.filter(|_| settings.recipe.method.estimator == Estimator::Importance);
        let weights = weights.map_or(String::new(), |w| {
            format!(" Mean weight {:.2}, efficiency {}×.", w.mean, digits(w.efficiency, 2))
        });
        format!("Coverage{each} {}.{advice}{weights}", coverage(share))
    }

    /// What the control variate has gained.
    pub(crate) fn control_sentence(&self) -> Option<String> {
        let (walk, (summary, share)) = (self.settings.walk()?, self.now().control?);
        let cut = |variance: f64| digits(walk.naive_variance() / variance, 3);
        let (so_far, now, best) =
            (cut(summary.exact_variance), cut(summary.variance_now), cut(walk.variance(self.optimum()?)));
        Some(format!(
            "The control has cut the variance {so_far}-fold so far, and cuts it {now}-fold now (at best {best}). Coverage of μ {}.",
            coverage(share)
        ))
    }
}

fn explain(breach: Breach) -> &'static str {
    match breach {
        Breach::SlowSteps => "γ ≤ ½ is outside the theory: the steps shrink too slowly to calm the noise",
        Breach::FastSteps => "γ > 1 is outside the theory: the steps have a finite sum, so the chains stall",
        Breach::GrowingNoise => {
            "The noise grows too fast for the theory (2γ + v ≤ 1). Lower probe-decay or horizon-growth"
        }
        Breach::Unstable => "The slope there is flat or pushes the chains away, which is outside the theory",
        Breach::SeveralOptima => "The theory assumes one optimum, and this problem has two",
        Breach::OnBoundary => "The optimum is on a bound, which is outside the theory",
        Breach::EarlyIterates => {
            "The first iterates outweigh the later ones in the average. Turn averaging off"
        }
    }
}
