//! The file in which a virtual board's flash outlasts it.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use tckf_abi::record::{ADDRESS, SECTOR_BYTES, SECTORS};

const RECORD_BYTES: usize = SECTORS * SECTOR_BYTES;
const ERASED: u8 = 0xff;

/// An image of the flash up to the end of its records. Only those are used, so the program is always this version's.
pub struct FlashFile {
    file: File,
    pub records: Vec<u8>,
}

impl FlashFile {
    /// A file that is missing or empty becomes an erased flash.
    pub fn open(path: &Path) -> Result<Self> {
        let mut file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path)?;
        ensure!(file.try_lock().is_ok(), "another board is using it");
        let (size, mut records) = (ADDRESS + RECORD_BYTES, vec![ERASED; RECORD_BYTES]);
        match file.metadata()?.len() {
            0 => file.write_all(&vec![ERASED; size])?,
            length => ensure!(length == size as u64, "this is no board's flash, which has {size} bytes"),
        }
        file.seek(SeekFrom::Start(ADDRESS as u64))?;
        file.read_exact(&mut records)?;
        Ok(Self { file, records })
    }

    /// It writes in place, as the board does. A record that is cut short fails its own check.
    pub fn keep(&mut self, records: &[u8]) -> io::Result<()> {
        let records = &records[..records.len().min(RECORD_BYTES)];
        if records != self.records {
            self.file.seek(SeekFrom::Start(ADDRESS as u64))?;
            self.file.write_all(records)?;
            self.records = records.into();
        }
        Ok(())
    }
}
