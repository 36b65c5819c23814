// Gives the core's Verilog the inputs that bench.rs recorded, and compares the outputs in every clock.
module replay;
    reg clock = 0;
    reg [7:0] levels;
    reg [401:0] sample;
    reg [72:0] access;
    reg [375:0] expected_estimate;
    reg [63:0] expected_read;
    wire [2:0] handshakes;
    wire [375:0] estimate;
    wire [63:0] read;

    tckf_core core (
        .clock(clock), .reset(levels[7]),
        .sample_valid(levels[6]), .sample_ready(handshakes[2]), .sample_kind(sample[401:400]),
        .sample_t1(sample[399:312]), .sample_t2(sample[311:224]),
        .sample_t3(sample[223:136]), .sample_t4(sample[135:48]),
        .sample_temp_local(sample[47:24]), .sample_temp_ref(sample[23:0]),
        .estimate_valid(handshakes[1]), .estimate_ready(levels[5]),
        .estimate_overran(estimate[375]), .estimate_saturated(estimate[374]),
        .estimate_bad_temperature(estimate[373]), .estimate_no_offset(estimate[372]),
        .estimate_no_prediction(estimate[371]), .estimate_status(estimate[370:368]),
        .estimate_predicted(estimate[367:280]), .estimate_offset(estimate[279:192]),
        .estimate_skew(estimate[191:128]), .estimate_variance(estimate[127:64]),
        .estimate_variance_unit(estimate[63:0]),
        .register_valid(levels[4]), .register_ready(handshakes[0]), .register_write(levels[3]),
        .register_address(access[72:64]), .register_write_data(access[63:0]), .register_read_data(read)
    );

    wire differs = handshakes !== levels[2:0]
        || (levels[1] && estimate !== expected_estimate)
        || (levels[0] && !levels[3] && read !== expected_read);

    integer file, run, clocks = 0, different = 0;
    initial begin
        file = $fopen("record.txt", "r");
        while ($fscanf(file, "%d %h %h %h %h %h", run, levels, sample, access, expected_estimate, expected_read) == 6)
            repeat (run) begin
                #1 if (differs) different = different + 1;
                clocks = clocks + 1;
                clock = 1;
                #1 clock = 0;
            end
        $display("%0d of %0d clocks differ", different, clocks);
        $finish;
    end
endmodule
