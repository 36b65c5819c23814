//! The cells at the pins.

use crate::design::Cells;
use crate::prelude::*;

fn wrapper(code: &str) -> Verilog {
    Verilog::Wrapper(Wrapper { code: code.into(), cores: String::new() })
}

/// Samples `pad` on both edges of the clock. On an iCE40 it must be a pin.
#[derive(LogicBlock, Default)]
pub(crate) struct DoubleRateIn {
    pub clock: Signal<In, Clock>,
    pub pad: Signal<In, Bit>,
    pub at_rise: Signal<Out, Bit>,
    pub at_fall: Signal<Out, Bit>,
    _cells: Cells,
}

impl DoubleRateIn {
    pub(crate) fn new(cells: Cells) -> Self {
        Self { _cells: cells, ..Self::default() }
    }
}

impl Logic for DoubleRateIn {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.at_rise.next = self.pad.val();
        } else if self.clock.neg_edge() {
            self.at_fall.next = self.pad.val();
        }
    }

    fn connect(&mut self) {
        self.at_rise.connect();
        self.at_fall.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._cells {
            Cells::Portable => Verilog::Custom(
                "initial at_rise = 0;
initial at_fall = 0;
always @(posedge clock) at_rise <= pad;
always @(negedge clock) at_fall <= pad;"
                    .into(),
            ),
            Cells::Ice40 | Cells::Ice40Hx => wrapper(
                "SB_IO #(.PIN_TYPE(6'b000000), .PULLUP(1'b1)) io (
    .PACKAGE_PIN(pad), .INPUT_CLK(clock), .CLOCK_ENABLE(1'b1), .D_IN_0(at_rise), .D_IN_1(at_fall)
);",
            ),
        }
    }
}

/// Drives `pad` with `at_rise` from the clock's rising edge on, and with `at_fall` from its falling one.
#[derive(LogicBlock, Default)]
pub(crate) struct DoubleRateOut {
    pub clock: Signal<In, Clock>,
    pub at_rise: Signal<In, Bit>,
    pub at_fall: Signal<In, Bit>,
    pub pad: Signal<Out, Bit>,
    _cells: Cells,
}

impl DoubleRateOut {
    pub(crate) fn new(cells: Cells) -> Self {
        Self { _cells: cells, ..Self::default() }
    }
}

impl Logic for DoubleRateOut {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.pad.next = self.at_rise.val();
        } else if self.clock.neg_edge() {
            self.pad.next = self.at_fall.val();
        }
    }

    fn connect(&mut self) {
        self.pad.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._cells {
            // Only one of the two flip-flops changes at a time, so the output has no glitch.
            Cells::Portable => Verilog::Custom(
                "reg risen = 0;
reg fallen = 0;
always @(posedge clock) risen <= at_rise ^ fallen;
always @(negedge clock) fallen <= at_fall ^ risen;
always @(*) pad = risen ^ fallen;"
                    .into(),
            ),
            Cells::Ice40 | Cells::Ice40Hx => wrapper(
                "SB_IO #(.PIN_TYPE(6'b010001)) io (
    .PACKAGE_PIN(pad), .OUTPUT_CLK(clock), .CLOCK_ENABLE(1'b1), .D_OUT_0(at_rise), .D_OUT_1(at_fall)
);",
            ),
        }
    }
}

/// Drives `pad` from a flip-flop that on an iCE40 is the pin's own.
#[derive(LogicBlock, Default)]
pub(crate) struct RegisteredOut {
    pub clock: Signal<In, Clock>,
    pub level: Signal<In, Bit>,
    pub pad: Signal<Out, Bit>,
    _cells: Cells,
}

impl RegisteredOut {
    pub(crate) fn new(cells: Cells) -> Self {
        Self { _cells: cells, ..Self::default() }
    }
}

impl Logic for RegisteredOut {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            self.pad.next = self.level.val();
        }
    }

    fn connect(&mut self) {
        self.pad.connect();
    }

    fn hdl(&self) -> Verilog {
        match self._cells {
            Cells::Portable => Verilog::Custom("initial pad = 0;\nalways @(posedge clock) pad <= level;".into()),
            Cells::Ice40 | Cells::Ice40Hx => wrapper(
                "SB_IO #(.PIN_TYPE(6'b010101)) io (
    .PACKAGE_PIN(pad), .OUTPUT_CLK(clock), .CLOCK_ENABLE(1'b1), .D_OUT_0(level)
);",
            ),
        }
    }
}

/// Puts a clock from one of the pins that are made for it straight on a clock network.
#[derive(LogicBlock, Default)]
pub(crate) struct ClockPin {
    pub pad: Signal<In, Clock>,
    pub clock: Signal<Out, Clock>,
}

impl Logic for ClockPin {
    fn update(&mut self) {
        self.clock.next = self.pad.val();
    }

    fn connect(&mut self) {
        self.clock.connect();
    }

    fn hdl(&self) -> Verilog {
        wrapper("SB_GB_IO #(.PIN_TYPE(6'b000001), .PULLUP(1'b1)) io (.PACKAGE_PIN(pad), .GLOBAL_BUFFER_OUTPUT(clock));")
    }
}

/// A pin that is pulled low or left to its pull-up. In simulation `pad` is low if the far side pulls.
#[derive(LogicBlock, Default)]
pub(crate) struct OpenDrain {
    pub pad: Signal<InOut, Bit>,
    pub pull_low: Signal<In, Bit>,
    pub level: Signal<Out, Bit>,
}

impl Logic for OpenDrain {
    fn update(&mut self) {
        self.level.next = self.pad.val() && !self.pull_low.val();
    }

    fn connect(&mut self) {
        self.pad.connect();
        self.level.connect();
    }

    fn hdl(&self) -> Verilog {
        wrapper(
            "SB_IO #(.PIN_TYPE(6'b101001), .PULLUP(1'b1)) io (
    .PACKAGE_PIN(pad), .OUTPUT_ENABLE(pull_low), .D_OUT_0(1'b0), .D_IN_0(level)
);",
        )
    }
}

/// A pin that has `level` while `enable` is high, and is otherwise left to its pull-up.
#[derive(LogicBlock, Default)]
pub(crate) struct TriState {
    pub enable: Signal<In, Bit>,
    pub level: Signal<In, Bit>,
    pub pad: Signal<Out, Bit>,
}

impl Logic for TriState {
    fn update(&mut self) {
        self.pad.next = self.level.val() || !self.enable.val();
    }

    fn connect(&mut self) {
        self.pad.connect();
    }

    fn hdl(&self) -> Verilog {
        wrapper(
            "SB_IO #(.PIN_TYPE(6'b101001), .PULLUP(1'b1)) io (
    .PACKAGE_PIN(pad), .OUTPUT_ENABLE(enable), .D_OUT_0(level)
);",
        )
    }
}

/// Puts a signal from the logic on a clock network.
#[derive(LogicBlock, Default)]
pub(crate) struct GlobalBuffer {
    pub level: Signal<In, Bit>,
    pub clock: Signal<Out, Clock>,
}

impl Logic for GlobalBuffer {
    fn update(&mut self) {
        self.clock.next = self.level.val().into();
    }

    fn connect(&mut self) {
        self.clock.connect();
    }

    fn hdl(&self) -> Verilog {
        wrapper("SB_GB driver (.USER_SIGNAL_TO_GLOBAL_BUFFER(level), .GLOBAL_BUFFER_OUTPUT(clock));")
    }
}
