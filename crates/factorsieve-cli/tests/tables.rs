//! `factor` on tables, as the OEIS, spreadsheets and programs write them.

mod common;

use common::*;

/// The first three Carmichael numbers.
const FACTORED: &str = "561: 3 11 17\n1105: 5 13 17\n1729: 7 13 19\n";

fn factor(options: &str, input: impl AsRef<[u8]>) -> (String, i32, String) {
    run_on(&format!("factorsieve factor {options} <in"), input)
}

#[test]
fn a_column_is_found_however_the_table_was_saved() {
    let tables = [
        ("2", "# A002997, 2007 to 2024\n\n1 561\n2 1105\n3 1729\n"),
        ("2", "1,561\n2,1105\n3,1729"),
        ("2", "  1\t\t561\r  2\t\t1105 # a remark\r  3   1729\r"),
        ("2", "1, \"561\"\n2, \"1,105\"\n3, \"1,729\"\n"),
        ("2", "1 561\n2 1,105\n3 1,729\n"),
        ("2", "1 561 3,11,17\n2 1105 5,13,17\n3 1729 7,13,19\n"),
        ("3", "1\t\t561\n2\t5\t1105\n3\t\t1729\n"),
        ("1", FACTORED),
        ("2", ",561\n#N/A,1105\n3,1729\n"),
        ("1", "561,1 3 11\n1105,1 5\n1729,1 7 13 19\n"),
        ("2", "2024-01-05 10:30,561\n2024-01-05 10:31,1105\n2024-01-05 10:32,1729\n"),
        ("1", "Carmichael numbers\nn\n561\n\"1,105\"\n1729\n"),
        ("n", "Values of n\nas of 2024-01-05\n\nk n\n1 561\n2 1105\n3 1729\n"),
        ("N", "\u{FEFF}k,n\r\n1,561\r\n,\r\n\u{FEFF}k,n\r\n2,1105\r\n3,1729.0\r\n4,\r\n\u{1A}"),
        ("n", "sep=;\nshare;n\n0,5;561,00\n1,5;1 105\n2,5;1\u{A0}729\n"),
        ("n", "share;n\n0,5;561\n1,5;=\"1105\"\n2,5;'1729\n"),
        (
            "n",
            "who,n,when\n\"Korselt, A.\",561,2024-01-05 10:30\n\"a \"\"b\"\"\nc\",1105,\nJo Do,1729,x\n",
        ),
        ("n", "# k n\n1.0e+00 5.61e+02\n2.0e+00 1.105e+03\n3.0e+00 1.729e+03\n"),
        ("'prime product'", "\"k\" \"prime product\"\n1 561\n2 1105\n3 1729\n"),
        ("n", "a;n\n5;561\n#NV;1105\n#¡VALOR!;1729\n"),
        ("2", "#A002997\n#Table of n, a(n) for n = 1..3\n# 5\" 7\n1 561\n2 1105\n3 12^3+1\n"),
        ("n", "#k,n\n1,561\n2,1105\n3,2^11-319\n"),
        ("n", "note,n\n\"a\n# b\",561\nc,1105\nd,1729\n"),
        ("n", "\"a\"\t\"n\"\n\"1, 2\"\t\"561\"\n\"3,4\"\t\"1105\"\n\"5; 6\"\t\"1729\"\n"),
        ("n", "k,n,\n1,561,x\n2,1105,\n3,1729,y\n"),
        ("2", "    x   y\n1 561  35\n2 1105 21\n3 1729   \n"),
        ("all", "561,1105\n1729\n"),
        ("all", "a;b\n561;1105\na;b\n;1729\n"),
        ("all", "# from 1910\n561, 1105, 1729\n"),
    ];
    for (field, table) in tables {
        let utf16: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let by_bytes = format!("dd bs=1 status=none <in | factorsieve factor --field {field}");
        let options = format!("--field {field}");
        for found in [factor(&options, table), factor(&options, utf16), run_on(&by_bytes, table)] {
            assert_eq!(found, (FACTORED.into(), 0, String::new()), "{table:?}");
        }
    }
    assert_eq!(factor("--field größe", b"k;Gr\xF6\xDFe\n1;1\xA0105\n").0, "1105: 5 13 17\n");
    assert_eq!(factor("--field n", ""), (String::new(), 0, String::new()));
    assert_eq!(factor("--field n", "k,n\n").1, 0);
}

