//! What each built-in problem is about, in words for someone who has not met it. The lab shows a
//! problem's [`Story`] in its header and in its help.

/// A problem in plain words. The text is fixed for a built-in problem, and is composed for a user's
/// own.
#[derive(Clone, Debug)]
pub(crate) struct Story<Text = &'static str> {
    /// What is being done, in at most 58 characters for a built-in problem. It starts with a
    /// lower-case verb, and has no full stop.
    pub(crate) headline: Text,
    /// A fuller form of the headline, in at most 90 characters for a built-in problem.
    pub(crate) long_headline: Text,
    /// Sentences that say what θ is.
    pub(crate) theta: Text,
    /// Sentences that say what is minimised or solved.
    pub(crate) aim: Text,
    /// Sentences that say what ψ is, and where its noise comes from.
    pub(crate) noise: Text,
}

impl Story {
    /// A copy of the story that owns its text. `side` replaces the placeholder `{side}` in the
    /// headlines of a problem that seeks an upper or a lower limit.
    pub(crate) fn for_side(&self, side: &str) -> Story<String> {
        Story {
            headline: self.headline.replace("{side}", side),
            long_headline: self.long_headline.replace("{side}", side),
            theta: self.theta.into(),
            aim: self.aim.into(),
            noise: self.noise.into(),
        }
    }
}

pub(super) const BOWL: Story = Story {
    headline: "minimise a quadratic from noisy gradients ψ",
    long_headline: "find the lowest point θ of a quadratic bowl, from noisy gradients ψ",
    theta: "θ = (θ₁, θ₂) is a point in the plane.",
    aim: "The aim is to minimise a quadratic function, which is shaped like a tilted bowl. \
        Its lowest point is the optimum θ* = (1, −1).",
    noise: "The gradient is never seen exactly. Each observation ψ is the true gradient plus \
        normal noise.",
};

pub(super) const WELLS: Story = Story {
    headline: "minimise a function of θ = (x, y) with two valleys",
    long_headline: "find the lower of two valleys in the plane θ = (x, y), from noisy \
        gradients ψ",
    theta: "θ = (x, y) is a point in the plane.",
    aim: "The aim is to minimise (x² − 1)² + 0.3x + y², which has two valleys. The optimum θ* \
        is in the deeper one, at x = −1.04. The other, at x = 0.96, is only a local \
        minimum.",
    noise: "Each observation ψ is the true gradient plus standard normal noise.",
};

pub(super) const QUEUE: Story = Story {
    headline: "minimise a queue's cost over its service time θ",
    long_headline: "pick the service time θ that minimises a queue's delay plus the price of \
        speed",
    theta: "θ is the mean service time of a single server. Customers arrive at random, one in \
        each unit of time on average.",
    aim: "The aim is to minimise a customer's mean time in the system plus 1/θ, which is the \
        price of fast service. The optimum is θ* = 0.5.",
    noise: "The gradient ψ is estimated from a few simulated customers, whose arrival and \
        service times are random (exponential).",
};

pub(super) const QUEUE_RATES: Story = Story {
    headline: "pick a queue's arrival and service rates θ for least cost",
    long_headline: "pick a queue's arrival and service rates (λ, μ) to minimise delay + 1/λ + μ/4",
    theta: "θ = (λ, μ) holds the arrival rate λ and the service rate μ of a queue with one \
        server.",
    aim: "The aim is to minimise a customer's mean time in the system plus 1/λ + μ/4, which \
        are the prices of few customers and of fast service. The optimum is θ* = (2, 4).",
    noise: "The gradient ψ is estimated from a few simulated customers, whose arrival and \
        service times are random (exponential).",
};

pub(super) const QUEUE_DEADLINE: Story = Story {
    headline: "pick a service time θ to minimise late fines + 1/θ",
    long_headline: "pick the service time θ that minimises a queue's late fines plus price of \
        speed",
    theta: "θ is the mean service time of a single server. Customers arrive at random, one in \
        each unit of time on average.",
    aim: "A customer who spends more than one unit of time in the system costs a fine of e = \
        2.72. The aim is to minimise the mean fine plus 1/θ, which is the price of fast \
        service. The optimum is θ* = 0.5.",
    noise: "The gradient ψ is estimated from a few simulated customers, whose arrival and \
        service times are random (exponential). The fine jumps as θ changes, which makes \
        its gradient hard to estimate.",
};

pub(super) const JOB: Story = Story {
    headline: "pick a job's mean duration θ to minimise its cost",
    long_headline: "pick a job's mean duration θ to minimise its random duration plus the \
        price 1/θ",
    theta: "θ is the mean duration of a job.",
    aim: "The aim is to minimise the job's mean duration θ plus 1/θ, which is the price of \
        speed. The optimum is θ* = 1.",
    noise: "The gradient ψ is estimated from simulated jobs, whose durations are random \
        (exponential).",
};

pub(super) const JOB_DEADLINE: Story = Story {
    headline: "pick a job's mean duration θ to minimise late fines + 1/θ",
    long_headline: "pick a job's mean duration θ to minimise the fine for a late job plus the \
        price 1/θ",
    theta: "θ is the mean duration of a job.",
    aim: "A job that takes more than one unit of time costs a fine of e = 2.72. The aim is to \
        minimise the mean fine plus 1/θ, which is the price of speed. The optimum is θ* = \
        1.",
    noise: "The gradient ψ is estimated from simulated jobs, whose durations are random \
        (exponential). The fine jumps as θ changes, which makes its gradient hard to \
        estimate.",
};

