// One clock, and a CPU for its bus. A test bench calls the tasks at the end.
//
// The CPU stalls at random wherever its bus allows, and stops the simulation if the clock breaks a rule of that bus.
`default_nettype none

module tckf_bench_node #(
    parameter [0:0] AXI = 0
) (
    input wire clock, fast_clock, edge_0, edge_1, wire_rx, gnss_rx,
    output wire divided_clock, pulse, wire_tx, irq,
    output wire [1:0] lights,
    // The time outputs, as the register NOW has them.
    output wire [63:0] now
);
    // A transfer is under way while `asked` and `answered` differ.
    reg asked = 0, answered = 0, reset = 0, writing = 0, refused = 0;
    reg [9:0] address = 0;
    reg [3:0] strobes = 0;
    reg [31:0] write_data = 0, read_data = 0;
    wire pending = asked != answered;

    reg [15:0] random = 1;
    always @(posedge clock) random <= {random[14:0], ^(random & 16'hb400)};

    // The bench has no sensor and no PHY, and reads no time messages.
    // verilator lint_off UNUSED
    wire scl_low, sda_low, gnss_tx, time_tx, tx_en;
    wire [1:0] txd;
    // verilator lint_on UNUSED

`define TCKF_PINS \
    .clock(clock), .fast_clock(fast_clock), .divided_clock(divided_clock), .irq(irq), .straps(2'd0), \
    .edge_0(edge_0), .edge_1(edge_1), .pulse(pulse), .wire_rx(wire_rx), .wire_tx(wire_tx), \
    .rmii_clock(1'b0), .crs_dv(1'b0), .rxd(2'd0), .tx_en(tx_en), .txd(txd), \
    .scl(!scl_low), .sda(!sda_low), .scl_low(scl_low), .sda_low(sda_low), \
    .gnss_rx(gnss_rx), .gnss_tx(gnss_tx), .time_tx(time_tx), .lights(lights), \
    .time_seconds(now[63:32]), .time_valid(now[31]), .time_leap(now[30]), .time_nanoseconds(now[29:0])

    generate if (AXI) begin : axi
        // One bit for each of the channels AR, W and AW.
        reg [2:0] valid = 0, accepted = 0;
        wire [2:0] ready, needed = writing ? 3'b011 : 3'b100;
        wire [2:0] taken = valid & ready;
        reg willing = 0, stalled = 0;
        reg [35:0] stalled_response = 0;
        wire bvalid, rvalid;
        wire [1:0] bresp, rresp;
        wire [31:0] rdata;
        wire [35:0] response = {bvalid, rvalid, writing ? {bresp, 32'd0} : {rresp, rdata}};

        // A channel that is not valid carries nonsense.
        tckf_axi tracker (
            .s_axi_aresetn(!reset),
            .s_axi_awvalid(valid[0]), .s_axi_awready(ready[0]), .s_axi_awprot(3'd0),
            .s_axi_awaddr({valid[0] ? address : ~address, 2'd0}),
            .s_axi_wvalid(valid[1]), .s_axi_wready(ready[1]), .s_axi_wstrb(strobes),
            .s_axi_wdata(valid[1] ? write_data : ~write_data),
            .s_axi_bvalid(bvalid), .s_axi_bready(willing && writing), .s_axi_bresp(bresp),
            .s_axi_arvalid(valid[2]), .s_axi_arready(ready[2]), .s_axi_arprot(3'd0),
            .s_axi_araddr({valid[2] ? address : ~address, 2'd0}),
            .s_axi_rvalid(rvalid), .s_axi_rready(willing && !writing), .s_axi_rresp(rresp), .s_axi_rdata(rdata),
            `TCKF_PINS
        );

        always @(posedge clock) begin
            if (bvalid && (reset || accepted != 3'b011)) $fatal(1, "BVALID with no write");
            if (rvalid && (reset || accepted != 3'b100)) $fatal(1, "RVALID with no read");
            if (stalled && !reset && response !== stalled_response) $fatal(1, "a response changed while it waited");
            willing <= random[3];
            stalled <= (bvalid || rvalid) && !willing;
            stalled_response <= response;
            if (pending) valid <= (valid | needed & {random[0], random[5], random[10]}) & ~(accepted | taken);
            accepted <= accepted | taken;
            if (reset || (bvalid || rvalid) && willing) begin
                {valid, accepted, answered} <= {6'd0, asked};
                {refused, read_data} <= {response[33:32] == 2'd2, rdata};
            end
        end
    end else begin : wishbone
        // CYC may be high with no STB, and STB for another slave with no CYC.
        wire cyc = !reset && (pending || random[1:0] == 2'd1), stb = !reset && (pending || random[1:0] == 2'd2);
        wire ack, err;
        wire [31:0] data;

        tckf_wishbone tracker (
            .wb_rst_i(reset), .wb_cyc_i(cyc), .wb_stb_i(stb), .wb_we_i(writing), .wb_adr_i(address),
            .wb_sel_i(strobes), .wb_dat_i(write_data), .wb_dat_o(data), .wb_ack_o(ack), .wb_err_o(err),
            `TCKF_PINS
        );

        always @(posedge clock) begin
            if ((ack || err) && !(cyc && stb)) $fatal(1, "ACK or ERR with no cycle");
            if (ack && err) $fatal(1, "ACK and ERR together");
            if (reset || ack || err) {answered, refused, read_data} <= {asked, err, data};
        end
    end endgenerate

`undef TCKF_PINS

    // Starts a transfer of 32 bits. Its results will be `refused` and `read_data`.
    task start(input is_write, input [9:0] half, input [3:0] bytes, input [31:0] data);
        begin
            @(negedge clock);
            {writing, address, strobes, write_data, asked} = {is_write, half, bytes, data, !answered};
        end
    endtask

    task transfer(input is_write, input [9:0] half, input [31:0] data);
        begin
            start(is_write, half, 4'hf, data);
            wait (asked == answered);
            if (refused !== 1'b0) $fatal(1, "register %0d was refused", half[9:1]);
        end
    endtask

    task write(input [8:0] number, input [63:0] value);
        begin
            transfer(1, {number, 1'b0}, value[31:0]);
            transfer(1, {number, 1'b1}, value[63:32]);
        end
    endtask

    task read(input [8:0] number, output [63:0] value);
        begin
            transfer(0, {number, 1'b0}, 0);
            value[31:0] = read_data;
            transfer(0, {number, 1'b1}, 0);
            value[63:32] = read_data;
        end
    endtask
endmodule

`default_nettype wire
