//! The host's protocol around the bit-true engine: what the circuit does, without its clock.

use std::time::Duration;

use tckf_abi::boot::{FlashProgram, LOAD_PATIENCE_BITS, PROGRAM_ADDRESS};
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::protocol::{
    Command, Deframer, ESTIMATE, EVENT, Field, Identity, READ_WORDS, REPORT_HEADER, REPORT_WORDS, Received, SAMPLE,
    VERSION, WINDOW_BITS, frame, outcome,
};
use tckf_abi::registers::REPORT;
use tckf_abi::{Cycles, Entry, Image, Machine, Run, Target};

use crate::Chip;
use crate::flash::{Flash, default_contents};
use crate::peripherals::Peripherals;

const WINDOW: usize = 1 << WINDOW_BITS;
/// The bytes of the flash that the circuit reads after a frame before it gives up on the next.
const BOOT_PATIENCE: usize = 8192 / 17;

pub(crate) struct Emulator {
    pub(crate) machine: Machine,
    /// A time request has been answered since this was last cleared.
    pub(crate) time_requested: bool,
    /// What each run would cost the circuit, if that is wanted.
    pub(crate) costs: Option<Vec<Cycles>>,
    pub(crate) peripherals: Peripherals,
    /// The time since a host last stored anything, if one has since the flash was read.
    stalled: Option<Duration>,
    reports: u8,
    deframer: Deframer,
    identity: Identity,
    /// The sequence number of the last request that was carried out, once there was a greeting.
    latest: Option<u8>,
    replies: Vec<Vec<u8>>,
    unsent: Vec<u8>,
}

impl Emulator {
    /// A chip with this engine and its build of the program.
    pub(crate) fn new(engine: Target) -> Self {
        match engine {
            Target::Basic => Self::holding(tckf_driver::self_tuning_program(engine)),
            Target::Extended => Self::with_flash(default_contents()),
        }
    }

    /// An extended chip that has read this flash.
    pub(crate) fn with_flash(contents: Vec<u8>) -> Self {
        let mut chip = Self::holding(&Image { target: Target::Extended, ..Image::default() });
        chip.peripherals.flash = Flash::new(contents).awake();
        chip.boot();
        chip
    }

    pub(crate) fn holding(image: &Image) -> Self {
        let mut identity = Identity::default();
        (identity.window_bits, identity.launched, identity.engine) = (WINDOW_BITS as u8, true, image.target);
        if image.target == Target::Extended {
            identity.flash = FlashProgram::Sound;
        }
        Self {
            machine: Machine::new(image),
            time_requested: false,
            costs: None,
            peripherals: Peripherals::new(Flash::new(Vec::new())),
            stalled: None,
            reports: 0,
            deframer: Deframer::default(),
            identity,
            latest: None,
            replies: vec![Vec::new(); WINDOW],
            unsent: Vec::new(),
        }
    }

    /// Takes the flash's frames as a host's, until one launches the program or they stop being taken.
    fn boot(&mut self) {
        let (before, unsent) = (self.identity, std::mem::take(&mut self.unsent));
        (self.identity.launched, self.latest, self.deframer) = (false, None, Deframer::default());
        let (mut address, mut taken) = (PROGRAM_ADDRESS, None);
        while !self.identity.launched && address < taken.unwrap_or(PROGRAM_ADDRESS) + BOOT_PATIENCE {
            let latest = self.latest;
            self.feed(&[*self.peripherals.flash.contents().get(address).unwrap_or(&0xff)]);
            address += 1;
            taken = if self.latest == latest { taken } else { Some(address) };
        }
        let launched = std::mem::replace(&mut self.identity, before).launched;
        (self.identity.launched, self.identity.reprogrammed) = (launched, false);
        self.identity.flash = match taken {
            _ if launched => FlashProgram::Sound,
            None => FlashProgram::Missing,
            Some(_) => FlashProgram::Damaged,
        };
        (self.unsent, self.latest, self.deframer, self.stalled) = (unsent, None, Deframer::default(), None);
    }

    fn serve(&mut self, header: u8, number: u8, payload: &[u8]) {
        let mut reply = vec![VERSION << 4 | header & 15, number, 0];
        let slot = usize::from(number) % WINDOW;
        let age = self.latest.map(|latest| latest.wrapping_sub(number));
        let is_known = |&&command: &&Command| command != Command::LoadExtended || self.engine() == Target::Extended;
        reply[2] = match (Command::ALL.get(usize::from(header & 15)).filter(is_known), age) {
            _ if header >> 4 != VERSION => outcome::WRONG_VERSION,
            (None, _) => outcome::UNKNOWN_COMMAND,
            (Some(&command @ Command::Hello), _) | (Some(&command), Some(u8::MAX)) => {
                self.latest = Some(number);
                self.carry_out(command, payload, &mut reply);
                frame(&reply, &mut self.unsent);
                self.report(reply[2] & outcome::SATURATED);
                self.replies[slot] = reply;
                return;
            }
            (_, None) => outcome::NOT_GREETED,
            (_, Some(age)) if usize::from(age) >= WINDOW => outcome::OUT_OF_ORDER,
            (Some(command), _) => {
                let mut stored = self.replies[slot].clone();
                stored.resize(3 + command.body_bytes(), 0);
                return frame(&stored, &mut self.unsent);
            }
        };
        self.identity.refusals = self.identity.refusals.wrapping_add(1);
        frame(&reply, &mut self.unsent);
    }

