//! The capture side: its counter, its events and its fixed latencies.

/// The engine's clock.
pub const CLOCK_HZ: u32 = 24_000_000;
/// Pins are sampled, and the output is placed, this many times in each clock.
pub const PHASES: u32 = 8;
/// The rate of the counter, which has 32 bits and is never steered.
pub const COUNT_HZ: u32 = CLOCK_HZ * PHASES;
/// Clocks in one bit of the wire link.
pub const WIRE_BIT_CYCLES: u8 = 8;
/// Clocks between ticks until the program has set them.
pub const FIRST_TICK_CYCLES: u32 = 4096;
/// The bytes of a PTP message that come with its event: its header and one timestamp.
pub const PTP_BYTES: usize = 44;

/// The latencies of the logic, in counts. Local time is defined at the edge inputs and the wire
/// link's input, which share one path, so each of these is relative to that.
pub mod latency {
    /// From the count in `PULSE_ARM` to the edge at the pin.
    pub const PULSE: f64 = 39.5;
    /// From the count at which a plan for the time outputs starts, to the clock edge that takes their first value of it.
    pub const TIME: f64 = 46.5;
    /// From the clock in `WIRE_SEND` to the start bit at the pin.
    pub const WIRE: f64 = 39.5;
    /// From the first symbol after an Ethernet frame's delimiter to its stamp. It is half of
    /// the PHY's 20 ns step, by which a symbol on average waits for the PHY's clock.
    pub const RMII: f64 = 1.9;
    /// From the clock edge on which the PHY takes the first symbol after a delimiter, to that frame's stamp.
    pub const RMII_SEND: f64 = -11.52;
    /// From a request's start bit to its stamp.
    pub const REQUEST: f64 = 4.5;
    /// From a reply's start bit to its stamp.
    pub const REPLY: f64 = -23.5;
}

/// The values of `EVENT_SOURCE`.
pub mod source {
    /// The output pulse has been sent. This and the tick are never dropped.
    pub const PULSE_SENT: u8 = 0;
    /// The timer that keeps the program going.
    pub const TICK: u8 = 1;
    /// An edge on input 0.
    pub const EDGE_0: u8 = 2;
    /// An edge on input 1.
    pub const EDGE_1: u8 = 3;
    /// The start bit of the host's time request.
    pub const REQUEST: u8 = 4;
    /// The start bit of the reply to it.
    pub const REPLY: u8 = 5;
    /// A frame on the wire link.
    pub const WIRE: u8 = 6;
    /// A PTP event message.
    pub const PTP_EVENT: u8 = 7;
    /// A PTP Follow_Up. It is not stamped: its count is only when it was queued.
    pub const PTP_FOLLOW_UP: u8 = 8;
    /// An Ethernet frame for the program. The number of its slot is added to this.
    pub const FRAME: u8 = 12;
}

/// The values of `MODE` and `EVENT_MODE`.
pub mod mode {
    /// The two strap pins choose: both low for off, and else pulse, follower or reference.
    pub const STRAPS: u8 = 0;
    /// There are no events and no output. The filter serves the host alone.
    pub const OFF: u8 = 1;
    /// The chip locks to the pulses on edge input 0.
    pub const PULSE: u8 = 2;
    /// It locks to a reference over the wire link.
    pub const FOLLOWER: u8 = 3;
    /// It answers on the wire link, and locks to pulses if there are any.
    pub const REFERENCE: u8 = 4;
    /// It reports stamps, and locks to the samples that the host makes of them.
    pub const PAIRED: u8 = 5;
    /// It locks to the best PTP master on the Ethernet port.
    pub const PTP: u8 = 6;
}

/// The values of `EVENT_BUS`.
pub mod bus {
    /// The transfer is under way.
    pub const BUSY: u8 = 0;
    /// The sensor answered.
    pub const DONE: u8 = 1;
    /// Nothing did.
    pub const UNANSWERED: u8 = 2;
    /// A line was low when it should have been free.
    pub const STUCK: u8 = 3;
}

/// The values of `SENSOR`.
pub mod sensor {
    /// No sensor answers.
    pub const ABSENT: u8 = 0;
    /// Texas Instruments' TMP117.
    pub const TMP117: u8 = 1;
    /// Analog Devices' ADT7420.
    pub const ADT7420: u8 = 2;
    /// Something holds the bus low.
    pub const BUS_STUCK: u8 = 3;
    /// The reading has not changed for five minutes. It is still used.
    pub const FROZEN: u8 = 4;
}
