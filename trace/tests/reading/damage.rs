//! No input makes a reader panic or hang.

use std::io::{self, Read, Write};

use flate2::write::GzEncoder;

use super::captures::{framed, ntp, pcap, pcapng, traffic};
use super::*;

const ROUNDS: usize = 400;
const SPLINTERS: [&[u8]; 14] = [
    b"\n",
    b" ",
    b",",
    b"\"",
    b":",
    b"-",
    b"e300",
    b"e10",
    b"99999999999999999999999999999999999",
    b"nan",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff",
    "−é".as_bytes(),
    b"[",
];

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut zipper = GzEncoder::new(Vec::new(), Default::default());
    zipper.write_all(bytes).unwrap();
    zipper.finish().unwrap()
}

fn sound_files() -> Vec<(Vec<u8>, Options)> {
    let packets = |peer, way| framed(&traffic(1, true, peer), way);
    let log = logs::behind("Dec 31 23:59:59 host ptp4l[7]: [@]");
    let binary =
        [pcap(1, 1, &packets(false, 0)), pcapng(1, &packets(true, 1)), ntp(), gzipped(log.as_bytes()), log.into()];
    let texts = logs::OTHERS.iter().chain(&tables::SPELLINGS).map(|(text, _)| text.repeat(2).into_bytes());
    let series = [Column::Phase, Column::Frequency, Column::Pulses]
        .map(|column| ("1.0\n2.0\n3.1\n4,0\n5.0\n".into(), options(|it| it.format = Some(Format::Series(column)))));
    let counts = ("t1,t2,t3,t4\n250,0xfe,2,2\n138,143,147,146\n".into(), tables::counter("1e15", 64));
    binary.into_iter().chain(texts).map(|bytes| (bytes, plain())).chain(series).chain([counts]).collect()
}

#[test]
fn a_damaged_file_gives_rows_within_the_limits_or_an_error_that_names_it() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for (sound, options) in sound_files() {
        for _ in 0..ROUNDS {
            let mut bytes = sound.clone();
            for _ in 0..random.random_range(1..5) {
                let (at, splinter) = (random.random_range(0..=bytes.len()), SPLINTERS.choose(&mut random).unwrap());
                let end = bytes.len().min(at + splinter.len());
                match random.random_range(0..4) {
                    0 => drop(bytes.splice(at..at, splinter.to_vec())),
                    1 => drop(bytes.splice(at..end, splinter.to_vec())),
                    2 => drop(bytes.drain(at..end)),
                    _ => random.fill(&mut bytes[at..end]),
                }
            }
            match read(&bytes, &options) {
                Ok((samples, _)) => assert!(samples.iter().all(|it| it.measurement.time().abs() <= Time::LIMIT)),
                Err(error) => assert!(error.starts_with("f: ") || error.starts_with("f, line "), "{error}"),
            }
        }
    }
}

#[test]
fn gzip_members_are_joined_and_a_cut_one_is_an_error() {
    let members = [gzipped(b"time,offset\n1,"), gzipped(b"2\n3,4\n")].concat();
    assert_eq!(points(&members, &plain()), exactly("1=2 3=4"));
    assert_refused(&members[..members.len() - 9], &plain(), "gzip data is damaged or cut short");
    assert_eq!(points(gzipped(&ntp()), &plain()), points(ntp(), &plain()));
}

#[test]
fn an_endless_input_with_no_format_is_refused() {
    for byte in *b"\0x\n" {
        let error = Reader::open(b"a title\n".chain(io::repeat(byte)), "f", &plain()).err().unwrap();
        assert!(error.cause.contains("limit"), "{error}");
    }
}
