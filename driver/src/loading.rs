//! Reads and fills the chip's two memories, with the window full.

use std::ops::Range;

use tckf_abi::protocol::{Command, READ_WORDS};
use tckf_abi::registers::PROGRAM;
use tckf_abi::{Image, Target};

use crate::Error;
use crate::link::Link;

impl Link {
    /// Replaces the program and its registers, and launches it.
    pub(crate) fn load(&mut self, image: &Image) -> Result<(), Error> {
        let mut requests = image.requests();
        if self.holds_from_flash(image)? {
            // A load of nothing stops the engine while its registers are written.
            requests.retain(|(command, _)| *command != Command::LoadExtended);
            requests.insert(0, (Command::LoadExtended, Vec::new()));
        }
        self.exchange(requests).map(drop)
    }

    /// Whether the chip has these very instructions from its flash, so that they need not be sent.
    fn holds_from_flash(&mut self, image: &Image) -> Result<bool, Error> {
        if image.target == Target::Basic {
            return Ok(false);
        }
        let identity = self.identity(Command::Status)?;
        if identity.engine == Target::Basic {
            return Err(Error::Protocol("now has the basic engine, and cannot go on with the extended program"));
        }
        let checksum = self.read(PROGRAM.address..PROGRAM.address + 1)?.first().copied();
        Ok(identity.launched && !identity.reprogrammed && checksum == image.checksum())
    }

    /// Sets the registers from `address` on.
    pub(crate) fn write(&mut self, address: u16, words: &[i64]) -> Result<(), Error> {
        let bytes: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        self.exchange(Command::Write.storing(address, &bytes, size_of::<i64>())).map(drop)
    }

    /// The registers at these addresses, and those that come with the last of them.
    pub(crate) fn read(&mut self, addresses: Range<u16>) -> Result<Vec<i64>, Error> {
        Ok(self.read_bytes(addresses)?.as_chunks().0.iter().copied().map(i64::from_le_bytes).collect())
    }

    pub(crate) fn read_bytes(&mut self, addresses: Range<u16>) -> Result<Vec<u8>, Error> {
        self.exchange(
            addresses.step_by(READ_WORDS).map(|address| (Command::Read, address.to_le_bytes().into())).collect(),
        )
    }

    /// Makes each request, and joins the replies' bodies. No other may be outstanding.
    fn exchange(&mut self, requests: Vec<(Command, Vec<u8>)>) -> Result<Vec<u8>, Error> {
        self.require_idle()?;
        let (mut unsent, mut bodies) = (requests.iter(), Vec::new());
        for (command, _) in &requests {
            while let Some((command, payload)) = self.has_room().then(|| unsent.next()).flatten() {
                self.request(*command, payload);
            }
            bodies.extend_from_slice(&self.reply()?.body[..command.body_bytes()]);
        }
        Ok(bodies)
    }
}
