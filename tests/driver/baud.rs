//! The host finds the rate of a board's line by itself.

use std::io::{self, ErrorKind};
use std::time::Duration;

use tckf_abi::protocol::{BAUD, SLOW_BAUD};
use tckf_driver::{Device, Error, Transport};
use tckf_sim::{Backend, InProcess};

use crate::common::*;

/// An adapter and a board. At any rate but the board's, each hears noise.
struct Adapter {
    chip: InProcess,
    board_baud: u32,
    top_baud: u32,
    baud: u32,
    /// The waits that end before any answer comes through.
    late_by: u32,
}

impl Adapter {
    fn new(board_baud: u32) -> Self {
        Self { chip: InProcess(Backend::BitTrue.start().unwrap()), board_baud, top_baud: BAUD, baud: 0, late_by: 0 }
    }
}

impl Transport for Adapter {
    fn name(&self) -> &str {
        "the adapter"
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<bool> {
        self.baud = Some(baud).filter(|&baud| baud <= self.top_baud).ok_or(ErrorKind::InvalidInput)?;
        Ok(true)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let noise: Vec<u8> = bytes.iter().map(|byte| byte.rotate_left(3)).collect();
        self.chip.send(if self.baud == self.board_baud { bytes } else { &noise })
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        if self.late_by > 0 {
            self.late_by -= 1;
            return Ok(());
        }
        self.chip.receive(bytes, wait)
    }
}

#[test]
fn a_board_is_found_at_its_own_rate_however_late_it_answers() {
    let samples = samples(&scenario(|s| s.rows = 50).steps(1).collect::<Vec<_>>());
    for (baud, late_by) in [BAUD, SLOW_BAUD].into_iter().flat_map(|baud| (0..4).map(move |late_by| (baud, late_by))) {
        let mut device = Device::connect(Adapter { late_by, ..Adapter::new(baud) }).unwrap();
        assert_eq!(device.update_all(&samples).unwrap(), tuned(&samples));
        assert_eq!((device.baud(), device.link_counts().retries), (baud, 0));
    }
}

#[test]
fn an_adapter_needs_only_the_boards_rate() {
    let connect = |top_baud, board_baud| Device::connect(Adapter { top_baud, ..Adapter::new(board_baud) });
    assert_eq!(connect(2_000_000, SLOW_BAUD).unwrap().baud(), SLOW_BAUD);
    assert!(matches!(connect(2_000_000, BAUD), Err(Error::NoAnswer(_))));
    assert!(matches!(connect(115_200, SLOW_BAUD), Err(Error::Port { .. })));
}
