use smart_default::SmartDefault;
use tckf_abi::boot::{FlashProgram, LOAD_PATIENCE_BITS, PROGRAM_ADDRESS, command};
use tckf_abi::protocol::FLAG;

use super::spi::Spi;
use crate::bundles::{BootSource, FlashPort};
use crate::cells::constant;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    /// Lets the link finish with its host.
    Begin,
    Wake,
    Rest,
    Ask,
    Stream,
    /// Lets the link finish with the flash.
    Close,
    Idle,
}

/// Loads the program from the flash: at power-up, and when a host's load has stalled.
///
/// It plays the flash's bytes into the host link, which checks and carries out each frame. After a
/// damaged one the link takes no other, so a program is missing or damaged if frames stop being taken.
/// It is then not read again until a host has begun a load.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Boot {
    pub clock: Signal<In, Clock>,
    /// Keeps it from beginning.
    pub hold: Signal<In, Bit>,
    pub link: BootSource,
    /// While it is not reading the flash itself, the program may.
    pub program: FlashPort,
    pub select: Signal<Out, Bit>,
    pub sck: Signal<Out, Bit>,
    pub mosi: Signal<Out, Bit>,
    pub miso: Signal<In, Bit>,
    /// A host's load is under way, and is being timed.
    pub waiting: Signal<Out, Bit>,
    /// While there is no program: red blinks if it is missing, and red and green in turn if it is damaged.
    pub alarm: Signal<Out, Bit>,
    pub lights: Signal<Out, Bits<2>>,
    spi: Spi,
    stage: Dff<Stage>,
    /// The clocks of this stage, or since a load last made progress.
    timer: Dff<Bits<{ LOAD_PATIENCE_BITS + 1 }>>,
    /// The bytes that have been sent.
    sent: Dff<Bits<3>>,
    selected: Dff<Bit>,
    was_idle: Dff<Bit>,
    /// The link has taken a frame of the flash's, and the last reading of it failed.
    began: Dff<Bit>,
    failed: Dff<Bit>,
    /// A host has begun a load since then.
    armed: Dff<Bit>,
    #[default(SCRIPT.into_iter().map(|byte| byte.to_bits()).collect())]
    script: Rom<Bits<8>, 3>,
    /// In simulation, the memories may start with the program in them.
    #[default(Constant::new(false))]
    preloaded: Constant<Bit>,
    #[default(constant(FLAG))]
    flag: Constant<Bits<8>>,
    restart: Signal<Local, Bit>,
    sending: Signal<Local, Bit>,
}

/// What the flash is told. The last byte only fetches the program's first.
const SCRIPT: [u8; 6] = [command::WAKE, command::READ, (PROGRAM_ADDRESS >> 16) as u8, 0, 0, 0];

const _: () = assert!(
    PROGRAM_ADDRESS.is_multiple_of(1 << 16)
        && LOAD_PATIENCE_BITS == 24
        && FlashProgram::Sound as u8 == 1
        && FlashProgram::Missing as u8 == 2
        && FlashProgram::Damaged as u8 == 3,
    "rust-hdl needs the numbers below as literals"
);

impl Boot {
    pub(crate) fn new(preloaded: bool) -> Self {
        Self { preloaded: Constant::new(preloaded), ..Self::default() }
    }
}

