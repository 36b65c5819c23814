//! The driver applies each sample exactly once, whatever the line does.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::protocol::{Command, REPORT_HEADER, frame};
use tckf_driver::{Device, Error, Transport};
use tckf_model::Path;
use tckf_sim::{Backend, InProcess, Signal, Standalone};

use crate::common::*;

/// A line to a simulated chip, on which a function may change the bytes in each direction.
struct Line<F> {
    chip: InProcess,
    tamper: F,
}

impl<F: FnMut(&mut InProcess, bool, Vec<u8>) -> Vec<u8> + Send> Transport for Line<F> {
    fn name(&self) -> &str {
        "the test's line"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let bytes = (self.tamper)(&mut self.chip, true, bytes.into());
        self.chip.send(&bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        let mut arrived = Vec::new();
        self.chip.receive(&mut arrived, wait)?;
        bytes.extend((self.tamper)(&mut self.chip, false, arrived));
        Ok(())
    }
}

fn over(
    backend: Backend,
    tamper: impl FnMut(&mut InProcess, bool, Vec<u8>) -> Vec<u8> + Send + 'static,
) -> Result<Device, Error> {
    Device::connect(Line { chip: InProcess(backend.start().unwrap()), tamper })
}

fn a_noisy_line_changes_nothing(backend: Backend, rows: usize, seed: u64) {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let noise = move |_: &mut InProcess, _, bytes: Vec<u8>| {
        let damage = |byte: u8| match random.random_range(0..3000) {
            0 => vec![byte ^ 1 << random.random_range(0..8)],
            1 => vec![],
            2 => vec![byte, random.random()],
            _ => vec![byte],
        };
        bytes.into_iter().flat_map(damage).collect()
    };
    let scenario = scenario(|s| s.rows = rows);
    let samples = samples(&scenario.steps(1).collect::<Vec<_>>());
    let mut device = over(backend, noise).unwrap();
    let clean = if seed.is_multiple_of(2) {
        device.load_self_tuning(None, Path::default()).unwrap();
        tuned(&samples)
    } else {
        device.load_model(&scenario.model(), Path::default()).unwrap();
        bit_true(&scenario.model(), &samples)
    };
    assert!(device.update_all(&samples).unwrap() == clean, "seed {seed}");
    assert!(device.link_counts().retries > 50 && device.link_counts().bad_frames > 20);
    assert!(device.identity().unwrap().bad_frames > 20);
}

#[test]
fn one_damaged_byte_in_1000_changes_no_estimate() {
    (0..100).for_each(|seed| a_noisy_line_changes_nothing(Backend::BitTrue, 1000, seed));
}

#[test]
#[ignore = "needs verilator"]
fn one_damaged_byte_in_1000_changes_no_estimate_of_the_verilog() {
    (2..4).for_each(|seed| a_noisy_line_changes_nothing(Backend::Verilator, 1000, seed));
}

#[test]
fn a_board_that_pauses_is_asked_again_for_one_reply_and_not_for_a_window() {
    let (mut held, mut pauses) = (Vec::new(), 0);
    let slow = move |_: &mut InProcess, outward: bool, bytes: Vec<u8>| {
        if outward {
            return bytes;
        }
        held.extend(bytes);
        pauses += usize::from(held.len() > 1000);
        if (1..=5).contains(&pauses) { Vec::new() } else { std::mem::take(&mut held) }
    };
    let samples = samples(&scenario(|s| s.rows = 100).steps(1).collect::<Vec<_>>());
    let mut device = over(Backend::BitTrue, slow).unwrap();
    assert!(device.update_all(&samples).unwrap() == tuned(&samples));
    assert_eq!(device.link_counts().retries, 5);
}

#[test]
fn reports_that_never_arrive_are_counted() {
    let mut heard = 0;
    let lose_two = move |_: &mut InProcess, _, bytes: Vec<u8>| {
        let is_report = bytes.first() == Some(&REPORT_HEADER);
        heard += usize::from(is_report);
        if is_report && [3, 5].contains(&heard) { Vec::new() } else { bytes }
    };
    let chip = InProcess(Box::new(Standalone::new(Signal::Pulse)));
    let mut device = Device::connect(Line { chip, tamper: lose_two }).unwrap();
    device.subscribe(true).unwrap();
    assert_eq!((0..12).filter_map(|_| device.next_report(Duration::from_secs(1)).unwrap()).take(6).count(), 6);
    assert_eq!(device.link_counts().lost_reports, 2);
}

#[test]
fn the_first_greeting_is_heard_behind_an_unfinished_frame() {
    let mut is_first = true;
    let no_silence = move |chip: &mut InProcess, outward: bool, bytes: Vec<u8>| {
        if std::mem::take(&mut is_first) {
            chip.0.feed(&[Command::Sample.header(), 7, 1]);
        }
        assert!(outward || !bytes.is_empty(), "the host had to wait and ask again");
        bytes
    };
    assert_eq!(over(Backend::BitTrue, no_silence).unwrap().identity().unwrap().bad_frames, 1);
}

#[test]
fn a_whole_window_leaves_before_the_first_reply_is_awaited() {
    let longest = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&longest);
    let measure = move |_: &mut InProcess, outward: bool, bytes: Vec<u8>| {
        seen.fetch_max(usize::from(outward) * bytes.len(), Relaxed);
        bytes
    };
    let samples: Vec<_> = (0..300).map(|time| offset_at(time.into(), 0.0)).collect();
    assert_eq!(over(Backend::BitTrue, measure).unwrap().update_all(&samples).unwrap().len(), 300);
    assert!(longest.load(Relaxed) >= 128 * Command::Sample.body_bytes());
}

/// The error of a sample that is sent after `fault` has begun to act on the line.
fn error_after(mut fault: impl FnMut(&mut InProcess, Vec<u8>) -> Vec<u8> + Send + 'static) -> Error {
    let begun = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&begun);
    let tamper = move |chip: &mut InProcess, outward: bool, bytes| {
        if outward && seen.load(Relaxed) { fault(chip, bytes) } else { bytes }
    };
    let mut device = over(Backend::BitTrue, tamper).unwrap();
    device.update(&offset_at(0.0, 0.0)).unwrap();
    begun.store(true, Relaxed);
    device.update(&offset_at(1.0, 0.0)).unwrap_err()
}

#[test]
fn without_recovery_a_reset_of_the_board_is_an_error_and_not_a_new_filter() {
    let reset = |chip: &mut InProcess, bytes| {
        chip.0 = Backend::BitTrue.start().unwrap();
        bytes
    };
    assert!(matches!(error_after(reset), Error::Reset));
}

#[test]
fn a_board_that_falls_silent_is_given_up_on() {
    assert!(matches!(error_after(|_, _| Vec::new()), Error::Silent(_)));
}

#[test]
fn a_board_of_another_version_is_named_as_such() {
    let newer = |_: &mut InProcess, outward: bool, bytes| {
        let mut line = Vec::new();
        frame(&[0x20, 0, 0x10], &mut line);
        if outward { bytes } else { line }
    };
    assert!(matches!(over(Backend::BitTrue, newer), Err(Error::Version(2))));
}

#[test]
fn half_a_frame_from_an_earlier_host_does_not_block_the_next() {
    let mut chip = InProcess(Backend::Rtl.start().unwrap());
    chip.send(&[Command::Sample.header(), 9, 1, 0x7d]).unwrap();
    assert_eq!(Device::connect(chip).unwrap().identity().unwrap().bad_frames, 1);
}
