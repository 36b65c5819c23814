//! Serves the state of a run to Prometheus.

use std::fmt::{Display, Write as _};
use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, ToSocketAddrs};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use tckf_driver::{Basis, BoardStatus, ClockStatus, Feed, LinkCounts, NetworkStatus, Utc};
use tckf_model::Status;

use crate::console::pipe::messages;
use crate::output::clock::{STATES, state_name};
use crate::output::summary::Summary;
use crate::output::{basis, network};
use crate::settings::source::SourceName;

const LONGEST_REQUEST: usize = 8192;
/// A client that is silent for this long is dropped.
const PATIENCE: Duration = Duration::from_secs(5);
/// So that a few stalled clients do not hold up a scrape.
const SERVERS: usize = 4;

static IS_DOWN: AtomicBool = AtomicBool::new(false);

/// The board has stopped answering, so its values are withheld until the run publishes again.
pub fn note_break() {
    IS_DOWN.store(true, Ordering::Relaxed);
}

#[derive(clap::Args)]
pub struct Options {
    /// Serve Prometheus metrics at /metrics. A bare port, as in 9100, is on loopback
    #[arg(long, value_name = "ADDR", value_parser = address)]
    metrics: Option<SocketAddr>,
}

fn address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.strip_prefix(':').unwrap_or(text).parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let first = text.to_socket_addrs().ok().and_then(|addresses| addresses.min_by_key(SocketAddr::is_ipv6));
    first.ok_or("give a port, or an address and a port, as in 9100 or 0.0.0.0:9100".into())
}

/// What the next scrape is told.
#[derive(Clone, Default)]
pub struct Snapshot {
    pub summary: Summary,
    pub link: LinkCounts,
    /// That of a board which runs by itself.
    pub clock: Option<ClockStatus>,
    pub output_error: Option<f64>,
    pub network: Option<NetworkStatus>,
    pub board: Option<BoardStatus>,
}

pub struct Metrics(Arc<Mutex<Snapshot>>);

impl Options {
    /// Serves until the process ends, if that was asked for.
    pub fn serve(&self) -> Result<Option<Metrics>> {
        let Some(address) = self.metrics else { return Ok(None) };
        let listener = TcpListener::bind(address).with_context(|| format!("cannot serve metrics on {address}"))?;
        writeln!(messages(), "metrics: http://{}/metrics", listener.local_addr()?)?;
        let shared = Arc::<Mutex<Snapshot>>::default();
        for _ in 0..SERVERS {
            let (listener, metrics) = (listener.try_clone()?, Metrics(shared.clone()));
            // One client's failure is no concern of the run's.
            thread::spawn(move || listener.incoming().flatten().for_each(|client| _ = metrics.answer(client)));
        }
        Ok(Some(Metrics(shared)))
    }
}

impl Metrics {
    pub fn publish(&self, snapshot: Snapshot) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = snapshot;
        IS_DOWN.store(false, Ordering::Relaxed);
    }

    fn answer(&self, mut client: TcpStream) -> io::Result<()> {
        client.set_read_timeout(Some(PATIENCE))?;
        client.set_write_timeout(Some(PATIENCE))?;
        let request = request(&mut client)?;
        let (status, body) = match request.as_ref().map(|(method, path)| (method.as_str(), path.split('?').next())) {
            Some(("GET", Some("/metrics" | "/"))) => (
                "200 OK",
                self.0.lock().unwrap_or_else(PoisonError::into_inner).exposition(!IS_DOWN.load(Ordering::Relaxed)),
            ),
            Some(_) => ("404 Not Found", "GET /metrics\n".into()),
            None => ("400 Bad Request", String::new()),
        };
        let headers = "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\nConnection: close";
        client.write_all(
            format!("HTTP/1.1 {status}\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
        )
    }
}

/// The method and the path, or `None` for what is not HTTP or is too long.
fn request(client: &mut impl Read) -> io::Result<Option<(String, String)>> {
    let (mut bytes, mut length) = ([0; LONGEST_REQUEST], 0);
    while let count @ 1.. = client.read(&mut bytes[length..])? {
        length += count;
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&bytes[..length]) {
            Ok(httparse::Status::Partial) => {}
            Ok(_) => return Ok(request.method.map(String::from).zip(request.path.map(String::from))),
            Err(_) => break,
        }
    }
    Ok(None)
}

fn label(name: &str, status: Status) -> String {
    format!("{{{name}=\"{}\"}}", status.name())
}

/// Prometheus's text format.
#[derive(Default)]
struct Exposition(String);

