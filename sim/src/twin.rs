//! Co-simulation: a circuit and the bit-true model hear the same bytes, and must answer alike.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use tckf_abi::protocol::{Command, Deframer, ESTIMATE, Received};
use tckf_abi::{Cycles, Image, Target};
use tckf_driver::BitTrue;
use tckf_hdl::Simulation;

use crate::Chip;
use crate::circuit::WithFlash;
use crate::emulator::Emulator;
use crate::uart::Uart;

/// How a circuit has compared with the bit-true model.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Comparison {
    /// Words that the circuit has sent. A reply's header is one, and so is each register in it.
    pub words: u64,
    /// Those that were not the model's.
    pub different: u64,
    /// The clock cycles of each run of the engine.
    pub run_cycles: Vec<u32>,
    /// What the model says that each costs.
    pub costs: Vec<Cycles>,
}

/// A circuit that is checked against the bit-true model as it runs. Its answers are the circuit's.
pub struct Twin {
    circuit: Box<dyn Chip>,
    model: Emulator,
    deframer: Deframer,
    expected: VecDeque<Received>,
    comparison: Arc<Mutex<Comparison>>,
}

impl Twin {
    /// Pairs a circuit that has just been powered up with a model. The function that comes with it
    /// tells how they have compared so far.
    pub fn new(circuit: Box<dyn Chip>) -> (Self, impl Fn() -> Comparison) {
        Self::with_model(Emulator::new(circuit.engine()), circuit)
    }

    /// The same for the circuit in rust-hdl's simulator, which goes on from where a self-tuning filter stands.
    pub fn taking_over(filter: &BitTrue) -> (Self, impl Fn() -> Comparison + use<>) {
        let program = tckf_driver::self_tuning_program(Target::Extended);
        let image = Image { registers: filter.registers(Target::Extended.registers()), ..program.clone() };
        let circuit = Uart::new(WithFlash::new(Simulation::holding(&image), Vec::new()));
        Self::with_model(Emulator::holding(&image), Box::new(circuit))
    }

    fn with_model(model: Emulator, circuit: Box<dyn Chip>) -> (Self, impl Fn() -> Comparison) {
        let comparison = Arc::new(Mutex::default());
        let mut twin = Self {
            model,
            circuit,
            deframer: Deframer::default(),
            expected: VecDeque::new(),
            comparison: Arc::clone(&comparison),
        };
        twin.model.costs = Some(Vec::new());
        (twin, move || comparison.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }
}

fn words(frame: &Received) -> Vec<&[u8]> {
    let Received::Message(message) = frame else { return vec![&[]] };
    let (header, mut body) = message.split_at(message.len().min(3));
    let mut words = vec![header];
    if header[0] == Command::Sample.header() {
        words.extend(ESTIMATE.iter().map_while(|field| body.split_off(..field.lanes().count())));
    }
    words.extend(body.chunks(8));
    words
}

impl Chip for Twin {
    fn engine(&self) -> Target {
        self.model.engine()
    }

    fn feed(&mut self, bytes: &[u8]) {
        self.circuit.feed(bytes);
        self.model.feed(bytes);
        let (mut answer, mut deframer) = (Vec::new(), Deframer::default());
        self.model.work(&mut answer);
        self.expected.extend(answer.into_iter().filter_map(|byte| deframer.push(byte)));
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        let before = sent.len();
        let busy = self.circuit.work(sent);
        let mut comparison = self.comparison.lock().unwrap_or_else(PoisonError::into_inner);
        for frame in sent[before..].iter().filter_map(|&byte| self.deframer.push(byte)) {
            let expected = self.expected.pop_front().unwrap_or(Received::Damaged);
            let (ours, theirs) = (words(&frame), words(&expected));
            let count = ours.len().max(theirs.len());
            comparison.words += count as u64;
            comparison.different += (0..count).filter(|&index| ours.get(index) != theirs.get(index)).count() as u64;
        }
        if !busy {
            comparison.different += self.expected.drain(..).map(|missing| words(&missing).len() as u64).sum::<u64>();
        }
        comparison.run_cycles.extend(self.circuit.take_run_cycles());
        comparison.costs.extend(self.model.costs.iter_mut().flat_map(std::mem::take));
        busy
    }
}
