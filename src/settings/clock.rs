//! The settings of the clock itself.

use anyhow::{Result, ensure};
use serde_json::json;
use tckf_abi::gnss::LOOSEST_LIMIT;
use tckf_driver::{ClockSettings, DacChoice, Feed};
use tckf_model::{Law, Time};
use tckf_trace::parse_duration;

use super::source::SourceName;
use super::{OrNone, Setting, or_none, update};

/// A new PTP master may have quite another time, which would take days to slew in.
const PTP_STEP: f64 = 1e-3;

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Settings")]
#[group(id = "clock")]
pub struct Options {
    /// Where the time comes from. With gnss,ptp or ptp,gnss the second is the backup
    #[arg(long, value_delimiter = ',', action = clap::ArgAction::Set)]
    pub source: Vec<SourceName>,
    /// The period of the source [default: 1s]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    period: Option<Time>,
    /// The delay before the edge inputs, or from the PTP master to the RMII tap
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    delay: Option<Time>,
    /// By how much the path from the master or the reference is longer than the mean of both ways
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    asymmetry: Option<Time>,
    /// Stamp falling edges
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    falling: Option<bool>,
    /// Ignore pulses that are shorter than this, up to 10us [default: 200ns on input 0, none on input 1]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    glitch: Option<Time>,
    /// The period of the output [default: 1s]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    output_period: Option<Time>,
    /// The delay after the output pin
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    output_delay: Option<Time>,
    /// Keep the output low until lock
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    mute: Option<bool>,
    /// Correct by at most this for each sample: the single-step law. Or none
    #[arg(long, value_name = "D", value_parser = |text: &str| or_none(text, parse_duration))]
    bound: Option<OrNone<Time>>,
    /// Use the LQG law, with this weight on the control. 2 corrects half of the error. Or none
    #[arg(long, value_name = "WEIGHT", value_parser = |text: &str| or_none(text, str::parse::<f64>), conflicts_with = "bound")]
    lqg: Option<OrNone<f64>>,
    /// The fastest that a correction is slewed in, in ppm [default: 500]
    #[arg(long, value_name = "PPM")]
    slew: Option<f64>,
    /// Allow a step, even backwards, when the error after lock is beyond this [default: 1ms for ptp, else none]
    #[arg(long, value_name = "D", value_parser = |text: &str| or_none(text, parse_duration))]
    step_beyond: Option<OrNone<Time>>,
    /// In holdover, mark the time invalid once the bound on its error is past this [default: 250ms]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    holdover_limit: Option<Time>,
    /// Take a receiver's date at once, even if no message confirms its count of leap seconds
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    trust_leap_count: Option<bool>,
    /// The baud of the NMEA time output; 0 turns it off [default: 9600]
    #[arg(long, value_name = "BAUD")]
    nmea_baud: Option<u32>,
    /// The I2C address of the DAC that steers the oscillator, as in 0x4c, or none [default: search]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_dac)]
    dac: Option<DacChoice>,
    /// By how many ppm the frequency rises over the DAC's range, or falls if negative [default: none, to measure it]
    #[arg(long, value_name = "PPM", value_parser = |text: &str| or_none(text, str::parse::<f64>), allow_hyphen_values = true)]
    tuning_range: Option<OrNone<f64>>,
}

fn parse_dac(text: &str) -> Result<DacChoice, &'static str> {
    let address = text.to_lowercase().strip_prefix("0x").and_then(|digits| u8::from_str_radix(digits, 16).ok());
    match text {
        "search" => Ok(DacChoice::Search),
        "none" => Ok(DacChoice::None),
        _ => address.map(DacChoice::At).ok_or("give search, none, or an address such as 0x4c"),
    }
}

fn usual_step(clock: &ClockSettings) -> Option<Time> {
    clock.follows_ptp().then(|| Time::from_seconds(PTP_STEP))
}

