//! `scripts/release`, with stand-ins for the builds that take minutes.

use std::collections::BTreeSet;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use tckf_hdl::{Board, Profile};

use crate::common::command::{Desk, Ran, finish};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Only `cargo build` is stood in for. It adds `$LEAK` to the binary.
const CARGO: &str = r#"#!/bin/sh
[ "$1" = build ] || exec "$REAL_CARGO" --offline "$@"
[ "$FAILS" != cargo ] || exit 101
folder=$CARGO_TARGET_DIR/$(rustc --print host-tuple)/release
mkdir -p "$folder"
{ cat "$STAND_INS/tckf"; echo "exit; $LEAK"; } > "$folder/tckf"
printf %s "$CARGO_ENCODED_RUSTFLAGS" > "$STAND_INS/flags"
"#;
/// The real one checks the arguments, which then become the bitstream.
const TCKF: &str = r#"#!/bin/sh
"$REAL_TCKF" "$@" --help > /dev/null || exit
[ "$FAILS" != "$3" ] || { echo "timing fails"; exit 1; }
for out; do :; done
mkdir "$out" && echo "$*" > "$out/tckf.bin" && echo "{}" > "$out/report.json"
"#;
const READELF: &str = "#!/bin/sh\necho Name: GLIBC_2.4 Name: GLIBC_${GLIBC:-2.35} Name: GLIBC_2.17\n";

fn release(desk: &Desk, arguments: &[&str], variables: &[(&str, &str)]) -> Ran {
    for (name, script) in [("cargo", CARGO), ("tckf", TCKF), ("readelf", READELF)] {
        desk.write(name, script);
        fs::set_permissions(desk.path(name), Permissions::from_mode(0o755)).unwrap();
    }
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/release"));
    script.env("PATH", format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap()));
    script.env("CARGO_TARGET_DIR", desk.path("a target")).env("STAND_INS", desk.path(""));
    script.env("REAL_CARGO", env!("CARGO")).env("REAL_TCKF", env!("CARGO_BIN_EXE_tckf"));
    finish(script.args(arguments).envs(variables.iter().copied()))
}

#[test]
#[ignore = "needs bash and GNU's tools"]
fn a_release_has_the_binary_and_every_board_and_profile_with_their_checksums() {
    let desk = Desk::new();
    release(&desk, &[&format!("v{VERSION}")], &[]).ok();
    let bundle = format!("tckf-{VERSION}-{}-linux", std::env::consts::ARCH);
    let mut expected = BTreeSet::from(["APACHE", "MIT", "THIRD-PARTY"].map(|name| format!("LICENSE-{name}")));
    expected.insert(format!("{bundle}.tar.gz"));
    let mut expect_build = |name: String, options: String| {
        let bitstream = desk.read(&format!("a target/dist/tckf-{VERSION}-{name}.bin"));
        assert!(bitstream.starts_with(&format!("synth {options} --out ")), "{bitstream}");
        expected.extend(["bin", "report.json"].map(|end| format!("tckf-{VERSION}-{name}.{end}")));
    };
    for board in Board::ALL {
        for profile in Profile::ALL.iter().filter(|&&profile| board.has(profile)).map(|profile| profile.name()) {
            expect_build(format!("{}-{profile}", board.name), format!("--board {} --profile {profile}", board.name));
        }
    }
    expect_build("icebreaker-gnss-10MHz".into(), "--board icebreaker --profile gnss --clock 10MHz".into());

    let dist = desk.path("a target/dist");
    let checked = finish(Command::new("sha256sum").args(["--check", "--strict", "SHA256SUMS"]).current_dir(&dist)).ok();
    assert_eq!(BTreeSet::from_iter(checked.lines().map(|line| line.replace(": OK", ""))), expected);
    assert_eq!(fs::read_dir(&dist).unwrap().count(), expected.len() + 1);
    let listed = finish(Command::new("tar").args(["-tvf", &format!("{bundle}.tar.gz")]).current_dir(&dist)).ok();
    assert!(listed.lines().any(|line| line.starts_with("-rwxr-xr-x") && line.ends_with("/tckf")), "{listed}");
    let licences = desk.read("a target/dist/LICENSE-THIRD-PARTY");
    assert!(licences.contains("==== serialport v") && licences.contains("Mozilla Public License Version 2.0"));
    let checkout = fs::canonicalize(env!("CARGO_MANIFEST_DIR")).unwrap();
    assert!(desk.read("flags").starts_with(&format!("--remap-path-prefix={}=tckf\x1f--remap", checkout.display())));
}

#[test]
#[ignore = "needs bash and GNU's tools"]
fn a_release_that_fails_leaves_no_files_that_pass_for_one() {
    let desk = Desk::new();
    release(&desk, &["v0.0.0"], &[]).fails_with(1, &format!("calls for v{VERSION}"));
    assert!(!desk.path("a target").exists());
    let path = fs::canonicalize(env!("CARGO_MANIFEST_DIR")).unwrap().join("src/main.rs");
    for (variable, code, message) in [
        (("FAILS", "cargo"), 101, ""),
        (("FAILS", Board::HX8K.name), 1, "timing fails"),
        (("LEAK", path.to_str().unwrap()), 1, "holds a path"),
        (("GLIBC", "2.39"), 1, "needs glibc 2.39"),
    ] {
        fs::create_dir_all(desk.path("a target/dist")).unwrap();
        release(&desk, &[], &[variable]).fails_with(code, message);
        assert!(!desk.path("a target/dist").exists() && !desk.path("a target/dist-work/files/SHA256SUMS").exists());
    }
}
