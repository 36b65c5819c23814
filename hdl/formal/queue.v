// A queue gives its reader exactly the entries that were sealed, each once and in order.
//
// The solver picks any one entry to watch as it is written. That entry must come out unchanged,
// after exactly those that were ahead of it. So the same holds for all.
module queue_rules (
    input clock, push, trim, seal, discard, take, full, valid, last,
    input [7:0] pushed, octet,
    // From inside: the pointers, and a second read port on the memory.
    input [7:0] head, sealed, tail,
    output [7:0] probe_address,
    input [8:0] probe_data,
    output writer_is_fair, delivers
);
    reg [7:0] used = 0, readable = 0, ahead, address;
    wire [7:0] open = used - readable;
    reg [8:0] entry;
    reg watching = 0, collided = 0;
    (* anyseq *) reg pick;
    assign probe_address = address;
    assign delivers = take && watching && ahead == 0;

    // One thing at a time, nothing into a full queue, and no message of less than two bytes.
    assign writer_is_fair = 3'd0 + push + trim + seal + discard <= 1 && !(full && (push || seal))
        && !(trim && open < 4) && !(seal && open < 2);

    wire [7:0] kept = discard ? readable : trim ? used - 8'd4 : used;
    always @(posedge clock) begin
        used <= kept + (push || seal) - take;
        readable <= (seal ? used + 8'd1 : readable) - take;
        ahead <= ahead - take;
        if (ahead >= kept || take && ahead == 0) watching <= 0;
        if ((push || seal) && pick) {watching, entry, address, ahead} <= {1'b1, seal, pushed, tail, used - take};
        collided <= (push || seal) && tail == head + take;
    end

    always @* begin
        assume (valid || !take);
        assert (valid == (readable != 0));
        assert (full == (used == 252));
        if (valid && watching && ahead == 0) assert ({last, octet} == entry);
        // Block RAM gives rubbish for the word that is being written.
        assert (!(valid && collided));

        // These make the rules inductive.
        assert (sealed == head + readable && tail == head + used);
        assert (readable <= used && used <= 252);
        if (watching) assert (ahead < used && address == head + ahead && probe_data == entry);
    end
endmodule

// With any writer that is fair.
module queue (input clock, push, trim, seal, discard, take, input [7:0] pushed);
    wire full, valid, last, writer_is_fair, delivers;
    wire [7:0] octet;
    (* hierconn *) wire [7:0] \dut.head$q , \dut.sealed$q , \dut.tail$q , \dut.entries.probe_address ;
    (* hierconn *) wire [8:0] \dut.entries.probe_data ;
    tckf$queue dut (.level(), .*);
    queue_rules rules (
        .head(\dut.head$q ), .sealed(\dut.sealed$q ), .tail(\dut.tail$q ),
        .probe_address(\dut.entries.probe_address ), .probe_data(\dut.entries.probe_data ), .*
    );

    reg trimmed = 0, discarded = 0;
    always @(posedge clock) {trimmed, discarded} <= {trimmed || trim, discarded || discard && trimmed};
    always @* begin
        assume (writer_is_fair);
        cover (delivers && !last && push);
        cover (delivers && last && discarded);
    end
endmodule

// The frame receiver is a fair writer whatever comes on its line or from the flash, so the rules hold inside it.
// They follow from fairness in earlier clocks, so this proof takes them as given.
module inbox (input clock, line, take, injecting, injected_valid, input [7:0] bit_cycles, injected);
    wire valid, last, writer_is_fair, delivers;
    reg was_injecting = 0;
    always @(posedge clock) was_injecting <= injecting;
    wire [7:0] octet;
    (* hierconn *) wire \dut.queue.push , \dut.queue.trim , \dut.queue.seal , \dut.queue.discard , \dut.queue.full ;
    (* hierconn *) wire [7:0] \dut.queue.pushed , \dut.length$q , \dut.queue.entries.probe_address ;
    (* hierconn *) wire [7:0] \dut.queue.head$q , \dut.queue.sealed$q , \dut.queue.tail$q ;
    (* hierconn *) wire [8:0] \dut.queue.entries.probe_data ;
    wire [7:0] head = \dut.queue.head$q , sealed = \dut.queue.sealed$q , tail = \dut.queue.tail$q ;
    wire [7:0] length = \dut.length$q , open = tail - sealed;
    wire push = \dut.queue.push , seal = \dut.queue.seal , discard = \dut.queue.discard ;
    tckf$inbox dut (
        .between_frames(), .roomy(), .dropped(),
        .messages$valid(valid), .messages$octet(octet), .messages$last(last), .messages$take(take), .*
    );
    queue_rules rules (
        .pushed(\dut.queue.pushed ), .trim(\dut.queue.trim ), .full(\dut.queue.full ),
        .probe_address(\dut.queue.entries.probe_address ), .probe_data(\dut.queue.entries.probe_data ), .*
    );

    // The bytes of either source come at least a clock apart, also when it changes.
    (* hierconn *) wire \dut.arrives ;
    always @* begin
        assume (!(seal && \dut.arrives && (injecting || was_injecting)));
        assert (writer_is_fair);
        if (seal) assert (length == 0);
        else if (!length[7]) assert (open == length);
        cover (push);
    end
endmodule
