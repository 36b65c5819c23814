// No result wraps: it is the exact one if that fits 64 bits, and else the nearer limit, with its flag.
module saturation_rules (
    input check, may_cover,
    input signed [129:0] exact,
    input [31:0] sum_low, sum_high,
    input [2:0] facts
);
    localparam signed [129:0] MOST = 130'sh7fff_ffff_ffff_ffff, LEAST = -MOST - 1;
    wire [63:0] result;
    tckf$saturation saturation (.result_low(result[31:0]), .result_high(result[63:32]), .*);

    always @* if (check) begin
        assert (result == (exact > MOST ? MOST[63:0] : exact < LEAST ? LEAST[63:0] : exact[63:0]));
        assert (facts[0] == (exact > MOST || exact < LEAST));
        cover (may_cover && exact == MOST + 1);
        cover (may_cover && exact == LEAST);
        cover (exact < LEAST);
    end
endmodule

// Every opcode of the adder, on any operands or immediate, loaded and started in any clocks.
module adder (input clock, load, start, immediate, input [5:0] opcode, input [13:0] number, input [63:0] word, second);
    wire [23:0] controls;
    wire [31:0] sum_low, sum_high;
    wire [2:0] facts;
    wire done, writes;
    tckf$fetch$decoder decoder (.address(opcode), .data(controls));
    tckf$adder dut (
        .a_low(word[31:0]), .a_high(word[63:32]), .b_low(second[31:0]), .b_high(second[63:32]),
        .result_low(sum_low), .result_high(sum_high), .low_byte(), .*
    );

    reg [5:0] loaded = 0;
    reg signed [63:0] b = 0;
    wire signed [63:0] a = word;
    reg signed [129:0] exact;
    reg check = 0, is_written;
    always @(posedge clock) begin
        if (load) {loaded, b} <= {opcode, immediate ? {{50{number[13]}}, number} : second};
        {check, is_written} <= {start, 1'b1};
        exact <= a;
        case (loaded)
            `Add: exact <= b + a;
            `Sub: exact <= b - a;
            `MulSign: if (b < 0) exact <= -a;
            `MoveIfNegative: is_written <= b < 0;
            `MoveIfNotNegative: is_written <= b >= 0;
            `MoveIfAtMost: is_written <= a <= b;
            `MoveIfAbove: is_written <= a > b;
            `Copy: ;
            default: check <= 0;
        endcase
    end
    saturation_rules rules (.may_cover(1'b1), .*);
    always @* if (check) assert (done && writes == is_written);

    // The adder keeps what was loaded for any time. A twin that has only just loaded it is no different.
    (* hierconn *) wire [23:0] \dut.loaded$q , \twin.loaded$d ;
    (* hierconn *) wire [63:0] \dut.addend$q , \twin.addend$d ;
    (* hierconn *) wire \dut.b_is_negative$q ;
    wire [23:0] held;
    tckf$fetch$decoder twin_decoder (.address(loaded), .data(held));
    tckf$adder twin (
        .clock, .load(1'b1), .start, .controls(held), .immediate(1'b0), .number(14'b0), .b_low(b[31:0]), .b_high(b[63:32])
    );
    always @* if (loaded != 0)
        assert ({\dut.loaded$q , \dut.addend$q , \dut.b_is_negative$q } == {\twin.loaded$d , \twin.addend$d , b[63]});
endmodule

// The multiplier around its two rows of DSPs. What a row gives is left free: it stands for
// `a * b + addend`, of which we assume only that both rows together fit 96 bits, as they must.
module multiplier (input clock, start, accumulate, negate, fine, input [63:0] word, input [31:0] half);
    wire [31:0] sum_low, sum_high;
    wire [2:0] facts;
    tckf$wide_multiplier dut (
        .word_low(word[31:0]), .word_high(word[63:32]), .result_low(sum_low), .result_high(sum_high),
        .clock, .start, .accumulate, .negate, .fine, .half, .facts
    );
    (* hierconn *) wire [31:0] \dut.lower$addend_low , \dut.lower$addend_high , \dut.upper$addend_low , \dut.upper$addend_high ;
    (* hierconn *) wire [15:0] \dut.lower$bottom , \dut.upper$bottom ;
    (* hierconn *) wire [63:0] \dut.lower$top , \dut.upper$top ;
    wire signed [63:0] addend = {\dut.lower$addend_high , \dut.lower$addend_low };
    wire signed [80:0] rows = $signed(\dut.lower$top ) + $signed({\dut.upper$top , \dut.upper$bottom });

    // Bit n is the input of n clocks ago.
    reg [6:1] started = 0, negated, refined;
    reg accumulated;
    reg signed [63:0] first_addend;
    reg signed [95:0] high, low;
    reg signed [129:0] total;
    always @(posedge clock) begin
        {started, negated, refined} <= {started[5:1], start, negated[5:1], negate, refined[5:1], fine};
        {accumulated, first_addend} <= {accumulate, addend};
        {high, low} <= {rows[79:0], \dut.lower$bottom , high};
        total <= low + (high <<< 32);
    end

    // The addends are `c` or its complement, and half a step. So the sum, cut and complemented
    // again, is `c` plus or less the rounded product.
    wire signed [63:0] c = (accumulated ? word : 64'd0) ^ {64{negated[1]}};
    wire signed [129:0] wanted = refined[1] ? (c <<< 48) + (130'sd1 <<< 47) : (c <<< 32) + (130'sd1 <<< 31);
    wire signed [129:0] cut = refined[6] ? total >>> 48 : total >>> 32;
    saturation_rules rules (.check(started[6]), .may_cover(refined[6] && started[4]), .exact(negated[6] ? ~cut : cut), .*);
    always @* begin
        assume (!(start && started[1]) && !(fine && accumulate));
        assume (rows[80] == rows[79]);
        assert ({\dut.upper$addend_high , \dut.upper$addend_low } == 0);
        if (started[1]) assert (first_addend + (addend <<< 32) == wanted);
    end
endmodule
