//! Clears each long run of registers by a call, in place of an instruction for each.
//!
//! The procedure is a ladder of indexed stores, which a call enters at the rung for its length. Unlike a loop, that
//! takes only one clock for each register.

use tckf_abi::Target;

use crate::code::{Action, Label, Slot, Step};
use crate::{Builder, Procedure};

/// A call takes four instructions and about 20 clocks.
const SHORTEST: usize = 6;
const RUNGS: usize = 32;

/// The procedure, and its entry for each length from 1 on.
#[derive(Clone, Copy)]
pub(crate) struct Ladder(Procedure, [Label; RUNGS]);

impl Step {
    /// The register that it sets to zero.
    pub(crate) fn cleared(&self) -> Option<u16> {
        match self.as_copy()? {
            (Slot::Register(address), Slot::Constant(0)) => Some(address),
            _ => None,
        }
    }
}

impl Builder {
    fn ladder(&mut self) -> Ladder {
        if let Some(ladder) = self.ladder {
            return ladder;
        }
        let entries = [(); RUNGS].map(|()| self.label());
        let procedure = self.procedure(|p| {
            for (rung, &entry) in entries.iter().enumerate().rev() {
                p.place(entry);
                let d = Some(Slot::Register(rung as u16));
                p.push(Step { action: Action::Clear, d, a: Some(Slot::Constant(0)), b: None });
            }
        });
        // Any procedure may call it, so it counts as the oldest.
        self.procedures.rotate_right(1);
        *self.ladder.insert(Ladder(procedure, entries))
    }

    /// Replaces the long runs among the registers that the last steps have cleared, in whatever order they did.
    pub(crate) fn gather_clears(&mut self) {
        let is_extended = self.target == Target::Extended;
        let steps = &mut self.open_block().steps;
        let mut cleared: Vec<u16> = steps.iter().rev().map_while(Step::cleared).collect();
        cleared.sort_unstable();
        let runs = cleared.chunk_by(|one, next| one + 1 == *next).flat_map(|run| run.chunks(RUNGS));
        let (long, short): (Vec<&[u16]>, Vec<&[u16]>) = runs.partition(|run| run.len() >= SHORTEST);
        if long.is_empty() || !is_extended {
            return;
        }
        steps.truncate(steps.len() - cleared.len());
        let Ladder(procedure, entries) = self.ladder();
        for run in long {
            let first = self.starting_at(run[0].into(), 0);
            self.use_index(first);
            self.call_at(entries[run.len() - 1], procedure);
        }
        for address in short.concat() {
            self.push(Step::copy(Slot::Register(address), Slot::Constant(0)));
        }
    }
}
