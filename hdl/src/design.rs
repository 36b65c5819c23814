//! The choices from which a circuit is made.

use tckf_abi::protocol::WINDOW_BITS;
use tckf_abi::{Image, Target};

/// What the multipliers and the large memories are made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cells {
    /// Plain Verilog, for any tool.
    #[default]
    Portable,
    /// The DSPs and the SPRAM of the iCE40 UltraPlus.
    Ice40,
    /// The iCE40 HX or LP, which has neither. The multiplier is narrower, and fewer replies are kept.
    Ice40Hx,
}

impl Cells {
    /// The chip keeps 2 to this power of replies. With the narrow multiplier it is slower than the
    /// line, so a whole window of requests must fit its queue.
    pub(crate) fn window_bits(self) -> usize {
        if self == Self::Ice40Hx { 2 } else { WINDOW_BITS }
    }
}

/// Which blocks a bitstream has, where the chip has no room for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Profile {
    /// The pulse inputs, the wire link, and an Ethernet port that only listens.
    #[default]
    Default,
    /// The GNSS receiver's serial port and a whole Ethernet port, in place of the wire link.
    Gnss,
}

impl Profile {
    /// Every profile.
    pub const ALL: &[Self] = &[Self::Default, Self::Gnss];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Gnss => "gnss",
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Design<'a> {
    pub(crate) engine: Target,
    pub(crate) cells: Cells,
    /// With none, it has every block.
    pub(crate) profile: Option<Profile>,
    /// What the memories hold at power-up. An extended engine that has nothing reads its flash.
    pub(crate) image: Option<&'a Image>,
    /// It has a CPU's bus in place of the host link, so it keeps no replies, and nothing can load another program.
    pub(crate) on_bus: bool,
}

impl<'a> Design<'a> {
    /// The engine that `image` needs, with it in its memories.
    pub(crate) fn holding(image: &'a Image, cells: Cells) -> Self {
        Self { engine: image.target, cells, image: Some(image), ..Self::default() }
    }

    pub(crate) fn is_extended(self) -> bool {
        self.engine == Target::Extended
    }

    /// Whether it has the GNSS receiver's serial port and the Ethernet MAC.
    pub(crate) fn has_network(self) -> bool {
        self.is_extended() && self.profile != Some(Profile::Default)
    }
}