impl Logic for Boot {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, timer, sent, selected, was_idle, began, failed, armed);
        clock!(self, clock, spi);
        self.select.next = self.selected.q.val();
        self.program.busy.next = self.spi.busy.val();
        self.program.received.next = self.spi.received.val();
        self.sck.next = self.spi.sck.val();
        self.mosi.next = self.spi.mosi.val();
        self.spi.miso.next = self.miso.val();
        self.script.address.next = self.sent.q.val();
        self.spi.octet.next = self.script.data.val();
        if self.program.start.val() {
            self.spi.octet.next = self.program.octet.val();
        }

        self.waiting.next = self.armed.q.val() & !self.link.launched.val();
        self.alarm.next = self.failed.q.val() & !self.link.launched.val();
        self.lights.next = 2.into();
        if self.timer.q.val().get_bit(22) {
            self.lights.next = bit_cast::<2, 1>(self.began.q.val().into());
        }
        self.link.found.next = 1.into();
        if self.failed.q.val() {
            self.link.found.next = bit_cast::<2, 1>(self.began.q.val().into()) | 2;
        }
        self.was_idle.d.next = self.stage.q.val() == Stage::Idle;
        self.link.active.next = !self.was_idle.q.val();
        self.link.forget.next =
            (self.stage.q.val() == Stage::Rest) | ((self.stage.q.val() == Stage::Begin) & !self.preloaded.val());
        // Outside the stream the link hears flags, which end whatever frame was begun.
        self.link.octet.next = self.flag.val();
        self.link.valid.next = self.timer.q.val().get_bits::<4>(0).all();

        self.sending.next = false;
        self.restart.next = false;
        match self.stage.q.val() {
            Stage::Begin => {
                self.sent.d.next = 0.into();
                self.began.d.next = false;
                self.failed.d.next = false;
                self.restart.next = self.hold.val();
                if self.preloaded.val() & !self.armed.q.val() {
                    self.stage.d.next = Stage::Idle;
                } else if self.timer.q.val().get_bit(9) & self.link.drained.val() {
                    self.stage.d.next = Stage::Wake;
                }
            }
            Stage::Wake => {
                self.sending.next = self.selected.q.val() & !self.sent.q.val().any();
                if self.sent.q.val().any() & !self.spi.busy.val() {
                    self.restart.next = true;
                    self.stage.d.next = Stage::Rest;
                }
            }
            // 170 µs, where the slowest flash needs 30.
            Stage::Rest => {
                self.armed.d.next = false;
                if self.timer.q.val().get_bit(12) {
                    self.stage.d.next = Stage::Ask;
                }
            }
            Stage::Ask => {
                self.restart.next = true;
                self.sending.next = self.selected.q.val() & !self.spi.busy.val();
                if self.sent.q.val() == 6 {
                    self.stage.d.next = Stage::Stream;
                }
            }
            // The longest frame takes 4,400 clocks.
            Stage::Stream => {
                self.sending.next = !self.spi.busy.val();
                self.link.valid.next = !self.spi.busy.val();
                self.link.octet.next = self.spi.received.val();
                self.began.d.next = self.began.q.val() | self.link.heard.val();
                self.restart.next = self.link.heard.val();
                if self.link.launched.val() | self.timer.q.val().get_bit(13) {
                    self.failed.d.next = !self.link.launched.val();
                    self.restart.next = true;
                    self.stage.d.next = Stage::Close;
                }
            }
            Stage::Close => {
                if self.timer.q.val().get_bit(9) & self.link.drained.val() {
                    self.stage.d.next = Stage::Idle;
                }
            }
            Stage::Idle => {
                self.restart.next = self.link.loading.val();
                self.armed.d.next = self.armed.q.val() | self.link.loading.val();
                if self.armed.q.val() & !self.link.launched.val() & self.timer.q.val().get_bit(24) {
                    self.restart.next = true;
                    self.stage.d.next = Stage::Begin;
                }
            }
        }
        self.selected.d.next = self.program.select.val()
            | (self.stage.q.val() == Stage::Wake)
            | (self.stage.q.val() == Stage::Ask)
            | (self.stage.q.val() == Stage::Stream);
        self.spi.start.next = self.sending.val() | self.program.start.val();
        if self.sending.val() {
            self.sent.d.next = self.sent.q.val() + 1;
        }
        self.timer.d.next = self.timer.q.val() + 1;
        if self.restart.val() {
            self.timer.d.next = 0.into();
        }
    }
}
