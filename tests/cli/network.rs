//! The virtual board on a tap device, against the real ptp4l, chronyd, ping and tshark. None adjusts a clock.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::common::command::{Desk, path_with_chronyd};

/// Starts a board with the options in `$BOARD` at the far end of `tap0`, and records the frames. `await` repeats a
/// command until it succeeds. Everything in the namespaces ends with the script.
const BEGIN: &str = r#"
    await() { for _ in $(seq 600); do eval "$*" && return; sleep 0.1; done; echo "in vain: $*" >&2; return 1; }
    ptp4l="ptp4l -S -q -m -i tap0 --uds_address ptp4l.socket --free_running 1 --tx_timestamp_timeout 1000"
    ptp4l="$ptp4l --logAnnounceInterval -1 --announceReceiptTimeout 4 --logMinPdelayReqInterval -3"
    ip tuntap add tap0 mode tap
    ip address add 10.0.0.99/24 dev tap0
    ip link set tap0 up
    $TCKF board --tap tap0 $BOARD > ports &
    await test -s ports
    port=$(head -n 1 ports)
    dumpcap -q -i tap0 -w frames.pcapng 2> dumpcap.log &
    dumpcap=$!
    await test -s frames.pcapng
    set_up() { $TCKF config set --port $port --ip 10.0.0.1 --mac 02:00:00:00:00:01 "$@" > /dev/null; }
    has_status() { $TCKF status --port $port | grep -q "$1"; }
"#;
const END: &str = r#"
    $TCKF status --port $port --json > status.json
    sleep 1
    kill $dumpcap
    wait $dumpcap || true
    tshark -r frames.pcapng -o ip.check_checksum:TRUE -Y 'eth.src == 02:00:00:00:00:01' \
        -T fields -e _ws.col.Protocol -e _ws.expert.severity -e _ws.malformed > frames.txt 2> tshark.log
"#;
/// Wireshark's severity of a note, such as that on the multicast packets' one hop.
const NOTE: u32 = 0x0040_0000;
/// tckf's options and ptp4l's, for each transport and delay mechanism.
const VARIANTS: [[&str; 2]; 4] =
    [["", "-2 -E"], ["--peer-delay", "-2 -P"], ["--transport udp", "-4 -E"], ["--transport udp --peer-delay", "-4 -P"]];

