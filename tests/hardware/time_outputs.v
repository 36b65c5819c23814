// The time outputs of both bus tops, against the pulse pin and the true time. One unit of delay is a picosecond.
//
// The periods are milliseconds, so that the simulation is short.
`default_nettype none

// One clock, with checks that hold in every clock cycle.
module watched #(
    parameter [0:0] AXI = 0,
    parameter HALF_PS = 5208
) (
    input wire source
);
    `include "tckf_bus_registers.vh"

    // Half a count, by which a pulse is rounded, and the nanosecond by which the outputs are.
    localparam real PULSE_LIMIT_NS = 3.7;
    // A new plan may differ from the last by what the clock slews in the run that makes it.
    localparam real STRIDE_LIMIT_NS = 1500;

    reg fast = 0;
    initial forever #HALF_PS fast = !fast;
    wire clock, pulse;
    wire [63:0] now;
    tckf_bench_node #(.AXI(AXI)) node (
        .clock(clock), .fast_clock(fast), .divided_clock(clock), .edge_0(source), .edge_1(1'b0), .wire_rx(1'b1),
        .gnss_rx(1'b1), .pulse(pulse), .wire_tx(), .irq(), .lights(), .now(now)
    );
    wire [31:0] seconds = now[63:32];
    wire [29:0] nanoseconds = now[29:0];
    wire valid = now[31], leap = now[30];

    // What the scenario says. At time zero it was `origin_ns` into the second `first_second`, as seconds go by.
    reg [31:0] first_second = 0;
    real origin_ns = 0, tolerance_ns = 0;
    // From the second `leap_at` on, the numbers are less by `leap_by`.
    reg [31:0] leap_at = 0;
    integer leap_by = 0;
    reg may_be_valid = 0, must_be_valid = 0, may_step = 1;

    // What was seen.
    integer pulses = 0, slewed_pulses = 0, drops = 0, stills = 0;
    real worst_pulse_ns = 0, error_ns = 0;

    // The outputs as time that has gone by, in which no second is repeated or left out.
    function real elapsed_ns(input [63:0] it);
        integer whole;
        begin
            whole = it[63:32] - first_second;
            if (it[30] || leap_by != 0 && it[63:32] >= leap_at) whole = whole + leap_by;
            elapsed_ns = whole * 1e9 + it[29:0];
        end
    endfunction

    function real size(input real number);
        size = number < 0 ? -number : number;
    endfunction

    real pulse_ps = 0, last_pulse_ps = 0, at_pulse_ns, stride_ns;
    always @(posedge pulse) pulse_ps = $realtime;

    reg [63:0] last = 0;
    always @(posedge clock) begin
        if (nanoseconds >= 1_000_000_000) $fatal(1, "%m: %0d nanoseconds", nanoseconds);
        if (valid ? !may_be_valid : must_be_valid) $fatal(1, "%m: valid is %0d", valid);
        error_ns = elapsed_ns(now) - (origin_ns + $realtime * 1e-3);
        if (valid && size(error_ns) > tolerance_ns) $fatal(1, "%m: valid, but off by %.1f ns", error_ns);
        if (valid && leap && (leap_by != 1 || seconds != leap_at - 1)) $fatal(1, "%m: a false leap second");
        if (valid && leap_by == -1 && seconds == leap_at) $fatal(1, "%m: the second was not left out");
        if (valid && last[31]) begin
            stride_ns = elapsed_ns(now) - elapsed_ns(last);
            if (stride_ns < 0 || stride_ns > STRIDE_LIMIT_NS) $fatal(1, "%m: moved by %.0f ns", stride_ns);
            if (stride_ns == 0) stills = stills + 1;
        end
        if (!valid && last[31]) drops = drops + 1;
        last <= now;

        if (pulse_ps > last_pulse_ps) begin
            at_pulse_ns = nanoseconds - ($realtime - pulse_ps) * 1e-3;
            at_pulse_ns = at_pulse_ns - 1e6 * $floor(at_pulse_ns / 1e6 + 0.5);
            if (valid || !may_step) begin
                if (size(at_pulse_ns) > PULSE_LIMIT_NS) $fatal(1, "%m: a pulse came at %.1f ns", at_pulse_ns);
                if (size(at_pulse_ns) > worst_pulse_ns) worst_pulse_ns = size(at_pulse_ns);
                if (size(pulse_ps - last_pulse_ps - 1e9) > 100e3) slewed_pulses = slewed_pulses + 1;
                pulses = pulses + 1;
            end
            last_pulse_ps = pulse_ps;
        end
    end

    task require(input condition, input [8 * 60 - 1:0] what);
        begin
            if (!condition) $fatal(1, "%m: not so: %0s", what);
            $display("%5.1f ms: %0s", $realtime * 1e-9, what);
        end
    endtask

    task wait_for(input [63:0] wanted);
        reg [63:0] state;
        begin
            state = ~wanted;
            while (state != wanted) node.read(TCKF_CLOCK_STATE, state);
        end
    endtask

    task give_date;
        begin
            may_be_valid = 1;
            node.write(TCKF_DATE, TCKF_DATE_UTC);
            wait (valid);
        end
    endtask

    // The register is the outputs of one of the clocks in which its low half was being read.
    task read_now;
        reg [63:0] earliest, latest, latched;
        begin
            earliest = now;
            node.transfer(0, {TCKF_NOW, 1'b0}, 0);
            {latest, latched[31:0]} = {now, node.read_data};
            #1_000_000 node.transfer(0, {TCKF_NOW, 1'b1}, 0);
            latched[63:32] = node.read_data;
            if (latched < earliest || latched > latest) $fatal(1, "%m: %h is not from %h to %h", latched, earliest, latest);
            if (elapsed_ns(latest) - elapsed_ns(earliest) > 10e3) $fatal(1, "%m: the read had to wait");
        end
    endtask
endmodule

module time_outputs;
    `include "tckf_bus_registers.vh"

    localparam [63:0] MS = 1_000_000_000, MILLISECOND = (64'd1 << 48) / 1000, NANOSECOND = (64'd1 << 48) / 1_000_000_000;
    // The start of 2 January 2027.
    localparam [31:0] MIDNIGHT = 1_798_848_000, DAY = 86_400;

    reg pulses_done = 0, samples_done = 0;
    initial begin
        wait (pulses_done && samples_done);
        $display("PASS: %0d pulses, at worst %.1f ns from their times", a.pulses + b.pulses,
            a.worst_pulse_ns > b.worst_pulse_ns ? a.worst_pulse_ns : b.worst_pulse_ns);
        $finish;
    end
    initial #(120 * MS) $fatal(1, "it did not end");

    // The Wishbone clock follows pulses, and its oscillator is 64 ppm fast. The third pulse is its time zero.
    reg source = 0, source_is_on = 1;
    reg signed [63:0] late_ps = 0;
    reg [63:0] due_ps = 300_000_000;
    watched #(.AXI(0), .HALF_PS(5208)) a (.source(source));
    initial forever begin
        #(due_ps + late_ps - $time) source = source_is_on;
        #(MS / 10) source = 0;
        due_ps = due_ps + MS;
    end

    // No filter can know that its source has moved before it has seen a few pulses.
    task move_source(input integer by_ns);
        begin
            late_ps = late_ps + 1000 * by_ns;
            a.origin_ns = a.origin_ns - by_ns;
            a.tolerance_ns = a.size(by_ns) + 30;
        end
    endtask

    task catch_up;
        begin
            while (a.size(a.error_ns) > 15 || !a.valid) #(MS / 4);
            a.tolerance_ns = 30;
            #(2 * MS);
        end
    endtask

    integer before_it;
    initial begin
        a.first_second = MIDNIGHT + 1000;
        a.origin_ns = -2.3e6;
        a.tolerance_ns = 30;
        a.node.write(TCKF_SOURCE_PERIOD, MILLISECOND);
        a.node.write(TCKF_OUTPUT_PERIOD, MILLISECOND);
        a.node.write(TCKF_MODE, TCKF_MODE_PULSE);
        a.wait_for(TCKF_CLOCK_STATE_LOCKED);
        #(2 * MS) a.may_step = 0;
        a.require(a.seconds == 0 && !a.valid, "with no date it counts from zero, and is not valid");
        a.node.write(TCKF_EPOCH, {8'd0, a.first_second, 24'd0});
        #(2 * MS) a.require(a.seconds == a.first_second && !a.valid, "an epoch alone does not make it valid");
        a.give_date;
        a.must_be_valid = 1;
        #(2 * MS);

        move_source(450);
        #MS catch_up;
        a.require(a.stills > 0, "it stays valid through a slew back, and never runs backwards");
        move_source(-450);
        #MS catch_up;
        a.require(a.slewed_pulses >= 2, "and through a slew forward");

        {a.must_be_valid, before_it} = {1'b0, a.slewed_pulses};
        move_source(3000);
        a.wait_for(TCKF_CLOCK_STATE_SETTLING);
        #(MS / 20) a.may_be_valid = 0;
        a.wait_for(TCKF_CLOCK_STATE_LOCKED);
        #(2 * MS) a.require(a.slewed_pulses >= before_it + 5, "in a long slew it keeps to the pulse, and is not valid");
        a.give_date;
        catch_up;

        {a.may_step, before_it} = {1'b1, a.drops};
        a.node.write(TCKF_STEP_BEYOND, 1000 * NANOSECOND);
        move_source(5000);
        #MS catch_up;
        a.require(a.drops == before_it + 1, "it is not valid across a step back");

        a.node.write(TCKF_EPOCH, {8'd0, a.first_second - 32'd7, 24'd0});
        wait (!a.valid) a.first_second = a.first_second - 7;
        wait (a.valid) a.require(a.drops == before_it + 2, "nor across a change of the epoch");

        {source_is_on, a.must_be_valid, a.may_step} = 3'b010;
        a.wait_for(TCKF_CLOCK_STATE_HOLDOVER);
        #(2 * MS) a.require(a.valid, "it is valid in holdover");
        a.must_be_valid = 0;
        a.node.write(TCKF_HOLDOVER_LIMIT, 20 * NANOSECOND);
        a.wait_for(TCKF_CLOCK_STATE_EXPIRED);
        #(MS / 20) a.may_be_valid = 0;
        #MS a.require(!a.valid, "but not once that has expired");
        source_is_on = 1;
        a.wait_for(TCKF_CLOCK_STATE_LOCKED);
        a.give_date;

        a.may_step = 1;
        a.node.write(TCKF_MODE, TCKF_MODE_OFF);
        #500_000 a.may_be_valid = 0;
        #MS a.node.write(TCKF_MODE, TCKF_MODE_PULSE);
        a.wait_for(TCKF_CLOCK_STATE_ACQUIRING);
        a.wait_for(TCKF_CLOCK_STATE_LOCKED);
        #MS a.require(!a.valid, "after it was turned off, it locks anew and has no date");
        pulses_done = 1;
    end

    // The AXI4-Lite clock follows its CPU's samples, which can put it just before a whole second. It is 128 ppm slow.
    watched #(.AXI(1), .HALF_PS(5209)) b (.source(1'b0));

    localparam real COUNTER_LEAD = 19.5;

    task give_sample;
        real reference, local_time;
        reg signed [63:0] time_bits, offset_bits;
        begin
            reference = (b.origin_ns + $realtime * 1e-3) * 1e-9;
            // The counter starts with the simulation, and has a lead of so many counts at the pins.
            local_time = ($realtime / 5209 + COUNTER_LEAD) / 192e6;
            time_bits = reference * 2.0 ** 48;
            offset_bits = (local_time - reference + (b.node.random / 65536.0 - 0.5) * 10e-9) * 2.0 ** 48;
            b.node.write(TCKF_BANK_SAMPLE + TCKF_T1_REMAINDER, time_bits);
            b.node.write(TCKF_BANK_SAMPLE + TCKF_T2_REMAINDER, offset_bits);
            b.node.write(TCKF_COMMAND, TCKF_COMMAND_SAMPLE);
        end
    endtask

    // Gives a sample after each pulse, and reads the time in between, until so many seconds have gone by.
    task follow_until(input real end_seconds);
        while (b.origin_ns + $realtime * 1e-3 < end_seconds * 1e9) begin
            give_sample;
            while ($time % MS > MS / 20) b.read_now;
            #(MS / 20);
        end
    endtask

    // The source jumps to shortly before this second, and the clock steps after it.
    task jump_to(input real second);
        integer drops;
        begin
            {b.must_be_valid, drops} = {1'b0, b.drops};
            b.origin_ns = b.origin_ns + 1e6 * $floor((second * 1e9 - 12e6 - b.origin_ns - $realtime * 1e-3) / 1e6);
            b.tolerance_ns = 1e9;
            follow_until(second - 0.002);
            b.require(b.drops == drops + 1 && b.valid, "it is not valid across a step forward");
            b.tolerance_ns = 30;
            b.must_be_valid = 1;
        end
    endtask

    reg [63:0] epoch;
    initial begin
        b.first_second = MIDNIGHT - 1;
        b.origin_ns = 0.975e9;
        b.tolerance_ns = 30;
        b.node.write(TCKF_SOURCE_PERIOD, MILLISECOND);
        b.node.write(TCKF_OUTPUT_PERIOD, MILLISECOND);
        b.node.write(TCKF_STEP_BEYOND, MILLISECOND);
        b.node.write(TCKF_EPOCH, {8'd0, b.first_second, 24'd0});
        b.node.write(TCKF_BANK_SAMPLE + TCKF_KIND, TCKF_KIND_OFFSET);
        b.node.write(TCKF_MODE, TCKF_MODE_PAIRED);
        #MS follow_until(0.995);
        b.give_date;
        {b.must_be_valid, b.leap_at, b.leap_by} = {1'b1, MIDNIGHT, 32'd1};
        b.node.write(TCKF_COMING_LEAP, 1);
        follow_until(1.003);
        b.node.read(TCKF_EPOCH, epoch);
        b.require(b.leap && b.seconds == MIDNIGHT - 1 && epoch[55:24] == MIDNIGHT - 2, "it inserts a leap second");
        jump_to(2);
        b.require(b.leap, "which it flags to its end");
        follow_until(2.002);
        b.require(!b.leap && b.seconds == MIDNIGHT, "and then comes midnight");

        // It is now two seconds before the next midnight.
        b.must_be_valid = 0;
        b.node.write(TCKF_EPOCH, {8'd0, MIDNIGHT + DAY - 32'd4, 24'd0});
        wait (!b.valid) {b.first_second, b.leap_at, b.leap_by} = {MIDNIGHT + DAY - 32'd4, MIDNIGHT + DAY - 32'd1, -32'd1};
        b.node.write(TCKF_COMING_LEAP, -64'd1);
        follow_until(2.005);
        jump_to(3);
        follow_until(3.002);
        b.require(b.seconds == MIDNIGHT + DAY, "it leaves a second out");
        {b.must_be_valid, samples_done} = 2'b01;
    end
endmodule

`default_nettype wire
