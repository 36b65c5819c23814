//! The chip reads its program from its flash, says so if it cannot, and goes back to it when a load stalls.

use std::collections::BTreeSet;
use std::time::Duration;

use tckf_abi::boot::{FlashProgram, PROGRAM_ADDRESS, flash_image};
use tckf_abi::encoding::Instruction;
use tckf_abi::isa::Op;
use tckf_abi::protocol::{Command, Deframer, FLAG, Identity, Received, frame};
use tckf_abi::registers::VERDICT;
use tckf_abi::{Image, Target};
use tckf_model::Path;
use tckf_sim::{Backend, Chip, InProcess, Scenario};

use crate::common::*;

/// A program of some frames' length whose every verdict is `answer`.
fn answering(answer: i64) -> Image {
    let copy = Instruction::compute(Op::Copy, false, [VERDICT.address, 96, 0]);
    let code = [copy; 70].into_iter().chain([Instruction::HALT]);
    Image { target: Target::Extended, ..Image::basic(code, [vec![0; 96], vec![answer]].concat()) }
}

/// Greets the chip, makes the requests, and gives its identity and the other replies' bodies.
fn ask(chip: &mut dyn Chip, requests: &[(Command, Vec<u8>)]) -> (Identity, Vec<Vec<u8>>) {
    let (mut line, mut answers, mut deframer) = (vec![FLAG], Vec::new(), Deframer::default());
    for ((command, payload), number) in [(Command::Hello, Vec::new())].iter().chain(requests).zip(0..) {
        frame(&[&[command.header(), number], &payload[..]].concat(), &mut line);
    }
    chip.feed(&line);
    while chip.work(&mut answers) {}
    let body = |reply| if let Received::Message(reply) = reply { reply[3..].to_vec() } else { panic!("damaged") };
    let mut bodies: Vec<Vec<u8>> = answers.into_iter().filter_map(|byte| deframer.push(byte)).map(body).collect();
    (Identity::decode(&bodies.remove(0)).unwrap(), bodies)
}

fn verdict(chip: &mut dyn Chip) -> u8 {
    ask(chip, &[(Command::Sample, Vec::new())]).1[0][0]
}

/// Flashes without a whole program, and what the chip must make of each.
pub fn faulty_flashes() -> Vec<(Vec<u8>, FlashProgram)> {
    let sound = flash_image(&[], &answering(3));
    let flipped = |at: usize| {
        let mut flash = sound.clone();
        flash[at] ^= 0x10;
        (flash, FlashProgram::Damaged)
    };
    let filled = |byte| (vec![byte; 2 * PROGRAM_ADDRESS], FlashProgram::Missing);
    let cut = (sound[..PROGRAM_ADDRESS + 600].into(), FlashProgram::Damaged);
    vec![filled(0xff), flipped(PROGRAM_ADDRESS + 200), filled(0), filled(FLAG), cut, flipped(sound.len() - 20)]
}

fn boots(backend: Backend, faults: usize) {
    let mut chip = backend.start_with_flash(flash_image(&[0x7e; 999], &answering(3))).unwrap();
    let identity = ask(&mut *chip, &[]).0;
    assert_eq!((identity.launched, identity.flash, identity.reprogrammed), (true, FlashProgram::Sound, false));
    assert_eq!((identity.bad_frames, identity.refusals, verdict(&mut *chip)), (0, 0, 3));

    for (flash, found) in faulty_flashes().into_iter().take(faults) {
        let mut chip = backend.start_with_flash(flash).unwrap();
        let identity = ask(&mut *chip, &[]).0;
        assert_eq!((identity.launched, identity.flash, identity.bad_frames, identity.refusals), (false, found, 0, 0));
        ask(&mut *chip, &answering(4).requests());
        let identity = ask(&mut *chip, &[]).0;
        assert_eq!((identity.launched, identity.flash, identity.reprogrammed), (true, found, true));
        assert_eq!((verdict(&mut *chip), chip.lights()), (4, (false, false)));
    }
}

#[test]
fn a_chip_runs_its_flashs_program_or_says_why_not_and_takes_a_hosts() {
    boots(Backend::BitTrue, usize::MAX);
    boots(Backend::Rtl, 2);
}

#[test]
#[ignore = "needs verilator"]
fn so_does_the_verilog() {
    boots(Backend::Verilator, usize::MAX);
}

#[test]
fn no_flipped_bit_of_a_program_is_run() {
    let sound = flash_image(&[], &answering(3));
    for at in PROGRAM_ADDRESS..sound.len() - 17 {
        let mut flash = sound.clone();
        flash[at] ^= 1 << (at % 8);
        assert!(!ask(&mut *Backend::BitTrue.start_with_flash(flash).unwrap(), &[]).0.launched, "byte {at}");
    }
}

/// Lets that many seconds pass, and gives the lights that were seen.
fn wait(chip: &mut dyn Chip, seconds: f64) -> BTreeSet<(bool, bool)> {
    chip.pass(Duration::from_secs_f64(seconds));
    std::iter::from_fn(|| chip.work(&mut Vec::new()).then(|| chip.lights())).collect()
}

/// `chip` has `flash`'s program, with which it must end.
pub fn goes_back_to_its_flash(mut chip: Box<dyn Chip>) {
    let load = answering(4).requests();
    ask(&mut *chip, &load[..2]);
    wait(&mut *chip, 0.5);
    assert!(!ask(&mut *chip, &[(Command::Status, Vec::new())]).0.launched, "a slow host must not lose its load");
    wait(&mut *chip, 0.25);
    let identity = ask(&mut *chip, &[]).0;
    assert_eq!((identity.launched, identity.flash, identity.reprogrammed), (true, FlashProgram::Sound, false));
    let samples = samples(&Scenario::default().steps(1).take(30).collect::<Vec<_>>());
    assert_eq!(tckf_driver::Device::connect(InProcess(chip)).unwrap().update_all(&samples).unwrap(), tuned(&samples));
}

#[test]
fn a_load_that_is_cut_short_gives_way_to_the_flashs_program() {
    goes_back_to_its_flash(Backend::BitTrue.start().unwrap());
}

#[test]
#[ignore = "needs verilator"]
fn it_does_on_the_verilog_too() {
    goes_back_to_its_flash(Backend::Verilator.start().unwrap());
}

#[test]
#[ignore = "needs verilator"]
fn the_lights_tell_a_missing_program_from_a_damaged_one() {
    let (red, green, dark) = ((false, true), (true, false), (false, false));
    for ((flash, _), expected) in faulty_flashes().into_iter().zip([[red, dark], [red, green]]) {
        let mut chip = Backend::Verilator.start_with_flash(flash).unwrap();
        // An idle simulation stands still, unless it waits for the rest of a load.
        ask(&mut *chip, &answering(4).requests()[..1]);
        assert_eq!(wait(&mut *chip, 0.2), expected.into());
    }
}

#[test]
fn a_host_sends_no_instructions_that_the_flash_has_already_given() {
    let mut device = device(Backend::BitTrue);
    device.load_self_tuning(None, Path::default()).unwrap();
    assert!(!device.identity().unwrap().reprogrammed);
    device.load_model(&Scenario::default().model(), Path::default()).unwrap();
    device.load_self_tuning(None, Path::default()).unwrap();
    let samples = samples(&Scenario::default().steps(1).take(30).collect::<Vec<_>>());
    assert_eq!(device.update_all(&samples).unwrap(), tuned(&samples));
}
