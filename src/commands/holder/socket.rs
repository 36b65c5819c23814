//! The holder listens on a Unix socket that is named after the port, in a folder that only its user can enter.
//!
//! A client sends its command line as JSON, and gets the answer so. What was learned comes in a file beside the socket.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::unix::fs::DirBuilderExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};
use serde_json::{Value, json};
use tckf_driver::Device;
use tckf_trace::{read_state, write_state};

use super::{Answer, run_errand};

const LONGEST_REQUEST: u64 = 1 << 16;
/// A client that is slower than this must not hold up the board's reports.
const PATIENCE_WITH_CLIENT: Duration = Duration::from_millis(200);
const PATIENCE_WITH_HOLDER: Duration = Duration::from_secs(15);

/// Where a port's socket may be, under whichever of its names the port was opened.
fn places(port: &str) -> impl Iterator<Item = PathBuf> {
    let device = Path::new(port).canonicalize().ok();
    let name = device.map(|device| device.to_string_lossy().replace(['/', '.'], "_") + ".sock");
    let folders = [dirs::runtime_dir(), dirs::cache_dir()].into_iter().flatten();
    folders.filter_map(move |folder| Some(folder.join("tckf/ports").join(name.as_ref()?)))
}

fn state_file(socket: &Path) -> PathBuf {
    socket.with_extension("toml")
}

struct Listener {
    socket: UnixListener,
    path: PathBuf,
}

impl Listener {
    /// We hold the port, so a socket that is already there was left by a command that was killed.
    fn bind(path: PathBuf) -> io::Result<Self> {
        path.parent().map_or(Ok(()), |folder| DirBuilder::new().recursive(true).mode(0o700).create(folder))?;
        _ = fs::remove_file(&path);
        let socket = UnixListener::bind(&path)?;
        socket.set_nonblocking(true)?;
        Ok(Self { socket, path })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        _ = fs::remove_file(&self.path);
        _ = fs::remove_file(state_file(&self.path));
    }
}

pub struct Holder {
    port: String,
    listener: Option<Listener>,
    /// After a break, the port's name may lead to another device.
    breaks: u64,
}

impl Holder {
    /// For a port that this command has opened.
    pub fn open(port: &str) -> Self {
        let listener = places(port).find_map(|path| Listener::bind(path).ok());
        if listener.is_none() {
            let cause = "no socket could be made in $XDG_RUNTIME_DIR or the cache folder";
            _ = writeln!(io::stderr(), "warning: `tckf status` and `config` will not work meanwhile, because {cause}");
        }
        Self { port: port.into(), listener, breaks: 0 }
    }

    /// Answers a client if one is waiting, and says whether it has.
    pub fn answer(&mut self, device: &mut Device) -> bool {
        let breaks = device.link_counts().breaks;
        if breaks != self.breaks && self.listener.take().is_some() {
            *self = Self { breaks, ..Self::open(&self.port) };
        }
        let Some(Listener { socket, path }) = &self.listener else { return false };
        let Ok((mut client, words)) = socket.accept().and_then(|(client, _)| with_request(client)) else {
            return false;
        };
        let answer = run_errand(words, device).and_then(|Answer { output, messages, learned }| {
            let has_state = learned.map(|learned| write_state(&state_file(path), &learned)).transpose()?.is_some();
            Ok(json!({"output": output, "messages": messages, "has_state": has_state}))
        });
        let answer = answer.unwrap_or_else(|error| json!({"failure": format!("{error:#}")}));
        _ = client.write_all(answer.to_string().as_bytes());
        true
    }
}

fn with_request(client: UnixStream) -> io::Result<(UnixStream, Vec<String>)> {
    client.set_nonblocking(false)?;
    client.set_read_timeout(Some(PATIENCE_WITH_CLIENT))?;
    client.set_write_timeout(Some(PATIENCE_WITH_CLIENT))?;
    let words = serde_json::from_reader(io::BufReader::new((&client).take(LONGEST_REQUEST)))?;
    Ok((client, words))
}

/// Asks the command that holds the port. `None` if there is none, or it ends before it answers.
pub fn ask(port: &str) -> Result<Option<Answer>> {
    let Some((mut holder, path)) = places(port).find_map(|path| Some((UnixStream::connect(&path).ok()?, path))) else {
        return Ok(None);
    };
    let words: Value = std::env::args_os().map(|word| word.to_string_lossy().into_owned()).collect();
    let mut bytes = Vec::new();
    let mut exchange = || {
        holder.set_read_timeout(Some(PATIENCE_WITH_HOLDER))?;
        holder.write_all(words.to_string().as_bytes())?;
        holder.shutdown(Shutdown::Write)?;
        holder.read_to_end(&mut bytes)
    };
    if exchange().is_err_and(|error| matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)) {
        bail!("{port}: the tckf that holds this port does not answer. It may be suspended, or have lost the board");
    }
    let Ok(answer @ Value::Object(_)) = serde_json::from_slice(&bytes) else { return Ok(None) };
    if let Some(failure) = answer["failure"].as_str() {
        bail!("{failure}");
    }
    let learned = (answer["has_state"] == true).then(|| read_state(&state_file(&path))).transpose()?;
    let [output, messages] = ["output", "messages"].map(|key| answer[key].as_str().unwrap_or_default().into());
    Ok(Some(Answer { output, messages, learned }))
}
