//! Framing, as in RFC 1662: a message and its CRC-32, escaped, between flag bytes.
//!
//! A flag always ends a frame, so a receiver is back in step one flag after any damage. Flags with
//! nothing between them are padding.

/// Ends a frame.
pub const FLAG: u8 = 0x7e;
/// Stands before a byte that would otherwise be a flag or an escape.
pub const ESCAPE: u8 = 0x7d;
/// The bit that is flipped in an escaped byte.
pub const ESCAPE_FLIP: u8 = 0x20;
/// Ethernet's CRC-32, least significant bit first.
pub const CRC_POLYNOMIAL: u32 = 0xedb8_8320;
/// What the CRC's shift register holds after a message and its correct checksum.
pub const CRC_RESIDUE: u32 = 0xdebb_20e3;
/// The longest message, without its checksum.
pub const MAX_MESSAGE: usize = 123;

const CHECKSUM_BYTES: usize = 4;
const MIN_MESSAGE: usize = 2;

/// Appends `message` to `line` as a frame, with its closing flag.
pub fn frame(message: &[u8], line: &mut Vec<u8>) {
    for &byte in message.iter().chain(&crc32fast::hash(message).to_le_bytes()) {
        match byte {
            FLAG | ESCAPE => line.extend([ESCAPE, byte ^ ESCAPE_FLIP]),
            _ => line.push(byte),
        }
    }
    line.push(FLAG);
}

/// What stood before a flag.
#[derive(Debug, PartialEq, Eq)]
pub enum Received {
    /// A message with a correct checksum.
    Message(Vec<u8>),
    /// Anything else.
    Damaged,
}

/// Finds the frames in a stream of bytes.
#[derive(Clone, Debug, Default)]
pub struct Deframer {
    bytes: Vec<u8>,
    escaped: bool,
}

impl Deframer {
    /// Takes the next byte, and gives the frame that it ends, if any.
    #[inline]
    pub fn push(&mut self, byte: u8) -> Option<Received> {
        let flip = if std::mem::take(&mut self.escaped) { ESCAPE_FLIP } else { 0 };
        match byte {
            FLAG if self.bytes.is_empty() => {}
            FLAG => return Some(self.finish()),
            ESCAPE => self.escaped = true,
            _ if self.bytes.len() > MAX_MESSAGE + CHECKSUM_BYTES => {}
            _ => self.bytes.push(byte ^ flip),
        }
        None
    }

    fn finish(&mut self) -> Received {
        let length = self.bytes.len().saturating_sub(CHECKSUM_BYTES);
        let sound = (MIN_MESSAGE..=MAX_MESSAGE).contains(&length) && crc32fast::hash(&self.bytes) == !CRC_RESIDUE;
        let received = if sound { Received::Message(self.bytes[..length].to_vec()) } else { Received::Damaged };
        self.bytes.clear();
        received
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn receive(line: &[u8]) -> Vec<Received> {
        let mut deframer = Deframer::default();
        line.iter().filter_map(|&byte| deframer.push(byte)).collect()
    }

    fn framed(message: &[u8]) -> Vec<u8> {
        let mut line = Vec::new();
        frame(message, &mut line);
        line
    }

    #[test]
    fn the_checksum_is_the_standard_crc_32() {
        assert_eq!(framed(b"123456789")[9..], [0x26, 0x39, 0xf4, 0xcb, FLAG]);
    }

    #[test]
    fn flags_and_escapes_in_a_message_survive() {
        let message = vec![FLAG, ESCAPE, 0x5e, 0x5d, FLAG];
        assert_eq!(receive(&framed(&message)), [Received::Message(message)]);
    }

    #[test]
    fn any_flipped_bit_is_noticed_and_the_next_frame_is_read() {
        let line = framed(b"first");
        for bit in 0..8 * (line.len() - 1) {
            let mut damaged = line.clone();
            damaged[bit / 8] ^= 1 << (bit % 8);
            damaged.extend(framed(b"second"));
            let mut received = receive(&damaged);
            assert_eq!(received.pop(), Some(Received::Message(b"second".to_vec())));
            assert!(received.iter().all(|frame| *frame == Received::Damaged));
        }
    }

    #[test]
    fn a_message_past_the_limit_is_damaged() {
        assert_ne!(receive(&framed(&[1; MAX_MESSAGE])), [Received::Damaged]);
        assert_eq!(receive(&framed(&[1; MAX_MESSAGE + 1])), [Received::Damaged]);
    }
}
