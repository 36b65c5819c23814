//! What `status` says, for people and for programs.

use std::fmt::Display;

use anyhow::Result;
use serde_json::{Value, json};
use tckf_abi::Target;
use tckf_abi::gnss::LOOSEST_LIMIT;
use tckf_driver::registers::{BAD_TEMPERATURES, HOLDOVER_LIMIT};
use tckf_driver::{ClockState, ClockStatus, Device, FlashProgram, Identity, ReceiverStatus, Sensor, Utc};
use tckf_model::{Learned, Slope};
use tckf_report::{Date, Seconds};

use super::clock::{self, Output};
use super::summary::Lessons;
use super::{basis, board, network};
use crate::settings::source::SourceName;

pub struct Facts {
    pub text: String,
    /// An object.
    pub json: Value,
}

impl Facts {
    pub fn new() -> Self {
        Self { text: String::new(), json: json!({}) }
    }

    /// Adds one fact: its line of the text, and its keys of the JSON.
    pub fn add(&mut self, line: impl Display, keys: Value) {
        self.text += &format!("{line}\n");
        keys.as_object().into_iter().flatten().for_each(|(key, value)| self.json[key] = value.clone());
    }

    pub fn of_state(learned: &Learned) -> Self {
        let mut facts = Self::new();
        facts.add_learned(learned);
        facts
    }

    /// The facts, and what the board has learned.
    pub fn of_board(device: &mut Device) -> Result<(Self, Option<Learned>)> {
        let (mut facts, chip, version) = (Self::new(), device.identity()?, tckf_abi::protocol::VERSION);
        let program = match chip.flash {
            _ if chip.launched => "whole",
            FlashProgram::Missing | FlashProgram::Damaged if !chip.reprogrammed => "not loaded",
            _ => "half loaded",
        };
        facts.add(
            format!("protocol version {version}, program {program}"),
            json!({"protocol_version": version, "program_whole": chip.launched}),
        );
        let (engine, (flash, words)) = (format!("{:?}", chip.engine).to_lowercase(), flash_program(&chip));
        facts.add(format!("{engine} engine, {words}"), json!({"engine": engine, "flash_program": flash}));
        let (bad_frames, refusals, saturations) = (chip.bad_frames, chip.refusals, chip.saturations);
        facts.add(
            format!("errors: {bad_frames} bad frames, {refusals} refused requests, {saturations} saturations"),
            json!({"bad_frames": bad_frames, "refused_requests": refusals, "saturations": saturations}),
        );
        let ignored = device.read(BAD_TEMPERATURES)?.to_bits();
        facts.add(format!("ignored temperatures: {ignored}"), json!({"ignored_temperatures": ignored}));
        match device.clock_status()? {
            Some(clock) => facts.add_clock(device, &clock)?,
            None => {
                facts.add("source: off, so the board only serves its host", json!({"source": null, "state": "off"}))
            }
        }
        let learned = device.learned()?;
        match &learned {
            Some(learned) => facts.add_learned(learned),
            None => facts.add(
                "nothing learned: the board has not locked, or runs a fixed model or another version's program",
                json!({"learned": null}),
            ),
        }
        Ok((facts, learned))
    }

    fn add_clock(&mut self, device: &mut Device, clock: &ClockStatus) -> Result<()> {
        let (source, time) = (SourceName::text(clock.source, clock.feed), clock.time.rounded(3));
        self.add(format!("source: {source}, time of day: {time} s"), json!({"source": source, "time": time.seconds()}));

        let has_locked = !matches!(clock.state, ClockState::Acquiring | ClockState::FreeRunning);
        let estimate = if has_locked { device.last_estimate()? } else { None };
        let output = estimate.and_then(|estimate| Output::new(&estimate, clock::pending_correction(clock, &estimate)));
        self.add(
            clock::describe(time, clock.state, output),
            json!({
                "state": clock::state_name(clock.state),
                "time_of_day": Date::of(time).map(Date::rfc_3339),
                "output_error": output.and_then(|output| output.error),
                "output_uncertainty": output.map(|output| output.uncertainty),
                "skew": estimate.and_then(|estimate| estimate.skew),
            }),
        );
        if let Some((lines, keys)) = clock.basis.map(|it| basis::describe(&it, clock.feed)) {
            self.add(lines, keys);
        }
        let chosen = Some(device.read(HOLDOVER_LIMIT)?.to_num()).filter(|&limit: &f64| limit > 0.0);
        let limit = (device.identity()?.engine == Target::Extended).then(|| chosen.unwrap_or(LOOSEST_LIMIT));
        let [bound_words, limit_words] =
            [clock.error_bound, limit].map(|it| it.map_or("none".into(), |it| Seconds(it).to_string()));
        self.add(
            format!("error bound: {bound_words}, holdover limit: {limit_words}"),
            json!({"error_bound": clock.error_bound, "holdover_limit": limit}),
        );
        match &clock.receiver {
            Some(receiver) => self.add_receiver(receiver),
            None => self.add("GNSS receiver: no messages heard", json!({"receiver": null})),
        }
        self.add(
            format!("capture: {} overflows, {} spurious pulses", clock.overflows, clock.spurious),
            json!({"overflows": clock.overflows, "spurious_pulses": clock.spurious}),
        );
        let (words, sensor) = match clock.sensor {
            Sensor::Tmp117 => ("TMP117", "tmp117"),
            Sensor::Adt7420 => ("ADT7420", "adt7420"),
            Sensor::BusStuck => ("stuck, with the I2C bus held low", "bus_stuck"),
            Sensor::Frozen => ("stuck, with no change for five minutes", "frozen"),
            _ => ("absent", "absent"),
        };
        let reading = clock.celsius.map_or(String::new(), |celsius| format!(", {celsius:.2} °C"));
        self.add(format!("sensor: {words}{reading}"), json!({"sensor": sensor, "temperature": clock.celsius}));
        if let Some((lines, keys)) = device.network_status()?.map(|port| network::describe(&port, clock)) {
            self.add(lines, keys);
        }
        if let Some(status) = device.board_status()? {
            [board::oscillator(&status), board::record(&status)]
                .into_iter()
                .for_each(|(line, keys)| self.add(line, keys));
        }
        Ok(())
    }

