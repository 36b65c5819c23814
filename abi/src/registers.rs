//! The registers that mean the same in every program. The rest are each program's own.

use std::marker::PhantomData;

use fixed::traits::Fixed;

use crate::formats::{Celsius, Integer, Remainder, Seconds, Skew, Word};

/// The address of a register that holds numbers of the format `F`.
#[derive(Clone, Copy, Debug)]
pub struct Register<F> {
    /// Its place in the register file.
    pub address: u16,
    format: PhantomData<F>,
}

/// A line of the register table in the manual.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The name of the constant.
    pub name: &'static str,
    /// Its place in the register file.
    pub address: u16,
    /// Bits after the binary point.
    pub fraction_bits: u32,
    /// What it holds.
    pub meaning: &'static str,
}

macro_rules! registers {
    ($table:ident, $about:literal; $($(#[doc = $doc:literal])+ $name:ident: $format:ty = $address:literal;)+) => {
        $($(#[doc = $doc])+
        pub const $name: Register<$format> = Register { address: $address, format: PhantomData };)+

        #[doc = $about]
        pub const $table: &[Entry] = &[$(Entry {
            name: stringify!($name),
            address: $address,
            fraction_bits: <$format as Fixed>::FRAC_NBITS,
            meaning: concat!($($doc),+),
        }),+];
    };
}

registers! {
    TABLE, "The registers of every program, in the order of their addresses.";
    /// The kind of sample: 0 lost, 1 offset, 2 one-way, 3 two-way.
    KIND: Integer = 0;
    /// The local temperature, or -512 if the sample has none.
    TEMP_LOCAL: Celsius = 1;
    /// The reference's temperature, or -512.
    TEMP_REF: Celsius = 2;
    /// Whole seconds of t1, or of the sample's time.
    T1_SECONDS: Seconds = 3;
    /// The rest of it.
    T1_REMAINDER: Remainder = 4;
    /// Whole seconds of t2, or of the measured offset.
    T2_SECONDS: Seconds = 5;
    /// The rest of it.
    T2_REMAINDER: Remainder = 6;
    /// Whole seconds of t3.
    T3_SECONDS: Seconds = 7;
    /// The rest of it.
    T3_REMAINDER: Remainder = 8;
    /// Whole seconds of t4.
    T4_SECONDS: Seconds = 9;
    /// The rest of it.
    T4_REMAINDER: Remainder = 10;
    /// The GNSS receiver: 1 talking, 2 fix, 4 no fix, 8 and 16 UTC unknown, 32 rolled over, 64 crowded line, 128 labelled.
    RECEIVER_FLAGS: Integer = 11;
    /// The clocks in a bit on the receiver's line. The search for its baud starts from this.
    RECEIVER_BIT_CYCLES: Integer = 12;
    /// The number of its messages that had a right checksum.
    RECEIVER_MESSAGES: Integer = 13;
    /// The number that were damaged.
    RECEIVER_ERRORS: Integer = 14;
    /// The number of pulses that were corrected for its sawtooth.
    CORRECTED_PULSES: Integer = 15;
    /// The status in bits 0 to 2, and above it the flags of the estimate.
    VERDICT: Integer = 16;
    /// Whole seconds of the offset before the measurement was used.
    PREDICTED_SECONDS: Seconds = 17;
    /// The rest of it.
    PREDICTED_REMAINDER: Remainder = 18;
    /// Whole seconds of the offset after it.
    OFFSET_SECONDS: Seconds = 19;
    /// The rest of it.
    OFFSET_REMAINDER: Remainder = 20;
    /// The skew, with the temperature's part.
    SKEW: Skew = 21;
    /// The variance of the offset, in units of `VARIANCE_UNIT` squared.
    VARIANCE: Word = 22;
    /// That unit, in seconds.
    VARIANCE_UNIT: Remainder = 23;
    /// Whole seconds of the time of an estimate that the board made by itself, less `EPOCH`.
    TIME_SECONDS: Seconds = 24;
    /// The rest of it.
    TIME_REMAINDER: Remainder = 25;
    /// Whole seconds of the offset that it measured.
    MEASURED_SECONDS: Seconds = 26;
    /// The rest of it.
    MEASURED_REMAINDER: Remainder = 27;
    /// Setting: the whole seconds that are added to the filter's time to give the time of day.
    EPOCH: Seconds = 28;
    /// Setting: in holdover, the time is invalid once `ERROR_BOUND` is above this. Zero means 0.25 s.
    HOLDOVER_LIMIT: Remainder = 29;
    /// Setting: the clocks in a bit of the NMEA output, or 0 for none.
    NMEA_BIT_CYCLES: Integer = 30;
    /// A bound on the error of the time of day at the last sample, or 0 if there is none.
    ERROR_BOUND: Remainder = 31;
    /// Setting: the path delay that is taken off one-way samples.
    DELAY: Remainder = 32;
    /// Setting: by how much the path from the reference is longer than the mean of both ways.
    ASYMMETRY: Remainder = 33;
    /// The mean path delay of the accepted two-way samples.
    PATH_DELAY: Remainder = 34;
    /// The CRC-32 of the program's instructions, which tells a host what the other registers mean.
    PROGRAM: Integer = 35;
    /// The number of rows in which the self-tuning program ignored a temperature.
    BAD_TEMPERATURES: Integer = 36;
    /// Setting: the period of the pulses that come in, or of the exchanges. At most 10 s.
    SOURCE_PERIOD: Remainder = 37;
    /// Setting: the period of the pulses that go out. At most 10 s.
    OUTPUT_PERIOD: Remainder = 38;
    /// Setting: the delay before edge input 0, which is taken off its stamps.
    EDGE_0_DELAY: Remainder = 39;
    /// Setting: the same for edge input 1.
    EDGE_1_DELAY: Remainder = 40;
    /// Setting: the delay after the pulse output, by which its pulses are sent early.
    OUTPUT_DELAY: Remainder = 41;
    /// Setting: the control law. 0 is direct compensation, 1 single-step with a bound, 2 LQG.
    LAW: Integer = 42;
    /// Setting: the largest correction that law 1 makes for one sample.
    BOUND: Remainder = 43;
    /// Setting: law 2's weight on the control over its weight on the error.
    EFFORT: Word = 44;
    /// Setting: the fastest that a correction is slewed in, in seconds per second.
    SLEW_LIMIT: Word = 45;
    /// Setting: after lock, an error beyond this is stepped. Zero never steps.
    STEP_BEYOND: Remainder = 46;
    /// Setting: 1 keeps the output low until the first lock.
    MUTE: Integer = 47;
    /// Setting: 0 follows the straps, 1 is off, 2 pulse, 3 follower, 4 reference, 5 paired, 6 PTP. Add 256 for a backup, and 512 to trust the leap count.
    MODE: Integer = 48;
    /// Setting: the clocks for which edge input 0 must stay active, plus 256 for a falling edge.
    EDGE_0_FILTER: Integer = 49;
    /// Setting: the same for edge input 1.
    EDGE_1_FILTER: Integer = 50;
    /// The clocks between ticks, or 0 for 4,096.
    TICK_CYCLES: Integer = 51;
    /// The clocks for which an output pulse is high.
    PULSE_CYCLES: Integer = 52;
    /// 1 lights the green LED, and 2 the red.
    LIGHTS: Integer = 53;
    /// The share by which a count is longer than usual in local time, for an outside oscillator and its steering.
    COUNT_TRIM: Remainder = 54;
    /// Setting: the share by which the frequency rises over the DAC's whole range. If it is zero, it is measured.
    TUNING_RANGE: Remainder = 55;
    /// Order: sends one pulse at this count.
    PULSE_ARM: Integer = 56;
    /// Order: moves that pulse, unless it has been sent.
    PULSE_MOVE: Integer = 57;
    /// Order: sends the registers from `WIRE_TAG` on over the wire link, at this clock.
    WIRE_SEND: Integer = 58;
    /// Order: reports the registers from this address on to the host.
    REPORT: Integer = 59;
    /// Order: an I2C transfer. Bits 0 to 7 are a register, 8 and 9 the address, and 10 a write of 0x80.
    SENSOR_ORDER: Integer = 60;
    /// Setting: the DAC's I2C address. 0 searches if the oscillator is an outside one, and 1 does not steer.
    DAC: Integer = 61;
    /// By byte: the steering's state, the DAC's address, two with its level, the record's state, and three with an outside oscillator's kHz.
    BOARD_STATE: Integer = 62;
    /// For the record in the flash: 1 restores it, 2 keeps it up to date, 3 saves and 4 clears. It is 0 when that is done.
    MEMORY_ORDER: Integer = 63;
    /// The count at which an event happened, in steps of 1/192 µs.
    EVENT_COUNT: Integer = 64;
    /// The mode, with the straps and the choice of source worked in.
    EVENT_MODE: Integer = 65;
    /// The last I2C transfer: 0 under way, 1 done, 2 not answered, 3 the bus is stuck.
    EVENT_BUS: Integer = 66;
    /// The 16 bits that it read, in the top two bytes.
    EVENT_WORD: Celsius = 67;
    /// What happened: see the table of events.
    EVENT_SOURCE: Integer = 68;
    /// The event's sequence number, which counts those that were dropped too.
    EVENT_NUMBER: Integer = 69;
    /// The first three bytes of a frame that came with it. The next six registers hold the rest.
    EVENT_HEAD: Integer = 70;
    /// Whole seconds of the event's local time.
    STAMP_SECONDS: Seconds = 77;
    /// The rest of it.
    STAMP_REMAINDER: Remainder = 78;
    /// Whole seconds of the local time less the disciplined time, before `EPOCH`.
    SHOWN_SECONDS: Seconds = 79;
    /// The rest of it.
    SHOWN_REMAINDER: Remainder = 80;
    /// A wire frame's number: positive in a request, and its negative in the answer.
    WIRE_TAG: Integer = 81;
    /// Whole seconds of the time at which the request arrived.
    WIRE_SECONDS: Seconds = 82;
    /// The rest of it.
    WIRE_REMAINDER: Remainder = 83;
    /// The time from then until the answer leaves.
    WIRE_TURNAROUND: Remainder = 84;
    /// The reference's temperature, or -512.
    WIRE_TEMPERATURE: Celsius = 85;
    /// Setting: 1 reports estimates and stamps to the host.
    SUBSCRIBED: Integer = 86;
    /// The sensor: 0 absent, 1 TMP117, 2 ADT7420, 3 its bus is stuck, 4 its reading is frozen.
    SENSOR: Integer = 87;
    /// Its last reading, or -512.
    TEMPERATURE: Celsius = 88;
    /// The number of events that were dropped for want of room.
    OVERFLOWS: Integer = 89;
    /// The number of pulses that came when none was due.
    SPURIOUS: Integer = 90;
    /// The time of day: 1 past the holdover limit, 2 not settled, 4 valid UTC.
    CLOCK_FLAGS: Integer = 91;
    /// The leap second that the source has announced: 1, -1, or 0 for none.
    COMING_LEAP: Integer = 92;
    /// Setting: TAI less UTC, in seconds. A receiver changes it, by its messages or at a leap second.
    UTC_OFFSET: Integer = 93;
    /// By byte: the PTP port's state, the board's clock class, and six with its Ethernet address.
    PORT_STATE: Integer = 94;
}

registers! {
    EXTENDED_TABLE, "The registers of the receiver, of what the time rests on, and of the Ethernet port. Only the extended engine's default program has them.";
    /// Setting: the VLAN of the frames that the board sends unasked, in two bytes, and then the DSCP of its IPv4 packets.
    PACKET_MARKS: Integer = 999;
    /// The number of NTP requests that the board has answered.
    NTP_REQUESTS: Integer = 1000;
    /// Why a PTP message was last ignored: 1 for its domain, 2 its VLAN, 3 its transport, 4 its standard. The next bytes have the domain or the VLAN.
    IGNORED: Integer = 1001;
    /// The seconds of fix that the receiver still needs before its count of leap seconds is sure.
    LEAP_WAIT: Remainder = 1002;
    /// The satellites that it uses, or -1 if it has not said.
    SATELLITES: Integer = 1003;
    /// Its antenna: 2 is sound, 3 shorted and 4 open. Less is unknown.
    ANTENNA: Integer = 1004;
    /// It counts as having no fix: 1 for jamming, 2 for spoofing.
    RECEIVER_ALARM: Integer = 1005;
    /// The clock: 0 acquiring, 1 free-running, 2 settling, 3 expired, 4 holdover, 5 locked.
    CLOCK_STATE: Integer = 1006;
    /// Its date: 0 none, 1 untraceable, 2 TAI alone, 3 UTC.
    DATE: Integer = 1007;
    /// The mode of the source whose sample was last accepted, or 0.
    TIME_SOURCE: Integer = 1008;
    /// What may be claimed for the time, as in the second byte of a PTP Announce's flags.
    TIME_FLAGS: Integer = 1009;
    /// What a PTP master has added to `UTC_OFFSET`.
    UTC_OFFSET_CHANGE: Integer = 1010;
    /// The source that is not followed: 0 none, 1 silent, 2 being measured, 3 agrees, 4 disagrees.
    OTHER_SOURCE: Integer = 1011;
    /// Its time less the clock's.
    SOURCE_DIFFERENCE: Remainder = 1012;
    /// The number of times that the board has gone over to the other source.
    SOURCE_CHANGES: Integer = 1013;
    /// Setting, by byte: the port's flags, the domain, two priorities, the logarithms of the Sync, Announce and delay intervals, and the profile.
    NETWORK: Integer = 1014;
    /// Setting: the board's IPv4 address, or 0 for none.
    IP_ADDRESS: Integer = 1015;
    /// Setting: its Ethernet address, or 0 for one that is made from the flash's unique ID.
    ETHERNET_ADDRESS: Integer = 1016;
    /// Setting: the PHY's delay from the cable to the receive pins.
    RECEIVE_LATENCY: Remainder = 1017;
    /// Setting: its delay from the transmit pins to the cable.
    SEND_LATENCY: Remainder = 1018;
    /// The identity of the best grandmaster, or 0 if there is none.
    GRANDMASTER: Integer = 1019;
    /// The number of frames that the program has read.
    FRAMES_RECEIVED: Integer = 1020;
    /// The number that it has not, because they were damaged or came while it had no room.
    FRAMES_LOST: Integer = 1021;
    /// The number that it read and found malformed.
    FRAMES_MALFORMED: Integer = 1022;
    /// The number that it has sent.
    FRAMES_SENT: Integer = 1023;
}

/// The first address of [`EXTENDED_TABLE`].
pub const FIRST_EXTENDED: u16 = EXTENDED_TABLE[0].address;
/// The first address that a program may use as it likes.
pub const FIRST_PRIVATE: u16 = 96;

/// The values of [`KIND`].
pub mod kind {
    /// A time and no measurement.
    pub const LOST: u8 = 0;
    /// A time and an offset.
    pub const OFFSET: u8 = 1;
    /// The stamps t1 and t2.
    pub const ONE_WAY: u8 = 2;
    /// The stamps t1 to t4.
    pub const TWO_WAY: u8 = 3;
}

/// The values of [`VERDICT`]: one status, plus any of the flags.
pub mod verdict {
    /// Status: the filter has too few measurements to be trusted.
    pub const ACQUIRING: u8 = 0;
    /// Status: the measurement was used.
    pub const LOCKED: u8 = 1;
    /// Status: the measurement was not used.
    pub const REJECTED: u8 = 2;
    /// Status: the offset was set to the measurement.
    pub const STEPPED: u8 = 3;
    /// Status: there was no measurement.
    pub const HOLDOVER: u8 = 4;
    /// The bits that hold the status.
    pub const STATUS_MASK: u8 = 7;
    /// Flag: there was nothing to predict from.
    pub const NO_PREDICTION: u8 = 8;
    /// Flag: there is no estimate yet.
    pub const NO_ESTIMATE: u8 = 16;
    /// Flag: a temperature was impossible, and was ignored.
    pub const BAD_TEMPERATURE: u8 = 32;
}