impl Options {
    pub fn apply(&self, clock: &mut ClockSettings) -> Result<()> {
        ensure!(self.source.len() <= 2, "a board takes at most two sources");
        if let Some(first) = self.source.first() {
            let had_usual_step = clock.steering.step_beyond == usual_step(clock);
            (clock.source, clock.backup) = (first.source(), self.source.get(1).map(|name| name.source()));
            clock.feed = self.source.iter().find_map(|name| name.feed());
            let step = had_usual_step.then(|| usual_step(clock));
            update(&mut clock.steering.step_beyond, step);
        }
        ensure!(
            self.delay.is_none() || clock.feed != Some(Feed::Unnamed),
            "the board does not know what its stamps are of: give --source rmii or --source radio with the delay"
        );
        for edge in &mut clock.edges {
            update(&mut edge.falling, self.falling);
            update(&mut edge.filter, self.glitch);
            update(&mut edge.delay, self.delay);
        }
        if self.delay.is_some() || !self.source.is_empty() {
            clock.path.delay = if clock.feed == Some(Feed::Tap) { clock.edges[0].delay } else { Time::ZERO };
        }
        update(&mut clock.trusts_leap_count, self.trust_leap_count);
        update(&mut clock.path.asymmetry, self.asymmetry);
        update(&mut clock.period, self.period);
        update(&mut clock.output_period, self.output_period);
        update(&mut clock.output_delay, self.output_delay);
        update(&mut clock.mute_until_lock, self.mute);
        clock.steering.law = match (self.bound, self.lqg, clock.steering.law) {
            (Some(OrNone(Some(bound))), ..) => Law::Bounded(bound),
            (_, Some(OrNone(Some(weight))), _) => Law::Lqg(weight),
            (Some(OrNone(None)), _, Law::Bounded(_)) | (_, Some(OrNone(None)), Law::Lqg(_)) => Law::Direct,
            (.., law) => law,
        };
        update(&mut clock.steering.slew_limit, self.slew.map(|ppm| ppm / 1e6));
        update(&mut clock.steering.step_beyond, self.step_beyond.map(|it| it.0));
        update(&mut clock.holdover_limit, self.holdover_limit.map(Some));
        update(&mut clock.nmea_baud, self.nmea_baud.map(|baud| Some(baud).filter(|&baud| baud != 0)));
        update(&mut clock.dac, self.dac);
        if let Some(OrNone(ppm)) = self.tuning_range {
            clock.tuning_range = ppm.map(|ppm| ppm / 1e6);
            clock.measured_range = None;
        }
        Ok(())
    }
}

pub fn list(clock: &ClockSettings) -> Vec<Setting> {
    let sources: Vec<String> =
        [clock.source].into_iter().chain(clock.backup).map(|it| SourceName::text(it, clock.feed)).collect();
    let (bound, lqg) = match clock.steering.law {
        Law::Bounded(bound) => (Some(bound), None),
        Law::Lqg(weight) => (None, Some(weight)),
        _ => (None, None),
    };
    let dac = match clock.dac {
        DacChoice::At(address) => format!("{address:#x}"),
        DacChoice::None => "none".into(),
        _ => "search".into(),
    };
    let ppm = |share: f64| (share * 1e14).round() / 1e8;
    vec![
        Setting::new("source", json!(sources.join(","))),
        Setting::duration("period", clock.period),
        Setting::duration("delay", clock.edges[0].delay),
        Setting::duration("asymmetry", clock.path.asymmetry),
        Setting::new("falling", json!(clock.edges[0].falling)),
        Setting::duration("glitch", clock.edges[0].filter),
        Setting::duration("output-period", clock.output_period),
        Setting::duration("output-delay", clock.output_delay),
        Setting::new("mute", json!(clock.mute_until_lock)),
        Setting::duration("bound", bound),
        Setting::new("lqg", json!(lqg)),
        Setting::new("slew", json!(ppm(clock.steering.slew_limit))),
        Setting::duration("step-beyond", clock.steering.step_beyond),
        Setting::duration("holdover-limit", clock.holdover_limit.unwrap_or(Time::from_seconds(LOOSEST_LIMIT))),
        Setting::new("trust-leap-count", json!(clock.trusts_leap_count)),
        Setting::new("nmea-baud", json!(clock.nmea_baud.unwrap_or(0))),
        Setting::new("dac", json!(dac)),
        Setting::new("tuning-range", json!(clock.known_range().map(ppm))),
    ]
}
