//! Translates a program into x86-64 code, which only saves the host time.
//!
//! The code carries out the usual case of the usual instructions. At any other, such as a result that saturates,
//! a byte or a halt, it stops before it has changed anything, and the interpreter takes that one instruction.
//! So the interpreter alone defines the engine.
//!
//! | Register | Holds |
//! |---|---|
//! | `rdi`, `rsi`, `r8` | The addresses of the slots, of their written flags and of the cursor |
//! | `r9`, `r10` | 2^32 and 2^63 - 1, which are too wide for an instruction to hold |
//! | `rax`, `rcx`, `rdx` | Nothing from one instruction to the next |

use std::mem::offset_of;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, ExecutableBuffer, VecAssembler, mmap};

use super::slots::{Cursor, Slots, Written, slot_of};
use crate::encoding::{Address, Instruction};
use crate::extended::ADDRESS_BITS;
use crate::isa::{Op, WATCHDOG_BITS};
use crate::registers::FIRST_PRIVATE;

const JUMPS: i32 = offset_of!(Cursor, jumps) as i32;
const INDEX: i32 = offset_of!(Cursor, index) as i32;
const UNTESTED: i32 = offset_of!(Cursor, untested) as i32;

macro_rules! emit {
    ($translator:ident $($code:tt)*) => {
        dynasmrt::dynasm!($translator.assembler ; .arch x64 $($code)*)
    };
}

/// Starts at an instruction's code, and gives the address of the instruction that it has stopped at.
type Enter = unsafe extern "sysv64" fn(&mut Slots, &mut Written, &mut Cursor, *const u8) -> usize;

/// A translated program. Its code begins with an [`Enter`].
pub(super) struct Native {
    code: ExecutableBuffer,
    /// Where each instruction starts.
    starts: Vec<AssemblyOffset>,
}

impl Native {
    /// `None` if the processor is too old, or the system lets no program make code.
    pub(super) fn translate(words: &[u64]) -> Option<Self> {
        if !is_x86_feature_detected!("lzcnt") {
            return None;
        }
        let (bytes, starts) = Translator::translate(words);
        let mut memory = mmap::MutableBuffer::new(bytes.len()).ok()?;
        memory.set_len(bytes.len());
        memory.copy_from_slice(&bytes);
        Some(Self { code: memory.make_exec().ok()?, starts })
    }

    /// Runs on to an instruction that is left to the interpreter, or to the program's end.
    #[allow(unsafe_code, reason = "it calls the translated code")]
    pub(super) fn advance(&self, cursor: &mut Cursor, slots: &mut Slots, written: &mut Written) {
        let Some(&start) = self.starts.get(cursor.counter) else { return };
        // SAFETY: The code changes only registers that a callee may change, and leaves the stack alone. It jumps only to
        // its own labels, and reaches memory only within its three arguments: every slot is below `SLOTS`.
        cursor.counter = unsafe {
            let enter = std::mem::transmute::<*const u8, Enter>(self.code.as_ptr());
            enter(slots, written, cursor, self.code.ptr(start))
        };
    }
}

/// The distance of a slot from the first, in bytes.
fn place(slot: impl Into<usize>) -> i32 {
    8 * slot.into() as i32
}

struct Translator {
    assembler: VecAssembler<X64Relocation>,
    /// The start of each instruction.
    labels: Vec<DynamicLabel>,
    /// Leaves the present instruction to the interpreter.
    stop: DynamicLabel,
}

impl Translator {
    fn translate(words: &[u64]) -> (Vec<u8>, Vec<AssemblyOffset>) {
        let mut assembler = VecAssembler::new(0);
        let [labels, stops]: [Vec<_>; 2] =
            [(); 2].map(|()| (0..=words.len()).map(|_| assembler.new_dynamic_label()).collect());
        let mut this = Self { assembler, labels, stop: stops[0] };
        emit!(this ; mov r8, rdx ; mov r9, QWORD 1 << 32 ; mov r10, QWORD i64::MAX ; jmp rcx);
        let mut starts = Vec::with_capacity(words.len());
        for (address, instruction) in words.iter().map(|&word| Instruction::decode(word)).enumerate() {
            starts.push(this.assembler.offset());
            this.stop = stops[address];
            emit!(this ; =>this.labels[address]);
            this.instruction(instruction);
        }
        // The stops stand apart, to keep them out of the cache. The first is for running off the end.
        for (address, &stop) in stops.iter().enumerate().rev() {
            emit!(this ; =>stop ; mov eax, address as i32 ; ret);
        }
        (this.assembler.finalize().expect("every label has been placed"), starts)
    }

    fn instruction(&mut self, instruction: Instruction) {
        match instruction {
            Instruction::Compute { op, d, a, b, .. } if !d.indexed && !a.indexed => {
                self.compute(op, d.base, place(a.base), place(slot_of(b)));
            }
            Instruction::Compute { op: Op::Copy, d, a, .. } => {
                self.resolve(a);
                emit!(self ; mov rax, [rdi + rcx * 8]);
                self.resolve(d);
                emit!(self ; mov [rdi + rcx * 8], rax ; mov BYTE [rsi + rcx], 1);
            }
            Instruction::Index { b } => emit!(self ; mov eax, [rdi + place(b)] ; mov [r8 + INDEX], ax),
            Instruction::Control { op, b, target: Address { base, indexed: false } }
                if usize::from(base) + 1 < self.labels.len() =>
            {
                self.control(op, place(b), self.labels[usize::from(base)]);
            }
            _ => emit!(self ; jmp =>self.stop),
        }
    }

