use rust_hdl::prelude::*;
use smart_default::SmartDefault;

/// Stamps each active edge in `samples` with the counter, while it is `armed`.
///
/// `found` is high for one clock once the input has stayed active for `filter` whole clocks, and
/// `stamp` holds until the next edge. Of several edges in one clock, the first is stamped.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Stamper {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<29>>,
    pub samples: Signal<In, Bits<8>>,
    pub falling: Signal<In, Bit>,
    pub filter: Signal<In, Bits<8>>,
    pub armed: Signal<In, Bit>,
    /// There is an edge in this clock, armed or not.
    pub seen: Signal<Out, Bit>,
    pub found: Signal<Out, Bit>,
    pub stamp: Signal<Out, Bits<32>>,
    /// The last sample was not active. It starts false, so that power-up is no edge.
    was_idle: DFF<Bit>,
    checking: DFF<Bit>,
    lasted: DFF<Bits<8>>,
    held: DFF<Bits<32>>,
    #[default((0..=u8::MAX).map(|edges| bits(u64::from(edges.trailing_zeros() % 8))).into())]
    first: ROM<Bits<3>, 8>,
    active: Signal<Local, Bits<8>>,
    edges: Signal<Local, Bits<8>>,
}

impl Logic for Stamper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_idle, checking, lasted, held);
        self.active.next = self.samples.val();
        if self.falling.val() {
            self.active.next = !self.samples.val();
        }
        self.was_idle.d.next = !self.active.val().get_bit(7);
        self.edges.next =
            self.active.val() & ((!self.active.val() << 1) | bit_cast::<8, 1>(self.was_idle.q.val().into()));
        self.first.address.next = self.edges.val();
        self.seen.next = self.edges.val().any();
        self.stamp.next = self.held.q.val();

        self.found.next = false;
        self.lasted.d.next = self.lasted.q.val() + 1;
        if self.checking.q.val() & (self.lasted.q.val() == self.filter.val()) {
            self.found.next = true;
            self.checking.d.next = false;
        } else if self.armed.val() & self.edges.val().any() {
            self.checking.d.next = true;
            self.lasted.d.next = 0.into();
            self.held.d.next = (bit_cast::<32, 29>(self.now.val()) << 3) | bit_cast::<32, 3>(self.first.data.val());
        } else if !self.active.val().all() {
            self.checking.d.next = false;
        }
    }
}
