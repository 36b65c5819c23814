use std::fmt::Write;

use smart_default::SmartDefault;

use crate::design::Cells;
use crate::prelude::*;

/// Block RAM of up to `2^A` words of `W` bits, with `read_data` one clock after `read_address`.
///
/// A read of the word that is being written is undefined, and no user of this block depends on it.
/// rust-hdl's own RAM promises the old word, which costs a register and a multiplexer a bit.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Ram<const W: usize, const A: usize> {
    pub clock: Signal<In, Clock>,
    pub write_clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<A>>,
    pub read_data: Signal<Out, Bits<W>>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<A>>,
    pub write_data: Signal<In, Bits<W>>,
    #[default(vec![bits(0); 1 << A])]
    _words: Vec<Bits<W>>,
}

impl<const W: usize, const A: usize> Ram<W, A> {
    /// It has `depth` words. They start with `contents`, and zeros after them. Unless `depth` is a power of two, no
    /// address may lie past the last.
    pub(crate) fn new(depth: usize, contents: impl IntoIterator<Item = u64>) -> Self {
        Self {
            _words: contents.into_iter().chain(std::iter::repeat(0)).take(depth).map(bits).collect(),
            ..Self::default()
        }
    }
}

impl<const W: usize, const A: usize> Logic for Ram<W, A> {
    fn update(&mut self) {
        let mask = self._words.len().next_power_of_two() - 1;
        if self.clock.pos_edge() {
            self.read_data.next = self._words[self.read_address.val().index() & mask];
        }
        if self.write_clock.pos_edge() && self.write.val() {
            self._words[self.write_address.val().index() & mask] = self.write_data.val();
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom(format!(
            "{}
always @(posedge clock) read_data <= words[read_address[{top}:0]];
always @(posedge write_clock) if (write) words[write_address[{top}:0]] <= write_data;",
            declare(W, self._words.len(), self._words.iter().map(|word| word.to_u64())),
            top = (self._words.len() - 1).ilog2()
        ))
    }
}

/// Block RAM of up to `2^A` words of 32 bits, with an enable for each byte. In all else it is like [`Ram`].
#[derive(LogicBlock, Default)]
pub(crate) struct WordRam<const A: usize> {
    pub clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<A>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// One bit for each byte.
    pub write: Signal<In, Bits<4>>,
    pub write_address: Signal<In, Bits<A>>,
    pub write_data: Signal<In, Bits<32>>,
    _words: Vec<u32>,
}

impl<const A: usize> WordRam<A> {
    /// It has `depth` words, which is a power of two. They start with `contents`, and zeros after them.
    pub(crate) fn new(depth: usize, contents: impl Iterator<Item = u32>) -> Self {
        Self { _words: contents.chain(std::iter::repeat(0)).take(depth).collect(), ..Self::default() }
    }
}

impl<const A: usize> Logic for WordRam<A> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let depth = self._words.len();
            self.read_data.next = self._words[self.read_address.val().index() % depth].to_bits();
            let mask = u32::from_le_bytes(std::array::from_fn(|lane| 0xff * u8::from(self.write.val().get_bit(lane))));
            let word = &mut self._words[self.write_address.val().index() % depth];
            *word = *word & !mask | self.write_data.val().to_u32() & mask;
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        let top = self._words.len().ilog2() - 1;
        let write = |lane: usize| {
            let byte = format!("[{}:{}]", 8 * lane + 7, 8 * lane);
            format!("    if (write[{lane}]) words[write_address[{top}:0]]{byte} <= write_data{byte};\n")
        };
        Verilog::Custom(format!(
            "{}
always @(posedge clock) begin
{}    read_data <= words[read_address[{top}:0]];
end",
            declare(32, self._words.len(), self._words.iter().map(|&word| word.into())),
            (0..4).map(write).collect::<String>(),
        ))
    }
}

/// Up to `2^A` bytes behind one port, which reads whenever it does not write. It starts undefined, so it
/// can be the UltraPlus's large SPRAM.
#[derive(LogicBlock, Default)]
pub(crate) struct SinglePortRam<const A: usize> {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<A>>,
    pub write: Signal<In, Bit>,
    pub write_data: Signal<In, Bits<8>>,
    pub read_data: Signal<Out, Bits<8>>,
    _bytes: Vec<Bits<8>>,
    _cells: Cells,
}

