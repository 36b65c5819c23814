//! The delays of a routed design, from the SDF file that nextpnr writes. Times are nanoseconds.

use std::collections::HashMap;

/// The setup time of a synchronous set or reset on the UltraPlus, from IceStorm's timing data. nextpnr takes it for 0.1.
const SET_SETUP: f64 = 0.53;

/// A cell, and one of its pins.
pub(super) type Pin = (String, String);

/// A route between two cells, or a way through one.
pub(super) struct Arc {
    pub(super) from: Pin,
    pub(super) to: Pin,
    pub(super) delay: f64,
}

/// A pin that a flip-flop reads.
struct Setup {
    data: Pin,
    clock: Pin,
    on_fall: bool,
    time: f64,
}

#[derive(Default)]
pub(super) struct Sdf {
    pub(super) arcs: Vec<Arc>,
    setups: Vec<Setup>,
}

impl Sdf {
    /// nextpnr writes each entry on a line of its own.
    pub(super) fn read(text: &str) -> Self {
        let (mut sdf, mut cell) = (Self::default(), String::new());
        for line in text.lines().map(|line| line.replace(['(', ')'], " ").replace('\\', "")) {
            let time =
                |triple: &str| triple.split(':').next().and_then(|first| first.parse().ok()).map(|ps: f64| ps / 1e3);
            let own = |pin: &str| (cell.clone(), pin.to_owned());
            let any = |path: &str| path.rsplit_once('/').map(|(cell, pin)| (cell.to_owned(), pin.to_owned()));
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["INSTANCE", name] => cell = name.into(),
                ["INTERCONNECT", from, to, delay, ..] => {
                    sdf.arcs.extend((|| Some(Arc { from: any(from)?, to: any(to)?, delay: time(delay)? }))())
                }
                ["IOPATH", from, to, delay, ..] => {
                    sdf.arcs.extend(time(delay).map(|delay| Arc { from: own(from), to: own(to), delay }))
                }
                ["SETUPHOLD", _, data, edge, clock, setup, ..] => sdf.setups.extend(time(setup).map(|time| Setup {
                    data: own(data),
                    clock: own(clock),
                    on_fall: edge == "negedge",
                    time,
                })),
                _ => {}
            }
        }
        sdf
    }

    /// The longest delay among some arcs.
    pub(super) fn longest(&self, is_wanted: impl Fn(&Arc) -> bool) -> Option<f64> {
        self.arcs.iter().filter(|arc| is_wanted(arc)).map(|arc| arc.delay).reduce(f64::max)
    }

    /// The longest path from one edge of a clock to its other edge, with its setup time.
    pub(super) fn longest_between_edges(&self) -> Option<f64> {
        let (mut onward, mut sources) = (HashMap::<&Pin, Vec<&Arc>>::new(), HashMap::new());
        for arc in &self.arcs {
            onward.entry(&arc.from).or_default().push(arc);
            sources.insert(&arc.to, &arc.from);
        }
        let setups: HashMap<&Pin, &Setup> = self.setups.iter().map(|setup| (&setup.data, setup)).collect();
        let falling: Vec<&Pin> = self.setups.iter().filter(|setup| setup.on_fall).map(|setup| &setup.clock).collect();
        let network = sources.get(falling.first()?)?;

        // Each step has a pin, its time since the edge, and whether that edge was a fall.
        let launches = onward[network].iter().flat_map(|branch| onward.get(&branch.to)).flatten();
        let mut steps: Vec<(&Pin, f64, bool)> =
            launches.map(|arc| (&arc.to, arc.delay, arc.to.1 == "D_IN_1" || falling.contains(&&arc.from))).collect();
        let mut longest = None;
        while let Some((pin, time, on_fall)) = steps.pop() {
            if let Some(end) =
                setups.get(pin).filter(|end| end.on_fall != on_fall && sources.get(&end.clock) == Some(network))
            {
                longest =
                    Some(f64::max(longest.unwrap_or(0.0), time + if pin.1 == "SR" { SET_SETUP } else { end.time }));
            }
            // A path ends where it becomes the engine's clock.
            let next = onward.get(pin).into_iter().flatten().filter(|arc| arc.to.1 != "GLOBAL_BUFFER_OUTPUT");
            steps.extend(next.map(|arc| (&arc.to, time + arc.delay, on_fall)));
        }
        longest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_path_between_the_two_edges_of_one_clock_counts() {
        let flip_flop = |name: &str, clock: &str, edge: &str| {
            format!(
                "(INTERCONNECT {clock}/OUT {name}/CLK (900:900:900))\n(INSTANCE {name})\n(IOPATH CLK O (1000:1000:1000))\n\
                 (SETUPHOLD (posedge I0) ({edge} CLK) (250:250:250) (0:0:0))\n"
            )
        };
        let cells =
            [("fall", "pll", "negedge"), ("a", "pll", "posedge"), ("b", "pll", "posedge"), ("c", "phy", "posedge")]
                .map(|(name, clock, edge)| flip_flop(name, clock, edge))
                .concat()
                + "(INSTANCE lut)\n(IOPATH I1 O (500:500:500))\n";
        let longest = |routes: &[(&str, &str, u32)]| {
            let routes = routes.iter().map(|(from, to, ps)| format!("(INTERCONNECT {from}/O {to} ({ps}:{ps}:{ps}))\n"));
            Sdf::read(&(cells.clone() + &routes.collect::<String>())).longest_between_edges()
        };
        assert_eq!(longest(&[("a", "b/I0", 9000), ("c", "fall/I0", 9000), ("fall", "c/I0", 9000)]), None);
        assert_eq!(longest(&[("fall", "a/I0", 2000), ("a", "b/I0", 9000)]), Some(3.25));
        assert_eq!(longest(&[("fall", "a/I0", 2000), ("b", "lut/I1", 2000), ("lut", "fall/I0", 2000)]), Some(5.75));
    }
}
