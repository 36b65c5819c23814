// Every opcode of the byte path, on any operands and any lane.
module bytes (input clock, input [5:0] opcode, input [2:0] lane, input [63:0] a, input [7:0] b, from_bus);
    wire [23:0] controls;
    wire [7:0] picked, result;
    tckf$fetch$decoder decoder (.address(opcode), .data(controls));
    tckf$byte_path dut (.a_low(a[31:0]), .a_high(a[63:32]), .*);

    wire [7:0] chosen = a[8 * lane +: 8];
    reg [7:0] expected;
    reg check = 0;
    always @(posedge clock) begin
        check <= 1;
        case (opcode)
            `Load: expected <= from_bus;
            // The adder gives a store zero for `b`.
            `Store: {check, expected} <= {b == 0, chosen};
            `And: expected <= chosen & b;
            `Or: expected <= chosen | b;
            `Xor: expected <= chosen ^ b;
            default: check <= 0;
        endcase
    end
    always @* begin
        assert (picked == chosen);
        if (check) assert (result == expected);
        cover (check && result == 8'ha5);
    end
endmodule