impl Exposition {
    /// A name that ends in `_total` is a counter's. Each series has its labels, which may be none.
    fn family<V: Display>(&mut self, name: &str, help: &str, series: impl IntoIterator<Item = (String, V)>) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        _ = writeln!(self.0, "# HELP tckf_{name} {help}\n# TYPE tckf_{name} {kind}");
        series.into_iter().for_each(|(labels, value)| _ = writeln!(self.0, "tckf_{name}{labels} {value}"));
    }

    fn gauge(&mut self, name: &str, help: &str, value: Option<impl Display>) {
        self.family(name, help, value.map(|value| (String::new(), value)));
    }

    fn estimate(&mut self, summary: &Summary) {
        let last = summary.last.as_ref();
        self.gauge("offset_seconds", "Local less reference.", last.and_then(|last| Some(last.offset?.rounded(12))));
        self.gauge("skew_ratio", "The offset's rate. 1e-6 is 1 ppm.", last.and_then(|last| last.skew));
        self.gauge("offset_deviation_seconds", "The filter's own deviation.", last.and_then(|last| last.offset_sd));
        self.gauge("estimate_time_seconds", "The reference time of the last row.", last.map(|last| last.time));

        let state = last.map_or(Status::Acquiring, |last| last.status);
        self.family(
            "state",
            "1 for the last row's status.",
            Status::ALL.map(|it| (label("state", it), u8::from(it == state))),
        );
    }

    fn clock(&mut self, clock: &ClockStatus) {
        let states = STATES.map(|it| (format!("{{state=\"{}\"}}", state_name(it)), u8::from(it == clock.state)));
        self.family("clock_state", "1 for the state of the board's clock.", states);
        self.gauge("error_bound_seconds", "A bound on the error of the board's time of day.", clock.error_bound);
        self.gauge("temperature_celsius", "The board's sensor.", clock.celsius);
        if let Some(receiver) = clock.receiver {
            self.gauge(
                "utc_valid",
                "1 if the time output marks its time as valid.",
                Some(u8::from(receiver.utc == Utc::Valid)),
            );
            self.gauge("receiver_fix", "1 if the GNSS receiver has a fix.", Some(u8::from(receiver.has_fix)));
            self.gauge("receiver_damaged_messages_total", "The receiver's damaged messages.", Some(receiver.errors));
            self.gauge("receiver_satellites", "The satellites that it uses.", receiver.satellites);
            self.gauge(
                "receiver_alarm",
                "1 if it has reported spoofing or critical jamming.",
                Some(u8::from(receiver.alarm.is_some())),
            );
        }
        clock.basis.iter().for_each(|basis| self.basis(basis, clock.feed));
    }

    fn basis(&mut self, record: &Basis, feed: Option<Feed>) {
        let date = |it| (format!("{{date=\"{}\"}}", basis::date_name(it)), u8::from(it == record.date));
        self.family("clock_date", "1 for what the board knows of the date.", basis::DATINGS.map(date));
        let source = record.source.map(|it| (format!("{{source=\"{}\"}}", SourceName::text(it, feed)), 1));
        self.family("time_source_info", "The source whose sample was last accepted.", source);
        if let Some((state, difference)) = record.other.map(basis::other_source) {
            self.gauge(
                "sources_disagree",
                "1 if the other source is off by more than both bounds.",
                Some(u8::from(state == "disagrees")),
            );
            self.gauge("other_source_difference_seconds", "The other source's time less the clock's.", difference);
            self.gauge(
                "source_changes_total",
                "The changes from one source to the other.",
                Some(record.source_changes),
            );
        }
    }

    fn network(&mut self, port: &NetworkStatus) {
        let state = |it| (format!("{{state=\"{}\"}}", network::state_name(it)), u8::from(it == port.state));
        self.family("ptp_port_state", "1 for the state of the board's PTP port.", network::PORT_STATES.map(state));
        let grandmaster = port.grandmaster.map(|it| (format!("{{identity=\"{}\"}}", network::identity(it)), 1));
        self.family("ptp_grandmaster_info", "The best grandmaster.", grandmaster);
        self.gauge("ptp_clock_class", "The board's own clockClass.", Some(port.clock_class));
        self.gauge("ptp_path_delay_seconds", "The mean delay to the master or the neighbour.", port.path_delay);
        self.gauge("ntp_requests_total", "The NTP requests that it has answered.", port.ntp_requests);
        let frames =
            [("received", port.received), ("lost", port.lost), ("malformed", port.malformed), ("sent", port.sent)];
        let frames = frames.map(|(kind, count)| (format!("{{kind=\"{kind}\"}}"), count));
        self.family(
            "frames_total",
            "Ethernet frames. The malformed are among the received, and the lost are not.",
            frames,
        );
    }
}

impl Snapshot {
    fn exposition(&self, is_up: bool) -> String {
        let (Self { summary, link, clock, output_error, network, board }, mut text) = (self, Exposition::default());
        text.gauge("up", "0 while the board does not answer.", Some(u8::from(is_up)));
        text.family("samples_total", "Rows by status.", Status::ALL.map(|it| (label("status", it), summary.count(it))));
        let errors = [
            ("saturated", summary.saturated),
            ("bad_temperature", summary.bad_temperatures),
            ("skew_out_of_range", summary.skews_out_of_range),
            ("retry", link.retries),
            ("damaged_frame", link.bad_frames),
            ("lost_report", link.lost_reports),
            ("break", link.breaks),
        ];
        let errors = errors.map(|(kind, count)| (format!("{{kind=\"{kind}\"}}"), count));
        text.family("errors_total", "Flagged rows, and faults on the serial line.", errors);
        if !is_up {
            return text.0;
        }
        text.estimate(summary);
        clock.iter().for_each(|clock| text.clock(clock));
        text.gauge("output_error_seconds", "The time of day less the source, at the last sample.", *output_error);
        text.gauge("dac_level_ratio", "The output of the DAC, from 0 to 1.", board.and_then(|it| Some(it.dac?.1)));
        network.iter().for_each(|network| text.network(network));
        text.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_on_loopback_unless_it_names_a_host() {
        for (text, expected) in [("9100", "127.0.0.1:9100"), (":9100", "127.0.0.1:9100"), ("0.0.0.0:80", "0.0.0.0:80")]
        {
            assert_eq!(address(text).unwrap().to_string(), expected);
        }
        assert!(address("70000").is_err());
    }
}
