//! Gives temporaries their registers.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

use tckf_abi::Flow;

use crate::code::{BasicBlock, Label, Slot};
use crate::file::HALF;

type Span = RangeInclusive<usize>;

/// Where things stand in the code. A procedure comes after all that call it.
#[derive(Default)]
struct Layout {
    /// The first address of each procedure.
    entries: Vec<usize>,
    /// The address of each call, and the procedure's.
    calls: Vec<(usize, usize)>,
    /// The first and the last address of each loop.
    loops: Vec<(usize, usize)>,
    /// The addresses at which each temporary is mentioned, in order.
    mentions: BTreeMap<usize, Vec<usize>>,
}

/// When a register is taken.
#[derive(Clone, Default)]
struct Lifetime {
    /// Where its value is needed.
    needed: Vec<Span>,
    /// The procedures through which a caller keeps that. Two callers can keep theirs in one register.
    kept: Vec<Span>,
}

fn overlap(some: &[Span], others: &[Span]) -> bool {
    some.iter().any(|one| others.iter().rev().any(|other| one.start() <= other.end() && other.start() <= one.end()))
}

impl Lifetime {
    fn clashes(&self, taken: &Self) -> bool {
        overlap(&self.needed, &taken.needed) || overlap(&self.needed, &taken.kept) || overlap(&self.kept, &taken.needed)
    }
}

impl Layout {
    fn of(blocks: &[BasicBlock], labels: &HashMap<Label, usize>) -> Self {
        let (mut layout, mut address) = (Self::default(), 0);
        for block in blocks {
            layout.entries.extend(block.is_entry.then_some(address));
            for step in &block.steps {
                step.slots().for_each(|slot| layout.mention(slot, address));
                address += 1;
            }
            if let Some(exit) = block.exit {
                exit.tested.into_iter().for_each(|slot| layout.mention(slot, address));
                let target = exit.target.map(|label| labels[&label]);
                layout.calls.extend(target.filter(|_| exit.flow == Some(Flow::Call)).map(|entry| (address, entry)));
                layout.loops.extend(target.filter(|&top| top <= address).map(|top| (top, address)));
                address += 1;
            }
        }
        layout
    }

    fn mention(&mut self, slot: Slot, address: usize) {
        if let Slot::Temporary(id) = slot {
            self.mentions.entry(id).or_default().push(address);
        }
    }

    /// The procedure, or the main program, that an address is in.
    fn routine(&self, address: usize) -> Span {
        let next = self.entries.partition_point(|&entry| entry <= address);
        let first = next.checked_sub(1).map_or(0, |this| self.entries[this]);
        first..=self.entries.get(next).map_or(usize::MAX, |next| next - 1)
    }

    /// From the first mention to the last, and to the end of any loop that this enters from above.
    fn span(&self, mentions: &[usize]) -> Span {
        let (start, mut end) = (mentions[0], mentions[mentions.len() - 1]);
        for &(top, bottom) in &self.loops {
            end = if start < top && end >= top { end.max(bottom) } else { end };
        }
        start..=end
    }

    /// What a procedure shares with its callers is an argument or a result. It is needed all through that
    /// procedure, and each call counts as a mention.
    fn needs(&self, mentions: &[usize]) -> Vec<Span> {
        let mut routines: Vec<Span> = mentions.iter().map(|&address| self.routine(address)).collect();
        routines.dedup();
        if routines.len() == 1 {
            return vec![self.span(mentions)];
        }
        let mut mentions = mentions.to_vec();
        for &(address, entry) in self.calls.iter().rev() {
            if routines.contains(&self.routine(entry)) {
                mentions.push(address);
                routines.push(self.routine(address));
            }
        }
        let main = self.routine(0);
        mentions.retain(|address| main.contains(address));
        mentions.sort_unstable();
        routines.retain(|routine| *routine != main);
        routines.extend((!mentions.is_empty()).then(|| self.span(&mentions)));
        routines
    }

    /// Adds the procedures that may run within `span` to `found`.
    fn add_callees(&self, span: &Span, found: &mut Vec<Span>) {
        for &(_, entry) in self.calls.iter().filter(|(address, _)| span.contains(address)) {
            let body = self.routine(entry);
            if !found.contains(&body) {
                found.push(body.clone());
                self.add_callees(&body, found);
            }
        }
    }

    fn lifetime(&self, mentions: &[usize]) -> Lifetime {
        let (needed, mut kept) = (self.needs(mentions), Vec::new());
        needed.iter().for_each(|span| self.add_callees(span, &mut kept));
        Lifetime { needed, kept }
    }
}

/// Gives each temporary, in the order of the code, the first of the registers in `free` that it can have.
pub(crate) fn allocate(blocks: &[BasicBlock], labels: &HashMap<Label, usize>, free: &[u16]) -> HashMap<usize, u16> {
    let layout = Layout::of(blocks, labels);
    let as_b: HashSet<Slot> = blocks.iter().flat_map(BasicBlock::first_operands).collect();
    let mut by_start: Vec<_> = layout.mentions.iter().collect();
    by_start.sort_by_key(|(_, mentions)| mentions[0]);
    let mut taken = vec![Lifetime::default(); free.len()];
    let mut take = |id: usize, lifetime: Lifetime| {
        let fits = |&index: &usize| free[index] < HALF || !as_b.contains(&Slot::Temporary(id));
        let index = taken.iter().position(|taken| !lifetime.clashes(taken)).filter(fits).expect("out of registers");
        taken[index].needed.extend(lifetime.needed);
        taken[index].kept.extend(lifetime.kept);
        free[index]
    };
    by_start.into_iter().map(|(&id, mentions)| (id, take(id, layout.lifetime(mentions)))).collect()
}
