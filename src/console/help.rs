//! The examples at the end of each subcommand's `--help`.

use clap::Command;

/// What each does, and its shell line. It is shown for the last subcommand that it calls.
const EXAMPLES: &[(&str, &str)] = &[
    ("See the circuit track a clock, with no board and no tools", "tckf demo"),
    ("Filter a trace, with no tuning", "tckf track trace.csv --output estimates.csv"),
    ("See the result as a page of plots", "tckf track trace.csv --output estimates.csv --report report.html"),
    ("Filter a stream with a given model", "tckf simulate thermal | tckf track - --model model.toml"),
    ("Run the filter on a board", "tckf track trace.csv --port /dev/ttyUSB1"),
    ("Show a board's error counts and what it has learned", "tckf status --port /dev/ttyUSB1"),
    ("Keep what it has learned for a later start", "tckf status --port /dev/ttyUSB1 --save-state state.toml"),
    ("Give a script the clock's state", "tckf status --port /dev/ttyUSB1 --json"),
    ("List a board's settings", "tckf config show --port /dev/ttyUSB1"),
    ("Change one, and keep the rest", "tckf config set --port /dev/ttyUSB1 --delay 60ns"),
    ("Go back to the defaults", "tckf config reset --port /dev/ttyUSB1"),
    ("Lock a board to a pulse, and follow its clock", "tckf monitor --port /dev/ttyUSB1 --source pulse"),
    ("Keep a log, and plot it at the end", "tckf monitor --port /dev/ttyUSB1 --output log.csv --report report.html"),
    ("Print the next ten stamps", "tckf monitor --port /dev/ttyUSB1 --stamps --count 10"),
    ("Make a board follow the host's clock", "tckf sync --port /dev/ttyUSB1"),
    ("Offer the board's time to chrony", "tckf sync --port /dev/ttyUSB1 --chrony-sock /run/chrony/tckf.sock"),
    ("Keep a board's settings and what it has learned through a power-off", "tckf memory save --port /dev/ttyUSB1"),
    ("Make it forget them", "tckf memory clear --port /dev/ttyUSB1"),
    ("Check a board that has the jumper", "tckf selftest --port /dev/ttyUSB1"),
    ("Start a virtual board, which prints the path to give as --port", "tckf board"),
    ("Give it a simulated pulse to follow", "tckf board --source pulse"),
    (
        "Steer an OCXO, a hundred times faster than real time",
        "tckf board --source gnss --oscillator ocxo --dac ad5693r --speed 100",
    ),
    ("Write the trace of a crystal whose temperature swings", "tckf simulate thermal > trace.csv"),
    ("Write a short one, with other noise", "tckf simulate steady --rows 100 --seed 2"),
    ("Fit a clock model to a trace", "tckf fit trace.csv --output model.toml"),
    ("Find how many bits a model's filter needs", "tckf wordlength trace.csv --model model.toml"),
    ("Tabulate the Allan deviation and its kin", "tckf stability phase.txt"),
    ("Pick the averaging times, and write JSON", "tckf stability phase.txt --taus 1,10,100 --json"),
    ("Test a GPSDO's time error, and plot it", "tckf stability phase.txt --mask prtc-a --report stability.html"),
    ("Find how seldom a clock may exchange time", "tckf plan model.toml --target-rms 100ns"),
    ("Bound the error when half of the exchanges are lost", "tckf plan model.toml --arrival-rate 0.5"),
    ("Set every paper's figures beside ours", "tckf reproduce"),
    ("Run one paper's experiments, and plot them", "tckf reproduce --paper hu-lossy --plots plots"),
    ("Write the whole chip and the filter core", "tckf verilog --out rtl"),
    ("Give the core a fixed model", "tckf verilog --out rtl --model model.toml"),
    ("Build build/tckf.bin", "tckf synth --board icebreaker --out build"),
    ("Build for the iCE40-HX8K breakout", "tckf synth --board hx8k --out build"),
    ("Run from an outside oscillator, and steer it", "tckf synth --clock 10MHz"),
    ("Try another placement", "tckf synth --seed 2"),
    ("Program the attached board", "tckf flash build/tckf.bin"),
    ("For bash", "tckf completions bash > ~/.local/share/bash-completion/completions/tckf"),
    ("For zsh, in a folder of your fpath", "tckf completions zsh > ~/.zfunc/_tckf"),
    ("For fish", "tckf completions fish > ~/.config/fish/completions/tckf.fish"),
];

/// The words of each call of tckf in a shell line.
fn calls(line: &str) -> impl Iterator<Item = Vec<&str>> {
    let words = |stage| str::split_whitespace(stage).take_while(|&word| word != ">").collect::<Vec<_>>();
    line.split('|').map(words).filter(|words| words.first() == Some(&"tckf"))
}

/// Gives each subcommand its examples.
pub fn with_examples(command: Command) -> Command {
    command.mut_subcommands(|subcommand| {
        let examples: Vec<String> = EXAMPLES
            .iter()
            .filter(|(_, line)| calls(line).last().is_some_and(|words| words[1] == subcommand.get_name()))
            .map(|(purpose, line)| format!("  # {purpose}\n  {line}"))
            .collect();
        if examples.is_empty() {
            return subcommand;
        }
        let own = subcommand.get_after_help().map(|text| format!("{text}\n\n")).unwrap_or_default();
        let heading = subcommand.get_styles().get_header();
        let text = format!("{own}{heading}Examples:{heading:#}\n{}", examples.join("\n\n"));
        subcommand.after_help(text)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::interface;

    #[test]
    fn every_subcommand_shows_examples() {
        for subcommand in interface().get_subcommands_mut() {
            let name = subcommand.get_name().to_owned();
            for help in [subcommand.render_help(), subcommand.render_long_help()] {
                assert!(help.to_string().contains("Examples:"), "{name} needs an example in src/console/help.rs");
            }
        }
    }

    #[test]
    fn every_example_parses() {
        for (_, line) in EXAMPLES {
            assert!(calls(line).count() > 0, "{line}");
            for words in calls(line) {
                interface().try_get_matches_from(words).unwrap_or_else(|error| panic!("{line}: {error}"));
            }
        }
    }
}
