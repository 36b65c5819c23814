//! Answers `tckf status --ip`.

use tckf_abi::network::health::{LENGTH, MARK, REGISTERS, UTC, UTC_BYTES};
use tckf_builder::{Array, Builder, Value};

use super::super::basis::Basis;
use super::Exits;
use super::cell::Cell;
use super::ip::{ADDRESS, Datagram, Ip};
use super::link::Link;
use crate::INTEGER;

pub(super) fn answer(p: &mut Builder, (link, ip): (&Link, &Ip), basis: &Basis, request: &Datagram, exits: Exits) {
    let field = |offset, length| Cell::at(link.message().at(offset), length);
    let mark = field(0, MARK.len()).get(p);
    let is_marked = mark.equals(f64::from(u32::from_be_bytes(MARK)));
    for reason in [!request.destination.equals(ADDRESS), request.length.below(LENGTH as f64), !is_marked] {
        p.jump_if(reason, exits.done);
    }
    // An answer's time is never zero, so two boards cannot be made to answer each other for ever.
    let padding = field(UTC, 8).get(p);
    p.jump_if(!padding.zero(), exits.done);
    let utc = basis.utc(p);
    let utc = p.max(utc, 1.0);
    field(UTC, UTC_BYTES).set(p, utc);
    let end = REGISTERS.into_iter().fold(UTC + UTC_BYTES, |offset, (address, length)| {
        let value = Array::ALL.get(p, p.constant(address.into(), INTEGER));
        field(offset, length).set(p, value);
        offset + length
    });
    assert!(end <= LENGTH, "the answer has no room for {end} bytes");
    ip.answer_datagram(p, request, LENGTH);
    p.jump(exits.done);
}
