//! A board's settings as a PTP clock and an NTP server.

use std::net::Ipv4Addr;

use tckf_abi::formats::Integer;
use tckf_abi::network::{DEFAULT_SETTINGS, DEFAULT_UTC_OFFSET, LOG_INTERVALS, flag, profile, setting as byte};
use tckf_abi::registers as r;
use tckf_model::Time;

use crate::Error;
use crate::settings::{Shared, setting, within};

/// What carries PTP's messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PtpTransport {
    /// Ethernet frames of type 0x88F7.
    #[default]
    Ethernet,
    /// UDP over IPv4.
    Udp,
    /// Ethernet frames of IEEE 802.1AS, with peer delay.
    Gptp,
}

/// A profile of PTP. [`NetworkSettings::with_profile`] gives its defaults.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[repr(u8)]
pub enum PtpProfile {
    /// IEEE 1588's own.
    #[default]
    Default = profile::DEFAULT,
    /// IEEE 802.1AS.
    Gptp = profile::GPTP,
    /// Avnu's automotive profile, which is IEEE 802.1AS with no election.
    Automotive = profile::AUTOMOTIVE,
    /// AES67's media profile.
    Aes67 = profile::AES67,
    /// SMPTE ST 2059-2.
    Smpte = profile::SMPTE,
    /// ITU-T G.8275.1.
    Telecom = profile::TELECOM,
}

/// How a board uses its Ethernet port. The default is IEEE 1588's default profile, with nothing served.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NetworkSettings {
    /// It is a PTP master whenever there is no better one.
    pub serves_ptp: bool,
    /// It answers NTP requests.
    pub serves_ntp: bool,
    /// The profile, for what the other settings do not say.
    pub profile: PtpProfile,
    /// The VLAN of what it sends unasked, from 1 to 4094. It always takes untagged frames too.
    pub vlan: Option<u16>,
    /// The DSCP of its IPv4 packets, up to 63.
    pub dscp: u8,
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
            profile: PtpProfile::default(),
            vlan: None,
            dscp: 0,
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
    /// The same with a profile's transport, domain, priorities, intervals and DSCP.
    pub fn with_profile(self, profile: PtpProfile) -> Self {
        use PtpTransport::{Ethernet, Gptp, Udp};
        let (transport, domain, priority, [log_announce, log_sync, log_delay], dscp) = match profile {
            PtpProfile::Default => (Ethernet, 0, 128, [1, 0, 0], 0),
            PtpProfile::Gptp | PtpProfile::Automotive => (Gptp, 0, 248, [0, -3, 0], 0),
            PtpProfile::Aes67 => (Udp, 0, 128, [1, -3, 0], 46),
            PtpProfile::Smpte => (Udp, 127, 128, [-2, -3, -3], 0),
            PtpProfile::Telecom => (Ethernet, 24, 128, [-3, -4, -4], 0),
        };
        let (priorities, peer_delay) = ([priority; 2], false);
        Self { profile, transport, peer_delay, domain, priorities, log_announce, log_sync, log_delay, dscp, ..self }
    }

    /// `None` if the port only listens.
    pub(crate) fn from_registers(shared: Shared) -> Option<Self> {
        use PtpProfile::*;
        let bytes = shared.get(r::NETWORK).to_le_bytes();
        let get = |byte: u8| bytes[usize::from(byte)];
        let has = |flag| get(byte::FLAGS) & flag != 0;
        let [low, high, dscp, ..] = shared.get(r::PACKET_MARKS).to_le_bytes();
        let [_, _, station @ ..] = shared.get(r::ETHERNET_ADDRESS).to_be_bytes();
        let profile = [Gptp, Automotive, Aes67, Smpte, Telecom].into_iter().find(|&it| it as u8 == get(byte::PROFILE));
        has(flag::ON).then(|| Self {
            serves_ptp: has(flag::SERVE_PTP),
            serves_ntp: has(flag::SERVE_NTP),
            profile: profile.unwrap_or_default(),
            vlan: Some(u16::from_le_bytes([low, high])).filter(|&vlan| vlan != 0),
            dscp,
            transport: match (has(flag::GPTP), has(flag::UDP)) {
                (true, _) => PtpTransport::Gptp,
                (_, true) => PtpTransport::Udp,
                _ => PtpTransport::Ethernet,
            },
            peer_delay: has(flag::PEER_DELAY) && !has(flag::GPTP),
            domain: get(byte::DOMAIN),
            priorities: [byte::PRIORITY_1, byte::PRIORITY_2].map(get),
            log_sync: get(byte::LOG_SYNC) as i8,
            log_announce: get(byte::LOG_ANNOUNCE) as i8,
            log_delay: get(byte::LOG_DELAY) as i8,
            address: Some(shared.get(r::IP_ADDRESS).to_bits() as u32).filter(|&it| it != 0).map(Ipv4Addr::from),
            ethernet_address: Some(station).filter(|&it| it != [0; 6]),
            receive_latency: shared.time(r::RECEIVE_LATENCY),
            send_latency: shared.time(r::SEND_LATENCY),
            utc_offset: shared.get(r::UTC_OFFSET).to_bits() as u8,
        })
    }

    fn check(&self) -> Result<(), Error> {
        let is_host = |address: Ipv4Addr| !address.is_loopback() && (1..224).contains(&address.octets()[0]);
        let is_station = |address: [u8; 6]| address[0] & 1 == 0 && address != [0; 6];
        let faults = [
            (self.address.is_none() && self.serves_ntp, "an NTP server needs an IPv4 address"),
            (self.address.is_none() && self.transport == PtpTransport::Udp, "PTP over UDP needs an IPv4 address"),
            (!self.address.is_none_or(is_host), "the IPv4 address must be that of one host"),
            (!self.ethernet_address.is_none_or(is_station), "the Ethernet address must be that of one station"),
            (
                self.with_profile(self.profile).transport != self.transport && self.profile != PtpProfile::Default,
                "this PTP profile has another transport",
            ),
            (self.profile == PtpProfile::Telecom && self.priorities[0] != 128, "G.8275.1 keeps priority1 at 128"),
            (!self.vlan.is_none_or(|vlan| (1..4095).contains(&vlan)), "a VLAN's number is from 1 to 4094"),
            (self.dscp > 63, "a DSCP is from 0 to 63"),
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

    pub(crate) fn registers(&self) -> Result<[(u16, i64); 7], Error> {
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
            (byte::PROFILE, self.profile as u8),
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
            setting(r::PACKET_MARKS, (u32::from(self.vlan.unwrap_or_default()) | u32::from(self.dscp) << 16).into()),
        ])
    }
}