/// Runs the script, checks what tshark says of the board's frames, and gives the board's status.
fn run(desk: &Desk, board: &str, script: &str, protocols: &[&str]) -> Value {
    let mut unshare = Command::new("unshare");
    unshare.args(["--map-root-user", "--net", "--pid", "--fork", "--kill-child", "sh", "-ec"]);
    unshare.arg([BEGIN, script, END].concat()).env("TCKF", env!("CARGO_BIN_EXE_tckf")).env("BOARD", board);
    let output = unshare.env("PATH", path_with_chronyd()).current_dir(desk.path("")).output().unwrap();
    let log = std::fs::read_to_string(desk.path("peer.log")).unwrap_or_default();
    assert!(output.status.success(), "{script}\n{}\n{log}", String::from_utf8_lossy(&output.stderr));

    let frames = desk.read("frames.txt");
    for line in frames.lines() {
        let [_, severities, malformed] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let is_mild = severities.split_terminator(',').all(|severity| severity.parse::<u32>().unwrap() <= NOTE);
        assert!(is_mild && malformed.is_empty(), "{line}");
    }
    assert!(protocols.iter().all(|protocol| frames.contains(protocol)), "{frames}");
    let status: Value = serde_json::from_str(&desk.read("status.json")).unwrap();
    assert_eq!(status["network"]["frames_malformed"], 0, "{status}");
    status
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[test]
#[ignore = "needs ptp4l, tshark, and the right to make namespaces and a tap device"]
fn namespaces_with_a_tap_let_the_board_follow_a_real_ptp4l() {
    let gptp = ["--transport gptp", "-2 -P --transportSpecific 1 --ptp_dst_mac 01:80:C2:00:00:0E --follow_up_info 1"];
    for [ours, theirs] in VARIANTS.into_iter().chain([gptp]) {
        let script = format!(
            "set_up --source ptp --log-delay -3 {ours}
            $ptp4l {theirs} --logSyncInterval -4 --logMinDelayReqInterval -4 > peer.log &
            await has_status clock:.locked
            date +%s.%N > before; $TCKF status --port $port --json > locked.json; date +%s.%N > after"
        );
        let desk = Desk::new();
        let status = run(&desk, "--source none", &script, &["PTPv2"]);
        let (port, log) = (&status["network"], desk.read("peer.log"));
        assert_eq!(port["port_state"], "follower");
        assert!(log.contains(&format!("selected local clock {} ", port["grandmaster"].as_str().unwrap())), "{log}");
        // The time is that of the board's last event.
        let time = serde_json::from_str::<Value>(&desk.read("locked.json")).unwrap()["time"].as_f64().unwrap();
        let [before, after] = ["before", "after"].map(|file| desk.read(file).trim().parse::<f64>().unwrap());
        assert!((before - 0.3..after + 0.1).contains(&time), "{time} from {before} to {after} with {ours}");
    }
}

#[test]
#[ignore = "needs ptp4l, tshark, and the right to make namespaces and a tap device"]
fn namespaces_with_a_tap_let_a_real_ptp4l_choose_and_follow_the_board() {
    for [ours, theirs] in VARIANTS {
        let script = format!(
            "set_up --source reference --serve ptp --priority1 100 --log-sync -4 --log-announce -1 {ours}
            $ptp4l {theirs} --freq_est_interval 0 --summary_interval -4 > peer.log &
            await '[ $(grep -c \"master offset\" peer.log) -gt 2 ]'"
        );
        let desk = Desk::new();
        let status = run(&desk, "--source none", &script, &["PTPv2"]);
        let log = desk.read("peer.log");
        assert_eq!(status["network"]["port_state"], "master");
        assert!(log.contains("selected best master clock 020000.fffe.000001") && !log.contains("bad message"), "{log}");
        let lines = log.lines().filter(|line| line.contains("master offset"));
        let delay = median(lines.map(|line| line.split_whitespace().last().unwrap().parse().unwrap()).collect());
        assert!(delay.abs() < 5e6, "{log}");
    }
}

#[test]
#[ignore = "needs chronyd, ping, ptp4l, tshark, and the right to make namespaces and a tap device"]
fn namespaces_with_a_tap_let_chronyd_and_ptp4l_take_utc_from_a_grandmaster() {
    let script = "set_up --source gnss --serve ptp,ntp --transport udp --log-sync -4 --log-announce -1
        ping -c 3 -i 0.2 -w 20 10.0.0.1 > /dev/null
        await has_status class.6
        $ptp4l -4 --freq_est_interval 0 --summary_interval -4 > peer.log &
        chronyd -Q -x -u root -t 30 'pidfile chronyd.pid' 'server 10.0.0.1 iburst minpoll -2' 2> chronyd.log
        await '[ $(grep -c \"master offset\" peer.log) -gt 2 ]'";
    let desk = Desk::new();
    run(&desk, "--source gnss --offset 2500ms", script, &["ARP", "ICMP", "NTP", "PTPv2"]);
    let word_after =
        |line: &str, words| Some(line.split_once(words)?.1.split_whitespace().next()?.parse::<f64>().unwrap());
    let (chronyd, ptp4l) = (desk.read("chronyd.log"), desk.read("peer.log"));
    assert!((word_after(&chronyd, "wrong by").unwrap() - 2.5).abs() < 0.01, "{chronyd}");
    let offset = median(ptp4l.lines().filter_map(|line| word_after(line, "master offset")).collect());
    assert!((offset * 1e-9 + 2.5).abs() < 0.01, "{ptp4l}");
}

/// The folder of linuxptp's own configurations, as installed or as `scripts/unpack-ptp-profiles` leaves it.
fn linuxptp_profiles() -> String {
    let roots = ["", concat!(env!("CARGO_MANIFEST_DIR"), "/target/linuxptp")];
    let mut folders = roots.into_iter().map(|root| format!("{root}/usr/share/doc/linuxptp/configs"));
    folders.find(|folder| Path::new(folder).join("gPTP.cfg").exists()).expect("run scripts/unpack-ptp-profiles")
}

/// Each profile with ptp4l's options as a master and as a follower. Software stamps make a link seem longer than 800 ns.
const PROFILES: [[&str; 3]; 5] = [
    ["gptp", "-f $profiles/gPTP.cfg", "-f $profiles/gPTP.cfg -s"],
    ["automotive", "-f $profiles/automotive-master.cfg", "-f $profiles/automotive-slave.cfg --msg_interval_request 0"],
    ["g8275.1", "-f $profiles/G.8275.1.cfg --domainNumber 24", "-f $profiles/G.8275.1.cfg --domainNumber 24 -s"],
    [
        "aes67",
        "-4 --logSyncInterval -3 --logMinDelayReqInterval -3 --logAnnounceInterval 0",
        "-4 -s --hybrid_e2e 1 --logSyncInterval -3",
    ],
    [
        "smpte",
        "-4 --domainNumber 127 --logSyncInterval -3 --logMinDelayReqInterval -3 --logAnnounceInterval -1",
        "-4 -s --domainNumber 127 --logSyncInterval -3",
    ],
];

#[test]
#[ignore = "needs ptp4l, tshark, and the right to make namespaces and a tap device"]
fn namespaces_with_a_tap_let_the_board_and_ptp4l_follow_each_other_in_each_profile() {
    let ptp4l = "ptp4l -S -q -m -i tap0 --uds_address ptp4l.socket --free_running 1 --tx_timestamp_timeout 1000 \
        --neighborPropDelayThresh 100000000 --syncReceiptTimeout 0 --announceReceiptTimeout 8 --freq_est_interval 0 --summary_interval -4";
    let folder = format!("'{}'", linuxptp_profiles());
    std::thread::scope(|scope| {
        for [name, master, follower] in PROFILES {
            let [master, follower] = [master, follower].map(|options| options.replace("$profiles", &folder));
            let follow = format!(
                "set_up --source ptp --ptp-profile {name}\n{ptp4l} {master} > peer.log &\nawait has_status clock:.locked"
            );
            let serve = format!(
                "set_up --source reference --serve ptp --ptp-profile {name}
                {ptp4l} {follower} > peer.log &
                await '[ $(grep -c \"master offset\" peer.log) -gt 2 ]'"
            );
            scope.spawn(move || {
                for (script, state) in [(follow, "follower"), (serve, "master")] {
                    let desk = Desk::new();
                    assert_eq!(
                        run(&desk, "--source none", &script, &["PTPv2"])["network"]["port_state"],
                        state,
                        "{name}"
                    );
                    assert!(!desk.read("peer.log").contains("bad message"), "{name}");
                }
            });
        }
    });
}

#[test]
#[ignore = "needs ptp4l, pmc, tshark, and the right to make namespaces and a tap device"]
fn namespaces_with_a_tap_let_pmc_and_status_read_the_board() {
    let script = "set_up --source ptp --transport udp --serve ntp
        $ptp4l -4 --domainNumber 9 --priority1 77 --logSyncInterval -4 --logMinDelayReqInterval -4 > peer.log &
        await has_status domain.9
        set_up --domain 9
        await has_status clock:.locked
        for set in DEFAULT CURRENT PARENT TIME_PROPERTIES PORT; do
            await \"pmc -4 -i tap0 -d 9 -b 0 'TARGET 020000.fffe.000001-1' 'GET ${set}_DATA_SET' | tee -a pmc.txt | grep -c RESPONSE > /dev/null\"
        done
        $TCKF status --ip 10.0.0.1 --json > remote.json";
    let desk = Desk::new();
    let status = run(&desk, "--source none", script, &["PTPv2", "UDP"]);
    let said = desk.read("pmc.txt").split_whitespace().collect::<Vec<_>>().join(" ");
    let grandmaster = format!("grandmasterIdentity {}", status["network"]["grandmaster"].as_str().unwrap());
    for words in [
        "slaveOnly 1",
        "domainNumber 9",
        "stepsRemoved 1",
        "grandmasterPriority1 77",
        &grandmaster,
        "currentUtcOffset 37",
        "portState SLAVE",
    ] {
        assert!(said.contains(words), "{words} is not in {said}");
    }
    let remote: Value = serde_json::from_str(&desk.read("remote.json")).unwrap();
    assert!(remote["basis"]["source"] == "ptp" && remote["network"]["port_state"] == "follower", "{remote}");
    assert!((remote["time"].as_f64().unwrap() - status["time"].as_f64().unwrap()).abs() < 30.0, "{remote}");
}

#[test]
fn network_settings_that_cannot_work_are_refused_with_the_reason() {
    let desk = Desk::new();
    let board = desk.board("");
    for (options, reason) in [
        ("--source gnss --serve ntp", "needs an IPv4 address"),
        ("--source ptp --transport udp", "needs an IPv4 address"),
        ("--source ptp --ip 224.0.0.1", "one host"),
        ("--source ptp --mac 01:00:00:00:00:01", "one station"),
        ("--source ptp --serve ptp --ptp-profile automotive", "no election"),
        ("--ptp-profile g8275.1 --priority1 1", "priority1"),
        ("--ptp-profile aes67 --transport ethernet", "another transport"),
        ("--source gnss --serve ptp --log-sync -8", "1/128 s to 64 s"),
        ("--source rmii --serve ptp", "only listens"),
    ] {
        desk.run(&format!("monitor --port {} --count 0 {options}", board.port)).fails_with(1, reason);
    }
}
