//! Sorts a block's statements as a person would write them: into connections, `assign`s and one `always` block.

use std::collections::{BTreeMap, BTreeSet};

use super::logic::Statement;
use super::module::{Module, Role};

pub(super) struct Wiring {
    /// Each port of a child and each register's clock that needs no net of its own, and the net that it is on.
    pub(super) connections: BTreeMap<String, String>,
    /// The nets that are assigned once, and their values.
    pub(super) assigns: Vec<(String, String)>,
    /// What is left for the `always` block, and the nets that it assigns.
    pub(super) procedure: Vec<Statement>,
    pub(super) variables: Vec<String>,
    /// The outputs among them. The block works on a draft of each, and assigns the output once, at its end.
    ///
    /// In a simulator that follows events, such as Icarus Verilog, an output that flickered would wake the
    /// parent's block, whose own flickers wake the child again, and simulated time would never move.
    pub(super) drafted: Vec<String>,
}

fn is_gap(letter: char) -> bool {
    !(letter.is_ascii_alphanumeric() || "_$'.".contains(letter))
}

/// The names and the numbers in some Verilog.
pub(super) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_gap)
}

fn rename(text: &mut String, new_name: &impl Fn(&str) -> Option<String>) {
    let renamed = text.split_inclusive(is_gap).map(|piece| {
        let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
        new_name(word).unwrap_or(word.into()) + gap
    });
    *text = renamed.collect();
}

impl Wiring {
    pub(super) fn new(module: &Module, statements: &[Statement]) -> Self {
        let (assigns, procedure) = split(without_dead_defaults(statements));
        let (connections, variables, drafted) = Default::default();
        let mut wiring = Self { connections, assigns, procedure, variables, drafted };
        wiring.connect(module);
        for statement in &mut wiring.procedure {
            statement.walk(&mut |net, _| wiring.variables.extend(net.cloned()));
        }
        let outputs = module.ports().map(|port| port.name.clone());
        let drafted: Vec<String> = outputs.filter(|name| wiring.variables.contains(name)).collect();
        let draft = |name: &str| drafted.iter().any(|output| output == name).then(|| format!("{name}$draft"));
        for statement in &mut wiring.procedure {
            statement.walk(&mut |net, value| net.into_iter().chain([value]).for_each(|text| rename(text, &draft)));
        }
        Self { drafted, ..wiring }
    }

    /// Drops each `assign` that only joins a child's port or a register's clock to another net.
    fn connect(&mut self, module: &Module) {
        let nets = module.all_nets();
        let width = |name: &str| nets.iter().find(|net| net.name == name).map(|net| net.width);
        let pins = |is_output: bool| -> Vec<String> {
            let ports = module.children.iter().flat_map(|child| module_pins(child.name.as_str(), &child.module));
            ports.filter(|(_, role)| (*role == Role::Output) == is_output).map(|(name, _)| name).collect()
        };
        let registers = module.nets.iter().filter(|net| net.role == Role::Register);
        let clocks = registers.map(|net| net.name.trim_end_matches('q').to_owned() + "clock");
        let (inputs, outputs): (Vec<String>, _) = (pins(false).into_iter().chain(clocks).collect(), pins(true));
        let is_own_output = |name: &str| module.ports().any(|port| port.name == name && port.role == Role::Output);

        let mut index = 0;
        while let Some((net, value)) = self.assigns.get(index).cloned() {
            let (pin, wire) = match width(&net) == width(&value) {
                true if inputs.contains(&net) => (net, value),
                true if is_own_output(&net) && outputs.contains(&value) => (value, net),
                _ => {
                    index += 1;
                    continue;
                }
            };
            self.assigns.remove(index);
            let moved = |name: &str| (name == pin).then(|| wire.clone());
            let values = self.assigns.iter_mut().map(|(_, value)| value).chain(self.connections.values_mut());
            values.for_each(|value| rename(value, &moved));
            self.procedure.iter_mut().for_each(|statement| statement.walk(&mut |_, value| rename(value, &moved)));
            self.connections.insert(pin, wire);
        }
    }
}

fn module_pins<'a>(instance: &'a str, module: &'a Module) -> impl Iterator<Item = (String, Role)> + 'a {
    module.ports().map(move |port| (format!("{instance}${}", port.name), port.role))
}

/// Drops each value that is replaced, whatever happens, before anything reads it.
fn without_dead_defaults(statements: &[Statement]) -> Vec<Statement> {
    let (mut live, mut replaced) = (Vec::new(), BTreeSet::new());
    for mut statement in statements.iter().rev().cloned() {
        if let Statement::Assign { net, part, .. } = &statement
            && part.is_empty()
            && !replaced.insert(net.clone())
        {
            continue;
        }
        statement.walk(&mut |_, value| words(value).for_each(|read| _ = replaced.remove(read)));
        live.insert(0, statement);
    }
    live
}

/// Takes out each statement that alone gives a net its value, from nets that already have their final ones.
///
/// One that stands between two parts of the `always` block stays in it. Outside, it would look like a loop.
fn split(mut statements: Vec<Statement>) -> (Vec<(String, String)>, Vec<Statement>) {
    let (mut writers, mut read) = (BTreeMap::<String, Vec<usize>>::new(), BTreeSet::new());
    for (index, statement) in statements.iter_mut().enumerate() {
        statement.walk(&mut |net, value| {
            net.into_iter().for_each(|net| writers.entry(net.clone()).or_default().push(index));
            read.extend(words(value).map(String::from));
        });
    }
    let (mut assigns, mut procedure) = (Vec::<(String, String)>::new(), Vec::new());
    for (index, statement) in statements.into_iter().enumerate() {
        let is_final = |net: &str| writers.get(net).is_none_or(|all| all.iter().all(|&writer| writer < index));
        let is_variable = |net: &str| writers.contains_key(net) && assigns.iter().all(|(other, _)| other != net);
        match statement {
            Statement::Assign { net, part, value }
                if part.is_empty()
                    && writers[&net].len() == 1
                    && words(&value).all(is_final)
                    && !(read.contains(&net) && words(&value).any(is_variable)) =>
            {
                assigns.push((net, value))
            }
            other => procedure.push(other),
        }
    }
    (assigns, procedure)
}
