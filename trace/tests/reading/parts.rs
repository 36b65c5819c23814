//! One part of a file: a span of time, a column, a node, a satellite, or the log within JSON.

use tckf_trace::BreakCause;

use super::*;

fn between(from: &str, to: &str) -> Options {
    options(|it| (it.from, it.to) = (from.parse().ok(), to.parse().ok()))
}

#[test]
fn from_and_to_take_seconds_dates_julian_days_and_durations() {
    // It starts on 1 January 2026, which is MJD 61041.
    let text = "time,offset\n".to_owned() + &lines(9, |n| format!("{},{n}", 1_767_225_600 + 43_200 * n)) + "oops,\n";
    for (from, to) in [
        ("1767312000", "1767355200"),
        ("2026-01-02", "2026-01-02T13:00:00+01:00"),
        ("61042", "61042.5"),
        ("+1d", "+36h"),
    ] {
        assert_eq!(points(&text, &between(from, to)), exactly("1767312000=2 1767355200=3"), "{from}");
    }
    assert_noted(&text, &between("600", "+1d"), "warning: --from is before the first row");
    assert_refused("time,offset\n5,0\n6,0\n", &between("7", ""), "The times run from 5 to 6");
}

#[test]
fn a_stale_stamp_does_not_end_the_part_and_a_duration_goes_on_across_a_restart() {
    let text = "time,offset\n900,9\n1,1\n2,2\n99,9\n3,3\n1,4\n2,5\n";
    assert_eq!(points(text, &between("2", "3")), exactly("2=2 3=3 2=5"));
    assert_eq!(points("time,offset\n1,1\n2,2\n3,3\n1,4\n2,5\n", &between("+3", "")), exactly("2=5"));
}

#[test]
fn one_column_of_a_table_may_hold_pulses_phases_or_frequencies() {
    let picked = |column: Column, naming: &str| {
        with_period(
            options(|it| (it.format, it.columns) = (Some(Format::Series(column)), vec![naming.parse().unwrap()])),
            "1",
        )
    };
    for (text, naming) in [
        ("Run 3\nhost,counter\n2026-01-01 00:00:00.01,5.000001\nhost,counter\n2026-01-01 00:00:01.02,6.000002\n", "2"),
        ("time;stamp_ms\n0,01;5000,001\n1,02;6000,002\n", "stamp"),
        ("# n stamp\n1 5.000001\n2 6.000002\n", "stamp"),
        ("5.000001,ok\n6.000002,ok\n", "1"),
        ("sec nsec\n5 1000\n6 2000\n", "sec+nsec"),
        ("7,5,1\n8,6,2\n", "2+3:us"),
        ("1,1970-01-01T00:00:05.000001Z\n2,1970-01-01T00:00:06.000002Z\n", "2"),
    ] {
        assert_eq!(points(text, &picked(Column::Pulses, naming)), exactly("5=1e-6 6=2e-6"), "{text}");
    }
    assert_eq!(points("dac,error_ns\n7,2\n7,\n7,4\n", &picked(Column::Phase, "error")), exactly("0=2e-9 1= 2=4e-9"));
    assert_eq!(points("7 0.25\n7 0.5\n", &picked(Column::Frequency, "2")), exactly("0=0 1=0.25 2=0.75"));
}

#[test]
fn a_stamp_may_be_split_into_seconds_and_their_fraction() {
    for (text, namings) in [
        ("time_s time_ns offset\n7 5000 0\n", ""),
        ("offset,tv_usec,tv_sec\n0,5,7\n", ""),
        ("t1_sec,t1_nsec,t2_sec,t2_nsec\n7,5000,7,5000\n", ""),
        ("a,b,offset\n7,5,0\n", "time=a+b:us"),
        ("7 5000 0\n", "time=1+2:ns,offset=3"),
    ] {
        let options = if namings.is_empty() { plain() } else { columns(namings) };
        assert_eq!(points(text, &options), exactly("7.000005=0"), "{text}");
    }
    assert_refused("time_s,time_ms,offset\n7,7000,0\n", &plain(), "not whole seconds and a fraction of one");
}

