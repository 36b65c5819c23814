//! The fields of the registers that hold more than one thing.
//!
//! A field whose flag or byte has a constant elsewhere in this crate is made from that constant.

use crate::basis::{option, time_flag};
use crate::gnss::{clock, receiver};
use crate::network::{flag, setting};
use crate::protocol::outcome as outcomes;
use crate::registers::verdict as verdicts;

/// Some consecutive bits of a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The number of the lowest.
    pub shift: u32,
    /// How many there are.
    pub width: u32,
}

impl Field {
    const fn bits(shift: u32, width: u32) -> Self {
        Self { shift, width }
    }

    const fn bytes(first: u8, count: u32) -> Self {
        Self::bits(8 * first as u32, 8 * count)
    }

    /// The bits that `mask` has, in the first byte.
    const fn of(mask: u8) -> Self {
        Self::bits(mask.trailing_zeros(), mask.count_ones())
    }

    const fn in_byte(self, byte: u8) -> Self {
        Self::bits(self.shift + 8 * byte as u32, self.width)
    }

    /// Its bits, where they stand in the register.
    pub const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width) << self.shift
    }

    /// The byte that has its lowest bit.
    pub const fn first_byte(self) -> u8 {
        (self.shift / 8) as u8
    }

    /// Its value in a register with these bits.
    pub const fn get(self, register: i64) -> u64 {
        (register as u64 & self.mask()) >> self.shift
    }

    /// The bits of a register that has `value` here, and zeros elsewhere.
    pub const fn with(self, value: u64) -> i64 {
        (value << self.shift & self.mask()) as i64
    }
}

/// A line of the [`table`].
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The name of its register.
    pub register: &'static str,
    /// Its own.
    pub name: &'static str,
    /// Where it is.
    pub field: Field,
    /// What it holds.
    pub meaning: &'static str,
}