    fn carry_out(&mut self, command: Command, payload: &[u8], reply: &mut Vec<u8>) {
        let (address, data) = payload.split_at(payload.len().min(2));
        let address = address.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte));
        let is_extended = self.engine() == Target::Extended;
        if is_extended && matches!(command, Command::Write | Command::Load | Command::LoadExtended) {
            self.stalled = Some(Duration::ZERO);
        }
        match command {
            Command::Sample => self.sample(payload, reply),
            Command::Read => reply
                .extend((address..address + READ_WORDS).flat_map(|address| self.machine.read(address).to_le_bytes())),
            Command::Write => {
                data.chunks(8).zip(address..).for_each(|(bytes, address)| self.patch_register(address, 0, bytes))
            }
            Command::Load | Command::LoadExtended => {
                self.identity.launched = false;
                self.peripherals.clear();
                self.identity.reprogrammed |= is_extended && !data.is_empty();
                self.machine.load_bytes(
                    if command == Command::Load { Target::Basic } else { Target::Extended },
                    address,
                    data,
                );
            }
            Command::Time => self.time_requested = true,
            Command::Launch => self.identity.launched = true,
            _ => reply.extend(self.identity.encode()),
        }
    }

    fn patch_register(&mut self, address: usize, first: usize, bytes: &[u8]) {
        let mut word = self.machine.read(address).to_le_bytes();
        word[first..first + bytes.len()].copy_from_slice(bytes);
        self.machine.write(address, i64::from_le_bytes(word));
    }

    fn store(&mut self, layout: &[Field], mut payload: &[u8]) {
        for field in layout {
            let bytes;
            (bytes, payload) = payload.split_at(field.lanes().count().min(payload.len()));
            self.patch_register(field.address.into(), field.first.into(), bytes);
        }
    }

    /// The message that carries `words` registers from `address` on, as the chip sends it unasked.
    pub(crate) fn unasked(&self, address: u16, words: usize, saturated: u8) -> Vec<u8> {
        let registers =
            (usize::from(address)..).take(words).flat_map(|address| self.machine.read(address).to_le_bytes());
        [REPORT_HEADER, self.reports, (address as u8) << 1 | saturated].into_iter().chain(registers).collect()
    }

    /// Sends the report that the last run ordered, if it did.
    fn report(&mut self, saturated: u8) {
        if let Some(address) = self.machine.take_order(REPORT) {
            frame(&self.unasked(address as u16 & 127, REPORT_WORDS, saturated), &mut self.unsent);
            self.reports = self.reports.wrapping_add(1);
        }
    }

    /// Runs the program on an event from the capture side.
    pub(crate) fn event(&mut self, bytes: &[u8]) {
        if self.identity.launched {
            self.store(EVENT, bytes);
            let saturated = self.run(Entry::Event).saturated;
            self.identity.saturations = self.identity.saturations.wrapping_add(saturated.into());
            self.report(saturated.into());
        }
    }

    fn run(&mut self, entry: Entry) -> Run {
        let Some(costs) = &mut self.costs else { return self.machine.run_with(entry, &mut self.peripherals) };
        let (run, cycles) = self.machine.time_with(entry, &mut self.peripherals);
        costs.push(cycles);
        run
    }

    fn sample(&mut self, payload: &[u8], reply: &mut Vec<u8>) {
        self.store(SAMPLE, payload);
        if self.identity.launched {
            let run = self.run(Entry::Sample);
            reply[2] = u8::from(run.saturated) * outcome::SATURATED + u8::from(run.overran) * outcome::OVERRAN;
            self.identity.saturations = self.identity.saturations.wrapping_add(run.saturated.into());
        } else {
            reply[2] = outcome::NO_PROGRAM;
        }
        for field in ESTIMATE {
            reply.extend_from_slice(&self.machine.read(field.address.into()).to_le_bytes()[field.lanes()]);
        }
    }
}

impl Chip for Emulator {
    fn feed(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            match self.deframer.push(byte) {
                Some(Received::Message(message)) => self.serve(message[0], message[1], &message[2..]),
                Some(Received::Damaged) => self.identity.bad_frames = self.identity.bad_frames.wrapping_add(1),
                None => {}
            }
        }
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        sent.append(&mut self.unsent);
        false
    }

    fn pass(&mut self, time: Duration) {
        self.stalled = self.stalled.map(|stalled| stalled + time);
        let patience = Duration::from_secs(1 << LOAD_PATIENCE_BITS) / CLOCK_HZ;
        if !self.identity.launched && self.stalled >= Some(patience) {
            self.boot();
        }
    }

    fn engine(&self) -> Target {
        self.machine.engine()
    }
}
