//! Copies the registers that are remembered into a record, and back.

use tckf_abi::record::{MARK, SETTINGS, VERSION, at, state};
use tckf_builder::{Array, Builder, Bytes, Condition, Endian, Value, Var};

use crate::INTEGER;
use crate::filter::Remembered;

const WORD_BYTES: usize = 8;

impl Remembered {
    fn layout(&self) -> u32 {
        let formats = |variables: &[Var]| variables.iter().map(|it| format!(" {}", it.format)).collect::<String>();
        let lines = self.groups.iter().map(|(name, variables)| format!("{name}{}\n", formats(variables)));
        crc32fast::hash(lines.collect::<String>().as_bytes())
    }
}

/// Some consecutive words of a record.
struct Part {
    words: Bytes,
    /// The address of each one's register, and the same for the program, in two bytes each.
    addresses: Vec<usize>,
    list: Bytes,
}

impl Part {
    fn new(p: &mut Builder, record: Bytes, place: std::ops::Range<usize>, addresses: Vec<usize>) -> Self {
        assert!(addresses.len() * WORD_BYTES <= place.len(), "a record has no room for {} words", addresses.len());
        Self { words: record.at(place.start), list: p.buffer(2 * addresses.len()), addresses }
    }

    /// Writes the list. A long run of consecutive registers is a loop.
    fn list(&self, p: &mut Builder) {
        let mut place = self.list;
        for run in self.addresses.chunk_by(|a, b| a + 1 == *b) {
            if run.len() > 3 {
                p.repeat(run.len(), |p, index| {
                    place.indexed(p.eval(index + index)).set_number(p, index + run[0] as f64, 2, Endian::Little);
                });
            } else {
                (0..run.len()).for_each(|at| place.at(2 * at).set_number(p, run[at] as f64, 2, Endian::Little));
            }
            place = place.at(2 * run.len());
        }
    }

    /// The address of a word's register, and its place in the record.
    fn word(&self, p: &mut Builder, index: Var) -> (Var, Bytes) {
        let place = p.eval(index * WORD_BYTES as f64);
        (self.list.indexed(p.eval(index + index)).number(p, 2, Endian::Little), self.words.indexed(place))
    }

    fn fill(&self, p: &mut Builder) {
        p.repeat(self.addresses.len(), |p, index| {
            let (address, word) = self.word(p, index);
            let value = Array::ALL.get(p, address);
            word.set_number(p, value, WORD_BYTES, Endian::Little);
        });
    }

    /// Sets the registers of the first `count` words.
    fn restore(&self, p: &mut Builder, count: Var) {
        p.repeat_up_to(self.addresses.len(), count, |p, index| {
            let (address, word) = self.word(p, index);
            let value = word.number(p, WORD_BYTES, Endian::Little);
            Array::ALL.set(p, address, value);
        });
    }
}

pub(super) struct Record {
    bytes: Bytes,
    settings: Part,
    learned: Part,
    remembered: Remembered,
    /// The oscillator's frequency.
    hertz: Var,
}

impl Record {
    pub(super) fn new(p: &mut Builder, bytes: Bytes, remembered: Remembered, hertz: Var) -> Self {
        let settings = SETTINGS.iter().map(|&address| address.into()).collect();
        let learned = remembered.groups.iter().flat_map(|(_, variables)| variables).map(|it| it.address()).collect();
        let settings = Part::new(p, bytes, at::SETTINGS..at::LEARNED, settings);
        Self { bytes, settings, learned: Part::new(p, bytes, at::LEARNED..at::CHECK, learned), remembered, hertz }
    }

    /// Must run once before the others.
    pub(super) fn list(&self, p: &mut Builder) {
        self.settings.list(p);
        self.learned.list(p);
    }

    /// Makes all of a record but its check. Unless the filter `has_learned`, it has the layout of none.
    pub(super) fn fill(&self, p: &mut Builder, number: Var, has_learned: Condition) {
        self.bytes.set_number(p, f64::from(u32::from_le_bytes(MARK)), 4, Endian::Little);
        self.bytes.at(at::VERSION).set_all(p, &[VERSION, SETTINGS.len() as u8]);
        let none = p.constant(0.0, INTEGER);
        let layout = p.choose(has_learned, f64::from(self.remembered.layout()), none);
        for (place, value) in [(at::NUMBER, number), (at::OSCILLATOR, self.hertz), (at::LAYOUT, layout)] {
            self.bytes.at(place).set_number(p, value, 4, Endian::Little);
        }
        self.settings.fill(p);
        self.learned.fill(p);
    }

    /// Takes all that fits from a sound record, and says in `outcome` how much that was.
    pub(super) fn restore(&self, p: &mut Builder, outcome: Bytes) {
        let count = self.bytes.at(at::SETTINGS_COUNT).byte(p);
        p.block(|p, done| {
            self.settings.restore(p, count);
            outcome.set_byte(p, state::SETTINGS_RESTORED);
            for (place, own) in
                [(at::OSCILLATOR, self.hertz), (at::LAYOUT, p.constant(self.remembered.layout().into(), INTEGER))]
            {
                let saved = self.bytes.at(place).number(p, 4, Endian::Little);
                p.leave_if(!saved.equals(own), done);
            }
            let count = p.constant(self.learned.addresses.len() as f64, INTEGER);
            self.learned.restore(p, count);
            self.remembered.resets.iter().for_each(|&(variable, value)| p.set(variable, value));
            outcome.set_byte(p, state::RESTORED);
        });
    }
}
