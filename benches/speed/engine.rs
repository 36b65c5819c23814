//! The bit-true engine on samples that were prepared for it, as statime's are.

use std::hint::black_box;

use tckf_abi::formats::{NO_TEMPERATURE, Remainder, Seconds};
use tckf_abi::protocol::ESTIMATE;
use tckf_abi::registers::{kind, verdict};
use tckf_abi::{Machine, Target};
use tckf_model::{Measurement, Sample, Time};

/// The registers from 0 on, for each exchange.
pub fn registers(samples: &[Sample]) -> Vec<Vec<i64>> {
    let split = |stamp: Time| {
        let whole = stamp.rounded(0);
        [Seconds::from_num(whole.seconds().round()).to_bits(), Remainder::from_num((stamp - whole).seconds()).to_bits()]
    };
    let head = [kind::TWO_WAY.into(), NO_TEMPERATURE.to_bits(), NO_TEMPERATURE.to_bits()];
    let words = |sample: &Sample| {
        let Measurement::TwoWay { t1, t2, t3, t4 } = sample.measurement else { return None };
        Some([&head[..], [t1, t2, t3, t4].map(split).as_flattened()].concat())
    };
    samples.iter().filter_map(words).collect()
}

pub fn run(samples: &[Vec<i64>]) {
    let mut machine = Machine::new(tckf_driver::self_tuning_program(Target::Extended));
    for words in samples {
        words.iter().enumerate().for_each(|(address, &word)| machine.write(address, word));
        black_box(machine.run());
        ESTIMATE.iter().for_each(|field| _ = black_box(machine.read(field.address.into())));
    }
    assert_eq!(machine.read(ESTIMATE[0].address.into()), i64::from(verdict::LOCKED));
}
