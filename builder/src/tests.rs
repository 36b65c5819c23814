use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::{Machine, Target};

use crate::code::Slot;
use crate::*;

/// Builds a program from `body`, runs it once and gives the value that `body` returned.
fn result(body: impl FnOnce(&mut Builder) -> Expr) -> f64 {
    let mut p = Builder::new(Target::Extended);
    let value = body(&mut p);
    let output = Var { slot: Slot::Register(0), format: value.format().unwrap() };
    p.set(output, value);
    p.halt();
    let mut machine = Machine::new(&p.finish());
    assert_eq!(machine.run(), tckf_abi::Run::default());
    machine.read(0) as f64 / 2_f64.powi(output.format)
}

#[test]
fn a_fused_product_sees_the_old_value_of_its_target() {
    let value = result(|p| {
        let (x, y) = (p.copy(3.0), p.copy(5.0));
        p.set(x, y + x * y);
        x.into()
    });
    assert_eq!(value, 20.0);
}

#[test]
fn formats_follow_products_and_conversions() {
    let value = result(|p| {
        let (rate, span) = (p.constant(0.25, 60), p.constant(6.0, 36));
        rate.fine(span) + p.constant(2.0, 24).in_format(48)
    });
    assert_eq!(value, 3.5);
}

#[test]
#[should_panic(expected = "formats differ")]
fn a_sum_of_two_formats_is_refused() {
    result(|p| p.constant(1.0, 32) + p.constant(1.0, 48));
}

#[test]
fn a_temporary_survives_a_loop_that_reads_it() {
    let value = result(|p| {
        let (step, total, top) = (p.copy(3.0), p.copy(0.0), p.label());
        p.place(top);
        p.set(total, total + step);
        let square = p.eval(total * total);
        p.jump_if(square.below(100.0), top);
        total.into()
    });
    assert_eq!(value, 12.0);
}

#[test]
fn division_is_good_to_nine_digits_over_the_whole_range() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..300 {
        let divisor = random.random_range(1..1_i64 << 20) as f64 * 2_f64.powi(random.random_range(-32..10));
        let quotient = result(|p| {
            let (a, b) = (p.constant(divisor, 32), p.constant(divisor, 32));
            p.divisor(b).divide(a)
        });
        assert!((quotient - 1.0).abs() < 1e-9, "{divisor} over itself gave {quotient}");
    }
}

#[test]
fn the_scheduler_interleaves_independent_chains() {
    let mut p = Builder::new(Target::Extended);
    let (x, y) = (p.state(32), p.state(32));
    for var in [x, x, y, y] {
        p.set(var, var * var);
    }
    let targets: Vec<_> =
        p.finish().code.iter().map(|&word| (word >> tckf_abi::encoding::bit::D) as u16 % 512).collect();
    assert_eq!(targets, [0, 1, 0, 1].map(|index| tckf_abi::registers::FIRST_PRIVATE + index));
}

#[test]
fn a_matrix_times_a_vector_is_two_loops() {
    let value = result(|p| {
        let (matrix, vector, product) = (p.array(9, 32), p.array(3, 32), p.array(3, 32));
        (0..9).for_each(|at| p.set(matrix.at(at), at as f64));
        (0..3).for_each(|at| p.set(vector.at(at), 10_f64.powi(at as i32)));
        p.repeat(3, |p, i| {
            let sum = p.copy(0.0);
            p.repeat(3, |p, j| {
                let term = matrix.get(p, j + i * 3.0) * vector.get(p, j);
                p.set(sum, sum + term);
            });
            product.set(p, i, sum);
        });
        product.at(0) + product.at(1) * 1e3 + product.at(2) * 1e6
    });
    assert_eq!(value, 876_543_210.0);
}

#[test]
fn a_callers_temporaries_survive_nested_calls() {
    let value = result(|p| {
        let (argument, total) = (p.temporary(32), p.state(32));
        let add_square = p.procedure(|p| {
            let square = p.square(argument);
            p.set(total, total + square);
        });
        let add_two = p.procedure(|p| {
            let next = p.eval(argument + 1.0);
            p.call(add_square);
            p.set(argument, next);
            p.call(add_square);
        });
        let kept = p.copy(1000.0);
        for start in [1.0, 5.0] {
            p.set(argument, start);
            p.call(add_two);
        }
        kept + total
    });
    assert_eq!(value, 1066.0);
}

