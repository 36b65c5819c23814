//! Random programs on integers give what Rust makes of them, wherever their variables and constants end up.

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use tckf_abi::{Machine, Target};

use crate::*;

const STATES: usize = 24;
/// The states are followed by as many stored variables, and then by as many temporaries.
const OTHERS: usize = 4;
const VARIABLES: usize = STATES + 2 * OTHERS;

enum Statement {
    Constant(usize, i64),
    Copy(usize, usize),
    /// By way of a temporary.
    Difference(usize, [usize; 2]),
    MoveIfBelow(usize, [usize; 3]),
    Clear(usize),
    /// On whether one variable is below another.
    IfElse([usize; 2], [Vec<Statement>; 2]),
    /// On a bit of a variable.
    When(usize, Vec<Statement>),
    Twice(Vec<Statement>),
}

fn statements(random: &mut ChaCha8Rng, depth: usize) -> Vec<Statement> {
    let statement = |random: &mut ChaCha8Rng| {
        // Few of the states, so that they meet often.
        let [d, a, b, c] = [(); 4].map(|()| random.random_range(STATES - 3..VARIABLES));
        match random.random_range(0..if depth == 0 { 7 } else { 10 }) {
            0 => Statement::Constant(d, random.random_range(-999..999) << random.random_range(0..30)),
            1 => Statement::Constant(d, random.random::<i64>() >> random.random_range(24..64)),
            2 => Statement::Copy(d, a),
            3 | 4 => Statement::Difference(d, [a, b]),
            5 => Statement::MoveIfBelow(d, [a, b, c]),
            6 => Statement::Clear(random.random_range(0..STATES)),
            7 => Statement::IfElse([a, b], [(); 2].map(|()| statements(random, depth - 1))),
            8 => Statement::When(a, statements(random, depth - 1)),
            _ => Statement::Twice(statements(random, depth - 1)),
        }
    };
    (0..random.random_range(0..9)).map(|_| statement(random)).collect()
}

fn build(p: &mut Builder, statements: &[Statement], v: &[Var]) {
    for statement in statements {
        match *statement {
            Statement::Constant(d, value) => p.set(v[d], value as f64),
            Statement::Copy(d, a) => p.set(v[d], v[a]),
            Statement::Difference(d, [a, b]) => {
                let difference = p.eval(v[a] - v[b]);
                p.set(v[d], difference);
            }
            Statement::MoveIfBelow(d, [a, b, c]) => p.set_if(v[a].below(v[b]), v[d], v[c]),
            Statement::Clear(first) => v[first..STATES].iter().rev().for_each(|&state| p.set(state, 0.0)),
            Statement::IfElse([a, b], [ref yes, ref no]) => {
                p.if_else(v[a].below(v[b]), |p| build(p, yes, v), |p| build(p, no, v));
            }
            Statement::When(a, ref body) => {
                let is_odd = p.has_bit(v[a], 0);
                p.when(is_odd, |p| build(p, body, v));
            }
            Statement::Twice(ref body) => p.repeat(2, |p, _| build(p, body, v)),
        }
    }
}

fn interpret(statements: &[Statement], v: &mut [i64]) {
    for statement in statements {
        match *statement {
            Statement::Constant(d, value) => v[d] = value,
            Statement::Copy(d, a) => v[d] = v[a],
            Statement::Difference(d, [a, b]) => v[d] = v[a].saturating_sub(v[b]),
            Statement::MoveIfBelow(d, [a, b, c]) => v[d] = if v[a] < v[b] { v[c] } else { v[d] },
            Statement::Clear(first) => v[first..STATES].fill(0),
            Statement::IfElse([a, b], [ref yes, ref no]) => interpret(if v[a] < v[b] { yes } else { no }, v),
            Statement::When(a, ref body) => (0..v[a] & 1).for_each(|_| interpret(body, v)),
            Statement::Twice(ref body) => (0..2).for_each(|_| interpret(body, v)),
        }
    }
}

#[test]
fn no_saving_changes_a_result() {
    for seed in 0..300 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let program: Vec<Statement> = (0..6).flat_map(|_| statements(&mut random, 2)).collect();
        let mut expected: Vec<i64> = (0..VARIABLES).map(|_| random.random_range(-99..99)).collect();

        let mut p = Builder::new(Target::Extended);
        let results = p.array(VARIABLES, 0);
        let mut variables: Vec<Var> = expected[..STATES].iter().map(|&value| p.state_at(value as f64, 0)).collect();
        variables.extend(expected[STATES..][..OTHERS].iter().map(|&value| p.stored(value as f64, 0)));
        p.finish_stored().prepare(&mut p);
        variables.extend(std::array::from_fn::<_, OTHERS, _>(|state| p.copy(variables[state])));
        p.seldom(|p| build(p, &program, &variables));
        variables.iter().enumerate().for_each(|(place, &variable)| p.set(results.at(place), variable));
        p.halt();

        let mut machine = Machine::new(&p.finish());
        for run in 0..3 {
            expected.copy_within(..OTHERS, STATES + OTHERS);
            interpret(&program, &mut expected);
            machine.run();
            let found: Vec<i64> = (0..VARIABLES).map(|place| machine.read(results.at(place).address())).collect();
            assert_eq!(found, expected, "seed {seed}, run {run}");
        }
    }
}
