//! Reads a board's health over the network.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, UdpSocket};
use std::time::{Duration, SystemTime};

use tckf_abi::network::flag;
use tckf_abi::network::health::{LENGTH, MARK, PORT, REGISTERS, UTC, UTC_BYTES};
use tckf_abi::registers as r;
use tckf_model::Time;

use crate::board::BoardState;
use crate::clock::{celsius, error_bound};
use crate::settings::Shared;
use crate::{Alarm, Antenna, ClockState, Dating, Feed, OtherSource, PortState, Source};

const TRIES: usize = 3;
const PATIENCE: Duration = Duration::from_secs(1);

/// What a board tells anyone on its network.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RemoteStatus {
    /// The whole second of its time of day.
    pub time: Time,
    /// Whether it is locked.
    pub state: ClockState,
    /// What it knows of the date.
    pub date: Dating,
    /// The source whose sample was last accepted.
    pub source: Option<Source>,
    /// What its sources were said to be wired to.
    pub feed: Option<Feed>,
    /// Its second source, if it has one.
    pub other: Option<OtherSource>,
    /// A bound on its error, in seconds.
    pub error_bound: Option<f64>,
    /// The satellites that its receiver uses.
    pub satellites: Option<u8>,
    /// That receiver's antenna.
    pub antenna: Option<Antenna>,
    /// Why that receiver counts as having no fix.
    pub alarm: Option<Alarm>,
    /// Its temperature.
    pub celsius: Option<f64>,
    /// Its DAC's output, from 0 to 1.
    pub dac_level: Option<f64>,
    /// The state of its PTP port.
    pub port: Option<PortState>,
    /// Its own clockClass.
    pub clock_class: u8,
    /// The NTP requests that it has answered, if it serves NTP.
    pub ntp_requests: Option<u64>,
}

impl RemoteStatus {
    /// Asks the board at this address, for up to three seconds.
    pub fn ask(address: Ipv4Addr) -> io::Result<Self> {
        let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
        socket.connect((address, PORT))?;
        socket.set_read_timeout(Some(PATIENCE))?;
        let number = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos();
        let (mut request, mut answer) = ([MARK, number.to_be_bytes()].concat(), [0; LENGTH]);
        request.resize(LENGTH, 0);
        for _ in 0..TRIES {
            socket.send(&request)?;
            match socket.recv(&mut answer) {
                Ok(LENGTH) if answer[..UTC] == request[..UTC] => return Ok(Self::from_answer(&answer)),
                Err(error) if !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut) => {
                    return Err(error);
                }
                _ => {}
            }
        }
        Err(ErrorKind::TimedOut.into())
    }

    fn from_answer(answer: &[u8; LENGTH]) -> Self {
        let mut bytes = answer[UTC..].iter();
        let mut next = |length| bytes.by_ref().take(length).fold(0, |number, &byte| number << 8 | i64::from(byte));
        let (time, mut registers) = (next(UTC_BYTES), vec![0; tckf_abi::Target::Extended.registers()]);
        REGISTERS.into_iter().for_each(|(address, length)| registers[usize::from(address)] = next(length));
        let shared = Shared(&registers);
        let byte = |register| shared.get::<tckf_abi::formats::Integer>(register).to_bits() as u8;
        let [port, clock_class, ..] = shared.get(r::PORT_STATE).to_le_bytes();
        Self {
            time: Time::from_seconds(time as f64),
            state: ClockState::of_code(shared.get(r::CLOCK_STATE)),
            date: Dating::of_code(byte(r::DATE)),
            source: Source::of_mode(byte(r::TIME_SOURCE)),
            feed: Feed::of(shared),
            other: OtherSource::of_code(byte(r::OTHER_SOURCE), shared.get(r::SOURCE_DIFFERENCE).to_num()),
            error_bound: error_bound(shared.get(r::ERROR_BOUND)),
            satellites: Some(byte(r::SATELLITES)).filter(|&count| count != u8::MAX),
            antenna: Antenna::of_code(byte(r::ANTENNA)),
            alarm: Alarm::of_code(byte(r::RECEIVER_ALARM)),
            celsius: celsius(shared.get(r::TEMPERATURE)),
            dac_level: BoardState::of(shared.get(r::BOARD_STATE)).dac.map(|(_, level)| level),
            port: PortState::of_code(port),
            clock_class,
            ntp_requests: (byte(r::NETWORK) & flag::SERVE_NTP != 0)
                .then(|| shared.get(r::NTP_REQUESTS).to_bits() as u64),
        }
    }
}
