//! What `status --ip` says. Its keys are those that `status --port` has for the same facts.

use serde_json::json;
use tckf_driver::RemoteStatus;
use tckf_report::{Date, Seconds};

use super::facts::Facts;
use super::{basis, clock, network};
use crate::settings::source::SourceName;

pub fn facts(status: &RemoteStatus) -> Facts {
    let &RemoteStatus { time, state, error_bound, satellites, celsius, dac_level, clock_class, ntp_requests, .. } =
        status;
    let or_none = |text: Option<String>| text.unwrap_or("none".into());
    let mut facts = Facts::new();
    facts.add(
        clock::describe(time, state, None),
        json!({"state": clock::state_name(state), "time": time.seconds(), "time_of_day": Date::of(time).map(Date::rfc_3339)}),
    );
    let source = status.source.map(|source| SourceName::text(source, status.feed));
    let (date, (other, difference)) = (basis::date_name(status.date), status.other.map(basis::other_source).unzip());
    facts.add(
        format!("time from: {}, date: {date}, other source: {}", or_none(source.clone()), other.unwrap_or("none")),
        json!({"basis": {"source": source, "date": date, "other_source": other, "other_source_difference": difference}}),
    );
    facts.add(
        format!("error bound: {}", or_none(error_bound.map(|it| Seconds(it).to_string()))),
        json!({"error_bound": error_bound}),
    );
    let antenna = status.antenna.map(|antenna| format!("{antenna:?}").to_lowercase());
    let alarm = status.alarm.map(|alarm| format!("{alarm:?}").to_lowercase());
    facts.add(
        format!(
            "satellites in use: {}, antenna: {}, alarm: {}",
            satellites.map_or("unknown".into(), |count| count.to_string()),
            antenna.as_deref().unwrap_or("unknown"),
            or_none(alarm.clone())
        ),
        json!({"receiver": {"satellites": satellites, "antenna": antenna, "alarm": alarm}}),
    );
    let [sensor, dac] =
        [celsius.map(|it| format!("{it:.2} °C")), dac_level.map(|it| format!("{:.2}%", it * 100.0))].map(or_none);
    facts.add(format!("sensor: {sensor}, DAC: {dac}"), json!({"temperature": celsius, "dac_level": dac_level}));
    let port = status.port.map(network::state_name);
    let mut line = format!("PTP port: {}, own clock class {clock_class}", or_none(port.clone()));
    line.extend(ntp_requests.map(|count| format!("; NTP requests: {count}")));
    facts.add(line, json!({"network": {"port_state": port, "clock_class": clock_class, "ntp_requests": ntp_requests}}));
    facts
}
