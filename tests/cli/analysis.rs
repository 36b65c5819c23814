//! The commands that answer questions about a recording or a model.

use serde_json::Value;

use crate::common::command::*;

fn json(desk: &Desk, call: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("{call} --json")).ok()).unwrap()
}

#[test]
fn stability_is_the_same_from_phases_frequencies_pulses_and_a_trace() {
    let desk = Desk::new();
    desk.write("phase", "\u{feff}# banner\r\nphase\r\n0\r\n0.002\r\n\r\n0.003\r\n0.007\r\n0.008\r\n");
    desk.write("frequency", "1e-3\n5e-4\n2e-3\n5e-4\n");
    desk.write("pulses", "100\n102.002\n104.003\n106.007\n108.008\n");
    desk.write(
        "trace",
        "Run 3\ntime,offset\n0,4e9\n2,4000000000.002\n4,4000000000.003\n6,4000000000.007\n8,4000000000.008\n",
    );
    let expected = desk.run("stability phase --period 2s").ok();
    for call in ["frequency --format frequency --period 2", "pulses --format pulses --period 2", "trace"] {
        assert_eq!(desk.run(&format!("stability {call}")).ok(), expected);
    }
    let figures = json(&desk, "stability trace --taus 2,8");
    assert_eq!(figures["mtie"].to_string(), "[[2.0,0.004],[8.0,0.008]]");
    assert!(
        (figures["adev"][0][1].as_f64().unwrap() - (19e-6_f64 / 24.0).sqrt()).abs() < 1e-15
            && figures["adev"][1].is_null()
    );
}

#[test]
fn stability_names_what_it_cannot_use() {
    let desk = Desk::new();
    for (text, option, message) in [
        ("1\n2\n", "", "needs at least 3"),
        ("1\n2\nx\n", "", "line 3: \"x\" is not a number"),
        ("1\n# Note!\n#N/A\n3\n", "", "line 3: \"#N/A\" is not a number"),
        ("time,offset\n0,0\n#DIV/0!,0\n", "", "line 3: time is \"#DIV/0!\""),
        ("1 0.5\n2 0.5\n", "", "line 1: \"1 0.5\" is not a number"),
        ("1\n2\n2.4\n", "--format pulses", "there are 2 offsets"),
        ("time,offset\n0,0\n1,0\n2,0\n2,0\n", "", "needs even spacing"),
        ("time,offset\n0,0\n1,0\n2,0\n1e10,0\n", "", "more intervals than the limit"),
        ("1\n2\n3\n", "--taus 1.5", "not a multiple of the period"),
        ("1\n2\n3\n", "--taus 10", "longer than the recording"),
    ] {
        desk.write("f", text);
        desk.run(&format!("stability f {option}")).fails_with(1, message);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_stable32_tables_are_matched_to_their_printed_digits() {
    let desk = Desk::new();
    std::fs::copy(shared("recordings/stability/PHASE.DAT"), desk.path("phase")).unwrap();
    for (name, column) in [("adev", 5), ("oadev", 5), ("mdev", 5), ("tdev", 5), ("mtie", 3)] {
        let table = std::fs::read_to_string(shared(&format!("recordings/stability/phase_dat_{name}.txt"))).unwrap();
        let rows: Vec<Vec<&str>> = table
            .lines()
            .filter(|line| !line.starts_with('#'))
            .map(|line| line.split_whitespace().collect())
            .filter(|row: &Vec<_>| !row.is_empty())
            .collect();
        let figures = json(
            &desk,
            &format!("stability phase --taus {}", rows.iter().map(|row| row[0]).collect::<Vec<_>>().join(",")),
        );
        assert_eq!(figures[name].as_array().unwrap().len(), rows.len());
        for (index, row) in rows.iter().enumerate() {
            let (ours, theirs) = (figures[name][index][1].as_f64().unwrap(), row[column].parse::<f64>().unwrap());
            // The TDEV at 47 s is 0.78835501, a tie to seven digits, which Stable32 rounds down.
            let printed = [ours, ours * (1.0 - 2e-8)].map(|value| format!("{value:.4e}"));
            assert!(printed.contains(&format!("{theirs:.4e}")), "{name} at {}: {ours}, not {theirs}", row[0]);
        }
    }
}

const UNSTABLE: &str = "a = [[1.25, 0], [1, 1]]\nc = [[0, -2]]\nq = [[100, 0], [0, 100]]\nr = [[2.5]]\n";

#[test]
fn plan_gives_each_answer_that_is_asked_for_and_null_where_there_is_no_bound() {
    let desk = Desk::new();
    desk.write("s.toml", UNSTABLE);
    let answers = json(&desk, "plan s.toml --arrival-rate 0.6 --target-trace 4604.1 --energy-cost 0");
    for (key, expected) in [
        ("critical_rate_lower", 0.36),
        ("critical_rate_upper", 0.36),
        ("trace_lower", 966.67),
        ("trace_upper", 4604.1),
        ("min_arrival_rate", 0.6),
        ("best_exchange_rate", 1.0),
    ] {
        assert!((answers[key].as_f64().unwrap() / expected - 1.0).abs() < 1e-4, "{key}: {answers}");
    }
    assert!(answers["exceed_burst"].as_f64() > answers["exceed_independent"].as_f64());
    assert_eq!(json(&desk, "plan s.toml --arrival-rate 0.3").get("trace_upper"), Some(&Value::Null));
}

#[test]
fn plan_answers_in_a_users_terms_or_names_the_cause() {
    let desk = Desk::new();
    desk.write("m.toml", "period = 1\nar = [1.0]\nmeasurement_sd = 20e-9\nskew_noise_sd = 1e-9\n");
    let interval = json(&desk, "plan m.toml --target-rms 100ns")["max_interval"].as_f64().unwrap();
    assert!(
        desk.run("plan m.toml --target-rms 100ns")
            .ok()
            .ends_with(&format!("for 100 ns rms, one exchange every {interval} s\n"))
    );
    assert!(
        json(&desk, "plan m.toml --target-rms 100ns --arrival-rate 0.5")["max_interval"].as_f64().unwrap() < interval
    );
    desk.run("plan m.toml --target-rms 1ns").fails_with(1, "cannot be reached");
    desk.run("plan m.toml --arrival-rate 2").fails_with(2, "from 0.0 to 1.0");
    desk.write("s.toml", UNSTABLE.replace("[[0, -2]]", "[[0, -2, 1]]"));
    desk.run("plan s.toml").fails_with(1, "s.toml, line 2: c must have 1 rows of 2 numbers");
}

#[test]
fn wordlength_gives_the_figures_of_its_tables_as_json() {
    let desk = Desk::new();
    desk.write("t.csv", desk.run("simulate steady --rows 200").ok());
    let (tables, all) = (desk.run("wordlength t.csv").ok(), json(&desk, "wordlength t.csv"));
    let least_spare = all["spare_bits"].as_object().unwrap().values().filter_map(|bits| bits.as_u64()).min().unwrap();
    let innovation =
        ["min", "max"].map(|end| format!("{:12.3e}", all["variables"]["innovation"][end].as_f64().unwrap()));
    for words in [
        format!("An AR({}) filter on {} rows", all["order"], all["rows"]),
        format!("Under 1% more error takes {} bits", all["bits_for_1_percent"]),
        format!("{:10}{:12.3}", 64, all["losses"][56][1].as_f64().unwrap()),
        format!("The headroom is {least_spare} bits, and {} rows", all["saturated_rows"]),
        innovation.concat(),
    ] {
        assert!(tables.contains(&words), "{words:?} is not in:\n{tables}");
    }
}
