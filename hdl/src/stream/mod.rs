//! The filter core: the engine behind two streams and a register port. `docs/how-to/core.md` is its manual.

pub mod bench;
mod collector;
mod files;
mod loader;

use smart_default::SmartDefault;
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::isa::ADDRESS_BITS;
use tckf_abi::protocol::{ESTIMATE, SAMPLE};
use tckf_abi::registers::verdict;

use crate::cells::constant;
use crate::design::Design;
use crate::engine::Engine;
use crate::prelude::*;
use collector::Collector;
pub use files::core_files;
use loader::Loader;

/// A time on a port: 40 bits of signed seconds, and 48 of fraction.
type Stamp = Bits<88>;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Idle,
    Load,
    Start,
    Run,
    Collect,
    Access,
    Answer,
}

/// Gives one estimate for each sample, and takes no sample while an estimate waits.
///
/// A sample or a register access is read where it stands, a byte at a time, and is then taken with
/// `ready`. So it must hold still until then, and the core needs no copy of it.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Core {
    pub clock: Signal<In, Clock>,
    /// Drops every transfer that is under way. A run ends by itself, so the filter stays whole.
    pub reset: Signal<In, Bit>,
    pub sample_valid: Signal<In, Bit>,
    pub sample_ready: Signal<Out, Bit>,
    pub sample_kind: Signal<In, Bits<2>>,
    pub sample_t1: Signal<In, Stamp>,
    pub sample_t2: Signal<In, Stamp>,
    pub sample_t3: Signal<In, Stamp>,
    pub sample_t4: Signal<In, Stamp>,
    pub sample_temp_local: Signal<In, Bits<24>>,
    pub sample_temp_ref: Signal<In, Bits<24>>,
    pub estimate_valid: Signal<Out, Bit>,
    pub estimate_ready: Signal<In, Bit>,
    pub estimate_status: Signal<Out, Bits<3>>,
    pub estimate_no_prediction: Signal<Out, Bit>,
    pub estimate_no_offset: Signal<Out, Bit>,
    pub estimate_bad_temperature: Signal<Out, Bit>,
    pub estimate_saturated: Signal<Out, Bit>,
    pub estimate_overran: Signal<Out, Bit>,
    pub estimate_predicted: Signal<Out, Stamp>,
    pub estimate_offset: Signal<Out, Stamp>,
    pub estimate_skew: Signal<Out, Bits<64>>,
    pub estimate_variance: Signal<Out, Bits<64>>,
    pub estimate_variance_unit: Signal<Out, Bits<64>>,
    pub register_valid: Signal<In, Bit>,
    pub register_ready: Signal<Out, Bit>,
    pub register_write: Signal<In, Bit>,
    pub register_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub register_write_data: Signal<In, Bits<64>>,
    pub register_read_data: Signal<Out, Bits<64>>,
    engine: Engine,
    loader: Loader,
    collector: Collector,
    stage: Dff<Stage>,
    /// The register of the sample or of the estimate that is being moved.
    address: Dff<Bits<5>>,
    /// 0 to 7 move its bytes. The beat before them is 15, in which the engine's memory reads it.
    beat: Dff<Bits<4>>,
    /// The bytes that were read, of which the latest is on top.
    word: Dff<Bits<64>>,
    /// The last turn was the register port's, so that a busy port cannot starve the samples.
    samples_turn: Dff<Bit>,
    holding: Dff<Bit>,
    #[default(constant(ESTIMATE[0].address))]
    first_of_estimate: Constant<Bits<5>>,
    #[default(constant(ESTIMATE[ESTIMATE.len() - 1].address + 1))]
    past_estimate: Constant<Bits<5>>,
    #[default(Constant::new(true))]
    is_basic: Constant<Bit>,
    moving: Signal<Local, Bit>,
    last_beat: Signal<Local, Bit>,
    outgoing: Signal<Local, Bits<64>>,
}

impl Core {
    pub(crate) fn new(design: Design) -> Self {
        Self { engine: Engine::new(design), is_basic: Constant::new(!design.is_extended()), ..Self::default() }
    }
}

const _: () = assert!(
    SAMPLE[0].address == 0
        && verdict::STATUS_MASK == 7
        && verdict::NO_PREDICTION == 1 << 3
        && verdict::NO_ESTIMATE == 1 << 4
        && verdict::BAD_TEMPERATURE == 1 << 5,
    "rust-hdl needs the positions below as literals"
);

