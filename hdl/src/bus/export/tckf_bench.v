// The Wishbone clock locks to a pulse, and the AXI4-Lite clock follows it over the wire link.
//
// Each has an oscillator of its own, and both must send their pulses on time while their CPUs keep the buses busy.
// The periods are milliseconds, so that the simulation is short. One unit of delay is a picosecond.
`default_nettype none

module tckf_bench;
    `include "tckf_bus_registers.vh"

    localparam [63:0] MILLISECOND = (64'd1 << 48) / 1000;
    localparam FIRST_PULSE_PS = 300_000_000, PERIOD_PS = 1_000_000_000;
    // The oscillators are 64 ppm fast and 128 ppm slow.
    localparam REFERENCE_HALF_PS = 5208, FOLLOWER_HALF_PS = 5209;
    localparam real FOLLOWER_SKEW = 1e12 / 192e6 / FOLLOWER_HALF_PS - 1.0;
    // Three steps of the counter, and that over 10 ms.
    localparam real TIME_LIMIT = 15.6e-9, SKEW_LIMIT = TIME_LIMIT / 10e-3;
    localparam real HALF_CLOCK = 0.5 / 24e6;
    localparam [1:0] GREEN = 1;

    reg reference_fast = 0, follower_fast = 0, source = 0;
    initial forever #REFERENCE_HALF_PS reference_fast = !reference_fast;
    initial forever #FOLLOWER_HALF_PS follower_fast = !follower_fast;

    wire reference_clock, follower_clock, request, answer;
    wire [1:0] pulses, irqs;
    wire [3:0] lights;
    wire [63:0] reference_now, follower_now;
    tckf_bench_node #(.AXI(0)) reference_node (
        .clock(reference_clock), .fast_clock(reference_fast), .divided_clock(reference_clock),
        .edge_0(source), .edge_1(1'b0), .wire_rx(request), .wire_tx(answer), .gnss_rx(1'b1),
        .pulse(pulses[0]), .irq(irqs[0]), .lights(lights[1:0]), .now(reference_now)
    );
    tckf_bench_node #(.AXI(1)) follower_node (
        .clock(follower_clock), .fast_clock(follower_fast), .divided_clock(follower_clock),
        .edge_0(1'b0), .edge_1(source), .wire_rx(answer), .wire_tx(request), .gnss_rx(1'b1),
        .pulse(pulses[1]), .irq(irqs[1]), .lights(lights[3:2]), .now(follower_now)
    );

    integer sent = 0;
    initial begin
        #FIRST_PULSE_PS;
        repeat (40) begin
            source = 1;
            sent = sent + 1;
            #(PERIOD_PS / 10) source = 0;
            #(PERIOD_PS - PERIOD_PS / 10);
        end
        $fatal(1, "the clocks did not lock");
    end

    // How far a time in seconds is from the nearest whole period.
    function real off_period(input real seconds);
        off_period = seconds - 1e-3 * $floor(seconds / 1e-3 + 0.5);
    endfunction

    real reference_error = 1.0, follower_error = 1.0, stamp_error = 1.0;
    always @(posedge pulses[0]) reference_error <= off_period(($realtime - FIRST_PULSE_PS) * 1e-12);
    always @(posedge pulses[1]) follower_error <= off_period(($realtime - FIRST_PULSE_PS) * 1e-12);

    // The time outputs at each pulse. They are for the next edge of the clock, so they are up to a clock ahead.
    real reference_time = 1.0, follower_time = 1.0;
    always @(posedge pulses[0]) reference_time <= off_period((reference_now & TCKF_NOW_NANOSECONDS_MASK) * 1e-9);
    always @(posedge pulses[1]) follower_time <= off_period((follower_now & TCKF_NOW_NANOSECONDS_MASK) * 1e-9);

    task check(input [8 * 24 - 1:0] name, input real error, input real limit);
        begin
            $display("%0s is off by %.3g", name, error);
            if (error > limit || error < -limit) $fatal(1, "that is beyond %.3g", limit);
        end
    endtask

    // The estimates in which the follower has been locked. The second ends the run.
    integer locked = 0;

    // The reference's CPU reads the verdict all the time.
    reg [63:0] verdict = 0;
    initial begin
        reference_node.write(TCKF_SOURCE_PERIOD, MILLISECOND);
        reference_node.write(TCKF_OUTPUT_PERIOD, MILLISECOND);
        reference_node.write(TCKF_MODE, TCKF_MODE_REFERENCE);
        while (locked < 2) reference_node.read(TCKF_VERDICT, verdict);
    end

    // The follower's CPU takes reports: its estimates, and the stamps of the source's pulses on its second input.
    reg [63:0] first, status, skew = 0, stamp, shown;
    initial begin
        wait (sent == 5);
        follower_node.write(TCKF_SOURCE_PERIOD, 2 * MILLISECOND);
        follower_node.write(TCKF_OUTPUT_PERIOD, MILLISECOND);
        follower_node.write(TCKF_SUBSCRIBED, 1);
        follower_node.write(TCKF_MODE, TCKF_MODE_FOLLOWER);
        while (locked < 2) begin
            wait (irqs[1]);
            follower_node.read(TCKF_OLDEST_REPORT, first);
            if (first == {55'd0, TCKF_VERDICT}) begin
                follower_node.read(TCKF_BANK_REPORT + TCKF_VERDICT, status);
                follower_node.read(TCKF_BANK_REPORT + TCKF_SKEW, skew);
                if (status == TCKF_STATUS_LOCKED) locked = locked + 1;
            end else begin
                follower_node.read(TCKF_BANK_REPORT + TCKF_STAMP_REMAINDER, stamp);
                follower_node.read(TCKF_BANK_REPORT + TCKF_SHOWN_REMAINDER, shown);
                stamp_error = off_period($signed(stamp - shown) / 2.0 ** 48);
            end
            follower_node.write(TCKF_COMMAND, TCKF_COMMAND_NEXT_REPORT);
        end
        check("The reference's pulse", reference_error, TIME_LIMIT);
        check("The follower's pulse", follower_error, TIME_LIMIT);
        check("The reference's time", reference_time - HALF_CLOCK, HALF_CLOCK + TIME_LIMIT);
        check("The follower's time", follower_time - HALF_CLOCK, HALF_CLOCK + TIME_LIMIT);
        if (((reference_now | follower_now) & TCKF_NOW_VALID_MASK) != 0) $fatal(1, "a time with no date is valid");
        check("The follower's stamp", stamp_error, TIME_LIMIT);
        check("The follower's skew", $signed(skew) / 2.0 ** 60 - FOLLOWER_SKEW, SKEW_LIMIT);
        if (verdict != TCKF_STATUS_LOCKED || lights != {GREEN, GREEN}) $fatal(1, "a clock does not show its lock");
        if (irqs[0]) $fatal(1, "the reference has a report that nobody asked for");
        $display("PASS, after %0d pulses", sent);
        $finish;
    end
endmodule

`default_nettype wire
