//! Findings: what is wrong with a result, why, and what would help.
//!
//! Both `monro run` and `monro solve` report faults in this form. `experiment::diagnosis`
//! makes the findings about a run, and `solve` makes those about its own answer.

use crate::text::named;

named! {
    /// The reason for a finding. The names appear in JSON output, so they must never change.
    Cause {
        /// The result is poor, and the evidence fits none of the other causes.
        Unknown = "unknown",
        /// The problem returned an error, or the user interrupted the work.
        Failure = "failure",
        /// Some calls of the simulator returned NaN.
        FailedCalls = "failed-calls",
        /// The simulator's output does not depend on its seed in the way that it should.
        SeedIgnored = "seed-ignored",
        /// The noise appears to have no finite variance.
        HeavyTails = "heavy-tails",
        /// The iterates are on a bound of the box, or crowd against one.
        Bound = "bound",

        /// The equations have several roots, or no sign is clearly right for them.
        AmbiguousRoot = "ambiguous-root",
        /// The iterates grow without limit.
        Divergence = "divergence",
        /// The step size is too large for the curvature, so each step jumps past the optimum.
        Overshoot = "overshoot",
        /// The gradient estimate is zero at the starting point, so the chains never move.
        FlatStart = "flat-start",
        /// The sampled cost is discontinuous, so its pathwise derivative is biased.
        Jump = "jump",
        /// The chains converge to more than one point.
        SeveralOptima = "several-optima",
        /// A few chains are far from all the others.
        Strays = "strays",
        /// The objective is better at some other point than where the chains converged.
        BetterPoint = "better-point",
        /// The burn-in leaves too few iterates to average.
        BurnIn = "burn-in",
        /// The chosen method cannot form a confidence region.
        NoRegion = "no-region",
        /// A region made from a single chain understates that chain's error.
        RegionMethod = "region-method",
        /// The gain a is below the critical gain, so convergence is slower than the optimal rate.
        SmallGain = "small-gain",
        /// The gain a is so large that the error is several times what the best gain would give.
        LargeGain = "large-gain",
        /// The decay exponent γ is unsuitable, or slowly decaying step sizes are still too large.
        Decay = "decay",
        /// The variance of the gradient estimate grows too fast for the step sizes to average it
        /// out.
        GrowingNoise = "growing-noise",
        /// The mean ODE is unstable, so no gain makes the recursion converge.
        Unstable = "unstable",
        /// The error still depends on the starting point.
        Start = "start",
        /// An error from the early iterations has not yet died away.
        Transient = "transient",
        /// The finite-difference width (the probe) is large enough to bias the answer.
        ProbeBias = "probe-bias",
        /// The finite-difference width (the probe) is so small that noise dominates the error.
        ProbeNoise = "probe-noise",
        /// The batch size or the simulation horizon is small enough to bias the answer.
        EffortBias = "effort-bias",
        /// The problem's nonlinearity biases the average of the iterates.
        AveragingBias = "averaging-bias",
        /// The update rule itself keeps the chains away from the optimum.
        RuleBias = "rule-bias",
        /// The chains found a solution that differs from the one given with `--truth`.
        GivenTruth = "given-truth",
        /// The measured error is well below the theoretical prediction.
        BelowTheory = "below-theory",
        /// Importance sampling increases the variance instead of reducing it.
        Weights = "weights",

        /// `solve` ran out of calls before it could give a confidence interval.
        TooFewCalls = "too-few-calls",
        /// There is neither slope nor curvature in some direction, so no single point is the solution.
        Flat = "flat",
        /// The search for a solution leads out of the box, or away to infinity.
        NoSolution = "no-solution",
        /// Fresh calls did not confirm the interval of `solve`, so it was widened or left open.
        Unconfirmed = "unconfirmed",
        /// The simulator rounds a coordinate, so its output is a step function of that coordinate.
        Rounded = "rounded",
    }
}

/// A change to one setting, which a finding can propose as part of its remedy.
pub(crate) trait Change {
    /// The name of the setting, which is also the name of its command-line flag.
    fn name(&self) -> &'static str;

    /// The proposed value, written as a user would type it.
    fn value_text(&self) -> String;
}

/// A diagnosed fault in a result, or a note about it: the cause, the evidence, and a remedy that is
/// a list of changes of settings, each of type `C`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Finding<C> {
    pub(crate) cause: Cause,
    /// The observations that support the finding, in whole sentences for the user to read.
    pub(crate) evidence: String,
    /// The changes of settings that should help. Empty if no such change is known.
    pub(crate) remedy: Vec<C>,
    /// Whether the finding makes the reported answer doubtful. If not, it is only a note.
    pub(crate) is_warning: bool,
}

impl<C: Change> Finding<C> {
    /// Makes a warning that has no remedy.
    pub(crate) fn new(cause: Cause, evidence: impl Into<String>) -> Self {
        Self {
            cause,
            evidence: evidence.into(),
            remedy: Vec::new(),
            is_warning: true,
        }
    }

    /// Sets the changes of settings that this finding proposes.
    pub(crate) fn with_remedy(self, remedy: impl Into<Vec<C>>) -> Self {
        Self {
            remedy: remedy.into(),
            ..self
        }
    }

    /// Makes this finding a warning if `is_warning` is true, and a note otherwise.
    pub(crate) fn warning_if(self, is_warning: bool) -> Self {
        Self { is_warning, ..self }
    }

    /// The text that the user reads: the evidence, followed by the remedy if there is one.
    pub(crate) fn text(&self) -> String {
        if self.remedy.is_empty() {
            return self.evidence.clone();
        }
        let assignment = |change: &C| format!("{} = {}", change.name(), change.value_text());
        let changes: Vec<String> = self.remedy.iter().map(assignment).collect();
        format!("{} Try {}.", self.evidence, changes.join(", "))
    }
}