pub(super) const BINOMIAL: Story = Story {
    headline: "find an upper confidence limit θ for a proportion",
    long_headline: "find an upper confidence limit θ for a binomial proportion, by simulation",
    theta: "θ is the chance of success in one trial. Some successes have been observed in a \
        number of trials: by default, 60 in 100.",
    aim: "The aim is the exact upper confidence limit θ*, at which so few successes would \
        have only a small tail probability: by default, 0.005. This is the root of an \
        equation, not a minimum.",
    noise: "ψ is the tail probability that is wanted, minus an estimate of the actual one \
        from a simulated set of trials.",
};

pub(super) const BABIES: Story = Story {
    headline: "find the {side} confidence limit θ of a treatment's effect",
    long_headline: "find the {side} confidence limit θ for how much rocking helps to calm a \
        crying baby",
    theta: "θ is the effect of rocking on whether a baby stops crying, as a log odds ratio in \
        a logistic regression. The data are Gordon and Foss's (1966).",
    aim: "The aim is a profile confidence limit θ*: the effect at which data as extreme as \
        those observed would have only a small tail probability. This is the root of an \
        equation, not a minimum.",
    noise: "ψ compares the tail probability that is wanted with an estimate of the actual one \
        from a simulated table of data.",
};

pub(super) const WALK: Story = Story {
    headline: "estimate a walk's mean length μ; θ tunes noise reduction",
    long_headline: "estimate a random walk's mean time μ to reach 0; θ tunes a term that \
        cancels noise",
    theta: "The mean time μ that a random walk takes to reach 0 is estimated by simulation. θ \
        = (θ₁, θ₂) shapes a control variate: a correction with mean zero, built from the \
        function θ₁·y^θ₂ of the walk's position y.",
    aim: "The aim is to minimise the variance of the corrected time, so that fewer walks give \
        the same accuracy for μ. Here the best θ removes almost all of the variance.",
    noise: "The gradient ψ of the variance is estimated from a batch of simulated walks. The \
        same walks estimate μ.",
};

pub(super) const WALK_STEEP: Story = Story {
    aim: "The aim is to minimise the variance of the corrected time, so that fewer walks give \
        the same accuracy for μ. This walk is pulled towards 0 more strongly from further \
        out, so no θ removes all of the variance.",
    ..WALK
};

pub(super) const URN: Story = Story {
    headline: "see if an urn's share θ of red balls nears 0 or 1",
    long_headline: "draw three balls, add one like the majority, and see where the red share θ \
        ends up",
    theta: "θ is the share of red balls in an urn. At each step three balls are drawn and put \
        back, and one ball of the majority's colour is added.",
    aim: "Nothing is minimised: the share itself follows the recursion. It can settle at 0 or \
        at 1, but not at ½. Errors are measured from 0, where it would go from the default \
        start if there were no noise.",
    noise: "The draw is random. ψ is the share θ, minus 1 if the added ball is red.",
};

pub(super) const TD: Story = Story {
    headline: "learn a walk's chances θ of ending on the right",
    long_headline: "learn θ, each state's chance that a random walk from there ends on the \
        right, by TD(0)",
    theta: "A walk moves left or right at random over five states, until it leaves at one \
        end. θ = (V1, …, V5) holds each state's value: the estimated chance of leaving on \
        the right.",
    aim: "The aim is to solve the Bellman equation, which says that each value is the mean of \
        the next state's value. The solution θ* is 1/6, 2/6, …, 5/6.",
    noise: "Each step sees one random move. ψ is the temporal-difference error: the value of \
        the state that was left, minus the value or reward that followed.",
};

pub(super) const Q_LEARNING: Story = Story {
    headline: "learn the long-run rewards θ of 18 moves in a maze",
    long_headline: "learn θ, the long-run reward of each of 18 moves between six rooms, by \
        Q-learning",
    theta: "θ holds a value for each of 18 moves between six rooms, such as 4→5: the \
        discounted reward of making that move and then acting as well as possible.",
    aim: "The aim is to solve the Bellman equation, which says that each value is the move's \
        reward plus 0.8 times the best value in the next room. Aiming for room 6 pays 100.",
    noise: "Each step tries one move at random, which sometimes ends in another room than \
        intended. ψ is that move's present value, minus its reward and the discounted \
        best value that followed.",
};

pub(super) const OFF_POLICY: Story = Story {
    headline: "learn a game's mean winnings (truly 0) from a guess θ",
    long_headline: "learn a game's mean winnings from its two states, guessed as θ and 2θ but \
        truly 0",
    theta: "θ is one weight w, which gives two states the values w and 2w. Both states lead \
        to the second.",
    aim: "The aim is to solve the Bellman equation by temporal-difference learning. The \
        rewards have mean zero, so θ* = 0. If over a third of the updates are made in the \
        first state, w moves away from 0 instead.",
    noise: "The reward is standard normal, and the state that is updated is random. ψ is the \
        temporal-difference error, times the state's feature 1 or 2.",
};