#[test]
fn a_title_or_a_total_with_a_number_in_the_column_gets_a_warning() {
    let (text, _, warning) = factor("--field 2", "1,4\n2,5\nTotal,9\n");
    assert!(text.ends_with("9: 3 3\n") && warning.contains("line 3 looks like a row of totals"));
    for title in ["Table 7", "Year 2024\nk n", "\"\" 0"] {
        let (text, status, note) = factor("--field 2", format!("{title}\n1 561\n2 1105\n3 1729\n"));
        assert!(text == FACTORED && status == 0 && note.contains("line 1 is skipped"), "{note}");
    }
}

#[test]
fn a_skipped_line_that_may_be_data_gets_a_warning() {
    for (table, line) in [
        ("k,n\na,unknown\nb,561\nc,1105\nd,1729\n", 2),
        ("a,$7\nb,561\nc,1105\nd,1729\n", 1),
        ("k,n\n1,561\n2,1105\n#ff0000,7\n4,1729\n", 4),
    ] {
        let (text, status, note) = factor("--field 2", table);
        let is_named = note.starts_with(&format!("warning: line {line} is skipped"));
        assert!(text == FACTORED && status == 0 && is_named && note.lines().count() == 1, "{note}");
    }
}

#[test]
fn a_doubtful_cell_is_named_and_the_rest_is_factored() {
    let tables = [
        ("2", "k,n\n1,NA\n2,6\n3,10\n", "line 2: cannot factor 'NA'"),
        (
            "2",
            "k,n\n1,6\n2,2024-01-05\n3,10\n",
            "line 3: cannot factor '2024-01-05': it looks like a date",
        ),
        ("2", "1,6\n2\n3,10\n", "line 2: the row has no column 2"),
        ("2", "k,n\n1,6\n2,1,105\n3,10\n", "line 3: the row has 3 cells, not 2"),
        ("1", "6\n1,105\n10\n", "needs quotes"),
        ("2", "1;6\n2;1,000\n3;10\n", "decimal mark"),
        ("2", "1,6\n2,1.2E+15\n3,10\n", "rounded"),
        ("n", "k m n\n1 5 6\n2   7\n3 5 10\n", "line 3: the row has no column 3"),
        ("m", "k m n\n1 6 5\n2   7\n3 10 5\n", "line 3: the row has 2 cells, and the header 3"),
        ("value", "id,value\na,#VALUE!\nb,n/a\nc,6\nd,10\n", "line 2: cannot factor '#VALUE!'"),
        ("value", "id,value\na,unknown\nb,n/a\nc,6\nd,10\n", "line 2: cannot factor 'unknown'"),
        ("2", "id,value\na,#VALUE!\nb,n/a\nc,6\nd,10\n", "line 3: cannot factor 'n/a'"),
        ("1", "５６１\n6\n10\n", "line 1: cannot factor '５６１'"),
        ("n", "n\n6\n#WERT!\n10\n", "line 3: cannot factor '#WERT!'"),
        ("n", "k,n\n1,6\n2,9007199254740996.0\n3,\n4,10\n", "line 3: cannot factor '9007"),
        ("n", "k;n\n1;6\n2;9007199254740996,0\n4;10\n", "rounded"),
        ("n", "k,n\n1,6\n2,9.007199254740996e15\n4,10\n", "rounded"),
        ("n", "a,n\nx,6\ny,12/4\nz,10\n", "line 3: cannot factor '12/4': it looks like a date"),
        ("n", "a,n\nx,6\ny,1990-91\nz,10\n", "or a range"),
        ("n", "a,n\nx,6\ny,(561)\nz,10\n", "negative"),
        ("1", "count\n43 158\n6\n40 594\n10\n", "line 4: the row has 2 cells, not 1"),
        ("x", "x y\n6 1\n  35\n10 2\n", "line 3: the row has 1 cells, and the header 2"),
        ("n", "k,n\n1,6\na,2,7\n3,10\n", "line 3: the row has 3 cells, and the header 2"),
        ("2", "1,6\n2,10\n3,\"14\n4,15\n", "line 3: a cell does not end"),
    ];
    for (field, table, cause) in tables {
        let (text, status, message) = factor(&format!("--field {field}"), table);
        assert!(
            text == "6: 2 3\n10: 2 5\n" && status == 1 && message.contains(cause),
            "{table:?}: {text}{message}"
        );
    }
}

