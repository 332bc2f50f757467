//! The times of a series.

use crate::lab::*;
use crate::tables::assert_value;

/// Its value after half an hour.
fn read(text: &str, options: &str) -> Outcome {
    let lab = Lab::with(&format!(
        r#"let f = series("data"{options}); print(`value ${{f(1800)}}`);
        equations("advection"); grid(#{{ x: [0, 1], cells: 4 }}); initial(0); boundary("periodic"); end_time(0);"#
    ));
    lab.write("data", text);
    lab.shocklet("check case.rhai")
}

/// The level rises from 1 to 1.4 in the hour around the midnight that ends 29 February 2020.
#[test]
fn dates_count_in_seconds_from_the_first() {
    for [first, second] in [
        ["2020-02-29 23:30", "2020-03-01 00:30"],
        ["2020-02-29T23:30:00Z", "2020-03-01T01:30:00+01:00"],
        ["2020/02/29 23:30:00.5", "2020/03/01 00:30:00.5"],
        ["29.02.2020 23:30", "01.03.2020 00:30"],
        ["2/29/2020 11:30 PM", "3/1/2020 12:30 AM"],
        ["29/02/2020 23:30", "01/03/2020 00:30"],
        ["29Feb2020 23:00", "29FEB2020 24:00"],
        ["23:30:00", "24:30:00"],
    ] {
        let rows = format!("{first},1.0\n{second},1.4\n");
        let parted = rows.replacen(' ', ",", usize::MAX);
        let backwards = format!("{second},1.4\n{first},1.0\n");
        for text in [
            &format!("Date Time,level\n{rows}"),
            &rows.replace(',', "\t"),
            &rows.replace(',', " "),
            &parted,
            &backwards,
        ] {
            assert_value(read(text, ""), 1.2, text);
        }
    }
    for (text, options, value) in [
        ("Date,Time,T\n01Jan2020,0000,1.0\n01Jan2020,0100,1.4\n", "", 1.2),
        ("time level\n2020-01-01 00:00 1.0\n2020-01-01 01:00 1.4\n", ", \"level\"", 1.2),
        (",level\n2020-01-01,1\n2020-01-02,49\n", "", 2.0),
        ("time,date,level\n00:00,2020-01-01,1\n01:00,2020-01-02,51\n", "", 2.0),
        ("Date,Day,Time,Pred\n2020/01/01,Wed,00:00,1\n2020/01/02,Thu,01:00,51\n", "", 2.0),
        ("20200101,00:00,1\n20200102,01:00,51\n", "", 2.0),
        (",level\n2020-01-01,1\n2020-01-02,49\n", ", #{ start: \"2020-01-01 06:00\" }", 14.0),
        (",seconds,level\n0,0,1.0\n1,3600,1.4\n", ", \"level\"", 1.2),
        (
            "# level, time, q[ 1 2 ], aux[]\n01 0.0 5.0 1.0\n01 3600.0 5.2 1.4\n",
            ", 4, #{ time: 2 }",
            1.2,
        ),
    ] {
        assert_value(read(text, options), value, text);
    }
}

#[test]
fn unclear_times_and_values_are_refused() {
    for (text, options, cause) in [
        ("01/02/2020,1\n01/03/2020,2\n", "", "the day or the month first"),
        ("01/02/20,1\n01/03/20,2\n", "", "line 1: `01/02/20` is no date"),
        ("2020-02-28,1\n2020-02-30,2\n", "", "line 2: `2020-02-30` is no date"),
        ("2020-02-28,1\n2020-02-29,2\n", ", #{ start: \"soon\" }", "`start` is \"soon\""),
        (
            "year,month,day,time,h\n2020,1,1,00:00,1\n2020,1,2,01:00,2\n",
            ", \"h\"",
            "not in one column",
        ),
        ("2020-03-08 01:00,EST,1\n2020-03-08 03:00,EDT,2\n", "", "line 2: the zone changes"),
        ("0,1.2\n1,-9999\n2,1.4\n", "", "line 2: -9999 looks like a mark"),
        ("0,1\n0,5\n1,2\n1,6\n2,3\n2,7\n", "", "one station"),
        ("0,1\n1,2\n", ", #{ start: \"2020-01-01\" }", "only for dates"),
        (
            "# level, time, q[ 1 2 ]\n01 0.0 5.0 1.0\n01 1.0 5.2 1.2\n",
            ", 4",
            "column 1 stays the same",
        ),
    ] {
        read(text, options).expect(2, &[cause]);
    }
}