impl Logic for Core {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, address, beat, word, samples_turn, holding);
        clock!(self, clock, engine, collector);
        self.moving.next = !self.beat.q.val().get_bit(3);
        self.last_beat.next = self.beat.q.val() == 7;

        self.loader.address.next = self.address.q.val().get_bits::<4>(0);
        self.loader.kind.next = self.sample_kind.val();
        self.loader.t1.next = self.sample_t1.val();
        self.loader.t2.next = self.sample_t2.val();
        self.loader.t3.next = self.sample_t3.val();
        self.loader.t4.next = self.sample_t4.val();
        self.loader.temp_local.next = self.sample_temp_local.val();
        self.loader.temp_ref.next = self.sample_temp_ref.val();

        self.engine.basic_program.next = self.is_basic.val();
        self.engine.bus.read_data.next = 0.into();
        self.engine.port.for_event.next = false;
        self.engine.port.write_program.next = false;
        self.engine.port.start.next = self.stage.q.val() == Stage::Start;
        self.engine.port.lane.next = self.beat.q.val().get_bits::<3>(0);
        if self.stage.q.val() == Stage::Access {
            self.outgoing.next = self.register_write_data.val();
            self.engine.port.address.next = bit_cast::<COUNTER_BITS, ADDRESS_BITS>(self.register_address.val());
            self.engine.port.write_register.next = self.moving.val() & self.register_write.val();
        } else {
            self.outgoing.next = self.loader.word.val();
            self.engine.port.address.next = bit_cast::<COUNTER_BITS, 5>(self.address.q.val());
            self.engine.port.write_register.next = self.moving.val() & (self.stage.q.val() == Stage::Load);
        }
        self.engine.port.write_byte.next = 0.into();
        for i in 0..8 {
            if self.beat.q.val().get_bits::<3>(0).index() == i {
                self.engine.port.write_byte.next = self.outgoing.val().get_bits::<8>(8 * i);
            }
        }
        if self.moving.val() {
            self.word.d.next = (self.word.q.val() >> 8) | (bit_cast::<64, 8>(self.engine.port.read_byte.val()) << 56);
        }

        self.collector.take.next = (self.stage.q.val() == Stage::Collect) & !self.moving.val();
        self.collector.following.next = self.address.q.val();
        self.collector.word.next = self.word.q.val();
        self.estimate_status.next = self.collector.verdict.val().get_bits::<3>(0);
        self.estimate_no_prediction.next = self.collector.verdict.val().get_bit(3);
        self.estimate_no_offset.next = self.collector.verdict.val().get_bit(4);
        self.estimate_bad_temperature.next = self.collector.verdict.val().get_bit(5);
        self.estimate_saturated.next = self.engine.port.saturated.val();
        self.estimate_overran.next = self.engine.port.overran.val();
        self.estimate_predicted.next = self.collector.predicted.val();
        self.estimate_offset.next = self.collector.offset.val();
        self.estimate_skew.next = self.collector.skew.val();
        self.estimate_variance.next = self.collector.variance.val();
        self.estimate_variance_unit.next = self.collector.variance_unit.val();
        self.register_read_data.next = self.word.q.val();

        self.sample_ready.next = (self.stage.q.val() == Stage::Start) & !self.reset.val();
        self.register_ready.next = (self.stage.q.val() == Stage::Answer) & !self.reset.val();
        self.estimate_valid.next = self.holding.q.val() & !self.reset.val();
        if self.estimate_ready.val() {
            self.holding.d.next = false;
        }

        self.beat.d.next = self.beat.q.val() + 1;
        if self.last_beat.val() {
            self.beat.d.next = 15.into();
            self.address.d.next = self.address.q.val() + 1;
        }
        match self.stage.q.val() {
            Stage::Idle => {
                self.beat.d.next = 15.into();
                self.address.d.next = 0.into();
                self.samples_turn.d.next = false;
                // Only after a reset can the engine be busy here.
                if !self.engine.port.busy.val() {
                    if self.register_valid.val() {
                        self.stage.d.next = Stage::Access;
                    }
                    if self.sample_valid.val()
                        & !self.holding.q.val()
                        & (self.samples_turn.q.val() | !self.register_valid.val())
                    {
                        self.stage.d.next = Stage::Load;
                    }
                }
            }
            Stage::Load => {
                if self.last_beat.val() & self.loader.last.val() {
                    self.stage.d.next = Stage::Start;
                }
            }
            Stage::Start => self.stage.d.next = Stage::Run,
            Stage::Run => {
                self.beat.d.next = 15.into();
                self.address.d.next = self.first_of_estimate.val();
                if !self.engine.port.busy.val() {
                    self.stage.d.next = Stage::Collect;
                }
            }
            Stage::Collect => {
                if self.address.q.val() == self.past_estimate.val() {
                    self.holding.d.next = true;
                    self.stage.d.next = Stage::Idle;
                }
            }
            Stage::Access => {
                if self.last_beat.val() {
                    self.stage.d.next = Stage::Answer;
                }
            }
            Stage::Answer => {
                self.samples_turn.d.next = true;
                self.stage.d.next = Stage::Idle;
            }
        }

        if self.reset.val() {
            self.engine.port.start.next = false;
            self.engine.port.write_register.next = false;
            self.holding.d.next = false;
            self.stage.d.next = Stage::Idle;
        }
    }
}
