use super::test_set;
use crate::stability::{Mask, Part, Phases, Record, Statistic};

fn record(parts: &[(&[f64], f64)]) -> Record {
    let part = |&(offsets, origin): &(&[f64], f64)| Part {
        phases: Phases { period: 1.0, offsets: offsets.into() },
        origin: Some(origin),
    };
    Record { parts: parts.iter().map(part).collect() }
}

#[test]
fn parts_give_what_one_recording_with_a_long_gap_gives() {
    let offsets = test_set().offsets;
    let (first, second) = offsets.split_at(300);
    let apart = Phases { period: 1.0, offsets: [first, &[f64::NAN; 900], second].concat() };
    for (&(statistic, name), factor) in Statistic::ALL.iter().flat_map(|it| [1, 10, 200].map(|factor| (it, factor))) {
        let ours = record(&[(first, 0.0), (second, 5.0)]).point(statistic, factor).unwrap().value;
        assert!((ours / apart.statistic(statistic, factor).unwrap() - 1.0).abs() < 1e-12, "{name} at {factor}");
    }
}

#[test]
fn a_mask_holds_within_every_part_and_not_across_a_break() {
    let passes = |mask: Mask, last: &[f64], origin: f64| {
        mask.judge_record(&record(&[(&[0.0; 2000], -90e-9), (last, origin)])).passes()
    };
    assert!(passes(Mask::PRTC_A, &[0.0; 20], 90e-9));
    assert!(!passes(Mask::PRTC_A, &[0.0; 20], 110e-9));
    assert!(!passes(Mask::PRC, &[0.0, 0.0, 30e-9], 0.0));
}

#[test]
fn each_part_loses_its_own_drift() {
    let parabola = |length: u32, bend: f64| (0..length).map(|time| bend * f64::from(time * time)).collect::<Vec<_>>();
    let mut record = record(&[(&parabola(50, 3.0), 0.0), (&parabola(90, 1.0), 0.0)]);
    assert!((record.remove_drift().unwrap().per_second - 2.0).abs() < 1e-9);
    assert!(record.point(Statistic::Mtie, 40).unwrap().value < 1e-8 && record.parts[0].origin.is_none());
}
