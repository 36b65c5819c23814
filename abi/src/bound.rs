//! The most clock cycles that a run can take, whatever the data.

use std::collections::{BTreeMap, HashMap};

use crate::encoding::Instruction;
use crate::extended::Target;
use crate::isa::{EVENT_ENTRY, Op};
use crate::program::{Flow, Image};
use crate::timing::{Demand, FETCH, Pipeline};

/// One level of a run's progress.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    /// That of the instruction, of a call that is under way, or of a loop's first instruction.
    address: usize,
    /// The rounds that a loop has done.
    done: usize,
    is_call: bool,
}

impl Frame {
    fn at(address: usize) -> Self {
        Self { address, done: 0, is_call: false }
    }
}

/// How far a run has come. Every step leads to a greater one, so the least that is left can be finished.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Progress {
    /// The jumps backwards that were not a counted loop's.
    rounds: usize,
    /// The calls and loops, from the outermost on, and last the address.
    frames: Vec<Frame>,
}

impl Image {
    /// The most clocks that a sample can take on the program's own engine, if it jumps backwards at most `rounds`
    /// times. Calls and counted loops need no `rounds`.
    ///
    /// Every test is taken to go either way, so this holds for any data, and no data may reach it.
    pub fn worst_cycles(&self, rounds: usize) -> u32 {
        Bound::new(self).from(0, rounds)
    }

    /// The same for an event, with the sample that the program may make of it.
    pub fn worst_event_cycles(&self, rounds: usize) -> u32 {
        Bound::new(self).from(EVENT_ENTRY, rounds)
    }
}

struct Bound<'a> {
    image: &'a Image,
    /// The last address of the loop that starts at each of these.
    loops: HashMap<usize, usize>,
}

impl<'a> Bound<'a> {
    fn new(image: &'a Image) -> Self {
        let top = |(&end, flow): (&usize, &Flow)| match (Instruction::decode(image.code[end]), flow) {
            (Instruction::Control { target, .. }, Flow::Loop(_)) => Some((usize::from(target.base), end)),
            _ => None,
        };
        Self { image, loops: image.flow.iter().filter_map(top).collect() }
    }

    fn from(&self, entry: usize, rounds: usize) -> u32 {
        // The latest arrival in each state of the pipeline.
        let start = HashMap::from([(Pipeline::new(self.image.target), FETCH)]);
        let mut pending = BTreeMap::from([(Progress { rounds: 0, frames: vec![Frame::at(entry)] }, start)]);
        let mut worst = 0;
        while let Some((progress, arrivals)) = pending.pop_first() {
            let address = progress.frames[progress.frames.len() - 1].address;
            let instruction = Instruction::decode(self.image.code.get(address).copied().unwrap_or_default());
            let is_clear = self.image.flow.get(&address) == Some(&Flow::Clear);
            for &jumps in outcomes(instruction) {
                let leaving =
                    arrivals.iter().map(|(&pipeline, &total)| carry_out(pipeline, total, instruction, jumps, is_clear));
                if matches!(instruction, Instruction::Control { op: Op::Halt, .. }) {
                    worst = leaving.fold(worst, |worst, (_, total)| worst.max(total));
                } else if let Some(next) = self.next(&progress, instruction, jumps).filter(|it| it.rounds <= rounds) {
                    let arrivals = pending.entry(next).or_default();
                    for (pipeline, total) in leaving {
                        let latest = arrivals.entry(pipeline).or_default();
                        *latest = total.max(*latest);
                    }
                }
            }
        }
        worst
    }

    /// `None` if a counted loop has had all its rounds.
    fn next(&self, progress: &Progress, instruction: Instruction, jumps: bool) -> Option<Progress> {
        let Progress { mut rounds, mut frames } = progress.clone();
        let address = frames.pop()?.address;
        let next = match (instruction, self.image.flow.get(&address)) {
            (Instruction::Control { target, .. }, flow) if jumps => match (flow, usize::from(target.base)) {
                _ if target.indexed => {
                    let call =
                        frames.iter().rposition(|frame| frame.is_call).expect("an indexed jump returns from a call");
                    frames.split_off(call)[0].address + 1
                }
                (Some(Flow::Call), target) => {
                    frames.push(Frame { is_call: true, ..Frame::at(address) });
                    target
                }
                (Some(&Flow::Loop(most)), top) => {
                    let done = frames.pop()?.done + 1;
                    frames.extend([Frame { done, ..Frame::at(top) }, Frame::at(top)]);
                    return (done < most).then_some(Progress { rounds, frames });
                }
                (_, target) => {
                    rounds += usize::from(target <= address);
                    target
                }
            },
            _ => address + 1,
        };
        let has_left =
            |frame: &mut Frame| !frame.is_call && !(frame.address..=self.loops[&frame.address]).contains(&next);
        while frames.pop_if(has_left).is_some() {}
        frames.extend(self.loops.contains_key(&next).then_some(Frame::at(next)));
        frames.push(Frame::at(next));
        Some(Progress { rounds, frames })
    }
}

/// An indexed register may be any, so such an instruction is taken to meet every hazard before and after it.
fn carry_out(
    mut pipeline: Pipeline<u16>,
    mut total: u32,
    instruction: Instruction,
    jumps: bool,
    is_clear: bool,
) -> (Pipeline<u16>, u32) {
    let (demand, moved) = (Demand::of(instruction, 0), Demand::of(instruction, 1));
    if (demand.a, demand.d) == (moved.a, moved.d) {
        total += pipeline.take(demand, jumps);
        return (pipeline, total);
    }
    if is_clear {
        total += pipeline.drain() + pipeline.take(demand, jumps);
        return (Pipeline::new(Target::Extended), total);
    }
    total += pipeline.drain() + 1 + pipeline.take(demand, jumps) + pipeline.drain() + 1;
    (Pipeline::new(Target::Extended), total)
}

/// Whether the instruction may jump, and whether it may not.
fn outcomes(instruction: Instruction) -> &'static [bool] {
    match instruction {
        Instruction::Control { op: Op::Jump, .. } => &[true],
        Instruction::Control { op, .. } if op != Op::Halt => &[true, false],
        _ => &[false],
    }
}
