//! The manual's links lead somewhere, and the tutorial does what it says.

use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn pages(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let within = |path: PathBuf| if path.is_dir() { pages(&path) } else { vec![path] };
    entries.flat_map(within).filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

/// A heading's anchor, as GitHub makes it.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let root = Path::new(ROOT);
    let mut broken = Vec::new();
    for page in pages(&root.join("docs"))
        .into_iter()
        .chain(["README.md", "CONTRIBUTING.md", "CHANGELOG.md"].map(|it| root.join(it)))
    {
        let text = fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)).filter(|it| !it.contains(':'))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == section);
            if !target.exists() || !(section.is_empty() || fs::read_to_string(&target).is_ok_and(has_section)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

/// Its `sh` blocks run in one shell, and must print each line of its `text` blocks. A `console` block installs
/// something or needs a board, so its `tckf` commands are only parsed.
#[test]
#[cfg(unix)]
fn the_tutorials_commands_print_what_it_says() {
    use std::process::Command;

    use crate::common::command::{Desk, finish};

    let (desk, page) = (Desk::new(), fs::read_to_string(format!("{ROOT}/docs/tutorial.md")).unwrap());
    let lines_of = |language: &str| -> Vec<&str> {
        let blocks = page.split("```").skip(1).step_by(2).filter(|block| block.lines().next() == Some(language));
        blocks.flat_map(|block| block.lines().skip(1)).collect()
    };
    let programs = Path::new(env!("CARGO_BIN_EXE_tckf")).parent().unwrap();
    let script = format!("trap 'kill $! 2> /dev/null || true' EXIT\n{}", lines_of("sh").join("\n"));
    let mut shell = Command::new("sh");
    shell.args(["-ec", &script]).current_dir(desk.path("")).env("XDG_RUNTIME_DIR", desk.path(""));
    let ran = finish(shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap())));
    let said = ran.stderr.clone() + &ran.ok();
    for line in lines_of("text") {
        assert!(said.contains(line), "{line:?} is not in:\n{said}");
    }
    assert!(desk.read("run.html").contains("<svg"));
    for command in lines_of("console").into_iter().filter_map(|line| line.strip_prefix("tckf ")) {
        desk.run(&format!("{command} --help")).ok();
    }
}
