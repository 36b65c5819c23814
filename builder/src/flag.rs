//! Variables that are true or false.

use tckf_abi::isa::Op;

use crate::{Builder, Condition, Value, Var};

/// A variable that is raised or lowered. It is negative while raised, so a move can depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Flag(pub(crate) Var);

impl Builder {
    /// A flag that lasts from one run to the next, and starts lowered.
    pub fn flag(&mut self) -> Flag {
        Flag(self.state(0))
    }

    /// A flag that lasts for part of one run, and is lowered here.
    pub fn temporary_flag(&mut self) -> Flag {
        Flag(self.starting_at(0.0, 0))
    }

    /// A flag that lasts for part of one run, and is raised here if the condition holds.
    pub fn flag_of(&mut self, condition: Condition) -> Flag {
        let flag = Flag(self.temporary(0));
        flag.assign(self, condition);
        flag
    }
}

impl Flag {
    /// Whether it is raised where the condition is tested.
    pub fn is_raised(self) -> Condition {
        self.0.negative()
    }

    /// Makes it true.
    pub fn raise(self, p: &mut Builder) {
        p.set(self.0, -1.0);
    }

    /// Makes it false.
    pub fn lower(self, p: &mut Builder) {
        p.set(self.0, 0.0);
    }

    /// Raises it if the condition holds, and otherwise leaves it.
    pub fn raise_if(self, p: &mut Builder, condition: Condition) {
        p.set_if(condition, self.0, -1.0);
    }

    /// Lowers it if the condition holds, and otherwise leaves it.
    pub fn lower_if(self, p: &mut Builder, condition: Condition) {
        p.set_if(condition, self.0, 0.0);
    }

    /// Raises it if the condition holds, and otherwise lowers it.
    pub fn assign(self, p: &mut Builder, condition: Condition) {
        let same_bits = self.0.reread(condition.value.format().unwrap_or(0));
        match condition.jump {
            Op::JumpIfNegative => p.quietly(|p| p.set(same_bits, condition.value)),
            Op::JumpIfNotNegative => p.quietly(|p| {
                let value = p.eval(condition.value).reread(0);
                p.set(self.0, -1.0 - value);
            }),
            _ => p.if_else(condition, |p| self.raise(p), |p| self.lower(p)),
        }
    }

    /// The integer that holds it, for a host or a record. Store -1 to raise it, and 0 to lower it.
    pub fn variable(self) -> Var {
        self.0
    }
}
