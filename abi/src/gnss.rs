//! What the program knows of a GNSS receiver, and says of its own time.

use crate::capture::CLOCK_HZ;

/// The bauds that are tried on the receiver's line, the most common first.
pub const BAUDS: [u32; 8] = [DEFAULT_BAUD, 38_400, 115_200, 4800, 19_200, 57_600, 230_400, 460_800];
/// The baud of the time output, unless it is set.
pub const DEFAULT_BAUD: u32 = 9600;
/// The start of 2025, in seconds since 1970. A receiver that gives an earlier date has missed a week rollover.
pub const EARLIEST: i64 = 1_735_689_600;
/// The holdover limit if none is set, in seconds. Much beyond it, a pulse could be taken for the wrong second.
pub const LOOSEST_LIMIT: f64 = 0.25;
/// The satellites broadcast the count of leap seconds once in this many seconds.
pub const LEAP_BROADCAST: f64 = 750.0;
/// The clocks of the glitch filter on edge input 0, unless it is set.
pub const DEFAULT_FILTER_CYCLES: u8 = 5;

/// The clocks in one bit at this baud.
pub const fn bit_cycles(baud: u32) -> u32 {
    (CLOCK_HZ + baud / 2) / baud
}

/// The bits of `RECEIVER_FLAGS`.
pub mod receiver {
    /// A sound message has come in the last 10 seconds.
    pub const TALKING: u8 = 1;
    /// Its last word was that it has a fix.
    pub const FIX: u8 = 2;
    /// Its last word was that it has none, so its pulses are ignored.
    pub const NO_FIX: u8 = 4;
    /// NAV-TIMEUTC says that it does not know UTC yet.
    pub const UTC_UNKNOWN: u8 = 8;
    /// NAV-TIMELS says that its count of leap seconds is only a default.
    pub const LEAPS_UNKNOWN: u8 = 16;
    /// Its date is behind by a multiple of 1,024 weeks, which the program adds.
    pub const ROLLED_OVER: u8 = 32;
    /// Its last time came in a burst that began before the pulse, and was not used.
    pub const CROWDED: u8 = 64;
    /// Enough of its times have agreed, so the time of day is UTC.
    pub const LABELLED: u8 = 128;
}

/// The bits of `CLOCK_FLAGS`.
pub mod clock {
    /// In holdover, the bound on the error has passed the limit.
    pub const EXPIRED: u8 = 1;
    /// The source has moved, or the clock has much to slew in.
    pub const UNSETTLED: u8 = 2;
    /// The current second is marked as valid UTC.
    pub const UTC_VALID: u8 = 4;
}

/// The values of `RECEIVER_ALARM`.
pub mod alarm {
    /// There is none.
    pub const NONE: u8 = 0;
    /// The receiver reports critical jamming.
    pub const JAMMING: u8 = 1;
    /// It has reported spoofing in the last hour.
    pub const SPOOFING: u8 = 2;
}

/// The values of `ANTENNA` that say something. They are u-blox's.
pub mod antenna {
    /// It draws the right current.
    pub const SOUND: u8 = 2;
    /// It draws too much.
    pub const SHORTED: u8 = 3;
    /// It draws none.
    pub const OPEN: u8 = 4;
}

/// The two bytes that start a UBX frame.
pub const UBX_SYNC: [u8; 2] = [0xb5, 0x62];

/// The messages of u-blox's binary protocol that the program uses.
pub mod ubx {
    /// A message that a receiver sends.
    #[derive(Clone, Copy, Debug)]
    pub struct Message {
        /// The two bytes after the sync.
        pub class_and_id: [u8; 2],
        /// The bytes of its payload. A report of health may have more.
        pub length: u8,
        /// The configuration key of its rate on the receiver's first UART.
        pub key: u32,
    }

    /// The time and the quantization error of the next pulse.
    pub const TIM_TP: Message = Message { class_and_id: [0x0d, 0x01], length: 16, key: 0x2091_017e };
    /// The count of leap seconds, and its next change.
    pub const NAV_TIMELS: Message = Message { class_and_id: [0x01, 0x26], length: 24, key: 0x2091_0061 };
    /// The date and the time.
    pub const NAV_TIMEUTC: Message = Message { class_and_id: [0x01, 0x21], length: 20, key: 0x2091_005c };
    /// Whether spoofing has been seen.
    pub const NAV_STATUS: Message = Message { class_and_id: [0x01, 0x03], length: 16, key: 0x2091_001b };
    /// The antenna and jamming, up to the ninth generation.
    pub const MON_HW: Message = Message { class_and_id: [0x0a, 0x09], length: 60, key: 0x2091_01b5 };
    /// The same from the ninth on.
    pub const MON_RF: Message = Message { class_and_id: [0x0a, 0x38], length: 28, key: 0x2091_035a };
    /// Jamming and spoofing, in recent firmware.
    pub const SEC_SIG: Message = Message { class_and_id: [0x27, 0x09], length: 4, key: 0x2091_0635 };
    /// What the board asks for, each with the seconds from one to the next.
    pub const REQUESTED: [(Message, u8); 7] =
        [(TIM_TP, 1), (NAV_TIMELS, 1), (NAV_TIMEUTC, 1), (NAV_STATUS, 1), (MON_HW, 8), (MON_RF, 8), (SEC_SIG, 8)];
    /// Sets the rate of a message, up to the eighth generation of receivers.
    pub const CFG_MSG: [u8; 2] = [0x06, 0x01];
    /// Sets configuration keys, from the ninth on.
    pub const CFG_VALSET: [u8; 2] = [0x06, 0x8a];
}

/// A whole UBX frame.
pub fn ubx_frame(class_and_id: [u8; 2], payload: &[u8]) -> Vec<u8> {
    let body = [&class_and_id[..], &(payload.len() as u16).to_le_bytes(), payload].concat();
    let add = |[first, second]: [u8; 2], byte: &u8| {
        let first = first.wrapping_add(*byte);
        [first, second.wrapping_add(first)]
    };
    [&UBX_SYNC[..], &body, &body.iter().fold([0; 2], add)].concat()
}