    /// Puts a register's number in `rcx`.
    fn resolve(&mut self, register: Address) {
        emit!(self ; mov ecx, register.base.into());
        if register.indexed {
            emit!(self ; add cx, [r8 + INDEX] ; and ecx, (1 << ADDRESS_BITS) - 1);
        }
    }

    fn compute(&mut self, op: Op, register: u16, a: i32, b: i32) {
        let (d, stop) = (place(register), self.stop);
        match op {
            Op::Add => emit!(self ; mov rax, [rdi + b] ; add rax, [rdi + a] ; jo =>stop),
            Op::Sub => emit!(self ; mov rax, [rdi + b] ; sub rax, [rdi + a] ; jo =>stop),
            Op::Mul | Op::MulAdd | Op::MulSub => {
                self.multiply(a, b);
                self.round();
            }
            Op::MulFine => {
                self.multiply(a, b);
                emit!(self ; mov rcx, QWORD -1 << 47 ; sbb rax, rcx ; sbb rdx, -1);
                emit!(self ; imul rdx, rdx, 1 << 16 ; jo =>stop ; shr rax, 48 ; or rax, rdx);
            }
            Op::Normalize => {
                // The factor for a `b` of 1 does not fit. For 0 it comes out as zero.
                emit!(self ; xor eax, eax ; lzcnt rcx, [rdi + b] ; setnc al ; shl rax, cl ; test rax, rax ; js =>stop);
                emit!(self ; imul QWORD [rdi + a] ; clc);
                self.round();
            }
            Op::MulSign => {
                emit!(self ; mov rax, [rdi + a] ; neg rax ; jo =>stop ; cmp r10, [rdi + b] ; cmovnc rax, [rdi + a]);
            }
            Op::Copy => emit!(self ; mov rax, [rdi + a]),
            _ => return self.conditional_move(op, register, a, b),
        }
        match op {
            Op::MulAdd => emit!(self ; add rax, [rdi + d] ; jo =>stop ; mov [rdi + d], rax),
            Op::MulSub => emit!(self ; mov rdx, [rdi + d] ; sub rdx, rax ; jo =>stop ; mov [rdi + d], rdx),
            _ => emit!(self ; mov [rdi + d], rax),
        }
        if register < FIRST_PRIVATE {
            emit!(self ; mov BYTE [rsi + register.into()], 1);
        }
    }

    /// Puts the exact product in `rdx:rax`. The carry says that `b` is negative, and so that a tie goes down.
    fn multiply(&mut self, a: i32, b: i32) {
        emit!(self ; mov rax, [rdi + b] ; imul QWORD [rdi + a] ; cmp r10, [rdi + b]);
    }

    /// Adds half a step, less the carry, to `rdx:rax`, and puts its middle 64 bits in `rax`.
    fn round(&mut self) {
        emit!(self ; sbb rax, i32::MIN ; sbb rdx, -1 ; imul rdx, r9 ; jo =>self.stop ; shr rax, 32 ; or rax, rdx);
    }

    fn conditional_move(&mut self, op: Op, register: u16, a: i32, b: i32) {
        // Each condition becomes a signed comparison, which is "greater" for two of the four when they hold.
        match op.compares() {
            true => emit!(self ; mov rcx, [rdi + a] ; cmp rcx, [rdi + b]),
            false => emit!(self ; mov rcx, [rdi + a] ; cmp QWORD [rdi + b], -1),
        }
        let (d, moves_if_greater) = (place(register), matches!(op, Op::MoveIfAbove | Op::MoveIfNotNegative));
        match moves_if_greater {
            true => emit!(self ; cmovle rcx, [rdi + d] ; mov [rdi + d], rcx),
            false => emit!(self ; cmovg rcx, [rdi + d] ; mov [rdi + d], rcx),
        }
        if register < FIRST_PRIVATE {
            emit!(self ; setg al ; xor al, (!moves_if_greater).into() ; or [rsi + register.into()], al);
        }
    }

    fn control(&mut self, op: Op, b: i32, target: DynamicLabel) {
        let (stop, next) = (self.stop, self.assembler.new_dynamic_label());
        match op {
            Op::Jump => {}
            Op::JumpIfNegative => emit!(self ; cmp QWORD [rdi + b], 0 ; jge =>next),
            Op::JumpIfNotNegative => emit!(self ; cmp QWORD [rdi + b], 0 ; jl =>next),
            Op::JumpIfZero => emit!(self ; cmp QWORD [rdi + b], 0 ; jne =>next),
            Op::JumpIfNotZero => emit!(self ; cmp QWORD [rdi + b], 0 ; je =>next),
            Op::JumpIfSaturated => return emit!(self ; cmp BYTE [r8 + UNTESTED], 0 ; jne =>stop),
            _ => return emit!(self ; jmp =>stop),
        }
        emit!(self ; cmp DWORD [r8 + JUMPS], (1 << WATCHDOG_BITS) - 1 ; jae =>stop);
        emit!(self ; inc DWORD [r8 + JUMPS] ; jmp =>target ; =>next);
    }
}