#[test]
fn a_field_that_is_not_there_is_refused() {
    let cases = [
        ("--field 3", "1,6\n", "no more than 2 cells, separated by commas"),
        ("--field m", "k,n\n1,6\n", "the header has only k, n"),
        ("--field n", "1,6\n", "no header"),
        ("--field n", "n,n\n1,6\n", "several columns"),
        ("--field n", "n\tm\nfirst\t6\t7\n", "the header has 2 cells and the first row 3"),
        ("--field x", "    x   y\n1   6  35\n2  10  21\n3  15    \n", "first row 3 (line 2)"),
        ("--field x", "    x   y\n1   6    \n2  10  21\n", "another row 3 (line 3)"),
        ("--field x", "x\ty\n1\t6\t\n2\t10\t21\n", "another row 3 (line 3)"),
        ("--field 0", "6", "count from 1"),
        ("--field 1 in", "6", "< FILE"),
    ];
    for (options, table, cause) in cases {
        let (text, status, message) = factor(&format!("{options} --format csv"), table);
        assert!(text.is_empty() && status == 2 && message.contains(cause), "{options}: {message}");
    }
    assert!(factor("--field 1", "only\nwords\n").2.contains("no row of the table has a number"));
}

#[test]
fn a_table_may_have_any_length_and_any_width() {
    let expected = run_on("seq 400000 | factor", "");
    for script in [
        "seq -s, 400000 | factorsieve factor --field all",
        "seq -f '\"a b\",%.0f' 400000 | factorsieve factor --field 2",
    ] {
        assert!(run_on(script, "") == expected, "{script}");
    }
    assert_eq!(run_on("yes 1,6 | factorsieve factor --field 2 | head -1", "").0, "6: 2 3\n");
    assert!(
        run_on("(echo 1,6; echo '2,\"'; yes) | factorsieve factor --field 2", "")
            .2
            .contains("line 2: a cell does not end")
    );
}

#[test]
fn without_a_field_a_table_gets_one_warning() {
    let long_row = "101,103,107,109,113,127,131,137,139,149,151,157,163,167\n";
    let tables = [
        "1,561\n2,105\n",
        "101,103,107",
        long_row,
        "1;561\n2;1105\n",
        "# 2007\n# 2008\n",
        "1 561\n2 1105\n",
        "7 5\n8 5\n9 5\n10 5\n",
    ];
    for table in tables {
        let message = factor("-q", table).2;
        let warnings: Vec<&str> =
            message.lines().filter(|line| line.starts_with("warning")).collect();
        assert!(warnings.len() == 1 && warnings[0].contains("--field"), "{table:?}: {message}");
    }
    assert_eq!(factor("-q", "1,561").0, "1561: 7 223\n");
    assert!(
        factor("", long_row)
            .2
            .lines()
            .any(|line| line.starts_with("error") && line.contains("commas"))
    );
    for plain in ["1\n2\n3\n4\n", "1 2 3\n4 5 6\n7 8 9\n", "14 15\n15 16\n", "\"1,561\"\n"] {
        assert_eq!(factor("", plain).2, "", "{plain:?}");
    }
}
