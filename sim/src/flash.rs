//! A board's SPI flash, after Winbond's W25Q128JV.

use rand::Rng;
use tckf_abi::Target;
use tckf_abi::boot::{command, flash_image};
use tckf_hdl::Outputs;

/// After the command to wake, it ignores the bus for this long. That is the slowest part's: Winbond's takes 3 µs.
const WAKING: f64 = 30e-6;
/// The longest that a page takes to program, and the usual time for a sector to be erased.
const PROGRAMMING: f64 = 3e-3;
const ERASING: f64 = 45e-3;
const PAGE: usize = 256;
const SECTOR: usize = 4096;

/// What `tckf flash` leaves in a flash, with the bitstream's place erased.
pub(crate) fn default_contents() -> Vec<u8> {
    flash_image(&[], tckf_driver::self_tuning_program(Target::Extended))
}

/// The flash, a byte at a time. Times are seconds.
#[derive(Clone)]
pub(crate) struct Flash {
    /// The bytes past these are erased.
    contents: Vec<u8>,
    /// It is in deep power-down until then, as the FPGA leaves it.
    awake_at: f64,
    /// The first bytes since it was selected, and the number of all.
    heard: [u8; 4],
    count: usize,
    is_listening: bool,
    is_write_enabled: bool,
    /// The bytes that have come to be programmed, each at its place in the page.
    page: [u8; PAGE],
    work: Option<Work>,
    pub(crate) unique_id: u64,
}

/// A program or an erase that is under way.
#[derive(Clone)]
struct Work {
    address: usize,
    /// What will stand there.
    bytes: Vec<u8>,
    time: std::ops::Range<f64>,
}

impl Flash {
    pub(crate) fn new(contents: Vec<u8>) -> Self {
        Self {
            contents,
            awake_at: f64::INFINITY,
            heard: [0; 4],
            count: 0,
            is_listening: false,
            is_write_enabled: false,
            page: [0xff; PAGE],
            work: None,
            unique_id: 0xe466_3854_1f2b_7a21,
        }
    }

    /// As the chip leaves it after it has read its program.
    pub(crate) fn awake(self) -> Self {
        Self { awake_at: 0.0, ..self }
    }

    pub(crate) fn contents(&self) -> &[u8] {
        &self.contents
    }

    pub(crate) fn contents_mut(&mut self) -> &mut Vec<u8> {
        &mut self.contents
    }

    /// What it holds after a loss of power. The further a program or an erase had come, the more of its bits have changed.
    pub(crate) fn cut_power(&mut self, now: f64, random: &mut impl Rng) -> Vec<u8> {
        if let Some(Work { address, bytes, time }) = self.work.take() {
            let share = ((now - time.start) / (time.end - time.start)).clamp(0.0, 1.0);
            for (old, new) in self.contents[address..].iter_mut().zip(bytes) {
                let changed = (0..8).fold(0, |bits: u8, _| bits << 1 | u8::from(random.random_bool(share)));
                *old ^= (*old ^ new) & changed;
            }
        }
        std::mem::take(&mut self.contents)
    }

    pub(crate) fn select(&mut self, now: f64) {
        if let Some(Work { address, bytes, .. }) = self.work.take_if(|work| now >= work.time.end) {
            self.contents[address..][..bytes.len()].copy_from_slice(&bytes);
        }
        (self.count, self.is_listening, self.page) = (0, now >= self.awake_at, [0xff; PAGE]);
    }

    fn address(&self) -> usize {
        u32::from_be_bytes(self.heard) as usize & 0xff_ffff
    }

    pub(crate) fn deselect(&mut self, now: f64) {
        match (self.heard[0], self.count) {
            (command::WAKE, 1) => self.awake_at = self.awake_at.min(now + WAKING),
            _ if !self.is_listening || self.work.is_some() => {}
            (command::WRITE_ENABLE, 1) => self.is_write_enabled = true,
            (command::ERASE, 4) => self.begin(SECTOR, now..now + ERASING, |_, _| 0xff),
            (command::PROGRAM, 5..) => {
                let page = self.page;
                self.begin(PAGE, now..now + PROGRAMMING, |at, old| old & page[at]);
            }
            _ => {}
        }
    }

