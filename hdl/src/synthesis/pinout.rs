//! Which pin each port of the top level has, from a constraints file in nextpnr's PCF format.

use std::collections::BTreeMap;

use tckf_abi::Target;

use crate::board::Board;
use crate::design::Profile;

/// The ports of every build, and those that only some have.
const COMMON: &str = "oscillator rx tx green_led red_led follower_n reference_n edge_0 edge_1 pulse scl sda rmii_clock crs_dv rxd[0] rxd[1]";
const FLASH: &str = "flash_cs_n flash_sck flash_mosi flash_miso";
const WIRE_LINK: &str = "wire_rx wire_tx";
const NETWORK: &str = "gnss_rx gnss_tx time_tx tx_en txd[0] txd[1]";
/// A board may tie these high itself.
const FLASH_EXTRAS: &str = "flash_wp_n flash_hold_n";
/// No port, but the pin that `oscillator` gets in a build for an outside one.
const OUTSIDE: &str = "outside_oscillator";

fn names<'a>(groups: &[&'a str]) -> Vec<&'a str> {
    groups.iter().flat_map(|group| group.split(' ')).collect()
}

struct Place {
    pin: String,
    /// Those of `set_io`, such as a pull-up.
    options: String,
}

/// The pins of one build.
pub(crate) struct Pinout {
    places: BTreeMap<String, Place>,
    oscillator_mhz: f64,
}

impl Pinout {
    /// Takes what the build needs from `text`. Of two lines for one port, the later counts.
    pub(super) fn new(text: &str, board: &Board, profile: Profile) -> Result<Self, String> {
        let oscillator_mhz = f64::from(board.oscillator().hertz()) / 1e6;
        let mut places = read(text, board.outside.is_none().then_some(oscillator_mhz))?;
        if let Some(outside) = places.remove(OUTSIDE).filter(|_| board.outside.is_some()) {
            places.insert("oscillator".into(), outside);
        }
        let [flash, extras] = [FLASH, FLASH_EXTRAS].map(|ports| (board.engine == Target::Extended).then_some(ports));
        let links = if profile == Profile::Default { WIRE_LINK } else { NETWORK };
        let needed = names(&[&[COMMON, links], flash.as_slice()].concat());
        let missing: Vec<&str> = needed.iter().copied().filter(|&port| !places.contains_key(port)).collect();
        if !missing.is_empty() {
            return Err(format!("the profile {} also needs a pin for {}", profile.name(), missing.join(", ")));
        }
        places.retain(|port, _| needed.contains(&&**port) || names(extras.as_slice()).contains(&&**port));
        let mut users = BTreeMap::new();
        match places.iter().find_map(|(port, place)| Some((users.insert(&place.pin, port)?, port, &place.pin))) {
            Some((first, second, pin)) => Err(format!("{first} and {second} both have pin {pin}")),
            None => Ok(Self { places, oscillator_mhz }),
        }
    }

    pub(crate) fn pin(&self, port: &str) -> Option<&str> {
        self.places.get(port).map(|place| &*place.pin)
    }

    /// The ports of the top level that get no pin, and must be removed from it.
    pub(super) fn unused_ports(&self) -> Vec<&'static str> {
        let unused =
            names(&[FLASH, WIRE_LINK, NETWORK, FLASH_EXTRAS]).into_iter().filter(|port| self.pin(port).is_none());
        unused.filter(|port| !port.ends_with("[1]")).map(|port| port.trim_end_matches("[0]")).collect()
    }

    /// The constraints for nextpnr.
    pub(super) fn pcf(&self) -> String {
        let lines = self.places.iter().map(|(port, Place { pin, options })| format!("set_io {options}{port} {pin}\n"));
        let clocks = format!("set_frequency oscillator {}\nset_frequency rmii_clock 50\n", self.oscillator_mhz);
        lines.chain([clocks]).collect()
    }
}

/// Every port that the text names. If it gives the oscillator's frequency, that must be `oscillator_mhz`.
fn read(text: &str, oscillator_mhz: Option<f64>) -> Result<BTreeMap<String, Place>, String> {
    let known = names(&[COMMON, FLASH, WIRE_LINK, NETWORK, FLASH_EXTRAS, OUTSIDE]);
    let mut places = BTreeMap::new();
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let words: Vec<&str> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        match words[..] {
            [] | ["set_frequency", "rmii_clock", _] => {}
            ["set_frequency", "oscillator", mhz] => {
                if oscillator_mhz.is_some_and(|expected| mhz.parse() != Ok(expected)) {
                    return Err(format!("line {number}: an oscillator of {mhz} MHz needs --clock {mhz}MHz"));
                }
            }
            ["set_io", ref options @ .., port, pin] if known.contains(&port) => {
                let options = options.iter().map(|option| format!("{option} ")).collect();
                places.insert(port.into(), Place { pin: pin.into(), options });
            }
            ["set_io", .., port, _] => {
                return Err(format!("line {number}: there is no port {port}. The ports are {}", known.join(", ")));
            }
            _ => return Err(format!("line {number}: expected `set_io PORT PIN`")),
        }
    }
    Ok(places)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Oscillator;

    fn changed(lines: &str, board: &Board) -> Result<Pinout, String> {
        Pinout::new(&(board.constraints(Profile::Default) + lines), board, Profile::Default)
    }

    #[test]
    fn every_board_has_a_pin_of_its_own_for_each_port_of_each_profile() {
        let outside = Board::ALL.iter().filter_map(|board| board.with_oscillator(Oscillator::new(10_000_000)?));
        for board in Board::ALL.iter().copied().chain(outside) {
            for &profile in Profile::ALL.iter().filter(|&&profile| board.has(profile)) {
                let pinout = Pinout::new(&board.constraints(profile), &board, profile);
                assert_eq!(pinout.err(), None, "{} {profile:?}", board.name);
            }
        }
    }

    #[test]
    fn the_default_profile_keeps_its_ethernet_pins() {
        let pinout = changed("", &Board::ICEBREAKER).unwrap();
        let pins = ["rmii_clock", "crs_dv", "rxd[0]", "rxd[1]"].map(|port| pinout.pin(port).unwrap());
        assert_eq!(pins, ["20", "18", "21", "19"]);
        assert_eq!(pinout.unused_ports(), ["gnss_rx", "gnss_tx", "time_tx", "tx_en", "txd"]);
    }

    #[test]
    fn a_mistake_in_the_file_is_named() {
        for (line, cause) in [
            ("set_io pps 4", "there is no port pps"),
            ("set_io pulse 4 # moved\r", "edge_0 and pulse both have pin 4"),
            ("set_frequency oscillator 16", "needs --clock 16MHz"),
            ("LOCATE COMP rx SITE 6;", "expected `set_io PORT PIN`"),
        ] {
            let error = changed(line, &Board::ICEBREAKER).err().unwrap();
            assert!(error.contains(cause), "{error}");
        }
        let error = Pinout::new("\u{feff}set_io oscillator 35", &Board::ICEBREAKER, Profile::Gnss).err().unwrap();
        assert!(error.starts_with("the profile gnss also needs a pin for rx, tx,"), "{error}");
    }
}
