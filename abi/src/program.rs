//! A program, ready to be loaded.

use std::collections::BTreeMap;

use crate::encoding::Instruction;
use crate::extended::Target;
use crate::protocol::Command;
use crate::registers::PROGRAM;

/// An [`Image`], by the name that the driver's calls give it.
pub type Program = Image;

/// What the engine's two memories hold when a program starts.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    /// Its instruction set. An extended engine runs both.
    pub target: Target,
    /// The instructions, from address 0.
    pub code: Vec<u64>,
    /// The bits of the registers, from address 0. Those past the end may hold anything.
    pub registers: Vec<i64>,
    /// The number of registers that it uses, with those that need no starting value.
    pub data_words: usize,
    /// What the instruction at each of these addresses is for. Only the bound on cycles needs it.
    pub flow: BTreeMap<usize, Flow>,
}

/// What the bound on cycles cannot tell from an instruction itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// It calls a procedure, which returns to the next address.
    Call,
    /// It closes a loop, whose body runs at most this many times.
    Loop(usize),
    /// It is an indexed store whose register is not used until its procedure has returned.
    Clear,
}

impl Image {
    /// Some instructions of the basic set, with these bits in the first registers.
    pub fn basic(code: impl IntoIterator<Item = Instruction>, registers: Vec<i64>) -> Self {
        let code = code.into_iter().map(Instruction::encode).collect();
        Self { code, data_words: registers.len(), registers, ..Self::default() }
    }

    /// What tells it from other programs: the value of its register [`PROGRAM`].
    pub fn checksum(&self) -> Option<i64> {
        self.registers.get(usize::from(PROGRAM.address)).copied()
    }

    /// The requests that load and launch it, each with its payload.
    pub fn requests(&self) -> Vec<(Command, Vec<u8>)> {
        let mut requests =
            Command::loading(self.target).storing(0, &self.code_bytes(), self.target.instruction_bytes());
        let registers: Vec<u8> = self.registers.iter().flat_map(|word| word.to_le_bytes()).collect();
        requests.extend(Command::Write.storing(0, &registers, size_of::<i64>()));
        requests.push((Command::Launch, Vec::new()));
        requests
    }

    /// The instructions as they are loaded, least significant byte first.
    pub fn code_bytes(&self) -> Vec<u8> {
        self.code.iter().flat_map(|word| word.to_le_bytes().into_iter().take(self.target.instruction_bytes())).collect()
    }
}
