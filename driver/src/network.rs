//! The board on an Ethernet: its settings as a PTP clock and an NTP server, and the state of its port.

use std::net::Ipv4Addr;

use tckf_abi::formats::{Integer, Remainder};
use tckf_abi::network::{DEFAULT_SETTINGS, DEFAULT_UTC_OFFSET, LOG_INTERVALS, flag, setting as byte, state};
use tckf_abi::registers as r;
use tckf_model::Time;

use crate::clock::{setting, within};
use crate::{Device, Error};

/// What carries PTP's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PtpTransport {
    /// Ethernet frames of type 0x88F7.
    #[default]
    Ethernet,
    /// UDP over IPv4.
    Udp,
    /// Ethernet frames of IEEE 802.1AS, with peer delay. The board can only follow.
    Gptp,
}

/// How a board uses its Ethernet port. The default is IEEE 1588's default profile, with nothing served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// It is a PTP master whenever there is no better one.
    pub serves_ptp: bool,
    /// It answers NTP requests.
    pub serves_ntp: bool,
    /// What carries PTP.
    pub transport: PtpTransport,
    /// It measures the delay to its neighbour, and not to the master.
    pub peer_delay: bool,
    /// The PTP domain.
    pub domain: u8,
    /// Its priority1 and priority2 as a master. The lower wins.
    pub priorities: [u8; 2],
    /// The logarithm to the base 2 of the seconds between its Syncs, from -7 to 6.
    pub log_sync: i8,
    /// The same for its Announces, from -3.
    pub log_announce: i8,
    /// The same for its Pdelay_Reqs, or for the Delay_Reqs that it allows as a master.
    pub log_delay: i8,
    /// Its IPv4 address. NTP and UDP need one.
    pub address: Option<Ipv4Addr>,
    /// Its Ethernet address. With none, that is made from its flash's unique ID.
    pub ethernet_address: Option<[u8; 6]>,
    /// The PHY's delay from the cable to the receive pins.
    pub receive_latency: Time,
    /// The PHY's delay from the transmit pins to the cable.
    pub send_latency: Time,
    /// TAI less UTC, until a receiver or a master tells it.
    pub utc_offset: u8,
}

impl Default for NetworkSettings {
    fn default() -> Self {
        let usual = |byte: u8| DEFAULT_SETTINGS[usize::from(byte)];
        Self {
            serves_ptp: false,
            serves_ntp: false,
            transport: PtpTransport::default(),
            peer_delay: false,
            domain: usual(byte::DOMAIN),
            priorities: [byte::PRIORITY_1, byte::PRIORITY_2].map(usual),
            log_sync: usual(byte::LOG_SYNC) as i8,
            log_announce: usual(byte::LOG_ANNOUNCE) as i8,
            log_delay: usual(byte::LOG_DELAY) as i8,
            address: None,
            ethernet_address: None,
            receive_latency: Time::ZERO,
            send_latency: Time::ZERO,
            utc_offset: DEFAULT_UTC_OFFSET,
        }
    }
}

impl NetworkSettings {
    fn check(&self) -> Result<(), Error> {
        let is_host = |address: Ipv4Addr| !address.is_loopback() && (1..224).contains(&address.octets()[0]);
        let is_station = |address: [u8; 6]| address[0] & 1 == 0 && address != [0; 6];
        let faults = [
            (self.address.is_none() && self.serves_ntp, "an NTP server needs an IPv4 address"),
            (self.address.is_none() && self.transport == PtpTransport::Udp, "PTP over UDP needs an IPv4 address"),
            (!self.address.is_none_or(is_host), "the IPv4 address must be that of one host"),
            (!self.ethernet_address.is_none_or(is_station), "the Ethernet address must be that of one station"),
            (self.serves_ptp && self.transport == PtpTransport::Gptp, "the board cannot be a master of IEEE 802.1AS"),
        ];
        faults.into_iter().find(|(is_so, _)| *is_so).map_or(Ok(()), |(_, fault)| Err(Error::Settings(fault)))?;
        if ![self.log_sync, self.log_delay].iter().all(|logarithm| LOG_INTERVALS.contains(logarithm)) {
            return Err(Error::Range { what: "the Sync or delay interval", limit: "1/128 s to 64 s" });
        }
        if !(-3..=*LOG_INTERVALS.end()).contains(&self.log_announce) {
            return Err(Error::Range { what: "the Announce interval", limit: "1/8 s to 64 s" });
        }
        Ok(())
    }

    pub(crate) fn registers(&self) -> Result<[(u16, i64); 6], Error> {
        self.check()?;
        let is_gptp = self.transport == PtpTransport::Gptp;
        let flags = [
            (self.serves_ptp, flag::SERVE_PTP),
            (self.serves_ntp, flag::SERVE_NTP),
            (self.transport == PtpTransport::Udp, flag::UDP),
            (is_gptp, flag::GPTP),
            (self.peer_delay || is_gptp, flag::PEER_DELAY),
        ];
        let mut bytes = [0; 8];
        for (byte, value) in [
            (byte::FLAGS, flags.into_iter().fold(flag::ON, |all, (is_set, flag)| all | (u8::from(is_set) * flag))),
            (byte::DOMAIN, self.domain),
            (byte::PRIORITY_1, self.priorities[0]),
            (byte::PRIORITY_2, self.priorities[1]),
            (byte::LOG_SYNC, self.log_sync as u8),
            (byte::LOG_ANNOUNCE, self.log_announce as u8),
            (byte::LOG_DELAY, self.log_delay as u8),
        ] {
            bytes[usize::from(byte)] = value;
        }
        let latency = |time| within(time, (-1e-4, 1e-4), "the PHY's latency", "100 µs");
        let station = self.ethernet_address.iter().flatten().fold(0, |number, &byte| number << 8 | i64::from(byte));
        Ok([
            setting(r::NETWORK, Integer::from_le_bytes(bytes)),
            setting(r::IP_ADDRESS, self.address.map_or(0, u32::from).into()),
            setting(r::ETHERNET_ADDRESS, station.into()),
            setting(r::RECEIVE_LATENCY, latency(self.receive_latency)?),
            setting(r::SEND_LATENCY, latency(self.send_latency)?),
            setting(r::UTC_OFFSET, self.utc_offset.into()),
        ])
    }
}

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
}

impl Device {
    /// The state of the Ethernet port, or `None` if the board is not set to use it.
    pub fn network_status(&mut self) -> Result<Option<NetworkStatus>, Error> {
        let fields = self.read_fields()?;
        let [ethernet_address @ .., clock_class, code] = fields.get(r::PORT_STATE).to_be_bytes();
        let state = match code {
            state::ABSENT => PortState::Absent,
            state::LISTENING => PortState::Listening,
            state::MASTER => PortState::Master,
            state::PASSIVE => PortState::Passive,
            state::FOLLOWER => PortState::Follower,
            _ => return Ok(None),
        };
        let extended = self.read_extended()?;
        let word = |register| extended.integer(register);
        let [received, lost, malformed, sent] =
            [r::FRAMES_RECEIVED, r::FRAMES_LOST, r::FRAMES_MALFORMED, r::FRAMES_SENT].map(|count| word(count) as u64);
        let known = |register| Some(word(register)).filter(|&word| word != 0);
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
        }))
    }
}
