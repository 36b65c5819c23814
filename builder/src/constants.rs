//! Makes the constants that are seldom used where they are needed, from immediates and from those that keep a register.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use tckf_abi::extended::IMMEDIATES;
use tckf_abi::isa::Op;
use tckf_abi::result_of;

use crate::code::{Action, BasicBlock, Slot, Step, stretches};

/// The most instructions that are spent to save one register.
const REGISTER_PRICE: usize = 8;
/// An instruction outside [seldom](crate::Builder::seldom) code counts this many times, for its clocks.
const USUAL_WEIGHT: usize = 4;
/// The most instructions that make one constant.
const LONGEST: usize = 5;
/// The two kinds of product with this shift by 30 bits and by 14, which is the width of an immediate.
const SHIFTER: i64 = 1 << 62;

/// The operation and the operands of each step that makes a constant. `None` is the result of the step before.
type Recipe = Vec<(Op, Option<i64>, Slot)>;

/// The constants that keep a register.
#[derive(Default)]
struct Kept {
    constants: BTreeSet<i64>,
    /// What one step makes of two of them.
    results: BTreeMap<i64, (Op, i64, i64)>,
}

/// All from which an immediate reaches `bits`.
fn near(bits: i64) -> std::ops::RangeInclusive<i64> {
    bits.saturating_sub(IMMEDIATES.end - 1)..=bits.saturating_sub(IMMEDIATES.start)
}

/// Ends a recipe that gives `made` with the sum that gives `bits`, if they differ.
fn corrected(mut recipe: Recipe, made: i64, bits: i64) -> Recipe {
    recipe.extend((made != bits).then(|| (Op::Add, None, Slot::Immediate((bits - made) as i16))));
    recipe
}

impl Kept {
    fn add(&mut self, new: i64) {
        self.constants.insert(new);
        for &other in &self.constants {
            let steps = [Op::Add, Op::Sub, Op::Mul, Op::MulFine].map(|op| (op, new, other));
            for (op, a, b) in steps.into_iter().chain([(Op::Sub, other, new)]) {
                self.results.entry(result_of(op, a, b)).or_insert((op, a, b));
            }
        }
    }

    /// A recipe of at most this many steps.
    fn recipe(&self, bits: i64, most: usize) -> Option<Recipe> {
        if let Some(&base) = self.constants.range(near(bits)).next() {
            return Some(vec![(Op::Add, Some(base), Slot::Immediate((bits - base) as i16))]);
        }
        let tried = if most > 1 { near(bits) } else { bits..=bits };
        if let Some((&made, &(op, a, b))) = self.results.range(tried).next() {
            return Some(corrected(vec![(op, Some(a), Slot::Constant(b))], made, bits));
        }
        [(Op::Mul, 32), (Op::MulFine, 48)].into_iter().filter(|_| most > 1).find_map(|(op, shift)| {
            self.constants.range(2 << shift..).rev().find_map(|&factor| {
                let smaller = ((i128::from(bits) << shift) + i128::from(factor / 2)).div_euclid(factor.into()) as i64;
                let made = result_of(op, smaller, factor);
                let left = (most - 1)
                    .checked_sub((made != bits).into())
                    .filter(|&left| left > 0 && near(bits).contains(&made))?;
                let mut recipe = self.recipe(smaller, left)?;
                recipe.push((op, None, Slot::Constant(factor)));
                Some(corrected(recipe, made, bits))
            })
        })
    }
}

/// The byte that a step writes to the bus, if it is known now.
fn stored_byte(step: &Step) -> Option<u8> {
    match (step.action, step.a?) {
        (Action::Store { lane, .. }, Slot::Constant(bits)) => Some(bits.to_le_bytes()[usize::from(lane)]),
        _ => None,
    }
}

