//! Branches, loops and procedures.

use tckf_abi::Flow;
use tckf_abi::isa::{ADDER_LATENCY, Op};

use crate::code::{BasicBlock, Exit, Label, Slot, Step};
use crate::{Builder, Condition, Value, Var};

/// Code that can be called from many places. It cannot call itself, so no stack is needed.
#[derive(Clone, Copy)]
pub struct Procedure {
    entry: Label,
    /// Holds the address to return to.
    link: Var,
}

/// The name of a [block](Builder::block).
#[derive(Clone, Copy)]
pub struct Block(Label);

impl Block {
    /// The place after it.
    pub fn end(self) -> Label {
        self.0
    }
}

impl Builder {
    fn begin_block(&mut self, label: Option<Label>) {
        self.gather_clears();
        self.blocks.push(BasicBlock { label, is_seldom: self.is_seldom, ..BasicBlock::default() });
    }

    /// Builds code that seldom runs, or that is in no hurry. There, more clocks are spent to save a register.
    pub fn seldom<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_seldom, true);
        self.begin_block(None);
        let result = body(self);
        self.is_seldom = before;
        self.begin_block(None);
        result
    }

    fn exit(&mut self, exit: Exit) {
        self.gather_clears();
        self.open_block().exit = Some(exit);
        self.blocks.push(BasicBlock { is_seldom: self.is_seldom, ..BasicBlock::default() });
    }

    /// A label that is yet to be [placed](Self::place).
    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// Makes `label` stand for the code that follows.
    pub fn place(&mut self, label: Label) {
        self.index = None;
        self.begin_block(Some(label));
    }

    /// Ends the run.
    pub fn halt(&mut self) {
        self.exit(Exit::to(Op::Halt, None));
    }

    /// Goes on at `target`.
    pub fn jump(&mut self, target: Label) {
        self.exit(Exit::to(Op::Jump, Some(target)));
    }

    /// Goes on at `target` if the condition holds.
    pub fn jump_if(&mut self, condition: Condition, target: Label) {
        self.branch(condition, target, None);
    }

    fn branch(&mut self, condition: Condition, target: Label, flow: Option<Flow>) {
        let tested = self.quietly(|p| p.eval(condition.value));
        self.exit(Exit { op: condition.jump, tested: Some(tested.slot), target: Some(target), flow });
    }

    /// Jumps if a result has saturated since the last such test.
    pub fn jump_if_saturated(&mut self, target: Label) {
        self.exit(Exit::to(Op::JumpIfSaturated, Some(target)));
    }

    /// Works out a condition here, so that a later test of it does not wait for the pipeline.
    pub fn decide(&mut self, condition: Condition) -> Condition {
        let value = self.quietly(|p| p.eval(condition.value));
        Condition { value: value.into(), ..condition }
    }

    /// The same, and the result stands even if the variable that it tests is changed.
    pub fn remember(&mut self, condition: Condition) -> Condition {
        let value = self.quietly(|p| p.copy(condition.value));
        Condition { value: value.into(), ..condition }
    }

    /// Runs `body` if the condition holds.
    pub fn when(&mut self, condition: Condition, body: impl FnOnce(&mut Self)) {
        self.when_all([condition], body);
    }

    /// Runs `body` if every condition holds. Those after one that does not are not worked out.
    pub fn when_all(&mut self, conditions: impl IntoIterator<Item = Condition>, body: impl FnOnce(&mut Self)) {
        self.block(|p, skipped| {
            conditions.into_iter().for_each(|condition| p.leave_if(!condition, skipped));
            body(p);
        });
    }

    /// Runs `body` if any condition holds. Those after one that does are not worked out.
    pub fn when_any(&mut self, conditions: impl IntoIterator<Item = Condition>, body: impl FnOnce(&mut Self)) {
        self.block(|p, skipped| {
            p.when_all(conditions.into_iter().map(|condition| !condition), |p| p.leave(skipped));
            body(p);
        });
    }

    /// Runs `yes` if the condition holds, and `no` otherwise.
    pub fn if_else(&mut self, condition: Condition, yes: impl FnOnce(&mut Self), no: impl FnOnce(&mut Self)) {
        self.block(|p, done| {
            p.when(condition, |p| {
                yes(p);
                p.leave(done);
            });
            no(p);
        });
    }

    /// Runs `body`, which may [leave](Self::leave) early, from any depth.
    pub fn block<T>(&mut self, body: impl FnOnce(&mut Self, Block) -> T) -> T {
        let end = self.label();
        let result = body(self, Block(end));
        self.place(end);
        result
    }

    /// Goes on after a block that this code is in.
    pub fn leave(&mut self, block: Block) {
        self.jump(block.end());
    }

    /// The same if the condition holds.
    pub fn leave_if(&mut self, condition: Condition, block: Block) {
        self.jump_if(condition, block.end());
    }

    /// Runs `body` for each integer from 0 up to `count`, or up to `most` if that is less. It may jump out.
    pub fn repeat_up_to(&mut self, most: usize, count: Var, body: impl FnOnce(&mut Self, Var)) {
        let count = self.min(count, most as f64);
        self.when(count.above(0.0), |p| p.count_to(most, count, body));
    }

    /// Runs `body` for each integer from 0 up to `count`, which is at least 1. It may jump out.
    pub fn repeat(&mut self, count: usize, body: impl FnOnce(&mut Self, Var)) {
        let limit = self.constant(count as f64, 0);
        self.count_to(count, limit, body);
    }

    /// Waits for at least this many clocks: in each round a sum, a difference and a jump wait for one another.
    pub fn pause(&mut self, clocks: usize) {
        self.repeat(clocks.div_ceil(2 * ADDER_LATENCY + 1), |_, _| ());
    }

    fn count_to(&mut self, most: usize, limit: Var, body: impl FnOnce(&mut Self, Var)) {
        let (round, top) = (self.temporary(0), self.label());
        self.set(round, 0.0);
        // Its clocks count many times over.
        let is_seldom = std::mem::take(&mut self.is_seldom);
        self.place(top);
        body(self, round);
        self.set(round, round + 1.0);
        self.is_seldom = is_seldom;
        self.branch(round.below(limit), top, Some(Flow::Loop(most)));
    }

    /// Builds `body` apart from the code around it. Its arguments and results are variables that both sides know.
    pub fn procedure(&mut self, body: impl FnOnce(&mut Self)) -> Procedure {
        let (entry, link) = (self.label(), self.temporary(0));
        let first =
            BasicBlock { label: Some(entry), is_entry: true, is_seldom: self.is_seldom, ..BasicBlock::default() };
        let (caller, index) = (std::mem::replace(&mut self.blocks, vec![first]), self.index.take());
        body(self);
        self.use_index(link);
        self.exit(Exit::to(Op::Jump, None));
        self.procedures.push(std::mem::replace(&mut self.blocks, caller));
        self.index = index;
        Procedure { entry, link }
    }

    /// Runs a procedure, and goes on.
    pub fn call(&mut self, procedure: Procedure) {
        self.call_at(procedure.entry, procedure);
    }

    /// The same from a label within it.
    pub(crate) fn call_at(&mut self, entry: Label, Procedure { link, .. }: Procedure) {
        let after = self.label();
        self.push(Step::compute(Op::Add, link.slot, Slot::Constant(0), Slot::AddressOf(after)));
        self.exit(Exit { flow: Some(Flow::Call), ..Exit::to(Op::Jump, Some(entry)) });
        self.place(after);
    }
}
