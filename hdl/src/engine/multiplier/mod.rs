//! `c ± a × factor`, rounded, for [`Saturation`](super::saturation::Saturation) to finish.
//!
//! There are two multipliers with the same ports and the same results. In both, a difference is the
//! complement of a sum: `c - p = !(!c + p)`.

mod narrow;
mod row;
mod wide;

use std::ops::{Deref, DerefMut};

use super::saturation::Unsaturated;
use crate::design::Cells;
use crate::prelude::*;
use narrow::NarrowMultiplier;
use wide::WideMultiplier;

/// Declares the ports once. A block that holds them has them as its own, with no prefix.
macro_rules! ports {
    ($($(#[doc = $comment:literal])* $name:ident: $signal:ty,)+) => {
        #[derive(Default)]
        pub(crate) struct Ports {
            $($(#[doc = $comment])* pub $name: $signal,)+
        }

        impl Part for Ports {
            fn add_to(&self, module: &mut Module, _: &str, _: &str) {
                $(self.$name.add_to(module, stringify!($name), concat!($($comment),*));)+
            }
        }

        impl Block for Ports {
            fn connect_all(&mut self) {
                $(self.$name.connect_all();)+
            }
            fn update_all(&mut self) {
                $(self.$name.update_all();)+
            }
            fn has_changed(&self) -> bool {
                $(self.$name.has_changed())||+
            }
            fn accept(&self, _: &str, probe: &mut dyn Probe) {
                $(self.$name.accept(stringify!($name), probe);)+
            }
        }
    };
}

ports! {
    clock: Signal<In, Clock>,
    /// The word is `a`, and `half` is the factor's low half. One clock later they are `c` and the high half.
    start: Signal<In, Bit>,
    word_low: Signal<In, Bits<32>>,
    word_high: Signal<In, Bits<32>>,
    half: Signal<In, Bits<32>>,
    /// With `start`: there is a `c`.
    accumulate: Signal<In, Bit>,
    /// With `start`: the product is subtracted.
    negate: Signal<In, Bit>,
    /// With `start`: drop 48 fraction bits instead of 32. There is then no `c`.
    fine: Signal<In, Bit>,
    /// The result stands six clocks after `start`, or two after this falls if that is later. Until it
    /// falls, no other instruction may begin.
    busy: Signal<Out, Bit>,
    result_low: Signal<Out, Bits<32>>,
    result_high: Signal<Out, Bits<32>>,
    facts: Signal<Out, Unsaturated>,
}

impl Logic for Ports {
    fn update(&mut self) {}
}

trait Unit: Block + Part + PowerUp + DerefMut<Target = Ports> + Send {}

/// Lets a multiplier, and the engine, name its ports as they would any block's.
macro_rules! unit {
    ($($name:ident),+) => {$(
        impl Unit for $name {}

        impl Deref for $name {
            type Target = Ports;
            fn deref(&self) -> &Ports {
                &self.ports
            }
        }

        impl DerefMut for $name {
            fn deref_mut(&mut self) -> &mut Ports {
                &mut self.ports
            }
        }
    )+};
}
unit!(WideMultiplier, NarrowMultiplier, Multiplier);

/// Whichever multiplier suits the device. In Verilog it is just that block.
pub(crate) struct Multiplier {
    ports: Box<dyn Unit>,
}

impl Multiplier {
    pub(crate) fn new(cells: Cells) -> Self {
        Self {
            ports: if cells == Cells::Ice40Hx {
                Box::new(NarrowMultiplier::default())
            } else {
                Box::new(WideMultiplier::new(cells))
            },
        }
    }
}

impl Default for Multiplier {
    fn default() -> Self {
        Self::new(Cells::default())
    }
}

impl Logic for Multiplier {
    fn update(&mut self) {}
}

impl PowerUp for Multiplier {
    fn power_up(&mut self) {
        self.ports.power_up();
    }
}

impl Part for Multiplier {
    fn add_to(&self, module: &mut Module, name: &str, about: &str) {
        self.ports.add_to(module, name, about);
    }
}

impl Block for Multiplier {
    fn connect_all(&mut self) {
        self.ports.connect_all();
    }
    fn update_all(&mut self) {
        self.ports.update_all();
    }
    fn has_changed(&self) -> bool {
        self.ports.has_changed()
    }
    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.ports.accept(name, probe);
    }
}