/// Stores each known byte from a lane of a constant that is kept anyway, or else from a table of eight to a register.
fn share_bytes(blocks: &mut [BasicBlock], kept: &BTreeSet<i64>) {
    let lanes = |bits: i64| bits.to_le_bytes().into_iter().zip((0..).map(move |lane| (bits, lane)));
    let mut homes: BTreeMap<u8, (i64, u8)> = kept.iter().copied().flat_map(lanes).collect();
    let wanted = blocks.iter().flat_map(|block| &block.steps).filter_map(stored_byte);
    let missing: BTreeSet<u8> = wanted.filter(|byte| !homes.contains_key(byte)).collect();
    for table in Vec::from_iter(missing).chunks(8) {
        homes.extend(lanes(table.iter().fold(0, |bits, &byte| bits << 8 | i64::from(byte))));
    }
    for step in blocks.iter_mut().flat_map(|block| &mut block.steps) {
        if let (Some(byte), Action::Store { to, .. }) = (stored_byte(step), step.action) {
            let (bits, lane) = homes[&byte];
            step.action = Action::Store { lane, to };
            step.a = Some(Slot::Constant(bits));
        }
    }
}

fn constants_of(block: &BasicBlock) -> impl Iterator<Item = i64> {
    let steps = block.steps.iter().filter(|step| stored_byte(step).is_none());
    steps
        .flat_map(Step::slots)
        .chain(block.exit.and_then(|exit| exit.tested))
        .filter_map(|slot| if let Slot::Constant(bits) = slot { Some(bits) } else { None })
}

/// Each constant with its weighted number of stretches, the most used first.
fn by_use(blocks: &mut [BasicBlock]) -> Vec<(i64, usize)> {
    let mut uses: BTreeMap<i64, usize> = BTreeMap::new();
    for stretch in stretches(blocks) {
        let mut weights = BTreeMap::new();
        for block in stretch.iter() {
            for bits in constants_of(block) {
                weights.entry(bits).or_insert(if block.is_seldom { 1 } else { USUAL_WEIGHT });
            }
        }
        weights.into_iter().for_each(|(bits, weight)| *uses.entry(bits).or_default() += weight);
    }
    let mut uses = Vec::from_iter(uses);
    uses.sort_by_key(|&(_, uses)| Reverse(uses));
    uses
}

/// Puts a `new` temporary in the place of each constant that is cheap enough to make.
pub(crate) fn make_constants(blocks: &mut [BasicBlock], mut new: impl FnMut() -> Slot) {
    let mut kept = Kept::default();
    kept.add(0);
    kept.add(SHIFTER);
    let mut recipes = HashMap::new();
    for (bits, uses) in by_use(blocks) {
        let most = if kept.constants.contains(&bits) { 0 } else { LONGEST.min(REGISTER_PRICE / uses) };
        match (1..=most).find_map(|length| kept.recipe(bits, length)) {
            Some(recipe) => drop(recipes.insert(Slot::Constant(bits), recipe)),
            None => kept.add(bits),
        }
    }

    share_bytes(blocks, &kept.constants);
    for stretch in stretches(blocks) {
        let mut made: HashMap<Slot, Slot> = HashMap::new();
        for block in stretch {
            let mut steps = Vec::with_capacity(block.steps.len());
            let mut replace = |slot: &mut Slot, steps: &mut Vec<Step>| {
                let Some(recipe) = recipes.get(slot) else { return };
                *slot = *made.entry(*slot).or_insert_with(|| {
                    let d = new();
                    steps.extend(recipe.iter().map(|&(op, a, b)| Step::compute(op, d, a.map_or(d, Slot::Constant), b)));
                    d
                });
            };
            for mut step in std::mem::take(&mut block.steps) {
                step.slots_mut().for_each(|slot| replace(slot, &mut steps));
                steps.push(step);
            }
            block.exit.iter_mut().flat_map(|exit| &mut exit.tested).for_each(|slot| replace(slot, &mut steps));
            block.steps = steps;
        }
    }
}