#[test]
fn a_table_that_names_its_nodes_is_several_clocks() {
    let text = |title: &str| format!("time,{title},offset\n1,4,0.1\n1,14,0.2\n2,14,0.3\n2,4,0.4\n3,7,oops\n");
    for title in ["node", "Node ID", "device_id", "hostname", "sensor_id"] {
        assert_refused(text(title), &plain(), "pick one with --source: \"14\", \"4\", \"7\"");
        assert_eq!(points(text(title), &source("4")), exactly("1=0.1 2=0.4"));
    }
    assert_noted(text("node"), &source("14"), "other clocks, for --source: \"4\", \"7\"");
    assert_refused(text("node"), &source("5"), "There are: \"14\", \"4\", \"7\"");
    assert_refused(text("id"), &source("4"), "--column source=NAME");
    assert_eq!(points("time,host,offset\n1,a,0\n2,a,0\n", &plain()), exactly("1=0 2=0"));
    let late = "time,node,offset\n".to_owned() + &lines(900, |n| format!("{n},{},0", n / 300));
    assert_refused(late, &plain(), "\"0\", \"1\", \"2\"");
    let many = "time,node,offset\n".to_owned() + &lines(10_001, |n| format!("{n},n{n},0"));
    assert_refused(many, &source("n0"), "more clocks in it than the limit of 10000");
}

#[test]
fn each_node_has_its_own_counter() {
    let mut options = tables::counter("1kHz", 8);
    options.source = Some("b".into());
    assert_eq!(
        points("node,t1,t2\na,200,201\nb,100,102\na,40,41\nb,150,152\n", &options),
        exactly("0.1=0.002 0.15=0.002")
    );
}

const RINEX: &str = "\
3.04                 C                    M                      RINEX VERSION / TYPE
AS G07       2026 01 01 00 00  0.000000  1    9.000000000000E-01 COMMENT
                                                                 END OF HEADER
AR LAB100XXX 2026  1  1  0  0  0.000000  4   -0.250000000000E-06   0.100000000000E-10
    0.100000000000E-12   0.100000000000E-13
AS G07       2026 01 01 00 00  0.000000  2    1.500000000000D-04   1.000000000000D-11
AS G07       2026 01 01 00 00 30.000000  1    1.500010000000E-04
AS G07       2026 01 01 00 01  0.000000  1    1.5000
";

#[test]
fn a_rinex_clock_file_is_read_by_satellite_or_station() {
    assert_refused(RINEX, &plain(), "\"G07 satellite\", \"LAB100XXX station\"");
    assert_eq!(points(RINEX, &source("g07")), exactly("1767225600=1.5e-4 1767225630=1.50001e-4"));
    assert_eq!(points(RINEX, &source("LAB100XXX")), exactly("1767225600=-2.5e-7"));
    assert_noted(RINEX, &source("G07"), "1 malformed (first: line 8)");
    let observations = format!("{:60}RINEX VERSION / TYPE\n", "     3.04           OBSERVATION DATA    M");
    assert_refused(observations, &plain(), "Give a RINEX clock file");
}

#[test]
fn a_discontinuity_in_a_rinex_file_is_a_break() {
    let record =
        |kind: &str, n: i32, bias: f64| format!("{kind} LAB1 2026 01 01 {} {} 0.000000 1 {bias:.12E}", n / 60, n % 60);
    let row = |n: i32| {
        let declared = if n == 500 { record("DR", n, 1e-7) + "\n" } else { String::new() };
        declared + &record("AR", n, noise(n) + if n < 500 { 0.0 } else { 1e-7 })
    };
    let breaks = assert_white(&lines(1400, row).replace("E-", "E-0"), &plain(), 60.0).0.breaks;
    assert_eq!(breaks.iter().map(|it| it.cause).collect::<Vec<_>>(), [BreakCause::Discontinuity]);
}

#[test]
fn a_log_is_taken_out_of_json_lines() {
    let line = "master offset 5 s2 freq +0 path delay 9";
    for (text, rows) in [
        (format!(r#"{{"log":"ptp4l[7.000]: {line}\n","stream":"stdout","time":"2026-01-01T00:00:00Z"}}"#), "7=5e-9"),
        (format!(r#"{{"@timestamp":"2026-01-01T00:00:00.5Z","message":"{line}"}}"#), "1767225600.5=5e-9"),
        (format!(r#"{{"__REALTIME_TIMESTAMP":"1767225600000001","MESSAGE":"{line}"}}"#), "1767225600.000001=5e-9"),
        (r#"{"log":"1.000002 chA\r\n","time":"2026-01-01T00:00:00Z"}"#.into(), "1=2e-6"),
    ] {
        assert_eq!(points(&text, &plain()), exactly(rows), "{text}");
    }
    let of_host = |host: &str| {
        format!(
            r#"{{"__REALTIME_TIMESTAMP":"1767225600000000","_HOSTNAME":"{host}","SYSLOG_IDENTIFIER":"ptp4l","_PID":"9","MESSAGE":"[7.0] {line}"}}"#
        )
    };
    assert_refused(of_host("one") + "\n" + &of_host("two"), &plain(), "\"ptp4l one\", \"ptp4l two\"");
    assert_refused("{\"time\":1,\"offset\":0}\n", &plain(), "this is JSON");
    assert_refused(format!("{{\"log\":{}\n", "[".repeat(60_000)), &plain(), "this is JSON");
}
