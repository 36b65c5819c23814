//! What a block consists of, gathered from its Rust type: its signals, registers and children, with their comments.

use rust_hdl_core::ast::Verilog;

use super::logic::{Statement, translate};
use crate::prelude::*;

/// A field of a block or of a bundle. Our derive macros implement it for both.
pub(crate) trait Part {
    /// `about` is the field's comment.
    fn add_to(&self, module: &mut Module, name: &str, about: &str);
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Input,
    Output,
    Inout,
    Local,
    Constant,
    /// The output of a flip-flop, whose name ends in `$q`. It has a `$d` and a `$clock` beside it.
    Register,
}

#[derive(Clone, PartialEq)]
pub(super) struct Net {
    pub(super) name: String,
    pub(super) about: String,
    pub(super) role: Role,
    pub(super) width: usize,
    /// A constant's.
    pub(super) value: String,
    /// A struct's fields, each with its lowest bit and its width.
    pub(super) fields: Vec<(String, usize, usize)>,
    /// The values of the enums in its type, each in the order of its numbers.
    pub(super) enums: Vec<Vec<String>>,
}

#[derive(Clone, PartialEq)]
pub(super) struct Instance {
    pub(super) name: String,
    pub(super) about: String,
    pub(super) module: Module,
}

#[derive(Clone, PartialEq)]
pub(super) enum Body {
    Translated(Vec<Statement>),
    /// Verilog that drives the outputs as variables.
    Procedural(String),
    /// Verilog that drives them from a vendor's cell.
    Structural(String),
}

#[derive(Clone, PartialEq)]
pub(crate) struct Module {
    /// The name of the block's Rust type, in snake case.
    pub(super) block: &'static str,
    pub(super) about: String,
    pub(super) nets: Vec<Net>,
    pub(super) children: Vec<Instance>,
    /// The children that the design leaves out.
    pub(super) absent: Vec<Instance>,
    pub(super) body: Body,
    /// The comment of the bundle whose first signal is yet to come.
    heading: String,
}

impl Module {
    pub(crate) fn new(block: &'static str, about: String) -> Self {
        let (nets, children, absent, heading) = Default::default();
        Self { block, about, nets, children, absent, body: Body::Translated(Vec::new()), heading }
    }

    /// The module of a block.
    pub(super) fn of(block: &impl Part) -> Self {
        let mut holder = Self::new("", String::new());
        block.add_to(&mut holder, "", "");
        holder.children.remove(0).module
    }

    /// The next signal is the first of a bundle, and gets the comments of its type and its field too.
    pub(crate) fn begin_bundle(&mut self, name: &str, comments: [&str; 2]) {
        self.heading = format!("The bundle `{name}`. {}", comments.join(" ").trim());
    }

    /// `child` has all its fields by now. A flip-flop becomes a register of this module.
    pub(crate) fn add_block(&mut self, name: &str, about: &str, mut child: Self, logic: &dyn Logic) {
        if child.block == "dff" {
            return self.nets.extend(child.nets.into_iter().map(|net| {
                let (role, about) = if net.name == "q" { (Role::Register, about) } else { (Role::Local, "") };
                Net { name: format!("{name}${}", net.name), about: about.into(), role, ..net }
            }));
        }
        child.body = match logic.hdl() {
            Verilog::Combinatorial(block) => Body::Translated(translate(&block, &child.all_nets())),
            Verilog::Custom(code) => Body::Procedural(code),
            Verilog::Wrapper(wrapper) => Body::Structural(wrapper.code),
            Verilog::Empty | Verilog::Blackbox(_) => panic!("the block {} has no logic", child.block),
        };
        self.children.push(Instance { name: name.into(), about: about.into(), module: child });
    }

    /// Takes the child that was added last out of the design. Its outputs are zero.
    pub(crate) fn leave_out_last(&mut self) {
        self.absent.extend(self.children.pop());
    }

    pub(super) fn ports(&self) -> impl Iterator<Item = &Net> {
        self.nets.iter().filter(|net| matches!(net.role, Role::Input | Role::Output | Role::Inout))
    }

    /// Its own nets, and a local one for each port of each child.
    pub(super) fn all_nets(&self) -> Vec<Net> {
        let at_children = self.children.iter().chain(&self.absent).flat_map(|child| {
            child.module.ports().map(|port| {
                let name = format!("{}${}", child.name, port.name);
                Net { name, about: String::new(), role: Role::Local, ..port.clone() }
            })
        });
        self.nets.iter().cloned().chain(at_children).collect()
    }

    fn add_net(&mut self, atom: &dyn Atom, name: &str, about: &str) {
        let role = match atom.kind() {
            AtomKind::InputParameter => Role::Input,
            AtomKind::OutputParameter => Role::Output,
            AtomKind::InOutParameter => Role::Inout,
            AtomKind::Constant => Role::Constant,
            _ => Role::Local,
        };
        let about = [&std::mem::take(&mut self.heading), about].map(str::trim).join("\n\n").trim().into();
        let value = if role == Role::Constant { format!("{:x}", atom.verilog()) } else { String::new() };
        let (mut fields, mut enums) = (Vec::new(), Vec::new());
        lay_out(&atom.descriptor(), "", 0, &mut fields, &mut enums);
        self.nets.push(Net { name: name.into(), about, role, width: atom.bits(), value, fields, enums });
    }
}

/// Lists the fields and the enums in a type that starts at the bit `first`, and gives its width.
fn lay_out(
    descriptor: &TypeDescriptor,
    path: &str,
    first: usize,
    fields: &mut Vec<(String, usize, usize)>,
    enums: &mut Vec<Vec<String>>,
) -> usize {
    let width = match &descriptor.kind {
        TypeKind::Bits(width) => *width,
        TypeKind::Signed(_) => panic!("rust-hdl's simulator and Verilog disagree on signed numbers"),
        TypeKind::Enum(values) => {
            enums.push(values.iter().map(|value| value.replace("::", "$")).collect());
            clog2(values.len())
        }
        TypeKind::Composite(members) => members.iter().fold(0, |used, member| {
            used + lay_out(&member.kind, &format!("{path}.{}", member.fieldname), first + used, fields, enums)
        }),
    };
    fields.extend((!path.is_empty()).then(|| (path.into(), first, width)));
    width
}

impl<D: Direction, T: Synth> Part for Signal<D, T> {
    fn add_to(&self, module: &mut Module, name: &str, about: &str) {
        module.add_net(self, name, about);
    }
}

impl<T: Synth> Part for Constant<T> {
    fn add_to(&self, module: &mut Module, name: &str, about: &str) {
        module.add_net(self, name, about);
    }
}

impl<P: Part, const N: usize> Part for [P; N] {
    fn add_to(&self, module: &mut Module, name: &str, about: &str) {
        for (index, part) in self.iter().enumerate() {
            part.add_to(module, &format!("{name}${index}"), if index == 0 { about } else { "" });
        }
    }
}
