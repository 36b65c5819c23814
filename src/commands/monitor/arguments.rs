use std::path::PathBuf;

use clap::ValueEnum;
use tckf_driver::{ClockSettings, DacChoice, Source};
use tckf_model::{Law, Time};
use tckf_trace::parse_duration;

use crate::input::board_port;
use crate::output::metrics;

/// A new PTP master may have quite another time, which would take days to slew in.
const PTP_STEP: f64 = 1e-3;

/// Follow a board's clock: its time of day, state, output error and temperature, until interrupted
///
/// A terminal is shown a table. A pipe or --output gets CSV, with the columns of `track` first. `tckf status` works
/// meanwhile. With no --source the board is not disturbed. With one it starts anew with the settings given.
#[derive(clap::Args)]
pub struct Arguments {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    pub port: String,
    #[command(flatten)]
    pub board_port: board_port::Options,
    /// Stop after this many rows
    #[arg(long, value_name = "N")]
    pub count: Option<u64>,
    /// Write the rows here as CSV; - is standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// At the end, write a page of plots, which needs no other file
    #[arg(long, value_name = "FILE.html", conflicts_with = "stamps")]
    pub report: Option<PathBuf>,
    /// Print the stamps of the edge inputs and the tap instead of estimates
    #[arg(long, conflicts_with = "metrics")]
    pub stamps: bool,
    /// Tell the board that the first pulse it has locked to is this second
    #[arg(long, value_name = "SECONDS", conflicts_with = "stamps")]
    pub second: Option<Time>,
    #[command(flatten)]
    pub metrics: metrics::Options,
    /// Start the board anew on this source. With gnss,ptp or ptp,gnss the second is the backup
    #[arg(long, value_delimiter = ',', action = clap::ArgAction::Set, help_heading = "Settings")]
    pub source: Vec<SourceName>,
    #[command(flatten)]
    pub settings: Settings,
    #[command(flatten)]
    pub network: super::network::Options,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
#[group(requires = "source", multiple = true)]
pub struct Settings {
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
    #[arg(long)]
    falling: bool,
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
    #[arg(long)]
    mute: bool,
    /// Correct by at most this for each sample: the single-step law
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    bound: Option<Time>,
    /// Use the LQG law, with this weight on the control. 2 corrects half of the error
    #[arg(long, value_name = "WEIGHT", conflicts_with = "bound")]
    lqg: Option<f64>,
    /// The fastest that a correction is slewed in, in ppm [default: 500]
    #[arg(long, value_name = "PPM")]
    slew: Option<f64>,
    /// Allow a step, even backwards, when the error after lock is beyond this [default: 1ms for ptp, else never]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    step_beyond: Option<Time>,
    /// In holdover, mark the time invalid once the bound on its error is past this [default: 250ms]
    #[arg(long, value_name = "D", value_parser = parse_duration)]
    holdover_limit: Option<Time>,
    /// Take a receiver's date at once, even if no message confirms its count of leap seconds
    #[arg(long)]
    trust_leap_count: bool,
    /// The baud of the NMEA time output; 0 turns it off [default: 9600]
    #[arg(long, value_name = "BAUD")]
    nmea_baud: Option<u32>,
    /// The I2C address of the DAC that steers the oscillator, as in 0x4c, or none [default: search]
    #[arg(long, value_name = "ADDRESS", value_parser = parse_dac)]
    dac: Option<DacChoice>,
    /// By how many ppm the frequency rises over the DAC's range, or falls if negative [default: measure it]
    #[arg(long, value_name = "PPM", allow_hyphen_values = true)]
    tuning_range: Option<f64>,
    /// Save these settings in the board's flash, in place of all that it has saved
    #[arg(long)]
    pub save: bool,
    /// Start from what was learned before
    #[arg(long, value_name = "FILE")]
    pub load_state: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SourceName {
    /// What the strap pins say
    Straps,
    /// The pulses on edge input 0, with the messages of a GNSS receiver if there are any
    #[value(alias = "gnss")]
    Pulse,
    /// Follow another board over the wire link
    Wire,
    /// Be the reference on the wire link
    Reference,
    /// The best PTP master on the Ethernet port
    Ptp,
    /// PTP Syncs on the RMII tap, which this command pairs
    Rmii,
    /// Only stamp, and leave the pairing to the host
    Radio,
}

fn parse_dac(text: &str) -> Result<DacChoice, &'static str> {
    let address = text.to_lowercase().strip_prefix("0x").and_then(|digits| u8::from_str_radix(digits, 16).ok());
    match text {
        "search" => Ok(DacChoice::Search),
        "none" => Ok(DacChoice::None),
        _ => address.map(DacChoice::At).ok_or("give search, none, or an address such as 0x4c"),
    }
}

impl SourceName {
    fn source(self) -> Source {
        match self {
            Self::Straps => Source::Straps,
            Self::Pulse => Source::Pulse,
            Self::Wire => Source::Follower,
            Self::Reference => Source::Reference,
            Self::Ptp => Source::Ptp,
            Self::Rmii | Self::Radio => Source::Paired,
        }
    }
}

impl Settings {
    pub fn for_sources(&self, name: SourceName, backup: Option<SourceName>) -> ClockSettings {
        let mut clock = ClockSettings::default();
        (clock.source, clock.backup) = (name.source(), backup.map(SourceName::source));
        clock.trusts_leap_count = self.trust_leap_count;
        let delay = self.delay.unwrap_or_default();
        for edge in &mut clock.edges {
            (edge.falling, edge.filter, edge.delay) = (self.falling, self.glitch.unwrap_or(edge.filter), delay);
        }
        clock.path.delay = if name == SourceName::Rmii { delay } else { Time::ZERO };
        clock.path.asymmetry = self.asymmetry.unwrap_or_default();
        clock.period = self.period.unwrap_or(clock.period);
        clock.output_period = self.output_period.unwrap_or(clock.output_period);
        (clock.output_delay, clock.mute_until_lock) = (self.output_delay.unwrap_or_default(), self.mute);
        clock.steering.law = self.bound.map(Law::Bounded).or(self.lqg.map(Law::Lqg)).unwrap_or_default();
        clock.steering.slew_limit = self.slew.map_or(clock.steering.slew_limit, |ppm| ppm * 1e-6);
        clock.steering.step_beyond = self
            .step_beyond
            .or([Some(name), backup].contains(&Some(SourceName::Ptp)).then(|| Time::from_seconds(PTP_STEP)));
        clock.holdover_limit = self.holdover_limit;
        clock.nmea_baud = self.nmea_baud.or(clock.nmea_baud).filter(|&baud| baud != 0);
        (clock.dac, clock.tuning_range) = (self.dac.unwrap_or_default(), self.tuning_range.map(|ppm| ppm * 1e-6));
        clock
    }
}
