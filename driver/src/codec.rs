//! Samples into the chip's formats, and estimates out of them.

use tckf_abi::Machine;
use tckf_abi::formats::{Celsius, Integer, NO_TEMPERATURE, Remainder, Seconds};
use tckf_abi::protocol::{ESTIMATE, Field, Fields, SAMPLE, bytes_of, outcome};
use tckf_abi::registers::{self as r, Register, kind, verdict};
use tckf_model::{Estimate, Measurement, Sample, Status, Time};

use crate::Error;
use crate::link::Reply;

const ATTOSECONDS: i128 = 1_000_000_000_000_000_000;

const STAMPS: [(Register<Seconds>, Register<Remainder>); 4] = [
    (r::T1_SECONDS, r::T1_REMAINDER),
    (r::T2_SECONDS, r::T2_REMAINDER),
    (r::T3_SECONDS, r::T3_REMAINDER),
    (r::T4_SECONDS, r::T4_REMAINDER),
];

/// The nearest remainder, or `None` beyond its 9 hours.
pub(crate) fn to_remainder(time: Time) -> Option<Remainder> {
    let scaled = time.attoseconds().checked_mul(1 << Remainder::FRAC_NBITS)?;
    (scaled + ATTOSECONDS / 2).div_euclid(ATTOSECONDS).try_into().ok().map(Remainder::from_bits)
}

pub(crate) fn to_time(seconds: Seconds, remainder: Remainder) -> Time {
    let rest = (i128::from(remainder.to_bits()) * ATTOSECONDS) >> Remainder::FRAC_NBITS;
    Time::from_attoseconds(seconds.to_num::<i128>() * ATTOSECONDS + rest)
}

/// Whole seconds, and a remainder from 0 up to 1.
pub(crate) fn split(stamp: Time) -> Result<(Seconds, Remainder), Error> {
    if stamp.abs() > Time::LIMIT {
        return Err(Error::Range { what: "a timestamp", limit: "1e11 seconds" });
    }
    let seconds = stamp.attoseconds().div_euclid(ATTOSECONDS);
    let rest = to_remainder(Time::from_attoseconds(stamp.attoseconds() - seconds * ATTOSECONDS));
    Ok((Seconds::from_num(seconds), rest.unwrap_or_default().min(Remainder::ONE - Remainder::DELTA)))
}

/// A reading beyond the format is still impossible after it has been clamped, and so is NaN.
fn to_celsius(reading: Option<f64>) -> Celsius {
    const HALF_STEP: Celsius = Celsius::from_bits(1 << 39);
    let limit = |degrees: f64| if degrees.is_nan() { 511.0 } else { degrees.clamp(-511.0, 511.0) };
    reading.map_or(NO_TEMPERATURE, |degrees| Celsius::from_num(limit(degrees)) + HALF_STEP)
}

/// The registers of a sample, and those of their bytes that are sent.
pub(crate) fn fields(sample: &Sample) -> Result<(Fields, &'static [Field]), Error> {
    let (kind, stamps): (u8, &[Time]) = match sample.measurement {
        Measurement::Lost { time } => (kind::LOST, &[time]),
        Measurement::Offset { time, offset } => (kind::OFFSET, &[time, offset]),
        Measurement::OneWay { t1, t2 } => (kind::ONE_WAY, &[t1, t2]),
        Measurement::TwoWay { t1, t2, t3, t4 } => (kind::TWO_WAY, &[t1, t2, t3, t4]),
    };
    let mut fields = Fields::default();
    fields.set(r::KIND, Integer::from(kind));
    fields.set(r::TEMP_LOCAL, to_celsius(sample.temp_local));
    fields.set(r::TEMP_REF, to_celsius(sample.temp_ref));
    for (&stamp, (whole, rest)) in stamps.iter().zip(STAMPS) {
        let (seconds, remainder) = split(stamp)?;
        fields.set(whole, seconds);
        fields.set(rest, remainder);
    }
    let last = STAMPS[stamps.len() - 1].1.address;
    Ok((fields, &SAMPLE[..=usize::from(last - SAMPLE[0].address)]))
}

