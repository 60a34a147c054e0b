//! Lindley's recursion for a block of queues, one customer at a time.

use crate::random::{LANES, Lanes, Streams};

/// The wait of the next customer, and its derivatives by the mean service time and the mean gap.
pub(super) struct Line {
    pub(super) state: [Lanes; 3],
    pub(super) mean_service: Lanes,
    pub(super) mean_gap: Lanes,
    /// The last customer's service and gap, over their means.
    pub(super) draws: [Lanes; 2],
}

/// What happened to one customer. Pairs are by the mean service time, then by the mean gap.
pub(super) struct Customer {
    pub(super) sojourn: f64,
    /// The derivatives of the sojourn.
    pub(super) derivatives: [f64; 2],
    /// The scores of this service and of the gap after it, times their means.
    pub(super) scores: [f64; 2],
    /// The next customer finds the queue empty.
    pub(super) ends_cycle: bool,
}

impl Line {
    /// Serves one customer in each lane: the next one waits max(sojourn − gap, 0).
    #[inline(always)]
    pub(super) fn serve(&mut self, streams: &mut Streams, mut record: impl FnMut(usize, Customer)) {
        streams.exponentials(&mut self.draws);
        let [service, gap] = &self.draws;
        let [wait, by_service, by_gap] = &mut self.state;
        for i in 0..LANES {
            let sojourn = wait[i] + self.mean_service[i] * service[i];
            let derivatives = [by_service[i] + service[i], by_gap[i]];
            let overlap = sojourn - self.mean_gap[i] * gap[i];
            let if_busy = |x: f64| if overlap > 0.0 { x } else { 0.0 };
            wait[i] = if_busy(overlap);
            by_service[i] = if_busy(derivatives[0]);
            by_gap[i] = if_busy(derivatives[1] - gap[i]);
            let scores = [service[i] - 1.0, gap[i] - 1.0];
            record(
                i,
                Customer {
                    sojourn,
                    derivatives,
                    scores,
                    ends_cycle: overlap <= 0.0,
                },
            );
        }
    }
}
