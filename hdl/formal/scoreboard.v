// The scoreboard compares each operand with the pipeline only once. That is as good as comparing in every clock.
//
// The assumptions are the sequencer's habits: an instruction moves on only into a stage that is renewed, an issue
// is that of the second stage's instruction, and nothing is issued into a stage that is taken.
module scoreboard (
    input clock, issue_product, issue_sum, loud, hold, renew_second, renew_first,
    input [9:0] next_a, next_d, next_b
);
    wire multiplier_free, adder_free, a_pending, b_pending, d_pending, b_is_d, empty, retires, retires_loudly;
    wire [9:0] retiring;
    reg [9:0] a = 0, b = 0, destination = 0;
    // The second stage has the instruction that came just before the first stage's.
    reg in_order = 0;
    always @(posedge clock) begin
        if (renew_second) {a, destination, in_order} <= {next_a, next_d, renew_first};
        if (renew_first) b <= next_b;
    end
    tckf$scoreboard dut (.*);

    (* hierconn *) wire [6:0] \dut.occupied$q , \dut.holding_a$q , \dut.holding_b$q , \dut.holding_d$q ;
    (* hierconn *) wire [9:0] \dut.targets$0$q , \dut.targets$1$q , \dut.targets$2$q , \dut.targets$3$q ;
    (* hierconn *) wire [9:0] \dut.targets$4$q , \dut.targets$5$q , \dut.targets$6$q ;
    wire [6:0] occupied = \dut.occupied$q ;
    function [6:0] stages_with(input [9:0] register);
        stages_with = occupied & {
            \dut.targets$6$q == register, \dut.targets$5$q == register, \dut.targets$4$q == register,
            \dut.targets$3$q == register, \dut.targets$2$q == register, \dut.targets$1$q == register,
            \dut.targets$0$q == register
        };
    endfunction
    wire [6:0] with_a = stages_with(a), with_b = stages_with(b), with_d = stages_with(destination);

    // Once an instruction has been issued, it no longer asks about its own operands.
    reg issued = 0;
    always @(posedge clock) issued <= !renew_second && (issued || issue_product || issue_sum);
    always @* begin
        assume (!(issue_product && (issue_sum || !multiplier_free)) && !(issue_sum && !adder_free));
        assume (!(issue_product || issue_sum) || in_order && !issued);
        assume (!renew_first || renew_second);
        // A narrow multiplier has only its one product under way.
        assume (!(hold && occupied[4]) || occupied == 7'b0010000);

        assert (\dut.holding_b$q == with_b && b_pending == |with_b);
        if (!issued) assert (\dut.holding_a$q == with_a && \dut.holding_d$q == with_d);
        if (!issued) assert (a_pending == |with_a && d_pending == |with_d[5:0]);
        if (in_order) assert (b_is_d == (b == destination));
        cover (a_pending && b_pending && !d_pending && hold && occupied[4]);
    end
endmodule
