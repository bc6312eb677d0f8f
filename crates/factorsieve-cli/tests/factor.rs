//! `factor` against GNU `factor`, and on text as people and programs save it.

mod common;

use common::*;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

fn assert_is_as_gnu(input: &str) {
    let (text, status, _) = run_on("factor <in", input);
    for script in
        ["factorsieve factor <in", "cat in | factorsieve factor -t3", "factorsieve factor -t1 <in"]
    {
        let found = run_on(script, input);
        assert!(found.0 == text && found.1 == status, "{script} on {input:.80?}: {:.200}", found.2);
    }
}

#[test]
fn it_prints_and_exits_as_gnu_factor_does() {
    let rng = &mut fastrand::Rng::with_seed(1);
    let mut word = || match rng.u8(..50) {
        0 => "0".into(),
        1 => "x".into(),
        _ => (rng.u64(..) >> rng.u32(..64)).to_string(),
    };
    let random: Vec<String> = (0..20_000).map(|_| word()).collect();
    let counted: String = (0..300_000).map(|n| format!("{n}\n")).collect();
    let (zeros, padded) = ("0 ".repeat(50_000) + "6 0", "0".repeat(5000) + "12");
    let short = [
        "",
        "\n\n",
        "0",
        "1",
        "\t12\t\t15 \n\n+7 007",
        "4 abc -5 1.5 12x + ++7 -0 6",
        "18446744073709551615",
    ];
    for input in
        short.into_iter().chain([&random.join("\n"), &counted, &zeros, &padded].map(String::as_str))
    {
        assert_is_as_gnu(input);
    }
    let arguments = "360 0 ' 12' +7 '' abc 1";
    let [own, gnu] =
        ["factorsieve factor", "factor"].map(|it| run_on(&format!("{it} {arguments}"), ""));
    assert_eq!((own.0, own.1), (gnu.0, gnu.1));
}

#[test]
fn a_bad_word_is_named_in_its_place_with_its_line() {
    let input = format!("4\r\n\r\n2^128 6\r{}\n\u{1B}[2J 9", "9".repeat(2000));
    let (text, status, _) = run_on("factorsieve factor <in 2>&1", input);
    let lines: Vec<&str> = text.lines().collect();
    assert_eq!((status, lines[0], lines[2], lines[5]), (1, "4: 2 2", "6: 2 3", "9: 3 3"));
    assert!(lines[1].starts_with("error: line 3: cannot factor '2^128': the value is above"));
    assert!(lines[3].contains("line 4") && lines[3].contains("above") && lines[3].len() < 150);
    assert!(lines[4].contains("line 5") && !text.contains('\u{1B}'));
}

#[test]
fn a_column_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let clean = "12: 2 2 3\n1234567: 127 9721\n100000: 2 2 2 2 2 5 5 5 5 5\n";
    let texts = [
        "\u{FEFF}12\r\n1234567\r\n100000\r\n\u{1A}",
        "12\r1234567\r100000",
        "\"12\",,\n\"1,234,567\",,\n,,\n\"\"\n=\"100000\";\n",
        "12.00\n1.234567000000000000e+06\n1e+05\n",
        "3*2^2, 1_234_567, 1e5",
    ];
    for text in texts {
        for bytes in [text.into(), utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)] {
            for script in ["factorsieve factor <in", "dd bs=1 status=none <in | factorsieve factor"]
            {
                assert_eq!(run_on(script, &bytes), (clean.into(), 0, String::new()), "{text:?}");
            }
        }
    }
    let refused: [(&[u8], &str); 7] = [
        (b"n\n", "line 1: cannot factor 'n'"),
        (b"\n1.23457E+15\n", "line 2: cannot factor '1.23457E+15': it looks rounded"),
        (b"1E+15", "rounded"),
        (b"1.234567890123456768e+18", "rounded"),
        (b"12,5", "comma"),
        (b"\xFF\xFE1\x002", "line 1"),
        (b"PK\x03\x04 12 ", "workbook"),
    ];
    for (bytes, cause) in refused {
        let (text, status, message) = run_on("factorsieve factor <in", bytes);
        assert!(text.is_empty() && status == 1 && message.contains(cause), "{cause}: {message}");
    }
    assert!(run_on("factorsieve factor <in", "12,345").2.contains("the one number 12345"));
}

