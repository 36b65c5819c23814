//! Carries the filter's state between the program's registers and the golden model, which knows the plain units.

use std::sync::LazyLock;

use tckf_abi::{Image, Target};
use tckf_builder::Builder;
use tckf_model::tuning::{Build, Place};
use tckf_model::{Learned, Path, SelfTuning, Time};

use super::variables::Cell;
use super::{K, Tracker};

/// Where a build has each variable of the table, and the number of registers that hold them.
struct Layout {
    build: Build,
    cells: Vec<Cell>,
    registers: usize,
}

impl Layout {
    fn of(target: Target) -> &'static Self {
        static LAYOUTS: LazyLock<[Layout; 2]> = LazyLock::new(|| {
            [Target::Basic, Target::Extended].map(|target| {
                let mut p = Builder::new(target);
                let tracker = Tracker::new(&mut p);
                let cells = tracker.variables().into_iter().map(|(_, cell)| cell).collect();
                Layout { build: tracker.build, cells, registers: p.registers_used() }
            })
        });
        &LAYOUTS[usize::from(target == Target::Extended)]
    }

    fn blank(&self) -> SelfTuning {
        SelfTuning::tuned(K, self.build, Path::default())
    }

    /// Shows `visit` each variable, in the golden model and in the program.
    fn pair(&self, golden: &mut SelfTuning, mut visit: impl FnMut(Place, Cell)) {
        let mut cells = self.cells.iter();
        golden.visit(|_, place| visit(place, *cells.next().expect("both have the same table")));
    }
}

/// How many registers, from address 0, [`learned`] needs of the build for this engine.
pub fn learned_registers(target: Target) -> usize {
    Layout::of(target).registers
}

/// The golden model, in the state that these registers of the build for this engine hold.
pub fn golden_model(registers: &[i64], target: Target) -> SelfTuning {
    let (layout, mut golden) = (Layout::of(target), Layout::of(target).blank());
    layout.pair(&mut golden, |place, cell| match (place, cell) {
        (Place::Number(number), Cell::Number(it)) => *number = it.load(registers),
        (Place::Flag(flag), Cell::Flag(it)) => *flag = it.variable().load(registers) < 0.0,
        (Place::Time(time), Cell::Time(it)) => {
            *time = Time::from_seconds(it.seconds.load(registers)) + Time::from_seconds(it.remainder.load(registers));
        }
        _ => unreachable!("a variable has the same kind in both"),
    });
    golden
}

/// What the build for this engine has learned, from its registers. `None` unless it has locked.
pub fn learned(registers: &[i64], target: Target) -> Option<Learned> {
    (registers.len() >= learned_registers(target)).then(|| golden_model(registers, target).learned())?
}

/// A new self-tuning `program`, changed to know all that was `learned` but not yet the offset.
pub fn resumed(learned: &Learned, mut program: Image) -> Image {
    let layout = Layout::of(program.target);
    // Such a filter has no times yet, and its flags are lowered.
    layout.pair(&mut layout.blank().knowing(learned), |place, cell| {
        if let (Place::Number(number), Cell::Number(it)) = (place, cell) {
            it.store(&mut program.registers, *number);
        }
    });
    program
}
