//! Checks the paths between the fast clock and the engine's, which nextpnr times but does not judge.
//!
//! The engine's clock is made from the fast one in the logic, so it lags it. The gearbox leaves a word
//! two fast periods from the fast side to the slow, and three the other way.

use serde::Deserialize;

use super::sdf::Sdf;

/// The longest path from one clock to another, in nextpnr's report.
#[derive(Deserialize)]
pub(super) struct Path {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
}

/// The cell that puts the engine's clock on its network.
const BUFFER: &str = "slow.driver";

/// By how many nanoseconds the engine's clock lags the fast one.
pub(super) fn lag(sdf: &Sdf) -> Option<f64> {
    let flip_flop = sdf.longest(|arc| (&*arc.from.1, &*arc.to.1) == ("CLK", "O"));
    let at_buffer = [[false, true], [true, true], [true, false]]
        .map(|ends| sdf.longest(|arc| [&arc.from, &arc.to].map(|(cell, _)| cell == BUFFER) == ends));
    at_buffer.into_iter().chain([flip_flop]).sum()
}

/// The highest rate of the fast clock at which every crossing works, in MHz. `None` if the report has no such paths.
pub(super) fn fastest(paths: &[Path], [fast, slow]: [&str; 2], lag: f64) -> Option<f64> {
    let longest = |from: &str, to: &str| {
        let joins = |path: &&Path| path.from.ends_with(&format!(" {from}")) && path.to.ends_with(&format!(" {to}"));
        paths.iter().filter(joins).map(|path| path.path.iter().map(|segment| segment.delay).sum()).reduce(f64::max)
    };
    // A word must reach the slow side before its edge, and still stand after it. The lag only helps the first.
    let periods = [longest(fast, slow)? / 2.0, lag / 2.0, (lag + longest(slow, fast)?) / 3.0];
    Some(1000.0 / periods.into_iter().fold(0.0, f64::max))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lag_is_the_way_from_the_divider_through_the_buffer_to_the_furthest_flip_flop() {
        let sdf = "(INTERCONNECT slow.driver/GLOBAL_BUFFER_OUTPUT a/CLK (900:900:900) (900:900:900))
            (INTERCONNECT slow.driver/GLOBAL_BUFFER_OUTPUT b/CLK (1000:1000:1000) (1000:1000:1000))
            (INTERCONNECT late/O slow.driver/USER_SIGNAL_TO_GLOBAL_BUFFER (2000:2000:2000) (2000:2000:2000))
            (INSTANCE slow.driver)
            (IOPATH USER_SIGNAL_TO_GLOBAL_BUFFER GLOBAL_BUFFER_OUTPUT (1500:1500:1500) (1500:1500:1500))
            (INSTANCE late)
            (IOPATH CLK O (1250:1250:1250) (1250:1250:1250))";
        assert_eq!((lag(&Sdf::read(sdf)), lag(&Sdf::default())), (Some(5.75), None));
    }

    #[test]
    fn a_long_path_either_way_or_a_long_lag_limits_the_clock() {
        let fastest = |there, back, lag| {
            let path = |from: &str, to: &str, delay| Path {
                from: format!("posedge {from}"),
                to: format!("posedge {to}"),
                path: vec![Segment { delay }],
            };
            fastest(&[path("f", "s", there), path("s", "f", back)], ["f", "s"], lag)
        };
        assert_eq!([fastest(25.0, 1.0, 1.0), fastest(1.0, 32.5, 5.0), fastest(1.0, 1.0, 25.0)], [Some(80.0); 3]);
    }
}
