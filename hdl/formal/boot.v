// Whatever the link and the flash do, the flash gets its time to wake, and a host is shut out only for a reason.
module boot (input clock, hold, miso, link$launched, link$heard, link$loading, link$drained);
    localparam BEGIN = 0, WAKE = 1, REST = 2, ASK = 3, IDLE = 6, WAKING_CLOCKS = 4096;
    wire select, link$active;
    tckf$boot dut (
        .clock, .hold, .miso, .select, .link$active, .link$launched, .link$heard, .link$loading, .link$drained,
        .program$select(1'b0), .program$start(1'b0), .program$octet(8'b0)
    );
    (* hierconn *) wire [2:0] \dut.stage$q ;
    (* hierconn *) wire [24:0] \dut.timer$q ;
    (* hierconn *) wire \dut.armed$q , \dut.spi$start , \dut.spi$busy ;
    wire [2:0] stage = \dut.stage$q ;

    reg [12:0] rested = 0;
    reg [2:0] last_stage = BEGIN;
    reg was_launched = 0, has_loaded = 0;
    always @(posedge clock) begin
        rested <= stage == REST ? rested + 13'd1 : 13'd0;
        {last_stage, was_launched} <= {stage, link$launched};
        has_loaded <= stage != REST && (has_loaded || stage == IDLE && link$loading);
    end
    always @* begin
        if (stage == REST) assert (\dut.timer$q == rested && rested <= WAKING_CLOCKS && (rested == 0 || !select));
        if (stage == ASK && last_stage == REST) assert (rested > WAKING_CLOCKS);
        // It takes the link again only from a host whose load is unfinished.
        assert (\dut.armed$q == has_loaded);
        if (last_stage == IDLE && stage != IDLE) assert (has_loaded && !was_launched);
        assert (link$active == (last_stage != IDLE));
        cover (stage == BEGIN && \dut.timer$q == 3);
    end
endmodule