macro_rules! fields {
    ($($module:ident in $registers:tt { $(#[doc = $doc:literal] $name:ident = $field:expr;)+ })+) => {
        $(#[doc = concat!("The fields of `", stringify!($registers), "`.")]
        pub mod $module {
            use super::*;
            $(#[doc = $doc] pub const $name: Field = $field;)+
        })+

        /// Every field of every register.
        pub fn table() -> Vec<Entry> {
            let mut table = Vec::new();
            $(for register in $registers {
                $(table.push(Entry { register, name: stringify!($name), field: $module::$name, meaning: $doc });)+
            })+
            table
        }
    };
}

fields! {
    receiver_flags in ["RECEIVER_FLAGS"] {
        /// A sound message has come in the last 10 seconds.
        TALKING = Field::of(receiver::TALKING);
        /// The receiver's last word was that it has a fix.
        FIX = Field::of(receiver::FIX);
        /// Its last word was that it has none.
        NO_FIX = Field::of(receiver::NO_FIX);
        /// It does not know UTC yet.
        UTC_UNKNOWN = Field::of(receiver::UTC_UNKNOWN);
        /// Its count of leap seconds is only a default.
        LEAPS_UNKNOWN = Field::of(receiver::LEAPS_UNKNOWN);
        /// Its date is behind by a multiple of 1,024 weeks.
        ROLLED_OVER = Field::of(receiver::ROLLED_OVER);
        /// Its last time came in a burst that began before the pulse.
        CROWDED = Field::of(receiver::CROWDED);
        /// Enough of its times have agreed.
        LABELLED = Field::of(receiver::LABELLED);
    }
    verdict in ["VERDICT"] {
        /// What the filter did with the sample.
        STATUS = Field::of(verdicts::STATUS_MASK);
        /// There was nothing to predict from.
        NO_PREDICTION = Field::of(verdicts::NO_PREDICTION);
        /// There is no estimate yet.
        NO_ESTIMATE = Field::of(verdicts::NO_ESTIMATE);
        /// A temperature was ignored.
        BAD_TEMPERATURE = Field::of(verdicts::BAD_TEMPERATURE);
    }
    mode in ["MODE"] {
        /// The source that is followed, or preferred.
        SOURCE = Field::bytes(0, 1);
        /// The other of the receiver and PTP is the backup.
        BACKUP = Field::of(option::BACKUP).in_byte(option::BYTE);
        /// The receiver's count of leap seconds is right from its first fix on.
        TRUST_LEAP_COUNT = Field::of(option::TRUST_LEAP_COUNT).in_byte(option::BYTE);
        /// A host's note of what the source is wired to.
        FEED = Field::of(option::FEED).in_byte(option::BYTE);
    }
    edge_filter in ["EDGE_0_FILTER", "EDGE_1_FILTER"] {
        /// The clocks for which the input must stay active.
        CYCLES = Field::bytes(0, 1);
        /// The falling edge is the one that is stamped.
        FALLING = Field::bits(8, 1);
    }
    lights in ["LIGHTS"] {
        /// The green LED.
        GREEN = Field::bits(0, 1);
        /// The red LED.
        RED = Field::bits(1, 1);
    }
    sensor_order in ["SENSOR_ORDER"] {
        /// The sensor's register.
        REGISTER = Field::bytes(0, 1);
        /// Its address, less 0x48.
        ADDRESS = Field::bits(8, 2);
        /// Write 0x80 to that register.
        WRITE = Field::bits(10, 1);
    }
    board_state in ["BOARD_STATE"] {
        /// The state of the oscillator's steering.
        TUNING = Field::bytes(0, 1);
        /// The address of the DAC that last answered.
        DAC_ADDRESS = Field::bytes(1, 1);
        /// Its output, in 65,536ths of its range.
        DAC_LEVEL = Field::bytes(2, 2);
        /// The state of the record in the flash.
        RECORD = Field::bytes(4, 1);
        /// The frequency of an outside oscillator.
        KILOHERTZ = Field::bytes(5, 3);
    }
    clock_flags in ["CLOCK_FLAGS"] {
        /// In holdover, the bound has passed the limit.
        EXPIRED = Field::of(clock::EXPIRED);
        /// The source has moved, or there is much to slew in.
        UNSETTLED = Field::of(clock::UNSETTLED);
        /// The time is good, and is UTC.
        UTC_VALID = Field::of(clock::UTC_VALID);
    }
    port_state in ["PORT_STATE"] {
        /// The state of the PTP port.
        STATE = Field::bytes(0, 1);
        /// The board's clock class.
        CLASS = Field::bytes(1, 1);
        /// Its Ethernet address.
        ADDRESS = Field::bytes(2, 6);
    }
    packet_marks in ["PACKET_MARKS"] {
        /// The VLAN of the frames that the board sends unasked, or 0.
        VLAN = Field::bytes(0, 2);
        /// The DSCP of its IPv4 packets.
        DSCP = Field::bytes(2, 1);
    }
    ignored in ["IGNORED"] {
        /// Why a PTP message was last ignored.
        REASON = Field::bytes(0, 1);
        /// Its domain or its VLAN.
        DETAIL = Field::bytes(1, 2);
    }
    time_flags in ["TIME_FLAGS"] {
        /// A second will be inserted at midnight.
        LEAP_61 = Field::of(time_flag::LEAP_61);
        /// One will be left out.
        LEAP_59 = Field::of(time_flag::LEAP_59);
        /// TAI less UTC is known.
        UTC_OFFSET_VALID = Field::of(time_flag::UTC_OFFSET_VALID);
        /// The source's time is TAI.
        TAI = Field::of(time_flag::TAI);
        /// The time is good, and comes from a primary reference.
        TIME_TRACEABLE = Field::of(time_flag::TIME_TRACEABLE);
        /// So does the frequency.
        FREQUENCY_TRACEABLE = Field::of(time_flag::FREQUENCY_TRACEABLE);
    }
    network in ["NETWORK"] {
        /// The program has the Ethernet port.
        ON = Field::of(flag::ON).in_byte(setting::FLAGS);
        /// The board may be a PTP master.
        SERVE_PTP = Field::of(flag::SERVE_PTP).in_byte(setting::FLAGS);
        /// It answers NTP requests.
        SERVE_NTP = Field::of(flag::SERVE_NTP).in_byte(setting::FLAGS);
        /// PTP goes over UDP and IPv4.
        UDP = Field::of(flag::UDP).in_byte(setting::FLAGS);
        /// It follows IEEE 802.1AS.
        GPTP = Field::of(flag::GPTP).in_byte(setting::FLAGS);
        /// The delay is measured to the neighbour.
        PEER_DELAY = Field::of(flag::PEER_DELAY).in_byte(setting::FLAGS);
        /// The PTP domain.
        DOMAIN = Field::bytes(setting::DOMAIN, 1);
        /// The priority that is compared before a clock's quality.
        PRIORITY_1 = Field::bytes(setting::PRIORITY_1, 1);
        /// The one that is compared after it.
        PRIORITY_2 = Field::bytes(setting::PRIORITY_2, 1);
        /// The logarithm of the interval between Syncs, in two's complement.
        LOG_SYNC = Field::bytes(setting::LOG_SYNC, 1);
        /// The same for Announces.
        LOG_ANNOUNCE = Field::bytes(setting::LOG_ANNOUNCE, 1);
        /// The same for requests for the delay.
        LOG_DELAY = Field::bytes(setting::LOG_DELAY, 1);
        /// The PTP profile.
        PROFILE = Field::bytes(setting::PROFILE, 1);
    }
    outcome in ["OUTCOME"] {
        /// A result saturated during the run.
        SATURATED = Field::of(outcomes::SATURATED);
        /// The watchdog ended the run.
        OVERRAN = Field::of(outcomes::OVERRAN);
    }
    now in ["NOW"] {
        /// The output `time_nanoseconds`.
        NANOSECONDS = Field::bits(0, 30);
        /// The output `time_leap`.
        LEAP = Field::bits(30, 1);
        /// The output `time_valid`.
        VALID = Field::bits(31, 1);
        /// The output `time_seconds`.
        SECONDS = Field::bits(32, 32);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_fields_of_a_register_share_a_bit_or_a_name() {
        let table = table();
        for (index, one) in table.iter().enumerate() {
            assert!(one.field.shift + one.field.width <= 64, "{one:?}");
            for other in table[..index].iter().filter(|other| other.register == one.register) {
                assert!(one.field.mask() & other.field.mask() == 0 && one.name != other.name, "{one:?}, {other:?}");
            }
        }
    }

    #[test]
    fn a_value_goes_into_its_field_and_nowhere_else() {
        assert_eq!(board_state::DAC_LEVEL.with(0x1_abcd), 0xabcd_0000);
        assert_eq!(board_state::KILOHERTZ.get(-1), 0xff_ffff);
    }
}
