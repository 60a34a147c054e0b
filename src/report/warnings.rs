//! What makes a run's answer doubtful, and what to try.

use super::Snapshot;
use crate::approximation::{Goal, Projection, Start};
use crate::inference::Interval;
use crate::settings::RegionMethod;
use crate::text::{digits, exact, grouped, percent, point, rounded};
use crate::theory::{Regime, Violation};

impl Snapshot {
    /// The gravest first.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let failure = self
            .failure
            .as_ref()
            .map(|failure| format!("Stopped at n = {}: {failure}", grouped(self.now().n)));
        // Each of these would bring on the ones after it, so only the first is told.
        let causes = [
            Self::divergence,
            Self::ipa_misses_a_jump,
            Self::stuck,
            Self::clustered,
            Self::on_a_bound,
        ];
        let cause = causes.into_iter().find_map(|warning| warning(self));
        let slow = self
            .too_slow()
            .or_else(|| self.unsettled().filter(|_| cause.is_none()));
        let general = [failure, cause, self.without_a_region(), slow]
            .into_iter()
            .flatten();
        general
            .chain(self.supplement.warnings.iter().cloned())
            .collect()
    }

    /// The interval for the optimal value, unless there is reason to doubt that the pool is at the
    /// optimum.
    pub(crate) fn optimal_value(&self) -> Option<Interval> {
        self.experiment
            .value
            .filter(|_| self.now().n >= 32 && self.warnings().is_empty())
    }

    fn divergence(&self) -> Option<String> {
        let settings = &self.settings;
        let now = self.now();
        let remedy = match settings.recursion.projection {
            Projection::None => "Lower a, add an offset, or use projection box or expanding.",
            _ => "Lower a, or add an offset.",
        };
        let overshoot = self.binding_theory().map_or(0.0, |theory| {
            settings.recursion.step(now.n).length(now.gain) * theory.eigenvalues[1]
        });
        if now.errors.diverged > 0 {
            let [diverged, chains] = [now.errors.diverged as u64, settings.chains].map(grouped);
            Some(format!(
                "{diverged} of {chains} chains have diverged, and count as misses. {remedy}"
            ))
        } else if now.errors.size() > 100.0 * settings.description().bounds.diameter() {
            Some(format!(
                "The chains have blown up, to an error of {}. {remedy}",
                digits(now.errors.size(), 2)
            ))
        } else if overshoot > 2.0 && now.n >= 32 {
            Some(format!(
                "The step times the curvature is {}, above 2, so every step overshoots. {remedy}",
                digits(overshoot, 3)
            ))
        } else {
            None
        }
    }

    fn ipa_misses_a_jump(&self) -> Option<String> {
        let words = "The cost jumps, and ipa sees only its flat parts, so the chains go to the \
            wrong point. Try central, or lr.";
        self.ground_truth.orders.fixed_bias.then(|| words.into())
    }

    fn stuck(&self) -> Option<String> {
        let is_still = self
            .experiment
            .paths
            .iter()
            .all(|path| path.iter().all(|point| *point == path[0]));
        (is_still
            && self.now().n >= 16
            && self.now().errors.rmse() != Some(0.0)
            && self.active_bound.is_none())
        .then(|| {
            "The chains have never moved: the gradient is zero where they start. Try other starts."
                .into()
        })
    }

    fn clustered(&self) -> Option<String> {
        let sides = self.experiment.clusters.as_ref()?;
        let m = sides.len();
        let one = sides.iter().filter(|&&side| side).count();
        let advice = "so the region means nothing. Start near each and compare their values";
        Some(format!(
            "The {m} end points form two clusters, of {one} and {}: there may be several optima, \
             {advice}.",
            m - one
        ))
    }

    fn on_a_bound(&self) -> Option<String> {
        let bound = self.active_bound?;
        let description = self.settings.description();
        let [low, high] = description.bounds.0[bound.coordinate];
        let name = &description.coordinates[bound.coordinate];
        let meaning = match self.optimum() {
            Some(optimum)
                if low < optimum[bound.coordinate] && optimum[bound.coordinate] < high =>
            {
                "The truth is inside, so the steps are too long."
            }
            _ if description.goal == Goal::Root => {
                "That is no root. There may be none, or several: try other bounds."
            }
            _ if bound.is_one_of_two => {
                "Others stand on the opposite one: there are several optima, or the steps are \
                 too long."
            }
            _ => "The optimum is at or beyond it, or the steps are too long.",
        };
        Some(format!(
            "{} of the chains stand on the bound {name} = {}. {meaning}",
            percent(rounded(bound.share, 2)),
            exact(rounded(bound.value, 6))
        ))
    }

    fn without_a_region(&self) -> Option<String> {
        let is_plug_in = self.settings.region == RegionMethod::PlugIn;
        let has_none = self.without_region > 0 && self.experiment.region.is_none();
        (is_plug_in && has_none && self.now().n >= 16).then(|| {
            let count = grouped(self.without_region as u64);
            format!(
                "No plug-in region: the estimated aH − ½I is not positive definite in {count} \
                 chains, which count as misses. Raise a."
            )
        })
    }

    fn too_slow(&self) -> Option<String> {
        let is_told = match self.binding_theory()?.regime {
            Regime::SmallGain | Regime::Outside(Violation::HeavyTails) => true,
            Regime::Outside(Violation::Unstable) => self.now().n >= 32,
            _ => false,
        };
        is_told.then(|| self.regime_sentence())
    }

    /// The theory is about large n. This tells when the run is far from it.
    fn unsettled(&self) -> Option<String> {
        let now = self.now();
        let theory = self.binding_theory()?;
        let settings = &self.settings;
        let expected = theory
            .rmse(now.n)
            .filter(|&rmse| rmse > 1e-12 * settings.description().bounds.diameter())?;
        let ratio = now.errors.size() / expected;
        let recursion = &settings.recursion;
        if ratio < 4.0 || now.n < 256 || (recursion.is_averaged() && now.n <= 2 * recursion.burn_in)
        {
            return None;
        }
        if settings.truth.is_some()
            && now.errors.spread < 2.0 * expected
            && recursion.start == Start::Uniform
        {
            return Some(format!(
                "The chains agree on {}, which is not the given truth. Check it, or run longer.",
                point(&now.errors.mean, 3)
            ));
        }
        let is_steep = theory.eigenvalues[1] > 300.0 * theory.eigenvalues[0];
        let remedy = match (is_steep, settings.source.is_unsolved()) {
            (true, _) => "the valley is narrow. Give the coordinates similar scales, or run longer",
            (false, true) => {
                "the chains have not settled, or sit at several optima. Run longer, or narrow \
                 the bounds"
            }
            (false, false) => "the start is not yet forgotten",
        };
        let quantity = if self.optimum().is_some() {
            "RMSE"
        } else {
            "The spread"
        };
        Some(format!(
            "{quantity} is {} times what theory expects at this n: {remedy}.",
            exact(rounded(ratio, 2))
        ))
    }
}
