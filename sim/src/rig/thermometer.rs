//! A TMP117 or an ADT7420, as its registers and on the wires of its bus.

/// A temperature sensor on an I2C bus.
#[derive(Clone, Debug)]
pub struct Thermometer {
    /// Its temperature.
    pub celsius: f64,
    /// It holds the data line low, whatever happens.
    pub jammed: bool,
    address: u8,
    is_tmp117: bool,
    /// The ADT7420 starts with 13 bits, and flags in the three below them.
    wide: bool,
    pointer: u8,
    levels: (bool, bool),
    /// Since the start condition: the clocks, and the bits on them. `None` if it is not being spoken to.
    transfer: Option<(u32, u64)>,
    reading: bool,
    pulling: bool,
}

impl Thermometer {
    /// A TMP117 at an address from 0x48 to 0x4B.
    pub fn tmp117(address: u8, celsius: f64) -> Self {
        let (levels, transfer) = ((true, true), None);
        Self {
            celsius,
            jammed: false,
            address,
            is_tmp117: true,
            wide: true,
            pointer: 0,
            levels,
            transfer,
            reading: false,
            pulling: false,
        }
    }

    /// An ADT7420 at an address from 0x48 to 0x4B.
    pub fn adt7420(address: u8, celsius: f64) -> Self {
        Self { is_tmp117: false, wide: false, ..Self::tmp117(address, celsius) }
    }

    pub(crate) fn address(&self) -> u8 {
        self.address
    }

    /// The 16 bits from a register on.
    pub(crate) fn read(&self, register: u8) -> u16 {
        let temperature = (self.celsius * 128.0).round() as i16 as u16;
        match (register, self.is_tmp117) {
            (0, _) if self.wide => temperature,
            (0, _) => temperature & !7 | 4,
            (0x0f, true) => 0x0117,
            (0x0b, false) => 0xcb00,
            _ => 0,
        }
    }

    /// Takes the master's levels, and says whether the sensor pulls the data line low.
    pub(super) fn pulls_data(&mut self, scl: bool, sda: bool) -> bool {
        match (std::mem::replace(&mut self.levels, (scl, sda)), (scl, sda), self.transfer) {
            ((true, true), (true, false), _) => (self.transfer, self.reading) = (Some((0, 0)), false),
            ((true, false), (true, true), _) => self.transfer = None,
            ((false, _), (true, _), Some((clocks, bits))) => {
                self.transfer = Some((clocks + 1, bits << 1 | u64::from(sda)))
            }
            ((true, _), (false, _), Some((clocks, bits))) => self.pulling = self.next_bit_is_low(clocks, bits as u8),
            _ => {}
        }
        self.pulling || self.jammed
    }

    /// `byte` holds the last eight bits, after `clocks` of them.
    fn next_bit_is_low(&mut self, clocks: u32, byte: u8) -> bool {
        match (clocks / 9, clocks % 9) {
            (0, 8) if byte >> 1 != self.address => self.transfer = None,
            (0, 8) => self.reading = byte & 1 != 0,
            (index @ (1 | 2), bit @ 0..8) if self.reading => {
                return self.read(self.pointer) >> (23 - 8 * index - bit) & 1 == 0;
            }
            // An ADT7420 refuses a register that it does not have. Its data sheet leaves that open.
            (1, 8) if !self.reading && !self.is_tmp117 && !matches!(byte, 0..=0x0b | 0x2f) => self.transfer = None,
            (1, 8) if !self.reading => self.pointer = byte,
            (2, 8) if !self.reading => self.wide |= self.pointer == 3 && byte & 0x80 != 0,
            _ => return false,
        }
        self.transfer.is_some()
    }
}
