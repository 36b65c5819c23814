// The frame receiver returns to idle from any state: no flip-flop in it has an initial value here.
//
// The line carries anything, and then stays high. Within REST clocks the receiver is at rest. From
// then on, one flag byte leaves it with no frame begun, no escape, a clear checksum and nothing
// half written. The bit may be of any length from 2 to 255 clocks.
module receiver (input clock, noise, take, begin_flag);
    // At worst 16 bits of 256 clocks are left to count, and then the checksum's 8 clocks.
    localparam BITS_END = 4100, REST = BITS_END + 10;
    // The start bit, the flag, the stop bit and an idle line.
    localparam [15:0] LEVELS = {7'h7f, 8'h7e, 1'b0};
    (* anyconst *) reg [7:0] bit_cycles;

    (* hierconn *) wire [1:0] \dut.receiver.low$q ;
    (* hierconn *) wire [3:0] \dut.receiver.left$q ;
    (* hierconn *) wire [7:0] \dut.receiver.timer$q , \dut.receiver$octet , \dut.queue.sealed$q , \dut.queue.tail$q ;
    (* hierconn *) wire [8:0] \dut.crc.pending$q ;
    (* hierconn *) wire [31:0] \dut.crc$checksum ;
    (* hierconn *) wire \dut.receiver$valid , \dut.escaped$q , \dut.sealing$q ;
    wire [3:0] left = \dut.receiver.left$q ;
    wire [7:0] timer = \dut.receiver.timer$q , shifter = \dut.receiver$octet ;
    wire done = \dut.receiver$valid , between_frames;
    wire calm = \dut.crc.pending$q == 0 && !\dut.sealing$q ;
    wire at_rest = \dut.receiver.low$q == 0 && left == 0 && !done && calm;
    wire idle = at_rest && between_frames && !\dut.escaped$q && \dut.crc$checksum == 0
        && \dut.queue.tail$q == \dut.queue.sealed$q ;

    // The sender: which bit, and for how long it has lasted. It ends at bit 12.
    reg sending = 0;
    reg [3:0] sent_bit = 0;
    reg [7:0] sent_age = 0;
    wire line = sending ? LEVELS[sent_bit] : noise;
    tckf$inbox dut (
        .injecting(1'b0), .injected_valid(1'b0), .injected(8'b0), .roomy(), .dropped(),
        .messages$valid(), .messages$octet(), .messages$last(), .messages$take(take), .*
    );

    // The receiver hears it two clocks later.
    reg [12:0] quiet = 0, on_its_way = 0;
    reg hearing = 0;
    reg [3:0] index = 0;
    reg [7:0] age = 0;
    always @(posedge clock) begin
        quiet <= !line ? 0 : quiet + (quiet < REST);
        if (begin_flag && at_rest && line) sending <= 1;
        if (sending && sent_bit < 12)
            {sent_bit, sent_age} <= sent_age + 1 == bit_cycles ? {sent_bit + 4'd1, 8'd0} : {sent_bit, sent_age + 8'd1};
        {hearing, index, age, on_its_way} <= {on_its_way, sending, sent_bit, sent_age};
    end

    wire [7:0] middle = bit_cycles >> 1, clocks_left = timer - 1;
    wire [3:0] sampled = index + (age > middle);
    wire [8:0] so_far = LEVELS[8:0] << 9 - sampled, mask = 9'h1ff << 9 - sampled;
    always @* begin
        assume (bit_cycles >= 2);
        if (quiet == REST) assert (at_rest);
        if (index == 12) assert (idle);

        // Each quiet clock brings the end of the byte nearer.
        assert (quiet <= REST);
        if (quiet >= 2 && left != 0) assert ({left, clocks_left} + quiet < BITS_END);
        // The receiver keeps step with the sender.
        assert (sent_bit <= 12 && sent_age < bit_cycles && (sending || {sent_bit, sent_age} == 0));
        if (sending && !hearing) assert (left == 0 && !done && calm);
        if (hearing && {index, age} == 0) assert (left == 0 && !done && calm);
        else if (hearing && sampled < 10) begin
            assert (left == 10 - sampled && !done && calm);
            assert (timer == middle + 8'd1 - age + (age > middle ? bit_cycles : 8'd0));
            assert ((shifter & mask[8:1]) == so_far[8:1]);
        end else if (hearing && done) assert (left == 0 && shifter == 8'h7e && calm);
        else if (hearing) assert (left == 0 && between_frames && !\dut.escaped$q && \dut.crc$checksum == 0
            && \dut.crc.pending$q == 0 && (\dut.sealing$q || \dut.queue.tail$q == \dut.queue.sealed$q ));
    end

    // From the middle of a byte, after an escape, in a frame that has begun.
    reg first = 1, was_lost = 0;
    always @(posedge clock) begin
        first <= 0;
        if (first) was_lost <= left != 0 && \dut.escaped$q && \dut.queue.tail$q != \dut.queue.sealed$q ;
    end
    always @* cover (was_lost && index == 12 && bit_cycles == 2);
endmodule
