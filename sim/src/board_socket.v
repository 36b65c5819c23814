// Gives a board's top level the ports that verilator_shim.cpp drives, for board_level.rs.
//
// Four of them have another meaning here. `edge_0` is the PLL's lock, and `lights` has the levels of the LEDs' pins.
// `loading` says that the FPGA drives the flash's pins, and `running` that the LEDs are on current sinks.
module socket (
    input clock, fast_clock, rmii_clock, rx, edge_0, edge_1, wire_rx, crs_dv, scl, sda, flash_miso, gnss_rx,
    input [7:0] bit_cycles,
    input [1:0] straps, rxd,
    output tx, clear_to_send, running, idle, divided_clock, pulse, wire_tx, scl_low, sda_low,
    output loading, flash_select, flash_sck, flash_mosi, gnss_tx, time_tx, tx_en,
    output [1:0] lights, txd
);
    wire green_led, red_led, limits_current;
    wire pll_lock = edge_0;
    assign lights = {red_led, green_led};
    assign running = limits_current;
`ifdef EXTENDED
    wire cs_n, sck, mosi;
    board board (.oscillator(clock), .flash_cs_n(cs_n), .flash_sck(sck), .flash_mosi(mosi), .flash_wp_n(), .flash_hold_n(), .*);
    wire [2:0] driven = {cs_n !== 1'bz, sck !== 1'bz, mosi !== 1'bz};
    // A pin that is let go is pulled up.
    assign {flash_select, flash_sck, flash_mosi} = {~cs_n & driven[2], sck | ~driven[1], mosi | ~driven[0]};
    assign loading = |driven;
`else
    board board (.oscillator(clock), .*);
    assign {flash_select, loading} = 0;
`endif
    // A board has no flow control.
    assign clear_to_send = 1;
    assign {idle, divided_clock, pulse, wire_tx, scl_low, sda_low} = 0;
endmodule

// The UltraPlus's LED drivers. The LED pulls a pin up that sinks no current.
module current_sinks (input CURREN, RGBLEDEN, RGB0PWM, RGB1PWM, RGB2PWM, output RGB0, RGB1, RGB2);
    parameter CURRENT_MODE = "0b0", RGB0_CURRENT = "0b000000", RGB1_CURRENT = "0b000000", RGB2_CURRENT = "0b000000";
    wire [2:0] has_current = {RGB2_CURRENT != "0b000000", RGB1_CURRENT != "0b000000", RGB0_CURRENT != "0b000000"};
    assign {RGB2, RGB1, RGB0} = ~({RGB2PWM, RGB1PWM, RGB0PWM} & has_current & {3{CURREN && RGBLEDEN}});
    assign socket.limits_current = 1;
endmodule

// The two PLLs pass their input on.
module pll_at_pad (input PACKAGEPIN, RESETB, BYPASS, output PLLOUTCORE, PLLOUTGLOBAL, LOCK);
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
    assign {PLLOUTCORE, PLLOUTGLOBAL, LOCK} = {PACKAGEPIN, PACKAGEPIN, RESETB && socket.pll_lock};
endmodule

// A decoded bitstream names every port and parameter.
module pll_in_core (
    input REFERENCECLK, RESETB, BYPASS, EXTFEEDBACK, LATCHINPUTVALUE, SDI, SCLK,
    input [7:0] DYNAMICDELAY,
    output PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO
);
    parameter FEEDBACK_PATH = "SIMPLE", DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, PLLOUT_SELECT = "GENCLK";
    parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "FIXED", DELAY_ADJUSTMENT_MODE_RELATIVE = "FIXED";
    parameter SHIFTREG_DIV_MODE = 0, FDA_FEEDBACK = 0, FDA_RELATIVE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0;
    assign SDO = 0;
    assign {PLLOUTCORE, PLLOUTGLOBAL, LOCK} = {REFERENCECLK, REFERENCECLK, RESETB && socket.pll_lock};
endmodule