#[test]
fn a_call_returns_from_the_upper_half_of_the_program() {
    let value = result(|p| {
        let count = p.state(0);
        let step = p.procedure(|p| p.set(count, count + 1.0));
        (0..5000).for_each(|_| p.call(step));
        count.into()
    });
    assert_eq!(value, 5000.0);
}

#[test]
fn a_parser_reads_fields_and_flags_and_checks_a_sum() {
    let parsed = |field: fn(&mut Builder, Bytes) -> Var| {
        result(|p| {
            let frame = p.buffer(8).at(2);
            frame.set_all(p, &[4, 0x88, 0xf7, 0x12, 0x34]);
            field(p, frame).into()
        })
    };
    assert_eq!(parsed(|p, frame| frame.at(1).number(p, 2, Endian::Big)), f64::from(0x88f7));
    assert_eq!(parsed(|p, frame| frame.at(2).number(p, 3, Endian::Little)), f64::from(0x34_12f7));
    let checksum = parsed(|p, frame| {
        let (length, sum) = (frame.byte(p), p.state(0));
        p.repeat_up_to(6, length, |p, at| {
            let byte = frame.at(1).indexed(at).byte(p);
            let next = p.xor(sum, byte);
            p.set(sum, next);
        });
        sum
    });
    assert_eq!(checksum, f64::from(0x88 ^ 0xf7 ^ 0x12 ^ 0x34));
    let flags = parsed(|p, frame| {
        let word = frame.at(1).number(p, 2, Endian::Big);
        let (high, is_set) = (p.lane(word, 1), p.has_bit(word, 11));
        let flags = p.and(high, 0x0f);
        p.set_if(is_set, flags, flags + 16.0);
        p.or(flags, 1)
    });
    assert_eq!(flags, 25.0);
}

#[test]
fn any_of_900_states_can_be_either_operand() {
    let value = result(|p| {
        let states: Vec<Var> = (0..900).map(|index| p.state_at(f64::from(index), 32)).collect();
        let total = p.copy(0.0);
        for pair in states.windows(2) {
            p.when(!pair[0].negative(), |p| p.set(total, total + pair[1] * pair[0] - (pair[1] - pair[0])));
        }
        total.into()
    });
    assert_eq!(value, (0..899).map(|index| f64::from(index * (index + 1) - 1)).sum::<f64>());
}

#[test]
fn the_bound_covers_loops_and_calls_and_is_close() {
    let mut p = Builder::new(Target::Extended);
    let (values, count) = (p.array(8, 32), p.state_at(100.0, 0));
    let square = p.procedure(|p| p.set(values.at(0), values.at(1) * values.at(1)));
    p.repeat_up_to(8, count, |p, i| {
        p.repeat(3, |p, _| p.call(square));
        values.set(p, i, values.at(0));
    });
    p.halt();
    let image = p.finish();
    let (cycles, bound) = (Machine::new(&image).run_timed().1.total, image.worst_cycles(0));
    assert!((cycles..cycles + cycles / 8).contains(&bound), "{cycles} against {bound}");
}

#[test]
fn a_pause_is_never_too_short() {
    let cycles = |clocks: Option<usize>| {
        let mut p = Builder::new(Target::Extended);
        clocks.into_iter().for_each(|clocks| p.pause(clocks));
        p.halt();
        Machine::new(&p.finish()).run_timed().1.total as usize
    };
    for clocks in 1..100 {
        assert!((clocks..2 * clocks + 16).contains(&(cycles(Some(clocks)) - cycles(None))), "{clocks}");
    }
}

#[test]
fn a_flag_follows_each_kind_of_condition() {
    type Test = (fn(Var) -> Condition, fn(f64) -> bool);
    type Change = (fn(Flag, &mut Builder, Condition), fn(bool, bool) -> bool);
    let tests: [Test; 4] = [
        (|x| x.below(0.5), |x| x < 0.5),
        (|x| !x.below(0.5), |x| x >= 0.5),
        (|x| x.equals(0.5), |x| x == 0.5),
        (|x| !x.zero(), |x| x != 0.0),
    ];
    let changes: [Change; 3] = [
        (Flag::raise_if, |before, holds| before || holds),
        (Flag::lower_if, |before, holds| before && !holds),
        (Flag::assign, |_, holds| holds),
    ];
    for (condition, holds) in tests {
        for (change, expected) in changes {
            for (x, before) in [0.0, 0.5, 3.0].into_iter().flat_map(|x| [(x, false), (x, true)]) {
                let found = result(|p| {
                    let (x, flag) = (p.state_at(x, 32), p.flag());
                    if before {
                        flag.raise(p);
                    }
                    change(flag, p, condition(x));
                    p.choose(flag.is_raised(), 1.0, 0.0).into()
                });
                assert_eq!(found == 1.0, expected(before, holds(x)), "{x} {before}");
            }
        }
    }
}

