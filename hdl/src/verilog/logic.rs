//! A block's `update`, from the syntax tree that `hdl_gen` makes of it to statements of Verilog.

use rust_hdl_core::ast::{
    VerilogBlockOrConditional, VerilogExpression as Expression, VerilogLink, VerilogOp, VerilogOpUnary,
    VerilogStatement,
};

use super::module::Net;

#[derive(Clone, PartialEq)]
pub(super) enum Statement {
    /// `part` selects some bits of `net`, or is empty.
    Assign {
        net: String,
        part: String,
        value: String,
    },
    If {
        test: String,
        then: Vec<Self>,
        otherwise: Vec<Self>,
    },
    Case {
        test: String,
        arms: Vec<(String, Vec<Self>)>,
    },
}

impl Statement {
    /// Shows `visit` each expression, with the net that it is assigned to if there is one.
    pub(super) fn walk(&mut self, visit: &mut impl FnMut(Option<&mut String>, &mut String)) {
        match self {
            Self::Assign { net, value, .. } => visit(Some(net), value),
            Self::If { test, then, otherwise } => {
                visit(None, test);
                then.iter_mut().chain(otherwise).for_each(|inner| inner.walk(visit));
            }
            Self::Case { test, arms } => {
                visit(None, test);
                arms.iter_mut().flat_map(|(_, arm)| arm).for_each(|inner| inner.walk(visit));
            }
        }
    }
}

/// Loops are unrolled, and the signals of a bundle are assigned one by one.
pub(super) fn translate(block: &[VerilogStatement], nets: &[Net]) -> Vec<Statement> {
    Translator { nets, loops: Vec::new() }.block(block)
}

struct Translator<'a> {
    nets: &'a [Net],
    /// The variable of each loop around the statement in hand, and its value.
    loops: Vec<(String, usize)>,
}

