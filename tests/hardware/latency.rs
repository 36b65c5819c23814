//! The clocks that an update takes, and the samples that the line carries, in simulated time.

use tckf_model::Path;
use tckf_sim::{Backend, LineUse, Scenario, Twin};

use crate::common::latency::{self, Latency};
use crate::common::ordeal::ordeal;
use crate::common::*;

#[test]
fn an_ar_3_update_with_both_temperatures_takes_at_most_280_cycles() {
    let Latency { worst, bound, .. } = latency::ar3(Backend::Rtl, false);
    assert!(worst.total <= 280 && worst.total <= bound, "{worst:?}");
}

#[test]
#[ignore = "needs verilator"]
fn copying_adds_at_most_200_cycles_and_a_pulse_corrects_the_output_within_half_a_millisecond() {
    let (with_copying, correction) = (latency::ar3_with_copying(false), tckf_sim::correction_delay(30).unwrap());
    assert!((280.0..480.0).contains(&with_copying), "{with_copying}");
    assert!((100e-6..500e-6).contains(&correction), "{correction}");
}

#[test]
#[ignore = "needs verilator"]
fn no_update_of_a_given_model_exceeds_the_bound_for_the_periods_that_it_spans() {
    for variant in 0..12 {
        let ((model, samples), (twin, comparison)) =
            (ordeal(variant, 380), Twin::new(Backend::Verilator.start().unwrap()));
        let (mut device, program) = (connect(twin), tckf_driver::model_program(&model).unwrap());
        device.load_model(&model, Path::default()).unwrap();
        let estimates = device.update_all(&samples).unwrap();
        let bounds: Vec<u32> = (0..16).map(|periods| program.worst_cycles(periods)).collect();
        for (pair, cycles) in estimates.windows(2).zip(&comparison().run_cycles[1..]) {
            let periods = ((pair[1].time - pair[0].time).seconds() / model.period).ceil().max(1.0);
            assert!(*cycles <= bounds[periods as usize], "{cycles} cycles for {periods} periods");
        }
    }
}

#[test]
#[ignore = "needs verilator"]
fn a_stream_keeps_the_chip_busy_through_a_bridge_with_16_ms_of_latency() {
    // With a sensor, the filter is at its slowest.
    let samples = samples(&Scenario::named("thermal").unwrap().steps(1).take(3000).collect::<Vec<_>>());
    let line = LineUse::of(Backend::on_board_line(1.0).unwrap(), &samples).unwrap();
    assert!(line.samples_per_second >= 2350.0 && line.retries == 0, "{line:?}");
}
