//! Comments, remarks and rows of other widths.

use super::*;

const ROWS: &str = "1=2e-9 2=3e-9 3=4e-9";

#[test]
fn a_comment_picks_neither_the_separator_nor_the_number_of_columns() {
    let comments =
        ["maser against GPS; cable taken off", "a, b", "day\tratio\tvalid", "a | b | c | d | e", "in ns, roughly"];
    for separator in ["\t", " ", ",", ";"] {
        let rows = ["1 2e-9 7 8\n", "2 3e-9 7 8\n", "3 4e-9 7 8\n"].map(|row| row.replace(' ', separator));
        for comment in comments {
            let text = format!("# {comment}\n{}{}# {comment}\n{}", rows[0], rows[1], rows[2]);
            assert_eq!(points(&text, &columns("time=1,offset=2")), exactly(ROWS), "{text}");
        }
        for title in ["% by MATLAB, so; they say", "// a, b", "Bench log; maser, cable\ntaken in June"] {
            let text = format!("{title}\n{}", rows.concat());
            assert_eq!(points(&text, &columns("time=1,offset=2")), exactly(ROWS), "{text}");
        }
        for names in ["time, offset, a, b", "time offset", "time;offset;valid", "time offset valid"] {
            let text = format!("# {names}\n{}", rows.concat());
            assert_eq!(points(&text, &plain()), exactly(ROWS), "{text}");
        }
    }
}

#[test]
fn remarks_and_spare_cells_are_ignored_and_named() {
    for (text, note) in [
        ("time,offset\n1,2e-9 # new antenna, 3 m\n2,3e-9\n3,4e-9#x\n", "remarks"),
        ("time offset temp_local\n1 2e-9 # 25 degrees\n2 3e-9 20\n3 4e-9 20 door open\n", "remarks"),
        ("time,offset\n1,2e-9\n2,3e-9,reset by hand\n3,4e-9\n", "remarks"),
        ("time,note,offset\n1,run #3,2e-9\n2,,3e-9\n3,#,4e-9\n", "ignored columns"),
        ("time offset note\n1 2e-9 start\n2 3e-9\n3 4e-9\n", "short rows"),
        ("time\toffset\tdac\n1\t2e-9\t5\t6\t7\n2\t3e-9\t5\n3\t4e-9\t5\t1\n", "a column with no name"),
        ("time\toffset\n1\t2e-9\n1.5\t2e-92\t3e-9\n2 3e-9\n3\t4e-9\n", "two lines run together (first: line 3)"),
    ] {
        assert_eq!(points(text, &plain()), exactly(ROWS), "{text}");
        assert_noted(text, &plain(), note);
        assert!(read(text, &plain()).unwrap().0[0].temp_local.is_none());
    }
    for text in ["1 2e-9 # a\n2 3e-9\n3 4e-9 5 6\n4 x\n", "1 2e-9 9 9\n2 3e-9\n3 4e-9\n4 x\n"] {
        assert_refused(text, &columns("time=1,offset=2"), "line 4");
    }
}

#[test]
fn labels_before_the_rows_are_not_taken_for_spare_cells() {
    assert_refused("time offset\n1 10 0.5\n2 11 0.5\n", &plain(), "the row has 3 values");
    assert_refused("time,offset,state\n1,10,0.5,ok\n2,11,0.5,ok\n", &plain(), "the row has 4 values");
}

#[test]
fn one_column_may_have_remarks() {
    let phase = series(Column::Phase);
    let bare = "2e-9 # start\n3.0 ns after lunch\n4e-9, door open\n";
    assert_eq!(points(bare, &phase), exactly("0=2e-9 1=3e-9 2=4e-9"));
    let tagged = "40587.0 2e-9 # start\n40588.0 3e-9 0.5 GPS\n40589.0\t4e-9\tnew antenna\n";
    assert_eq!(points(tagged, &phase), exactly("0=2e-9 86400=3e-9 172800=4e-9"));
    for text in ["2e-9\n3e-9 4e-9\n", "40587.0 2e-9\n40588.0 lost\n", "40587.0 2e-9\n40588.0\n"] {
        assert_refused(text, &phase, "line 2");
    }
}

#[test]
fn spaces_and_tabs_may_part_one_row() {
    let rows = "00:00:01  1\t2e-9\t0.5\n00:00:02  2\t3e-9\t0.5\n00:00:03  3\t4e-9\t0.5\n";
    assert_eq!(points(rows, &columns("time=2,offset=3")), exactly(ROWS));
    assert_eq!(points(format!("# clock time\toffset\tdac\n{rows}"), &plain()), exactly(ROWS));
    assert_eq!(points("1970-01-01 00:00:01\t2e-9\n", &columns("time=1,offset=2")), exactly("1=2e-9"));
    assert_eq!(points("1 000,5\t2e-9\n", &columns("time=1,offset=2")), exactly("1000.5=2e-9"));
}

#[test]
fn a_stale_reading_in_hertz_is_a_missing_one() {
    let nominal = options(|it| it.nominal = "1MHz".parse().ok());
    let text = "125e6\n1000001\n1000001\n5\n1000001\n";
    let offsets: Vec<_> = points(text, &nominal).iter().map(|it| it.1.map(|offset| offset.rounded(15))).collect();
    assert_eq!(offsets, exactly("0= 1=0 2=1e-6 3=2e-6 4= 5=4e-6").iter().map(|it| it.1).collect::<Vec<_>>());
    assert_noted(text, &nominal, "2 more than 10% from the --nominal");
    assert_refused("5e6\n".repeat(99), &nominal, "line 16");
}
