//! Every format, through the public reader.

mod breaks;
mod captures;
mod damage;
mod frequencies;
mod logs;
mod parts;
mod phases;
mod pulses;
mod ragged;
mod tables;
mod time_base;
mod traces;
mod warnings;

use std::io::Cursor;

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use tckf_model::stability::Statistic;
use tckf_model::{Path, Sample, Time};
use tckf_trace::{Column, Format, Options, Reader, Screened};

fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    options.is_whole = true;
    set(&mut options);
    options
}

/// The samples and the notes, or the error.
fn read(bytes: impl AsRef<[u8]>, options: &Options) -> Result<(Vec<Sample>, String), String> {
    let reader = Reader::open(Cursor::new(bytes.as_ref().to_vec()), "f", options).map_err(|error| error.to_string())?;
    let notes = reader.notes();
    let samples: Result<_, _> = reader.map(|row| row.map(|row| row.sample)).collect();
    Ok((samples.map_err(|error| error.to_string())?, notes.to_string()))
}

/// Each row's time and offset.
#[track_caller]
fn points(bytes: impl AsRef<[u8]>, options: &Options) -> Vec<(Time, Option<Time>)> {
    let measurements = read(bytes, options).unwrap().0.into_iter().map(|sample| sample.measurement);
    measurements.map(|measurement| (measurement.time(), measurement.offset(&Path::default()))).collect()
}

/// Points from pairs such as `1=0.5`. A lost one has no offset.
fn exactly(pairs: &str) -> Vec<(Time, Option<Time>)> {
    let pairs = pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.map(|(time, offset)| (time.parse().unwrap(), offset.parse().ok())).collect()
}

fn plain() -> Options {
    options(|_| ())
}

fn series(column: Column) -> Options {
    options(|options| options.format = Some(Format::Series(column)))
}

fn columns(namings: &str) -> Options {
    options(|options| options.columns = namings.split(',').map(|naming| naming.parse().unwrap()).collect())
}

fn lines(count: i32, line: impl FnMut(i32) -> String) -> String {
    (0..count).map(line).map(|line| line + "\n").collect()
}

#[track_caller]
fn assert_noted(bytes: impl AsRef<[u8]>, options: &Options, message: &str) {
    let notes = read(bytes, options).unwrap().1;
    assert!(notes.contains(message), "{notes}");
}

fn source(name: &str) -> Options {
    options(|options| options.source = Some(name.into()))
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, options: &Options, message: &str) {
    let error = read(bytes, options).unwrap_err();
    assert!(error.contains(message), "{error}");
}

/// The rms of [`noise`], in seconds.
const RMS: f64 = 2e-9;

/// White noise, as a function of the row.
fn noise(row: i32) -> f64 {
    RMS * 3_f64.sqrt() * ChaCha8Rng::seed_from_u64(row as u64).random_range(-1.0..1.0)
}

/// What `stability` makes of a text, and the notes.
fn screen(text: &str, options: &Options) -> Result<(Screened, String), String> {
    let mut options = options.clone();
    options.assumed_column = Some(Column::Phase);
    let reader = Reader::open(Cursor::new(text.to_owned()), "f", &options).map_err(|error| error.to_string())?;
    let notes = reader.notes();
    let screened = reader.screened(options.period, &Path::default()).map_err(|error| error.to_string())?;
    Ok((screened, notes.to_string()))
}

/// Checks that a text has this period, and the Allan deviations of [`noise`] as its phase.
#[track_caller]
fn assert_white(text: &str, options: &Options, period: f64) -> (Screened, String) {
    let (screened, notes) = screen(text, options).unwrap();
    assert_eq!(screened.period, period, "{notes}");
    for factor in [1, 16] {
        let point = screened.record.point(Statistic::Oadev, factor).unwrap();
        let ratio = point.value * point.tau / (RMS * 3_f64.sqrt());
        assert!((ratio - 1.0).abs() < 0.1, "{ratio} times the deviation over {factor} periods. {notes}");
    }
    (screened, notes)
}

fn with_period(mut options: Options, period: &str) -> Options {
    options.period = tckf_trace::parse_duration(period).ok();
    options
}