impl Translator<'_> {
    fn block(&mut self, block: &[VerilogStatement]) -> Vec<Statement> {
        block.iter().flat_map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &VerilogStatement) -> Vec<Statement> {
        let assign = |net, part, value| Statement::Assign { net, part, value };
        match statement {
            VerilogStatement::Assignment(net, value) => vec![assign(self.text(net), String::new(), self.text(value))],
            VerilogStatement::SliceAssignment { base, width, offset, replacement } => {
                let net = self.text(base);
                vec![assign(net.clone(), self.part(&net, offset, *width), self.text(replacement))]
            }
            VerilogStatement::If(choice) => {
                let otherwise = match &choice.otherwise {
                    VerilogBlockOrConditional::Block(block) => self.block(block),
                    VerilogBlockOrConditional::Conditional(next) => self.statement(next),
                    VerilogBlockOrConditional::None => Vec::new(),
                };
                vec![Statement::If { test: self.text(&choice.test), then: self.block(&choice.then), otherwise }]
            }
            VerilogStatement::Match(choice) => {
                let arms = choice.cases.iter().map(|arm| (self.name(&arm.condition), self.block(&arm.block))).collect();
                vec![Statement::Case { test: self.text(&choice.test), arms }]
            }
            VerilogStatement::Loop(repeated) => (repeated.from.as_usize()..repeated.to.as_usize())
                .flat_map(|value| {
                    self.loops.push((repeated.index.clone(), value));
                    let statements = self.block(&repeated.block);
                    self.loops.pop();
                    statements
                })
                .collect(),
            VerilogStatement::Link(links) => links
                .iter()
                .map(|link| {
                    let (VerilogLink::Forward(ends) | VerilogLink::Backward(ends) | VerilogLink::Bidirectional(ends)) =
                        link;
                    let [own, other] = [&ends.owner_name, &ends.other_name]
                        .map(|bundle| self.name(&format!("{bundle}{}", ends.my_name)));
                    let (net, value) =
                        if matches!(link, VerilogLink::Backward(_)) { (own, other) } else { (other, own) };
                    assign(net, String::new(), value)
                })
                .collect(),
            VerilogStatement::Macro(block) => self.block(block),
            VerilogStatement::Comment(_) => Vec::new(),
        }
    }

    /// `rows[i+1]$sum$next` is `rows$3$sum` while `i` is 2.
    fn name(&self, path: &str) -> String {
        let path = path.replace("::", "$").replace('.', "$");
        let path = path.trim_end_matches("$next");
        let Some((array, (index, rest))) =
            path.split_once('[').and_then(|(array, rest)| Some((array, rest.split_once(']')?)))
        else {
            return path.into();
        };
        let term =
            |term: &str| self.loop_value(term).or(term.parse().ok()).expect("an index is a sum of known numbers");
        format!("{array}${}{rest}", index.split('+').map(term).sum::<usize>())
    }

    fn loop_value(&self, name: &str) -> Option<usize> {
        self.loops.iter().rev().find(|(variable, _)| variable == name).map(|&(_, value)| value)
    }

    /// Its value, if it is known now and fits one of Verilog's plain integers.
    fn number(&self, expression: &Expression) -> Option<usize> {
        let value = match expression {
            Expression::Literal(literal) => {
                usize::from_str_radix(format!("{literal:x}").split_once('h')?.1, 16).ok()?
            }
            Expression::Signal(name) => self.loop_value(name)?,
            Expression::Paren(inner) => self.number(inner)?,
            Expression::Binary(left, VerilogOp::Add, right) => self.number(left)? + self.number(right)?,
            Expression::Binary(left, VerilogOp::Sub, right) => self.number(left)?.checked_sub(self.number(right)?)?,
            Expression::Binary(left, VerilogOp::Mul, right) => self.number(left)? * self.number(right)?,
            _ => return None,
        };
        i32::try_from(value).is_ok().then_some(value)
    }

    fn net(&self, name: &str) -> Option<&Net> {
        self.nets.iter().find(|net| net.name == name)
    }

    /// The width of a net or of some of its bits. That of any other expression depends on where it stands.
    fn width(&self, expression: &Expression) -> Option<usize> {
        match expression {
            Expression::Signal(path) => Some(self.net(&self.name(path))?.width),
            Expression::Index(..) => Some(1),
            Expression::Slice(_, width, _) => Some(*width),
            Expression::Paren(inner) => self.width(inner),
            _ => None,
        }
    }

    /// Selects bits of `net`, and names the field of a struct that they are.
    fn part(&self, net: &str, first: &Expression, width: usize) -> String {
        let Some(first) = self.number(first) else { return format!("[{} +: {width}]", self.text(first)) };
        let fields = self.net(net).map_or(&[][..], |net| &net.fields);
        let field = fields.iter().find(|field| (field.1, field.2) == (first, width));
        let label = field.map_or(String::new(), |(name, ..)| format!("/*{name}*/"));
        if width == 1 { format!("[{first}]{label}") } else { format!("[{}:{first}]{label}", first + width - 1) }
    }

    fn text(&self, expression: &Expression) -> String {
        match expression {
            // A literal that is not 32 bits wide is a `bool`, or does not fit a plain integer.
            Expression::Literal(literal) if format!("{literal}").starts_with("1'") => literal.to_string(),
            _ if let Some(value) = self.number(expression) => value.to_string(),
            Expression::Literal(literal) => literal.to_string(),
            Expression::Signal(path) => self.name(path),
            Expression::Cast(inner, bits) => match self.width(inner) {
                Some(width) if width == *bits => self.text(inner),
                Some(width) if width < *bits => format!("{{{}'b0, {}}}", bits - width, self.text(inner)),
                _ => format!("(({}) & {{{bits}{{1'b1}}}})", self.text(inner)),
            },
            Expression::Paren(inner) if self.width(inner).is_some() => self.text(inner),
            Expression::Paren(inner) => format!("({})", self.text(inner)),
            Expression::Binary(left, op, right) => format!("{} {} {}", self.text(left), binary(op), self.text(right)),
            Expression::Unary(op, inner) => format!("{}{}", unary(op), self.text(inner)),
            Expression::Index(net, bit) => format!("{}[{}]", self.text(net), self.text(bit)),
            Expression::Slice(net, width, first) => {
                let net = self.text(net);
                format!("{net}{}", self.part(&net, first, *width))
            }
            Expression::IndexReplace(word, bit, value) => {
                let [word, bit, value] = [word, bit, value].map(|operand| self.text(operand));
                format!("({word} & ~(1 << ({bit})) | (({value}) << ({bit})))")
            }
            Expression::Signed(_) | Expression::Unsigned(_) => panic!("no signal is signed"),
        }
    }
}

fn binary(op: &VerilogOp) -> &'static str {
    match op {
        VerilogOp::Add => "+",
        VerilogOp::Sub => "-",
        VerilogOp::Mul => "*",
        VerilogOp::LogicalAnd => "&&",
        VerilogOp::LogicalOr => "||",
        VerilogOp::BitXor => "^",
        VerilogOp::BitAnd => "&",
        VerilogOp::BitOr => "|",
        VerilogOp::Shl => "<<",
        VerilogOp::Shr => ">>",
        VerilogOp::Eq => "==",
        VerilogOp::Ne => "!=",
        VerilogOp::Lt => "<",
        VerilogOp::Le => "<=",
        VerilogOp::Ge => ">=",
        VerilogOp::Gt => ">",
    }
}

fn unary(op: &VerilogOpUnary) -> &'static str {
    match op {
        VerilogOpUnary::Not => "~",
        VerilogOpUnary::Neg => "-",
        VerilogOpUnary::All => "&",
        VerilogOpUnary::Any => "|",
        VerilogOpUnary::Xor => "^",
    }
}
