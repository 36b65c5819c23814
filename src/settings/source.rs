//! The one name that each source has, in every command.

use clap::ValueEnum;
use tckf_driver::{Feed, Source};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum SourceName {
    /// What the strap pins say
    Straps,
    /// The pulses on edge input 0
    Pulse,
    /// The same, from a GNSS receiver. Its messages are read under either name
    Gnss,
    /// Follow another board over the wire link
    Wire,
    /// Be the reference on the wire link
    Reference,
    /// The best PTP master on the Ethernet port
    Ptp,
    /// PTP Syncs on the RMII tap, which `monitor` pairs
    Rmii,
    /// Only stamp, and leave the pairing to the host
    Radio,
}

impl SourceName {
    pub fn source(self) -> Source {
        match self {
            Self::Straps => Source::Straps,
            Self::Pulse | Self::Gnss => Source::Pulse,
            Self::Wire => Source::Follower,
            Self::Reference => Source::Reference,
            Self::Ptp => Source::Ptp,
            Self::Rmii | Self::Radio => Source::Paired,
        }
    }

    pub fn feed(self) -> Option<Feed> {
        match self {
            Self::Gnss => Some(Feed::Receiver),
            Self::Rmii => Some(Feed::Tap),
            Self::Radio => Some(Feed::Radio),
            _ => None,
        }
    }

    /// Samples that `sync` or a program of the user's makes have no flag, and are called `host`.
    /// Nor have the stamps of an old record that may be the tap's or a radio's, which are called `paired`.
    pub fn text(source: Source, feed: Option<Feed>) -> String {
        let named = |feed| Self::value_variants().iter().find(|name| name.source() == source && name.feed() == feed);
        let name = named(feed).or(named(None)).and_then(ValueEnum::to_possible_value);
        let unnamed = if feed == Some(Feed::Unnamed) { "paired" } else { "host" };
        name.map_or(unnamed.into(), |name| name.get_name().into())
    }
}