impl<const A: usize> SinglePortRam<A> {
    /// Only the low `used_bits` of an address count.
    pub(crate) fn new(used_bits: usize, cells: Cells) -> Self {
        Self { _bytes: vec![bits(0); 1 << used_bits], _cells: cells, ..Self::default() }
    }
}

impl<const A: usize> Logic for SinglePortRam<A> {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let index = self.address.val().index() % self._bytes.len();
            let byte = &mut self._bytes[index];
            if self.write.val() { *byte = self.write_data.val() } else { self.read_data.next = *byte }
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        let style = if self._cells == Cells::Ice40 { "(* ram_style = \"huge\" *) " } else { "" };
        Verilog::Custom(format!(
            "{style}reg [7:0] words [0:{}];
always @(posedge clock) begin
    if (write) words[address[{top}:0]] <= write_data;
    else read_data <= words[address[{top}:0]];
end",
            self._bytes.len() - 1,
            top = self._bytes.len().ilog2() - 1
        ))
    }
}

/// 16,384 words of 16 bits behind one port, which is one SPRAM of the UltraPlus. After a write, `read_data` is undefined.
#[derive(LogicBlock, Default)]
pub(crate) struct Spram {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<14>>,
    /// One bit for each byte.
    pub write: Signal<In, Bits<2>>,
    pub write_data: Signal<In, Bits<16>>,
    pub read_data: Signal<Out, Bits<16>>,
    _words: Vec<u16>,
    _cells: Cells,
}

impl Spram {
    /// Only plain Verilog can have `contents`: a real one starts undefined.
    pub(crate) fn new(contents: impl Iterator<Item = u16>, cells: Cells) -> Self {
        Self { _words: contents.chain(std::iter::repeat(0)).take(1 << 14).collect(), _cells: cells, ..Self::default() }
    }
}

impl Logic for Spram {
    fn update(&mut self) {
        if self.clock.pos_edge() {
            let word = &mut self._words[self.address.val().index()];
            let mask = [0, 0x00ff, 0xff00, 0xffff][self.write.val().index()];
            self.read_data.next = word.to_bits();
            *word = *word & !mask | self.write_data.val().to_u16() & mask;
        }
    }

    fn connect(&mut self) {
        self.read_data.connect();
    }

    fn hdl(&self) -> Verilog {
        if self._cells == Cells::Portable {
            let used = self._words.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
            return Verilog::Custom(format!(
                "{}
always @(posedge clock) begin
    if (write[0]) words[address][7:0] <= write_data[7:0];
    if (write[1]) words[address][15:8] <= write_data[15:8];
    read_data <= words[address];
end",
                declare(16, self._words.len(), self._words[..used].iter().map(|&word| word.into()))
            ));
        }
        assert!(self._words.iter().all(|&word| word == 0), "an SPRAM cannot start with contents");
        let code = "SB_SPRAM256KA spram (
    .CLOCK(clock), .ADDRESS(address), .DATAIN(write_data), .DATAOUT(read_data),
    .WREN(|write), .MASKWREN({{2{write[1]}}, {2{write[0]}}}),
    .CHIPSELECT(1'b1), .STANDBY(1'b0), .SLEEP(1'b0), .POWEROFF(1'b1)
);";
        Verilog::Wrapper(Wrapper { code: code.into(), cores: String::new() })
    }
}

/// The Verilog for a memory `words` that starts with `contents`. yosys takes time with the square of a block's length,
/// so each line is a block of its own.
fn declare(width: usize, depth: usize, contents: impl Iterator<Item = u64>) -> String {
    let mut code = format!("(* no_rw_check *) reg [{}:0] words [0:{}];\ninitial begin", width - 1, depth - 1);
    for (address, word) in contents.enumerate() {
        let gap = if address % 8 == 0 && address > 0 { " end\ninitial begin" } else { "" };
        write!(code, "{gap} words[{address}] = {width}'h{word:x};").expect("strings grow");
    }
    code + " end"
}
