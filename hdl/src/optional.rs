//! Blocks that a design may leave out.

use std::ops::{Deref, DerefMut};

use crate::prelude::*;

/// A block, or in its place outputs that are zero.
#[derive(Default)]
pub(crate) struct Optional<B> {
    block: B,
    pub(crate) is_present: bool,
}

impl<B> Optional<B> {
    pub(crate) fn new(is_present: bool, block: B) -> Self {
        Self { block, is_present }
    }
}

impl<B> Deref for Optional<B> {
    type Target = B;
    fn deref(&self) -> &B {
        &self.block
    }
}

impl<B> DerefMut for Optional<B> {
    fn deref_mut(&mut self) -> &mut B {
        &mut self.block
    }
}

impl<B> Logic for Optional<B> {
    fn update(&mut self) {}
}

impl<B: PowerUp> PowerUp for Optional<B> {
    fn power_up(&mut self) {
        if self.is_present {
            self.block.power_up();
        }
    }
}

impl<B: Block> Block for Optional<B> {
    fn connect_all(&mut self) {
        self.block.connect_all();
    }

    fn update_all(&mut self) {
        if self.is_present {
            self.block.update_all();
        }
    }

    fn has_changed(&self) -> bool {
        self.is_present && self.block.has_changed()
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        self.block.accept(name, probe);
    }
}

impl<B: Part> Part for Optional<B> {
    fn add_to(&self, module: &mut Module, name: &str, about: &str) {
        self.block.add_to(module, name, about);
        if !self.is_present {
            module.leave_out_last();
        }
    }
}
