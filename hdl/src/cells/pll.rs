use rust_hdl::prelude::*;

/// Makes 96 MHz from the 12 MHz on the PLL's own pad. It is for synthesis only: simulations start
/// at the chip's clock input.
#[derive(LogicBlock, Default)]
pub(crate) struct Pll {
    pub pad: Signal<In, Clock>,
    pub clock: Signal<Out, Clock>,
    pub locked: Signal<Out, Bit>,
}

impl Logic for Pll {
    fn update(&mut self) {}

    fn connect(&mut self) {
        self.clock.connect();
        self.locked.connect();
    }

    fn hdl(&self) -> Verilog {
        // The oscillator runs at 12 MHz x (DIVF + 1) = 768 MHz, and is divided by 2^DIVQ.
        let code = "SB_PLL40_PAD #(
    .FEEDBACK_PATH(\"SIMPLE\"), .DIVR(4'd0), .DIVF(7'd63), .DIVQ(3'd3), .FILTER_RANGE(3'd1)
) pll (
    .PACKAGEPIN(pad), .PLLOUTGLOBAL(clock), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0)
);";
        Verilog::Wrapper(Wrapper { code: code.into(), cores: String::new() })
    }
}
