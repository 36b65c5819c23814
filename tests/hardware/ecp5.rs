//! The clock for a CPU's bus on an ECP5 of the size 25F.

/// `scripts/check` runs the tests of a module with this name beside the others.
mod synthesis {
    use std::process::Command;

    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use serde_json::Value;
    use tckf_abi::capture::COUNT_HZ;

    use crate::common::command::{Desk, finish};

    const BLOCK_RAMS: u64 = 56;
    const FAST_NS: f64 = 2e9 / COUNT_HZ as f64;

    #[test]
    #[ignore = "needs yosys and nextpnr-ecp5, which scripts/check installs"]
    fn it_fits_and_its_three_clocks_and_their_crossings_meet_timing() {
        let desk = Desk::new();
        let mut run = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ecp5/run"));
        println!("{}", finish(run.arg(desk.path("out")).arg(env!("CARGO_BIN_EXE_tckf"))).ok());
        let report: Value = serde_json::from_str(&desk.read("out/report.json")).unwrap();
        assert!(report["utilization"]["DP16KD"]["used"].as_u64().unwrap() <= BLOCK_RAMS);

        // nextpnr puts a `$` before and after the name of a clock's net.
        let is = |net: &str, clock: &str| net.split('$').any(|part| part == clock);
        for (clock, mhz) in [("fast_clock", 96.0), ("clock", 24.0), ("rmii_clock", 50.0)] {
            let (_, figures) = report["fmax"].as_object().unwrap().iter().find(|(net, _)| is(net, clock)).unwrap();
            let [constraint, achieved] = ["constraint", "achieved"].map(|name| figures[name].as_f64().unwrap());
            assert!((constraint - mhz).abs() < 0.1 && achieved >= mhz, "{clock}: {figures}");
        }

        // It times the crossings, but does not judge them. These are the limits of tckf.sdc, for any lag that it allows.
        for (from, to, limit_ns) in [
            ("fast_clock", "clock", 2.0 * FAST_NS),
            ("clock", "fast_clock", FAST_NS),
            ("rmii_clock", "clock", 20.0),
            ("clock", "rmii_clock", 20.0),
            ("rmii_clock", "fast_clock", FAST_NS / 2.0),
        ] {
            let joins =
                |path: &&Value| is(path["from"].as_str().unwrap(), from) && is(path["to"].as_str().unwrap(), to);
            let delay =
                |path: &Value| path["path"].as_array().unwrap().iter().map(|it| it["delay"].as_f64().unwrap()).sum();
            let longest = report["critical_paths"].as_array().unwrap().iter().filter(joins).map(delay).reduce(f64::max);
            println!("{from} to {to}: {longest:.1?} ns");
            assert!(longest.unwrap() < limit_ns, "{from} to {to}");
        }
    }

    #[test]
    #[ignore = "needs yosys"]
    fn its_block_rams_have_room_for_1500_more_instructions() {
        let (desk, mut program) = (Desk::new(), tckf_driver::bus_program().clone());
        let (used_bits, mut random) =
            (program.code.iter().fold(0, |all, word| all | word), ChaCha8Rng::seed_from_u64(1));
        program.code.extend((0..1500).map(|_| random.random::<u64>() & used_bits));
        tckf_hdl::bus_files(&program).into_iter().for_each(|(name, text)| desk.write(name, text));
        let script =
            "read_verilog tckf_axi.v; synth_ecp5 -top tckf_axi -run :map_ffram; tee -o count select -count t:*DP*16KD*";
        finish(Command::new("yosys").args(["-q", "-p", script]).current_dir(desk.path(""))).ok();
        let rams: u64 = desk.read("count").split(' ').next().unwrap().parse().unwrap();
        println!("{rams} block RAMs for {} instructions", program.code.len());
        assert!((1..=BLOCK_RAMS).contains(&rams), "{rams}");
    }
}
