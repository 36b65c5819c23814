//! Drops the steps that only work a value out again, or only move it from one register to another.

use std::collections::HashMap;

use tckf_abi::isa::Op;
use tckf_abi::registers::{FIRST_PRIVATE, NETWORK};

use crate::code::{Action, BasicBlock, Slot, Step, mentions, stretches};
use crate::operands::is_far;

pub(crate) fn reuse_values(blocks: &mut [BasicBlock]) {
    let mut everywhere = mentions(blocks);
    blocks.iter_mut().for_each(|block| write_in_place(block, &mut everywhere));
    for stretch in stretches(blocks) {
        drop_repeats(stretch, &everywhere);
    }
}

/// The circuit may act on each value that such a register is given.
fn is_shared(slot: Slot) -> bool {
    matches!(slot, Slot::Register(address) if !(FIRST_PRIVATE..NETWORK.address).contains(&address))
}

/// Where a temporary is made only to be copied, makes it in the copy's target.
fn write_in_place(block: &mut BasicBlock, everywhere: &mut HashMap<Slot, usize>) {
    let mut steps: Vec<Step> = Vec::with_capacity(block.steps.len());
    for step in std::mem::take(&mut block.steps) {
        let copy = step.as_copy().filter(|(target, source)| target != source);
        let found = copy.and_then(|(target, source)| making_of(&steps, source, *everywhere.get(&source)? - 1, target));
        let Some(((target, source), first)) = copy.zip(found) else {
            steps.push(step);
            continue;
        };
        steps[first..]
            .iter_mut()
            .flat_map(Step::slots_mut)
            .filter(|slot| **slot == source)
            .for_each(|slot| *slot = target);
        let moved = everywhere[&source];
        everywhere.entry(target).and_modify(|count| *count += moved - 2);
    }
    steps.retain(|step| step.as_copy().is_none_or(|(target, source)| target != source || is_shared(target)));
    block.steps = steps;
}

/// The step from which on `steps` make a temporary, with all its `mentions`, if `target` could stand for it there.
fn making_of(steps: &[Step], temporary: Slot, mut mentions: usize, target: Slot) -> Option<usize> {
    for (place, step) in steps.iter().enumerate().rev() {
        mentions -= step.slots().filter(|&slot| slot == temporary).count();
        let writes_it = step.d == Some(temporary);
        if step.is_indexed() || is_far(target) && step.b == Some(temporary) {
            return None;
        } else if mentions == 0 {
            let starts_anew = writes_it && !step.keeps_d() && ![step.a, step.b].contains(&step.d);
            return starts_anew.then_some(place);
        } else if step.slots().any(|slot| slot == target) || writes_it && is_shared(target) {
            return None;
        }
    }
    None
}

/// Lets an earlier variable stand for each temporary that would get the same value.
fn drop_repeats(stretch: &mut [BasicBlock], everywhere: &HashMap<Slot, usize>) {
    let here = mentions(stretch);
    // The places in the stretch at which each variable is written, and the last at which it is mentioned.
    let mut writes: HashMap<Slot, Vec<usize>> = HashMap::new();
    let mut last: HashMap<Slot, usize> = HashMap::new();
    let mut indexed_writes = Vec::new();
    let mut place = 0;
    for block in stretch.iter() {
        for step in &block.steps {
            last.extend(step.slots().map(|slot| (slot, place)));
            step.d.into_iter().for_each(|d| writes.entry(d).or_default().push(place));
            indexed_writes.extend(matches!(step.action, Action::Put(_)).then_some(place));
            place += 1;
        }
        last.extend(block.exit.and_then(|exit| exit.tested).map(|slot| (slot, place)));
    }
    // Whether a variable that is read at one place is the same at another.
    let stands = |slot: Slot, from: usize, to: usize| {
        let indexed = indexed_writes.iter().filter(|_| matches!(slot, Slot::Register(_)));
        !writes.get(&slot).into_iter().flatten().chain(indexed).any(|place| (from..to).contains(place))
    };

    let mut earlier: Vec<(usize, Step)> = Vec::new();
    let mut replaced: HashMap<Slot, Slot> = HashMap::new();
    let mut seen: HashMap<Slot, usize> = HashMap::new();
    let mut places = 0..;
    for block in stretch {
        block.steps.retain_mut(|step| {
            let place = places.next().expect("there is no end");
            step.slots().for_each(|slot| *seen.entry(slot).or_default() += 1);
            step.slots_mut().for_each(|slot| *slot = replaced.get(slot).copied().unwrap_or(*slot));
            let is_pure = matches!(step.action, Action::Compute { .. } | Action::Bits { .. }) && !step.keeps_d();
            let Some(d) = step.d.filter(|_| is_pure) else { return true };
            let is_local = here.get(&d).is_some_and(|count| *count == everywhere[&d]);
            let is_constant = is_local && seen[&d] == 1 && writes[&d].len() == 1;
            let repeated = earlier.iter().filter(|(at, other)| {
                (other.action, other.a, other.b) == (step.action, step.a, step.b)
                    && [step.a, step.b].into_iter().flatten().all(|operand| stands(operand, *at, place))
            });
            let copied = step.as_copy().map(|(_, source)| (place, source));
            let mut holders = copied.into_iter().chain(repeated.filter_map(|(at, other)| Some((at + 1, other.d?))));
            match holders.find(|&(from, holder)| is_constant && !is_far(holder) && stands(holder, from, last[&d])) {
                Some((_, holder)) => drop(replaced.insert(d, holder)),
                None => earlier.push((place, *step)),
            }
            !replaced.contains_key(&d)
        });
        if let Some(exit) = &mut block.exit {
            exit.tested = exit.tested.map(|slot| replaced.get(&slot).copied().unwrap_or(slot));
            // A step that saturates must be seen by the next such test too.
            if exit.op == Op::JumpIfSaturated {
                earlier.clear();
            }
        }
    }
}
