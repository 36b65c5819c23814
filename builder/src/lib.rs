//! Builds programs for the tckf engine from named variables and formulas. Nobody writes opcodes by hand.
//!
//! A mistake in a program, such as a sum of two formats, panics while it is being built. Values
//! from users never can: they arrive as `fixed` numbers, which fit by construction.
//!
//! ```
//! use tckf_abi::{Machine, Target};
//! use tckf_builder::{Builder, Value};
//!
//! let mut p = Builder::new(Target::Extended);
//! let (level, is_full) = (p.state(32), p.flag());
//! p.if_else(is_full.is_raised(), |p| p.set(level, level * 0.5), |p| p.set(level, level + 3.0));
//! is_full.assign(&mut p, level.above(5.0));
//! p.halt();
//!
//! let mut machine = Machine::new(&p.finish());
//! let levels = [(); 4].map(|()| {
//!     machine.run();
//!     machine.read(level.address()) >> 32
//! });
//! assert_eq!(levels, [3, 6, 3, 6]);
//! ```

mod allocate;
mod arrays;
mod assemble;
mod bytes;
mod clearing;
mod code;
mod constants;
mod control;
mod expr;
mod file;
mod flag;
mod functions;
mod jumps;
mod lower;
mod operands;
#[cfg(test)]
mod random_tests;
mod reuse;
mod schedule;
mod stored;
#[cfg(test)]
mod tests;
mod variables;

pub use arrays::Array;
pub use bytes::{Bytes, Endian};
pub use code::Label;
pub use control::{Block, Procedure};
pub use expr::{Condition, Expr, Value, Var};
pub use flag::Flag;
pub use functions::Divisor;
pub use stored::Stored;
pub use variables::{Builder, format_of, shared};
