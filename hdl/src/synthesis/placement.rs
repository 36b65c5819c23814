//! Gives some flip-flops of an UltraPlus netlist fixed places, by the pins that they serve.
//!
//! nextpnr's placer does not see that a path between the two edges of the fast clock has only half a period,
//! so the ends of each such path are put side by side. Nor does it see hold times at a pin, so the flip-flops that
//! take the PHY's data are put far enough from theirs.

use serde_json::{Value, json};

use super::netlist::Netlist;
use super::pin_timing::RMII_INPUTS;
use super::pinout::Pinout;
use crate::verilog::TOP;

/// The pins of the sg48 package on the bottom and the top edge of the die, each with its column. From IceStorm's chip database.
#[rustfmt::skip]
const EDGES: [&[(u8, u8)]; 2] = [
    &[(2, 8), (3, 9), (4, 9), (6, 13), (9, 15), (10, 16), (11, 17), (12, 18), (13, 19), (14, 23), (15, 24), (16, 24),
      (17, 23), (18, 22), (19, 21), (20, 19), (21, 18), (44, 6), (45, 7), (46, 5), (47, 6), (48, 7)],
    &[(23, 19), (25, 19), (26, 18), (27, 18), (28, 17), (31, 16), (32, 16), (34, 13), (35, 12), (36, 9), (37, 13),
      (38, 8), (39, 4), (40, 5), (41, 6), (42, 8), (43, 9)],
];
const TOP_ROW: u8 = 31;
const RAM_COLUMNS: [u8; 2] = [6, 19];
/// The rows between a pin with the PHY's data and its flip-flop.
const DELAY_ROWS: u8 = 25;
/// Where the paths between the two clock edges that touch no pin are put.
const FALLING_COLUMN: u8 = 11;

/// Each has this cell of its tile, whose output reaches the set of a neighbouring tile by the shortest route.
const CELL: u8 = 4;

/// A column and a row.
type Tile = (u8, u8);

/// The tile that lies this many rows in from a pin.
fn inwards(pin: &str, rows: u8) -> Option<Tile> {
    let column =
        |edge: &[(u8, u8)]| edge.iter().find(|(number, _)| number.to_string() == pin).map(|&(_, column)| column);
    column(EDGES[0]).map(|column| (column, rows)).or(column(EDGES[1]).map(|column| (column, TOP_ROW - rows)))
}

/// Each flip-flop, and the tile that it should be in or next to.
fn wishes(netlist: &Netlist, pinout: &Pinout) -> Result<Vec<(String, Tile)>, String> {
    let after = |net| netlist.cell_on("D", net);
    let sampled = ["edge_0", "edge_1", "wire_rx"]
        .map(|port| (port, netlist.pad(port).and_then(|pad| after(netlist.net(pad, "D_IN_1"))), 1));
    let driven = ("pulse", netlist.pad("pulse").and_then(|pad| netlist.cell_on("Q", netlist.net(pad, "D_OUT_1"))), 1);
    let delayed = RMII_INPUTS.map(|port| (port, after(netlist.port(port)), DELAY_ROWS));

    let mut wishes = Vec::new();
    for (port, cell, rows) in sampled.into_iter().chain([driven]).chain(delayed) {
        let Some(pin) = pinout.pin(port) else { continue };
        let cell = cell.ok_or(format!("this yosys left no flip-flop at {port}"))?;
        wishes.push((cell.clone(), inwards(pin, rows).ok_or(format!("the package has no pin {pin} for {port}"))?));
    }
    for (row, pair) in (1..).zip(falling_pairs(netlist)?) {
        wishes.extend(pair.map(|cell| (cell, (FALLING_COLUMN, row))));
    }
    Ok(wishes)
}

/// Each flip-flop on the falling edge, and the one on the rising edge that reads it.
fn falling_pairs(netlist: &Netlist) -> Result<Vec<[String; 2]>, String> {
    let falling = netlist.cells.iter().filter(|(_, cell)| cell["type"] == "SB_DFFN").map(|(name, _)| name);
    let pair = |name: &String| {
        let reader =
            netlist.cell_on("D", netlist.net(name, "Q")).filter(|reader| netlist.cells[*reader]["type"] == "SB_DFF");
        Some([name.clone(), reader?.clone()])
    };
    falling.map(pair).collect::<Option<_>>().ok_or("this yosys left no plain flip-flop after the falling edge".into())
}

/// Has a plain flip-flop take its data by its synchronous set, which is 0.7 ns quicker than by its LUT.
///
/// The LUT's quickest input would do too. But nextpnr's router swaps those inputs as it likes, and still times the one that it was given.
fn enter_by_set(flip_flop: &mut Value) {
    flip_flop["type"] = "SB_DFFSS".into();
    flip_flop["port_directions"]["S"] = "input".into();
    flip_flop["connections"]["S"] = std::mem::replace(&mut flip_flop["connections"]["D"], json!(["0"]));
}

/// Fixes each flip-flop in a tile of its own.
pub(super) fn pin(json: &mut Value, pinout: &Pinout) -> Result<(), String> {
    let netlist = Netlist::of(json)?;
    let (wishes, pairs) = (wishes(&netlist, pinout)?, falling_pairs(&netlist)?);
    let (cells, mut taken) = (&mut json["modules"][TOP]["cells"], Vec::new());
    for (name, (wanted, row)) in wishes {
        let free = (1..=24).filter(|column| !RAM_COLUMNS.contains(column) && !taken.contains(&(*column, row)));
        let column =
            free.min_by_key(|column| column.abs_diff(wanted)).expect("a row has more tiles than there are wishes");
        taken.push((column, row));
        cells[name]["attributes"]["BEL"] = format!("X{column}/Y{row}/lc{CELL}").into();
    }
    pairs.iter().for_each(|[_, reader]| enter_by_set(&mut cells[reader]));
    Ok(())
}
