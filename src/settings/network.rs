//! The settings of the board's Ethernet port.

use std::net::Ipv4Addr;

use clap::ValueEnum;
use serde_json::json;
use tckf_driver::{NetworkSettings, PtpProfile, PtpTransport};
use tckf_model::Time;
use tckf_trace::parse_duration;

use super::{OrNone, Setting, or_none, update};
use crate::output::network::station;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Network settings, for a bitstream of the gnss profile")]
#[group(id = "network")]
pub struct Options {
    /// Serve the board's time, as in ptp,ntp, or none
    #[arg(long, value_name = "PROTOCOLS", value_delimiter = ',')]
    serve: Vec<Protocol>,
    /// The board's IPv4 address, which NTP and UDP need, or none
    #[arg(long, value_name = "ADDRESS", value_parser = |text: &str| or_none(text, str::parse::<Ipv4Addr>))]
    ip: Option<OrNone<Ipv4Addr>>,
    /// Its Ethernet address [default: none, for one made from its flash's unique ID]
    #[arg(long, value_name = "ADDRESS", value_parser = |text: &str| or_none(text, parse_station))]
    mac: Option<OrNone<[u8; 6]>>,
    /// Take a profile's transport, domain, priorities, intervals and DSCP, unless another flag gives one
    #[arg(long, value_name = "PROFILE")]
    ptp_profile: Option<Profile>,
    /// The VLAN of what it sends unasked. It always takes untagged frames too [default: 0, for none]
    #[arg(long, value_name = "ID")]
    vlan: Option<u16>,
    /// The DSCP of its IPv4 packets [default: 0]
    #[arg(long, value_name = "N")]
    dscp: Option<u8>,
    /// What carries PTP [default: ethernet]
    #[arg(long)]
    transport: Option<Transport>,
    /// Measure the delay to the neighbour, and not end to end
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    peer_delay: Option<bool>,
    /// The PTP domain [default: 0]
    #[arg(long, value_name = "N")]
    domain: Option<u8>,
    /// As a master, the priority that counts before the clock's quality. The lower wins [default: 128]
    #[arg(long, value_name = "N")]
    priority1: Option<u8>,
    /// The priority that counts after it [default: 128]
    #[arg(long, value_name = "N")]
    priority2: Option<u8>,
    /// As a master, send a Sync every 2^N seconds: -4 is 16 a second [default: 0]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    log_sync: Option<i8>,
    /// The same for Announces [default: 1]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    log_announce: Option<i8>,
    /// The same for its Pdelay_Reqs, or for the Delay_Reqs that it allows as a master [default: as --log-sync]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    log_delay: Option<i8>,
    /// The PHY's delay from the cable to its receive pins
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    rx_latency: Option<Time>,
    /// The PHY's delay from its transmit pins to the cable
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    tx_latency: Option<Time>,
    /// TAI less UTC in seconds, until a receiver or a master tells it [default: 37]
    #[arg(long, value_name = "N")]
    utc_offset: Option<u8>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Protocol {
    /// Be a PTP master whenever there is no better one
    Ptp,
    /// Answer NTP requests
    Ntp,
    /// Serve nothing
    None,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Profile {
    /// IEEE 1588's own
    Default,
    /// IEEE 802.1AS
    Gptp,
    /// The same with no election
    Automotive,
    /// AES67's media profile
    Aes67,
    /// SMPTE ST 2059-2
    Smpte,
    /// ITU-T G.8275.1
    #[value(name = "g8275.1")]
    Telecom,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Transport {
    /// Ethernet frames of type 0x88F7
    Ethernet,
    /// UDP over IPv4
    Udp,
    /// Ethernet frames of IEEE 802.1AS, with peer delay
    Gptp,
}

fn parse_station(text: &str) -> Result<[u8; 6], &'static str> {
    let byte =
        |digits: &str| u8::from_str_radix(digits, 16).ok().filter(|_| digits.len() == 2 && !digits.starts_with('+'));
    let bytes: Option<Vec<u8>> = text.split([':', '-']).map(byte).collect();
    bytes.and_then(|bytes| bytes.try_into().ok()).ok_or("give six bytes, as in 02:00:00:00:00:01")
}

impl From<Profile> for PtpProfile {
    fn from(profile: Profile) -> Self {
        match profile {
            Profile::Default => Self::Default,
            Profile::Gptp => Self::Gptp,
            Profile::Automotive => Self::Automotive,
            Profile::Aes67 => Self::Aes67,
            Profile::Smpte => Self::Smpte,
            Profile::Telecom => Self::Telecom,
        }
    }
}

impl From<Transport> for PtpTransport {
    fn from(transport: Transport) -> Self {
        match transport {
            Transport::Ethernet => Self::Ethernet,
            Transport::Udp => Self::Udp,
            Transport::Gptp => Self::Gptp,
        }
    }
}

/// The word by which a flag gives this value.
fn word_for<Word: ValueEnum + Copy + Into<T>, T: PartialEq>(value: T) -> Option<String> {
    let word = Word::value_variants().iter().find(|&&word| word.into() == value)?;
    Some(word.to_possible_value()?.get_name().into())
}

impl Options {
    pub fn apply(&self, network: &mut NetworkSettings) {
        let of_profile = self.ptp_profile.map(|profile| network.with_profile(profile.into()));
        update(network, of_profile);
        if !self.serve.is_empty() {
            [network.serves_ptp, network.serves_ntp] =
                [Protocol::Ptp, Protocol::Ntp].map(|it| self.serve.contains(&it));
        }
        update(&mut network.transport, self.transport.map(Transport::into));
        update(&mut network.address, self.ip.map(|it| it.0));
        update(&mut network.ethernet_address, self.mac.map(|it| it.0));
        update(&mut network.vlan, self.vlan.map(|vlan| Some(vlan).filter(|&vlan| vlan != 0)));
        update(&mut network.dscp, self.dscp);
        update(&mut network.peer_delay, self.peer_delay);
        update(&mut network.domain, self.domain);
        update(&mut network.priorities[0], self.priority1);
        update(&mut network.priorities[1], self.priority2);
        let as_sync = self.log_sync.filter(|_| network.log_delay == network.log_sync);
        update(&mut network.log_delay, self.log_delay.or(as_sync));
        update(&mut network.log_sync, self.log_sync);
        update(&mut network.log_announce, self.log_announce);
        update(&mut network.receive_latency, self.rx_latency);
        update(&mut network.send_latency, self.tx_latency);
        update(&mut network.utc_offset, self.utc_offset);
    }
}

pub fn list(network: &NetworkSettings) -> Vec<Setting> {
    let served = match (network.serves_ptp, network.serves_ntp) {
        (true, true) => "ptp,ntp",
        (true, false) => "ptp",
        (false, true) => "ntp",
        (false, false) => "none",
    };
    vec![
        Setting::new("serve", json!(served)),
        Setting::new("ip", json!(network.address)),
        Setting::new("mac", json!(network.ethernet_address.map(station))),
        Setting::new("ptp-profile", json!(word_for::<Profile, PtpProfile>(network.profile))),
        Setting::new("vlan", json!(network.vlan.unwrap_or(0))),
        Setting::new("dscp", json!(network.dscp)),
        Setting::new("transport", json!(word_for::<Transport, PtpTransport>(network.transport))),
        Setting::new("peer-delay", json!(network.peer_delay || network.transport == PtpTransport::Gptp)),
        Setting::new("domain", json!(network.domain)),
        Setting::new("priority1", json!(network.priorities[0])),
        Setting::new("priority2", json!(network.priorities[1])),
        Setting::new("log-sync", json!(network.log_sync)),
        Setting::new("log-announce", json!(network.log_announce)),
        Setting::new("log-delay", json!(network.log_delay)),
        Setting::duration("rx-latency", network.receive_latency),
        Setting::duration("tx-latency", network.send_latency),
        Setting::new("utc-offset", json!(network.utc_offset)),
    ]
}
