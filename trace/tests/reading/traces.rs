use std::io::Cursor;

use tckf_model::{Measurement, Sample, Time};
use tckf_trace::{Exchange, Reader};

fn read_as(bytes: impl Into<Vec<u8>>, exchange: Exchange) -> Result<Vec<Sample>, String> {
    let rows = Reader::new(Cursor::new(bytes.into()), "run.csv", exchange).map_err(|error| error.to_string())?;
    rows.map(|row| row.map(|row| row.sample).map_err(|error| error.to_string())).collect()
}

fn read(bytes: impl Into<Vec<u8>>) -> Result<Vec<Sample>, String> {
    read_as(bytes, Exchange::Ptp)
}

fn at(seconds: f64) -> Time {
    Time::from_seconds(seconds)
}

#[test]
fn the_columns_decide_the_kind() {
    let first = |text: &str| read(text).unwrap()[0].measurement;
    assert_eq!(first("offset,note,time\n2,x,1"), Measurement::Offset { time: at(1.0), offset: at(2.0) });
    assert_eq!(first("t1,t2\n1,2"), Measurement::OneWay { t1: at(1.0), t2: at(2.0) });
    assert_eq!(
        first("t1,t2,t3,t4\n1,2,3,4"),
        Measurement::TwoWay { t1: at(1.0), t2: at(2.0), t3: at(3.0), t4: at(4.0) }
    );
    assert_eq!(read("t1,t2,t3,t4\n1,2,,\n5,6,7,8").unwrap()[0].measurement, Measurement::Lost { time: at(1.0) });
}

#[test]
fn ntp_names_are_swapped_and_a_lost_exchange_moves_to_the_reference_clock() {
    let samples = read_as("t1,t2,t3,t4\n110,11,12,113\n120,,,\n", Exchange::Ntp).unwrap();
    assert_eq!(samples[0].measurement.offset(&Default::default()), Some(at(100.0)));
    assert_eq!(samples[1].measurement, Measurement::Lost { time: at(20.0) });
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let clean = "time,offset,temp_local\n1.5,0.25,20.5\n2.5,,21\n";
    let utf_16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let saved: [&[u8]; 7] = [
        &utf_16,
        b"\xef\xbb\xbftime,offset,temp_local\r\n1.5,0.25,20.5\r\n2.5,,21",
        b"time,offset,temp_local\r1.5,0.25,20.5\r\r2.5,,21\r",
        b"Run 3, 20 \xb0C\n\nTime;Offset;TEMP_LOCAL\n1,5;0,25;20,5\n;;\n2,5;;21\n",
        b"# note\ntime\toffset\ttemp_local\n1.5\t0.25\t20.5\n# note\n2.5\t\t21\n",
        b"\"time\", \"offset\" ,temp_local,\n\"1.5\", 0.25 ,20.5,\n2.5,\"\",21,\n",
        b"time,note,offset,temp_local\n1.5,\"a,\nb\",0.25,20.5\n2.5,5\" disk,,21\n",
    ];
    for bytes in saved {
        assert_eq!(read(bytes), Ok(read(clean).unwrap()), "{}", String::from_utf8_lossy(bytes));
    }
}

#[test]
fn units_that_windows_saved_read_the_same() {
    let clean = read("time;offset (µs);temp_local [°F]\n1 000,5;0,25;68\n2 000,5;0,5 µs;70 °F\n").unwrap();
    let saved = b"time;offset (\xb5s);temp_local [\xb0F]\n1\xa0000,5;0,25;68\n2\xa0000,5;0,5 \xb5s;70 \xb0F\n";
    assert_eq!((clean[0].temp_local, read(saved)), (Some(20.0), Ok(clean)));
    // The sign may as well be a space that does not break, and a minus sign must not be lost.
    for row in [&b"1,0.5\xa0s"[..], b"1,\x96500"] {
        assert!(read([b"time,offset\n", row].concat()).unwrap_err().contains("not a number"));
    }
}

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    let long = format!("t1,t2\n{}", "1".repeat(70_000));
    for (text, message) in [
        ("t1,t2\r\n1,2\r\n\r\n3,12:00:03", "run.csv, line 4: t2 is \"12:00:03\", which is not a number of seconds"),
        ("t1,t2\n1,2,3", "run.csv, line 2: the row has 3 values, but the header has 2 columns"),
        ("t1,t2\n1", "run.csv, line 2: the row has 1 values"),
        ("t1,t2\n,2", "run.csv, line 2: t1 is missing"),
        ("t1,t2\n1.7e18,2", "run.csv, line 2: t1 is \"1.7e18\", which is beyond the limit"),
        ("t1,t2,temp_ref\n1,2,inf", "run.csv, line 2: temp_ref is \"inf\", which is not a number"),
        ("t1,t2\n1,\"2\n", "run.csv, line 2: a quote that was opened is never closed"),
        ("t1,t2,T2\n", "run.csv, line 1: the header has the column t2 twice"),
        ("t1,t2,t3\n", "run.csv, line 1: the header has only one of t3 and t4"),
        ("1,2\nt1,t2\n", "run.csv, line 1: expected a header"),
        ("", "run.csv: the file is empty"),
        (&long, "run.csv, line 2: the line is longer than the limit"),
    ] {
        let error = read(text).unwrap_err();
        assert!(error.starts_with(message), "{error}");
    }
}
