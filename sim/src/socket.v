// Gives any build of the chip the ports that verilator_shim.cpp drives, for verilator.rs.
//
// EXTENDED says that the chip has the extended engine's ports. With UART_ONLY the capture side's
// inputs rest, which saves Verilator their logic.
module socket (
    input clock, fast_clock, rmii_clock, rx, edge_0, edge_1, wire_rx, crs_dv, scl, sda, flash_miso, gnss_rx,
    input [7:0] bit_cycles,
    input [1:0] straps, rxd,
    output tx, clear_to_send, running, idle, divided_clock, pulse, wire_tx, scl_low, sda_low,
    output loading, flash_select, flash_sck, flash_mosi, gnss_tx, time_tx, tx_en,
    output [1:0] lights, txd
);
    tckf chip (
`ifdef EXTENDED
        .starting(1'b0), .loading, .flash_select, .flash_sck, .flash_mosi, .flash_miso, .gnss_rx, .gnss_tx, .time_tx, .tx_en, .txd,
`endif
`ifdef UART_ONLY
        .fast_clock(1'b0), .rmii_clock(1'b0), .straps(2'b0), .edge_0(1'b0), .edge_1(1'b0), .crs_dv(1'b0), .rxd(2'b0),
        .wire_rx(1'b1), .scl(1'b1), .sda(1'b1),
`else
        .fast_clock, .rmii_clock, .straps, .edge_0, .edge_1, .crs_dv, .rxd, .wire_rx, .scl, .sda,
        .divided_clock, .pulse, .wire_tx, .scl_low, .sda_low,
`endif
        .clock, .bit_cycles, .rx, .tx, .clear_to_send, .running, .idle, .lights
    );
endmodule
