//! What a command line brings with it: named files, help, Ctrl-C and progress bars.

pub mod files;
pub mod help;
pub mod interrupt;
pub mod pipe;
pub mod progress;
