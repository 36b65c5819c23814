//! Takes out the jumps, labels and tests that structured branches leave behind.

use std::collections::{HashMap, HashSet};

use tckf_abi::isa::Op;

use crate::code::{Action, BasicBlock, Exit, Label, Slot, Step, mentions};
use crate::expr::opposite;

/// The target of a jump that is no more than that.
fn plain_target(exit: Option<Exit>) -> Option<Label> {
    exit.filter(|exit| exit.flow.is_none())?.target
}

/// Where a block goes, if it does nothing else.
fn forwards_to(block: &BasicBlock) -> Option<Label> {
    plain_target(block.exit.filter(|exit| exit.op == Op::Jump && block.steps.is_empty()))
}

pub(crate) fn shorten_jumps(blocks: &mut [BasicBlock]) {
    let places: HashMap<Label, usize> =
        blocks.iter().enumerate().filter_map(|(place, block)| Some((block.label?, place))).collect();
    let first_code = |blocks: &[BasicBlock], from: usize| (from..blocks.len()).find(|&place| blocks[place].len() > 0);
    // The first block stays, because an event starts at the instruction after it.
    for place in (1..blocks.len()).rev() {
        let Some(mut exit) = blocks[place].exit else { continue };
        let Some(target) = plain_target(Some(exit)).filter(|target| places[target] > place) else { continue };
        let landing = first_code(blocks, places[&target]);
        let next = first_code(blocks, place + 1);
        let skips_only_a_jump =
            exit.tested.is_some() && blocks[place + 1].label.is_none() && first_code(blocks, place + 2) == landing;
        if let Some(other) = forwards_to(&blocks[place + 1]).filter(|_| skips_only_a_jump) {
            exit.op = opposite(exit.op);
            exit.target = Some(other);
            blocks[place + 1].exit = None;
        } else if exit.op == Op::Jump && landing == next {
            blocks[place].exit = None;
            continue;
        } else if let Some(landing) = landing {
            exit.target = forwards_to(&blocks[landing]).filter(|further| places[further] > landing).or(exit.target);
        }
        blocks[place].exit = Some(exit);
    }
    drop_unused_labels(blocks);
    let mentions = mentions(blocks);
    for block in blocks {
        test_bytes_directly(block, |slot| mentions.get(&slot) == Some(&2));
    }
}

/// A byte is above zero if it is not zero, so a jump on that needs no difference.
fn test_bytes_directly(block: &mut BasicBlock, is_tested_only: impl Fn(Slot) -> bool) -> Option<()> {
    let exit = block.exit.as_mut()?;
    let last_write = |steps: &[Step], slot| steps.iter().rposition(|step| step.d == slot);
    let place = last_write(&block.steps, Some(exit.tested.filter(|&slot| is_tested_only(slot))?))?;
    let Step { action: Action::Compute { op: Op::Sub, .. }, a: byte, b: Some(Slot::Constant(0)), .. } =
        block.steps[place]
    else {
        return None;
    };
    let made_at = last_write(&block.steps, byte).filter(|&made_at| made_at < place)?;
    if !matches!(block.steps[made_at].action, Action::Bits { .. } | Action::Load { lane: 0, .. }) {
        return None;
    }
    exit.op = match exit.op {
        Op::JumpIfNegative => Op::JumpIfNotZero,
        Op::JumpIfNotNegative => Op::JumpIfZero,
        same => same,
    };
    exit.tested = byte;
    block.steps.remove(place);
    Some(())
}

fn drop_unused_labels(blocks: &mut [BasicBlock]) {
    let targets = blocks.iter().filter_map(|block| block.exit?.target);
    let returns = blocks.iter().flat_map(BasicBlock::slots).filter_map(|slot| match slot {
        Slot::AddressOf(label) => Some(label),
        _ => None,
    });
    let used: HashSet<Label> = targets.chain(returns).collect();
    for block in blocks {
        block.label = block.label.filter(|label| used.contains(label));
    }
}
