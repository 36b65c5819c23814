//! What must hold for any bytes that a parser is given. The property tests and the fuzzers share these checks.

use std::io::{self, Cursor, Write};
use std::time::Duration;

use tckf_abi::protocol::{Command, Deframer, FLAG, Identity, MAX_MESSAGE, Received, frame};
use tckf_driver::{Device, Transport};
use tckf_model::{Measurement, Path, Sample, Time};
use tckf_sim::{Backend, InProcess};
use tckf_trace::{Column, Error, Exchange, Format, Options, Reader};
use tempfile::NamedTempFile;

const TRACE: &str = "time,offset\n0,0\n1,1e-6\n2.5,3e-6\n1767225600,0\n";

fn options(set: fn(&mut Options)) -> Options {
    let mut options = Options::default();
    options.is_whole = true;
    set(&mut options);
    options
}

fn open(bytes: &[u8], options: &Options) -> Result<Reader, Error> {
    Reader::open(Cursor::new(bytes.to_vec()), "f", options)
}

/// Each row is within the limits, and an error names its file.
fn check_rows(reader: Result<Reader, Error>) {
    let read = reader.and_then(|mut reader| {
        for row in &mut reader {
            let row = row?;
            assert!(row.sample.measurement.time().abs() <= Time::LIMIT);
            assert!([row.sample.temp_local, row.sample.temp_ref, row.true_skew].iter().flatten().all(|x| !x.is_nan()));
        }
        Ok(reader.notes().to_string())
    });
    assert!(read.err().is_none_or(|error| error.to_string().starts_with('f') && !error.cause.is_empty()));
}

/// The parts for stability hold as many readings as they claim, and no more than the file has.
fn check_parts(reader: Result<Reader, Error>, period: Option<Time>) {
    let Ok(screened) = reader.and_then(|reader| reader.screened(period, &Path::default())) else { return };
    let offsets = screened.record.parts.iter().flat_map(|part| &part.phases.offsets);
    assert_eq!(offsets.filter(|offset| offset.is_finite()).count(), screened.used);
    assert!(screened.used <= screened.readings && screened.period > 0.0);
}

/// Tables, files of one column and files of temperatures.
pub fn traces(bytes: &[u8]) {
    let settings: [fn(&mut Options); 10] = [
        |it| (it.source, it.from, it.to) = (Some("4".into()), "+1".parse().ok(), "61041".parse().ok()),
        |it| (it.format, it.columns) = (Some(Format::Series(Column::Pulses)), "2+3:ns".parse().into_iter().collect()),
        |it| it.format = Some(Format::Csv),
        |it| (it.exchange, it.tick_rate, it.wrap_bits) = (Exchange::Ntp, "48MHz".parse().ok(), Some(32)),
        |it| it.columns = ["time=1", "offset=2:ns"].map(|naming| naming.parse().unwrap()).into(),
        |it| it.format = Some(Format::Series(Column::Phase)),
        |it| it.format = Some(Format::Series(Column::Frequency)),
        |it| it.nominal = "10MHz".parse().ok(),
        |it| it.format = Some(Format::Series(Column::Pulses)),
        |it| {
            (it.format, it.tick_rate, it.wrap_bits) = (Some(Format::Series(Column::Pulses)), "1".parse().ok(), Some(64))
        },
    ];
    settings.into_iter().for_each(|set| check_rows(open(bytes, &options(set))));
    for period in [None, Some(Time::from_seconds(1.0))] {
        check_parts(open(bytes, &options(|it| it.assumed_column = Some(Column::Phase))), period);
    }
    let plain = options(|_| ());
    check_rows(open(TRACE.as_bytes(), &plain).and_then(|mut reader| {
        reader.join_temperatures(Cursor::new(bytes.to_vec()), "f", &plain)?;
        Ok(reader)
    }));
}

/// Other tools' logs, and packet captures.
pub fn logs(bytes: &[u8]) {
    check_rows(open(bytes, &options(|_| ())));
    check_rows(open(bytes, &options(|it| it.source = Some("ptp4l".into()))));
    check_parts(open(bytes, &options(|_| ())), None);
}

/// RINEX clock files. The bytes are read as they are, and as the records under a header.
pub fn rinex(bytes: &[u8]) {
    let header = format!("{:60}RINEX VERSION / TYPE\n{:60}END OF HEADER\n", "     3.00           C", "");
    for text in [bytes, &[header.as_bytes(), bytes].concat()] {
        check_rows(open(text, &options(|_| ())));
        check_parts(open(text, &options(|it| it.source = Some("G01".into()))), None);
    }
}