    /// Starts to change the page or the sector of the address.
    fn begin(&mut self, length: usize, time: std::ops::Range<f64>, new: impl Fn(usize, u8) -> u8) {
        if std::mem::take(&mut self.is_write_enabled) {
            let address = self.address() / length * length;
            self.contents.resize(self.contents.len().max(address + length), 0xff);
            let bytes = (0..length).map(|at| new(at, self.contents[address + at])).collect();
            self.work = Some(Work { address, bytes, time });
        }
    }

    /// What it sends during the next byte. A line that nothing drives is pulled up.
    pub(crate) fn output(&self) -> u8 {
        let is_busy = self.work.is_some();
        match (self.heard[0], self.count) {
            _ if !self.is_listening => 0xff,
            (command::STATUS, 1..) => u8::from(is_busy) | u8::from(is_busy || self.is_write_enabled) << 1,
            (command::READ, 4..) if !is_busy => *self.contents.get(self.address() + self.count - 4).unwrap_or(&0xff),
            (command::UNIQUE_ID, 5..13) if !is_busy => self.unique_id.to_be_bytes()[self.count - 5],
            _ => 0xff,
        }
    }

    pub(crate) fn input(&mut self, byte: u8) {
        match self.count.checked_sub(self.heard.len()) {
            None => self.heard[self.count] = byte,
            Some(sent) => self.page[(self.address() + sent) % PAGE] = byte,
        }
        self.count += 1;
    }
}

/// The flash at its pins, in SPI mode 0.
pub(crate) struct FlashPins {
    flash: Flash,
    selected: bool,
    clock: bool,
    /// The bits of this byte that have come, and the bytes that are being shifted in and out.
    bits: u8,
    incoming: u8,
    outgoing: u8,
}

impl FlashPins {
    pub(crate) fn new(flash: Flash) -> Self {
        Self { flash, selected: false, clock: false, bits: 0, incoming: 0, outgoing: 0xff }
    }

    /// Takes the levels of its inputs, and gives that of its output.
    #[inline]
    pub(crate) fn step(&mut self, now: impl Fn() -> f64, pins: &Outputs) -> bool {
        let (selected, clock, data) = (pins.flash_select, pins.flash_sck, pins.flash_mosi);
        if std::mem::replace(&mut self.selected, selected) != selected {
            if selected {
                self.flash.select(now())
            } else {
                self.flash.deselect(now())
            }
            (self.bits, self.outgoing) = (0, 0xff);
        }
        if std::mem::replace(&mut self.clock, clock) != clock && selected {
            if clock {
                (self.incoming, self.bits) = (self.incoming << 1 | u8::from(data), self.bits + 1);
            } else if self.bits == 8 {
                self.flash.input(self.incoming);
                (self.bits, self.outgoing) = (0, self.flash.output());
            } else {
                self.outgoing <<= 1;
            }
        }
        self.outgoing >> 7 != 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn transfer(flash: &mut Flash, now: f64, bytes: &[u8]) -> u8 {
        flash.select(now);
        bytes.iter().for_each(|&byte| flash.input(byte));
        let answer = flash.output();
        flash.deselect(now);
        answer
    }

    #[test]
    fn it_answers_only_some_time_after_it_was_woken() {
        let (mut flash, read) = (Flash::new(vec![1, 2, 3]), [command::READ, 0, 0, 2]);
        assert_eq!(transfer(&mut flash, 0.0, &read), 0xff);
        transfer(&mut flash, 1.0, &[command::WAKE]);
        assert_eq!([1.0 + 20e-6, 1.0 + 40e-6].map(|now| transfer(&mut flash, now, &read)), [0xff, 3]);
    }

    #[test]
    fn a_program_needs_leave_takes_time_only_clears_bits_and_wraps_in_its_page() {
        let (mut flash, program) = (Flash::new(vec![0x3c]).awake(), [command::PROGRAM, 0, 0, 255, 0x11, 0x0f]);
        let read = |flash: &mut Flash, now| [0, 255].map(|at| transfer(flash, now, &[command::READ, 0, 0, at]));
        transfer(&mut flash, 0.0, &program);
        assert_eq!(read(&mut flash, 1.0), [0x3c, 0xff]);
        transfer(&mut flash, 1.0, &[command::WRITE_ENABLE]);
        transfer(&mut flash, 1.0, &program);
        assert_eq!((transfer(&mut flash, 1.001, &[command::STATUS]), read(&mut flash, 1.001)), (3, [0xff; 2]));
        assert_eq!(read(&mut flash, 2.0), [0x0c, 0x11]);
    }
}
