//! The manual's register table is the one in `abi`.

use std::fs;

use tckf_abi::protocol::{ESTIMATE, EVENT, SAMPLE};
use tckf_abi::registers::{EXTENDED_TABLE, Entry, TABLE};

fn row(Entry { name, address, fraction_bits, meaning }: &Entry) -> String {
    let field = SAMPLE.iter().chain(ESTIMATE).chain(EVENT).find(|field| field.address == *address);
    let bytes = field.map_or(String::new(), |field| format!("{} to {}", field.first, field.last));
    format!("| {address} | `{name}` | {fraction_bits} | {bytes} |{meaning} |\n")
}

#[test]
fn the_register_table_is_up_to_date() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference/protocol.md");
    let page = fs::read_to_string(path).unwrap().replace('\r', "");
    let (start, end) = (page.find(" -->\n").unwrap() + 5, page.find("<!-- end -->").unwrap());
    let rows: String = TABLE.iter().chain(EXTENDED_TABLE).map(row).collect();
    let table = format!("\n| Address | Name | Fraction bits | Bytes | Meaning |\n|---|---|---|---|---|\n{rows}\n");
    if std::env::var_os("TCKF_UPDATE_DOCS").is_some() {
        fs::write(path, [&page[..start], &table, &page[end..]].concat()).unwrap();
    } else {
        assert_eq!(page[start..end], table, "run: TCKF_UPDATE_DOCS=1 cargo test --test hardware register_table");
    }
}
