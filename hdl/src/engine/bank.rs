use crate::cells::{Ram, WordRam};
use crate::design::Design;
use crate::optional::Optional;
use crate::prelude::*;

/// Up to `2^A` words of 32 bits in which each byte can be written by itself, as the host does. A word stands a
/// clock after its address.
///
/// Each byte has a RAM of its own, because the iCE40's have no enables for bytes at these depths. The clock for a
/// CPU's bus is for larger FPGAs, where one RAM of whole words takes at most half as many blocks.
#[derive(LogicBlock, Default)]
pub(crate) struct Bank<const A: usize> {
    pub clock: Signal<In, Clock>,
    pub read_address: Signal<In, Bits<A>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// One bit for each byte.
    pub write: Signal<In, Bits<4>>,
    pub write_address: Signal<In, Bits<A>>,
    pub write_data: Signal<In, Bits<32>>,
    lanes: [Optional<Ram<8, A>>; 4],
    whole: Optional<WordRam<A>>,
}

impl<const A: usize> Bank<A> {
    pub(crate) fn new(design: Design, depth: usize, words: impl Iterator<Item = u32> + Clone) -> Self {
        Self {
            lanes: std::array::from_fn(|lane| {
                Optional::new(
                    !design.on_bus,
                    Ram::new(depth, words.clone().map(|word| word.to_le_bytes()[lane].into())),
                )
            }),
            whole: Optional::new(design.on_bus, WordRam::new(depth, words)),
            ..Self::default()
        }
    }
}

impl<const A: usize> Logic for Bank<A> {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..4 {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].write_clock.next = self.clock.val();
            self.lanes[i].read_address.next = self.read_address.val();
            self.lanes[i].write.next = self.write.val().get_bit(i);
            self.lanes[i].write_address.next = self.write_address.val();
            self.lanes[i].write_data.next = self.write_data.val().get_bits::<8>(8 * i);
        }
        clock!(self, clock, whole);
        self.whole.read_address.next = self.read_address.val();
        self.whole.write.next = self.write.val();
        self.whole.write_address.next = self.write_address.val();
        self.whole.write_data.next = self.write_data.val();
        self.read_data.next = self.whole.read_data.val()
            | bit_cast::<32, 8>(self.lanes[0].read_data.val())
            | (bit_cast::<32, 8>(self.lanes[1].read_data.val()) << 8)
            | (bit_cast::<32, 8>(self.lanes[2].read_data.val()) << 16)
            | (bit_cast::<32, 8>(self.lanes[3].read_data.val()) << 24);
    }
}
