//! Without Unix sockets, each command needs the port to itself.

use anyhow::Result;
use tckf_driver::Device;

use super::Answer;

pub struct Holder;

impl Holder {
    pub fn open(_port: &str) -> Self {
        Self
    }

    pub fn answer(&mut self, _device: &mut Device) -> bool {
        false
    }
}

pub fn ask(_port: &str) -> Result<Option<Answer>> {
    Ok(None)
}
