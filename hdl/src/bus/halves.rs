use smart_default::SmartDefault;

use super::map::{NUMBER_BITS, Rights, rights};
use crate::bundles::bundle;
use crate::prelude::*;

/// One transfer of 32 bits, on no bus in particular. It stands still while `valid`, until `done`.
#[derive(LogicInterface, Bundle, Default)]
pub(super) struct TransferPort {
    /// Forgets the transfer, and the halves that wait for their partners.
    pub reset: Signal<In, Bit>,
    /// If it falls before `done`, the transfer may still be carried out, but is not answered.
    pub valid: Signal<In, Bit>,
    pub write: Signal<In, Bit>,
    /// A register's number, and below it a bit that is set for the high half.
    pub address: Signal<In, Bits<{ NUMBER_BITS + 1 }>>,
    pub write_data: Signal<In, Bits<32>>,
    pub strobes: Signal<In, Bits<4>>,
    /// High for one clock. The two below then hold until the next transfer.
    pub done: Signal<Out, Bit>,
    pub refused: Signal<Out, Bit>,
    pub read_data: Signal<Out, Bits<32>>,
}

bundle! {
    /// One read or write of a whole register. It stands still while `valid`, and is never given up.
    Access to AccessPort = "AccessPort",
    out {
        valid: Bit,
        write: Bit,
        number: Bits<NUMBER_BITS>,
        write_data: Bits<64>,
    }
    back {
        /// High for one clock, with the two below.
        done: Bit,
        refused: Bit,
        read_data: Bits<64>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Idle,
    Busy,
    Answer,
}

/// Makes one access of two transfers, so that no register is ever torn.
///
/// Reading a low half fetches the whole register, and writing a high half stores it. A high half is
/// refused unless the last transfer in the same direction was its own low half.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct Halves {
    pub clock: Signal<In, Clock>,
    pub transfer: TransferPort,
    pub access: Access,
    #[default(rights())]
    rights: Rom<Rights, NUMBER_BITS>,
    stage: Dff<Stage>,
    writing: Dff<Bit>,
    abandoned: Dff<Bit>,
    refused: Dff<Bit>,
    answer: Dff<Bits<32>>,
    /// The register whose low half has been written, while `write_is_open`.
    write_number: Dff<Bits<NUMBER_BITS>>,
    write_is_open: Dff<Bit>,
    written_low: Dff<Bits<32>>,
    written_high: Dff<Bits<32>>,
    /// The register whose low half has been read, while `read_is_open`.
    read_number: Dff<Bits<NUMBER_BITS>>,
    read_is_open: Dff<Bit>,
    read_high: Dff<Bits<32>>,
    wanted: Signal<Local, Bit>,
    number: Signal<Local, Bits<NUMBER_BITS>>,
    is_high: Signal<Local, Bit>,
}

impl Logic for Halves {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, writing, abandoned, refused, answer);
        dff_setup!(self, clock, write_number, write_is_open, written_low, written_high);
        dff_setup!(self, clock, read_number, read_is_open, read_high);
        self.wanted.next = self.transfer.valid.val() & !self.transfer.reset.val();
        self.number.next = self.transfer.address.val().get_bits::<NUMBER_BITS>(1);
        self.is_high.next = self.transfer.address.val().get_bit(0);
        self.rights.address.next = self.number.val();
        self.transfer.done.next = (self.stage.q.val() == Stage::Answer) & !self.abandoned.q.val();
        self.transfer.refused.next = self.refused.q.val();
        self.transfer.read_data.next = self.answer.q.val();

        self.access.valid.next = self.stage.q.val() == Stage::Busy;
        self.access.write.next = self.writing.q.val();
        self.access.write_data.next =
            bit_cast::<64, 32>(self.written_low.q.val()) | (bit_cast::<64, 32>(self.written_high.q.val()) << 32);
        self.access.number.next = self.read_number.q.val();
        if self.writing.q.val() {
            self.access.number.next = self.write_number.q.val();
        }

        match self.stage.q.val() {
            Stage::Idle => {
                if self.wanted.val() {
                    self.stage.d.next = Stage::Answer;
                    self.writing.d.next = self.transfer.write.val();
                    self.abandoned.d.next = false;
                    self.refused.d.next = true;
                    self.answer.d.next = 0.into();
                }
                if self.wanted.val() & self.transfer.write.val() {
                    self.write_is_open.d.next = false;
                    if self.rights.data.val().writable & self.transfer.strobes.val().all() {
                        if !self.is_high.val() {
                            self.write_number.d.next = self.number.val();
                            self.write_is_open.d.next = true;
                            self.written_low.d.next = self.transfer.write_data.val();
                            self.refused.d.next = false;
                        } else if self.write_is_open.q.val() & (self.write_number.q.val() == self.number.val()) {
                            self.written_high.d.next = self.transfer.write_data.val();
                            self.stage.d.next = Stage::Busy;
                        }
                    }
                } else if self.wanted.val() {
                    self.read_is_open.d.next = false;
                    if self.rights.data.val().readable {
                        if !self.is_high.val() {
                            self.read_number.d.next = self.number.val();
                            self.stage.d.next = Stage::Busy;
                        } else if self.read_is_open.q.val() & (self.read_number.q.val() == self.number.val()) {
                            self.answer.d.next = self.read_high.q.val();
                            self.refused.d.next = false;
                        }
                    }
                }
            }
            Stage::Busy => {
                if !self.wanted.val() {
                    self.abandoned.d.next = true;
                }
                if self.access.done.val() {
                    self.stage.d.next = Stage::Answer;
                    self.refused.d.next = self.access.refused.val();
                    if !self.writing.q.val() & !self.access.refused.val() {
                        self.answer.d.next = self.access.read_data.val().get_bits::<32>(0);
                        self.read_high.d.next = self.access.read_data.val().get_bits::<32>(32);
                        self.read_is_open.d.next = !self.abandoned.q.val();
                    }
                }
            }
            Stage::Answer => self.stage.d.next = Stage::Idle,
        }

        if self.transfer.reset.val() {
            self.write_is_open.d.next = false;
            self.read_is_open.d.next = false;
        }
    }
}
