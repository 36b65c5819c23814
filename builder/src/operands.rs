//! Chooses the form of each operand: an immediate where one will do, and a `b` that the engine can reach.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use tckf_abi::extended::IMMEDIATES;
use tckf_abi::isa::Op;

use crate::code::{Action, BasicBlock, Slot, Step};
use crate::file::{HALF, Purpose, RegisterFile};

fn immediate(slot: Option<Slot>, sign: i64) -> Option<Slot> {
    let Slot::Constant(bits) = slot? else { return None };
    bits.checked_mul(sign).filter(|bits| IMMEDIATES.contains(bits)).map(|bits| Slot::Immediate(bits as i16))
}

/// Puts small constants into the instructions that use them, which saves their registers.
pub(crate) fn use_immediates(step: &mut Step) {
    let Step { action, d, a, b } = *step;
    let sum = |quiet, a, b| Step { action: Action::Compute { op: Op::Add, quiet }, d, a, b: Some(b) };
    let better = match action {
        Action::Compute { op, .. } if op.is_product() => None,
        _ if b.is_some_and(|b| !b.is_register()) => None,
        Action::Compute { .. } | Action::Bits { .. } if immediate(b, 1).is_some() => {
            Some(Step { b: immediate(b, 1), ..*step })
        }
        Action::Compute { op: Op::Add, quiet } => immediate(a, 1).map(|term| sum(quiet, b, term)),
        Action::Compute { op: Op::Sub, quiet } => immediate(a, -1).map(|term| sum(quiet, b, term)),
        Action::Compute { op: Op::Copy, quiet } => {
            immediate(a, 1).map(|term| sum(quiet, Some(Slot::Constant(0)), term))
        }
        _ => None,
    };
    *step = better.unwrap_or(*step);
}

/// Gives each constant a register. Those that are most often `b` choose first.
pub(crate) fn place_constants(blocks: &mut [BasicBlock], file: &mut RegisterFile) {
    let mut uses_as_b = BTreeMap::new();
    for block in blocks.iter() {
        let others = block.steps.iter().filter_map(|step| step.a).map(|slot| (slot, 0));
        for (slot, weight) in block.first_operands().map(|slot| (slot, 1)).chain(others) {
            if let Slot::Constant(bits) = slot {
                *uses_as_b.entry(bits).or_insert(0) += weight;
            }
        }
    }
    let mut constants: Vec<(i64, usize)> = uses_as_b.into_iter().collect();
    constants.sort_by_key(|&(_, uses)| Reverse(uses));
    // A program that needs only the first half stays in it, because the gap before the second would be loaded too.
    let is_small = file.bits.len() + constants.len() <= usize::from(HALF / 2);
    let home = |(bits, uses)| {
        let address = file.take(if uses > 0 || is_small { Purpose::Factor } else { Purpose::Bulk }, &[bits]);
        (Slot::Constant(bits), Slot::Register(address))
    };
    let homes: HashMap<Slot, Slot> = constants.into_iter().map(home).collect();
    for slot in blocks.iter_mut().flat_map(BasicBlock::slots_mut) {
        *slot = homes.get(slot).copied().unwrap_or(*slot);
    }
}

/// Whether it lies in the second half of the file, and so cannot be `b`.
pub(crate) fn is_far(slot: Slot) -> bool {
    matches!(slot, Slot::Register(HALF..))
}

/// Swaps the operands where that brings `b` within reach.
///
/// That changes which way a product rounds an exact tie. So it is done on the variables as they were declared, and what
/// becomes of constants and temporaries afterwards changes no result.
pub(crate) fn order_operands(step: &mut Step) {
    let commutes = matches!(step.action, Action::Compute { op, .. } if op == Op::Add || op.scales_by_b());
    if commutes && step.b.is_some_and(is_far) && !step.a.is_some_and(is_far) {
        std::mem::swap(&mut step.a, &mut step.b);
    }
}

/// Where `b` still lies in the second half of the file, copies it to a `new` temporary.
pub(crate) fn bring_within_reach(block: &mut BasicBlock, mut new: impl FnMut() -> Slot) {
    let mut steps = Vec::with_capacity(block.steps.len());
    let mut fetch = |b: &mut Option<Slot>, steps: &mut Vec<Step>| {
        if let Some(far) = b.filter(|&slot| is_far(slot)) {
            steps.push(Step::copy(*b.insert(new()), far));
        }
    };
    for mut step in std::mem::take(&mut block.steps) {
        fetch(&mut step.b, &mut steps);
        steps.push(step);
    }
    block.exit.iter_mut().for_each(|exit| fetch(&mut exit.tested, &mut steps));
    block.steps = steps;
}
