//! The programs of docs/how-to/programs.md do what it says.

use std::path::Path;
use std::process::Command;

use crate::common::command::{Desk, finish};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn block(language: &str) -> &'static str {
    let mut blocks = include_str!("../../docs/how-to/programs.md").split("```").skip(1).step_by(2);
    blocks.find_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).unwrap()
}

/// The page's Rust program, with what it prints caught.
mod example {
    use std::cell::RefCell;

    thread_local!(static PRINTED: RefCell<String> = RefCell::default());

    macro_rules! println {
        ($($arguments:tt)*) => { PRINTED.with_borrow_mut(|printed| *printed += &(format!($($arguments)*) + "\n")) };
    }

    include!("../data/track.rs");

    pub fn output() -> String {
        main().unwrap();
        PRINTED.take()
    }
}

#[test]
fn the_rust_program_prints_what_the_page_says_and_its_dependency_is_found() {
    assert_eq!(block("rust"), include_str!("../data/track.rs"));
    assert!(example::output().ends_with(block("text")));

    let desk = Desk::new();
    let package = "[package]\nname = \"mine\"\nedition = \"2024\"\n[[bin]]\nname = \"mine\"\npath = \"main.rs\"\n";
    desk.write("Cargo.toml", package.to_owned() + &block("toml").replace("../tckf", ROOT));
    desk.write("main.rs", block("rust"));
    std::fs::copy(format!("{ROOT}/Cargo.lock"), desk.path("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    let tree = finish(cargo.args(["tree", "--offline", "--manifest-path"]).arg(desk.path("Cargo.toml"))).ok();
    assert!(tree.contains("tckf-driver v") && !tree.contains("tckf-hdl"), "{tree}");
}

#[test]
#[ignore = "needs python3"]
fn the_python_program_prints_the_same() {
    assert_eq!(block("python"), include_str!("../../examples/track.py"));
    let programs = Path::new(env!("CARGO_BIN_EXE_tckf")).parent().unwrap();
    let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap());
    let printed = finish(Command::new("python3").args(["-c", block("python")]).env("PATH", path)).ok();
    assert_eq!(printed, example::output());
}
