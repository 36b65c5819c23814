//! Logs with a JSON object around each line, as Docker, the journal and log collectors write them.

use serde_json::{Map, Value};

use super::linuxptp;
use crate::Notes;
use crate::value::number::Scale;

/// What may hold the line, and its date.
const MESSAGE_KEYS: [&str; 6] = ["log", "MESSAGE", "message", "msg", "line", "textPayload"];
const DATE_KEYS: [&str; 4] = ["time", "timestamp", "@timestamp", "ts"];

type Object = Map<String, Value>;

fn text<'a>(object: &'a Object, keys: &[&str]) -> Option<&'a str> {
    keys.iter().find_map(|key| object.get(*key)?.as_str())
}

/// What syslog would have put before the line.
fn prefix(object: &Object) -> String {
    let microseconds = text(object, &["__REALTIME_TIMESTAMP"]).and_then(|count| Scale::MICRO.parse(count).ok());
    let date = microseconds.map(|time| time.to_string()).or(text(object, &DATE_KEYS).map(String::from));
    let process = text(object, &["_PID"]).map(|id| format!("[{id}]")).unwrap_or_default();
    let program = text(object, &["SYSLOG_IDENTIFIER"]).map(|name| format!("{name}{process}:"));
    let host = text(object, &["_HOSTNAME"]).filter(|_| program.is_some()).map(String::from);
    [date, host, program].into_iter().flatten().map(|word| word + " ").collect()
}

/// The line that an object holds. Any other line comes back as it is.
pub(crate) fn unwrapped(line: String, notes: &Notes) -> String {
    let Some(object) = line.starts_with('{').then(|| serde_json::from_str::<Object>(&line).ok()).flatten() else {
        return line;
    };
    let Some(message) = text(&object, &MESSAGE_KEYS) else { return line };
    notes.remark("JSON", "each line is taken out of its object");
    let message = message.trim_end_matches(['\r', '\n']);
    // Only linuxptp's lines may stand behind a prefix, and need it to tell hosts and boots apart.
    match linuxptp::recognise(&message.split_whitespace().collect::<Vec<_>>()) {
        Some(_) => prefix(&object) + message,
        None => message.into(),
    }
}

pub(super) fn advice(line: &str) -> Option<&'static str> {
    let advice = "this is JSON, which is read only if each line is one object that has a known log's line under the \
        key log, message or MESSAGE. Save other data as CSV with the columns time,offset";
    let start = line.trim_start_matches(['[', ' ']);
    (start == "{" || start.starts_with("{\"") || start.starts_with("{ \"")).then_some(advice)
}