#[test]
fn an_endless_word_ends_the_job_and_keeps_the_old_output() {
    let (text, status, message) = run_on("(echo 6; cat /dev/zero) | factorsieve factor", "");
    assert!(text == "6: 2 3\n" && status == 1 && message.contains("line 2"), "{message}");
    assert_eq!(run_on("factorsieve factor -o in </dev/zero; cat in", "old").0, "old");
    assert_eq!(run_on("factorsieve factor -o in <in; cat in", "6 x").0, "6: 2 3\n");
    assert_eq!(run_on("yes 7 | factorsieve factor --where 'n == 0' | true", "").1, 0);
    assert_eq!(run_on("yes 0 | factorsieve factor | head -1", "").0, "0:\n");
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.script("factorsieve factor -t2 2>&1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (sent, answers) in [
        ("6\n", &["6: 2 3"][..]),
        ("0\n", &["0:"]),
        ("4 x\n", &["4: 2 2", "error"]),
        ("9 1", &["9: 3 3"]),
        ("0\n", &["10: 2 5"]),
    ] {
        input.write_all(sent.as_bytes()).unwrap();
        assert!(
            answers.iter().all(|start| lines.next().unwrap().unwrap().starts_with(start)),
            "{sent}"
        );
    }
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn columns_formats_and_filters_are_those_of_list() {
    let options = [
        "--format csv --columns 'n,factors,sigma/n,factors(n+1),divisors'",
        "--format jsonl --where 'phi(n) == phi(n+1) or n % 7 == 0' --squarefree",
        "--exponents --smooth 30",
    ];
    for options in options {
        let listed = run_on(&format!("factorsieve list 5000 --method sieve {options}"), "");
        assert_eq!(run_on(&format!("seq 5000 | factorsieve factor {options}"), ""), listed);
    }
    assert_eq!(
        run_on("factorsieve factor -h 2^64-2^40 0", "").0,
        "18446742974197923840: 2^40 3^2 5 7 13 17 241\n0:\n"
    );
    assert_eq!(
        run_on("factorsieve factor 0 7 8 --primes", ""),
        ("7: 7\n".into(), 0, String::new())
    );
    let (text, status, message) = run_on("factorsieve factor 0 7 --columns phi", "");
    assert!(text == "6\n" && status == 1 && message.contains("0 has no factorization"));
    let (text, status, message) = run_on("factorsieve factor 9 1 5 --columns 'phi(n-1)'", "");
    assert!(text == "4\n" && status == 1 && message.contains("at n = 1"));
}

#[test]
fn other_attempts_point_to_it() {
    let sandbox = Sandbox::new();
    sandbox.assert_fails("360", 2, &["factorsieve factor 360"]);
    sandbox.assert_fails("list", 2, &["factorsieve factor"]);
    sandbox.assert_fails("factor 6 --method sieve", 2, &["list"]);
    assert!(
        run_on("factorsieve list 600851475143 | head -1", "").2.contains("factor 600851475143")
    );
    assert!(run_on("factorsieve factor in", "6").2.contains("< FILE"));
    assert!(sandbox.stdout("factor --help").contains("-h, --exponents"));
}

#[test]
fn gnus_options_may_be_repeated_and_cut_short() {
    let sandbox = Sandbox::new();
    for options in ["-h -h", "-hh", "--exp", "--e --exponents"] {
        assert_eq!(sandbox.stdout(&format!("factor {options} 12")), "12: 2^2 3\n");
    }
    assert!(sandbox.stdout("factor --vers").contains(env!("CARGO_PKG_VERSION")));
    assert_eq!(sandbox.stdout("factor --he"), sandbox.stdout("factor --help"));
}

#[test]
fn processes_that_share_a_pipe_keep_their_lines_whole() {
    let expected = run_on("seq 300000 | factor", "");
    for parallel in [
        "seq 300000 | xargs -P4 factorsieve factor",
        "seq 0 3 | xargs -P4 -I@ factorsieve list 300000 --shard @/4",
    ] {
        assert!(run_on(&format!("{parallel} | cat | sort -n"), "") == expected, "{parallel}");
    }
    // 963761198400 has 6720 divisors, so no pipe takes its line in one piece.
    let long = run_on("factorsieve factor 6 963761198400 7 --columns divisors | cat", "").0;
    assert_eq!(long.lines().map(|line| line.split(',').count()).collect::<Vec<_>>(), [4, 6720, 2]);
}

#[cfg(unix)]
#[test]
fn a_reader_that_leaves_a_socket_ends_a_silent_job() {
    for job in ["yes 7 | factorsieve factor --where n==0", "factorsieve list 1e15 --omega 14"] {
        let sandbox = Sandbox::new();
        let (reader, writer) = std::os::unix::net::UnixStream::pair().unwrap();
        let mut child =
            sandbox.script(job).stdout(std::os::fd::OwnedFd::from(writer)).spawn().unwrap();
        drop(reader);
        assert!(child.wait().unwrap().success(), "{job}");
    }
}

#[test]
fn it_joins_the_records_of_shards_exactly() {
    for key in ["n-tau^3", "-least_prime-1e18//tau"] {
        let options = format!("--records '{key}' --columns n,tau");
        let whole = run_on(&format!("factorsieve list 1e18 -d 3e3 {options}"), "");
        let shards = format!(
            "for i in 0 1 2; do factorsieve list 1e18 -d 3e3 {options} -q --shard $i/3; done"
        );
        assert!(whole.0.lines().count() > 3);
        assert_eq!(
            run_on(&format!("{shards} | factorsieve factor --field 1 {options}"), ""),
            whole
        );
    }
    assert_eq!(run_on("factorsieve factor 6 0 5 12 8 --records tau", "").0, "6: 2 3\n12: 2 2 3\n");
}
