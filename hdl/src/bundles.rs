//! The bundles of signals by which the chip's blocks are joined.

use tckf_abi::extended::COUNTER_BITS;

use crate::prelude::*;

/// Declares both ends of a bundle. The first drives the signals under `out`, and the second those under `back`.
macro_rules! bundle {
    (
        $(#[$about:meta])* $near:ident to $far:ident = $far_name:literal,
        out { $($(#[$out_about:meta])* $out:ident: $out_type:ty,)+ }
        back { $($(#[$back_about:meta])* $back:ident: $back_type:ty,)* }
    ) => {
        $(#[$about])*
        #[derive(LogicInterface, Bundle, Default)]
        #[join = $far_name]
        pub(crate) struct $near {
            $($(#[$out_about])* pub $out: Signal<Out, $out_type>,)+
            $($(#[$back_about])* pub $back: Signal<In, $back_type>,)*
        }

        #[derive(LogicInterface, Bundle, Default)]
        pub(crate) struct $far {
            $(pub $out: Signal<In, $out_type>,)+
            $(pub $back: Signal<Out, $back_type>,)*
        }
    };
}
pub(crate) use bundle;

bundle! {
    /// The reading end of a queue of messages.
    MessageSource to MessageReader = "MessageReader",
    out {
        /// `octet` or `last` is there to be taken.
        valid: Bit,
        octet: Bits<8>,
        /// The message has ended, and there is no `octet`.
        last: Bit,
    }
    back { take: Bit, }
}

bundle! {
    /// The writing end of one.
    MessageWriter to MessageSink = "MessageSink",
    out {
        push: Bit,
        octet: Bits<8>,
        /// Ends the message.
        seal: Bit,
    }
    back { full: Bit, }
}

bundle! {
    /// Starts the engine, and reaches its memories a byte at a time while it is not busy.
    EngineUser to EnginePort = "EnginePort",
    out {
        start: Bit,
        /// With `start`: run from the entry for events.
        for_event: Bit,
        /// A register or an instruction.
        address: Bits<COUNTER_BITS>,
        /// A byte of it.
        lane: Bits<3>,
        write_register: Bit,
        write_program: Bit,
        write_byte: Bits<8>,
    }
    back {
        busy: Bit,
        /// A result saturated loudly in the last run.
        saturated: Bit,
        /// The watchdog ended the last run.
        overran: Bit,
        /// The byte of the register that `address` named a clock ago.
        read_byte: Bits<8>,
    }
}

bundle! {
    /// Reads and writes bytes. `read_data` belongs to the address of the clock before.
    BusMaster to BusSlave = "BusSlave",
    out {
        /// It reads or writes in this clock.
        active: Bit,
        address: Bits<COUNTER_BITS>,
        write: Bit,
        write_data: Bits<8>,
    }
    back { read_data: Bits<8>, }
}

bundle! {
    /// Puts the bytes of the flash into the host link in place of the host's.
    BootSource to BootPort = "BootPort",
    out {
        /// The link hears `octet` and not its line, and says nothing.
        active: Bit,
        valid: Bit,
        octet: Bits<8>,
        /// The link stops the program, and forgets its host.
        forget: Bit,
        /// A [`FlashProgram`](tckf_abi::boot::FlashProgram), for the identity.
        found: Bits<2>,
    }
    back {
        /// The program is whole.
        launched: Bit,
        /// A request is being carried out, and it is one that a load consists of.
        heard: Bit,
        loading: Bit,
        /// Every request that has come has been dealt with.
        drained: Bit,
    }
}

bundle! {
    /// What the host link and the capture side need of each other.
    LinkSide to CaptureSide = "CaptureSide",
    out {
        /// For stamping time requests: no frame has begun, and such a request is being carried out.
        between_frames: Bit,
        time_request: Bit,
        /// The first byte of a reply, in the clock before its start bit. Otherwise zero.
        opening: Bits<8>,
    }
    back {
        /// The program's orders to send registers, for one clock.
        wire_ordered: Bit,
        report_ordered: Bit,
        report_address: Bits<7>,
    }
}

bundle! {
    /// Exchanges bytes with the flash, once it has given the program.
    FlashUser to FlashPort = "FlashPort",
    out {
        select: Bit,
        start: Bit,
        octet: Bits<8>,
    }
    back {
        busy: Bit,
        received: Bits<8>,
    }
}

bundle! {
    /// The bytes of each Ethernet frame that comes, on the PHY's clock.
    FrameSource to FrameReader = "FrameReader",
    out {
        in_frame: Bit,
        valid: Bit,
        octet: Bits<8>,
        /// Each is high for one clock after a frame: any, and one whose checksum is right.
        ended: Bit,
        sound: Bit,
    }
    back {
        /// The frames are the program's, so the tap's parser rests.
        taken_over: Bit,
        /// High for one clock when a frame has been kept in this slot.
        kept: Bit,
        slot: Bits<2>,
    }
}
