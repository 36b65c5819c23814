//! Copies the registers that are remembered into a record, and back.

use tckf_abi::record::{MARK, SETTINGS, VERSION, at, state};
use tckf_builder::{Array, Builder, Bytes, Condition, Endian, Value, Var};

use crate::INTEGER;
use crate::filter::Filter;

const WORD_BYTES: usize = 8;

/// The checksum of what was learned in a record of version 1.
const LAYOUT_OF_VERSION_1: u32 = 0xf8b2_48af;

/// The checksum of some variables' names and formats.
fn layout(variables: &[(String, Var)]) -> u32 {
    let lines = variables.iter().map(|(name, variable)| format!("{name} {}\n", variable.format));
    crc32fast::hash(lines.collect::<String>().as_bytes())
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
    layout: u32,
    /// What was learned in a record of version 1.
    version_1: Part,
    /// What is set once what was learned has come back.
    resets: Vec<(Var, f64)>,
    /// The oscillator's frequency.
    hertz: Var,
}

impl Record {
    /// Beside what the filter has learned, it keeps the DAC's `level`.
    pub(super) fn new(
        p: &mut Builder,
        bytes: Bytes,
        filter: &dyn Filter,
        [level, hertz]: [Var; 2],
        resets: &[(Var, f64)],
    ) -> Self {
        let kept = [filter.kept(), vec![("level".into(), level)]].concat();
        let learned: Vec<usize> = kept.iter().map(|(_, variable)| variable.address()).collect();
        let earlier: Vec<usize> = filter.kept_by_version_1().into_iter().chain([level]).map(Var::address).collect();
        let settings = SETTINGS.iter().map(|&address| address.into()).collect();
        Self {
            bytes,
            settings: Part::new(p, bytes, at::SETTINGS..at::LEARNED, settings),
            learned: Part::new(p, bytes, at::LEARNED..at::CHECK, learned),
            layout: layout(&kept),
            version_1: Part::new(p, bytes, at::LEARNED..at::CHECK, earlier),
            resets: resets.to_vec(),
            hertz,
        }
    }

    /// Must run once before the others.
    pub(super) fn list(&self, p: &mut Builder) {
        [&self.settings, &self.learned, &self.version_1].into_iter().for_each(|part| part.list(p));
    }

    /// Makes all of a record but its check. Until the filter `has_learned`, it keeps what was learned in the last
    /// record, which is still in the buffer unless this one `is_first`.
    pub(super) fn fill(&self, p: &mut Builder, number: Var, has_learned: Condition, is_first: Condition) {
        self.bytes.set_number(p, f64::from(u32::from_le_bytes(MARK)), 4, Endian::Little);
        self.bytes.at(at::VERSION).set_all(p, &[VERSION, SETTINGS.len() as u8]);
        self.bytes.at(at::NUMBER).set_number(p, number, 4, Endian::Little);
        self.settings.fill(p);
        p.when_any([has_learned.clone(), is_first], |p| {
            let none = p.constant(0.0, INTEGER);
            let layout = p.choose(has_learned, f64::from(self.layout), none);
            for (place, value) in [(at::OSCILLATOR, self.hertz), (at::LAYOUT, layout)] {
                self.bytes.at(place).set_number(p, value, 4, Endian::Little);
            }
            self.learned.fill(p);
        });
    }

    /// Takes all that fits from a sound record, and says in `outcome` how much that was.
    pub(super) fn restore(&self, p: &mut Builder, filter: &dyn Filter, outcome: Bytes) {
        let count = self.bytes.at(at::SETTINGS_COUNT).byte(p);
        p.block(|p, done| {
            self.settings.restore(p, count);
            outcome.set_byte(p, state::SETTINGS_RESTORED);
            let [hertz, layout] = [at::OSCILLATOR, at::LAYOUT].map(|it| self.bytes.at(it).number(p, 4, Endian::Little));
            p.leave_if(!hertz.equals(self.hertz), done);
            let restore =
                |p: &mut Builder, part: &Part| part.restore(p, p.constant(part.addresses.len() as f64, INTEGER));
            p.if_else(
                layout.equals(f64::from(LAYOUT_OF_VERSION_1)),
                |p| {
                    restore(p, &self.version_1);
                    filter.migrate_version_1(p);
                },
                |p| {
                    p.leave_if(!layout.equals(f64::from(self.layout)), done);
                    restore(p, &self.learned);
                },
            );
            filter.resume(p);
            self.resets.iter().for_each(|&(variable, value)| p.set(variable, value));
            outcome.set_byte(p, state::RESTORED);
        });
    }
}
