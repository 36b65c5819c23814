//! A board's Ethernet port, as lines of text and as keys of JSON.

use serde_json::{Value, json};
use tckf_driver::{ClockState, ClockStatus, Dating, Ignored, NetworkStatus, PortState, Source};
use tckf_report::Seconds;

pub const PORT_STATES: [PortState; 5] =
    [PortState::Absent, PortState::Listening, PortState::Master, PortState::Passive, PortState::Follower];

pub const NO_TRANSMITTER: &str =
    "this bitstream has no Ethernet transmitter: build it with `tckf synth --profile gnss`";

pub fn state_name(state: PortState) -> String {
    format!("{state:?}").to_lowercase()
}

/// A clock's identity, as linuxptp writes it.
pub fn identity(bytes: [u8; 8]) -> String {
    [&bytes[..3], &bytes[3..5], &bytes[5..]].map(|part| hex(part).concat()).join(".")
}

fn hex(bytes: &[u8]) -> Vec<String> {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn station(address: [u8; 6]) -> String {
    hex(&address).join(":")
}

/// What the port has heard, if that explains why it gets no time from a master.
pub fn hint(status: &NetworkStatus) -> Option<String> {
    Some(match (status.state, status.ignored) {
        (PortState::Follower, _) if status.path_delay.is_some() => return None,
        (PortState::Follower, _) => {
            "The master gives no answer to Delay_Req or Pdelay_Req, or sends no Sync. Check --peer-delay, --vlan and the transmit wires.".into()
        }
        (_, Some(Ignored::Domain(domain))) => format!("PTP is heard in domain {domain}. To follow it, give --domain {domain}."),
        (_, Some(Ignored::Vlan(vlan))) => format!("PTP is heard with the tag of VLAN {vlan}. To follow it, give --vlan {vlan}."),
        (_, Some(Ignored::Transport)) => "PTP is heard on the other transport, Ethernet or UDP. Check --transport.".into(),
        (_, Some(_)) => "PTP is heard, but only one side uses IEEE 802.1AS. Check --ptp-profile.".into(),
        _ if status.received == 0 => "No frame has come. Check the PHY's link and its wires.".into(),
        _ => "Frames come, but no master has announced itself.".into(),
    })
}

/// What the board serves, in words, and the protocols on which it gives a time now.
fn served(status: &NetworkStatus, clock: &ClockStatus) -> (String, Vec<&'static str>) {
    let is_good = matches!(clock.state, ClockState::Locked | ClockState::Holdover);
    let has_utc = is_good && clock.basis.is_some_and(|basis| basis.date == Dating::Utc);
    let is_master = status.state == PortState::Master;
    let ptp =
        status.serves_ptp.then_some(if is_master { "PTP, as the master" } else { "PTP, but it is not the master now" });
    let ntp = status.serves_ntp.then_some(if has_utc { "NTP, at stratum 1" } else { "NTP, as not synchronized" });
    let mut words = ptp.into_iter().chain(ntp).collect::<Vec<_>>().join("; ");
    words.extend(status.ntp_requests.filter(|_| status.serves_ntp).map(|count| format!(", {count} requests")));
    words.extend(words.is_empty().then_some("nothing"));
    (words, is_master.then_some("ptp").into_iter().chain((status.serves_ntp && has_utc).then_some("ntp")).collect())
}

pub fn describe(status: &NetworkStatus, clock: &ClockStatus) -> (String, Value) {
    let &NetworkStatus { state, clock_class, address, path_delay, received, lost, malformed, sent, .. } = status;
    if state == PortState::Absent {
        return (format!("network: {NO_TRANSMITTER}"), json!({"network": {"port_state": state_name(state)}}));
    }
    let (station, grandmaster) = (station(status.ethernet_address), status.grandmaster.map(identity));
    let host = address.map_or("no IPv4 address".into(), |address| address.to_string());
    let (words, serving) = served(status, clock);
    let hint = hint(status).filter(|_| clock.source == Source::Ptp && clock.state != ClockState::Locked);
    let mut text = format!(
        "network: {station}, {host}\n\
         serving: {words}\n\
         PTP port: {}, own clock class {clock_class}, grandmaster: {}, path delay: {}\n\
         frames: {received} received, {lost} lost, {malformed} malformed, {sent} sent",
        state_name(state),
        grandmaster.as_deref().unwrap_or("none"),
        path_delay.map_or("not measured".into(), |delay| Seconds(delay).to_string()),
    );
    text.extend(hint.as_ref().map(|hint| format!("\n{hint}")));
    let keys = json!({
        "serving": serving,
        "ntp_requests": status.ntp_requests,
        "hint": hint,
        "port_state": state_name(state),
        "clock_class": clock_class,
        "ethernet_address": station,
        "ip_address": address,
        "grandmaster": grandmaster,
        "path_delay": path_delay,
        "frames_received": received,
        "frames_lost": lost,
        "frames_malformed": malformed,
        "frames_sent": sent,
    });
    (text, json!({"network": keys}))
}