pub(crate) fn encode(sample: &Sample) -> Result<Vec<u8>, Error> {
    fields(sample).map(|(fields, layout)| fields.pack(layout))
}

/// Does with a payload from [`encode`] what the chip's link does.
pub(crate) fn store_sample(machine: &mut Machine, payload: &[u8]) {
    let layouts = (0..=SAMPLE.len()).map(|count| &SAMPLE[..count]);
    let layout = layouts.take_while(|layout| bytes_of(layout) <= payload.len()).last().unwrap_or_default();
    Fields::unpack(layout, payload).unwrap_or_default().send_to(machine, layout);
}

/// Refuses the outcome of a run that gave no estimate.
pub(crate) fn check(outcome: u8) -> Result<(), Error> {
    if outcome & outcome::NO_PROGRAM != 0 {
        return Err(Error::Protocol("holds a half-loaded program"));
    }
    if outcome & outcome::OVERRAN != 0 {
        return Err(Error::Protocol("had to stop a program that did not end"));
    }
    Ok(())
}

/// Fills in `known`, which holds the sample's time and measured offset.
pub(crate) fn decode(reply: &Reply, known: Estimate) -> Result<Estimate, Error> {
    check(reply.outcome)?;
    let fields = Fields::unpack(ESTIMATE, &reply.body).ok_or(Error::Protocol("sent an estimate that is too short"))?;
    estimate(&fields, reply.outcome, known)
}

pub(crate) fn estimate(fields: &Fields, outcome: u8, mut estimate: Estimate) -> Result<Estimate, Error> {
    let code = fields.get(r::VERDICT).to_bits() as u8;
    estimate.status = match code & verdict::STATUS_MASK {
        verdict::ACQUIRING => Status::Acquiring,
        verdict::LOCKED => Status::Locked,
        verdict::REJECTED => Status::Rejected,
        verdict::STEPPED => Status::Stepped,
        verdict::HOLDOVER => Status::Holdover,
        _ => return Err(Error::Protocol("sent an unknown status")),
    };
    estimate.saturated = outcome & outcome::SATURATED != 0;
    estimate.bad_temperature = code & verdict::BAD_TEMPERATURE != 0;
    if code & verdict::NO_PREDICTION == 0 {
        estimate.predicted = Some(to_time(fields.get(r::PREDICTED_SECONDS), fields.get(r::PREDICTED_REMAINDER)));
    }
    if code & verdict::NO_ESTIMATE == 0 {
        estimate.offset = Some(to_time(fields.get(r::OFFSET_SECONDS), fields.get(r::OFFSET_REMAINDER)));
        estimate.skew = Some(fields.get(r::SKEW).to_num());
        let (variance, unit): (f64, f64) = (fields.get(r::VARIANCE).to_num(), fields.get(r::VARIANCE_UNIT).to_num());
        estimate.offset_sd = Some(variance.max(0.0).sqrt() * unit);
    }
    Ok(estimate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_keeps_its_picoseconds_on_both_sides_of_zero() {
        for text in ["3999999999.999999999999", "-4000000000.000000000001", "-0.5", "0.999999999999999999"] {
            let stamp: Time = text.parse().unwrap();
            let (seconds, remainder) = split(stamp).unwrap();
            assert!((Remainder::ZERO..Remainder::ONE).contains(&remainder));
            assert_eq!(to_time(seconds, remainder).rounded(14), stamp.rounded(14));
        }
    }

    #[test]
    fn a_temperature_arrives_as_the_nearest_step() {
        let step = 2_f64.powi(-14);
        for (steps, nearest) in [(0.4, 0.0), (0.6, 1.0), (-0.4, 0.0), (-0.6, -1.0)] {
            let sample = Sample { temp_local: Some(steps * step), ..Measurement::Lost { time: Time::ZERO }.into() };
            let fields = Fields::unpack(&SAMPLE[..2], &encode(&sample).unwrap()).unwrap();
            assert_eq!(fields.get(r::TEMP_LOCAL), nearest * step);
        }
    }

    #[test]
    fn a_stamp_past_the_limit_is_refused() {
        assert!(matches!(split(Time::from_seconds(-2e11)), Err(Error::Range { .. })));
    }
}
