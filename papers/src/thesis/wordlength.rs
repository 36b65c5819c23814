//! Chapter 8: the filter in fixed point.

use tckf_model::wordlength::{Study, Variable};
use tckf_model::{Modelled, Path};
use tckf_report::{Axis, Chart};

use super::clocks::{Bench, mote, samples};
use crate::finding::within;
use crate::{Failure, Finding, Outcome};

const RUNS: usize = 50;
const PERIODS: usize = 100;
/// The length of the thesis's recording, in which the offset reaches 152 s.
const RECORDING: usize = 4200;

fn study(bench: &mut Bench, periods: usize) -> Result<Study, Failure> {
    Ok(Study::of(&mote(), &samples(&bench.record(&mote(), periods)), Path::default())?)
}

pub(super) fn ranges(seed: u64) -> Result<Outcome, Failure> {
    let ranges = study(&mut Bench::new(seed), RECORDING)?.ranges;
    let [offset, first, second] = [Variable::State(0), Variable::Gain(0), Variable::Gain(1)].map(|it| ranges[&it]);
    let mut filter = Modelled::new(&mote(), Path::default())?;
    samples(&Bench::new(seed).record(&mote(), 2)).iter().for_each(|sample| _ = filter.update(sample));
    let opening = filter.gains();
    let finding = |claim: &str, theirs: &str, ours, rule: &str, holds| Finding {
        place: "Table 5",
        claim: claim.into(),
        theirs: theirs.into(),
        ours,
        rule: rule.into(),
        holds,
        data: format!("{RECORDING} periods drawn from the published AR(5) model"),
    };
    let findings = vec![
        finding(
            "The filter starts with the table's greatest gains, of the offset and the skew",
            "0.684 and 0.0004",
            format!("{:.4} and {:.3e}", opening[0], opening[1]),
            "both round to the paper's",
            ((opening[0] * 1e3).round(), (opening[1] * 1e4).round()) == (684.0, 4.0),
        ),
        finding(
            "No later gain is greater",
            "0.684 and 0.0004",
            format!("{:.4} and {:.3e}", first.max, second.max),
            "both are within 15% of the paper's, which has one digit",
            within(first.max, 0.684, 0.15) && within(second.max, 4e-4, 0.15),
        ),
        finding(
            "The least gains",
            "0.4392 and 1.47e-4",
            format!("{:.4} and {:.3e}", first.min, second.min),
            "both are within 5% of the paper's",
            within(first.min, 0.4392, 0.05) && within(second.min, 1.47e-4, 0.05),
        ),
        finding(
            "floor(log2 max) integer bits hold the offset",
            "7 bits for 152.3 s, which needs 8",
            format!(
                "{} bits for {:.1} s, which needs {}",
                offset.max.log2().floor(),
                offset.max,
                offset.integer_bits()
            ),
            "it needs no more than floor(log2 max)",
            f64::from(offset.integer_bits()) <= offset.max.log2().floor(),
        ),
    ];
    Ok(Outcome { findings, charts: vec![] })
}

pub(super) fn curve(seed: u64) -> Result<Outcome, Failure> {
    let mut bench = Bench::new(seed);
    let studies: Vec<Study> = (0..RUNS).map(|_| study(&mut bench, PERIODS)).collect::<Result<_, _>>()?;
    let mean_loss = |bits: u32| {
        let losses = studies.iter().map(|study| study.loss(bits));
        (
            bits,
            losses.fold([0.0; 2], |sum, loss| [sum[0] + loss.offset, sum[1] + loss.skew]).map(|sum| sum / RUNS as f64),
        )
    };
    let losses: Vec<(u32, [f64; 2])> = (8..=32).map(mean_loss).collect();
    let above_18 = losses.iter().filter(|(bits, _)| *bits > 18).flat_map(|&(_, loss)| loss).fold(0.0, f64::max);
    let (_, at_9) = mean_loss(9);

    let data = format!("{RUNS} runs of {PERIODS} periods drawn from the published AR(5) model");
    let findings = vec![
        Finding {
            place: "Figure 44",
            claim: "Above 18 bits, the mean square errors grow little".into(),
            theirs: "by under 15%".into(),
            ours: format!("by at most {:.2}%", (above_18 - 1.0) * 100.0),
            rule: "that is under 15%".into(),
            holds: above_18 < 1.15,
            data: data.clone(),
        },
        Finding {
            place: "Figure 44",
            claim: "At 9 bits they are far worse".into(),
            theirs: "over 1000 times".into(),
            ours: format!("{:.0} times in offset, {:.0} times in skew", at_9[0], at_9[1]),
            rule: "either is over 1000".into(),
            holds: at_9[0].max(at_9[1]) > 1000.0,
            data,
        },
    ];
    let series = |state: usize| losses.iter().map(move |&(bits, loss)| (f64::from(bits), loss[state]));
    let chart = Chart::new("Fixed point", Axis::linear("Wordlength (bits)"), Axis::log("MSE over floating point's"))
        .line("offset", series(0))
        .line("skew", series(1));
    Ok(Outcome { findings, charts: vec![("wordlength", chart)] })
}