/// Logs in JSON lines. The bytes are read as they are, and with an object around each of their lines.
pub fn json(bytes: &[u8]) {
    let wrapped = bytes.split(|&byte| byte == b'\n').flat_map(|line| [b"{\"log\":\"", line, b"\"}\n"].concat());
    logs(bytes);
    logs(&wrapped.collect::<Vec<u8>>());
}

fn messages_in(line: &[u8]) -> Vec<Vec<u8>> {
    let mut deframer = Deframer::default();
    let message = |received| if let Received::Message(message) = received { Some(message) } else { None };
    line.iter().filter_map(|&byte| deframer.push(byte)).filter_map(message).collect()
}

/// The deframer, and both ends behind it. Chance never finds a checksum, so each line of the bytes is also framed.
pub fn frames(bytes: &[u8]) {
    let messages: Vec<&[u8]> = bytes.split(|&byte| byte == b'\n').collect();
    let mut line = vec![FLAG];
    messages.iter().for_each(|message| frame(message, &mut line));
    let fitting = messages.iter().filter(|message| (2..=MAX_MESSAGE).contains(&message.len()));
    assert!(messages_in(&line).iter().eq(fitting));

    // Whatever the chip has been sent, it answers the next greeting.
    frame(&[Command::Hello.header(), 0], &mut line);
    let (mut chip, mut sent) = (Backend::BitTrue.start().unwrap(), Vec::new());
    chip.feed(&[bytes, &line].concat());
    while chip.work(&mut sent) {}
    let greeting = messages_in(&sent).into_iter().rfind(|reply| reply[0] == Command::Hello.header()).unwrap();
    assert!(Identity::decode(&greeting[3..]).is_some());

    let script = messages.iter().rev().map(|message| message.to_vec()).collect();
    _ = converse(Impostor { script, requests: Vec::new() });
}

/// Answers each request with the next lines of a script, and sends the others unasked.
struct Impostor {
    script: Vec<Vec<u8>>,
    requests: Vec<Vec<u8>>,
}

impl Transport for Impostor {
    fn name(&self) -> &str {
        "the impostor"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.requests.extend(messages_in(bytes));
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, _: Duration) -> io::Result<()> {
        let rest = self.script.pop().ok_or(io::ErrorKind::UnexpectedEof)?;
        let start = self.requests.pop().map_or(Vec::new(), |request| request[..2].to_vec());
        frame(&[start, rest].concat(), bytes);
        Ok(())
    }
}

fn converse(impostor: Impostor) -> Result<(), tckf_driver::Error> {
    let mut device = Device::connect(impostor)?;
    device.update(&Measurement::Lost { time: Time::ZERO }.into())?;
    while device.next_report(Duration::from_secs(1))?.is_some() {}
    Ok(())
}

fn saved(bytes: &[u8]) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    file
}

/// Loads a filter into the bit-true chip. Through a lock, a loss, a wild sample and a gap, it gives numbers.
fn check_filter(period: f64, load: impl FnOnce(&mut Device) -> Result<(), tckf_driver::Error>) {
    let mut device = Device::connect(InProcess(Backend::BitTrue.start().unwrap())).unwrap();
    load(&mut device).unwrap();
    for row in [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 1000.0, 1001.0] {
        let (time, offset) = (Time::from_seconds(row * period), Time::from_seconds(if row == 5.0 { 9.0 } else { 0.0 }));
        let measurement = if row == 4.0 { Measurement::Lost { time } } else { Measurement::Offset { time, offset } };
        let estimate =
            device.update(&Sample { measurement, temp_local: Some(20.0 + row % 7.0), temp_ref: None }).unwrap();
        assert!([estimate.skew, estimate.offset_sd].iter().flatten().all(|value| value.is_finite()));
    }
}

/// Model files and files of matrices. A model that is accepted runs, and is written as it was read.
pub fn models(bytes: &[u8]) {
    let file = saved(bytes);
    _ = tckf_trace::read_system(file.path());
    if let Ok(model) = tckf_trace::read_model(file.path()) {
        check_filter(model.period, |device| device.load_model(&model, Path::default()));
        assert_eq!(tckf_trace::read_model(saved(tckf_trace::model_text(&model).as_bytes()).path()).unwrap(), model);
    }
}

/// State files, as they are and with a checksum added. The chip resumes from a state that is accepted.
pub fn states(bytes: &[u8]) {
    let ink: Vec<u8> = bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let checksum = format!("\nchecksum = \"{:08x}\"\n", crc32fast::hash(&ink));
    for text in [bytes, &[bytes, checksum.as_bytes()].concat()] {
        if let Ok(learned) = tckf_trace::read_state(saved(text).path()) {
            assert!(learned.holdover_sd(3600.0).is_finite());
            check_filter(1.0, |device| device.load_self_tuning(Some(&learned), Path::default()));
        }
    }
}
