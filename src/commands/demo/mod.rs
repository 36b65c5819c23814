mod servo;

use std::io::{self, Write};
use std::path::PathBuf;
use std::thread;

use anyhow::{Context, Result, ensure};
use tckf_driver::{BitTrue, Device};
use tckf_model::{Estimate, Path, Sample, SelfTuning, Time};
use tckf_report::{Recording, Truth};
use tckf_sim::{Comparison, InProcess, Scenario, Step, Twin};

use crate::console::pipe::{UntilClosed, messages};
use crate::output::document::Document;
use crate::output::summary::{Lessons, Rms, Seconds};
use servo::PiServo;

/// Watch the filter learn a simulated crystal and ride out an outage, and check the circuit against its models
#[derive(clap::Args)]
pub struct Arguments {
    /// Picks the noise
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Where to write the page of plots [default: tckf-demo.html]
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

/// Four hours, with outages of five minutes after the first third.
const ROWS: usize = 14_400;
/// The servo takes this long to pull in, which would dwarf the rest of its chart.
const PULL_IN_ROWS: usize = 60;
/// The circuit is slow to simulate, so it takes over for this many rows, just before the last outage ends.
const CIRCUIT_ROWS: usize = 4;

/// The rms errors of what a tracker expected before each measurement.
#[derive(Default)]
struct Errors {
    tracking: Rms,
    after_outage: Rms,
}

impl Errors {
    /// The first third is for learning, and the minute after an outage for recovery.
    fn of(steps: &[Step], expected: impl Iterator<Item = Option<Time>>) -> [Seconds; 2] {
        let (mut errors, mut since_loss) = (Self::default(), usize::MAX);
        for (step, expected) in steps.iter().zip(expected).skip(steps.len() / 3) {
            since_loss = if is_lost(step) { 0 } else { since_loss.saturating_add(1) };
            match since_loss {
                1 => errors.after_outage.add(expected, Some(step.offset)),
                60.. => errors.tracking.add(expected, Some(step.offset)),
                _ => {}
            }
        }
        [errors.tracking, errors.after_outage].map(|error| error.value().unwrap_or(Seconds(f64::NAN)))
    }
}

fn measured(step: &Step) -> Option<Time> {
    step.sample.measurement.offset(&Path::default())
}

fn is_lost(step: &Step) -> bool {
    measured(step).is_none()
}

/// Gives the circuit the filter's state and these samples, through the driver and the UART.
fn check_circuit(filter: &BitTrue, samples: &[Sample]) -> Result<(Vec<Estimate>, Comparison)> {
    let (twin, comparison) = Twin::taking_over(filter);
    let estimates = Device::connect(InProcess(Box::new(twin)))?.update_all(samples)?;
    Ok((estimates, comparison()))
}

/// The page opens with the `result`.
fn write_report(
    arguments: &Arguments,
    steps: &[Step],
    estimates: &[Estimate],
    filter: &BitTrue,
    result: &str,
) -> Result<PathBuf> {
    let (path, mut recording) = (arguments.report.clone().unwrap_or("tckf-demo.html".into()), Recording::default());
    let mut servo = PiServo::default();
    for (row, (step, estimate)) in steps.iter().zip(estimates).enumerate() {
        let error = |expected: Option<Time>| Some((expected? - step.offset).seconds()).filter(|_| row >= PULL_IN_ROWS);
        recording.note_contest([estimate.predicted, servo.update(measured(step))].map(error));
        recording.add(&step.sample, estimate, Truth { offset: Some(step.offset), skew: Some(step.skew) });
    }
    let learned = filter.learned().context("the filter has not locked")?;
    let page =
        recording.page("the demo", &format!("{result}\n{}", Lessons(&learned)), [learned.local(), learned.reference()]);
    Document::prepare(&path)?.write(&page)?;
    Ok(path)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.report.as_deref().map(Document::prepare).transpose()?;
    let mut out = UntilClosed::new(io::stdout());
    writeln!(
        out,
        "A simulated crystal sits in an office for four hours, beside a temperature sensor. Once a second it"
    )?;
    writeln!(
        out,
        "exchanges PTP timestamps with a reference, except in outages of five minutes. tckf is told nothing.\n"
    )?;
    let mut scenario = Scenario::named("ptp-sensor").context("there is no such scenario")?;
    scenario.rows = ROWS;
    let steps: Vec<Step> = scenario.steps(arguments.seed).collect();
    let samples: Vec<Sample> = steps.iter().map(|step| step.sample).collect();
    let handover = steps.iter().rposition(is_lost).context("there is no outage")?;

    let mut filter = BitTrue::self_tuning(None, Path::default())?;
    let mut estimates = filter.update_all(&samples[..handover])?;
    let (state, handed) = (filter.clone(), samples[handover..][..CIRCUIT_ROWS].to_vec());
    let circuit = thread::spawn(move || check_circuit(&state, &handed));
    estimates.extend(filter.update_all(&samples[handover..])?);

    let (mut golden, mut servo) = (SelfTuning::new(Path::default()), PiServo::default());
    let [raw, _] = Errors::of(&steps, steps.iter().map(measured));
    let filtered = Errors::of(&steps, estimates.iter().map(|estimate| estimate.predicted));
    let ideal = Errors::of(&steps, samples.iter().map(|sample| golden.update(sample).predicted));
    let plain = Errors::of(&steps, steps.iter().map(|step| servo.update(measured(step))));
    filter.learned().map_or(Ok(()), |learned| writeln!(out, "{}", Lessons(&learned)))?;
    let mut result = format!("{:44}{:>12}{:>20}\n", "rms error of the clock", "tracking", "after an outage");
    result += &format!("{:44}{:>12}\n", "raw error of one exchange", raw.to_string());
    for (name, errors) in [
        ("a plain PI servo, with ptp4l's gains", &plain),
        ("filtered error, in the chip's arithmetic", &filtered),
        ("the same filter in floating point", &ideal),
    ] {
        let [tracking, after_outage] = errors.each_ref().map(Seconds::to_string);
        result += &format!("{name:44}{tracking:>12}{after_outage:>20}\n");
    }
    write!(out, "{result}")?;
    match write_report(arguments, &steps, &estimates, &filter, &result) {
        Ok(path) => writeln!(out, "\nOpen {} for the plots.", path.display())?,
        Err(error) if arguments.report.is_none() => writeln!(messages(), "\nwarning: there are no plots: {error:#}")?,
        Err(error) => return Err(error),
    }

    writeln!(
        out,
        "\nThe circuit, simulated clock by clock, takes over for {CIRCUIT_ROWS} rows as the last outage ends."
    )?;
    let (its_estimates, Comparison { different, words, .. }) =
        circuit.join().expect("the simulation does not panic")?;
    writeln!(out, "{different} of {words} words differed between the circuit and the bit-true model")?;
    ensure!(
        different == 0 && its_estimates == estimates[handover..][..CIRCUIT_ROWS],
        "the circuit does not match its model"
    );
    ensure!(((filtered[0].0 / ideal[0].0).powi(2) - 1.0).abs() < 0.01, "the chip is not within 1% of the golden model");
    Ok(())
}