    fn add_receiver(&mut self, receiver: &ReceiverStatus) {
        let &ReceiverStatus { baud, has_fix, rolled_over, coming_leap, messages, errors, corrected_pulses, .. } =
            receiver;
        let (utc, words) = match receiver.utc {
            Utc::Valid => ("valid", "valid"),
            Utc::ClockNotTrusted => {
                ("clock_not_trusted", "invalid, because the clock is not locked or is past its limit")
            }
            Utc::NoFix => ("no_fix", "invalid until the receiver reports a fix in RMC, GGA or NAV-TIMEUTC"),
            Utc::LeapSecondsUnknown => (
                "leap_seconds_unknown",
                "invalid until the receiver's count of leap seconds is confirmed, by a message or by 12.5 minutes of fix",
            ),
            Utc::LineTooSlow => {
                ("line_too_slow", "invalid, because messages run past the next pulse: raise the receiver's baud")
            }
            _ => (
                "awaiting_agreement",
                "invalid until the dates and times of several pulses agree: check the pulse's wire",
            ),
        };
        let line =
            baud.map_or("silent".into(), |baud| format!("{baud} baud, {}", if has_fix { "fix" } else { "no fix" }));
        let mut text = format!("GNSS receiver: {line}, {messages} messages, {errors} damaged, ");
        text += &format!("{corrected_pulses} pulses corrected by qErr");
        let antenna = receiver.antenna.map(|antenna| format!("{antenna:?}").to_lowercase());
        let alarm = receiver.alarm.map(|alarm| format!("{alarm:?}").to_lowercase());
        let satellites = receiver.satellites.map_or("unknown".into(), |count| count.to_string());
        text += &format!("\nsatellites in use: {satellites}, antenna: {}", antenna.as_deref().unwrap_or("unknown"));
        text.extend(alarm.as_ref().map(|alarm| format!("; it has reported {alarm}, so it counts as having no fix")));
        text += &format!("\nUTC: {words}");
        text.extend(rolled_over.then_some("; the receiver has missed a week rollover, which is made good"));
        text.extend((coming_leap != 0).then(|| format!("; a leap second of {coming_leap:+} is coming")));
        let keys = json!({
            "baud": baud,
            "fix": has_fix,
            "utc": utc,
            "rolled_over": rolled_over,
            "coming_leap": coming_leap,
            "messages": messages,
            "damaged_messages": errors,
            "corrected_pulses": corrected_pulses,
            "satellites": receiver.satellites,
            "antenna": antenna,
            "alarm": alarm,
        });
        self.add(text, json!({"receiver": keys}));
    }

    fn add_learned(&mut self, learned: &Learned) {
        let curve =
            |it: Slope| json!({"celsius": it.celsius, "linear": it.linear, "square": it.square, "cube": it.cube});
        let keys = json!({
            "noise_sd": learned.noise_sd,
            "wander": learned.wander,
            "skew": learned.skew,
            "local_curve": learned.local().map(curve),
            "reference_curve": learned.reference().map(curve),
            "holdover_sd_1_min": learned.holdover_sd(60.0),
            "holdover_sd_1_h": learned.holdover_sd(3600.0),
        });
        self.add(Lessons(learned).to_string().trim_end(), json!({"learned": keys}));
    }
}

/// What the chip found in its flash, as a key's value and in words.
fn flash_program(chip: &Identity) -> (&'static str, &'static str) {
    match chip.flash {
        FlashProgram::Sound if chip.reprogrammed => ("sound", "with a host's program in place of the flash's"),
        FlashProgram::Sound => ("sound", "with the program from its flash"),
        FlashProgram::Missing => ("missing", "and the program in its flash is missing: run `tckf flash`"),
        FlashProgram::Damaged => ("damaged", "and the program in its flash is damaged: run `tckf flash`"),
        _ => ("not_used", "with a program in its bitstream"),
    }
}
