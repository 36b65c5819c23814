//! Lays one module out as Verilog-2005.

use std::collections::BTreeSet;

use textwrap::{Options, WordSplitter};

use super::logic::Statement;
use super::module::{Body, Module, Net, Role};
use super::wiring::{Wiring, words};

const COLUMNS: usize = 120;
const INDENT: &str = "    ";

/// Lines at some depth.
#[derive(Default)]
struct Page {
    text: String,
    depth: usize,
}

impl Page {
    fn wrapped(&mut self, text: &str, first: &str, rest: &str) {
        let [first, rest] = [first, rest].map(|lead| INDENT.repeat(self.depth) + lead);
        let options = Options::new(COLUMNS).initial_indent(&first).subsequent_indent(&rest).break_words(false);
        for line in textwrap::wrap(text, options.word_splitter(WordSplitter::NoHyphenation)) {
            self.text += if line.is_empty() { &rest } else { &line[..] }.trim_end();
            self.text += "\n";
        }
    }

    fn line(&mut self, text: &str) {
        self.wrapped(text, "", INDENT);
    }

    /// A Rust doc comment, with its links as plain text.
    fn comment(&mut self, about: &str) {
        let mut is_drawing = false;
        for piece in about.split("```").filter(|piece| !piece.is_empty()) {
            if is_drawing {
                piece.lines().skip(1).for_each(|line| self.wrapped(line, "// ", "// "));
            } else {
                let unlinked = piece
                    .split("](")
                    .enumerate()
                    .map(|(index, text)| text.split_once(')').filter(|_| index > 0).map_or(text, |(_, rest)| rest));
                let plain = unlinked.collect::<String>().replace(['[', ']'], "");
                let paragraphs: Vec<String> = plain.split("\n\n").map(|text| text.replace('\n', " ")).collect();
                self.wrapped(paragraphs.join("\n\n").trim(), "// ", "// ");
            }
            is_drawing = !is_drawing;
        }
    }

    /// Leaves one empty line before what follows, except at the start of a module's body.
    fn gap(&mut self) {
        if !["\n\n", "\n);\n"].iter().any(|end| self.text.ends_with(end)) {
            self.text += "\n";
        }
    }

    fn inside(&mut self, opening: &str, fill: impl FnOnce(&mut Self), closing: &str) {
        self.line(opening);
        self.depth += 1;
        fill(self);
        self.depth -= 1;
        self.line(closing);
    }

    /// `lead` is what stands before the statement on its line.
    fn statement(&mut self, lead: &str, statement: &Statement) {
        match statement {
            Statement::Assign { net, part, value } => self.line(&format!("{lead}{net}{part} = {value};")),
            Statement::If { test, then, otherwise } => {
                self.arm(&format!("{lead}if ({test}) "), then);
                match &otherwise[..] {
                    [] => {}
                    [next @ Statement::If { .. }] => self.statement("else ", next),
                    _ => self.arm("else ", otherwise),
                }
            }
            Statement::Case { test, arms } => {
                let fill = |page: &mut Self| arms.iter().for_each(|(value, arm)| page.arm(&format!("{value}: "), arm));
                self.inside(&format!("{lead}case ({test})"), fill, "endcase");
            }
        }
    }

    fn arm(&mut self, lead: &str, statements: &[Statement]) {
        match statements {
            [] => self.line(&format!("{lead};")),
            [only @ Statement::Assign { .. }] => self.statement(lead, only),
            _ => self.inside(&format!("{lead}begin"), |page| page.statements(statements), "end"),
        }
    }

    fn statements(&mut self, statements: &[Statement]) {
        statements.iter().for_each(|statement| self.statement("", statement));
    }
}

fn range(net: &Net) -> String {
    if net.width == 1 { String::new() } else { format!("[{}:0] ", net.width - 1) }
}

/// The module under this `name`. Those of its children's modules are in the children's order.
pub(super) fn write(module: &Module, name: &str, children: &[&str]) -> String {
    let (statements, code) = match &module.body {
        Body::Translated(statements) => (&statements[..], ""),
        Body::Procedural(code) | Body::Structural(code) => (&[][..], &code[..]),
    };
    let wiring = Wiring::new(module, statements);
    let mut page = Page::default();
    page.comment(&module.about);
    page.inside(&format!("module {name}("), |page| ports(page, module, &wiring), ");");

    let mut logic = Page { text: String::new(), depth: 1 };
    instances(&mut logic, module, &wiring, children);
    combinational(&mut logic, &wiring);
    registers(&mut logic, module, &wiring);
    page.depth = 1;
    declarations(&mut page, module, &wiring, &words(&logic.text).collect());
    page.text += &logic.text;
    page.text += &textwrap::indent(code, INDENT);
    format!("{}\nendmodule\n", page.text.trim_end())
}

