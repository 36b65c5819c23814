//! Finds cells in yosys's netlist by what they are wired to. Names will not do, because each version keeps other ones.

use serde_json::{Map, Value};

use crate::verilog::TOP;

pub(super) struct Netlist<'a> {
    ports: &'a Value,
    pub(super) cells: &'a Map<String, Value>,
}

impl<'a> Netlist<'a> {
    pub(super) fn of(json: &'a Value) -> Result<Self, String> {
        let module = &json["modules"][TOP];
        Ok(Self { ports: &module["ports"], cells: module["cells"].as_object().ok_or("the netlist has no cells")? })
    }

    /// The net of a port, such as `rxd[1]`.
    pub(super) fn port(&self, port: &str) -> &'a Value {
        let (name, bit) = port.trim_end_matches(']').split_once('[').unwrap_or((port, "0"));
        &self.ports[name]["bits"][bit.parse().unwrap_or(0)]
    }

    /// The net on a cell's pin.
    pub(super) fn net(&self, cell: &str, pin: &str) -> &'a Value {
        &self.cells[cell]["connections"][pin][0]
    }

    /// The cell that has `net` on this pin, if there is just one.
    pub(super) fn cell_on(&self, pin: &str, net: &Value) -> Option<&'a String> {
        let mut cells = self.cells.iter().filter(|(_, cell)| cell["connections"][pin][0] == *net);
        cells.next().map(|(name, _)| name).filter(|_| cells.next().is_none())
    }

    /// The cell at a port's pin.
    pub(super) fn pad(&self, port: &str) -> Option<&'a String> {
        self.cell_on("PACKAGE_PIN", self.port(port))
    }
}
