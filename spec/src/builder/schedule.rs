//! Orders the steps of a block so that the engine rarely waits for its pipeline.
//!
//! The engine stalls by itself when an operand is not ready, so order affects only speed.

use super::{Block, Slot, Step};
use crate::isa::LATENCY;

impl Step {
    fn reads(&self, slot: Slot) -> bool {
        self.a == slot || self.b == slot || (self.op.accumulates() && self.d == slot)
    }

    /// Cycles until the next step can start: one for each operand that is read.
    fn cycles(&self) -> usize {
        2 + usize::from(self.op.accumulates())
    }

    /// The cycles by which `self` must start after `earlier`, if it must come after it at all.
    fn lag_behind(&self, earlier: &Step) -> Option<usize> {
        if self.reads(earlier.d) {
            Some(LATENCY + usize::from(self.b == earlier.d && !self.op.is_sum()))
        } else {
            (earlier.reads(self.d) || earlier.d == self.d).then(|| earlier.cycles())
        }
    }
}

/// List scheduling: of the steps that can start soonest, take the one with the longest tail.
pub(super) fn schedule(block: &mut Block) {
    let steps = &block.steps;
    let followers: Vec<Vec<(usize, usize)>> = (0..steps.len())
        .map(|i| (i + 1..steps.len()).filter_map(|j| Some((j, steps[j].lag_behind(&steps[i])?))).collect())
        .collect();

    let tested = block.exit.and_then(|exit| exit.tested);
    let mut tail = vec![0; steps.len()];
    let mut waiting_for = vec![0; steps.len()];
    for i in (0..steps.len()).rev() {
        let to_exit = if tested == Some(steps[i].d) { LATENCY + 1 } else { 0 };
        tail[i] = followers[i].iter().map(|&(j, lag)| lag + tail[j]).fold(to_exit, usize::max);
        followers[i].iter().for_each(|&(j, _)| waiting_for[j] += 1);
    }

    let mut ready: Vec<usize> = (0..steps.len()).filter(|&i| waiting_for[i] == 0).collect();
    let mut earliest = vec![0; steps.len()];
    let (mut now, mut ordered) = (0, Vec::new());
    while let Some(&next) = ready.iter().min_by_key(|&&i| (earliest[i].max(now), usize::MAX - tail[i], i)) {
        ready.retain(|&i| i != next);
        now = now.max(earliest[next]);
        for &(j, lag) in &followers[next] {
            earliest[j] = earliest[j].max(now + lag);
            waiting_for[j] -= 1;
            if waiting_for[j] == 0 {
                ready.push(j);
            }
        }
        now += steps[next].cycles();
        ordered.push(steps[next]);
    }
    block.steps = ordered;
}
