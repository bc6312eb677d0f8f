//! `status` on folders of checkpoints.

mod common;

use common::Sandbox;
use serde_json::{Value, json};

fn counts(status: &Value) -> [u64; 4] {
    ["finished", "running", "stopped", "missing"].map(|state| status[state].as_u64().unwrap())
}

#[test]
fn finished_and_missing_shards_add_up_to_the_share_that_is_done() {
    let sandbox = Sandbox::new();
    for index in [1, 4] {
        sandbox.stdout(&format!(
            "sum mobius 8e4 --shard {index}/8 --checkpoint {{shard}}.state -t3 --kernel portable"
        ));
    }
    let (names, saved, status) =
        (sandbox.names(), sandbox.read("1.state"), sandbox.json("status ."));
    assert_eq!((counts(&status), &status["percent_done"]), ([2, 0, 0, 6], &json!(25.0)));
    let shard = &status["shards"][1];
    assert_eq!([&shard["index"], &shard["threads"]], [4, 3]);
    assert_eq!([&shard["kernel"], &shard["version"]], ["portable", env!("CARGO_PKG_VERSION")]);
    let text = sandbox.stdout("status *.state");
    assert!(text.contains("2 finished, 0 running, 0 stopped, 6 missing"), "{text}");
    assert!(
        ["0/8 ", "2-3/8 ", "5-7/8 "].iter().all(|it| text.contains(&format!("\n{it}"))),
        "{text}"
    );
    assert_eq!((sandbox.names(), sandbox.read("1.state")), (names, saved));

    sandbox.stdout("sum phi 8e4 --shard 2/8 --checkpoint 2.state");
    sandbox.assert_fails("status .", 2, &["1.state", "2.state", "different jobs"]);
    sandbox.assert_fails("status absent", 2, &["absent"]);
    sandbox.assert_fails("status 1.state.lock", 2, &["no checkpoint"]);
}

#[cfg(unix)]
#[test]
fn a_shard_runs_until_it_is_killed_and_its_times_add_up() {
    let (sandbox, mut before) = (Sandbox::new(), (0.0, 0.0));
    for job in ["count 1e13", "count 1e13", "sum mobius 1e15"] {
        let file = job.replace(' ', "-");
        let mut child = sandbox
            .command(&format!("{job} --checkpoint {file} --checkpoint-every 0 -t1"))
            .spawn()
            .unwrap();
        if job.starts_with("sum") {
            before = (0.0, 0.0);
        }
        let figures = |it: &Value| {
            (it["percent_done"].as_f64().unwrap(), it["cpu_seconds"].as_f64().unwrap())
        };
        let running = loop {
            let status =
                sandbox.path(&file).exists().then(|| sandbox.json(&format!("status {file}")));
            if let Some(status) =
                status.filter(|it| figures(it).0 > before.0 && figures(it).1 > before.1)
            {
                break status;
            }
        };
        assert!(
            counts(&running) == [0, 1, 0, 0] && running["seconds_left"].as_f64() > Some(0.0),
            "{running}"
        );
        child.kill().and_then(|()| child.wait()).unwrap();
        let stopped = sandbox.json(&format!("status {file}"));
        assert_eq!(counts(&stopped), [0, 0, 1, 0]);
        before = figures(&stopped);
    }
}

#[test]
fn a_released_checkpoint_shows_its_progress_and_no_effort() {
    let sandbox = Sandbox::new();
    sandbox.write("old", include_str!("fixtures/count-checkpoint-v1.json"));
    let status = sandbox.json("status old");
    assert!(status["percent_done"].as_f64() > Some(0.0) && status["shards"][0]["kernel"].is_null());
    assert!(sandbox.stdout("status old").contains("not known yet"));
}
