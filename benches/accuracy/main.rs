//! The self-tuning filter on the bit-true engine, beside statime's Kalman servo and an oracle.

mod statime_peer;

use statime_peer::Setting;
use tckf_driver::Device;
use tckf_sim::{Backend, InProcess, Scenario, Score, Stamps, Step};

const SEEDS: u64 = 8;

fn tckf(steps: &[Step]) -> anyhow::Result<Score> {
    let mut device = Device::connect(InProcess(Backend::BitTrue.start()?))?;
    let estimates = device.update_all(steps.iter().map(|step| &step.sample))?;
    Ok(Score::of(steps, estimates.iter().map(|estimate| estimate.predicted)))
}

/// The middle one, so that no contender is judged by one unlucky seed.
fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

fn main() -> anyhow::Result<()> {
    let mut scenarios: Vec<(&str, Scenario)> =
        Scenario::CATALOGUE.iter().filter_map(|&(name, _)| Some((name, Scenario::named(name)?))).collect();
    let blind =
        scenarios.iter().find(|(name, _)| *name == "thermal").map(|(_, thermal)| ("no-sensor", thermal.clone()));
    scenarios.extend(blind);

    println!("RMS error of the prediction in ns: the median of {SEEDS} seeds. statime has its best setting on each.\n");
    println!("{:22}{:>12}{:>12}{:>12}{:>14}  winner", "scenario", "oracle", "tckf", "statime", "tckf / oracle");
    let mut figures = Vec::new();
    for (name, mut scenario) in scenarios {
        // statime needs both legs, and starts within its threshold for stepping.
        (scenario.stamps, scenario.offset) = (Stamps::TwoWay, tckf_model::Time::from_seconds(3e-4));
        let mut runs: Vec<Vec<Score>> = Vec::new();
        for seed in 1..=SEEDS {
            let mut steps: Vec<Step> = scenario.steps(seed).collect();
            steps.iter_mut().filter(|_| name == "no-sensor").for_each(|step| step.sample.temp_local = None);
            let peers = Setting::all()
                .map(|setting| Score::of(&steps, statime_peer::predictions(&steps, scenario.period, setting)));
            runs.push([Score::of_oracle(&steps), tckf(&steps)?].into_iter().chain(peers).collect());
        }

        type Measure = fn(&Score) -> Option<f64>;
        for (suffix, measure) in [("", (|score| Some(score.tracking)) as Measure), (" outage", |score| score.holdover)]
        {
            if measure(&runs[0][0]).is_none() {
                continue;
            }
            let errors = |contender: usize| runs.iter().filter_map(|run| measure(&run[contender])).collect::<Vec<_>>();
            let best_peer = |run: &Vec<Score>| run[2..].iter().filter_map(measure).fold(f64::INFINITY, f64::min);
            let [oracle, ours, theirs] =
                [errors(0), errors(1), runs.iter().map(best_peer).collect()].map(|errors| median(errors) * 1e9);
            let (row, winner) = (format!("{name}{suffix}"), if ours < theirs { "tckf" } else { "statime" });
            println!("{row:22}{oracle:12.2}{ours:12.2}{theirs:12.2}{:14.2}  {winner}", ours / oracle);
            let key = row.replace([' ', '-'], "_");
            figures.extend([format!("{key}_tckf_ns: {ours:.3}"), format!("{key}_statime_ns: {theirs:.3}")]);
        }
    }
    println!("\n{}", figures.join("\n"));
    Ok(())
}
