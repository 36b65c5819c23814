//! The time that an update takes on a circuit.

use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::{Cycles, Target};
use tckf_model::{ClockModel, Path, Sample, Status};
use tckf_sim::{Backend, Comparison, Scenario, Stamps, Twin};

use super::ordeal::{agrees, ordeal};
use super::{AR, bit_true, connect, samples};

#[derive(Clone, Copy, Debug)]
pub struct Latency {
    /// The slowest update that was seen.
    pub worst: Cycles,
    /// The cycles of the mean one.
    pub mean: f64,
    /// The program's own bound.
    pub bound: u32,
}

impl Latency {
    fn of(costs: &[Cycles], bound: u32) -> Self {
        let mean = costs.iter().map(|cost| f64::from(cost.total)).sum::<f64>() / costs.len() as f64;
        Self { worst: *costs.iter().max().unwrap(), mean, bound }
    }
}

/// The cost of each run, once the circuit's words and cycles have been found to be the model's.
fn costs(comparison: Comparison) -> Vec<Cycles> {
    agrees(comparison.clone(), 1);
    comparison.costs
}

/// An AR(3) model with both temperatures and the gate, and samples on which it locks.
fn ar3_case(two_way: bool) -> (ClockModel, Vec<Sample>) {
    let mut scenario = Scenario::named("both-ends").unwrap();
    (scenario.rows, scenario.stamps) = (16, if two_way { Stamps::TwoWay } else { Stamps::OneWay });
    let mut model = scenario.model();
    (model.ar, model.mean_skew, model.gate_sd) = (AR[1].to_vec(), scenario.skew, Some(6.0));
    (model, samples(&scenario.steps(1).collect::<Vec<_>>()))
}

/// The cycles from the end of a sample's frame to the start of its reply, once that filter is locked.
pub fn ar3_with_copying(two_way: bool) -> f64 {
    let (model, samples) = ar3_case(two_way);
    let delays = tckf_sim::reply_delays(&model, &samples).unwrap().into_iter().zip(bit_true(&model, &samples));
    let locked = delays.filter(|(_, estimate)| estimate.status == Status::Locked);
    locked.map(|(delay, _)| delay * f64::from(CLOCK_HZ)).reduce(f64::max).unwrap()
}

/// The update alone, once that filter is locked.
pub fn ar3(backend: Backend, two_way: bool) -> Latency {
    let (model, samples) = ar3_case(two_way);
    let (twin, comparison) = Twin::new(backend.start().unwrap());
    let mut device = connect(twin);
    device.load_model(&model, Path::default()).unwrap();
    let estimates = device.update_all(&samples).unwrap();
    let locked = costs(comparison()).into_iter().zip(estimates).filter(|(_, it)| it.status == Status::Locked);
    // That of the basic engine, which is the slower.
    let bound = tckf_driver::model_program(&model).unwrap().worst_cycles(1);
    Latency::of(&locked.map(|(cycles, _)| cycles).collect::<Vec<_>>(), bound)
}

/// The self-tuning filter through four ordeals of this many rows.
pub fn self_tuning(backend: Backend, rows: usize) -> Latency {
    let run = |variant| {
        let (twin, comparison) = Twin::new(backend.start().unwrap());
        connect(twin).update_all(&ordeal(variant, rows).1).unwrap();
        costs(comparison())
    };
    Latency::of(
        &(0..4).flat_map(run).collect::<Vec<_>>(),
        tckf_driver::self_tuning_program(Target::Extended).worst_cycles(1),
    )
}