fn ports(page: &mut Page, module: &Module, wiring: &Wiring) {
    let count = module.ports().count();
    for (port, number) in module.ports().zip(1..) {
        let kind = match port.role {
            Role::Input => "input  wire",
            Role::Inout => "inout  wire",
            _ if matches!(module.body, Body::Procedural(_)) || wiring.drafted.contains(&port.name) => "output reg ",
            _ => "output wire",
        };
        page.comment(&port.about);
        page.line(&format!("{kind} {}{}{}", range(port), port.name, if number < count { "," } else { "" }));
    }
}

/// Declares the nets and the enums that are `used`.
fn declarations(page: &mut Page, module: &Module, wiring: &Wiring, used: &BTreeSet<&str>) {
    let nets = module.all_nets();
    let enums: BTreeSet<&Vec<String>> = nets.iter().flat_map(|net| &net.enums).collect();
    for values in enums.into_iter().filter(|values| values.iter().any(|value| used.contains(&value[..]))) {
        let numbered: Vec<String> = values.iter().zip(0..).map(|(value, number)| format!("{value}={number}")).collect();
        page.line(&format!("localparam {};", numbered.join(", ")));
    }
    for role in [Role::Constant, Role::Register, Role::Local] {
        for net in nets.iter().filter(|net| net.role == role && used.contains(&net.name[..])) {
            let (range, name) = (range(net), &net.name);
            page.comment(&net.about);
            page.line(&match role {
                Role::Constant => format!("localparam {range}{name} = {};", net.value),
                Role::Register => format!("reg {range}{name} = 0;"),
                _ if wiring.variables.contains(name) => format!("reg {range}{name};"),
                _ => format!("wire {range}{name};"),
            });
        }
        page.gap();
    }
    for port in module.ports().filter(|port| wiring.drafted.contains(&port.name)) {
        page.line(&format!("reg {}{}$draft;", range(port), port.name));
    }
    page.gap();
}

fn connected(wiring: &Wiring, pin: String) -> String {
    wiring.connections.get(&pin).cloned().unwrap_or(pin)
}

fn instances(page: &mut Page, module: &Module, wiring: &Wiring, names: &[&str]) {
    for (child, name) in module.children.iter().zip(names) {
        let pin =
            |port: &Net| format!(".{}({})", port.name, connected(wiring, format!("{}${}", child.name, port.name)));
        let pins = child.module.ports().map(pin).collect::<Vec<_>>().join(",\n");
        page.comment(&child.about);
        page.inside(&format!("{name} {} (", child.name), |page| page.wrapped(&pins, "", ""), ");");
        page.gap();
    }
    for child in &module.absent {
        page.comment(&format!("This design leaves out `{}`.", child.name));
        for port in child.module.ports().filter(|port| port.role == Role::Output) {
            page.line(&format!("assign {}${} = 0;", child.name, port.name));
        }
        page.gap();
    }
}

fn combinational(page: &mut Page, wiring: &Wiring) {
    if !wiring.assigns.is_empty() {
        wiring.assigns.iter().for_each(|(net, value)| page.line(&format!("assign {net} = {value};")));
        page.gap();
    }
    if !wiring.procedure.is_empty() {
        let fill = |page: &mut Page| {
            page.statements(&wiring.procedure);
            wiring.drafted.iter().for_each(|name| page.line(&format!("{name} = {name}$draft;")));
        };
        page.inside("always @* begin", fill, "end");
        page.gap();
    }
}

fn registers(page: &mut Page, module: &Module, wiring: &Wiring) {
    let names = module.nets.iter().filter(|net| net.role == Role::Register).map(|net| net.name.trim_end_matches('q'));
    let clocked: Vec<(String, &str)> = names.map(|name| (connected(wiring, format!("{name}clock")), name)).collect();
    for clock in clocked.iter().map(|(clock, _)| clock).collect::<BTreeSet<_>>() {
        let fill = |page: &mut Page| {
            let names = clocked.iter().filter(|(own, _)| own == clock);
            names.for_each(|(_, name)| page.line(&format!("{name}q <= {name}d;")));
        };
        page.inside(&format!("always @(posedge {clock}) begin"), fill, "end");
        page.gap();
    }
}
