//! What a board's time rests on, as lines of text and as keys of JSON.

use serde_json::{Value, json};
use tckf_driver::{Basis, Dating, Feed, OtherSource};
use tckf_report::Seconds;

use crate::settings::source::SourceName;

pub const DATINGS: [Dating; 4] = [Dating::None, Dating::Untraceable, Dating::Tai, Dating::Utc];

pub fn date_name(date: Dating) -> String {
    format!("{date:?}").to_lowercase()
}

/// Its state as a key's value, and its difference.
pub fn other_source(other: OtherSource) -> (&'static str, Option<f64>) {
    match other {
        OtherSource::Agrees(difference) => ("agrees", Some(difference)),
        OtherSource::Disagrees(difference) => ("disagrees", Some(difference)),
        OtherSource::Measuring => ("measuring", None),
        _ => ("silent", None),
    }
}

pub fn describe(basis: &Basis, feed: Option<Feed>) -> (String, Value) {
    let &Basis { date, utc_offset, leap_today, source_changes, .. } = basis;
    let words = match date {
        Dating::Utc => format!("UTC, which is TAI less {utc_offset} s"),
        Dating::Tai => "TAI alone, because a leap second may have been missed".into(),
        Dating::Untraceable => "not traceable".into(),
        _ => "none".into(),
    };
    let (source, other) = (basis.source.map(|it| SourceName::text(it, feed)), basis.other.map(other_source));
    let mut text = format!("time from: {}, date: {words}", source.as_deref().unwrap_or("nothing yet"));
    text.extend((leap_today != 0).then(|| format!(", with a leap second of {leap_today:+} at midnight")));
    if let Some((state, difference)) = other {
        text += &format!("\nother source: {state}");
        text.extend(difference.map(|difference| format!(", {} from the clock", Seconds(difference))));
        text += &format!("; changes of source: {source_changes}");
    }
    let keys = json!({
        "source": source,
        "date": date_name(date),
        "utc_offset": utc_offset,
        "leap_today": leap_today,
        "other_source": other.map(|(state, _)| state),
        "other_source_difference": other.and_then(|(_, difference)| difference),
        "source_changes": source_changes,
    });
    (text, json!({"basis": keys}))
}

/// What a user should hear of at once.
pub fn news(before: &Basis, now: &Basis, feed: Option<Feed>) -> Option<String> {
    match (before.other?, now.other?) {
        (OtherSource::Disagrees(_), OtherSource::Disagrees(_)) => None,
        (_, OtherSource::Disagrees(by)) => Some(format!("warning: the other source is {} from the clock", Seconds(by))),
        _ => now
            .source
            .filter(|_| now.source != before.source)
            .map(|it| format!("the time is now from: {}", SourceName::text(it, feed))),
    }
}