#[test]
fn structured_branches_take_the_ways_that_rust_would() {
    for x in [-2.0, 0.0, 1.0, 2.0, 5.0] {
        let found = result(|p| {
            let (x, ways) = (p.state_at(x, 32), p.copy(0.0));
            let mark = |way: f64| move |p: &mut Builder| p.set(ways, ways + way);
            p.if_else(x.negative(), mark(1.0), mark(2.0));
            p.when_all([x.above(0.0), x.below(3.0)], mark(4.0));
            p.when_any([x.zero(), x.above(3.0)], mark(8.0));
            p.block(|p, outer| {
                p.block(|p, inner| {
                    p.leave_if(x.equals(1.0), inner);
                    p.when(x.equals(2.0), |p| p.leave(outer));
                    mark(16.0)(p);
                });
                mark(32.0)(p);
            });
            ways.into()
        });
        let taken = [x < 0.0, x >= 0.0, x > 0.0 && x < 3.0, x == 0.0 || x > 3.0, x != 1.0 && x != 2.0, x != 2.0];
        assert_eq!(found, taken.iter().rfold(0.0, |ways, &way| 2.0 * ways + f64::from(way)), "{x}");
    }
}

#[test]
fn stored_variables_last_take_no_register_and_start_anew_in_a_chip_that_lost_them() {
    let mut p = Builder::new(Target::Extended);
    let shown = [(); 2].map(|()| p.state(0));
    let before = p.registers_used();
    let (count, is_odd) = (p.stored_integer(-3, -3..=300), p.stored_flag());
    assert_eq!(p.registers_used(), before);
    p.finish_stored().prepare(&mut p);
    p.set(count, count + 1.0);
    is_odd.assign(&mut p, !is_odd.is_raised());
    p.set(shown[0], count);
    p.if_else(is_odd.is_raised(), |p| p.set(shown[1], 1.0), |p| p.set(shown[1], 0.0));
    p.halt();

    let mut image = p.finish();
    let run = |machine: &mut Machine| {
        machine.run();
        shown.map(|state| machine.read(state.address()))
    };
    let mut machine = Machine::new(&image);
    (1..=303).for_each(|runs| assert_eq!(run(&mut machine), [runs - 3, runs % 2]));
    let first_registers = image.registers.clone();
    image.registers = (0..first_registers.len()).map(|address| machine.read(address)).collect();
    assert_eq!(run(&mut Machine::new(&image)), [-2, 1], "after a reset and a checkpoint");
    first_registers.iter().enumerate().for_each(|(address, &bits)| machine.write(address, bits));
    assert_eq!(run(&mut machine), [-2, 1], "after a load");
}

#[test]
fn seldom_constants_take_few_registers_and_a_cleared_array_few_instructions() {
    let mut p = Builder::new(Target::Extended);
    let values = p.array(200, 32);
    (0..200).for_each(|place| p.set(values.at(place), 0.0));
    let before = p.registers_used() - 512 + usize::from(tckf_abi::registers::FIRST_PRIVATE);
    p.seldom(|p| (0..50).for_each(|place| p.set(values.at(place), 0.37 * place as f64)));
    p.halt();
    let image = p.finish();
    assert!(image.data_words < before + 15 && image.code.len() < 370, "{} {}", image.data_words, image.code.len());
    let mut machine = Machine::new(&image);
    (0..200).for_each(|place| machine.write(values.at(place).address(), 1));
    let (cycles, bound) = (machine.run_timed().1.total, image.worst_cycles(0));
    assert!((cycles..cycles + cycles / 8).contains(&bound), "{cycles} against {bound}");
    for place in 0..200 {
        let expected = if place < 50 { (0.37 * place as f64 * 2_f64.powi(32)).round() as i64 } else { 0 };
        assert_eq!(machine.read(values.at(place).address()), expected);
    }
}
