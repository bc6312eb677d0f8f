//! `tune`, and how saved tunings reach later runs.

mod common;

use common::{Sandbox, stderr};

const FILE: &str = "config/factorsieve/tuning.toml";

#[test]
fn a_saved_winner_is_used_for_its_thread_count() {
    let sandbox = Sandbox::new();
    let result = sandbox.json("tune 1e12 -d 1e6 --threads 1,2 --save");
    for (threads, sweep) in [1, 2].into_iter().zip(result["sweeps"].as_array().unwrap()) {
        assert!(
            sweep["trials"]
                .as_array()
                .unwrap()
                .iter()
                .all(|trial| trial["runs"].as_u64() > Some(1))
        );
        let info = sandbox.json(&format!("info -t {threads}"));
        assert_eq!(info["segment_size"], sweep["winner"]["segment_size"]);
        assert!(info["segment_size_source"].as_str().unwrap().contains("tuning.toml"));
    }
    assert!(!sandbox.json("info -t 3")["segment_size_source"].as_str().unwrap().contains("tuning"));
    assert_eq!(sandbox.json("info -t 1 --segment-size 3K")["segment_size"], 3072);
    let table = sandbox.stdout("tune 1e14 -d 31e9 --mod 30030 --residue 30029 -t 1");
    assert!(
        table.contains("winner: --segment-size") && table.lines().all(|line| line.len() < 80),
        "{table}"
    );
}

#[test]
fn a_whole_command_is_tuned_for_its_own_kind_of_cells() {
    let sandbox = Sandbox::new();
    let job = "sum -mobius 1e12 -d 2e6 --where n%3 --memory 64M";
    let result = sandbox.stdout(&format!("tune --format json {job} -t 1,2 --save"));
    let result: serde_json::Value = serde_json::from_str(&result).unwrap();
    for (threads, sweep) in [1, 2].into_iter().zip(result["sweeps"].as_array().unwrap()) {
        assert!(sweep["threads"] == threads && sweep["cell"] == "counting", "{sweep}");
        assert!(sweep["default"]["spread"].as_f64() >= Some(0.0));
    }
    assert_eq!(sandbox.read(FILE).matches("cell = \"counting\"").count(), 2);
    assert!(sandbox.stdout("tune list 1e9 -d 1e6 --records -tau -t1").contains("spread"));
    sandbox.assert_fails("tune sum mobius 1e12", 2, &["tree method", "only the sieve"]);
    sandbox.assert_fails("tune count 1e9 --block-size 1e6", 2, &["leave them out"]);
    sandbox.assert_fails("tune list 1 inf", 2, &["STOP"]);
    sandbox.assert_fails("tune 1e9 count 1e9", 2, &["put '1e9' after"]);
}

#[test]
fn a_tuning_with_a_cell_applies_to_that_cell_and_one_without_to_the_others() {
    let sandbox = Sandbox::new();
    let start = format!("[[tuning]]\ncpu = {}\nthreads = 1\n", sandbox.json("info")["cpu"]);
    let tunings =
        ["cell = 'counting'\nsegment_size = '48K'", "segment_size = '96K'", "cell = 'logarithmic'"];
    sandbox.write(
        FILE,
        tunings
            .iter()
            .fold("format_version = 2\n".to_owned(), |text, it| text + &start + it + "\n"),
    );
    let segment = |job: &str| {
        let info = sandbox.json(&format!("info 1e12 -d 1e9 -t1 --method sieve {job}"));
        info["segment_size_source"]
            .as_str()
            .unwrap()
            .contains("tuning")
            .then(|| info["segment_size"].as_u64().unwrap() >> 10)
    };
    assert_eq!(
        ["--sum mobius", "--sum phi", "--sum 1 --smooth 1e5"].map(segment),
        [Some(48), Some(96), None]
    );
}

#[test]
fn a_hand_edited_tuning_applies_where_it_was_measured() {
    let sandbox = Sandbox::new();
    let cpu = sandbox.json("info")["cpu"].clone();
    sandbox.write(FILE, format!("\u{FEFF}# mine\r\nformat_version = 1\r\n[[tuning]]\r\ncpu = {cpu}\r\nthreads = 1\r\nsegment_size = '64M'\r\nblock_size = '2^24'\r\nnear = '1e16'\r\n"));
    let source =
        |line: &str, key: &str| sandbox.json(line)[key].as_str().unwrap().contains("tuning.toml");
    assert!(
        source("info 1e16 -d 1e9 -t1", "block_size_source")
            && !source("info 1e18 -d 1e9 -t1", "block_size_source")
    );
    assert!(
        source("info 1e18 -d 1e9 -t1", "segment_size_source")
            && !source("info 1e16 -d 1e9 -t1 --memory 24M", "segment_size_source")
    );
}

#[test]
fn a_damaged_tuning_gives_a_warning_and_is_not_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, "format_version = 1\n[[tuning");
    let output = sandbox.run("list 6 6");
    assert_eq!(output.stdout, b"6: 2 3\n");
    assert!(stderr(&output).starts_with("warning") && stderr(&output).contains("tuning.toml"));
    sandbox.assert_fails("tune --save", 2, &["tuning.toml", "line 2"]);
    assert_eq!(sandbox.read(FILE), "format_version = 1\n[[tuning");
}

#[test]
fn a_tuning_past_the_size_limit_is_ignored() {
    let sandbox = Sandbox::new();
    sandbox.write(FILE, format!("format_version = 1\n#{}", "x".repeat(1 << 20)));
    let output = sandbox.run("list 6 6");
    assert!(output.stdout == b"6: 2 3\n" && stderr(&output).contains("1 MiB"));
}
