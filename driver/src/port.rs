//! The state of a board's Ethernet port.

use std::net::Ipv4Addr;

use tckf_abi::formats::Remainder;
use tckf_abi::network::{flag, ignored, state};
use tckf_abi::registers as r;

use crate::basis::runs_this_version;
use crate::{Device, Error};

/// The state of a board's PTP port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PortState {
    /// The bitstream has no transmitter. That of the `gnss` profile has.
    Absent,
    /// It neither follows a master nor is one.
    Listening,
    /// It is the master.
    Master,
    /// There is a better master, but the board keeps to its own source.
    Passive,
    /// It follows a master.
    Follower,
}

impl PortState {
    /// `None` if the board is not set to use the port.
    pub(crate) fn of_code(code: u8) -> Option<Self> {
        match code {
            state::ABSENT => Some(Self::Absent),
            state::LISTENING => Some(Self::Listening),
            state::MASTER => Some(Self::Master),
            state::PASSIVE => Some(Self::Passive),
            state::FOLLOWER => Some(Self::Follower),
            _ => None,
        }
    }
}

/// Why a board has ignored a message of PTP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ignored {
    /// It was of this other domain.
    Domain(u8),
    /// It had the tag of this other VLAN.
    Vlan(u16),
    /// It came over UDP and the board uses Ethernet frames, or the reverse.
    Transport,
    /// It was of IEEE 802.1AS and the board is not, or the reverse.
    Standard,
}

/// What a board does on its Ethernet port.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct NetworkStatus {
    /// The state of its PTP port.
    pub state: PortState,
    /// Its own clockClass.
    pub clock_class: u8,
    /// Its Ethernet address.
    pub ethernet_address: [u8; 6],
    /// Its IPv4 address.
    pub address: Option<Ipv4Addr>,
    /// The identity of the best grandmaster, which may be its own.
    pub grandmaster: Option<[u8; 8]>,
    /// The mean delay to the master or the neighbour, in seconds, once that has been measured.
    pub path_delay: Option<f64>,
    /// The frames that it has read.
    pub received: u64,
    /// Those that it has not, because they were damaged or came while it had no room.
    pub lost: u64,
    /// Those that it read and found malformed.
    pub malformed: u64,
    /// Those that it has sent.
    pub sent: u64,
    /// It is set to serve PTP.
    pub serves_ptp: bool,
    /// It is set to serve NTP.
    pub serves_ntp: bool,
    /// The NTP requests that it has answered. Another version's program does not tell this, nor the next.
    pub ntp_requests: Option<u64>,
    /// The last message of PTP that was not for it.
    pub ignored: Option<Ignored>,
}

impl Device {
    /// The state of the Ethernet port, or `None` if the board is not set to use it.
    pub fn network_status(&mut self) -> Result<Option<NetworkStatus>, Error> {
        let fields = self.read_fields()?;
        let [ethernet_address @ .., clock_class, code] = fields.get(r::PORT_STATE).to_be_bytes();
        let Some(state) = PortState::of_code(code) else { return Ok(None) };
        let extended = self.read_extended()?;
        let word = |register| extended.integer(register);
        let [received, lost, malformed, sent] =
            [r::FRAMES_RECEIVED, r::FRAMES_LOST, r::FRAMES_MALFORMED, r::FRAMES_SENT].map(|count| word(count) as u64);
        let known = |register| Some(word(register)).filter(|&word| word != 0);
        let (has, is_known) = (|flag| word(r::NETWORK) as u8 & flag != 0, runs_this_version(&fields));
        let ignored = match word(r::IGNORED).to_le_bytes() {
            [ignored::DOMAIN, domain, ..] => Some(Ignored::Domain(domain)),
            [ignored::VLAN, low, high, ..] => Some(Ignored::Vlan(u16::from_le_bytes([low, high]))),
            [ignored::TRANSPORT, ..] => Some(Ignored::Transport),
            [ignored::STANDARD, ..] => Some(Ignored::Standard),
            _ => None,
        };
        Ok(Some(NetworkStatus {
            state,
            clock_class,
            ethernet_address,
            address: known(r::IP_ADDRESS).map(|address| (address as u32).into()),
            grandmaster: known(r::GRANDMASTER).map(i64::to_be_bytes),
            path_delay: Some(fields.get(r::PATH_DELAY)).filter(|&delay| delay != Remainder::ZERO).map(|it| it.to_num()),
            received,
            lost,
            malformed,
            sent,
            serves_ptp: has(flag::SERVE_PTP),
            serves_ntp: has(flag::SERVE_NTP),
            ntp_requests: is_known.then(|| word(r::NTP_REQUESTS) as u64),
            ignored: ignored.filter(|_| is_known),
        }))
    }
}
