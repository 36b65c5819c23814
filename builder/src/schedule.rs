//! Orders the steps of each block so that the engine rarely waits for its pipeline.
//!
//! The engine stalls by itself when an operand is not ready, so order affects only speed.

use std::collections::{BTreeSet, HashMap};

use tckf_abi::Target;
use tckf_abi::isa::{ADDER_LATENCY, LATENCY, Op};
use tckf_abi::timing::{Pipeline, Unit};

use crate::code::{Action, BasicBlock, Slot, Step};

/// How many clocks of a step's tail one wasted clock outweighs. Each is tried, and the best is kept.
const THRIFTS: [i32; 5] = [2, 4, 8, 16, 1000];
/// A result that one of this many instructions after the block reads is wanted early.
const LOOK_AHEAD: usize = 4;
/// Only this many of the steps that are free to go are weighed. That bounds the time, and the temporaries alive at once.
const CANDIDATES: usize = 24;

/// What two steps can conflict over.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    Slot(Slot),
    Index,
    Bus,
}

impl Step {
    /// What it may read, and what it may write.
    fn resources(&self) -> [Vec<Resource>; 2] {
        let array = |first: Option<Slot>, length: u16| match first {
            Some(Slot::Register(first)) => (first..first + length).map(|at| Resource::Slot(Slot::Register(at))),
            _ => unreachable!("an array has registers of its own"),
        };
        let named = |slots: &[Option<Slot>]| slots.iter().flatten().copied().map(Resource::Slot).collect::<Vec<_>>();
        let (mut reads, mut writes) = (named(&[self.a, self.b]), named(&[self.d]));
        match self.action {
            Action::Compute { op, .. } if op.accumulates() => reads.extend(named(&[self.d])),
            Action::Compute { .. } | Action::Bits { .. } => {}
            Action::Fetch(length) => reads.extend(array(self.a, length).chain([Resource::Index])),
            Action::Put(length) => {
                reads.push(Resource::Index);
                writes = array(self.d, length).collect();
            }
            Action::Clear => reads.push(Resource::Index),
            Action::Index => writes.push(Resource::Index),
            Action::Load { .. } | Action::Store { .. } => {
                reads.push(Resource::Index);
                writes.push(Resource::Bus);
            }
        }
        [reads, writes]
    }

    fn latency(&self) -> i32 {
        match self.demand().unit {
            Unit::Basic(op) if op.is_product() => LATENCY as i32,
            _ => ADDER_LATENCY as i32,
        }
    }

    /// The clocks that it takes when nothing holds it up.
    fn usual_cycles(&self, target: Target) -> i32 {
        match self.demand().unit {
            Unit::Basic(op) => 1 + i32::from(op.accumulates()) + i32::from(target == Target::Basic && op != Op::Copy),
            _ => self.run(&mut Pipeline::new(target)),
        }
    }

    fn run(&self, pipeline: &mut Pipeline<Slot>) -> i32 {
        pipeline.take(self.demand(), false) as i32
    }
}

/// Which steps of a block must follow which.
struct Graph<'a> {
    steps: &'a [Step],
    /// The steps that must follow each, and by how many clocks at best.
    followers: Vec<Vec<(usize, i32)>>,
    /// The longest chain of clocks from each step to the block's end.
    tails: Vec<i32>,
    usual: Vec<i32>,
}

impl<'a> Graph<'a> {
    fn new(steps: &'a [Step], wanted: &[Slot], target: Target) -> Self {
        let usual: Vec<i32> = steps.iter().map(|step| step.usual_cycles(target)).collect();
        let mut followers = vec![Vec::new(); steps.len()];
        // The last step that wrote each resource, and those that have read it since.
        let mut users: HashMap<Resource, (Option<usize>, Vec<usize>)> = HashMap::new();
        for (j, step) in steps.iter().enumerate() {
            let [reads, writes] = step.resources();
            for resource in reads {
                let (writer, readers) = users.entry(resource).or_default();
                let is_b = step.b.map(Resource::Slot) == Some(resource);
                writer.iter().for_each(|&i| followers[i].push((j, steps[i].latency() + i32::from(is_b))));
                readers.push(j);
            }
            for resource in writes {
                let (writer, readers) = users.insert(resource, (Some(j), Vec::new())).unwrap_or_default();
                writer.into_iter().chain(readers).filter(|&i| i != j).for_each(|i| followers[i].push((j, usual[i])));
            }
        }
        let mut tails = vec![0; steps.len()];
        for (i, step) in steps.iter().enumerate().rev() {
            let own = if step.d.is_some_and(|d| wanted.contains(&d)) { step.latency() + 1 } else { 0 };
            tails[i] = followers[i].iter().map(|&(j, lag)| lag + tails[j]).fold(own, i32::max);
        }
        Self { steps, followers, tails, usual }
    }

    /// List scheduling: of the steps that are free to go, take the one whose tail best repays its wasted clocks.
    fn order(&self, mut pipeline: Pipeline<Slot>, thrift: i32) -> Vec<Step> {
        let mut waiting_for = vec![0; self.steps.len()];
        self.followers.iter().flatten().for_each(|&(j, _)| waiting_for[j] += 1);
        let mut free: BTreeSet<usize> = (0..self.steps.len()).filter(|&i| waiting_for[i] == 0).collect();
        let mut ordered = Vec::new();
        let price =
            |i: usize, mut pipeline| (self.steps[i].run(&mut pipeline) - self.usual[i]) * thrift - self.tails[i];
        while let Some(&next) = free.iter().take(CANDIDATES).min_by_key(|&&i| price(i, pipeline)) {
            free.remove(&next);
            for &(j, _) in &self.followers[next] {
                waiting_for[j] -= 1;
                free.extend((waiting_for[j] == 0).then_some(j));
            }
            self.steps[next].run(&mut pipeline);
            ordered.push(self.steps[next]);
        }
        ordered
    }
}

impl BasicBlock {
    /// What its instructions read, in order.
    fn operands(&self) -> impl Iterator<Item = [Option<Slot>; 2]> {
        self.steps.iter().map(|step| [step.a, step.b]).chain(self.exit.map(|exit| [exit.tested, None]))
    }

    /// The clocks of `steps` in its place and of its exit, and the pipeline that falls out of it.
    fn cost(&self, steps: &[Step], mut pipeline: Pipeline<Slot>) -> (i32, Pipeline<Slot>) {
        let cycles: i32 = steps.iter().map(|step| step.run(&mut pipeline)).sum();
        let exit = self.exit.map_or(0, |exit| pipeline.take(exit.demand(), exit.op == Op::Jump));
        (cycles + exit as i32, pipeline)
    }
}

pub(crate) fn schedule(blocks: &mut [BasicBlock], target: Target) {
    let mut pipeline = Pipeline::new(target);
    for index in 0..blocks.len() {
        let (block, later) = (&blocks[index], blocks[index + 1..].iter().flat_map(BasicBlock::operands));
        let tested = block.exit.and_then(|exit| exit.tested);
        let wanted: Vec<Slot> = later.take(LOOK_AHEAD).flatten().chain([tested]).flatten().collect();
        let graph = Graph::new(&block.steps, &wanted, target);
        let orders = THRIFTS.map(|thrift| graph.order(pipeline, thrift));
        let best = orders.into_iter().min_by_key(|steps| block.cost(steps, pipeline).0).unwrap_or_default();
        pipeline = block.cost(&best, pipeline).1;
        blocks[index].steps = best;
    }
}
